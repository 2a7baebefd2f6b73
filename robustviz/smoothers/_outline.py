"""A surface that reaches a little past the data, and the smooth outline to cut it along."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from .._core.errors import DataError
from .._core.types import Array
from ._smooth import Smooth

_GROWTH = 2  # nodes, so that every cell that the outline crosses has four heights
_BLUR = 1.3  # nodes; enough to round a staircase off
_FINER = 4  # times as many nodes for the outline


class Outlined(NamedTuple):
    """Heights on a grid, and a finer grid over the same ranges that is positive among the data."""

    surface: pd.DataFrame
    inside: Array


def outlined_surface(result: Smooth, size: int) -> Outlined:
    """Return `Smooth.surface`, grown at its edge without passing its range, and its outline."""
    from scipy import ndimage
    from scipy.spatial import ConvexHull

    surface = result.surface(size)
    heights, variables = surface.to_numpy(copy=True), result._variables
    if not (known := ~np.isnan(heights)).any():
        raise DataError("No point of the grid has data near it. Raise `size` or `span`.")
    corners = dict(
        zip(variables.names, (surface.columns[[0, -1]], surface.index[[0, -1]]), strict=True)
    )
    ends = variables.read(pd.DataFrame(corners))
    nodes = np.array(np.meshgrid(*(np.linspace(low, high, size) for low, high in ends)))
    steps, nearest = ndimage.distance_transform_edt(~known, return_indices=True)
    edge = ~known & (steps <= 1.5 * _GROWTH)
    grown = np.clip(
        result._curve.predict(nodes[:, edge]), heights[known].min(), heights[known].max()
    )
    heights[edge] = np.where(np.isnan(grown), heights[tuple(nearest)][edge], grown)

    fine = np.array(np.meshgrid(*[np.linspace(0, size - 1, _FINER * size)] * 2))
    blurred = ndimage.gaussian_filter(known.astype(float), _BLUR, mode="nearest")
    inside = ndimage.map_coordinates(blurred, fine[::-1], order=1) - min(0.2, blurred.max() / 2)
    rows = np.clip((variables.x - ends[:, :1]) / np.diff(ends), 0, 1).T * (size - 1)
    if len(rows := np.unique(rows.round(2), axis=0)) > 2:
        faces = ConvexHull(rows, qhull_options="QJ").equations
        beyond = (np.moveaxis(fine, 0, -1) @ faces[:, :2].T + faces[:, 2]).max(axis=-1)
        inside = np.minimum(inside, (0.25 - beyond) / 4)
    return Outlined(pd.DataFrame(heights, surface.index, surface.columns), inside)
