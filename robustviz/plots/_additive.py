"""An additive model's components, conditional smooths, and a linear model beside a smooth."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.typing import ColorType

from .._core.results import format_pvalue, short_numbers
from .._core.types import Data, Variable
from ..inference._linearity import LinearityTest, linearity_test
from ..smoothers._additive import AdditiveFit, additive_fit
from ..smoothers._conditional import ConditionalSmooths, conditional_smooths
from ._axes import AnyFigure, one_axes, panel_grid, result_of
from ._curves import DASHES, MOST_BANDS, band_entry, draw_beneath, draw_curve, predictor
from ._legend import Entries, add_figure_legend, add_legend
from ._rows import RowStyle
from ._style import Options, Theme, guide_line, line_width, merged
from ._text import capitalized, column_name, set_labels, shorten


def plot_additive(
    data: Data = None,
    *,
    hue: Variable = None,
    hue_order: Any = None,
    palette: Any = None,
    color: ColorType | None = None,
    n_labels: int = 0,
    legend: bool = True,
    scatter_kws: Options = None,
    line_kws: Options = None,
    fig: AnyFigure | None = None,
    **options: Any,
) -> AnyFigure:
    """Draw each component of an additive model over its partial residuals, on one scale.

    Parameters
    ----------
    data : table or AdditiveFit
        Data to analyse with `additive_fit`, or its result.
    hue, hue_order, palette, color, n_labels, legend, scatter_kws, line_kws
        As in `plot_omd`.
    fig : matplotlib Figure or SubFigure, optional
        Where to draw; by default a new figure.
    **options
        Passed to `additive_fit`.

    Returns
    -------
    matplotlib Figure or SubFigure

    Examples
    --------
    >>> fig = rv.plot_additive(rv.datasets.load("prestige"), x=["income", "women"], y="prestige")
    >>> [ax.get_xlabel() for ax in fig.axes]
    ['income', 'women']
    """
    result = result_of(data, AdditiveFit, additive_fit, options)
    variables = result._variables
    rows = RowStyle.of(result._table, hue, hue_order, palette, None, n_labels, scatter_kws)
    fig, axes = panel_grid(
        fig, len(variables.names), 2 if len(variables.names) == 4 else 3, sharey=True
    )
    entries: Entries = {}
    for j, (ax, name) in enumerate(zip(axes, variables.names, strict=True)):
        theme, part = Theme.of(ax), result.component(name)
        guide_line(ax)
        line = draw_curve(ax, part.band(n_boot=0), color or theme.line, line_kws, None)
        x, y = predictor(ax, variables, j), part._variables.y
        entries |= draw_beneath(ax, rows, x, y, result.residuals.abs(), keys=True)
        entries[line] = capitalized(result.method) + " (not converged)" * (not result.converged)
        first = ax.get_subplotspec().is_first_col()  # type: ignore[union-attr]
        set_labels(
            ax,
            column_name(name),
            f"{column_name(result.columns[-1])}, partial residual" if first else None,
        )
    if legend:
        add_figure_legend(fig, entries)
    return fig


def plot_conditional_smooths(
    data: Data = None,
    *,
    band: bool | None = None,
    scatter: bool = True,
    palette: Any = None,
    legend: bool = True,
    scatter_kws: Options = None,
    band_kws: Options = None,
    line_kws: Options = None,
    ax: Axes | None = None,
    **options: Any,
) -> Axes:
    """Draw y against x for several values or groups of another variable.

    Curves that are not parallel show an interaction. Each is drawn only over its own data, and
    each row has the colour of the curve nearest to it in that variable.

    Parameters
    ----------
    data : table or ConditionalSmooths
        Data to analyse with `conditional_smooths`, or its result.
    band, scatter, palette, legend, scatter_kws, band_kws, line_kws, ax
        As in `plot_smooth`.
    **options
        Passed to `conditional_smooths`: `x`, `y`, `given`, `at` and so on.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> ax = rv.plot_conditional_smooths(rv.datasets.load("cats"), x="Bwt", y="Hwt", given="Sex")
    >>> ax.get_legend().get_title().get_text()
    'Sex'
    """
    result = result_of(data, ConditionalSmooths, conditional_smooths, options)
    variables, keys = result._variables, list(result.curves)
    band, reach = len(keys) <= MOST_BANDS if band is None else band, float(np.ptp(variables.y)) / 2
    ordered = len(variables.names) == 2
    rows = RowStyle.of(
        result._table,
        result.groups,
        keys,
        "flare" if palette is None and ordered else palette,
        scatter_kws=scatter_kws,
    )
    assert rows.hue is not None
    ax, entries, names = one_axes(ax), Entries(), short_numbers(keys)
    for code, curve in enumerate(result.curves.values()):
        shown, dashes = curve if band else curve.iloc[:, :2], DASHES[code % len(DASHES)]
        line = draw_curve(
            ax, shown, rows.hue.colors[code], line_kws, band_kws, reach, linestyle=dashes
        )
        entries[line] = shorten(names[code])
    if scatter:
        entries |= draw_beneath(ax, rows, predictor(ax, variables, 0), variables.y)
    set_labels(ax, column_name(result.columns[0]), column_name(result.columns[-1]))
    if shown.shape[1] > 2:
        entries |= band_entry(ax, result.alpha, False)
    if legend:
        add_legend(ax, entries, shorten(column_name(result.given)))
    return ax


def plot_linearity(
    data: Data = None,
    *,
    hue: Variable = None,
    hue_order: Any = None,
    palette: Any = None,
    color: ColorType | None = None,
    n_labels: int = 0,
    legend: bool = True,
    scatter_kws: Options = None,
    line_kws: Options = None,
    ax: Axes | None = None,
    **options: Any,
) -> Axes:
    """Plot what a smooth fits at each row against what the linear model fits.

    If the model is right, the points follow the line. The legend gives the test's p-value.

    Parameters
    ----------
    data : table or LinearityTest
        Data to analyse with `linearity_test`, or its result.
    hue, hue_order, palette, color, n_labels, legend, scatter_kws, line_kws, ax
        As in `plot_omd`.
    **options
        Passed to `linearity_test`.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> rv.plot_linearity(rv.datasets.load("cats"), x="Bwt", y="Hwt").get_xlabel()
    'Hwt, linear model'
    """
    result = result_of(data, LinearityTest, linearity_test, options)
    rows = RowStyle.of(result._table, hue, hue_order, palette, color, n_labels, scatter_kws)
    x, y, name = (
        result.fitted.to_numpy(),
        result.smooth_fitted().to_numpy(),
        column_name(result.columns[-1]),
    )
    ax = one_axes(ax)
    ends = np.quantile(x, np.linspace(0, 1, 50))
    style = merged(Line2D, line_kws, color=Theme.of(ax).tint(0.5), linewidth=line_width(0.7))
    entries: Entries = {ax.plot(ends, ends, **style)[0]: "Equal fits"}
    entries |= rows.draw(ax, x, y, None, np.abs(y - x))
    set_labels(ax, f"{name}, linear model", f"{name}, smooth")
    if legend:
        add_legend(
            ax,
            entries,
            f"Lack of fit: {format_pvalue(result.pvalue, len(result.null_distribution))}",
        )
    return ax
