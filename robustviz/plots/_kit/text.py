"""The caller's names on axes: shortened, wrapped to fit, and drawn literally."""

import re
import unicodedata
from collections.abc import Hashable, Iterable

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure, SubFigure
from matplotlib.text import Text

from ..._core.errors import count
from ..._core.names import shorten
from .fonts import write

_MOST_NAMED = 30  # the first few of more columns say nothing about the rest
_LETTER_WIDTH = 0.55  # of the font size
_MOST_LINES = 3  # more would crowd out the panel


def width(text: str) -> int:
    """Count letters, an East Asian one as two."""
    return len(text) + sum(unicodedata.east_asian_width(letter) in "WF" for letter in text)


def column_name(name: Hashable, among: Iterable[Hashable] = (), most: int = 60) -> str:
    """Write a column's name for an axis; an array's columns are only numbered."""
    return f"column {name}" if isinstance(name, int | np.integer) else shorten(name, most, among)


def column_summary(names: pd.Index, most: int = 34, among: Iterable[Hashable] = ()) -> str:
    """Name as many columns as fit in about `most` letters, and count the rest."""
    summaries = _summaries(names, among)
    return next((text for text in summaries if width(text) <= most), summaries[-1])


def _summaries(names: pd.Index, among: Iterable[Hashable]) -> list[str]:
    """Return the ways to list columns, from naming them all to only counting them."""
    if len(names) > _MOST_NAMED or list(names) == list(range(len(names))):
        return [count(len(names), "column")]
    words = [shorten(name, 22, [*names, *among]) for name in names]
    summaries = [", ".join(words)]
    for shown in range(len(words) - 1, 0, -1):
        summaries.append(f"{', '.join(words[:shown])} and {len(words) - shown} more")
    return [*summaries, f"{len(names)} columns"] if len(names) > 1 else summaries


def with_columns(
    ax: Axes, axis: str, quantity: str, names: pd.Index, among: Iterable[Hashable] = ()
) -> str:
    """Name a quantity and, on a second line, the columns that it is made from."""
    summary = column_summary(names, letters_along(ax, axis) - 2, among)
    # The label's fonts are chosen now, so a longer list may bring in no letter that they lack.
    lines = [
        f"({text})"
        for text in _summaries(names, among)
        if all(letter.isascii() or letter in summary for letter in text)
    ]
    ax.add_artist(_ColumnFitter(ax.xaxis.label if axis == "x" else ax.yaxis.label, axis, lines))
    return f"{quantity}\n({summary})"


class _ColumnFitter(Artist):
    """Ends an axis label with the longest list of columns that fits, each time it is drawn.

    Only then is the length of the axis known. A label that the caller has rewritten is left alone.
    """

    zorder = -1  # before the axis

    def __init__(self, label: Text, axis: str, lines: list[str]) -> None:
        super().__init__()
        self.set_in_layout(False)
        self._axis_label = label
        self._axis = axis
        self._lines = lines

    def draw(self, renderer: RendererBase) -> None:
        label = self._axis_label
        quantity, _, columns = label.get_text().rpartition("\n")
        if self.axes is None or not quantity or columns not in self._lines or label.get_usetex():
            return
        length = self.axes.bbox.width if self._axis == "x" else self.axes.bbox.height
        font = label.get_fontproperties()
        for line in self._lines:
            if renderer.get_text_width_height_descent(line, font, False)[0] <= length:
                break
        label.set_text(f"{quantity}\n{line}")


def capitalized(text: str) -> str:
    """Raise the first letter, and leave the rest."""
    return text[:1].upper() + text[1:]


def letters_along(ax: Axes, axis: str, text: Text | None = None) -> int:
    """Estimate how many letters of an axis label, or of `text`, fit along the x or y axis."""
    pixels = ax.bbox.width if axis == "x" else ax.bbox.height
    text = text or (ax.xaxis if axis == "x" else ax.yaxis).label
    return max(10, int(pixels / ax.figure.dpi * 72 / (_LETTER_WIDTH * float(text.get_fontsize()))))


def letters_across(fig: Figure | SubFigure, text: Text) -> int:
    """Estimate how many letters of `text` fit across a figure."""
    return int(fig.bbox.width / fig.dpi * 72 / (_LETTER_WIDTH * float(text.get_fontsize())))


def set_labels(
    ax: Axes, x: str | None = None, y: str | None = None, title: str | None = None
) -> None:
    """Label an Axes, wrapping each text to the length of its side."""
    if x is not None:
        write(ax.set_xlabel(""), wrap(x, letters_along(ax, "x")))
    if y is not None:
        write(ax.set_ylabel(""), wrap(y, letters_along(ax, "y")))
    if title is not None:
        text = ax.set_title("", fontsize=ax.xaxis.label.get_fontsize())
        write(text, wrap(title, letters_along(ax, "x", text)))


def wrap(text: str, most: int) -> str:
    """Break lines at spaces, underscores and dots, and cut what does not fit in three."""
    lines = []
    longest = most * len(text) // max(width(text), 1)
    for paragraph in text.split("\n"):
        line = ""
        for word in re.findall(
            rf"[^ _.]{{1,{max(longest, 1)}}}(?:\.\d+)?[_.]* *|[ _.]+", paragraph
        ):
            if line and width((line + word).rstrip()) > most:
                lines.append(line.rstrip())
                line = ""
            line += word
        lines.append(line.rstrip())
    if len(lines) > _MOST_LINES:
        lines[_MOST_LINES - 1 :] = ["…" + text[1 - longest :].replace("\n", " ")]
    return "\n".join(lines)


def wrap_evenly(text: str, most: int) -> str:
    """Wrap a heading into lines of about equal length, so that the last is no stray word."""
    wrapped = wrap(text, most)
    n_lines = wrapped.count("\n") + 1
    if not 1 < n_lines < _MOST_LINES:
        return wrapped
    narrower = (wrap(text, letters) for letters in range(width(text) // n_lines, most))
    even = (lines for lines in narrower if lines.split() == text.split())
    return next((lines for lines in even if lines.count("\n") < n_lines), wrapped)
