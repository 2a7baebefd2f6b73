'''Describe a parameter or a source once, and show it in full in every docstring that names it.

In a docstring, a line that holds only names in braces is replaced by their descriptions::

    @documented(SMOOTHING, envelope)
    def analysis(data, span, alpha, columns, labels, rng):
        """Summary.

        Parameters
        ----------
        {data, span}
        {alpha}
            An indented sentence is added to the description of the last name.
        {columns, labels, rng}

        See Also
        --------
        plot_analysis : Draws the result.

        References
        ----------
        {cleveland1979}
        """

A name is looked up in the decorator's arguments, in order, and then in `shared_help.py`, so
`@documented()` is enough for `data`, `columns`, `labels`, `exclude`, `nan_policy`, `rng`, `workers`
and `progress`. An unknown name is an error at import. An argument is either a function or class,
which lends the entries of its own Parameters, or a text of entries. A folder keeps its text in a
`_help.py` of its own::

    SMOOTHING = """
    span : float, optional
        The share of the rows in each neighbourhood.
    cleveland1979 : source
        Cleveland, W. S. (1979). Robust locally weighted regression and smoothing scatterplots.
    """

A plot is decorated with `plots._help.plot_of(analysis)`, which uses `passes_to`. The analysis lends
its entries and its References, and those of its parameters that the plot takes only through
`**options` are listed under Other Parameters. A plot that serves several gives a tuple of them.

The decorator goes above any other, on functions, methods and classes. It also has any keyword
refused that is neither in the signature nor described: see `keywords.py`.
'''  # noqa: D214, D215 (the example's sections are indented)

import inspect
import re
from collections.abc import Callable
from functools import cache
from itertools import groupby
from typing import Any, TypeVar, cast

from .keywords import checking_keywords
from .shared_help import PARAMETERS, SOURCES

Function = Callable[..., Any]
T = TypeVar("T", bound=Function)

_HEADING = re.compile(r"^([A-Z][A-Za-z ]+)\n-{3,}\n", re.MULTILINE)
_PLACEHOLDER = re.compile(r"^\{([\w, ]+)\}$", re.MULTILINE)
_ENTRY = re.compile(r"^(\S.*)((?:\n+ .*)*)", re.MULTILINE)
_NAME = re.compile(r"^\w+")
_SECTION_ORDER = (
    "",
    "Parameters",
    "Attributes",
    "Returns",
    "Other Parameters",
    "Raises",
    "Warns",
    "See Also",
    "Notes",
    "References",
    "Examples",
)


def documented(
    *lenders: str | Function, passes_to: Function | tuple[Function, ...] = ()
) -> Callable[[T], T]:
    """Fill a docstring's placeholders from texts of entries and from other docstrings."""
    analyses = passes_to if isinstance(passes_to, tuple) else (passes_to,)

    def fill(target: T) -> T:
        if target.__doc__ is None:  # Python run with -OO keeps no docstrings.
            return target
        known: dict[str, str] = {}
        for lender in (SOURCES, PARAMETERS, *analyses, *reversed(lenders)):
            known |= entries(lender) if isinstance(lender, str) else described_parameters(lender)

        def expand(placeholder: re.Match[str]) -> str:
            names = placeholder[1].replace(",", " ").split()
            if unknown := [name for name in names if name not in known]:
                raise LookupError(f"The help of {target.__name__} names undescribed {unknown}.")
            return _listed([known[name] for name in names])

        parts = sections(_PLACEHOLDER.sub(expand, inspect.cleandoc(target.__doc__)))
        lent = {
            "Other Parameters": _passed_options(target, analyses),
            "References": "\n".join(
                sections(analysis.__doc__).get("References", "") for analysis in analyses
            ).strip(),
        }
        target.__doc__ = _joined(lent | parts)
        return target

    def decorate(target: T) -> T:
        target = fill(target)
        name = target.__qualname__
        if isinstance(target, type):
            setattr(target, "__init__", checking_keywords(vars(target)["__init__"], name, ()))  # noqa: B010
            return target
        return cast(T, checking_keywords(target, name, described_parameters(target)))

    return decorate


def sections(docstring: str | None) -> dict[str, str]:
    """Split a docstring by its headings. The text before the first has the heading ""."""
    pieces = ["", *_HEADING.split(inspect.cleandoc(docstring or ""))]
    return {
        heading: text.strip("\n") for heading, text in zip(pieces[::2], pieces[1::2], strict=True)
    }


@cache
def entries(text: str) -> dict[str, str]:
    """Return each name's entry, as a docstring shows it. A source becomes an item of a list."""
    by_name = {}
    for header, description in _ENTRY.findall(text):
        names, colon, kind = header.partition(" : ")
        for name in names.split(", "):
            if kind == "source":
                by_name[name] = "* " + description.strip().replace("\n    ", "\n  ")
            else:
                by_name[name] = f"{name}{colon}{kind}{description}"
    return by_name


def described_parameters(function: Function) -> dict[str, str]:
    """Return the entries under a docstring's Parameters and Other Parameters."""
    parts = sections(function.__doc__)
    return entries(parts.get("Other Parameters", "")) | entries(parts.get("Parameters", ""))


def _passed_options(plot: Function, analyses: tuple[Function, ...]) -> str:
    """Describe the options that a plot takes only to pass them on."""
    takers: dict[str, list[str]] = {}
    for analysis in analyses:
        own = inspect.signature(plot).parameters
        described = described_parameters(analysis)
        # The first parameter is the data, whatever the plot calls it.
        _, *options = inspect.signature(analysis).parameters.values()
        for option in options:
            if option.name in described and option.name not in own:
                entry = _with_default(described[option.name], option.default)
                takers.setdefault(entry, []).append(f"`{analysis.__name__}`")
    return _listed(
        [
            entry if len(names) == len(analyses) else f"{entry}\n    For {', '.join(names)}."
            for entry, names in takers.items()
        ]
    )


def _listed(items: list[str]) -> str:
    """Write entries one under another. Neighbours that share a description share a heading."""
    blocks = []
    for description, neighbours in groupby(items, lambda entry: _NAME.sub("", entry)):
        names = [entry.removesuffix(description) for entry in neighbours]
        blocks.append(", ".join(names) + description)
    return "\n".join(blocks)


def _with_default(entry: str, default: object) -> str:
    """Add the default to an entry's type, since the plot's signature does not show it."""
    header, _, description = entry.partition("\n")
    if default is None or default is inspect.Parameter.empty or "default" in header:
        return entry
    separator = ", " if " : " in header else " : "
    shown = repr(default).replace("'", '"')
    return f"{header}{separator}default {shown}\n{description}"


def _joined(parts: dict[str, str]) -> str:
    """Put sections together in the usual order, leaving out the empty ones."""
    headings = dict.fromkeys([*_SECTION_ORDER, *parts])
    blocks = [
        f"{heading}\n{'-' * len(heading)}\n{parts[heading]}" if heading else parts[heading]
        for heading in headings
        if parts.get(heading)
    ]
    return "\n\n".join(blocks) + "\n"
