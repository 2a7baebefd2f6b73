"""Two units in one column: a second heap of values that a known conversion lays on the first."""

import math
from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .._core.errors import count
from .._core.types import Array, Mask
from ..estimates._scales import quartile_scale
from . import _tuning as tuning
from ._findings import UNITS, Finding, in_words
from ._tally import Tally


class Conversion(NamedTuple):
    """A value in the `small` unit is `factor` times that in the `large` one, plus `offset`."""

    factor: float
    small: str = ""  # Many pairs of units differ by a power of ten, so those have no names.
    large: str = ""
    offset: float = 0.0


_CONVERSIONS = (
    Conversion(2.54, "centimetres", "inches"),
    Conversion(2.20462, "pounds", "kilograms"),
    Conversion(3.28084, "feet", "metres"),
    Conversion(12, "inches", "feet"),
    Conversion(1.609344, "kilometres", "miles"),
    Conversion(4.184, "kilojoules", "kilocalories"),
    Conversion(18.016, "mg/dL", "mmol/L"),
    Conversion(25.4, "millimetres", "inches"),
    Conversion(28.3495, "grams", "ounces"),
    Conversion(30.48, "centimetres", "feet"),
    Conversion(39.3701, "inches", "metres"),
    Conversion(60, "seconds", "minutes"),
    Conversion(453.592, "grams", "pounds"),
    Conversion(1.8, "degrees Fahrenheit", "degrees Celsius", offset=32),
    Conversion(1, "kelvins", "degrees Celsius", offset=273.15),
    *(Conversion(10.0**power) for power in (1, 2, 3, 6)),
)


class _Heap(NamedTuple):
    """The values from `low` to `high`, which seem to be in another unit than the rest."""

    conversion: Conversion
    is_above: bool
    low: float
    high: float
    misfit: float  # How far its median is from the converted bulk's, in standard deviations.


def mixed_units(
    names: Sequence[Hashable], columns: Sequence[Array], tallies: Sequence[Tally]
) -> Iterator[Finding]:
    """Yield a finding for each heap in another unit, among a table's measurements."""
    heaps = [_heaps(tally) for tally in tallies]
    plain = [j for j, own in enumerate(heaps) if not own][: tuning.MOST_GROUPINGS]
    for name, values, own in zip(names, columns, heaps, strict=True):
        for heap in own:
            members = (values >= heap.low) & (values <= heap.high)
            # Rows of another kind, such as another species, differ in other columns too.
            differing = sum(_differs(columns[j], members) for j in plain)
            if differing <= len(plain) // 10:
                yield _finding(name, heap, values[members])


def _heaps(tally: Tally) -> list[_Heap]:
    """Return the heaps that conversions predict; of two that overlap, the one that fits better."""
    if tally.levels < tuning.LEAST_SCALE_LEVELS or tally.quantile(0.02) <= 0:
        return []
    logs = np.log(tally.ordered[:: math.ceil(tally.n / tuning.INSPECTED_ROWS)].clip(1e-300))
    center, spread = _bulk(logs)
    least = max(tuning.LEAST_HEAP, len(logs) // 100)
    far = tuning.LEAST_UNIT_SEPARATION * spread
    if len(logs) < 4 * least or spread == 0 or np.sum(np.abs(logs - center) > far) < least / 2:
        return []
    candidates = [
        heap
        for conversion in _CONVERSIONS
        for is_above in (True, False)
        if (heap := _heap_at(logs, center, spread, least, conversion, is_above))
    ]
    kept: list[_Heap] = []
    for heap in sorted(candidates, key=lambda heap: heap.misfit):
        if all(heap.high < other.low or heap.low > other.high for other in kept):
            kept.append(heap)
    return kept


def _bulk(logs: Array) -> tuple[float, float]:
    """Return the centre and standard deviation of the main heap of sorted values."""
    half = len(logs) // 2
    start = int(np.argmin(logs[half:] - logs[: len(logs) - half]))
    center = logs[start + half // 2]
    reach = 2 * (logs[start + half] - logs[start])
    near = logs[np.searchsorted(logs, center - reach) : np.searchsorted(logs, center + reach) + 1]
    return float(near[len(near) // 2]), quartile_scale(near)


def _heap_at(
    logs: Array, center: float, spread: float, least: int, conversion: Conversion, is_above: bool
) -> _Heap | None:
    """Return the heap where a conversion would put the bulk, if one is there beyond a valley."""
    factor, _, _, offset = conversion
    usual = math.exp(center)
    converted = factor * usual + offset if is_above else (usual - offset) / factor
    if not 0 < converted < math.inf or (offset and min(usual, converted) > tuning.HOTTEST_CELSIUS):
        return None
    target = math.log(converted)
    target_spread = spread * usual / converted * (factor if is_above else 1 / factor)
    separation = 2 * abs(target - center) / (spread + target_spread)
    if separation < tuning.LEAST_UNIT_SEPARATION:
        return None

    def around(middle: float, reach: float) -> Array:
        return logs[np.searchsorted(logs, middle - reach) : np.searchsorted(logs, middle + reach)]

    heap = around(target, min(4, separation / 2) * target_spread)
    if len(heap) < least or len(np.unique(heap)) < tuning.LEAST_HEAP - 1:
        return None
    window = min(2, separation / 6) * target_spread
    peak = len(around(target, window))
    valley = len(around(target + np.sign(center - target) * 2.5 * window, window))
    if peak < tuning.PEAK_RATIO * valley or peak - valley < 2 * math.sqrt(peak + valley):
        return None
    heap_spread = quartile_scale(heap)
    misfit = abs(float(heap[len(heap) // 2]) - target) / target_spread
    slack = 2 / math.sqrt(len(heap))
    is_alike = abs(math.log(max(heap_spread / target_spread, 1e-9))) < 0.5 + slack
    if misfit > tuning.MOST_UNIT_MISFIT + slack or not is_alike:
        return None
    low = math.exp(heap[0] - 1e-9)
    return _Heap(conversion, is_above, low, math.exp(heap[-1] + 1e-9), misfit)


def _differs(values: Array, members: Mask) -> bool:
    """Whether some rows' median lies clearly outside the quartiles of the other rows."""
    present = np.isfinite(values)
    own = values[members & present]
    others = values[~members & present]
    if min(len(own), len(others)) < tuning.LEAST_REPEATS:
        return False
    # The quantile of a median of m random rows has a standard error of about 0.5 / sqrt(m).
    reach = np.clip(1.3 / np.sqrt(len(own)), 0.25, 0.45)
    low, high = np.quantile(others, [0.5 - reach, 0.5 + reach])
    return not low <= np.median(own) <= high


def _finding(name: Hashable, heap: _Heap, values: Array) -> Finding:
    factor, small, large, offset = heap.conversion
    ratio = f"{factor:,.0f}" if factor >= 100 else f"{factor:.3g}"
    size = f"about {ratio} times {'larger' if heap.is_above else 'smaller'} than the rest"
    units = f"{small} among {large}" if heap.is_above else f"{large} among {small}"
    cause = f"look like {units}" if offset else f"are {size}{f', like {units}' if small else ''}"
    span = f"{count(len(values), 'value')} from {values.min():.4g} to {values.max():.4g}"
    text = f"{in_words(name)} may mix two units: {span} {cause}"
    return Finding(UNITS, name, float(np.median(values)), len(values), text)
