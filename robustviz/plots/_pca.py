"""Principal components residuals: the four views, and one row's variables."""

from collections.abc import Hashable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle
from matplotlib.typing import ColorType

from .._core.errors import count
from .._core.names import shorten
from .._core.types import Columns, Data, Variable
from ..residuals._pca import PCAResiduals, is_of_new_rows, pca_residuals, reasons_of
from ._components import axis_name, component_span, components_kept, with_reasons
from ._help import plot_of
from ._kit.axes import AnyFigure, one_axes, panel_grid
from ._kit.legend import add_figure_legend
from ._kit.results import result_of
from ._kit.rows import RowStyle
from ._kit.style import Options, Theme, guide_line, line_width, merged
from ._kit.text import column_name, letters_along, set_labels
from ._kit.ticks import name_ticks
from ._outlier_map import draw_control_charts, draw_outlier_map, draw_shift
from ._probability import draw_probability

_MOST_COMPONENTS = 2  # each takes a row of panels
_MOST_BARS = 15  # that fit a panel with their names


@plot_of(pca_residuals)
def plot_pca_residuals(
    data: Data,
    *,
    columns: Columns = None,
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
    """Show how the rows lie off the first principal components.

    These are the residuals of a principal components analysis (PCA). The top row has the gamma plot
    of the residuals and the scatter of the last two components. Below, each of the last two
    residual components has its normal plot, and is plotted against the distance from the centre in
    the first components. "robpca" keeps no such components: its third panel is the outlier map,
    and if it flags a shifted group, a fourth shows the direction that sets the group apart.
    The new rows of `PCAResiduals.check` get control charts of Q and of Hotelling's T² instead.

    Parameters
    ----------
    {data, columns, hue, hue_order, palette, color, n_labels, legend, scatter_kws, flagged_kws}
    {band_kws, line_kws, fig}

    See Also
    --------
    pca_residuals : Finds the rows that lie off the principal components.
    plot_outlier_map : Draws the distances within and off the components.
    plot_contributions : Splits one row's residual among the variables.
    plot_components : Draws any two or three coordinates.

    Examples
    --------
    >>> len(rv.plot_pca_residuals(rv.datasets.load("bushfire"), n_last=2).axes)
    6
    """
    result = result_of(data, PCAResiduals, pca_residuals, options, roles=[hue], columns=columns)
    rows = RowStyle.of(result, hue, hue_order, palette, color, n_labels, scatter_kws, flagged_kws)
    rows = with_reasons(rows, result)
    if is_of_new_rows(result):
        fig, axes = panel_grid(fig, 1 + bool(result.n_components), 2, height=2.5)
        entries = draw_control_charts(axes, result, rows, line_kws)
        set_labels(axes[0], title=components_kept(result))
        add_figure_legend(fig, entries, shown=legend)
        return fig
    scores = result.scores
    marked = result.is_flagged
    rank = len(result.eigenvalues)
    first = result.n_components
    shown = range(max(first, rank - _MOST_COMPONENTS), rank)
    gamma = result.probability()
    normals = [result.probability(j + 1) for j in shown]

    has_groups = reasons_of(result).shift is not None
    n_panels = 1 + (rank > 1) + len(shown) * (1 + (first > 0)) + (not shown) + has_groups
    fig, axes = panel_grid(fig, n_panels, 2 if shown or n_panels == 4 else 3, height=2.5)
    panels = iter(axes)
    span = component_span(first, rank) if shown else f"off {component_span(0, first)}"
    name = f"Squared residual\n({span})"
    entries = draw_probability(next(panels), gamma, rows, band_kws, line_kws, name)
    set_labels(axes[0], title=components_kept(result))
    if rank > 1:
        ax = next(panels)
        entries |= rows.draw(ax, scores.iloc[:, -2], scores.iloc[:, -1], marked, result.residual)
        set_labels(ax, *(axis_name(result, j) for j in (rank - 2, rank - 1)))
    for j, normal in zip(shown, normals, strict=True):
        name = axis_name(result, j)
        draw_probability(next(panels), normal, rows, band_kws, line_kws, name, marked)
        if first:
            ax = next(panels)
            distance = np.linalg.norm(scores.iloc[:, :first], axis=1)
            guide_line(ax)
            rows.draw(ax, distance, scores.iloc[:, j], marked, scores.iloc[:, j].abs())
            set_labels(ax, f"Distance in {component_span(0, first)}", name)
    if not shown:  # the residual has no components of its own
        ax = next(panels)
        # The map's key stands for the gamma plot's cutoff too.
        entries = {key: name for key, name in entries.items() if key.get_gid() != "cutoff"}
        entries |= draw_outlier_map(ax, result, rows, line_kws)
        set_labels(ax, f"Score distance in {component_span(0, first)}", "Orthogonal distance")
    if has_groups:
        entries |= draw_shift(next(panels), result, rows, line_kws)
    add_figure_legend(fig, entries, shown=legend)
    return fig


@plot_of(pca_residuals)
def plot_contributions(
    data: Data,
    *,
    columns: Columns = None,
    row: Hashable = None,
    color: ColorType | None = None,
    label: str | None = None,
    bar_kws: Options = None,
    ax: Axes | None = None,
    **options: Any,
) -> Axes:
    """Show which variables make one row's principal components residual, the 15 largest at most.

    Parameters
    ----------
    {data, columns}
    row : label, optional
        By default the row with the largest residual.
    color, label, bar_kws
        The bars' colour, their name in a legend, and other options.
    {ax}

    See Also
    --------
    pca_residuals : Finds the rows that lie off the principal components.
    plot_pca_residuals : Draws the residuals from the first components.
    plot_row : Shows why one row is odd.

    Examples
    --------
    >>> len(rv.plot_contributions(rv.datasets.load("bushfire"), row=8).patches)
    5
    """
    result = result_of(data, PCAResiduals, pca_residuals, options, columns=columns)
    parts = result.contributions(row).nlargest(_MOST_BARS, "share")[::-1]
    ax = one_axes(ax)
    style = merged(Rectangle, bar_kws, color=color or Theme.of(ax).tint(0.6), linewidth=0)
    ax.barh(range(len(parts)), parts["residual"], **({"height": 0.65, "label": label} | style))
    room = int(np.clip(letters_along(ax, "x") // 4, 9, 24))
    names = [f"{column_name(c, parts.index, room)} ({s:.0%})" for c, s in parts["share"].items()]
    name_ticks(ax, "y", range(len(parts)), names)
    ax.tick_params(axis="y", length=0)
    ax.axvline(0, color=Theme.of(ax).ink, linewidth=line_width(0.5))
    ax.use_sticky_edges = False
    row = result.residual.idxmax() if row is None else row
    set_labels(
        ax,
        "Value − expected" + (", in SDs" if (result.unit != 1).any() else ""),
        f"Share of the residual off {count(result.n_components, 'component')}",
        f"Row {shorten(row, 2 * room)}",
    )
    return ax
