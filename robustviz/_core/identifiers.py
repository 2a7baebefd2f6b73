"""Telling a column of identifiers or row numbers from a variable."""

import re
from typing import Any

import numpy as np
import pandas as pd

_LIKELY = re.compile(
    r"(?i:(.*[ _.-])?(id|index|idx|key|uid|no|nr|num|number|row|rownames?|obs|serial|code|#)\.?"
    r"|id[ _.-].*|subject|participant|patient|case|sample|respondent|name|label)|.*[a-z]I[Dd]"
)
_SURE = re.compile(r"(?i:(.*[ _.-])?id|id[ _.-].*|unnamed: 0|zip(.?code)?|fips)|.*[a-z]I[Dd]")


def names_identifier(name: object) -> bool:
    """Whether a name is one that identifiers usually have."""
    return bool(_LIKELY.fullmatch(str(name)) or _SURE.fullmatch(str(name)))


def is_identifier(column: "pd.Series[Any]") -> bool:
    """Whether a column counts the rows, or has an identifier's name and whole values."""
    if column.dtype.kind not in "iuf":
        return column.dtype.kind == "O" and names_identifier(column.name) and can_label(column)
    values = column.dropna().to_numpy(float)
    if len(values) < 3 or not np.isfinite(values).all() or (values != np.rint(values)).any():
        return False
    gaps = np.diff(np.sort(values))
    if not gaps.all():
        return bool(_SURE.fullmatch(str(column.name)))
    return names_identifier(column.name) or (len(values) >= 8 and bool((gaps == 1).mean() > 0.9))


def can_label(column: "pd.Series[Any]") -> bool:
    """Whether a column's values are distinct, and none is a list or the like."""
    try:
        return column.is_unique and pd.api.types.is_scalar(column.iloc[0])
    except TypeError:
        return False
