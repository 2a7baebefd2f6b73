"""The ways in which a model may miss: sets of columns that its residuals should not follow.

No one set sees everything. Cumulative sums and polynomials see broad shapes, and cosines of the
ranks see waves and peaks. The weights were set so that no alternative in
benchmarks/_grid_lack_of_fit.py falls far behind the F test that suits it best.
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._core.subjects import Subjects, effective_rows
from ..._core.types import Array, Mask, Positions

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
_MOST_COLUMNS_BY_LEVEL = 300  # A factor is crossed with a curved shape only in so many columns.
# A product and a square are the commonest departures, and have over half of all the weight. With
# 2.5, the product was found in 34% of the grid's samples, and one of two squares in 47%.
_PRODUCT_WEIGHT = 12.0
_SQUARE_WEIGHT = 2.5  # of a lone predictor, which has few other sets
_SQUARE_WEIGHT_AMONG_SEVERAL = 11.0
# Few subjects cannot give a p-value small enough to stand out among many sets. So the simplest
# departure's weight is at least this over their number.
_SUBJECTS_WEIGHT = 250.0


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
        _cumulative(points, rng, weight=0.2),
        _one_column(first_line * second_line, _emphasised(_PRODUCT_WEIGHT, subjects)),
        _one_column(first_square * second_line, weight=2.2),
        _one_column(first_line * second_square, weight=2.2),
        _one_column(first_square * second_square, weight=1.2),
        Departure(waves, {4: 0.2, 9: 1.6, 16: 0.6}),
    ]


def differences_by_level(x: Array, codes: Positions, subjects: Subjects | None) -> list[Departure]:
    """Return the ways in which the curves of a factor's levels may fail to be parallel."""
    sizes = np.bincount(codes)
    # Every level has a column, so that none is the reference.
    levels = (codes[:, None] == np.arange(len(sizes))) / np.sqrt(sizes / len(codes))
    polynomials = _polynomials(x, 2)
    sets = [
        (polynomials[:, :1], _emphasised(_PRODUCT_WEIGHT, subjects)),
        (polynomials[:, 1:2], 2.5),
        (_cosines(x, 3), 2.5),
        (_cosines(x, 6), 1.5),
    ]
    most_columns = min(_MOST_COLUMNS_BY_LEVEL, _MOST_NUMBERS // len(x))
    departures: list[Departure] = []
    for shapes, weight in sets:
        count = shapes.shape[1] * len(sizes)
        if not departures or count <= most_columns:
            columns = (shapes[:, :, None] * levels[:, None]).reshape(len(x), count)
            departures.append(Departure(columns, {count: weight}))
    return departures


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
    square_weight = _SQUARE_WEIGHT if k == 1 else _SQUARE_WEIGHT_AMONG_SEVERAL
    departures = []
    for values in points:
        _, square, cube = _polynomials(values, 3).T
        departures += [
            _cumulative(values[None], rng, weight=1.0),
            _one_column(square, _emphasised(square_weight, subjects)),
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
    return departures + _products([*lines, *indicators], max(square_weight / 2, _SQUARE_WEIGHT))


def _emphasised(weight: float, subjects: Subjects | None) -> float:
    """Return the weight of a square, or of the product in the interaction test."""
    return weight if subjects is None else max(weight, _SUBJECTS_WEIGHT / subjects.n)


def _products(predictors: list[Array], weight: float) -> list[Departure]:
    """Return the products of each two predictors' terms, unless the predictors are too many."""
    pairs = list(combinations(predictors, 2))
    if len(pairs) > _MOST_PRODUCTS:
        return []
    departures = []
    for first, second in pairs:
        count = len(first) * len(second)
        if count <= _MOST_PRODUCTS:
            columns = (first[:, None] * second).reshape(count, -1).T
            # All products together have this weight, however many they are.
            departures.append(Departure(columns, {count: weight / len(pairs)}))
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
