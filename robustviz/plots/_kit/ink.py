"""Where an Axes has been drawn on, so that text can keep clear of it."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection, PolyCollection

from ..._core.types import Array


def drawn_points(ax: Axes, *, outlines: bool) -> Array:
    """Return, in pixels, the markers on an Axes and, if asked, points along lines and bands."""
    parts = [np.empty((0, 2))]
    lines = [line for line in ax.lines if line.get_gid() != "rug"]  # A rug keeps to the margin.
    paths = [line.get_transform().transform_path(line.get_path()) for line in lines]
    paths += [patch.get_transform().transform_path(patch.get_path()) for patch in ax.patches]
    for collection in ax.collections:
        if isinstance(collection, PathCollection):
            offsets = np.asarray(collection.get_offsets())
            parts.append(collection.get_offset_transform().transform(offsets))
        elif isinstance(collection, PolyCollection | LineCollection):
            paths += [ax.transData.transform_path(path) for path in collection.get_paths()]
    for path in paths if outlines else []:
        for line in path.to_polygons(closed_only=False):
            corners = np.asarray(line)
            along = np.concatenate([[0], np.hypot(*np.diff(corners, axis=0).T).cumsum()])
            places = np.linspace(0, along[-1], 400)
            parts.append(np.column_stack([np.interp(places, along, axis) for axis in corners.T]))
    points = np.concatenate(parts)
    return np.asarray(points[np.isfinite(points).all(axis=1)])
