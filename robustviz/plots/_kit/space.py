"""Axes in three dimensions."""

from typing import Any

import numpy as np
from matplotlib.collections import PathCollection
from matplotlib.ticker import MaxNLocator

from ..._core.types import Array, Mask
from .fonts import literal
from .hue import Hue
from .labels import most_extreme
from .legend import Entries
from .points import HUE_MARKERS
from .rows import RowStyle
from .style import Theme, marker_area, merged
from .text import shorten

_MOST_POINTS = 1500  # 3-D points cannot be rasterised


def draw_in_space(
    ax: Any, rows: RowStyle, values: Array, flagged: Mask, extremity: Array
) -> Entries:
    """Draw (n, 3) rows as `RowStyle.draw` does in a plane. Of many, a sample and the extremes."""
    theme, n, entries = Theme.of(ax), len(values), Entries()
    shown = np.zeros(n, bool)
    shown[:: -(-n // _MOST_POINTS)] = shown[most_extreme(extremity, _MOST_POINTS // 4)] = True
    hue = rows.hue or Hue(np.zeros(n, np.intp), [""], [rows.color or theme.tint(0.8)])
    plain = {"s": marker_area(n), "linewidth": 0, "depthshade": False}
    for code, (name, shade) in enumerate(zip(hue.names, hue.colors, strict=True)):
        marker = HUE_MARKERS[code % len(HUE_MARKERS)]
        style = merged(PathCollection, rows.scatter_kws, color=shade, marker=marker, **plain)
        points = ax.scatter(*values[shown & ~flagged & (hue.codes == code)].T, gid="rows", **style)
        entries |= {points: name} if rows.hue else {}
    if (shown & flagged).any():
        style = merged(PathCollection, rows.flagged_kws, color=theme.accent, marker="D", **plain)
        entries[ax.scatter(*values[shown & flagged].T, gid="flagged", **style)] = "Flagged"
    for row in most_extreme(extremity, rows.n_labels):
        label = f" {shorten(rows.labels[row], 18)}"
        ax.text(*values[row], label, fontsize="small", color=theme.ink, **literal(label))
    return entries


def finish_space(ax: Any, name: str) -> None:
    """Name the upright axis, and leave the walls clear and the ticks few."""
    ax.set_box_aspect(None, zoom=0.92)
    ax.set_zlabel(shorten(name, 40), **literal(name))
    ax.tick_params(labelsize="small", pad=0)
    for axis in (ax.xaxis, ax.yaxis, ax.zaxis):
        axis.set_pane_color((0, 0, 0, 0))
        if isinstance(axis.get_major_locator(), MaxNLocator):
            axis.set_major_locator(MaxNLocator(4))
