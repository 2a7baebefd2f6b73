"""The course of a smooth: where it rises and falls, and how it bends, by its slope's band."""

from itertools import groupby, pairwise
from typing import Literal, NamedTuple

import numpy as np

from .._core.types import Array
from ..smoothers._smooth import Smooth
from ._strength import correlation

_END_SHARE = 0.03  # So large a share of the rows at each end is too few to be the subject of words.
_LARGE = 0.15  # A rise or fall is told if it spans this share of the smooth's range.
_STRAIGHT = 0.08  # A straight smooth departs from a line by under this share of its own spread.
_STEEPER = 1.7  # One end is steeper than the other from this ratio of slopes.
_LEVEL = 4  # A level end is less steep than the start by this ratio.

Bend = Literal["unclear", "straight", "curved", "steepens", "slackens", "levels off"]


class Leg(NamedTuple):
    """A range of x over which the smooth rises, or falls."""

    start: float
    end: float
    sign: int
    is_plain: bool  # Whether the slope's simultaneous band is clear of 0 somewhere in it.


class Course(NamedTuple):
    """The large legs that the band shows, which rise and fall by turns, and how one alone bends."""

    legs: tuple[Leg, ...] = ()
    is_whole: bool = True  # Whether the smooth has no other large leg, which the band leaves open.
    bend: Bend = "unclear"


def course_of(fit: Smooth, usual_x: Array) -> Course:
    """Read a smooth's course over the bulk of the given x."""
    x, heights = fit.band(n_boot=0).to_numpy(float).T
    low, high = np.quantile(usual_x, [_END_SHARE, 1 - _END_SHARE], method="nearest")
    # The points just outside are kept too, so that the course reaches the bulk's very ends.
    is_read = (np.append(x[1:], np.inf) > low) & (np.append(-np.inf, x[:-1]) < high)
    is_read &= ~np.isnan(heights)
    x = x[is_read]
    heights = heights[is_read]
    if len(x) < 2:
        return Course()
    limits = fit.slope(simultaneous=True).to_numpy(float)[is_read, 2:].T
    large = _large_legs(x, heights, *limits)
    legs = []
    for _, same_way in groupby((leg for leg in large if leg.is_plain), key=lambda leg: leg.sign):
        parts = list(same_way)
        legs.append(parts[0]._replace(end=parts[-1].end))
    if len(legs) != 1:
        return Course(tuple(legs))
    sign = legs[0].sign
    if any(leg.sign != sign for leg in large):
        longest = max((leg for leg in large if leg.is_plain), key=lambda leg: leg.end - leg.start)
        return Course((longest,), is_whole=False)
    pointwise = fit.slope().to_numpy(float)[is_read, 2:].T
    return Course(tuple(legs), bend=_bend(x, sign * heights, *np.sort(sign * pointwise, axis=0)))


def _large_legs(x: Array, heights: Array, lower: Array, upper: Array) -> list[Leg]:
    """Cut a smooth at its turning points, and keep the parts that span much of its range."""
    signs = np.sign(np.diff(heights)).astype(int)
    cuts = [0, *(np.flatnonzero(np.diff(signs)) + 1), len(signs)]
    legs = []
    for first, last in pairwise(cuts):
        if abs(heights[last] - heights[first]) > _LARGE * np.ptp(heights):
            sign = int(signs[first])
            nearer_limit = (lower if sign > 0 else -upper)[first : last + 1]
            legs.append(Leg(float(x[first]), float(x[last]), sign, bool((nearer_limit > 0).any())))
    return legs


def _bend(x: Array, heights: Array, lower: Array, upper: Array) -> Bend:
    """Say how a rising smooth bends. It is curved only if no one slope lies within the band."""
    if 1 - correlation(x, heights) ** 2 < _STRAIGHT**2:
        return "straight"
    if lower.max() <= upper.min():
        return "unclear"
    first, middle, last = np.diff(np.interp(np.linspace(x[0], x[-1], 4), x, heights))
    is_late = x > (x[0] + x[-1]) / 2
    if last > max(_STEEPER * first, middle) and lower[is_late].max() > upper[~is_late].min():
        return "steepens"
    if first > max(_STEEPER * last, middle) and lower[~is_late].max() > upper[is_late].min():
        return "levels off" if first > _LEVEL * last and lower[-1] <= 0 else "slackens"
    return "curved"
