"""The cells that the caller has named with `missing=`. Numbers are compared as numbers."""

import re
from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal, InvalidOperation
from typing import Any

import numpy as np
import pandas as pd

from .._core.numbers import EXACT_INTEGERS
from .._core.types import Mask
from ._cells import plain_number
from ._digits import PADDED

# A word such as "$-" or "(1)" stands only for itself, though a cell so written is a number.
_CODE = re.compile(r"[-+−]?([\d.,]+(e[-+]?\d{1,3})?|inf(inity)?)", re.IGNORECASE)
# This quick look spares names and dates the full reading of a number.
_LIKE_A_NUMBER = re.compile(r"\W*+(\d[\d.,\s'’]*+([ed][-+]?\d+)?|inf\w*)\W*", re.IGNORECASE)
_PARSING_ERROR = 1e-15  # relative; a reader of text can miss the last bits of a float


def without_missing(
    column: "pd.Series[Any]", missing: list[str], decimal: str | None = None
) -> "pd.Series[Any]":
    """Blank the cells that `missing` names. `decimal` is the file's mark, if that is known."""
    if not missing or column.dtype.kind not in "iufO":
        return column
    if column.dtype.kind == "f":
        return column.mask(_floats_among(column, _codes(missing, decimal)))
    if column.dtype.kind in "iu":
        return _without_whole_codes(column, _codes(missing, decimal))
    if isinstance(column.dtype, pd.CategoricalDtype):
        levels = column.cat.categories
        is_gone = without_missing(pd.Series(levels), missing, decimal).isna()
        return column.cat.remove_categories(levels[is_gone.to_numpy()])
    is_named = missing_test(missing, decimal)
    if pd.api.types.infer_dtype(column) == "string":
        return column.mask(column.isin(list(filter(is_named, column.dropna().unique()))))
    return column.mask(np.array([is_named(cell) for cell in column], bool))


def missing_test(missing: list[str], decimal: str | None = None) -> Callable[[Any], bool]:
    """Return a function that says whether `missing` names one value, of any type."""
    words = set(missing)
    codes = _codes(missing, decimal)

    def is_named(cell: Any) -> bool:
        text = str(cell)
        if text in words or text.strip() in words:
            return True
        # Digits with leading zeros are an id or a postcode, and not a number.
        if not _LIKE_A_NUMBER.fullmatch(text) or PADDED.fullmatch(text.strip()):
            return False
        return _exact_number(text, decimal if isinstance(cell, str) else ".") in codes

    return is_named


def _codes(missing: list[str], decimal: str | None) -> set[Decimal]:
    """Return the numbers among the words. A lone point is decimal, whatever the file uses."""
    numbers = (
        _exact_number(word, decimal if "," in word else ".")
        for word in missing
        if _CODE.fullmatch(word.strip())
    )
    return {number for number in numbers if number is not None}


def _exact_number(text: str, decimal: str | None) -> Decimal | None:
    """Return the number in a text, with every digit. The file's own decimal mark is tried first."""
    for mark in ",." if decimal == "," else ".,":
        if (digits := plain_number(text, mark)) is not None:
            with suppress(InvalidOperation):  # An id such as 1e99999999999999999999 is no number.
                return Decimal(digits)
    return None


def _floats_among(column: "pd.Series[Any]", codes: set[Decimal]) -> Mask:
    """Mark the floats that equal a code once it is rounded as they are, to 2, 4 or 8 bytes."""
    stored: Any = getattr(column.dtype, "numpy_dtype", column.dtype)
    values = column.to_numpy(float, na_value=np.nan)
    is_code = np.zeros(len(values), bool)
    for code in codes:
        with np.errstate(over="ignore", under="ignore"):
            rounded = float(stored.type(code))
        # A code that is too large or too small for the type cannot be in the column.
        if rounded in (0, np.inf, -np.inf) and Decimal(rounded) != code:
            continue
        is_exact = rounded.is_integer() and abs(rounded) <= EXACT_INTEGERS
        with np.errstate(over="ignore"):
            is_code |= np.isclose(values, rounded, rtol=0 if is_exact else _PARSING_ERROR, atol=0)
    return is_code


def _without_whole_codes(column: "pd.Series[Any]", codes: set[Decimal]) -> "pd.Series[Any]":
    stored: Any = getattr(column.dtype, "numpy_dtype", column.dtype)
    limits = np.iinfo(stored)
    whole = [int(code) for code in codes if limits.min <= code <= limits.max and code == int(code)]
    is_code = column.isin(np.array(whole, stored))
    if is_code.any() and max(int(column.max()), -int(column.min())) >= EXACT_INTEGERS:
        column = column.convert_dtypes()  # A gap would turn the others into floats.
    return column.mask(is_code)
