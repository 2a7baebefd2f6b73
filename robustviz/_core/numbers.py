"""One column as floats: what counts as numeric, and what is refused."""

import re
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .errors import DataError, count, listing, named
from .types import Array
from .value_labels import labelled_numbers

_NUMBER_AS_TEXT = re.compile(r"\s*[-+−]?[$€£]?(\d[\d,. ']*|[.,]\d+)([eE][-+]?\d+)?\s*[%€]?\s*")
_DATE_AS_TEXT = re.compile(r"\d{1,2}\.\d{1,2}\.\d{2,4}")
_CODE = re.compile(r"0\d+|\d{16,}")  # as a number it would lose digits
_AT_LIMIT = re.compile(
    r"[<>≤≥]=? ?(-?[\d.,]*\d(e[-+]?\d+)?|[a-z]{2,4})|b[dq]l|bl[dq]|b?lo[dq]|n\.?d\.?|not detected",
    re.IGNORECASE,
)
_MISSING_AS_TEXT = {"", "-", ".", "?", "na", "n/a", "nan", "null", "none"}
_INSPECTED = 2000  # cells, enough to tell numbers from text
_MANY_COLUMNS = 100  # fewer are quick enough one by one, which copies nothing
EXACT_INTEGERS = 2.0**53  # Beyond this, floats skip whole numbers.


class Numbers(NamedTuple):
    """A column's values, NaN where missing, and the relative precision they were stored with."""

    values: Array
    precision: float


def as_numbers(column: "pd.Series[Any]", labels: pd.Index, *, chosen: bool) -> Numbers | None:
    """Return a column's numbers, or None if it holds something else and was not `chosen`.

    A column that looks numeric is never passed over: numbers stored as text are refused.
    """
    name = listing([column.name])
    if chosen and isinstance(column.dtype, pd.CategoricalDtype):
        labelled = labelled_numbers(column)
        column = column.astype(object) if labelled is None else labelled
    if isinstance(column.dtype, pd.SparseDtype):
        column = pd.Series(np.asarray(column), name=column.name)
    kind = column.dtype.kind
    if kind == "c":
        raise _refusal(f"Column {name} is complex", "Split it into real and imaginary parts.")
    if kind in "iuf" or (kind == "b" and chosen):
        return _from_numeric(column)
    if kind in "OSU" and not isinstance(column.dtype, pd.CategoricalDtype):
        numbers = _from_objects(column, labels, chosen)
        if numbers is not None:
            return numbers
    if chosen:
        raise DataError(
            f"Column {name} is not numeric (its type is {column.dtype}). "
            "Convert it to numbers, or leave it out."
        )
    return None


def _from_numeric(column: "pd.Series[Any]") -> Numbers:
    values = column.to_numpy(dtype=np.float64, na_value=np.nan)
    stored = getattr(column.dtype, "numpy_dtype", column.dtype)
    if column.dtype.kind in "iu" and column.notna().any():
        _require_distinct(column.name, int(column.min()), int(column.max()))
    narrow = isinstance(stored, np.dtype) and stored.kind == "f" and stored.itemsize < 8
    return Numbers(values, float(np.finfo(stored if narrow else np.float64).eps))


def _require_distinct(name: object, low: int, high: int) -> None:
    """Refuse whole numbers from `low` to `high` that floats cannot tell apart."""
    size = float(max(-low, high))
    if size > EXACT_INTEGERS and 0 < high - low < 1e6 * np.spacing(size):
        raise _refusal(
            f"Column {listing([name])} holds whole numbers so large that floating point would "
            "blur their differences",
            f"Subtract {low} from it first.",
        )


def _from_objects(column: "pd.Series[Any]", labels: pd.Index, chosen: bool) -> Numbers | None:
    cells = column.to_numpy(dtype=object)
    present = np.flatnonzero(~pd.isna(cells))
    if not len(present):
        return Numbers(np.full(len(cells), np.nan), 0.0) if chosen else None
    sample = cells[present[:: max(1, len(present) // _INSPECTED)]]
    telling = [cell for cell in sample if not (_is_missing_as_text(cell) or is_at_limit(cell))]
    if not chosen and all(isinstance(cell, str) for cell in telling) and any(map(is_code, telling)):
        return None
    if 2 * sum(_is_number(cell, chosen) or is_number_as_text(cell) for cell in telling) <= len(
        telling
    ):
        return None

    others = [i for i in present if not _is_number(cells[i], chosen)]
    if not others:
        if all(map(_is_whole, cells[present])):
            _require_distinct(column.name, int(min(cells[present])), int(max(cells[present])))
        values = np.full(len(cells), np.nan)
        values[present] = cells[present].astype(np.float64)
        return Numbers(values, float(np.finfo(np.float64).eps))

    if limits := [i for i in others if is_at_limit(cells[i])]:
        raise _refusal(
            f"Column {listing([column.name])} has {count(len(limits), 'value')} at a detection "
            f"limit, such as {cells[limits[0]]!r} in {named('row', labels[np.array(limits[:1])])}",
            "Replace them with numbers, or with NaN to leave them out.",
        )
    strays = [i for i in others if not is_number_as_text(cells[i])]
    where = np.array((strays or others)[:3])
    raise _refusal(
        f"Column {listing([column.name])} holds numbers {'mixed with' if strays else 'stored as'} "
        f"text: {listing(list(cells[where]))} in {named('row', labels[where])}",
        "Correct it or convert it with pandas.to_numeric; if it is not a variable, leave it out "
        "with `columns=`.",
    )


def is_code(cell: object) -> bool:
    """Whether a cell is digits that only text can keep, such as "00007"."""
    return isinstance(cell, str) and _CODE.fullmatch(cell) is not None


def is_at_limit(cell: object) -> bool:
    """Whether a cell stands for a value beyond a detection limit, such as "<0.05" or "BDL"."""
    return isinstance(cell, str) and _AT_LIMIT.fullmatch(cell.strip()) is not None


def _is_whole(cell: object) -> bool:
    """Whether a cell has a type for whole numbers. Databases export long ids as decimals."""
    if isinstance(cell, Decimal):
        return cell.as_tuple().exponent == 0
    return isinstance(cell, int | np.integer)


def _is_number(cell: object, booleans: bool) -> bool:
    if isinstance(cell, bool | np.bool_):
        return booleans
    return isinstance(cell, Real | Decimal)


def is_number_as_text(cell: object) -> bool:
    """Whether a cell is text that spells a number in any country's way."""
    text = cell.decode("latin-1") if isinstance(cell, bytes) else cell
    return (
        isinstance(text, str)
        and _NUMBER_AS_TEXT.fullmatch(text) is not None
        and _DATE_AS_TEXT.fullmatch(text) is None
    )


def _is_missing_as_text(cell: object) -> bool:
    return isinstance(cell, str) and cell.strip().lower() in _MISSING_AS_TEXT


def _refusal(cause: str, remedy: str) -> DataError:
    """Return an error that keeps its cause, for callers that set the column aside instead."""
    error = DataError(f"{cause}. {remedy}")
    vars(error)["cause"] = cause
    return error


def plain_floats(frame: pd.DataFrame, places: list[int]) -> dict[int, Numbers | None]:
    """Read the float64 columns of a wide frame at once; one by one they would take seconds."""
    if len(places) <= _MANY_COLUMNS:
        return {}
    floats = (frame.dtypes == np.float64).to_numpy()
    places = [j for j in places if floats[j]]
    if not places:
        return {}
    values = frame.iloc[:, places].to_numpy().T
    precision = float(np.finfo(np.float64).eps)
    return {j: Numbers(column, precision) for j, column in zip(places, values, strict=True)}
