"""Delimited and aligned text, parsed by pandas once its layout is known."""

import io
import re
from collections import Counter
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._core.errors import DataError
from .._core.numbers import EXACT_INTEGERS
from .._core.table import MOST_COLUMNS, require_narrow
from ._aligned import RULE, aligned_as_tabs
from ._cells import ALWAYS_MISSING, are_rising, could_be_boxes, decimal_mark, is_number, is_word
from ._digits import may_have_lost_digits, padded_columns
from ._header import filled, find_header
from ._lines import Lines, short_lines, with_line_numbers, without_blank_lines
from ._parts import LINE, Header, Parsed, Settings
from ._separators import ONE_COLUMN, SPACES, find_separator, first_rows
from ._source import HEAD_BYTES

_TYPED_ROWS = 1000  # from which a long file's types are guessed


class NeedsWholeText(Exception):
    """A file must be rewritten before pandas can read it."""


def parse_text(content: bytes, settings: Settings, path: Path | None = None) -> Parsed:
    """Parse UTF-8 text. With `path`, `content` is only the start of that file."""
    sep = settings.sep
    decimal = settings.decimal
    if declared := re.match(rb'"?sep=(.)"?[ ,;\t]*(?=\n)', content):
        sep = sep or declared[1].decode()
        content = content[declared.end() :]
    lines = _head(content)
    sep = sep or find_separator(lines, decimal, settings.extension)
    if path is not None and (sep == SPACES or declared):
        raise NeedsWholeText
    if sep == SPACES:
        content = aligned_as_tabs(content.decode()).encode()
        sep = "\t"
        lines = _head(content)
    rows, ends = first_rows(lines, sep)
    require_narrow(max(map(len, rows), default=0))
    header = find_header(rows, settings)
    names = header.names
    start = header.start
    while start < len(rows) and (not filled(rows[start]) or RULE.fullmatch(" ".join(rows[start]))):
        start += 1
    body = [row for row in rows[start:] if filled(row)]
    if not body:
        raise DataError("The file has no rows of data under its header.")
    width = Counter(map(len, body)).most_common(1)[0][0]
    if names is not None and len(names) == width - 1 and any(row[-1].strip() for row in body):
        names = ["", *names]  # R writes no name over its row names
        firsts = {row[0] for row in body}
        if len(firsts) < len(body) or all(re.fullmatch(r"-?\d*[.,]\d+", cell) for cell in firsts):
            raise DataError(_too_long(ends[start], width, width - 1))
    if names is not None and any(filled(row)[-1] >= len(names) for row in body):
        width = len(names)
    width = max(width, len(names or []))
    for row, end in zip(rows[start:], ends[start:], strict=True):
        if max(filled(row), default=0) >= width:
            raise DataError(_too_long(end, len(row), width))
    decimal = decimal or _decimal(body, sep)
    skipped = ends[start - 1] if start else 0
    if skipped > start:  # pandas miscounts the rows that it skips if they hold line breaks
        if path is not None:
            raise NeedsWholeText
        content = b"\n" * skipped + content[len("".join(lines[:skipped]).encode()) :]
    options: dict[str, Any] = {
        "sep": sep,
        "names": range(max(width, *map(len, body))),
        "skiprows": skipped,
        "decimal": decimal or ".",
        "na_values": [*ALWAYS_MISSING, *settings.missing],
        "skipinitialspace": any(f"{sep} " in line or line[0] == " " for line in lines[: ends[-1]]),
    }
    frame = _read(content, path, options, padded_columns(body))
    if doubtful := may_have_lost_digits(frame, body, content):
        frame[doubtful] = _as_text(path or content, options, doubtful)
    whole_text = Lines(path or content)
    named = max(filled(names or []), default=width - 1) + 1
    frame = with_line_numbers(frame, whole_text, skipped, sep, width)
    short = short_lines(frame, whole_text, sep, named)
    all_lines = frame.index
    frame = without_blank_lines(frame, whole_text, sep)
    unnamed = [""] * (len(names or []) - len(header.names or []))
    further = [unnamed + row for row in header.further]
    typed_names = header.typed_names and unnamed + header.typed_names
    typed_cells = partial(_as_typed, path or content, options, all_lines)
    header = Header(names, further, start, typed_names)
    return Parsed(frame, header, decimal, LINE, typed_cells, short)


def _as_typed(source: Path | bytes, options: dict[str, Any], lines: pd.Index) -> pd.DataFrame:
    cells = _parse(source, options | {"dtype": object, "na_filter": False}, in_chunks=True)
    return cells.set_axis(lines)


def _as_text(source: Path | bytes, options: dict[str, Any], columns: list[int]) -> pd.DataFrame:
    """Read some columns again, without converting their digits."""
    others = {j: "S1" for j in options["names"] if j not in columns}  # the cheapest type to read
    types = others | dict.fromkeys(columns, object)
    return _parse(source, options | {"dtype": types}, in_chunks=True)[columns]


def _read(
    content: bytes, path: Path | None, options: dict[str, Any], text_columns: list[int]
) -> pd.DataFrame:
    source = path or content
    options = options | {"dtype": dict.fromkeys(text_columns, object)}
    try:
        if path is not None:
            # Reading in chunks is twice as fast, but they must be told each column's type.
            with suppress(ValueError, TypeError, OverflowError):
                start = _parse(content, options | {"nrows": _TYPED_ROWS}, in_chunks=False)
                return _parse(path, options | {"dtype": _types(start)}, in_chunks=True)
        return _parse(source, options, in_chunks=False)
    except UnicodeDecodeError:
        raise NeedsWholeText from None
    except pd.errors.ParserError as error:
        if match := re.search(r"Expected (\d+) fields in line (\d+), saw (\d+)", str(error)):
            raise DataError(_too_long(int(match[2]), int(match[3]), int(match[1]))) from None
        if match := re.search(r"EOF inside string starting at row (\d+)", str(error)):
            raise DataError(_unended(source, int(match[1]) + 1, options["sep"])) from None
        raise DataError(f"The file is not a table: {error}") from None


def _types(start: pd.DataFrame) -> dict[Any, Any]:
    """Return the types that chunks could disagree on. Naming one for plain words costs time."""
    return {
        j: np.dtype(float) if _fits_a_float(column) else column.dtype
        for j, column in start.items()
        if column.dtype.kind != "O" or not all(map(is_word, column.unique()[:200]))
    }


def _fits_a_float(column: "pd.Series[Any]") -> bool:
    """Whether whole numbers can be read as floats, which allows for a gap further down."""
    return column.dtype.kind == "i" and bool(column.abs().max() < EXACT_INTEGERS)


def _parse(source: Path | bytes, options: dict[str, Any], *, in_chunks: bool) -> pd.DataFrame:
    frame: pd.DataFrame = pd.read_csv(
        io.BytesIO(source) if isinstance(source, bytes) else source,
        header=None, keep_default_na=False, skip_blank_lines=False, compression=None,
        low_memory=in_chunks, **options,
    )  # fmt: skip
    return frame


def _unended(source: Path | bytes, line: int, sep: str) -> str:
    if (source if isinstance(source, bytes) else source.read_bytes()).count(b'"') % 2:
        return f"A quotation mark on line {line:,} is never closed."
    return f"From line {line:,}, the text does not split into values at {sep!r}. Set `sep=`."


def _too_long(line: int, fields: int, wanted: int) -> str:
    return (
        f"Line {line:,} has {fields} values where the table has {wanted}. Put quotation marks "
        "around a value that holds the separator, or set `sep=`."
    )


def _head(content: bytes) -> list[str]:
    lines = io.StringIO(content[:HEAD_BYTES].decode(errors="ignore"), newline="\n").readlines()
    if len(content) > HEAD_BYTES and len(lines) < 3:
        raise DataError(
            f"The first lines are too long for a table of up to {MOST_COLUMNS:,} columns."
        )
    return lines[:-1] if len(content) > HEAD_BYTES else lines


def _decimal(body: list[list[str]], sep: str) -> str | None:
    """Return the decimal mark that the columns of numbers show, if they do."""
    columns = [[row[j] for row in body if j < len(row) and row[j]] for j in range(len(body[0]))]
    numeric = [cells for cells in columns if 2 * sum(map(is_number, cells[:30])) > len(cells[:30])]

    def tells(cells: list[str]) -> bool:
        if sep in (";", ONE_COLUMN) or not could_be_boxes(cells):
            return True
        return sep != "," and not are_rising(cells)

    return decimal_mark((cell for cells in filter(tells, numeric) for cell in cells), sep == ";")
