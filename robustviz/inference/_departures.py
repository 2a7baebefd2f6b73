"""The ways in which a model may miss: sets of columns that its residuals should not follow.

No one set sees everything. Cumulative sums and polynomials see broad shapes, and cosines of the
ranks see waves and peaks. The priors were set so that no alternative in
benchmarks/_grid_lack_of_fit.py falls far behind the F test that suits it best.
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._core.types import Array, Mask

_REACH = 3.0  # in normalised MADs; a row farther out would make a polynomial's sum alone
_MOST_CORNERS = 200  # keeps the work linear in the rows; more hardly change the statistic
_LEAST_CORNERS = 20  # for one predictor, or for very many rows
_MOST_NUMBERS = 4 * 10**6  # in one set, which is 32 MB
_COSINES = {8: 1.5, 16: 1.0, 32: 0.5, 64: 0.5}  # the prior of a set of the first so many
_MOST_COSINES = 192  # over all predictors, though each keeps the smallest set
_ROWS_PER_COSINE = 4
_MOST_PRODUCTS = 45  # those of ten predictors


class Departure(NamedTuple):
    """Columns (n, m), of which one or more leading sets are each tested as a whole."""

    columns: Array | Mask
    priors: dict[int, float]  # for each number of leading columns, how much that set counts
    cumulative: bool = False


def interactions(points: Array, rng: np.random.Generator) -> list[Departure]:
    """Return the departures from an additive model in two standardised predictors, (2, n)."""
    first_line, first_square = _polynomials(points[0], 2).T
    second_line, second_square = _polynomials(points[1], 2).T
    first_cosines = _cosines(points[0], 4)
    second_cosines = _cosines(points[1], 4)
    # In this order, the first m * m products are those of the first m cosines of each predictor.
    pairs = sorted(np.ndindex(4, 4), key=max)
    waves = np.array([first_cosines[:, i] * second_cosines[:, j] for i, j in pairs]).T
    return [
        _cumulative(points, rng, prior=0.5),
        _single(first_line * second_line, prior=2.5),
        _single(first_square * second_line, prior=1.4),
        _single(first_line * second_square, prior=1.4),
        _single(first_square * second_square, prior=0.4),
        Departure(waves, {4: 1.0, 9: 1.0, 16: 0.5}),
    ]


def nonlinearities(
    points: Array, indicators: list[Array], fitted: Array, rng: np.random.Generator
) -> list[Departure]:
    """Return the departures from a linear model.

    It has standardised predictors (k, n), and the indicators (levels - 1, n) of each factor.
    """
    k, n = points.shape
    most_cosines = min(n // _ROWS_PER_COSINE, _MOST_COSINES // k, _MOST_NUMBERS // n)
    most_cosines = max(most_cosines, min(_COSINES))
    cosine_priors = {count: prior for count, prior in _COSINES.items() if count <= most_cosines}
    departures = []
    for values in points:
        _, square, cube = _polynomials(values, 3).T
        departures += [
            _cumulative(values[None], rng, prior=1.0),
            _single(square, prior=2.5),
            _single(cube, prior=2.5),
            Departure(_cosines(values, max(cosine_priors)), cosine_priors),
        ]
    if k > 1:
        departures.append(_cumulative(points, rng, prior=1.0))
    if k + len(indicators) > 1:
        fitted = fitted.round(9)  # Rows with the same predictors must tie.
        departures.append(_cumulative(fitted[None], rng, prior=1.0))
        departures.append(Departure(_cosines(fitted, 8), {8: 1.0}))
    lines = [_polynomials(values, 1).T for values in points]
    return departures + _products([*lines, *indicators])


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


def _single(column: Array, prior: float) -> Departure:
    return Departure(column[:, None], {1: prior})


def _cumulative(points: Array, rng: np.random.Generator, prior: float) -> Departure:
    """Return whether each row lies at or below each of some corners, in all of (k, n)."""
    k, n = points.shape
    if k == 1:
        corners = np.quantile(points, (np.arange(_LEAST_CORNERS) + 0.5) / _LEAST_CORNERS)[None]
    else:
        count = int(np.clip(_MOST_NUMBERS // n, _LEAST_CORNERS, _MOST_CORNERS))
        corners = points[:, np.lexsort(points)[rng.permutation(n)[:count]]]
    below = (points[..., None] <= corners[:, None]).all(axis=0)
    return Departure(np.asarray(below), {corners.shape[1]: prior}, cumulative=True)


def _polynomials(values: Array, degree: int) -> Array:
    """Return orthogonal polynomials from degree 1 up; zeros where the values are too few."""
    clipped = np.clip(values, -_REACH, _REACH)
    basis = np.linalg.qr(np.vander(clipped, degree + 1, increasing=True))[0]
    basis[:, len(np.unique(clipped)) :] = 0
    return np.asarray(basis[:, 1:] * np.sqrt(len(values)))


def _cosines(values: Array, count: int) -> Array:
    """Return cosines of the ranks, with one to `count` half cycles."""
    shares = (pd.Series(values).rank().to_numpy() - 0.5) / len(values)
    return np.asarray(np.cos(np.pi * shares[:, None] * np.arange(1, count + 1)))
