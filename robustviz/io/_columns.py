"""A column of text or mixed cells, as the numbers, dates or text that it holds."""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._core.errors import count, listing, warn
from .._core.numbers import EXACT_INTEGERS, is_at_limit, is_code
from .._core.types import Array, Mask, Positions
from ._cells import (
    ALWAYS_MISSING,
    are_rising,
    as_number,
    cell_text,
    could_be_boxes,
    decimal_mark,
    is_missing,
    is_number,
    plain_number,
)
from ._dates import as_dates, as_durations
from ._digits import are_codes, exact_integers
from ._parts import SHEET_ROW, row_and_place

_MOST_STRAYS = 0.1  # with more words than this, a column is not plainly numbers


class Converted(NamedTuple):
    """A column, and how often each detection limit stood in it."""

    column: "pd.Series[Any]"
    limits: dict[str, int]


def converted(column: "pd.Series[Any]", decimal: str | None, where: str) -> Converted:
    """Convert a column whose index holds the line, or sheet row, of each cell."""
    if _is_clean_text(column):
        return Converted(as_dates(column, where), {})
    codes, distinct = pd.factorize(column)
    cells = distinct.tolist()
    sample = [c for c in cells[:: max(1, len(cells) // 300)] if not is_missing(c)]
    if where == SHEET_ROW and (durations := as_durations(column, cells)) is not None:
        return Converted(durations, {})
    if any(map(is_code, cells)) if where == SHEET_ROW else are_codes(cells):
        cells = [_as_code(cell) for cell in cells]
    elif 4 * sum(is_number(c) or is_at_limit(c) for c in sample) >= len(sample) and not (
        could_be_boxes(cells) and _keeps_boxes(column.name, cells, decimal)
    ):
        decimal = decimal or decimal_mark(cells, False) or "."
        if numeric := _as_numbers(column, codes, cells, decimal, where):
            return numeric
    return Converted(as_dates(_as_text(column, codes, cells), where), {})


def _as_code(cell: Any) -> str:
    if isinstance(cell, str) and cell.isdigit():
        return cell
    return "" if is_missing(cell) else cell_text(cell)


def _keeps_boxes(name: Any, cells: list[Any], decimal: str | None) -> bool:
    """Say whether cells such as "1,3" stay text, and warn if nothing in the file decides it."""
    lists = [cell for cell in cells if isinstance(cell, str) and not is_missing(cell)]
    if decimal == "." or any(as_number(cell, ",") is None for cell in lists):
        return True
    if decimal == ",":
        return False
    kept = are_rising(cells)
    as_text = "left as text. For numbers, set `decimal=','`"
    fate = as_text if kept else "read as numbers. To keep the text, set `decimal='.'`"
    warn(
        "reading",
        f"Column {listing([name])} has values such as {max(lists, key=len)!r}, which could be "
        f"decimals or lists of ticked boxes. It is {fate}.",
    )
    return kept


def _as_numbers(
    column: "pd.Series[Any]", codes: Positions, cells: list[Any], decimal: str, where: str
) -> Converted | None:
    """Return a column's numbers, or None if it has too many words."""
    absent = np.array([*map(is_missing, cells), True])[codes]
    numbers = np.array([*(as_number(cell, decimal) for cell in cells), None], float)[codes]
    numbers[absent] = np.nan
    limited = np.array([*map(is_at_limit, cells), False])[codes] & ~absent
    strays = np.flatnonzero(np.isnan(numbers) & ~absent & ~limited)
    present = np.count_nonzero(~absent & ~limited)
    if len(strays) > present / 2 or (limited.any() and not present):
        return None
    if len(strays):
        few = len(strays) <= max(1, _MOST_STRAYS * present)
        places = ", ".join(
            f"{column.iloc[row]!r} in {row_and_place(column, row, where)}" for row in strays[:3]
        )
        more = f" and {len(strays) - 3:,} more" if len(strays) > 3 else ""
        fate = "That is read as missing" if few else "It is left as text"
        warn(
            "stray-text",
            f"Column {listing([column.name])} holds numbers, but also {places}{more}. {fate}. "
            "Correct the file, or name such words with `missing=`.",
        )
        if not few:
            return None
    limits = dict(Counter(cell.strip() for cell in column[limited]).most_common())
    if limits:
        warn(
            "detection-limit",
            f"Column {listing([column.name])} has {count(int(limited.sum()), 'value')} at a "
            f"detection limit, written as {listing(list(limits), 3)}. Such values are read as "
            "missing, so the column lacks that end of its range.",
        )
    _doubt_thousands(column, numbers, decimal, where)
    if (np.abs(numbers) >= EXACT_INTEGERS).any():
        texts = [plain_number(str(cell), decimal) for cell in cells]
        if (integers := exact_integers([*texts, None])) is not None:
            exact = integers.take(np.where(np.isnan(numbers), -1, codes))
            return Converted(_plainest(pd.Series(exact, column.index, name=column.name)), limits)
    percent = np.array([*("%" in str(cell) for cell in cells), False])[codes]
    numbers = _on_one_scale(column, numbers, percent, where)
    return Converted(pd.Series(numbers, column.index, name=column.name), limits)


def _plainest(integers: "pd.Series[Any]") -> "pd.Series[Any]":
    """Use numpy's own type for whole numbers that have no gaps."""
    if integers.dtype.kind == "O":
        return integers.infer_objects()
    return integers if integers.hasnans else integers.astype(np.dtype(f"{integers.dtype.kind}8"))


def _on_one_scale(column: "pd.Series[Any]", numbers: Array, percent: Mask, where: str) -> Array:
    """Read "31%" as 0.31 where the column's other numbers are fractions."""
    sizes = np.abs(numbers)
    marked = sizes[percent & (sizes > 0)]
    bare = sizes[~percent & (sizes > 0)]
    if not len(marked) or not len(bare):
        return numbers
    # A sheet stores a cell that shows 20% as 0.2.
    under_one = np.quantile(bare, 0.9, method="lower") <= 1
    fractions = under_one and (where == SHEET_ROW or np.median(marked) > 1)
    # A ratio of 10 lies halfway between the two scales.
    if not (fractions or np.median(marked) > 10 * np.median(bare)):
        return numbers
    rescaled = where == SHEET_ROW or len(marked) <= len(bare)
    row = np.flatnonzero((percent if rescaled else ~percent) & (sizes > 0))[0]
    numbers = np.where(percent, numbers / 100, numbers) if rescaled else numbers
    warn(
        "reading",
        f"Column {listing([column.name])} has numbers with and without a percent sign. "
        f"{column.iloc[row]!r} in {row_and_place(column, row, where)} is read as "
        f"{numbers[row]:g}, among values near {np.nanmedian(numbers):.3g}.",
    )
    return numbers


def _is_clean_text(column: "pd.Series[Any]") -> bool:
    """Whether a long column is words with no padding, judged without a loop over its cells."""
    if len(column) < 10_000:
        return False
    cells = np.asarray(column.unique() if column.iloc[:1000].nunique() < 100 else column.array)
    sample = (cell for cell in cells[:: len(cells) // 200 + 1] if isinstance(cell, str))
    if any(is_number(cell) or is_at_limit(cell) for cell in sample):
        return False
    try:
        joined = "\0".join(cells.tolist()) + "\0"
    except TypeError:
        return False
    is_padded = any(space in joined and f"{space}\0" in joined for space in " \t\u00a0")
    return not is_padded and not is_missing(cells[0])


def _doubt_thousands(column: "pd.Series[Any]", numbers: Array, decimal: str, where: str) -> None:
    """Warn of a lone value that is huge only because its mark is read as a thousands separator."""
    sizes = np.nan_to_num(np.abs(numbers))
    for row in np.flatnonzero(sizes > 100 * np.quantile(sizes, 0.9, method="lower"))[:3]:
        other = as_number(column.iloc[row], "." if decimal == "," else ",")
        if other is not None and other != numbers[row]:
            warn(
                "reading",
                f"Column {listing([column.name])} has {column.iloc[row]!r} in "
                f"{row_and_place(column, row, where)}, which is read as {numbers[row]:g}, far "
                f"above the rest. If it means {other:g}, correct the file.",
            )


def _as_text(column: "pd.Series[Any]", codes: Positions, cells: list[Any]) -> "pd.Series[Any]":
    empty = set(ALWAYS_MISSING)
    cleaned = [c.strip() if isinstance(c, str) else c for c in cells]
    kept = np.array([*(np.nan if c in empty else c for c in cleaned), np.nan], object)
    return pd.Series(kept[codes], column.index, name=column.name).infer_objects()
