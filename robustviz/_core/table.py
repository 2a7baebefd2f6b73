"""The input rules: from the caller's data to a matrix of finite numbers with labels."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .arguments import check_choice
from .errors import DataError, TooFewError, count, listing, named, warn
from .frames import Reserved, as_frame, as_variable, find_column, find_columns, header, is_name
from .identifiers import is_indicator, numbers_the_rows
from .numbers import as_numbers, plain_floats
from .pickles import stored
from .types import Array, Columns, Data, Mask, NanPolicy, Positions, Rows, Variable

MOST_COLUMNS = 25_000  # with a thousand rows, a few copies of such a table fill a gigabyte
_COPIED_ROWS = 4096  # so that a block stays in cache


@stored("Table")
@dataclass(frozen=True, eq=False)
class Table:
    """The rows and columns that an analysis uses, and an account of those that it does not."""

    values: Array  # (n, k), owned by the table, by columns; finite, except in a screen
    precision: Array  # relative rounding error of each column as it was stored
    columns: pd.Index
    labels: pd.Index
    dropped: pd.Index  # labels of rows with missing values
    excluded: pd.Index  # labels of rows that the caller left out
    ignored: pd.Index  # names of columns that are not numeric
    others: pd.DataFrame  # every input row of the columns that are not analysed
    positions: Positions  # where each row stood in the input

    @property
    def n(self) -> int:
        """The number of rows."""
        return len(self.values)

    @property
    def k(self) -> int:
        """The number of columns."""
        return len(self.columns)

    def by_row(self, values: Any, name: str) -> "pd.Series[Any]":
        """Label one value for each row."""
        series: pd.Series[Any] = pd.Series(values, index=self.labels, name=name)
        return series

    def by_column(self, values: Array, name: str) -> "pd.Series[float]":
        """Label one value for each column."""
        return pd.Series(values, index=self.columns, name=name)

    def by_columns(self, matrix: Array) -> pd.DataFrame:
        """Label a k by k matrix."""
        return pd.DataFrame(matrix, index=self.columns, columns=self.columns)

    def variable(self, spec: Variable, argument: str) -> "pd.Series[Any]":
        """Return a named column, or a vector over the input's or the analysed rows, by row."""
        if is_name(spec):
            if spec in list(self.columns):
                return self.by_row(self.values[:, list(self.columns).index(spec)], spec)
            names = header([*self.others.columns, *self.columns])
            whole = self.others.iloc[:, find_column(names, spec, argument)]
        elif len(spec) == self.n and (
            spec.index.equals(self.labels)
            if isinstance(spec, pd.Series)
            else self.n != len(self.others)
        ):
            return as_variable(spec, self.labels, argument)
        else:
            whole = as_variable(spec, self.others.index, argument)
        return whole.iloc[self.positions].set_axis(self.labels)

    def find_rows(self, rows: Rows, argument: str) -> Mask:
        """Mark the rows named by labels or a mask. Rows that are already out may be named too."""
        return _find_rows(rows, self.labels, argument, _joined(self.dropped, self.excluded))

    def without_rows(self, rows: Rows, flagged: Mask) -> "Table":
        """Exclude the rows named by labels or a mask, or if `rows` is None the flagged ones."""
        if rows is not None:
            flagged = self.find_rows(rows, "rows")
        return replace(
            self,
            values=np.asfortranarray(self.values[~flagged]),
            labels=self.labels[~flagged],
            excluded=_joined(self.excluded, self.labels[flagged]),
            positions=self.positions[~flagged],
        )

    def take(self, rows: Positions) -> "Table":
        """Return the rows at these places, in this order."""
        return replace(
            self,
            values=self.values.T.take(rows, axis=1).T,
            labels=self.labels[rows],
            positions=self.positions[rows],
        )

    def pick(self, names: Sequence[Hashable]) -> "Table":
        """Keep only the named columns."""
        places = find_columns(header(self.columns), list(names), "columns") if len(names) else []
        return self.at_columns(places)

    def at_columns(self, places: Sequence[int] | slice) -> "Table":
        """Keep only the columns at these positions."""
        return replace(
            self,
            values=self.values.T[places].T,
            precision=self.precision[places],
            columns=self.columns[places],
        )

    def require_columns(self, k: int, purpose: str) -> None:
        """Refuse a table with other than k columns."""
        if self.k != k:
            raise DataError(
                f"The data have {named('column', self.columns)}, but {purpose} takes exactly {k}. "
                "Pick with `columns=`."
            )

    def require_rows(self, least: int, purpose: str) -> None:
        """Refuse a table with fewer than `least` rows."""
        if self.n >= least:
            return
        lost = [
            f"{len(rows):,} {fate}"
            for rows, fate in (
                (self.dropped, "dropped for missing values"),
                (self.excluded, "excluded"),
            )
            if len(rows)
        ]
        account = f" ({', '.join(lost)})" if lost else ""
        raise TooFewError(
            f"Too few rows: {purpose} of {named('column', self.columns)} needs at least "
            f"{least:,}, and the data have {self.n:,}{account}. "
            f"Add rows{', or pick fewer columns with `columns=`' if self.k > 1 else ''}."
        )


class Picked(NamedTuple):
    """The caller's choice of rows and columns, before any is read as numbers."""

    frame: pd.DataFrame
    rows: pd.DataFrame  # those that are not excluded
    labels: pd.Index
    positions: Positions
    excluded: pd.Index
    candidates: list[int]  # the positions of the columns that may be variables


def pick(
    data: Data, columns: Columns, labels: Variable, exclude: Rows, required: Sequence[Hashable] = ()
) -> Picked:
    """Apply `columns=`, `labels=` and `exclude=`. Columns in `required` have another role."""
    frame = as_frame(data)
    if frame.empty:
        raise DataError(
            f"The table is empty: it has {count(len(frame), 'row')} and "
            f"{count(frame.shape[1], 'column')}. Pass data with at least one of each."
        )
    index = _row_labels(frame, labels)
    reserved = data.roles if isinstance(data, Reserved) else ()
    roles = [spec for spec in (labels, *reserved, *required) if spec is not None and is_name(spec)]
    if columns is None:
        candidates = [j for j, name in enumerate(frame.columns) if name not in roles]
    else:
        candidates = find_columns(frame, columns, "columns")

    require_narrow(len(candidates))
    left_out = np.zeros(len(frame), bool)
    if exclude is not None:
        left_out = _find_rows(exclude, index, "exclude", index[:0])
    positions = np.flatnonzero(~left_out)
    rows, kept = (frame.iloc[positions], index[positions]) if left_out.any() else (frame, index)
    if not len(rows):
        raise DataError("`exclude` leaves no rows. Name fewer.")

    return Picked(frame, rows, kept, positions, index[left_out], candidates)


def prepare(
    data: Data,
    *,
    columns: Columns = None,
    labels: Variable = None,
    exclude: Rows = None,
    nan_policy: NanPolicy = "omit",
    required: Sequence[Hashable] = (),
    warn_of_codes: bool = True,
) -> Table:
    """Apply the input rules.

    Columns named in `required` have another role, such as group. They are not taken as variables
    by default, but a missing value in one drops its row. An analysis that has its own rule
    for ids and 0/1 columns turns `warn_of_codes` off.
    """
    check_choice("nan_policy", nan_policy, ("omit", "raise"))
    frame, rows, kept, positions, excluded, candidates = pick(
        data, columns, labels, exclude, required
    )
    numbers = plain_floats(rows, candidates)
    for j in candidates:
        if j not in numbers:
            numbers[j] = as_numbers(rows.iloc[:, j], kept, chosen=columns is not None)
    used = {j: parsed for j in candidates if (parsed := numbers[j]) is not None}
    if not used:
        raise DataError(
            f"The data have no numeric column to analyse among {listing(frame.columns)}. "
            "Convert the variables to numbers."
        )
    names = frame.columns[list(used)]
    values = _stacked([parsed.values for parsed in used.values()])

    gaps = rows.iloc[:, [find_column(frame, name, "data") for name in required]].isna()
    missing = _incomplete_rows(values, gaps, names, kept, nan_policy)
    if warn_of_codes and columns is None and len(names) > 1:
        _warn_of_codes(values, names)
    dropped = kept[missing]
    if len(dropped):
        values = np.asfortranarray(values[~missing])
        positions = positions[~missing]
        kept = kept[~missing]
    return Table(
        values=values,
        precision=np.array([parsed.precision for parsed in used.values()]),
        columns=names,
        labels=kept,
        dropped=dropped,
        excluded=excluded,
        ignored=frame.columns[[j for j in candidates if j not in used]],
        others=frame.iloc[:, [j for j in range(frame.shape[1]) if j not in used]].copy(),
        positions=positions,
    )


def any_along(mask: Mask, axis: int) -> Mask:
    """Return mask.any(axis), typed as the array that it is."""
    return np.asarray(mask.any(axis=axis))


def refuse_infinities(values: Array, names: pd.Index, labels: pd.Index) -> None:
    """Refuse (n, k) values of which any is infinite."""
    if (infinite := np.isinf(values)).any():
        raise DataError(
            f"There are infinite values in {named('column', names[any_along(infinite, 0)])}, "
            f"{named('row', labels[any_along(infinite, 1)])}. Correct them, or replace them with "
            "NaN to drop those rows."
        )


def _warn_of_codes(values: Array, names: pd.Index) -> None:
    """Warn of ids and 0/1 columns among those that were taken by default."""
    whole = np.flatnonzero(~any_along(np.abs(np.modf(values[:20])[0]) > 0, 0)).tolist()
    indicators = [j for j in whole if is_indicator(values[:, j])]
    ids = [j for j in whole if j not in indicators and numbers_the_rows(names[j], values[:, j])]
    doubts = [
        f"{named('column', names[places])} ({kind})"
        for places, kind in ((ids, "ids or row numbers"), (indicators, "only 0 and 1"))
        if places
    ]
    if doubts:
        warn(
            "doubt",
            f"Every numeric column is analysed as a measurement, even {' and '.join(doubts)}. "
            "Name the variables with `columns=`.",
        )


def _stacked(columns: list[Array]) -> Array:
    """Copy columns into one matrix, in blocks, so that a row-major source is read only once."""
    stack = np.empty((len(columns), len(columns[0])))
    for start in range(0, stack.shape[1], _COPIED_ROWS):
        part = slice(start, start + _COPIED_ROWS)
        for row, column in zip(stack, columns, strict=True):
            row[part] = column[part]
    return stack.T


def _joined(first: pd.Index, second: pd.Index) -> pd.Index:
    if len(first) and len(second):
        return first.append(second)
    return first if len(first) else second


def _row_labels(frame: pd.DataFrame, labels: Variable) -> pd.Index:
    if labels is None:
        return frame.index
    if is_name(labels):
        labels = frame.iloc[:, find_column(frame, labels, "labels")]
    if isinstance(labels, pd.MultiIndex):
        labels = labels.to_flat_index()
    index: pd.Index = pd.Index(as_variable(labels, frame.index, "labels"), copy=True)
    return index


def _find_rows(rows: Rows, labels: pd.Index, argument: str, absent: pd.Index) -> Mask:
    nested = labels.nlevels > 1
    single = is_name(rows) and (nested or not isinstance(rows, tuple))
    items = [rows] if single else list(rows)
    if pd.api.types.infer_dtype(pd.Series(items, dtype=object).dropna()) == "boolean":
        return as_variable(rows, labels, argument).to_numpy(dtype=bool, na_value=False)
    wanted = pd.Index(items, tupleize_cols=nested)
    if isinstance(labels, pd.DatetimeIndex) and wanted.inferred_type == "string":
        wanted = pd.DatetimeIndex(wanted, tz=labels.tz)
    unknown = wanted[~wanted.isin(_joined(labels, absent))]
    if len(unknown):
        raise DataError(
            f"`{argument}` names {listing(unknown)}, which no row is labelled. "
            f"The labels are {listing(labels, 4)}."
        )
    return np.asarray(labels.isin(wanted)) if len(wanted) else np.zeros(len(labels), bool)


def _incomplete_rows(
    values: Array, gaps: pd.DataFrame, names: pd.Index, labels: pd.Index, nan_policy: NanPolicy
) -> Mask:
    """Refuse infinities, and mark and report the rows with missing values."""
    if np.isfinite(values).all() and not gaps.to_numpy().any():
        return np.zeros(len(values), bool)
    refuse_infinities(values, names, labels)
    holes = np.column_stack([np.isnan(values), gaps.to_numpy(dtype=bool)])
    names = _joined(names, gaps.columns)
    missing = any_along(holes, 1)
    where = named("column", names[any_along(holes, 0)])
    empty = ~any_along(~holes, 0)
    if empty.any():
        raise TooFewError(
            f"Every value is missing in {named('column', names[empty])}. "
            "Pick the other variables with `columns=`."
        )
    if nan_policy == "raise":
        raise DataError(
            f"There are missing values in {where}, {named('row', labels[missing])}. "
            "Fill them in, or pass nan_policy='omit' to drop those rows."
        )
    if missing.all():
        raise TooFewError(
            f"Every row has a missing value in {where}. Pick fewer variables with `columns=`."
        )
    warn(
        "dropped",
        f"Dropped {int(missing.sum()):,} of {count(len(values), 'row')} with missing values in "
        f"{where}: {named('row', labels[missing])}.",
    )
    return missing


def find_row(labels: pd.Index, row: Hashable) -> int:
    """Return the position of the one row that is labelled `row`."""
    places = np.flatnonzero(labels.isin([row]))
    if len(places) != 1:
        raise DataError(f"`row` must name one row, but {len(places)} are {listing([row])}.")
    return int(places[0])


def require_narrow(columns: int) -> None:
    """Refuse more columns than any table here has."""
    if columns > MOST_COLUMNS:
        raise DataError(
            f"The table has {columns:,} columns, and the limit is {MOST_COLUMNS:,}. "
            "Rows must be observations; if they are not, transpose it."
        )
