"""Dates and durations, which SPSS, Stata and SAS store as numbers with a display format."""

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._core.errors import count, listing, warn
from .._core.types import Array

_DAY = 86_400.0  # seconds
_FIRST_DAY = np.datetime64("0001-01-01", "s")
_END_OF_DAYS = np.datetime64("10000-01-01", "s")
_LONGEST = 1e12  # seconds; this is beyond any date, and its microseconds fit 64 bits

# Stata's %tC counts the leap second that came just before each of these months.
_AFTER_LEAP_SECONDS = np.array(
    [f"{year}-01" for year in (*range(1973, 1981), 1988, 1990, 1991, 1996, 1999, 2006, 2009, 2017)]
    + [f"{year}-07" for year in (1972, 1981, 1982, 1983, 1985, 1992, 1993, 1994, 1997, 2012, 2015)],
    "datetime64[s]",
)


class _Clock(NamedTuple):
    """What a column counts, and from when. A duration has no origin."""

    unit: str
    origin: str | None


_DURATION = _Clock("second", None)
# The first pattern that matches the start of a format applies.
_CLOCKS = {
    "SPSS": {
        r"[DM]?TIME": _DURATION,
        r"[AEJS]?DATE|QYR|MOYR|WKYR|YMDHMS": _Clock("second", "1582-10-14"),
    },
    "Stata": {
        r"%-?t?d": _Clock("day", "1960-01-01"),
        r"%-?tc": _Clock("millisecond", "1960-01-01"),
        r"%-?tC": _Clock("millisecond with leap seconds", "1960-01-01"),
        r"%-?tw": _Clock("week", "1960-01-01"),
        r"%-?tm": _Clock("month", "1960-01-01"),
        r"%-?tq": _Clock("quarter", "1960-01-01"),
        r"%-?th": _Clock("half-year", "1960-01-01"),
    },
    # SAS formats are matched whole but for their width, as users name formats of their own.
    "SAS": {
        r"(TIME(AMPM)?|TOD|HHMM|HOUR|MMSS|NLTIM(E|AP)|(B|E|IS|ND)8601(T[MXZ]|LZ))[\d.]*$": (
            _DURATION
        ),
        r"(DATETIME|DATEAMPM|MDYAMPM|DT(DATE|MONYY|WKDATX|YEAR|YYQC)|NLDATM[A-Z]*|[A-Z]{3}DFDT"
        r"|(B|E|IS|ND)8601(D[NTXZ]|LX))[\d.]*$": _Clock("second", "1960-01-01"),
        r"(DATE|DAY|(DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|YYMON|MONYY|MONTH|MONNAME"
        r"|DOWNAME|JULDAY|JULIAN|QTRR?|YEAR|(YY)?WEEK[UVW]|WEEKDAY|(WEEK|WORD)DAT[EX]|NENGO|MINGUO"
        r"|H(EB)?DATE|NLDATE[A-Z]*|[A-Z]{3}DF(D[DEN]|DWN|M[NY]|W[DK]X)|(B|E|IS|ND)8601DA)[\d.]*$": (
            _Clock("day", "1960-01-01")
        ),
    },
}
_SECONDS = {"day": _DAY, "second": 1.0, "millisecond": 1e-3}
_MONTHS = {"month": 1, "quarter": 3, "half-year": 6}


def as_times(column: "pd.Series[Any]", program: str, form: str) -> "pd.Series[Any] | None":
    """Return a column as dates or durations, if its display format says that it holds them."""
    form = form if program == "Stata" else form.upper()
    clocks = (clock for pattern, clock in _CLOCKS[program].items() if re.match(pattern, form))
    clock = next(clocks, None)
    if clock is None or column.dtype.kind not in "iuf":
        return None
    counts = column.to_numpy(float)
    # Clipping keeps a wild value out of range without letting it overflow.
    seconds = _seconds(np.clip(np.nan_to_num(counts), -1e3 * _LONGEST, 1e3 * _LONGEST), clock)
    is_usable = ~np.isnan(counts) & (np.abs(seconds) < _LONGEST)
    seconds = np.where(is_usable, seconds, 0)
    whole = np.floor(seconds)
    # Beyond about 130 years, a float no longer holds a microsecond.
    fraction = np.where(np.abs(seconds) > 2**32, np.round(seconds - whole, 4), seconds - whole)
    microseconds = whole.astype(np.int64) * 10**6 + np.rint(fraction * 1e6).astype(np.int64)
    times: Any = microseconds.astype("timedelta64[us]")
    if clock.origin is not None:
        times = np.datetime64(clock.origin, "us") + times
        is_usable &= (times >= _FIRST_DAY) & (times < _END_OF_DAYS)
    return _blanked(pd.Series(times, name=column.name), ~is_usable, ~np.isnan(counts))


def within_calendar(column: "pd.Series[Any]") -> "pd.Series[Any]":
    """Blank the dates outside the years 1 to 9999, which Python cannot show."""
    moments = column.array.to_numpy("datetime64[s]")
    is_outside = (moments < _FIRST_DAY) | (moments >= _END_OF_DAYS)
    return _blanked(column, is_outside, is_outside) if is_outside.any() else column


def _blanked(column: "pd.Series[Any]", is_blank: Any, was_present: Any) -> "pd.Series[Any]":
    records = np.flatnonzero(is_blank & was_present) + 1
    if len(records):
        warn(
            "reading",
            f"Column {listing([column.name])} has {count(len(records), 'value')} out of range for "
            f"a date or time, read as missing: record {listing(records.tolist(), 3)}.",
        )
    return column.mask(is_blank)


def _seconds(counts: Array, clock: _Clock) -> Array:
    """Return the seconds since the origin. A week, month or quarter stands at its first day."""
    if clock.unit in _SECONDS:
        return counts * _SECONDS[clock.unit]
    origin = np.datetime64(clock.origin, "s")
    if clock.unit == "millisecond with leap seconds":
        steps = np.sort(_AFTER_LEAP_SECONDS - origin).astype(float)
        steps += np.arange(1, len(steps) + 1)
        return counts / 1000 - np.searchsorted(steps, counts / 1000, side="right")
    periods = np.floor(np.clip(counts, -1e9, 1e9)).astype(np.int64)
    if clock.unit == "week":  # Stata's year has 52 weeks, of which the last is longer.
        months = periods // 52 * 12
        days = periods % 52 * 7
    else:
        months = periods * _MONTHS[clock.unit]
        days = np.zeros_like(periods)
    starts = origin.astype("datetime64[M]") + months.astype("timedelta64[M]")
    return np.asarray((starts.astype("datetime64[s]") - origin).astype(float) + days * _DAY)
