"""Mardia's and Henze and Zirkler's statistics, of whitened samples (..., k, n).

Each comes with a score that is roughly standard normal in normal samples of any size.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from .._core.batching import blocks
from .._core.linalg import squared_norms
from .._core.types import Array

_TINY = 1e-300


class Statistic(NamedTuple):
    """A statistic of each sample, and its normal score."""

    value: Array
    score: Array


def skewness_df(k: int) -> int:
    """Return the degrees of freedom of Mardia's skewness: the number of third moments."""
    return k * (k + 1) * (k + 2) // 6


def skewness_chi_square(value: Array, k: int, n: int) -> Array:
    """Scale Mardia's skewness so that its mean is that of its chi-square, however few the rows."""
    return value * (k + 1) * (n + 1) * (n + 3) / (6 * ((n + 1) * (k + 1) - 6))


def mardia_skewness(whitened: Array) -> Statistic:
    """Return b1, scored by the cube root of its chi-square."""
    k, n = whitened.shape[-2:]
    value = np.zeros(whitened.shape[:-2])
    if k * k > n:
        for part in blocks(n, n):
            inner = whitened[..., part].mT @ whitened
            value += np.einsum("...ij,...ij,...ij->...", inner, inner, inner) / n**2
    else:
        for j in range(k):
            moments = (whitened * whitened[..., j : j + 1, :]) @ whitened.mT / n
            value += (moments**2).sum(axis=(-2, -1))
    df = skewness_df(k)
    variance = 2 / (9 * df)
    root = np.cbrt(skewness_chi_square(value, k, n) / df)
    return Statistic(value, (root - 1 + variance) / np.sqrt(variance))


def normal_kurtosis(k: int, n: int) -> float:
    """Return the mean of Mardia's kurtosis in normal samples."""
    return k * (k + 2) * (n - 1) / (n + 1)


def mardia_kurtosis(whitened: Array) -> Statistic:
    """Return b2, with a score that is positive for heavy tails and negative for light ones.

    The statistic is skewed unless rows are very many, so its exact mean and variance are carried
    to a normal score by the cube root of Anscombe and Glynn.
    """
    k, n = whitened.shape[-2:]
    value = (squared_norms(whitened) ** 2).mean(axis=-1)
    variance = 8 * k * (k + 2) * (n - 3) * (n - k - 1) * (n - k + 1)
    spread = np.sqrt(variance / ((n + 1) ** 2 * (n + 3) * (n + 5)))
    standard = (value - normal_kurtosis(k, n)) / spread
    lean = np.sqrt(8) * (k + 8) / np.sqrt(k * (k + 2) * n) * n / (n + 14)
    a = 6 + 8 / lean * (2 / lean + np.sqrt(1 + 4 / lean**2))
    stretched = np.maximum(1 + standard * np.sqrt(2 / (a - 4)), 1e-9)
    score = (1 - 2 / (9 * a) - np.cbrt((1 - 2 / a) / stretched)) / np.sqrt(2 / (9 * a))
    return Statistic(value, score)


def henze_zirkler(whitened: Array) -> Statistic:
    """Return HZ, scored by its lognormal approximation.

    With many columns HZ is 1 plus very little, so the arithmetic is done on its excess over 1.
    """
    k, n = whitened.shape[-2:]
    b2 = ((2 * k + 1) * n / 4) ** (2 / (k + 4)) / 2  # the square of the smoothing parameter
    a = 1 + 2 * b2
    w = (1 + b2) * (1 + 3 * b2)
    squares = squared_norms(whitened).astype(float)
    singles = (1 + b2) ** (-k / 2) * np.exp(-b2 * squares / (2 * (1 + b2))).sum(axis=-1)
    excess = 2 * _pair_sum(whitened * b2**0.5) / n - 2 * singles + n * a ** (-k / 2)

    mean_excess = -(a ** (-k / 2)) * (1 + k * b2 / a + k * (k + 2) * b2**2 / (2 * a**2))
    variance = (
        2 * (1 + 4 * b2) ** (-k / 2)
        + 2 * a**-k * (1 + 2 * k * b2**2 / a**2 + 3 * k * (k + 2) * b2**4 / (4 * a**4))
        - 4 * w ** (-k / 2) * (1 + 3 * k * b2**2 / (2 * w) + k * (k + 2) * b2**4 / (2 * w**2))
    )
    spread = np.sqrt(max(np.log1p(variance / (1 + mean_excess) ** 2), _TINY))
    score = (np.log1p(excess) - np.log1p(mean_excess) + spread**2 / 2) / spread
    return Statistic(1 + excess, score)


def large_sample_pvalues(skewness: float, kurtosis: float, k: int, n: int) -> tuple[float, float]:
    """Return the p-values that journals quote for Mardia's b1 and b2."""
    return (
        float(special.chdtrc(skewness_df(k), n * skewness / 6)),
        float(2 * special.ndtr(-abs(kurtosis_z(kurtosis, k, n)))),
    )


def kurtosis_z(kurtosis: float, k: int, n: int) -> float:
    """Standardise Mardia's b2 by its large-sample mean and variance."""
    return float((kurtosis - k * (k + 2)) / np.sqrt(8 * k * (k + 2) / n))


def _pair_sum(points: Array) -> Array:
    """Sum exp(-d^2 / 2) over the pairs of different rows, where d is their distance."""
    n = points.shape[-1]
    halves = -squared_norms(points)[..., None, :] / 2
    ones = np.ones_like(halves)
    # With these two extra coordinates, one product of matrices gives -d^2 / 2.
    left = np.concatenate([points, halves, ones], axis=-2).mT
    right = np.concatenate([points, ones, halves], axis=-2)
    least = np.log(np.finfo(points.dtype).tiny) + 1  # the exponential is slow where it underflows
    total = np.zeros(points.shape[:-2])
    for part in blocks(n, max(n, 1024)):
        size = part.stop - part.start
        kernel = left[..., part, :] @ right[..., part.start :]
        np.exp(np.maximum(kernel, least, out=kernel), out=kernel)
        kernel[..., :size] *= np.triu(np.ones((size, size), points.dtype), 1)
        total += kernel.sum(axis=(-2, -1))
    return total
