"""The distribution that a caller names: a family, with some parameters known and the rest free."""

from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from .._core.arguments import check_between
from ._families import (
    BETA,
    CHI_SQUARE,
    FISHER,
    GAMMA,
    HALF_NORMAL,
    LOGNORMAL,
    NORMAL,
    USUAL,
    WEIBULL,
    Family,
    scipy_family,
)

_BY_SCIPY_NAME = {family.name: family for family in USUAL}
_BY_NAME = (
    _BY_SCIPY_NAME
    | {family.title.lower(): family for family in USUAL}
    | {"log-normal": LOGNORMAL, "erlang": GAMMA}
)
_shared_family = cache(scipy_family)  # One object for each lets their simulations be cached.


@dataclass(frozen=True)
class Law:
    """A family of distributions. A parameter that is None is to be fitted."""

    family: Family
    shapes: tuple[float, ...] | None
    location: float | None
    scale: float | None

    @property
    def is_positive(self) -> bool:
        """Whether values start at the known location, so that their ratios matter."""
        lowest = self.family.support()[0] if self.family.scipy is None else self.family.scipy.a
        return self.location is not None and bool(lowest >= 0)

    @property
    def is_for_sizes(self) -> bool:
        """Whether it is meant for squared distances or other sizes, of which none is too small."""
        has_known_shape = self.family is GAMMA and self.shapes is not None
        return has_known_shape or self.family in (HALF_NORMAL, CHI_SQUARE, FISHER)

    @property
    def is_known(self) -> bool:
        """Whether nothing is left to fit."""
        return None not in (self.shapes, self.location, self.scale)

    @property
    def has_rare_shape(self) -> bool:
        """Whether shapes are fitted that may be hard to find, and change a plot's bands much."""
        return self.shapes is None and self.family not in (GAMMA, CHI_SQUARE, LOGNORMAL, WEIBULL)

    def at_origin(self) -> "Law":
        """Return the law of the values less any known location."""
        return self if self.location is None else replace(self, location=0.0)


def as_law(distribution: Any, shape: Any = None) -> Law:
    """Read a name, a scipy distribution or a frozen one, which keeps the parameters it was given.

    A distribution of lifetimes or sizes, which is bounded only below, starts where scipy's
    standard form does unless it was frozen with a `loc`. A Beta lies from 0 to 1.
    """
    family = _BY_NAME.get(distribution.lower()) if isinstance(distribution, str) else None
    if family is None:
        return _scipy_law(distribution, shape)
    shapes = None
    if shape is not None or not family.n_shapes:
        given = [] if shape is None else list(shape) if np.ndim(shape) else [shape]
        if len(given) != family.n_shapes:
            takes = ("no", "one number as", "two numbers as")[family.n_shapes]
            raise ValueError(f"distribution={distribution!r} takes {takes} `shape`; got {shape!r}.")
        shapes = tuple(check_between("shape", each, 0, np.inf) for each in given)
    return Law(family, shapes, None if family is NORMAL else 0.0, 1.0 if family is BETA else None)


def _scipy_law(distribution: Any, shape: Any) -> Law:
    from scipy import stats

    chosen = distribution
    if isinstance(distribution, str):
        chosen = getattr(stats, distribution.lower(), None)
    frozen = isinstance(getattr(chosen, "dist", None), stats.rv_continuous)
    source = chosen.dist if frozen else chosen
    if not isinstance(source, stats.rv_continuous):
        shown = getattr(getattr(chosen, "dist", chosen), "name", distribution)
        raise ValueError(
            "`distribution` must be 'normal', 'half-normal', 'lognormal', 'weibull', 'uniform', "
            "'exponential', 'gamma', 'chi2', 'beta', 'f', or a continuous distribution of "
            f"scipy.stats, by name or frozen, such as scipy.stats.t(5); got {shown!r}."
        )
    names = source.shapes.replace(",", " ").split() if source.shapes else []
    given: dict[str, Any] = {}
    if frozen:
        if shape is not None:
            raise ValueError("A frozen distribution has its own shape. Leave out `shape`.")
        given = dict(zip([*names, "loc", "scale"], chosen.args, strict=False)) | chosen.kwds
    elif shape is not None:
        if np.size(shape) != len(names):
            takes = f"({', '.join(names)}) as" if names else "no"
            raise ValueError(f"distribution={source.name!r} takes {takes} `shape`; got {shape!r}.")
        given = dict(zip(names, np.ravel(shape), strict=True))

    if any(np.ndim(value) for value in given.values()):
        raise ValueError(f"Each parameter of `distribution` must be one number; got {given}.")
    given = {name: float(value) for name, value in given.items()}
    shapes = tuple(given[name] for name in names) if set(names) <= set(given) else None
    if shapes is not None and np.isnan(source.support(**given)).any():
        raise ValueError(f"The parameters {given} are not valid for {source.name!r}.")

    stock: Any = getattr(stats, source.name, None)
    if type(source) is type(stock):
        family = _BY_SCIPY_NAME.get(source.name) or _shared_family(stock)
    else:
        family = scipy_family(source)
    starts_at_origin = family is BETA or (source.a in (0, 1) and source.b == np.inf)
    location = given.get("loc", 0.0 if starts_at_origin else None)
    return Law(family, shapes, location, given.get("scale", 1.0 if family is BETA else None))
