"""Repeated measures, wide or long, as a table with one row for each subject."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._core.errors import DataError, TooFewError, listing, named
from ..._core.frames import find_columns
from ..._core.numbers import as_numbers
from ..._core.row_order import table_order
from ..._core.table import Table
from ..._core.types import Columns, Data, Positions, Variable
from ..._core.variables import gather, levels_of

MOST_CONDITIONS = 50  # The work grows with the number of pairs.
_LEAST_SUBJECTS = 5


class Wide(NamedTuple):
    """A row for each subject, and the name of the column of their groups, if they have any."""

    data: Data
    between: list[Hashable]


def from_wide(data: Data, subject: Variable, between: Variable, columns: Columns) -> Wide:
    """Add the groups to a table that is already wide."""
    if between is None:
        return Wide(data, [])
    roles = gather(data, between=between)
    (name,) = roles.exactly("between", 1)
    if columns is not None and name in _picked(roles.frame, columns).columns:
        raise DataError(f"Column {listing([name])} is `between`, so leave it out of `columns=`.")
    if subject is not None:
        named_rows = gather(roles.frame, subject=subject)
        ids = named_rows.frame[named_rows.exactly("subject", 1)[0]]
        is_named = ids.notna().to_numpy()
        _group_of_each(*levels_of(ids[is_named]), roles.frame[name][is_named])
        repeated = pd.Index(ids[is_named & ids.duplicated()].unique())
        if len(repeated):
            raise DataError(
                f"There is more than one row for {named('subject', repeated)}. Keep one for each "
                "or, if the table is long, pass `condition` and `y` too."
            )
    return Wide(roles.frame, [name])


def from_long(
    data: Data,
    subject: Variable,
    condition: Variable,
    y: Variable,
    between: Variable,
    aggregate: str | None,
    columns: Columns,
) -> Wide:
    """Put each condition in a column. A measurement that is absent becomes NaN."""
    if subject is None or condition is None or y is None:
        raise ValueError("A long table needs all of `subject`, `condition` and `y`.")
    roles = gather(data, y=y, subject=subject, condition=condition, between=between)
    values, subject_column, condition_column = (
        roles.frame[roles.exactly(role, 1)[0]] for role in ("y", "subject", "condition")
    )
    for keys in (subject_column, condition_column):
        if keys.isna().any():
            raise DataError(
                f"Column {listing([keys.name])} is missing in "
                f"{named('row', keys.index[keys.isna()])}. Fill it in, or leave those rows out."
            )
    numbers: Any = as_numbers(values, values.index, chosen=True)
    rows, subjects = levels_of(subject_column)
    places, conditions = levels_of(condition_column)
    if len(conditions) < 2 or (columns is None and len(conditions) > MOST_CONDITIONS):
        raise DataError(
            f"A within-groups test takes 2 to {MOST_CONDITIONS} conditions, but "
            f"{listing([conditions.name])} has {len(conditions):,}: {listing(conditions)}."
        )
    groups = None
    if between is not None:
        groups = _group_of_each(rows, subjects, roles.frame[roles.exactly("between", 1)[0]])

    cells = pd.Series(numbers.values, rows * len(conditions) + places)
    if aggregate is not None:
        cells = cells.groupby(level=0).agg(aggregate)
    _refuse_repeats(cells.index, subjects, conditions)
    matrix = np.full((len(subjects), len(conditions)), np.nan)
    matrix.flat[cells.index.to_numpy()] = cells.to_numpy()
    wide = pd.DataFrame(matrix, index=subjects, columns=conditions)
    _require_complete(wide if columns is None else _picked(wide, columns))
    if groups is None:
        return Wide(wide, [])
    grouped = gather(wide, between=groups)
    return Wide(grouped.frame, grouped.names["between"])


def _picked(frame: pd.DataFrame, columns: Columns) -> pd.DataFrame:
    return frame.iloc[:, find_columns(frame, columns, "columns")]


def _group_of_each(
    rows: Positions, subjects: pd.Index, groups: "pd.Series[Any]"
) -> "pd.Series[Any]":
    """Return each subject's group, which need not be filled in on all of the subject's rows."""
    by_subject = groups.groupby(rows)
    is_split = by_subject.nunique().to_numpy() > 1
    if is_split.any():
        first = int(is_split.argmax())
        its_groups = levels_of(groups[rows == first])[1]
        raise DataError(
            f"Each subject must stay in one group of {listing([groups.name])}, unlike "
            f"{named('subject', subjects[is_split])}: {listing(subjects[[first]])} is in "
            f"{listing(its_groups)}. If the numbering starts again in each group, give every "
            "subject a name of their own. What changes within subjects is a `condition`."
        )
    return by_subject.first().set_axis(subjects)


def _refuse_repeats(cells: pd.Index, subjects: pd.Index, conditions: pd.Index) -> None:
    if not cells.has_duplicates:
        return
    rows, places = np.divmod(cells[cells.duplicated()].to_numpy(), len(conditions))
    raise DataError(
        f"There is more than one row for {named('subject', subjects[np.unique(rows)])} in "
        f"{named('condition', conditions[np.unique(places)])}. Keep one for each or, if they are "
        "trials, pass aggregate='mean' or 'median'."
    )


def _require_complete(wide: pd.DataFrame) -> None:
    """Refuse a long table in which gaps leave hardly a subject with every condition."""
    is_measured = wide.notna().to_numpy()
    is_complete = wide.notna().all(axis=1).to_numpy()
    if is_complete.all() or is_complete.sum() >= _LEAST_SUBJECTS:
        return
    if is_measured.sum(axis=1).max() == 1:
        raise DataError(
            f"No subject is measured in more than one of {named('condition', wide.columns)}: see "
            f"{named('subject', wide.index)} of {listing([wide.index.name])}. `subject` must have "
            "the same value in all the rows of one subject."
        )
    gaps = (~is_measured).sum(axis=0)
    most_lacked = np.argsort(-gaps, kind="stable")[: np.count_nonzero(gaps)]
    raise TooFewError(
        f"Too few subjects have every condition: {int(is_complete.sum())} of {len(wide):,}. There "
        f"are gaps in {named('condition', wide.columns[most_lacked])}, for "
        f"{named('subject', wide.index[~is_complete])}. Pick conditions that more subjects share "
        "with `columns=`."
    )


def subject_order(table: Table) -> Positions:
    """Return an order of the subjects that their values decide.

    A long table's conditions come in the order of its rows, so here they go by their names.
    """
    by_name = np.argsort([str(name) for name in table.columns], kind="stable")
    return table_order(table.at_columns(by_name.tolist()))


def require_subjects(table: Table) -> None:
    """Refuse too few subjects for a test of one group."""
    least = max(table.k + 2, _LEAST_SUBJECTS)
    if table.n >= least:
        return
    lost = "".join(
        f" {fate}: {named('subject', subjects)}."
        for fate, subjects in (("Incomplete", table.dropped), ("Excluded", table.excluded))
        if len(subjects)
    )
    raise TooFewError(
        f"Too few rows: a within-groups test of {named('condition', table.columns)} needs at least "
        f"{least} complete subjects, and the data have {table.n}: {listing(table.labels)}.{lost} "
        "Add subjects, or pick fewer conditions with `columns=`."
    )
