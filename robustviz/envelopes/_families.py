"""Any continuous scipy distribution as a family, with some parameters known and the rest free."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from .._core.types import Array

_PLAIN_NAMES = {"lognormal": "lognorm", "weibull": "weibull_min", "exponential": "expon"}
_SYNONYMS = {"log-normal": "lognorm", "erlang": "gamma"}
_TITLES = {
    "lognorm": "lognormal",
    "weibull_min": "Weibull",
    "expon": "exponential",
    "norm": "normal",
    "t": "Student's t",
}


@dataclass(frozen=True)
class Family:
    """A scipy distribution. A parameter that is None is to be fitted."""

    distribution: Any
    shapes: tuple[float, ...] | None
    location: float | None
    scale: float | None

    @property
    def name(self) -> str:
        """The name that scipy gives it."""
        return str(self.distribution.name)

    def title(self, shapes: tuple[float, ...] = ()) -> str:
        """Return the name to show, with shape parameters."""
        title = _TITLES.get(self.name, self.name)
        return title + (f"({', '.join(f'{shape:.3g}' for shape in shapes)})" if shapes else "")

    def quantiles(self, logits: Array, shapes: Any) -> Array:
        """Return the quantiles at log(p / (1 - p)), for location 0 and scale 1."""
        upper = logits > 0
        quantiles = np.empty(len(logits))
        quantiles[~upper] = self.distribution.ppf(special.expit(logits[~upper]), *shapes)
        quantiles[upper] = self.distribution.isf(special.expit(-logits[upper]), *shapes)
        return quantiles


def as_family(distribution: Any, shape: Any) -> Family:
    """Read a name, a scipy distribution or a frozen one, which keeps the parameters it was given.

    A distribution of lifetimes or sizes, which is bounded only below, starts where scipy's
    standard form does unless it was frozen with a `loc`.
    """
    from scipy import stats  # It takes longer to import than most analyses take to run.

    given: dict[str, Any] = {}
    chosen = distribution
    if isinstance(distribution, str):
        name = distribution.lower()
        chosen = getattr(stats, (_PLAIN_NAMES | _SYNONYMS).get(name, name), None)
    frozen = isinstance(getattr(chosen, "dist", None), stats.rv_continuous)
    family = chosen.dist if frozen else chosen
    if not isinstance(family, stats.rv_continuous):
        shown = getattr(getattr(chosen, "dist", chosen), "name", distribution)
        raise ValueError(
            "`distribution` must be 'normal', 'half-normal', 'lognormal', 'weibull', 'uniform', "
            "'exponential', 'gamma', 'chi2', 'beta', 'f', or a continuous distribution of "
            f"scipy.stats, by name or frozen, such as scipy.stats.t(5); got {shown!r}."
        )
    names = family.shapes.replace(",", " ").split() if family.shapes else []
    if frozen:
        if shape is not None:
            raise ValueError("A frozen distribution has its own shape. Leave out `shape`.")
        given = dict(zip([*names, "loc", "scale"], chosen.args, strict=False)) | chosen.kwds
    elif shape is not None:
        if np.size(shape) != len(names):
            takes = f"({', '.join(names)}) as" if names else "no"
            raise ValueError(f"distribution={family.name!r} takes {takes} `shape`; got {shape!r}.")
        given = dict(zip(names, np.ravel(shape), strict=True))

    if any(np.ndim(value) for value in given.values()):
        raise ValueError(f"Each parameter of `distribution` must be one number; got {given}.")
    given = {name: float(value) for name, value in given.items()}
    shapes = tuple(given[name] for name in names) if set(names) <= set(given) else None
    if shapes is not None and np.isnan(family.support(**given)).any():
        raise ValueError(f"The parameters {given} are not valid for {family.name!r}.")
    starts_at_origin = family.a in (0, 1) and family.b == np.inf
    location = given.get("loc", 0.0 if starts_at_origin else None)
    return Family(family, shapes, location, given.get("scale"))
