"""Canonical variates, and the part that each row has in them."""

from typing import Any

from matplotlib.typing import ColorType

from .._core.types import Columns, Data, Variable
from ..residuals._canonical import Canonical, canonical
from ._help import plot_of
from ._kit.axes import AnyFigure, panel_grid
from ._kit.legend import Entries, add_figure_legend
from ._kit.results import result_of
from ._kit.rows import RowStyle
from ._kit.style import Options
from ._kit.text import set_labels, with_columns
from ._probability import draw_probability


@plot_of(canonical)
def plot_canonical(
    data: Data = None,
    *,
    x: Columns = None,
    y: Columns = None,
    hue: Variable = None,
    hue_order: Any = None,
    palette: Any = None,
    color: ColorType | None = None,
    n_labels: int = 2,
    legend: bool = True,
    scatter_kws: Options = None,
    flagged_kws: Options = None,
    band_kws: Options = None,
    line_kws: Options = None,
    fig: AnyFigure | None = None,
    **options: Any,
) -> AnyFigure:
    """Plot the first two pairs of canonical variates, and the normal plot of log x2.

    A row's x2 is the product of 1 - r^2 over the canonical correlations r, divided by the same
    without the row. A row far out along the diagonal, and low in the normal plot, is inducing the
    relation.

    Parameters
    ----------
    {data, x, y, hue, hue_order, palette, color, n_labels, legend, scatter_kws, flagged_kws}
    {band_kws, line_kws, fig}

    See Also
    --------
    canonical : The canonical correlations and variates.
    plot_components : Draws any two or three coordinates.

    Examples
    --------
    >>> rv.plot_canonical(rv.datasets.load("cats"), x="Bwt", y="Hwt").axes[0].get_title()
    'r = 0.80'
    """
    result = result_of(data, Canonical, canonical, options, x=x, y=y)
    rows = RowStyle.of(result, hue, hue_order, palette, color, n_labels, scatter_kws, flagged_kws)
    normal = result.probability()
    shown = result.correlations.iloc[:2]
    fig, axes = panel_grid(fig, len(shown) + 1, 3)
    entries = Entries()
    mean = "All sets: " if result.other_coefficients else ""
    for ax, (number, r) in zip(axes, shown.items(), strict=False):
        u = f"U{number}"
        v = f"V{number}"
        entries |= rows.draw(
            ax, result.scores[u], result.scores[v], normal.is_flagged, normal.values.abs()
        )
        x_name = with_columns(ax, "x", u, result.x_coefficients.index, result.columns)
        y_name = with_columns(ax, "y", v, result.y_coefficients.index, result.columns)
        set_labels(ax, x_name, y_name, f"{mean}r = {r:.2f}")
    entries |= draw_probability(axes[-1], normal, rows, band_kws, line_kws, "log x²")
    add_figure_legend(fig, entries, shown=legend)
    return fig
