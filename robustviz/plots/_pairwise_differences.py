"""The chi-square plot of squared pairwise differences."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.typing import ColorType

from .._core.types import Columns, Data
from ..estimates._pairwise_differences import PairwiseDifferences, pairwise_differences
from ._help import plot_of
from ._kit.axes import one_axes
from ._kit.legend import Entries, add_legend
from ._kit.points import not_by_row, scatter
from ._kit.results import result_of
from ._kit.scales import make_room
from ._kit.style import Options, Theme, marker_area, quiet_line
from ._kit.text import column_name, set_labels


@plot_of(pairwise_differences)
def plot_pairwise_differences(
    data: Data,
    *,
    columns: Columns = None,
    color: ColorType | None = None,
    label: str | None = None,
    legend: bool = True,
    scatter_kws: Options = None,
    line_kws: Options = None,
    ax: Axes | None = None,
    **options: Any,
) -> Axes:
    """Plot one column's squared pairwise differences against chi-square(1) quantiles.

    Normal data follow the line, whose slope is twice the variance. Pairs that involve an outlier
    jump above it.

    Parameters
    ----------
    data : vector, table or PairwiseDifferences
        Data to analyse with `pairwise_differences`, or its result.
    {columns, color, label, legend, scatter_kws, line_kws, ax}

    See Also
    --------
    pairwise_differences : A variance from the differences of all pairs.
    robust_variance : A robust variance for each column.

    Examples
    --------
    >>> ax = rv.plot_pairwise_differences(rv.datasets.load("stars")["log.Te"])
    >>> ax.get_ylabel()
    'Squared difference in log.Te'
    """
    result = result_of(data, PairwiseDifferences, pairwise_differences, options, columns=columns)
    ax = one_axes(ax)
    theme = Theme.of(ax)
    entries = Entries()
    x = result.quantiles
    for part, shade, name in (
        (slice(result.n_fitted), color or theme.ink, "Pairs fitted"),
        (slice(result.n_fitted, None), theme.tint(0.45, color), "Pairs left out"),
    ):
        if len(x[part]):
            style = {"s": marker_area(len(x)), "color": shade, "linewidth": 0, "gid": "rows"}
            points = scatter(ax, x[part], result.squares[part], not_by_row(scatter_kws), **style)
            entries[points] = name
    line_style = quiet_line(ax, line_kws, 0.75)
    (line,) = ax.plot(np.linspace(0, x[-1]), result.slope * np.linspace(0, x[-1]), **line_style)
    make_room(ax, "y", result.squares, beside_line=True)
    entries[line] = f"Variance {result.variance:.3g}"
    column = column_name(result.columns[0], result.columns)
    set_labels(ax, "Chi-square(1) quantile", f"Squared difference in {column}")
    add_legend(ax, entries, label=label, shown=legend)
    return ax
