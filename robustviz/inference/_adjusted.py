"""Groups' locations at design points, and their average difference, allowing for the trend."""

from itertools import combinations

import numpy as np
import pandas as pd
from scipy import special

from .._core.batching import Runner
from .._core.types import Array, Mask
from ..estimates._location import HUBER_BEND
from ..smoothers._summaries import Summary
from ._ancova_resampling import GroupResiduals, bootstrap_errors, welch_error
from ._ancova_trend import Refit, Trend, refit
from ._cloud import small_sample_stretch

_EXACT = 1e-7  # In a standardised outcome, a smaller difference is rounding error.


def adjusted_locations(
    trend: Trend, fit: Refit, points: Array, windows: Mask, summary: Summary, tied: bool
) -> tuple[Array, list[GroupResiduals]]:
    """Summarise each window's residuals from its group's trend, and add the trend at its point.

    `windows` is (points, rows of the data). Return the locations, (groups, points), and what it
    takes to resample them.
    """
    model = fit.model
    residuals = fit.scores * model.units if tied else fit.residuals
    windows = windows[:, trend.rows]
    trends = []
    moves = []
    for code in range(trend.n_groups):
        at_points = trend.shapes_at(points, code)
        shares = windows * (fit.slopes / model.units * (trend.codes == code))
        in_windows = shares @ model.design @ model.shapes / shares.sum(axis=1, keepdims=True)
        trends.append(at_points @ fit.estimates)
        moves.append(at_points - in_windows)
    # An error in the trend matters only so far as it differs between a window and its point.
    influence = fit.influence(np.vstack(moves)).reshape(len(residuals), trend.n_groups, -1)

    locations = np.array(trends)
    groups = []
    for code in range(trend.n_groups):
        rows = np.flatnonzero(trend.codes == code)
        rows = rows[np.argsort(residuals[rows], kind="stable")]
        group = GroupResiduals(code, residuals[rows], windows[:, rows], influence[rows])
        locations[code] += [summary.of_sorted(group.residuals[own]) for own in group.windows]
        groups.append(group)
    return locations, groups


def location_errors(
    groups: list[GroupResiduals], summary: Summary, n_boot: int, alpha: float, runner: Runner
) -> Array:
    """Return the locations' bootstrap errors, (groups, n_boot, points)."""
    # A median's bootstrap is wide already. With half the stretch, its simultaneous intervals hold
    # their rate in `benchmarks/error_rates.py`; with none they miss 7% at 50 rows a group.
    power = 0.5 if summary.estimator == "quantile" else 1.0
    parts = []
    for group in groups:
        errors = bootstrap_errors(group, summary, n_boot, runner.stream(2 + group.code))
        stretch = small_sample_stretch(group.windows.sum(axis=1), alpha)
        parts.append(errors * stretch**power)
    return np.asarray(np.sum(parts, axis=0).swapaxes(0, 1))


def overall_differences(trend: Trend, reach: float, alpha: float) -> pd.DataFrame:
    """Return each pair's shift about one curve, by Huber's regression.

    Each pair has a curve of its own, or a third group's slope would bias their difference.
    """
    rows = []
    for first, second in combinations(range(trend.n_groups), 2):
        model, is_first = trend.parallel(first, second)
        fit = refit(model, HUBER_BEND, reach)
        shift = np.eye(len(fit.estimates))[-1:]
        error, df = welch_error(fit.influence(shift)[:, 0], is_first)
        df *= 1 - fit.leverages.sum() / (len(is_first) + 1)
        difference = float(fit.estimates[-1]) if abs(fit.estimates[-1]) > _EXACT else 0.0
        half_width = -special.stdtrit(df, alpha / 2) * error
        pvalue = 2 * special.stdtr(df, -abs(difference) / max(error, 1e-12))
        rows.append([difference, difference - half_width, difference + half_width, pvalue])
    return pd.DataFrame(rows, columns=["difference", "lower", "upper", "pvalue"])
