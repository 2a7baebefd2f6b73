"""The residuals of a linear model with several responses."""

from collections.abc import Hashable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.typing import ColorType

from .._core.arguments import check_choice
from .._core.frames import find_columns, header, is_name
from .._core.types import Array, Columns, Data, Variable
from .._core.variables import levels_of
from ..residuals._model import ModelResiduals, model_residuals
from ._help import plot_of
from ._kit.axes import AnyFigure, panel_grid
from ._kit.legend import Entries, add_figure_legend
from ._kit.results import result_of
from ._kit.rows import RowStyle
from ._kit.style import Options, Theme, guide_line, line_width
from ._kit.text import capitalized, column_name, set_labels, with_columns
from ._kit.ticks import positions, set_level_ticks, sideways
from ._probability import draw_probability

_MOST_PANELS = 11  # of residuals; with the gamma plot, four rows of three
_COOK_LEVELS = (0.5, 1.0)  # the customary marks of an influential row


@plot_of(model_residuals)
def plot_model_residuals(
    data: Data = None,
    *,
    x: Columns = None,
    y: Columns = None,
    against: Columns = None,
    show: Columns = None,
    kind: str = "ordinary",
    influence: bool = True,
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
    """Draw the gamma plot of the residual distances, each response's residuals, and leverage.

    Parameters
    ----------
    data : table, fitted model or ModelResiduals
        Data or a statsmodels least-squares fit to analyse with `model_residuals`, or its result.
    {x, y}
    against : name or list of names, optional
        Predictors, or other numeric columns such as time, for the x axes. By default the fitted
        values, and the predictors too if that makes no more than five panels.
    show : name or list of names, optional
        The responses to plot, by default as many as make eleven panels.
    kind : {"ordinary", "partial", "step-down"}
        Which residuals. Partial ones are plotted against predictors, by default all.
    influence : bool
        Whether to end with a panel of residuals against leverage. It has contours of Cook's
        distance and labels the rows with the largest; its residuals are those of least squares.
    {hue, hue_order, palette, color, n_labels, legend, scatter_kws, flagged_kws, band_kws, line_kws}
    {fig}

    See Also
    --------
    model_residuals : Fits a linear model to several responses.
    plot_components : Draws any two or three coordinates.

    Examples
    --------
    >>> fig = rv.plot_model_residuals(rv.datasets.load("cats"), y="Hwt", x=["Bwt", "Sex"])
    >>> [ax.get_xlabel() for ax in fig.axes[1:]]
    ['Fitted Hwt', 'Bwt', 'Sex', 'Leverage']
    """
    check_choice("kind", kind, ("ordinary", "partial", "step-down"))
    result = result_of(data, ModelResiduals, model_residuals, options, x=x, y=y)
    responses = result.residuals.columns
    rows = RowStyle.of(result, hue, hue_order, palette, color, n_labels, scatter_kws, flagged_kws)
    if show is not None:
        responses = responses[find_columns(result.residuals, show, "show")]
    across = _across(result, against, kind, len(responses))
    if show is None:
        responses = responses[: max(1, _MOST_PANELS // max(1, len(across)))]
    residuals = result.step_down() if kind == "step-down" else result.residuals
    gamma = result.probability()
    count = 1 + len(responses) * len(across) + bool(influence)
    fig, axes = panel_grid(fig, count, 2 if count <= 4 else 3, height=2.6)
    name = with_columns(
        axes[0], "y", "Squared residual distance", result.residuals.columns, result.columns
    )
    entries = draw_probability(axes[0], gamma, rows, band_kws, line_kws, name)
    pairs = [(response, other) for response in responses for other in across]
    for ax, (response, other) in zip(axes[1:], pairs, strict=False):
        y = (result.partial(other) if kind == "partial" else residuals)[response]
        guide_line(ax)
        x = _positions(ax, result, response, other)
        entries |= rows.draw(ax, x, y, result.is_flagged, residuals[response].abs())
        prefix = "" if kind == "ordinary" else f"{kind} "
        set_labels(ax, y=f"{column_name(response, result.columns)}, {prefix}residual")
    if influence:
        entries |= _draw_influence(axes[-1], result, rows)
    add_figure_legend(fig, entries, shown=legend)
    return fig


def _draw_influence(ax: Axes, result: ModelResiduals, rows: RowStyle) -> Entries:
    """Draw studentized residuals against leverage, with contours of Cook's distance."""
    leverage = result.leverage.to_numpy()
    cooks = result.cooks_distance.fillna(0).to_numpy()
    studentized = result.studentized.fillna(0).to_numpy()
    signed = result.residuals.shape[1] == 1
    guide_line(ax)
    entries = rows.draw(ax, leverage, studentized, result.is_flagged, cooks)
    name = "studentized residual" if signed else "residual distance"
    set_labels(
        ax, "Leverage", capitalized(f"least squares {name}" if result.fit == "robust" else name)
    )
    ax.update_datalim([(0, 0)])
    ax.autoscale_view()

    # The contours are drawn within the points' own limits. If no row comes near the customary
    # ones, a single contour at a round number shows the scale of the largest distances.
    levels = list(_COOK_LEVELS)
    if 0 < cooks.max() < levels[0]:
        levels = [max(level for level in _round_numbers(cooks.max()) if level <= cooks.max())]
    limits = {"xlim": ax.get_xlim(), "ylim": ax.get_ylim()}
    across = np.linspace(0, min(limits["xlim"][1], 1), 200)[1:]
    terms = round(leverage.sum()) * result.residuals.shape[1]
    for level, dashes in zip(levels, ("--", ":"), strict=False):
        height = np.sqrt(level * terms * (1 - across) / across)
        x = np.concatenate([across, [np.nan], across]) if signed else across
        y = np.concatenate([height, [np.nan], -height]) if signed else height
        color = Theme.of(ax).tint(0.55)
        (contour,) = ax.plot(x, y, dashes, color=color, linewidth=line_width(0.6), gid="cook")
        entries[contour] = f"Cook's distance {level:g}"
    ax.set(**limits)
    return entries


def _round_numbers(near: float) -> Array:
    return np.asarray(10 ** np.floor(np.log10(near)) * np.array([0.5, 1, 2, 5]))


def _across(result: ModelResiduals, against: Columns, kind: str, responses: int) -> list[Hashable]:
    """Return what to plot against; None stands for the fitted values."""
    predictors = result.predictors.index.tolist()
    if against is not None:
        if kind == "partial":
            find_columns(header(predictors), against, "against")
        return [against] if is_name(against) else list(against)
    if kind == "partial":
        return predictors[:_MOST_PANELS]
    return [None, *predictors] if responses * (1 + len(predictors)) <= 5 else [None]


def _positions(ax: Axes, result: ModelResiduals, response: Hashable, other: Hashable) -> Array:
    """Return the rows' x values, and label the axis. Levels are spread a little sideways."""
    if other is None:
        set_labels(ax, f"Fitted {column_name(response, result.columns)}")
        return np.asarray(result.fitted[response])
    set_labels(ax, column_name(other, result.columns))
    values = result.variable(other, "against")
    if values.isna().any():
        raise ValueError(f"`against` names {other!r}, which has missing values in these rows.")
    if values.dtype.kind in "iufM" and result.predictors.get(other) != "factor":
        return positions(ax, values)
    codes, levels = levels_of(values)
    set_level_ticks(ax, levels)
    return np.asarray(codes + sideways(len(codes)))
