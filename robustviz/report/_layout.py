"""Where a table starts among the first rows of a file, and what its columns are called."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._core.errors import DataError, listing, warn
from ._cells import as_number, is_missing, is_number

Cells = Sequence[Sequence[Any]]

_MOST_TITLE_ROWS = 50


class Layout(NamedTuple):
    """The header's cells, if there is one, and the position of the first row under it."""

    names: list[str] | None
    start: int


def filled(row: Sequence[Any]) -> list[int]:
    """Return the positions of the cells that are not blank."""
    return [j for j, cell in enumerate(row) if str(cell).strip()]


def find_layout(rows: Cells, header: bool | None) -> Layout:
    """Pass over titles and notes, and tell a header from a first row of data."""
    places = [i for i, row in enumerate(rows) if filled(row) and not str(row[0]).startswith("# ")]
    if not places:
        raise DataError("The file is empty. It needs a table with a row for each observation.")
    body = [rows[i] for i in places[min(len(places) // 2, _MOST_TITLE_ROWS) :]]
    width = float(np.median([len(filled(row)) for row in body]))
    numeric = [j for j in range(max(map(len, body))) if _mostly_numbers(body, j)]
    # A title fills one cell or a few. A header may leave one blank, over the row names.
    least = max(width / 2, min(width, 2))
    wide = [
        i
        for i in places
        if len(filled(rows[i])) >= least
        or _is_data(rows[i], numeric)
        or (width == 2 and filled(rows[i]) == [1])
    ] or places

    named = [i for i in wide[:_MOST_TITLE_ROWS] if _names(rows[i], numeric)]
    data = [
        i
        for i in wide
        if i not in named and len(filled(rows[i])) >= width and _is_data(rows[i], numeric)
    ]
    above = [i for i in named if not data or i < data[0]]
    first = (
        wide[0]
        if not above or not numeric
        else max(above, key=lambda i: (len(filled(rows[i])), i if width == 1 else -i))
    )
    if header is None:
        header = bool(above) or not numeric
        if not header and _counts_up(rows[first], numeric, body):
            header = True
            warn(
                f"The first row, {listing([cell_text(c) for c in rows[first]], 4)}, is taken as "
                "column names. If it is data, set `header=False`."
            )
    if any(sum(map(is_number, rows[i])) > 1 for i in places if i < first):
        warn(f"Rows with numbers above row {first + 1} of the file are passed over as a title.")
    return Layout([cell_text(c) for c in rows[first]], first + 1) if header else Layout(None, first)


def cell_text(cell: Any) -> str:
    """Write a cell as a name."""
    text = str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)
    return " ".join(text.replace("\ufeff", "").replace("\u200b", "").split())


def column_names(names: list[str]) -> list[Hashable]:
    """Number the columns that have no name, and tell repeated names apart."""
    found: dict[Hashable, None] = {}
    for j, name in enumerate(names):
        unique, copies = name or f"column {j}", 0
        while unique in found:
            copies += 1
            unique = f"{name}.{copies}"
        if copies:
            warn(f"More than one column is called {name!r}; a later one is now {unique!r}.")
        found[unique] = None
    return list(found)


def _mostly_numbers(body: Cells, j: int) -> bool:
    cells = [row[j] for row in body[:60] if j < len(row) and not is_missing(row[j])]
    return 2 * sum(map(is_number, cells)) > len(cells)


def _is_data(row: Sequence[Any], numeric: list[int]) -> bool:
    return any(j < len(row) and is_number(row[j]) for j in numeric) and not _words(row, numeric)


def _words(row: Sequence[Any], numeric: list[int]) -> int:
    return sum(j < len(row) and not is_missing(row[j]) and not is_number(row[j]) for j in numeric)


def _names(row: Sequence[Any], numeric: list[int]) -> bool:
    """Whether a row has words over at least half of the numeric columns."""
    numbers = sum(j < len(row) and is_number(row[j]) for j in numeric)
    return 0 < _words(row, numeric) >= numbers


def _counts_up(row: Sequence[Any], numeric: list[int], body: Cells) -> bool:
    """Whether a row reads as 0, 1, 2 or as years or doses, over columns that hold other things."""
    heads = {j: as_number(row[j], ".") for j in numeric if j < len(row)}
    whole = {
        j: v
        for j, v in heads.items()
        if v is not None and "." not in cell_text(row[j]) and "," not in str(row[j])
    }
    values = list(whole.values())
    if len(values) < 2 or len(values) < len(heads) - 1 or (np.diff(values) <= 0).any():
        return False
    if _words(row, numeric) or not str(row[0]).strip():
        return True
    below = [
        [
            as_number(r[j], ".") or as_number(r[j], ",") or 0
            for r in body
            if j < len(r) and r is not row
        ]
        for j in whole
    ]
    fractional = all(sum(v % 1 != 0 for v in column) > 0.7 * len(column) for column in below)
    outside = all(
        column and not min(column) <= v <= max(column)
        for v, column in zip(values, below, strict=True)
    )
    years = values[0] >= 1900 and values[-1] <= 2100
    return (years and outside) or (
        set(np.diff(values)) == {1} and values[0] in (0, 1) and (fractional or outside)
    )
