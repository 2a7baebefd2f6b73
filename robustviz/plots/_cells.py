"""A map of the oddest rows' cells."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.lines import Line2D
from matplotlib.typing import ColorType

from .._core.arguments import check_count
from .._core.names import shorten
from .._core.types import Array, Columns, Data
from ..screening._screen import Screen, screen
from ._help import plot_of
from ._kit.axes import one_axes, panel_figure
from ._kit.labels import most_extreme
from ._kit.legend import Entries, add_legend
from ._kit.results import result_of
from ._kit.style import Theme
from ._kit.text import column_name, set_labels
from ._kit.ticks import name_ticks

_MOST_MAP_COLUMNS = 30  # that fit a page
_NOTABLE = 3.0
_EXTREME = 6.0  # departures, in standard deviations


@plot_of(screen)
def plot_cells(
    data: Data,
    *,
    columns: Columns = None,
    n_rows: int = 15,
    color: ColorType | None = None,
    label: str | None = None,
    legend: bool = True,
    ax: Axes | None = None,
    **options: Any,
) -> Axes:
    """Map the oddest rows by columns: which cells are high, low or missing.

    A cell is high or low beside what the rest of its row suggests. Flagged rows are named in bold.
    Of more than 30 columns, those with the largest departures are shown.

    Parameters
    ----------
    {data, columns}
    n_rows : int
        How many rows are shown, the oddest at the top.
    color : matplotlib colour, optional
        The colour of high cells.
    {label, legend, ax}

    See Also
    --------
    screen : Finds odd rows and cells in a table of any shape.
    plot_screen : Draws every row's score.
    plot_row : Shows why one row is odd.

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
    names = [column_name(name, result.columns, 24) for name in cells.columns]
    labels = [shorten(name, 28, cells.index) for name in cells.index]
    if ax is None:
        across = 2.3 + 0.34 * len(names) + 0.07 * max(map(len, labels))
        down = 0.7 + 0.24 * max(len(rows), 6) + 0.05 * max(map(len, names))
        ax = panel_figure(None, across, down).add_subplot()
    entries = _draw_cells(one_axes(ax), cells.to_numpy(), color)
    slant: dict[str, Any] = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"}
    name_ticks(ax, "x", range(len(names)), names, **slant)
    for text, score in zip(
        name_ticks(ax, "y", range(len(rows)), labels), scores[rows], strict=True
    ):
        text.set_fontweight("bold" if score > result.cutoff else "normal")
    ax.tick_params(which="both", length=0, labelsize="small")
    set_labels(ax, y="Oddest rows (flagged in bold)")
    add_legend(ax, entries, "Beside the rest\nof the row", label=label, shown=legend, beside=True)
    return ax


def _draw_cells(ax: Axes, departures: Array, color: ColorType | None) -> Entries:
    """Shade cells by size and side. A triangle gives the side again, for print in grey."""
    theme = Theme.of(ax)
    rows, columns = departures.shape
    levels = np.digitize(np.nan_to_num(departures), [-_EXTREME, -_NOTABLE, _NOTABLE, _EXTREME])
    shades = [theme.line, theme.tint(0.3, theme.line), theme.tint(0.07)]
    shades += [theme.tint(0.3, color or theme.accent), theme.tint(1, color or theme.accent)]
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
    entries = Entries()
    block: dict[str, Any] = {"linewidth": 8, "solid_capstyle": "butt"}
    for cells, name, marker, ink, shade, gid in kinds:
        if cells.any():
            down, across = np.nonzero(cells)
            width = 0.8 if marker == "x" else 0
            ax.scatter(across, down, 22, color=ink, marker=marker, linewidth=width, gid=gid)
            mark: dict[str, Any] = {
                "marker": marker,
                "markersize": 4.7,
                "mfc": ink,
                "mec": ink,
                "mew": width,
            }
            entries[ax.add_line(Line2D([], [], color=shade, **block, **mark))] = name
    entries[ax.add_line(Line2D([], [], color=shades[2], **block))] = "As expected"
    ax.autoscale_view(tight=False)
    ax.yaxis.set_inverted(True)
    ax.grid(False)
    ax.spines[:].set_visible(False)
    return entries
