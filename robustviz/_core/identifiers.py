"""Telling a column of identifiers or row numbers from a variable."""

import re
from typing import Any

import numpy as np
import pandas as pd

from .types import Array

_LIKELY = re.compile(
    r"(?i:(.*[ _.-])?(id|index|idx|key|uid|no|nr|num|number|row|rownames?|obs|serial|code|#)\.?"
    r"|id[ _.-].*|subject|participant|patient|case|sample|respondent|name|label)|.*[a-z]I[Dd]"
)
_SURE = re.compile(r"(?i:(.*[ _.-])?id|id[ _.-].*|unnamed: 0|zip(.?code)?|fips)|.*[a-z]I[Dd]")
_SUBJECT = re.compile(r"subject|participant|patient|respondent", re.IGNORECASE)
_WORD = re.compile(r"[A-Z]{2,}(?![a-z]{3})|[A-Z]?[^\W\d_A-Z]+|[A-Z]|%")
_LONG_RUN = 20  # a designed variable, such as height by the inch, seldom has so many steps
_GLANCE = 50  # values, which settle the matter for most columns


def name_words(name: object) -> list[str]:
    """Split a name such as "birthYear" or "GPA_adj" into its words, in lower case."""
    return [word.lower() for word in _WORD.findall(str(name))]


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


def numbers_the_rows(name: object, values: Array) -> bool:
    """Whether a column is so plainly an id or a row number that analysing it deserves a warning."""
    if (np.abs(np.modf(values[:_GLANCE])[0]) > 0).any():
        return False
    values = values[~np.isnan(values)]
    if len(values) < 8 or (values != np.rint(values)).any() or np.abs(values).max() > 2**63:
        return False
    if _SURE.fullmatch(str(name)) or (_SUBJECT.fullmatch(str(name)) and values.max() > 2):
        return True
    steps = np.diff(values)
    if names_identifier(name):
        gaps = np.diff(np.sort(values))
        return bool(gaps.all() and ((steps > 0).all() or (gaps == 1).mean() > 0.5))
    counts_up = (steps > 0).all() and (steps == 1).mean() > 0.9
    # Ages or scores can count up too, but they start at neither 1 nor a number such as 1001.
    return bool(counts_up and len(values) >= _LONG_RUN and (values[0] in (0, 1) or values[0] > 100))


def is_indicator(values: Array) -> bool:
    """Whether a column holds 0 and 1, and nothing else."""
    if (np.abs(values[:_GLANCE] - 0.5) > 0.5).any():
        return False
    return np.array_equal(np.unique(values[~np.isnan(values)]), [0, 1])


def can_label(column: "pd.Series[Any]") -> bool:
    """Whether a column's values are distinct, and none is a list or the like."""
    try:
        return column.is_unique and pd.api.types.is_scalar(column.iloc[0])
    except TypeError:
        return False
