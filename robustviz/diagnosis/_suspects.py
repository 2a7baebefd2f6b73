"""The flagged rows of a screen, each with what a page needs to show why."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._core.types import Array, Mask, Positions
from ._blame import INFINITE
from ._layout import finite
from ._reasons import Wording
from ._row_views import best_partner, expected_of, modelled_cells
from ._screen import Screen

_MOST_PEERS = 400  # rows, enough to choose a view by


class Suspect(NamedTuple):
    """A flagged row, and its cell that is most to blame. Columns count among the analysed ones."""

    row: int
    column: int
    expected: float
    value_text: str
    expected_text: str


class Backdrop(NamedTuple):
    """Some rows to draw suspects among, and for each suspect the view that makes it plain."""

    modelled: Array  # (k, m): what the rest of each row suggests for each cell
    suggested: list[Array]  # the same for a suspect's column, by the rule that it breaks
    partners: list[int | None]  # the column to plot against; None for the suggested value


def suspects(found: Screen, most: int) -> list[Suspect]:
    """Return up to `most` flagged rows, in the order of the screen's reasons."""
    wording, listed = Wording(found._fit.layout), []
    for row, (blame, *_) in list(found._blames.items())[:most]:
        value = found._table.values[row, blame.column]
        shown = "infinite" if blame.cause == INFINITE else wording.value(blame.column, value)
        expected = wording.expected(blame) if np.isfinite(blame.expected) else ""
        listed.append(Suspect(row, blame.column, blame.expected, shown, expected))
    return listed


def backdrop(found: Screen, rows: Positions, listed: list[Suspect]) -> Backdrop:
    """Describe the given rows as the setting of some suspects."""
    values, groups = finite(found._table.values[rows].T), found._groups[rows]
    modelled, plain = modelled_cells(found, values, groups), ~found._marked[rows]
    suggested, partners = [], []
    for suspect in listed:
        blame, own = found._blames[suspect.row][0], plain & (groups == found._groups[suspect.row])
        peers = np.flatnonzero(own if own.sum() >= 10 else plain)
        peers = peers[:: len(peers) // _MOST_PEERS + 1]
        partner, clear = best_partner(found, suspect.row, blame, values[:, peers])
        partners.append(partner if clear or len(found._blames[suspect.row]) > 1 else None)
        suggested.append(expected_of(found, values, modelled, blame))
    return Backdrop(modelled, suggested, partners)


def group_rows(found: Screen) -> list[tuple[object, Mask]]:
    """Return each group's name and rows; without groups, None and all the rows."""
    if found._fit.levels is None:
        return [(None, np.ones(found._table.n, bool))]
    return [(level, found._groups == code) for code, level in enumerate(found._fit.levels.tolist())]


def only_rows(found: Screen, rows: Mask) -> Screen:
    """Return the part of a screen that is about some of its rows."""
    if rows.all():
        return found
    table, places = found._table.without_rows(None, ~rows), np.cumsum(rows) - 1
    apart = found._apart[rows]
    return replace(
        found,
        scores=found.scores[rows],
        cells=found.cells[rows],
        reasons=found.reasons[rows[list(found._blames)]],
        apart=pd.Series(apart, table.labels, name="group")[apart > 0],
        _groups=found._groups[rows],
        _route=found._route[rows],
        _squares=found._squares[rows],
        _apart=apart,
        _blames={int(places[row]): cells for row, cells in found._blames.items() if rows[row]},
        _marked=found._marked[rows],
        _table=replace(table, excluded=found._table.excluded),
    )
