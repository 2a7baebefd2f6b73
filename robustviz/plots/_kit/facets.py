"""A facet of a seaborn grid that has too few rows to analyse."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..._core.errors import TooFewError, warn
from ..._core.frames import as_variable, is_name
from ..._core.types import Data
from ..._core.variables import gather, is_one_word, two_words_of
from .hue import resolve_hue
from .legend import add_legend
from .points import draw_rows
from .style import Theme
from .ticks import positions


def draw_small_facet(
    data: Data, options: Mapping[str, Any], error: TooFewError, shows_rows: bool
) -> Axes:
    """Warn, and draw the rows alone if the plot `shows_rows` along their own variables."""
    ax: Axes = options["ax"]
    warn("set-aside", f"A facet is not analysed. {str(error).splitlines()[0]}")
    names = []
    if shows_rows and "x" in options:
        frame, roles = gather(data, x=options.get("x"), y=options.get("y"))
        names = [*roles["x"], *roles["y"]][:2]
    # One word alone does not say whether it stands for 0 or for 1.
    if len(names) < 2 or is_one_word(frame[names[1]]):
        if not ax.has_data():
            color = Theme.of(ax).tint(0.6)
            ax.text(0.5, 0.5, "Too few rows", ha="center", color=color, transform=ax.transAxes)
        return ax

    is_complete = frame[names].notna().all(axis=1).to_numpy()
    across, up = (frame[name][is_complete] for name in names)
    if words := two_words_of(up):
        up = up == words[1]
    hue = None
    if (spec := options.get("hue")) is not None:
        levels = frame[spec] if is_name(spec) else as_variable(spec, frame.index, "hue")
        hue = resolve_hue(levels[is_complete], options.get("hue_order"), options.get("palette"))
    entries = draw_rows(
        ax,
        positions(ax, across),
        positions(ax, up, "y"),
        np.zeros(len(up), bool),
        hue=hue,
        color=options.get("color"),
    )
    add_legend(ax, entries, label=options.get("label"), shown=False)
    return ax
