"""What a cell holds: a number in some notation, a spelling of missing, or text."""

import re
from collections.abc import Iterable
from typing import Any

import pandas as pd

from .._core.errors import DataError
from .._core.numbers import is_at_limit

# These are missing in any column; the others only among numbers, as "none" can be a category.
ALWAYS_MISSING = ["", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "NULL", "null", "<NA>"]

_MISSING = re.compile(
    r"|n[./ ]?a\.?|-?nan|null|nil|none|missing|unknown|<na>|\\n|[-–—.?*_]+"
    r"|#(n/a|nv|div/0!|value!|num!|null!|ref!)",
    re.IGNORECASE,
)
_ORNAMENTS = re.compile(r"""^(?:=(?=")|')|["$€£¥%\u200b\u200e\u200f\ufeff]""")
_PLAIN = re.compile(r"-?[0-9]+([.,][0-9]+)?")
_BOX_MARK = re.compile(r"[,;|] ?")
_BOXES = re.compile(rf"[1-9][0-9]?({_BOX_MARK.pattern}[1-9][0-9]?)*")
_ACCOUNTING_ZERO = re.compile(r"[$€£¥] *-|- *[$€£¥]")
_GROUPING = "[ \u00a0\u202f\u2009'’]"
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF0B, 0xFF1A)}  # signs, marks and digits
_LONGEST_NUMBER = 400  # characters; the largest float has 309 digits
_CONVINCING = 100  # more cells with one decimal mark than with the other


def _notation(point: str, comma: str) -> re.Pattern[str]:
    groups = (
        rf"[1-9]\d{{0,2}}(?:(?:{comma}|{_GROUPING})\d{{3}})+|[1-9]\d?(?:{comma}\d\d)+{comma}\d{{3}}"
    )
    return re.compile(
        rf"[-+]?(?:(?:{groups}|\d+)(?:{point}\d*)?|{point}\d+)(?:[eED][-+]?\d+)?|[-+]?[iI]nf(?:inity)?"
    )


_NOTATIONS = {".": _notation(r"\.", ","), ",": _notation(",", r"\.")}


def is_missing(cell: Any) -> bool:
    """Whether a cell is empty, or spells missing."""
    if isinstance(cell, str):
        return _MISSING.fullmatch(cell.strip()) is not None
    return bool(pd.isna(cell))


def as_number(cell: Any, decimal: str) -> float | None:
    """Return a cell's number in the notation with this decimal mark, or None."""
    if not isinstance(cell, str):
        return float(cell) if isinstance(cell, int | float) and not isinstance(cell, bool) else None
    text = plain_number(cell, decimal)
    return None if text is None else float(text)


def plain_number(cell: str, decimal: str) -> str | None:
    """Return a number's digits as Python writes them, or None if the text is no number."""
    if len(cell) > _LONGEST_NUMBER:
        return None
    cell = cell if cell.isascii() else cell.translate(_FULL_WIDTH)
    if _ACCOUNTING_ZERO.fullmatch(cell.strip()):
        return "0"
    text = _ORNAMENTS.sub("", cell.strip()).strip().replace("−", "-").replace("–", "-")
    text = re.sub(r"^\( *(.*\S) *\)$|^([\d.,]+)-$|^- +(.*)$", r"-\1\2\3", text)
    if not _NOTATIONS[decimal].fullmatch(text):
        return None
    text = re.sub(f"{_GROUPING}|[{'.' if decimal == ',' else ','}]", "", text)
    return text.replace(",", ".").replace("D", "e")


def any_number(cell: Any) -> float | None:
    """Return a cell's number in either notation, or None."""
    number = as_number(cell, ".")
    return as_number(cell, ",") if number is None else number


def is_number(cell: Any) -> bool:
    """Whether a cell is a number in either notation."""
    return bool(isinstance(cell, str) and _PLAIN.fullmatch(cell)) or any_number(cell) is not None


def is_word(cell: Any) -> bool:
    """Whether a cell is neither a number, a detection limit nor missing."""
    return not (is_missing(cell) or is_number(cell) or is_at_limit(cell))


def cell_text(cell: Any) -> str:
    """Write a cell as a name."""
    text = str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)
    return " ".join(text.replace("\ufeff", "").replace("\u200b", "").split())


def could_be_boxes(cells: Iterable[Any]) -> bool:
    """Whether cells could list the boxes that were ticked, as "1,3" does, and some list several."""
    several = False
    for text in (cell_text(cell) for cell in cells if not is_missing(cell)):
        boxes = _BOX_MARK.split(text)
        if not _BOXES.fullmatch(text) or len(set(boxes)) < len(boxes):
            return False
        several |= len(boxes) > 1
    return several


def are_rising(cells: Iterable[Any]) -> bool:
    """Whether every list of boxes is in order, as decimals would be only by chance."""
    lists = (_BOX_MARK.split(cell_text(cell)) for cell in cells if not is_missing(cell))
    return all(boxes == sorted(boxes, key=int) for boxes in lists)


def decimal_mark(cells: Iterable[Any], comma_is_likely: bool) -> str | None:
    """Return the mark that text cells show to be decimal; None if no cell has either."""
    votes = {".": 0.0, ",": 0.0}
    doubtful = None
    for cell in cells:
        if abs(votes["."] - votes[","]) >= _CONVINCING:
            break
        if isinstance(cell, str) and ("." in cell or "," in cell):
            point = as_number(cell, ".")
            comma = as_number(cell, ",")
            if (point is None) != (comma is None):
                votes["," if point is None else "."] += 1
            elif point is not None and (comma_is_likely or "," in cell):
                doubtful = doubtful or cell
            elif point is not None:
                votes["."] += 1e-9  # 1.234 is a decimal, unless any other cell says otherwise
    if max(votes.values()) < 1 and doubtful:
        raise DataError(
            f"The value {doubtful.strip()!r} could have a decimal mark or a thousands separator, "
            "and no other value shows which. Set `decimal='.'` or `decimal=','`."
        )
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None
