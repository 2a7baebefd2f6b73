"""Discriminant coordinates and canonical variates, with their per-row statistics."""

from typing import Any

import numpy as np
from matplotlib.typing import ColorType

from .._core.roles import factor_codes
from .._core.types import Data, Variable
from ..residuals._canonical import Canonical, canonical
from ..residuals._discriminant import Discriminant, discriminant
from ._axes import AnyFigure, panel_grid, result_of
from ._legend import Entries, add_figure_legend
from ._points import scatter
from ._probability import draw_probability
from ._rows import RowStyle
from ._style import Options, Theme, marker_area
from ._text import column_name, set_labels, with_columns
from ._ticks import set_level_ticks, sideways


def plot_discriminant(
    data: Data,
    *,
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

    Parallel normal plots mean that the groups are equally spread along the first coordinate. Rows
    that `Discriminant.without` deleted are drawn as crosses.

    Parameters
    ----------
    data : table or Discriminant
        Data to analyse with `discriminant`, or its result.
    hue_order, palette, n_labels, legend, scatter_kws, flagged_kws, band_kws, line_kws
        As in `plot_omd`, with the groups as the hue.
    fig : matplotlib Figure or SubFigure, optional
        Where to draw; by default a new figure.
    **options
        Passed to `discriminant`: `group`, `estimator` and so on.

    Returns
    -------
    matplotlib Figure or SubFigure

    Examples
    --------
    >>> rv.plot_discriminant(rv.datasets.load("iris"), group="Species").axes[0].get_xlabel()
    'LD1 (99% of the separation)'
    """
    result = result_of(data, Discriminant, discriminant, options)
    table, group, levels = result._table, result._settings.group, result.group_centers.index
    order = list(levels) if hue_order is None else hue_order
    rows = RowStyle.of(table, group, order, palette, None, n_labels, scatter_kws, flagged_kws)
    scores, aside = result.scores.to_numpy(), result.excluded_scores.to_numpy()
    shares = result.eigenvalues / result.eigenvalues.sum()
    names = [f"{name} ({share:.0%} of the separation)" for name, share in shares.items()]
    gamma, codes = result.probability(), factor_codes(table, group)[0]
    fig, (space, normal, last) = panel_grid(fig, 3, 3)
    if len(names) > 1:
        x, y = scores.T[:2]
        set_labels(space, *names[:2])
    else:
        x, y = codes + sideways(table.n), scores[:, 0]
        aside = np.column_stack([np.full(len(aside), (len(levels) - 1) / 2), aside])
        set_level_ticks(space, levels)
        set_labels(space, column_name(group), "LD1")
    entries = rows.draw(space, x, y, result._marked, result.influence)
    if len(aside):
        style = {"marker": "x", "s": marker_area(len(aside), 1.5), "color": Theme.of(space).ink}
        entries[scatter(space, aside[:, 0], aside[:, 1], None, gid="deleted", **style)] = "Deleted"

    rows.draw(normal, result._normal_scores(), scores[:, 0], result._marked)
    set_labels(normal, "Normal quantile, by group", "LD1")
    name = with_columns(last, "y", "w², within groups", result.columns)
    entries |= draw_probability(last, gamma, rows, band_kws, line_kws, name)
    if legend:
        add_figure_legend(fig, entries)
    return fig


def plot_canonical(
    data: Data = None,
    *,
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
    """Plot the first two pairs of canonical variates, and the normal plot of log x2.

    A row far out along the diagonal, and low in the normal plot, is inducing the relation.

    Parameters
    ----------
    data : table or Canonical
        Data to analyse with `canonical`, or its result.
    hue, hue_order, palette, color, n_labels, legend, scatter_kws, flagged_kws, band_kws, line_kws
        As in `plot_omd`.
    fig : matplotlib Figure or SubFigure, optional
        Where to draw; by default a new figure.
    **options
        Passed to `canonical`: `x`, `y`, `estimator` and so on.

    Returns
    -------
    matplotlib Figure or SubFigure

    Examples
    --------
    >>> rv.plot_canonical(rv.datasets.load("cats"), x="Bwt", y="Hwt").axes[0].get_title()
    'r = 0.80'
    """
    result = result_of(data, Canonical, canonical, options)
    rows = RowStyle.of(
        result._table, hue, hue_order, palette, color, n_labels, scatter_kws, flagged_kws
    )
    normal, shown = result.probability(), result.correlations.iloc[:2]
    fig, axes = panel_grid(fig, len(shown) + 1, 3)
    entries: Entries = {}
    for ax, (number, r) in zip(axes, shown.items(), strict=False):
        u, v = f"U{number}", f"V{number}"
        entries |= rows.draw(
            ax, result.scores[u], result.scores[v], normal._marked, normal.values.abs()
        )
        x_name = with_columns(ax, "x", u, result.x_coefficients.index)
        set_labels(
            ax, x_name, with_columns(ax, "y", v, result.y_coefficients.index), f"r = {r:.2f}"
        )
    entries |= draw_probability(axes[-1], normal, rows, band_kws, line_kws, "log x²")
    if legend:
        add_figure_legend(fig, entries)
    return fig
