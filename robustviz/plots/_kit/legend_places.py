"""Where a legend goes: in a corner that is free, or else outside.

An axis of the caller's own variable is never stretched to make room, since it would then show
values that the data cannot have, such as a proportion above 1.
"""

from collections.abc import Callable
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from matplotlib.axes import Axes
from matplotlib.layout_engine import ConstrainedLayoutEngine, TightLayoutEngine
from matplotlib.legend import Legend
from matplotlib.transforms import Bbox, ScaledTranslation

from .ink import drawn_points
from .style import Theme

_CORNERS = ("upper left", "lower right", "upper right", "lower left")
_PLACES = (*_CORNERS, "upper center", "lower center", "center left", "center right")
_MOST_LAID_OUT = 6  # Axes; the layout runs once for each legend
_WIDE_INCHES = 3.5  # a narrower Axes cannot spare the room for a legend beside it
_MOST_HEADROOM = (2.0, 0.5)  # times the y range, of a narrow and of a wide Axes
_WIDEST_BESIDE = 0.45  # of the Axes; a wider legend beside it would squeeze the data
_TALLEST = 0.7  # of the Axes; a taller legend in a corner would crowd the data

# An Axes that gave up room for a legend has its position here, from before and from after.
_shrunken: "WeakKeyDictionary[Axes, tuple[Bbox, Bbox]]" = WeakKeyDictionary()


def place_legend(
    ax: Axes, make: Callable[..., Legend], n_entries: int, beside: bool, headroom: bool
) -> None:
    """Call `make` with the options of a place at which the legend covers nothing."""
    _restore(ax)
    ax.autoscale_view()
    _lay_out(ax)
    if not beside and _place_inside(ax, make, headroom):
        return
    if beside or _is_wide(ax):
        rows = max(4, int(ax.bbox.height / ax.figure.dpi * 72 / 13))
        columns = 1 if beside else max(1, -(-n_entries // rows))
        box = make(loc="upper left", bbox_to_anchor=(1, 1), ncols=columns).get_window_extent()
        if beside or box.width <= _WIDEST_BESIDE * ax.bbox.width:
            _shrink(ax, right=box.x1 - ax.bbox.x1)
            return
    box = _place_beneath(ax, make, n_entries).get_window_extent()
    _shrink(ax, bottom=max(box.height, ax.figure.bbox.y0 - box.y0))


def column_counts(n_entries: int) -> list[int]:
    """Return the fewest columns for each number of rows, so that the rows are about as full."""
    return sorted({-(-n_entries // rows) for rows in range(1, n_entries + 1)}, reverse=True)


def _is_wide(ax: Axes) -> bool:
    return bool(ax.bbox.width > _WIDE_INCHES * ax.figure.dpi)


def _place_inside(ax: Axes, make: Callable[..., Legend], headroom: bool) -> bool:
    """Put the legend in the first corner that is free, or can be freed; say if there is one."""
    boxes = {place: _axes_box(ax, make(loc=place, **_frame(ax))) for place in _PLACES}
    needs = _needs(ax, boxes)
    can_grow = headroom and ax.get_autoscaley_on() and ax.name != "3d"
    most = _MOST_HEADROOM[_is_wide(ax)] if can_grow else 0
    place = min(needs, key=needs.__getitem__)
    if needs[place] > most:
        return False
    # The data limits grow, not the view's, so that later plots and shared axes still rescale.
    margin = ax.margins()[1]  # type: ignore[index]
    for _ in range(3):
        if 0 < (need := _needs(ax, {place: boxes[place]})[place]) < np.inf:
            top = 1 + need + 0.01 - (1 + need) * margin / (1 + 2 * margin)
            ax.update_datalim(
                [(ax.transAxes + ax.transData.inverted()).transform((0.5, top))], False
            )
            ax.autoscale_view()
    # Panels that are still empty may yet change the limits of a shared axis.
    shared = (ax.get_shared_x_axes(), ax.get_shared_y_axes())
    is_settled = all(other.has_data() for each in shared for other in each.get_siblings(ax))
    make(loc=place if is_settled else "best", **_frame(ax))
    return True


def _needs(ax: Axes, boxes: dict[str, Bbox]) -> dict[str, float]:
    """Return by what share y must grow at its top for the data to clear a legend at each place."""
    marks = ax.transAxes.inverted().transform(drawn_points(ax, outlines=True))
    marks = marks[((marks > -0.01) & (marks < 1.01)).all(axis=1)]
    needs = dict.fromkeys(boxes, np.inf)
    for place, box in boxes.items():
        heights = marks[(marks[:, 0] >= box.x0) & (marks[:, 0] <= box.x1), 1]
        # A line across the whole height cannot be cleared by headroom, only avoided.
        if box.x0 < 0 or box.x1 > 1 or box.height > _TALLEST or (abs(heights - 0.5) > 0.499).any():
            continue
        if place.startswith("upper"):
            needs[place] = max(heights.max(initial=0) / box.y0 - 1, 0)
        elif place.startswith("lower"):
            needs[place] = 0 if heights.min(initial=1) >= box.y1 else np.inf
        elif not box.count_contains(marks):
            needs[place] = 0
    return needs


def _axes_box(ax: Axes, legend: Legend) -> Bbox:
    box = legend.get_window_extent().padded(ax.figure.dpi / 30)
    return box.transformed(ax.transAxes.inverted())


def _place_beneath(ax: Axes, make: Callable[..., Legend], n_entries: int) -> Legend:
    """Put the legend under the x axis and its label, in as few rows as the width allows."""
    depth = ax.bbox.y0 - (ax.xaxis.get_tightbbox() or ax.bbox).y0
    lowered = ScaledTranslation(0, -depth / ax.figure.dpi, ax.figure.figure.dpi_scale_trans)
    # It may reach under the y axis's labels too.
    room = ax.bbox.x1 - (ax.yaxis.get_tightbbox() or ax.bbox).x0
    anchor = {"bbox_to_anchor": (0, 0), "bbox_transform": ax.transAxes + lowered}
    for columns in column_counts(max(n_entries, 1)):
        legend = make(loc="upper left", ncols=columns, borderaxespad=0.1, **anchor)
        if legend.get_window_extent().width <= ax.bbox.width:
            break
        anchor_right = anchor | {"bbox_to_anchor": (1, 0)}
        legend = make(loc="upper right", ncols=columns, borderaxespad=0.1, **anchor_right)
        if legend.get_window_extent().width <= room:
            break
    return legend


def _has_layout(ax: Axes) -> bool:
    engine = ax.figure.figure.get_layout_engine()
    return isinstance(engine, ConstrainedLayoutEngine | TightLayoutEngine)


def _lay_out(ax: Axes) -> None:
    """Give the Axes its final size now, if the figure has few enough for that to be quick."""
    figure = ax.figure.figure
    engine = figure.get_layout_engine()
    if engine is not None and _has_layout(ax) and len(figure.axes) <= _MOST_LAID_OUT:
        engine.execute(figure)


def _shrink(ax: Axes, *, right: float = 0, bottom: float = 0) -> None:
    """Give so many pixels to a legend outside the Axes, where no layout would make that room."""
    if _has_layout(ax):
        return
    before = ax.get_position(original=True)
    page = ax.figure.bbox
    x1 = before.x1 - min(right / page.width, before.width / 2)
    y0 = before.y0 + min(bottom / page.height, before.height / 2)
    _move(ax, Bbox.from_extents(before.x0, y0, x1, before.y1))
    _shrunken[ax] = before, ax.get_position(original=True)


def _restore(ax: Axes) -> None:
    """Take back the room of an earlier legend, unless the Axes has been moved since."""
    if ax in _shrunken:
        before, after = _shrunken.pop(ax)
        if np.allclose(ax.get_position(original=True).extents, after.extents):
            _move(ax, before)


def _move(ax: Axes, position: Bbox) -> None:
    in_layout = ax.get_in_layout()
    ax.set_position(position)
    ax.set_in_layout(in_layout)  # A later `tight_layout` must still see it.


def _frame(ax: Axes) -> dict[str, Any]:
    """Return a quiet frame, without which a key inside the Axes passes for a point."""
    theme = Theme.of(ax)
    return {
        "frameon": True,
        "fancybox": False,
        "facecolor": theme.paper,
        "edgecolor": theme.tint(0.3),
    }
