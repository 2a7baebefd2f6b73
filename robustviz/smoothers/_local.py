"""Local polynomial regression: loess, and the local linear kernel smoother."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from .._core.batching import blocks
from .._core.linalg import squared_norms
from .._core.pickles import stored
from .._core.types import Array
from ..estimates._regression import bisquare_weights
from ..estimates._ties import ordinary_reach, two_valued
from ._smoother import MOST_EXACT_POINTS, Smoother, knots

# These ridges go on the terms of degree 0, 1 and 2. Where a neighbourhood has too few distinct
# points, the highest terms then vanish first. They are small enough for the smooth to match R's
# loess in `tests/smoothers/test_smooth.py`.
_RIDGES = (0, 1e-13, 1e-11)


class _Cells(NamedTuple):
    """Rows, or the weighted means of the rows in each cell of a fine grid."""

    points: Array
    y: Array
    weights: Array
    counts: Array


@dataclass(frozen=True)
class Local(Smoother):
    """A weighted polynomial about each point."""

    degree: int = 1
    most_rows: int = MOST_EXACT_POINTS

    def for_resamples(self) -> Smoother:
        """Return a smoother that pools the rows into cells if there are more than 300."""
        return replace(self, most_rows=300)

    def evaluate(self, points: Array, y: Array, weights: Array, at: Array) -> Array:
        """Fit about each point, in coordinates centred there."""
        cells = self._cells(points, y, weights)
        fitted = np.empty(at.shape[1])
        terms = [
            term
            for degree in range(self.degree + 1)
            for term in combinations_with_replacement(range(len(points)), degree)
        ]
        ridge = np.diag([_RIDGES[len(term)] for term in terms])
        for part in blocks(at.shape[1], 2 * len(cells.y)):
            offsets, kernel = self._neighbourhood(cells, at[:, part])
            design = np.stack([offsets[:, list(term)].prod(axis=1) for term in terms], axis=1)
            kernel *= cells.weights
            weighted = design * (kernel / kernel.sum(axis=1, keepdims=True))[:, None]
            moments = (weighted @ cells.y)[..., None]
            fitted[part] = np.linalg.solve(weighted @ design.mT + ridge, moments)[:, 0, 0]
        return fitted

    def sizes(self, points: Array, at: Array) -> Array:
        """Add up the kernel's weights."""
        cells = self._cells(points, points[0], np.ones(points.shape[1]))
        sizes = []
        for part in blocks(at.shape[1], len(cells.y)):
            _, kernel = self._neighbourhood(cells, at[:, part])
            sizes.append(kernel @ cells.counts)
        return np.concatenate(sizes)

    @abstractmethod
    def _least_neighbourhood(self, n: int, k: int) -> tuple[int, float]:
        """Return the least number of rows, and the least radius, of a neighbourhood."""

    @abstractmethod
    def _kernel(self, distances: Array) -> Array:
        """Return the weights at distances from 0 to 1."""

    def _neighbourhood(self, cells: _Cells, at: Array) -> tuple[Array, Array]:
        """Return the offsets (m, k, cells) in units of each point's radius, and their weights."""
        offsets = cells.points - at.T[..., None]
        distances = np.sqrt(squared_norms(offsets))
        n = int(cells.counts.sum())
        least_rows, least_radius = self._least_neighbourhood(n, len(at))
        if n == len(cells.y):
            radius = np.partition(distances, least_rows - 1)[:, least_rows - 1]
        else:
            # Take the cells from the nearest outward, until they hold enough rows.
            order = np.argsort(distances)
            last_needed = (cells.counts[order].cumsum(axis=1) < least_rows).sum(axis=1)
            each_point = np.arange(len(distances))
            radius = distances[each_point, order[each_point, last_needed]]
        radius = np.maximum(radius, least_radius)
        # If all the nearest rows tie, they lie on the edge with no weight, so the radius grows.
        has_row_inside = distances.min(axis=1) < radius * (1 - 1e-6)
        radius = np.where(has_row_inside, radius, 1.001 * radius + 1e-9)
        scaled = np.minimum(distances / radius[:, None], 1)
        return np.clip(offsets / radius[:, None, None], -1, 1), self._kernel(scaled)

    def _cells(self, points: Array, y: Array, weights: Array) -> _Cells:
        """Return the rows or, if there are over `most_rows`, their means in the cells of a grid."""
        # No weight is quite zero, so that a neighbourhood of outliers alone still has a fit.
        weights = weights + 1e-12 / (1 + np.abs(y))
        if len(y) <= self.most_rows:
            return _Cells(points, y, weights, np.ones(len(y)))
        size = self.most_rows // 2 if len(points) == 1 else int(1.5 * np.sqrt(self.most_rows))
        codes = np.zeros(len(y), np.intp)
        for values in points:
            codes = codes * (size + 1) + np.searchsorted(knots(values, size), values)
        counts = np.bincount(codes)
        occupied = counts > 0
        sums = np.array([np.bincount(codes, weights * v)[occupied] for v in (1, y, *points)], float)
        return _Cells(
            points=sums[2:] / sums[0],
            y=sums[1] / sums[0],
            weights=sums[0],
            counts=counts[occupied].astype(float),
        )


@stored("Loess")
@dataclass(frozen=True)
class Loess(Local):
    """Tricube weights on the nearest share `span` of the rows, as in R's loess."""

    robust: bool = False

    def __str__(self) -> str:
        return f"{'robust ' if self.robust else ''}loess of degree {self.degree}"

    def metric(self, standardized: Array) -> Array:
        """Divide by the standard deviation without a tenth of the values at each end."""
        n = standardized.shape[1]
        cut = min(-(-n // 10), (n - 2) // 2)
        scale = np.sort(standardized)[:, cut : n - cut].std(axis=1, ddof=1)
        return np.diag(1 / np.where(scale > 0, scale, 1))

    def weights(self, points: Array, y: Array) -> Array:
        """Reweight three times, by the bisquare at six median absolute residuals."""
        weights: Array = np.ones(len(y))
        # Ties can make the median residual 0, so the cutoff has a floor.
        least = max(2 * ordinary_reach(y), 1e-9)
        for _ in range(3 if self.robust and not two_valued(y) else 0):
            residuals = np.abs(y - self.at_rows(points, y, weights))
            weights = bisquare_weights(residuals, max(6 * float(np.median(residuals)), least))
        return weights

    def inflation(self, points: Array, weights: Array, at: Array) -> Array | float:
        """Return the local mean of the bisquare weights over that of the score's derivative."""
        if not self.robust:
            return 1.0
        root = np.sqrt(weights)
        ones = np.ones(len(weights))
        local_mean = replace(self, degree=0)
        # At a weight w, the bisquare score has the derivative sqrt(w) (5 sqrt(w) - 4).
        slopes = local_mean.evaluate(points, root * (5 * root - 4), ones, at)
        mean_weights = local_mean.evaluate(points, weights, ones, at)
        return np.asarray(mean_weights / np.maximum(slopes, 0.3 * mean_weights))

    def trial_spans(self, n: int) -> Array:
        """Keep at least ten rows in a neighbourhood."""
        return np.geomspace(np.clip(10 / n, 0.03, 0.7), 1, 12).round(3)

    def _least_neighbourhood(self, n: int, k: int) -> tuple[int, float]:
        rows_in_span = int(n * self.span + 1e-5)
        rows_for_polynomial = k * self.degree + 2
        return min(n, max(rows_in_span, rows_for_polynomial)), 0.0

    def _kernel(self, distances: Array) -> Array:
        inner = 1 - distances * distances * distances
        return inner * inner * inner


@stored("Kernel")
@dataclass(frozen=True)
class Kernel(Local):
    """Epanechnikov weights within `span` normalised MADs, widened where rows are sparse."""

    def __str__(self) -> str:
        return "local linear kernel smooth"

    def trial_spans(self, n: int) -> Array:
        """Return spans from 4 downward. With more rows, narrower ones are tried."""
        return np.geomspace(min(0.3, 3 / np.sqrt(n)), 4, 14).round(3)

    def _least_neighbourhood(self, n: int, k: int) -> tuple[int, float]:
        return min(n, 4 * k + 2), self.span

    def _kernel(self, distances: Array) -> Array:
        return 1 - distances**2
