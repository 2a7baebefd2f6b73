"""Columns of dates, where there is only one way to read them."""

import datetime
import re
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from .._core.errors import listing, warn
from ._cells import is_missing, is_word
from ._parts import row_and_place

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
_MOST_IMPOSSIBLE = 0.1  # with more impossible dates than this, a column is something else
_DAY_ZERO = datetime.datetime(1899, 12, 31)  # of a spreadsheet's calendar


def looks_like_date(text: str) -> bool:
    """Whether text has the form of a date."""
    return any(pattern.fullmatch(text) for pattern in (_ISO, *_DAYS))


def as_dates(column: "pd.Series[Any]", where: str) -> "pd.Series[Any]":
    """Return a column as dates if its cells are dates with one reading, or else as it is."""
    some = column.iloc[:200].dropna()
    cells = (cell for cell in (some if len(some) else column.dropna()) if not is_missing(cell))
    first = next(filter(_is_date, islice(cells, 2)), None)  # one of them may be out of range
    if first is None:
        return column
    codes, distinct = pd.factorize(column)
    texts = pd.Series(distinct, dtype=object)
    if not isinstance(distinct.dtype, pd.StringDtype):
        texts = texts.map(str)
    readings = _readings(texts, str(first))
    if not readings:
        return column
    # A date that has no reading at all is impossible, and says nothing of the others' order.
    unread = texts[np.logical_and.reduce([dates.isna() for dates in readings])]
    impossible = [i for i, text in unread.items() if not is_missing(text)]
    if any(is_word(text) and not looks_like_date(text) for text in unread):
        return column
    spoilt = np.flatnonzero(np.isin(codes, np.array(impossible, int)))
    possible = len(texts) - len(unread)
    readings = [dates for dates in readings if dates.count() == possible]
    if len(impossible) > max(1, _MOST_IMPOSSIBLE * possible) or possible <= len(impossible):
        return column
    if not readings or not all(readings[0].equals(other) for other in readings[1:]):
        return column
    if len(spoilt):
        row = spoilt[0]
        more = f" and {len(spoilt) - 1:,} more" if len(spoilt) > 1 else ""
        warn(
            "stray-text",
            f"Column {listing([column.name])} holds dates, but also {str(column.iloc[row])!r} in "
            f"{row_and_place(column, row, where)}{more}. That is read as missing.",
        )
    dates = readings[0].array.take(codes, allow_fill=True)
    return pd.Series(dates, column.index, name=column.name)


def _is_date(cell: Any) -> bool:
    return isinstance(cell, datetime.date) or (isinstance(cell, str) and looks_like_date(cell))


def as_durations(column: "pd.Series[Any]", distinct: list[Any]) -> "pd.Series[Any] | None":
    """Return a sheet's column as durations, if it holds lengths of time and not times of day."""
    durations = {}
    for cell in distinct:
        durations[cell] = _duration(cell)
        if durations[cell] is None and not is_missing(cell):
            return None
    kinds = {type(cell) for cell, duration in durations.items() if duration is not None}
    if not kinds & {datetime.timedelta, datetime.time} or kinds == {datetime.time}:
        return None
    cells = [durations.get(cell) for cell in column]
    return pd.Series(cells, column.index, "timedelta64[us]", column.name)


def _duration(cell: Any) -> datetime.timedelta | None:
    """Return a cell's length of time. A sheet gives 40 hours as 16:00 on the first day of 1900."""
    if isinstance(cell, datetime.timedelta):
        return cell
    if isinstance(cell, datetime.time):
        return datetime.datetime.combine(_DAY_ZERO, cell) - _DAY_ZERO
    if not isinstance(cell, datetime.date) or cell.year not in (1899, 1900):
        return None
    moment = datetime.datetime.fromisoformat(cell.isoformat())
    # The calendar counts a 29 February 1900, which never was.
    return moment - _DAY_ZERO + datetime.timedelta(days=moment >= datetime.datetime(1900, 3, 1))


def _readings(texts: "pd.Series[Any]", first: str) -> list["pd.Series[Any]"]:
    """Parse the texts in each way that the first of them allows."""
    if (match := _ISO.fullmatch(first)) and not first.endswith("M"):
        zoned = texts.str.contains(r":.*[-+Z]") if match[1] or len(texts) < 10_000 else None
        if zoned is not None and zoned.any() != zoned[~texts.map(is_missing)].all():
            return []  # only some say which time zone they are in
        dates = pd.to_datetime(texts, format="ISO8601", errors="coerce", utc=True)
        return [dates if match[1] else dates.dt.tz_localize(None)]
    for pattern, formats in _DAYS.items():
        if match := pattern.fullmatch(first):
            return [_parsed(texts, day.format(match[1])) for day in formats]
    return []


def _parsed(texts: "pd.Series[Any]", day: str) -> "pd.Series[Any]":
    dates = pd.Series(pd.NaT, texts.index, "datetime64[us]")
    for clock in _CLOCKS:
        left = texts[dates.isna()]
        parsed = pd.to_datetime(left, format=day + clock, errors="coerce")
        dates[left.index] = parsed.dt.as_unit("us")
    return dates
