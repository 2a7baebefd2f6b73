"""Digits that a float would lose: leading zeros, and whole numbers past 2^53."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._core.numbers import EXACT_INTEGERS
from ._cells import is_number

PADDED = re.compile(r"0[0-9]+")
_PADDED_IN_TEXT = re.compile(rb'0(?<![^\s,;|"]0)[0-9]+(?![^\s,;|"])')
_SEARCHED_BYTES = 2**20  # a longer file is judged by its first rows and its smallest values
_SLIPS = 0.1  # up to this share of padded values among others could be slips of the hand


def are_codes(cells: Sequence[Any]) -> bool:
    """Whether distinct cells are digits whose leading zeros belong to them, as in a postcode."""
    texts = [cell.strip() for cell in cells if isinstance(cell, str)]
    padded = sum(text[:1] == "0" and PADDED.fullmatch(text) is not None for text in texts)
    if not padded or any(is_number(text) for text in texts if not text.isdigit()):
        return False
    lengths = [len(text) for text in texts if text.isdigit()]
    return padded > max(1, _SLIPS * len(lengths)) or 2 < min(lengths) == max(lengths)


def padded_columns(rows: list[list[str]]) -> list[int]:
    """Return the columns in which one of these rows has a leading zero."""
    places = {j for row in rows for j, cell in enumerate(row) if PADDED.fullmatch(cell.strip())}
    return sorted(places)


def may_have_lost_digits(frame: pd.DataFrame, head: list[list[str]], content: bytes) -> list[int]:
    """Return the columns that were parsed as numbers, and whose text must be looked at."""
    unseen = len(frame) > len(head) and len(content) < _SEARCHED_BYTES
    has_padding = unseen and _PADDED_IN_TEXT.search(content) is not None
    doubtful = []
    for j, (_, column) in enumerate(frame.items()):
        if column.dtype.kind not in "iuf":
            continue
        values = column.to_numpy()
        if (np.abs(np.modf(values[:200])[0]) > 0).any():
            continue
        low = float(np.fmin.reduce(values))
        high = float(np.fmax.reduce(values))
        # A code of five digits that starts with a zero is parsed as a number of four or fewer.
        lengths = {len(row[j].strip()) for row in head if j < len(row) and row[j].strip().isdigit()}
        length = min(max(lengths, default=0), 20)
        same_length = len(lengths) == 1 and length > 2
        shortened = same_length and low < 10 ** (length - 1) <= high < 10**length
        rounded = values.dtype.kind == "f" and EXACT_INTEGERS <= max(-low, high) < np.inf
        if rounded or (low >= 0 and (shortened or has_padding)):
            doubtful.append(j)
    return doubtful


def exact_integers(texts: list[str | None]) -> Any:
    """Return an array of whole numbers, as text if they need over 64 bits; None if one is not."""
    given = [text for text in texts if text is not None]
    if not all(re.fullmatch(r"[-+]?\d+", text) for text in given):
        return None
    numbers = [None if text is None else int(text) for text in texts]
    low = min(map(int, given))
    high = max(map(int, given))
    if low >= -(2**63) and high < 2**63:
        return pd.array(numbers, "Int64")
    if low >= 0 and high < 2**64:
        return pd.array(numbers, "UInt64")
    return np.array([np.nan if text is None else text for text in texts], object)
