"""Rows of totals, means or standard deviations among the observations."""

import re
from typing import Any

import numpy as np
import pandas as pd

from .._core.errors import named, warn
from .._core.types import Array, Positions
from ._cells import any_number, as_number, is_number
from ._missing import without_missing

_WORDS = ["total", "totals", "subtotal", "sub-total", "grand total", "sum", "mean", "average"]
# What may stand around the name of a standard deviation, as in "Sample SD" and "STDEV.P".
_BEFORE = r"(± ?|(sample|pop(ulation|\.)?|overall)[ _])?"
_AFTER = r"(\.[sp]|[ _](sample|pop(ulation)?)| ?\([^()]*\))?"
_SPELLED_OUT = rf"{_BEFORE}(s|st|std|stand|standard)[-._ ]*dev(iations?|\.|p)?{_AFTER}"
_ABBREVIATED = rf"{_BEFORE}(s\.? ?d\.?|std\.?|sigma|σ){_AFTER}"
SUMMARY = re.compile(rf"({'|'.join(_WORDS)}|{_SPELLED_OUT}):?", re.IGNORECASE)
_DEVIATION = re.compile(rf"({_SPELLED_OUT}|{_ABBREVIATED}):?", re.IGNORECASE)
# These could be a place or a person, so their name counts only under one of the others.
FURTHER = re.compile(
    rf"({_ABBREVIATED}|{_SPELLED_OUT}|se|sem|var|variance|median|min|max|n|count):?", re.IGNORECASE
)
# "North total" could be a name too, so it counts only if its numbers bear it out.
_MENTION = re.compile(rf"\b({'|'.join(_WORDS)}|means|avg|all|overall)\b", re.IGNORECASE)
_SPELLINGS = [case(word) for word in _WORDS for case in (str.lower, str.capitalize, str.upper)]
_LABEL_COLUMNS = 3  # a row's name stands in one of the first columns of text
_SEARCHED_ROWS = 20_000  # a longer table is searched for the bare words alone
_CLOSING_ROWS = 10  # of a longer table, which are searched for deviations too
_CHANCE_IF_NAMED = 0.05  # that an observation agrees with a summary; its name is evidence too
_CHANCE_IF_LAST = 0.5  # for "SD" in the last row of data with decimals, which few observations fit
_CHANCE_IF_CODE = 1e-3  # for "SD" among labels such as "NY" and "TX"
_CHANCE_IF_BLANK = 1e-5  # small enough for a table with a thousand blank names


def is_category(rows: Positions, size: int) -> bool:
    """Whether rows with one label, such as the grade "Average", are too close to be summaries."""
    return len(rows) > 1 and (3 * len(rows) > size or bool((np.diff(rows) == 1).any()))


def without_summaries(
    frame: pd.DataFrame, missing: list[str], decimal: str | None, where: str
) -> pd.DataFrame:
    """Drop the rows that are shown to sum up those above, and warn of others so named."""
    texts = [j for j, dtype in enumerate(frame.dtypes) if dtype.kind == "O"]
    for j in texts[:_LABEL_COLUMNS]:
        labels = frame.iloc[:, j]
        rows = _candidates(labels)
        if not len(rows):
            continue
        labelled = frame.iloc[rows].dropna(subset=[frame.columns[j]])
        values = _values(frame.drop(columns=frame.columns[j]), labelled, missing, decimal)
        shown = _sum_up(values, rows, labels)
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
                "A row with the total, mean or standard deviation of the rows above it is passed "
                f"over: {named(where, frame.index[dropped])}.",
            )
            frame = frame.drop(index=frame.index[dropped])
    return frame


def _candidates(labels: "pd.Series[Any]") -> Positions:
    """Return the rows whose label speaks of a summary, or is blank where few are."""
    if len(labels) > _SEARCHED_ROWS:
        rows = np.flatnonzero(labels.isin(_SPELLINGS))
        closing = np.arange(len(labels))[-_CLOSING_ROWS:]
        deviations = closing[[_is_deviation(label) for label in labels.iloc[closing]]]
        groups = [rows, deviations]
    else:
        codes, distinct = pd.factorize(labels)
        mentions = [
            i
            for i, cell in enumerate(distinct.tolist())
            if _MENTION.search(str(cell)) or _is_deviation(cell)
        ]
        groups = [np.flatnonzero(codes == i) for i in [-1, *mentions]]
    rare = [rows for rows in groups if not is_category(rows, len(labels))]
    return np.sort(np.concatenate([np.array([], int), *rare]))


def _values(
    frame: pd.DataFrame, labelled: pd.DataFrame, missing: list[str], decimal: str | None
) -> Array:
    """Return the numeric columns, and those of text where a `labelled` row has a number."""
    columns = [np.full(len(frame), np.nan)]
    for name, column in frame.items():
        if column.dtype.kind in "iuf":
            numbers = without_missing(column, missing, decimal)
            columns.append(numbers.to_numpy(float, na_value=np.nan))
        elif column.dtype.kind == "O" and any(map(is_number, labelled[name].dropna())):
            cells = without_missing(column, missing, decimal)
            parsed = [as_number(cell, decimal) if decimal else any_number(cell) for cell in cells]
            columns.append(np.array(parsed, float))
    return np.column_stack(columns)


def _sum_up(values: Array, rows: Positions, labels: "pd.Series[Any]") -> Positions:
    """Return those of `rows` that sum up their group, or all the rows above."""
    has_codes = _are_initials(labels)
    has_decimals = bool((values > np.floor(values)).any())
    is_unmarked = np.ones(len(values), bool)
    is_shown = np.zeros(len(values), bool)
    group = values[:0]
    start = 0
    for i, row in enumerate(rows):
        label = labels.iloc[row]
        while 0 < start < row and _is_further(labels.iloc[start], has_codes=has_codes):
            is_unmarked[start] = False
            start += 1
        group = values[start:row] if row > start else group
        blocks = [group]
        if i >= len(rows) - 3:
            blocks += [values[:row][is_unmarked[:row]], values[:row][~is_shown[:row]]]
        could_be_name = _is_deviation(label) and not SUMMARY.fullmatch(label.strip())
        chance = _CHANCE_IF_NAMED if isinstance(label, str) else _CHANCE_IF_BLANK
        if could_be_name and has_codes:
            chance = _CHANCE_IF_CODE
        elif could_be_name and row == len(values) - 1 and has_decimals:
            chance = _CHANCE_IF_LAST
        is_shown[row] = any(_sums_up(values[row], block, label, chance) for block in blocks)
        # South Dakota is one more observation of its group.
        if is_shown[row] or not could_be_name:
            is_unmarked[row] = False
            start = row + 1
    return np.flatnonzero(is_shown)


def _sums_up(row: Array, block: Array, label: Any, most_chance: float) -> bool:
    """Whether a row is a summary of a block, to its last digit, in each column that it fills."""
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
    if chance > most_chance:
        return False
    means = np.nanmean(block, axis=0)
    summaries = [] if _is_deviation(label) else [np.nansum(block, axis=0), means]
    if _is_deviation(label) or not isinstance(label, str):
        sizes = np.isfinite(block).sum(axis=0)
        root_sum_of_squares = np.hypot.reduce(np.nan_to_num(block - means), axis=0)
        for divisor in (np.maximum(sizes - 1, 1), sizes):  # for a sample, and for a population
            summaries.append(root_sum_of_squares / np.sqrt(divisor))
    return any((np.abs(summary - row) <= rounding).all() for summary in summaries)


def _is_deviation(label: Any) -> bool:
    return isinstance(label, str) and _DEVIATION.fullmatch(label.strip()) is not None


def _is_initials(label: Any) -> bool:
    return re.fullmatch(r"([A-Z]\.?){2}", str(label).strip()) is not None


def _are_initials(labels: "pd.Series[Any]") -> bool:
    """Whether most rows are named as states are, by two capitals."""
    first = labels.iloc[:200]
    return 2 * sum(map(_is_initials, first)) > len(first)


def _is_further(label: Any, *, has_codes: bool) -> bool:
    is_code = has_codes and _is_initials(label)
    return not is_code and FURTHER.fullmatch(str(label).strip()) is not None


def _with_further_rows(labels: "pd.Series[Any]", summaries: Positions) -> list[int]:
    """Add the rows such as "Median" that stand right under a summary."""
    has_codes = _are_initials(labels)
    rows = set()
    for row in summaries.tolist():
        rows.add(row)
        below = row + 1
        while below < len(labels) and _is_further(labels.iloc[below], has_codes=has_codes):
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
