"""A plain scatter matrix, with chosen rows marked."""

from typing import Any

import numpy as np
from matplotlib.typing import ColorType

from .._core.docstrings import documented
from .._core.frames import Reserved
from .._core.table import prepare
from .._core.types import Columns, Data, Rows, Variable
from ._help import DRAWING
from ._kit.axes import AnyFigure
from ._kit.calls import plotting
from ._kit.legend import add_figure_legend
from ._kit.matrix import matrix_figure, shown_columns
from ._kit.rows import RowStyle
from ._kit.style import Options


@documented(DRAWING)
@plotting
def plot_scatter_matrix(
    data: Data,
    *,
    columns: Columns = None,
    flagged: Rows = None,
    show: Columns = None,
    hue: Variable = None,
    hue_order: Any = None,
    palette: Any = None,
    color: ColorType | None = None,
    legend: bool = True,
    scatter_kws: Options = None,
    flagged_kws: Options = None,
    fig: AnyFigure | None = None,
    **options: Any,
) -> AnyFigure:
    """Plot the columns in pairs, and mark the rows that any analysis flagged.

    It estimates nothing, so it also takes collinear and constant columns.

    Parameters
    ----------
    {data, columns}
    flagged : row labels or boolean mask, optional
        The rows to mark, such as a result's `flagged`.
    {show, hue, hue_order, palette, color, legend, scatter_kws, flagged_kws, fig}
    **options
        The choice of rows, listed under Other Parameters.

    Returns
    -------
    matplotlib Figure or SubFigure

    Other Parameters
    ----------------
    {labels, exclude, nan_policy}

    See Also
    --------
    plot_ellipses : Draws the robust and the classical ellipse.
    outliers : Flags rows by robust distances, at a stated rate.
    screen : Finds odd rows and cells in a table of any shape.

    Examples
    --------
    >>> len(rv.plot_scatter_matrix(rv.datasets.load("iris"), flagged=[0], hue="Species").axes)
    6
    """
    table = prepare(Reserved(data, [hue]), columns=columns, **options)
    shown = shown_columns(table.columns, show, fig)
    rows = RowStyle.of(table, hue, hue_order, palette, color, 0, scatter_kws, flagged_kws)
    marked = np.zeros(table.n, bool) if flagged is None else table.find_rows(flagged, "flagged")
    fig, panels = matrix_figure(fig, table.columns, shown)
    for ax, across, up in panels:
        x = table.values[:, across]
        y = table.values[:, up]
        entries = rows.draw(ax, x, y, marked, size=1 if len(shown) == 2 else 0.55)
    add_figure_legend(fig, entries, shown=legend)
    return fig
