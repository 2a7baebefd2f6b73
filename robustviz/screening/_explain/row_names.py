"""What a table's owner calls a row: its name and its date."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._core.errors import listing
from ..._core.names import shorten
from ..._core.table import Table
from ..._core.types import Positions
from ...columns._findings import in_words
from ...columns._roles import DATE, FACTOR, IDENTIFIER
from .. import _tuning as tuning
from .._fit import ScreenFit

_MOST_COLUMNS = 200  # Only so many of a wide table's descriptors are read.
_INSPECTED_ROWS = 2000
_MOST_DATE_PARTS = 3  # These may be a year, a month and a day.
_LONGEST_NAME = 60  # Text that is usually longer is a remark, not a name.
_WORD = r"[^\W\d_]{2}"


class Descriptor(NamedTuple):
    """A column that says who, when or of what kind a row is, and measures nothing."""

    name: Hashable
    role: str
    values: "pd.Series[Any]"  # These are for the table's rows, by position.

    @property
    def is_numeric(self) -> bool:
        """Whether its values are numbers or truth values, which need the column's name."""
        return self.values.dtype.kind in "biuf"

    def codes(self, most: int | None = None) -> Positions:
        """Number the levels of the first rows, or of all, from 0. A missing cell gets -1."""
        values = self.values.iloc[:most]
        try:
            return pd.factorize(values)[0]
        except TypeError:  # Some cells are lists or the like.
            return pd.factorize(values.map(str))[0]


def descriptors(table: Table, fit: ScreenFit) -> list[Descriptor]:
    """Return the identifiers, dates and factors that no model reads, and the column of groups."""
    layout = fit.layout
    roles = dict(zip(layout.variables.index, layout.variables["role"], strict=True))
    wanted = (IDENTIFIER, DATE, FACTOR)
    if fit.group in roles and roles[fit.group] not in wanted:
        roles[fit.group] = FACTOR
    others = [j for j, name in enumerate(table.others.columns) if roles.get(name) in wanted]
    unread = table.others.iloc[:, others[:_MOST_COLUMNS]]
    if len(unread) != table.n:
        unread = unread.iloc[table.positions]
    columns = [Descriptor(name, roles[name], values) for name, values in unread.items()]
    for j in np.flatnonzero(~layout.analysed)[:_MOST_COLUMNS].tolist():
        name = layout.names[j]
        if roles.get(name) in wanted:
            columns.append(Descriptor(name, roles[name], pd.Series(table.values[:, j])))
    return columns


def level_text(value: Any) -> str:
    """Write one cell of a descriptor."""
    if isinstance(value, float | np.floating):
        return f"{value:.15g}" if value == np.rint(value) else f"{value:.7g}"
    return shorten(value, _LONGEST_NAME)


class RowNames:
    """Names the rows of one table, with whatever their labels do not say already."""

    def __init__(self, table: Table, fit: ScreenFit) -> None:
        columns = descriptors(table, fit)
        dates = _date_columns(columns)
        naming = _naming_column(columns, dates, fit.group)
        self._labels = table.labels
        self._columns = dates if naming is None else [naming, *dates]

    def name(self, row: int, without: Hashable = None) -> str:
        """Return such as 'Alaska, 1977', or nothing. The column `without` is left out."""
        label = level_text(self._labels[row])
        parts = []
        for column in self._columns:
            value = column.values.iloc[row]
            if column.name == without or not pd.api.types.is_scalar(value) or pd.isna(value):
                continue
            text = level_text(value)
            if text == label and (not column.is_numeric or self._labels.name == column.name):
                continue
            is_calendar = column.role == DATE and column.is_numeric and value > 1000
            needs_heading = column.is_numeric and not is_calendar
            parts.append(f"{shorten(in_words(column.name), 20)} {text}" if needs_heading else text)
        return ", ".join(parts)

    def in_full(self, row: int, without: Hashable = None) -> str:
        """Return a row's label and then its name, such as '23 (Alaska, 1977)'."""
        label = listing(self._labels[[row]])
        name = self.name(row, without)
        return f"{label} ({name})" if name else label


def _date_columns(columns: Sequence[Descriptor]) -> list[Descriptor]:
    """Return the first whole date, or else the parts of one, each of which must add something."""
    dates = [column for column in columns if column.role == DATE]
    if whole_dates := [column for column in dates if not column.is_numeric]:
        return whole_dates[:1]
    years = [column for column in dates if column.values.median() > 1000]
    parts = [column for column in dates if column.values.median() <= 1000]
    return [*years[:1], *parts][:_MOST_DATE_PARTS]


def _naming_column(
    columns: Sequence[Descriptor], dates: Sequence[Descriptor], group: Hashable
) -> Descriptor | None:
    """Pick the column that best says who a row is: words before codes, and codes before numbers."""
    date_codes = [date.codes(_INSPECTED_ROWS) for date in dates]
    dates_repeat = bool(dates) and _distinct_share(date_codes) <= tuning.PANEL_DATE_SHARE
    best = None
    best_merit = 0.0
    for column in columns:
        if column.role == DATE or _counts_the_rows(column):
            continue
        codes = column.codes(_INSPECTED_ROWS)
        # In a panel, a few subjects and the date together tell the rows apart.
        is_subject = dates_repeat and _distinct_share([codes, *date_codes]) >= tuning.NAMING_SHARE
        has_many_names = not column.is_numeric and codes.max() >= tuning.LEAST_NAMES
        if column.role == IDENTIFIER or is_subject or has_many_names or column.name == group:
            merit = _merit(column, codes, is_subject)
            if merit > best_merit:
                best = column
                best_merit = merit
    return best


def _merit(column: Descriptor, codes: Positions, is_subject: bool) -> float:
    """Rate a column as a name, from 0 for one that is of no use."""
    present = float(np.mean(codes >= 0))
    telling = 1.0 if is_subject else _distinct_share([codes])
    if column.is_numeric:
        return present * (1 + telling) / 4
    texts = column.values.iloc[:_INSPECTED_ROWS].dropna().astype(object).map(str).astype(object)
    if texts.empty or texts.str.len().median() > _LONGEST_NAME:
        return 0.0
    are_words = texts.str.contains(_WORD) & ~texts.str.contains(r"\d\d")
    are_spelled_out = are_words & (texts.str.len() > 3)
    wordiness = float(are_words.mean() + are_spelled_out.mean()) / 2
    return present * (0.5 + wordiness) * (0.5 + telling)


def _distinct_share(codes: Sequence[Positions]) -> float:
    """Return the number of distinct combinations of some columns' levels, over that of the rows."""
    return len(np.unique(np.column_stack(codes), axis=0)) / len(codes[0])


def _counts_the_rows(column: Descriptor) -> bool:
    """Whether a column only numbers the rows from 0 or 1, which says no more than their places."""
    if not column.is_numeric:
        return False
    values = column.values.iloc[:_INSPECTED_ROWS].to_numpy(float, na_value=np.nan)
    return bool(values[0] in (0, 1) and (np.diff(values) == 1).all())
