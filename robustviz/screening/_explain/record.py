"""What a screen has found, apart from how it prints and how it checks new rows."""

from dataclasses import dataclass

import pandas as pd

from ..._core.results import FlaggedResult
from ..._core.types import Array, Positions
from ...columns._cleaning import cleaned
from ...columns._findings import Finding
from .._fit import ScreenFit
from .._series.panel import Places
from .blame import Blame


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ScreenRecord(FlaggedResult):
    """The fields of a `Screen`, which extends this class and describes the public ones."""

    scores: "pd.Series[float]"
    cutoff: float
    cells: pd.DataFrame
    reasons: pd.DataFrame
    variables: pd.DataFrame
    apart: "pd.Series[int]"
    alpha: float
    _fit: ScreenFit
    _groups: Positions
    _route: Positions  # the model that scored each row; stored screens fix this name
    _squares: Array
    _apart: Positions  # each row's group apart, or 0
    _blames: dict[int, list[Blame]]  # by position, in the order of `reasons`
    _notes: tuple[str, ...]
    _findings: tuple[Finding, ...] = ()  # those about columns first, then those about many rows
    _places: Places | None = None  # each row's subject and time
    _source: pd.DataFrame | None = None  # a copy of the input, which version 0.2 did not keep

    def cleaned(self) -> pd.DataFrame:
        """Return a copy of the input, with missing-value codes and text among numbers blanked.

        `findings` names every such change. Flagged cells and excluded rows stay as they are.

        Examples
        --------
        >>> davis = rv.datasets.load("davis").fillna({"repwt": -99})
        >>> int(rv.screen(davis).cleaned()["repwt"].isna().sum())
        17
        """
        if self._source is not None:
            return cleaned(self._source, self._findings)
        others = self._table.others.iloc[self.positions].set_axis(self.labels)
        frame = pd.concat([self.analysed, others], axis=1)
        names = self.variables.index
        return frame[names[names.isin(frame.columns)]] if names.is_unique else frame
