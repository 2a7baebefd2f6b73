"""A smooth of two predictors, as contours or in three dimensions."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.colors import Colormap
from matplotlib.ticker import MaxNLocator

from .._core.arguments import check_choice, without_none
from .._core.errors import DataError
from .._core.pvalues import resampled_p
from .._core.types import Array, Columns, Data
from ..inference._interaction import InteractionTest
from ..smoothers._additive import AdditiveFit, additive_fit
from ..smoothers._smooth import Smooth, smooth
from ._kit.axes import one_axes
from ._kit.fonts import literal
from ._kit.points import scatter as draw_points
from ._kit.results import refuse_options, result_of
from ._kit.scales import make_room
from ._kit.space import finish_space
from ._kit.style import Options, Theme, line_width, marker_area, merged
from ._kit.text import column_name, letters_along, set_labels, wrap
from ._kit.ticks import positions

_MOST_POINTS = 600  # more would hide the surface


def plot_surface(
    data: Data = None,
    *,
    x: Columns = None,
    y: Columns = None,
    kind: str | None = None,
    size: int = 50,
    cmap: str | Colormap = "viridis",
    scatter: bool = True,
    legend: bool = True,
    scatter_kws: Options = None,
    surface_kws: Options = None,
    ax: Axes | None = None,
    **options: Any,
) -> Axes:
    """Draw the smooth of a response on two predictors, only where there are data.

    Parameters
    ----------
    data : table or Smooth
        Data to analyse with `smooth`, or its result.
    x, y
        As in `smooth`.
    kind : {"contour", "3d"}, optional
        By default "contour", unless `ax` is three-dimensional.
    size : int
        The number of grid points along each predictor.
    cmap : str or Colormap
        The surface's colours.
    scatter, legend : bool
        Whether to draw the rows, and the contours' colour bar.
    scatter_kws, surface_kws : dict, optional
        Options for the points, and for matplotlib's `contourf` or `plot_surface`.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default a new figure.
    **options
        Passed to `smooth`: `method`, `span` and so on.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> prestige = rv.datasets.load("prestige")
    >>> rv.plot_surface(prestige, x=["income", "education"], y="prestige", kind="3d").get_zlabel()
    'prestige'
    """
    _check_kind(kind, ax)
    result = result_of(data, Smooth, smooth, options, x=x, y=y)
    name = column_name(result.columns[-1])
    return _draw(
        result, name, False, kind, size, cmap, scatter, legend, scatter_kws, surface_kws, ax
    )


def plot_residual_surface(
    data: Data = None,
    *,
    x: Columns = None,
    y: Columns = None,
    kind: str | None = None,
    size: int = 50,
    cmap: str | Colormap = "RdBu_r",
    scatter: bool = True,
    legend: bool = True,
    scatter_kws: Options = None,
    surface_kws: Options = None,
    ax: Axes | None = None,
    **options: Any,
) -> Axes:
    """Draw the smooth of an additive model's residuals, which is flat without interaction.

    `data` is a table to analyse with `additive_fit`, its result, or that of `interaction_test`.
    The other arguments are those of `plot_surface`.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> prestige = rv.datasets.load("prestige")
    >>> rv.plot_residual_surface(prestige, x=["income", "education"], y="prestige").get_xlabel()
    'income'
    """
    _check_kind(kind, ax)
    options |= without_none(x=x, y=y)
    tested = isinstance(data, InteractionTest)
    if tested:
        refuse_options(options)
    result = (
        data if tested else result_of(data, AdditiveFit, additive_fit, options)
    ).residual_smooth()
    name = f"{column_name(result.columns[-1])}, additive residual"
    ax = _draw(result, name, True, kind, size, cmap, scatter, legend, scatter_kws, surface_kws, ax)
    if tested:
        set_labels(ax, title=f"Interaction: {resampled_p(data)}")
    return ax


def _check_kind(kind: str | None, ax: Axes | None) -> None:
    if kind is not None:
        check_choice("kind", kind, ("contour", "3d"))
        if isinstance(ax, Axes) and (kind == "3d") != (ax.name == "3d"):
            raise ValueError("kind='3d', and no other, needs an Axes made with projection='3d'.")


def _draw(
    result: Smooth,
    name: str,
    about_zero: bool,
    kind: str | None,
    size: int,
    cmap: str | Colormap,
    scatter: bool,
    legend: bool,
    scatter_kws: Options,
    surface_kws: Options,
    given: Axes | None,
) -> Axes:
    surface, (first, second, z) = result.surface(size), (c for _, c in result.analysed.items())
    heights = surface.to_numpy()
    if np.isnan(heights).all():
        raise DataError("No point of the grid has data near it. Raise `size` or `span`.")
    ax: Any = one_axes(given, "3d" if kind == "3d" else None)
    across, up = positions(ax, surface.columns), positions(ax, surface.index, "y")
    x, y, theme = positions(ax, first), positions(ax, second, "y"), Theme.of(ax)
    low, high = np.nanmin(heights), np.nanmax(heights)
    if about_zero:
        low, high = -max(-low, high), max(-low, high)
    if high - low <= 1e-9 * abs(high):
        low, high = low - max(abs(low) / 100, 0.5), high + max(abs(low) / 100, 0.5)
    # Many points would hide the surface, so only an even sample of the bulk is drawn.
    shown = np.union1d(
        np.arange(0, len(x), -(-len(x) // _MOST_POINTS)),
        [x.argmin(), x.argmax(), y.argmin(), y.argmax()],
    )
    area = marker_area(len(x), 0.7)
    if ax.name == "3d":
        style = {"cmap": cmap, "vmin": low, "vmax": high, "linewidth": 0.2, "alpha": 0.85}
        style |= {"edgecolor": theme.tint(0.5), "rcount": 30, "ccount": 30}
        ax.plot_surface(*np.meshgrid(across, up), heights, **(style | dict(surface_kws or {})))
        if scatter:
            points = merged(
                PathCollection, scatter_kws, s=area, color=theme.ink, linewidth=0, gid="rows"
            )
            ax.scatter(x[shown], y[shown], z.iloc[shown], **points)
        _finish_3d(ax, name, heights, across, up)
    else:
        levels = MaxNLocator(10).tick_values(low, high)
        style = {"cmap": cmap, "levels": levels} | dict(surface_kws or {})
        filled = ax.contourf(across, up, heights, **style)
        ax.contour(
            across,
            up,
            heights,
            filled.levels,
            colors=[theme.paper],
            linewidths=line_width(0.25),
            linestyles="-",
        )
        ax.use_sticky_edges = False
        if scatter:
            make_room(ax, "x", x)
            make_room(ax, "y", y)
            draw_points(
                ax,
                x[shown],
                y[shown],
                scatter_kws,
                s=1.6 * area,
                facecolor=theme.ink,
                edgecolor=theme.paper,
                linewidth=0.4 if len(x) < 500 else 0,
                gid="rows",
            )
        if legend:
            bar = ax.figure.colorbar(filled, ax=ax, aspect=25)
            bar.set_label(wrap(name, letters_along(ax, "y")), **literal(name))
    set_labels(ax, *map(column_name, result.columns[:2]))
    return one_axes(ax)


def _finish_3d(ax: Any, name: str, heights: Array, across: Array, up: Array) -> None:
    """Look up the slope from its lowest corner, so that the surface does not hide itself."""
    along, down = (np.nansum(np.diff(heights, axis=axis)) for axis in (1, 0))
    ax.view_init(24, np.degrees(np.arctan2(-np.sign(down) or -1, -np.sign(along) or -1)) - 12)
    ax.set(xlim=across[[0, -1]], ylim=up[[0, -1]])
    finish_space(ax, name)
