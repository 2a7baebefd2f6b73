"""The one or two scatter plots that show best why a row is odd."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from ..._core.batching import Runner
from ..._core.types import Array, Positions
from ...columns._values import sample_of
from ...estimates._order import quick_median
from ...estimates._scales import decile_scale
from .blame import Blame
from .evidence import Evidence

# These choose a picture, and change no score. They were set by looking at real tables' figures.
_FEW_ROWS = 30  # So few new rows cannot show what is usual, so the fit's own stand behind them.
_FEW_PEERS = 10  # A group with fewer rows is drawn among the whole table.
_MOST_PARTNERS = 200  # So many columns are tried, the nearest first.
_NEIGHBOURS = 15  # It takes so many rows to show a local spread.
_LOG_RANGE = 15.0  # A positive column that spans this factor reads better on a log axis.
_GOOD_PARTNER = 0.7  # A column that shows this much of the departure needs no second panel.


class RowPanel(NamedTuple):
    """Other rows' values (2, m), and one row's. The suspect column is on the y axis."""

    x_name: Hashable | None  # None for the value that the rest of each row suggests
    y_name: Hashable
    others: Array
    rows: Positions  # where those stand; the row's own place, for rows of an earlier fit
    point: tuple[float, float]
    expected: float
    logged: tuple[bool, bool]


def row_panels(evidence: Evidence, row: int) -> list[RowPanel]:
    """Return the panels for the row at a position."""
    names = evidence.table.columns
    own = evidence.values(row)
    others, groups, peers = _peers(evidence, row)
    blames = evidence.oddest_cells(row)
    panels = []
    for blame in blames[:2]:
        j = blame.column
        partner, is_plain = best_partner(evidence, row, blame, others)
        if partner is not None:
            panel = RowPanel(
                x_name=names[partner],
                y_name=names[j],
                others=others[[partner, j]],
                rows=peers,
                point=(own[partner], own[j]),
                expected=blame.expected,
                logged=(
                    suits_log(np.r_[others[partner], own[partner]]),
                    suits_log(np.r_[others[j], own[j], blame.expected]),
                ),
            )
            panels.append(panel)
        if partner is None or (len(blames) == 1 and not is_plain):
            by_models = evidence.expected_by_models(others, groups)
            pairs = np.array([evidence.expected_like(blame, others, by_models), others[j]])
            point = (blame.expected, own[j])
            logged = suits_log(np.r_[pairs.ravel(), point])
            panel = RowPanel(None, names[j], pairs, peers, point, blame.expected, (logged, logged))
            panels.append(panel)
    return panels


def best_partner(
    evidence: Evidence, row: int, blame: Blame, others: Array
) -> tuple[int | None, bool]:
    """Return the column to plot a blamed cell against, and whether that alone makes it plain."""
    if blame.cause >= 0:
        return None, False
    point = np.where(evidence.layout.modelled, evidence.values(row), np.nan)
    for other in evidence.blames.get(row, []):
        if other.column != blame.column:
            point[other.column] = np.nan
    partner, shown = _clearest_partner(others, point, blame.column)
    cells = evidence.screen.cells
    place = cells.columns.get_indexer_for(evidence.table.columns[[blame.column]])[0]
    departure = cells.iloc[row].to_numpy()[place]
    return partner, bool(shown >= _GOOD_PARTNER * abs(departure))


def suits_log(values: Array) -> bool:
    """Whether values read better on a logarithmic axis."""
    values = values[~np.isnan(values)]
    if not len(values) or not 0 < values.min() < values.max() < 1e30:
        return False
    low, high = np.quantile(values, [0.02, 0.98])
    return bool(high > _LOG_RANGE * low)


def _peers(evidence: Evidence, row: int) -> tuple[Array, Positions, Positions]:
    """Return the values, groups and positions of the rows to draw a row among."""
    n = evidence.table.n
    examples, example_groups = evidence.fit.examples
    if n < min(_FEW_ROWS, len(example_groups)):
        return examples, example_groups, np.full(len(example_groups), row)
    others = np.delete(np.arange(n), row)
    peers = others[evidence.groups[others] == evidence.groups[row]]
    peers = peers if len(peers) >= _FEW_PEERS else others
    peers = np.sort(sample_of(peers, evidence.table.values.T, Runner((0,))))
    return evidence.values(peers), evidence.groups[peers], peers


def _clearest_partner(others: Array, point: Array, j: int) -> tuple[int | None, float]:
    """Return the column beside which a row's cell stands out most, and by how many spreads."""
    best = None
    largest = 0.0
    partners = np.flatnonzero(~np.isnan(point) & (np.arange(len(point)) != j))
    for partner in partners[np.argsort(np.abs(partners - j), kind="stable")[:_MOST_PARTNERS]]:
        pairs = others[[int(partner), j]]
        x, y = pairs[:, ~np.isnan(pairs).any(axis=0)]
        if len(x) >= 3:
            near = y[np.argsort(np.abs(x - point[partner]))[: max(_NEIGHBOURS, len(x) // 10)]]
            spread = (decile_scale(near) if np.ptp(near) else 0) + decile_scale(y) / 10
            size = abs(np.nan_to_num(point[j] - quick_median(near))) / spread
            if size > largest:
                best = int(partner)
                largest = size
    return best, largest
