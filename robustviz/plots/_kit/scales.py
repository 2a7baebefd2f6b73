"""Axes on which one gross value, or a long tail, does not flatten all the others."""

from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import (
    FixedLocator,
    FuncFormatter,
    LogLocator,
    MaxNLocator,
    NullFormatter,
    NullLocator,
)

from ..._core.errors import count, warn
from ..._core.types import Array
from .style import Theme

_GROSS = 50.0  # times the range of the bulk
_PLAIN_NUMBERS = (1e-3, 1e7)  # Beyond these, a tick reads better as a power of ten.


def use_log_scale(ax: Axes, axis: str, values: Array) -> None:
    """Make an axis logarithmic, with plain numbers at its ticks where those are short."""
    getattr(ax, f"set_{axis}scale")("log")
    along = getattr(ax, f"{axis}axis")
    along.set_minor_formatter(NullFormatter())
    if _PLAIN_NUMBERS[0] < values.min() and values.max() < _PLAIN_NUMBERS[1]:
        along.set_major_formatter(FuncFormatter(_plain_number))
    if np.ptp(np.log10(values)) < 3:
        along.set_major_locator(LogLocator(subs=(1, 3)))


def _plain_number(value: float, _: int) -> str:
    return f"{value:,.10f}".rstrip("0").rstrip(".")


def make_room(ax: Axes, axis: str, values: Array, beside_line: bool = False) -> None:
    """If a few values lie grossly far out, make the axis logarithmic beyond the rest.

    A break mark shows where the scale changes. An axis that the caller has scaled, and one
    of dates or levels, is left alone. If the values are read `beside_line`, a bend in either would
    pass for a finding, so the break comes only past all that is drawn, and in a gap of the values.
    """
    along = getattr(ax, f"{axis}axis")
    if (
        len(values) < 5
        or along.get_scale() != "linear"
        or not isinstance(along.get_major_locator(), MaxNLocator)
    ):
        return
    ordered = np.sort(values)
    cut = max(1, len(values) // 10)
    inner = ordered[-1 - cut] - ordered[cut]
    if not 0 < _GROSS * inner < ordered[-1] - ordered[0]:
        return
    bulk = ordered[
        (ordered >= ordered[cut] - 3 * inner) & (ordered <= ordered[-1 - cut] + 3 * inner)
    ]
    drawn = np.array(getattr(ax.dataLim, f"interval{axis}"))
    if not beside_line:
        # Lines and bands that are already drawn stay straight, if they are near.
        bulk = np.sort([*bulk[[0, -1]], *drawn[abs(drawn - np.median(bulk)) < 2 * np.ptp(bulk)]])
    elif len(getattr(ax, f"get_shared_{axis}_axes")().get_siblings(ax)) > 1:
        return  # The break could fall on another panel's line.
    else:
        bulk = _up_to_gaps(ordered, min(bulk[0], drawn[0]), max(bulk[-1], drawn[1]))
    middle = (bulk[0] + bulk[-1]) / 2
    half = 0.55 * (bulk[-1] - bulk[0])
    # A classical fit squeezes the bulk to a point far from 0, and that is the thing to see.
    if abs(middle) > 200 * half or np.ptp(ordered) < 10 * half:
        return
    # The farthest value gets a quarter of the room that the bulk has.
    rate = 2 * np.log(max(ordered[-1] - middle, middle - ordered[0]) / half)
    functions = (partial(_squeezed, middle, half, rate), partial(_stretched, middle, half, rate))
    getattr(ax, f"set_{axis}scale")("function", functions=functions)
    ticks = [t for t in MaxNLocator(4).tick_values(bulk[0], bulk[-1]) if abs(t - middle) <= half]
    for end in ordered[[0, -1]]:
        digits = 1 - int(np.log10(abs(end - middle) + half) // 1)
        ticks += [round(end, digits)] if abs(end - middle) > half * np.exp(rate / 4) else []
    along.set_major_locator(FixedLocator(sorted(ticks)))
    along.set_minor_locator(NullLocator())
    along.set_major_formatter(FuncFormatter(partial(_tick_text, middle, half)))
    edges = [edge for edge in (middle - half, middle + half) if ordered[0] < edge < ordered[-1]]
    for edge in edges:
        place = ([edge], [0]) if axis == "x" else ([0], [edge])
        transform = ax.get_xaxis_transform() if axis == "x" else ax.get_yaxis_transform()
        mark = Line2D(
            *place,
            marker="$/\\!/$",
            markersize=8,
            color=Theme.of(ax).ink,
            markeredgewidth=0,
            transform=transform,
            clip_on=False,
            zorder=5,
        )
        ax.add_artist(mark)


def _up_to_gaps(ordered: Array, low: float, high: float) -> Array:
    """Widen a range to take in further values, until the next lies a whole range away."""
    while True:
        near = ordered[(ordered >= low - (high - low)) & (ordered <= high + (high - low))]
        if low <= near[0] and near[-1] <= high:
            return np.array([low, high])
        low = min(low, near[0])
        high = max(high, near[-1])


def _squeezed(middle: float, half: float, rate: float, values: Array) -> Array:
    units = (np.asarray(values) - middle) / half
    return np.asarray(
        np.clip(units, -1, 1) + np.sign(units) * np.log(np.maximum(abs(units), 1)) / rate
    )


def _stretched(middle: float, half: float, rate: float, places: Array) -> Array:
    beyond = np.clip(rate * (np.abs(places) - 1), 0, 600)
    return np.asarray(middle + half * np.clip(places, -1, 1) * np.exp(beyond))


def _tick_text(middle: float, half: float, value: float, _: int) -> str:
    far = abs(value - middle) > half and abs(value) >= 1e5 and abs(value - middle) > abs(middle)
    text = (
        f"{value:.1e}".replace(".0e", "e").replace("e+0", "e").replace("e+", "e")
        if far
        else f"{value:z.12g}"
    )
    return text.replace("-", "−")


def report_hidden(ax: Axes, x: Any, y: Any) -> None:
    """Warn of points that a logarithmic axis has no place for."""
    hidden = np.zeros(len(x), bool)
    for axis, values in ((ax.xaxis, x), (ax.yaxis, y)):
        hidden |= (axis.get_scale() == "log") & (np.asarray(values) <= 0)
    if hidden.any():
        points = count(int(hidden.sum()), "point")
        warn("dropped", f"A logarithmic axis cannot show {points} at or below 0.")
