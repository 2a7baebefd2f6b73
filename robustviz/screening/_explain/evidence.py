"""The one way in which figures, the diagnosis and the report read a screen's inner workings."""

from dataclasses import replace
from functools import cached_property
from typing import TypeVar

import numpy as np
import pandas as pd

from ..._core.errors import DataError, listing
from ..._core.types import Array, Mask, Positions
from ...columns._findings import Finding
from ...columns._values import finite
from .._models.by_group import GroupModel
from .blame import ODD, Blame, made_possible, worst_mendable
from .domains import Domains
from .reasons import RARE
from .record import ScreenRecord
from .row_names import RowNames
from .shared_flags import KINDS_OF_SHARING, SharedFlags, shared_flags

Record = TypeVar("Record", bound=ScreenRecord)


class Evidence:
    """What lies behind a screen. Rows are named by position, and columns by place in `table`."""

    def __init__(self, screen: ScreenRecord) -> None:
        self.screen = screen
        self.table = screen._table  # every row, with the numeric columns that were read
        self.fit = screen._fit
        self.layout = self.fit.layout  # the columns' roles and relations
        self.models = self.fit.models  # The whole table's comes last.
        self.levels = self.fit.levels  # the groups' names, if there are groups
        self.panel = self.fit.panel  # the subjects' series, if `subject` or `time` was given
        self.places = screen._places  # each row's subject and time, likewise
        self.groups = screen._groups  # each row's group, or -1
        self.apart = screen._apart  # each row's group apart, from 1, or else 0
        self.is_flagged = screen._marked
        self.blames = screen._blames  # each flagged row's cells, in the order of the reasons
        self.notes = screen._notes  # remarks on how the rows were scored

    @property
    def column_findings(self) -> list[Finding]:
        """The findings that do not come from the flags."""
        return [found for found in self.screen._findings if found.kind not in KINDS_OF_SHARING]

    @cached_property
    def reasons(self) -> dict[int, str]:
        """Why each flagged row is odd, in words."""
        return dict(zip(self.blames, self.screen.reasons["reason"], strict=True))

    @cached_property
    def shared(self) -> list[SharedFlags]:
        """The findings about many flags, each with the rows that it stands for."""
        scores = self.screen.scores.to_numpy()
        return shared_flags(self.table, self.fit, self.blames, self.apart, scores)

    @cached_property
    def lone_rows(self) -> list[int]:
        """The flagged rows that no shared finding stands for, the oddest first."""
        told = {row for flags in self.shared for row in flags.rows}
        return [row for row in self.blames if row not in told]

    @cached_property
    def rare_rows(self) -> set[int]:
        """The flagged rows that are rare as a whole. A screen stored without kinds has none."""
        kinds = self.screen.reasons.get("kind", ())
        return {row for row, kind in zip(self.blames, kinds, strict=False) if kind == RARE}

    @cached_property
    def row_names(self) -> RowNames:
        """What the table's owner calls each row."""
        return RowNames(self.table, self.fit)

    def values(self, rows: Positions | int) -> Array:
        """Return (k, m) values of some rows, or the k of one, with NaN for an infinity."""
        return finite(self.table.values[rows].T)

    def model_of(self, row: int) -> GroupModel | None:
        """Return the model that scored a row; None if the row has no cell to score."""
        number = self.screen._route[row]
        return None if number < 0 else self.models[number]

    def oddest_cells(self, row: int) -> list[Blame]:
        """Return a row's blamed cells or, if it is not flagged, its most surprising one."""
        if row in self.blames:
            return self.blames[row]
        served = self.model_of(row)
        if served is None:
            raise DataError(f"Row {listing(self.table.labels[[row]])} has no cell to judge.")
        values = self.table.values[[row]].T
        domains = Domains.of(self.fit)
        cells = served.score_cells(values, self.groups[[row]])
        worst = worst_mendable(served, domains, values, cells)[0]
        blame = Blame(int(served.columns[worst]), float(cells.expected[worst, 0]), ODD)
        return [made_possible(blame, values[blame.column, 0], domains)]

    def expected_by_models(self, values: Array, groups: Positions) -> Array:
        """Return what the models expect of each cell of (k, m) rows; NaN where none serves."""
        expected = np.full(values.shape, np.nan)
        # The whole table's model goes first, so that a group's own overwrites it.
        for served in self.models[::-1]:
            if len(rows := np.flatnonzero(served.serves(groups))):
                cells = served.score_cells(values[:, rows], groups[rows])
                expected[np.ix_(served.columns, rows)] = cells.expected
        return expected

    def expected_like(self, blame: Blame, values: Array, by_models: Array) -> Array:
        """Return what is expected of other rows in a blamed column, by the rule that blamed it."""
        if blame.cause < 0:
            expected = by_models[blame.column]
            return np.where(np.isnan(expected), blame.expected, expected)
        relation = self.layout.relations[blame.cause]
        return np.asarray(relation.implied(values)[list(relation.columns).index(blame.column)])

    def rows_by_group(self, most: int) -> list[tuple[object, Mask]]:
        """Return each group's name and rows; with none or over `most`, None and all rows."""
        if self.levels is None or len(self.levels) > most:
            return [(None, np.ones(self.table.n, bool))]
        return [(level, self.groups == code) for code, level in enumerate(self.levels.tolist())]


def screen_of_rows(screen: Record, rows: Mask) -> Record:
    """Return the part of a screen that is about some of its rows."""
    if rows.all():
        return screen
    table = screen._table.without_rows(None, ~rows)
    places = np.cumsum(rows) - 1
    apart = screen._apart[rows]
    return replace(
        screen,
        scores=screen.scores[rows],
        cells=screen.cells[rows],
        reasons=screen.reasons[rows[list(screen._blames)]],
        apart=pd.Series(apart, table.labels, name="group")[apart > 0],
        _groups=screen._groups[rows],
        _route=screen._route[rows],
        _squares=screen._squares[rows],
        _apart=apart,
        _blames={int(places[row]): cells for row, cells in screen._blames.items() if rows[row]},
        _findings=tuple(Evidence(screen).column_findings),
        _places=screen._places and screen._places.at(rows),
        _marked=screen._marked[rows],
        _table=replace(table, excluded=screen.excluded),
    )
