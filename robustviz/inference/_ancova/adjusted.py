"""ANCOVA in which each row is moved along its group's trend to the design point."""

import numpy as np
import pandas as pd
from scipy import special

from ..._core.batching import Runner
from ..._core.pvalues import monte_carlo_pvalue
from ..._core.types import Array, Mask, Positions
from ...estimates._huber import reweighted_fit
from ...estimates._location import HUBER_BEND
from ...smoothers._summaries import WindowSummary
from .._cloud import depth_test, pair_differences, small_sample_stretch
from .._resampled import ResampledTest
from .._streams import AdjustedAncovaStream
from .by_subject import errors_by_subject
from .comparison import CURVES, DEPTHS, EXACT, GroupComparison
from .curve_test import curve_test
from .huber import PenalisedFit, row_influence
from .resampling import GroupResiduals, bootstrap_errors, residual_order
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
    n_independent = len(trends.rows) if trends.subjects is None else trends.subjects.n
    bend = HUBER_BEND if is_tied else _matching_bend(summary, n_independent)
    fit = reweighted_fit(trends.full, bend, tie_reach)
    # Tied outcomes are compared by means, so their residuals are clipped to resist outliers.
    residuals = (fit.scores if is_tied else fit.residuals) * fit.model.relative_sd
    windows = windows[:, trends.rows]
    locations, contrasts = _adjusted_locations(trends, fit, residuals, points, windows, summary)
    differences = pair_differences(locations).ravel()
    differences *= np.abs(differences) > EXACT

    resample = _errors_by_row if trends.subjects is None else errors_by_subject
    errors = resample(
        fit, trends.codes, residuals, windows, contrasts, summary, n_boot, alpha, runner
    )
    errors = pair_differences(errors).swapaxes(0, 1).reshape(n_boot, -1)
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
        further_effects=trends.further_effects(fit.coefficients),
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
    fit: PenalisedFit,
    residuals: Array,
    points: Array,
    windows: Mask,
    summary: WindowSummary,
) -> tuple[Array, Array]:
    """Summarise each window's residuals from its group's trend, and add the trend at its point.

    Return the locations, (groups, points), and the contrast of the shapes in each one's error.
    """
    model = fit.model
    locations = []
    contrasts = []
    for code in range(trends.n_groups):
        at_points = trends.shapes_at(points, code)
        members = windows & (trends.codes == code)
        weights = members * (fit.slopes / model.relative_sd)
        window_means = (
            weights @ model.design.matrix @ model.shapes / weights.sum(axis=1, keepdims=True)
        )
        summaries = np.array([summary.of_sorted(np.sort(residuals[rows])) for rows in members])
        locations.append(at_points @ fit.coefficients + summaries)
        # An error in the trend matters only so far as it differs between a window and its point.
        contrasts.append(at_points - window_means)
    return np.array(locations), np.vstack(contrasts)


def _errors_by_row(
    fit: PenalisedFit,
    codes: Positions,
    residuals: Array,
    windows: Mask,
    contrasts: Array,
    summary: WindowSummary,
    n_boot: int,
    alpha: float,
    runner: Runner,
) -> Array:
    """Resample each group's rows, and return the locations' errors, (groups, n_boot, points)."""
    n_groups = int(codes.max()) + 1
    influence = row_influence(fit, contrasts).reshape(len(residuals), n_groups, -1)
    power = _MEDIAN_STRETCH_POWER if summary.estimator == "quantile" else 1.0
    errors_by_group = []
    # The groups are resampled in the order of their first rows, whichever the caller puts first.
    for turn, code in enumerate(pd.unique(codes).tolist()):
        rows = np.flatnonzero(codes == code)
        rows = rows[residual_order(residuals[rows])]
        group = GroupResiduals(code, residuals[rows], windows[:, rows], influence[rows])
        resampler = runner.stream(AdjustedAncovaStream.FIRST_GROUP + turn)
        errors = bootstrap_errors(group, summary, n_boot, resampler)
        # The trend has used up some of the group's rows, and has shrunk their residuals.
        free_share = max(1 - fit.leverages[rows].mean(), 0.25)
        sizes = np.maximum(free_share * group.windows.sum(axis=1), 3)
        stretch = small_sample_stretch(sizes, alpha) ** power / np.sqrt(free_share)
        errors_by_group.append(errors * stretch)
    return np.asarray(np.sum(errors_by_group, axis=0).swapaxes(0, 1))
