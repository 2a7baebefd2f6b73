"""Delimited and aligned text, parsed by pandas once its layout is known."""

import csv
import io
import re
from collections import Counter
from contextlib import suppress
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._core.errors import DataError
from .._core.table import MOST_COLUMNS, require_narrow
from ._aligned import RULE, aligned_as_tabs
from ._cells import ALWAYS_MISSING, are_rising, could_be_boxes, decimal_mark, is_number, is_word
from ._header import filled, find_header
from ._parts import LINE, Header, Parsed, Settings
from ._source import HEAD_BYTES

_HEAD_CELLS = 6000  # enough to find the header, and quick in Python
_TYPED_ROWS = 1000  # from which a long file's types are guessed
_SPACES = " "
_NONE = "\x1f"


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
    sep = sep or _separator(lines, decimal)
    if path is not None and (sep == _SPACES or declared):
        raise NeedsWholeText
    if sep == _SPACES:
        content = aligned_as_tabs(content.decode()).encode()
        sep = "\t"
        lines = _head(content)
    rows, ends = _split(lines, sep)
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
        if len({row[0] for row in body}) < len(body):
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
    frame = _read(content, path, options)
    frame.index += skipped + 1
    # A quoted value may hold line breaks.
    if ends[-1] - skipped > len(rows) - start or content.count(b"\n") > frame.index[-1]:
        texts = frame.select_dtypes(exclude=["number", "bool"]).map(lambda c: str(c).count("\n"))
        frame.index += texts.sum(axis=1).cumsum().shift(fill_value=0).to_numpy(int)
    unnamed = [""] * (len(names or []) - len(header.names or []))
    further = [unnamed + row for row in header.further]
    typed_names = header.typed_names and unnamed + header.typed_names
    typed_cells = partial(_as_typed, path or content, options)
    return Parsed(frame, Header(names, further, start, typed_names), decimal, LINE, typed_cells)


def _as_typed(source: Path | bytes, options: dict[str, Any]) -> pd.DataFrame:
    return _parse(source, options | {"dtype": object, "na_filter": False}, in_chunks=True)


def _read(content: bytes, path: Path | None, options: dict[str, Any]) -> pd.DataFrame:
    source = path or content
    try:
        if path is not None:
            # Reading in chunks is twice as fast, but they must be told each column's type.
            with suppress(ValueError, TypeError, OverflowError):
                start = _parse(content, options | {"nrows": _TYPED_ROWS}, in_chunks=False)
                frame = _parse(path, options | {"dtype": _types(start)}, in_chunks=True)
                if not any((frame[j].abs() >= 2**53).any() for j in start.select_dtypes("integer")):
                    return frame
        return _parse(source, options, in_chunks=False)
    except UnicodeDecodeError:
        raise NeedsWholeText from None
    except pd.errors.ParserError as error:
        if found := re.search(r"Expected (\d+) fields in line (\d+), saw (\d+)", str(error)):
            raise DataError(_too_long(int(found[2]), int(found[3]), int(found[1]))) from None
        if found := re.search(r"EOF inside string starting at row (\d+)", str(error)):
            raise DataError(_unended(source, int(found[1]) + 1, options["sep"])) from None
        raise DataError(f"The file is not a table: {error}") from None


def _types(start: pd.DataFrame) -> dict[Any, Any]:
    """Return the types that chunks could disagree on. Naming one for plain words costs time."""
    return {
        j: np.dtype(float) if column.dtype.kind == "i" else column.dtype
        for j, column in start.items()
        if column.dtype.kind != "O" or not all(map(is_word, column.unique()[:200]))
    }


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
    reader = csv.reader(source, delimiter=sep, skipinitialspace=True)
    rows = []
    ends = []
    cells = 0
    try:
        for row in islice(reader, most):
            rows.append(row)
            ends.append(reader.line_num)
            if (cells := cells + len(row)) > _HEAD_CELLS and len(rows) > 8:
                break
    except csv.Error:
        line = ends[-1] + 1 if ends else 1
        if "".join(lines).count('"') % 2:
            raise DataError(f"A quotation mark on line {line:,} is never closed.") from None
        raise DataError(
            f"Line {line:,} has a value of over {csv.field_size_limit():,} characters. Shorten it, "
            "or set `sep=`."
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
    # Quotation marks that enclose whole values show the separator, whatever is inside them.
    sample = "".join(lines[start : start + 40])
    fitting = [sep for sep in scores if _encloses_values(sample, sep)]
    if '"' in sample and set(fitting) - {_SPACES, _NONE}:
        scores = {sep: scores[sep] for sep in fitting}
    best = max(scores, key=scores.__getitem__, default=",")
    # One column of decimal commas also splits in two, but its header does not.
    if (
        best == ","
        and scores.get(_NONE, (0, 0, 0))[2] > 0.9
        and ("," not in lines[0] or not scores[","][1])
    ):
        return _NONE
    return best


def _encloses_values(text: str, sep: str) -> bool:
    """Whether each pair of quotation marks stands between separators. The last may be cut off."""
    edge = re.escape(sep) + "\n"
    return re.sub(rf'(?<![^{edge}]) ?"(?:[^"]|"")*+" ?(?![^{edge}])', "", text).count('"') < 2


def _decimal(body: list[list[str]], sep: str) -> str | None:
    """Return the decimal mark that the columns of numbers show, if they do."""
    columns = [[row[j] for row in body if j < len(row) and row[j]] for j in range(len(body[0]))]
    numeric = [cells for cells in columns if 2 * sum(map(is_number, cells[:30])) > len(cells[:30])]

    def tells(cells: list[str]) -> bool:
        if sep in (";", _NONE) or not could_be_boxes(cells):
            return True
        return sep != "," and not are_rising(cells)

    return decimal_mark((cell for cells in filter(tells, numeric) for cell in cells), sep == ";")
