"""How deeply the null point lies in a cloud of bootstrap estimates, and its intervals."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from .._core.pvalues import format_pvalue, monte_carlo_pvalue
from .._core.results import TableResult, percent
from .._core.types import Array, Positions
from ..distances._projections import MOST_DIRECTIONS, directions_of, outlyingness

_FLAT = 1e-9  # of the largest spread or estimate


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CloudTest(TableResult):
    """What ANCOVA and the within-groups test share."""

    statistic: float
    pvalue: float
    null_distribution: Array
    cloud: pd.DataFrame
    method: str
    alpha: float
    notes: tuple[str, ...]
    _estimate: Array


def null_depth(
    cloud: Array, estimate: Array, method: str, rng: np.random.Generator
) -> tuple[float, Array, float]:
    """Return the null point's distance from the estimate, each resample's, and the p-value.

    A null point that lies off a flat cloud is infinitely far.
    """
    points = np.concatenate([cloud, [0 * estimate]]) - estimate
    whitened, spreads, off = _whitened(points)
    distances = np.linalg.norm(whitened, axis=1)
    if method == "projection" and len(spreads):
        samples = (whitened * spreads).T[None]
        directions = directions_of(samples, MOST_DIRECTIONS, rng)
        distances = outlyingness(samples, directions, from_median=False)[0]
    null = np.inf if off else float(distances[-1])
    return null, distances[:-1], monte_carlo_pvalue(null * (1 - 1e-9), distances[:-1])


def intervals(cloud: Array, alpha: float) -> dict[str, Array]:
    """Return each column's percentile interval, its p-value of 0, and Holm's adjustment.

    The simultaneous intervals cut each column where a share alpha of the resamples leave any, and
    reach as far on both sides.
    """
    lower, upper = np.quantile(cloud, [alpha / 2, 1 - alpha / 2], axis=0, method="weibull")
    slack = _FLAT * np.abs(cloud).max(axis=0)
    below = (cloud < -slack).sum(axis=0) + (np.abs(cloud) <= slack).sum(axis=0) / 2
    pvalues = np.minimum(2 * (np.minimum(below, len(cloud) - below) + 1) / (len(cloud) + 1), 1)
    order = np.argsort(pvalues)
    adjusted = np.empty(len(pvalues))
    adjusted[order] = np.maximum.accumulate(pvalues[order] * np.arange(len(order), 0, -1))
    ordered = np.sort(cloud, axis=0)
    depths = _tail_counts(cloud, ordered).min(axis=1)
    cut = max(int(np.sort(depths)[int(alpha * len(cloud))]) - 1, 0)
    # A lopsided cloud, as of rare outcomes, is too short on one side.
    middle = cloud.mean(axis=0)
    half = np.maximum(middle - ordered[cut], ordered[-1 - cut] - middle)
    return {
        "lower": lower,
        "upper": upper,
        "pvalue": pvalues,
        "adjusted": np.minimum(adjusted, 1),
        "simultaneous_lower": np.minimum(middle - half, lower),
        "simultaneous_upper": np.maximum(middle + half, upper),
    }


def default_resamples(least: int, comparisons: int, alpha: float) -> int:
    """Return enough resamples for an adjusted p-value to reach alpha / 2, up to 10,000."""
    return int(np.clip(np.ceil(4 * comparisons / alpha), least, 10_000))


def small_sample_stretch(n: Array | float, alpha: float) -> Array:
    """Return what widens a percentile interval of n values to Student's."""
    ratio = special.stdtrit(n - 1, alpha / 2) / special.ndtri(alpha / 2)
    return np.asarray(ratio * np.sqrt(n / (n - 1)))


def sentence(row: "pd.Series[float]", test: CloudTest) -> str:
    """Write one difference with its interval and adjusted p-value, a bound if at its floor."""
    adjusted = format_pvalue(row["adjusted"])
    if row["pvalue"] <= 2 / (len(test.cloud) + 1):
        adjusted = f"p < {min(row['adjusted'] * (1 + 1 / len(test.cloud)), 1):.2g}"
    return f"{interval_text(row, test.alpha)}, adjusted {adjusted}"


def interval_text(row: "pd.Series[float]", alpha: float) -> str:
    """Write a difference and its interval."""
    limits = f"{row['lower']:.3g} to {row['upper']:.3g}"
    return f"{row['difference']:.3g} ({percent(1 - alpha)} CI {limits})"


def _tail_counts(cloud: Array, ordered: Array) -> Positions:
    """Count the resamples at or beyond each one, in its nearer tail."""
    pairs = list(zip(ordered.T, cloud.T, strict=True))
    below = np.array([np.searchsorted(column, values, "right") for column, values in pairs])
    above = len(cloud) - np.array([np.searchsorted(column, values) for column, values in pairs])
    return np.asarray(np.minimum(below, above).T)


def _whitened(points: Array) -> tuple[Array, Array, bool]:
    """Whiten by all rows but the last; say whether that one lies off the space that they span."""
    points = points / (np.abs(points).max() or 1)
    _, lengths, axes = np.linalg.svd(points[:-1] / np.sqrt(len(points) - 2), full_matrices=False)
    kept = lengths > max(_FLAT * lengths[0], 1e-14)
    scores = points @ axes[kept].T
    off = np.abs(points[-1] - scores[-1] @ axes[kept]).max() > 1e-7
    return scores / lengths[kept], lengths[kept], bool(off)


def cloud_plane(result: CloudTest) -> tuple[Array, float]:
    """Project the cloud, then the null point, on a plane, in standard errors about the estimate.

    The first coordinate points at the null point. Also return the distance, in all dimensions,
    within which a share 1 - alpha of the resamples lie.
    """
    points = np.concatenate([result.cloud.to_numpy(), [0 * result._estimate]]) - result._estimate
    whitened, spreads, _ = _whitened(points)
    if not len(spreads):
        return points[:, :1], 0.0
    turn = np.linalg.qr(np.column_stack([whitened[-1], np.eye(len(spreads))]))[0][:, :2]
    flat = whitened @ turn * (np.sign(whitened[-1] @ turn[:, 0]) or 1)
    return flat, float(np.quantile(np.linalg.norm(whitened[:-1], axis=1), 1 - result.alpha))


def pair_differences(values: Array) -> Array:
    """Return each earlier condition less each later one, along the first axis."""
    i, j = np.triu_indices(len(values), 1)
    return values[i] - values[j]
