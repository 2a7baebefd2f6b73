"""Slips that would account for a flagged row: a decimal point, a sign, or two cells exchanged.

A slip is offered only if undoing it makes the row usual, and if a value that was wrong for any
other reason would seldom land so near to what the model expects.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._core.batching import blocks
from ..._core.types import Array
from ...columns._layout import Layout
from .. import _tuning as tuning
from .blame import ODD, Blame, ScoredRows

DECIMAL_POINT = "decimal point"
SIGN = "sign"
EXCHANGE = "exchange"

_MOST_PLACES = 3  # A decimal point seldom slips farther.


class Slip(NamedTuple):
    """A kind of slip, and the value that each cell would have without it, by column."""

    kind: str
    mended: dict[int, float]


def likely_slips(rows: ScoredRows, blames: dict[int, list[Blame]]) -> dict[int, Slip]:
    """Return the slip behind each flagged row that plainly has one."""
    values = rows.recorded
    slips = {}
    to_try: list[tuple[int, Slip]] = []
    for row, cells in blames.items():
        for slip in _candidates(cells, values[:, row]):
            first = cells[0]
            if first.cause >= 0:
                if _restores_formula(slip, first):
                    slips[row] = slip
            elif _is_worth_trying(rows, slip, row):
                to_try.append((row, slip))

    for number, served in enumerate(rows.models):
        own = [(row, slip) for row, slip in to_try if rows.record.model[row] == number]
        for block in blocks(len(own), len(values)):
            tried = [row for row, _ in own[block]]
            mended = values[:, tried]
            for mended_row, (_, slip) in zip(mended.T, own[block], strict=True):
                mended_row[list(slip.mended)] = list(slip.mended.values())
            scored = served.score_cells(mended, rows.groups[tried])
            is_usual = served.model.score_rows(scored) < tuning.MENDED_SCORE
            for i in np.flatnonzero(is_usual).tolist():
                row, slip = own[block][i]
                places = np.searchsorted(served.columns, list(slip.mended))
                odds = _odds_of_fit(slip, scored.departure[places, i], scored.expected[places, i])
                with_digits = odds * _odds_from_digits(rows, slip, row)
                if odds >= tuning.LEAST_FIT_ODDS and with_digits >= tuning.SLIP_ODDS:
                    slips.setdefault(row, slip)
    return slips


def _candidates(cells: list[Blame], row: Array) -> list[Slip]:
    """List the slips whose undoing would bring the blamed cells nearest to what was expected."""
    slips = []
    judged = [blame for blame in cells if blame.cause >= ODD and math.isfinite(row[blame.column])]
    if len(judged) > 1 and judged[:2] == cells[:2]:
        first = judged[0].column
        second = judged[1].column
        slips.append(Slip(EXCHANGE, {first: float(row[second]), second: float(row[first])}))
    if not judged or not judged[0].expected:
        return slips
    column = judged[0].column
    value = float(row[column])
    ratio = value / judged[0].expected
    if ratio < 0:
        slips.append(Slip(SIGN, {column: -value}))
    elif 0 < ratio < math.inf and 0 < abs(places := round(math.log10(ratio))) <= _MOST_PLACES:
        slips.append(Slip(DECIMAL_POINT, {column: value / 10.0**places}))
    return slips


def _restores_formula(slip: Slip, blame: Blame) -> bool:
    mended = slip.mended.get(blame.column, math.nan)
    return math.isclose(mended, blame.expected, rel_tol=tuning.FORMULA_TOLERANCE)


def _is_worth_trying(rows: ScoredRows, slip: Slip, row: int) -> bool:
    """Whether each cell is plainly out of line, and its column could hold the mended value."""
    for column, mended in slip.mended.items():
        low, high = rows.models[-1].range_of(column)
        margin = tuning.MENDED_MARGIN * (high - low)
        is_possible = low - margin <= mended <= high + margin
        if not is_possible or _is_off_grid(rows.layout, column, mended):
            return False
        if not abs(rows.record.departures[column, row]) >= tuning.SLIP_DEPARTURE:
            return False
    return True


def _odds_of_fit(slip: Slip, departures: Array, expected: Array) -> float:
    """Compare the mended values' density with that of values strewn over a power of ten."""
    mended = np.array(list(slip.mended.values()))
    spreads = np.abs(mended - expected) / np.maximum(np.abs(departures), 1e-12)
    densities = np.exp(-(departures**2) / 2) / np.sqrt(2 * np.pi) / np.maximum(spreads, 1e-100)
    return float(np.prod(np.minimum(densities * np.abs(mended) * np.log(10), 1e100)))


def _odds_from_digits(rows: ScoredRows, slip: Slip, row: int) -> float:
    """Return how much the way that the value is written adds to the odds of a slip."""
    if slip.kind == EXCHANGE:
        return 1.0
    ((column, mended),) = slip.mended.items()
    value = float(rows.recorded[column, row])
    if slip.kind == SIGN:
        low, high = rows.models[-1].range_of(column)
        is_telling = value < 0 <= low or high <= 0 < value
    elif abs(value) > abs(mended):
        # It is a place short, as a tenth of it is still a whole number of the column's steps.
        is_telling = bool(rows.layout.grids[column].step)
    else:
        is_telling = _is_off_grid(rows.layout, column, value)
    return tuning.DIGIT_ODDS if is_telling else 1.0


def _is_off_grid(layout: Layout, column: int, value: float) -> bool:
    return bool(layout.grids[column].misses(np.array([value]))[0])
