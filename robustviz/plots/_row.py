"""Why one row is odd."""

from collections.abc import Hashable
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter
from matplotlib.typing import ColorType

from .._core.types import Columns, Data
from ..diagnosis._row_views import RowView, row_views
from ..diagnosis._screen import Screen, screen
from ._kit.axes import AnyFigure, panel_figure, panel_grid
from ._kit.fonts import literal
from ._kit.legend import add_figure_legend
from ._kit.points import scatter
from ._kit.results import result_of
from ._kit.scales import make_room
from ._kit.style import Options, Theme, line_width, marker_area, merged
from ._kit.text import column_name, letters_across, set_labels, shorten, wrap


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

    Parameters
    ----------
    data : table or Screen
        Data to analyse with `screen`, or its result.
    row : label, optional
        By default the oddest row.
    columns : name or list of names, optional
        As in `screen`.
    color, legend, scatter_kws, flagged_kws, fig
        As in `plot_pca_residuals`.
    **options
        Passed to `screen`.

    Returns
    -------
    matplotlib Figure or SubFigure

    Examples
    --------
    >>> sorted(ax.get_ylabel() for ax in rv.plot_row(rv.datasets.load("davis"), row=11).axes)
    ['height', 'weight']
    """
    result = result_of(data, Screen, screen, options, columns=columns)
    label, reason, views = row_views(result, row)
    if fig is None:
        fig = panel_figure(None, 1.4 + 3.1 * len(views), 3.9)
    fig, axes = panel_grid(fig, len(views), 2)
    name = shorten(label, 40)
    for ax, view in zip(axes, views, strict=True):
        artists = _draw_view(ax, view, color, scatter_kws, flagged_kws)
    title = f"Row {name}: {reason or 'not flagged'}"
    heading = fig.suptitle("", fontsize="medium", **literal(title))
    heading.set_text(wrap(title, letters_across(fig, heading)))
    if legend:
        add_figure_legend(
            fig, dict(zip(artists, ["Other rows", "This row", "Expected"], strict=True))
        )
    return fig


def _draw_view(
    ax: Axes, view: RowView, color: ColorType | None, scatter_kws: Options, flagged_kws: Options
) -> list[Artist]:
    theme, (x, y) = Theme.of(ax), view.others[:, ~np.isnan(view.others).any(axis=0)]
    for axis, logged, values, own in zip("xy", view.logged, (x, y), view.point, strict=True):
        if logged:
            getattr(ax, f"set_{axis}scale")("log")
            along = getattr(ax, f"{axis}axis")
            along.set_major_locator(
                LogLocator(subs=(1, 3) if np.ptp(np.log10(values)) < 3 else (1,))
            )
            along.set_major_formatter(StrMethodFormatter("{x:,.7g}"))
            along.set_minor_formatter(NullFormatter())
        else:
            make_room(ax, axis, np.r_[values, np.nan_to_num(own, nan=view.expected)])
    ax.margins(0.08)
    others = scatter(
        ax, x, y, scatter_kws,
        s=marker_area(len(x)), color=color or theme.tint(0.55), linewidth=0, gid="rows",
    )  # fmt: skip
    across, up = view.point
    ax.plot([across] * 2, [up, view.expected], ":", color=theme.accent, linewidth=line_width(0.8))
    area = marker_area(1, 2.6)
    style = merged(PathCollection, flagged_kws, s=area, marker="D", color=theme.accent, linewidth=0)
    marked = ax.scatter([across], [up], zorder=5, gid="flagged", **style)
    expected = ax.scatter(
        [across], [view.expected], 1.3 * area,
        facecolor=theme.paper, edgecolor=theme.ink, linewidth=1.3, zorder=4, gid="expected",
    )  # fmt: skip
    name = column_name(view.y_name)
    against = (
        f"{name} as the rest of the row suggests"
        if view.x_name is None
        else column_name(view.x_name)
    )
    set_labels(ax, against, name)
    return [others, marked, expected]
