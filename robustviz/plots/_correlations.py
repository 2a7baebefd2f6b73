"""Classical beside robust correlations."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Colormap
from matplotlib.image import AxesImage

from .._core.types import Array, Columns, Data
from ..estimates._correlation import CorrelationComparison, compare_correlations
from ..estimates._names import display_name
from ._help import plot_of
from ._kit.axes import AnyFigure, panel_figure
from ._kit.fonts import literal
from ._kit.results import result_of
from ._kit.text import capitalized, column_name, set_labels

_MOST_WRITTEN_COLUMNS = 11  # more leave a cell too narrow for its number
_LEAST_MARKED = 0.15  # a weaker correlation's cell is all but blank
_MOST_TICKS = 30  # more names would touch


@plot_of(compare_correlations)
def plot_correlations(
    data: Data,
    *,
    columns: Columns = None,
    cmap: str | Colormap = "RdBu_r",
    annot: bool | None = None,
    fig: AnyFigure | None = None,
    **options: Any,
) -> AnyFigure:
    """Plot the classical and the robust correlation matrix side by side.

    Parameters
    ----------
    {data, columns}
    cmap : str or Colormap
        The colours from -1 to 1.
    annot : bool, optional
        Whether to write the values in the cells; by default up to 11 columns. Without them, a dash
        marks the negative ones.
    {fig}

    See Also
    --------
    compare_correlations : Sets robust correlations beside classical ones.
    robust_correlation : A robust correlation matrix.

    Examples
    --------
    >>> [ax.get_title() for ax in rv.plot_correlations(rv.datasets.load("hbk")).axes[:2]]
    ['Classical', 'MCD']
    """
    result = result_of(data, CorrelationComparison, compare_correlations, options, columns=columns)
    k = len(result.columns)
    names = [column_name(name, result.columns, 18) for name in result.columns]
    side = float(np.clip(1.2 + 0.4 * k, 2.6, 5))
    fig = panel_figure(fig, 2 * side + 1.2, side + 0.3)
    stacked = fig.bbox.height > fig.bbox.width
    axes = fig.subplots(2, sharex=True) if stacked else fig.subplots(1, 2, sharey=True)
    titles = ("Classical", capitalized(display_name(result.method)))
    for ax, matrix, title in zip(axes, (result.classical, result.robust), titles, strict=True):
        image = _triangle(ax, matrix.to_numpy(), names, cmap)
        if k <= _MOST_WRITTEN_COLUMNS if annot is None else annot:
            _write_values(ax, image)
        else:
            _mark_negatives(ax, image)
        set_labels(ax, title=title)
    fig.colorbar(image, ax=axes, label="Correlation", shrink=0.8, ticks=[-1, -0.5, 0, 0.5, 1])
    return fig


def _triangle(ax: Axes, matrix: Array, names: list[str], cmap: str | Colormap) -> AxesImage:
    size = len(names) - 1
    cells = np.ma.masked_array(matrix[1:, :-1], mask=~np.tri(size, dtype=bool))
    image = ax.imshow(cells, cmap=cmap, vmin=-1, vmax=1, aspect="auto", interpolation="none")
    step = -(-size // _MOST_TICKS)
    style = literal(*names) | {"fontsize": "small" if size < 15 else "x-small"}
    upright = size * max(map(len, names)) > 26
    ax.set_xticks(range(0, size, step), names[:-1:step], rotation=90 * upright, **style)
    ax.set_yticks(range(0, size, step), names[1::step], **style)
    ax.tick_params(length=0)
    ax.grid(False)
    ax.set_frame_on(False)
    return image


def _mark_negatives(ax: Axes, image: AxesImage) -> None:
    """Put a dash in each clearly negative cell, whose colour prints as a positive one's in grey."""
    cells = np.tril(np.asarray(image.get_array()))
    down, across = np.nonzero(cells <= -_LEAST_MARKED)
    ink = np.where(cells[down, across] < -0.55, "white", "black")
    ax.hlines(down, across - 0.25, across + 0.25, ink.tolist(), linewidth=0.8, gid="negative")


def _write_values(ax: Axes, image: AxesImage) -> None:
    cells = np.asarray(image.get_array())
    for row, place in zip(*np.tril_indices(len(cells)), strict=True):
        value = cells[row, place]
        brightness = np.dot(image.to_rgba(value)[:3], [0.3, 0.59, 0.11])
        ax.text(
            float(place), float(row), f"{value:z.2f}".replace("-", "−"), ha="center", va="center",
            usetex=False, fontsize="small", color="black" if brightness > 0.5 else "white",
        )  # fmt: skip
