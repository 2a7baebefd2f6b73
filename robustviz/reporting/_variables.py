"""The columns whose relations can be drawn, each on the scale that suits it."""

from collections.abc import Hashable
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from .._core.errors import DataError, listing
from .._core.roles import levels_of
from .._core.types import Array, Mask, Positions
from ..columns._layout import in_words
from ..columns._roles import DATE, FACTOR, MEASUREMENT
from ..columns._values import finite
from ..screening._evidence import Evidence
from ..screening._row_panels import suits_log
from ._selection import Selection

_LEAST_VALUES = 5  # A column with fewer distinct values has levels, and no curve.
_MOST_TIED_SHARE = 0.8  # Nor has one whose commonest value fills more of its rows than this.
_MOST_LEVELS = 12
# A column is drawn in logarithms if the ends of its central 90% differ by this ratio, and its
# median lies below this share of the way between them.
_LOG_RATIO = 30
_SKEWED_MEDIAN = 0.25
_MOST_COLUMNS = 300  # Of a wider table, so many evenly spaced columns are looked at.

Scale = Literal["plain", "log", "date", "levels", "share"]


class Variable(NamedTuple):
    """A column as numbers, with NaN where it is missing.

    By `scale`, the numbers are as recorded, logarithms to base 10, days since 1970, places in
    `levels`, or 1 for the second of two `levels` and 0 for the first.
    """

    name: Hashable
    values: Array
    scale: Scale = "plain"
    levels: tuple[Any, ...] = ()

    @property
    def words(self) -> str:
        """Its name in a sentence."""
        if self.scale == "share":
            return f"share with {in_words(self.name)} = {self.levels[1]}"
        return in_words(self.name)

    @property
    def is_known(self) -> Mask:
        """Whether each row has a value."""
        return ~np.isnan(self.values)

    def as_recorded(self) -> "Variable":
        """Undo any logarithm."""
        return Variable(self.name, 10**self.values) if self.scale == "log" else self

    def at(self, rows: Mask | Positions) -> "pd.Series[Any]":
        """Return some rows as a vector for an analysis, whose errors will then name the column."""
        return pd.Series(self.values[rows], name=self.words)


def measurements(evidence: Evidence, selection: Selection) -> list[Variable]:
    """Return any time column, and the screened columns that no formula gives and that can curve."""
    layout = evidence.layout
    places = np.flatnonzero(layout.modelled)
    variables = [
        _numeric(layout.names[j], evidence.table.values[:, j]) for j in _evenly_spaced(places)
    ]
    if (time := time_variable(selection)) is not None:
        variables.insert(0, time)
    return [variable for variable in variables if _can_curve(variable)]


def time_variable(selection: Selection) -> Variable | None:
    """Return the times as recorded, if they are numbers or dates."""
    time = None if selection.time is None else _from_column(selection.frame[selection.time])
    return None if time is None else time.as_recorded()


def predictors(evidence: Evidence, selection: Selection) -> list[Variable]:
    """Return the measurements, factors and dates, other than the response and the subjects."""
    assert selection.response is not None
    table = evidence.table
    described = evidence.screen.variables
    is_usable = described["role"].isin([MEASUREMENT, FACTOR, DATE])
    if selection.columns is not None:
        is_usable &= described.index.isin(selection.columns)
    is_usable |= described.index.isin([selection.group, selection.time])
    is_usable &= ~described.index.isin([selection.response.name, selection.subject])
    ordered = {*evidence.layout.names[evidence.layout.modelled], selection.time}
    cleaned = evidence.screen.cleaned()
    variables = []
    for place in _evenly_spaced(np.flatnonzero(is_usable)):
        name = described.index[place]
        column = cleaned.iloc[:, place].rename(name)
        if name in table.columns and column.dtype.kind != "b":
            column = pd.Series(finite(table.values[:, table.columns.get_loc(name)]), name=name)
        variable = _from_column(column)
        # The screen takes ratings as numbers, but sets aside codes that have no order.
        is_unordered = described["role"].iloc[place] == FACTOR and name not in ordered
        if variable is None or is_unordered or name == selection.group or not _can_curve(variable):
            variable = _as_levels(column)
        if variable is not None:
            variables.append(variable)
    return variables


def response_variable(evidence: Evidence, column: "pd.Series[Any]") -> Variable:
    """Read the response, which holds numbers or has two values."""
    name = column.name
    table = evidence.table
    if name in table.columns and column.dtype.kind != "b":
        column = pd.Series(finite(table.values[:, table.columns.get_loc(name)]), name=name)
    factor = _as_levels(column)
    if factor is not None and len(factor.levels) == 2:
        # Of "no" and "yes", or 0 and 1, the share of the later one is drawn.
        if str(factor.levels[0]) > str(factor.levels[1]) and column.dtype.kind == "O":
            return Variable(name, 1 - factor.values, "share", factor.levels[::-1])
        return factor._replace(scale="share")
    variable = _from_column(column)
    if variable is None or variable.scale == "date":
        raise DataError(f"A response holds numbers or two values, and {listing([name])} does not.")
    if len(np.unique(variable.values[variable.is_known])) < 2:
        raise DataError(f"The response {listing([name])} is constant or empty.")
    return variable


def days_since_1970(dates: "pd.Series[Any] | pd.Index") -> Array:
    """Count the days by the dates' own clock, whatever their time zone."""
    moments = pd.DatetimeIndex(dates).tz_localize(None)
    return np.asarray((moments - pd.Timestamp("1970-01-01")) / pd.Timedelta(days=1), float)


def _evenly_spaced(places: Positions) -> list[int]:
    stride = max(1, -(-len(places) // _MOST_COLUMNS))
    return [int(place) for place in places[::stride]]


def _numeric(name: Hashable, values: Array) -> Variable:
    values = finite(values)
    if suits_log(values) and _is_strongly_skewed(values[~np.isnan(values)]):
        return Variable(name, np.log10(values), "log")
    return Variable(name, values)


def _is_strongly_skewed(values: Array) -> bool:
    """Whether positive values span a wide ratio, and most of them crowd at its low end."""
    low, median, high = np.quantile(values, [0.05, 0.5, 0.95])
    return bool(high > _LOG_RATIO * low and median - low < _SKEWED_MEDIAN * (high - low))


def _from_column(column: "pd.Series[Any]") -> Variable | None:
    """Read numbers or dates; anything else gives None."""
    if column.dtype.kind == "M":
        return Variable(column.name, days_since_1970(column), "date")
    if column.dtype.kind not in "iuf":
        return None
    return _numeric(column.name, column.to_numpy(float, na_value=np.nan))


def _as_levels(column: "pd.Series[Any]") -> Variable | None:
    """Read a column with a few levels that repeat; anything else gives None."""
    try:
        codes, levels = levels_of(column)
    except TypeError:  # The cells are lists or the like.
        return None
    if not 2 <= len(levels) <= min(_MOST_LEVELS, (codes >= 0).sum() / 2):
        return None
    names = [int(v) if isinstance(v, float) and v.is_integer() else v for v in levels.tolist()]
    return Variable(column.name, np.where(codes < 0, np.nan, codes), "levels", tuple(names))


def _can_curve(variable: Variable) -> bool:
    counts = np.unique(variable.values[variable.is_known], return_counts=True)[1]
    return len(counts) >= _LEAST_VALUES and counts.max() <= _MOST_TIED_SHARE * counts.sum()
