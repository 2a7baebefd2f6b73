"""The two ways of comparing groups at design points, each with its omnibus test."""

from typing import NamedTuple

import numpy as np
from scipy import special

from .._core.batching import Runner
from .._core.pvalues import monte_carlo_pvalue
from .._core.types import Array, Mask
from ..estimates._location import HUBER_BEND
from ..smoothers._summaries import Summary
from ._adjusted import adjusted_locations, location_errors
from ._ancova_choice import choose_method
from ._ancova_curves import curve_test
from ._ancova_trend import Trend, refit
from ._cloud import null_depth, pair_differences
from ._design_points import SortedGroup
from ._published_ancova import resample_windows, trend_doubt, windows_of

CURVES = "curves"
SUM = "sum-of-squares"
DEPTHS = ("projection", "mahalanobis")
_EXACT = 1e-7  # In a standardised outcome, a smaller difference is rounding error.
# For medians the bend is at most this over the cube root of the rows, so that Huber's estimate
# nears the median faster than its standard error falls. With 3, the power in
# `benchmarks/error_rates.py` against a difference at one end was about an eighth less.
_MEDIAN_BEND = 5.5


class Comparison(NamedTuple):
    """The locations (groups, points), their resampled differences, and the omnibus test."""

    locations: Array
    cloud: Array
    summary: Summary
    method: str
    reason: str
    notes: tuple[str, ...]
    statistic: float
    null: Array
    pvalue: float
    further_effects: Array | None = None  # what further covariates add to each row


def compare_adjusted(
    trend: Trend,
    points: Array,
    windows: Mask,
    summary: Summary,
    reach: float,
    method: str,
    n_boot: int,
    alpha: float,
    runner: Runner,
) -> Comparison:
    """Move rows along their group's trend, and resample whole rows.

    `reach` is the outcomes' `ordinary_reach`, which is 0 unless many of them tie.
    """
    reason = "rows are moved along their group's trend"
    if reach and summary.by_ranks:
        summary = Summary("trimmed", 0.0)
        reason += "; outcomes tie, so means are compared"
    bend = HUBER_BEND if reach else _bend(summary, len(trend.rows))
    fit = refit(trend.full, bend, reach)
    locations, groups = adjusted_locations(trend, fit, points, windows, summary, bool(reach))
    estimate = pair_differences(locations).ravel()
    estimate *= np.abs(estimate) > _EXACT
    errors = pair_differences(location_errors(groups, summary, n_boot, alpha, runner))
    errors = errors.swapaxes(0, 1).reshape(n_boot, -1)
    cloud = estimate + errors

    units = np.maximum(errors.std(axis=0), _EXACT)
    if method in DEPTHS:
        test = null_depth(cloud / units, estimate / units, method, runner.generator())
    else:
        if method == CURVES:
            statistic, null = curve_test(trend, bend, reach, n_boot, runner.stream(1))
        else:
            statistic = float(np.linalg.norm(estimate / units))
            null = np.linalg.norm(errors / units, axis=1)
        test = statistic, null, monte_carlo_pvalue(statistic - 1e-9 * abs(statistic), null)
    effects = trend.further_effects(fit.estimates)
    return Comparison(locations, cloud, summary, method, reason, (), *test, effects)


def _bend(summary: Summary, n: int) -> float:
    """Return the bend, in standard deviations, at which Huber's estimate follows the summary."""
    if summary.estimator == "quantile":
        return min(_MEDIAN_BEND / float(np.cbrt(n)), HUBER_BEND)
    if summary.estimator == "trimmed":
        bend = float(special.ndtri(1 - summary.trim))
        return float(np.clip(bend, _bend(Summary("quantile"), n), 1e6))
    return HUBER_BEND


def compare_published(
    groups: list[SortedGroup],
    points: Array,
    summary: Summary,
    method: str,
    n_boot: int,
    runner: Runner,
) -> Comparison:
    """Summarise plain windows, and resample each on its own although they overlap."""
    windows = windows_of(groups, points)
    locations = np.array([[summary.of_sorted(window) for window in side] for side in windows])
    draws = resample_windows(windows, summary, n_boot, runner.stream(0))
    cloud = pair_differences(draws.swapaxes(0, 1)).swapaxes(0, 1).reshape(n_boot, -1)
    method, reason, notes = choose_method(method, windows, summary)
    notes += trend_doubt(groups, points, cloud.std(axis=0))
    test = null_depth(
        cloud, pair_differences(locations).ravel(), method, runner.stream(1).generator()
    )
    return Comparison(locations, cloud, summary, method, reason, notes, *test)
