"""Categories that stand for numbers, as the labelled ratings of SPSS, Stata and SAS files do."""

from typing import Any

import numpy as np
import pandas as pd

from .pickles import stored


@stored("ValueLabel")
class ValueLabel(str):
    """A category's text, with its number. The number goes wherever pandas takes the category."""

    number: float  # NaN for a label such as "Refused", which is no point on the scale.


def value_label(text: str, number: float) -> ValueLabel:
    """Return the category that is shown as `text` and analysed as `number`."""
    label = ValueLabel(text)
    label.number = number
    return label


def labelled_numbers(column: "pd.Series[Any]") -> "pd.Series[float] | None":
    """Return the numbers behind a categorical column, if every category has one."""
    categories = column.cat.categories
    if not len(categories) or not all(isinstance(label, ValueLabel) for label in categories):
        return None
    # A missing cell has the place -1, and so takes the last entry.
    numbers = np.array([*(label.number for label in categories), np.nan])
    return pd.Series(numbers[column.cat.codes.to_numpy()], name=column.name)
