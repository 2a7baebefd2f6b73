"""Notes and summary rows under a table, which are not observations."""

from collections.abc import Container
from typing import Any

import numpy as np
import pandas as pd

from .._core.errors import warn
from ._cells import is_word
from ._dates import looks_like_date
from ._summary_rows import FURTHER, SUMMARY, is_category

_MOST_ROWS = 10  # notes and summaries are a few rows
_COMPARED = 200  # cells, which show what a column's text is like


def without_footer(frame: pd.DataFrame, where: str, short_lines: Container[int]) -> pd.DataFrame:
    """Drop closing rows that hold a note, or that are named as a total, mean or deviation."""
    if frame.shape[1] < 2:
        return frame
    end = len(frame)
    passed = []
    for row in range(len(frame) - 1, max(0, len(frame) - 1 - _MOST_ROWS), -1):
        cells = frame.iloc[row].tolist()
        used = [j for j, cell in enumerate(cells) if not pd.isna(cell) and str(cell).strip()]
        if not used:
            continue
        column = frame.iloc[: row + 1, used[0]]
        word = _word(cells[used[0]])
        if SUMMARY.fullmatch(word):
            if is_category(np.flatnonzero(column.isin([cells[used[0]]])), len(column)):
                break
            end = row
        elif not FURTHER.fullmatch(word):
            alone = len(used) == 1 and frame.iloc[:_COMPARED].notna().sum(axis=1).max() > 1
            if not (word and alone):
                break
            # A row with only its name is an observation, if nothing sets it apart.
            if frame.index[row] in short_lines or _is_set_apart(column):
                end = row
        passed.append((row, word))
    for row, word in reversed(passed):
        if row >= end:
            warn(
                "reading",
                f"{where.capitalize()} {frame.index[row]}, {word[:40]!r}, is passed over "
                "as a note or summary.",
            )
    return frame.iloc[:end]


def _is_set_apart(column: "pd.Series[Any]") -> bool:
    """Whether a column's last cell follows a blank line, or is unlike the text above it."""
    note = str(column.iloc[-1]).strip()
    above = column.iloc[-1 - _COMPARED : -1].dropna()
    texts = [text for cell in above if (text := _word(cell))]
    if note in texts:
        return False
    if column.index[-1] - column.index[-2] > 1 or 2 * len(texts) <= len(above):
        return True
    marks = {mark for mark in ":*#" if mark in note} - set("".join(texts))
    return bool(marks) or len(note) > 1.5 * np.quantile([len(text) for text in texts], 0.8) + 2


def _word(cell: Any) -> str:
    is_text = isinstance(cell, str) and is_word(cell) and not looks_like_date(cell)
    return str(cell).strip() if is_text else ""
