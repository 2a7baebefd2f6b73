"""Which cells make a row odd to its model, and what was expected in them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..._core.batching import blocks
from ..._core.pickles import stored
from ..._core.types import Array, Mask, Positions
from ...columns._layout import Layout
from ...columns._values import finite
from .. import _tuning as tuning
from .._models.by_group import GroupModel, RowScores
from .._models.density import CellScores
from .domains import Domains

# What gave a cell away. A cause of 0 or more is the number of the relation that it breaks.
# Stored screens hold these numbers, so a new cause takes the next lower one.
ODD = -1
INFINITE = -2
STRAY = -3
CODED = -4
OVER_100 = -5
SPIKE = -6  # It is unlike the values just before and after it.
UNLIKE_SUBJECT = -7  # It is unlike its subject's other values.
# Its row suggests no other value that its column could hold, so it is set beside a typical row's.
UNTYPICAL = -8
# What these causes expect is an estimate, and no rule.
ESTIMATED = (ODD, SPIKE, UNLIKE_SUBJECT, UNTYPICAL)


@stored("Blame")
class Blame(NamedTuple):
    """A cell, what was expected in it, and what gave it away."""

    column: int
    expected: float
    cause: int


class ScoredRows(NamedTuple):
    """Rows and their models' scores. Whatever blames a cell may correct the `record`."""

    layout: Layout
    models: Sequence[GroupModel]
    recorded: Array  # (columns, n)
    values: Array  # the same, with NaN for a rare missing-value code
    groups: Positions
    record: RowScores
    domains: Domains

    def by_model(self, positions: Positions) -> Iterator[tuple[GroupModel, Positions]]:
        """Yield each model that scored some of these rows, and where among them those stand."""
        numbers = self.record.model[positions]
        for number in np.unique(numbers[numbers >= 0]):
            yield self.models[number], np.flatnonzero(numbers == number)


def blame_by_models(scored: ScoredRows, rows: Positions) -> dict[int, list[Blame]]:
    """Blame the fewest cells without which each of some rows is usual.

    The rows' other departures are measured again without those cells, so that a wrong cell does
    not make its neighbours look wrong.
    """
    blames: dict[int, list[Blame]] = {}
    for served, own in scored.by_model(rows):
        for block in blocks(len(own), len(scored.values)):
            blames |= _blame_block(scored, served, rows[own[block]])
    return blames


def made_possible(blame: Blame, value: float, domains: Domains) -> Blame:
    """Move what is expected of a cell to the nearest value that its column could hold."""
    column, expected, cause = blame
    is_estimate = cause < 0
    if cause in ESTIMATED and not domains.can_move(column, np.array(value), np.array(expected)):
        if cause == ODD:
            expected = domains.medians[column]
            cause = UNTYPICAL
        else:  # A series may be expected to set a record, and then only the column's bounds apply.
            is_estimate = False
    return Blame(column, float(domains.nearest(column, np.array(expected), is_estimate)), cause)


def worst_mendable(
    served: GroupModel, domains: Domains, values: Array, cells: CellScores
) -> Positions:
    """Return each row's worst cell among those that could take a value nearer to the expected.

    A column's largest value is not to blame for being low. `values` have all the table's columns.
    """
    can_move = np.array(
        [
            domains.can_move(j, values[j], expected)
            for j, expected in zip(served.columns.tolist(), cells.expected, strict=True)
        ]
    )
    is_stuck = ~can_move & can_move.any(axis=0)
    return served.model.worst_cells(
        cells._replace(surprise=np.where(is_stuck, np.nan, cells.surprise))
    )


def _blame_block(scored: ScoredRows, served: GroupModel, rows: Positions) -> dict[int, list[Blame]]:
    record = scored.record
    domains = scored.domains
    values = scored.values[:, rows]
    groups = scored.groups[rows]
    most = tuning.MOST_BLAMED_CELLS
    blamed = np.full((most, len(rows)), -1)
    expected = np.zeros((most, len(rows)))
    blamed[0] = record.worst_column[rows]
    expected[0] = record.expected[rows]
    departures = record.departures[:, rows]

    blanked = finite(values)
    # A cell that cannot be mended passes the blame to another that is plainly odd, if there is one.
    stuck = np.flatnonzero(~_can_move(domains, blamed[0], blanked, expected[0]))
    if len(stuck):
        cells = served.score_cells(blanked[:, stuck], groups[stuck])
        worst = worst_mendable(served, domains, blanked[:, stuck], cells)
        own_cells = (worst, np.arange(len(stuck)))
        passes = np.abs(cells.departure[own_cells]) > tuning.ODD_DEPARTURE
        # A typical value has nothing to be set beside.
        first = blamed[0, stuck]
        passes |= ~_can_move(domains, first, blanked[:, stuck], domains.medians[first])
        blamed[0, stuck[passes]] = served.columns[worst[passes]]
        expected[0, stuck[passes]] = cells.expected[own_cells][passes]

    # Each turn blanks the cell that was blamed last, and looks at what is left of the row.
    still_odd = np.arange(len(rows))
    for turn in range(most):
        blanked[blamed[turn, still_odd], still_odd] = np.nan
        cells = served.score_cells(blanked[:, still_odd], groups[still_odd])
        places = np.ix_(served.columns, still_odd)
        departures[places] = np.where(
            np.isnan(cells.departure), departures[places], cells.departure
        )
        worst = worst_mendable(served, domains, blanked[:, still_odd], cells)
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
            restored[columns, np.arange(len(several))] = values[columns, several]
            cells = served.score_cells(restored, groups[several])
            own_cells = (np.searchsorted(served.columns, columns), np.arange(len(several)))
            expected[turn, several] = cells.expected[own_cells]
            departures[columns, several] = cells.departure[own_cells]
    record.departures[:, rows] = departures

    # Without the others, a cell may turn out to be as near to the expected as it can be.
    is_blamed = np.array(
        [_can_move(domains, blamed[turn], values, expected[turn]) for turn in range(most)]
    )
    is_blamed[0, stuck] = True
    is_blamed[0] |= ~is_blamed.any(axis=0)
    return {
        int(row): [
            Blame(int(blamed[turn, i]), float(expected[turn, i]), ODD)
            for turn in np.flatnonzero(is_blamed[:, i])
        ]
        for i, row in enumerate(rows)
    }


def _can_move(domains: Domains, columns: Positions, values: Array, expected: Array) -> Mask:
    """Mark the rows whose cell in its own one of `columns` could move toward what is expected."""
    can_move = np.zeros(len(columns), bool)
    for j in np.unique(columns[columns >= 0]).tolist():
        own = columns == j
        can_move[own] = domains.can_move(j, values[j, own], expected[own])
    return can_move
