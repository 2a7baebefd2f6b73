"""The bagplot."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Polygon
from matplotlib.typing import ColorType

from .._core.types import Columns, Data, Variable
from ..distances._bag import Bag, bag
from ._help import plot_of
from ._kit.axes import one_axes
from ._kit.legend import Entries, add_legend
from ._kit.results import result_of
from ._kit.rows import RowStyle
from ._kit.style import Options, Theme, line_width, marker_area, merged
from ._kit.text import column_name, set_labels

_CROWDED = 500  # rows, which would hide the outlines


@plot_of(bag)
def plot_bag(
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
    {data}
    {columns, hue, hue_order, palette, color, n_labels, label, legend, scatter_kws, flagged_kws, ax}
    patch_kws : dict, optional
        Options for the bag and the loop.

    See Also
    --------
    bag : The bag, the fence and the rows outside it.
    plot_ellipses : Draws the robust and the classical ellipse.

    Examples
    --------
    >>> len(rv.plot_bag(rv.datasets.load("stars")).patches)
    2
    """
    result = result_of(data, Bag, bag, options, roles=[hue], columns=columns)
    x, y = result.analysed.to_numpy().T
    distances = result.distances.to_numpy()
    rows = RowStyle.of(result, hue, hue_order, palette, color, n_labels, scatter_kws, flagged_kws)
    ax = one_axes(ax)
    theme = Theme.of(ax)
    entries = Entries()
    for corners, shade, name in (
        (result.loop, 0.07, "Loop: inside the fence"),
        (result.bag, 0.22, "Bag: the deepest half"),
    ):
        style = merged(
            Polygon, patch_kws,
            facecolor=theme.tint(shade), edgecolor=theme.tint(0.45), linewidth=line_width(0.4),
        )  # fmt: skip
        entries[ax.add_patch(Polygon(corners, **style))] = name
        if len(x) > _CROWDED:  # the points would hide the outline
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
    if len(x) > _CROWDED:
        rows = replace(rows, color=color or theme.tint(0.5))
    marked = distances > result.factor
    entries |= rows.draw(ax, x, y, marked, distances, flagged_name="Outside the fence")
    set_labels(ax, *(column_name(name, result.columns) for name in result.columns))
    add_legend(ax, entries, label=label, shown=legend)
    return ax
