"""Probability plots against any continuous scipy distribution."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._core.arguments import check_between, check_count
from .._core.batching import Runner
from .._core.cache import BoundedCache
from .._core.errors import DataError, listing, named
from .._core.pvalues import check_n_sim, critical_value
from .._core.table import Table
from .._core.types import Array, Positions
from ._bands import LIMITS, Bands, make_bands
from ._families import Family
from ._family_fits import Parameters, ShapeFit, StraightFit, fit_for, rank_logits
from ._probability_result import DEFAULT_SAMPLES, ProbabilityResult
from ._ranks import monotone_cubic, rank_grid, uniform_logits

_FITTED_SHARE = 0.8  # so that a tenth at either end may be outliers
_SHAPE_SHARE = 0.96  # a shape shows mostly in the tails
_SHAPE_SAMPLES = 1000  # each is an iterative fit; puts a 5% level within about 0.007
_LEAST_FOR_SHAPES = 10
_NODES = 300  # of a table of quantiles, between which a cubic errs far less than simulation


class _Null(NamedTuple):
    """The pivot's bands, and the limits that a clean sample's extremes pass at the rate alpha."""

    bands: Bands
    lowest: float
    highest: float


_cache: BoundedCache[_Null] = BoundedCache(2**26, lambda null: null.bands.nbytes())


# Trial parameters and far tails overflow inside scipy. The fits pass over what is not finite.
@np.errstate(all="ignore")
def family_probability(
    table: Table,
    values: "pd.Series[float]",
    family: Family,
    alpha: float,
    runner: Runner,
    *,
    smallest: int | None,
    n_sim: int | None,
) -> ProbabilityResult:
    """Fit a family's free parameters, and judge the values by samples that are fitted alike."""
    alpha = check_between("alpha", alpha, 0, 1)
    n = len(values)
    grid = rank_grid(n)
    _require_support(values, family)
    ordered = np.sort(values.to_numpy())
    origin = float(ordered[n // 2]) if family.location is None else family.location
    ordered -= origin
    unrounded, slack = _spread_ties(ordered, lowest=_lower_bound(family) - origin)
    family = replace(family, location=None if family.location is None else 0.0)

    how = fit_for(family, grid, n, n)
    iterative = isinstance(how, ShapeFit)
    if iterative:
        table.require_rows(_LEAST_FOR_SHAPES, f"estimating the shape of {family.name!r}")
    count = int(np.ceil((_SHAPE_SHARE if iterative else _FITTED_SHARE) * n))
    if smallest is not None:
        count = check_count("smallest", smallest, _LEAST_FOR_SHAPES if iterative else 3, n)
        count = max(count, n // 10)  # The simulation knows too few ranks of a narrower middle.
    how = fit_for(family, grid, n, count)
    fitted = how.fit(unrounded[None, grid])
    shapes, location, scale = fitted.single()

    n_sim = check_n_sim(n_sim, _SHAPE_SAMPLES if iterative else DEFAULT_SAMPLES, alpha)
    true_shapes = shapes if iterative or family.shapes is not None else (1.0,)
    simulate = partial(_simulate, how, true_shapes, grid, n, alpha, n_sim, runner)
    null = _cache.get(_key(family, true_shapes, n, count, alpha, n_sim, runner.seed), simulate)

    def unpivot(pivots: Array) -> Array:
        return _through_table(lambda nodes: how.unpivot(nodes, fitted), pivots)

    limits = {
        name: np.maximum(unpivot(getattr(null.bands, name)) + side * slack, _lower_bound(family))
        for name, side in zip(LIMITS, (-1, -1, 1, 1), strict=True)
    }
    # A rounded value is tested where, within its rounding, it is nearest the band's middle.
    tested = np.clip(unpivot(null.bands.median), ordered - slack, ordered + slack)
    lowest, highest = how.unpivot(np.array([null.lowest, null.highest]), fitted)
    recorded = values.to_numpy() - origin
    marked = recorded > highest + slack
    if np.isfinite(null.lowest):
        marked |= recorded < lowest - slack
    logits = rank_logits(np.arange(n), n)
    return ProbabilityResult(
        values=values,
        distribution=family.title(shapes),
        shape=shapes[0] if len(shapes) == 1 else shapes or None,
        location=origin + location,
        scale=scale,
        n_fitted=0 if family.location is not None and family.scale is not None else count,
        quantiles=_through_table(lambda nodes: family.quantiles(nodes, shapes), logits),
        pvalue=null.bands.test(how.pivot(tested[None], fitted)[0])[1],
        cutoff=float(highest + slack - location),
        alpha=alpha,
        n_sim=n_sim,
        _marked=marked,
        _table=table,
        **{name: origin + limit for name, limit in limits.items()},
    )


def _key(family: Family, *settings: object) -> tuple[object, ...] | None:
    """Name a simulation for the cache. A distribution of the caller's own has no sure name."""
    from scipy import stats

    if type(family.distribution) is not type(getattr(stats, family.name, None)):
        return None
    return (family.name, family.shapes, family.location, family.scale is None, *settings)


def _lower_bound(family: Family) -> float:
    """Return the origin of a distribution of positive values, where that is not fitted."""
    if family.location is None or family.distribution.a < 0:
        return -np.inf
    return family.location


def _require_support(values: "pd.Series[float]", family: Family) -> None:
    bound = _lower_bound(family)
    # Zeros among rounded values are ordinary, except where the fit takes logarithms.
    strict = family.name == "lognorm"
    outside = (values <= bound if strict else values < bound).to_numpy()
    if outside.any():
        raise DataError(
            f"A {family.title()} plot takes {'only values above' if strict else 'no values below'} "
            f"{bound:g}, but {named('column', [values.name])} has "
            f"{listing(list(values[outside]), 3)} in {named('row', values.index[outside])}. "
            "Shift the values, or pass a frozen distribution with its own `loc`."
        )


def _spread_ties(ordered: Array, lowest: float) -> tuple[Array, float]:
    """Spread ties evenly over the step that they were rounded to; also return half the step."""
    levels, starts, sizes = np.unique(ordered, return_index=True, return_counts=True)
    if len(levels) == len(ordered) and ordered[0] > lowest:
        return ordered, 0.0
    gaps = np.diff(levels)
    # Values that were rounded and then converted have uneven gaps, of which the usual one counts.
    between_ties = gaps[(sizes[:-1] > 1) & (sizes[1:] > 1)]
    slack = float(np.median(between_ties) if len(between_ties) >= 5 else gaps.min()) / 2
    shares = (np.arange(len(ordered)) - starts.repeat(sizes) + 0.5) / sizes.repeat(sizes)
    low = np.maximum(ordered - slack, lowest)
    return np.sort(low + shares * (ordered + slack - low)), slack


def _through_table(function: Callable[[Array], Array], points: Array) -> Array:
    """Evaluate a rising function; at many points by interpolation, since scipy's can be slow."""
    if points.size <= _NODES:
        exact = function(points)
        if np.isfinite(exact).all():
            return exact
    nodes = np.unique(np.quantile(points.ravel()[:: 1 + points.size // 10**5], [0.25, 0.75]))
    nodes = np.union1d(
        np.linspace(nodes[0], nodes[-1], _NODES // 3),
        np.linspace(points.min(), points.max(), _NODES),
    )
    table = function(nodes)
    finite = np.isfinite(table)
    nodes = nodes[finite]
    table = np.maximum.accumulate(table[finite])
    inside = np.clip(points.ravel(), nodes[0], nodes[-1])
    return np.asarray(monotone_cubic(nodes, table[None], inside).reshape(points.shape))


def _simulate(
    how: StraightFit | ShapeFit,
    shapes: tuple[float, ...],
    grid: Positions,
    n: int,
    alpha: float,
    n_sim: int,
    runner: Runner,
) -> _Null:
    """Draw samples at location 0 and scale 1, refit each, and summarise their pivots."""
    if how.family.scale is not None:
        how = replace(how, family=replace(how.family, scale=1.0))
    logits = uniform_logits(grid, n, n_sim, runner.stream(0).generator())
    samples = _through_table(lambda nodes: how.family.quantiles(nodes, shapes), logits)
    truth = Parameters(np.reshape(shapes, (-1, 1, 1)), np.zeros((1, 1)), np.ones((1, 1)))

    @np.errstate(all="ignore")
    def refit(part: Array) -> Array:
        return how.pivot(part, how.fit(part, truth))

    pivots = np.concatenate(runner.map(refit, np.array_split(samples, 4), "Refitting"))
    bands = make_bands(pivots, grid, n, alpha, runner.stream(1), positive=how.positive)
    if np.isfinite(_lower_bound(how.family)) and how.family.distribution.b == np.inf:
        return _Null(bands, -np.inf, critical_value(pivots[:, -1], alpha))
    lowest = -critical_value(-pivots[:, 0], alpha / 2)
    return _Null(bands, lowest, critical_value(pivots[:, -1], alpha / 2))
