"""Where a table starts among the first rows of a file, and what its columns are called."""

import re
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._core.errors import DataError, listing, warn
from .._core.identifiers import names_identifier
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
    places = [i for i, row in enumerate(rows) if filled(row)]
    if not places:
        raise DataError("The file is empty. It needs a table with a row for each observation.")
    body = [rows[i] for i in places[min(len(places) // 2, _MOST_TITLE_ROWS) :]]
    width = float(np.median([len(filled(row)) for row in body]))
    numeric = [j for j in range(max(map(len, body))) if _mostly_numbers(body, j)]
    wide = [i for i in places if _is_wide(rows, i, width, numeric)] or places
    short = [0, *numeric] if width == 2 else numeric  # R's one name stands over the row names
    named = [
        i
        for i in wide[:_MOST_TITLE_ROWS]
        if _names(rows[i], short if len(rows[i]) == 1 else numeric)
    ]
    full = (i for i in wide if len(filled(rows[i])) >= width and _is_data(rows[i], numeric))
    data = next(full, len(rows))
    above, first = [i for i in named if i < data], wide[0]
    titles = [i for i in places if i < first]
    if above:
        first = max(
            above,
            key=lambda i: (
                len(filled(rows[i])),
                str(rows[i][0])[:1] != "#",
                i if width == 1 else -i,
            ),
        )
    elif header and titles and numeric and not _counts_up(rows[first], numeric, body):
        first = titles[-1]
    elif header is None and numeric:
        header = _counts_up(rows[first], numeric, body)
        if header:
            shown = listing([cell_text(cell) for cell in rows[first]], 4)
            warn(
                f"The first row, {shown}, is taken as column names. If it is "
                f"data, set `header=False`."
            )
        elif titles:
            shown = listing([cell_text(cell) for cell in rows[titles[-1]]], 4)
            warn(
                f"No header was found, and {shown} is taken as a title. If it holds the "
                f"names, set `header=True`."
            )
    if any(sum(map(is_number, rows[i])) > 1 for i in places if i < first):
        warn(f"Rows with numbers above row {first + 1} of the file are passed over as a title.")
    if header is False:
        return Layout(None, first)
    names = [cell_text(cell) for cell in rows[first]]
    names[0] = re.sub("^# (?!of )", "", names[0])  # as numpy writes a header
    return Layout(names, first + 1)


def _is_wide(rows: Cells, i: int, width: float, numeric: list[int]) -> bool:
    """Whether a row could belong to the table. A title fills one cell or a few."""
    if len(filled(rows[i])) >= max(width / 2, min(width, 2)) or _is_data(rows[i], numeric):
        return True
    # One name over two columns: the first holds row names.
    under = rows[i + 1][:1] if i + 1 < len(rows) else []
    over_names = len(rows[i]) == 1 and any(cell == "1" or not is_number(cell) for cell in under)
    return width == 2 and (
        filled(rows[i]) == [1] or (over_names and _is_data(rows[i + 1], numeric))
    )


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
    """Whether a row reads as 0, 1, 2, or as years or doses over columns that hold other things."""
    heads = {j: v for j in numeric if j < len(row) and (v := _value(row[j])) is not None}
    steps = set(np.sign(np.diff(list(heads.values()))))
    if len(heads) < 2 or steps not in ({1}, {-1}):
        return False
    if _words(row, numeric) or not str(row[0]).strip() or names_identifier(row[0]):
        return True
    below = [
        [v for r in body if j < len(r) and r is not row and (v := _value(r[j])) is not None] or [0]
        for j in heads
    ]
    values, whole = list(heads.values()), all(cell_text(row[j]).isdigit() for j in heads)
    far = all(
        len(column) > 1 and max(min(column) - v, v - max(column)) > 2 * np.ptp(column)
        for v, column in zip(values, below, strict=True)
    )
    fractional = all(np.mean(np.mod(column, 1) != 0) > 0.7 for column in below)
    counted = whole and set(np.diff(values)) == {1} and values[0] in (0, 1)
    return (far and (len(values) > 2 or whole)) or (counted and fractional)


def _value(cell: Any) -> float | None:
    found = as_number(cell, ".")
    return as_number(cell, ",") if found is None else found
