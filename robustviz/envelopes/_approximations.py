"""Cheap stand-ins for the squared classical distances of a normal sample, each (size, n)."""

from collections.abc import Callable

import numpy as np
from scipy import special

from .._core.types import Array


def _chi2(rng: np.random.Generator, size: int, k: int, n: int) -> Array:
    return rng.chisquare(k, (size, n))


def _beta(rng: np.random.Generator, size: int, k: int, n: int) -> Array:
    return (n - 1) * rng.beta(k / 2, (n - k - 1) / 2, (size, n))


def _with_mean(squares: Array, k: int) -> Array:
    """Apply the Dirichlet-type transformation: rescale each sample to sum to nk."""
    squares *= k / squares.mean(axis=1, keepdims=True)
    return squares


def _dtype_chi2(rng: np.random.Generator, size: int, k: int, n: int) -> Array:
    return _with_mean(_chi2(rng, size, k, n), k)


def _dtype_beta(rng: np.random.Generator, size: int, k: int, n: int) -> Array:
    return _with_mean(_beta(rng, size, k, n), k)


def _dtype_chi2_weighted(rng: np.random.Generator, size: int, k: int, n: int) -> Array:
    """Mix two D-type chi-square vectors so that the variance is the true one.

    Weights w and 1 - w multiply the variance by w^2 + (1 - w)^2, which cannot go below a half.
    """
    inflated = 2 * k * (n - 1) / (n + 2 / k)  # of nk Beta(k/2, (n - 1) k/2)
    weight = (1 + np.sqrt(max(2 * marginal_variance(n, k) / inflated - 1, 0))) / 2
    first = _dtype_chi2(rng, size, k, n)
    second = _dtype_chi2(rng, size, k, n)
    mixed: Array = weight * first + (1 - weight) * second
    return mixed


def marginal_variance(n: int, k: int) -> float:
    """Return the variance of one squared distance, which is (n - 1) Beta(k/2, (n - k - 1)/2)."""
    return 2 * k * (n - k - 1) / (n + 1)


def marginal_cutoff(n: int, k: int, tail: float) -> float:
    """Return the distance (divisor n) that one normal row exceeds with probability `tail`."""
    return float(np.sqrt((n - 1) * special.betainccinv(k / 2, (n - k - 1) / 2, tail)))


APPROXIMATIONS: dict[str, Callable[[np.random.Generator, int, int, int], Array]] = {
    "dtype-beta": _dtype_beta,
    "dtype-chi2": _dtype_chi2,
    "dtype-chi2-weighted": _dtype_chi2_weighted,
    "beta": _beta,
    "chi2": _chi2,
}
