"""What each column of a table is: the one rule for the screen, the diagnosis and the report."""

import re
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._core.errors import DataError, count
from .._core.identifiers import is_identifier, names_identifier
from .._core.numbers import Numbers, as_numbers
from .._core.types import Array

MEASUREMENT = "measurement"
FACTOR = "factor"
IDENTIFIER = "identifier"
DATE = "date"
CONSTANT = "constant"
EMPTY = "empty"
DERIVED = "derived"

LEAST_VALUES = 5  # fewer cannot show what is usual

_MOST_LEVELS = 10
_MOST_FRACTIONS = 4
_ROWS_PER_LEVEL = 5  # with fewer, any column has few values
_INSPECTED = 20_000  # rows, enough to count a column's levels
_TIME_NAME = re.compile(r"(?i:.*(year|date).*|yr|time|.*[ _.-]yr)")
_CALENDAR = {"quarter": 4, "month": 12, "week": 53, "day": 31}
_DATE_TEXT = re.compile(
    r"\s*(\d{4}-\d\d(-\d\d)?|\d{4} ?Q[1-4]|\d{1,4}[/.]\d\d?[/.]\d{2,4}"
    r"|\d\d?[ -][A-Za-z]{3}[ -]\d{2,4})"
    r"([ T]\d\d?:\d\d.*)?\s*"
)


class Column(NamedTuple):
    """A column's role, its numbers if it has any, and any special reason to set it aside."""

    name: Hashable
    role: str
    missing: int
    numbers: Numbers | None = None
    levels: int = 0  # its distinct values, in a sample of the rows
    remark: str = ""


def read_column(column: "pd.Series[Any]", labels: pd.Index, chosen: bool) -> Column:
    """Give a column its role. One that the caller has `chosen` is a measurement if it varies."""
    name = column.name
    missing = int(column.isna().sum())
    if missing == len(column):
        return Column(name, EMPTY, missing)
    try:
        numbers = as_numbers(column, labels, chosen=chosen)
    except DataError as error:
        if chosen:
            raise
        return Column(name, _text_role(column), missing, remark=vars(error)["cause"])
    if numbers is None:
        return Column(name, _text_role(column), missing)
    values = numbers.values[np.isfinite(numbers.values)]
    if not len(values):
        return Column(name, EMPTY, missing)
    if _is_constant(values, numbers.precision):
        return Column(name, CONSTANT, missing, numbers)
    levels = max(len(np.unique(values[:: -(-len(values) // _INSPECTED)])), 2)
    role = MEASUREMENT if chosen else _numeric_role(name, values, levels)
    few = f"It has only {count(len(values), 'value')}" if len(values) < LEAST_VALUES else ""
    return Column(name, role, missing, numbers, levels, few)


def _is_constant(values: Array, precision: float) -> bool:
    low = values.min()
    high = values.max()
    size = max(abs(low), abs(high))
    exact = size * precision < 1 and low == np.rint(low) and high - low >= 1
    return bool(high / 2 - low / 2 <= 2 * precision * size and not exact)


def _numeric_role(name: Hashable, values: Array, levels: int) -> str:
    whole = bool((values == np.rint(values)).all())
    if _TIME_NAME.fullmatch(str(name)):
        low, high = np.quantile(values, [0.02, 0.98])
        if 1500 <= low <= high <= 2200 or (whole and 15e6 <= low <= high <= 22e6):
            return DATE
    if whole and str(name).lower() in _CALENDAR:
        low, high = np.quantile(values, [0.02, 0.98])
        if 1 <= low <= high <= _CALENDAR[str(name).lower()]:
            return DATE
    if whole and is_identifier(pd.Series(values, name=name)):
        return IDENTIFIER
    # Codes are whole numbers. A few fractions are more often a coarsely rounded measurement.
    few = levels <= min(_MOST_LEVELS if whole else _MOST_FRACTIONS, len(values) // _ROWS_PER_LEVEL)
    return FACTOR if few or (levels == 2 and len(values) > 2) else MEASUREMENT


def _text_role(column: "pd.Series[Any]") -> str:
    some = column.dropna().iloc[:_INSPECTED]
    if column.dtype.kind in "Mm" or isinstance(column.dtype, pd.PeriodDtype):
        return DATE
    words = [str(cell) for cell in some.tolist()]
    if np.mean([bool(_DATE_TEXT.fullmatch(word)) for word in words[:200]]) > 0.9:
        return DATE
    distinct = len(set(words))
    if distinct == 1:
        return CONSTANT
    named = names_identifier(column.name) and distinct > _MOST_LEVELS
    return IDENTIFIER if named or distinct > max(2, 0.9 * len(words)) else FACTOR
