"""The one or two scatter plots that show best why a row is odd."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from .._core.batching import Runner
from .._core.errors import DataError, listing
from .._core.types import Array, Positions
from ._blame import ODD, Blame
from ._layout import finite, sample_of
from ._screen import Screen
from ._views import central_spread, median

_FEW_ROWS = 30  # too few new rows to show what is usual, so the fit's own stand behind them
_MOST_PARTNERS = 200  # columns that are tried, the nearest first
_NEIGHBOURS = 15  # the fewest rows that show a local spread
_LOG_RANGE = 15.0  # a positive column that spans this factor reads better on a log axis
_GOOD_PARTNER = 0.7  # a column that shows this much of the departure needs no second view


class RowView(NamedTuple):
    """Other rows' values (2, m), and one row's. The suspect column is on the y axis."""

    x_name: Hashable | None  # None for the value that the rest of each row suggests
    y_name: Hashable
    others: Array
    rows: Positions  # where those stand; the row's own place, for rows of an earlier fit
    point: tuple[float, float]
    expected: float
    logged: tuple[bool, bool]


def row_views(found: Screen, position: int) -> list[RowView]:
    """Return the views of the row at a position."""
    names = found._table.columns
    own, group = finite(found._table.values[position]), found._groups[position]
    peers = np.flatnonzero((found._groups == group) & (np.arange(found._table.n) != position))
    if len(peers) < _FEW_ROWS // 3:
        peers = np.delete(np.arange(found._table.n), position)
    peers = sample_of(peers, Runner((0,)))
    others, groups = finite(found._table.values[peers].T), found._groups[peers]
    if found._table.n < min(_FEW_ROWS, len(found._fit.examples[1])):
        others, groups = found._fit.examples
        peers = np.full(len(groups), position)

    blames = found._blames.get(position) or [_most_surprising(found, position)]
    views: list[RowView] = []
    for blame in blames[:2]:
        j, (partner, clear) = blame.column, best_partner(found, position, blame, others)
        if partner is not None:
            logged = (
                suits_log(np.r_[others[partner], own[partner]]),
                suits_log(np.r_[others[j], own[j], blame.expected]),
            )
            pair, point = others[[partner, j]], (own[partner], own[j])
            views.append(
                RowView(names[partner], names[j], pair, peers, point, blame.expected, logged)
            )
        if partner is None or (len(blames) == 1 and not clear):
            suggested = expected_of(found, others, modelled_cells(found, others, groups), blame)
            pair, point = np.array([suggested, others[j]]), (blame.expected, own[j])
            both = suits_log(np.r_[pair.ravel(), point])
            views.append(RowView(None, names[j], pair, peers, point, blame.expected, (both, both)))
    return views


def best_partner(
    found: Screen, position: int, blame: Blame, others: Array
) -> tuple[int | None, bool]:
    """Return the column to plot a blamed cell against, and whether that alone makes it plain."""
    if blame.cause >= 0:
        return None, False
    point = np.where(found._fit.layout.modelled, finite(found._table.values[position]), np.nan)
    point[[b.column for b in found._blames.get(position, []) if b.column != blame.column]] = np.nan
    partner, shown = _partner(others, point, blame.column)
    cells = found.cells.iloc[position].to_numpy()
    departure = cells[found.cells.columns.get_indexer_for(found._table.columns[[blame.column]])[0]]
    return partner, bool(shown >= _GOOD_PARTNER * abs(departure))


def _most_surprising(found: Screen, position: int) -> Blame:
    if found._route[position] < 0:
        raise DataError(f"Row {listing(found._table.labels[[position]])} has no cell to judge.")
    route = found._fit.routes[found._route[position]]
    judged = route.judge(found._table.values[[position]].T, found._groups[[position]])
    cell = route.model.suspects(judged)[0]
    return Blame(int(route.columns[cell]), float(judged.expected[cell, 0]), ODD)


def _partner(others: Array, point: Array, j: int) -> tuple[int | None, float]:
    """Return the column beside which a row's cell stands out most, and by how many spreads."""
    best: tuple[int | None, float] = (None, 0.0)
    partners = np.flatnonzero(~np.isnan(point) & (np.arange(len(point)) != j))
    for partner in partners[np.argsort(np.abs(partners - j), kind="stable")[:_MOST_PARTNERS]]:
        pair = others[[int(partner), j]]
        x, y = pair[:, ~np.isnan(pair).any(axis=0)]
        if len(x) >= 3:
            near = y[np.argsort(np.abs(x - point[partner]))[: max(_NEIGHBOURS, len(x) // 10)]]
            spread = (central_spread(near) if np.ptp(near) else 0) + central_spread(y) / 10
            size = abs(np.nan_to_num(point[j] - median(near))) / spread
            best = max(best, (int(partner), size), key=lambda pair: pair[1])
    return best


def modelled_cells(found: Screen, others: Array, groups: Positions) -> Array:
    """Return what the models expect of each cell of (k, m) rows; NaN where none serves."""
    expected = np.full(others.shape, np.nan)
    for route in found._fit.routes[::-1]:  # the whole's comes last, and a group's own wins
        if len(rows := np.flatnonzero(route.codes[groups] >= 0)):
            judged = route.judge(others[:, rows], groups[rows])
            expected[np.ix_(route.columns, rows)] = judged.expected
    return expected


def expected_of(found: Screen, others: Array, modelled: Array, blame: Blame) -> Array:
    """Return what the rest of each row suggests for the blamed column."""
    if blame.cause < 0:
        return np.where(np.isnan(modelled[blame.column]), blame.expected, modelled[blame.column])
    relation = found._fit.layout.relations[blame.cause]
    return np.asarray(relation.implied(others)[list(relation.columns).index(blame.column)])


def suits_log(values: Array) -> bool:
    """Whether values read better on a logarithmic axis."""
    values = values[~np.isnan(values)]
    if not len(values) or not 0 < values.min() < values.max() < 1e30:
        return False
    low, high = np.quantile(values, [0.02, 0.98])
    return bool(high > _LOG_RANGE * low)
