"""What each column of a table is: the one rule for the screen, the diagnosis and the report."""

import math
import re
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._core.errors import DataError, count
from .._core.identifiers import is_identifier, names_identifier
from .._core.numbers import Numbers, as_numbers
from .._core.types import Array
from . import _tuning as tuning

MEASUREMENT = "measurement"
FACTOR = "factor"
IDENTIFIER = "identifier"
DATE = "date"
CONSTANT = "constant"
EMPTY = "empty"
DERIVED = "derived"

_TIME_NAME = re.compile(r"(?i:.*(year|date).*|yr|time|.*[ _.-]yr)")
_CALENDAR_MAXIMA = {"quarter": 4, "month": 12, "week": 53, "day": 31}
_DATE_TEXT = re.compile(
    r"\s*(\d{4}-\d\d(-\d\d)?|\d{4} ?Q[1-4]|\d{1,4}[/.]\d\d?[/.]\d{2,4}"
    r"|\d\d?[ -][A-Za-z]{3}[ -]\d{2,4})"
    r"([ T]\d\d?:\d\d.*)?\s*"
)


class ColumnReading(NamedTuple):
    """A column's role, its numbers if it has any, and any problem that sets it aside."""

    name: Hashable
    role: str
    missing: int
    numbers: Numbers | None = None
    levels: int = 0  # The number of distinct values, in a sample of the rows.
    problem: str = ""

    @property
    def has_usable_numbers(self) -> bool:
        """Whether its values can be modelled, or at least checked for strays."""
        is_numeric = self.numbers is not None and not self.problem
        return is_numeric and self.role in (MEASUREMENT, FACTOR, DATE)


def read_column(column: "pd.Series[Any]", labels: pd.Index, chosen: bool) -> ColumnReading:
    """Give a column its role. One that the caller has `chosen` is a measurement if it varies."""
    name = column.name
    missing = int(column.isna().sum())
    if missing == len(column):
        return ColumnReading(name, EMPTY, missing)
    try:
        numbers = as_numbers(column, labels, chosen=chosen)
    except DataError as error:
        if chosen:
            raise
        return ColumnReading(name, _text_role(column), missing, problem=vars(error)["cause"])
    if numbers is None:
        return ColumnReading(name, _text_role(column), missing)
    values = numbers.values[np.isfinite(numbers.values)]
    if not len(values):
        return ColumnReading(name, EMPTY, missing)
    if _is_constant(values, numbers.precision):
        return ColumnReading(name, CONSTANT, missing, numbers)

    stride = math.ceil(len(values) / tuning.INSPECTED_ROWS)
    # The column varies, so it has two levels even if the inspected rows show one.
    levels = max(len(np.unique(values[::stride])), 2)
    role = MEASUREMENT if chosen else _numeric_role(name, values, levels)
    too_few = len(values) < tuning.LEAST_VALUES
    problem = f"It has only {count(len(values), 'value')}" if too_few else ""
    return ColumnReading(name, role, missing, numbers, levels, problem)


def _is_constant(values: Array, precision: float) -> bool:
    """Whether the values differ by no more than floating-point error."""
    low = values.min()
    high = values.max()
    size = max(abs(low), abs(high))
    half_range = high / 2 - low / 2  # Halving first cannot overflow.
    # Large whole numbers are stored exactly, so even a difference of 1 between them is real.
    are_distinct_integers = size * precision < 1 and low == np.rint(low) and high - low >= 1
    return bool(half_range <= 2 * precision * size and not are_distinct_integers)


def _numeric_role(name: Hashable, values: Array, levels: int) -> str:
    are_whole = bool((values == np.rint(values)).all())
    if _is_numeric_date(str(name), values, are_whole):
        return DATE
    if are_whole and is_identifier(pd.Series(values, name=name)):
        return IDENTIFIER
    most_levels = tuning.MOST_FACTOR_LEVELS if are_whole else tuning.MOST_FRACTIONAL_LEVELS
    has_few_levels = levels <= min(most_levels, len(values) // tuning.ROWS_PER_LEVEL)
    is_binary = levels == 2 and len(values) > 2
    return FACTOR if has_few_levels or is_binary else MEASUREMENT


def _is_numeric_date(name: str, values: Array, are_whole: bool) -> bool:
    """Whether the name, and all but a few values, are those of a date or a part of one."""
    if _TIME_NAME.fullmatch(name):
        low, high = np.quantile(values, [0.02, 0.98])
        are_years = 1500 <= low <= high <= 2200
        are_yyyymmdd = are_whole and 15e6 <= low <= high <= 22e6
        return bool(are_years or are_yyyymmdd)
    if are_whole and name.lower() in _CALENDAR_MAXIMA:
        low, high = np.quantile(values, [0.02, 0.98])
        return bool(1 <= low <= high <= _CALENDAR_MAXIMA[name.lower()])
    return False


def _text_role(column: "pd.Series[Any]") -> str:
    if column.dtype.kind in "Mm" or isinstance(column.dtype, pd.PeriodDtype):
        return DATE
    cells = [str(cell) for cell in column.dropna().iloc[: tuning.INSPECTED_ROWS].tolist()]
    look_like_dates = [bool(_DATE_TEXT.fullmatch(cell)) for cell in cells[: tuning.DATE_TEXT_ROWS]]
    if np.mean(look_like_dates) > tuning.DATE_TEXT_SHARE:
        return DATE
    distinct = len(set(cells))
    if distinct == 1:
        return CONSTANT
    named_as_identifier = names_identifier(column.name) and distinct > tuning.MOST_FACTOR_LEVELS
    hardly_repeats = distinct > max(2, tuning.IDENTIFIER_DISTINCT_SHARE * len(cells))
    return IDENTIFIER if named_as_identifier or hardly_repeats else FACTOR
