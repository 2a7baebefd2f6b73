"""A whole table as it comes: what each column is, and how it will be used."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._core.arguments import check_choice
from .._core.batching import Runner
from .._core.errors import DataError, listing, named
from .._core.numbers import Numbers
from .._core.pickles import stored
from .._core.streams import TableStream
from .._core.table import Picked, Table, any_along, pick
from .._core.types import Array, Columns, Data, Mask, NanPolicy, Positions, Rows, Variable
from ..estimates._grid import Grid, find_grid
from ._relations import Relation, find_relations
from ._roles import DATE, DERIVED, FACTOR, LEAST_VALUES, MEASUREMENT, Column, read_column

FITTED_ROWS = 4000  # past this, a sample is fitted and every row is scored

_MOST_GRIDS = 100  # columns; in a wider table neither steps nor relations are used
_MOST_FORMULAS = 4  # that fit a printed line
_LEAST_TOTAL_LEVELS = 4  # columns with fewer values agree with each other by chance


@stored("Layout")
class Layout(NamedTuple):
    """The K numeric columns that are read, and what is done with each."""

    names: pd.Index
    places: Positions  # among the rows of `variables`
    modelled: Mask  # judged together, each by the others
    relations: Sequence[Relation]
    limits: Array  # (2, K): a column that is not modelled has a stray value outside these
    typical: Array  # (2, K): the median and the spread
    grids: Sequence[Grid]
    variables: pd.DataFrame
    account: Sequence[str] = ()  # which columns are not screened, and why

    @property
    def analysed(self) -> Mask:
        """Mark the columns that are modelled or derived."""
        analysed = self.modelled.copy()
        analysed[[relation.columns[0] for relation in self.relations]] = True
        return analysed

    def formulas(self) -> list[str]:
        """Write each relation, such as 'total = a + b'."""
        words = self.words()
        return [f"{words[r.columns[0]]} = {r.written(words)}" for r in self.relations]

    def words(self) -> list[str]:
        """Return the columns' names as they read in a sentence."""
        return [in_words(name) for name in self.names]


def in_words(name: Hashable) -> str:
    """Write a column's name for a sentence; an array's columns are only numbered."""
    if isinstance(name, tuple):
        return " ".join(map(str, name))
    return f"column {name}" if isinstance(name, int | np.integer) else str(name)


def read_whole(
    data: Data,
    columns: Columns,
    labels: Variable,
    exclude: Rows,
    nan_policy: NanPolicy,
    runner: Runner,
    reserved: Sequence[Hashable] = (),
) -> tuple[Table, Layout]:
    """Give each column its role. The table keeps every row, with its missing and infinite cells."""
    check_choice("nan_policy", nan_policy, ("omit", "raise"))
    picked = pick(data, columns, labels, exclude, reserved)
    if len(picked.rows) < LEAST_VALUES:
        raise DataError(
            f"Too few rows: it takes at least {LEAST_VALUES} to tell what is usual, and the data "
            f"have {len(picked.rows)}. Add rows."
        )
    chosen = set() if columns is None else set(picked.candidates)
    found = [
        read_column(column, picked.labels, j in chosen)
        for j, (_, column) in enumerate(picked.rows.items())
    ]
    places = np.array([j for j in picked.candidates if _is_readable(found[j])], np.intp)
    roles = np.array([found[j].role for j in places], object)
    if not np.isin(roles, (MEASUREMENT, FACTOR)).any():
        raise DataError(nothing_usable([found[j] for j in picked.candidates]))
    table = as_table(
        picked, places, [found[j].numbers for j in places], picked.frame.columns[places]
    )
    if nan_policy == "raise" and (gaps := np.isnan(table.values)).any():
        raise DataError(
            f"There are missing values in {named('column', table.columns[any_along(gaps, 0)])}, "
            f"{named('row', table.labels[any_along(gaps, 1)])}. Fill them in, or pass "
            "nan_policy='omit'."
        )

    sample = finite(table.values[sample_of(np.arange(table.n), runner)].T)
    levels = np.array([found[j].levels for j in places])
    many = len(sample) > _MOST_GRIDS
    grids = [Grid() if many else find_grid(column[~np.isnan(column)]) for column in sample]
    relations = _relations(sample, grids, roles, levels, runner)
    roles[[relation.columns[0] for relation in relations]] = DERIVED
    modelled = _modelled(roles, levels)
    limits, typical = np.transpose(
        [_limits(finite(column)) for column in table.values.T], (1, 2, 0)
    )
    limits[:, modelled] = np.nan
    layout = Layout(
        table.columns, places, modelled, relations, limits, typical, grids, pd.DataFrame()
    )
    variables = _described(found, picked, layout, roles)
    account = _account(found, picked, layout, variables["role"])
    return table, layout._replace(variables=variables, account=account)


def as_table(
    picked: Picked, places: Positions, columns: Sequence[Numbers | None], names: pd.Index
) -> Table:
    """Stack the numeric columns that were read from `places`, keeping every row."""
    numbers = [column for column in columns if column is not None]
    rest = np.setdiff1d(np.arange(picked.frame.shape[1]), places)
    frame = picked.frame
    return Table(
        values=np.array([found.values for found in numbers]).T,
        precision=np.array([found.precision for found in numbers]),
        columns=names,
        labels=picked.labels,
        dropped=picked.labels[:0],
        excluded=picked.excluded,
        ignored=frame.columns[np.intersect1d(rest, picked.candidates).astype(np.intp)],
        others=frame.iloc[:, rest].copy(),
        positions=picked.positions,
    )


def finite(values: Array) -> Array:
    """Return the values with NaN for an infinity."""
    return np.where(np.isinf(values), np.nan, values)


def sample_of(rows: Positions, runner: Runner) -> Positions:
    """Return all of a few rows, or a sample of many, in order."""
    if len(rows) <= FITTED_ROWS:
        return rows
    return np.sort(
        runner.stream(TableStream.ROW_SAMPLE).generator().choice(rows, FITTED_ROWS, replace=False)
    )


def _is_readable(column: Column) -> bool:
    numeric = column.numbers is not None and not column.remark
    return numeric and column.role in (MEASUREMENT, FACTOR, DATE)


def nothing_usable(columns: list[Column]) -> str:
    by_role: dict[str, list[Hashable]] = {}
    for column in columns:
        if not column.remark:
            by_role.setdefault("text" if column.role == FACTOR else column.role, []).append(
                column.name
            )
    parts = [f"{role}: {listing(names)}" for role, names in by_role.items()]
    remarks = [f"{column.remark}." for column in columns if column.remark][:3]
    account = f" ({'; '.join(parts)})" if parts else ""
    advice = "Convert the variables to numbers, or name them with `columns=`."
    return " ".join([f"The data have no numeric column to analyse{account}.", *remarks, advice])


def _relations(
    sample: Array, grids: Sequence[Grid], roles: Array, levels: Positions, runner: Runner
) -> list[Relation]:
    usable = np.flatnonzero((~np.isnan(sample)).sum(axis=1) >= LEAST_VALUES)
    order = runner.stream(TableStream.RELATION_ORDER).generator().permutation(sample.shape[1])
    targets = (roles != DATE) & (levels >= _LEAST_TOTAL_LEVELS)
    found = find_relations(
        sample[usable][:, order], [grids[j] for j in usable.tolist()], targets[usable]
    )
    return [relation._replace(columns=usable[relation.columns]) for relation in found]


def _modelled(roles: Array, levels: Positions) -> Mask:
    """Mark the measurements; with fewer than two, the ratings too; with none, the 0/1 columns."""
    modelled = np.asarray(roles == MEASUREMENT)
    if modelled.sum() < 2:
        modelled |= (roles == FACTOR) & (levels > 2)
    return modelled if modelled.any() else np.asarray(roles == FACTOR)


def _limits(values: Array) -> list[list[float]]:
    """Return where a column's values break off, and its median and spread.

    From the central 95%, values belong for as long as no gap is as wide as that whole range.
    """
    ordered = np.sort(values[~np.isnan(values)])
    cut = max(1, len(ordered) // 40)
    low = ordered[cut]
    high = ordered[-1 - cut]
    levels = np.unique(ordered)
    gaps = np.diff(levels)
    reach = max(high - low, 3 * np.sort(gaps)[(len(gaps) - 1) // 2]) * (1 - 1e-9)
    starts = levels[np.r_[True, gaps > reach]]
    ends = levels[np.r_[gaps > reach, True]]
    limits = [starts[starts <= low][-1] - reach, ends[ends >= high][0] + reach]
    return [limits, [ordered[len(ordered) // 2], reach / 4]]


def _described(found: list[Column], picked: Picked, layout: Layout, roles: Array) -> pd.DataFrame:
    """Say of each input column what it is and how it is used."""
    records = []
    candidates = set(picked.candidates)
    for j, column in enumerate(found):
        use = _set_aside(column) if j in candidates else "not picked"
        records.append([column.role, "none", column.missing, use])
    for j, role, modelled in zip(layout.places, roles, layout.modelled, strict=True):
        records[j][0] = role
        records[j][3] = "screened" if modelled else "checked for stray values"
    for relation in layout.relations:
        use = f"checked against {relation.written(layout.words())}"
        records[layout.places[relation.columns[0]]][3] = use
    names = picked.frame.columns.to_flat_index().rename("column")
    return pd.DataFrame(records, names, ["role", "transform", "missing", "use"])


def _account(
    found: list[Column], picked: Picked, layout: Layout, roles: "pd.Series[str]"
) -> list[str]:
    """Say in a line or two which columns were not screened, and why."""
    lines = []
    formulas = layout.formulas()
    if len(formulas) > _MOST_FORMULAS:
        formulas[_MOST_FORMULAS - 1 :] = [f"and {len(formulas) - _MOST_FORMULAS + 1} more"]
    if formulas:
        lines.append(f"derived: {'; '.join(formulas)}")
    others = np.setdiff1d(picked.candidates, layout.places[layout.analysed]).tolist()
    rest = roles.iloc[[j for j in others if not found[j].remark]]
    parts = [f"{role} {listing(rows.index, 4)}" for role, rows in rest.groupby(rest, sort=False)]
    if parts:
        lines.append(f"not measurements: {'; '.join(parts)}")
    special = [found[j] for j in others if found[j].remark][:3]
    return lines + [f"{listing([column.name])} is {_set_aside(column)}" for column in special]


def _set_aside(column: Column) -> str:
    remark = column.remark
    return f"set aside: {remark[0].lower()}{remark[1:]}" if remark else "set aside"
