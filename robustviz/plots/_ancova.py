"""Two groups along a covariate, and their differences."""

from typing import Any

import numpy as np

from .._core.pvalues import resampled_p
from .._core.results import percent
from .._core.types import Data, Variable
from ..inference._ancova import AncovaResult, ancova, group_smooths
from ._kit.axes import AnyFigure, panel_figure
from ._kit.curves import DASHES, draw_beneath, draw_curve
from ._kit.legend import Entries, add_legend
from ._kit.results import result_of
from ._kit.rows import RowStyle
from ._kit.style import Options, Theme, guide_line, line_width, marker_area
from ._kit.text import capitalized, column_name, set_labels, shorten
from ._kit.ticks import positions


def plot_ancova(
    data: Data = None,
    *,
    x: Variable = None,
    y: Variable = None,
    group: Variable = None,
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
    x, y, group
        As in `ancova`.
    palette, legend, scatter_kws, line_kws
        As in `plot_smooth`.
    fig : matplotlib Figure or SubFigure, optional
        Where to draw; by default a new figure.
    **options
        Passed to `ancova`.

    Returns
    -------
    matplotlib Figure or SubFigure

    Examples
    --------
    >>> rv.plot_ancova(rv.datasets.load("cats"), x="Bwt", y="Hwt", group="Sex").axes[1].get_ylabel()
    'F − M'
    """
    result = result_of(data, AncovaResult, ancova, options, x=x, y=y, group=group)
    table, smooths = result.table, group_smooths(result)
    rows = RowStyle.of(result, result.groups.name, result.groups, palette, scatter_kws=scatter_kws)
    assert rows.hue is not None
    fig = panel_figure(fig, 5.6, 5.6)
    top, bottom = fig.subplots(2, 1, sharex=True, height_ratios=[2, 1])
    theme, entries, x = Theme.of(top), Entries(), positions(bottom, table.index)
    for code, (fit, column) in enumerate(zip(smooths, ("first", "second"), strict=True)):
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
    entries |= draw_beneath(top, rows, result.analysed.iloc[:, 0], result.analysed.iloc[:, 1])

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
        add_legend(top, entries, capitalized(smooths[0].method))
        add_legend(
            bottom,
            {bars: f"{percent(1 - result.alpha)} interval"},
            f"Omnibus {resampled_p(result)}",
        )
    return fig
