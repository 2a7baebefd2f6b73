"""One table's rows, drawn and labelled the same way in every panel of a figure."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.typing import ColorType

from ..._core.arguments import check_count
from ..._core.results import TableResult
from ..._core.table import Table
from ..._core.types import Array, Mask, Positions, Variable
from .hue import Hue, resolve_hue
from .labels import label_rows, most_extreme
from .legend import Entries
from .point_options import at_rows, by_row
from .points import draw_rows
from .style import Options


@dataclass(frozen=True)
class RowStyle:
    """The caller's options for points and their labels."""

    labels: pd.Index
    hue: Hue | None
    color: ColorType | None
    n_labels: int
    scatter_kws: Options
    flagged_kws: Options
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

    def draw(
        self,
        ax: Axes,
        x: Any,
        y: Any,
        flagged: Any = None,
        extremity: Any = None,
        *,
        rows: Positions | None = None,
        size: float = 1.0,
        flagged_name: str = "Flagged",
        beside_line: bool = False,
    ) -> Entries:
        """Draw the rows, or those at `rows`, and label those of greatest `extremity`."""
        across = np.asarray(x, float)
        up = np.asarray(y, float)
        hue = self.hue
        labels = self.labels
        taken = slice(None) if rows is None else rows
        if rows is not None:
            hue = hue and hue._replace(codes=hue.codes[rows])
            labels = labels[rows]
        entries = draw_rows(
            ax, across, up, np.zeros(len(up), bool) if flagged is None else np.asarray(flagged),
            hue=hue, color=self.color, size=size, flagged_name=flagged_name,
            scatter_kws=at_rows(self.scatter_kws, taken),
            flagged_kws=at_rows(self.flagged_kws, taken),
            shifted=None if self.shifted is None else self.shifted[taken],
            beside_line=beside_line,
        )  # fmt: skip
        if extremity is not None:
            scores: Array = np.asarray(extremity, float)
            label_rows(ax, across, up, labels, most_extreme(scores, self.n_labels))
        return entries
