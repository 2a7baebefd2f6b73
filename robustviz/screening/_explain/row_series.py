"""A row's oddest cell among the same subject's other values."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._core.types import Array
from .evidence import Evidence

_MOST_NEIGHBOURS = 60  # So many rows on each side are shown, so that a spike stays visible.


class RowSeries(NamedTuple):
    """A subject's values of one column in order, and where one row stands among them."""

    subject: Hashable  # None for a single series
    time_name: Hashable  # None if there are no times, and the rows are counted instead
    column: Hashable
    times: pd.Index
    values: Array
    place: int
    expected: float


def row_series(evidence: Evidence, row: int) -> RowSeries | None:
    """Return the series that a row belongs to, if the screen has subjects or times."""
    panel = evidence.panel
    places = evidence.places
    if panel is None or places is None or places.subjects[row] < 0:
        return None
    blame = evidence.oddest_cells(row)[0]
    own = np.flatnonzero(places.subjects == places.subjects[row])
    values = evidence.values(own)[blame.column]
    times = np.arange(len(own), dtype=float) if places.times is None else places.times[own]
    history = panel.model.history
    if places.are_new and blame.column in panel.columns:
        # New rows are shown with the fitted ones.
        earlier = history.subjects == places.subjects[row]
        earlier_times = np.arange(-earlier.sum(), 0.0)
        if history.times is not None:
            earlier &= ~np.isin(history.times, times)
            earlier_times = history.times[earlier]
        values = np.append(values, history.values[panel.columns == blame.column, earlier])
        times = np.append(times, earlier_times)
    order = np.argsort(times, kind="stable")
    order = order[~np.isnan(times + values)[order]]
    place = np.flatnonzero(order == np.searchsorted(own, row))
    if not len(place) or len(order) < 2:
        return None
    start = max(int(place[0]) - _MOST_NEIGHBOURS, 0)
    shown = order[start : int(place[0]) + _MOST_NEIGHBOURS + 1]
    expected = blame.expected
    if row not in evidence.blames:
        # Nothing is blamed in a usual row, and the whole table's guess would ignore the subject.
        rest = np.delete(order, place[0])
        between = np.interp(times[order[place[0]]], times[rest], values[rest])
        expected = float(np.median(values[rest]) if panel.clock is None else between)
    moments: pd.Index
    if panel.clock is None:
        moments = pd.RangeIndex(start + 1, start + 1 + len(shown))
    else:
        moments = panel.clock.shown(times[shown])
    return RowSeries(
        subject=None if places.names is None else places.names[places.subjects[row]],
        time_name=None if panel.clock is None else "time" if panel.time is None else panel.time,
        column=evidence.table.columns[blame.column],
        times=moments,
        values=values[shown],
        place=int(place[0]) - start,
        expected=expected,
    )
