"""Allowing for rounding where rounded samples cannot be simulated, by a twin of the data.

The twin is what the data might have been before they were rounded. It is tested, and the bands are
moved so that the recorded values leave them exactly when the twin leaves its own. The moves are
smoothed over the ranks as far as that allows, since their detail is only chance.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import special

from .._core.table import Table
from .._core.types import Array
from ..estimates._ties import SPREADING_SEED, spread_evenly
from ._bands import Bands
from ._rounding import Rounding, precision_of

_SWEEPS = 4  # of Gibbs sampling, where a step is over one conditional standard deviation

# These set only how the bands look, and were set by eye on the bundled data.
_MOST_SMOOTHED_ROWS = 2000  # with more rows, a bump is narrower than a line of the plot
_SMOOTHING_SHARE = 0.08  # the kernel's standard deviation, as a share of the ranks
_MOST_SMOOTHING_RANKS = 25
_GAP_KEPT = 0.25  # the share of its distance from a limit that a value keeps at least


def twin_of(table: Table, rounding: Rounding) -> Table:
    """Draw what a normal sample might have been before it was rounded to this table.

    The twin stands for the data, so the caller's seed has no part in it. Its rows are in another
    order than the table's.
    """
    rng = np.random.default_rng([SPREADING_SEED, 1])
    recorded, steps, coarsest = rounding
    values = spread_evenly(recorded, steps)
    for _ in range(_SWEEPS if coarsest > 1 else 1):
        precision = precision_of(values)
        for j in np.flatnonzero(steps):
            spread = precision[j, j] ** -0.5
            expected = values[j] - precision[j] @ values * spread**2
            middles = (recorded[j] - expected) / spread
            values[j] = expected + spread * _normal_within(middles, steps[j] / spread / 2, rng)
    return replace(table, values=values.T, precision=np.full(table.k, np.finfo(float).eps))


def _smoothed_moves(limit: Array, twin: Array, moves: Array, room: Array) -> Array:
    """Smooth the moves of one limit, so that every value stays on its side of it.

    No move changes by more than `room`, so the steps that coarse rounding makes remain.
    """
    if len(moves) > _MOST_SMOOTHED_ROWS:
        return moves
    spread = min(_SMOOTHING_SHARE * len(moves), _MOST_SMOOTHING_RANKS)
    reach = int(np.ceil(3 * spread))
    kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) / spread) ** 2)

    def neighbours(values: Array) -> Array:
        return np.asarray(sliding_window_view(np.pad(values, reach), len(kernel)) * kernel)

    approach = np.minimum((1 - _GAP_KEPT) * np.abs(twin - limit), room)
    least = moves - np.where(twin <= limit, approach, room)
    most = moves + np.where(twin >= limit, approach, room)
    # A gross outlier's large move must not spread to its neighbours.
    ordinary = np.clip(moves, -2 * room, 2 * room)
    smooth = neighbours(ordinary).sum(axis=1) / neighbours(np.ones(len(moves))).sum(axis=1)
    # Where the limit has to give way to a value, it does so in a gentle bend.
    rise = neighbours(np.clip(least - smooth, 0, room)).max(axis=1)
    fall = neighbours(np.clip(smooth - most, 0, room)).max(axis=1)
    return np.asarray(np.clip(smooth + rise - fall, least, most))


def _moved_band(lower: Array, upper: Array, recorded: Array, twin: Array) -> tuple[Array, Array]:
    """Move a band for ordered values by what rounding did to the value at each rank.

    Ordered values that pass a limit would also pass any tighter one further along, so the limits
    are made to rise with the rank, which changes no verdict.
    """
    moves = recorded - twin
    room = 0.45 * (upper - lower)  # under a half, so that the limits cannot cross
    lower = lower + _smoothed_moves(lower, twin, moves, room)
    upper = upper + _smoothed_moves(upper, twin, moves, room)
    rising_lower = np.maximum.accumulate(lower)
    rising_upper = np.minimum.accumulate(upper[::-1])[::-1]
    crossed = rising_lower > rising_upper
    return np.where(crossed, lower, rising_lower), np.where(crossed, upper, rising_upper)


def moved_limits(bands: Bands, recorded: Array, twin: Array) -> dict[str, Any]:
    """Move the pointwise and simultaneous bands of distances, and return their limits by name."""
    floor, ceiling = _moved_band(bands.simultaneous_lower, bands.simultaneous_upper, recorded, twin)
    floor = np.minimum(np.maximum(floor, 0), ceiling)
    lower, upper = _moved_band(bands.lower, bands.upper, recorded, twin)
    return {
        "simultaneous_lower": floor,
        "lower": np.clip(lower, floor, ceiling),
        "upper": np.clip(upper, floor, ceiling),
        "simultaneous_upper": ceiling,
    }


def _normal_within(middles: Array, half: float, rng: np.random.Generator) -> Array:
    """Draw standard normal values within `half` of the middles."""
    low = -np.abs(middles) - half
    high = -np.abs(middles) + half  # this tail keeps its digits
    shares = rng.uniform(special.ndtr(low), special.ndtr(high))
    return np.asarray(-np.copysign(1, middles) * np.clip(special.ndtri(shares), low, high))
