"""A wrong keyword is answered with the name of the function that was called, and what it takes."""

import inspect
from collections.abc import Callable, Collection
from difflib import get_close_matches
from functools import wraps
from typing import Any

Function = Callable[..., Any]

_LEVEL = "Pass `alpha=`, the chance of an error: 0.05 gives 95%."
_OTHER_LAWS = "For another distribution, use `{}` with `{}=`."

# These are words from other libraries. Each piece of advice is for a function of that name, or for
# any that takes that keyword, and the first that applies is given.
_ADVICE: dict[str, dict[str, str]] = {
    "ax": {"fig": "It has several panels, so it takes `fig=`, not `ax=`."},
    "fig": {"ax": "It has one panel, so it takes `ax=`, not `fig=`."},
    "ci": {
        "smooth": "Its result has the band: `band(alpha=0.05)` gives one of 95%.",
        "additive_fit": "Its result has the bands: `component(name).band(alpha=0.05)` gives 95%.",
        "band": f"{_LEVEL} `band=False` draws no band.",
        "alpha": _LEVEL,
    },
    "dist": {
        "gamma_probability": _OTHER_LAWS.format("probability", "distribution"),
        "plot_gamma": _OTHER_LAWS.format("plot_probability", "distribution"),
        "normality_test": _OTHER_LAWS.format("omd", "reference"),
        "distribution": "Did you mean `distribution=`?",
        "reference": "Did you mean `reference=`?",
    },
    "z": {
        "plot_smooth": "For two predictors, use `plot_surface` with `x=[first, second]` and `y=`.",
        "given": "Pass the moderator as `given=`, and the response as `y=`.",
        "design_points": "Pass further variables as `covariates=`.",
        "x": "Pass both predictors as `x=[first, second]`, and the response as `y=`.",
    },
}
# These words stand for the first of their keywords that a function takes.
_SYNONYMS = {
    "dv": ("y", "columns"),
    "iv": ("x",),
    "within": ("condition", "subject", "group"),
    "between": ("group", "given", "hue"),
    "by": ("group", "given", "between", "hue"),
    "group": ("given", "between", "hue"),
    "hue": ("group", "given", "between"),
    "moderator": ("given",),
    "id": ("subject", "labels"),
    "frac": ("span",),
    "seed": ("rng", "random_state"),
    "random_state": ("rng",),
    "n_jobs": ("workers",),
}


def checking_keywords(function: Function, name: str, passed_on: Collection[str]) -> Function:
    """Have a function refuse any keyword but its own, and those that its `**options` pass on."""
    own = inspect.signature(function).parameters.values()
    keywords = [each.name for each in own if each.kind is not each.VAR_KEYWORD]
    allowed = set(keywords)
    if len(keywords) < len(own):
        if not passed_on:  # Python run with -OO keeps no docstrings to name them.
            return function
        keywords += [keyword for keyword in passed_on if keyword.isidentifier()]
        allowed = {*keywords, "data"}  # Seaborn's grids pass `data=`, whatever a plot calls it.
    keywords = [keyword for keyword in dict.fromkeys(keywords) if keyword != "self"]

    @wraps(function)
    def checked(*arguments: Any, **options: Any) -> Any:
        for keyword in options:
            if keyword not in allowed:
                raise TypeError(
                    f"{name}() got an unexpected keyword argument {keyword!r}. "
                    + _advice(keyword, name, keywords)
                )
        return function(*arguments, **options)

    return checked


def _advice(wrong: str, name: str, keywords: Collection[str]) -> str:
    for subject, advice in _ADVICE.get(wrong, {}).items():
        if subject == name or subject in keywords:
            return advice
    nearest = [keyword for keyword in _SYNONYMS.get(wrong, ()) if keyword in keywords]
    nearest += get_close_matches(wrong.lower(), keywords, n=1)
    nearest += [keyword for keyword in keywords if keyword.startswith(wrong)]
    if nearest:
        return f"Did you mean `{nearest[0]}=`?"
    return f"It takes {', '.join(f'`{keyword}=`' for keyword in keywords) or 'none'}."
