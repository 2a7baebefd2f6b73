"""The caller's names on axes: shortened, wrapped to fit, and drawn literally."""

import re
import unicodedata
from collections.abc import Hashable, Iterable

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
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
    if len(names) > _MOST_NAMED or list(names) == list(range(len(names))):
        return count(len(names), "column")
    words = [shorten(name, 22, [*names, *among]) for name in names[:most]]
    for shown in range(min(len(words), most), 0, -1):
        rest = len(names) - shown
        text = ", ".join(words[:shown]) + (f" and {rest} more" if rest else "")
        if width(text) <= most:
            return text
    return f"{len(names)} columns" if len(names) > 1 else words[0]


def with_columns(
    ax: Axes, axis: str, quantity: str, names: pd.Index, among: Iterable[Hashable] = ()
) -> str:
    """Name a quantity and, on a second line, the columns that it is made from."""
    return f"{quantity}\n({column_summary(names, letters_along(ax, axis) - 2, among)})"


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
        lines[_MOST_LINES - 1 :] = ["…" + text[1 - longest :]]
    return "\n".join(lines)
