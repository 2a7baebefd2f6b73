"""Columns that hold numbers in another form: as durations, as text, or mixed with words."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._core.numbers import Numbers, is_number_as_text
from .._core.types import Positions
from . import _tuning as tuning

# "NA", "none" and "-" are left out, as each is also the name of a real category.
_PLACEHOLDERS = [
    *("?", "??", "???", "????", ".", "--", "---", "-99", "-999", "-9999"),
    *("n/a", "N/A", "#N/A", "#VALUE!", "#DIV/0!", "#REF!", "null", "NULL", "nan", "NaN"),
]


class Parsed(NamedTuple):
    """A column's numbers, and the rows that hold text which is not a number."""

    numbers: Numbers
    text_rows: Positions


def in_seconds(column: "pd.Series[Any]") -> "pd.Series[Any]":
    """Return durations as seconds, and any other column as it is."""
    return column.dt.total_seconds() if column.dtype.kind == "m" else column


def parse_numbers(column: "pd.Series[Any]") -> Parsed:
    """Read every cell that is a number, or plainly spells one."""
    places, distinct = pd.factorize(column.astype(object).map(str, na_action="ignore"))
    cells = pd.Series(distinct, dtype=object).str.strip()
    numbers = pd.to_numeric(cells.str.replace("−", "-"), errors="coerce").to_numpy(float)
    is_text = np.isnan(numbers) & (cells != "").to_numpy()
    # A missing cell has the place -1, and so takes the entry that is appended.
    values = np.append(numbers, np.nan)[places]
    text_rows = np.flatnonzero(np.append(is_text, False)[places])
    return Parsed(Numbers(values, float(np.finfo(float).eps)), text_rows)


def is_mostly_numbers(column: "pd.Series[Any]", parsed: Parsed) -> bool:
    """Whether the numbers can stand for the column once its text is blanked."""
    values = parsed.numbers.values[~np.isnan(parsed.numbers.values)]
    texts = column.iloc[parsed.text_rows].astype(str)
    share = len(texts) / max(len(texts) + len(values), 1)
    if not len(values) or share > 0.5:
        return False
    # Many such as "1,200" are a way of writing numbers, and to blank them would bias the column.
    if share * np.mean([is_number_as_text(text) for text in texts[:1000]] or 0) > tuning.FEW_TEXTS:
        return False
    if share <= tuning.FEW_TEXTS and len(texts) <= tuning.LEAST_HEAP:
        return True
    # A few numbers beside "4+" or "3b" are the names of categories.
    if len(np.unique(values)) <= 2 * tuning.MOST_FACTOR_LEVELS and texts.str.match(r"\d").any():
        return False
    return share <= 2 * tuning.FEW_TEXTS or texts.nunique() <= tuning.MOST_FACTOR_LEVELS


def placeholders(column: "pd.Series[Any]") -> dict[str, int]:
    """Count the cells of a text column that only mark a gap, such as "??"."""
    if column.dtype.kind != "O":
        return {}
    try:
        marks = column[column.isin(_PLACEHOLDERS)]
    except TypeError:  # Its cells are lists or the like.
        return {}
    return {str(mark): int(rows) for mark, rows in marks.astype(object).value_counts().items()}
