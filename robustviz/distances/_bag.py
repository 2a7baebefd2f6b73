"""The bag, fence and loop of Rousseeuw, Ruts and Tukey's bivariate boxplot."""

from bisect import bisect_left
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._core.arguments import check_between
from .._core.batching import blocks, make_runner
from .._core.docstrings import documented
from .._core.errors import DataError, named
from .._core.pickles import public
from .._core.results import TableResult, format_flagged
from .._core.row_order import table_order
from .._core.scaling import principal_axes, sphere
from .._core.table import prepare
from .._core.types import Array, Columns, Data, NanPolicy, Rows, Seed, Variable
from .._core.usable import suggesting_columns
from ..estimates._scales import robust_standardize

_DIRECTIONS = 720  # half a degree apart
_MOST_ROWS = 10_000  # their projections take 58 MB
_SLACK = 1e-9  # a row on an edge is inside


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Bag(TableResult):
    """The parts of a bagplot. Polygons are arrays of corners, (m, 2).

    Attributes
    ----------
    center : pandas.Series
        The depth median: the centre of the deepest region.
    bag : ndarray
        The depth region that holds half of the rows.
    fence : ndarray
        The bag enlarged about the centre.
    loop : ndarray
        The convex hull of the bag and the rows inside the fence.
    distances : pandas.Series
        By how much the bag must be enlarged to reach each row.
    factor : float
        The fence's enlargement.
    flagged : pandas.Index
        The labels of the rows outside the fence.
    """

    center: "pd.Series[float]"
    bag: Array
    fence: Array
    loop: Array
    distances: "pd.Series[float]"
    factor: float
    flagged: pd.Index

    @property
    def is_flagged(self) -> "pd.Series[bool]":
        """Whether each row is flagged."""
        return self._table.by_row(self.distances.to_numpy() > self.factor, "flagged")

    def to_frame(self) -> pd.DataFrame:
        """Return each row's bag distance, and whether it is flagged."""
        return self.distances.to_frame().assign(flagged=self.is_flagged.to_numpy())

    def _lines(self) -> list[str]:
        return [
            "Bagplot"
            + (f", from a sample of {_MOST_ROWS:,} rows" if self._table.n > _MOST_ROWS else ""),
            "depth median: {:.4g}, {:.4g}".format(*self.center),
            f"flagged, beyond {self.factor:g} bags: {format_flagged(self.flagged)}",
        ]


@documented()
@suggesting_columns(exactly=2, least_rows=5)
def bag(
    data: Data,
    *,
    factor: float = 3.0,
    columns: Columns = None,
    labels: Variable = None,
    exclude: Rows = None,
    nan_policy: NanPolicy = "omit",
    rng: Seed = 0,
) -> Bag:
    """Summarise two columns by halfspace depth, without assuming that they are elliptical.

    Depth regions are computed from 720 directions and, past 10,000 rows, from a sample.

    Parameters
    ----------
    data : table
        With two numeric columns.
    factor : float
        How many times the bag is enlarged to make the fence. The usual 3 is a convention, with no
        fixed error rate; `outliers` has one.
    {columns, labels, exclude, nan_policy}
    rng : int, numpy.random.Generator or None
        The seed for the sample of rows.

    Returns
    -------
    Bag

    See Also
    --------
    plot_bag : Draws the bagplot.
    halfspace_depth : How deep each row lies.
    outliers : Flags rows by robust distances, at a stated rate.

    References
    ----------
    {rousseeuw_ruts1999}

    Examples
    --------
    >>> {10, 19, 29, 33} <= set(rv.bag(rv.datasets.load("stars")).flagged)
    True
    """
    from scipy.spatial import ConvexHull

    factor = check_between("factor", factor, 1, np.inf, "[)")
    table = prepare(data, columns=columns, labels=labels, exclude=exclude, nan_policy=nan_policy)
    table.require_columns(2, "a bagplot")
    table.require_rows(5, "a bagplot")
    sphere(table)
    values, origin, scale = robust_standardize(table.values.T)
    # Depth is affine invariant, and evenly spaced directions serve a round cloud best.
    spreads, axes = principal_axes(values / np.maximum(np.hypot(*values), 1))
    points = values.T @ axes.T / spreads
    back = axes * spreads[:, None] * scale
    some = make_runner(rng).generator().permutation(points[table_order(table)])[:_MOST_ROWS]

    angles = np.linspace(0, 2 * np.pi, _DIRECTIONS, endpoint=False)
    normals = np.column_stack([np.cos(angles), np.sin(angles)])
    center, limits = _depth_regions(normals, some)
    reach = limits - normals @ center
    if reach.min() < 1e-6 * reach.max() + 10 * _SLACK:
        raise DataError(
            f"So many rows tie or lie on one line in {named('column', table.columns)} that the bag "
            "has no area. Use a scatter plot, or `outliers`."
        )
    parts = blocks(table.n, _DIRECTIONS)
    distances = np.concatenate(
        [((points[p] - center) @ (normals.T / reach)).max(axis=1) for p in parts]
    )
    corners = _polygon(normals, limits)
    inside = np.concatenate([corners, points[distances <= factor]])
    return Bag(
        center=table.by_column(origin + center @ back, "center"),
        bag=origin + corners @ back,
        fence=origin + (center + factor * (corners - center)) @ back,
        loop=origin + inside[ConvexHull(inside).vertices] @ back,
        distances=table.by_row(distances, "distance"),
        factor=factor,
        flagged=table.labels[distances > factor],
        _table=table,
    )


def _depth_regions(normals: Array, points: Array) -> tuple[Array, Array]:
    """Return the depth median, and the bag as a limit on the projection along each normal.

    The region of depth j + 1 is where no projection passes the (j + 1)-th largest.
    """
    projections = normals @ points.T
    limits = -np.sort(-projections).T
    levels = range(len(points))

    def held(level: int) -> int:
        return int((projections <= limits[level, :, None] + _SLACK).all(axis=0).sum())

    deepest = bisect_left(levels, True, key=lambda j: not len(_polygon(normals, limits[j]))) - 1
    half = len(points) // 2
    outer = bisect_left(levels, True, key=lambda j: held(j) < half) - 1
    inner = min(outer + 1, deepest)
    share = (held(outer) - half) / max(held(outer) - held(inner), 1) if inner > outer else 0.0
    center = _centroid(_polygon(normals, limits[deepest]))
    return center, limits[outer] + share * (limits[inner] - limits[outer])


def _polygon(normals: Array, limits: Array) -> Array:
    """Intersect half-planes, cutting each time by the one that is passed the most."""
    right, top, left, bottom = limits[:: _DIRECTIONS // 4] + _SLACK
    corners = np.array([[right, top], [-left, top], [-left, -bottom], [right, -bottom]])
    for _ in range(_DIRECTIONS + 4):
        excess = corners @ normals.T - limits - _SLACK
        worst = excess[:, excess.max(axis=0, initial=-np.inf).argmax()]
        if not (worst > _SLACK).any():
            break
        out = worst > 0
        ahead = np.roll(np.arange(len(corners)), -1)
        crosses = out != out[ahead]
        share = worst / np.where(crosses, worst - worst[ahead], 1)
        both = np.stack([corners, corners + share[:, None] * (corners[ahead] - corners)], axis=1)
        corners = both[np.column_stack([~out, crosses])]
    return corners


def _centroid(corners: Array) -> Array:
    middle = corners.mean(axis=0)
    first = corners - middle
    second = np.roll(corners - middle, -1, axis=0)
    areas = np.abs(first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]) + 1e-300
    centroid: Array = middle + areas @ (first + second) / (3 * areas.sum())
    return centroid
