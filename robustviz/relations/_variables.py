"""The columns whose relations can be drawn."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from .._core.errors import DataError, listing
from .._core.types import Array, Mask, Positions
from .._core.variables import levels_of
from ..columns._dates import blank_far_dates, days_since_1970
from ..columns._findings import in_words
from ..columns._roles import DATE, FACTOR, MEASUREMENT
from ..columns._values import finite
from ..screening._explain.evidence import Evidence

_LEAST_VALUES = 5  # A column with fewer distinct values has levels, and no curve.
_MOST_TIED_SHARE = 0.8  # Nor has one whose commonest value fills more of its rows than this.
_MOST_LEVELS = 12
_MOST_COLUMNS = 300  # Of a wider table, so many evenly spaced columns are looked at.

Scale = Literal["plain", "log", "date", "levels", "share"]


class Parts(NamedTuple):
    """The columns that the caller picked, and those that have a part of their own."""

    columns: list[Hashable] | None = None
    group: Hashable = None
    subject: "pd.Series[Any] | None" = None
    time: "pd.Series[Any] | None" = None
    response: "pd.Series[Any] | None" = None


@dataclass(frozen=True, eq=False)
class Variable:
    """A column as numbers, with NaN where it is missing, and the scale on which it is drawn.

    A date is in days since 1970, and a level is its place in `levels`. A share has 1 for the second
    of two `levels` and 0 for the first.
    """

    name: Hashable
    recorded: Array
    scale: Scale = "plain"
    levels: tuple[Any, ...] = ()

    @cached_property
    def values(self) -> Array:
        """The numbers on its scale. A logarithm is to base 10, and that of zero is missing."""
        if self.scale != "log":
            return self.recorded
        return np.log10(np.where(self.recorded > 0, self.recorded, np.nan))

    @property
    def words(self) -> str:
        """Its name in a sentence."""
        if self.scale == "share":
            return f"share with {in_words(self.name)} = {self.levels[1]}"
        return in_words(self.name)

    @property
    def is_known(self) -> Mask:
        """Whether each row has a value on its scale."""
        return ~np.isnan(self.values)

    def on(self, scale: Scale) -> "Variable":
        """Return the same column on another scale."""
        return replace(self, scale=scale)

    def at(self, rows: Mask | Positions) -> "pd.Series[Any]":
        """Return some rows as a vector for an analysis, whose errors will then name the column."""
        return pd.Series(self.values[rows], name=self.words)


def measurements(evidence: Evidence, time: "pd.Series[Any] | None") -> list[Variable]:
    """Return any time column, and the screened columns that no formula gives and that can curve."""
    layout = evidence.layout
    variables = [
        Variable(layout.names[j], finite(evidence.table.values[:, j]))
        for j in _evenly_spaced(np.flatnonzero(layout.modelled))
    ]
    if time is not None and (times := numbers_or_dates(time)) is not None:
        variables = [times, *(variable for variable in variables if variable.name != time.name)]
    return [variable for variable in variables if _can_curve(variable)]


def time_of_series(evidence: Evidence) -> "pd.Series[Any] | None":
    """Return the first date or year that differs in every row, as that of a single series does."""
    described = evidence.screen.variables
    dates = map(evidence.screen.variable, described.index[described["role"] == DATE])
    return next((column for column in dates if column.dropna().is_unique), None)


def predictors(evidence: Evidence, parts: Parts) -> list[Variable]:
    """Return the measurements, factors and dates, other than the response and the subjects."""
    assert parts.response is not None
    subject = None if parts.subject is None else parts.subject.name
    time = None if parts.time is None else parts.time.name
    described = evidence.screen.variables
    is_usable = described["role"].isin([MEASUREMENT, FACTOR, DATE])
    if parts.columns is not None:
        is_usable &= described.index.isin(parts.columns)
    is_usable |= described.index.isin([parts.group, time])
    is_usable &= ~described.index.isin([parts.response.name, subject])
    ordered = {*evidence.layout.names[evidence.layout.modelled], time}
    cleaned = evidence.screen.cleaned()
    variables = []
    for place in _evenly_spaced(np.flatnonzero(is_usable)):
        name = described.index[place]
        column = _as_screened(evidence, cleaned.iloc[:, place].rename(name))
        variable = numbers_or_dates(column)
        # The screen takes ratings as numbers, but sets aside codes that have no order.
        is_unordered = described["role"].iloc[place] == FACTOR and name not in ordered
        if variable is None or is_unordered or name == parts.group or not _can_curve(variable):
            variable = _as_levels(column)
        if variable is not None:
            variables.append(variable)
    return variables


def response_variable(evidence: Evidence, column: "pd.Series[Any]") -> Variable:
    """Read the response, which holds numbers or has two values."""
    name = column.name
    column = _as_screened(evidence, column)
    factor = _as_levels(column)
    if factor is not None and len(factor.levels) == 2:
        # Of "no" and "yes", or 0 and 1, the share of the later one is drawn.
        if str(factor.levels[0]) > str(factor.levels[1]) and column.dtype.kind == "O":
            return Variable(name, 1 - factor.values, "share", factor.levels[::-1])
        return factor.on("share")
    variable = numbers_or_dates(column)
    if variable is None or variable.scale == "date":
        raise DataError(f"A response holds numbers or two values, and {listing([name])} does not.")
    if len(np.unique(variable.values[variable.is_known])) < 2:
        raise DataError(f"The response {listing([name])} is constant or empty.")
    return variable


def _as_screened(evidence: Evidence, column: "pd.Series[Any]") -> "pd.Series[Any]":
    """Return the numbers that the screen read from a column, unless it holds truth values."""
    table = evidence.table
    if column.name not in table.columns or column.dtype.kind == "b":
        return column
    return pd.Series(finite(table.values[:, table.columns.get_loc(column.name)]), name=column.name)


def _evenly_spaced(places: Positions) -> list[int]:
    stride = max(1, -(-len(places) // _MOST_COLUMNS))
    return [int(place) for place in places[::stride]]


def numbers_or_dates(column: "pd.Series[Any]") -> Variable | None:
    """Read numbers or dates, less any date that is far from the rest; anything else gives None."""
    if column.dtype.kind == "M":
        return Variable(column.name, blank_far_dates(days_since_1970(column), column), "date")
    if column.dtype.kind not in "iuf":
        return None
    return Variable(column.name, finite(column.to_numpy(float, na_value=np.nan)))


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
