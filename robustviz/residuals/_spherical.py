"""Spherical principal components, for tables too wide for a robust covariance."""

from functools import partial

import numpy as np

from .._core.batching import Runner
from .._core.linalg import squared_norms
from .._core.pvalues import check_n_sim, critical_value
from .._core.types import Array
from ..distributions._statistic_plots import Null
from ..estimates._scales import mad_scale


def spherical_components(values: Array, rank: int) -> tuple[Array, Array, Array, Array]:
    """Return the spatial median of (k, n), the MADs along the axes, the axes and the scores.

    The axes are those of the rows' directions from that median.
    """
    middle = np.median(values, axis=1)
    for _ in range(30):
        weights = 1 / np.maximum(np.sqrt(squared_norms(values - middle[:, None])), 1e-12)
        middle = values @ weights / weights.sum()
    values = values - middle[:, None]
    axes = np.linalg.svd((values * weights).T, full_matrices=False)[2][:rank]
    spreads = np.maximum(mad_scale(np.sort(axes @ values)), 1e-100)
    order = np.argsort(-spreads)
    return middle, spreads[order], axes[order], axes[order] @ values


def rotation_null(scores: Array, first: int, median: float) -> Null:
    """Return the null of the residuals beyond the `first` components, scaled to a median.

    Mixing normal rows by a random rotation gives another normal sample with the same covariance.
    """
    rank, n = scores.shape
    centered = scores - scores.mean(axis=1, keepdims=True)
    lengths = np.linalg.svd(centered, compute_uv=False)
    draw = partial(_rotated, lengths / lengths[0], n, first, median)
    return Null(draw, 4 * scores.size, 2e-3 + 2e-8 * n * rank**2)


def rotation_cutoff(scores: Array, first: int, alpha: float, runner: Runner) -> float:
    """Return the 1 - alpha point of the largest residual, as a multiple of the median one."""
    draw, numbers, *_ = rotation_null(scores, first, 1.0)
    n_sim = check_n_sim(None, 199, alpha)
    null = runner.simulate(draw, n_sim, numbers=numbers, title="Calibrating the cutoff")
    return critical_value(null.max(axis=1), alpha)


def _rotated(
    lengths: Array, n: int, first: int, median: float, rng: np.random.Generator, size: int
) -> Array:
    noise = rng.standard_normal((size, n, len(lengths)))
    bases = np.linalg.qr(noise - noise.mean(axis=1, keepdims=True))[0]
    scores = np.array([spherical_components((b * lengths).T, len(lengths))[3] for b in bases])
    residuals = squared_norms(scores[:, first:])
    return np.asarray(median * residuals / (np.median(residuals, axis=1, keepdims=True) + 1e-300))
