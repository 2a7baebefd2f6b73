"""The line of a probability plot: which values it rests on, and its fit to them."""

import itertools
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
from scipy import special

from .._core.arguments import check_count
from .._core.errors import DataError, listing
from .._core.types import Array
from ..envelopes._ranks import rank_grid
from ._families import BETA, CHI_SQUARE, FISHER, GAMMA, HALF_NORMAL
from ._intervals import Sample, survivors_within
from ._laws import Law
from ._likelihood import LifeTable, maximize
from ._line import Line

LEAST_FOR_RARE_SHAPES = 10

_FITTED_SHARE = 0.8  # A fifth of the values may then be outliers.
_FITTED_FROM_BELOW = (GAMMA, CHI_SQUARE, FISHER, HALF_NORMAL)
_LEAST_FOR_PILOT = 8  # With fewer values, a fit without the ends cannot judge them.
# A value is gross if, by the pilot, a sample would have one so far out at this rate. In gamma
# samples of 10 to 100 values, the pilot then narrows the fit at most once in a thousand.
_GROSS_RATE = 0.002

_MOST_RUNS = 400  # Those between are pooled, which moves an estimate by 1% of its standard error.
_EXACT_WIDTH = 1e-3  # Half an exact value's cell is about this share of the standard error.
_TOLERANCE = 1e-9  # of the log likelihood
_ROUGH_TOLERANCE = 1e-3  # This is enough for a pilot, and for shapes that the data fix poorly.

_USUAL_TRIALS = np.geomspace(1e-6, 1e6, 25)
_USUAL_PAIRED_TRIALS = np.geomspace(0.3, 3000, 9)
_SCIPY_TRIALS = (1.5, 0.5, 4.0, 15.0, -0.3, 0.15, 0.9, -2.0)
_MOST_TRIALS = 150
_RARE_STARTS = 8  # Each of the best trials is followed to its optimum.


class Kept(NamedTuple):
    """The runs from `first` up to `stop` are fitted. Those beyond either end are only counted."""

    first: int
    stop: int


class Fit(NamedTuple):
    """A sample's line, the runs that it rests on, and how many values to say that it does."""

    line: Line
    kept: Kept
    n_fitted: int


def fit_line(sample: Sample, law: Law, smallest: int | None, name: Hashable) -> Fit:
    """Fit a law by maximum likelihood, with the values that could bend it taken as censored.

    Those are a fixed share at the ends where outliers are expected. At an end that is otherwise
    fitted whole, they are any values that lie grossly far from a pilot fit to the central ones.
    """
    if law.is_known:
        line = Line.of(law, law.shapes or (), 0.0, law.scale or 1.0)
        return Fit(line, Kept(0, len(sample.lows)), 0)
    total = sample.n + len(sample.survivors)
    low, high = _fitted_ranks(sample, law, smallest)
    kept = _runs_that_vary(sample, low, high, may_widen=smallest is None)
    if kept is None:
        count = sample.n if smallest is None else high - low
        raise DataError(
            f"The {count:,} values of {listing([name])} that the line is fitted to are all equal"
            f"{' or zero' if sample.zeros else ''}, so no {law.family.title} distribution fits "
            "them." + (" Raise `smallest`." if count < sample.n else "")
        )
    if smallest != total:
        kept = _without_gross_values(sample, law, kept)
    first_rank = sample.starts[kept.first]
    below = 0 if first_rank == sample.zeros and not low else first_rank
    count = total if kept.stop == len(sample.lows) else sample.starts[kept.stop]
    line = _best_line(sample, law, kept, _ROUGH_TOLERANCE if law.has_rare_shape else _TOLERANCE)
    return Fit(line, kept, int(smallest or count - below))


def _fitted_ranks(sample: Sample, law: Law, smallest: int | None) -> tuple[int, int]:
    """Return how many values lie below the fitted ones, and how many up to the last of those."""
    n = sample.n
    total = n + len(sample.survivors)
    if smallest is not None:
        least = LEAST_FOR_RARE_SHAPES if law.has_rare_shape and law.family is not BETA else 3
        count = check_count("smallest", smallest, least, total)
    elif len(sample.survivors) or law.has_rare_shape:
        # A rare shape shows mostly in the tails. Fitted to the central 96% of t samples, it left
        # flags in 11% of them.
        count = total
    else:
        count = int(np.ceil(_FITTED_SHARE * n))
    cut = 0 if law.family in _FITTED_FROM_BELOW else (total - count) // 2
    stop = total - cut if cut else count
    if len(sample.survivors):
        # A survivor outlasts a failure at the same time, so it comes after that in the order.
        places = np.arange(n) + np.searchsorted(sample.survivors, sample.values)
        cut = int(np.searchsorted(places, cut))
        stop = int(np.searchsorted(places, stop))
    if smallest is None:
        stop = max(stop, (sample.zeros + n + 1) // 2)
    return cut, stop


def _runs_that_vary(sample: Sample, low: int, high: int, may_widen: bool) -> Kept | None:
    """Return the runs that hold a range of ranks, widened if need be to get past any ties."""
    while True:
        first = sample.run_of(max(low, sample.zeros))
        stop = sample.run_of(high - 1) + 1
        if stop - first > 1:
            ends = sample.values[[sample.starts[first], sample.starts[stop] - 1]]
            if ends[1] - ends[0] > 1e-10 * np.abs(ends).max():
                return Kept(first, stop)
        if not may_widen or (low == 0 and high == sample.n):
            return None
        low //= 2
        high += (sample.n - high + 1) // 2


def _without_gross_values(sample: Sample, law: Law, kept: Kept) -> Kept:
    """Narrow the fitted runs to those that a fit without the ends could explain.

    That fit leaves out a tenth at each end, or a fiftieth if it needs the tails to find a shape.
    """
    n = sample.n
    cut = max(n // (50 if law.has_rare_shape else 10), 1)
    central = _runs_that_vary(sample, cut, min(n - cut, sample.starts[kept.stop]), may_widen=False)
    if n < _LEAST_FOR_PILOT or central is None:
        return kept
    central = Kept(max(central.first, kept.first), central.stop)
    if central == kept or central.stop - central.first < 2:
        return kept
    pilot = _best_line(sample, law, central, _ROUGH_TOLERANCE)
    # The pilot's own error lengthens the tails of the scores, much as in Student's t.
    fitted = sample.starts[central.stop] - sample.starts[central.first]
    reach = -special.stdtrit(fitted / 2, _GROSS_RATE / (n + len(sample.survivors)))
    lowest, highest = pilot.values_at(np.array([-reach, reach]))
    first = int(np.searchsorted(sample.highs, lowest))
    stop = int(np.searchsorted(sample.lows, highest))
    return Kept(min(max(first, kept.first), central.first), max(min(stop, kept.stop), central.stop))


def _best_line(sample: Sample, law: Law, kept: Kept, tolerance: float) -> Line:
    table = _life_table(sample, law, kept)
    starts = _starts(table, law)
    copies = np.zeros(len(starts.scale), np.intp)
    lines, heights = maximize(table.take(copies), starts, tolerance, are_rivals=True)
    return lines.take(np.array([heights.argmax()]))


def _life_table(sample: Sample, law: Law, kept: Kept) -> LifeTable:
    """Cut the line at the ends of the kept intervals, and at the censored values among them."""
    runs = kept.first + rank_grid(kept.stop - kept.first, _MOST_RUNS)
    middles = (sample.lows[runs] + sample.highs[runs]) / 2
    lower = middles[len(runs) // 4]
    upper = middles[-1 - len(runs) // 4]
    spread = min(np.log(upper / lower), 1) if law.is_positive else upper - lower
    width = spread * _EXACT_WIDTH / np.sqrt(sample.n)

    def margin(values: Array) -> Array:
        return np.asarray(width * (values if law.is_positive else np.ones(len(values))))

    lows = np.minimum(sample.lows[runs], middles - margin(middles))
    highs = np.maximum(sample.highs[runs], middles + margin(middles))
    # A cut must not part an interval, nor the values that are only counted.
    times = np.unique(sample.survivors)
    is_clear = np.searchsorted(sample.lows, times) <= np.searchsorted(sample.highs, times, "right")
    least = 0 if law.is_positive else -np.inf
    is_clear &= times > (lows[0] if kept.first else least)
    is_clear &= times < (highs[-1] if kept.stop < len(sample.lows) else np.inf)
    times = times[is_clear]
    edges = np.sort(np.concatenate([lows, highs, times[rank_grid(len(times), _MOST_RUNS)]]))
    edges = edges[np.diff(edges, prepend=-np.inf) > margin(edges) / 2]

    run_middles = (sample.lows + sample.highs) / 2
    ended = sample.starts[np.searchsorted(run_middles, edges)]
    bottom = 0.0 if law.is_positive else edges[0] - spread
    passing = sample.n - ended + survivors_within(sample.survivors, np.append(bottom, edges))
    return LifeTable(edges[None], np.diff(ended, prepend=0).astype(float), passing)


def _starts(table: LifeTable, law: Law) -> Line:
    """Try shapes of many kinds, each with lines through some of the edges, and return the best."""
    family = law.family
    # Nelson and Aalen's estimate of the hazard, with a half that keeps the ends within the law.
    reaching = table.ending + table.passing
    hazards = np.cumsum(table.ending / (reaching - table.ending / 2 + 0.5))
    shares = -np.expm1(-np.maximum(hazards, 0.3 / reaching[0]))
    middle = int(np.abs(shares - (shares[0] + shares[-1]) / 2).argmin())
    edges = table.edges[0, [0, middle, -1]]

    shapes = _trial_shapes(law)
    ones = np.ones((shapes.shape[1], 1))
    quantiles = family.ppf(shares[[0, middle, -1]], *shapes) * ones
    if law.scale is not None:
        scale = law.scale * ones
        matched = edges.mean() - scale * quantiles.mean(axis=1, keepdims=True)
        location = matched if law.location is None else 0 * ones
    elif law.location is None:
        scale = (edges[-1] - edges[0]) / (quantiles[:, -1:] - quantiles[:, :1])
        location = edges[0] - scale * quantiles[:, :1]
    else:
        # The middle edge suits most families, but a Pareto's line must reach the lowest.
        scale = (edges / quantiles).T.reshape(-1, 1)
        shapes = np.tile(shapes, (1, len(edges), 1))
        location = np.zeros_like(scale)
    trials = Line(law, shapes, location, scale)
    valid = np.flatnonzero((scale > 0) & np.isfinite(scale + location))
    if not len(valid):
        raise DataError(
            f"The parameters of {family.name!r} cannot be estimated from these values. "
            "Give its `shape`, or pass a frozen distribution."
        )
    trials = trials.take(valid)
    heights = np.nan_to_num(table.log_likelihood(table.hazards(trials)), nan=-np.inf)
    return trials.take(np.argsort(-heights)[: _RARE_STARTS if law.has_rare_shape else 1])


def _trial_shapes(law: Law) -> Array:
    """Return valid shapes to start from, as (number of shapes, trials, 1)."""
    family = law.family
    if law.shapes is not None:
        return np.reshape(law.shapes, (-1, 1, 1))
    if family.scipy is None:
        values = _USUAL_TRIALS if family.n_shapes == 1 else _USUAL_PAIRED_TRIALS
        return np.array(list(itertools.product(values, repeat=family.n_shapes))).T[..., None]
    shapes = np.array(list(itertools.product(_SCIPY_TRIALS, repeat=family.n_shapes)))
    # A shape that must be a whole number has no derivative to follow, so a nudge rules it out.
    shapes = shapes[~np.isnan(family.support(*(shapes.T + 1e-5))[0] + np.zeros(len(shapes)))]
    return np.asarray(shapes[:: 1 + len(shapes) // _MOST_TRIALS].T[..., None])
