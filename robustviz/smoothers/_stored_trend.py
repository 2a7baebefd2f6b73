"""The default smooth as version 0.2 stored it. Nothing fits one; its pickles still predict."""

from typing import NamedTuple

import numpy as np

from .._core.batching import blocks
from .._core.pickles import stored
from .._core.types import Array

# The stored coefficients were fitted with this value, so it must stay.
_LINEAR_WITHIN = 2.0  # Beyond this many MADs, distances shrink as on a log scale.


@stored("Basis")
class MaternBasis(NamedTuple):
    """A constant, the predictors, and Matérn 5/2 bumps that are rotated to equal roughness."""

    low: Array  # (k, 1)
    high: Array
    knots: Array  # (k, K), on a scale where the data span 0 to 1
    rotation: Array

    def design(self, points: Array) -> Array:
        """Return each function at each of (k, m) points, (functions, m)."""
        low = np.arcsinh(self.low / _LINEAR_WITHIN)
        high = np.arcsinh(self.high / _LINEAR_WITHIN)
        warped = (np.arcsinh(points / _LINEAR_WITHIN) - low) / np.maximum(high - low, 1e-300)
        distances = np.sqrt(5) * np.linalg.norm(warped[:, None] - self.knots[..., None], axis=0)
        bumps = (1 + distances * (1 + distances / 3)) * np.exp(-distances)
        lines = points / np.maximum(self.high - self.low, 1e-300)
        return np.vstack([np.ones(points.shape[1]), lines, self.rotation.T @ bumps])


@stored("Trend")
class StoredTrend(NamedTuple):
    """A curve or surface, with the same methods as a `FittedSpline`."""

    basis: MaternBasis
    coefficients: Array
    root: Array
    band_df: float
    kind: str

    @property
    def low(self) -> Array:
        """The least value of each predictor."""
        return self.basis.low

    @property
    def high(self) -> Array:
        """The greatest value of each predictor."""
        return self.basis.high

    def at(self, points: Array) -> Array:
        """Return the fit at (k, m) points."""
        values = np.empty(points.shape[1])
        for part in blocks(len(values), len(self.coefficients)):
            values[part] = self.coefficients @ self.basis.design(points[:, part])
        return values

    def errors(self, points: Array) -> Array:
        """Return R, where R'R is the covariance of the fit at the points."""
        return self.root.T @ self.basis.design(points)
