"""Which rows of a table are odd, which cell is to blame, and what was expected there."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from .._core.arguments import check_between
from .._core.batching import Runner, make_runner
from .._core.docstrings import documented
from .._core.errors import DataError, count, named
from .._core.frames import is_name
from .._core.pickles import public
from .._core.table import Table
from .._core.types import Columns, Data, NanPolicy, Positions, Rows, Seed, Variable, Workers
from .._core.variables import levels_of
from ..columns._codes import without_codes
from ..columns._findings import findings_frame
from ..columns._new_rows import matched
from ..columns._reading import WholeTable, read_whole
from ..columns._values import finite
from ._explain.evidence import Evidence
from ._explain.printing import screen_lines
from ._explain.record import ScreenRecord
from ._fit import ScreenFit
from ._flagging import flag_and_explain
from ._help import SCREENING
from ._models.by_group import RowScores, fit_group_models, score_other_rows
from ._models.wide import WideModel, is_wide
from ._series.panel import fit_panel, score_new_rows
from ._series.panel_hint import panel_hint

_EXAMPLES = 300  # So many rows are enough to show a column's shape, and the table's bulk.


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Screen(ScreenRecord):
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
        `expected`, the `reason` in words, the row's robust `distance`, all the `variables` that
        make it odd, and its `kind`: an "odd cell" in an otherwise ordinary row, or a "rare row",
        which is far from the bulk even without those cells and so may well be real.
    variables : pandas.DataFrame
        Each input column's `role`, `transform`, count of `missing` cells, and `use`.
    apart : pandas.Series
        For the rows in small groups that lie apart together, the group's number from 1.
    alpha : float
        About the largest share of clean rows that is flagged.
    """

    @property
    def findings(self) -> pd.DataFrame:
        """One line for each thing said of a column or of many rows.

        Each has its `kind`, the `column` and `value` concerned, a `count` of rows, and a `text`.
        """
        return findings_frame(self._findings)

    @property
    def columns(self) -> pd.Index:
        """The names of the columns that were analysed."""
        return self.cells.columns

    @cached_property
    def rarity(self) -> "pd.Series[float]":
        """How far each row lies from the table's bulk, whether or not its cells agree.

        Higher is rarer, and about 1 usual row in 10^s passes s. It is computed on first use.
        """
        return self._table.by_row(self._fit.rarity(self._table.values.T), "rarity")

    @documented()
    def check(
        self,
        new: Data,
        *,
        group: Variable = None,
        subject: Variable = None,
        time: Variable = None,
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
        subject, time : column name or vector, optional
            By default the columns that the fit used. A row of a known subject is judged beside that
            subject's fitted rows, and any row beside the other new rows of its subject.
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
        table, layout, source = matched(new, self._fit.layout, labels, self._fit.examples[0])
        fit = self._fit._replace(layout=layout)
        groups, notes = _groups_of_new_rows(table, fit, group)
        record = RowScores.blank(table.k, table.n)
        values = without_codes(table.values.T, layout.codes)
        score_other_rows(fit.models, values, groups, record, None, runner)
        in_panel = None
        if fit.panel is not None:
            in_panel = score_new_rows(fit.panel, table, values, subject, time)
        elif subject is not None or time is not None:
            raise ValueError("`subject` and `time` cannot apply, because the fit has neither.")
        variables = self.variables.copy()
        variables.iloc[fit.layout.places, 2] = np.isnan(table.values).sum(axis=0)
        fields = runner.serially(
            flag_and_explain, table, fit, groups, record, self.alpha, notes, in_panel
        )
        return Screen(**fields | {"variables": variables}, _source=source)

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
        return screen_lines(Evidence(self))


@documented(SCREENING)
def screen(
    data: Data,
    *,
    alpha: float = 0.01,
    group: Variable = None,
    subject: Variable = None,
    time: Variable = None,
    columns: Columns = None,
    labels: Variable = None,
    exclude: Rows = None,
    nan_policy: NanPolicy = "omit",
    rng: Seed = 0,
    workers: Workers = None,
    progress: bool = True,
) -> Screen:
    """Find the rows of a table that are likely to hold an error, and the cell to blame in each.

    Each column is looked at first, and the result's `findings` name any missing-value code, cap,
    second unit, stray text, odd date or repeated row. Codes and stray text are taken as missing.

    No shape is assumed: columns may be skewed, heavy-tailed, curved, clustered, rounded or heaped
    at zero. Each cell is compared with what the rest of its row suggests. Identifiers, dates, codes
    and constants are set aside, and totals are checked against their parts. Of over 100 columns,
    over 20 with under two rows for each, or nearly collinear ones such as spectra, a few robust
    principal components make the suggestion.

    Parameters
    ----------
    {data, alpha}
    group : column name or vector, optional
        Judge each row within its group. Small groups borrow their shape from the others.
    {subject, time, columns, labels, exclude, nan_policy, rng, workers, progress}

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
    reserved = [role for role in (group, subject, time) if role is not None and is_name(role)]
    whole = runner.serially(
        read_whole, data, columns, labels, exclude, nan_policy, runner, reserved
    )
    return screen_table(whole, alpha, group, runner, subject, time)


def screen_table(
    whole_table: WholeTable,
    alpha: float,
    group: Variable,
    runner: Runner,
    subject: Variable = None,
    time: Variable = None,
) -> Screen:
    """Screen a table whose columns have their roles."""
    table, layout, source = whole_table
    values = without_codes(table.values.T, layout.codes)
    groups = np.full(table.n, -1)
    levels = None
    group_name = None
    variables = layout.variables.copy()
    if group is not None:
        groups, levels = levels_of(table.variable(group, "group"))
        group_name = group if is_name(group) else None
        variables.loc[variables.index.isin([group_name]), "use"] = "groups the rows"
    modelled = np.flatnonzero(layout.modelled)
    models, record = fit_group_models(values, modelled, groups, runner)

    whole = models[-1]
    variables.iloc[layout.places[whole.columns], 1] = whole.model.transforms
    some = np.unique(np.linspace(0, table.n - 1, _EXAMPLES).astype(np.intp))
    examples = (finite(values[:, some]), groups[some])
    panel = None
    in_panel = None
    notes = []
    if subject is None and time is None:
        notes += panel_hint(table, layout)
    else:
        in_panel = fit_panel(table, layout, values, record.scores, subject, time)
        panel = in_panel.panel
        for name, use in ((panel.subject, "names the subjects"), (panel.time, "orders the rows")):
            variables.loc[variables.index.isin([name]), "use"] = use
        notes.append(panel.description())
    layout = layout._replace(variables=variables)
    fit = ScreenFit(layout, models, group_name, levels, examples, panel)
    if isinstance(whole.model, WideModel):
        components = count(len(whole.model.subspace.axes), "robust principal component")
        shape = "wide" if is_wide(table.n, len(whole.columns)) else "nearly collinear"
        notes.append(f"the table is {shape}, so rows are judged against {components}")
    fields = runner.serially(flag_and_explain, table, fit, groups, record, alpha, notes, in_panel)
    return Screen(**fields, _source=source)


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
