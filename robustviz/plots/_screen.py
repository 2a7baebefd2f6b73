"""The screen: every row's score, a map of the oddest rows' cells, and why one row is odd."""

from collections.abc import Hashable
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.colors import ListedColormap
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, StrMethodFormatter
from matplotlib.typing import ColorType

from .._core.arguments import check_count
from .._core.results import percent
from .._core.types import Array, Columns, Data, Variable
from ..diagnosis._row_views import RowView, row_views
from ..diagnosis._screen import Screen, screen
from ._axes import AnyFigure, one_axes, panel_figure, panel_grid, result_of
from ._fonts import literal
from ._labels import most_extreme
from ._legend import Entries, add_figure_legend, add_legend, add_legend_beside
from ._points import scatter
from ._rows import RowStyle
from ._scales import make_room
from ._style import Options, Theme, line_width, marker_area, merged
from ._text import column_name, letters_across, set_labels, shorten, wrap

_MOST_MAP_COLUMNS = 30
_NOTABLE, _EXTREME = 3.0, 6.0  # departures, in standard deviations


def plot_screen(
    data: Data,
    *,
    columns: Columns = None,
    hue: Variable = None,
    hue_order: Any = None,
    palette: Any = None,
    color: ColorType | None = None,
    n_labels: int = 10,
    legend: bool = True,
    scatter_kws: Options = None,
    flagged_kws: Options = None,
    line_kws: Options = None,
    ax: Axes | None = None,
    **options: Any,
) -> Axes:
    """Plot each row's score in the table's order, with the cutoff, and name the flagged rows.

    Parameters
    ----------
    data : table or Screen
        Data to analyse with `screen`, or its result.
    columns : name or list of names, optional
        As in `screen`.
    n_labels : int
        How many of the flagged rows are named, at most.
    hue, hue_order, palette, color, legend, scatter_kws, flagged_kws, line_kws, ax
        As in `plot_distances`.
    **options
        Passed to `screen`: `alpha`, `group`, `labels` and so on.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> [text.get_text() for text in rv.plot_screen(rv.datasets.load("davis")).texts]
    ['11']
    """
    result = result_of(data, Screen, screen, options, roles=[hue], columns=columns)
    named = min(check_count("n_labels", n_labels, 0), len(result.flagged))
    rows = RowStyle.of(
        result._table, hue, hue_order, palette, color, named, scatter_kws, flagged_kws
    )
    scored = np.flatnonzero(result.scores.notna())
    scores = result.scores.to_numpy()[scored]
    ax = one_axes(ax)
    style = merged(
        Line2D, line_kws, color=Theme.of(ax).tint(0.6), linestyle="--", linewidth=line_width(0.7)
    )
    ax.update_datalim([(0, 0), (0, result.cutoff)])
    entries: Entries = {ax.axhline(result.cutoff, **style): f"Cutoff, α = {percent(result.alpha)}"}
    across = result._table.positions[scored]
    entries |= rows.draw(ax, across, scores, scores > result.cutoff, scores, rows=scored)
    ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    ax.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    set_labels(ax, "Position in the table", "Score (higher is odder)")
    if legend:
        add_legend(ax, entries)
    return ax


def plot_cells(
    data: Data,
    *,
    columns: Columns = None,
    n_rows: int = 15,
    legend: bool = True,
    ax: Axes | None = None,
    **options: Any,
) -> Axes:
    """Map the oddest rows by columns: which cells are high, low or missing.

    A cell is high or low beside what the rest of its row suggests. Flagged rows are named in bold.
    Of more than 30 columns, those with the largest departures are shown.

    Parameters
    ----------
    data : table or Screen
        Data to analyse with `screen`, or its result.
    columns : name or list of names, optional
        As in `screen`.
    n_rows : int
        How many rows are shown, the oddest at the top.
    legend, ax
        As in `plot_omd`.
    **options
        Passed to `screen`.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> rv.plot_cells(rv.datasets.load("davis")).get_yticklabels()[0].get_text()
    '11'
    """
    result = result_of(data, Screen, screen, options, columns=columns)
    scores = result.scores.fillna(-1).to_numpy()
    rows = most_extreme(scores, check_count("n_rows", n_rows, 1, 200))
    sizes = result.cells.iloc[rows].abs().max().fillna(0).to_numpy()
    cells = result.cells.iloc[rows, np.sort(most_extreme(sizes, _MOST_MAP_COLUMNS))]
    names = [shorten(column_name(name), 24) for name in cells.columns]
    labels = [shorten(label, 28) for label in cells.index]
    if ax is None:
        across = 2.3 + 0.34 * len(names) + 0.07 * max(map(len, labels))
        down = 0.7 + 0.24 * max(len(rows), 6) + 0.05 * max(map(len, names))
        ax = panel_figure(None, across, down).add_subplot()
    entries = _draw_cells(one_axes(ax), cells.to_numpy())
    slant: dict[str, Any] = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"}
    ax.set_xticks(range(len(names)), names, **literal(*names), **slant)
    ax.set_yticks(range(len(rows)), labels, **literal(*labels))
    for text, score in zip(ax.get_yticklabels(), scores[rows], strict=True):
        text.set_fontweight("bold" if score > result.cutoff else "normal")
    ax.tick_params(which="both", length=0, labelsize="small")
    set_labels(ax, y="Oddest rows (flagged in bold)")
    if legend:
        add_legend_beside(ax, entries, "Beside the rest\nof the row")
    return ax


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


def _draw_cells(ax: Axes, departures: Array) -> Entries:
    """Shade cells by size and side. A triangle gives the side again, for print in grey."""
    theme, (rows, columns) = Theme.of(ax), departures.shape
    levels = np.digitize(np.nan_to_num(departures), [-_EXTREME, -_NOTABLE, _NOTABLE, _EXTREME])
    shades = [theme.line, theme.tint(0.3, theme.line), theme.tint(0.07)]
    shades += [theme.tint(0.3, theme.accent), theme.accent]
    ax.pcolormesh(
        np.arange(columns + 1) - 0.5, np.arange(rows + 1) - 0.5,
        np.ma.masked_where(np.isnan(departures), levels),
        cmap=ListedColormap(shades), vmin=-0.5, vmax=4.5, edgecolor=theme.paper, linewidth=1,
    )  # fmt: skip
    kinds = [
        (levels == 4, f"High, over {_EXTREME:g} SD", "^", theme.paper, shades[4], "high"),
        (levels == 3, f"High, over {_NOTABLE:g} SD", "^", theme.ink, shades[3], "high"),
        (levels == 1, f"Low, over {_NOTABLE:g} SD", "v", theme.ink, shades[1], "low"),
        (levels == 0, f"Low, over {_EXTREME:g} SD", "v", theme.paper, shades[0], "low"),
        (np.isnan(departures), "Missing", "x", theme.tint(0.55), theme.paper, "missing"),
    ]
    entries: dict[Any, str] = {}
    for cells, name, marker, ink, shade, gid in kinds:
        if cells.any():
            down, across = np.nonzero(cells)
            width = 0.8 if marker == "x" else 0
            marks = ax.scatter(across, down, 22, color=ink, marker=marker, linewidth=width, gid=gid)
            entries[Patch(facecolor=shade, linewidth=0), marks] = name
    entries[Patch(facecolor=shades[2], linewidth=0)] = "As expected"
    ax.set(xlim=(-0.5, columns - 0.5), ylim=(rows - 0.5, -0.5))
    ax.grid(False)
    ax.spines[:].set_visible(False)
    return entries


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
