"""How deeply the null point lies in a cloud of bootstrap estimates, and its intervals."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._core.pvalues import format_pvalue, monte_carlo_pvalue
from .._core.results import TableResult, percent
from .._core.types import Array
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
    """Return each column's percentile interval, its p-value of 0, and Holm's adjustment."""
    lower, upper = np.quantile(cloud, [alpha / 2, 1 - alpha / 2], axis=0, method="weibull")
    slack = _FLAT * np.abs(cloud).max(axis=0)
    below = (cloud < -slack).sum(axis=0) + (np.abs(cloud) <= slack).sum(axis=0) / 2
    pvalues = np.minimum(2 * (np.minimum(below, len(cloud) - below) + 1) / (len(cloud) + 1), 1)
    order, adjusted = np.argsort(pvalues), np.empty(len(pvalues))
    adjusted[order] = np.maximum.accumulate(pvalues[order] * np.arange(len(order), 0, -1))
    return {"lower": lower, "upper": upper, "pvalue": pvalues, "adjusted": np.minimum(adjusted, 1)}


def default_resamples(least: int, comparisons: int, alpha: float) -> int:
    """Return enough resamples for an adjusted p-value to reach alpha / 2, up to 10,000."""
    return int(np.clip(np.ceil(4 * comparisons / alpha), least, 10_000))


def sentence(row: "pd.Series[float]", alpha: float) -> str:
    """Write one difference with its interval and adjusted p-value."""
    return (
        f"{row['difference']:.3g} ({percent(1 - alpha)} CI {row['lower']:.3g} to "
        f"{row['upper']:.3g}), adjusted {format_pvalue(row['adjusted'])}"
    )


def _whitened(points: Array) -> tuple[Array, Array, bool]:
    """Whiten by all rows but the last; say whether that one lies off the space that they span."""
    points = points / (np.abs(points).max() or 1)
    _, lengths, axes = np.linalg.svd(points[:-1] / np.sqrt(len(points) - 2), full_matrices=False)
    kept = lengths > max(_FLAT * lengths[0], 1e-14)
    scores = points @ axes[kept].T
    off = np.abs(points[-1] - scores[-1] @ axes[kept]).max() > 1e-7
    return scores / lengths[kept], lengths[kept], bool(off)


def cloud_plane(result: CloudTest) -> Array:
    """Return the cloud, then the null point, in standard errors about the estimate.

    The first coordinate points at the null point. Each point keeps its whole distance from the
    estimate, which a plain projection would shorten for all but the null point.
    """
    points = np.concatenate([result.cloud.to_numpy(), [0 * result._estimate]]) - result._estimate
    whitened, spreads, _ = _whitened(points)
    if not len(spreads):
        return points[:, :1]
    turn = np.linalg.qr(np.column_stack([whitened[-1], np.eye(len(spreads))]))[0][:, :2]
    flat = whitened @ turn * (np.sign(whitened[-1] @ turn[:, 0]) or 1)
    lengths = np.linalg.norm(whitened, axis=1) / (np.linalg.norm(flat, axis=1) + 1e-300)
    return np.asarray(flat * lengths[:, None])
