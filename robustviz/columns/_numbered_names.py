"""Whole numbers that only name something, such as a school, a zone or a customer."""

from collections.abc import Hashable

import numpy as np

from .._core.identifiers import name_words
from .._core.types import Array
from . import _tuning as tuning
from ._tally import Tally

# A name that ends in one of these words is a label's.
_CODE_WORDS = frozenset(
    name_words(
        "code cusip fips id idno isbn naics nr postcode psu sic statefip strata stratum uid zip "
        "zipcode"
    )
)
# So is a name that is one of these things, alone or followed by a word for its number.
_THINGS = frozenset(
    name_words(
        "batch block brood center centre clinic cluster community country county course district "
        "firm inst institution location participant patient person plot region respondent site "
        "station student subject town tract ward zone"
    )
)
# These also name amounts, as in years of school or miles per gallon in the city.
_DOUBTFUL_THINGS = frozenset(
    name_words(
        "account animal case category child city class customer family group hospital household "
        "item litter model order record sample school serial state store street team type unit"
    )
)
_NUMBER_WORDS = frozenset(name_words("idx index key no num number"))
_RUN_ON_ENDINGS = ("id", "code", "no", "num")  # As in "townid", and also in "lipid".


def is_label(name: Hashable, values: Array, tally: Tally) -> bool:
    """Whether whole values, given in the order of the rows, are names rather than amounts."""
    if tally.distinct[0] < 0:
        return False
    words = name_words(name) or [""]
    last = words[-1]
    if last in _CODE_WORDS or _avoids_ties(tally):
        return True
    if last in _NUMBER_WORDS and len(words) > 1 and words[-2] in _THINGS | _DOUBTFUL_THINGS:
        return True
    if len(words) == 1 and last in _THINGS:
        return bool((tally.distinct % 100 != 0).any())  # No one numbers things by the hundred.
    is_doubtful = last in _NUMBER_WORDS or last.endswith(_RUN_ON_ENDINGS)
    is_doubtful |= len(words) == 1 and last in _DOUBTFUL_THINGS
    return is_doubtful and _is_ordered_like_labels(values, tally)


def _avoids_ties(tally: Tally) -> bool:
    """Whether values so close together would be tied far more often, had they been measured."""
    span = 2 * (tally.quantile(0.75) - tally.quantile(0.25)) + 1
    expected_ties = tally.n + span * np.expm1(-tally.n / span)
    ties = tally.n - tally.levels
    return bool(expected_ties >= tuning.LEAST_AVOIDED_TIES and ties <= expected_ties / 20)


def _is_ordered_like_labels(values: Array, tally: Tally) -> bool:
    """Whether the rows are sorted by the values, or each value's rows stand together."""
    steps = np.diff(values)
    runs = np.count_nonzero(steps) + 1
    in_blocks = tally.n >= 2 * tally.levels and runs <= 1.1 * tally.levels
    is_sorted = tally.n >= tuning.LEAST_LEVELS_FOR_HEAP and np.mean(steps >= 0) >= 0.95
    return bool(in_blocks or is_sorted)
