"""What each column of a table is: the one rule for the screen, the diagnosis and the report."""

import math
import re
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._core.errors import DataError, count
from .._core.identifiers import is_identifier, name_words, names_identifier
from .._core.numbers import Numbers, as_numbers
from .._core.types import Array
from . import _tuning as tuning
from ._dates import CLOCK
from ._tally import Tally

MEASUREMENT = "measurement"
FACTOR = "factor"
IDENTIFIER = "identifier"
DATE = "date"
CONSTANT = "constant"
EMPTY = "empty"
DERIVED = "derived"

_YEAR_WORDS = frozenset(name_words("birthdate birthyear date year yearborn yr"))
_CALENDAR_MAXIMA = {"quarter": 4, "month": 12, "week": 53, "day": 31}
_DATE_TEXT = re.compile(
    r"\s*(\d{4}-\d\d(-\d\d)?|\d{4} ?Q[1-4]|\d{1,4}[/.]\d\d?[/.]\d{2,4}"
    r"|\d\d?[ -][A-Za-z]{3}[ -]\d{2,4})"
    rf"({CLOCK})?\s*"
)

# Whole numbers may only name something, such as a school, a zone or a customer.
# A name that ends in one of these words is a label's.
_CODE_WORDS = frozenset(
    name_words(
        "code cusip fips id idno isbn naics nr postcode psu sic statefip strata stratum uid zip "
        "zipcode"
    )
)
# So is a name that is one of these things, alone or followed by a word for its number.
_THINGS = frozenset(
    name_words(
        "batch block brood center centre clinic cluster community country county course district "
        "firm inst institution location participant patient person plot region respondent site "
        "station student subject town tract ward zone"
    )
)
# These also name amounts, as in years of school or miles per gallon in the city.
_DOUBTFUL_THINGS = frozenset(
    name_words(
        "account animal case category child city class customer family group hospital household "
        "item litter model order record sample school serial state store street team type unit"
    )
)
_NUMBER_WORDS = frozenset(name_words("idx index key no num number"))
_RUN_ON_ENDINGS = ("id", "code", "no", "num")  # As in "townid", and also in "lipid".


class ColumnReading(NamedTuple):
    """A column's role, its numbers if it has any, and any problem that sets it aside."""

    name: Hashable
    role: str
    missing: int
    numbers: Numbers | None = None
    levels: int = 0  # The number of distinct values, in a sample of the rows.
    problem: str = ""
    tally: Tally | None = None  # Of its numbers, without the codes.
    codes: tuple[float, ...] = ()  # These values mean missing.
    text_rows: tuple[int, ...] = ()  # In these rows, text stands among its numbers.

    @property
    def has_usable_numbers(self) -> bool:
        """Whether its values can be modelled, or at least checked for strays."""
        is_numeric = self.numbers is not None and not self.problem
        return is_numeric and self.role in (MEASUREMENT, FACTOR, DATE, CONSTANT)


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
    return read_numbers(name, numbers, chosen)


def read_numbers(name: Hashable, numbers: Numbers, chosen: bool) -> ColumnReading:
    """Give a column of numbers its role."""
    missing = int(np.isnan(numbers.values).sum())
    values = numbers.values[np.isfinite(numbers.values)]
    if not len(values):
        return ColumnReading(name, EMPTY, missing)
    tally = Tally.of(values)
    if _is_constant(tally.distinct[0], tally.distinct[-1], numbers.precision):
        # What differences there are come from floating-point error, and are no steps.
        tally = Tally.of(np.full(len(values), tally.quantile(0.5)))
        return ColumnReading(name, CONSTANT, missing, numbers, 1, tally=tally)

    stride = math.ceil(len(values) / tuning.INSPECTED_ROWS)
    # The column varies, so it has two levels even if the inspected rows show one.
    levels = tally.levels if stride == 1 else max(len(np.unique(values[::stride])), 2)
    role = MEASUREMENT if chosen else _numeric_role(name, values, tally, levels)
    too_few = len(values) < tuning.LEAST_VALUES
    problem = f"It has only {count(len(values), 'value')}" if too_few else ""
    return ColumnReading(name, role, missing, numbers, levels, problem, tally)


def _is_constant(low: float, high: float, precision: float) -> bool:
    """Whether the least and greatest values differ by no more than floating-point error."""
    size = max(abs(low), abs(high))
    half_range = high / 2 - low / 2  # Halving first cannot overflow.
    # Large whole numbers are stored exactly, so even a difference of 1 between them is real.
    are_distinct_integers = size * precision < 1 and low == np.rint(low) and high - low >= 1
    return bool(half_range <= 2 * precision * size and not are_distinct_integers)


def _numeric_role(name: Hashable, values: Array, tally: Tally, levels: int) -> str:
    are_whole = bool((tally.distinct == np.rint(tally.distinct)).all())
    if _is_numeric_date(name_words(name), tally, are_whole):
        return DATE
    if are_whole and is_identifier(pd.Series(values, name=name)):
        return IDENTIFIER
    most_levels = tuning.MOST_FACTOR_LEVELS if are_whole else tuning.MOST_FRACTIONAL_LEVELS
    has_few_levels = levels <= min(most_levels, len(values) // tuning.ROWS_PER_LEVEL)
    is_binary = levels == 2 and len(values) > 2
    if has_few_levels or is_binary:
        return FACTOR
    return IDENTIFIER if are_whole and _is_label(name, values, tally) else MEASUREMENT


def _is_numeric_date(words: list[str], tally: Tally, are_whole: bool) -> bool:
    """Whether the name, and all but a few values, are those of a date or a part of one."""
    if "per" in words:
        return False
    low = tally.quantile(0.02)
    high = tally.quantile(0.98)
    if tally.n < 50:  # The quantiles of so few values are their extremes, which may be errors.
        low = tally.ordered[min(1, tally.n // 10)]
        high = tally.ordered[-1 - min(1, tally.n // 10)]
    if _YEAR_WORDS.intersection(words) or words == ["time"]:
        are_years = 1500 <= low <= high <= 2200
        are_yyyymmdd = are_whole and 15e6 <= low <= high <= 22e6
        if are_years or are_yyyymmdd:
            return True
    for word in _CALENDAR_MAXIMA.keys() & words if are_whole else ():
        greatest = _CALENDAR_MAXIMA[word]
        # Within a longer name, the word counts only if the values fill the calendar's range.
        fills_range = low == 1 and high >= greatest - 1
        if 1 <= low <= high <= greatest and (len(words) == 1 or fills_range):
            return True
    return False


def _is_label(name: Hashable, values: Array, tally: Tally) -> bool:
    """Whether whole values, given in the order of the rows, are names rather than amounts."""
    if tally.distinct[0] < 0:
        return False
    words = name_words(name) or [""]
    last = words[-1]
    if last in _CODE_WORDS or _avoids_ties(tally):
        return True
    if last in _NUMBER_WORDS and len(words) > 1 and words[-2] in _THINGS | _DOUBTFUL_THINGS:
        return True
    if len(words) == 1 and last in _THINGS:
        return bool((tally.distinct % 100 != 0).any())  # No one numbers things by the hundred.
    is_doubtful = last in _NUMBER_WORDS or last.endswith(_RUN_ON_ENDINGS)
    is_doubtful |= len(words) == 1 and last in _DOUBTFUL_THINGS
    return is_doubtful and _is_ordered_like_labels(values, tally)


def _avoids_ties(tally: Tally) -> bool:
    """Whether values so close together would be tied far more often, had they been measured."""
    span = 2 * (tally.quantile(0.75) - tally.quantile(0.25)) + 1
    expected_ties = tally.n + span * np.expm1(-tally.n / span)
    ties = tally.n - tally.levels
    return bool(expected_ties >= tuning.LEAST_AVOIDED_TIES and ties <= expected_ties / 20)


def _is_ordered_like_labels(values: Array, tally: Tally) -> bool:
    """Whether the rows are sorted by the values, or each value's rows stand together."""
    steps = np.diff(values)
    runs = np.count_nonzero(steps) + 1
    in_blocks = tally.n >= 2 * tally.levels and runs <= 1.1 * tally.levels
    is_sorted = tally.n >= tuning.LEAST_LEVELS_FOR_HEAP and np.mean(steps >= 0) >= 0.95
    return bool(in_blocks or is_sorted)


def _text_role(column: "pd.Series[Any]") -> str:
    if column.dtype.kind == "M" or isinstance(column.dtype, pd.PeriodDtype):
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
