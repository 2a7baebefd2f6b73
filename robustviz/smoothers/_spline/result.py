"""A fitted spline, as results keep it."""

from typing import NamedTuple

import numpy as np

from ..._core.batching import blocks
from ..._core.pickles import stored
from ..._core.types import Array
from .bases import Basis, Constant, design_matrix


@stored("Spline")
class Spline(NamedTuple):
    """A sum of bases, the first of which is the constant, with coefficients and their errors."""

    bases: tuple[Basis, ...]
    coefficients: Array
    root: Array  # The coefficients' errors are this matrix times independent standard normals.
    df: float  # of the t distribution for its band
    kind: str  # "mean" or "proportion" where ties rule trimming out, and otherwise ""
    low: Array  # (k, 1), the least value of each predictor
    high: Array
    too_stiff: bool = False  # whether a limit on its size left a pattern in the residuals
    is_rough: bool = False  # whether a curve bends all along, every few rows, as slow noise would

    def at(self, points: Array) -> Array:
        """Return the fit at (k, m) points."""
        values = np.empty(points.shape[1])
        for part in blocks(len(values), 1):
            values[part] = design_matrix(self.bases, points[:, part]) @ self.coefficients
        return values

    def errors(self, points: Array) -> Array:
        """Return R, where R'R is the covariance of the fit at the points."""
        return np.asarray(design_matrix(self.bases, points) @ self.root).T

    def shifted(self, amount: float) -> "Spline":
        """Return the same spline plus a constant."""
        coefficients = self.coefficients.copy()
        coefficients[0] += amount
        return self._replace(coefficients=coefficients)

    def components(self, points: Array) -> tuple[float, list["Spline"]]:
        """Split an additive fit into its mean over the points, and a spline of each predictor.

        Each has mean 0, and carries the error of the overall mean too, so that the band about a
        straight line does not close where the line crosses 0.
        """
        means = design_matrix(self.bases, points).mean(axis=0)
        ends = np.cumsum([basis.size for basis in self.bases])
        parts = []
        for j, basis in enumerate(self.bases[1:]):
            own = slice(ends[j], ends[j + 1])
            constant = -means[own] @ self.coefficients[own]
            constant_error = means @ self.root - means[own] @ self.root[own]
            part = Spline(
                bases=(Constant(), basis._replace(predictor=0)),  # type: ignore[attr-defined]
                coefficients=np.append(constant, self.coefficients[own]),
                root=np.vstack([constant_error, self.root[own]]),
                df=self.df,
                kind="",
                low=self.low[j : j + 1],
                high=self.high[j : j + 1],
            )
            parts.append(part)
        return float(means @ self.coefficients), parts
