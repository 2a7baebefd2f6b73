"""Repeated measures, wide or long, as a table with one row for each subject."""

from typing import Any

import numpy as np
import pandas as pd

from .._core.errors import DataError, listing, named
from .._core.numbers import as_numbers
from .._core.roles import gather, levels_of
from .._core.types import Data, Variable


def wide_form(data: Data, subject: Variable, condition: Variable, y: Variable) -> pd.DataFrame:
    """Put each condition in a column. A measurement that is absent becomes NaN."""
    if subject is None or condition is None or y is None:
        raise ValueError("A long table needs all of `subject`, `condition` and `y`.")
    roles = gather(data, y=y, subject=subject, condition=condition)
    values, who, when = (roles.frame[roles.exactly(role, 1)[0]] for role in roles.names)
    for keys in (who, when):
        if keys.isna().any():
            raise DataError(
                f"Column {listing([keys.name])} is missing in "
                f"{named('row', keys.index[keys.isna()])}. Fill it in, or leave those rows out."
            )
    numbers: Any = as_numbers(values, values.index, chosen=True)
    rows, subjects = levels_of(who)
    places, conditions = levels_of(when)
    twice = np.flatnonzero(pd.Index(rows * len(conditions) + places).duplicated())
    if len(twice):
        raise DataError(
            f"There is more than one row for {named('subject', subjects[np.unique(rows[twice])])} "
            f"in {named('condition', conditions[np.unique(places[twice])])}. Keep one for each, or "
            "average them first."
        )
    wide = np.full((len(subjects), len(conditions)), np.nan)
    wide[rows, places] = numbers.values
    return pd.DataFrame(wide, index=subjects, columns=conditions)
