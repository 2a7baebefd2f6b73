"""The course of a smooth: where it rises and falls, and how it bends, by its slope's band."""

from functools import cache
from itertools import groupby, pairwise
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from .._core.types import Array
from ..smoothers._smooth import Smooth
from ._strength import correlation

_END_SHARE = 0.03  # So large a share of the rows at each end is too few to be the subject of words.
_NARROW_BULK = 0.6  # The bulk of x is narrow if it spans under this share of the curve's length.
_DOMINANT = 0.6  # Against so strong a rank correlation, a turn involves too few rows to be told.
_LARGE = 0.15  # A rise or fall is told if it spans this share of the smooth's range.
_REVERSAL = 0.2  # A change of direction is large from this share of the standard deviation of y.
_STRAIGHT = 0.08  # A straight smooth departs from a line by under this share of its own spread.
_STEEPER = 1.7  # One end is steeper than the other from this ratio of slopes.
_LEVEL = 4  # A level end is less steep than the start by this ratio.

Bend = Literal["unclear", "straight", "uneven", "curved", "steepens", "slackens", "levels off"]


class Leg(NamedTuple):
    """A range of x over which the smooth rises, or falls."""

    start: float
    end: float
    sign: int
    size: float  # How far the smooth rises or falls.


class Course(NamedTuple):
    """The large legs that the band shows, which rise and fall by turns, and how one alone bends."""

    legs: tuple[Leg, ...] = ()
    is_whole: bool = True  # Whether these tell all of it, and no large leg goes against them.
    bend: Bend = "unclear"


def course_of(fit: Smooth, usual_x: Array, rank_correlation: float, tendency: int) -> Course:
    """Read a smooth's course over the bulk of the given x.

    `tendency` is the sign of the rank correlation if that is clear. A leg that goes that way needs
    only the slope's pointwise band to show it, and any other needs the simultaneous band.
    """
    x, heights = fit.band(n_boot=0).to_numpy(float).T
    is_usual = (x >= usual_x.min()) & (x <= usual_x.max())
    ends_are_straight = _is_straight(x[is_usual], heights[is_usual])
    low, high = _bulk(usual_x)
    # The points just outside are kept too, so that the course reaches the bulk's very ends.
    is_read = (np.append(x[1:], np.inf) > low) & (np.append(-np.inf, x[:-1]) < high)
    is_read &= ~np.isnan(heights)
    x = x[is_read]
    heights = heights[is_read]
    if len(x) < 2:
        return Course()

    @cache
    def limits(sign: int, simultaneous: bool) -> Array:
        """Return the lower and upper limits of the slope of `sign` times the smooth."""
        band = fit.slope(simultaneous=simultaneous).to_numpy(float)[is_read, 2:]
        return np.sort(sign * band.T, axis=0)

    def shown_at(leg: Leg, simultaneous: bool) -> Array:
        """Return the x within a leg at which the slope's band is clear of 0."""
        lower = limits(leg.sign, simultaneous)[0]
        return np.asarray(x[(x >= leg.start) & (x <= leg.end) & (lower > 0)])

    large = _large_legs(x, heights)
    plain = [leg for leg in large if len(shown_at(leg, leg.sign != tendency))]
    is_dominated = abs(rank_correlation) >= _DOMINANT
    if is_dominated:
        plain = [leg for leg in plain if leg.sign * rank_correlation > 0]
    legs = []
    for _, same_way in groupby(plain, key=lambda leg: leg.sign):
        parts = list(same_way)
        legs.append(parts[0]._replace(end=parts[-1].end))
    if len(legs) != 1:
        return Course(tuple(legs))
    sign = legs[0].sign
    if any(leg.sign != sign for leg in large):
        if is_dominated and len(plain) > 1:
            return Course(tuple(legs), bend="uneven")
        largest = max(plain, key=lambda leg: leg.size)
        shown = shown_at(largest, False)
        if len(shown) > 1:
            largest = largest._replace(start=shown[0], end=shown[-1])
        return Course((largest,), is_whole=False)
    if _is_straight(x, heights):
        return Course(tuple(legs), bend="straight" if ends_are_straight else "unclear")
    return Course(tuple(legs), bend=_bend(x, sign * heights, *limits(sign, False)))


def range_to_name(band: pd.DataFrame, usual_x: Array, course: Course) -> tuple[float, float] | None:
    """Return the bulk of x if the curve goes on far beyond it, and may take another course."""
    x, heights = band[["x", "fitted"]].dropna().to_numpy(float).T
    low, high = _bulk(usual_x)
    if not course.legs or not course.is_whole or high - low >= _NARROW_BULK * np.ptp(x):
        return None
    turns_again = len(_large_legs(x, heights)) > len(course.legs)
    tells_of_an_end = course.bend in ("steepens", "slackens", "levels off")
    return (low, high) if turns_again or tells_of_an_end else None


def reversals(heights: Array, y: Array) -> int:
    """Count a curve's large changes of direction, along its whole length."""
    least = _REVERSAL * np.std(y / np.abs(y).max()) * np.abs(y).max()
    directions: list[int] = []
    low = np.inf
    high = -np.inf
    for height in heights[~np.isnan(heights)].tolist():
        low = min(low, height)
        high = max(high, height)
        if height - low > least and directions[-1:] != [1]:
            directions.append(1)
            high = height
        elif high - height > least and directions[-1:] != [-1]:
            directions.append(-1)
            low = height
    return len(directions[1:])


def _bulk(x: Array) -> tuple[float, float]:
    low, high = np.quantile(x, [_END_SHARE, 1 - _END_SHARE], method="nearest")
    return float(low), float(high)


def _is_straight(x: Array, heights: Array) -> bool:
    return 1 - correlation(x, heights) ** 2 < _STRAIGHT**2


def _large_legs(x: Array, heights: Array) -> list[Leg]:
    """Cut a smooth at its turning points, and keep the parts that span much of its range."""
    signs = np.sign(np.diff(heights)).astype(int)
    cuts = [0, *(np.flatnonzero(np.diff(signs)) + 1), len(signs)]
    legs = []
    for first, last in pairwise(cuts):
        size = abs(heights[last] - heights[first])
        if size > _LARGE * np.ptp(heights):
            legs.append(Leg(x[first], x[last], int(signs[first]), size))
    return legs


def _bend(x: Array, heights: Array, lower: Array, upper: Array) -> Bend:
    """Say how a rising smooth bends. It is curved only if no one slope lies within the band."""
    if lower.max() <= upper.min():
        return "unclear"
    first, middle, last = np.diff(np.interp(np.linspace(x[0], x[-1], 4), x, heights))
    is_late = x > (x[0] + x[-1]) / 2
    if last > max(_STEEPER * first, middle) and lower[is_late].max() > upper[~is_late].min():
        return "steepens"
    if first > max(_STEEPER * last, middle) and lower[~is_late].max() > upper[is_late].min():
        return "levels off" if first > _LEVEL * last and lower[-1] <= 0 else "slackens"
    return "curved"
