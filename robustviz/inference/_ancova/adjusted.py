"""ANCOVA in which each row is moved along its group's trend to the design point."""

import numpy as np
from scipy import special

from ..._core.types import Array, Mask
from ...estimates._huber import reweighted_fit
from ...estimates._location import HUBER_BEND
from ...smoothers._summaries import WindowSummary
from .._cloud import depth_test, pair_differences
from .._resampled import ResampledTest
from .._streams import AdjustedAncovaStream
from .comparison import CURVES, DEPTHS, EXACT, GroupComparison, Options
from .curve_test import curve_test
from .locations import AdjustedLocations
from .trend import GroupTrends

# For medians the bend is at most this over the cube root of the rows, so that Huber's estimate
# nears the median faster than its standard error falls. With 3, the power in
# `benchmarks/error_rates.py` against a difference at one end was about an eighth less.
_MEDIAN_BEND = 5.5


def compare_adjusted(
    trends: GroupTrends, points: Array, windows: Mask, tie_reach: float, options: Options
) -> GroupComparison:
    """Compare the groups at standardised design points. `windows` is (points, rows of the data)."""
    summary, method, n_boot, alpha, runner = options
    is_tied = bool(tie_reach)
    reason = "rows are moved along their group's trend"
    if is_tied and summary.by_ranks:
        summary = WindowSummary("trimmed", trim=0.0)
        reason += "; outcomes tie, so means are compared"
    n_independent = len(trends.rows) if trends.subjects is None else trends.subjects.n
    bend = HUBER_BEND if is_tied else _matching_bend(summary, n_independent)
    fit = reweighted_fit(trends.full, bend, tie_reach)
    # Tied outcomes are compared by means, so their residuals are clipped to resist outliers.
    residuals = (fit.scores if is_tied else fit.residuals) * fit.model.relative_sd
    locations = AdjustedLocations(trends, fit, residuals, points, windows[:, trends.rows], summary)
    differences = pair_differences(locations.estimates).ravel()
    differences *= np.abs(differences) > EXACT

    errors = pair_differences(locations.errors(n_boot, alpha, runner), axis=1).reshape(n_boot, -1)
    cloud = differences + errors
    standard_errors = np.maximum(errors.std(axis=0), EXACT)
    z_scores = differences / standard_errors

    if method in DEPTHS:
        test = depth_test(cloud / standard_errors, z_scores, method, runner.generator())
    elif method == CURVES:
        flipper = runner.stream(AdjustedAncovaStream.SIGN_FLIPS)
        test = curve_test(trends, bend, tie_reach, n_boot, flipper)
    else:
        null = np.linalg.norm(errors / standard_errors, axis=1)
        test = ResampledTest.of(float(np.linalg.norm(z_scores)), null)
    effects = trends.further_effects(fit.coefficients)
    return GroupComparison(locations.estimates, cloud, summary, method, reason, (), test, effects)


def _matching_bend(summary: WindowSummary, n: int) -> float:
    """Return the bend, in standard deviations, at which Huber's estimate follows the summary."""
    median_bend = min(_MEDIAN_BEND / float(np.cbrt(n)), HUBER_BEND)
    if summary.estimator == "quantile":
        return median_bend
    if summary.estimator == "trimmed":
        trimming_point = float(special.ndtri(1 - summary.trim))
        return float(np.clip(trimming_point, median_bend, 1e6))
    return HUBER_BEND
