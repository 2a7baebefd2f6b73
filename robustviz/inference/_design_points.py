"""Where groups are compared along a covariate, and the rows near each such point."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._core.errors import DataError, listing
from .._core.types import Array, Mask, Positions
from ..estimates._order import spread
from ..smoothers._running import window_ends
from ..smoothers._variables import Variables

LEAST_NEAR = 12  # Wilcox's rule
_SHARES = [0.05, 0.27, 0.5, 0.73, 0.95]  # short of the ends, where a trend is least sure
_LEAST_NEAR_CHOSEN = 5  # fewer cannot be resampled


class SortedGroup(NamedTuple):
    """One group, sorted by the covariate."""

    x: Array
    y: Array
    reach: float  # A window runs so far to either side of its point.
    rows: Positions  # in the data

    @classmethod
    def of(cls, x: Array, y: Array, members: Mask, span: float) -> "SortedGroup":
        """Pick and sort a group. Its windows reach `span` of its own normalised MADs."""
        rows = np.flatnonzero(members)
        rows = rows[np.argsort(x[rows], kind="stable")]
        return cls(x[rows], y[rows], span * float(spread(x[rows])), rows)

    def ends(self, points: Array) -> tuple[Positions, Positions]:
        """Return where each point's window starts and stops."""
        return window_ends(self.x, points, self.reach)

    def sizes(self, points: Array) -> Positions:
        """Count each point's window."""
        start, stop = self.ends(points)
        return stop - start


def window_members(groups: list[SortedGroup], points: Array) -> Mask:
    """Mark the rows that are in their own group's window, (points, rows of the data)."""
    members = np.zeros((len(points), sum(len(group.rows) for group in groups)), bool)
    for group in groups:
        for window, start, stop in zip(members, *group.ends(points), strict=True):
            window[group.rows[start:stop]] = True
    return members


def design_points(
    groups: list[SortedGroup], given: Any, variables: Variables, names: pd.Index, adjust: bool
) -> Array:
    """Return the caller's points, or five values at which every group has enough rows near.

    With `adjust` they are values of any group, within the range of all; otherwise of the first.
    """
    name = variables.names[0]
    firsts = np.array([group.x[0] for group in groups])
    lasts = np.array([group.x[-1] for group in groups])
    if firsts.max() > lasts.min():
        pair = sorted([int(firsts.argmax()), int(lasts.argmin())])
        spans = [listing(list(variables.shown(name, groups[j].x[[0, -1]]))) for j in pair]
        raise DataError(
            f"The groups do not overlap in {listing([name])}: {listing(names[pair[:1]])} has the "
            f"range {spans[0]} and {listing(names[pair[1:]])} {spans[1]}. They cannot be compared "
            "at any value."
        )
    points = groups[0].x if given is None else variables.read(given)[0]
    if adjust and given is None:
        points = np.sort(np.concatenate([group.x for group in groups]))
        points = points[(points >= firsts.max()) & (points <= lasts.min())]
    sizes = np.min([group.sizes(points) for group in groups], axis=0)
    if given is not None:
        if sizes.min() < _LEAST_NEAR_CHOSEN:
            sparse = listing(list(variables.shown(name, points[sizes < _LEAST_NEAR_CHOSEN])))
            raise DataError(
                f"Too few rows: a group has under {_LEAST_NEAR_CHOSEN} near {listing([name])} = "
                f"{sparse}. Choose other `design_points`, or raise `span`."
            )
        return points
    usable = np.flatnonzero(sizes >= LEAST_NEAR)
    if not len(usable):
        raise DataError(
            f"Too few rows: no value of {listing([name])} has {LEAST_NEAR} rows of each group near "
            f"it; the most is {sizes.max()}. Raise `span`, or choose `design_points`."
        )
    if adjust:
        return np.quantile(points[usable], _SHARES, method="nearest")
    low, high = usable[[0, -1]]
    middle = (low + high) // 2
    places = np.array([low, (low + middle) // 2, middle, (middle + high) // 2, high])
    # A point between the ends can fall in a gap of one group; take the nearest that does not.
    return np.asarray(points[usable[np.abs(usable - places[:, None]).argmin(axis=1)]])
