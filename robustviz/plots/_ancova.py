"""Two groups along a covariate, and their differences."""

from typing import Any

import numpy as np

from .._core.results import percent
from .._core.types import Data
from ..inference._ancova import AncovaResult, ancova
from ._axes import AnyFigure, panel_figure, result_of
from ._curves import DASHES, draw_beneath, draw_curve, positions, predictor
from ._legend import Entries, add_legend
from ._rows import RowStyle
from ._style import Options, Theme, guide_line, line_width, marker_area
from ._text import column_name, set_labels, shorten


def plot_ancova(
    data: Data = None,
    *,
    palette: Any = None,
    legend: bool = True,
    scatter_kws: Options = None,
    line_kws: Options = None,
    fig: AnyFigure | None = None,
    **options: Any,
) -> AnyFigure:
    """Draw both groups with their smooths and, beneath, their difference at each design point.

    A difference is drawn filled where its adjusted p-value is at most alpha.

    Parameters
    ----------
    data : table or AncovaResult
        Data to analyse with `ancova`, or its result.
    palette, legend, scatter_kws, line_kws
        As in `plot_smooth`.
    fig : matplotlib Figure or SubFigure, optional
        Where to draw; by default a new figure.
    **options
        Passed to `ancova`: `x`, `y`, `group` and so on.

    Returns
    -------
    matplotlib Figure or SubFigure

    Examples
    --------
    >>> rv.plot_ancova(rv.datasets.load("cats"), x="Bwt", y="Hwt", group="Sex").axes[1].get_ylabel()
    'F − M'
    """
    result = result_of(data, AncovaResult, ancova, options)
    variables, table = result._variables, result.table
    rows = RowStyle.of(
        result._table, result.groups.name, result.groups, palette, scatter_kws=scatter_kws
    )
    assert rows.hue is not None
    fig = panel_figure(fig, 5.6, 5.6)
    top, bottom = fig.subplots(2, 1, sharex=True, height_ratios=[2, 1])
    theme, entries, x = Theme.of(top), Entries(), positions(bottom, table.index)
    for code, (fit, column) in enumerate(zip(result._smooths(), ("first", "second"), strict=True)):
        color = rows.hue.colors[code]
        line = draw_curve(top, fit.band(n_boot=0), color, line_kws, None, linestyle=DASHES[code])
        entries[line] = rows.hue.names[code]
        top.scatter(
            x,
            table[column],
            marker_area(1, 1.8),
            [theme.paper],
            marker="os"[code],
            edgecolor=color,
            zorder=4,
            gid="locations",
        )
    entries |= draw_beneath(top, rows, predictor(top, variables, 0), variables.y)

    guide_line(bottom)
    bars = bottom.vlines(
        x, table["lower"], table["upper"], color=theme.ink, linewidth=line_width(0.7)
    )
    faces = np.where(table[["adjusted"]] <= result.alpha, theme.ink, theme.paper)
    bottom.scatter(
        x,
        table["difference"],
        marker_area(1, 1.8),
        faces,
        edgecolor=theme.ink,
        zorder=4,
        gid="differences",
    )
    bottom.margins(y=0.12)
    first, second = (shorten(name, 20) for name in rows.hue.names)
    set_labels(top, y=column_name(result.columns[1]))
    set_labels(bottom, column_name(result.columns[0]), f"{first} − {second}")
    fig.align_ylabels([top, bottom])
    if legend:
        add_legend(top, entries, f"Running {result._smoother.summary}")
        add_legend(
            bottom, {bars: f"{percent(1 - result.alpha)} interval"}, f"Omnibus {result._p()}"
        )
    return fig
