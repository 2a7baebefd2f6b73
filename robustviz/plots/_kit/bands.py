"""A central line with its pointwise and simultaneous bands."""

from typing import Literal, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D

from ..._core.results import percent
from ..._core.types import Array, Mask
from ...envelopes._ranks import rank_grid
from .legend import Entries
from .style import Options, Theme, line_width, merged, quiet_line

Detrend = bool | Literal["scaled"]

_MOST_VERTICES = 600  # more than a panel has pixels


class Curves(NamedTuple):
    """Five curves over the same ordered x."""

    simultaneous_lower: Array
    lower: Array
    center: Array
    upper: Array
    simultaneous_upper: Array


def check_detrend(detrend: object) -> None:
    """Refuse other than the three views."""
    if detrend not in (False, True, "scaled"):
        raise ValueError(f"`detrend` must be False, True or 'scaled'; got {detrend!r}.")


def draw_bands(
    ax: Axes,
    x: Array,
    curves: Curves,
    alpha: float,
    center_name: str,
    band_kws: Options,
    line_kws: Options,
) -> Entries:
    """Draw the bands quietly, the simultaneous one lighter and with an edge."""
    theme = Theme.of(ax)
    level = percent(1 - alpha)
    kept = rank_grid(len(x), _MOST_VERTICES)
    x = x[kept]
    outer_low, low, center, high, outer_high = np.array([c[kept] for c in curves])
    options = dict(band_kws or {})
    color = options.pop("color", None)
    outer_style = merged(
        PolyCollection,
        options,
        facecolor=theme.tint(0.07 if color is None else 0.18, color),
        edgecolor=theme.tint(0.4, color),
        linewidth=line_width(0.35),
        gid="simultaneous",
    )
    inner_style = merged(
        PolyCollection,
        options,
        facecolor=theme.tint(0.19 if color is None else 0.4, color),
        linewidth=0,
        gid="pointwise",
    )
    line_style = merged(
        Line2D, line_kws, color=theme.tint(0.55), linewidth=line_width(0.6), gid="center"
    )
    outer = ax.fill_between(x, outer_low, outer_high, **outer_style)
    inner = ax.fill_between(x, low, high, **inner_style)
    (line,) = ax.plot(x, center, **line_style)
    return {line: center_name, inner: f"{level} pointwise", outer: f"{level} simultaneous"}


def draw_cutoff(
    ax: Axes, x: Array, y: Array, flagged: Mask, curves: Curves, cutoff: Array, side: int = 1
) -> Entries:
    """Draw the cutoff for flags in one tail, unless the flagged rows are those outside the bands.

    The bands test the whole curve, so a row may lie beyond either one and within the other.
    """
    beyond = side * (y - cutoff) > 0
    outside = y > curves.simultaneous_upper if side > 0 else y < curves.simultaneous_lower
    if not (beyond & flagged).any() or (beyond == outside).all():
        return {}
    ranks = np.flatnonzero(beyond)
    # It reaches back a few rows, so that it shows as a line where the points are close together.
    lead = 1 + len(x) // 50
    shown = np.arange(max(ranks[0] - lead, 0), min(ranks[-1] + lead + 1, len(x)))
    shown = shown[rank_grid(len(shown), _MOST_VERTICES)]
    (line,) = ax.plot(x[shown], cutoff[shown], **quiet_line(ax, {"gid": "cutoff"}, 0.8, "--"))
    return {line: "Cutoff for flags"}
