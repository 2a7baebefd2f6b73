"""The direction in which rows fall most clearly into two groups, and clusters by repeated cuts."""

from typing import NamedTuple

import numpy as np

from .._core.types import Array, Mask, Positions
from . import _tuning as tuning


class BestSplit(NamedTuple):
    """The best cut in two of each sample in a batch."""

    projections: Array  # (batch, n)
    below: Mask  # (batch, n): the rows on the lower side of the cut.
    gain: Array  # (batch,): the gain in log likelihood for each row, over one normal.


def whiten(values: Array) -> Array:
    """Map (k, n) to mean 0 and identity covariance; a flat direction stays flat."""
    centered = values - values.mean(axis=1, keepdims=True)
    left, singular_values, right = np.linalg.svd(centered, full_matrices=False)
    varies = singular_values > 1e-13 * singular_values[0]
    return np.asarray((left * varies) @ right * np.sqrt(values.shape[1]))


def split_into_clusters(values: Array, rng: np.random.Generator) -> Positions:
    """Split (k, n), and the parts again, for as long as a deep valley divides them."""
    clusters = np.zeros(values.shape[1], np.intp)
    pending = [0]
    while pending and clusters.max() + 1 < tuning.MOST_CLUSTERS:
        cluster = pending.pop(0)
        rows = np.flatnonzero(clusters == cluster)
        if len(rows) < tuning.LEAST_ROWS_TO_SPLIT:
            continue
        dimensions = max(1, len(rows) // tuning.ROWS_PER_DIMENSION - 1)
        whitened = whiten(_leading_components(values[:, rows], dimensions))
        split = best_split(whitened[None], rng)
        below = split.below[0]
        if split.gain[0] > 0 and _valley_ratio(split.projections[0], below) < tuning.DEEP_VALLEY:
            new_cluster = int(clusters.max()) + 1
            clusters[rows[below]] = new_cluster
            pending += [cluster, new_cluster]
    return clusters


def best_split(whitened: Array, rng: np.random.Generator) -> BestSplit:
    """Find the best cut of each of the whitened samples (batch, k, n), from several starts."""
    samples = whitened.astype(np.float32)
    directions = _projection_pursuit(samples, rng)
    for _ in range(tuning.REFINING_STEPS):
        projections = _unit_vectors(directions) @ samples
        below, gains = _best_cut(projections)
        # In whitened data, the sum of one side's rows is the discriminant direction.
        directions = below.astype(np.float32) @ samples.mT
    best = (np.arange(len(samples)), gains.argmax(axis=1))
    return BestSplit(projections[best].astype(float), below[best], gains[best].astype(float))


def _projection_pursuit(samples: Array, rng: np.random.Generator) -> Array:
    """Return directions (batch, starts, k) of low kurtosis or of high skewness.

    Two groups of like size give the first, and two of unlike size the second.
    """
    _, k, n = samples.shape
    if k == 1:
        starts = 1
    elif n <= tuning.LARGE_SAMPLE_ROWS:
        starts = tuning.SPLIT_STARTS
    else:
        starts = tuning.LARGE_SAMPLE_STARTS
    # Starting through rows keeps the result the same under any linear map of the data.
    directions: Array = samples[..., rng.integers(n, size=starts)].mT + np.float32(1e-6)
    seeks_skewness = np.arange(1, starts + 1)[:, None] % tuning.STARTS_PER_SKEWED_START == 0
    for _ in range(tuning.PURSUIT_STEPS):
        z = np.clip(
            _unit_vectors(directions) @ samples, -tuning.PURSUIT_LIMIT, tuning.PURSUIT_LIMIT
        )
        weights = z * np.where(seeks_skewness, z, np.float32(tuning.KURTOSIS_OFFSET) - z * z)
        directions = weights @ samples.mT
    return directions


def _unit_vectors(directions: Array) -> Array:
    return np.asarray(directions / (np.linalg.norm(directions, axis=-1, keepdims=True) + 1e-30))


def _best_cut(projections: Array) -> tuple[Mask, Array]:
    """Cut values of mean 0 and variance 1 where two normals of equal spread fit best.

    Return the lower side, and the gain in log likelihood for each row.
    """
    n = projections.shape[-1]
    ordered = np.sort(projections)
    least = max(1, int(tuning.LEAST_SIDE_SHARE * n))
    shares = (np.arange(least, n - least + 1) / n).astype(projections.dtype)
    partial_means = ordered.cumsum(axis=-1)[..., least - 1 : n - least] / n
    between_variance = partial_means**2 / (shares * (1 - shares))
    within_variance = np.maximum(1 - between_variance, 1e-6)
    log_membership = shares * np.log(shares) + (1 - shares) * np.log(1 - shares)
    gains = log_membership - np.log(within_variance) / 2
    best = gains.argmax(axis=-1)[..., None]
    cut = np.take_along_axis(ordered, best + least - 1, axis=-1)
    return projections <= cut, np.take_along_axis(gains, best, axis=-1)[..., 0]


def _valley_ratio(projections: Array, below: Mask) -> float:
    """Return the least kernel density between two sides over the lower peak: 0 is a clean gap."""
    if below.all() or not below.any():
        return 1.0
    sides = (projections[below], projections[~below])
    lower_median, upper_median = (np.median(side) for side in sides)
    separation = upper_median - lower_median
    mad = float(np.mean([np.median(np.abs(side - np.median(side))) for side in sides]))
    bandwidth = max(2 * mad * len(projections) ** -0.2, separation / 40, 1e-9)

    # The grid's middle half runs from one median to the other.
    grid = np.linspace(lower_median - separation / 2, upper_median + separation / 2, 61)
    between_medians = slice(15, 46)
    density = np.exp(-0.5 * ((grid[:, None] - projections) / bandwidth) ** 2).sum(axis=1)
    peak_to_left = np.maximum.accumulate(density)
    peak_to_right = np.maximum.accumulate(density[::-1])[::-1]
    ratios = density / (np.minimum(peak_to_left, peak_to_right) + 1e-300)
    return float(ratios[between_medians].min())


def _leading_components(values: Array, count: int) -> Array:
    """Return (k, n) as at most `count` principal components."""
    if count >= len(values):
        return values
    centered = values - values.mean(axis=1, keepdims=True)
    axes = np.linalg.svd(centered, full_matrices=False)[0]
    return np.asarray(axes.T[:count] @ centered)
