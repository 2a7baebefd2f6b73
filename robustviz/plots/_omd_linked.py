"""The OMD plot beside the data, with shared symbols."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.typing import ColorType

from .._core.arguments import check_choice
from .._core.types import Array, Columns, Data, Positions
from ..envelopes._omd import OMDResult, omd
from ._help import plot_of
from ._kit.axes import AnyFigure, panel_figure
from ._kit.bands import Detrend, check_detrend
from ._kit.labels import label_rows, most_extreme
from ._kit.legend import Entries, add_figure_legend, add_legend
from ._kit.matrix import pair_axes, shown_columns
from ._kit.points import at_rows, by_row, scatter
from ._kit.results import result_of
from ._kit.scales import make_room
from ._kit.style import Options, Theme, marker_area
from ._kit.text import column_name, set_labels
from ._omd import DETREND, draw_framework, verdict

_KINDS = (
    "Below the band",
    "Inside, below the median",
    "Inside, above the median",
    "Above the band",
)


@plot_of(omd, DETREND)
def plot_omd_linked(
    data: Data,
    *,
    columns: Columns = None,
    show: Columns = None,
    band: str = "pointwise",
    detrend: Detrend = False,
    color: ColorType | None = None,
    n_labels: int = 3,
    legend: bool = True,
    scatter_kws: Options = None,
    band_kws: Options = None,
    line_kws: Options = None,
    fig: AnyFigure | None = None,
    **options: Any,
) -> AnyFigure:
    """Plot the data beside their ordered Mahalanobis distances (OMDs).

    This shows which rows make the pattern of the OMD plot. Each row has one of four symbols in
    every panel: its distance is above or below the median, and inside or outside the band.

    Parameters
    ----------
    {data, columns}
    show : list of names, optional
        The analysed columns to plot, by default the first six: a scatter plot of two, or a
        scatter matrix of more. A single column is plotted against the row's position.
    band : {"pointwise", "simultaneous"}
        The band that decides inside and outside.
    {detrend, color, n_labels, legend, scatter_kws, band_kws, line_kws, fig}

    Returns
    -------
    matplotlib Figure or SubFigure
        The OMD plot is the last of its axes.

    See Also
    --------
    omd : Tests the ordered Mahalanobis distances against their envelope.
    plot_omd : Draws the ordered distances in their envelope.

    Examples
    --------
    >>> fig = rv.plot_omd_linked(rv.datasets.load("stars"))
    >>> fig.axes[0].get_xlabel(), len(fig.axes)
    ('log.Te', 2)
    """
    check_choice("band", band, ("pointwise", "simultaneous"))
    check_detrend(detrend)
    result = result_of(data, OMDResult, omd, options, columns=columns)
    values = result.analysed.to_numpy()
    rows = result.to_frame()
    shown = [0] if len(result.columns) == 1 else shown_columns(result.columns, show, fig)
    above = rows["distance"] > rows["median"]
    outside = rows[f"outside_{band}"]
    kinds = np.where(above, 2 + outside, 1 - outside)
    scatter_kws = by_row(result, scatter_kws, "scatter_kws")
    extreme = most_extreme(rows["distance"].to_numpy(), n_labels)

    side = 3.6 + 0.55 * max(len(shown) - 2, 0)
    fig = panel_figure(fig, side + 3.9, side + 0.3)
    stacked = fig.bbox.height > fig.bbox.width
    grid = fig.add_gridspec(2) if stacked else fig.add_gridspec(1, 2, width_ratios=[side, 3.6])
    panels = []
    if len(shown) == 1:
        ax = fig.add_subplot(grid[0])
        set_labels(ax, "Row position", column_name(result.columns[0], result.columns))
        panels.append((ax, result.positions.astype(float), values[:, 0]))
    else:
        for ax, across, up in pair_axes(fig, grid[0], result.columns, shown):
            panels.append((ax, values[:, across], values[:, up]))
    for ax, x, y in panels:
        make_room(ax, "x", x)
        make_room(ax, "y", y)
        _draw_kinds(ax, x, y, kinds, color, scatter_kws, 1.0 if len(panels) == 1 else 0.55)
        if len(panels) <= 3:
            label_rows(ax, x, y, result.labels, extreme)

    ax = fig.add_subplot(grid[1])
    x, y, order, entries = draw_framework(ax, result, detrend, band_kws, line_kws)
    make_room(ax, "y", y, beside_line=True)
    drawn = _draw_kinds(ax, x, y, kinds[order], color, at_rows(scatter_kws, order), 1.0)
    ranks = np.argsort(order)
    label_rows(ax, x[ranks], y[ranks], result.labels, extreme)
    pvalue, _, departures = verdict(result).partition("\n")
    set_labels(ax, title=pvalue)
    add_legend(ax, entries, departures, shown=legend, headroom=True)
    drawn = {key: name.replace("the band", f"the {band} band") for key, name in drawn.items()}
    add_figure_legend(fig, drawn, shown=legend)
    return fig


def _draw_kinds(
    ax: Axes,
    x: Array,
    y: Array,
    kinds: Positions,
    color: ColorType | None,
    scatter_kws: Options,
    size: float,
) -> Entries:
    """Draw circles inside the band and triangles outside; hollow below the median, full above."""
    theme = Theme.of(ax)
    entries = Entries()
    for kind in (3, 2, 1, 0):
        outside = kind in (0, 3)
        rows = kinds == kind
        shade = theme.accent if outside else color or theme.tint(0.85)
        points = scatter(
            ax, x[rows], y[rows], at_rows(scatter_kws, rows),
            s=marker_area(len(x), size * (1.4 if outside else 0.9)), marker="voo^"[kind],
            facecolor=shade if kind >= 2 else theme.paper, edgecolor=shade, linewidth=0.7,
            zorder=4 if outside else 3, gid=_KINDS[kind],
        )  # fmt: skip
        if rows.any():
            entries[points] = _KINDS[kind]
    return entries
