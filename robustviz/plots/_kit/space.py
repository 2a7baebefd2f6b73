"""Axes in three dimensions."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Bbox

from ..._core.names import shorten
from ..._core.types import Array, Mask
from .fonts import literal, write
from .labels import most_extreme
from .legend import Entries
from .points import at_rows, point_style
from .rows import RowStyle
from .style import Theme, group_marker, marker_area

_MOST_POINTS = 1500  # 3-D points cannot be rasterised


def draw_in_space(
    ax: Any, rows: RowStyle, values: Array, flagged: Mask, extremity: Array
) -> Entries:
    """Draw (n, 3) rows as `RowStyle.draw` does in a plane. Of many, a sample and the extremes."""
    theme = Theme.of(ax)
    n = len(values)
    entries = Entries()
    shown = np.zeros(n, bool)
    shown[:: -(-n // _MOST_POINTS)] = shown[most_extreme(extremity, _MOST_POINTS // 4)] = True
    hue = rows.groups(theme.tint(0.8))
    plain = {"s": marker_area(n), "linewidth": 0, "depthshade": False}
    for code, (name, shade) in enumerate(zip(hue.names, hue.colors, strict=True)):
        marker = group_marker(code)
        some = shown & ~flagged & (hue.codes == code)
        style = point_style(at_rows(rows.scatter_kws, some), color=shade, marker=marker, **plain)
        points = ax.scatter(*values[some].T, gid="rows", **style)
        entries |= {points: name} if rows.hue else {}
    if (shown & flagged).any():
        style = point_style(
            at_rows(rows.flagged_kws, shown & flagged), color=theme.accent, marker="D", **plain
        )
        entries[ax.scatter(*values[shown & flagged].T, gid="flagged", **style)] = "Flagged"
    for row in most_extreme(extremity, rows.n_labels):
        label = f" {shorten(rows.labels[row], 18)}"
        ax.text(*values[row], label, fontsize="small", color=theme.ink, **literal(label))
    return entries


class _SideRoom(Artist):
    """Claims room beside a 3-D Axes, as layouts do not see the upright axis's label."""

    def get_tightbbox(self, renderer: Any = None) -> Bbox:
        ax: Any = self.axes
        room = 5 * ax.zaxis.label.get_fontsize() * ax.figure.dpi / 72
        return Bbox(ax.bbox.get_points() + np.array([[-room / 4, 0], [room, 0]]))


def finish_space(ax: Any, name: str) -> None:
    """Name the upright axis, and leave the walls clear and the ticks few."""
    ax.set_box_aspect((4, 4, 2.8), zoom=1.0)
    write(ax.set_zlabel(""), shorten(name, 40))
    ax.tick_params(labelsize="small", pad=0)
    ax.add_artist(_SideRoom()).set_clip_on(False)
    for axis in (ax.xaxis, ax.yaxis, ax.zaxis):
        axis.set_pane_color((0, 0, 0, 0))
        if isinstance(axis.get_major_locator(), MaxNLocator):
            axis.set_major_locator(MaxNLocator(4))
