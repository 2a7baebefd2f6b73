"""The user's own cells, as the commands write them back."""

from typing import Any

import numpy as np
import pandas as pd

from .._core.numbers import EXACT_INTEGERS, is_at_limit, is_code


def written_cells(frame: pd.DataFrame, typed: pd.DataFrame | None, kind: str) -> pd.DataFrame:
    """Return the cells to write, in the shape of `frame`.

    CSV takes them as typed. JSON has types of its own, and needs distinct names.
    """
    if typed is not None and kind == ".csv":
        return typed
    columns = {}
    for j, (_, column) in enumerate(frame.items()):
        cells = _as_shown(column.reset_index(drop=True))
        columns[j] = cells if typed is None else _for_json(cells, typed.iloc[:, j])
    names = [" ".join(map(str, name)).strip() if type(name) is tuple else name for name in frame]
    return pd.DataFrame(columns).set_axis(names, axis=1).set_axis(frame.index)


def with_index(cells: pd.DataFrame, *, unnamed: bool = True) -> pd.DataFrame:
    """Put the index levels before the columns, unless the index only counts the rows from 0."""
    index = cells.index
    table = cells.reset_index(drop=True)
    only_counts = isinstance(index, pd.RangeIndex) and index.equals(pd.RangeIndex(len(index)))
    if index.names == [None] and (only_counts or not unnamed):
        return table
    levels: list[pd.Series[Any]] = []
    for level, name in enumerate(index.names):
        values = _as_shown(pd.Series(index.get_level_values(level)))
        fallback = "" if index.nlevels == 1 else f"level_{level}"
        heading = fallback if name is None else str(name)
        if heading not in table.columns:
            levels.append(values.rename(heading))
        elif not values.equals(table[heading]):
            levels.append(values.rename(f"{heading}_index"))
    return pd.concat([*levels, table], axis=1)


def free_name(name: str, table: pd.DataFrame, prefix: str) -> str:
    """Return a name for a column of ours that none of the user's columns has."""
    while name in table.columns:
        name = prefix + name
    return name


def _as_shown(column: "pd.Series[Any]") -> "pd.Series[Any]":
    """Return stored values as the program that stored them shows them."""
    if column.dtype.kind == "m":
        return column.astype(object).map(_as_hours, na_action="ignore")
    if column.dtype.kind != "f":
        return column
    values = column.to_numpy(float, na_value=np.nan)
    present = values[~np.isnan(values)]
    if (np.abs(present) < EXACT_INTEGERS).all() and (present == np.rint(present)).all():
        return column.astype("Int64")  # A missing cell must not turn 7 into 7.0.
    if getattr(column.dtype, "itemsize", 8) == 4:  # 1.1 must not become 1.100000023841858.
        return pd.Series(values.astype(np.float32).astype(str).astype(float))
    return column


def _as_hours(duration: pd.Timedelta) -> str:
    """Write a duration such as 40:00:00."""
    parts = abs(duration).components
    fraction = f".{parts.milliseconds:03}{parts.microseconds:03}{parts.nanoseconds:03}".rstrip("0.")
    hours = 24 * parts.days + parts.hours
    sign = "-" if duration.days < 0 else ""
    return f"{sign}{hours:02}:{parts.minutes:02}:{parts.seconds:02}{fraction}"


def _for_json(read: "pd.Series[Any]", typed: "pd.Series[Any]") -> "pd.Series[Any]":
    """Keep numbers, truth values and gaps as read, and whatever those would lose as typed."""
    typed = typed.reset_index(drop=True).astype(object)
    if read.dtype.kind in "iuf":
        is_kept_typed = read.notna() & any(map(is_code, typed)) | typed.map(is_at_limit)
    else:
        is_kept_typed = read.notna() & (pd.api.types.infer_dtype(read) != "boolean")
    return read.astype(object).mask(is_kept_typed, typed)
