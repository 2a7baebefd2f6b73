"""A surface that reaches a little past the data, and the smooth outline to cut it along.

No contour is traced here. The outline is the zero level of a grid of numbers, which the plots have
contourpy trace.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from .._core.errors import DataError
from .._core.types import Array, Mask
from ._smooth import Smooth

# These set how a surface looks, and change no estimate. A node is a point of the grid.
# The surface grows by this many nodes, so that every cell on the outline has four heights.
_GROWTH = 4
_BLUR = 0.026  # The outline is blurred over this share of the axes, which rounds its steps off.
_FINER = 4  # The outline's grid has this many times as many nodes along each axis.
_MOST_NODES = 200  # A refined grid has at most this many nodes along each axis.


class OutlinedSurface(NamedTuple):
    """Heights on a grid, and a finer grid over the same ranges that is positive among the data."""

    surface: pd.DataFrame
    inside: Array


def outlined_surface(result: Smooth, size: int, *, refine: bool = False) -> OutlinedSurface:
    """Return `Smooth.surface`, grown at its edge without passing its range, and its outline.

    With `refine`, a spline gets a finer grid, on which its contours have no corners.
    """
    if refine and result._curve.spline is not None:
        wanted = _MOST_NODES // 2 + result._curve.smoother.drawing_points()
        size = max(size, min(wanted, _MOST_NODES))
    surface = result.surface(size)

    variables = result._variables
    first, second = variables.names
    corners = {first: surface.columns[[0, -1]], second: surface.index[[0, -1]]}
    ends = variables.read(pd.DataFrame(corners))
    nodes = np.array(np.meshgrid(*(np.linspace(low, high, size) for low, high in ends)))
    # These are the rows' positions, in steps of the grid.
    rows = np.clip((variables.x - ends[:, :1]) / np.diff(ends), 0, 1).T * (size - 1)

    heights = surface.to_numpy(copy=True)
    known = ~np.isnan(heights)
    if not known.any():
        raise DataError("No point of the grid has data near it. Raise `size` or `span`.")
    grown = pd.DataFrame(_grown(result, nodes, heights), surface.index, surface.columns)
    return OutlinedSurface(grown, _inside(known, rows))


def _grown(result: Smooth, nodes: Array, heights: Array) -> Array:
    """Give heights, within the range of the known ones, to the nodes just beyond them."""
    from scipy import ndimage

    unknown = np.isnan(heights)
    steps, nearest = ndimage.distance_transform_edt(unknown, return_indices=True)
    edge = unknown & (steps <= 1.5 * _GROWTH)
    predicted = result._curve.predict(nodes[:, edge])
    predicted = np.clip(predicted, np.nanmin(heights), np.nanmax(heights))
    grown = heights.copy()
    grown[edge] = np.where(np.isnan(predicted), heights[tuple(nearest)][edge], predicted)
    return grown


def _inside(known: Mask, rows: Array) -> Array:
    """Return a finer grid that is positive near the known nodes and within the rows' hull.

    The rows (n, 2) are in steps of the grid.
    """
    from scipy import ndimage
    from scipy.spatial import ConvexHull

    size = len(known)
    fine = np.array(np.meshgrid(*[np.linspace(0, size - 1, _FINER * size)] * 2))
    blurred = ndimage.gaussian_filter(known.astype(float), _BLUR * max(size, 50), mode="nearest")
    inside = ndimage.map_coordinates(blurred, fine[::-1], order=1) - min(0.2, blurred.max() / 2)
    distinct = np.unique(rows.round(2), axis=0)
    if len(distinct) > 2:
        for *normal, offset in ConvexHull(distinct, qhull_options="QJ").equations:
            beyond = normal[0] * fine[0] + normal[1] * fine[1] + offset
            inside = np.minimum(inside, (0.25 - beyond) / 4)
    return np.asarray(inside)
