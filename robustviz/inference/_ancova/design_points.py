"""Where groups are compared along a covariate, and the rows near each such point."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._core.errors import DataError, TooFewError, count, listing
from ..._core.subjects import LEAST_SUBJECTS, Subjects
from ..._core.types import Array, Mask, Positions
from ...estimates._scales import mad_scale
from ...smoothers._running import window_ends
from ...smoothers._variables import Variables

LEAST_NEAR = 12  # Wilcox's rule asks for this many rows of each group near a design point.
_LEAST_GROUP_ROWS = 10  # `benchmarks/error_rates.py` checks the level from this size on.
# The default points of the adjusted method are these quantiles of the values in the groups'
# overlap. They stop short of its ends, where a trend is least sure.
_QUANTILES = [0.05, 0.27, 0.5, 0.73, 0.95]
_LEAST_NEAR_CHOSEN = 5  # The caller's own points need this many rows, to be resampled at all.


class SortedSample(NamedTuple):
    """One group, sorted by the covariate."""

    x: Array
    y: Array
    radius: float  # A window runs this far to either side of its point.
    rows: Positions  # These are the rows' positions in the data.
    subjects: Subjects | None
    least_rows: int  # A window is widened until it holds so many.

    @classmethod
    def of(
        cls,
        x: Array,
        y: Array,
        members: Mask,
        span: float,
        subjects: Subjects | None,
        least_rows: int,
    ) -> "SortedSample":
        """Pick and sort a group. Its windows reach `span` of its own normalised MADs."""
        rows = np.flatnonzero(members)
        rows = rows[np.argsort(x[rows], kind="stable")]
        radius = span * float(mad_scale(x[rows]))
        return cls(x[rows], y[rows], radius, rows, subjects and subjects.at(rows), least_rows)

    def widened_ends(self, points: Array) -> tuple[Positions, Positions]:
        """Return where the windows start and stop, once they hold enough rows and subjects."""
        starts, stops = window_ends(self.x, points, self.radius)
        for j, point in enumerate(points):
            if self.subjects is None and stops[j] - starts[j] >= self.least_rows:
                continue
            distances = np.abs(self.x - point)
            reach = np.sort(distances)[: self.least_rows].max(initial=0)
            if self.subjects is not None:
                nearest = np.full(self.subjects.n, np.inf)
                np.minimum.at(nearest, self.subjects.codes, distances)
                reach = max(reach, np.sort(nearest)[:LEAST_SUBJECTS][-1])
            needed = np.flatnonzero(distances <= reach)
            starts[j] = min(starts[j], needed[0])
            stops[j] = max(stops[j], needed[-1] + 1)
        return starts, stops

    def windows(self, points: Array) -> list[slice]:
        """Return each point's window, as a slice of the sorted rows."""
        return [slice(*ends) for ends in zip(*self.widened_ends(points), strict=True)]

    def sizes(self, points: Array) -> Positions:
        """Count each point's window, before any widening."""
        start, stop = window_ends(self.x, points, self.radius)
        return stop - start


def window_members(groups: list[SortedSample], points: Array) -> Mask:
    """Mark the rows that are in their own group's window, (points, rows of the data)."""
    members = np.zeros((len(points), sum(len(group.rows) for group in groups)), bool)
    for group in groups:
        for is_member, window in zip(members, group.windows(points), strict=True):
            is_member[group.rows[window]] = True
    return members


def choose_points(
    groups: list[SortedSample], given: Any, variables: Variables, names: pd.Index, adjust: bool
) -> Array:
    """Return the caller's points, or else five values of the covariate.

    With `adjust` they are distinct, and spread over the range that all groups share. Otherwise
    they are values of the first group at which every group has enough rows near, as in Wilcox's
    method.
    """
    name = variables.names[0]
    minima = np.array([group.x[0] for group in groups])
    maxima = np.array([group.x[-1] for group in groups])
    if minima.max() > maxima.min():
        pair = sorted([int(minima.argmax()), int(maxima.argmin())])
        ranges = [listing(list(variables.shown(name, groups[j].x[[0, -1]]))) for j in pair]
        raise DataError(
            f"The groups do not overlap in {listing([name])}: {listing(names[pair[:1]])} has the "
            f"range {ranges[0]} and {listing(names[pair[1:]])} {ranges[1]}. They cannot be "
            "compared at any value."
        )
    if adjust and given is None:
        _require_group_rows(groups, names)
        pooled = np.concatenate([group.x for group in groups])
        return _spread_points(pooled[(pooled >= minima.max()) & (pooled <= maxima.min())])
    points = groups[0].x if given is None else variables.read(given)[0]
    sizes = np.min([group.sizes(points) for group in groups], axis=0)
    if given is not None:
        if sizes.min() < _LEAST_NEAR_CHOSEN:
            sparse = listing(list(variables.shown(name, points[sizes < _LEAST_NEAR_CHOSEN])))
            raise TooFewError(
                f"Too few rows: a group has under {_LEAST_NEAR_CHOSEN} near {listing([name])} = "
                f"{sparse}. Choose other `design_points`, or raise `span`."
            )
        return points
    usable = np.flatnonzero(sizes >= LEAST_NEAR)
    if not len(usable):
        raise TooFewError(
            f"Too few rows: no value of {listing([name])} has {LEAST_NEAR} rows of each group near "
            f"it; the most is {sizes.max()}. Raise `span`, or choose `design_points`."
        )
    # Wilcox takes the two ends, the row midway between them, and the rows midway again.
    low, high = usable[[0, -1]]
    middle = (low + high) // 2
    places = np.array([low, (low + middle) // 2, middle, (middle + high) // 2, high])
    # A point between the ends can fall in a gap of one group; take the nearest that does not.
    return np.asarray(points[usable[np.abs(usable - places[:, None]).argmin(axis=1)]])


def _spread_points(values: Array) -> Array:
    """Return five quantiles of the values. Where ties would repeat one, each value counts once."""
    points = np.unique(np.quantile(values, _QUANTILES, method="nearest"))
    if len(points) == len(_QUANTILES):
        return points
    return np.unique(np.quantile(np.unique(values), _QUANTILES, method="nearest"))


def _require_group_rows(groups: list[SortedSample], names: pd.Index) -> None:
    """Refuse a group of independent rows that is too small for the level to be known."""
    for code, group in enumerate(groups):
        if group.subjects is None and len(group.x) < _LEAST_GROUP_ROWS:
            raise TooFewError(
                f"Too few rows: the group {listing(names[[code]])} has "
                f"{count(len(group.x), 'row')}, and it takes {_LEAST_GROUP_ROWS}. Merge groups, or "
                "leave it out with `order=`."
            )
