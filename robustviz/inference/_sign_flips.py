"""Sums with random signs, as in the wild bootstrap, and their normal limit."""

from functools import partial

import numpy as np

from .._core.batching import Runner, blocks
from .._core.types import Array


def random_signs(rng: np.random.Generator, n_resamples: int, n: int) -> Array:
    """Return -1 or 1 with equal chance for each of n rows or subjects, (n_resamples, n)."""
    return np.asarray(2.0 * rng.integers(2, size=(n_resamples, n), dtype=np.int8) - 1)


def flipped_sums(terms: Array, n_boot: int, runner: Runner, title: str = "Resampling") -> Array:
    """Add up the rows of `terms` (n, m) with random signs, (n_boot, m)."""
    return runner.simulate(partial(_flipped, terms), n_boot, numbers=len(terms), title=title)


def _flipped(terms: Array, rng: np.random.Generator, size: int) -> Array:
    return np.asarray(random_signs(rng, size, len(terms)) @ terms)


def normal_sums(
    columns: Array, scores: Array, n_boot: int, runner: Runner, *, triangular: bool = False
) -> Array:
    """Draw from the normal limit of the `flipped_sums` of columns (n, m) times scores.

    Either root of the covariance gives that distribution, but each gives other draws from a seed.
    """
    if triangular:
        root = np.linalg.qr(columns * scores[:, None], mode="r")
    else:
        width = columns.shape[1]
        covariance = np.zeros((width, width))
        for rows in blocks(len(scores), width // 16):
            terms = columns[rows] * scores[rows, None]
            covariance += terms.T @ terms
        variances, axes = np.linalg.eigh(covariance)
        # The symmetric root does not depend on the signs that the axes happen to get.
        root = (axes * np.sqrt(np.maximum(variances, 0))) @ axes.T
    return np.asarray(runner.generator().standard_normal((n_boot, len(root))) @ root)
