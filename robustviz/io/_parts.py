"""What the steps of reading a file hand to each other."""

from typing import NamedTuple

import pandas as pd

from .._core.types import Positions


class Settings(NamedTuple):
    """What the caller has said about a file. None leaves a thing to be found."""

    sheet: str | int | None
    sep: str | None
    decimal: str | None
    header: bool | None
    header_rows: int | None
    missing: list[str]


class Header(NamedTuple):
    """The column names, if any; the header's further rows; and the first row under it."""

    names: list[str] | None
    further: list[list[str]]
    start: int


class Parsed(NamedTuple):
    """The cells under a header, indexed by their place in the file, and any decimal mark."""

    cells: pd.DataFrame
    header: Header
    decimal: str | None
    where: str  # what the index counts: LINE or SHEET_ROW


class Located(NamedTuple):
    """A table, and the line, sheet row or record at which the user finds each of its rows."""

    frame: pd.DataFrame
    places: Positions
    where: str


LINE = "line"
SHEET_ROW = "sheet row"
RECORD = "record"
