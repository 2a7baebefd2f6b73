"""How strongly columns are related.

A relation's strength is the share of the variance of y's ranks that a polynomial in x's ranks
explains. Ranks resist outliers and ignore scales, and a polynomial sees a U as well as a slope.
"""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import special

from .._core.sampling import random_subset
from .._core.types import Array, Positions
from ._variables import Variable

MOST_ROWS = 2000  # Strengths are measured on so many random rows.
LEAST_ROWS = 10  # A relation is not drawn from fewer rows.
_DEGREE = 4
_LEAST_STRENGTH = 0.04  # This is a rank correlation of 0.2.
_ALPHA = 0.05  # A table of unrelated columns gets a pair with at most about this chance.
# A column copies another if their values and their ranks both correlate as much as the first
# figure, or if their ranks agree as only a formula makes them.
_COPY_CORRELATION = 0.995
_FORMULA_CORRELATION = 0.9995
_JOINT_CANDIDATES = 15  # The two best predictors are sought among so many.
_STAND_IN_CORRELATION = 0.97  # Two predictors with this rank correlation span no surface.


def by_strength(predictors: Sequence[Variable], response: Variable) -> list[Variable]:
    """Order predictors by how much of the response each explains alone."""
    rows = _rows_with(response)
    y = ranks(response.values[None, rows])[0]
    shares = [_explained(_basis(predictor, rows), y) for predictor in predictors]
    return [predictors[j] for j in np.argsort(-np.array(shares), kind="stable")]


def best_two(ordered: Sequence[Variable], response: Variable) -> tuple[Variable, Variable] | None:
    """Return the two numeric predictors that explain most together, in the order given.

    Their product counts too. One that could stand in for the response, or for a stronger predictor,
    is passed over.
    """
    rows = _rows_with(response)
    numeric = [predictor for predictor in ordered if predictor.scale != "levels"]
    alike = likeness(np.array([variable.values[rows] for variable in [response, *numeric]]))
    is_distinct = np.tril(alike, -1).max(axis=1) < _STAND_IN_CORRELATION
    distinct = [x for place, x in enumerate(numeric, 1) if is_distinct[place]]
    candidates = (distinct if len(distinct) >= 2 else numeric)[:_JOINT_CANDIDATES]
    if len(candidates) < 2:
        return None
    y = ranks(response.values[None, rows])[0]
    bases = [_basis(candidate, rows) for candidate in candidates]

    def explained(pair: tuple[int, int]) -> float:
        first = bases[pair[0]]
        second = bases[pair[1]]
        return _explained(np.column_stack([first, second, first[:, 0] * second[:, 0]]), y)

    i, j = max(combinations(range(len(candidates)), 2), key=explained)
    return candidates[i], candidates[j]


def correlations(first: Array, second: Array) -> Array:
    """Correlate each of (k, n) with each of (m, n), on the rows that have both; 0 if undefined."""
    x, has_x = _centered(first)
    y, has_y = _centered(second)
    counts = np.maximum(has_x @ has_y.T, 1)
    x_sums = x @ has_y.T
    y_sums = has_x @ y.T
    products = x @ y.T - x_sums * y_sums / counts
    x_squares = x**2 @ has_y.T - x_sums**2 / counts
    y_squares = has_x @ (y**2).T - y_sums**2 / counts
    is_defined = (np.minimum(x_squares, y_squares) > 1e-12) & (counts > 2)
    scales = np.sqrt(np.where(is_defined, x_squares * y_squares, np.inf))
    return np.asarray(np.clip(products / scales, -1, 1))


def correlation(x: Array, y: Array) -> float:
    """Correlate two columns in the same way."""
    return float(correlations(x[None], y[None])[0, 0])


def _centered(values: Array) -> tuple[Array, Array]:
    """Return (k, n) values about their means and within ±1, 0 if missing; and 1 where present."""
    is_known = ~np.isnan(values)
    scaled = _within_one(np.where(is_known, values, 0))
    means = scaled.sum(axis=1, keepdims=True) / np.maximum(is_known.sum(axis=1, keepdims=True), 1)
    return _within_one((scaled - means) * is_known), is_known.astype(float)


def _within_one(values: Array) -> Array:
    largest = np.abs(values).max(axis=1, keepdims=True, initial=0)
    return np.asarray(values / np.where(largest > 0, largest, 1))


def ranks(values: Array, groups: Positions | None = None) -> Array:
    """Return the ranks of (k, n) values from -1 to 1, within any groups."""
    keys = np.zeros(values.shape[1]) if groups is None else groups
    grouped = pd.DataFrame(values.T).groupby(keys)
    return np.asarray((2 * grouped.rank() - 1) / grouped.transform("count") - 1, float).T


def strengths(ranked: Array) -> Array:
    """Return the strength of each column j on each column i, or 0 where it may be chance."""
    k, n = ranked.shape
    has_value = (~np.isnan(ranked)).astype(float)
    counts = has_value @ has_value.T
    polynomials = np.full((_DEGREE, k, n), np.nan)
    for j, is_known in enumerate(has_value > 0):
        if is_known.sum() >= LEAST_ROWS:
            orthonormal, triangle = np.linalg.qr(np.vander(ranked[j, is_known], _DEGREE + 1, True))
            is_independent = np.abs(np.diag(triangle)) > 1e-8
            polynomials[:, j, is_known] = (orthonormal * is_independent).T[1:]
    shares = np.array([correlations(polynomial, ranked) ** 2 for polynomial in polynomials])

    # The line and the polynomial each get an F test, with Bonferroni's allowance for all pairs.
    level = _ALPHA / (k * (k - 1) * 1.5)
    largest = np.zeros((k, k))
    for degree in (1, _DEGREE):
        unexplained = np.clip(1 - shares[:degree].sum(axis=0), 0, 1)
        df = np.maximum(counts - degree - 1, 1)
        is_real = special.betainc(df / 2, degree / 2, unexplained) < level
        largest = np.maximum(largest, is_real * (1 - unexplained * (df + degree) / df))
    return np.asarray(largest * (largest >= _LEAST_STRENGTH) * (counts >= LEAST_ROWS))


def likeness(values: Array) -> Array:
    """Return the size of the rank correlation of each two of (k, n) columns.

    It is 0 for columns that are seldom recorded together, which cannot stand for each other.
    """
    ranked = ranks(values)
    has_value = (~np.isnan(values)).astype(float)
    overlaps = has_value @ has_value.T >= has_value.sum(axis=1) / 2
    return np.asarray(np.abs(correlations(ranked, ranked)) * overlaps)


def originals(values: Array) -> Positions:
    """Return, for each of (k, n) columns, the first of which it is a copy, or else itself."""
    monotone = likeness(values)
    linear = np.abs(correlations(values, values))
    is_formula = monotone >= _FORMULA_CORRELATION
    is_copy = is_formula | (np.minimum(linear, monotone) >= _COPY_CORRELATION)
    firsts = np.arange(len(values))
    for j in range(len(values)):
        copied = np.flatnonzero(is_copy[:j, j] & (firsts[:j] == np.arange(j)))
        if len(copied):
            firsts[j] = copied[0]
    return firsts


def _rows_with(response: Variable) -> Positions:
    rows = np.flatnonzero(response.is_known)
    return rows[random_subset(len(rows), MOST_ROWS)]


def _basis(variable: Variable, rows: Positions) -> Array:
    """Return (n, m) indicators of a factor's levels, or else powers of the ranks."""
    values = variable.values[rows]
    if variable.scale == "levels":
        indicators = values[:, None] == np.arange(1, len(variable.levels))
        return np.where(np.isnan(values)[:, None], np.nan, indicators)
    degree = int(np.clip(len(rows) // 20, 2, _DEGREE))
    return np.vander(ranks(values[None])[0], degree + 1, True)[:, 1:]


def _explained(basis: Array, y: Array) -> float:
    """Return the adjusted R² of y on a basis. Rows that the basis lacks count as unexplained."""
    is_complete = ~np.isnan(basis).any(axis=1)
    n = int(is_complete.sum())
    df = n - basis.shape[1] - 1
    if df < 2 or not np.ptp(y[is_complete]):
        return 0.0
    design = np.column_stack([np.ones(n), basis[is_complete]])
    residuals = y[is_complete] - design @ np.linalg.lstsq(design, y[is_complete])[0]
    adjusted = 1 - residuals @ residuals / df / y[is_complete].var(ddof=1)
    return float(adjusted * is_complete.mean())
