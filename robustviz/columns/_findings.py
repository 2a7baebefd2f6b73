"""One thing that is said of a column, or of many rows, and the kinds that there are."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._core.errors import listing
from .._core.pickles import stored

CODE = "code"
CAP = "cap"
FLOOR = "floor"
PERCENTAGE = "percentage"
UNITS = "units"
TEXT = "text"
BAD_DATE = "date"
REPEAT = "repeat"
EMPTY_COLUMN = "empty"

# A cap or a floor limits what the data can show, but nothing in it can be corrected.
_ERRORS = frozenset({CODE, PERCENTAGE, UNITS, TEXT, BAD_DATE, REPEAT, EMPTY_COLUMN})


@stored("ColumnFinding")
class Finding(NamedTuple):
    """One line of `Screen.findings`."""

    kind: str
    column: Hashable  # None if it is about whole rows.
    value: Any  # The code, the cap or an example; None if there is no such value.
    count: int  # type: ignore[assignment]  # The number of rows. It hides `tuple.count`.
    text: str  # A whole statement that names the column, with no full stop.


def means_error(kind: str) -> bool:
    """Whether a finding of this kind says that something in the table is wrong."""
    return kind in _ERRORS


def written(value: float) -> str:
    """Write a recorded number in full, but without the noise of single precision."""
    return f"{value:.7g}" if abs(value) < 1e5 else f"{value:.15g}"


def in_words(name: Hashable) -> str:
    """Write a column's name for a sentence; an array's columns are only numbered."""
    if isinstance(name, tuple):
        return " ".join(map(str, name))
    return f"column {name}" if isinstance(name, int | np.integer) else str(name)


def in_rows(labels: pd.Index) -> str:
    """Write "in row 3" or "in rows 3, 8, 9 and 20 more"."""
    return f"in row{'' if len(labels) == 1 else 's'} {listing(labels, 3)}"


def findings_frame(findings: Sequence[Finding]) -> pd.DataFrame:
    """Return findings as users see them, one to a row."""
    frame = pd.DataFrame(list(findings), columns=list(Finding._fields), dtype=object)
    return frame.astype({"kind": str, "count": int, "text": str})
