"""Faint lines that join each subject's rows."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from ..._core.types import Array, Mask, Positions
from .hue import Hue
from .legend import Entries
from .style import Theme, line_width
from .ticks import positions

# These were set by eye, on the growth of chicks and on simulated panels.
_MOST_JOINED = 100  # More subjects' lines merge into a block.
_OPACITY = 0.45
_MOST_VECTOR_POINTS = 5000  # Longer lines are rasterised, to keep a PDF small.


@dataclass(frozen=True)
class SubjectLines:
    """Each row's subject as a number, or None if no lines are wanted."""

    codes: Positions | None

    @classmethod
    def of(cls, subjects: "pd.Series[Any] | None", wanted: bool) -> "SubjectLines":
        """Check the request, before any figure is made."""
        if not wanted:
            return cls(None)
        if subjects is None:
            raise ValueError("`join_subjects` needs data that are analysed with `subject=`.")
        return cls(pd.factorize(subjects)[0])

    def draw(
        self, ax: Axes, x: Any, y: Any, hue: Hue | None = None, *, only: Positions | None = None
    ) -> Entries:
        """Join each subject's rows in the order of x, and return the legend's key.

        A subject whose rows are in several groups of the hue has a line in each. `only` picks the
        rows to join.
        """
        if self.codes is None:
            return {}
        across = positions(ax, x)
        up = np.asarray(y, float)
        candidates = np.arange(len(up)) if only is None else only
        rows = candidates[_are_shown(self.codes[candidates], up[candidates])]
        groups = np.zeros(len(up), np.intp) if hue is None else hue.codes
        rows = rows[np.lexsort((across[rows], groups[rows], self.codes[rows]))]
        starts = np.flatnonzero(np.diff(self.codes[rows]) | np.diff(groups[rows])) + 1
        runs = [run for run in np.split(rows, starts) if len(run) > 1]
        if not runs:
            return {}

        grey = Theme.of(ax).tint(0.6)
        style: dict[str, Any] = {"alpha": _OPACITY, "linewidth": line_width(0.35)}
        points = np.column_stack([across, up])
        lines = LineCollection(
            [points[run] for run in runs],
            colors=[grey if hue is None else hue.colors[groups[run[0]]] for run in runs],
            zorder=0.9,
            gid="subjects",
            rasterized=len(rows) > _MOST_VECTOR_POINTS,
            **style,
        )
        ax.add_collection(lines, autolim=False)
        ax.update_datalim(points[rows])
        (key,) = ax.plot([], [], color=grey, **style)
        return {key: "Each subject" if len(rows) == len(candidates) else "A sample of subjects"}


def _are_shown(codes: Positions, heights: Array) -> Mask:
    """Mark the rows of all subjects or, of too many, an even sample and the highest and lowest."""
    subjects = np.unique(codes)
    if len(subjects) <= _MOST_JOINED:
        return np.ones(len(codes), bool)
    even = subjects[np.linspace(0, len(subjects) - 1, _MOST_JOINED - 2).astype(np.intp)]
    return np.isin(codes, [*even, codes[heights.argmin()], codes[heights.argmax()]])
