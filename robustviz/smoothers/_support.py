"""Where there are data: the only places where a smooth is drawn."""

import numpy as np

from .._core.types import Array, Mask
from ..estimates._order import robust_standardize
from ._smoother import knots

_WIDE_SHARE = 0.2  # of the range
_WIDE_STEPS = 4  # typical gaps between distinct values
_LEAST_REACH = 0.75  # in normalised MADs
_FAR = 5.0  # A few rows beyond a gap of this many times the others' range are not on their curve.


def connected(points: Array) -> Mask:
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
    # One gross value makes every other gap look narrow, so a small stretch is split again.
    return [
        piece
        for part in np.split(distinct, wide + 1)
        for piece in (stretches(part, depth - 1) if np.ptp(part) < 0.1 * gaps.sum() else [part])
    ]


def line_grid(values: Array, size: int) -> tuple[Array, Mask]:
    """Return points over the data, and mark those with data; one unmarked point is in each gap."""
    parts = stretches(values)
    grid = []
    total = sum(map(len, parts))
    for part in parts:
        count = max(2, size * len(part) // total)
        even = np.linspace(part[0], part[-1], count)
        skewed = np.median(part) - part[0] < 0.1 * np.ptp(part) and len(part) > 20
        grid.append(
            part if total <= 12 else np.union1d(even, knots(part, count // 2) if skewed else [])
        )
    inside = [np.append(np.ones(len(part), bool), False) for part in grid]
    middles = [(a[-1] + b[0]) / 2 for a, b in zip(grid, [*grid[1:], grid[-1]], strict=True)]
    points = np.concatenate([np.append(a, b) for a, b in zip(grid, middles, strict=True)])
    return points[:-1], np.concatenate(inside)[:-1]


def plane_grid(x: Array, size: int) -> tuple[Array, Array, Mask]:
    """Return a grid's axes, and mark the nodes (size, size) in the data's hull and near a row."""
    from scipy.spatial import ConvexHull, KDTree

    values, center, unit = robust_standardize(x)
    ends = [_bulk(column) for column in values]
    axes = np.array([np.linspace(*end, size) for end in ends])
    kept = np.all(
        [(v >= low) & (v <= high) for v, (low, high) in zip(values, ends, strict=True)], axis=0
    )
    points = np.unique(values[:, kept].T, axis=0)
    nodes = np.array(np.meshgrid(*axes)).reshape(2, -1).T
    tree = KDTree(points)
    step = np.hypot(*(axes[:, 1] - axes[:, 0]))
    spacing = np.quantile(tree.query(points[:: max(1, len(points) // 2000)], [2])[0], 0.9)
    near = tree.query(nodes)[0] <= max(_LEAST_REACH, 1.5 * spacing, step)
    if len(points) > 2:
        faces = ConvexHull(points, qhull_options="QJ").equations
        near &= (nodes @ faces[:, :2].T + faces[:, 2]).max(axis=1) <= step / 2
    across, up = center[:, None] + unit[:, None] * axes
    return across, up, near.reshape(size, size)


def _bulk(values: Array) -> tuple[float, float]:
    """Return the range of the values, without any that would squeeze the rest into a corner."""
    low, high = np.quantile(values, [0.05, 0.95])
    inner = values[(values >= low - 5 * (high - low)) & (values <= high + 5 * (high - low))]
    inner = inner if np.ptp(inner) else values
    return float(inner.min()), float(inner.max())
