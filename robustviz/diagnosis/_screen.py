"""Which rows of a table are odd, which cell is to blame, and what was expected there."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._core.arguments import check_between
from .._core.batching import Runner, make_runner
from .._core.errors import DataError, count, listing, named
from .._core.frames import is_name
from .._core.pickles import public, stored
from .._core.results import FlaggedResult, percent
from .._core.roles import levels_of
from .._core.table import Table
from .._core.types import Array, Columns, Data, NanPolicy, Positions, Rows, Seed, Variable, Workers
from ._blame import Blame, apply_rules, blame_models
from ._layout import Layout, finite, read_whole
from ._new_rows import matched
from ._reasons import Wording, group_preface
from ._routes import Route, Verdicts, fit_routes, judge_rest
from ._wide import WideModel

_PRINTED_ROWS = 20  # that fit a terminal
_EXAMPLES = 300  # rows, enough to show a column's shape


@stored("ScreenFit")
class Fit(NamedTuple):
    """All that is learnt from a table. Its size does not grow with the rows."""

    layout: Layout
    routes: Sequence[Route]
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
        `expected`, and the `reason` in words.
    variables : pandas.DataFrame
        Each input column's `role`, `transform`, count of `missing` cells, and `use`.
    apart : pandas.Series
        For the rows in small groups that lie apart together, the group's number from 1.
    alpha : float
    """

    scores: "pd.Series[float]"
    cutoff: float
    cells: pd.DataFrame
    reasons: pd.DataFrame
    variables: pd.DataFrame
    apart: "pd.Series[int]"
    alpha: float
    _fit: Fit
    _groups: Positions
    _route: Positions
    _squares: Array
    _apart: Positions  # each row's group apart, or 0
    _blames: dict[int, list[Blame]]  # by position, in the order of `reasons`
    _notes: tuple[str, ...]

    @property
    def columns(self) -> pd.Index:
        """The names of the columns that were analysed."""
        return self.cells.columns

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
        labels, workers, progress
            As in `omd`.

        Examples
        --------
        >>> davis = rv.datasets.load("davis")
        >>> rv.screen(davis[20:]).check(davis[:20]).flagged.tolist()
        [11]
        """
        fit, runner = self._fit, make_runner(0, workers, progress)
        table, notes = matched(new, fit.layout, labels), []
        groups = np.full(table.n, -1)
        if fit.levels is not None:
            if group is None and fit.group is None:
                raise DataError("The fit has groups that were given as a vector. Pass `group=`.")
            given = table.variable(fit.group if group is None else group, "group").astype(object)
            groups = fit.levels.astype(object).get_indexer(pd.Index(given, tupleize_cols=False))
            if len(unseen := given[groups < 0].dropna().unique()):
                notes.append(
                    f"never seen, so judged against the whole: {named('group', list(unseen))}"
                )
        elif group is not None:
            raise ValueError("`group` cannot apply, because the fit has no groups.")
        verdicts = Verdicts.blank(table.k, table.n)
        judge_rest(fit.routes, table.values.T, groups, verdicts, None, runner)
        variables = self.variables.copy()
        variables.iloc[fit.layout.places, 2] = np.isnan(table.values).sum(axis=0)
        found = runner.serially(_finished, table, fit, groups, verdicts, self.alpha, notes)
        return replace(found, variables=variables)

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
        table, unscored = self._table, int(self.scores.isna().sum())
        within = (
            "" if self._fit.levels is None else f", within {count(len(self._fit.levels), 'group')}"
        )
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
    data : table
        An array, nested list, mapping, or pandas or polars frame. Rows are observations.
    alpha : float
        About the largest share of clean rows that is flagged. This is measured, not exact.
    group : column name or vector, optional
        Judge each row within its group. Small groups borrow their shape from the others.
    columns : name or list of names, optional
        The measurements. By default each column's role is found from its name and values.
    nan_policy : {"omit", "raise"}
        Whether a row with missing cells is scored on those that it has, or refused.
    labels, exclude, rng, workers, progress
        As in `omd`.

    Returns
    -------
    Screen

    Raises
    ------
    DataError
        If no column holds numbers that vary, or there are fewer than five rows.

    Examples
    --------
    >>> found = rv.screen(rv.datasets.load("davis"))
    >>> found.flagged.tolist(), found.reasons["reason"][11].rpartition(": ")[2]
    ([11], 'the two look exchanged')
    """
    alpha, runner = check_between("alpha", alpha, 0, 1), make_runner(rng, workers, progress)
    reserved = [group] if group is not None and is_name(group) else []
    table, layout = runner.serially(
        read_whole, data, columns, labels, exclude, nan_policy, runner, reserved
    )
    return screen_table(table, layout, alpha, group, runner)


def screen_table(
    table: Table, layout: Layout, alpha: float, group: Variable, runner: Runner
) -> Screen:
    """Screen a table whose columns have their roles."""
    groups, levels, name = np.full(table.n, -1), None, None
    variables = layout.variables.copy()
    if group is not None:
        groups, levels = levels_of(table.variable(group, "group"))
        name = group if is_name(group) else None
        variables.loc[variables.index.isin([name]), "use"] = "groups the rows"
    routes, verdicts = fit_routes(table.values.T, np.flatnonzero(layout.modelled), groups, runner)
    whole = routes[-1]
    variables.iloc[layout.places[whole.columns], 1] = whole.model.transforms
    some = np.unique(np.linspace(0, table.n - 1, _EXAMPLES).astype(np.intp))
    examples = finite(table.values[some].T), groups[some]
    fit = Fit(layout._replace(variables=variables), routes, name, levels, examples)
    notes = []
    if isinstance(whole.model, WideModel):
        components = count(len(whole.model.subspace.axes), "robust principal component")
        notes.append(f"the table is wide, so rows are judged against {components}")
    return runner.serially(_finished, table, fit, groups, verdicts, alpha, notes)


def row_lines(found: Screen, most: int) -> list[str]:
    """Return a line for each of the oddest rows; the rows of a group apart share one."""
    lines: list[str] = []
    told, labels = set(), found._table.labels
    numbers, left = found._apart, len(found.reasons)
    for row, reason in zip(found._blames, found.reasons["reason"], strict=True):
        if len(lines) == most:
            break
        if not numbers[row]:
            lines.append(f"row {listing(labels[[row]])}: {reason}")
            left -= 1
        elif numbers[row] not in told:
            told.add(numbers[row])
            fellows = labels[(numbers == numbers[row]) & found._marked]
            own = reason.removeprefix(group_preface(int((numbers == numbers[row]).sum())))
            example = f"in {listing(labels[[row]])}, {own}"
            lines.append(f"{named('row', fellows)} are a group apart: {example}")
            left -= len(fellows)
    return [*lines, f"and {left:,} more"] if left else lines


def _finished(
    table: Table, fit: Fit, groups: Positions, verdicts: Verdicts, alpha: float, notes: list[str]
) -> Screen:
    """Flag the rows and explain them."""
    values, layout, cutoff = table.values.T, fit.layout, float(-np.log10(alpha))
    odd = np.flatnonzero(verdicts.scores > cutoff)
    by_model = blame_models(fit.routes, values, groups, verdicts, odd)
    by_rule = apply_rules(layout, fit.routes, values, groups, verdicts)
    marked = verdicts.scores > cutoff
    rows = np.flatnonzero(marked)[np.argsort(-verdicts.scores[marked], kind="stable")]
    blames = {row: _merged(by_rule.get(row, []), by_model.get(row, [])) for row in rows.tolist()}

    numbers, members = np.zeros(table.n, np.intp), verdicts.apart >= 0
    keys = np.column_stack([verdicts.route[members], verdicts.apart[members]])
    numbers[members] = np.unique(keys, axis=0, return_inverse=True)[1].ravel() + 1
    sizes = np.r_[0, np.bincount(numbers)[1:]]
    wording = Wording(layout)
    records = [
        (
            layout.names[cells[0].column],
            values[cells[0].column, row],
            cells[0].expected,
            wording.reason(cells, values[:, row], verdicts.departures[:, row], sizes[numbers[row]]),
        )
        for row, cells in blames.items()
    ]
    reasons = pd.DataFrame(records, table.labels[rows], ["column", "value", "expected", "reason"])
    shown = layout.analysed | ~np.isnan(verdicts.departures).all(axis=1)
    departures = verdicts.departures if shown.all() else verdicts.departures[shown]
    return Screen(
        scores=table.by_row(verdicts.scores, "score"),
        cutoff=cutoff,
        cells=pd.DataFrame(departures.T, table.labels, layout.names[shown], copy=False),
        reasons=reasons.astype({"value": float, "expected": float}),
        variables=layout.variables,
        apart=pd.Series(numbers[members], table.labels[members], name="group"),
        alpha=alpha,
        _fit=fit,
        _groups=groups,
        _route=verdicts.route,
        _squares=verdicts.squares,
        _apart=numbers,
        _blames=blames,
        _notes=tuple(notes),
        _marked=marked,
        _table=table,
    )


def _merged(certain: list[Blame], likely: list[Blame]) -> list[Blame]:
    named_already = {blame.column for blame in certain}
    return certain + [blame for blame in likely if blame.column not in named_already]
