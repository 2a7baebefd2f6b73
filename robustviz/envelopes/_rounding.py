"""A table's rounding, whose ties would pass for a departure from any continuous law.

The statistics are those of the values as recorded, and the simulated samples are rounded likewise.
Where samples are not simulated whole, a twin is tested instead: see `_twins`.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from .._core.row_order import MOST_ORDERED_ROWS, table_order
from .._core.scaling import principal_axes, standardize
from .._core.table import Table
from .._core.types import Array
from ..estimates._ties import rounding_steps, spread_evenly
from ._references import Reference

# Normal samples are simulated whole up to these sizes, so rounding them costs little more.
MOST_SIMULATED_ROWS = 200
_MOST_SIMULATED_COLUMNS = 20

_VISIBLE = 0.2  # A step under this share of the smallest distance moves none enough to matter.
_LEAST_SPREAD = 1e-6  # of standardised columns; the inverse of a smaller one would lose its digits
# A step is at most this many times its column's spread given the others. Rounding alone gives
# about 3.5, and a column beside its z-scores to six digits gives about 10,000.
_WIDEST_STEP = 1000
_MOST_CORRECTED = 0.9  # Sheppard's correction takes at most this share of any variance.


@dataclass(frozen=True)
class RoundedNormal(Reference):
    """A normal distribution whose columns are rounded to grids. Arrays are kept as tuples."""

    root: tuple[tuple[float, ...], ...]  # of the covariance before rounding
    steps: tuple[float, ...]  # A column that is not rounded has a step of 0.
    origins: tuple[float, ...]  # Each grid passes through this value.
    whitening: tuple[tuple[float, ...], ...]  # This keeps nearly collinear samples well scaled.

    def _draw(self, rng: np.random.Generator, size: int, k: int, n: int) -> Array:
        samples = np.array(self.root) @ rng.standard_normal((size, k, n))
        for j in np.flatnonzero(self.steps).tolist():
            step = self.steps[j]
            samples[:, j] = step * np.rint((samples[:, j] - self.origins[j]) / step)
        return np.asarray(np.array(self.whitening) @ samples)

    def __str__(self) -> str:
        return "normal"


class Rounding(NamedTuple):
    """A table's standardised values, (k, n), in the rows' own order, and each column's step."""

    values: Array
    steps: Array
    coarsest: float  # This is the largest step, in the column's spread given the others.

    @classmethod
    def of(cls, table: Table) -> "Rounding | None":
        """Find a table's rounding. Return None if it is too fine to matter."""
        table = table.take(table_order(table)) if table.n <= MOST_ORDERED_ROWS else table
        return cls.with_steps(table, rounding_steps(table.values.T, coarse=False))

    @classmethod
    def with_steps(cls, table: Table, steps: Array) -> "Rounding | None":
        """Do so where the steps are known, as a response's are for its residuals."""
        if not steps.any():
            return None
        scaled = standardize(table)
        steps = steps / scaled.scale
        precision = precision_of(spread_evenly(scaled.values, steps))
        coarsest = float((steps * np.sqrt(np.diag(precision))).max())
        smallest_distance = np.sqrt(2 * special.gammaincinv(table.k / 2, np.log(2) / table.n))
        if coarsest < _VISIBLE * smallest_distance:
            return None
        return cls(scaled.values, steps, coarsest)

    @property
    def can_be_simulated(self) -> bool:
        """Whether samples like the table can be drawn and rounded.

        It must be small. And no column may follow almost exactly from a rounded one as it was
        recorded, as its z-scores do, since a normal sample loses that relation when it is rounded.
        """
        k, n = self.values.shape
        if n > MOST_SIMULATED_ROWS or k > _MOST_SIMULATED_COLUMNS:
            return False
        spreads = np.diag(precision_of(self.values)) ** -0.5
        return bool(np.all(self.steps < _WIDEST_STEP * spreads))

    def normal(self) -> RoundedNormal:
        """Return the normal distribution that has the table's covariance once it is rounded."""
        spreads, axes = np.linalg.eigh(np.atleast_2d(np.cov(self.values)))
        spreads = np.sqrt(np.maximum(spreads, _LEAST_SPREAD**2))
        # The symmetric root does not depend on the signs or the order of the axes.
        root = axes * spreads @ axes.T
        whitening = axes / spreads @ axes.T
        # By Sheppard's correction, rounding adds a twelfth of the squared step to a variance.
        shares, turns = np.linalg.eigh(whitening * self.steps**2 / 12 @ whitening)
        shrinkage = turns * np.sqrt(1 - np.clip(shares, 0, _MOST_CORRECTED)) @ turns.T
        origins = np.sort(self.values)[:, self.values.shape[1] // 2]
        return RoundedNormal(
            root=tuple(map(tuple, root @ shrinkage)),
            steps=tuple(self.steps),
            origins=tuple(origins),
            whitening=tuple(map(tuple, whitening)),
        )


def precision_of(values: Array) -> Array:
    """Return the inverse of the covariance of standardised (k, n) values."""
    spreads, axes = principal_axes(values - values.mean(axis=1, keepdims=True))
    root = axes / np.maximum(spreads, _LEAST_SPREAD)[:, None]
    return np.asarray(root.T @ root)
