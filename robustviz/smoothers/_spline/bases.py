"""Local bases: functions of the predictors, of which only a few are not zero at any point.

Points are laid out (k, n), robustly standardised, and a factor's row holds its level numbers. A
basis names the rows that it reads.
"""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np
from scipy import sparse

from ..._core.batching import blocks
from ..._core.pickles import stored
from ..._core.types import Array, Positions

# Beyond about this many MADs the knots thin out as on a log scale, so a long tail stays stiff.
_EVEN_WITHIN = 2.0
_GRAM_ROWS = 2048  # rows in a dense block; the quickest power of two at 100,000 rows


class Basis(Protocol):
    """What the design matrix needs of a basis."""

    @property
    def size(self) -> int:
        """The number of functions."""

    def nonzero(self, points: Array) -> tuple[Positions, Array]:
        """Return which functions are not zero at each point, and their values, both (m, n)."""


@stored("Constant")
class Constant(NamedTuple):
    """The function 1."""

    @property
    def size(self) -> int:
        """The number of functions."""
        return 1

    def nonzero(self, points: Array) -> tuple[Positions, Array]:
        """Return the one function at every point."""
        n = points.shape[1]
        return np.zeros((1, n), np.intp), np.ones((1, n))


@stored("Indicators")
class Indicators(NamedTuple):
    """One indicator for each level of a factor."""

    predictor: int
    size: int

    def nonzero(self, points: Array) -> tuple[Positions, Array]:
        """Return each point's own level."""
        levels = points[self.predictor].astype(np.intp)
        return levels[None], np.ones((1, len(levels)))


@stored("BrokenLine")
class BrokenLine(NamedTuple):
    """Straight lines between a few values of a predictor. A coefficient is the height at one."""

    predictor: int
    levels: Array

    @property
    def size(self) -> int:
        """The number of functions."""
        return len(self.levels)

    def nonzero(self, points: Array) -> tuple[Positions, Array]:
        """Return the levels on either side of each point, and their shares."""
        x = points[self.predictor]
        left = np.searchsorted(self.levels[1:-1], x)
        share = (x - self.levels[left]) / np.diff(self.levels)[left]
        return np.array([left, left + 1]), np.array([1 - share, share])


@stored("BSplines")
class BSplines(NamedTuple):
    """Cubic B-splines of one predictor, which go on as straight lines past the data."""

    predictor: int
    knots: Array  # Three lie beyond each end of the data.

    @classmethod
    def spanning(cls, predictor: int, low: float, high: float, intervals: int) -> "BSplines":
        """Cut the range from `low` to `high` into intervals."""
        start, stop = _compressed(np.array([low, high]))
        steps = np.arange(-3, intervals + 4) / intervals
        return cls(predictor, _EVEN_WITHIN * np.sinh(start + steps * (stop - start)))

    def with_intervals(self, intervals: int) -> "BSplines":
        """Cut the same range into another number of intervals."""
        return self.spanning(self.predictor, self.knots[3], self.knots[-4], intervals)

    @property
    def size(self) -> int:
        """The number of functions."""
        return len(self.knots) - 4

    @property
    def intervals(self) -> int:
        """The number of intervals that the data's range is cut into."""
        return self.size - 3

    @property
    def greville(self) -> Array:
        """The Greville abscissae, which are the coefficients of the predictor itself."""
        return np.asarray((self.knots[1:-3] + self.knots[2:-2] + self.knots[3:-1]) / 3)

    @property
    def line(self) -> Array:
        """The coefficients of a line through the origin that rises by 1 over the data."""
        return np.asarray(self.greville / (self.knots[-4] - self.knots[3]))

    @property
    def centers(self) -> Array:
        """Where each function peaks, on the scale of `position`."""
        return (np.arange(self.size) - 1) / self.intervals

    def position(self, points: Array) -> Array:
        """Map points to a scale on which the data span 0 to 1 and the knots are evenly spaced."""
        start, stop = _compressed(self.knots[[3, -4]])
        return np.asarray((_compressed(points[self.predictor]) - start) / (stop - start))

    def nonzero(self, points: Array) -> tuple[Positions, Array]:
        """Return the four splines at each point, by de Boor's recursion."""
        x = points[self.predictor]
        inside = np.clip(x, self.knots[3], self.knots[-4])
        interval = np.clip(self.position(points) * self.intervals, 0, self.intervals - 1)
        first = interval.astype(np.intp)
        to_left = [inside - self.knots.take(first + 3 - j) for j in range(3)]
        to_right = [self.knots.take(first + 4 + j) - inside for j in range(3)]
        values = np.ones((1, len(x)))
        for degree in (1, 2, 3):
            lower = values
            values = np.zeros((degree + 1, len(x)))
            for j in range(degree):
                lower[j] /= to_right[j] + to_left[degree - 1 - j]
                values[j] += to_right[j] * lower[j]
                values[j + 1] += to_left[degree - 1 - j] * lower[j]
        # The scaled quadratic splines of the last step give the slopes of the cubic ones.
        if (overshoot := x - inside).any():
            values[:-1] -= 3 * overshoot * lower
            values[1:] += 3 * overshoot * lower
        return first + np.arange(4)[:, None], values


@stored("TensorProduct")
class TensorProduct(NamedTuple):
    """Every product of a function of one basis with a function of another."""

    first: BSplines
    second: BSplines

    @property
    def size(self) -> int:
        """The number of functions."""
        return self.first.size * self.second.size

    def nonzero(self, points: Array) -> tuple[Positions, Array]:
        """Return the products of the functions that are not zero."""
        first_columns, first_values = self.first.nonzero(points)
        second_columns, second_values = self.second.nonzero(points)
        columns = first_columns[:, None] * self.second.size + second_columns
        values = first_values[:, None] * second_values
        shape = (len(first_columns) * len(second_columns), points.shape[1])
        return columns.reshape(shape), values.reshape(shape)


def design_matrix(bases: Sequence[Basis], points: Array) -> sparse.csr_array:
    """Return every function at every point, (n, functions). All rows have as many entries."""
    n = points.shape[1]
    starts = np.cumsum([0, *(basis.size for basis in bases)])
    width = sum(len(basis.nonzero(points[:, :0])[0]) for basis in bases)
    columns = np.empty((n, width), np.int32)
    values = np.empty((n, width))
    for rows in blocks(n, 16):
        filled = 0
        for basis, start in zip(bases, starts, strict=False):
            own_columns, own_values = basis.nonzero(points[:, rows])
            entries = slice(filled, filled + len(own_columns))
            columns[rows, entries] = (own_columns + start).T
            values[rows, entries] = own_values.T
            filled = entries.stop
    row_starts = width * np.arange(n + 1, dtype=np.int32 if values.size < 2**31 else np.intp)
    return sparse.csr_array((values.ravel(), columns.ravel(), row_starts), (n, starts[-1]))


def gram_matrix(design: sparse.csr_array, weights: Array) -> Array:
    """Return design' diag(weights) design.

    Rows that are sorted by a predictor share few functions, so each block of them is made dense
    in those alone.
    """
    n, size = design.shape
    columns = design.indices.reshape(n, -1)
    values = design.data.reshape(n, -1)
    gram = np.zeros((size, size))
    for start in range(0, n, _GRAM_ROWS):
        rows = slice(start, start + _GRAM_ROWS)
        own_columns = columns[rows].astype(np.intp)
        is_used = np.zeros(size, bool)
        is_used[own_columns] = True
        used = np.flatnonzero(is_used)
        places = (is_used.cumsum() - 1).take(own_columns)
        places += len(used) * np.arange(len(places))[:, None]
        dense = np.zeros((len(places), len(used)))
        dense.ravel()[places] = values[rows] * np.sqrt(weights[rows, None])
        gram[used[:, None], used] += dense.T @ dense
    return gram


def _compressed(x: Array) -> Array:
    return np.asarray(np.arcsinh(x / _EVEN_WITHIN))
