"""What stands between the values of a text file."""

import csv
import re
from collections import Counter
from contextlib import suppress
from itertools import islice, pairwise
from typing import NamedTuple

from .._core.errors import DataError
from ._cells import is_number
from ._header import HEAD_CELLS, filled

SPACES = " "
ONE_COLUMN = "\x1f"  # a character that no table holds

_PLAIN = ("\t", ";", ",")
_BY_EXTENSION = {".tsv": "\t", ".tab": "\t", ".csv": ",;"}
_AGREEING = 0.8  # the share of rows of one length in a table that has titles or notes

Rows = list[list[str]]


def find_separator(lines: list[str], decimal: str | None, extension: str) -> str:
    """Return the separator under which the file is a regular table, or else the likeliest."""
    lines = [line for line in lines[:300] if line.strip()]
    allowed = ["\t", ";", "|", ",", SPACES]
    if decimal == "," and not any('"' in line for line in lines):
        allowed.remove(",")
    regular = {sep: rows for sep in allowed if (rows := _regular_rows(lines, sep))}
    if "," in regular and any(_keeps_commas(rows, sep) for sep, rows in regular.items()):
        del regular[","]
    named = _BY_EXTENSION.get(extension, "")

    def merit(sep: str) -> tuple[bool, bool, float, bool]:
        cells = [cell for row in regular[sep][:40] for cell in row[:200]]
        numbers = sum(map(is_number, cells)) / len(cells)
        quoted = _encloses_values("".join(lines[:40]), sep)
        return quoted, sep in named, numbers, sep == "," and sep in named and not numbers

    plain = [sep for sep in _PLAIN if sep in regular]
    if len(plain) > 1:
        return max(plain, key=merit)
    return plain[0] if plain else _guess(lines, [*allowed, ONE_COLUMN])


def first_rows(lines: list[str], sep: str, most: int = 200) -> tuple[Rows, list[int]]:
    """Return the first rows, and the line on which each ends."""
    source = (line.replace("\t", " ").strip() for line in lines) if sep == SPACES else lines
    reader = csv.reader(source, delimiter=sep, skipinitialspace=True)
    rows = []
    ends = []
    cells = 0
    try:
        for row in islice(reader, most):
            rows.append(row)
            ends.append(reader.line_num)
            if (cells := cells + len(row)) > HEAD_CELLS and len(rows) > 8:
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


def _regular_rows(lines: list[str], sep: str) -> Rows:
    """Return the first rows if all are equally long and two columns are in use, or else none."""
    with suppress(DataError):
        rows = first_rows(lines, sep)[0]
        if len(set(map(len, rows))) == 1 and any(len(filled(row)) > 1 for row in rows):
            return rows
    return []


def _keeps_commas(rows: Rows, sep: str) -> bool:
    """Whether another separator leaves each comma inside a number, or as a mark in a phrase."""
    if sep == ",":
        return False
    cells = (cell for row in rows for cell in row if "," in cell)
    if sep == SPACES:
        return all(is_number(cell) and cell[-1] != "," for cell in cells)
    return all(
        (is_number(cell) and cell[-1] != ",") or not re.search(r",(?! [^\d-])", cell)
        for cell in cells
    )


class _Fit(NamedTuple):
    """How well a separator splits some rows. A better fit compares as greater."""

    has_numbers: bool
    regular: bool
    numbers_per_row: float
    fewness: int  # minus the number of cells in a row


def _guess(lines: list[str], candidates: list[str]) -> str:
    """Pick the separator that yields the most numbers, then the fewest scraps of text."""
    start = min(len(lines) // 3, 50)
    while start and "".join(lines[:start]).count('"') % 2:
        start -= 1
    samples = {}
    fits = {}
    for sep in candidates:
        try:
            rows = [row[:200] for row in first_rows(lines[start:], sep, 40)[0]]
        except DataError:
            continue
        width, agreeing = Counter(map(len, rows)).most_common(1)[0] if rows else (0, 0)
        if width > 1 or sep == ONE_COLUMN:
            numbers = sum(is_number(cell) for row in rows for cell in row) / max(len(rows), 1)
            samples[sep] = rows
            fits[sep] = _Fit(
                has_numbers=numbers > (0.6 if sep == ONE_COLUMN else 0.3),
                regular=agreeing >= _AGREEING * len(rows),
                numbers_per_row=numbers,
                fewness=-width if numbers else 0,
            )
    # Quotation marks that enclose whole values show the separator, whatever is inside them.
    sample = "".join(lines[start : start + 40])
    fitting = [sep for sep in fits if _encloses_values(sample, sep)]
    if '"' in sample and set(fitting) - {SPACES, ONE_COLUMN}:
        fits = {sep: fits[sep] for sep in fitting}
    best = max(fits, key=fits.__getitem__, default=",")
    if best == SPACES:
        # Numbers inside text, as in "Plot 3", are no reason to prefer spaces.
        delimited = (sep for sep in fits if _is_delimited(lines, samples[sep], sep, fits[sep]))
        return next(delimited, ONE_COLUMN if _is_one_column(lines) else SPACES)
    # One column of decimal commas also splits in two, but its header does not.
    if best == "," and ONE_COLUMN in fits and fits[ONE_COLUMN].numbers_per_row > 0.9:
        return best if "," in lines[0] and fits[best].regular else ONE_COLUMN
    return best


def _is_delimited(lines: list[str], rows: Rows, sep: str, fit: _Fit) -> bool:
    """Whether the rows are a table under a separator, with some title, note or faulty line."""
    if sep in (SPACES, ONE_COLUMN):
        return False
    places = [filled(row) for row in rows if len(filled(row)) > 1]
    if 2 * len(places) <= len(rows):
        return False
    if sep == "\t":
        # Runs of tabs that align the values give equally many of them, in differing places.
        return len(set(map(len, places))) > 1 or len({row[-1] for row in places}) == 1
    if sep != ",":
        return fit.has_numbers
    # Commas may be decimal marks, unless they stand between the names too.
    width = Counter(map(len, rows)).most_common(1)[0][0]
    heads = (line.split(",") for line in lines[:50] if ", " not in line)
    return fit.has_numbers and any(
        len(names) == width and not any(name[:1].isdigit() for name in names[1:]) for names in heads
    )


def _is_one_column(lines: list[str]) -> bool:
    """Whether lines are phrases under a single name, such as "Plot 3" under "site"."""
    rows = first_rows(lines, SPACES)[0]
    body = rows[1:]
    if len(rows[0]) > 1 or not body or any(re.search(r"\S  +\S|\t", line) for line in lines):
        return False
    # R writes one name over row names and a column of numbers.
    if {len(row) for row in body} == {2} and len({row[0] for row in body}) == len(body):
        return not any(is_number(row[1]) for row in body)
    # Under a title stands a header, which has no numbers, or else rows of several numbers.
    has_header = len(body[0]) > 1 and not any(map(is_number, body[0]))
    has_header &= 2 * sum(len(row) >= len(body[0]) for row in body) > len(body)
    return not has_header and not any(
        is_number(left) and is_number(right) for row in body for left, right in pairwise(row)
    )


def _encloses_values(text: str, sep: str) -> bool:
    """Whether each pair of quotation marks stands between separators. The last may be cut off."""
    edge = re.escape(sep) + "\n"
    return re.sub(rf'(?<![^{edge}]) ?"(?:[^"]|"")*+" ?(?![^{edge}])', "", text).count('"') < 2
