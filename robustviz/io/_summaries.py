"""Rows of totals or means among the observations."""

import re
from typing import Any

import numpy as np
import pandas as pd

from .._core.errors import named, warn
from .._core.types import Array, Positions

_WORDS = ["total", "totals", "subtotal", "sub-total", "grand total", "sum", "mean", "average"]
SUMMARY = re.compile(rf"({'|'.join(_WORDS)}):?", re.IGNORECASE)
# These could be a place or a person, so they count only under one of the others.
FURTHER = re.compile(
    r"(s\.?d\.?|se|sem|std|stdev|var|variance|median|min|max|n|count):?", re.IGNORECASE
)
# "North total" could be a name too, so it counts only if its numbers bear it out.
_MENTION = re.compile(rf"\b({'|'.join(_WORDS)}|means|avg|all|overall)\b", re.IGNORECASE)
_SPELLINGS = [case(word) for word in _WORDS for case in (str.lower, str.capitalize, str.upper)]
_LABEL_COLUMNS = 3  # a row's name stands in one of the first columns of text
_SEARCHED_ROWS = 20_000  # a longer table is searched for the bare words alone
_CHANCE_IF_NAMED = 0.05  # that an observation agrees with a summary; its name is evidence too
_CHANCE_IF_BLANK = 1e-5  # small enough for a table with a thousand blank names


def is_category(rows: Positions, size: int) -> bool:
    """Whether rows with one label, such as the grade "Average", are too close to be summaries."""
    return len(rows) > 1 and (3 * len(rows) > size or bool((np.diff(rows) == 1).any()))


def without_summaries(frame: pd.DataFrame, where: str) -> pd.DataFrame:
    """Drop the rows that are shown to sum up those above, and warn of others so named."""
    texts = [j for j, dtype in enumerate(frame.dtypes) if dtype.kind == "O"]
    for j in texts[:_LABEL_COLUMNS]:
        labels = frame.iloc[:, j]
        rows = _candidates(labels)
        if not len(rows):
            continue
        shown = rows[_sum_up(frame.select_dtypes("number"), rows, labels)]
        bare = [row for row in rows if SUMMARY.fullmatch(str(labels.iloc[row]).strip())]
        if kept := np.setdiff1d(bare, shown).astype(int).tolist():
            warn(
                "reading",
                f"A row named {labels.iloc[kept[0]]!r} may be a summary, but is read as data: "
                f"{named(where, frame.index[kept])}. If it is no observation, remove it.",
            )
        if dropped := _with_further_rows(labels, shown):
            warn(
                "reading",
                "A row with the total or mean of the rows above it is passed over: "
                f"{named(where, frame.index[dropped])}.",
            )
            frame = frame.drop(index=frame.index[dropped])
    return frame


def _candidates(labels: "pd.Series[Any]") -> Positions:
    """Return the rows whose label speaks of a summary, or is blank where few are."""
    if len(labels) > _SEARCHED_ROWS:
        rows = np.flatnonzero(labels.isin(_SPELLINGS))
        return rows[:0] if is_category(rows, len(labels)) else rows
    codes, distinct = pd.factorize(labels)
    mentions = [i for i, cell in enumerate(distinct.tolist()) if _MENTION.search(str(cell))]
    groups = [np.flatnonzero(codes == i) for i in [-1, *mentions]]
    rare = [rows for rows in groups if not is_category(rows, len(labels))]
    return np.sort(np.concatenate([np.array([], int), *rare]))


def _sum_up(numbers: pd.DataFrame, rows: Positions, labels: "pd.Series[Any]") -> list[int]:
    """Say which of `rows` hold the totals or means of their group, or of all the rows above."""
    values = numbers.to_numpy(float, na_value=np.nan)
    observed = np.ones(len(values), bool)
    observed[rows] = False
    shown = []
    group = values[:0]
    start = 0
    for i, row in enumerate(rows):
        while start < row and _is_further(labels.iloc[start]):
            start += 1
        group = values[start:row] if row > start else group
        start = row + 1
        blocks = [group, values[:row][observed[:row]]] if i >= len(rows) - 3 else [group]
        has_name = isinstance(labels.iloc[row], str)
        if any(_sums_up(values[row], block, has_name=has_name) for block in blocks):
            shown.append(i)
    return shown


def _sums_up(row: Array, block: Array, *, has_name: bool) -> bool:
    """Whether a row is the total or mean of a block, to its last digit, in each column it fills."""
    used = np.isfinite(row) & np.isfinite(block).any(axis=0)
    if len(block) < 2 or not used.any():
        return False
    row = row[used]
    block = np.where(np.isfinite(block[:, used]), block[:, used], np.nan)
    decimals = [len(np.format_float_positional(value, 9).partition(".")[2]) for value in row]
    rounding = 0.51 * 10.0 ** -np.array(decimals) + 1e-9 * np.abs(row)
    spread = np.maximum(np.nanmax(block, axis=0), row) - np.minimum(np.nanmin(block, axis=0), row)
    # An observation can agree by chance, the more easily the coarser its digits are.
    chance = np.prod(2 * rounding / np.maximum(spread, 2 * rounding))
    if chance > (_CHANCE_IF_NAMED if has_name else _CHANCE_IF_BLANK):
        return False
    summaries = (np.nansum(block, axis=0), np.nanmean(block, axis=0))
    return any((np.abs(summary - row) <= rounding).all() for summary in summaries)


def _is_further(label: Any) -> bool:
    return FURTHER.fullmatch(str(label).strip()) is not None


def _with_further_rows(labels: "pd.Series[Any]", summaries: Positions) -> list[int]:
    """Add the rows such as "SD" that stand right under a summary."""
    rows = set()
    for row in summaries.tolist():
        rows.add(row)
        below = row + 1
        while below < len(labels) and _is_further(labels.iloc[below]):
            rows.add(below)
            below += 1
    return sorted(rows)


def without_total(frame: pd.DataFrame, where: str) -> pd.DataFrame:
    """Drop a last row that is the sum of the others in every numeric column, of two or more."""
    numeric = [j for j, dtype in enumerate(frame.dtypes) if dtype.kind in "iuf"]
    last: dict[int, Any] = {j: frame.iloc[-1, j] for j in numeric if pd.notna(frame.iloc[-1, j])}
    if len(frame) < 5 or len(last) < 2:
        return frame
    totals = (
        np.isclose(frame.iloc[:-1, j].sum(), value, 1e-6, 0) and value != 0
        for j, value in last.items()
    )
    if not all(totals):
        return frame
    warn(
        "reading",
        f"{where.capitalize()} {frame.index[-1]} is the total of the others, and is passed over.",
    )
    return frame.iloc[:-1]
