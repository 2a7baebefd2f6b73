"""An additive model's components."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.typing import ColorType

from .._core.arguments import check_between
from .._core.results import percent
from .._core.types import Array, Columns, Data, Variable
from .._core.variables import levels_of
from ..smoothers._additive import AdditiveFit, additive_fit, drawn_residuals, is_on_logit_scale
from ._help import plot_of
from ._kit.axes import AnyFigure, panel_grid
from ._kit.curves import band_entry, draw_beneath, draw_curve
from ._kit.legend import Entries, add_figure_legend
from ._kit.results import result_of
from ._kit.rows import RowStyle
from ._kit.style import Options, Theme, guide_line, line_width
from ._kit.subject_lines import SubjectLines
from ._kit.text import capitalized, column_name, set_labels
from ._kit.ticks import set_level_ticks, sideways


@plot_of(additive_fit)
def plot_additive(
    data: Data = None,
    *,
    x: Columns = None,
    y: Columns = None,
    subject: Variable = None,
    band: bool | None = None,
    alpha: float = 0.05,
    hue: Variable = None,
    hue_order: Any = None,
    palette: Any = None,
    color: ColorType | None = None,
    join_subjects: bool = False,
    n_labels: int = 0,
    legend: bool = True,
    scatter_kws: Options = None,
    band_kws: Options = None,
    line_kws: Options = None,
    fig: AnyFigure | None = None,
    **options: Any,
) -> AnyFigure:
    """Draw each component of an additive model over its partial residuals, on one scale.

    A numeric predictor has a curve. A factor has each level's effect, with its interval.

    Parameters
    ----------
    {data, x, y, subject}
    band : bool, optional
        Whether to draw the curves' bands and the levels' intervals; by default yes for the spline.
        With other methods the levels have none, and a band takes the other components as known.
    alpha : float
        What each band or interval leaves out.
    {join_subjects}
        A factor's panel has no such lines.
    {hue, hue_order, palette, color, n_labels, legend, scatter_kws, band_kws, line_kws, fig}

    See Also
    --------
    additive_fit : Fits an additive model.
    plot_residual_surface : Draws what an additive model misses.
    plot_smooth : Draws a smooth on one predictor.

    Examples
    --------
    >>> fig = rv.plot_additive(rv.datasets.load("prestige"), x=["income", "women"], y="prestige")
    >>> [ax.get_xlabel() for ax in fig.axes]
    ['income', 'women']
    """
    result = result_of(data, AdditiveFit, additive_fit, options, x=x, y=y, subject=subject)
    check_between("alpha", alpha, 0, 1)
    if band is None:
        band = bool(result.spans.isna().all())  # Only the spline has no span.
    names = result.components.columns
    scale = "partial residual (logit)" if is_on_logit_scale(result) else "partial residual"
    response = f"{column_name(result.columns[-1], result.columns)}, {scale}"
    residuals = drawn_residuals(result)
    method = capitalized(result.method) + ("" if result.converged else " (not converged)")
    rows = RowStyle.of(result, hue, hue_order, palette, None, n_labels, scatter_kws)
    subject_lines = SubjectLines.of(result.subjects, join_subjects)
    fig, axes = panel_grid(fig, len(names), 2 if len(names) == 4 else 3, sharey=True)
    entries: Entries = {}
    for ax, name in zip(axes, names, strict=True):
        shade = color or Theme.of(ax).line
        partial_residuals = result.components[name].to_numpy() + residuals
        guide_line(ax)
        if name in result.spans.index:
            component = result.component(name)
            curve = component.band(alpha=alpha) if band else component.band(n_boot=0)
            reach = float(np.ptp(partial_residuals)) / 2
            entries[draw_curve(ax, curve, shade, line_kws, band_kws, reach)] = method
            if band:
                entries |= band_entry(ax, alpha, False, shade)
            across: Any = component.analysed.iloc[:, 0]
            entries |= subject_lines.draw(ax, across, partial_residuals, rows.hue)
        else:
            effects = result.effects(name, alpha=alpha)
            entries |= _draw_effects(ax, effects if band else effects[["effect"]], shade, alpha)
            across = _level_positions(result, name)
        levels = () if rows.hue is None else rows.hue.names
        entries |= draw_beneath(
            ax, rows, across, partial_residuals, result.residuals.abs(), keyed=levels
        )
        is_first = ax.get_subplotspec().is_first_col()  # type: ignore[union-attr]
        set_labels(ax, column_name(name, names), response if is_first else None)
    add_figure_legend(fig, entries, shown=legend)
    return fig


def _draw_effects(ax: Axes, effects: pd.DataFrame, color: ColorType, alpha: float) -> Entries:
    """Mark each level's effect at x = 0, 1, ..., with its interval if the table has one."""
    places = np.arange(len(effects))
    (marks,) = ax.plot(
        places,
        effects["effect"].to_numpy(),
        linestyle="none",
        marker="D",
        markeredgecolor=Theme.of(ax).paper,
        color=color,
        zorder=3.6,
        gid="effects",
    )
    entries: Entries = {marks: "Level's effect"}
    if "lower" in effects:
        lower, upper = effects[["lower", "upper"]].to_numpy().T
        style: dict[str, Any] = {"color": color, "linewidth": line_width(1), "zorder": 3.5}
        ax.vlines(places, lower, upper, gid="intervals", **style)
        # Caps keep a short interval in sight among the rows.
        for ends in (lower, upper):
            ax.hlines(ends, places - 0.12, places + 0.12, **style)
        entries[marks] = f"Level's effect, {percent(1 - alpha)} interval"
    set_level_ticks(ax, effects.index)
    return entries


def _level_positions(result: AdditiveFit, factor: Hashable) -> Array:
    """Return each row's place along a factor's axis, spread sideways within its level."""
    codes, levels = levels_of(result.variable(factor, "x"))
    places = codes.astype(float)
    for code in range(len(levels)):
        members = codes == code
        places[members] += 1.5 * sideways(int(members.sum()))
    return places
