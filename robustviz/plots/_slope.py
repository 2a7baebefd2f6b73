"""Where a curve rises or falls, and at which values of a moderator a slope is not 0."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.typing import ColorType

from .._core.arguments import check_between
from .._core.results import percent
from .._core.types import Data, Variable
from ..smoothers._conditional import conditional_smooths
from ..smoothers._conditional_result import (
    ConditionalSmooths,
    adjusted_outcomes,
    is_sliced,
    slopes_along,
)
from ..smoothers._slope import Stretch
from ..smoothers._smooth import Smooth, slope_of, smooth
from ._help import plot_of
from ._kit.axes import one_axes
from ._kit.curves import MOST_BANDS, adjustment, band_entry, draw_curve, make_room_for_band
from ._kit.legend import Entries, add_legend
from ._kit.results import result_of
from ._kit.rows import RowStyle
from ._kit.style import (
    Options,
    Theme,
    group_dashes,
    guide_line,
    line_width,
    marker_area,
    merged,
)
from ._kit.text import capitalized, column_name, set_labels
from ._kit.ticks import positions, set_level_ticks
from ._smooth import GroupSmooths

_MOST_TICKS = 300  # of a rug; more would merge into a bar
_BAND_REACH = 2.0  # times its usual width; a few rows at one end must not set the scale
_MARK_WIDTH = 2.4  # times the style's line width


@plot_of((smooth, conditional_smooths))
def plot_slope(
    data: Data = None,
    *,
    x: Variable = None,
    y: Variable = None,
    given: Variable = None,
    subject: Variable = None,
    alpha: float | None = None,
    simultaneous: bool | None = None,
    band: bool | None = None,
    hue: Variable = None,
    hue_order: Any = None,
    palette: Any = None,
    color: ColorType | None = None,
    label: str | None = None,
    legend: bool = True,
    band_kws: Options = None,
    line_kws: Options = None,
    ax: Axes | None = None,
    **options: Any,
) -> Axes:
    """Draw a slope with its confidence band, and mark where the band is clear of 0.

    Without `given`, it is a curve's slope along x, and the curve plainly rises or falls where the
    line is thick. With `given`, it is the average slope on x along that moderator, which is the
    Johnson-Neyman figure; a factor gets a point for each level. A rug shows where the rows are.

    Parameters
    ----------
    data : table, Smooth or ConditionalSmooths
        Data to analyse with `smooth` or, if there is a `given`, with `conditional_smooths`; or the
        result of either.
    x : name or vector
        The predictor on which the slope is taken.
    {y}
    given : name or vector, optional
        The moderator: numeric, or a factor.
    {subject}
    alpha : float, optional
        The chance that the band misses the true slope: by default 0.05, or that of a result.
    simultaneous : bool, optional
        Whether the band holds everywhere at once. By default it does for a curve, so that a flat
        one is seldom marked, and is pointwise along a moderator, as Johnson and Neyman's is.
    band : bool, optional
        Whether to draw the band; by default yes, for up to five groups.
    hue : column name or vector, optional
        Each group gets the slope of its own smooth. It does not go with `given`.
    {hue_order, palette, color, label, legend, band_kws, line_kws, ax}
    **options
        Passed to `smooth` or `conditional_smooths`. They are listed under Other Parameters.

    See Also
    --------
    smooth : Fits a robust smooth, whose `slope` gives these numbers.
    conditional_smooths : Smooths at values of a moderator, whose `slopes` gives these numbers.
    interaction_test : Tests whether the moderator changes the slope at all.

    Examples
    --------
    >>> air = rv.datasets.load("airquality").dropna(subset="Ozone")
    >>> rv.plot_slope(air, x="Temp", y="Ozone").get_ylabel()
    'Slope of Ozone on Temp'
    >>> rv.plot_slope(air, x="Temp", y="Ozone", given="Wind").get_xlabel()
    'Wind'
    """
    roles = {"x": x, "y": y, "subject": subject}
    is_moderated = given is not None or isinstance(data, ConditionalSmooths)
    level = None if alpha is None else check_between("alpha", alpha, 0, 1)
    if is_moderated:
        if hue is not None:
            raise TypeError("`hue` does not go with `given`. Draw each group in its own facet.")
        curves = result_of(
            data, ConditionalSmooths, conditional_smooths, options, given=given, **roles
        )
        look = _Look(
            level or curves.alpha, bool(simultaneous), band is not False, band_kws, line_kws
        )
        ax, entries = _draw_moderation(ax, curves, look, color)
        title = capitalized(adjustment(adjusted_outcomes(curves)[1]))
    else:
        if needs_given := [name for name in ("covariates", "at", "split") if name in options]:
            raise TypeError(f"plot_slope() takes `{needs_given[0]}=` only with `given=`.")
        for name in ("n_boot", "workers", "progress"):  # A slope's band is not resampled.
            options.pop(name, None)
        fit = result_of(data, Smooth, smooth, options, **roles)
        rows = RowStyle.of(fit, hue, hue_order, palette, color)
        is_few = rows.hue is None or len(rows.hue.names) <= MOST_BANDS
        has_band = is_few if band is None else band
        look = _Look(level or 0.05, simultaneous is not False, has_band, band_kws, line_kws)
        ax, entries = _draw_curves(ax, fit, rows, look)
        title = ""
    add_legend(ax, entries, title, label=label, shown=legend, headroom=True)
    return ax


@dataclass(frozen=True)
class _Look:
    """The caller's options for the band and the line."""

    alpha: float
    simultaneous: bool
    has_band: bool
    band_kws: Options
    line_kws: Options

    def draw(
        self, ax: Axes, slopes: pd.DataFrame, stretches: list[Stretch], color: ColorType, code: int
    ) -> Line2D:
        """Draw a slope as a thin line, which is thick along its stretches."""
        shown = slopes if self.has_band else slopes.iloc[:, :2]
        thin: dict[str, Any] = {"linewidth": line_width(0.8), "linestyle": group_dashes(code)}
        line = draw_curve(ax, shown, color, self.line_kws, self.band_kws, **thin)
        x, heights = np.asarray(line.get_xydata()).T
        if self.has_band:
            # More of the band shows than beside a curve, since there are no rows to set the scale.
            slope, lower, upper = slopes.iloc[:, 1:].to_numpy(float).T
            reach = _BAND_REACH * np.nanmedian(upper - lower)
            make_room_for_band(ax, x, slope, lower, upper, reach)
        for stretch in stretches:
            start, end = positions(ax, pd.Series([stretch.start, stretch.end]))
            places = np.array([start, *x[(x > start) & (x < end)], end])
            is_known = ~np.isnan(heights)
            marked = np.interp(places, x[is_known], heights[is_known])
            ax.plot(places, marked, gid="stretch", **_mark_style(line.get_color()))
        return line

    def keys(self, ax: Axes, color: ColorType, marked: str | None) -> Entries:
        """Return the legend's keys for the stretches, if there are any, and for the band."""
        entries = Entries()
        if marked is not None:
            entries[ax.plot([], [], **_mark_style(color))[0]] = marked
        if self.has_band:
            entries |= band_entry(ax, self.alpha, self.simultaneous, color)
        return entries


def _mark_style(color: ColorType) -> dict[str, Any]:
    width = line_width(_MARK_WIDTH)
    return {"color": color, "linewidth": width, "solid_capstyle": "butt", "zorder": 3.6}


def _draw_curves(ax: Axes | None, fit: Smooth, rows: RowStyle, look: _Look) -> tuple[Axes, Entries]:
    """Draw the slope of a smooth, or of one in each level of the hue."""
    groups = GroupSmooths.of(fit, rows.hue)
    slopes = {
        code: slope_of(own, look.alpha, look.simultaneous)
        for code, own in enumerate(groups.fits)
        if own is not None
    }
    ax = one_axes(ax)
    theme = Theme.of(ax)
    guide_line(ax)
    colors = [rows.color or theme.line] if rows.hue is None else rows.hue.colors
    entries = Entries()
    for code, (frame, stretches) in slopes.items():
        line = look.draw(ax, frame, stretches, colors[code], code)
        entries[line] = "Slope" if rows.hue is None else rows.hue.names[code]
    is_marked = any(stretches for _, stretches in slopes.values())
    key_color = colors[0] if rows.hue is None else theme.tint(0.6)
    entries |= look.keys(ax, key_color, "Plainly rises or falls" if is_marked else None)
    _draw_rug(ax, fit.analysed.iloc[:, 0])
    set_labels(ax, column_name(fit.columns[0], fit.columns), _slope_name(fit, "Slope"))
    return ax, entries


def _draw_moderation(
    ax: Axes | None, result: ConditionalSmooths, look: _Look, color: ColorType | None
) -> tuple[Axes, Entries]:
    """Draw the average slope along a numeric moderator, or in each group."""
    slopes, stretches = slopes_along(result, look.alpha, look.simultaneous)
    ax = one_axes(ax)
    color = color or Theme.of(ax).line
    guide_line(ax)
    if is_sliced(result):
        entries: Entries = {look.draw(ax, slopes, stretches, color, 0): "Average slope"}
        entries |= look.keys(ax, color, "Differs from 0" if stretches else None)
        _draw_rug(ax, result.analysed[result.given])
    else:
        entries = _draw_groups(ax, slopes, look, color)
    set_labels(ax, column_name(result.given, result.columns), _slope_name(result, "Average slope"))
    return ax, entries


def _draw_groups(ax: Axes, slopes: pd.DataFrame, look: _Look, color: ColorType) -> Entries:
    """Draw each group's slope as a point on its interval, filled if that is clear of 0."""
    places = np.arange(len(slopes))
    estimates, lower, upper = slopes.iloc[:, 1:].to_numpy(float).T
    is_marked = (lower > 0) | (upper < 0)
    area = marker_area(1, 2.2)
    faces = [color if filled else Theme.of(ax).paper for filled in is_marked]
    ax.scatter(places, estimates, area, facecolor=faces, edgecolor=color, zorder=4, gid="main")
    entries = Entries()
    if look.has_band:
        style = merged(Line2D, look.line_kws, color=color, linewidth=line_width(0.8))
        ends = np.column_stack([lower, upper, np.full(len(places), np.nan)])
        (bars,) = ax.plot(places.repeat(3), ends.ravel(), gid="intervals", **style)
        entries[bars] = f"{percent(1 - look.alpha)} {'simultaneous ' * look.simultaneous}interval"
    if is_marked.any():
        entries[ax.scatter([], [], area, color=color)] = "Filled: differs from 0"
    set_level_ticks(ax, list(slopes.iloc[:, 0]))
    return entries


def _draw_rug(ax: Axes, values: "pd.Series[Any]") -> None:
    """Mark the rows along the foot of the Axes, or evenly spaced quantiles of many."""
    ordered = np.sort(positions(ax, values))
    ticks = ordered[np.linspace(0, len(ordered) - 1, min(len(ordered), _MOST_TICKS)).astype(int)]
    rug = Line2D(
        ticks,
        np.zeros(len(ticks)),
        linestyle="none",
        marker=2,  # This is matplotlib's tick upward.
        markersize=4,
        markeredgewidth=0.5,
        color=Theme.of(ax).tint(0.6),
        transform=ax.get_xaxis_transform(),
        gid="rug",
    )
    ax.add_artist(rug)


def _slope_name(result: Smooth | ConditionalSmooths, quantity: str) -> str:
    x, y = (column_name(result.columns[j], result.columns, 28) for j in (0, -1))
    if pd.api.types.is_datetime64_any_dtype(result.analysed.iloc[:, 0]):
        return f"{quantity} of {y}, per day"
    return f"{quantity} of {y} on {x}"
