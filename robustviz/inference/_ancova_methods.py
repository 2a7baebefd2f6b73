"""The two ways of comparing groups at design points, each with its omnibus test."""

from typing import NamedTuple

import numpy as np

from .._core.batching import Runner
from .._core.pvalues import monte_carlo_pvalue
from .._core.types import Array
from ..estimates._ties import ordinary_reach
from ..smoothers._summaries import Summary
from ._adjusted import adjusted
from ._ancova_choice import choose_method
from ._cloud import null_depth, pair_differences
from ._design_points import Group
from ._published_ancova import resample_windows, trend_doubt, windows_of

SUM = "sum-of-squares"
_EXACT = 1e-9  # of the outcome's spread: a smaller difference is rounding error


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


def compare_adjusted(
    groups: list[Group],
    points: Array,
    summary: Summary,
    method: str,
    n_boot: int,
    alpha: float,
    runner: Runner,
) -> Comparison:
    """Move rows along their group's trend, and resample whole rows."""
    reach = max(ordinary_reach(group.y) for group in groups)
    reason = "rows are moved along their group's trend"
    if reach and summary.estimator in ("quantile", "trimmed"):
        summary, reason = Summary("trimmed", 0.0), f"{reason}; outcomes tie, so means are compared"
    fits = adjusted(groups, points, summary, reach)
    locations = np.array([fit.locations for fit in fits])
    parts = [fit.errors(j, n_boot, alpha, runner.stream(2 + j)) for j, fit in enumerate(fits)]
    errors = np.sum(parts, axis=0).swapaxes(0, 1)
    estimate = pair_differences(locations).ravel()
    estimate *= np.abs(estimate) > _EXACT
    errors = pair_differences(errors).swapaxes(0, 1).reshape(n_boot, -1)
    units = np.maximum(errors.std(axis=0), _EXACT)
    if method == "auto":
        method, null = SUM, np.linalg.norm(errors / units, axis=1)
        statistic = float(np.linalg.norm(estimate / units))
        test = statistic, null, monte_carlo_pvalue(statistic * (1 - 1e-9), null)
    else:
        test = null_depth((estimate + errors) / units, estimate / units, method, runner.generator())
    return Comparison(locations, estimate + errors, summary, method, reason, (), *test)


def compare_published(
    groups: list[Group],
    points: Array,
    summary: Summary,
    method: str,
    n_boot: int,
    _: float,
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
