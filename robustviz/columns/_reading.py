"""Reading a whole table as it comes, into its numbers and their layout."""

from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd

from .._core.arguments import check_choice
from .._core.batching import Runner
from .._core.errors import DataError, named
from .._core.numbers import Numbers
from .._core.streams import TableStream
from .._core.table import Picked, Table, any_along, pick
from .._core.types import Array, Columns, Data, Mask, NanPolicy, Positions, Rows, Variable
from ..estimates._grid import Grid, find_grid
from . import _tuning as tuning
from ._description import nothing_usable, with_description
from ._layout import Layout
from ._relation_search import find_relations
from ._relations import Relation
from ._roles import DATE, DERIVED, FACTOR, MEASUREMENT, ColumnReading, read_column
from ._strays import stray_limits
from ._values import finite, sample_of


def read_whole(
    data: Data,
    columns: Columns,
    labels: Variable,
    exclude: Rows,
    nan_policy: NanPolicy,
    runner: Runner,
    reserved: Sequence[Hashable] = (),
) -> tuple[Table, Layout]:
    """Give each column its role. The table keeps every row, with its missing and infinite cells.

    `reserved` names columns that serve another purpose, such as grouping the rows.
    """
    check_choice("nan_policy", nan_policy, ("omit", "raise"))
    picked = pick(data, columns, labels, exclude, reserved)
    _require_rows(picked)
    readings = _read_columns(picked, are_chosen=columns is not None)
    places = _numeric_places(picked, readings)
    numeric = [readings[j] for j in places]
    numbers = [reading.numbers for reading in numeric]
    table = as_table(picked, places, numbers, picked.frame.columns[places])
    if nan_policy == "raise":
        _refuse_missing(table)

    roles = np.array([reading.role for reading in numeric], object)
    levels = np.array([reading.levels for reading in numeric])
    sample = finite(table.values[sample_of(np.arange(table.n), runner)].T)
    grids = _rounding_grids(sample)
    relations = _relations(sample, grids, roles, levels, runner)
    roles[[relation.derived for relation in relations]] = DERIVED
    modelled = _modelled(roles, levels)
    limits, typical = stray_limits(table.values.T)
    limits[:, modelled] = np.nan

    layout = Layout(
        names=table.columns,
        places=places,
        modelled=modelled,
        relations=relations,
        limits=limits,
        typical=typical,
        grids=grids,
        variables=pd.DataFrame(),
    )
    return table, with_description(layout, picked, readings, roles)


def as_table(
    picked: Picked, places: Positions, columns: Sequence[Numbers | None], names: pd.Index
) -> Table:
    """Stack the numeric columns that were read from `places`, keeping every row."""
    numeric = [column for column in columns if column is not None]
    frame = picked.frame
    unread = np.setdiff1d(np.arange(frame.shape[1]), places)
    ignored = np.intersect1d(unread, picked.candidates).astype(np.intp)
    return Table(
        values=np.array([column.values for column in numeric]).T,
        precision=np.array([column.precision for column in numeric]),
        columns=names,
        labels=picked.labels,
        dropped=picked.labels[:0],
        excluded=picked.excluded,
        ignored=frame.columns[ignored],
        others=frame.iloc[:, unread].copy(),
        positions=picked.positions,
    )


def _require_rows(picked: Picked) -> None:
    if len(picked.rows) < tuning.LEAST_VALUES:
        raise DataError(
            f"Too few rows: it takes at least {tuning.LEAST_VALUES} to tell what is usual, and the "
            f"data have {len(picked.rows)}. Add rows."
        )


def _read_columns(picked: Picked, are_chosen: bool) -> list[ColumnReading]:
    """Read every input column. `are_chosen` says whether the caller named the candidates."""
    chosen = set(picked.candidates) if are_chosen else set()
    return [
        read_column(column, picked.labels, j in chosen)
        for j, (_, column) in enumerate(picked.rows.items())
    ]


def _numeric_places(picked: Picked, readings: list[ColumnReading]) -> Positions:
    """Return where the columns with usable numbers stand, and refuse a table with only dates."""
    places = [j for j in picked.candidates if readings[j].has_usable_numbers]
    if not any(readings[j].role in (MEASUREMENT, FACTOR) for j in places):
        raise DataError(nothing_usable([readings[j] for j in picked.candidates]))
    return np.array(places, np.intp)


def _refuse_missing(table: Table) -> None:
    missing = np.isnan(table.values)
    if missing.any():
        columns = named("column", table.columns[any_along(missing, 0)])
        rows = named("row", table.labels[any_along(missing, 1)])
        raise DataError(
            f"There are missing values in {columns}, {rows}. Fill them in, or pass "
            "nan_policy='omit'."
        )


def _rounding_grids(sample: Array) -> list[Grid]:
    if len(sample) > tuning.MOST_RELATED_COLUMNS:
        return [Grid() for _ in sample]
    return [find_grid(column[~np.isnan(column)]) for column in sample]


def _relations(
    sample: Array, grids: Sequence[Grid], roles: Array, levels: Positions, runner: Runner
) -> list[Relation]:
    """Find the derived columns among those that have enough values."""
    usable = np.flatnonzero((~np.isnan(sample)).sum(axis=1) >= tuning.LEAST_VALUES)
    # The search reads only the first rows, so they must be a fair sample.
    order = runner.stream(TableStream.RELATION_ORDER).generator().permutation(sample.shape[1])
    may_be_derived = (roles != DATE) & (levels >= tuning.LEAST_DERIVED_LEVELS)
    usable_grids = [grids[j] for j in usable.tolist()]
    relations = find_relations(sample[usable][:, order], usable_grids, may_be_derived[usable])
    return [relation._replace(columns=usable[relation.columns]) for relation in relations]


def _modelled(roles: Array, levels: Positions) -> Mask:
    """Mark the measurements; with fewer than two, the ratings too; with none, the 0/1 columns."""
    modelled = np.asarray(roles == MEASUREMENT)
    if modelled.sum() < 2:
        modelled |= (roles == FACTOR) & (levels > 2)
    return modelled if modelled.any() else np.asarray(roles == FACTOR)
