"""Reading a whole table as it comes, into its numbers and their layout."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._core.arguments import check_choice
from .._core.batching import Runner
from .._core.errors import DataError, TooFewError, named
from .._core.numbers import Numbers
from .._core.streams import TableStream
from .._core.table import Picked, Table, any_along, pick
from .._core.types import Array, Columns, Data, Mask, NanPolicy, Positions, Rows, Variable
from ..estimates._grid import Grid, find_grid
from . import _tuning as tuning
from ._bounds import is_percentage
from ._checks import cell_findings, errors_first, table_findings
from ._cleaning import kept_copy
from ._codes import Code, without_codes
from ._dates import DateRange, date_range
from ._description import nothing_usable, with_description
from ._formula import Relation
from ._formula_search import find_relations
from ._inspection import inspect_columns, labelled_codes
from ._layout import Layout
from ._roles import CONSTANT, DATE, DERIVED, FACTOR, MEASUREMENT, ColumnReading
from ._strays import stray_limits
from ._values import finite, sample_of


class WholeTable(NamedTuple):
    """A table's numbers, what is known of its columns, and a copy of the input.

    Common codes are blank in `table`. Rare ones stay, because their rows are shown as recorded.
    """

    table: Table
    layout: Layout
    source: pd.DataFrame


def read_whole(
    data: Data,
    columns: Columns,
    labels: Variable,
    exclude: Rows,
    nan_policy: NanPolicy,
    runner: Runner,
    reserved: Sequence[Hashable] = (),
) -> WholeTable:
    """Give each column its role. The table keeps every row, with its missing and infinite cells.

    `reserved` names columns that serve another purpose, such as grouping the rows.
    """
    check_choice("nan_policy", nan_policy, ("omit", "raise"))
    picked = pick(data, columns, labels, exclude, reserved)
    if len(picked.rows) < tuning.LEAST_VALUES:
        raise TooFewError(
            f"Too few rows: it takes at least {tuning.LEAST_VALUES} to tell what is usual, and the "
            f"data have {len(picked.rows)}. Add rows."
        )
    labelled = labelled_codes(data)
    readings = inspect_columns(picked, columns is not None, labelled)
    places = _numeric_places(picked, readings)
    numeric = [readings[j] for j in places]
    numbers = [reading.numbers for reading in numeric]
    table = as_table(picked, places, numbers, picked.frame.columns[places])
    if nan_policy == "raise":
        _refuse_missing(table)

    roles = np.array([reading.role for reading in numeric], object)
    levels = np.array([reading.levels for reading in numeric])
    codes = _codes(numeric, table)
    sample = finite(table.values[sample_of(np.arange(table.n), table.values.T, runner)].T)
    sample = without_codes(sample, [code._replace(is_rare=True) for code in codes])
    sample[roles == CONSTANT] = np.nan
    grids = _rounding_grids(sample)
    relations = _relations(sample, grids, roles, levels, runner)
    roles[[relation.derived for relation in relations]] = DERIVED
    modelled = _modelled(roles, levels)
    tallies = [reading.tally for reading in numeric if reading.tally is not None]
    limits, typical = stray_limits(tallies)
    percentages = [
        j
        for j, tally in enumerate(tallies)
        if roles[j] in (MEASUREMENT, DERIVED) and is_percentage(table.columns[j], tally)
    ]

    layout = Layout(
        names=table.columns,
        places=places,
        modelled=modelled,
        relations=relations,
        limits=limits,
        typical=typical,
        grids=grids,
        variables=pd.DataFrame(),
        codes=codes,
        percentages=tuple(percentages),
        dates=_date_ranges(picked, readings),
    )
    text_rows = {j: readings[j].text_rows for j in places.tolist() if readings[j].text_rows}
    text_places = [
        j for j in picked.candidates if readings[j].role == FACTOR and readings[j].numbers is None
    ]
    findings = cell_findings(picked, layout, table.values.T, text_rows, text_places, labelled)
    blank_common_codes(table, codes)
    findings += table_findings(picked, layout, without_codes(table.values.T, codes), readings)
    layout = with_description(layout, picked, readings, roles)
    layout = layout._replace(findings=errors_first(findings))
    return WholeTable(table, layout, kept_copy(data, picked.frame))


def blank_common_codes(table: Table, codes: Sequence[Code]) -> None:
    """Put NaN for the codes that do not flag their rows, in a table that has just been made."""
    for code in codes:
        if not code.is_rare:
            column = table.values[:, code.column]
            column[column == code.value] = np.nan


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


def _codes(numeric: Sequence[ColumnReading], table: Table) -> tuple[Code, ...]:
    """List the columns' codes. They are rare if all of one column's fill only a few rows."""
    few = np.clip(tuning.RARE_CODE_SHARE * table.n, *tuning.RARE_CODE_ROWS)
    codes = []
    for j, reading in enumerate(numeric):
        if reading.codes:
            is_rare = bool(np.isin(table.values[:, j], reading.codes).sum() <= few)
            codes += [Code(j, value, is_rare) for value in reading.codes]
    return tuple(codes)


def _date_ranges(picked: Picked, readings: Sequence[ColumnReading]) -> tuple[DateRange, ...]:
    dated = [j for j, reading in enumerate(readings) if reading.role == DATE and not reading.codes]
    ranges = [date_range(picked.rows.iloc[:, j]) for j in dated]
    return tuple(usual for usual in ranges if usual is not None)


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
    present = ~np.isnan(sample)
    if present.any(axis=1).sum() > tuning.MOST_RELATED_COLUMNS:
        return [Grid() for _ in sample]
    return [
        find_grid(column[rows]) if rows.any() else Grid()
        for column, rows in zip(sample, present, strict=True)
    ]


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
