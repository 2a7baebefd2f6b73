"""Groups in discriminant coordinates, with each row's share of the scatter."""

from typing import Any

import numpy as np

from .._core.types import Columns, Data, Variable
from .._core.variables import levels_of
from ..residuals._discriminant import Discriminant, discriminant, normal_scores
from ._components import axis_name
from ._help import plot_of
from ._kit.axes import AnyFigure, panel_grid
from ._kit.legend import add_figure_legend
from ._kit.points import scatter
from ._kit.results import result_of
from ._kit.rows import RowStyle
from ._kit.style import Options, Theme, marker_area
from ._kit.text import column_name, set_labels, with_columns
from ._kit.ticks import set_level_ticks, sideways
from ._probability import draw_probability


@plot_of(discriminant)
def plot_discriminant(
    data: Data,
    *,
    group: Variable = None,
    columns: Columns = None,
    hue_order: Any = None,
    palette: Any = None,
    n_labels: int = 2,
    legend: bool = True,
    scatter_kws: Options = None,
    flagged_kws: Options = None,
    band_kws: Options = None,
    line_kws: Options = None,
    fig: AnyFigure | None = None,
    **options: Any,
) -> AnyFigure:
    """Show the groups in discriminant space, their normal plots, and the gamma plot of w2.

    A row's w2 sums its squared scores about its group's centre, weighted by the eigenvalues.

    Parallel normal plots mean that the groups are equally spread along the first coordinate. Rows
    that `Discriminant.without` deleted are drawn as crosses.

    Parameters
    ----------
    {data, group, columns, hue_order, palette, n_labels, legend, scatter_kws, flagged_kws, band_kws}
    {line_kws, fig}

    See Also
    --------
    discriminant : The coordinates that best separate groups.
    plot_components : Draws any two or three coordinates.

    Examples
    --------
    >>> rv.plot_discriminant(rv.datasets.load("iris"), group="Species").axes[0].get_xlabel()
    'LD1 (99% of the separation)'
    """
    result = result_of(data, Discriminant, discriminant, options, group=group, columns=columns)
    group = result.groups.name
    levels = result.group_centers.index
    order = list(levels) if hue_order is None else hue_order
    rows = RowStyle.of(result, group, order, palette, None, n_labels, scatter_kws, flagged_kws)
    scores = result.scores.to_numpy()
    aside = result.excluded_scores.to_numpy()
    names = [axis_name(result, j) for j in range(scores.shape[1])]
    gamma = result.probability()
    codes = levels_of(result.groups)[0]
    fig, (space, normal, last) = panel_grid(fig, 3, 3)
    if len(names) > 1:
        x, y = scores.T[:2]
        set_labels(space, *names[:2])
    else:
        x = codes + sideways(len(codes))
        y = scores[:, 0]
        aside = np.column_stack([np.full(len(aside), (len(levels) - 1) / 2), aside])
        set_level_ticks(space, levels)
        set_labels(space, column_name(group), "LD1")
    entries = rows.draw(space, x, y, result.is_flagged, result.influence)
    if len(aside):
        style = {"marker": "x", "s": marker_area(len(aside), 1.5), "color": Theme.of(space).ink}
        entries[scatter(space, aside[:, 0], aside[:, 1], None, gid="deleted", **style)] = "Deleted"

    rows.draw(normal, normal_scores(result), scores[:, 0], result.is_flagged)
    set_labels(normal, "Normal quantile, by group", "LD1")
    name = with_columns(last, "y", "w², within groups", result.columns)
    entries |= draw_probability(last, gamma, rows, band_kws, line_kws, name)
    add_figure_legend(fig, entries, shown=legend)
    return fig
