"""Smooth curves with their bands."""

from collections.abc import Collection, Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import LinearSegmentedColormap, to_rgb
from matplotlib.lines import Line2D
from matplotlib.typing import ColorType

from ..._core.errors import count
from ..._core.results import percent
from ..._core.types import Array, Positions
from .legend import Entries
from .rows import TIES, RowStyle
from .scales import report_hidden
from .style import Options, Theme, line_width, merged
from .text import capitalized
from .ticks import positions

MOST_BANDS = 5  # more would hide each other
_LONGEST_NAMES = 18  # More characters than this would not fit along a panel.

# Blue, teal and amber. They grow lighter in that order, so they differ in grey and to colour-blind
# eyes too.
_RAMP_ON_LIGHT = ("#1a2466", "#0b8585", "#e89c0e")
_RAMP_ON_DARK = ("#6478f0", "#35c9b0", "#ffe58a")


def curve_colors(theme: Theme, n_curves: int) -> list[ColorType]:
    """Return colours for curves in order, which differ in both hue and lightness."""
    is_dark = np.mean(theme.paper) < 0.5
    ramp = LinearSegmentedColormap.from_list("", _RAMP_ON_DARK if is_dark else _RAMP_ON_LIGHT)
    return [to_rgb(color) for color in ramp(np.linspace(0, 1, n_curves))]


def draw_curve(
    ax: Axes,
    curve: pd.DataFrame,
    color: ColorType,
    line_kws: Options,
    band_kws: Options,
    reach: float = np.inf,
    **line: Any,
) -> Line2D:
    """Draw a frame of x, fitted values and, if it has them, the band's limits.

    The axes make room for the band up to `reach` from the curve.
    """
    x = positions(ax, curve.iloc[:, 0])
    fitted, *limits = curve.iloc[:, 1:].to_numpy().T
    report_hidden(ax, x, fitted)
    if limits and len(x):
        # A band that rests on a handful of rows must not set the scale.
        before = ax.dataLim.frozen()
        style = merged(
            PolyCollection, band_kws, color=color, alpha=0.2, linewidth=0, zorder=3.2, gid="band"
        )
        ax.fill_between(x, limits[0], limits[1], **style)
        if np.isfinite(limits[1]).any():
            usual = min(2 * np.nanmedian(limits[1] - fitted), reach)
            ax.dataLim.set(before)
            make_room_for_band(ax, x, fitted, limits[0], limits[1], usual)
    defaults = {"color": color, "linewidth": line_width(1.2), "zorder": 3.5, "gid": "smooth"} | line
    return ax.plot(x, fitted, **merged(Line2D, line_kws, **defaults))[0]


def make_room_for_band(
    ax: Axes, x: Array, fitted: Array, lower: Array, upper: Array, reach: float
) -> None:
    """Have the axes show a band as far as `reach` from its curve."""
    bottom = np.nanmin(np.maximum(lower, fitted - reach))
    top = np.nanmax(np.minimum(upper, fitted + reach))
    ax.update_datalim([(x[0], bottom), (x[-1], top)])


def band_entry(
    ax: Axes, alpha: float, simultaneous: bool, color: ColorType | None = None
) -> Entries:
    """Return the legend's key for the bands."""
    key = ax.fill_between([], [], color=color or Theme.of(ax).ink, alpha=0.2, linewidth=0)
    return {key: f"{percent(1 - alpha)} {'simultaneous' if simultaneous else 'pointwise'}"}


def target_name(method: str) -> str | None:
    """Return what a spline follows if that is a mean or a proportion, which a figure must say."""
    name = method.removeprefix("smooth ")
    return name if name.startswith(("mean", "proportion")) else None


def target_entry(ax: Axes, method: str) -> Entries:
    """Return a key that says what several groups' curves follow, if a figure must say it."""
    if target_name(method) is None:
        return {}
    return {ax.plot([], [], color=Theme.of(ax).tint(0.6))[0]: capitalized(method)}


def adjustment(covariates: Sequence[Hashable]) -> str:
    """Say what a figure is adjusted for, if anything."""
    names = ", ".join(str(name) for name in covariates)
    if len(names) > _LONGEST_NAMES:
        names = count(len(covariates), "covariate")
    return f"adjusted for {names}" if covariates else ""


def adjusted_name(response: str, covariates: Sequence[Hashable]) -> str:
    """Name a response, and any covariates that it is adjusted for."""
    return f"{response},\n{adjustment(covariates)}" if covariates else response


def draw_beneath(
    ax: Axes,
    rows: RowStyle,
    x: Any,
    y: Any,
    extremity: Any = None,
    *,
    keyed: Collection[str] = (),
    only: Positions | None = None,
) -> Entries:
    """Draw rows faded, and more when they are many, so that a curve shows over them.

    Of the hue's levels, only the `keyed` get legend entries, as curves stand for the others.
    `only` picks the rows to draw.
    """
    theme = Theme.of(ax)
    strength = 0.7 if len(y) < 500 else 0.35 if rows.hue is None else 0.45
    hue = rows.hue and rows.hue._replace(colors=[theme.tint(strength, c) for c in rows.hue.colors])
    faded = replace(rows, hue=hue, color=theme.tint(strength, rows.color))
    picked = slice(None) if only is None else only
    across = positions(ax, x)[picked]
    entries = faded.at(picked).draw(ax, across, np.asarray(y)[picked], None, extremity)
    unexplained = [TIES, *keyed, *(hue.names[-1:] if hue and hue.leftover else [])]
    return {key: name for key, name in entries.items() if name in unexplained}
