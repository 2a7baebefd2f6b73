"""What either way of comparing the groups takes and returns, and the omnibus tests' names."""

from typing import NamedTuple

from ..._core.batching import Runner
from ..._core.types import Array
from ...smoothers._summaries import WindowSummary
from .._resampled import ResampledTest

CURVES = "curves"
SUM_OF_SQUARES = "sum-of-squares"
DEPTHS = ("projection", "mahalanobis")
EXACT = 1e-7  # In a standardised outcome, a smaller difference is rounding error.


class Options(NamedTuple):
    """What the caller asked to be compared, and how."""

    summary: WindowSummary
    method: str
    n_boot: int
    alpha: float
    runner: Runner


class GroupComparison(NamedTuple):
    """The groups' locations at the design points, their resampled differences, and the test."""

    locations: Array  # (groups, points)
    cloud: Array  # (resamples, pairs of groups * points)
    summary: WindowSummary  # This is the location that was compared, which ties can change.
    method: str
    reason: str
    notes: tuple[str, ...]
    test: ResampledTest
    further_effects: Array | None = None  # This is what further covariates add to each row.
