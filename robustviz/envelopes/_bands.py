"""Pointwise and simultaneous bands for an ordered curve, and the test that agrees with them.

Each rank's value is turned into a normal score by interpolating that rank's null quantiles. The
test statistic is the largest absolute score, and the simultaneous band is where every score stays
within the statistic's critical value. This is a rank envelope with continuous ranks.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import special

from .._core.batching import Runner, blocks
from .._core.pvalues import critical_value, monte_carlo_pvalue
from .._core.types import Array, Mask, Positions
from ._ranks import fill_ranks

LIMITS = ("simultaneous_lower", "lower", "upper", "simultaneous_upper")

_KNOTS = np.array([0.0, 1.0, 2.0, 2.75])
_BEYOND_KNOT = 15  # a knot needs this many simulated values beyond it
_LEAST_RISE = 1e-6  # between knots that ties would make equal
_OVERSHOOT = 0.5826  # how far a random walk's maximum falls short of a Brownian one, in steps


class _Scale(NamedTuple):
    """A monotone map on which one tail is close to normal, increasing away from the median."""

    forward: Callable[[Array], Array]
    backward: Callable[[Array], Array]


_TINY = 1e-30
_SCALES = {
    # (positive values, side): small distances are Weibull-like, large ones have a long tail.
    (True, -1): _Scale(lambda x: -np.sqrt(np.maximum(x, 0)), lambda y: np.minimum(y, 0) ** 2),
    (True, 1): _Scale(lambda x: np.log(np.maximum(x, _TINY)), lambda y: np.exp(np.minimum(y, 80))),
    (False, -1): _Scale(np.negative, np.negative),
    (False, 1): _Scale(np.positive, np.positive),
}


@dataclass(frozen=True, eq=False)
class Bands:
    """Read-only bands over all n ranks, and what is needed to test a curve against them."""

    lower: Array
    median: Array
    upper: Array
    simultaneous_lower: Array
    simultaneous_upper: Array
    largest: float  # the 1 - alpha point of the largest value
    null: Array  # the statistic in each simulated sample
    positive: bool
    below: Array  # quantiles at the scores -_KNOTS, on the lower tail's scale
    above: Array  # and at +_KNOTS, on the upper tail's

    def __post_init__(self) -> None:
        for array in self._arrays():
            array.flags.writeable = False

    def _arrays(self) -> list[Array]:
        return [value for value in vars(self).values() if isinstance(value, np.ndarray)]

    def nbytes(self) -> int:
        """Return the memory that the arrays take."""
        return sum(array.nbytes for array in self._arrays())

    def test(self, ordered: Array) -> tuple[float, float]:
        """Return the statistic and p-value of one ordered curve."""
        statistic = 0.0
        for part in blocks(len(ordered), 4):
            for side, knots in ((-1, self.below[:, part]), (1, self.above[:, part])):
                values = _SCALES[self.positive, side].forward(ordered[part])
                # Only a value beyond the statistic so far can raise it.
                beyond = np.flatnonzero(values > _value_at(statistic, knots))
                if len(beyond):
                    scores = _tail_score(values[beyond], knots[:, beyond])
                    statistic = float(scores.max(initial=statistic))
        return statistic, monte_carlo_pvalue(statistic, self.null)

    def outside(self, ordered: Array) -> Mask:
        """Mark the ranks at which a curve leaves the simultaneous band."""
        return (ordered < self.simultaneous_lower) | (ordered > self.simultaneous_upper)


class Checks(NamedTuple):
    """What is known of simulated curves whose values are rounded."""

    lows: Array  # Each value is known to lie between these two, which may be infinite.
    highs: Array
    skipped: Positions  # The curve is known at so many places between two ranks of the grid.


def make_bands(
    curves: Array,
    grid: Positions,
    n: int,
    alpha: float,
    runner: Runner,
    *,
    positive: bool = True,
    quantiles: Callable[[Array], Array] | None = None,
    checks: Checks | None = None,
) -> Bands:
    """Summarise simulated ordered curves, (n_sim, len(grid)).

    `quantiles` maps probabilities to a curve each, where they are known in closed form. With
    `checks`, each value is tested where its interval is nearest to the median, as the data's are.
    """
    knots = _KNOTS[: max(2, np.count_nonzero(special.ndtr(-_KNOTS) * len(curves) >= _BEYOND_KNOT))]
    tails = {side: special.ndtr(side * knots) for side in (-1, 1)}
    if quantiles is None:
        ordered = curves.T.copy()
        ordered.sort(axis=1)
        quantiles = partial(_sample_quantiles, ordered)
        # A simulated curve must be scored as a new one would be: against quantiles that it had no
        # part in. For a value far out in a tail, that means leaving out one value of that tail.
        left_out = {
            -1: _sample_quantiles(ordered[:, 1:], tails[-1]),
            1: _sample_quantiles(ordered[:, :-1], tails[1]),
        }
    else:
        left_out = {side: quantiles(levels) for side, levels in tails.items()}

    scales = {side: _SCALES[positive, side] for side in tails}
    below, above = (scales[side].forward(left_out[side]) for side in tails)
    null = _null_statistics(curves, grid, below, above, positive, runner, checks)
    critical = critical_value(null, alpha)
    lower, upper = fill_ranks(quantiles(np.array([alpha / 2, 1 - alpha / 2])), grid, n)
    below, above = (fill_ranks(scales[s].forward(quantiles(tails[s])), grid, n) for s in tails)
    floor = scales[-1].backward(_value_at(critical, below))
    ceiling = scales[1].backward(_value_at(critical, above))
    return Bands(
        # With three or four rows the two bands coincide, up to the error of interpolation.
        lower=np.maximum(lower, floor, out=lower),
        median=scales[1].backward(above[0]),
        upper=np.minimum(upper, ceiling, out=upper),
        simultaneous_lower=floor,
        simultaneous_upper=ceiling,
        largest=float(quantiles(np.array([1 - alpha]))[0, -1]),
        null=null,
        positive=positive,
        below=below,
        above=above,
    )


def _sample_quantiles(ordered: Array, levels: Array) -> Array:
    """Return quantiles of sorted rows that a new value falls below with just that probability."""
    size = ordered.shape[1]
    place = np.clip(levels * (size + 1) - 1, 0, size - 1)
    left = np.minimum(place.astype(np.intp), size - 2)
    low = ordered[:, left]
    high = ordered[:, left + 1]
    return np.ascontiguousarray((low + (place - left) * (high - low)).T)


def _widths(knots: Array) -> Array:
    """Return the rise for each unit of score between knots; never 0, whatever the ties."""
    widths: Array = np.maximum(np.diff(knots, axis=0), _LEAST_RISE)
    widths /= np.diff(_KNOTS[: len(knots)])[:, None]
    return widths


def _tail_score(values: Array, knots: Array) -> Array:
    score = np.zeros_like(values)
    for j, width in enumerate(_widths(knots)):
        part = values - knots[j]
        part /= width
        most = float(_KNOTS[j + 1] - _KNOTS[j]) if j < len(knots) - 2 else np.inf
        score += np.clip(part, 0, most, out=part)
    return score


def _scores(values: Array, below: Array, above: Array, positive: bool) -> Array:
    high = _tail_score(_SCALES[positive, 1].forward(values), above)
    high -= _tail_score(_SCALES[positive, -1].forward(values), below)
    return high


def _value_at(score: float, knots: Array) -> Array:
    j = min(int(np.searchsorted(_KNOTS, score, side="right")) - 1, len(knots) - 2)
    share = (score - _KNOTS[j]) / (_KNOTS[j + 1] - _KNOTS[j])
    value: Array = knots[j + 1] - knots[j]  # worked on in place, as it has a value for each row
    np.maximum(value, _LEAST_RISE, out=value)
    value *= share
    value += knots[j]
    return value


def _null_statistics(
    curves: Array,
    grid: Positions,
    below: Array,
    above: Array,
    positive: bool,
    runner: Runner,
    checks: Checks | None,
) -> Array:
    """Return each curve's largest absolute score, allowing for the ranks that the grid skips.

    Between two kept ranks the scores move like a random walk tied at both ends, so their peak is
    drawn from the law of a Brownian bridge's maximum.
    """
    # Single precision is ample for a score, and halves the time.
    curves, below, above = (array.astype(np.float32) for array in (curves, below, above))
    steps = np.diff(grid)
    if checks is not None:
        steps = np.minimum(steps, checks.skipped + 1)
    gaps = np.flatnonzero(steps > 1)
    median = _SCALES[positive, 1].backward(above[0])
    if len(gaps):
        pilot = _scores(curves[:2000], below, above, positive)
        variance = np.diff(pilot, axis=1)[:, gaps].var(axis=0)
        overshoot = _OVERSHOOT * np.sqrt(variance / steps[gaps])

    def largest(part: slice) -> Array:
        scores = _scores(curves[part], below, above, positive)
        peak: Array = np.abs(scores).max(axis=1)
        if checks is not None:
            nearest = np.clip(median, checks.lows[part], checks.highs[part]).astype(np.float32)
            peak = np.abs(_scores(nearest, below, above, positive)).max(axis=1)
        if len(gaps):
            start = scores[:, gaps]
            end = scores[:, gaps + 1]
            rng = runner.stream(part.start).generator()
            luck = rng.standard_exponential(start.shape, np.float32)
            between = np.abs(start + end) + np.sqrt((start - end) ** 2 + 2 * variance * luck)
            peak = np.maximum(peak, (between / 2 - overshoot).max(axis=1))
        return peak

    parts = blocks(len(curves), len(grid))
    return np.concatenate(runner.local().map(largest, parts, "Ranking curves"), dtype=float)
