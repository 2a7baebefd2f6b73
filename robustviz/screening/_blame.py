"""Which cells make a row odd to its model, and what was expected in them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._core.batching import blocks
from .._core.pickles import stored
from .._core.types import Array, Positions
from ..columns._values import finite
from ..estimates._grid import Grid
from . import _tuning as tuning
from ._group_models import GroupModel, RowScores

# What gave a cell away. A cause of 0 or more is the number of the relation that it breaks.
# Stored screens hold these numbers, so a new cause takes the next lower one.
ODD = -1
INFINITE = -2
STRAY = -3
CODED = -4
OVER_100 = -5
SPIKE = -6  # It is unlike the values just before and after it.
UNLIKE_SUBJECT = -7  # It is unlike its subject's other values.
ESTIMATED = (ODD, SPIKE, UNLIKE_SUBJECT)  # What these causes expect is an estimate, and no rule.


@stored("Blame")
class Blame(NamedTuple):
    """A cell, what was expected in it, and what gave it away."""

    column: int
    expected: float
    cause: int


def blame_by_models(
    models: Sequence[GroupModel],
    values: Array,
    groups: Positions,
    record: RowScores,
    rows: Positions,
) -> dict[int, list[Blame]]:
    """Blame the fewest cells without which each of some rows is usual.

    The rows' other departures are measured again without those cells, so that a wrong cell does
    not make its neighbours look wrong.
    """
    blames: dict[int, list[Blame]] = {}
    for number, served in enumerate(models):
        own = rows[record.model[rows] == number]
        for block in blocks(len(own), len(values)):
            blames |= _blame_block(served, values, groups, record, own[block])
    return blames


def made_possible(blame: Blame, value: float, whole: GroupModel, grid: Grid) -> Blame:
    """Move what a model expects into its column's range, and onto its steps.

    A cell at the end of the range may be expected farther out still. It then keeps its own value.
    """
    if blame.cause not in ESTIMATED:
        return blame
    expected = blame.expected
    if grid.step and np.isfinite(expected):
        expected = grid.nearest(expected)
    low, high = whole.range_of(blame.column)
    if expected > value:
        expected = min(max(expected, low), max(high, value))
    else:
        expected = max(min(expected, high), min(low, value))
    return blame._replace(expected=float(expected) + 0.0)


def _blame_block(
    served: GroupModel, values: Array, groups: Positions, record: RowScores, rows: Positions
) -> dict[int, list[Blame]]:
    most = tuning.MOST_BLAMED_CELLS
    blamed = np.full((most, len(rows)), -1)
    expected = np.zeros((most, len(rows)))
    blamed[0] = record.worst_column[rows]
    expected[0] = record.expected[rows]
    departures = record.departures[:, rows]

    # Each turn blanks the cell that was blamed last, and looks at what is left of the row.
    blanked = finite(values[:, rows])
    still_odd = np.arange(len(rows))
    for turn in range(most):
        blanked[blamed[turn, still_odd], still_odd] = np.nan
        cells = served.score_cells(blanked[:, still_odd], groups[rows[still_odd]])
        places = np.ix_(served.columns, still_odd)
        departures[places] = np.where(
            np.isnan(cells.departure), departures[places], cells.departure
        )
        worst = served.model.worst_cells(cells)
        odd = served.model.score_rows(cells) > tuning.STILL_ODD_SCORE
        odd &= np.abs(cells.departure[worst, np.arange(len(still_odd))]) > tuning.ODD_DEPARTURE
        still_odd = still_odd[odd]
        if turn + 1 == most or not len(still_odd):
            break
        blamed[turn + 1, still_odd] = served.columns[worst[odd]]

    # Where several cells are blamed, each is predicted without the others.
    for turn in range(most):
        several = np.flatnonzero((blamed[1] >= 0) & (blamed[turn] >= 0))
        if len(several):
            columns = blamed[turn, several]
            restored = blanked[:, several]
            restored[columns, np.arange(len(several))] = values[columns, rows[several]]
            cells = served.score_cells(restored, groups[rows[several]])
            own_cells = (np.searchsorted(served.columns, columns), np.arange(len(several)))
            expected[turn, several] = cells.expected[own_cells]
            departures[columns, several] = cells.departure[own_cells]
    record.departures[:, rows] = departures
    return {
        int(row): [
            Blame(int(column), float(value), ODD)
            for column, value in zip(row_columns, row_expected, strict=True)
            if column >= 0
        ]
        for row, row_columns, row_expected in zip(rows, blamed.T, expected.T, strict=True)
    }
