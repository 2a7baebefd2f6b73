"""Dates that cannot be, or that lie far from the others of their column."""

from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._core.errors import count, listing
from .._core.pickles import stored
from .._core.types import Array, Mask
from . import _tuning as tuning
from ._findings import BAD_DATE, Finding, in_rows, in_words
from ._strays import gap_limits
from ._tally import Tally

_FORMATS = (
    *("ISO8601", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%Y.%m.%d", "%d-%b-%Y", "%d %b %Y"),
    *("%d-%m-%Y", "%m-%d-%Y"),
)
CLOCK = r"[ T]\d\d?:\d\d.*"
# Programs write these days where they have none.
_DEFAULT_DAYS = np.array(
    ["0001-01-01", "1899-12-30", "1899-12-31", "1900-01-01", "1970-01-01"], "M8[D]"
)


@stored("DateRange")
class DateRange(NamedTuple):
    """How a column of dates is written, and the days from 1970 beyond which one is far."""

    name: Hashable
    format: str
    low: float
    high: float

    def excludes(self, days: Array) -> Mask:
        """Mark the far ones among some days from 1970."""
        whole_days = np.floor(days)
        return np.asarray((whole_days < self.low) | (whole_days > self.high))


def date_range(column: "pd.Series[Any]") -> DateRange | None:
    """Learn a column's format and limits; None if it does not hold whole dates."""
    column = column.dropna()
    column = column.iloc[:: len(column) // tuning.INSPECTED_ROWS + 1]
    form = _format_of(column)
    if form is None:
        return None
    tally = Tally.of(_days(column, form))
    if tally.n < tuning.LEAST_VALUES:
        return None
    start = tally.distinct[0]
    if tally.levels > 2 and start in _DEFAULT_DAYS.astype(float) and tally.counts[0] > 1:
        is_apart = tally.distinct[1] - start > tuning.LEAST_DATE_GAP + 20 * tally.step()
        tally = tally.trimmed(int(is_apart), 0)
    # A day such as 9999-12-31 stands for "never", however many rows have it.
    never = int((tally.distinct[-tuning.MOST_CODES :] > tuning.LAST_REAL_DAY).sum())
    if never < tally.levels and tally.n - tally.counts[tally.levels - never :].sum() > 2:
        tally = tally.trimmed(0, never)
    low, high, _ = gap_limits(tally, tuning.LEAST_DATE_GAP)
    if tally.distinct[0] > start:
        low = max(low, start + 0.5)
    return DateRange(column.name, form, low, high)


def days_since_1970(dates: "pd.Series[Any] | pd.Index") -> Array:
    """Count the days, with their fractions, by the dates' own clock in any time zone."""
    moments = pd.DatetimeIndex(dates).tz_localize(None).to_numpy()
    # NumPy keeps the dates' own unit. In pandas' nanoseconds, the year 9999 would overflow.
    seconds = (moments - np.datetime64(0, "s")) / np.timedelta64(1, "s")
    return np.asarray(seconds / 86_400)


def blank_far_dates(days: Array, dates: "pd.Series[Any]") -> Array:
    """Return days since 1970, with NaN for any that lies far from the bulk of `dates`."""
    usual = date_range(dates)
    return days if usual is None else np.where(usual.excludes(days), np.nan, days)


def date_findings(
    column: "pd.Series[Any]", usual: DateRange, labels: pd.Index
) -> Iterator[Finding]:
    """Yield a finding for a column's impossible dates, and one for those far from the rest."""
    days = _days(column, usual.format)
    unread = np.isnan(days) & column.notna().to_numpy()
    if unread.any():
        unread[unread] = (column[unread].astype(str).str.strip() != "").to_numpy()
        yield from _finding(column, unread, "impossible date", "", labels)
    yield from _finding(column, usual.excludes(days), "date", " far from the rest", labels)


def _finding(
    column: "pd.Series[Any]", marked: Mask, noun: str, remark: str, labels: pd.Index
) -> Iterator[Finding]:
    if marked.any():
        cells = column[marked]
        shown = [str(cell).removesuffix(" 00:00:00") for cell in cells.drop_duplicates()[:3]]
        what = f"{count(len(cells), noun)}{remark}: {listing(shown)}"
        text = f"{in_words(column.name)} has {what} {in_rows(labels[marked])}"
        yield Finding(BAD_DATE, column.name, cells.iloc[0], len(cells), text)


def _format_of(column: "pd.Series[Any]") -> str | None:
    """Return the format that reads the most of a column's dates, if it reads nearly all."""
    if column.dtype.kind == "M":
        return _FORMATS[0]
    sample = column.iloc[:: len(column) // tuning.DATE_TEXT_ROWS + 1]
    if column.dtype.kind in "iuf" and not sample.median() > 1e7:  # Years are checked as strays.
        return None
    best = None
    best_share = 0.8
    for form in ("%Y%m%d",) if column.dtype.kind in "iuf" else _FORMATS:
        share = float(np.isfinite(_days(sample, form)).mean())
        if share > best_share:
            best = form
            best_share = share
        if share == 1:
            break
    return best


def _days(column: "pd.Series[Any]", form: str) -> Array:
    """Return each date as days from 1970, and NaN for a cell that is none."""
    if column.dtype.kind == "M":
        return _whole_days(pd.DatetimeIndex(column))
    places, distinct = pd.factorize(column)
    texts = distinct.astype(str).str.strip()
    if form != _FORMATS[0]:
        texts = texts.str.replace(rf"{CLOCK}|\.0$", "", regex=True)
    dates = pd.to_datetime(texts, format=form, errors="coerce", utc=True)
    return np.asarray(np.append(_whole_days(dates), np.nan)[places])


def _whole_days(dates: pd.DatetimeIndex) -> Array:
    """Count days exactly. In `days_since_1970`, 23:59:59.9999999 rounds up to the next day."""
    seconds = dates.tz_localize(None).as_unit("s")  # In nanoseconds, the first day would overflow.
    days = seconds.to_numpy().astype("M8[D]")
    return np.where(np.isnat(days), np.nan, days.astype(float))
