"""Affine invariant tests of normality, on whitened values (k, n)."""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import special

from .._core.batching import Runner, blocks
from .._core.cache import BoundedCache
from .._core.linalg import squared_norms
from .._core.pvalues import monte_carlo_pvalue
from .._core.types import Array
from ..estimates._fits import normal_whitened
from ._splits import best_split, whiten

SPLIT_SAMPLES = 199  # resolves p = 0.005

_SEED = 1970  # fixed, so that the null values are a constant of n and k

_cache: BoundedCache[Array] = BoundedCache(2**24, lambda null: null.nbytes)


class Test(NamedTuple):
    """A statistic, its p-value, and a remark that completes its meaning."""

    value: float
    pvalue: float
    remark: str = ""


def skewness(whitened: Array) -> Test:
    """Return Mardia's skewness b1, with the p-value of its chi-square corrected for few rows."""
    k, n = whitened.shape
    if k * k > n:
        inners = (whitened[:, part].T @ whitened for part in blocks(n, n))
        value = sum(np.einsum("ij,ij,ij->", inner, inner, inner) for inner in inners) / n**2
    else:
        value = sum((((whitened * row) @ whitened.T / n) ** 2).sum() for row in whitened)
    df = k * (k + 1) * (k + 2) / 6
    chi_square = value * (k + 1) * (n + 1) * (n + 3) / (6 * ((n + 1) * (k + 1) - 6))
    return Test(float(value), float(special.chdtrc(df, chi_square)))


def kurtosis(whitened: Array) -> Test:
    """Return Mardia's kurtosis b2 over its normal mean, with a two-sided p-value.

    The statistic is skewed unless rows are very many, so its exact mean and variance are carried
    to a normal score by the cube root of Anscombe and Glynn.
    """
    k, n = whitened.shape
    value, mean = (squared_norms(whitened) ** 2).mean(), k * (k + 2) * (n - 1) / (n + 1)
    variance = 8 * k * (k + 2) * (n - 3) * (n - k - 1) * (n - k + 1)
    variance /= (n + 1) ** 2 * (n + 3) * (n + 5)
    lean = np.sqrt(8) * (k + 8) / np.sqrt(k * (k + 2) * n) * n / (n + 14)
    a = 6 + 8 / lean * (2 / lean + np.sqrt(1 + 4 / lean**2))
    stretched = max(1 + (value - mean) / np.sqrt(variance) * np.sqrt(2 / (a - 4)), 1e-9)
    score = (1 - 2 / (9 * a) - np.cbrt((1 - 2 / a) / stretched)) / np.sqrt(2 / (9 * a))
    return Test(float(value / mean), float(2 * special.ndtr(-abs(score))))


def as_published(whitened: Array) -> tuple[Test, Test]:
    """Return Mardia's b1 and b2 with the large-sample p-values that journals quote."""
    k, n = whitened.shape
    b1, b2 = skewness(whitened).value, float((squared_norms(whitened) ** 2).mean())
    df, score = k * (k + 1) * (k + 2) // 6, (b2 - k * (k + 2)) / np.sqrt(8 * k * (k + 2) / n)
    return (
        Test(b1, float(special.chdtrc(df, n * b1 / 6)), f"chi-square({df:,}) = {n * b1 / 6:,.2f}"),
        Test(b2, float(2 * special.ndtr(-abs(score))), f"z = {score:.2f}"),
    )


def henze_zirkler(whitened: Array) -> Test:
    """Return Henze and Zirkler's statistic, with the p-value of its lognormal approximation."""
    (k, n), squares = whitened.shape, squared_norms(whitened)
    b2 = ((2 * k + 1) * n / 4) ** (2 / (k + 4)) / 2  # the square of the smoothing parameter
    pairs = sum(
        np.exp(b2 * (whitened[:, part].T @ whitened - (squares[part, None] + squares) / 2)).sum()
        for part in blocks(n, n)
    )
    a, w = 1 + 2 * b2, (1 + b2) * (1 + 3 * b2)
    singles = (1 + b2) ** (-k / 2) * np.exp(-b2 * squares / (2 * (1 + b2))).sum()
    value = pairs / n - 2 * singles + n * a ** (-k / 2)
    mean = 1 - a ** (-k / 2) * (1 + k * b2 / a + k * (k + 2) * b2**2 / (2 * a**2))
    variance = (
        2 * (1 + 4 * b2) ** (-k / 2)
        + 2 * a**-k * (1 + 2 * k * b2**2 / a**2 + 3 * k * (k + 2) * b2**4 / (4 * a**4))
        - 4 * w ** (-k / 2) * (1 + 3 * k * b2**2 / (2 * w) + k * (k + 2) * b2**4 / (2 * w**2))
    )
    spread = np.sqrt(max(np.log1p(variance / mean**2), 1e-24))
    score = (np.log(value / mean) + spread**2 / 2) / spread
    return Test(float(value), float(special.ndtr(-score)))


def lopsidedness(values: Array) -> Test:
    """Return Mardia's skewness, with the larger p-value of the rows as they are and evened out.

    Heavy tails alone make the first small, and light tails the second.
    """
    plain = skewness(whiten(values))
    return plain._replace(pvalue=max(plain.pvalue, skewness(_evened(values)).pvalue))


def _evened(values: Array) -> Array:
    """Whiten, then move each row along its direction to where a normal sample's would lie."""
    k, n = values.shape
    whitened = whiten(values)
    for _ in range(5):  # toward a t fit, so that the far rows do not set the centre
        weights = 1 / (1 + squared_norms(whitened) / (k + 2))
        whitened -= whitened @ weights[:, None] / weights.sum()
        spreads, axes = np.linalg.eigh((whitened * weights) @ whitened.T / weights.sum())
        whitened = (axes / np.sqrt(np.maximum(spreads, 1e-12))).T @ whitened
    radii = np.sqrt(squared_norms(whitened)) + 1e-12
    levels = (np.unique(np.linspace(0, n - 1, 2000).round()) + 0.5) / n
    normal = np.sqrt(2 * special.gammaincinv(k / 2, levels))
    ranks = (np.argsort(np.argsort(radii)) + 0.5) / n
    return whiten(whitened / radii * np.interp(ranks, levels, normal))


def split(whitened: Array, runner: Runner) -> Test:
    """Return the gain from the best cut in two, and its p-value among simulated normal samples."""
    k, n = whitened.shape
    gain = float(best_split(whitened[None], runner.generator()).gain[0])
    simulate = partial(
        runner.reseeded((_SEED,)).simulate,
        partial(_null_gains, k, n),
        SPLIT_SAMPLES,
        numbers=n * (k + 8),
        title="Testing for clusters",
    )
    return Test(gain, monte_carlo_pvalue(gain, _cache.get((n, k), simulate)))


def _null_gains(k: int, n: int, rng: np.random.Generator, size: int) -> Array:
    return best_split(normal_whitened(None, (size, k, n), rng) * np.sqrt(n / (n - 1)), rng).gain
