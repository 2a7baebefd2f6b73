"""Columns of dates, where there is only one way to read them."""

import datetime
import re
from typing import Any

import pandas as pd

from ._cells import is_missing

_TIME = r"(?:[ T]+\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[AP]M)?)?"
_ISO = re.compile(rf"\d{{4}}-\d\d-\d\d{_TIME}(Z| ?[-+]\d\d:?\d\d)?")
# Each way to write a day, and its possible meanings. A year of two digits has too many.
_DAYS = {
    re.compile(pattern + _TIME): formats
    for pattern, formats in {
        r"\d{4}([-/.])\d\d?\1\d\d?": ["%Y{0}%m{0}%d"],
        r"\d\d?([-/.])\d\d?\1\d{4}": ["%d{0}%m{0}%Y", "%m{0}%d{0}%Y"],
        r"\d\d?([- ]?)[A-Za-z]{3,9}\1\d{4}": ["%d{0}%b{0}%Y", "%d{0}%B{0}%Y"],
        r"[A-Za-z]{3,9} \d\d?(,?) \d{4}": ["%b %d{0} %Y", "%B %d{0} %Y"],
    }.items()
}
_CLOCKS = ["", " %H:%M", " %H:%M:%S", " %H:%M:%S.%f", " %I:%M %p", " %I:%M:%S %p"]


def looks_like_date(text: str) -> bool:
    """Whether text has the form of a date."""
    return any(pattern.fullmatch(text) for pattern in (_ISO, *_DAYS))


def as_dates(column: "pd.Series[Any]") -> "pd.Series[Any]":
    """Return a column as dates if all its cells are dates with one reading, or else as it is."""
    some = column.iloc[:200].dropna()
    cells = (cell for cell in (some if len(some) else column.dropna()) if not is_missing(cell))
    first = next(cells, None)
    if not (
        isinstance(first, datetime.date) or (isinstance(first, str) and looks_like_date(first))
    ):
        return column
    codes, distinct = pd.factorize(column)
    texts = pd.Series(distinct, dtype=object)
    if not isinstance(distinct.dtype, pd.StringDtype):
        texts = texts.map(str)
    readings = [dates for dates in _readings(texts, str(first)) if _is_whole(dates, texts)]
    if not readings or not all(readings[0].equals(other) for other in readings[1:]):
        return column
    dates = readings[0].array.take(codes, allow_fill=True)
    return pd.Series(dates, column.index, name=column.name)


def _is_whole(dates: "pd.Series[Any]", texts: "pd.Series[Any]") -> bool:
    return bool(dates.notna().any()) and all(map(is_missing, texts[dates.isna()]))


def _readings(texts: "pd.Series[Any]", first: str) -> list["pd.Series[Any]"]:
    """Parse the texts in each way that the first of them allows."""
    if (found := _ISO.fullmatch(first)) and not first.endswith("M"):
        zoned = texts.str.contains(r":.*[-+Z]") if found[1] or len(texts) < 10_000 else None
        if zoned is not None and zoned.any() != zoned[~texts.map(is_missing)].all():
            return []  # only some say which time zone they are in
        dates = pd.to_datetime(texts, format="ISO8601", errors="coerce", utc=True)
        return [dates if found[1] else dates.dt.tz_localize(None)]
    for pattern, formats in _DAYS.items():
        if found := pattern.fullmatch(first):
            return [_parsed(texts, day.format(found[1])) for day in formats]
    return []


def _parsed(texts: "pd.Series[Any]", day: str) -> "pd.Series[Any]":
    dates = pd.Series(pd.NaT, texts.index, "datetime64[us]")
    for clock in _CLOCKS:
        left = texts[dates.isna()]
        dates[left.index] = pd.to_datetime(left, format=day + clock, errors="coerce").dt.as_unit(
            "us"
        )
    return dates
