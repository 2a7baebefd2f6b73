"""What is known about a table's columns once it has been read."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from .._core.pickles import stored
from .._core.types import Array, Mask, Positions
from ..estimates._grid import Grid
from ._codes import Code
from ._dates import DateRange
from ._findings import Finding, in_words
from ._formula import Relation


@stored("Layout")
class Layout(NamedTuple):
    """The k numeric columns that are read, and what is done with each.

    Stored screens hold these fields by position, so a new one goes last and has a default.
    """

    names: pd.Index
    places: Positions  # Where each stands among all the input's columns.
    modelled: Mask  # These columns are judged together, each by the others.
    relations: Sequence[Relation]
    limits: Array  # (2, k): a value outside these is a stray.
    typical: Array  # (2, k): the median and the spread.
    grids: Sequence[Grid]  # What each column was rounded to.
    variables: pd.DataFrame  # The role and use of every input column, as users see them.
    account: Sequence[str] = ()  # Printed lines on which columns are not screened, and why.
    findings: tuple[Finding, ...] = ()  # What is said of the columns of the rows at hand.
    codes: tuple[Code, ...] = ()
    percentages: tuple[int, ...] = ()  # These columns cannot pass 100.
    dates: tuple[DateRange, ...] = ()

    @property
    def analysed(self) -> Mask:
        """Mark the columns that are modelled or derived."""
        analysed = self.modelled.copy()
        analysed[[relation.derived for relation in self.relations]] = True
        return analysed

    def formulas(self) -> list[str]:
        """Write each relation, such as 'total = a + b'."""
        names = self.words()
        return [
            f"{names[relation.derived]} = {relation.written(names)}" for relation in self.relations
        ]

    def words(self) -> list[str]:
        """Return the columns' names as they read in a sentence."""
        return [in_words(name) for name in self.names]
