"""Groups along a covariate, and their differences."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.typing import ColorType

from .._core.names import shorten
from .._core.pvalues import resampled_p
from .._core.results import percent
from .._core.types import Array, Data, Variable
from ..inference._ancova import AncovaResult, ancova, compared_variables, group_smooths, parallel_p
from ._help import plot_of
from ._kit.axes import AnyFigure, panel_figure
from ._kit.curves import adjusted_name, draw_beneath, draw_curve, target_entry
from ._kit.legend import Entries, add_legend
from ._kit.results import result_of
from ._kit.rows import RowStyle
from ._kit.style import (
    Options,
    Theme,
    group_dashes,
    group_marker,
    guide_line,
    line_width,
    marker_area,
)
from ._kit.subject_lines import SubjectLines
from ._kit.text import column_name, set_labels
from ._kit.ticks import positions


@plot_of(ancova)
def plot_ancova(
    data: Data = None,
    *,
    x: Variable = None,
    y: Variable = None,
    group: Variable = None,
    join_subjects: bool = False,
    palette: Any = None,
    legend: bool = True,
    scatter_kws: Options = None,
    line_kws: Options = None,
    fig: AnyFigure | None = None,
    **options: Any,
) -> AnyFigure:
    """Draw the groups with their smooths and, beneath, their difference at each design point.

    This is the figure of a robust analysis of covariance (ANCOVA). A difference is drawn filled
    where its adjusted p-value is at most alpha. Of more than two groups, the first is compared with
    each other. With `covariates=`, the rows and smooths are those of the adjusted outcome.

    Parameters
    ----------
    {data, x, y, group, join_subjects, palette, legend, scatter_kws, line_kws, fig}

    See Also
    --------
    ancova : Compares groups at given values of a covariate.
    plot_bootstrap_cloud : Draws the bootstrap estimates and the null point.

    Examples
    --------
    >>> rv.plot_ancova(rv.datasets.load("cats"), x="Bwt", y="Hwt", group="Sex").axes[1].get_ylabel()
    'F − M'
    """
    result = result_of(data, AncovaResult, ancova, options, x=x, y=y, group=group)
    subject_lines = SubjectLines.of(result.subjects, join_subjects)
    smooths = group_smooths(result)
    groups = result.groups
    rows = RowStyle.of(result, groups.name, groups, palette, scatter_kws=scatter_kws)
    assert rows.hue is not None
    size = len(result.design_points)
    tables = [result.table.iloc[j * size : (j + 1) * size] for j in range(len(groups) - 1)]

    fig = panel_figure(fig, 5.6, 5.6)
    top, bottom = fig.subplots(2, 1, sharex=True, height_ratios=[2, 1])
    theme = Theme.of(top)
    entries = Entries()
    x = positions(bottom, result.design_points)
    locations = [tables[0]["first"], *(table["second"] for table in tables)]
    for code, (fit, heights) in enumerate(zip(smooths, locations, strict=True)):
        color = rows.hue.colors[code]
        dashes = group_dashes(code)
        line = draw_curve(top, fit.band(n_boot=0), color, line_kws, None, linestyle=dashes)
        entries[line] = rows.hue.names[code]
        _mark(top, x, heights, [theme.paper], color, code, "locations")
    analysed = result.analysed
    outcomes = pd.Series(compared_variables(result).y, analysed.index)
    entries |= subject_lines.draw(top, analysed.iloc[:, 0], outcomes, rows.hue)
    entries |= draw_beneath(top, rows, analysed.iloc[:, 0], outcomes)

    guide_line(bottom)
    # A bare number or truth value means nothing without its column's name.
    prefix = f"{shorten(groups.name, 12)} " if groups.dtype.kind in "biuf" else ""
    first, *others = (prefix + shorten(name, 20, rows.hue.names) for name in rows.hue.names)
    step = np.ptp(top.get_xlim()) / 80
    keys = Entries()
    for code, table in enumerate(tables, 1):
        color = theme.ink if len(tables) == 1 else to_rgb(rows.hue.colors[code])
        at = x + step * (code - len(groups) / 2)
        bars = bottom.vlines(at, table["lower"], table["upper"], color, linewidth=line_width(0.7))
        faces = np.where(table[["adjusted"]] <= result.alpha, color, theme.paper)
        _mark(
            bottom, at, table["difference"], faces, color, code * (len(tables) > 1), "differences"
        )
        keys = keys or {bars: f"{percent(1 - result.alpha)} interval"}
    if (result.table["adjusted"] <= result.alpha).any():
        filled = bottom.scatter([], [], marker_area(1, 1.8), color=theme.ink)
        keys[filled] = f"Filled: adjusted p ≤ {result.alpha:g}"
    bottom.margins(y=0.12)

    outcome = column_name(result.columns[-1], result.columns)
    set_labels(top, y=adjusted_name(outcome, result.covariates))
    second = others[0] if len(others) == 1 else "each other group"
    set_labels(bottom, column_name(result.columns[0], result.columns), f"{first} − {second}")
    fig.align_ylabels([top, bottom])
    add_legend(top, entries | target_entry(top, smooths[0].method), shown=legend)
    verdicts = f"Omnibus {resampled_p(result)}\nParallel curves: {parallel_p(result)}"
    add_legend(bottom, keys, verdicts, shown=legend, headroom=True)
    return fig


def _mark(ax: Axes, x: Array, y: Any, faces: Any, edge: ColorType, code: int, gid: str) -> None:
    marker = group_marker(code)
    ax.scatter(x, y, marker_area(1, 1.8), faces, marker=marker, edgecolor=edge, zorder=4, gid=gid)
