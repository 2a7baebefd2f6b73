"""The caller's options for points: any marker, and values that go by row."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib import cbook
from matplotlib.collections import PathCollection
from matplotlib.colors import Normalize, is_color_like
from matplotlib.markers import MarkerStyle

from ..._core.results import TableResult
from ..._core.table import Table
from .style import Options, line_width, merged

_COLORS = ("c", "color", "facecolor", "edgecolor")
_BY_ROW = (*_COLORS, "s", "linewidth", "alpha")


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
