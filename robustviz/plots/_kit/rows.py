"""One table's rows, drawn and labelled the same way in every panel of a figure."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.typing import ColorType

from ..._core.arguments import check_count
from ..._core.results import TableResult
from ..._core.table import Table
from ..._core.types import Array, Mask, Positions, Variable
from .hue import Hue, resolve_hue
from .labels import label_rows, most_extreme
from .legend import Entries
from .points import at_rows, by_row, scatter, tie_counts
from .scales import make_room, report_hidden
from .style import Options, Theme, group_marker, marker_area

TIES = "Larger: tied rows"
_MOST_RIMMED = 25  # flagged points; the pale rims of more hide the colour where they overlap


@dataclass(frozen=True)
class RowStyle:
    """The caller's options for points and their labels."""

    labels: pd.Index
    hue: Hue | None
    color: ColorType | None
    n_labels: int = 0
    scatter_kws: Options = None
    flagged_kws: Options = None
    shifted: Mask | None = None  # These rows are flagged only as members of a shifted group.

    @classmethod
    def of(
        cls,
        source: Table | TableResult,
        hue: Variable = None,
        hue_order: Any = None,
        palette: Any = None,
        color: ColorType | None = None,
        n_labels: int = 0,
        scatter_kws: Options = None,
        flagged_kws: Options = None,
    ) -> "RowStyle":
        """Check the options, before any figure is made."""
        groups = (
            None if hue is None else resolve_hue(source.variable(hue, "hue"), hue_order, palette)
        )
        n_labels = check_count("n_labels", n_labels, 0)
        plain = by_row(source, scatter_kws, "scatter_kws")
        marked = by_row(source, flagged_kws, "flagged_kws")
        return cls(source.labels, groups, color, n_labels, plain, marked)

    def at(self, rows: Positions | slice) -> "RowStyle":
        """Return the style of some of the rows, or of all in another order."""
        return replace(
            self,
            labels=self.labels[rows],
            hue=self.hue and self.hue._replace(codes=self.hue.codes[rows]),
            scatter_kws=at_rows(self.scatter_kws, rows),
            flagged_kws=at_rows(self.flagged_kws, rows),
            shifted=None if self.shifted is None else self.shifted[rows],
        )

    def groups(self, shade: ColorType) -> Hue:
        """Return the hue or, without one, a single group in the caller's colour or `shade`."""
        return self.hue or Hue(np.zeros(len(self.labels), np.intp), [""], [self.color or shade])

    def draw(
        self,
        ax: Axes,
        x: Any,
        y: Any,
        flagged: Any = None,
        extremity: Any = None,
        *,
        size: float = 1.0,
        flagged_name: str = "Flagged",
        beside_line: bool = False,
    ) -> Entries:
        """Draw the rows, mark the `flagged`, and label those of greatest `extremity`."""
        x = np.asarray(x, float)
        y = np.asarray(y, float)
        flagged = np.zeros(len(y), bool) if flagged is None else np.asarray(flagged)
        report_hidden(ax, x, y)
        make_room(ax, "x", x, beside_line)
        make_room(ax, "y", y, beside_line)
        area = marker_area(len(x), size)
        groups = self.groups(Theme.of(ax).tint(0.85))
        entries = self._draw_unflagged(ax, x, y, ~flagged, groups, area)
        if self.shifted is not None and (members := flagged & self.shifted).any():
            flagged = flagged & ~members
            entries[self._draw_shifted(ax, x, y, members, area)] = "Flagged as a shifted group"
        faces = groups.row_colors(flagged)
        if flagged.any():
            entries[self._draw_flagged(ax, x, y, flagged, faces, size)] = flagged_name
        if extremity is not None:
            extreme = most_extreme(np.asarray(extremity, float), self.n_labels)
            label_rows(ax, x, y, self.labels, extreme)
        return entries

    def _draw_unflagged(
        self, ax: Axes, x: Array, y: Array, unflagged: Mask, groups: Hue, area: float
    ) -> Entries:
        """Draw each group with its own colour and marker, and tied rows larger."""
        theme = Theme.of(ax)
        ties = tie_counts(x, y)
        entries = Entries()
        for code, (name, shade) in enumerate(zip(groups.names, groups.colors, strict=True)):
            rows = (groups.codes == code) & unflagged
            sizes = area if ties is None else area * np.minimum(ties[rows] ** 0.7, 12)
            points = scatter(
                ax, x[rows], y[rows], at_rows(self.scatter_kws, rows),
                s=sizes, color=shade, marker=group_marker(code), linewidth=0, zorder=3, gid="rows",
            )  # fmt: skip
            if self.hue is not None:
                entries[points] = name
        if ties is not None:
            key = ax.scatter([], [], 2.5 * area, color=self.color or theme.tint(0.6), linewidth=0)
            entries[key] = TIES
        return entries

    def _draw_shifted(self, ax: Axes, x: Array, y: Array, rows: Mask, area: float) -> Artist:
        """Draw rows as open squares."""
        return scatter(
            ax, x[rows], y[rows], at_rows(self.flagged_kws, rows),
            s=area, marker="s", facecolor="none", linewidth=0.7, zorder=2.95, gid="shifted",
            edgecolor=Theme.of(ax).line if self.hue is None else self.hue.row_colors(rows),
        )  # fmt: skip

    def _draw_flagged(
        self, ax: Axes, x: Array, y: Array, rows: Mask, faces: Array, size: float
    ) -> Artist:
        """Draw accented diamonds, filled with `faces` if there is a hue; return their key."""
        theme = Theme.of(ax)
        n = int(rows.sum())
        style = {"s": 1.5 * marker_area(n, size), "marker": "D", "zorder": 4}
        draw = partial(scatter, ax, x[rows], y[rows], at_rows(self.flagged_kws, rows), **style)
        if self.hue is None:
            rim = 0.4 if n <= _MOST_RIMMED else 0
            return draw(facecolor=theme.accent, edgecolor=theme.paper, linewidth=rim, gid="flagged")
        draw(facecolor=faces, edgecolor=theme.accent, linewidth=1.0, gid="flagged")
        # The key stands for every group, so it has no fill.
        given = at_rows(self.flagged_kws, slice(0))
        return scatter(ax, x[:0], y[:0], given, facecolor="none", edgecolor=theme.accent, **style)
