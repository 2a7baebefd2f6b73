"""Variables picked by role, such as `x=`, `y=` and `group=`: each is a column name or a vector."""

from collections.abc import Hashable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .errors import DataError, count, listing, named
from .frames import as_frame, as_variable, find_column, is_name
from .numbers import as_numbers
from .table import Table, prepare
from .types import Columns, Data, NanPolicy, Positions, Rows, Variable


class Roles(NamedTuple):
    """One frame that holds every variable, and the names that each argument picked."""

    frame: pd.DataFrame
    names: dict[str, list[Hashable]]

    def exactly(self, role: str, *allowed: int) -> list[Hashable]:
        """Return a role's names, if their number is allowed."""
        names = self.names[role]
        if len(names) not in allowed:
            wanted = " or ".join([*map(str, allowed[:-1]), count(allowed[-1], "variable")])
            got = listing(names) if names else "none"
            raise DataError(f"`{role}` takes {wanted}; got {got}.")
        return names

    def is_factor(self, name: Hashable) -> bool:
        """Whether a variable holds categories, text or truth values."""
        column = self.frame.iloc[:, find_column(self.frame, name, "data")]
        return as_numbers(column, self.frame.index, chosen=False) is None

    def table(
        self,
        numeric: Columns,
        factors: Sequence[Hashable],
        labels: Variable,
        exclude: Rows,
        nan_policy: NanPolicy,
    ) -> Table:
        """Apply the input rules. A missing value in any of these variables drops its row."""
        return prepare(
            self.frame,
            columns=numeric,
            labels=labels,
            exclude=exclude,
            nan_policy=nan_policy,
            required=factors,
        )


def gather(data: Data, **specs: Any) -> Roles:
    """Resolve each argument to column names, adding vectors to a shallow copy of the data."""
    frame = None if data is None else as_frame(data).copy(deep=False)
    if frame is not None and not frame.size:
        prepare(frame)  # refuses it
    names: dict[str, list[Hashable]] = {}
    for role, spec in specs.items():
        items = list(_variables(spec, frame))
        names[role] = []
        for number, item in enumerate(items, 1):
            if is_name(item):
                if frame is None:
                    raise DataError(f"`{role}` names {listing([item])}, but there is no `data`.")
                find_column(frame, item, role)
                names[role].append(item)
                continue
            if frame is None:
                index = item.index if isinstance(item, pd.Series) else pd.RangeIndex(len(item))
                frame = pd.DataFrame(index=index)
            values = as_variable(item, frame.index, role)
            if frame.columns.nlevels > 1:
                frame.columns = frame.columns.to_flat_index()
            name = values.name if isinstance(values.name, str) else None
            name = name or (role if len(items) == 1 else f"{role}{number}")
            while name in frame.columns and not frame[name].equals(values):
                name += "'"
            frame[name] = values.array
            names[role].append(name)
    if frame is None:
        raise DataError(f"Pass `data` with column names, or vectors, for {listing(list(specs))}.")
    every = pd.Index([name for picked in names.values() for name in picked], tupleize_cols=False)
    if every.has_duplicates:
        repeated = named("column", every[every.duplicated()].unique())
        raise DataError(f"The {repeated} is named more than once. Give each variable one role.")
    return Roles(frame, names)


def factor_codes(table: Table, name: Hashable) -> tuple[Positions, pd.Index]:
    """Return `levels_of` one of a table's variables."""
    return levels_of(table.variable(name, "group"))


def levels_of(values: "pd.Series[Any]") -> tuple[Positions, pd.Index]:
    """Return each row's level number, and the levels that occur, in seaborn's order."""
    ordered = isinstance(values.dtype, pd.CategoricalDtype) or values.dtype.kind in "biufM"
    codes, levels = pd.factorize(values, sort=ordered)
    return codes, pd.Index(list(levels), name=values.name, tupleize_cols=False)


def _variables(spec: Any, frame: pd.DataFrame | None) -> Iterator[Any]:
    """Yield the names and vectors in one argument."""
    if spec is None:
        return
    if isinstance(spec, tuple) and (frame is None or spec not in frame.columns.to_flat_index()):
        spec = list(spec)
    if is_name(spec):
        yield spec
    elif isinstance(spec, dict) or len(getattr(spec, "shape", ())) > 1:
        columns = as_frame(spec).items()
        labelled = isinstance(spec, pd.DataFrame)
        yield from (
            column if labelled or isinstance(name, str) else column.to_numpy()
            for name, column in columns
        )
    elif not isinstance(spec, list | pd.Index) or not len(spec):
        yield from [spec] if len(spec) else []
    elif not all(map(is_name, spec[:20])):
        by_rows = not is_name(spec[0]) and len(spec) > len(spec[0])
        yield from _variables(np.asarray(spec), frame) if by_rows else spec
    elif frame is None or (len(spec) == len(frame) and not _all_columns(spec, frame)):
        yield spec
    elif len(spec) > 20 and not any(name in frame.columns for name in spec):
        yield spec  # a vector of the wrong length, to be refused as one
    else:
        yield from spec


def _all_columns(spec: Any, frame: pd.DataFrame) -> bool:
    return len(set(spec)) == len(spec) and set(spec) <= set(frame.columns)


def is_dates(column: "pd.Series[Any]") -> bool:
    """Whether a column holds dates or times."""
    return pd.api.types.infer_dtype(column) in ("datetime64", "datetime", "date")


def is_one_word(column: "pd.Series[Any]") -> bool:
    """Whether a column is of text, and has only one value."""
    if isinstance(column, pd.DataFrame) or column.dtype.kind in "biufcmM":
        return False
    values = column.dropna().unique()
    return len(values) == 1 and isinstance(values[0], str)


def two_words_of(column: "pd.Series[Any]") -> tuple[Hashable, ...]:
    """Return a text column's values if it has two: in a Categorical's order, or else sorted."""
    if isinstance(column, pd.DataFrame) or column.dtype.kind in "biufcmM":
        return ()
    values = list(column.dropna().unique())
    if len(values) != 2 or not all(isinstance(value, str) for value in values):
        return ()
    if isinstance(column.dtype, pd.CategoricalDtype):
        return tuple(level for level in column.cat.categories if level in values)
    return tuple(sorted(values, key=lambda word: (word.casefold(), word)))


def split_factors(roles: Roles, names: Sequence[Hashable]) -> tuple[list[Hashable], list[Hashable]]:
    """Return the numeric predictors and the factors, which hold text or categories.

    Truth values count as 0 and 1. A model needs one numeric predictor, so if there is no other,
    categories that are numbers count as numbers.
    """
    factors = [name for name in names if _is_categorical(roles, name)]
    if factors and len(factors) == len(names):
        kinds = {
            name: roles.frame[name].astype(object).infer_objects().dtype.kind for name in names
        }
        factors = [name for name in names if kinds[name] not in "biuf"]
        if len(factors) == len(names):
            raise DataError(
                f"`x` holds only factors ({listing(factors)}), which are not numeric. Add a "
                "numeric predictor."
            )
    return [name for name in names if name not in factors], factors


def split_covariates(roles: Roles) -> tuple[list[Hashable], list[Hashable]]:
    """Return the numeric variables of the role "covariates", and its factors."""
    names = roles.names["covariates"]
    factors = [name for name in names if _is_categorical(roles, name)]
    return [name for name in names if name not in factors], factors


def _is_categorical(roles: Roles, name: Hashable) -> bool:
    """Whether a predictor is a factor other than truth values, dates or durations."""
    column = roles.frame[name]
    kind = pd.api.types.infer_dtype(column)
    is_time = is_dates(column) or kind.startswith("timedelta")
    return kind != "boolean" and not is_time and roles.is_factor(name)
