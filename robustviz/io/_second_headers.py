"""A header that stands among the rows, as where files were joined end to end."""

import re
from typing import Any

import numpy as np
import pandas as pd

from .._core.errors import DataError, named, warn
from .._core.types import Positions
from ._cells import cell_text, is_missing, is_number, is_word
from ._parts import Header
from ._summary_rows import is_category

_TELLING_ROWS = 40  # enough to tell whether a column holds numbers
_LETTER = re.compile(r"[^\W\d]")


def without_second_headers(frame: pd.DataFrame, header: Header, where: str) -> pd.DataFrame:
    """Drop repeats of the header, refuse its names in another order, and warn of other names."""
    texts = [j for j, dtype in enumerate(frame.dtypes) if dtype.kind == "O"]
    if not texts:
        return frame
    numeric = [j for j in texts if _mostly_numbers(frame.iloc[:, j])]
    names = _folded(header.names_as_typed, frame.shape[1])
    rows = _candidates(frame, header, texts[0], numeric)
    further = [_folded(row, frame.shape[1]) for row in header.further]
    repeats: list[int] = []
    others: list[int] = []
    for place, row in zip(frame.index[rows], frame.iloc[rows].to_numpy(object), strict=True):
        cells = _folded(row, len(row))
        moved = [j for j, cell in enumerate(cells) if cell and cell in names and cell != names[j]]
        words = {cells[j] for j in numeric if is_word(cells[j])}
        if cells == names or (repeats and cells in further):
            repeats.append(place)
        elif len(moved) > 1 and set(moved) & set(numeric):
            raise DataError(
                f"There is a second header on {where} {place}, with the columns in another order. "
                "Put the columns of all parts in one order, or save each table in its own file."
            )
        elif len(words) > max(1, len(numeric) / 2) and not any(map(is_number, cells)):
            others.append(place)
    if others:
        warn(
            "reading",
            f"There seems to be a second header on {named(where, others)}. The rows under it are "
            "read under the first header's names. If they are another table, save it apart.",
        )
    if not repeats:
        return frame
    warn("reading", f"The header is repeated on {named(where, repeats)}, which is passed over.")
    return frame.drop(index=repeats).infer_objects()


def _candidates(frame: pd.DataFrame, header: Header, text: int, numeric: list[int]) -> Positions:
    """Return the rows with a word among numbers, or else those with a column's own name."""
    if numeric:
        has_word = np.zeros(len(frame), bool)
        for j in {numeric[0], numeric[-1]}:
            column = frame.iloc[:, j]
            cells = (cell for cell in column.unique().tolist() if isinstance(cell, str))
            if words := [cell for cell in cells if _LETTER.search(cell) and is_word(cell)]:
                has_word |= column.isin(words).to_numpy()
        return np.flatnonzero(has_word)
    name = header.names_as_typed[text : text + 1]
    rows = np.flatnonzero(frame.iloc[:, text].isin(name))
    return rows[:0] if is_category(rows, len(frame)) else rows


def _mostly_numbers(column: "pd.Series[Any]") -> bool:
    sample = column.iloc[:: max(1, len(column) // _TELLING_ROWS) | 1].tolist()
    cells = [cell for cell in sample if not is_missing(cell)]
    return 2 * sum(map(is_number, cells)) > len(cells)


def _folded(row: Any, width: int) -> list[str]:
    """Return a row's cells as names that compare equal whatever their case and spacing."""
    cells = ["" if pd.isna(cell) else cell_text(cell).casefold() for cell in row]
    return (cells + [""] * width)[:width]
