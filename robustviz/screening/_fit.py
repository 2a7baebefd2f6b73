"""All that a screen learns from a table, and so all that it needs for new rows."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import pandas as pd

from .._core.pickles import stored
from .._core.types import Array, Positions
from ..columns._codes import without_codes
from ..columns._layout import Layout
from ..columns._roles import FACTOR, MEASUREMENT
from ..columns._values import finite
from ._models.by_group import GroupModel
from ._models.rarity import Rarity
from ._series.panel import Panel


@stored("ScreenFit")
class ScreenFit(NamedTuple):
    """All that is learnt from a table. But for a panel, its size does not grow with the rows."""

    layout: Layout
    models: Sequence[GroupModel]
    group: Hashable  # the column's name, if there is one
    levels: pd.Index | None
    examples: tuple[Array, Positions]  # the (k, m) values and the groups of some of the rows
    panel: Panel | None = None

    def rarity(self, values: Array) -> Array:
        """Return the rarity of rows that have all the table's columns, (columns, n)."""
        roles = self.layout.variables["role"].iloc[self.layout.places]
        columns = roles.isin([MEASUREMENT, FACTOR]).to_numpy() | self.layout.modelled
        values = without_codes(values, self.layout.codes)
        return Rarity.fit(self.examples[0][columns]).scores(finite(values[columns]))
