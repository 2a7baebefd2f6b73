"""Parquet files, within the limit on what they unpack to."""

import io
import json
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from .._core.errors import DataError, missing_extra
from .._core.numbers import EXACT_INTEGERS
from .._core.table import require_narrow
from ._source import refusing_damage, require_unpackable
from ._stored_times import within_calendar


def refuse_parquet_folder(path: Path) -> None:
    """Refuse a data set that is saved in parts, as Spark and partitioned writers do."""
    patterns = ("*.parquet", "*.parq", "*.pq", "*=*/**/*.parquet")
    if path.is_dir() and any(any(path.glob(pattern)) for pattern in patterns):
        raise DataError(
            f"{str(path)!r} is a directory of Parquet files. Name one file, or read the whole "
            "folder with pandas.read_parquet and pass the frame."
        )


def read_parquet(content: bytes) -> pd.DataFrame:
    """Read a file, with any index that pandas saved in it."""
    try:
        import pyarrow as pa
        from pyarrow import parquet
    except ImportError:
        raise missing_extra("A Parquet file", "pyarrow") from None
    with refusing_damage("Parquet file", pa.ArrowException, OSError, UnicodeError):
        file = parquet.ParquetFile(io.BytesIO(content), coerce_int96_timestamp_unit="us")
        _require_room(file, content)
        table = file.read(use_threads=False)
        require_unpackable(table.nbytes)
        names = table.column_names
        for column in table.columns:
            # The full check finds broken text. It would also refuse a time of 24:00.
            column.validate(full=not pa.types.is_temporal(column.type))
    columns = [_with_plain_times(*pair) for pair in zip(table.columns, names, strict=True)]
    frame = _as_frame(pa.table(columns, names=names, metadata=table.schema.metadata))
    for j, (_, column) in enumerate(frame.items()):
        if column.dtype == object and pd.api.types.infer_dtype(column) == "integer":
            whole = pa.array(column, pa.uint64() if column.dropna().max() >= 2**63 else pa.int64())
            frame.isetitem(j, _with_gaps(whole))
    if frame.index.name is not None and isinstance(frame.index, pd.RangeIndex):
        # These are ids that happen to be consecutive, whereas a range only counts the rows.
        frame.index = pd.Index(frame.index.to_numpy(), name=frame.index.name)
    return frame


def _with_plain_times(column: Any, name: str) -> Any:
    """Return times as durations, and dates as moments within the calendar."""
    import pyarrow as pa

    kind = column.type
    if pa.types.is_time(kind):
        counts = column.cast(pa.int32() if kind.bit_width == 32 else pa.int64())
        return counts.cast(pa.int64()).cast(pa.duration(kind.unit))
    if not (pa.types.is_date(kind) or pa.types.is_timestamp(kind)):
        return column
    unit = getattr(kind, "unit", "ms")
    zone = getattr(kind, "tz", None)
    moments = pd.Series(column.cast(pa.timestamp(unit)).to_numpy(), name=name)
    return pa.array(within_calendar(moments)).cast(pa.timestamp(unit, zone))


def _as_frame(table: Any) -> pd.DataFrame:
    """Convert a table, following as much of what pandas noted in the file as pandas can."""
    import pyarrow as pa

    # pandas and pyarrow refuse a note, or a value that Python has no type for, in all these ways.
    refusals = (pa.ArrowException, ValueError, TypeError, LookupError, OverflowError, RuntimeError)
    attempts: list[dict[str, str]] = []
    with suppress(*refusals):
        attempts = [{"pandas": notes} for notes in _pandas_notes(table.schema)]
    for metadata in [*attempts, {}]:
        try:
            noted = table.replace_schema_metadata(metadata)
            frame: pd.DataFrame = noted.to_pandas(date_as_object=False, integer_object_nulls=True)
            return frame
        except MemoryError:
            raise
        except refusals as error:
            cause = str(error)[:150]
    raise DataError(
        f"The Parquet file has a column that pandas cannot hold ({cause}). Save it without that "
        "column, or with the column as text."
    )


def _pandas_notes(schema: Any) -> list[str]:
    """Return pandas' notes on a table: first with the types of its columns, and then without."""
    notes = schema.pandas_metadata
    if not notes:
        return []
    for column in notes["columns"]:
        # pandas cannot rebuild many of its Arrow-backed types, so all are read as plain ones.
        if column["numpy_type"].endswith("[pyarrow]"):
            column["numpy_type"] = "object"
    untyped = [column | {"numpy_type": "object"} for column in notes["columns"]]
    return [json.dumps(notes), json.dumps(notes | {"columns": untyped, "column_indexes": []})]


def _with_gaps(whole: Any) -> Any:
    """Return whole numbers with gaps as floats, unless floats would blur them."""
    values = whole.fill_null(0).to_numpy()
    if max(int(values.max()), -int(values.min())) < EXACT_INTEGERS:
        return whole.to_numpy(zero_copy_only=False)
    return pd.arrays.IntegerArray(values.copy(), whole.is_null().to_numpy(zero_copy_only=False))


def _require_room(file: Any, content: bytes) -> None:
    """Refuse a file that is too large once its runs and its repeated text are written out."""
    import pyarrow as pa
    from pyarrow import parquet

    about = file.metadata
    require_narrow(about.num_columns)
    chunks = [
        (i, j, about.row_group(i).column(j))
        for i in range(about.num_row_groups)
        for j in range(about.num_columns)
    ]
    require_unpackable(sum(chunk.total_uncompressed_size for _, _, chunk in chunks))
    widths = [max(8, file.schema.column(j).length or 0) for j in range(about.num_columns)]
    size = sum(widths[j] * chunk.num_values for _, j, chunk in chunks)
    require_unpackable(size)

    # Categories keep each text once. Other text is counted without being written out.
    categories = {field.name for field in file.schema_arrow if pa.types.is_dictionary(field.type)}
    texts = Counter(
        (i, file.schema.column(j).path)
        for i, j, chunk in chunks
        if chunk.physical_type == "BYTE_ARRAY"
        and chunk.has_dictionary_page
        and chunk.path_in_schema not in categories
    )
    paths = list({path for _, path in texts})
    packed = parquet.ParquetFile(io.BytesIO(content), read_dictionary=paths)
    for (i, path), namesakes in texts.items():
        for batch in _batches(packed, i, path, namesakes):
            for field, column in zip(batch.schema, batch.columns, strict=True):
                # A nested column of this very name is counted under its own, longer paths.
                if not (field.name == path and pa.types.is_nested(field.type)):
                    size += _text_bytes(column)
            require_unpackable(size)


def _batches(file: Any, group: int, path: str, namesakes: int) -> Any:
    """Read the columns that have one path from a row group, about a column's worth at a time.

    pyarrow reads all such columns together, and writes out the text of all but one of them.
    """
    if namesakes == 1:
        return file.read_row_group(group, [path], use_threads=False).to_batches()
    rows = file.metadata.row_group(group).num_rows // namesakes + 1
    return file.iter_batches(rows, [group], [path], use_threads=False)


def _text_bytes(array: Any) -> int:
    """Return the length of all the text in an array that holds each distinct text once."""
    import pyarrow as pa
    from pyarrow import compute

    if pa.types.is_struct(array.type):
        return sum(map(_text_bytes, array.flatten()))
    if pa.types.is_nested(array.type):
        return _text_bytes(array.values)
    if pa.types.is_primitive(array.type):  # Numbers come with any text that has their name.
        return 0
    if not pa.types.is_dictionary(array.type):
        return int(array.nbytes)
    lengths = compute.binary_length(array.dictionary).take(array.indices)
    return int(compute.sum(lengths).as_py() or 0)
