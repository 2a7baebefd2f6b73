"""How deeply the null point lies in a cloud of bootstrap estimates, and its intervals."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import special

from .._core.arguments import check_count
from .._core.pvalues import format_pvalue
from .._core.results import TableResult, with_interval
from .._core.types import Array
from ..distances._projections import MOST_DIRECTIONS, directions_of, outlyingness
from ._resampled import ResampledTest

_FLAT = 1e-9  # A smaller share of the largest spread or estimate is rounding error.


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CloudTest(TableResult):
    """A test with a cloud of bootstrap differences: a row for each resample."""

    statistic: float
    pvalue: float
    null_distribution: Array
    cloud: pd.DataFrame
    method: str
    alpha: float
    notes: tuple[str, ...]
    _estimate: Array


def depth_test(
    cloud: Array, estimate: Array, method: str, rng: np.random.Generator
) -> ResampledTest:
    """Compare the null point's distance from the estimate with each resample's distance.

    The null point is where every difference is 0. If the cloud is flat and the null point lies
    outside the space that it spans, the distance is infinite.
    """
    points = np.concatenate([cloud, [0 * estimate]]) - estimate
    whitened, spreads, is_off_cloud = _whitened(points)
    distances = np.linalg.norm(whitened, axis=1)
    if method == "projection" and len(spreads):
        samples = (whitened * spreads).T[None]
        directions = directions_of(samples, MOST_DIRECTIONS, rng)
        distances = outlyingness(samples, directions, from_median=False)[0]
    return ResampledTest.of(np.inf if is_off_cloud else distances[-1], distances[:-1])


def interval_columns(cloud: Array, alpha: float) -> dict[str, Array]:
    """Return each difference's percentile interval and p-value, alone and allowing for the rest."""
    lower, upper = np.quantile(cloud, [alpha / 2, 1 - alpha / 2], axis=0, method="weibull")
    pvalues = _percentile_pvalues(cloud)
    simultaneous_lower, simultaneous_upper = _simultaneous_intervals(cloud, alpha)
    return {
        "lower": lower,
        "upper": upper,
        "pvalue": pvalues,
        "adjusted": holm_adjusted(pvalues),
        "simultaneous_lower": np.minimum(simultaneous_lower, lower),
        "simultaneous_upper": np.maximum(simultaneous_upper, upper),
    }


def _percentile_pvalues(cloud: Array) -> Array:
    """Return each column's two-sided p-value for 0. A resample at 0 counts half on each side."""
    n_boot = len(cloud)
    tolerance = _FLAT * np.abs(cloud).max(axis=0)
    n_at_zero = (np.abs(cloud) <= tolerance).sum(axis=0)
    n_below = (cloud < -tolerance).sum(axis=0) + n_at_zero / 2
    n_in_smaller_tail = np.minimum(n_below, n_boot - n_below)
    return np.asarray(np.minimum(2 * (n_in_smaller_tail + 1) / (n_boot + 1), 1))


def holm_adjusted(pvalues: Array) -> Array:
    """Adjust p-values for their number by Holm's method."""
    order = np.argsort(pvalues)
    adjusted = np.empty(len(pvalues))
    adjusted[order] = np.maximum.accumulate(pvalues[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1)


def _simultaneous_intervals(cloud: Array, alpha: float) -> tuple[Array, Array]:
    """Return intervals that together hold a share 1 - alpha of the resamples.

    Every half-width is the absolute deviation of the same rank in its own column. The intervals
    are symmetric, since a skewed cloud, as of rare outcomes, is too short on one side.
    """
    n_boot = len(cloud)
    middle = cloud.mean(axis=0)
    deviations = np.abs(cloud - middle)
    ordered = np.sort(deviations, axis=0)
    ranks = [np.searchsorted(*pair) for pair in zip(ordered.T, deviations.T, strict=True)]
    highest_ranks = np.sort(np.max(ranks, axis=0))
    # The estimate's own error is not among the resamples, so it needs one rank more than they do.
    cut = min(highest_ranks[-1 - int(alpha * n_boot)] + 1, n_boot - 1)
    return middle - ordered[cut], middle + ordered[cut]


def check_n_boot(n_boot: int | None, least: int, comparisons: int, alpha: float) -> int:
    """Return the resamples: by default enough for an adjusted p of alpha / 2, up to 10,000."""
    if n_boot is None:
        return int(np.clip(np.ceil(4 * comparisons / alpha), least, 10_000))
    return check_count("n_boot", n_boot, 19)


def small_sample_stretch(n: Array | float, alpha: float) -> Array:
    """Return the factor that widens a percentile interval of n values to Student's interval."""
    ratio = special.stdtrit(n - 1, alpha / 2) / special.ndtri(alpha / 2)
    return np.asarray(ratio * np.sqrt(n / (n - 1)))


def difference_text(row: "pd.Series[float]", test: CloudTest) -> str:
    """Write a difference, its interval and its adjusted p-value, as a bound if at the least."""
    adjusted = format_pvalue(row["adjusted"])
    if row["pvalue"] <= 2 / (len(test.cloud) + 1):
        adjusted = f"p < {min(row['adjusted'] * (1 + 1 / len(test.cloud)), 1):.2g}"
    return f"{interval_text(row, test.alpha)}, adjusted {adjusted}"


def interval_text(row: "pd.Series[float]", alpha: float) -> str:
    """Write a difference and its interval."""
    return with_interval(row["difference"], row["lower"], row["upper"], alpha)


def _whitened(points: Array) -> tuple[Array, Array, bool]:
    """Whiten the points by the scatter about 0 of all but the last, which is the null point.

    Also return the spread along each axis, and whether the null point is off the others' span.
    """
    points = points / (np.abs(points).max() or 1)
    _, lengths, axes = np.linalg.svd(points[:-1] / np.sqrt(len(points) - 2), full_matrices=False)
    kept = lengths > max(_FLAT * lengths[0], 1e-14)
    scores = points @ axes[kept].T
    is_off_cloud = np.abs(points[-1] - scores[-1] @ axes[kept]).max() > 1e-7
    return scores / lengths[kept], lengths[kept], bool(is_off_cloud)


def cloud_plane(result: CloudTest) -> tuple[Array, float]:
    """Project the cloud, then the null point, on a plane, in standard errors about the estimate.

    The first coordinate points at the null point. Also return the distance, in all dimensions,
    within which a share 1 - alpha of the resamples lie.
    """
    points = np.concatenate([result.cloud.to_numpy(), [0 * result._estimate]]) - result._estimate
    whitened, spreads, _ = _whitened(points)
    if not len(spreads):
        return points[:, :1], 0.0
    null_point = whitened[-1]
    axes = np.linalg.qr(np.column_stack([null_point, np.eye(len(spreads))]))[0][:, :2]
    projected = whitened @ axes * (np.sign(null_point @ axes[:, 0]) or 1)
    distances = np.linalg.norm(whitened[:-1], axis=1)
    return projected, float(np.quantile(distances, 1 - result.alpha))


def pair_differences(values: Array, axis: int = 0) -> Array:
    """Return each earlier condition, or group, less each later one."""
    i, j = np.triu_indices(values.shape[axis], 1)
    return values.take(i, axis) - values.take(j, axis)


def pair_names(levels: pd.Index) -> pd.Index:
    """Name the `pair_differences` of these levels."""
    return pd.Index([f"{a} - {b}" for a, b in combinations(levels, 2)], name="pair")
