"""Local bases: functions of the predictors, of which only a few are not zero at any point.

Points are laid out (k, n), robustly standardised, and a factor's row holds its level numbers. A
basis names the rows that it reads.
"""

from typing import NamedTuple, Protocol

import numpy as np

from ..._core.pickles import stored
from ..._core.types import Array, Positions
from ...estimates._b_splines import nonzero_b_splines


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
    knots: Array  # The first four and the last four lie at the ends of the data, or beyond.

    @classmethod
    def with_knots(cls, predictor: int, knots: Array) -> "BSplines":
        """Return the splines whose pieces join at `knots`, which run from end to end."""
        return cls(predictor, np.concatenate([[knots[0]] * 3, knots, [knots[-1]] * 3]))

    def with_intervals(self, intervals: int) -> "BSplines":
        """Cut the range into another number of intervals.

        They are halfway between crowding where the present ones do and being of equal width.
        """
        present = self.knots[3:-3]
        by_width = (present - present[0]) / np.ptp(present)
        places = (np.linspace(0, 1, len(present)) + by_width) / 2
        knots = np.interp(np.linspace(0, 1, intervals + 1), places, present)
        return self.with_knots(self.predictor, knots)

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

    def position(self, points: Array) -> Array:
        """Map points to a scale on which the data span 0 to 1 and the knots are evenly spaced."""
        even = np.arange(self.intervals + 1) / self.intervals
        return np.asarray(np.interp(points[self.predictor], self.knots[3:-3], even))

    def nonzero(self, points: Array) -> tuple[Positions, Array]:
        """Return the four splines at each point."""
        return nonzero_b_splines(points[self.predictor], self.knots, 3)


@stored("TensorProduct")
class TensorProduct(NamedTuple):
    """Every product of a function of one basis with a function of another."""

    first: BSplines | Indicators
    second: BSplines

    @property
    def size(self) -> int:
        """The number of functions."""
        return self.first.size * self.second.size

    def nonzero(self, points: Array) -> tuple[Positions, Array]:
        """Return the products of the functions that are not zero."""
        return _products(self.first.nonzero(points), self.second, points)


@stored("Harmonics")
class Harmonics(NamedTuple):
    """The sines and cosines of a cycle and of its overtones, each times a few slow splines."""

    predictor: int
    frequency: float  # in cycles for each unit of the predictor
    n_waves: int  # the cycle itself, and its overtones
    amplitude: BSplines

    @property
    def size(self) -> int:
        """The number of functions."""
        return 2 * self.n_waves * self.amplitude.size

    def nonzero(self, points: Array) -> tuple[Positions, Array]:
        """Return every wave times the splines that are not zero."""
        multiples = np.arange(1, self.n_waves + 1)[:, None]
        angles = 2 * np.pi * self.frequency * multiples * points[self.predictor]
        waves = np.stack([np.cos(angles), np.sin(angles)], axis=1).reshape(2 * self.n_waves, -1)
        numbers = np.broadcast_to(np.arange(len(waves))[:, None], waves.shape)
        return _products((numbers, waves), self.amplitude, points)


def _products(
    first: tuple[Positions, Array], second: Basis, points: Array
) -> tuple[Positions, Array]:
    """Multiply some functions' nonzero values by each of a second basis's."""
    first_columns, first_values = first
    second_columns, second_values = second.nonzero(points)
    columns = first_columns[:, None] * second.size + second_columns
    values = first_values[:, None] * second_values
    shape = (len(first_columns) * len(second_columns), points.shape[1])
    return columns.reshape(shape), values.reshape(shape)
