"""The package's error and warning, and the wording that messages share."""

import inspect
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

_PACKAGE = str(Path(__file__).parent.parent / "_")[:-1]


class DataError(ValueError):
    """The data cannot be analysed. The message names the columns or rows, and what to do."""


class DataWarning(UserWarning):
    """The analysis went ahead, but with something about the data that the caller should know."""


def warn(message: str) -> None:
    """Issue a DataWarning that points at the caller's own line."""
    level, frame = 1, inspect.currentframe()
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, DataWarning, stacklevel=level)


def count(number: int, noun: str) -> str:
    """Return '1 row' or '1,200 rows'."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listing(items: Sequence[Any] | pd.Index, most: int = 8) -> str:
    """Quote the first few items and count the rest."""
    shown = [repr(x.item() if isinstance(x, np.generic) else x) for x in items[:most]]
    rest = len(items) - len(shown)
    return ", ".join(shown) + (f" and {rest:,} more" if rest else "")


def named(noun: str, items: Sequence[Any] | pd.Index) -> str:
    """Return "column 'a'" or "columns 'a', 'b'"."""
    return f"{noun}{'' if len(items) == 1 else 's'} {listing(items)}"
