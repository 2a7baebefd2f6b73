"""Spherical principal components, for tables too wide for a robust covariance."""

from functools import partial

import numpy as np

from .._core.batching import Runner
from .._core.linalg import squared_norms
from .._core.pvalues import check_n_sim, critical_value
from .._core.types import Array
from ..estimates._order import spread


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
    spreads = np.maximum(spread(np.sort(axes @ values)), 1e-100)
    order = np.argsort(-spreads)
    return middle, spreads[order], axes[order], axes[order] @ values


def rotation_cutoff(scores: Array, first: int, alpha: float, runner: Runner) -> float:
    """Return the 1 - alpha point of the largest residual, as a multiple of the median one.

    Mixing normal rows by a random rotation gives another normal sample with the same covariance.
    """
    centered = scores - scores.mean(axis=1, keepdims=True)
    lengths = np.linalg.svd(centered, compute_uv=False)
    kernel = partial(_rotated_ratios, lengths / lengths[0], scores.shape[1], first)
    n_sim = check_n_sim(None, 199, alpha)
    null = runner.simulate(kernel, n_sim, numbers=4 * scores.size, title="Calibrating the cutoff")
    return critical_value(null, alpha)


def _rotated_ratios(
    lengths: Array, n: int, first: int, rng: np.random.Generator, size: int
) -> Array:
    noise, ratios = rng.standard_normal((size, n, len(lengths))), []
    for basis in np.linalg.qr(noise - noise.mean(axis=1, keepdims=True))[0]:
        residuals = squared_norms(
            spherical_components((basis * lengths).T, len(lengths))[3][first:]
        )
        ratios.append(residuals.max() / (np.median(residuals) + 1e-300))
    return np.array(ratios)
