"""Axes of levels and of dates."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.axis import Ticker
from matplotlib.text import Text
from matplotlib.ticker import NullFormatter, NullLocator

from ..._core.names import shorten
from ..._core.types import Array
from .fonts import literal
from .text import letters_along


def set_level_ticks(ax: Axes, levels: Sequence[Any] | pd.Index) -> None:
    """Name levels at x = 0, 1, ...: slanted if they would touch, and only some if they are many."""
    room = letters_along(ax, "x")
    step = -(-len(levels) // max(3, room // 3))
    names = [shorten(level, 16, levels) for level in levels[::step]]
    slanted = (max(map(len, names)) + 1) * len(names) > room
    style: dict[str, Any] = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"}
    name_ticks(ax, "x", range(0, len(levels), step), names, **(style if slanted else {}))
    ax.update_datalim([(-0.4, 0), (len(levels) - 0.6, 0)], updatey=False)


def name_ticks(ax: Axes, letter: str, places: range, names: list[str], **style: Any) -> list[Text]:
    """Name places along an axis. If it is shared, each Axes still shows its own names."""
    axis = ax.xaxis if letter == "x" else ax.yaxis
    shared = ax.get_shared_x_axes() if letter == "x" else ax.get_shared_y_axes()
    if len(shared.get_siblings(ax)) > 1:
        axis.major = Ticker()
        axis.set_major_locator(NullLocator())
        axis.set_major_formatter(NullFormatter())
        side = "labelbottom" if letter == "x" else "labelleft"
        axis.set_tick_params(which="major", reset=False, **{side: True})
    axis.set_ticks(places, names, **literal(*names), **style)
    return axis.get_majorticklabels()


def sideways(count: int) -> Array:
    """Return small offsets that spread the points of a level evenly, the same every time."""
    return np.asarray(0.4 * ((np.arange(count) * 0.6180339887) % 1 - 0.5))


def positions(ax: Axes, values: Any, axis: str = "x") -> Array:
    """Return where numbers or dates lie on an axis. Dates give it their ticks."""
    if not pd.api.types.is_datetime64_any_dtype(values):
        return np.asarray(values, float)
    moments = pd.DatetimeIndex(values)
    along = getattr(ax, f"{axis}axis")
    along.axis_date(moments.tz)
    locator = dates.AutoDateLocator(tz=moments.tz, minticks=3, maxticks=7)  # type: ignore[no-untyped-call]
    along.set_major_locator(locator)
    along.set_major_formatter(dates.ConciseDateFormatter(locator, moments.tz))  # type: ignore[no-untyped-call]
    naive = moments.tz_convert(None) if moments.tz else moments
    return np.asarray(dates.date2num(naive.to_numpy()))  # type: ignore[no-untyped-call]
