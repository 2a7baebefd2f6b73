"""Points: thinned when there are many, with any marker, and with options that go by row."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib import cbook
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.colors import Normalize, is_color_like
from matplotlib.markers import MarkerStyle

from ..._core.results import TableResult
from ..._core.table import Table
from ..._core.types import Array, Positions
from .style import Options, line_width, merged

_MOST_VECTOR_POINTS = 2000  # more make a PDF slow to open
_CELLS = 400  # along each axis, so that a cell is smaller than a marker
_COLORS = ("c", "color", "facecolor", "edgecolor")
_BY_ROW = (*_COLORS, "s", "linewidth", "alpha")


def thin(x: Array, y: Array) -> Positions:
    """Pick the points to draw: all of a few, or of many one for each cell of a fine grid.

    A point that stands alone is always kept, and so are the extremes. The grid is finer across the
    bulk, so that it keeps its shape beside a gross outlier.
    """
    if len(x) <= _MOST_VECTOR_POINTS:
        return np.arange(len(x))
    cells = np.zeros(len(x), np.intp)
    for values in (x, y):
        sample = np.sort(values[:: max(1, len(x) // 2000)])
        even = np.linspace(values.min(), values.max(), _CELLS)
        edges = np.union1d(even, np.linspace(sample[5], sample[-6], _CELLS // 2))
        cells = cells * 2 * _CELLS + np.searchsorted(edges, values)
    owner = np.full((2 * _CELLS) ** 2, -1)
    owner[cells] = np.arange(len(x))
    return np.union1d(owner[owner >= 0], [x.argmin(), x.argmax(), y.argmin(), y.argmax()])


def scatter(ax: Axes, x: Array, y: Array, given: Options, **defaults: Any) -> PathCollection:
    """Draw points; many are thinned and rasterised. An option that is an array goes by point."""
    shown = thin(x, y)
    options = point_style(given, rasterized=len(shown) > _MOST_VECTOR_POINTS, **defaults)
    return ax.scatter(x[shown], y[shown], **at_rows(options, shown))


def tie_counts(x: Array, y: Array) -> Array | None:
    """Count the rows at each row's place, if most rows would hide behind others."""
    if len(x) > _MOST_VECTOR_POINTS:
        return None
    _, places, counts = np.unique(x + 1j * y, return_inverse=True, return_counts=True)
    return counts[places].astype(float) if len(counts) < 0.4 * len(x) else None


def by_row(source: Table | TableResult, given: Options, argument: str) -> Options:
    """Turn each option with a value for every input row into an array over the analysed ones."""
    options = cbook.normalize_kwargs(dict(given or {}), PathCollection)
    for name in _BY_ROW:
        if not pd.api.types.is_list_like(value := options.get(name)):
            continue
        values = np.asarray(value)
        if len(values) == 1:
            options[name] = values.tolist()
        elif name in _COLORS and len(values) != len(source.labels) and is_color_like(value):
            options["color" if name == "c" else name] = tuple(options.pop(name))
        else:
            places: Any = np.arange(len(values))
            places = pd.Series(places, value.index) if isinstance(value, pd.Series) else places
            options[name] = values[source.variable(places, f"{argument}['{name}']").to_numpy()]
    levels = options.get("c")
    # Groups are drawn apart, but must share one scale of colours.
    if isinstance(levels, np.ndarray) and levels.ndim == 1 and levels.dtype.kind in "biuf":
        if isinstance(norm := options.get("norm"), Normalize):
            norm.autoscale_None(levels)
        else:
            options = {"vmin": np.nanmin(levels), "vmax": np.nanmax(levels)} | options
    return options


def not_by_row(given: Options) -> Options:
    """Keep arrays, such as one colour's, whole where the points are not rows."""
    return {k: v.tolist() if isinstance(v, np.ndarray) else v for k, v in (given or {}).items()}


def at_rows(options: Options, rows: Any) -> dict[str, Any]:
    """Return options for some of the rows."""
    return {
        name: value[rows] if isinstance(value, np.ndarray) and name in _BY_ROW else value
        for name, value in (options or {}).items()
    }


def point_style(given: Options, **defaults: Any) -> dict[str, Any]:
    """Lay the caller's options over the defaults, so that crosses and hollow markers show."""
    options = cbook.normalize_kwargs(dict(given or {}), PathCollection)
    ink = defaults.get("color", defaults.get("facecolor"))
    face = options.get("facecolor")
    hollow = isinstance(face, str) and face.lower() == "none"
    stroked = not MarkerStyle(options.get("marker", "o")).is_filled()
    if hollow or stroked or "edgecolor" in options:
        defaults["linewidth"] = line_width(0.55)
    if stroked:  # such a marker is drawn in its face's colour
        defaults.pop("edgecolor", None)
    elif hollow:
        options.setdefault("edgecolor", options.pop("color", ink))
    elif "edgecolor" in options and "color" in defaults:
        defaults["facecolor"] = defaults.pop("color")
    return merged(PathCollection, options, **defaults)
