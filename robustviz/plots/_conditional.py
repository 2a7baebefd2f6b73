"""Smooths at several values or groups of another variable."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any, Literal, overload

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.typing import ColorType

from .._core.names import shorten
from .._core.results import short_numbers
from .._core.types import Data, Variable
from ..smoothers._conditional import conditional_smooths
from ..smoothers._conditional_result import ConditionalSmooths, adjusted_outcomes
from ._help import plot_of
from ._kit.axes import AnyFigure, one_axes, panel_grid
from ._kit.curves import (
    MOST_BANDS,
    adjusted_name,
    band_entry,
    curve_colors,
    draw_beneath,
    draw_curve,
    target_name,
)
from ._kit.hue import Level
from ._kit.legend import Entries, add_figure_legend, add_legend
from ._kit.results import result_of
from ._kit.rows import RowStyle
from ._kit.scaled_fits import in_scales
from ._kit.style import DASHES, Options, Theme, group_dashes, line_width
from ._kit.subject_lines import SubjectLines
from ._kit.text import capitalized, column_name, set_labels

_MOST_RAMP_LEVELS = 4  # More levels of a factor are easier to tell apart in unrelated colours.
_MOST_GREY_CURVES = 5  # More would crowd a panel.
_OVERLAID_BAND_ALPHA = 0.13  # A curve still shows through three such bands.


@overload
def plot_conditional_smooths(
    data: Data = None, *, panels: Literal[False] = False, **options: Any
) -> Axes: ...
@overload
def plot_conditional_smooths(
    data: Data = None, *, panels: Literal[True], **options: Any
) -> AnyFigure: ...
@overload
def plot_conditional_smooths(
    data: Data = None, *, panels: bool, **options: Any
) -> Axes | AnyFigure: ...
@plot_of(conditional_smooths)
def plot_conditional_smooths(
    data: Data = None,
    *,
    x: Variable = None,
    y: Variable = None,
    given: Variable = None,
    subject: Variable = None,
    panels: bool = False,
    band: bool | None = None,
    scatter: bool = True,
    join_subjects: bool = False,
    palette: Any = None,
    color: ColorType | None = None,
    label: str | None = None,
    legend: bool = True,
    scatter_kws: Options = None,
    band_kws: Options = None,
    line_kws: Options = None,
    ax: Axes | None = None,
    fig: AnyFigure | None = None,
    **options: Any,
) -> Axes | AnyFigure:
    """Draw y against x for several values or groups of another variable.

    Curves that are not parallel show an interaction. Each is drawn only over its own data, and
    each row has the colour of the curve nearest to it in that variable. With `covariates=`, the
    rows and curves are those of the adjusted response.

    Parameters
    ----------
    {data, x, y, given, subject}
    panels : bool
        Whether each curve gets its own panel with its own rows, as in a coplot. The panels share
        their scales, and each shows the other curves in grey.
    band : bool, optional
        Whether to draw each curve's confidence band.
    {scatter, join_subjects, palette, color}
        With one colour, dashes tell the curves apart.
    {label, legend, scatter_kws, band_kws, line_kws, ax}
    fig : matplotlib Figure or SubFigure, optional
        Where to draw the panels, in place of `ax`; by default a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        Or, with `panels`, the Figure or SubFigure.

    See Also
    --------
    conditional_smooths : Smooths at several values of another variable.
    plot_slope : Draws the curves' average slope against the other variable.
    plot_smooth : Draws a smooth on one predictor.
    interaction_test : Tests an additive model.

    Examples
    --------
    >>> ax = rv.plot_conditional_smooths(rv.datasets.load("cats"), x="Bwt", y="Hwt", given="Sex")
    >>> ax.get_legend().get_title().get_text()
    'Sex'
    """
    if panels and ax is not None:
        raise TypeError("With panels=True this plot takes `fig=`, not `ax=`.")
    if not panels and fig is not None:
        raise TypeError("Without panels=True this plot takes `ax=`, not `fig=`.")
    scaled = in_scales(ax, data, x=x, y=y, given=given, subject=subject)
    result = result_of(
        scaled.data, ConditionalSmooths, conditional_smooths, options, **scaled.roles
    )
    keys = list(result.curves)
    if band is None:
        band = panels or len(keys) <= MOST_BANDS
    curves = [scaled.curve(curve, result.columns) for curve in result.curves.values()]
    if not band:
        curves = [curve.iloc[:, :2] for curve in curves]
    if palette is None and color is not None:
        palette = [color] * len(keys)
    across = scaled.columns(result.analysed)[0]
    up = scaled.restored(adjusted_outcomes(result)[0], result.columns[-1])
    drawing = _Drawing(
        result=result,
        curves=curves,
        across=across,
        up=up,
        rows=RowStyle.of(result, result.groups, keys, palette, scatter_kws=scatter_kws),
        subject_lines=SubjectLines.of(result.subjects, join_subjects),
        has_palette=palette is not None,
        scatter=scatter,
        band_kws=band_kws,
        line_kws=line_kws,
    )
    if panels:
        return _draw_panels(fig, drawing, label, legend)
    return _draw_overlaid(one_axes(ax), drawing, label, legend)


@dataclass(frozen=True, kw_only=True)
class _Drawing:
    """The curves and rows in their own units, and the caller's options for them."""

    result: ConditionalSmooths
    curves: list[pd.DataFrame]
    across: Any
    up: Any
    rows: RowStyle
    subject_lines: SubjectLines
    has_palette: bool
    scatter: bool
    band_kws: Options
    line_kws: Options

    @property
    def has_bands(self) -> bool:
        return self.curves[0].shape[1] > 2

    @property
    def band_reach(self) -> float:
        """How far from a curve the axes make room for its band."""
        return float(np.ptp(self.up)) / 2

    @property
    def is_factor(self) -> bool:
        return self.result.given not in self.result.columns

    @property
    def response_name(self) -> str:
        covariates = adjusted_outcomes(self.result)[1]
        return adjusted_name(self.name_of(self.result.columns[-1]), covariates)

    def value_names(self) -> list[str]:
        """Name each curve's value, rounded, or its group."""
        names = short_numbers(list(self.result.curves))
        return [shorten(name, among=names) for name in names]

    def name_of(self, column: Hashable, most: int = 60) -> str:
        return column_name(column, self.result.columns, most)


def _draw_overlaid(ax: Axes, drawing: _Drawing, label: str | None, legend: bool) -> Axes:
    """Draw all the curves on one Axes, each with its own colour, dashes and markers."""
    result = drawing.result
    hue = drawing.rows.hue
    assert hue is not None
    if not _keeps_palette(drawing):
        hue = hue._replace(colors=curve_colors(Theme.of(ax), len(drawing.curves)))
    band_kws = {"alpha": _OVERLAID_BAND_ALPHA, **(drawing.band_kws or {})}
    entries: Entries = {}
    lacking = {}
    for code, value in enumerate(drawing.value_names()):
        name = Level.of(value, None, code)
        if drawing.curves[code].empty:
            lacking[hue.names[code]] = name
            continue
        line = draw_curve(
            ax,
            drawing.curves[code],
            hue.colors[code],
            drawing.line_kws,
            band_kws,
            drawing.band_reach,
            linestyle=group_dashes(code),
            linewidth=line_width(1.4),
        )
        entries[line] = name
    entries |= drawing.subject_lines.draw(ax, drawing.across, drawing.up, hue)
    if drawing.scatter:
        rows = replace(drawing.rows, hue=hue)
        points = draw_beneath(ax, rows, drawing.across, drawing.up, keyed=lacking)
        entries |= {key: lacking.get(name, name) for key, name in points.items()}
    set_labels(ax, drawing.name_of(result.columns[0]), drawing.response_name)
    if drawing.has_bands:
        entries |= band_entry(ax, result.alpha, False)
    title = drawing.name_of(result.given, 28)
    if target := target_name(result.method):
        title = f"{capitalized(target)}, by {title}"
    add_legend(ax, entries, title, label=label, shown=legend)
    return ax


def _keeps_palette(drawing: _Drawing) -> bool:
    """Whether the caller's colours stand, or for a factor those of the active style."""
    if drawing.has_palette:
        return True
    has_style = mpl.rcParams["axes.prop_cycle"] != mpl.rcParamsDefault["axes.prop_cycle"]
    return drawing.is_factor and (has_style or len(drawing.curves) > _MOST_RAMP_LEVELS)


def _draw_panels(
    fig: AnyFigure | None, drawing: _Drawing, label: str | None, legend: bool
) -> AnyFigure:
    """Draw each curve over its own rows, in panels that share their scales."""
    result = drawing.result
    hue = drawing.rows.hue
    assert hue is not None
    count = len(drawing.curves)
    columns = 2 if count == 4 else 3 if count <= 9 else 4
    fig, axes = panel_grid(fig, count, columns, sharex=True, sharey=True)
    name = f"This panel's {target_name(result.method) or 'smooth'}"
    entries: Entries = {}
    for code, (ax, title) in enumerate(zip(axes, _panel_titles(drawing), strict=True)):
        color = hue.colors[code] if drawing.has_palette else Theme.of(ax).line
        line = draw_curve(
            ax, drawing.curves[code], color, drawing.line_kws, drawing.band_kws, drawing.band_reach
        )
        entries[line] = name if label is None else str(label)
        if drawing.has_bands:
            entries |= band_entry(ax, result.alpha, False, color)
        others = drawing.curves[:code] + drawing.curves[code + 1 :]
        entries |= _draw_other_curves(ax, others, dashed=drawing.subject_lines.codes is not None)
        members = np.flatnonzero(hue.codes == code)
        entries |= drawing.subject_lines.draw(ax, drawing.across, drawing.up, only=members)
        if drawing.scatter:
            rows = replace(drawing.rows, hue=None, color=color if drawing.has_palette else None)
            entries |= draw_beneath(ax, rows, drawing.across, drawing.up, only=members)
        place: Any = ax.get_subplotspec()
        is_lowest = code + place.get_gridspec().ncols >= count
        set_labels(
            ax,
            drawing.name_of(result.columns[0]) if is_lowest else None,
            drawing.response_name if place.is_first_col() else None,
            title,
        )
    add_figure_legend(fig, entries, shown=legend)
    return fig


def _draw_other_curves(ax: Axes, curves: list[pd.DataFrame], *, dashed: bool) -> Entries:
    """Draw the other panels' curves in grey, to compare with, if they are few."""
    if len(curves) > _MOST_GREY_CURVES:
        return {}
    grey = Theme.of(ax).tint(0.35)
    style: dict[str, Any] = {"linewidth": line_width(0.6), "zorder": 2, "gid": "other"}
    if dashed:  # Solid grey lines would pass for subjects.
        grey = Theme.of(ax).tint(0.7)
        style["linestyle"] = DASHES[1]
    return {
        draw_curve(ax, curve.iloc[:, :2], grey, None, None, **style): "Other panels"
        for curve in curves
    }


def _panel_titles(drawing: _Drawing) -> list[str]:
    """Name each panel's group, or its value and the range of the rows that are nearest to it."""
    result = drawing.result
    given = drawing.name_of(result.given, 28)
    names = drawing.value_names()
    if drawing.is_factor:
        return [f"{given} = {name}" for name in names]
    if isinstance(next(iter(result.curves)), str):  # `split` has named ranges.
        return [f"{given} {name}" for name in names]
    titles = []
    for value, name in zip(result.curves, names, strict=True):
        title = f"{given} = {name}"
        nearest = result.analysed[result.given][(result.groups == value).to_numpy()]
        if drawing.scatter and (nearest != value).any():
            ends = short_numbers(nearest.agg(["min", "max"]).tolist())
            title += f" (rows: {' to '.join(dict.fromkeys(ends))})"
        titles.append(title)
    return titles
