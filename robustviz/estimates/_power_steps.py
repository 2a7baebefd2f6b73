"""The leading principal axes of values (k, n) by power steps, and the noise that they leave."""

import numpy as np

from .._core.linalg import squared_norms
from .._core.types import Array

# These are checked by `benchmarks/wide_tables.py` and `benchmarks/components.py`.
SEARCHED = 10  # leading components in which a group of outliers is sought
SPARE = 8  # further directions, which make a few power steps enough
_BORROWED = 4  # rows' worth of the typical column's noise, which steadies each column's own
_QUIETEST = 0.1  # of the typical noise, or twin columns would outweigh the rest


def less_means(values: Array) -> Array:
    """Centre each variable."""
    return np.asarray(values - values.mean(axis=1, keepdims=True))


def leading_axes(centered: Array, count: int, rng: np.random.Generator) -> Array:
    """Return about the first `count` principal axes, as rows, from a random start."""
    count = min(count, *centered.shape)
    start = rng.standard_normal((count, centered.shape[1])) @ centered.T
    return refined_axes(centered, start, 3)[0]


def refined_axes(centered: Array, axes: Array, steps: int) -> tuple[Array, Array]:
    """Take power steps from some axes. Return the new ones and their lengths, descending."""
    for _ in range(steps):
        axes = np.linalg.qr((axes @ centered).mT)[0].mT @ centered.mT
    sizes, turn = np.linalg.eigh(axes @ axes.mT)
    lengths = np.sqrt(np.maximum(sizes[..., ::-1], 1e-14 * sizes[..., -1:]) + 1e-300)
    return turn.mT[..., ::-1, :] @ axes / lengths[..., None], lengths


def column_noise(centered: Array, axes: Array) -> Array:
    """Return, (..., k, 1), the error with which the other columns predict each through the axes."""
    n = centered.shape[-1]
    residuals = centered - axes.mT @ (axes @ centered)
    free = np.maximum(1 - squared_norms(axes), 0.05)
    variances = squared_norms(residuals.mT) / n / free**2
    typical = np.maximum(np.median(variances, axis=-1, keepdims=True), 1e-12)
    shrunk = (n * variances + _BORROWED * typical) / (n + _BORROWED)
    return np.asarray(np.sqrt(np.maximum(shrunk, _QUIETEST * typical))[..., None])
