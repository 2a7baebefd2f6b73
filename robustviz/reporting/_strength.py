"""Which relations are worth a figure.

A relation's strength is the share of the variance of y's ranks that a polynomial in x's ranks
explains. Ranks resist outliers, and a polynomial sees a U as well as a slope.
"""

from collections import Counter
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from .._core.types import Array, Mask, Positions
from ._sampling import random_subset
from ._variables import Variable

# These were set by eye on the bundled tables. `tests/reporting/test_relations.py` checks them.
_MOST_PAIRS = 4
_MOST_USES = 2  # One column appears in at most so many pairs.
_MOST_ROWS = 2000
_DEGREE = 4
_LEAST_STRENGTH = 0.04  # This is a rank correlation of 0.2.
_ALPHA = 0.05  # A table of unrelated columns gets a pair with at most about this chance.
# The columns of a pair keep the table's order unless the other way round is stronger by this much,
# or one has so many times fewer values, as doses and visits have, and so suits the x axis.
_SWAPPING_GAIN = 0.1
_FEWER_VALUES = 5
# Two columns are near copies if they correlate this much and a parabola removes under the second
# figure's share of what a line leaves, or if their ranks agree as only a formula makes them.
_COPY_CORRELATION = 0.97
_CURVED_SHARE = 0.3
_FORMULA_CORRELATION = 0.9995
_FALSE_CORRELATION = 0.3  # Flagged rows that shift a correlation by this much earn it a figure.
_JOINT_CANDIDATES = 15  # The two best predictors are sought among so many.
LEAST_ROWS = 10  # A relation is not drawn from fewer rows.


class Choice(NamedTuple):
    """Pairs (x, y) to draw, and each near copy that was left out with the column that it copies."""

    pairs: list[tuple[Variable, Variable]]
    copies: list[tuple[Variable, Variable]]


def strongest_pairs(
    variables: Sequence[Variable], is_flagged: Mask, groups: Positions, has_time: bool = False
) -> Choice:
    """Choose a few pairs, by their strength within the groups. Any time is the first variable."""
    rows = random_subset(len(is_flagged), _MOST_ROWS)
    values = np.array([variable.values[rows] for variable in variables])
    unflagged = values[:, ~is_flagged[rows]]
    first = int(has_time)  # A column that grows steadily is no copy of the time.
    originals = np.append(np.arange(first), first + _originals(unflagged[first:]))
    strengths = _strengths(_ranks(values, groups[rows]))
    is_original = originals == np.arange(len(variables))
    is_eligible = np.triu(np.outer(is_original, is_original), 1)
    either_way = np.maximum(strengths, strengths.T)

    chosen: list[tuple[int, int]] = []
    uses: Counter[int] = Counter()
    for i, j in _largest_first(either_way * is_eligible):
        if len(chosen) < _MOST_PAIRS and max(uses[i], uses[j]) < _MOST_USES:
            chosen.append((i, j))
            uses.update((i, j))
    if not chosen:  # Near copies are better than an empty part.
        chosen = _largest_first(np.triu(either_way, 1))[:1]

    shifts = np.abs(correlations(values, values) - correlations(unflagged, unflagged))
    if all(shifts[pair] < _FALSE_CORRELATION for pair in chosen):
        distorted = _largest_first(shifts * (shifts >= _FALSE_CORRELATION) * is_eligible)[:1]
        chosen = chosen[: _MOST_PAIRS - len(distorted)] + distorted

    pairs = []
    for i, j in chosen:
        gain = strengths[j, i] - strengths[i, j]
        steps = [len(np.unique(values[place])) for place in (i, j)]
        swaps = gain > _SWAPPING_GAIN or (
            gain > -_SWAPPING_GAIN and steps[0] > _FEWER_VALUES * steps[1]
        )
        x, y = (j, i) if swaps and i >= first else (i, j)
        pairs.append((variables[x], variables[y]))
    drawn = {place for pair in chosen for place in pair}
    left_out = [j for j in np.flatnonzero(~is_original).tolist() if j not in drawn]
    return Choice(pairs, [(variables[j], variables[originals[j]]) for j in left_out])


def by_strength(predictors: Sequence[Variable], response: Variable) -> list[Variable]:
    """Order predictors by how much of the response each explains alone."""
    rows = _rows_with(response)
    y = _ranks(response.values[None, rows])[0]
    shares = [_explained(_basis(predictor, rows), y) for predictor in predictors]
    return [predictors[j] for j in np.argsort(-np.array(shares), kind="stable")]


def best_two(ordered: Sequence[Variable], response: Variable) -> tuple[Variable, Variable] | None:
    """Return the two numeric predictors that explain most together, in the order given.

    Their product counts too. A near copy of the response or of a stronger predictor is passed over.
    """
    rows = _rows_with(response)
    numeric = [predictor for predictor in ordered if predictor.scale != "levels"]
    originals = _originals(np.array([variable.values[rows] for variable in [response, *numeric]]))
    distinct = [x for place, x in enumerate(numeric, 1) if originals[place] == place]
    candidates = (distinct if len(distinct) >= 2 else numeric)[:_JOINT_CANDIDATES]
    if len(candidates) < 2:
        return None
    y = _ranks(response.values[None, rows])[0]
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


def _centered(values: Array) -> tuple[Array, Array]:
    """Return (k, n) values about their means and within ±1, 0 if missing; and 1 where present."""
    is_known = ~np.isnan(values)
    scaled = _within_one(np.where(is_known, values, 0))
    means = scaled.sum(axis=1, keepdims=True) / np.maximum(is_known.sum(axis=1, keepdims=True), 1)
    return _within_one((scaled - means) * is_known), is_known.astype(float)


def _within_one(values: Array) -> Array:
    largest = np.abs(values).max(axis=1, keepdims=True, initial=0)
    return np.asarray(values / np.where(largest > 0, largest, 1))


def _ranks(values: Array, groups: Positions | None = None) -> Array:
    """Return the ranks of (k, n) values from -1 to 1, within any groups."""
    keys = np.zeros(values.shape[1]) if groups is None else groups
    grouped = pd.DataFrame(values.T).groupby(keys)
    return np.asarray((2 * grouped.rank() - 1) / grouped.transform("count") - 1, float).T


def _strengths(ranks: Array) -> Array:
    """Return the strength of each column j on each column i, or 0 where it may be chance."""
    k, n = ranks.shape
    has_value = (~np.isnan(ranks)).astype(float)
    counts = has_value @ has_value.T
    polynomials = np.full((_DEGREE, k, n), np.nan)
    for j, is_known in enumerate(has_value > 0):
        if is_known.sum() >= LEAST_ROWS:
            orthonormal, triangle = np.linalg.qr(np.vander(ranks[j, is_known], _DEGREE + 1, True))
            is_independent = np.abs(np.diag(triangle)) > 1e-8
            polynomials[:, j, is_known] = (orthonormal * is_independent).T[1:]
    shares = np.array([correlations(polynomial, ranks) ** 2 for polynomial in polynomials])

    # The line and the polynomial each get an F test, with Bonferroni's allowance for all pairs.
    level = _ALPHA / (k * (k - 1) * 1.5)
    strengths = np.zeros((k, k))
    for degree in (1, _DEGREE):
        unexplained = np.clip(1 - shares[:degree].sum(axis=0), 0, 1)
        df = np.maximum(counts - degree - 1, 1)
        is_real = special.betainc(df / 2, degree / 2, unexplained) < level
        strengths = np.maximum(strengths, is_real * (1 - unexplained * (df + degree) / df))
    return np.asarray(strengths * (strengths >= _LEAST_STRENGTH) * (counts >= LEAST_ROWS))


def _originals(values: Array) -> Positions:
    """Return, for each of (k, n) columns, the first of which it is a near copy, or else itself."""
    ranks = _ranks(values)
    linear = np.abs(correlations(values, values))
    monotone = np.abs(correlations(ranks, ranks))
    has_value = (~np.isnan(values)).astype(float)
    # Columns that are seldom recorded together do not stand for each other.
    overlaps = has_value @ has_value.T >= has_value.sum(axis=1) / 2
    is_formula = monotone >= _FORMULA_CORRELATION
    is_close = overlaps & (is_formula | (linear >= _COPY_CORRELATION) & (monotone >= 0.9))
    originals = np.arange(len(values))
    for j in range(len(values)):
        for i in np.flatnonzero(is_close[:j, j]).tolist():
            if originals[i] == i and (is_formula[i, j] or _is_straight(values[[i, j]])):
                originals[j] = i
                break
    return originals


def _is_straight(pair: Array) -> bool:
    x, y = _centered(pair[:, ~np.isnan(pair).any(axis=0)])[0]
    left_by_line = 1 - _explained(x[:, None], y)
    left_by_parabola = 1 - _explained(np.column_stack([x, x**2]), y)
    return left_by_parabola >= (1 - _CURVED_SHARE) * left_by_line


def _largest_first(matrix: Array) -> list[tuple[int, int]]:
    """Return the places of a matrix's positive entries."""
    places = np.argwhere(matrix > 0)
    order = np.argsort(-matrix[matrix > 0], kind="stable")
    return [(i, j) for i, j in places[order].tolist()]


def _rows_with(response: Variable) -> Positions:
    rows = np.flatnonzero(response.is_known)
    return rows[random_subset(len(rows), _MOST_ROWS)]


def _basis(variable: Variable, rows: Positions) -> Array:
    """Return (n, m) indicators of a factor's levels, or else powers of the ranks."""
    values = variable.values[rows]
    if variable.scale == "levels":
        indicators = values[:, None] == np.arange(1, len(variable.levels))
        return np.where(np.isnan(values)[:, None], np.nan, indicators)
    degree = int(np.clip(len(rows) // 20, 2, _DEGREE))
    return np.vander(_ranks(values[None])[0], degree + 1, True)[:, 1:]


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
