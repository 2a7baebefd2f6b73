"""A surface as contours or in three dimensions, cut along the outline of its data."""

from typing import Any, NamedTuple

import numpy as np
from contourpy import contour_generator
from matplotlib.axes import Axes
from matplotlib.colors import Colormap
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator

from ..._core.types import Array, Positions
from ...smoothers._outline import outlined_surface
from ...smoothers._smooth import Smooth
from .axes import one_axes
from .fonts import write
from .points import at_rows, point_style
from .scaled_fits import Scaled
from .scales import make_room
from .space import finish_space
from .style import Options, Theme, line_width, marker_area
from .text import column_name, letters_along, set_labels, wrap
from .ticks import positions

_MOST_POINTS = 600  # more would hide the surface
_LONE_CELLS = 20  # along each axis


class Look(NamedTuple):
    """How a surface is shown: its name, colours, whether it diverges from 0, and its key."""

    name: str
    cmap: str | Colormap
    about_zero: bool
    legend: bool
    options: Options


class _Grid(NamedTuple):
    """Heights over two axes, and the loops around the data in steps of that grid."""

    across: Array
    up: Array
    heights: Array
    outline: Path

    def place(self, steps: Array) -> list[Array]:
        """Return the x and y of (..., 2) positions on the grid."""
        axes = enumerate((self.across, self.up))
        return [np.interp(steps[..., j], np.arange(len(axis)), axis) for j, axis in axes]


def draw_surface(
    given: Axes | None,
    kind: str | None,
    result: Smooth,
    scaled: Scaled,
    size: int,
    look: Look,
    points: Options,
) -> Axes:
    """Draw a smooth of two predictors and, unless their options are None, its rows."""
    is_3d = kind == "3d" or getattr(given, "name", None) == "3d"
    surface, inside = outlined_surface(result, size, refine=not is_3d)
    names = result.columns
    ax: Any = one_axes(given, "3d" if kind == "3d" else None)
    steps = np.linspace(0, len(surface) - 1, len(inside))
    loops = contour_generator(steps, steps, inside, fill_type="OuterCode").filled(0, np.inf)
    grid = _Grid(
        positions(ax, scaled.restored(surface.columns, names[0])),
        positions(ax, scaled.restored(surface.index, names[1]), "y"),
        np.reshape(scaled.restored(surface.to_numpy().ravel(), names[2]), surface.shape),
        Path.make_compound_path(*(Path(*loop) for loop in zip(*loops, strict=True))),
    )
    low = float(np.nanmin(grid.heights))
    high = float(np.nanmax(grid.heights))
    if look.about_zero:
        high = max(-low, high)
        low = -high
    if high - low <= 1e-9 * abs(high):
        low -= max(abs(low) / 100, 0.5)
        high += max(abs(high) / 100, 0.5)
    (_draw_3d if ax.name == "3d" else _draw_contours)(ax, grid, low, high, look)
    if points is not None:
        first, second, z = scaled.columns(result.analysed)
        _draw_rows(ax, positions(ax, first), positions(ax, second, "y"), np.asarray(z), points)
    set_labels(ax, *(column_name(name, names) for name in names[:2]))
    return one_axes(ax)


def _draw_contours(ax: Axes, grid: _Grid, low: float, high: float, look: Look) -> None:
    theme = Theme.of(ax)
    across, up, heights, outline = grid
    round_levels = MaxNLocator(14, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high)
    style = {"cmap": look.cmap, "levels": round_levels}
    filled = ax.contourf(across, up, heights, **(style | dict(look.options or {})))
    levels = np.asarray(filled.levels)
    # In grey, the two ends of a diverging map look alike.
    dashes = ["--" if look.about_zero and level < 0 else "-" for level in levels]
    lines = ax.contour(
        across, up, heights, levels,
        colors=[theme.tint(0.75) if look.about_zero else theme.paper], linestyles=dashes,
        linewidths=line_width(0.4 if look.about_zero else 0.25),
    )  # fmt: skip
    edge = Path(np.column_stack(grid.place(np.asarray(outline.vertices))), outline.codes)
    for contours in (filled, lines):
        contours.set_clip_path(edge, ax.transData)
    ax.use_sticky_edges = False
    if look.legend:
        bar = ax.figure.colorbar(filled, ax=ax, aspect=25)
        write(bar.ax.set_ylabel(""), wrap(look.name, letters_along(ax, "y")))
        if look.about_zero:
            bar.ax.hlines(levels, 0, 1, theme.tint(0.75), dashes, linewidth=line_width(0.4))  # type: ignore[arg-type]


def _draw_3d(ax: Any, grid: _Grid, low: float, high: float, look: Look) -> None:
    """Pull the nodes just outside the outline onto it, and look up the slope from its foot."""
    heights = grid.heights.copy()
    size = len(heights)
    nodes = np.stack(np.meshgrid(np.arange(size), np.arange(size)), axis=-1).astype(float)
    corners = np.asarray(grid.outline.vertices)
    loops = [Path(loop) for loop in grid.outline.to_polygons()]
    crossings = sum(loop.contains_points(nodes.reshape(-1, 2)) for loop in loops)
    outside = np.reshape(crossings, heights.shape) % 2 == 0
    slopes = np.nan_to_num(np.dstack([np.gradient(heights, axis=axis) for axis in (1, 0)]))
    for place in zip(*np.nonzero(outside & ~np.isnan(heights)), strict=True):
        offsets = corners - nodes[place]
        step = offsets[np.hypot(*offsets.T).argmin()]
        nodes[place] += step
        heights[place] += slopes[place] @ step if np.hypot(*step) < 1.5 else np.nan
    colors = {"cmap": look.cmap, "vmin": low, "vmax": high, "alpha": 0.9}
    mesh = {"edgecolor": Theme.of(ax).tint(0.5), "linewidth": 0.12, "rcount": size, "ccount": size}
    options = dict(look.options or {})
    if {"rstride", "cstride"} & set(options):
        del mesh["rcount"], mesh["ccount"]
    ax.plot_surface(*grid.place(nodes), heights, **(colors | mesh | options))
    along, down = (np.nansum(np.diff(heights, axis=axis)) for axis in (1, 0))
    ax.view_init(24, np.degrees(np.arctan2(-np.sign(down) or -1, -np.sign(along) or -1)) - 12)
    ax.set(xlim=grid.across[[0, -1]], ylim=grid.up[[0, -1]])
    ax.set_zmargin(0)
    finish_space(ax, look.name)


def _lone_rows(x: Array, y: Array) -> Positions:
    """Return the rows that have a cell of a coarse grid to themselves."""
    column, row = (np.digitize(v, np.linspace(v.min(), v.max(), _LONE_CELLS)) for v in (x, y))
    cells = column * (_LONE_CELLS + 1) + row
    return np.flatnonzero(np.bincount(cells)[cells] == 1)


def _draw_rows(ax: Any, x: Array, y: Array, z: Array, given: Options) -> None:
    """Draw the rows; of many, an even sample, the ends and those that stand alone."""
    ends = [x.argmin(), x.argmax(), y.argmin(), y.argmax()]
    sample = np.arange(0, len(x), -(-len(x) // _MOST_POINTS))
    shown = np.unique(np.concatenate([sample, ends, _lone_rows(x, y)]))
    theme = Theme.of(ax)
    area = marker_area(len(x), 0.7)
    given = at_rows(given, shown)
    if ax.name == "3d":
        style = point_style(given, s=area, color=theme.ink, linewidth=0, gid="rows")
        ax.scatter(x[shown], y[shown], z[shown], **style)
        return
    make_room(ax, "x", x)
    make_room(ax, "y", y)
    style = point_style(
        given, s=1.6 * area, facecolor=theme.ink, edgecolor=theme.paper,
        linewidth=0.4 if len(x) < 500 else 0.25, gid="rows",
    )  # fmt: skip
    ax.scatter(x[shown], y[shown], **style)
