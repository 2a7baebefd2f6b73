"""Where a table starts among the first rows of a file, and what its columns are called."""

import re
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._core.errors import DataError, listing, warn
from .._core.identifiers import names_identifier
from ._cells import any_number, cell_text, is_missing, is_number, is_word
from ._header_rows import whole_header
from ._parts import Header, Settings

Cells = Sequence[Sequence[Any]]

HEAD_CELLS = 6000  # enough to find the header, and quick in Python
_MOST_TITLE_ROWS = 50  # a logger's preamble is shorter
_LOGGER = "TOA5"  # starts a line about the station, which can be as wide as the table
_TELLING_ROWS = 60  # enough to tell whether a column holds numbers
_FAR = 2  # a year or dose lies this many of its column's ranges outside it
_FRACTIONAL = 0.7  # a column with this share of fractions has no whole 0, 1, 2 as data


def filled(row: Sequence[Any]) -> list[int]:
    """Return the positions of the cells that are not blank."""
    return [j for j, cell in enumerate(row) if str(cell).strip()]


class _Body(NamedTuple):
    """Rows that are surely in the table: how many cells they fill, and which hold numbers."""

    rows: Cells
    width: float
    numeric: list[int]

    @classmethod
    def of(cls, rows: Cells) -> "_Body":
        body = rows[min(len(rows) // 2, _MOST_TITLE_ROWS) :]
        width = float(np.median([len(filled(row)) for row in body]))
        return cls(body, width, [j for j in range(max(map(len, body))) if _mostly_numbers(body, j)])


def find_header(rows: Cells, settings: Settings) -> Header:
    """Pass over titles and notes, and tell a header of one or more rows from the data."""
    places = [i for i, row in enumerate(rows) if filled(row)]
    header = settings.header
    if not places:
        raise DataError("The file is empty. It needs a table with a row for each observation.")
    if rows[places[0]][0] == _LOGGER and len(places) > 1:
        del places[0]
    body = _Body.of([rows[i] for i in places])
    wide = [i for i in places if _is_wide(rows, i, body)] or places
    titles = [i for i in places if i < wide[0]]
    first = wide[0] if settings.header_rows else _row_of_names(rows, wide, body)
    if first is None:
        first = wide[0]
        if header and titles and body.numeric and not _counts_up(rows[first], body):
            first = titles[-1]
        elif header is None and body.numeric:
            header = _numbers_as_names(rows[first], [rows[i] for i in titles], body)
    if any(sum(map(is_number, rows[i])) > 1 for i in places if i < first):
        above = f"above row {first + 1} of the file"
        warn("reading", f"Rows with numbers {above} are passed over as a title.")
    if header is False:
        return Header(None, [], first)
    texts = [[cell_text(cell) for cell in row] for row in rows]
    texts[first][0] = re.sub("^# (?!of )", "", texts[first][0])  # as numpy writes a header
    whole = whole_header(texts, first, body.numeric, settings.header_rows)
    if whole.names != texts[first]:  # two levels were joined
        return whole
    typed = [cell if isinstance(cell, str) else cell_text(cell) for cell in rows[first]]
    return whole._replace(typed_names=typed)


def _row_of_names(rows: Cells, wide: list[int], body: _Body) -> int | None:
    """Return the fullest row above the data that has words over the numeric columns."""
    _, width, numeric = body
    full = (i for i in wide if len(filled(rows[i])) >= width and _is_data(rows[i], numeric))
    data = next(full, len(rows))
    short = [0, *numeric] if width == 2 else numeric  # R's one name stands over the row names
    above = [i for i in wide[:_MOST_TITLE_ROWS] if i < data]
    worded = [i for i in above if _names(rows[i], short if len(rows[i]) == 1 else numeric)]

    def merit(i: int) -> tuple[int, bool, int]:
        # A row with no name over the row names is as full as the row of units under it.
        fullness = len({0, *filled(rows[i])} if i == above[0] and width > 2 else filled(rows[i]))
        return fullness, str(rows[i][0])[:1] != "#", i if width == 1 else -i

    return max(worded, key=merit, default=None)


def _numbers_as_names(first: Sequence[Any], titles: Cells, body: _Body) -> bool:
    """Say whether a first row of numbers is a header, with a warning if the guess could matter."""
    if counts := _counts_up(first, body):
        shown = listing([cell_text(cell) for cell in first], 4)
        advice = "If it is data, set `header=False`."
        warn("reading", f"The first row, {shown}, is taken as column names. {advice}")
    elif titles:
        shown = listing([cell_text(cell) for cell in titles[-1]], 4)
        advice = "If it holds the names, set `header=True`."
        warn("reading", f"No header was found, and {shown} is taken as a title. {advice}")
    return counts


def _is_wide(rows: Cells, i: int, body: _Body) -> bool:
    """Whether a row could belong to the table. A title fills one cell or a few."""
    _, width, numeric = body
    if len(filled(rows[i])) >= max(width / 2, min(width, 2)) or _is_data(rows[i], numeric):
        return True
    # One name over two columns: the first holds row names.
    under = rows[i + 1][:1] if i + 1 < len(rows) else []
    over_names = len(rows[i]) == 1 and any(cell == "1" or not is_number(cell) for cell in under)
    return width == 2 and (
        filled(rows[i]) == [1] or (over_names and _is_data(rows[i + 1], numeric))
    )


def column_names(names: list[str]) -> list[Hashable]:
    """Number the columns that have no name, and tell repeated names apart."""
    distinct: dict[Hashable, None] = {}
    for j, name in enumerate(names):
        unique = name or f"column {j}"
        copies = 0
        while unique in distinct:
            copies += 1
            unique = f"{name}.{copies}"
        if copies:
            warn(
                "reading",
                f"More than one column is called {name!r}; a later one is now {unique!r}.",
            )
        distinct[unique] = None
    return list(distinct)


def _mostly_numbers(body: Cells, j: int) -> bool:
    cells = [row[j] for row in body[:_TELLING_ROWS] if j < len(row) and not is_missing(row[j])]
    return 2 * sum(not is_word(cell) for cell in cells) > len(cells)


def _is_data(row: Sequence[Any], numeric: list[int]) -> bool:
    return any(j < len(row) and is_number(row[j]) for j in numeric) and not _words(row, numeric)


def _words(row: Sequence[Any], numeric: list[int]) -> int:
    return sum(j < len(row) and is_word(row[j]) for j in numeric)


def _names(row: Sequence[Any], numeric: list[int]) -> bool:
    """Whether a row has words over at least half of the numeric columns."""
    numbers = sum(j < len(row) and is_number(row[j]) for j in numeric)
    return 0 < _words(row, numeric) >= numbers


def _counts_up(row: Sequence[Any], body: _Body) -> bool:
    """Whether a row reads as 0, 1, 2, or as years or doses over columns that hold other things."""
    heads = {j: v for j in body.numeric if j < len(row) and (v := any_number(row[j])) is not None}
    steps = set(np.sign(np.diff(list(heads.values()))))
    if len(heads) < 2 or steps not in ({1}, {-1}):
        return False
    if _words(row, body.numeric) or not str(row[0]).strip() or names_identifier(row[0]):
        return True
    below = [_numbers_in(body.rows, j, without=row) or [0] for j in heads]
    values = list(heads.values())
    whole = all(cell_text(row[j]).isdigit() for j in heads)
    far = all(
        len(column) > 1 and max(min(column) - v, v - max(column)) > _FAR * np.ptp(column)
        for v, column in zip(values, below, strict=True)
    )
    fractional = all(np.mean(np.mod(column, 1) != 0) > _FRACTIONAL for column in below)
    counted = whole and set(np.diff(values)) == {1} and values[0] in (0, 1)
    return (far and (len(values) > 2 or whole)) or (counted and fractional)


def _numbers_in(rows: Cells, j: int, without: Sequence[Any]) -> list[float]:
    numbers = (any_number(row[j]) for row in rows if j < len(row) and row is not without)
    return [number for number in numbers if number is not None]
