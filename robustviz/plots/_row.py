"""Why one row is odd."""

from collections.abc import Hashable
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from matplotlib.typing import ColorType

from .._core.arguments import without_none
from .._core.names import shorten
from .._core.table import find_row
from .._core.types import Columns, Data
from ..residuals._pca import PCAResiduals
from ..screening._explain.evidence import Evidence
from ..screening._explain.row_curve import RowCurve, component_curve, screen_curve
from ..screening._explain.row_panels import RowPanel, row_panels
from ..screening._explain.row_series import RowSeries, row_series
from ..screening._screen import Screen, screen
from ._help import plot_of
from ._kit.axes import AnyFigure, panel_figure, panel_grid
from ._kit.fonts import as_label, write
from ._kit.legend import Entries, add_figure_legend
from ._kit.points import at_rows, by_row, point_style, scatter
from ._kit.results import refuse_options, result_of
from ._kit.scales import make_room, use_log_scale
from ._kit.style import Options, Theme, guide_line, line_width, marker_area, merged
from ._kit.text import column_name, letters_across, set_labels, wrap_evenly
from ._kit.ticks import positions


@plot_of(screen)
def plot_row(
    data: Data,
    *,
    row: Hashable = None,
    columns: Columns = None,
    color: ColorType | None = None,
    legend: bool = True,
    scatter_kws: Options = None,
    flagged_kws: Options = None,
    fig: AnyFigure | None = None,
    **options: Any,
) -> AnyFigure:
    """Show why one row is odd: its suspect cell among the other rows, and the value expected.

    The suspect column is plotted against the column beside which the row stands out most. A second
    panel has another suspect cell or, where no one column shows it, the value that the whole rest
    of each row suggests. With groups, the other rows are those of the same group.

    With `subject` or `time`, the first panel is the subject's own series.

    Ordered columns, such as a spectrum's, are drawn as a curve over the band of the other rows.

    Parameters
    ----------
    data : table, Screen or PCAResiduals
        Data to analyse with `screen`, or its result. That of `pca_residuals` always gives a curve.
    row : label, optional
        By default the oddest row.
    {columns, color, legend, scatter_kws, flagged_kws, fig}

    See Also
    --------
    screen : Finds odd rows and cells in a table of any shape.
    pca_residuals : Finds the rows that lie off the principal components.
    plot_screen : Draws every row's score.
    plot_cells : Maps the odd cells.

    Examples
    --------
    >>> sorted(ax.get_ylabel() for ax in rv.plot_row(rv.datasets.load("davis"), row=11).axes)
    ['height', 'weight']
    """
    panels: list[RowPanel] = []
    series = None
    curve: RowCurve | None
    if isinstance(data, PCAResiduals):
        refuse_options(options | without_none(columns=columns))
        position = int(data.residual.argmax()) if row is None else find_row(data.labels, row)
        label = shorten(data.labels[position], 40)
        curve = component_curve(data, position)
        reason = "off the components" if data.is_flagged.iloc[position] else None
    else:
        result = result_of(data, Screen, screen, options, columns=columns)
        position = (
            int(result.scores.fillna(-1).argmax()) if row is None else find_row(result.labels, row)
        )
        label = shorten(result.labels[position], 40)
        evidence = Evidence(result)
        if name := evidence.row_names.name(position):
            label += f" ({name})"
        series = row_series(evidence, position)
        curve = None if series else screen_curve(evidence, position)
        reason = (
            result.to_frame()["reason"].iloc[position] if result.is_flagged.iloc[position] else None
        )
        scatter_kws = by_row(result, scatter_kws, "scatter_kws")
        panels = [] if curve else row_panels(evidence, position)

    if curve:
        fig = panel_figure(fig, 6.4, 5)
        entries = _draw_curve(fig, curve, color, flagged_kws)
    else:
        # Beside a series, a second panel helps only if it shows another column.
        panels = [panel for panel in panels if panel.x_name is not None][:1] if series else panels
        n_axes = len(panels) + (series is not None)
        width = 6.4 if series and not panels else 1.4 + 3.1 * n_axes
        fig = panel_figure(None, width, 3.9) if fig is None else fig
        fig, axes = panel_grid(fig, n_axes, 2)
        if series:
            artists = _draw_series(axes[0], series, color, flagged_kws)
        for ax, panel in zip(axes[n_axes - len(panels) :], panels, strict=True):
            artists = _draw_panel(ax, panel, color, scatter_kws, flagged_kws)
        entries = dict(zip(artists, ["Other rows", "This row", "Expected"], strict=True))
    title = f"Row {label}: {reason or 'not flagged'}"
    heading = fig.suptitle("", fontsize="medium")
    write(heading, wrap_evenly(title, letters_across(fig, heading)))
    add_figure_legend(fig, entries, shown=legend)
    return fig


def _draw_curve(
    fig: AnyFigure, curve: RowCurve, color: ColorType | None, given: Options
) -> Entries:
    """Draw the row over the others' band and, beneath, what the rest of it does not account for."""
    top, bottom = fig.subplots(2, 1, sharex=True, height_ratios=[3, 2])
    theme = Theme.of(top)
    x = curve.x
    outer, inner = ({"color": theme.tint(shade, color), "linewidth": 0} for shade in (0.17, 0.33))
    style = merged(Line2D, given, color=theme.accent, linewidth=line_width(1), gid="flagged")
    wide = top.fill_between(x, *curve.bands[[0, 3]], gid="band", **outer)
    narrow = top.fill_between(x, *curve.bands[1:3], **inner)
    (expected,) = top.plot(
        x, curve.expected, "--", color=theme.ink, linewidth=line_width(0.6), gid="expected"
    )
    (line,) = top.plot(x, curve.row, **style)
    bottom.fill_between(x, *curve.spreads, **outer)
    guide_line(bottom)
    bottom.plot(x, curve.row - curve.expected, **style)
    top.margins(x=0)
    set_labels(top, y="Value")
    set_labels(bottom, curve.x_name, "Value − expected")
    fig.align_ylabels([top, bottom])
    return {
        line: "This row",
        expected: "Expected",
        narrow: "Half of the others",
        wide: "90% of them",
    }


def _draw_series(
    ax: Axes, series: RowSeries, color: ColorType | None, flagged_kws: Options
) -> list[Artist]:
    """Draw a subject's own values in order, with the row among them."""
    theme = Theme.of(ax)
    if series.times.dtype.kind in "iufM":
        x = positions(ax, series.times.to_series())
    else:
        x = np.arange(len(series.times), dtype=float)
        ax.set_xticks(x, [as_label(shorten(time, 12)) for time in series.times])
    if series.times.dtype.kind in "iuf" and (x == x.round()).all():
        ax.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    shade = color or theme.tint(0.55)
    joined = "none" if series.time_name is None else "-"
    others = ax.plot(
        x, series.values, marker="o", markersize=3.5, linestyle=joined, color=shade, gid="series"
    )
    ax.margins(0.08)
    point = (x[series.place], series.values[series.place])
    marks = _mark_row(ax, point, series.expected, flagged_kws)
    across = "Row of the subject" if series.time_name is None else column_name(series.time_name)
    title = None if series.subject is None else shorten(series.subject, 30)
    set_labels(ax, across, column_name(series.column), title=title and f"Subject {title}")
    return [*others, *marks]


def _mark_row(
    ax: Axes, point: tuple[float, float], expected: float, flagged_kws: Options
) -> list[Artist]:
    """Mark a row's cell and the value expected there, and join them."""
    theme = Theme.of(ax)
    across, up = point
    ax.plot([across] * 2, [up, expected], ":", color=theme.accent, linewidth=line_width(0.8))
    area = marker_area(1, 2.6)
    style = point_style(flagged_kws, s=area, marker="D", color=theme.accent, linewidth=0)
    marked = ax.scatter([across], [up], zorder=5, gid="flagged", **style)
    hollow = ax.scatter(
        [across], [expected], 1.3 * area,
        facecolor=theme.paper, edgecolor=theme.ink, linewidth=1.3, zorder=4, gid="expected",
    )  # fmt: skip
    return [marked, hollow]


def _draw_panel(
    ax: Axes, panel: RowPanel, color: ColorType | None, scatter_kws: Options, flagged_kws: Options
) -> list[Artist]:
    whole = ~np.isnan(panel.others).any(axis=0)
    theme = Theme.of(ax)
    x, y = panel.others[:, whole]
    for axis, logged, values, own in zip("xy", panel.logged, (x, y), panel.point, strict=True):
        if logged:
            use_log_scale(ax, axis, values)
        else:
            make_room(ax, axis, np.r_[values, np.nan_to_num(own, nan=panel.expected)])
    ax.margins(0.08)
    others = scatter(
        ax, x, y, at_rows(scatter_kws, panel.rows[whole]),
        s=marker_area(len(x)), color=color or theme.tint(0.55), linewidth=0, gid="rows",
    )  # fmt: skip
    marks = _mark_row(ax, panel.point, panel.expected, flagged_kws)
    name = column_name(panel.y_name, [panel.x_name])
    against = (
        f"{name} as the rest of the row suggests"
        if panel.x_name is None
        else column_name(panel.x_name, [panel.y_name])
    )
    set_labels(ax, against, name)
    return [others, *marks]
