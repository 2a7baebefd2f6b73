"""A column's finite values in order, from which every check on that column starts."""

from typing import NamedTuple

import numpy as np

from .._core.types import Array, Positions


class Tally(NamedTuple):
    """Sorted values, the distinct ones among them, and how often each of those occurs."""

    ordered: Array
    distinct: Array
    counts: Positions

    @classmethod
    def of(cls, values: Array) -> "Tally":
        """Tally the finite ones of some values."""
        ordered = np.sort(values[np.isfinite(values)])
        is_first = np.ones(len(ordered), bool)
        is_first[1:] = ordered[1:] != ordered[:-1]
        if is_first.all():  # A long column without ties then takes no more memory.
            return cls(ordered, ordered, np.broadcast_to(np.intp(1), len(ordered)))
        starts = np.flatnonzero(is_first)
        return cls(ordered, ordered[starts], np.diff(starts, append=len(ordered)))

    @property
    def n(self) -> int:
        """The number of values."""
        return len(self.ordered)

    @property
    def levels(self) -> int:
        """The number of distinct values."""
        return len(self.distinct)

    def quantile(self, share: float) -> float:
        """Return the value that has about this share of the others below it."""
        return float(self.ordered[round(share * (self.n - 1))])

    def width(self) -> float:
        """Return the range of the central 90%."""
        return self.quantile(0.95) - self.quantile(0.05)

    def step(self) -> float:
        """Return the median gap between distinct values, or 0 if there is only one."""
        gaps = np.diff(self.distinct)
        middle = (len(gaps) - 1) // 2
        return float(np.partition(gaps, middle)[middle]) if len(gaps) else 0.0

    def between(self, low: float, high: float) -> int:
        """Count the values above `low` and up to `high`."""
        start, stop = np.searchsorted(self.ordered, [low, high], side="right")
        return int(stop - start)

    def trimmed(self, lowest: int, highest: int) -> "Tally":
        """Leave out so many distinct values at each end."""
        stop = self.levels - highest
        rows = slice(int(self.counts[:lowest].sum()), self.n - int(self.counts[stop:].sum()))
        return Tally(self.ordered[rows], self.distinct[lowest:stop], self.counts[lowest:stop])

    def mirrored(self) -> "Tally":
        """Return the tally of minus the values, so that a rule for the top serves the bottom."""
        return Tally(-self.ordered[::-1], -self.distinct[::-1], self.counts[::-1])
