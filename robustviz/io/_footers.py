"""Notes and summary rows under a table, which are not observations."""

import re
from typing import Any

import numpy as np
import pandas as pd

from .._core.errors import warn
from ._cells import is_word
from ._dates import looks_like_date

_SUMMARY = re.compile(r"(grand )?(totals?|sum|mean|average):?", re.IGNORECASE)
# These could be a place or a person, so they count only under one of the others.
_FURTHER = re.compile(
    r"(s\.?d\.?|se|sem|std|stdev|var|variance|median|min|max|n|count):?", re.IGNORECASE
)
_MOST_ROWS = 10  # notes and summaries are a few rows


def without_footer(frame: pd.DataFrame, where: str) -> pd.DataFrame:
    """Drop closing rows that hold one piece of text, or that are named as a total or mean."""
    end = len(frame)
    passed = []
    for row in range(len(frame) - 1, max(0, len(frame) - 1 - _MOST_ROWS), -1):
        cells = [cell for cell in frame.iloc[row] if not (pd.isna(cell) or str(cell).strip() == "")]
        word = _word(cells[0]) if cells else ""
        note = len(cells) == 1 and frame.iloc[0].notna().sum() > 1
        if frame.shape[1] < 2 or (
            cells and not (word and (note or _SUMMARY.fullmatch(word) or _FURTHER.fullmatch(word)))
        ):
            break
        passed.append((row, word))
        if not _FURTHER.fullmatch(word):
            end = row
    for row, word in reversed(passed):
        if row >= end and word:
            warn(
                "reading",
                f"{where.capitalize()} {frame.index[row]}, {word[:40]!r}, is passed over "
                "as a note or summary.",
            )
    return frame.iloc[:end]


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


def _word(cell: Any) -> str:
    is_text = isinstance(cell, str) and is_word(cell) and not looks_like_date(cell)
    return str(cell).strip() if is_text else ""
