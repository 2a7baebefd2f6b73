"""The lines of a text file, held against the rows that were parsed from them."""

import csv
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._core.errors import count, warn
from .._core.types import Positions

_BLOCK = 2**18  # bytes, which stay in the processor's cache


class Lines:
    """A file's text, searched without splitting it into strings."""

    def __init__(self, source: Path | bytes) -> None:
        self._bytes: NDArray[np.uint8] = (
            np.frombuffer(source, np.uint8)
            if isinstance(source, bytes)
            else np.asarray(np.memmap(source, np.uint8, "r"))
        )

    @cached_property
    def number(self) -> int:
        """How many lines there are."""
        breaks = sum(int(np.count_nonzero(block == ord("\n"))) for _, block in self._blocks())
        return breaks + int(self._bytes[-1] != ord("\n"))

    def separators(self, sep: str, first_line: int) -> int:
        """Count the separators outside quotation marks, from a line to the end of the file."""
        above = self._bytes[:_BLOCK].tobytes().split(b"\n", first_line - 1)[:-1]
        total = 0
        is_open = False
        for _, block in self._blocks(sum(len(line) + 1 for line in above)):
            is_separator = block == ord(sep)
            total += int(np.count_nonzero(is_separator))
            quotes = np.flatnonzero(block == ord('"'))
            edges = np.concatenate([np.zeros(int(is_open), int), quotes])
            is_open = len(edges) % 2 == 1
            if len(edges):
                lengths = np.diff(edges, prepend=0, append=len(block))
                is_quoted = np.repeat(np.arange(len(lengths)) % 2 == 1, lengths)
                total -= int(np.count_nonzero(is_separator & is_quoted))
        return total

    def text(self, first: int, last: int) -> str:
        """Return the lines from `first` to `last`, counted from 1."""
        start = self._breaks[min(first - 1, self.number)] + 1
        stop = self._breaks[min(last, self.number)]
        return self._bytes[start:stop].tobytes().decode(errors="replace").replace("\r", "")

    @cached_property
    def _breaks(self) -> Positions:
        places = [np.flatnonzero(block == ord("\n")) + start for start, block in self._blocks()]
        return np.concatenate([np.array([-1]), *places, np.array([len(self._bytes)])])

    def _blocks(self, offset: int = 0) -> Iterator[tuple[int, NDArray[np.uint8]]]:
        for start in range(offset, len(self._bytes), _BLOCK):
            yield start, self._bytes[start : start + _BLOCK]


def with_line_numbers(
    frame: pd.DataFrame, lines: Lines, skipped: int, sep: str, width: int
) -> pd.DataFrame:
    """Index each row by its first line, and warn of a quoted value that seems to hold rows."""
    frame.index = pd.RangeIndex(skipped + 1, skipped + 1 + len(frame))
    if lines.number <= skipped + len(frame):
        return frame
    breaks = np.zeros(len(frame), int)
    for _, column in frame.select_dtypes(exclude=["number", "bool"]).items():
        breaks += column.astype("string").str.count("\n").to_numpy(int, na_value=0)
    firsts = frame.index.to_numpy() + breaks.cumsum() - breaks
    spans = [
        (first, last)
        for first, last in zip(firsts[breaks > 0], (firsts + breaks)[breaks > 0], strict=True)
        if _look_like_rows(lines.text(first, last), sep, width)
    ]
    if spans:
        first, last = spans[0]
        more = f" The same holds in {count(len(spans) - 1, 'more place')}." if spans[1:] else ""
        warn(
            "reading",
            f"A quotation mark on line {first} closes on line {last}, so {last - first + 1:,} "
            f"lines that look like rows are read as one row.{more} If they are rows, remove the "
            "quotation marks.",
        )
    return frame.set_axis(pd.Index(firsts))


def _look_like_rows(text: str, sep: str, width: int) -> bool:
    """Whether two or more of the lines, and half of them, have as many values as a row has."""
    lines = [line for line in text.split("\n") if line]
    counts = [line.count(sep) + 1 for line in lines]
    # A line with a mark may hold the separator in its text, as in `"big, old`.
    whole = sum(number == width for number in counts) >= max(2, len(lines) / 2)
    return whole or (width > 3 and len(lines) > 1 and min(counts) >= width)


def short_lines(frame: pd.DataFrame, lines: Lines, sep: str, width: int) -> dict[int, int]:
    """Return the lines that have fewer than `width` values, and how many each has."""
    suspects = np.flatnonzero(frame[width - 1].isna()) if width > 1 else np.array([], int)
    if not len(suspects):
        return {}
    firsts = frame.index.to_numpy()
    # Where there are many to look at, the number of separators settles most files at once.
    if len(suspects) > 1000 and lines.separators(sep, firsts[0]) == (width - 1) * len(frame):
        return {}
    lasts = np.append(firsts[1:] - 1, lines.number)
    short = {}
    for first, last in zip(firsts[suspects].tolist(), lasts[suspects].tolist(), strict=True):
        values = _count_values(lines.text(first, last), sep)
        if values < width:
            short[first] = values
    return short


def _count_values(text: str, sep: str) -> int:
    if '"' not in text or len(text) > csv.field_size_limit():
        return text.count(sep) + 1
    return len(next(csv.reader(text.splitlines(), delimiter=sep, skipinitialspace=True)))


def without_blank_lines(frame: pd.DataFrame, lines: Lines, sep: str) -> pd.DataFrame:
    """Drop the rows in which nothing is written. A row of "NA" is an observation, and stays."""
    empty = np.ones(len(frame), bool)
    for j in sorted(frame, key=lambda j: frame[j].dtype.kind == "O"):  # numbers are quicker
        empty &= frame[j].isna().to_numpy()
        if not empty.any():
            return frame
    blank = [line for line in frame.index[empty] if not lines.text(line, line).strip(f'{sep} \t"')]
    return frame.drop(index=blank)
