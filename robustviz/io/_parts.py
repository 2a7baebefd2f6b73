"""What the steps of reading a file hand to each other."""

from collections.abc import Callable
from typing import Any, NamedTuple

import pandas as pd

from .._core.types import Positions

LINE = "line"
SHEET_ROW = "sheet row"
RECORD = "record"


class Settings(NamedTuple):
    """What the caller has said about a file. None leaves a thing to be found."""

    sheet: str | int | None
    sep: str | None
    decimal: str | None
    header: bool | None
    header_rows: int | None
    missing: list[str]
    extension: str  # such as ".tsv", which decides between separators that fit equally


class Header(NamedTuple):
    """The column names, if any; the header's further rows; and the first row under it."""

    names: list[str] | None
    further: list[list[str]]
    start: int
    typed_names: list[str] | None = None  # with their spaces and line breaks

    @property
    def names_as_typed(self) -> list[str]:
        """The names as they stand in the file, unless they were joined from two levels."""
        return self.typed_names or self.names or []


class Parsed(NamedTuple):
    """The cells under a header, indexed by their place in the file, and any decimal mark."""

    cells: pd.DataFrame
    header: Header
    decimal: str | None
    where: str  # what the index counts: LINE or SHEET_ROW
    typed_cells: Callable[[], pd.DataFrame]  # with the same index, and nothing converted
    short_lines: dict[int, int]  # how many values each of them has


class Located(NamedTuple):
    """A table, and the line, sheet row or record at which the user finds each of its rows."""

    frame: pd.DataFrame
    places: Positions
    where: str
    read_as_typed: Callable[[], pd.DataFrame] | None = None

    def as_typed(self) -> pd.DataFrame | None:
        """Return the names and cells as the user typed them, in the shape of `frame`.

        A text file gives strings, and a sheet its cells' own values; a blank is "". Names may
        repeat or be blank. Formats that store each column's type give None.
        """
        return None if self.read_as_typed is None else self.read_as_typed()


def row_and_place(column: "pd.Series[Any]", row: int, where: str) -> str:
    """Write "row 3 (line 5)", for a column that is indexed by its cells' places in the file."""
    return f"row {row} ({where} {column.index[row]})"
