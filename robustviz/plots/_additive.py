"""An additive model's components."""

from typing import Any

from matplotlib.typing import ColorType

from .._core.types import Columns, Data, Variable
from ..smoothers._additive import AdditiveFit, additive_fit
from ._kit.axes import AnyFigure, panel_grid
from ._kit.calls import plotting
from ._kit.curves import draw_beneath, draw_curve
from ._kit.legend import Entries, add_figure_legend
from ._kit.results import result_of
from ._kit.rows import RowStyle
from ._kit.style import Options, Theme, guide_line
from ._kit.text import capitalized, column_name, set_labels


@plotting
def plot_additive(
    data: Data = None,
    *,
    x: Columns = None,
    y: Columns = None,
    hue: Variable = None,
    hue_order: Any = None,
    palette: Any = None,
    color: ColorType | None = None,
    n_labels: int = 0,
    legend: bool = True,
    scatter_kws: Options = None,
    line_kws: Options = None,
    fig: AnyFigure | None = None,
    **options: Any,
) -> AnyFigure:
    """Draw each component of an additive model over its partial residuals, on one scale.

    Parameters
    ----------
    data : table or AdditiveFit
        Data to analyse with `additive_fit`, or its result.
    x, y
        As in `additive_fit`.
    hue, hue_order, palette, color, n_labels, legend, scatter_kws, line_kws
        As in `plot_omd`.
    fig : matplotlib Figure or SubFigure, optional
        Where to draw; by default a new figure.
    **options
        Passed to `additive_fit`.

    Returns
    -------
    matplotlib Figure or SubFigure

    Examples
    --------
    >>> fig = rv.plot_additive(rv.datasets.load("prestige"), x=["income", "women"], y="prestige")
    >>> [ax.get_xlabel() for ax in fig.axes]
    ['income', 'women']
    """
    result = result_of(data, AdditiveFit, additive_fit, options, x=x, y=y)
    names = result.spans.index
    rows = RowStyle.of(result, hue, hue_order, palette, None, n_labels, scatter_kws)
    fig, axes = panel_grid(fig, len(names), 2 if len(names) == 4 else 3, sharey=True)
    entries: Entries = {}
    for ax, name in zip(axes, names, strict=True):
        theme, part = Theme.of(ax), result.component(name)
        guide_line(ax)
        line = draw_curve(ax, part.band(n_boot=0), color or theme.line, line_kws, None)
        x, y = (column for _, column in part.analysed.items())
        entries |= draw_beneath(ax, rows, x, y, result.residuals.abs(), keys=True)
        entries[line] = capitalized(result.method) + (
            " (not converged)" if not result.converged else ""
        )
        first = ax.get_subplotspec().is_first_col()  # type: ignore[union-attr]
        set_labels(
            ax,
            column_name(name, result.columns),
            f"{column_name(result.columns[-1], result.columns)}, partial residual"
            if first
            else None,
        )
    add_figure_legend(fig, entries, shown=legend)
    return fig
