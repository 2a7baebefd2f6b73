"""Noticing that a table has several rows for each subject over time."""

import re
from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from ..._core.table import Table
from ...columns._layout import Layout
from ...columns._roles import DATE, FACTOR, IDENTIFIER, MEASUREMENT

# These choose a remark, and change no score. They were set on the tables of `benchmarks/panels.csv`
# and of `benchmarks/real_tables.txt`.
_INSPECTED_ROWS = 1500
_INSPECTED_COLUMNS = 30
_LEAST_SUBJECTS = 5
_LEAST_ROWS_EACH = 3
_UNIQUE_SHARE = 0.98  # So many of the pairs of subject and time must be distinct.
# In some measurement, a subject's steps must be at most this share of those between random rows.
_STEADY = 0.6
_TIME_WORD = re.compile(
    r"(?i)(^|[^a-z])(time|date|year|yr|quarter|month|week|day|hour|wave|visit|period|occasion|age)s?"
    r"($|[^a-z])"
)


def panel_hint(table: Table, layout: Layout) -> list[str]:
    """Return a line with the call to try, if the table looks like a panel."""
    roles = layout.variables["role"].iloc[:_INSPECTED_COLUMNS]
    times = [name for name, role in roles.items() if role == DATE or _TIME_WORD.search(str(name))]
    if not times or not roles.index.is_unique:
        return []
    subjects = roles.index[roles.isin([IDENTIFIER, FACTOR, MEASUREMENT])]
    known = {*table.columns, *table.others.columns}
    columns = {name: _first_rows(table, name) for name in {*subjects, *times} & known}
    for subject in subjects[subjects.isin(list(columns))]:
        # Numbers that pass for a measurement are tried if they come first, or stand in blocks.
        is_doubtful = roles[subject] == MEASUREMENT and subject not in roles.index[:2]
        if is_doubtful and not _stands_in_blocks(columns[subject]):
            continue
        for time in times:
            if time != subject and time in columns:
                others = layout.modelled & ~layout.names.isin([subject, time])
                measurements = table.values[:_INSPECTED_ROWS, others][:, :_INSPECTED_COLUMNS]
                if _is_panel(columns[subject], columns[time], measurements):
                    return [
                        "the table looks like a panel; to judge each row beside its subject's "
                        f"others, try rv.screen(data, subject={subject!r}, time={time!r})"
                    ]
    return []


def _first_rows(table: Table, name: Hashable) -> "pd.Series[Any]":
    if name in table.columns:
        return pd.Series(table.values[:_INSPECTED_ROWS, table.columns.get_loc(name)])
    return table.others[name].iloc[table.positions[:_INSPECTED_ROWS]]


def _stands_in_blocks(column: "pd.Series[Any]") -> bool:
    """Whether each value fills one run of rows."""
    return bool((column != column.shift()).sum() == column.nunique())


def _is_panel(
    subjects: "pd.Series[Any]", times: "pd.Series[Any]", measurements: np.ndarray
) -> bool:
    try:
        codes, levels = pd.factorize(subjects)
        moments, distinct_times = pd.factorize(times, sort=True)
    except TypeError:  # The cells are lists or the like, or cannot be ordered.
        return False
    n = len(codes)
    if not _LEAST_SUBJECTS <= len(levels) <= n / _LEAST_ROWS_EACH or len(distinct_times) > n / 3:
        return False
    if len(np.unique(codes * (n + 1) + moments)) < _UNIQUE_SHARE * n:
        return False
    order = np.lexsort([moments, codes])
    ranks = pd.DataFrame(measurements[order]).rank(pct=True)
    steps = ranks.diff().abs()[np.append(False, np.diff(codes[order]) == 0)].mean()
    # Between random rows, ranks from 0 to 1 differ by a third on average, or less if they tie.
    random_steps = 1.15 * ranks.std()
    return bool((steps < _STEADY * random_steps).any())
