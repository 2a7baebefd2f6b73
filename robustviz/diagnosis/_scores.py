"""Three measures of how odd a row is, each on the scale of minus log10 of a share of rows."""

from typing import NamedTuple

import numpy as np

from .._core.pickles import stored
from .._core.types import Array, Mask, Positions

_WIDEST = 3.5  # the 90% point's lead on the median over the 75% point's; 2.3 in an exponential tail
_ALLOWED = 2.0  # on top of that, for tables in which most rows are alike
_NEAREST = 0.9  # rows nearer than about the median count as that near, so ties cannot set a scale
_DOUBT = 40  # in rows: a small table's quantiles are noisy, so its least length is longer
_OUTER_SHARE, _OUTER_ROWS = 0.03, 4  # the highest quantile that is read leaves this many above it
_MOST_STRETCH = 2.2  # errors may reach that quantile, so it can lengthen the tail only so far
_POWER = 2.5  # a heavier tail than t with 3 degrees of freedom has
_LEAST_USUAL = 2.2  # a little over the normal 95% point


class Tail(NamedTuple):
    """How a tail's length follows from the quantiles. Set on clean samples of many shapes."""

    least: float
    of_lead: float  # times the 90% point's lead on the median
    of_outer: float  # times the length measured beyond the 90% point


DISTANCE_TAIL = Tail(0.15, 0.62, 0.0)


def cell_tail(k: int) -> Tail:
    """Return the tail of `cell_statistic`. Many cells narrow its bulk, but not its tail."""
    wider = 1 + np.clip(k - 12, 0, 20) / 30
    return Tail(0.9 * wider, 0.35, 1.8 * wider)


@stored("Scale")
class Scale(NamedTuple):
    """Turns a statistic with an exponential tail into minus log10 of the share beyond it."""

    upper: float  # its 90% point
    length: float  # over which the share falls by a factor of e

    @classmethod
    def fit(cls, values: Array, tail: Tail) -> "Scale":
        """Measure the tail from the quantiles beneath it, so that errors have little say."""
        n, (median, quartile, upper) = len(values), np.quantile(values, [0.5, 0.75, 0.9])
        # Where over a tenth of the rows are wild, the 90% point is among them.
        lead = min(upper - median, _WIDEST * (quartile - median) + _ALLOWED)
        length = tail.least * (1 + _DOUBT / n) + tail.of_lead * lead
        share = max(_OUTER_SHARE, _OUTER_ROWS / n)
        if share < 0.07:
            outer = (np.quantile(values, 1 - share) - upper) / np.log(0.1 / share)
            length = np.clip(tail.of_outer * outer, length, _MOST_STRETCH * length)
        return cls(float(median + lead), float(length))

    def score(self, values: Array) -> Array:
        """Return scores. Under 1 they only order the rows, and level off toward 0."""
        scores = 1 + (values - self.upper) / (self.length * np.log(10))
        return np.asarray(np.where(scores < 1, np.exp(np.minimum(scores, 1) - 1), scores))


def cell_statistic(surprise: Array) -> Array:
    """Return the log of the odds that some one cell of each row is wrong, but for a constant."""
    surprise = np.where(np.isnan(surprise), -1e3, surprise)
    top = surprise.max(axis=0)
    return np.asarray(top + np.log(np.exp(surprise - top).sum(axis=0)))


def distance_statistic(squares: Array, present: Positions, k: int) -> Array:
    """Return the log of the squared distance that each row would have with all k cells.

    The cube root of a chi-square is nearly normal, which is what carries it from fewer cells.
    """
    present = np.maximum(present, 1)
    normal = (np.cbrt(squares / present) - 1 + 2 / (9 * present)) * np.sqrt(present / k)
    return np.asarray(3 * np.log(np.maximum(normal + 1 - 2 / (9 * k), _NEAREST)))


def usual_sizes(residuals: Array, missing: Mask) -> Array:
    """Return, (k, 1), about the 95% point of the size of each column's residuals."""
    sizes = [np.sort(np.abs(row[~gaps])) for row, gaps in zip(residuals, missing, strict=True)]
    points = [row[-max(len(row) // 20, 2) - 1] if len(row) > 2 else 0.0 for row in sizes]
    least = _LEAST_USUAL * (1 + _DOUBT / residuals.shape[1])
    return np.asarray(np.maximum(points, least))[:, None]


def residual_score(residuals: Array, usual: Array) -> Array:
    """Score each row's largest residual as if its column had a power tail beyond the 95% point.

    A second wrong cell makes the first less surprising, and this is what still sees them.
    """
    ratios = np.maximum((np.abs(residuals) / usual).max(axis=0), 1e-9)
    return np.asarray(_POWER * np.log10(ratios) - np.log10(max(0.05 * len(residuals), 0.3)))


def yielding(scores: Array) -> Array:
    """Lower scores on both sides of the default cutoff.

    The linear fit then flags the same rows, but the cells' surprise, which ranks errors better,
    decides their order.
    """
    return np.asarray(np.where(scores > 2, 2 + np.log1p(np.abs(scores - 2)) / 2, 1.5 * scores - 1))
