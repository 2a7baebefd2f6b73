"""Recorded values as intervals: exact, rounded, too small to record, or censored."""

from typing import NamedTuple

import numpy as np

from .._core.types import Array, Mask, Positions
from ..estimates._grid import find_grid, heap_share
from ..estimates._ties import HEAP, INSPECTED, LEAST_LEVELS

# Zeros stand for values below the least positive one, if that is within so many interquartile
# ranges of 0. In samples of 100 from a gamma distribution, the least value lies past the first
# figure once the shape is over about 9. A limit of detection that hides half of a lognormal
# sample lies within the second, down to a standard deviation of the logs of about 0.3.
_REACH_OF_FEW_ZEROS = 0.75
_REACH_OF_MANY_ZEROS = 3.0


class Sample(NamedTuple):
    """Ordered values, in runs whose true values share one interval, and the censored values."""

    values: Array  # These are the values that are not censored, as recorded.
    starts: Positions  # Each run's first rank, from 0, and last the number of values.
    lows: Array  # Each run's interval has these ends, which are equal for an exact value.
    highs: Array
    survivors: Array  # The censored values are known only to be at least these, which are sorted.
    zeros: int  # So many values lie in a first run that reaches down to 0.

    @property
    def n(self) -> int:
        """The number of values that are not censored."""
        return len(self.values)

    @property
    def is_exact(self) -> bool:
        """Whether each value is a point of its own."""
        return len(self.lows) == self.n and bool((self.lows == self.highs).all())

    def by_rank(self, by_run: Array) -> Array:
        """Repeat each run's entry for each of its values."""
        return by_run if len(by_run) == self.n else by_run.repeat(np.diff(self.starts))

    def run_of(self, rank: int) -> int:
        """Return the run that holds a rank."""
        return int(np.searchsorted(self.starts, rank, "right")) - 1

    def spread_out(self) -> Array:
        """Return the values with each run spread evenly over its interval."""
        first_ranks = self.by_rank(self.starts[:-1].astype(float))
        sizes = self.by_rank(np.diff(self.starts).astype(float))
        shares = (np.arange(self.n) - first_ranks + 0.5) / sizes
        return self.by_rank(self.lows) + shares * self.by_rank(self.highs - self.lows)

    def shares_below(self) -> Array:
        """Return each rank's plotting position: the middle of its step in Kaplan and Meier's curve.

        Without censored values that is (i - 1/2) / n.
        """
        ranks = np.arange(self.n)
        if not len(self.survivors):
            return (ranks + 0.5) / self.n
        outlasting = len(self.survivors) - np.searchsorted(self.survivors, self.values)
        survival = np.cumprod(np.append(1, 1 - 1 / (self.n - ranks + outlasting)))
        return np.asarray(1 - (survival[:-1] + survival[1:]) / 2)


def read_intervals(values: Array, censored: Mask | None, is_positive: bool) -> Sample:
    """Find each value's interval. `is_positive` says that the true values lie above 0."""
    survivors = np.empty(0) if censored is None else np.sort(values[censored])
    ordered = np.sort(values if censored is None else values[~censored])
    starts = np.flatnonzero(np.diff(ordered, prepend=-np.inf, append=np.inf))
    levels = ordered[starts[:-1]]
    lows, highs = _rounding_intervals(levels, np.diff(starts), is_positive)
    if len(survivors) and survivors[-1] >= levels[-1]:
        # No failure is seen after a test is stopped, whatever its time was rounded to.
        highs = np.minimum(highs, survivors[-1])

    zeros = 0
    if is_positive and lows[0] <= 0:
        smallest = np.count_nonzero(lows <= 0)
        zeros = int(starts[smallest])
        is_small = np.arange(len(levels)) < smallest
        is_limit = zeros < len(ordered) and _hides_small_values(ordered, zeros, lows[smallest])
        highs = np.where(is_small, lows[smallest] if is_limit else highs[smallest - 1], highs)
        lows = np.where(is_small, 0.0, lows)
    is_new = np.append(True, (lows[1:] != lows[:-1]) | (highs[1:] != highs[:-1]))
    starts = starts[np.append(is_new, True)]
    return Sample(ordered, starts, lows[is_new], highs[is_new], survivors, zeros)


def survivors_within(survivors: Array, edges: Array) -> Array:
    """Count the sorted survivors in each cell between edges, each for the share that it lasted."""
    ended = np.searchsorted(survivors, edges)
    lasting = len(survivors) - ended[1:]
    totals = np.append(0, survivors.cumsum())
    lasted = np.diff(totals[ended]) - np.diff(ended) * edges[:-1]
    widths = np.diff(edges)
    shares = np.divide(lasted, widths, out=np.zeros(len(widths)), where=widths > 0)
    return np.asarray(lasting + np.clip(shares, 0, np.diff(ended)))


def _rounding_intervals(levels: Array, counts: Positions, is_positive: bool) -> tuple[Array, Array]:
    """Return the ends of the interval that was rounded to each distinct value."""
    is_zero = (levels == 0) & is_positive
    is_heaped = counts[~is_zero].max(initial=0) >= HEAP * counts.sum()
    if counts.max() == 1 or len(levels) < LEAST_LEVELS or is_heaped:
        return levels, levels
    # The zeros count once, or they would crowd out the values that show the step.
    values = levels.repeat(np.where(is_zero, 1, counts))
    grid = find_grid(values[:: -(-len(values) // INSPECTED)])
    if grid.step:
        steps = np.rint((levels - grid.origin) / grid.step)
        lows = grid.origin + (steps - 0.5) * grid.step
        highs = grid.origin + (steps + 0.5) * grid.step
        return np.where(is_positive & (lows < 1e-9 * grid.step), 0.0, lows), highs

    # Values that were rounded and then transformed have uneven steps. Tied ones reach halfway to
    # their neighbours, but into a wide gap no farther than the width of the gap on their other
    # side. An end has no other side, so it takes the next gap in.
    gaps = np.pad(np.diff(levels), 1, mode="reflect")
    is_tied = (counts > 1) & ~is_zero
    lows = levels - is_tied * np.minimum(gaps[:-1] / 2, gaps[1:])
    highs = levels + is_tied * np.minimum(gaps[1:] / 2, gaps[:-1])
    return np.maximum(lows, levels / 2) if is_positive else lows, highs


def _hides_small_values(ordered: Array, zeros: int, limit: float) -> bool:
    """Whether the zeros may be values under a limit of detection, and not errors or codes."""
    positive = ordered[zeros:]
    quarter = len(positive) // 4
    reach = _REACH_OF_MANY_ZEROS if heap_share(ordered) else _REACH_OF_FEW_ZEROS
    return bool(limit <= reach * (positive[-1 - quarter] - positive[quarter]))
