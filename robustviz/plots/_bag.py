"""The bagplot."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Polygon
from matplotlib.typing import ColorType

from .._core.types import Data, Variable
from ..distances._bag import Bag, bag
from ._axes import one_axes, result_of
from ._legend import Entries, add_legend
from ._rows import RowStyle
from ._style import Options, Theme, line_width, marker_area, merged
from ._text import column_name, set_labels

_CROWDED = 500


def plot_bag(
    data: Data,
    *,
    hue: Variable = None,
    hue_order: Any = None,
    palette: Any = None,
    color: ColorType | None = None,
    n_labels: int = 3,
    legend: bool = True,
    scatter_kws: Options = None,
    flagged_kws: Options = None,
    patch_kws: Options = None,
    ax: Axes | None = None,
    **options: Any,
) -> Axes:
    """Draw a bagplot, the boxplot of two columns.

    The bag holds the deepest half of the rows, and the loop all those inside the fence.

    Parameters
    ----------
    data : table or Bag
        Data to analyse with `bag`, or its result.
    hue, hue_order, palette, color, n_labels, legend, scatter_kws, flagged_kws, ax
        As in `plot_omd`.
    patch_kws : dict, optional
        Options for the bag and the loop.
    **options
        Passed to `bag`: `columns`, `factor` and so on.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> len(rv.plot_bag(rv.datasets.load("stars")).patches)
    2
    """
    result = result_of(data, Bag, bag, options, roles=[hue])
    table, distances = result._table, result.distances.to_numpy()
    rows = RowStyle.of(
        result._table, hue, hue_order, palette, color, n_labels, scatter_kws, flagged_kws
    )
    ax = one_axes(ax)
    theme, entries = Theme.of(ax), Entries()
    for corners, shade, name in (
        (result.loop, 0.07, "Loop: inside the fence"),
        (result.bag, 0.22, "Bag: the deepest half"),
    ):
        style = merged(
            Polygon, patch_kws,
            facecolor=theme.tint(shade), edgecolor=theme.tint(0.45), linewidth=line_width(0.4),
        )  # fmt: skip
        entries[ax.add_patch(Polygon(corners, **style))] = name
        if table.n > _CROWDED:  # the points would hide the outline
            outline = np.concatenate([corners, corners[:1]]).T
            ax.plot(*outline, color=theme.ink, linewidth=line_width(0.7), zorder=3.5)
    cross = ax.scatter(
        result.center.iloc[:1],
        result.center.iloc[1:],
        s=marker_area(1, 4),
        marker="P",
        facecolor=theme.paper,
        edgecolor=theme.ink,
        zorder=5,
    )
    entries[cross] = "Depth median"
    x, y = table.values.T
    if table.n > _CROWDED:
        rows = replace(rows, color=color or theme.tint(0.5))
    marked = distances > result.factor
    entries |= rows.draw(ax, x, y, marked, distances, flagged_name="Outside the fence")
    set_labels(ax, *(column_name(name) for name in table.columns))
    if legend:
        add_legend(ax, entries)
    return ax
