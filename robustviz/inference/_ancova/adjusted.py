"""ANCOVA in which each row is moved along its group's trend to the design point."""

import numpy as np
from scipy import special

from ..._core.batching import Runner
from ..._core.pvalues import monte_carlo_pvalue
from ..._core.types import Array, Mask
from ...estimates._location import HUBER_BEND
from ...smoothers._summaries import WindowSummary
from .._cloud import depth_test, pair_differences, small_sample_stretch
from .._resampled import ResampledTest
from .._streams import AdjustedAncovaStream
from .comparison import CURVES, DEPTHS, EXACT, GroupComparison
from .curve_test import curve_test
from .huber import PenalisedHuberFit, fit_huber
from .resampling import GroupResiduals, bootstrap_errors
from .trend import GroupTrends

# For medians the bend is at most this over the cube root of the rows, so that Huber's estimate
# nears the median faster than its standard error falls. With 3, the power in
# `benchmarks/error_rates.py` against a difference at one end was about an eighth less.
_MEDIAN_BEND = 5.5
# A median's bootstrap is wide already, so its small-sample stretch is raised to this power. Its
# simultaneous intervals then hold their rate in `benchmarks/error_rates.py`; with no stretch they
# miss 7% at 50 rows a group.
_MEDIAN_STRETCH_POWER = 0.5


def compare_adjusted(
    trends: GroupTrends,
    points: Array,
    windows: Mask,
    summary: WindowSummary,
    tie_reach: float,
    method: str,
    n_boot: int,
    alpha: float,
    runner: Runner,
) -> GroupComparison:
    """Compare the groups at standardised design points. `windows` is (points, rows of the data)."""
    is_tied = bool(tie_reach)
    reason = "rows are moved along their group's trend"
    if is_tied and summary.by_ranks:
        summary = WindowSummary("trimmed", trim=0.0)
        reason += "; outcomes tie, so means are compared"
    bend = HUBER_BEND if is_tied else _matching_bend(summary, len(trends.rows))
    fit = fit_huber(trends.full, bend, tie_reach)
    locations, groups = _adjusted_locations(trends, fit, points, windows, summary, is_tied)
    differences = pair_differences(locations).ravel()
    differences *= np.abs(differences) > EXACT

    errors = pair_differences(_location_errors(groups, summary, n_boot, alpha, runner))
    errors = errors.swapaxes(0, 1).reshape(n_boot, -1)
    cloud = differences + errors
    standard_errors = np.maximum(errors.std(axis=0), EXACT)
    z_scores = differences / standard_errors

    if method in DEPTHS:
        test = depth_test(cloud / standard_errors, z_scores, method, runner.generator())
    else:
        if method == CURVES:
            flipper = runner.stream(AdjustedAncovaStream.SIGN_FLIPS)
            statistic, null = curve_test(trends, bend, tie_reach, n_boot, flipper)
        else:
            statistic = float(np.linalg.norm(z_scores))
            null = np.linalg.norm(errors / standard_errors, axis=1)
        pvalue = monte_carlo_pvalue(statistic - 1e-9 * abs(statistic), null)
        test = ResampledTest(statistic, null, pvalue)
    return GroupComparison(
        locations=locations,
        cloud=cloud,
        summary=summary,
        method=method,
        reason=reason,
        notes=(),
        test=test,
        further_effects=trends.further_effects(fit.estimates),
    )


def _matching_bend(summary: WindowSummary, n: int) -> float:
    """Return the bend, in standard deviations, at which Huber's estimate follows the summary."""
    median_bend = min(_MEDIAN_BEND / float(np.cbrt(n)), HUBER_BEND)
    if summary.estimator == "quantile":
        return median_bend
    if summary.estimator == "trimmed":
        trimming_point = float(special.ndtri(1 - summary.trim))
        return float(np.clip(trimming_point, median_bend, 1e6))
    return HUBER_BEND


def _adjusted_locations(
    trends: GroupTrends,
    fit: PenalisedHuberFit,
    points: Array,
    windows: Mask,
    summary: WindowSummary,
    is_tied: bool,
) -> tuple[Array, list[GroupResiduals]]:
    """Summarise each window's residuals from its group's trend, and add the trend at its point.

    Return the locations, (groups, points), and each group's residuals for the bootstrap.
    """
    model = fit.model
    # Tied outcomes are compared by means, so their residuals are clipped to resist outliers.
    residuals = fit.scores * model.relative_sd if is_tied else fit.residuals
    windows = windows[:, trends.rows]
    trend_values = []
    contrasts = []
    for code in range(trends.n_groups):
        at_points = trends.shapes_at(points, code)
        weights = windows * (fit.slopes / model.relative_sd * (trends.codes == code))
        window_means = weights @ model.design @ model.shapes / weights.sum(axis=1, keepdims=True)
        trend_values.append(at_points @ fit.estimates)
        # An error in the trend matters only so far as it differs between a window and its point.
        contrasts.append(at_points - window_means)
    influence = fit.influence(np.vstack(contrasts)).reshape(len(residuals), trends.n_groups, -1)

    locations = np.array(trend_values)
    groups = []
    for code in range(trends.n_groups):
        rows = np.flatnonzero(trends.codes == code)
        rows = rows[np.argsort(residuals[rows], kind="stable")]
        group = GroupResiduals(code, residuals[rows], windows[:, rows], influence[rows])
        locations[code] += [summary.of_sorted(group.residuals[window]) for window in group.windows]
        groups.append(group)
    return locations, groups


def _location_errors(
    groups: list[GroupResiduals], summary: WindowSummary, n_boot: int, alpha: float, runner: Runner
) -> Array:
    """Return the locations' bootstrap errors, (groups, n_boot, points)."""
    power = _MEDIAN_STRETCH_POWER if summary.estimator == "quantile" else 1.0
    errors_by_group = []
    for group in groups:
        resampler = runner.stream(AdjustedAncovaStream.FIRST_GROUP + group.code)
        errors = bootstrap_errors(group, summary, n_boot, resampler)
        stretch = small_sample_stretch(group.windows.sum(axis=1), alpha)
        errors_by_group.append(errors * stretch**power)
    return np.asarray(np.sum(errors_by_group, axis=0).swapaxes(0, 1))
