"""Telling a column of identifiers or row numbers from a variable."""

import re
from typing import Any

import numpy as np
import pandas as pd

_LIKELY = re.compile(
    r"(?i:(.*[ _.-])?(id|index|idx|key|uid|no|nr|num|number|row|rownames?|obs|serial|code|#)\.?"
    r"|id[ _.-].*|subject|participant|patient|case|sample|respondent|name|label)|.*[a-z]I[Dd]"
)
_SURE = re.compile(r"(?i:(.*[ _.-])?id|id[ _.-].*|unnamed: 0)|.*[a-z]I[Dd]")


def names_identifier(name: object) -> bool:
    """Whether a name is one that identifiers usually have."""
    return bool(_LIKELY.fullmatch(str(name)) or _SURE.fullmatch(str(name)))


def is_identifier(column: "pd.Series[Any]") -> bool:
    """Whether a column counts the rows, or has an identifier's name and whole values."""
    if column.dtype.kind not in "iuf":
        return column.dtype.kind == "O" and names_identifier(column.name) and column.is_unique
    values = column.dropna().to_numpy(float)
    if len(values) < 3 or not np.isfinite(values).all() or (values != np.rint(values)).any():
        return False
    distinct = column.dropna().is_unique
    shuffled = distinct and values.min() in (0, 1) and np.ptp(values) == len(values) - 1
    if len(values) >= 8 and (shuffled or (np.diff(values) == 1).mean() > 0.9):
        return True
    return names_identifier(column.name) if distinct else bool(_SURE.fullmatch(str(column.name)))
