"""What a covariance estimator is, and the steps that several share. Samples are (batch, k, n)."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np
from scipy import special

from .._core.batching import blocks
from .._core.linalg import inverse_root, squared_norms
from .._core.types import Array, Mask
from ._scales import robust_standardize

_REWEIGHTING_SHARE = 0.975  # as in robustbase
_MOST_SORTED = 4000  # values; up to here numpy sorts faster than it partitions


class Fit(NamedTuple):
    """Locations (batch, k), covariances (batch, k, k), and the rows they rest on (batch, n)."""

    location: Array
    covariance: Array
    support: Mask

    def squares(self, samples: Array) -> Array:
        """Return the squared distances; NaN for a sample whose covariance is singular."""
        root, logdet = inverse_root(self.covariance)
        squares = distances_squared(samples, self.location, root)
        squares[np.isinf(logdet)] = np.nan
        return squares


@dataclass(frozen=True)
class Estimator(ABC):
    """A method with its options. Its samples have been standardised by `robust_standardize`."""

    affine: ClassVar[bool] = False  # whether any linear map of the samples leaves distances alone

    @abstractmethod
    def fit(self, samples: Array, rng: np.random.Generator) -> Fit:
        """Estimate each sample's location and covariance. A covariance may be singular."""

    @abstractmethod
    def seconds(self, n: int, k: int) -> float:
        """Return about how long one sample takes; this sets how many are simulated."""

    def numbers(self, n: int, k: int) -> int:
        """Return about how many floats the work on one sample holds at once."""
        return 3 * n * k

    def for_clean_samples(self, n: int, k: int) -> "Estimator":
        """Return a quicker estimator with the same distribution where there are no outliers."""
        return self


def distances_squared(samples: Array, location: Array, root: Array) -> Array:
    """Return |root (x - location)|^2 for each observation."""
    parts = _row_blocks(samples, location)
    squares = [squared_norms(root @ (samples[..., part] - location[..., None])) for part in parts]
    return np.concatenate(squares, axis=-1)


def weighted_moments(samples: Array, weights: Array | Mask) -> tuple[Array, Array]:
    """Return the weighted mean, and the covariance with the total weight as its divisor."""
    shares = (weights / np.maximum(weights.sum(axis=-1, keepdims=True), 1e-300))[..., None, :]
    location = (samples @ shares.mT)[..., 0]
    covariance = np.zeros((*location.shape, location.shape[-1]))
    for part in _row_blocks(samples, location):
        centered = samples[..., part] - location[..., None]
        covariance += (centered * shares[..., part]) @ centered.mT
    return location, covariance


def _row_blocks(samples: Array, location: Array) -> list[slice]:
    return blocks(samples.shape[-1], location.size) if samples.shape[-1] > 4096 else [slice(None)]


def smallest(values: Array, count: int) -> Mask:
    """Mark exactly `count` of the smallest values along the last axis; earlier ones win ties."""
    if values.shape[-1] <= _MOST_SORTED:
        # Single precision sorts faster, and keeps the order unless it makes a tie at the edge.
        with np.errstate(over="ignore", under="ignore"):
            rough = values.astype(np.float32)
        edge = np.sort(rough)[..., count - 1, None]
        within: Mask = rough <= edge
        if np.count_nonzero(within) == count * edge.size:
            return within
    edge = np.partition(values, count - 1, axis=-1)[..., count - 1, None]
    chosen: Mask = values <= edge
    if np.count_nonzero(chosen) > count * edge.size:
        tied = values == edge
        spare = np.count_nonzero(chosen, axis=-1, keepdims=True) - count
        chosen &= ~(tied & (tied[..., ::-1].cumsum(axis=-1)[..., ::-1] <= spare))
    return chosen


def chi2_quantile(k: int, share: float) -> float:
    """Return the chi-square(k) quantile below which `share` lies."""
    return float(2 * special.gammaincinv(k / 2, share))


def truncation_factor(k: int, share: float) -> float:
    """Return what restores the covariance of the innermost `share` of a normal distribution."""
    return float(share / special.gammainc(k / 2 + 1, chi2_quantile(k, share) / 2))


def reweighted(samples: Array, raw: Fit, factor: float = 1.0) -> Fit:
    """Refit classically to the rows within the raw fit's 97.5% ellipsoid, keeping its support."""
    k = samples.shape[1]
    squares = raw.squares(samples)
    singular = np.isnan(squares[:, 0])
    inside = np.where(
        singular[:, None], raw.support, squares <= chi2_quantile(k, _REWEIGHTING_SHARE)
    )
    few = inside.sum(axis=1) <= k  # too few for a covariance, which only tiny samples give
    inside[few] |= raw.support[few]
    location, covariance = weighted_moments(samples, inside)
    count = inside.sum(axis=1)[:, None, None]
    covariance *= count / (count - 1) * truncation_factor(k, _REWEIGHTING_SHARE) * factor
    return Fit(location, covariance, raw.support)


def normal_whitened(
    estimator: Estimator | None, shape: tuple[int, int, int], rng: np.random.Generator
) -> Array:
    """Draw normal samples (batch, k, n), each whitened by its own estimate (None is classical)."""
    _, k, n = shape
    samples = rng.standard_normal(shape)
    if estimator is None:
        centered = samples - samples.mean(axis=-1, keepdims=True)
        return np.asarray(inverse_root(centered @ centered.mT / (n - 1))[0] @ centered)
    values = robust_standardize(samples)[0]
    fit = estimator.for_clean_samples(n, k).fit(values, rng)
    return inverse_root(fit.covariance)[0] @ (values - fit.location[..., None])
