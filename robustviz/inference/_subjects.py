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
    values, subject_column, condition_column = (
        roles.frame[roles.exactly(role, 1)[0]] for role in roles.names
    )
    for keys in (subject_column, condition_column):
        if keys.isna().any():
            raise DataError(
                f"Column {listing([keys.name])} is missing in "
                f"{named('row', keys.index[keys.isna()])}. Fill it in, or leave those rows out."
            )
    numbers: Any = as_numbers(values, values.index, chosen=True)
    rows, subjects = levels_of(subject_column)
    columns, conditions = levels_of(condition_column)
    repeated = np.flatnonzero(pd.Index(rows * len(conditions) + columns).duplicated())
    if len(repeated):
        which_subjects = named("subject", subjects[np.unique(rows[repeated])])
        which_conditions = named("condition", conditions[np.unique(columns[repeated])])
        raise DataError(
            f"There is more than one row for {which_subjects} in {which_conditions}. Keep one for "
            "each, or average them first."
        )
    wide = np.full((len(subjects), len(conditions)), np.nan)
    wide[rows, columns] = numbers.values
    return pd.DataFrame(wide, index=subjects, columns=conditions)
