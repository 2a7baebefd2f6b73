"""Figures and axes to draw on."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeAlias

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

AnyFigure: TypeAlias = Figure | SubFigure

_SMALL_PANEL = 2.2  # inches


_opened: ContextVar[list[Figure]] = ContextVar("opened")


class PanelFigure(Figure):
    """A figure that a notebook shows once, although it is both a cell's value and a new figure."""

    def _repr_mimebundle_(self, **_: Any) -> None:
        if "inline" in mpl.get_backend():
            import matplotlib.pyplot as plt

            plt.close(self)


@contextmanager
def closing_on_failure() -> Iterator[None]:
    """Close the figures that this thread opens inside the block, if it raises."""
    opened: list[Figure] = []
    token = _opened.set(opened)
    try:
        yield
    except BaseException:
        for figure in opened:
            sys.modules["matplotlib.pyplot"].close(figure)
        raise
    finally:
        _opened.reset(token)
    _opened.get([]).extend(opened)  # one plot may call another


def _new_figure(**options: Any) -> Figure:
    import matplotlib.pyplot as plt

    figure = plt.figure(layout="constrained", **options)
    _opened.get([]).append(figure)
    return figure


def one_axes(ax: Axes | None, projection: str | None = None) -> Axes:
    """Return the caller's Axes, or the only one of a new figure."""
    if ax is None:
        return _new_figure().add_subplot(projection=projection)
    if not isinstance(ax, Axes):
        raise TypeError(f"`ax` must be one matplotlib Axes; got {type(ax).__name__}.")
    return ax


def panel_figure(fig: AnyFigure | None, width: float, height: float) -> AnyFigure:
    """Return the caller's figure, or a new one whose size in inches grows with the font."""
    if fig is None:
        size = np.array([width, height]) * mpl.rcParams["font.size"] / 10
        return _new_figure(figsize=tuple(size), FigureClass=PanelFigure)
    if not isinstance(fig, Figure | SubFigure):
        raise TypeError(
            f"`fig` must be a matplotlib Figure or SubFigure; got {type(fig).__name__}."
        )
    if fig.figure.get_layout_engine() is None and not fig.figure.axes:
        fig.figure.set_layout_engine("constrained")
    return fig


def width_of(fig: AnyFigure | None) -> float:
    """Return a figure's width in inches, as if its font were 10 points; infinite for a new one."""
    if not isinstance(fig, Figure | SubFigure):
        return np.inf
    return float(fig.bbox.width / fig.dpi * 10 / mpl.rcParams["font.size"])


def panel_grid(
    fig: AnyFigure | None, panels: int, columns: int, height: float = 2.9, **shared: Any
) -> tuple[AnyFigure, list[Axes]]:
    """Return a figure and its panels, in rows of `columns` or as suits the caller's figure."""
    columns = min(columns, panels)
    if isinstance(fig, Figure | SubFigure):
        # Take the grid whose panels are largest where they are tightest.
        across = fig.bbox.width
        down = fig.bbox.height
        columns = max(range(1, panels + 1), key=lambda c: min(across / c, down / -(-panels // c)))
    rows = -(-panels // columns)
    fig = panel_figure(fig, 3.5 * columns, height * rows + 0.5)
    axes = list(fig.subplots(rows, columns, squeeze=False, **shared).flat)
    for position in range(panels, len(axes)):
        axes[position].remove()
        axes[position - columns].tick_params(labelbottom=True)
    if width_of(fig) / columns < _SMALL_PANEL:
        for ax in axes[:panels]:
            ax.tick_params(labelsize="x-small", pad=2)
            for axis in (ax.xaxis, ax.yaxis):
                axis.label.set_fontsize("x-small")
    return fig, axes[:panels]
