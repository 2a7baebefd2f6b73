"""Affine invariant measures of a sample's shape, and their p-values under normality."""

from functools import partial

import numpy as np
from scipy import special

from .._core.batching import Runner, monte_carlo_pvalue
from .._core.cache import BoundedCache
from .._core.linalg import squared_norms
from .._core.types import Array, Mask
from ..estimates._fits import normal_whitened
from ._splits import best_split, valley, whiten

N_SIM = 599

_SEED = 1970  # fixed, so that the null values are a constant of n and k
_LEVELS = np.array([0.1, 0.25, 0.75, 0.9, 0.97])

_cache: BoundedCache[Array] = BoundedCache(2**24, lambda null: null.nbytes)


def skewness(whitened: Array) -> Array:
    """Return Mardia's skewness of samples (batch, k, n): the squared third moments, added up."""
    _, k, n = whitened.shape
    if k * k > n:
        inner = whitened.mT @ whitened
        return np.asarray(np.einsum("bij,bij,bij->b", inner, inner, inner) / n**2)
    moments = (((whitened * whitened[:, [j]]) @ whitened.mT / n) ** 2 for j in range(k))
    return np.asarray(np.sum([moment.sum(axis=(1, 2)) for moment in moments], axis=0))


def kurtosis(whitened: Array) -> Array:
    """Return Mardia's kurtosis, over its mean in normal samples."""
    _, k, n = whitened.shape
    return np.asarray(
        (squared_norms(whitened) ** 2).mean(axis=1) / (k * (k + 2)) * (n + 1) / (n - 1)
    )


def shape_tests(values: Array, runner: Runner) -> dict[str, tuple[float, float]]:
    """Return the value and p-value of the skewness, the kurtosis and the best split of (k, n)."""
    k, n = values.shape
    observed = _measures(whiten(values)[None], runner.generator())[0]
    simulate = partial(
        runner.reseeded((_SEED,)).simulate,
        partial(_null, k, n),
        N_SIM,
        numbers=n * (k + 8),
        title="Testing the shape",
    )
    null = _cache.get((n, k), simulate)
    pvalues = [
        monte_carlo_pvalue(value, column) for value, column in zip(observed, null.T, strict=True)
    ]
    pvalues[1] = min(1.0, 2 * min(pvalues[1], monte_carlo_pvalue(-observed[1], -null[:, 1])))
    return {
        name: (float(v), p)
        for name, v, p in zip(("skewness", "kurtosis", "split"), observed, pvalues, strict=True)
    }


def features(values: Array, far: Mask, rng: np.random.Generator) -> Array:
    """Describe (k, n) as it is, without its far rows, and with its tails made normal."""
    k, n = values.shape
    centered = values - values[:, ~far].mean(axis=1, keepdims=True)
    rest = centered[:, ~far]
    sphered = np.linalg.lstsq(rest.T, whiten(rest).T)[0].T @ centered
    radii = np.sqrt(squared_norms(sphered)) + 1e-12
    gap = [0.0, 0.0, 0.0]
    if far.any():
        edge, direction = radii[~far].max(), (sphered / radii)[:, far].mean(axis=1)
        gap = [
            *np.log([radii[far].min() / edge, np.median(radii[far]) / edge]),
            direction @ direction - 1 / far.sum(),
        ]
    ranks = (np.argsort(np.argsort(radii)) + 0.5) / n
    tamed = sphered / radii * np.sqrt(2 * special.gammaincinv(k / 2, ranks))
    normal = np.sqrt(special.gammaincinv(k / 2, _LEVELS) / special.gammaincinv(k / 2, 0.5))
    profile = np.log(np.quantile(radii, _LEVELS) / np.median(radii) / normal) * np.sqrt(k)
    found = [
        np.log(n),
        np.log(k),
        np.sqrt(far.mean()),
        np.log1p(far.sum()),
        *np.arcsinh(gap),
        *np.arcsinh(2 * profile),
    ]
    for version in (values, rest, tamed):
        found += _described(whiten(version), rng)
    return np.array(found)


def _described(whitened: Array, rng: np.random.Generator) -> list[float]:
    k, n = whitened.shape
    skew, expected = skewness(whitened[None])[0], k * (k + 1) * (k + 2) / n
    excess = np.log(kurtosis(whitened[None])[0] + 1e-9)
    along, lower, gain = (part[0] for part in best_split(whitened[None], rng))
    return [
        np.log(skew / expected + 0.1),
        np.arcsinh(skew - expected),
        np.arcsinh(excess * k),
        np.arcsinh(excess * np.sqrt(n * k * (k + 2) / 8) / 2),
        np.arcsinh(5 * gain),
        valley(along, lower),
        abs(lower.mean() - 0.5),
        np.log((along**4).mean() + 0.1),
    ]


def _measures(whitened: Array, rng: np.random.Generator) -> Array:
    return np.column_stack([skewness(whitened), kurtosis(whitened), best_split(whitened, rng).gain])


def _null(k: int, n: int, rng: np.random.Generator, size: int) -> Array:
    return _measures(normal_whitened(None, (size, k, n), rng) * np.sqrt(n / (n - 1)), rng)
