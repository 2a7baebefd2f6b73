"""What a smoother is. Points are laid out (k, n), in the smoother's own coordinates."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from .._core.subjects import Subjects
from .._core.types import Array
from ..envelopes._ranks import rank_grid

# The work is quadratic in the distinct points, so a smooth of more is interpolated from a grid.
# `benchmarks/smooth_speed.py` times the smoothers.
MOST_EXACT_POINTS = 3000


@dataclass(frozen=True)
class Smoother(ABC):
    """A smoothing method with its options. It holds no rows; `FittedSmoother` does."""

    span: float

    @abstractmethod
    def evaluate(self, points: Array, y: Array, weights: Array, at: Array) -> Array:
        """Return the smooth at each of `at`; NaN where no row is near."""

    @abstractmethod
    def sizes(self, points: Array, at: Array) -> Array:
        """Return about how many rows the smooth rests on at each of `at`."""

    def metric(self, standardized: Array) -> Array:
        """Return the (k, k) map from robustly standardised predictors to its coordinates."""
        return np.eye(len(standardized))

    def trial_spans(self, n: int) -> Array:
        """Return the spans that cross-validation chooses from."""
        return np.array([self.span])

    def fitted_to(self, points: Array, y: Array, subjects: Subjects | None) -> "Smoother":
        """Return the smoother with whatever it must learn from the data before it evaluates."""
        return self

    def perturbed(self, rng: np.random.Generator) -> "Smoother":
        """Return the smoother with a random error in whatever it has learnt."""
        return self

    def errors(self, at: Array) -> tuple[Array, float] | None:
        """Return R, where R'R is the covariance of the smooth at `at`, and its df, if known."""
        return None

    def interval(self, at: Array, fitted: Array, half_widths: Array) -> Array:
        """Return a band's lower and upper limits, (2, m)."""
        return np.array([fitted - half_widths, fitted + half_widths])

    def least_rows_to_draw(self) -> int:
        """Return how many rows a point must rest on to be drawn."""
        return 0

    def drawing_points(self) -> int:
        """Return how many points along the first predictor show all its detail; 0 if unknown."""
        return 0

    def inflation(self, points: Array, weights: Array, at: Array) -> Array | float:
        """Return by what factor resampling with fixed weights understates the error."""
        return 1.0

    def for_resamples(self) -> "Smoother":
        """Return a quicker smoother, whose error is small beside the smooth's own."""
        return self

    def weights(self, points: Array, y: Array) -> Array:
        """Return each row's robustness weight."""
        return np.ones(len(y))

    def at_rows(self, points: Array, y: Array, weights: Array) -> Array:
        """Return the smooth at its own rows. Past 3,000 distinct ones it is interpolated."""
        # Sorting whole points is slow, and needless if one predictor alone has too many values.
        if all(len(np.unique(values)) <= MOST_EXACT_POINTS for values in points):
            distinct, places = np.unique(points, axis=1, return_inverse=True)
            if distinct.shape[1] <= MOST_EXACT_POINTS:
                return self.evaluate(points, y, weights, distinct)[places.ravel()]
        from scipy.interpolate import RegularGridInterpolator

        axes = [knots(values, 500 if len(points) == 1 else 60) for values in points]
        grid = np.array(np.meshgrid(*axes, indexing="ij"))
        at_nodes = self.evaluate(points, y, weights, grid.reshape(len(points), -1))
        fitted: Array = RegularGridInterpolator(axes, at_nodes.reshape(grid.shape[1:]))(points.T)
        beside_a_gap = np.isnan(fitted)
        fitted[beside_a_gap] = self.evaluate(points, y, weights, points[:, beside_a_gap])
        return fitted


def knots(values: Array, count: int) -> Array:
    """Return up to `count` of the values, evenly spaced in rank and also dense in both tails."""
    even = np.linspace(0, len(values) - 1, count // 2).astype(np.intp)
    return np.unique(np.sort(values)[np.union1d(even, rank_grid(len(values), count // 2))])
