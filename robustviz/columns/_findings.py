"""One thing that is said of a column, or of many rows, and the kinds that there are."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import pandas as pd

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


def findings_frame(findings: Sequence[Finding]) -> pd.DataFrame:
    """Return findings as users see them, one to a row."""
    frame = pd.DataFrame(list(findings), columns=list(Finding._fields), dtype=object)
    return frame.astype({"kind": str, "count": int, "text": str})
