"""The layout of a scatter plot or the lower triangle of a scatter matrix."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.gridspec import SubplotSpec
from matplotlib.ticker import MaxNLocator

from ..._core.errors import DataError
from ..._core.frames import find_columns, header
from ..._core.types import Columns
from .axes import AnyFigure, panel_figure, width_of
from .text import column_name, set_labels

_MOST_COLUMNS = 6  # fifteen panels fill a page


def shown_columns(columns: pd.Index, show: Columns, fig: AnyFigure | None = None) -> list[int]:
    """Return the positions of the columns to plot: those named, or up to six that fit."""
    if show is None:
        shown = list(range(min(len(columns), int(np.clip(width_of(fig) / 0.85, 3, _MOST_COLUMNS)))))
    else:
        shown = find_columns(header(columns), show, "show")
    if len(shown) < 2:
        raise DataError("A scatter plot needs two columns, and there is one. Pass another.")
    return shown


def pair_axes(
    fig: AnyFigure, space: SubplotSpec, columns: pd.Index, shown: list[int]
) -> list[tuple[Axes, int, int]]:
    """Make a labelled panel for each pair of columns; return each with its x and y columns."""
    size = len(shown) - 1
    grid = space.subgridspec(size, size, wspace=0.02, hspace=0.02) if size > 1 else None
    panels: dict[tuple[int, int], Axes] = {}
    for row in range(size):
        for place in range(row + 1):
            shared = {"sharex": panels.get((place, place)), "sharey": panels.get((row, 0))}
            ax = panels[row, place] = fig.add_subplot(
                space if grid is None else grid[row, place], **shared
            )
            across = shown[place]
            up = shown[row + 1]
            ax.tick_params(labelbottom=row == size - 1, labelleft=not place)
            if size > 1:
                ax.tick_params(labelsize="x-small")
                ax.margins(0.1)
                for axis in (ax.xaxis, ax.yaxis):
                    axis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
                    axis.label.set_fontsize("small")
                    axis.get_offset_text().set_fontsize("x-small")
            names = [column_name(columns[j], columns, 60 if size < 3 else 28) for j in (across, up)]
            set_labels(ax, names[0] if row == size - 1 else None, None if place else names[1])
    fig.align_labels(list(panels.values()))
    return [(ax, shown[place], shown[row + 1]) for (row, place), ax in panels.items()]


def matrix_figure(
    fig: AnyFigure | None, columns: pd.Index, shown: list[int]
) -> tuple[AnyFigure, list[tuple[Axes, int, int]]]:
    """Return a figure that `pair_axes` fill, and its panels."""
    side = 4.4 + 0.6 * (len(shown) - 2)
    fig = panel_figure(fig, side + 0.6, side)
    return fig, pair_axes(fig, fig.add_gridspec()[0], columns, shown)
