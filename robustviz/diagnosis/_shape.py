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
from ._tuning import SPLIT_SAMPLES

# The seed is fixed, so that the null distribution depends only on n and k, and can be cached.
_NULL_SEED = 1970
_null_gains: BoundedCache[Array] = BoundedCache(2**24, lambda gains: gains.nbytes)


class ShapeTest(NamedTuple):
    """A statistic and its p-value. Either is NaN where there is none."""

    value: float
    pvalue: float


def skewness(whitened: Array) -> ShapeTest:
    """Return Mardia's skewness b1, with the p-value of its chi-square corrected for few rows."""
    k, n = whitened.shape
    b1 = mardia_skewness(whitened).value
    pvalue = special.chdtrc(skewness_df(k), skewness_chi_square(b1, k, n))
    return ShapeTest(float(b1), float(pvalue))


def kurtosis(whitened: Array) -> ShapeTest:
    """Return Mardia's kurtosis b2 over its normal mean, with a two-sided p-value."""
    b2, z = mardia_kurtosis(whitened)
    ratio = b2 / normal_kurtosis(*whitened.shape)
    return ShapeTest(float(ratio), float(2 * special.ndtr(-abs(z))))


def tail_adjusted_skewness(values: Array) -> ShapeTest:
    """Return Mardia's skewness, with a p-value that heavy or light tails alone do not make small.

    It is the larger of two: that of the rows as they are, which heavy tails make small, and that of
    the rows moved to normal distances, which light tails make small.
    """
    recorded = skewness(whiten(values))
    adjusted = skewness(_at_normal_distances(values))
    return ShapeTest(recorded.value, max(recorded.pvalue, adjusted.pvalue))


def skewed_columns(values: Array, level: float) -> Positions:
    """Return the columns that are skewed on their own, the most skewed first."""
    tests = [tail_adjusted_skewness(column[None]) for column in values]
    skewed = [j for j, test in enumerate(tests) if test.pvalue <= level / len(values)]
    return np.array(sorted(skewed, key=lambda j: -tests[j].value), np.intp)


def joint_skewness(values: Array, rng: np.random.Generator) -> ShapeTest:
    """Test the skewness that is left once each column is replaced by its normal scores.

    No increasing transform of single columns makes them more normal, so what is left lies in how
    they vary together.
    """
    n = values.shape[1]
    scores = np.empty_like(values)
    quantiles = special.ndtri((np.arange(n) + 0.5) / n)
    for column, column_scores in zip(values, scores, strict=True):
        shuffled = rng.permutation(n)  # Ties are broken at random.
        column_scores[shuffled[np.argsort(column[shuffled])]] = quantiles
    return tail_adjusted_skewness(scores)


def split_test(whitened: Array, runner: Runner) -> ShapeTest:
    """Return the gain from the best cut in two, and its p-value among simulated normal samples."""
    k, n = whitened.shape
    gain = float(best_split(whitened[None], runner.generator()).gain[0])
    simulate = partial(
        runner.reseeded((_NULL_SEED,)).simulate,
        partial(_gains_in_normal_samples, k, n),
        SPLIT_SAMPLES,
        numbers=n * (k + 8),
        title="Testing for clusters",
    )
    return ShapeTest(gain, monte_carlo_pvalue(gain, _null_gains.get((n, k), simulate)))


def _gains_in_normal_samples(k: int, n: int, rng: np.random.Generator, size: int) -> Array:
    # `whiten` has the divisor n, so these samples are rescaled to match.
    samples = normal_whitened(None, (size, k, n), rng) * np.sqrt(n / (n - 1))
    return best_split(samples, rng).gain


def _at_normal_distances(values: Array) -> Array:
    """Whiten, then move each row along its direction to where a normal sample's would lie."""
    k, n = values.shape
    whitened = _whitened_by_t_weights(values)
    distances = np.sqrt(squared_norms(whitened)) + 1e-12
    plotting_positions = (np.argsort(np.argsort(distances)) + 0.5) / n
    # Quantiles of chi are slow to compute, so at most 2,000 are, and the rest are interpolated.
    grid = (np.unique(np.linspace(0, n - 1, 2000).round()) + 0.5) / n
    chi_quantiles = np.sqrt(2 * special.gammaincinv(k / 2, grid))
    return whiten(whitened / distances * np.interp(plotting_positions, grid, chi_quantiles))


def _whitened_by_t_weights(values: Array) -> Array:
    """Whiten by five steps toward a t fit, so that the far rows do not set the centre."""
    whitened = whiten(values)
    for _ in range(5):
        weights = 1 / (1 + squared_norms(whitened) / (len(values) + 2))
        whitened -= whitened @ weights[:, None] / weights.sum()
        variances, axes = np.linalg.eigh((whitened * weights) @ whitened.T / weights.sum())
        whitened = (axes / np.sqrt(np.maximum(variances, 1e-12))).T @ whitened
    return whitened
