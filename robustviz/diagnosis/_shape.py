"""The tests that name a departure from normality, on values (k, n)."""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import special

from .._core.batching import Runner
from .._core.cache import BoundedCache
from .._core.linalg import squared_norms
from .._core.pvalues import monte_carlo_pvalue
from .._core.types import Array, Positions
from ..clustering._splits import best_split, whiten
from ..envelopes._normal_statistics import (
    mardia_kurtosis,
    mardia_skewness,
    normal_kurtosis,
    skewness_chi_square,
    skewness_df,
)
from ..estimates._fits import normal_whitened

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
    value = mardia_skewness(whitened).value
    return Test(
        float(value), float(special.chdtrc(skewness_df(k), skewness_chi_square(value, k, n)))
    )


def kurtosis(whitened: Array) -> Test:
    """Return Mardia's kurtosis b2 over its normal mean, with a two-sided p-value."""
    value, score = mardia_kurtosis(whitened)
    return Test(
        float(value / normal_kurtosis(*whitened.shape)), float(2 * special.ndtr(-abs(score)))
    )


def skewed_columns(values: Array, level: float) -> Positions:
    """Return the columns that are skewed on their own, the most skewed first."""
    tests = [lopsidedness(column[None]) for column in values]
    skewed = [j for j, test in enumerate(tests) if test.pvalue <= level / len(values)]
    return np.array(sorted(skewed, key=lambda j: -tests[j].value), np.intp)


def joint_lopsidedness(values: Array, rng: np.random.Generator) -> Test:
    """Test the skewness that is left once each column is replaced by its normal scores.

    No increasing transform of single columns makes them more normal, so what is left lies in how
    they vary together.
    """
    n = values.shape[1]
    scores = np.empty_like(values)
    quantiles = special.ndtri((np.arange(n) + 0.5) / n)
    for column, column_scores in zip(values, scores, strict=True):
        shuffled = rng.permutation(n)  # so that ties are broken at random
        column_scores[shuffled[np.argsort(column[shuffled])]] = quantiles
    return lopsidedness(scores)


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
