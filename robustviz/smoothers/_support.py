"""Where there are data: the only places where a smooth is drawn."""

from itertools import pairwise

import numpy as np

from .._core.types import Array, Mask
from ..estimates._order import robust_standardize
from ._smoother import knots

# `tests/smoothers/test_smooth.py` checks that a smooth is left out where there are no data.
# A curve is broken at a gap that is wider than both this share of the range and this many typical
# gaps between distinct values.
_WIDE_SHARE = 0.2
_WIDE_STEPS = 4
_LEAST_RADIUS = 0.75  # A surface is always drawn within this many MADs of a row, inside the hull.
_FAR = 5.0  # A few rows beyond a gap of this many times the others' range are not on their curve.


def not_far_out(points: Array) -> Mask:
    """Mark the rows of (k, n) points, other than a few that lie grossly far out in a predictor."""
    n = points.shape[1]
    cut = max(n // 20, 1)
    kept = np.ones(n, bool)
    for values in points:
        ordered = np.sort(values)
        low = ordered[cut]
        high = ordered[-1 - cut]
        if high > low:
            gaps = np.diff(ordered)
            above = (gaps > _FAR * (ordered[:-1] - low)) & (ordered[:-1] >= high)
            below = (gaps > _FAR * (high - ordered[1:])) & (ordered[1:] <= low)
            kept &= values <= ordered[:-1][above].min(initial=np.inf)
            kept &= values >= ordered[1:][below].max(initial=-np.inf)
    return kept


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
    parts = stretches(values)
    n_distinct = sum(map(len, parts))
    # A predictor with a dozen values or fewer is drawn at those values alone.
    if n_distinct > 12:
        parts = [_stretch_grid(part, max(2, size * len(part) // n_distinct)) for part in parts]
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
    """Return a grid's axes, and mark the nodes (size, size) in the data's hull and near a row."""
    from scipy.spatial import ConvexHull, KDTree

    values, center, unit = robust_standardize(x)
    ends = [_bulk(column) for column in values]
    axes = np.array([np.linspace(*end, size) for end in ends])
    lows, highs = np.array(ends).T[..., None]
    kept = ((values >= lows) & (values <= highs)).all(axis=0)
    points = np.unique(values[:, kept].T, axis=0)
    nodes = np.array(np.meshgrid(*axes)).reshape(2, -1).T
    tree = KDTree(points)
    step = np.hypot(*(axes[:, 1] - axes[:, 0]))
    some_points = points[:: max(1, len(points) // 2000)]
    neighbour_distances, _ = tree.query(some_points, [2])
    spacing = np.quantile(neighbour_distances, 0.9)
    near = tree.query(nodes)[0] <= max(_LEAST_RADIUS, 1.5 * spacing, step)
    if len(points) > 2:
        faces = ConvexHull(points, qhull_options="QJ").equations
        beyond_hull = (nodes @ faces[:, :2].T + faces[:, 2]).max(axis=1)
        near &= beyond_hull <= step / 2
    across, up = center[:, None] + unit[:, None] * axes
    return across, up, near.reshape(size, size)


def _bulk(values: Array) -> tuple[float, float]:
    """Return the range of the values, without any that would squeeze the rest into a corner."""
    low, high = np.quantile(values, [0.05, 0.95])
    inner = values[(values >= low - 5 * (high - low)) & (values <= high + 5 * (high - low))]
    inner = inner if np.ptp(inner) else values
    return float(inner.min()), float(inner.max())
