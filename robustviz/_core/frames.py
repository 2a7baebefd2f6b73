"""Whatever the caller passes as data, or as one variable, as pandas objects."""

import os
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, cast

import narwhals.stable.v2 as nw
import numpy as np
import pandas as pd

from .errors import DataError, count, listing
from .types import Columns, Data, Variable


class Reserved(NamedTuple):
    """Data in which some columns have another role, such as hue, and are not variables."""

    data: Data
    roles: Sequence[Variable]


def as_frame(data: Data) -> pd.DataFrame:
    """Return `data` as a DataFrame, which may share its memory and must not be written to."""
    if isinstance(data, Reserved):
        return as_frame(data.data)
    if isinstance(data, pd.DataFrame):
        if not data.attrs:
            return data
        bare = data.copy(deep=False)
        bare.attrs = {}  # pandas would copy these again for every column that is read
        return bare
    if isinstance(data, pd.Series):
        return data.to_frame()
    if isinstance(data, Mapping):
        return _from_mapping(data)
    if isinstance(data, str | os.PathLike):
        raise DataError(f"`data` is the text or path {str(data)!r}. Read it into a table first.")
    if type(data).__module__.partition(".")[0] == "robustviz":
        if isinstance(table := getattr(data, "data", None), pd.DataFrame):
            return table  # the result of `symmetrize` is a table
        kind = type(data).__name__
        raise DataError(
            f"This takes data, not a {kind}. Pass the table that it was computed from, or the "
            "values of it that you mean to analyse."
        )
    if is_model(data):
        raise DataError(
            f"This takes data, not a model ({type(data).__name__}). Only `model_residuals`, "
            "`normality_test`, `probability` and their plots take a fitted least-squares model."
        )
    if isinstance(data, list | tuple | range):
        return _from_rows(list(data))
    if (other := _wrapped(data)) is not None:
        whole = other.collect() if isinstance(other, nw.LazyFrame) else other
        whole = whole.to_frame() if isinstance(whole, nw.Series) else whole
        if whole.implementation.is_pandas_like():
            return pd.DataFrame(whole.to_pandas())
        frame = pd.DataFrame({column.name: _from_series(column) for column in whole.iter_columns()})
        if whole.implementation.is_pyarrow():
            return _with_saved_index(frame, whole.to_native().schema.pandas_metadata or {})
        return frame
    return _from_array(np.asanyarray(data), type(data).__name__)


def is_model(data: object) -> bool:
    """Whether `data` is a statsmodels or scikit-learn model, fitted or not, and so no table."""
    libraries = {kind.__module__.partition(".")[0] for kind in type(data).__mro__}
    return bool(libraries & {"statsmodels", "sklearn"}) and not isinstance(data, Mapping)


def as_literal(name: Any) -> Hashable:
    """Return a column's name in a form that can be typed without imports: a date as its text."""
    if isinstance(name, tuple):
        return tuple(map(as_literal, name))
    if isinstance(name, np.number | np.bool_ | np.str_):
        name = name.item()
    if name is None or type(name) in (str, bytes, int, bool):
        return cast(Hashable, name)
    return name if type(name) is float and np.isfinite(name) else str(name)


def header(names: Iterable[Hashable]) -> pd.DataFrame:
    """Return a frame without rows, to look names up in."""
    return pd.DataFrame(np.empty((0, len(names := list(names)))), columns=names)


def is_name(spec: Variable) -> bool:
    """Whether `spec` names a column, as opposed to holding values."""
    return isinstance(spec, tuple) or not pd.api.types.is_list_like(spec)


def find_column(frame: pd.DataFrame, name: Hashable, argument: str) -> int:
    """Return the position of the one column called `name`."""
    names: list[Any] = list(frame.columns)
    places = [j for j, column in enumerate(names) if column is not pd.NA and column == name]
    if not places:
        places = [j for j, column in enumerate(names) if as_literal(column) == name]
    if not places:
        raise DataError(
            f"`{argument}` names {listing([name])}, which is not a column of the data. "
            f"The columns are {listing(frame.columns, 20)}."
        )
    if len(places) > 1:
        raise DataError(f"{len(places)} columns are called {listing([name])}. Rename them.")
    return places[0]


def find_columns(frame: pd.DataFrame, names: Columns, argument: str) -> list[int]:
    """Return the positions of one named column, or of several."""
    single = is_name(names) and (not isinstance(names, tuple) or frame.columns.nlevels > 1)
    places = {name: j for j, name in enumerate(frame.columns)} if frame.columns.is_unique else {}
    positions = [
        places[name]
        if isinstance(name, Hashable) and name in places
        else find_column(frame, name, argument)
        for name in ([names] if single else names)
    ]
    if not positions:
        raise DataError(f"`{argument}` is empty. Name at least one column.")
    if len(set(positions)) < len(positions):
        repeated = frame.columns[positions][pd.Index(positions).duplicated()]
        raise DataError(f"`{argument}` names {listing(repeated)} more than once.")
    return positions


def as_variable(spec: Variable, index: pd.Index, argument: str) -> "pd.Series[Any]":
    """Return a vector as a Series with one value for each entry of the data's `index`.

    A Series is matched by its index where that covers the data's, as seaborn does; anything
    else is matched by position.
    """
    if isinstance(spec, pd.Series) and not spec.index.equals(index):
        if spec.index.is_unique and index.isin(spec.index).all():
            return spec.reindex(index)
        if not any(isinstance(side, pd.RangeIndex) for side in (index, spec.index)):
            raise DataError(
                f"The index of `{argument}` does not match the data's. Align the two, or pass "
                f"`{argument}` as an array to match by position."
            )
    try:
        series = pd.Series(_as_vector(spec), name=getattr(spec, "name", None) or None)
    except (TypeError, ValueError) as error:
        raise DataError(f"`{argument}` must be a column name or one vector: {error}.") from None
    if len(series) != len(index):
        raise DataError(
            f"`{argument}` has {count(len(series), 'value')} but the data have "
            f"{count(len(index), 'row')}. Pass one value for each row."
        )
    return series.set_axis(index)


def _wrapped(data: object) -> Any:
    """Return another library's frame or series as narwhals sees it, and None for anything else."""
    if isinstance(data, pd.Series | pd.DataFrame | np.ndarray | list):
        return None
    if type(data).__module__.partition(".")[0] == "pyarrow":
        data = _in_chunks(data)
    other = nw.from_native(data, allow_series=True, pass_through=True)
    return None if other is data else other


def _in_chunks(data: object) -> Any:
    """Return Arrow's batches as a Table, and its Array as a ChunkedArray, which narwhals reads."""
    import pyarrow as pa

    if isinstance(data, pa.RecordBatch):
        return pa.Table.from_batches([data])
    if isinstance(data, pa.RecordBatchReader):
        return data.read_all()
    if isinstance(data, pa.StructArray):
        return pa.Table.from_struct_array(data)
    return pa.chunked_array([data]) if isinstance(data, pa.Array) else data


def _with_saved_index(frame: pd.DataFrame, metadata: Mapping[str, Any]) -> pd.DataFrame:
    """Label the rows by the index that pandas saved in an Arrow table.

    A named level stays a column too, so that it can be asked for, but not as a numeric one.
    """
    levels: list[pd.Index] = []
    for level in metadata.get("index_columns", ()):
        if isinstance(level, Mapping):
            counted = pd.RangeIndex(level["start"], level["stop"], level["step"])
            if len(counted) == len(frame):
                levels.append(counted.rename(level["name"]))
        elif level not in frame.columns:  # It has been dropped since.
            continue
        elif level.startswith("__index_level_"):
            levels.append(pd.Index(frame.pop(level)).rename(None))
        else:
            levels.append(pd.Index(frame[level]))
            if frame[level].dtype.kind in "iuf":
                frame[level] = frame[level].astype("category")
    if not levels:
        return frame
    return frame.set_axis(levels[0] if len(levels) == 1 else pd.MultiIndex.from_arrays(levels))


def _from_series(series: Any) -> Any:
    """Convert a column without pyarrow, keeping its gaps, category order and time zone."""
    dtype = series.dtype
    if dtype in (nw.Enum, nw.Categorical):
        values = pd.Categorical(series.to_list())
        order = series.cat.get_categories().to_list()
        return values.set_categories([level for level in order if level in values.categories])
    if isinstance(dtype, nw.Datetime) and dtype.time_zone:
        moments = series.dt.convert_time_zone("UTC").dt.replace_time_zone(None).to_numpy()
        return pd.DatetimeIndex(moments, tz="UTC").tz_convert(dtype.time_zone).array
    if dtype.is_nested() or dtype in (nw.Int128, nw.UInt128):
        return pd.Series(series.to_list(), dtype=object).array
    if series.null_count() and dtype.is_integer():
        whole = series.fill_null(0).to_numpy().astype(np.uint64 if dtype == nw.UInt64 else np.int64)
        return pd.arrays.IntegerArray(whole, np.array(series.is_null().to_numpy()))
    if series.null_count() and dtype == nw.Boolean:
        return pd.array(series.to_list(), "boolean")
    return series.to_numpy()


def _as_vector(values: Any) -> Any:
    if isinstance(other := _wrapped(values), nw.Series):
        return _from_series(other)
    if isinstance(values, np.ma.MaskedArray):
        return pd.Series(values.data).convert_dtypes().mask(np.ma.getmaskarray(values)).array
    return values


def _from_mapping(data: Mapping[Any, Any]) -> pd.DataFrame:
    columns = {name: _as_vector(values) for name, values in data.items()}
    try:
        return pd.DataFrame(columns)
    except (TypeError, ValueError):
        shapes = ", ".join(
            f"{name!r} has shape {np.shape(np.asarray(values, dtype=object))}"
            for name, values in columns.items()
        )
        raise DataError(f"The columns must be vectors of one length, but {shapes}.") from None


def _from_rows(rows: list[Any]) -> pd.DataFrame:
    if rows and all(isinstance(row, Mapping | pd.Series) for row in rows):
        return pd.DataFrame(rows)
    widths = [len(row) if pd.api.types.is_list_like(row) else None for row in rows]
    for position, width in enumerate(widths):
        if width != widths[0]:
            raise DataError(
                f"Row {position} has {count(1 if width is None else width, 'value')} but row 0 "
                f"has {widths[0] or 'a bare value'}. Give every row the same length."
            )
    if rows and widths[0] is not None:
        rows = [row.tolist() if isinstance(row, np.ndarray) else list(row) for row in rows]
    return pd.DataFrame(rows)


def _from_array(array: np.ndarray[Any, Any], kind: str) -> pd.DataFrame:
    if array.dtype.names:
        return _from_mapping({name: array[name] for name in array.dtype.names})
    if array.ndim not in (1, 2):
        raise DataError(
            "`data` must be a table of rows and columns (an array, nested list, mapping or "
            f"frame); got {kind} with {count(array.ndim, 'dimension')}."
        )
    if array.ndim == 1:
        array = array[:, None]
    if isinstance(array, np.ma.MaskedArray):
        holder = array.dtype if array.dtype.kind == "f" else object
        array = np.where(np.ma.getmaskarray(array), np.nan, array.data.astype(holder))
    native = np.asarray(array, dtype=array.dtype.newbyteorder("="))
    return pd.DataFrame(native, copy=False)


def as_rows(new: Data, names: pd.Index) -> pd.DataFrame:
    """Return new rows as a frame.

    One row may be a Series, a mapping or a vector. An array's columns are matched by position.
    """
    if isinstance(new, pd.Series) and len(names) > 1 and new.index.isin(names).any():
        return pd.DataFrame([new.to_dict()], index=[0 if new.name is None else new.name])
    if isinstance(new, Mapping) and all(map(is_name, new.values())):
        return pd.DataFrame([new])
    frame = as_frame(new)
    if isinstance(new, pd.DataFrame) or not isinstance(frame.columns, pd.RangeIndex):
        return frame
    if frame.shape == (len(names), 1) and np.ndim(new) == 1:
        frame = frame.T
    return frame.set_axis(names, axis=1) if frame.shape[1] == len(names) else frame
