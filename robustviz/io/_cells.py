"""What a cell holds: a number in some notation, a spelling of missing, or text."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from .._core.errors import DataError, listing, warn
from .._core.types import Array

# These are missing in any column; the others only among numbers, as "none" can be a category.
ALWAYS_MISSING = ["", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "NULL", "null", "<NA>"]

_MISSING = re.compile(
    r"|n[./ ]?a\.?|-?nan|null|nil|none|missing|unknown|<na>|\\n|[-–—.?*_]+"
    r"|#(n/a|nv|div/0!|value!|num!|null!|ref!)",
    re.IGNORECASE,
)
_ORNAMENTS = re.compile(r"""^(?:=(?=")|')|["$€£¥%\u200b\u200e\u200f\ufeff]""")
_PLAIN = re.compile(r"-?[0-9]+([.,][0-9]+)?")
_GROUPING = "[ \u00a0\u202f\u2009'’]"
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF0B, 0xFF1A)}  # signs, marks and digits
_MOST_STRAYS = 0.1  # with more words than this, a column is not plainly numbers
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
    return (
        _MISSING.fullmatch(cell.strip()) is not None
        if isinstance(cell, str)
        else bool(pd.isna(cell))
    )


def as_number(cell: Any, decimal: str) -> float | None:
    """Return a cell's number in the notation with this decimal mark, or None."""
    if not isinstance(cell, str):
        return float(cell) if isinstance(cell, int | float) and not isinstance(cell, bool) else None
    cell = cell if cell.isascii() else cell.translate(_FULL_WIDTH)
    text = _ORNAMENTS.sub("", cell.strip()).strip().replace("−", "-").replace("–", "-")
    text = re.sub(r"^\((.*)\)$|^([\d.,]+)-$|^- +(.*)$", r"-\1\2\3", text)
    if not _NOTATIONS[decimal].fullmatch(text):
        return None
    text = re.sub(f"{_GROUPING}|[{'.' if decimal == ',' else ','}]", "", text)
    return float(text.replace(",", ".").replace("D", "e"))


def any_number(cell: Any) -> float | None:
    """Return a cell's number in either notation, or None."""
    found = as_number(cell, ".")
    return as_number(cell, ",") if found is None else found


def is_number(cell: Any) -> bool:
    """Whether a cell is a number in either notation."""
    return bool(isinstance(cell, str) and _PLAIN.fullmatch(cell)) or any_number(cell) is not None


def decimal_mark(cells: Iterable[Any], comma_is_likely: bool) -> str | None:
    """Return the mark that text cells show to be decimal; None if no cell has either."""
    votes, doubtful = {".": 0.0, ",": 0.0}, None
    for cell in cells:
        if abs(votes["."] - votes[","]) >= _CONVINCING:
            break
        if isinstance(cell, str) and ("." in cell or "," in cell):
            point, comma = as_number(cell, "."), as_number(cell, ",")
            if (point is None) != (comma is None):
                votes["," if point is None else "."] += 1
            elif point is not None and (comma_is_likely or "," in cell):
                doubtful = doubtful or cell
            elif point is not None:
                votes["."] += 1e-9  # 1.234 is a decimal, unless any other cell says otherwise
    if max(votes.values()) < 1 and doubtful:
        raise DataError(
            f"The value {doubtful.strip()!r} could have a decimal mark or a "
            f"thousands separator, and "
            "no other value shows which. Set `decimal='.'` or `decimal=','`."
        )
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None


def converted(
    column: "pd.Series[Any]", decimal: str | None, missing: list[str], where: str
) -> "pd.Series[Any]":
    """Turn a column of text or mixed cells into numbers if that is what it holds.

    The column's index holds the line, or sheet row, of each cell.
    """
    if _is_clean_text(column, missing):
        return column
    codes, cells = pd.factorize(column)
    sample = [
        c for c in cells[:: max(1, len(cells) // 300)] if not is_missing(c) and c not in missing
    ]
    if 4 * sum(map(is_number, sample)) < len(sample):
        return _as_text(column, codes, cells, missing)
    decimal = decimal or decimal_mark(cells, False) or "."
    absent = np.array([is_missing(c) or str(c).strip() in missing for c in cells] + [True])[codes]
    numbers = np.array([*(as_number(cell, decimal) for cell in cells), None], float)[codes]
    numbers[absent] = np.nan
    strays, present = np.flatnonzero(np.isnan(numbers) & ~absent), np.count_nonzero(~absent)
    if len(strays) > present / 2:
        return _as_text(column, codes, cells, missing)
    if len(strays):
        few = len(strays) <= max(1, _MOST_STRAYS * present)
        places = ", ".join(
            f"{column.iloc[row]!r} in row {row} ({where} {column.index[row]})" for row in strays[:3]
        )
        more = f" and {len(strays) - 3:,} more" if len(strays) > 3 else ""
        fate = "That is read as missing" if few else "It is left as text"
        warn(
            "stray-text",
            f"Column {listing([column.name])} holds numbers, but also {places}{more}. {fate}. "
            "Correct the file, or name such words with `missing=`.",
        )
        if not few:
            return _as_text(column, codes, cells, missing)
    _doubt_thousands(column, numbers, decimal, where)
    return pd.Series(numbers, column.index, name=column.name)


def _is_clean_text(column: "pd.Series[Any]", missing: list[str]) -> bool:
    """Whether a long column is words with no padding, judged without a loop over its cells."""
    cells = np.asarray(column.array)
    if (
        len(cells) < 10_000
        or missing
        or any(map(is_number, (c for c in cells[:: len(cells) // 200] if isinstance(c, str))))
    ):
        return False
    try:
        joined = "\0".join(cells.tolist()) + "\0"
    except TypeError:
        return False
    return not any(
        space in joined and f"{space}\0" in joined for space in " \t\u00a0"
    ) and not is_missing(cells[0])


def _doubt_thousands(column: "pd.Series[Any]", numbers: Array, decimal: str, where: str) -> None:
    """Warn of a lone value that is huge only because its mark is read as a thousands separator."""
    sizes = np.nan_to_num(np.abs(numbers))
    for row in np.flatnonzero(sizes > 100 * np.quantile(sizes, 0.9, method="lower"))[:3]:
        other = as_number(column.iloc[row], "." if decimal == "," else ",")
        if other is not None and other != numbers[row]:
            warn(
                "reading",
                f"Column {listing([column.name])} has {column.iloc[row]!r} in row {row} ({where} "
                f"{column.index[row]}), which is read as {numbers[row]:g}, far above the rest. "
                f"If it means {other:g}, correct the file.",
            )


def _as_text(
    column: "pd.Series[Any]", codes: Any, cells: Any, missing: list[str]
) -> "pd.Series[Any]":
    empty = {*ALWAYS_MISSING, *missing}
    cleaned = [c.strip() if isinstance(c, str) else c for c in cells.tolist()]
    kept = np.array([*(np.nan if c in empty else c for c in cleaned), np.nan], object)
    return pd.Series(kept[codes], column.index, name=column.name).infer_objects()
