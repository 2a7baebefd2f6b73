"""The ways in which a model may miss: sets of columns that its residuals should not follow.

No one set sees everything. Cumulative sums and polynomials see broad shapes, and cosines of the
ranks see waves and peaks. The weights were set so that no alternative in
benchmarks/_grid_lack_of_fit.py falls far behind the F test that suits it best.
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._core.subjects import Subjects
from .._core.types import Array, Mask
from ._main_effects import effective_rows

# A predictor is clipped at this many MADs, or one far row would decide a polynomial's sum.
_CLIP = 3.0
# A cumulative sum runs over the rows at or below a corner. A limit on the corners keeps the work
# linear in the rows, and more hardly change the statistic. One predictor, or very many rows, get
# the least number.
_MOST_CORNERS = 200
_LEAST_CORNERS = 20
_MOST_NUMBERS = 4 * 10**6  # One departure's columns hold at most this many, which is 32 MB.
_COSINES = {8: 1.5, 16: 1.0, 32: 0.5, 64: 0.5}  # The set of the first 8 cosines has weight 1.5.
_MOST_COSINES = 192  # This limit is on all predictors together, but each keeps its smallest set.
_ROWS_PER_COSINE = 4  # A larger set is tried only with this many rows for each cosine.
_MOST_PRODUCTS = 45  # Ten predictors have this many pairs.
# Few subjects cannot give a p-value small enough to stand out among many sets. So with fewer than
# this, the simplest departure's weight grows in proportion.
_MANY_SUBJECTS = 100


class Departure(NamedTuple):
    """Columns (n, m), of which one or more leading sets are each tested as a whole."""

    columns: Array | Mask
    weights: dict[int, float]  # A set's weight in the statistic, by its number of columns
    cumulative: bool = False

    def over(self, spreads: Array) -> "Departure":
        """Divide each row by its standard deviation."""
        return self._replace(columns=self.columns / spreads[:, None])


def interactions(
    points: Array, subjects: Subjects | None, rng: np.random.Generator
) -> list[Departure]:
    """Return the departures from an additive model in two standardised predictors, (2, n)."""
    first_line, first_square = _polynomials(points[0], 2).T
    second_line, second_square = _polynomials(points[1], 2).T
    first_cosines = _cosines(points[0], 4)
    second_cosines = _cosines(points[1], 4)
    # In this order, the first m * m products are those of the first m cosines of each predictor.
    pairs = sorted(np.ndindex(4, 4), key=max)
    waves = np.array([first_cosines[:, i] * second_cosines[:, j] for i, j in pairs]).T
    return [
        _cumulative(points, rng, weight=0.5),
        _one_column(first_line * second_line, weight=2.5 * _emphasis(subjects)),
        _one_column(first_square * second_line, weight=1.4),
        _one_column(first_line * second_square, weight=1.4),
        _one_column(first_square * second_square, weight=0.4),
        Departure(waves, {4: 1.0, 9: 1.0, 16: 0.5}),
    ]


def nonlinearities(
    points: Array,
    indicators: list[Array],
    fitted: Array,
    subjects: Subjects | None,
    rng: np.random.Generator,
) -> list[Departure]:
    """Return the departures from a linear model.

    It has standardised predictors (k, n), and the indicators (levels - 1, n) of each factor.
    """
    k, n = points.shape
    n_effective = max(effective_rows(values, subjects) for values in points)
    most_cosines = min(n_effective // _ROWS_PER_COSINE, _MOST_COSINES // k, _MOST_NUMBERS // n)
    most_cosines = max(most_cosines, min(_COSINES))
    cosine_weights = {count: weight for count, weight in _COSINES.items() if count <= most_cosines}
    departures = []
    for values in points:
        _, square, cube = _polynomials(values, 3).T
        departures += [
            _cumulative(values[None], rng, weight=1.0),
            _one_column(square, weight=2.5 * _emphasis(subjects)),
            _one_column(cube, weight=2.5),
            Departure(_cosines(values, max(cosine_weights)), cosine_weights),
        ]
    if k > 1:
        departures.append(_cumulative(points, rng, weight=1.0))
    if k + len(indicators) > 1:
        fitted = fitted.round(9)  # Rows with the same predictors must tie.
        departures.append(_cumulative(fitted[None], rng, weight=1.0))
        departures.append(Departure(_cosines(fitted, 8), {8: 1.0}))
    lines = [_polynomials(values, 1).T for values in points]
    return departures + _products([*lines, *indicators])


def _emphasis(subjects: Subjects | None) -> float:
    """Return the factor on the weight of a square, or of the product in the interaction test."""
    return 1.0 if subjects is None else max(_MANY_SUBJECTS / subjects.n, 1.0)


def _products(predictors: list[Array]) -> list[Departure]:
    """Return the products of each two predictors' terms, unless the predictors are too many."""
    pairs = list(combinations(predictors, 2))
    if len(pairs) > _MOST_PRODUCTS:
        return []
    departures = []
    for first, second in pairs:
        count = len(first) * len(second)
        if count <= _MOST_PRODUCTS:
            columns = (first[:, None] * second).reshape(count, -1).T
            # All products together count as much as a square, however many they are.
            departures.append(Departure(columns, {count: 2.5 / len(pairs)}))
    return departures


def _one_column(column: Array, weight: float) -> Departure:
    return Departure(column[:, None], {1: weight})


def _cumulative(points: Array, rng: np.random.Generator, weight: float) -> Departure:
    """Return whether each row lies at or below each of some corners, in all of (k, n)."""
    k, n = points.shape
    if k == 1:
        corners = np.quantile(points, (np.arange(_LEAST_CORNERS) + 0.5) / _LEAST_CORNERS)[None]
    else:
        count = int(np.clip(_MOST_NUMBERS // n, _LEAST_CORNERS, _MOST_CORNERS))
        corners = points[:, np.lexsort(points)[rng.permutation(n)[:count]]]
    below = (points[..., None] <= corners[:, None]).all(axis=0)
    return Departure(np.asarray(below), {corners.shape[1]: weight}, cumulative=True)


def _polynomials(values: Array, degree: int) -> Array:
    """Return orthogonal polynomials from degree 1 up; zeros where the values are too few."""
    clipped = np.clip(values, -_CLIP, _CLIP)
    basis = np.linalg.qr(np.vander(clipped, degree + 1, increasing=True))[0]
    basis[:, len(np.unique(clipped)) :] = 0
    return np.asarray(basis[:, 1:] * np.sqrt(len(values)))


def _cosines(values: Array, count: int) -> Array:
    """Return cosines of the ranks, with one to `count` half cycles."""
    shares = (pd.Series(values).rank().to_numpy() - 0.5) / len(values)
    return np.asarray(np.cos(np.pi * shares[:, None] * np.arange(1, count + 1)))
