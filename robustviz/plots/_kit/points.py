"""Points: thinned when there are many, coloured by hue, and marked when flagged."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.colors import to_rgba
from matplotlib.typing import ColorType

from ..._core.types import Array, Mask, Positions
from .hue import Hue
from .legend import Entries
from .point_options import at_rows, point_style
from .scales import make_room, report_hidden
from .style import Options, Theme, marker_area

_MOST_VECTOR_POINTS = 2000  # more make a PDF slow to open
_MOST_RIMMED = 25  # flagged points; the pale rims of more hide the colour where they overlap
TIES = "Larger: tied rows"
_CELLS = 400  # along each axis, so that a cell is smaller than a marker
HUE_MARKERS = "os^vPX<>ph"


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


def _tie_counts(x: Array, y: Array) -> Array | None:
    """Count the rows at each row's place, if most rows would hide behind others."""
    if len(x) > _MOST_VECTOR_POINTS:
        return None
    _, places, counts = np.unique(x + 1j * y, return_inverse=True, return_counts=True)
    return counts[places].astype(float) if len(counts) < 0.4 * len(x) else None


def scatter(ax: Axes, x: Array, y: Array, given: Options, **defaults: Any) -> PathCollection:
    """Draw points; many are thinned and rasterised. An option that is an array goes by point."""
    shown = thin(x, y)
    options = point_style(given, rasterized=len(shown) > _MOST_VECTOR_POINTS, **defaults)
    return ax.scatter(x[shown], y[shown], **at_rows(options, shown))


def draw_rows(
    ax: Axes,
    x: Array,
    y: Array,
    flagged: Mask,
    *,
    hue: Hue | None = None,
    color: ColorType | None = None,
    scatter_kws: Options = None,
    flagged_kws: Options = None,
    flagged_name: str = "Flagged",
    size: float = 1.0,
    shifted: Mask | None = None,
    beside_line: bool = False,
) -> Entries:
    """Draw a table's rows, with the flagged ones as diamonds in the accent colour.

    The `shifted` rows are flagged only as members of a group, and are drawn as open squares.
    """
    theme = Theme.of(ax)
    area = marker_area(len(x), size)
    groups = hue or Hue(np.zeros(len(x), np.intp), [""], [color or theme.tint(0.85)])
    report_hidden(ax, x, y)
    make_room(ax, "x", x, beside_line)
    make_room(ax, "y", y, beside_line)
    entries: Entries = {}
    ties = _tie_counts(x, y)
    for code, (name, shade) in enumerate(zip(groups.names, groups.colors, strict=True)):
        rows = (groups.codes == code) & ~flagged
        sizes = area if ties is None else area * np.minimum(ties[rows] ** 0.7, 12)
        marker = HUE_MARKERS[code % len(HUE_MARKERS)]
        points = scatter(
            ax, x[rows], y[rows], at_rows(scatter_kws, rows),
            s=sizes, color=shade, marker=marker, linewidth=0, zorder=3, gid="rows",
        )  # fmt: skip
        if hue is not None:
            entries[points] = name
    if ties is not None:
        entries[ax.scatter([], [], 2.5 * area, color=color or theme.tint(0.6), linewidth=0)] = TIES
    shades = np.array([to_rgba(shade) for shade in groups.colors])
    if shifted is not None and (members := flagged & shifted).any():
        flagged = flagged & ~members
        points = scatter(
            ax, x[members], y[members], at_rows(flagged_kws, members),
            s=area, marker="s", facecolor="none", linewidth=0.7, zorder=2.95, gid="shifted",
            edgecolor=theme.line if hue is None else shades[groups.codes[members]],
        )  # fmt: skip
        entries[points] = "Flagged as a shifted group"
    if flagged.any():
        faces = shades[groups.codes[flagged]]
        rim = 0.4 if flagged.sum() <= _MOST_RIMMED else 0
        style = {"s": 1.5 * marker_area(int(flagged.sum()), size), "marker": "D", "zorder": 4}
        points = scatter(
            ax, x[flagged], y[flagged], at_rows(flagged_kws, flagged),
            facecolor=theme.accent if hue is None else faces,
            edgecolor=theme.paper if hue is None else theme.accent,
            linewidth=rim if hue is None else 1.0, gid="flagged", **style,
        )  # fmt: skip
        if hue is not None:  # the key stands for every group, so it has no fill
            points = scatter(
                ax,
                x[:0],
                y[:0],
                at_rows(flagged_kws, slice(0)),
                facecolor="none",
                edgecolor=theme.accent,
                **style,
            )
        entries[points] = flagged_name
    return entries
