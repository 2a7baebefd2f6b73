"""Which rows of a table are odd, which cell is to blame, and what was expected there."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._core.arguments import check_between
from .._core.batching import Runner, make_runner
from .._core.docstrings import documented
from .._core.errors import DataError, count, listing, named
from .._core.frames import is_name
from .._core.pickles import public, stored
from .._core.results import FlaggedResult, percent
from .._core.roles import levels_of
from .._core.table import Table
from .._core.types import Array, Columns, Data, NanPolicy, Positions, Rows, Seed, Variable, Workers
from ..columns._layout import Layout
from ..columns._new_rows import matched
from ..columns._reading import read_whole
from ..columns._values import finite
from ._blame import Blame, blame_by_models
from ._group_models import GroupModel, RowScores, fit_group_models, score_other_rows
from ._help import SCREENING
from ._reasons import Wording, group_preface
from ._rules import ScoredRows, apply_rules
from ._wide import WideModel

_PRINTED_ROWS = 20  # So many lines fit a terminal.
_EXAMPLES = 300  # So many rows are enough to show a column's shape.


@stored("ScreenFit")
class ScreenFit(NamedTuple):
    """All that is learnt from a table. Its size does not grow with the rows."""

    layout: Layout
    models: Sequence[GroupModel]
    group: Hashable  # the column's name, if there is one
    levels: pd.Index | None
    examples: tuple[Array, Positions]  # some rows and their groups, to draw behind a few new ones


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Screen(FlaggedResult):
    """Every row's score, the rows to check, and why.

    Attributes
    ----------
    scores : pandas.Series
        Higher is odder: at most about 1 clean row in 10^s scores over s, for s of 1 or more. NaN
        for a row with no cell to judge.
    cutoff : float
        Minus log10 of `alpha`.
    flagged : pandas.Index
        The labels of the rows that score above the cutoff, in input order.
    cells : pandas.DataFrame
        Rows by analysed columns: how far each cell lies above or below what the rest of its row
        suggests, in standard deviations. NaN where it is missing.
    reasons : pandas.DataFrame
        The flagged rows, the oddest first: the `column` most to blame, its `value`, the value
        `expected`, the `reason` in words, the row's robust `distance`, and all the `variables`
        that make it odd.
    variables : pandas.DataFrame
        Each input column's `role`, `transform`, count of `missing` cells, and `use`.
    apart : pandas.Series
        For the rows in small groups that lie apart together, the group's number from 1.
    alpha : float
        About the largest share of clean rows that is flagged.
    """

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

    @property
    def columns(self) -> pd.Index:
        """The names of the columns that were analysed."""
        return self.cells.columns

    @documented()
    def check(
        self,
        new: Data,
        *,
        group: Variable = None,
        labels: Variable = None,
        workers: Workers = None,
        progress: bool = True,
    ) -> "Screen":
        """Score new rows against this fit, which they do not change.

        Parameters
        ----------
        new : table
            One row or many. Columns are matched by name, and cells may be missing.
        group : column name or vector, optional
            By default the column that grouped the fitted rows. A row of a group never seen is
            judged against the whole.
        {labels, workers, progress}

        Returns
        -------
        Screen

        Examples
        --------
        >>> davis = rv.datasets.load("davis")
        >>> rv.screen(davis[20:]).check(davis[:20]).flagged.tolist()
        [11]
        """
        runner = make_runner(0, workers, progress)
        fit = self._fit
        table = matched(new, fit.layout, labels)
        groups, notes = _groups_of_new_rows(table, fit, group)
        record = RowScores.blank(table.k, table.n)
        score_other_rows(fit.models, table.values.T, groups, record, None, runner)
        variables = self.variables.copy()
        variables.iloc[fit.layout.places, 2] = np.isnan(table.values).sum(axis=0)
        result = runner.serially(_flag_and_explain, table, fit, groups, record, self.alpha, notes)
        return replace(result, variables=variables)

    def to_frame(self) -> pd.DataFrame:
        """Return each row's score and verdict and, if it is flagged, its reason."""
        reasons = self.reasons.set_axis(list(self._blames)).reindex(range(len(self.scores)))
        frame = self.scores.to_frame().assign(flagged=self._marked)
        return frame.assign(
            column=reasons["column"].to_numpy(), reason=reasons["reason"].to_numpy()
        )

    def __repr__(self) -> str:
        return "\n  ".join(self._lines())

    def _lines(self) -> list[str]:
        table = self._table
        levels = self._fit.levels
        unscored = int(self.scores.isna().sum())
        within = "" if levels is None else f", within {count(len(levels), 'group')}"
        return [
            f"Screen: {count(int(self._marked.sum()), 'row')} of {table.n:,} to check, "
            f"at alpha = {percent(self.alpha)}{within}",
            *row_lines(self, _PRINTED_ROWS),
            f"screened: {listing(self._fit.layout.names[self._fit.layout.modelled])}",
            *self._fit.layout.account,
            *([f"{count(unscored, 'row')} with no cell to judge"] if unscored else []),
            *([f"excluded: {listing(table.excluded)}"] if len(table.excluded) else []),
            *self._notes,
        ]


@documented(SCREENING)
def screen(
    data: Data,
    *,
    alpha: float = 0.01,
    group: Variable = None,
    columns: Columns = None,
    labels: Variable = None,
    exclude: Rows = None,
    nan_policy: NanPolicy = "omit",
    rng: Seed = 0,
    workers: Workers = None,
    progress: bool = True,
) -> Screen:
    """Find the rows of a table that are likely to hold an error, and the cell to blame in each.

    No shape is assumed: columns may be skewed, heavy-tailed, curved, clustered, rounded or heaped
    at zero. Each cell is compared with what the rest of its row suggests. Identifiers, dates, codes
    and constants are set aside, and totals are checked against their parts. Of over 100 columns,
    or over 20 with under two rows for each, a few robust principal components make the suggestion.

    Parameters
    ----------
    {data, alpha}
    group : column name or vector, optional
        Judge each row within its group. Small groups borrow their shape from the others.
    {columns, labels, exclude, nan_policy, rng, workers, progress}

    Returns
    -------
    Screen

    Raises
    ------
    DataError
        If no column holds numbers that vary, or there are fewer than five rows.

    See Also
    --------
    plot_screen : Draws every row's score.
    plot_cells : Maps the odd cells.
    plot_row : Shows why one row is odd.
    Screen.check : Scores new rows against the fit.
    diagnose : Says how a table departs from a normal sample.

    References
    ----------
    {gnanadesikan1972, hubert2005}

    Examples
    --------
    >>> result = rv.screen(rv.datasets.load("davis"))
    >>> result.flagged.tolist(), result.reasons["reason"][11].rpartition(": ")[2]
    ([11], 'the two look exchanged')
    """
    alpha = check_between("alpha", alpha, 0, 1)
    runner = make_runner(rng, workers, progress)
    reserved = [group] if group is not None and is_name(group) else []
    table, layout = runner.serially(
        read_whole, data, columns, labels, exclude, nan_policy, runner, reserved
    )
    return screen_table(table, layout, alpha, group, runner)


def screen_table(
    table: Table, layout: Layout, alpha: float, group: Variable, runner: Runner
) -> Screen:
    """Screen a table whose columns have their roles."""
    groups = np.full(table.n, -1)
    levels = None
    group_name = None
    variables = layout.variables.copy()
    if group is not None:
        groups, levels = levels_of(table.variable(group, "group"))
        group_name = group if is_name(group) else None
        variables.loc[variables.index.isin([group_name]), "use"] = "groups the rows"
    modelled = np.flatnonzero(layout.modelled)
    models, record = fit_group_models(table.values.T, modelled, groups, runner)

    whole = models[-1]
    variables.iloc[layout.places[whole.columns], 1] = whole.model.transforms
    some = np.unique(np.linspace(0, table.n - 1, _EXAMPLES).astype(np.intp))
    examples = (finite(table.values[some].T), groups[some])
    fit = ScreenFit(layout._replace(variables=variables), models, group_name, levels, examples)
    notes = []
    if isinstance(whole.model, WideModel):
        components = count(len(whole.model.subspace.axes), "robust principal component")
        notes.append(f"the table is wide, so rows are judged against {components}")
    return runner.serially(_flag_and_explain, table, fit, groups, record, alpha, notes)


def row_lines(result: Screen, most: int) -> list[str]:
    """Return a line for each of the oddest rows; the rows of a group apart share one."""
    lines: list[str] = []
    labels = result.labels
    apart = result._apart
    groups_told = set()
    untold = len(result.reasons)
    for row, reason in zip(result._blames, result.reasons["reason"], strict=True):
        if len(lines) == most:
            break
        if not apart[row]:
            lines.append(f"row {listing(labels[[row]])}: {reason}")
            untold -= 1
        elif apart[row] not in groups_told:
            groups_told.add(apart[row])
            members = apart == apart[row]
            flagged = labels[members & result._marked]
            own = reason.removeprefix(group_preface(int(members.sum())))
            example = f"in {listing(labels[[row]])}, {own}"
            lines.append(f"{named('row', flagged)} are a group apart: {example}")
            untold -= len(flagged)
    return [*lines, f"and {untold:,} more"] if untold else lines


def _groups_of_new_rows(
    table: Table, fit: ScreenFit, group: Variable
) -> tuple[Positions, list[str]]:
    """Return each new row's group among the fitted ones, or -1, and a note on any unknown ones."""
    if fit.levels is None:
        if group is not None:
            raise ValueError("`group` cannot apply, because the fit has no groups.")
        return np.full(table.n, -1), []
    if group is None and fit.group is None:
        raise DataError("The fit has groups that were given as a vector. Pass `group=`.")
    given = table.variable(fit.group if group is None else group, "group").astype(object)
    groups = fit.levels.astype(object).get_indexer(pd.Index(given, tupleize_cols=False))
    unseen = list(given[groups < 0].dropna().unique())
    notes = [f"never seen, so judged against the whole: {named('group', unseen)}"] if unseen else []
    return groups, notes


def _flag_and_explain(
    table: Table,
    fit: ScreenFit,
    groups: Positions,
    record: RowScores,
    alpha: float,
    notes: list[str],
) -> Screen:
    """Apply the rules, flag the rows that pass the cutoff, and give each its reason."""
    values = table.values.T
    layout = fit.layout
    cutoff = float(-np.log10(alpha))
    odd = np.flatnonzero(record.scores > cutoff)
    by_models = blame_by_models(fit.models, values, groups, record, odd)
    by_rules = apply_rules(ScoredRows(layout, fit.models, values, groups, record))
    marked = record.scores > cutoff
    oddest_first = np.flatnonzero(marked)[np.argsort(-record.scores[marked], kind="stable")]
    blames = {
        row: _merged(by_rules.get(row, []), by_models.get(row, [])) for row in oddest_first.tolist()
    }

    apart = _numbered_groups_apart(record)
    shown = layout.analysed | ~np.isnan(record.departures).all(axis=1)
    departures = record.departures if shown.all() else record.departures[shown]
    return Screen(
        scores=table.by_row(record.scores, "score"),
        cutoff=cutoff,
        cells=pd.DataFrame(departures.T, table.labels, layout.names[shown], copy=False),
        reasons=_reasons(table, layout, record, blames, apart),
        variables=layout.variables,
        apart=pd.Series(apart[apart > 0], table.labels[apart > 0], name="group"),
        alpha=alpha,
        _fit=fit,
        _groups=groups,
        _route=record.model,
        _squares=record.squares,
        _apart=apart,
        _blames=blames,
        _notes=tuple(notes),
        _marked=marked,
        _table=table,
    )


def _merged(by_rules: list[Blame], by_model: list[Blame]) -> list[Blame]:
    """List the cells that break a rule, and then any others that the model blames."""
    columns = {blame.column for blame in by_rules}
    return by_rules + [blame for blame in by_model if blame.column not in columns]


def _numbered_groups_apart(record: RowScores) -> Positions:
    """Number the groups apart of all the models from 1. Other rows get 0."""
    numbers = np.zeros(len(record.scores), np.intp)
    members = record.apart >= 0
    keys = np.column_stack([record.model[members], record.apart[members]])
    numbers[members] = np.unique(keys, axis=0, return_inverse=True)[1].ravel() + 1
    return numbers


def _reasons(
    table: Table,
    layout: Layout,
    record: RowScores,
    blames: dict[int, list[Blame]],
    apart: Positions,
) -> pd.DataFrame:
    wording = Wording(layout)
    sizes = np.r_[0, np.bincount(apart)[1:]]
    records = []
    for row, cells in blames.items():
        values = table.values[row]
        first = cells[0]
        reason = wording.reason(cells, values, record.departures[:, row], sizes[apart[row]])
        column = layout.names[first.column]
        distance = np.sqrt(record.squares[row])
        variables = [layout.names[blame.column] for blame in cells]
        records.append((column, values[first.column], first.expected, reason, distance, variables))
    labels = table.labels[np.array(list(blames), np.intp)]
    headings = ["column", "value", "expected", "reason", "distance", "variables"]
    reasons = pd.DataFrame(records, labels, headings)
    return reasons.astype({"value": float, "expected": float, "distance": float})
