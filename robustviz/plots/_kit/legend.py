"""Legends that keep off the data."""

from typing import Any, TypeAlias

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection, PolyCollection
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.legend import Legend
from matplotlib.transforms import Bbox

from ..._core.types import Array
from .axes import AnyFigure
from .fonts import literal

Entries: TypeAlias = dict[Artist, str]

_PLACES = ("upper left", "lower right", "upper right", "lower left", "upper center", "lower center")
_STYLE: dict[str, Any] = {
    "fontsize": "small",
    "title_fontsize": "small",
    "frameon": False,
    "alignment": "left",
    "handlelength": 1.5,
    "handletextpad": 0.6,
    "labelspacing": 0.3,
    "columnspacing": 1.2,
}
_LEAST_KEY_AREA = 14.0  # a smaller key does not show its shape
_MOST_LAID_OUT = 6  # Axes; the layout runs once for each legend
_WIDE_INCHES = 3.5  # a narrower Axes cannot spare the room for a legend beside it


def add_legend(ax: Axes, entries: Entries, title: str | None = None) -> None:
    """Put a legend where it covers nothing: in a free corner, in added headroom, or outside."""
    if not entries:
        return
    ax.autoscale_view()
    _lay_out(ax)
    marks = ax.transAxes.inverted().transform(drawn_points(ax, outlines=True))
    # A line across the whole height cannot be cleared by headroom, only avoided.
    marks = marks[((marks > -0.01) & (marks < 1.01)).all(axis=1)]
    needs = {}
    for place in _PLACES:
        box = _axes_box(ax, _legend(ax, entries, title, loc=place))
        beneath = marks[(marks[:, 0] >= box.x0) & (marks[:, 0] <= box.x1), 1]
        if box.x0 < 0 or box.x1 > 1 or box.height > 0.7 or (abs(beneath - 0.5) > 0.499).any():
            continue
        # By what share the y range must grow for the data to clear the legend.
        if place.startswith("upper"):
            needs[place] = max(beneath.max(initial=0) / box.y0 - 1, 0)
        else:
            needs[place] = max((1 - beneath.min(initial=1)) / (1 - box.y1) - 1, 0)
        if not needs[place]:
            return
    # Room under the data looks odder than room above, as it may show impossible values.
    place = min(needs, key=lambda p: needs[p] * (1 if p.startswith("upper") else 1.5), default="")
    if not place or needs[place] > (0.5 if ax.bbox.width > _WIDE_INCHES * ax.figure.dpi else 2):
        rows = max(4, int(ax.bbox.height / ax.figure.dpi * 72 / 13))
        columns = -(-len(entries) // rows)
        _legend(ax, entries, title, loc="upper left", bbox_to_anchor=(1, 1), ncols=columns)
        return
    ends = [0, 1 + needs[place]] if place.startswith("upper") else [-needs[place], 1]
    to_data = ax.transAxes + ax.transData.inverted()
    low, high = to_data.transform([[0, end] for end in ends])[:, 1]
    ax.set_ylim(low, high)
    _legend(ax, entries, title, loc=place)


def add_legend_beside(ax: Axes, entries: Entries, title: str | None = None) -> None:
    """Put a legend to the right of an Axes that has no free room."""
    _legend(ax, entries, title, loc="upper left", bbox_to_anchor=(1, 1), handleheight=1.3)


def add_figure_legend(fig: AnyFigure, entries: Entries, title: str | None = None) -> None:
    """Put one legend under all the panels, in as many columns as fit."""
    entries = {artist: name for name, artist in {n: a for a, n in entries.items()}.items()}
    for columns in range(len(entries), 0, -1):
        legend = _legend(fig, entries, title, loc="outside lower center", ncols=columns)
        if columns == 1 or legend.get_window_extent().width <= 0.96 * fig.bbox.width:
            return
        legend.remove()


def drawn_points(ax: Axes, *, outlines: bool) -> Array:
    """Return, in pixels, the markers on an Axes and, if asked, points along lines and bands."""
    found = [np.empty((0, 2))]
    paths = [line.get_transform().transform_path(line.get_path()) for line in ax.lines]
    paths += [patch.get_transform().transform_path(patch.get_path()) for patch in ax.patches]
    for collection in ax.collections:
        if isinstance(collection, PathCollection):
            offsets = np.asarray(collection.get_offsets())
            found.append(collection.get_offset_transform().transform(offsets))
        elif isinstance(collection, PolyCollection | LineCollection):
            paths += [ax.transData.transform_path(path) for path in collection.get_paths()]
    for path in paths if outlines else []:
        for line in path.to_polygons(closed_only=False):
            corners = np.asarray(line)
            along = np.concatenate([[0], np.hypot(*np.diff(corners, axis=0).T).cumsum()])
            places = np.linspace(0, along[-1], 400)
            found.append(np.column_stack([np.interp(places, along, axis) for axis in corners.T]))
    return np.concatenate(found)


def _legend(owner: Axes | AnyFigure, entries: Entries, title: str | None, **place: Any) -> Legend:
    # Names are set afterwards, because matplotlib hides those that start with an underscore.
    legend = owner.legend(list(entries), ["-"] * len(entries), title=title, **_STYLE, **place)
    legend.get_title().set(**literal(title or ""))
    for text, name in zip(legend.get_texts(), entries.values(), strict=True):
        text.set(text=name, **literal(name))
    for key in legend.legend_handles:
        if isinstance(key, PathCollection):
            key.set_sizes(np.clip(key.get_sizes(), _LEAST_KEY_AREA, 60))
    return legend


def _lay_out(ax: Axes) -> None:
    """Give the Axes its final size now, if the figure has few enough for that to be quick."""
    figure = ax.figure.figure
    engine = figure.get_layout_engine()
    if isinstance(engine, ConstrainedLayoutEngine) and len(figure.axes) <= _MOST_LAID_OUT:
        engine.execute(figure)


def _axes_box(ax: Axes, legend: Legend) -> Bbox:
    return (
        legend.get_window_extent().padded(ax.figure.dpi / 30).transformed(ax.transAxes.inverted())
    )
