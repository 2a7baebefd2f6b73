"""The outlier statistics, deletion correlations and interpoint distances, on probability plots."""

import inspect
from typing import Any

from matplotlib.axes import Axes
from matplotlib.typing import ColorType

from .._core.arguments import without_none
from .._core.frames import Reserved
from .._core.table import prepare
from .._core.types import Columns, Data, Variable
from ..detection._deletion_correlations import DeletionCorrelations, deletion_correlations
from ..detection._interpoint_distances import InterpointDistances, interpoint_distances
from ..detection._statistics import (
    is_statistics,
    outlier_statistics,
    statistic_probability,
    statistics_of,
)
from ..distributions._statistic_plots import ALPHA
from ._help import plot_of
from ._kit.axes import AnyFigure, panel_grid
from ._kit.legend import Entries, add_figure_legend
from ._kit.results import refuse_options, result_of
from ._kit.rows import RowStyle
from ._kit.style import Options
from ._kit.text import column_summary, letters_along, set_labels, with_columns
from ._probability import draw_probability, plot_probability

_TITLES = {
    "q2": "Overall scale",
    "t2": "Scale of the first components",
    "d2": "Generalised distance",
    "u2": "Along the first components",
    "v2": "Along the last components",
    "form": "Quadratic form",
    "ratio": "Its ratio",
}


@plot_of(outlier_statistics, ALPHA)
def plot_outlier_statistics(
    data: Data,
    *,
    columns: Columns = None,
    alpha: float = 0.05,
    hue: Variable = None,
    hue_order: Any = None,
    palette: Any = None,
    color: ColorType | None = None,
    n_labels: int = 2,
    legend: bool = True,
    scatter_kws: Options = None,
    flagged_kws: Options = None,
    band_kws: Options = None,
    line_kws: Options = None,
    fig: AnyFigure | None = None,
    **options: Any,
) -> AnyFigure:
    """Draw each outlier statistic on its probability plot.

    For a row's deviation e from the centre, and the covariance S, the statistics are q2 = e'e, the
    overall scale; t2 = e'Se, the scale of the first components; d2 = e'S^-1 e, the squared
    Mahalanobis distance; and u2 = t2/q2 and v2 = d2/q2, which say whether the row points along the
    first or the last components.

    Parameters
    ----------
    data : table
        Data to analyse with `outlier_statistics`, or its result; `hue` is then a vector.
    {columns, alpha}
        It holds for each panel.
    {hue, hue_order, palette, color, n_labels, legend, scatter_kws, flagged_kws, band_kws, line_kws}
    {fig}

    See Also
    --------
    outlier_statistics : What each row does to scale and orientation.
    statistic_probability : The probability plot that suits one statistic.

    Examples
    --------
    >>> len(rv.plot_outlier_statistics(rv.datasets.load("stars")).axes)
    5
    """
    options |= without_none(columns=columns)
    if is_statistics(data):
        refuse_options(options)
        statistics = data
        table = prepare(data)
    else:
        reading = {
            n: options.pop(n)
            for n in ("columns", "labels", "exclude", "nan_policy")
            if n in options
        }
        table = prepare(Reserved(data, [hue]), **reading)
        statistics = statistics_of(table, **options)
    rows = RowStyle.of(table, hue, hue_order, palette, color, n_labels, scatter_kws, flagged_kws)
    # With one column there is only one direction.
    names = [
        n for n in _TITLES if n in statistics and statistics[n].std() > 1e-9 * statistics[n].mean()
    ]
    results = [statistic_probability(statistics, statistic=n, alpha=alpha) for n in names]
    fig, axes = panel_grid(fig, len(names), 3, height=2.7)
    entries: Entries = {}
    for ax, name, result in zip(axes, names, results, strict=True):
        label = str(result.values.name).replace("2", "²")
        entries |= draw_probability(ax, result, rows, band_kws, line_kws, label)
        set_labels(ax, title=_TITLES[name])
    add_figure_legend(fig, entries, shown=legend)
    return fig


@plot_of(deletion_correlations, ALPHA)
def plot_deletion_correlations(
    data: Data,
    *,
    columns: Columns = None,
    alpha: float = 0.05,
    legend: bool = True,
    ax: Axes | None = None,
    **options: Any,
) -> Axes:
    """Draw the normal plot of Fisher's z of a correlation, with each row left out in turn.

    A row that distorts the correlation stands apart at one end.

    Parameters
    ----------
    {data, columns, alpha, detrend, hue, hue_order, palette, color, n_labels, label, legend}
    {scatter_kws, flagged_kws, band_kws, line_kws, ax}

    See Also
    --------
    deletion_correlations : A correlation with each row left out in turn.
    plot_correlations : Draws classical and robust correlations side by side.

    Examples
    --------
    >>> rv.plot_deletion_correlations(rv.datasets.load("stars")).get_title()
    'log.Te, log.light: r = −0.21'
    """
    drawing = _drawing_options(options)
    roles = [drawing.get("hue")]
    result = result_of(
        data, DeletionCorrelations, deletion_correlations, options, roles, columns=columns
    )
    ax = plot_probability(result.probability(alpha=alpha), legend=legend, ax=ax, **drawing)
    names = column_summary(result.columns, letters_along(ax, "x"))
    set_labels(ax, title=f"{names}: r = " + f"{result.correlation:z.2f}".replace("-", "−"))
    return ax


@plot_of(interpoint_distances, ALPHA)
def plot_interpoint(
    data: Data,
    *,
    columns: Columns = None,
    alpha: float = 0.05,
    legend: bool = True,
    ax: Axes | None = None,
    **options: Any,
) -> Axes:
    """Draw the F plot of the distances between rows. An outlier's pairs gather at the top.

    Parameters
    ----------
    {data, columns, alpha}
    hue, hue_order, palette : None
        The points are pairs of rows, so they cannot be coloured by group.
    {detrend, color, n_labels, label, legend, scatter_kws, flagged_kws, band_kws, line_kws, ax}

    See Also
    --------
    interpoint_distances : The distances between rows.
    plot_dendrogram : Draws the tree.

    Examples
    --------
    >>> rv.plot_interpoint(rv.datasets.load("stars")).get_xlabel()
    'F(2, 44) quantile'
    """
    drawing = _drawing_options(options)
    if drawing.get("hue") is not None:
        raise ValueError("`hue` colours rows, and these points are pairs of rows. Leave it out.")
    result = result_of(data, InterpointDistances, interpoint_distances, options, columns=columns)
    ax = plot_probability(result.probability(alpha=alpha), legend=legend, ax=ax, **drawing)
    set_labels(ax, y=with_columns(ax, "y", "Pair distance, as F", result.columns))
    return ax


def _drawing_options(options: dict[str, Any]) -> dict[str, Any]:
    """Take out of `options` those that `plot_probability` has for itself."""
    own = inspect.signature(plot_probability).parameters
    return {name: options.pop(name) for name in list(options) if name in own}
