"""The dendrogram of generalised distances."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.typing import ColorType

from .._core.names import shorten
from .._core.types import Columns, Data, Variable
from ..detection._dendrogram import Dendrogram, dendrogram
from ._help import plot_of
from ._kit.axes import one_axes
from ._kit.labels import label_rows, most_extreme
from ._kit.legend import add_legend
from ._kit.results import result_of
from ._kit.rows import RowStyle
from ._kit.style import Options, Theme, line_width, merged
from ._kit.text import letters_along, set_labels, with_columns
from ._kit.ticks import name_ticks


@plot_of(dendrogram)
def plot_dendrogram(
    data: Data,
    *,
    columns: Columns = None,
    hue: Variable = None,
    hue_order: Any = None,
    palette: Any = None,
    color: ColorType | None = None,
    n_labels: int = 3,
    label: str | None = None,
    legend: bool = True,
    line_kws: Options = None,
    ax: Axes | None = None,
    **options: Any,
) -> Axes:
    """Draw the tree of the rows. Outliers, alone or in clusters, join the rest near its top.

    Every row is named if there is room, and otherwise up to `n_labels` that join near the top.

    Parameters
    ----------
    {data, columns, hue}
        It marks the foot of each branch.
    {hue_order, palette, color, n_labels, label, legend, line_kws, ax}

    See Also
    --------
    dendrogram : Clusters the rows by their distances.
    plot_interpoint : Draws the distances between rows.

    Examples
    --------
    >>> len(rv.plot_dendrogram(rv.datasets.load("bushfire")).get_xticklabels())
    38
    """
    result = result_of(data, Dendrogram, dendrogram, options, roles=[hue], columns=columns)
    n = len(result.order)
    rows = RowStyle.of(result, hue, hue_order, palette, n_labels=n_labels)
    x = np.zeros(2 * n - 1)
    y = np.zeros(2 * n - 1)
    branches = []
    x[result.order] = np.arange(n)
    for node, (first, second, height, _) in enumerate(result.linkage, n):
        a = int(first)
        b = int(second)
        x[node] = (x[a] + x[b]) / 2
        y[node] = height
        branches.append([(x[a], y[a]), (x[a], height), (x[b], height), (x[b], y[b])])
    ax = one_axes(ax)
    ink = color or Theme.of(ax).tint(0.8)
    width = line_width(0.6 if n < 200 else 0.3)
    ax.add_collection(
        LineCollection(
            branches, **merged(LineCollection, line_kws, color=ink, linewidth=width, gid="main")
        )
    )
    entries = rows.draw(ax, x[:n], y[:n]) if hue is not None else {}
    ax.autoscale_view()
    if n <= 0.9 * letters_along(ax, "x"):
        names = [shorten(name, 18, result.labels) for name in result.labels[result.order]]
        name_ticks(ax, "x", range(n), names, rotation=90, fontsize="x-small")
    else:
        ax.set_xticks([])
        heights = result.heights.to_numpy()
        last = most_extreme(heights, rows.n_labels)
        label_rows(ax, x[:n], 0.8 * heights, result.labels, last[heights[last] > 0.3 * y.max()])
    ax.tick_params(axis="x", length=0)
    ax.grid(False, axis="x")
    name = "Squared distance"
    set_labels(ax, f"Row, by {result.method} linkage", with_columns(ax, "y", name, result.columns))
    add_legend(ax, entries, label=label, shown=legend, headroom=True)
    return ax
