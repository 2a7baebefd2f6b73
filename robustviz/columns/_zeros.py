"""Zeros that stand for a missing value, in a column that cannot be zero."""

from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd

from .._core.identifiers import name_words
from .._core.types import Mask
from . import _tuning as tuning
from ._roles import FACTOR, MEASUREMENT, ColumnReading
from ._tally import Tally

# Of these there may well be none, however much the others have.
_AMOUNTS = frozenset(
    name_words(
        "amount balance bonus cost costs count days debt dose duration earnings expenditure fare "
        "fee hours hrs income mins minutes paid pay payment points precip precipitation rain "
        "rainfall revenue salary sales savings ship shipping snow spend spending spent tax tip "
        "wage wages weeks"
    )
)


def columns_with_zero_codes(readings: Sequence[ColumnReading], rows: pd.DataFrame) -> list[int]:
    """Return the places of the columns in which 0 means missing.

    A table that plainly writes 0 for missing in one column is believed to do so in others.
    """
    suspects = {
        place: reading.tally
        for place, reading in enumerate(readings)
        if reading.role == MEASUREMENT
        and reading.tally is not None
        and _has_detached_zeros(reading.name, reading.tally)
    }
    plain = [place for place, tally in suspects.items() if _keeps_far_from_zero(tally)]
    if not plain:
        return []
    factors = [place for place, reading in enumerate(readings) if reading.role == FACTOR]
    groupings = [rows.iloc[:, place] for place in factors[: tuning.MOST_GROUPINGS * 5]]

    def is_unexplained(place: int) -> bool:
        numbers = readings[place].numbers
        assert numbers is not None
        return not any(_explains(grouping, numbers.values == 0) for grouping in groupings)

    plain = list(filter(is_unexplained, plain))
    if not plain:
        return []
    heaped = [place for place in suspects if place not in plain and _is_heaped(suspects[place])]
    return plain + list(filter(is_unexplained, heaped))


def _has_detached_zeros(name: Hashable, tally: Tally) -> bool:
    if tally.distinct[0] != 0 or tally.counts[0] < tuning.LEAST_REPEATS:
        return False
    if tally.levels <= tuning.LEAST_SCALE_LEVELS or _AMOUNTS.intersection(name_words(name)):
        return False
    return bool(tally.distinct[1] >= tuning.STRAY_GAP_STEPS * tally.step())


def _keeps_far_from_zero(tally: Tally) -> bool:
    rest = tally.trimmed(1, 0)
    is_minority = tally.counts[0] <= tuning.MOST_ZERO_CODE_SHARE * tally.n
    # The second least value is taken, since the least may be an error itself.
    is_detached = rest.ordered[1] >= tuning.GAP_FOR_ZERO * rest.width()
    return bool(is_minority and is_detached and rest.quantile(0.05) >= rest.quantile(0.95) / 4)


def _is_heaped(tally: Tally) -> bool:
    """Whether zeros outnumber the values near zero, as they would not in a skewed amount."""
    near_zero = tally.between(0, tally.trimmed(1, 0).quantile(0.5) / 10)
    return bool(tally.counts[0] >= max(tuning.LEAST_HEAP, near_zero) and tally.quantile(0.6) > 0)


def _explains(grouping: "pd.Series[float]", is_zero: Mask) -> bool:
    """Whether the zeros fill some levels of a factor, as an electric car's engine size does."""
    try:
        levels = pd.factorize(grouping, use_na_sentinel=False)[0]
    except TypeError:  # Its cells are lists or the like.
        return False
    zeros = np.bincount(levels, is_zero)
    filled = (zeros >= 0.9 * np.bincount(levels)) & (zeros > 1)
    return bool(zeros[filled].sum() >= 0.9 * zeros.sum())
