"""Where there are data: the only places where a smooth is drawn."""

from itertools import pairwise

import numpy as np

from .._core.types import Array, Mask
from ..estimates._order import within_gaps
from ..estimates._scales import robust_standardize
from ._smoother import knots

# `tests/smoothers/test_smooth.py` checks that a smooth is left out where there are no data.
# A curve is broken at a gap that is wider than both this share of the range and this many typical
# gaps between distinct values.
_WIDE_SHARE = 0.2
_WIDE_STEPS = 4
_DOSE_ROWS = 3  # A value with so many rows has an estimate of its own, wherever it lies.
# A surface bridges any gap in which a disc of this radius, as a share of the axes, would not fit.
# With few rows the radius is larger, so that chance leaves no hole among evenly spread ones.
_HOLE_RADIUS = 0.15
FAR = 5.0  # A few rows beyond a gap of this many times the others' range are not on their curve.


def not_far_out(points: Array) -> Mask:
    """Mark the rows of (k, n) points, other than a few that lie grossly far out in a predictor."""
    kept = np.all([within_gaps(values, FAR, share=0.05) for values in points], axis=0)
    # Among very few rows, each predictor can set other ones aside.
    return np.asarray(kept | (np.sum(kept) <= len(points)))


def stretches(values: Array, depth: int = 3) -> list[Array]:
    """Split the distinct values at gaps that are wide beside both the range and the other gaps."""
    distinct = np.unique(values)
    gaps = np.diff(distinct)
    if len(gaps) < 2 or not depth:
        return [distinct]
    typical = np.sort(gaps)[(len(gaps) - 1) // 2]
    wide = np.flatnonzero(gaps > max(_WIDE_SHARE * gaps.sum(), _WIDE_STEPS * typical))
    if not len(wide):
        return [distinct]
    pieces = []
    for part in np.split(distinct, wide + 1):
        # One gross value makes every other gap look narrow, so a short stretch is split again.
        is_short = np.ptp(part) < 0.1 * gaps.sum()
        pieces += stretches(part, depth - 1) if is_short else [part]
    return pieces


def line_grid(values: Array, size: int) -> tuple[Array, Mask]:
    """Return points over the data, and mark those with data; one unmarked point is in each gap."""
    distinct, counts = np.unique(values, return_counts=True)
    # A predictor with a dozen values or fewer is drawn at those values alone. Doses, each of which
    # has several rows, are joined however far apart they are.
    is_few = len(distinct) <= 12
    parts = [distinct] if is_few and counts.min() >= _DOSE_ROWS else stretches(distinct)
    if not is_few:
        parts = [_stretch_grid(part, max(2, size * len(part) // len(distinct))) for part in parts]
    for number, part in enumerate(parts):
        if len(part) == 1 < len(parts) and counts[np.searchsorted(distinct, part[0])] >= _DOSE_ROWS:
            # A line through one point would not show, so a heap on its own gets a short dash.
            inward = np.ptp(distinct) / 100 * (-1 if number else 1)
            gap = np.abs(distinct[distinct != part[0]] - part[0]).min()
            parts[number] = np.sort([part[0], part[0] + np.clip(inward, -gap / 4, gap / 4)])
    points = [parts[0]]
    has_data = [np.ones(len(parts[0]), bool)]
    for before, after in pairwise(parts):
        middle_of_gap = (before[-1] + after[0]) / 2
        points.append(np.append(middle_of_gap, after))
        has_data.append(np.append(False, np.ones(len(after), bool)))
    return np.concatenate(points), np.concatenate(has_data)


def _stretch_grid(values: Array, count: int) -> Array:
    """Return evenly spaced points over sorted values, and more where skewed values crowd."""
    even = np.linspace(values[0], values[-1], count)
    is_skewed = np.median(values) - values[0] < 0.1 * np.ptp(values) and len(values) > 20
    return np.union1d(even, knots(values, count // 2) if is_skewed else [])


def plane_grid(x: Array, size: int) -> tuple[Array, Array, Mask]:
    """Return a grid's axes, and mark the nodes (size, size) that lie among the rows."""
    from scipy import ndimage

    values, center, unit = robust_standardize(x)
    ends = np.array([_bulk(column) for column in values])
    lows, highs = ends.T[..., None]
    kept = ((values >= lows) & (values <= highs)).all(axis=0)
    # These are the rows' positions, in steps of the grid.
    rows = (values[:, kept] - lows) / (highs - lows) * (size - 1)
    near = np.zeros((size, size), bool)
    near[tuple(np.rint(rows[::-1]).astype(np.intp))] = True

    # This is a morphological closing: a node is left out if an empty disc covers it.
    n = max(int(near.sum()), 3)
    radius = size * max(_HOLE_RADIUS, 1.5 * np.sqrt(np.log(n) / (np.pi * n)))
    radii = np.array([max(radius, _usual_gap(along)) for along in rows[::-1]])
    margin = int(radii.max()) + 2
    to_rows = ndimage.distance_transform_edt(~np.pad(near, margin), sampling=1 / radii)
    to_centres = ndimage.distance_transform_edt(to_rows <= 1, sampling=1 / radii)
    is_closed = (to_centres > 0.85)[margin:-margin, margin:-margin]
    across, up = center[:, None] + unit[:, None] * np.linspace(ends[:, 0], ends[:, 1], size).T
    return across, up, near | is_closed


def _usual_gap(values: Array) -> float:
    """Return the median gap between distinct values, which is wide for doses or ratings."""
    gaps = np.diff(np.unique(values))
    return float(np.median(gaps)) if len(gaps) else 0.0


def _bulk(values: Array) -> tuple[float, float]:
    """Return the range of the values, without any that lie grossly far out."""
    inner = values[within_gaps(values, FAR, share=0.05)]
    inner = inner if np.ptp(inner) else values
    return float(inner.min()), float(inner.max())
