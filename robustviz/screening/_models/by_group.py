"""Which model scores which rows: a large group's own, one that groups share, or the whole's."""

import threading
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._core.batching import Runner
from ..._core.pickles import stored
from ..._core.types import Array, Positions
from ...columns._tuning import FITTED_ROWS, LEAST_VALUES
from ...columns._values import finite, sample_of
from .. import _tuning as tuning
from .density import CellScores
from .mixture_model import MixtureModel
from .scaling import TrainingRows
from .training import fit_mixture_model
from .wide import WideModel, fit_wide, is_collinear, is_wide, spread_columns

_BLOCK_CELLS = 100_000  # So many cells are scored at a time, which bounds the memory.


@stored("Route")
class GroupModel(NamedTuple):
    """A model, the columns that it reads, and the groups that it serves.

    `offsets` has, for each group, the number of that group's offset in the model, or -1 if the
    model does not serve it. The last entry is for rows in no known group. The whole table's model
    also has `ranges`, the (2, k) least and greatest sound values of all the table's columns.
    """

    model: MixtureModel | WideModel
    columns: Positions
    offsets: Positions
    ranges: Array | None = None

    def range_of(self, column: int) -> tuple[float, float]:
        """Return the least and the greatest sound value of one of the table's columns."""
        if self.ranges is None:
            return -np.inf, np.inf
        return float(self.ranges[0, column]), float(self.ranges[1, column])

    def serves(self, groups: Positions) -> np.ndarray:
        """Mark the rows whose group this model serves."""
        return np.asarray(self.offsets[groups] >= 0)

    def score_cells(self, values: Array, groups: Positions) -> CellScores:
        """Score its own columns of new rows, which have all the table's columns."""
        return self.model.score_cells(finite(values[self.columns]), self.offsets[groups])


class RowScores(NamedTuple):
    """Each row's score. A row that several models serve gets the lowest of their scores."""

    scores: Array
    model: Positions  # the one that gave the score; -1 for a row with no cell to score
    departures: Array  # (columns, n)
    worst_column: Positions
    expected: Array  # in that column
    squares: Array
    apart: Positions  # the number of the row's group apart within its model, or -1

    @classmethod
    def blank(cls, k: int, n: int) -> "RowScores":
        """Return a record in which no row is scored yet."""
        return cls(
            scores=np.full(n, np.nan),
            model=np.full(n, -1),
            departures=np.full((k, n), np.nan),
            worst_column=np.full(n, -1),
            expected=np.full(n, np.nan),
            squares=np.full(n, np.nan),
            apart=np.full(n, -1),
        )

    def enter(
        self, number: int, served: GroupModel, rows: Positions, cells: CellScores, apart: Positions
    ) -> None:
        """Record one model's scores of some rows, wherever no other has given a lower one."""
        scores = served.model.score_rows(cells, apart)
        lower = np.flatnonzero(~np.isnan(scores) & ~(self.scores[rows] <= scores))
        worst = served.model.worst_cells(cells)[lower]
        rows = rows[lower]
        self.scores[rows] = scores[lower]
        self.model[rows] = number
        self.departures[np.ix_(served.columns, rows)] = cells.departure[:, lower]
        self.worst_column[rows] = served.columns[worst]
        self.expected[rows] = cells.expected[worst, lower]
        self.squares[rows] = cells.squares[lower]
        self.apart[rows] = apart[lower]


class _Plan(NamedTuple):
    """A model that is yet to be fitted."""

    offsets: Positions  # as in `GroupModel`
    rows: Positions
    centers_groups: bool


def fit_group_models(
    values: Array, columns: Positions, groups: Positions, runner: Runner
) -> tuple[list[GroupModel], RowScores]:
    """Fit some columns of a table, and score every row. `groups` is -1 for a row in none.

    The whole table's model comes last.
    """
    models: list[GroupModel] = []
    fitted_rows = []
    record = RowScores.blank(*values.shape)
    for number, plan in enumerate(_plans(values, columns, groups)):
        rows = sample_of(plan.rows, values, runner)
        usable = _varying(values, columns, rows)
        sample = finite(values[np.ix_(usable, rows)])
        too_wide = is_wide(len(rows), len(usable))
        by_components = too_wide or is_collinear(sample)
        if by_components:
            usable = usable[spread_columns(sample)]
        rows = rows[np.isfinite(values[np.ix_(usable, rows)]).any(axis=0)]
        training = _training_rows(values, usable, rows, groups, plan)
        model: MixtureModel | WideModel
        if by_components:
            collinear = None if too_wide else sample
            model, cells, apart = runner.serially(fit_wide, training, runner, collinear)
        else:
            model, cells, apart = runner.serially(fit_mixture_model, training, runner)
        models.append(GroupModel(model, usable, plan.offsets))
        served = np.flatnonzero(models[-1].serves(groups[rows]))
        record.enter(number, models[-1], rows[served], cells.of(served), apart[served])
        fitted_rows.append(rows)
    score_other_rows(models, values, groups, record, fitted_rows, runner)
    models[-1] = models[-1]._replace(ranges=_sound_ranges(values, record))
    return models, record


def score_other_rows(
    models: Sequence[GroupModel],
    values: Array,
    groups: Positions,
    record: RowScores,
    fitted_rows: Sequence[Positions] | None,
    runner: Runner,
) -> None:
    """Record, block by block, each model's scores of the rows that it serves and has not fitted."""
    tasks = []
    for number, served in enumerate(models):
        waiting = served.serves(groups)
        if fitted_rows:
            waiting[fitted_rows[number]] = False
        rows = np.flatnonzero(waiting)
        size = max(1, _BLOCK_CELLS // len(served.columns))
        tasks += [(number, rows[start : start + size]) for start in range(0, len(rows), size)]
    recording = threading.Lock()

    def score_block(task: tuple[int, Positions]) -> None:
        number, rows = task
        served = models[number]
        block = finite(values[np.ix_(served.columns, rows)])
        offsets = served.offsets[groups[rows]]
        apart = served.model.groups_apart(block, offsets)
        cells = served.model.score_cells(block, offsets)
        with recording:
            record.enter(number, served, rows, cells, apart)

    if tasks:
        runner.local().map(score_block, tasks, "Screening rows")


def _sound_ranges(values: Array, record: RowScores) -> Array:
    """Return each column's least and greatest value, without the odd cells of odd rows."""
    ranges = np.tile([[-np.inf], [np.inf]], len(values))
    odd_rows = np.flatnonzero(record.scores > tuning.STILL_ODD_SCORE)
    for j, column in enumerate(values):
        is_odd = np.abs(record.departures[j, odd_rows]) > tuning.ODD_DEPARTURE
        is_odd |= record.worst_column[odd_rows] == j
        is_sound = np.isfinite(column)
        is_sound[odd_rows[is_odd]] = False
        if len(sound := column[is_sound]):
            ranges[:, j] = [sound.min(), sound.max()]
    return ranges


def _plans(values: Array, columns: Positions, groups: Positions) -> Iterator[_Plan]:
    """Yield a model for each large group, one for the smaller groups, and one for the whole."""
    sizes = np.bincount(groups[groups >= 0], minlength=groups.max() + 1)
    levels = np.arange(len(sizes) + 1)  # The last stands for the rows in no group.
    least = np.clip(tuning.OWN_MODEL_ROWS_PER_COLUMN * len(columns), *tuning.OWN_MODEL_ROWS)
    large = np.flatnonzero(sizes >= least)
    can_be_centered = np.r_[sizes > 1, False]
    sharing = can_be_centered.copy()
    for level in large if len(large) <= tuning.MOST_OWN_MODELS else []:
        rows = np.flatnonzero(groups == level)
        if len(_varying(values, columns, rows[:FITTED_ROWS])):
            sharing[level] = False
            yield _Plan(np.where(levels == level, 0, -1), rows, centers_groups=False)

    in_whole = np.r_[sizes < tuning.STEADY_GROUP_ROWS, True]
    rows = np.flatnonzero(can_be_centered[groups])
    if sharing.any() and len(_varying(values, columns, rows)):
        yield _Plan(np.where(sharing, levels, -1), rows, centers_groups=True)
    else:
        in_whole |= sharing
    # The whole is fitted even if no row needs it yet, for new rows of unknown groups.
    yield _Plan(np.where(in_whole, 0, -1), np.arange(len(groups)), centers_groups=False)


def _training_rows(
    values: Array, columns: Positions, rows: Positions, groups: Positions, plan: _Plan
) -> TrainingRows:
    cells = finite(values[np.ix_(columns, rows)])
    if not plan.centers_groups:
        medians = np.full((len(columns), 1), np.nan)
        return TrainingRows(cells, np.zeros(len(rows), np.intp), medians)
    by_group = pd.DataFrame(finite(values[columns]).T).groupby(groups).median()
    # Every group gets a centre, since those that have their own model are fitted here too.
    medians = by_group.reindex(range(groups.max() + 1)).to_numpy().T
    return TrainingRows(cells, groups[rows], medians)


def _varying(values: Array, columns: Positions, rows: Positions) -> Positions:
    """Return those of the columns that have enough values, not all equal, in some rows."""
    present = [(column := values[j, rows])[np.isfinite(column)] for j in columns]
    return columns[[len(x) >= LEAST_VALUES and x.min() < x.max() for x in present]]
