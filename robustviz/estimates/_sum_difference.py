"""Covariances from robust variances of sums and differences: the paper's S1 and S2."""

from dataclasses import dataclass

import numpy as np

from .._core.types import Array, Mask
from ._fits import Estimator, Fit
from ._location import locate
from ._ogk import sums_and_differences
from ._variance import variance

_LEAST_EIGENVALUE = 1e-10  # a smaller one is rounding error


@dataclass(frozen=True)
class SumDifference(Estimator):
    """A matrix put together pair by pair, which need not be positive definite."""

    standardized: bool = True
    variance: str = "trimmed"
    trim: float = 0.1
    location: str = "median"
    repair: bool = True
    units: tuple[float, ...] | None = None  # of the columns, which only the raw form depends on

    def fit(self, samples: Array, rng: np.random.Generator) -> Fit:
        """Scale the correlations by the robust standard deviations."""
        scale, correlation = self.correlate(samples)
        if self.repair:
            broken = indefinite(correlation)
            standard = samples[broken] / np.where(scale > 0, scale, 1)[broken, :, None]
            correlation[broken] = self.repaired(standard, correlation[broken])
        covariance = correlation * scale[:, :, None] * scale[:, None]
        location = locate(np.sort(samples), self.location)
        return Fit(location, covariance, np.ones_like(samples[:, 0], bool))

    def correlate(self, samples: Array) -> tuple[Array, Array]:
        """Return the robust standard deviations (batch, k) and correlations (batch, k, k)."""
        k = samples.shape[1]
        scale = np.sqrt(self._variance(samples))
        safe = np.where(scale > 0, scale, 1.0)
        if self.standardized:
            plus, minus = sums_and_differences(samples / safe[..., None], self._variance)
            total = plus + minus
        else:
            units = np.array(self.units or [1.0] * k)
            plus, minus = sums_and_differences(samples * units[:, None], self._variance)
            total = 4 * (safe * units)[:, :, None] * (safe * units)[:, None]
        return scale, (plus - minus) / np.where(total > 0, total, 1.0) + np.eye(k)

    def seconds(self, n: int, k: int) -> float:
        """Count the variances."""
        return 1e-9 * (k * k + 3 * k) * (27 * n + 300)

    def _variance(self, values: Array) -> Array:
        return variance(np.sort(values), self.variance, self.trim)

    def repaired(self, standard: Array, correlation: Array) -> Array:
        """Keep the eigenvectors, and measure the variance along each in place of its eigenvalue."""
        if not len(correlation):
            return correlation
        axes = np.linalg.eigh(correlation)[1]
        matrix = (axes * self._variance(axes.mT @ standard)[:, None]) @ axes.mT
        scale = np.sqrt(np.maximum(np.einsum("bii->bi", matrix), 1e-100))
        repaired: Array = matrix / scale[:, :, None] / scale[:, None]
        return repaired


def indefinite(correlation: Array) -> Mask:
    """Mark the matrices that are not positive definite."""
    return np.asarray(np.linalg.eigvalsh(correlation)[..., 0] < _LEAST_EIGENVALUE)
