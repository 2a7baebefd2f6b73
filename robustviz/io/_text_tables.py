"""Delimited and aligned text, parsed by pandas once its layout is known."""

import csv
import io
import re
import warnings
from collections import Counter
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd

from .._core.errors import DataError
from .._core.table import MOST_COLUMNS, require_narrow
from ._aligned import RULE, aligned_as_tabs
from ._cells import ALWAYS_MISSING, decimal_mark, is_number
from ._header import filled, find_header
from ._source import HEAD_BYTES

_HEAD_CELLS = 6000  # enough to find the header, and quick in Python
_SPACES, _NONE = " ", "\x1f"


class NeedsWholeText(Exception):
    """A file must be rewritten before pandas can read it."""


def parse_text(
    content: bytes,
    sep: str | None,
    decimal: str | None,
    header: bool | None,
    missing: list[str],
    path: Path | None = None,
) -> tuple[pd.DataFrame, list[str] | None, str | None]:
    """Return the cells under the header, indexed by line; the header; and the decimal mark.

    With `path`, `content` is only the start of that file.
    """
    if declared := re.match(rb'"?sep=(.)"?[ ,;\t]*(?=\n)', content):
        sep, content = sep or declared[1].decode(), content[declared.end() :]
    lines = _head(content)
    sep = sep or _separator(lines, decimal)
    if path is not None and (sep == _SPACES or declared):
        raise NeedsWholeText
    if sep == _SPACES:
        content, sep = aligned_as_tabs(content.decode()).encode(), "\t"
        lines = _head(content)
    rows, ends = _split(lines, sep)
    require_narrow(max(map(len, rows), default=0))
    names, start = find_header(rows, header)
    while start < len(rows) and (not filled(rows[start]) or RULE.fullmatch(" ".join(rows[start]))):
        start += 1
    body = [row for row in rows[start:] if filled(row)]
    if not body:
        raise DataError("The file has no rows of data under its header.")
    width = Counter(map(len, body)).most_common(1)[0][0]
    if names is not None and len(names) == width - 1 and any(row[-1].strip() for row in body):
        names = ["", *names]  # R writes no name over its row names
        if len({row[0] for row in body}) < len(body):
            raise DataError(_too_long(ends[start], width, width - 1))
    if names is not None and any(filled(row)[-1] >= len(names) for row in body):
        width = len(names)
    width = max(width, len(names or []))
    for row, end in zip(rows[start:], ends[start:], strict=True):
        if max(filled(row), default=0) >= width:
            raise DataError(_too_long(end, len(row), width))
    decimal = decimal or decimal_mark(_numeric_cells(body), sep == ";")
    skipped = ends[start - 1] if start else 0
    options: dict[str, Any] = {
        "sep": sep,
        "names": range(max(width, *map(len, body))),
        "skiprows": start,
        "decimal": decimal or ".",
        "na_values": [*ALWAYS_MISSING, *missing],
        "skipinitialspace": any(f"{sep} " in line or line[0] == " " for line in lines[: ends[-1]]),
    }
    frame = _read(path or content, options)
    frame.index += skipped + 1
    return frame, names, decimal


def _read(source: Path | bytes, options: dict[str, Any]) -> pd.DataFrame:
    def parse(in_chunks: bool) -> pd.DataFrame:
        frame: pd.DataFrame = pd.read_csv(
            io.BytesIO(source) if isinstance(source, bytes) else source,
            header=None, keep_default_na=False, skip_blank_lines=False, compression=None,
            low_memory=in_chunks, **options,
        )  # fmt: skip
        return frame

    try:
        try:
            with warnings.catch_warnings(action="error", category=pd.errors.DtypeWarning):
                return parse(True)
        except pd.errors.DtypeWarning:  # chunks are twice as fast, but disagreed on a column's type
            return parse(False)
    except UnicodeDecodeError:
        raise NeedsWholeText from None
    except pd.errors.ParserError as error:
        if found := re.search(r"Expected (\d+) fields in line (\d+), saw (\d+)", str(error)):
            raise DataError(_too_long(int(found[2]), int(found[3]), int(found[1]))) from None
        if found := re.search(r"EOF inside string starting at row (\d+)", str(error)):
            line = int(found[1]) + 1
            raise DataError(f"A quotation mark on line {line:,} is never closed.") from None
        raise DataError(f"The file is not a table: {error}") from None


def _too_long(line: int, found: int, wanted: int) -> str:
    return (
        f"Line {line:,} has {found} values where the table has {wanted}. Put quotation marks "
        "around a value that holds the separator, or set `sep=`."
    )


def _head(content: bytes) -> list[str]:
    lines = io.StringIO(content[:HEAD_BYTES].decode(errors="ignore"), newline="\n").readlines()
    if len(content) > HEAD_BYTES and len(lines) < 3:
        raise DataError(
            f"The first lines are too long for a table of up to {MOST_COLUMNS:,} columns."
        )
    return lines[:-1] if len(content) > HEAD_BYTES else lines


def _split(lines: list[str], sep: str, most: int = 200) -> tuple[list[list[str]], list[int]]:
    """Return the first rows, and the line on which each ends."""
    source = (line.replace("\t", " ").strip() for line in lines) if sep == _SPACES else lines
    reader, rows, ends, cells = csv.reader(source, delimiter=sep, skipinitialspace=True), [], [], 0
    try:
        for row in islice(reader, most):
            rows.append(row)
            ends.append(reader.line_num)
            if (cells := cells + len(row)) > _HEAD_CELLS and len(rows) > 8:
                break
    except csv.Error:
        line = ends[-1] + 1 if ends else 1
        raise DataError(
            f"Line {line:,} has a value that does not end. Check its quotation marks."
        ) from None
    return rows, ends


def _separator(lines: list[str], decimal: str | None) -> str:
    """Pick the separator that yields the most numbers, then the fewest scraps of text."""
    lines = [line for line in lines[:300] if line.strip()]
    start = min(len(lines) // 3, 50)
    while start and "".join(lines[:start]).count('"') % 2:
        start -= 1
    scores = {}
    for sep in ("\t", ";", "|", ",", _SPACES, _NONE):
        if sep == decimal and not any('"' in line for line in lines):
            continue
        try:
            rows = [row[:200] for row in _split(lines[start:], sep, 40)[0]]
        except DataError:
            continue
        width, agreeing = Counter(map(len, rows)).most_common(1)[0] if rows else (0, 0)
        if width > 1 or sep == _NONE:
            numbers = sum(is_number(cell) for row in rows for cell in row) / max(len(rows), 1)
            regular = agreeing >= 0.8 * len(rows)
            scores[sep] = (
                numbers > (0.6 if sep == _NONE else 0.3),
                regular,
                numbers,
                -width if numbers else 0,
            )
    best = max(scores, key=scores.__getitem__, default=",")
    # One column of decimal commas also splits in two, but its header does not.
    if (
        best == ","
        and scores.get(_NONE, (0, 0, 0))[2] > 0.9
        and ("," not in lines[0] or not scores[","][1])
    ):
        return _NONE
    return best


def _numeric_cells(body: list[list[str]]) -> list[str]:
    """Return the cells of the columns that hold mostly numbers."""
    columns = [[row[j] for row in body if j < len(row) and row[j]] for j in range(len(body[0]))]
    return [
        c
        for column in columns
        if 2 * sum(map(is_number, column[:30])) > len(column[:30])
        for c in column
    ]
