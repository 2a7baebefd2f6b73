"""Where a column ends: a cap or a floor, and the 100 that a percentage cannot pass."""

from collections.abc import Hashable, Iterator, Mapping

import numpy as np
import pandas as pd

from .._core.errors import count, listing
from .._core.identifiers import name_words
from .._core.types import Array
from . import _tuning as tuning
from ._findings import CAP, FLOOR, Finding, in_words, written
from ._tally import Tally

_NATURAL_CAPS = (0, 1, 10, 100)
_NATURAL_FLOORS = (-100, -1, 0, 1)
_SCORE_WORDS = frozenset(name_words("gpa grade mark marks rating scale score"))
_PERCENT_WORDS = frozenset(name_words("% pct perc percent percentage"))
# A percentage of these kinds can pass 100.
_CHANGE_WORDS = frozenset(
    name_words("change chg daily gain gdp growth increase of predicted return saturation")
)


def caps_and_floors(
    name: Hashable, values: Array, tally: Tally, groupings: Mapping[Hashable, "pd.Series[float]"]
) -> Iterator[Finding]:
    """Yield a finding for each end at which values pile up, unless it is the scale's own end."""
    if tally.levels < tuning.LEAST_LEVELS_FOR_HEAP or tally.n - tally.levels < tuning.LEAST_PILE:
        return
    if _SCORE_WORDS.intersection(name_words(name)):
        return
    top = float(tally.distinct[-1])
    bottom = float(tally.distinct[0])
    if top not in _NATURAL_CAPS and _piles_at_top(tally):
        rows = int(tally.counts[-1])
        text = f"{in_words(name)} looks capped at {written(top)}, where {rows:,} values pile up"
        yield Finding(CAP, name, top, rows, text)
    else:
        yield from _cap_in_some_groups(name, values, tally, groupings)
    if bottom not in _NATURAL_FLOORS and tally.counts[0] > 1 and _piles_at_top(tally.mirrored()):
        rows = int(tally.counts[0])
        text = f"{in_words(name)} has a floor at {written(bottom)}, where {rows:,} values pile up"
        yield Finding(FLOOR, name, bottom, rows, text)


def is_percentage(name: Hashable, tally: Tally) -> bool:
    """Whether a column is a share of 100, by its name or because its values stop short there."""
    over = tally.between(100, np.inf)
    if tally.distinct[0] < 0 or over > max(2, tuning.MOST_OVER_100_SHARE * tally.n):
        return False
    words = name_words(name)
    if _CHANGE_WORDS.intersection(words):
        return False
    if _PERCENT_WORDS.intersection(words):
        return tally.quantile(0.5) <= 100
    last = tally.between(95, 100)
    # Counts that went on falling at the same rate would put this many in the next five points.
    expected = last * min(last / max(tally.between(90, 95), 1), 1)
    stops_short = expected >= tuning.WALL_RATIO * max(tally.between(100, 105), 1)
    return stops_short and tally.quantile(0.05) < 80 and tally.levels > tuning.LEAST_LEVELS_FOR_HEAP


def _piles_at_top(tally: Tally) -> bool:
    """Whether the greatest value is far commoner than those below it."""
    pile = tally.counts[-1]
    if pile < max(tuning.LEAST_PILE, tuning.LEAST_PILE_SHARE * tally.n):
        return False
    start = int(np.searchsorted(tally.distinct, tally.distinct[-1] - tally.width() / 6))
    nearby = tally.counts[min(start, tally.levels - 11) : -1]
    if pile < tuning.PILE_RATIO * nearby[-3:].max() + 4 or pile < 1.5 * nearby.max():
        return False
    # A column that describes groups of rows has heaps everywhere, and one may come last.
    stands_out = pile > tuning.PILE_RATIO * np.quantile(tally.counts[:-1], 0.95)
    gaps = np.diff(tally.distinct[-11:])
    return bool(stands_out or gaps.max() < 1.5 * gaps.min())


def _cap_in_some_groups(
    name: Hashable, values: Array, tally: Tally, groupings: Mapping[Hashable, "pd.Series[float]"]
) -> Iterator[Finding]:
    """Yield a cap that holds only at some levels of another column, such as some years."""
    inner = tally.counts[1:-1]
    excess = inner - tuning.PILE_RATIO * np.maximum(tally.counts[:-2], tally.counts[2:])
    spikes = np.flatnonzero((excess > 0) & (inner >= max(2 * tuning.LEAST_PILE, tally.n / 100)))
    for place in spikes[np.argsort(-inner[spikes])][:3].tolist():
        cap = float(tally.distinct[place + 1])
        if cap in _NATURAL_CAPS:
            continue
        for other, grouping in groupings.items():
            levels, names = pd.factorize(grouping, sort=grouping.dtype.kind in "iuf")
            if len(names) > tuning.MOST_GROUPING_LEVELS:
                continue
            capped = np.setdiff1d(levels[values == cap], np.append(levels[values > cap], -1))
            within = Tally.of(values[np.isin(levels, capped)])
            if within.levels < tuning.LEAST_LEVELS_FOR_HEAP or not _piles_at_top(within):
                continue
            rows = int(within.counts[-1])
            if rows >= 0.8 * inner[place]:
                where = f"{in_words(other)} is {listing(names[capped], 4)}"
                text = f"{in_words(name)} looks capped at {written(cap)} where {where}"
                yield Finding(CAP, name, cap, rows, f"{text} ({count(rows, 'row')})")
                return
