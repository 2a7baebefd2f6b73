"""Numbers that stand for a missing value, told by their digits and by where they lie.

The more a value looks like a code, the less else is asked of it. `_zeros` deals with 0.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._core.pickles import stored
from .._core.types import Array
from . import _tuning as tuning
from ._findings import written
from ._tally import Tally

# Single precision stores 999999.4 as 999999.375, so a long run of nines may have any fraction.
_NINES = re.compile(r"-9|-?99+(\.9+)?|-?9\.99+|-9\.9|-?9{5,}\.\d+")
_KIN_OF_NINES = re.compile(r"-?9+[0-8]|-?([1-8])\1\1+|66|77|88|-([1-8])\2?|-?10{3,}")
_COMMONEST = np.array([-99999.0, -9999, -999, -99, -9, 99, 999, 9999, 99999])


@stored("Code")
class Code(NamedTuple):
    """A value that means missing in one of a layout's columns."""

    column: int
    value: float
    is_rare: bool  # A rare code flags its rows. A common one is only blanked.


def without_codes(values: Array, codes: Sequence[Code]) -> Array:
    """Return a table's (k, n) values with NaN for the rare codes; the others are blank already."""
    rare = [code for code in codes if code.is_rare]
    if not rare:
        return values
    blanked = values.copy()
    for code in rare:
        blanked[code.column, values[code.column] == code.value] = np.nan
    return blanked


def is_nines(value: float) -> bool:
    """Whether a value is such as -9, 999 or 99.9."""
    return _NINES.fullmatch(written(value)) is not None


def find_codes(tally: Tally) -> list[float]:
    """Return the values of a column that are missing-value codes."""
    if tally.levels < 2:
        return []
    lowest = _suspects(tally.distinct[: tuning.MOST_CODES])
    highest = _suspects(tally.distinct[: -tuning.MOST_CODES - 1 : -1])
    # Codes at the bottom must not widen the column against which those at the top are judged.
    top = _codes_at_end(tally, highest, lowest, at_top=True)
    bottom = _codes_at_end(tally.trimmed(0, len(top)), lowest, 0, at_top=False)
    rest = tally.trimmed(len(bottom), len(top))
    return sorted([*bottom, *top, *_heaps_of_nines(rest)])


def _looks_like_code(value: float) -> bool:
    return is_nines(value) or _KIN_OF_NINES.fullmatch(written(value)) is not None


def _suspects(outermost_first: Array) -> int:
    """Count the values at one end that look like codes, or like the 7 to 9 of a short scale."""
    for place, value in enumerate(outermost_first.tolist()):
        if not (value in (7, 8, 9) or _looks_like_code(value)):
            return place
    return len(outermost_first)


def _codes_at_end(tally: Tally, suspects: int, opposite: int, *, at_top: bool) -> list[float]:
    """Return the longest run of values at one end that are codes together, as 98 and 99 may be."""
    is_repeated = tally.counts[-1 if at_top else 0] > 1
    for size in range(min(max(suspects, int(is_repeated)), tally.levels - 1), 0, -1):
        inner = tally.levels - size
        if at_top:
            group = tally.trimmed(inner, 0)
            negative = int((tally.distinct[:opposite] < 0).sum())
            rest = tally.trimmed(min(negative, inner - 1), size)
        else:
            group = tally.trimmed(0, inner)
            rest = tally.trimmed(size, 0)
        if rest.n >= tuning.LEAST_VALUES and _are_codes(group, rest):
            return [float(value) for value in group.distinct]
    return []


def _are_codes(group: Tally, rest: Tally) -> bool:
    """Whether a group of values, which lies wholly to one side of the rest, are codes."""
    values: list[float] = group.distinct.tolist()
    low = float(rest.distinct[0])
    high = float(rest.distinct[-1])
    gap = max(values[0] - high, low - values[-1])
    largest = max(map(abs, values))
    nines = [is_nines(value) for value in values]
    if rest.levels == 1:
        return all(nines) and min(map(abs, values)) > 10 and gap > abs(low)
    if -values[0] == high and -values[-1] in rest.distinct and high < 10:  # Such as -2, -1, 1, 2.
        return False
    if values[-1] < 0 <= low and _are_negative_codes(group, rest, gap):
        return True
    if values[0] > 0 and values[-1] < 10 and high < values[0]:
        return _are_codes_of_a_scale(group, rest, gap)
    if gap < tuning.GAP_FOR_NINES * rest.width():
        return False
    widths = gap / max(rest.width(), rest.step())
    ranges = gap / (high - low)
    if gap < 2 * rest.step() or (0 < values[-1] < low and not any(nines)):
        return False
    if any(nines):
        count = int(group.counts[nines].max())
        if values[0] > 0 and values[-1] < low:  # Such as 99 below values in the hundreds.
            return count >= tuning.LEAST_REPEATS and widths >= tuning.GAP_FOR_KIN
        if count >= tuning.LEAST_REPEATS:
            return True
        is_far = widths >= (tuning.GAP_FOR_KIN if largest > 100 else tuning.GAP_FOR_LONE_99)
        return is_far and largest > 10
    count = int(group.counts.max())
    is_round = any(abs(value) >= 1000 and value % 1000 == 0 for value in values)
    if all(map(_looks_like_code, values)) and not is_round:
        least = tuning.LEAST_REPEATS if largest < 100 else 2
        return bool(count >= least and widths >= tuning.GAP_FOR_KIN and ranges >= 0.5)
    if values == [0] or count < tuning.LEAST_REPEATS or rest.levels < tuning.LEAST_SCALE_LEVELS:
        return False
    is_heap = count >= tuning.HEAP_RATIO * rest.counts.max()
    return ranges >= (1 if is_heap else tuning.RANGES_FOR_ANY_VALUE) and widths > tuning.GAP_FOR_KIN


def _are_negative_codes(group: Tally, rest: Tally, gap: float) -> bool:
    """Whether the only negative values of a column are codes, and not the end of its scale."""
    values = group.distinct.tolist()
    high = rest.distinct[-1]
    if not all(map(_looks_like_code, values)):
        return False
    if any(is_nines(value) and value < -10 for value in values) and group.n == group.counts.max():
        return group.n > 1 or rest.n >= tuning.LEAST_LEVELS_FOR_HEAP
    if group.counts.max() < tuning.LEAST_REPEATS:
        return False
    if gap >= 2 * rest.step():
        return bool(gap >= tuning.GAP_FOR_NINES * rest.width() or group.counts.min() > 1)
    # The values run on from zero, as a temperature's do, unless the counts break there.
    is_heap = group.counts[-1] > 2 * rest.counts[0] + tuning.LEAST_REPEATS
    zero_is_wall = rest.counts[0] == rest.counts.max() and high >= -20 * values[0]
    return rest.levels >= tuning.LEAST_SCALE_LEVELS and bool(is_heap or zero_is_wall)


def _are_codes_of_a_scale(group: Tally, rest: Tally, gap: float) -> bool:
    """Whether they are such as the 8 and 9 beside answers from 1 to 5."""
    start = rest.distinct[0]
    is_scale = start in (0, 1) and np.array_equal(rest.distinct, start + np.arange(rest.levels))
    # A count thins out before its largest values, and a scale does not.
    ends_abruptly = rest.counts[-1] >= tuning.LEAST_HEAP or group.n > rest.counts[-1] + 2
    is_repeated = group.counts[-1] >= tuning.LEAST_REPEATS
    return bool(group.distinct[-1] == 9 and is_scale and gap >= 3 and is_repeated and ends_abruptly)


def _heaps_of_nines(tally: Tally) -> list[float]:
    """Return the nines that no gap sets apart, but that are far commoner than their neighbours."""
    if tally.levels < tuning.LEAST_SCALE_LEVELS or tally.n - tally.levels < tuning.LEAST_HEAP - 1:
        return []
    places = np.searchsorted(tally.distinct, _COMMONEST).clip(max=tally.levels - 1)
    codes = []
    for place in places[tally.distinct[places] == _COMMONEST].tolist():
        value = float(tally.distinct[place])
        count = int(tally.counts[place])
        below = tally.counts[max(place - 10, 0) : place]
        neighbours = np.r_[below, tally.counts[place + 1 : place + 11]]
        if count < max(tuning.LEAST_HEAP, tuning.HEAP_RATIO * neighbours.max()):
            continue
        others = tally.ordered[tally.ordered != value]
        are_prices = np.mean(others % 10 == 9) > tuning.PRICE_SHARE
        # If values crowd up to the greatest one, it is a cap.
        nearby = tally.between(value - (others[-1] - others[0]) / 10, value) - count
        is_close = value - others[-1] <= 3 * (others[-1] - tally.distinct[-10]) / 8
        is_cap = value > others[-1] and is_close and nearby >= count / 4
        is_percentage = value == 99 and 97 <= others[-1] <= 100
        if not (are_prices or is_cap or is_percentage):
            codes.append(value)
    return codes
