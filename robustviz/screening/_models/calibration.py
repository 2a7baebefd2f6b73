"""Three statistics of how odd a row is, and how each becomes a score.

A score is minus log10 of the share of clean rows that would score higher.
"""

from typing import NamedTuple

import numpy as np

from ..._core.pickles import stored
from ..._core.types import Array, Mask, Positions
from .. import _tuning as tuning
from .._tuning import Tail

_DEFAULT_CUTOFF = 2.0  # the score at alpha = 1%


@stored("Scale")
class Calibration(NamedTuple):
    """Turns a statistic with an exponential tail into a score."""

    upper: float  # its 90% point
    length: float  # over which the share of rows beyond falls by a factor of e

    @classmethod
    def fit(cls, values: Array, tail: Tail) -> "Calibration":
        """Measure the tail from the quantiles beneath it, so that errors hardly sway it."""
        n = len(values)
        median, quartile, upper = np.quantile(values, [0.5, 0.75, 0.9])
        most_lead = tuning.MOST_LEAD_RATIO * (quartile - median) + tuning.LEAD_ALLOWANCE
        lead = min(upper - median, most_lead)
        length = tail.least * (1 + tuning.SMALL_TABLE_ROWS / n) + tail.of_lead * lead
        share = max(tuning.OUTER_SHARE, tuning.OUTER_ROWS / n)
        if share < tuning.MOST_OUTER_SHARE:
            outer = (np.quantile(values, 1 - share) - upper) / np.log(0.1 / share)
            length = np.clip(tail.of_outer * outer, length, tuning.MOST_TAIL_STRETCH * length)
        return cls(float(median + lead), float(length))

    def score(self, values: Array) -> Array:
        """Return scores. Under 1 they only order the rows, and level off toward 0."""
        scores = 1 + (values - self.upper) / (self.length * np.log(10))
        return np.asarray(np.where(scores < 1, np.exp(np.minimum(scores, 1) - 1), scores))


def cell_statistic(surprise: Array) -> Array:
    """Return the log of the odds that some one cell of each row is wrong, but for a constant."""
    surprise = np.where(np.isnan(surprise), -1e3, surprise)
    largest = surprise.max(axis=0)
    return np.asarray(largest + np.log(np.exp(surprise - largest).sum(axis=0)))


def cell_tail(k: int) -> Tail:
    """Return the tail of `cell_statistic` for k columns."""
    further = np.clip(k - tuning.WIDER_FROM_COLUMNS, 0, tuning.MOST_WIDENING_COLUMNS)
    wider = 1 + further / tuning.COLUMNS_PER_DOUBLING
    tail = tuning.CELL_TAIL
    return tail._replace(least=tail.least * wider, of_outer=tail.of_outer * wider)


def distance_statistic(squares: Array, present: Positions, k: int) -> Array:
    """Return the log of the mean squared distance that each row would have with all k cells.

    The cube root of a chi-square is nearly normal (Wilson and Hilferty), which carries a distance
    from the `present` cells to all k.
    """
    present = np.maximum(present, 1)
    normal = (np.cbrt(squares / present) - 1 + 2 / (9 * present)) * np.sqrt(present / k)
    return np.asarray(3 * np.log(np.maximum(normal + 1 - 2 / (9 * k), tuning.LEAST_DISTANCE)))


def usual_residuals(residuals: Array, missing: Mask) -> Array:
    """Return, (k, 1), about the 95% point of the size of each column's residuals."""
    sizes = [np.sort(np.abs(row[~gaps])) for row, gaps in zip(residuals, missing, strict=True)]
    points = [row[-max(len(row) // 20, 2) - 1] if len(row) > 2 else 0.0 for row in sizes]
    least = tuning.LEAST_USUAL_RESIDUAL * (1 + tuning.SMALL_TABLE_ROWS / residuals.shape[1])
    return np.asarray(np.maximum(points, least))[:, None]


def residual_score(residuals: Array, usual: Array) -> Array:
    """Score each row's largest residual as if its column had a power tail beyond the 95% point."""
    ratios = np.maximum((np.abs(residuals) / usual).max(axis=0), 1e-9)
    # This many of a row's k residuals are expected beyond their 95% points.
    expected = max(0.05 * len(residuals), 0.3)
    return np.asarray(tuning.RESIDUAL_TAIL_POWER * np.log10(ratios) - np.log10(expected))


def gap_score(pvalue: float) -> float:
    """Score the rows of a group apart by the p-value of the gap before it."""
    decades = np.log10(tuning.GAP_PVALUE_AT_CUTOFF / max(pvalue, 1e-300))
    return float(_DEFAULT_CUTOFF + decades / tuning.GAP_DECADES_PER_SCORE)


def discounted(scores: Array) -> Array:
    """Lower scores on both sides of the default cutoff, without moving any across it.

    A statistic that is discounted flags the same rows, but leaves their order to a better one.
    """
    excess = scores - _DEFAULT_CUTOFF
    above = _DEFAULT_CUTOFF + np.log1p(np.abs(excess)) / 2
    return np.asarray(np.where(excess > 0, above, scores + excess / 2))
