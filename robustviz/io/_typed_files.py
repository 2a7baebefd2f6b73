"""Files that say what type each column has: SPSS, Stata, SAS and Parquet."""

import codecs
import re
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._core.errors import DataError, listing, missing_extra, warn
from .._core.table import require_narrow
from ._missing import without_missing
from ._parquet import read_parquet
from ._source import MOST_UNPACKED_BYTES, damaged, refusing_damage, require_unpackable
from ._stored_times import as_times
from ._value_labels import no_answer_codes, with_labels

_STARTS = {
    "SPSS": rb"\$FL[23]",
    "SPSS portable": rb"(?s).{400,480}SPSSPORT[A-Z]8/",
    "Stata": rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01\x00",
    "SAS": rb"\x00{12}\xc2\xea\x81\x60",
    "SAS transport": rb"HEADER RECORD\*{7}LIB",
    "Parquet": rb"PAR1\x15",
}
_READERS = {
    "SPSS": "read_sav",
    "SPSS portable": "read_por",
    "Stata": "read_dta",
    "SAS": "read_sas7bdat",
    "SAS transport": "read_xport",
}
_TRANSPORT_RECORD = 80  # bytes; such a file does not say how many rows it has
_TRANSPORT_MEMBER = re.compile(rb"HEADER RECORD\*{7}MEMB(ER|V8)  HEADER RECORD")
# pyreadstat takes iconv's names for encodings. The others differ only in case and hyphens.
_ICONV_NAMES = {"utf-8-sig": "UTF-8", "mac-roman": "MACINTOSH", "shift_jis": "SHIFT_JIS"}


def typed_format(content: bytes) -> str | None:
    """Return the name of a file's format, if it is one of these."""
    return next((name for name, start in _STARTS.items() if re.match(start, content)), None)


def read_typed(
    content: bytes, kind: str, encoding: str | None, path: Path | None, missing: list[str]
) -> pd.DataFrame:
    """Read a file. SAS keeps value labels in a catalog, which is sought beside `path`."""
    if kind == "Parquet":
        frame = read_parquet(content)
        for j in range(frame.shape[1]) if missing else []:
            frame.isetitem(j, without_missing(frame.iloc[:, j], missing).array)
    else:
        frame = _labelled(content, kind, _iconv_name(encoding), path, missing)
    if frame.empty:
        raise DataError(f"The {kind} file has no rows of data.")
    return frame


def _iconv_name(encoding: str | None) -> str | None:
    if encoding is not None:
        with suppress(LookupError):  # iconv may know a name that Python does not.
            name = codecs.lookup(encoding).name
            return _ICONV_NAMES.get(name, name.upper().replace("_", "-").replace("ISO8", "ISO-8"))
    return encoding


def _labelled(
    content: bytes, kind: str, encoding: str | None, path: Path | None, missing: list[str]
) -> pd.DataFrame:
    program = kind.split()[0]
    try:
        import pyreadstat
    except ImportError:
        raise missing_extra(f"A file from {program}", "pyreadstat") from None
    if kind == "SAS transport":
        _require_one_data_set(content)
    options = {} if kind == "SPSS portable" else {"encoding": encoding}
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder) / "table"
        copy.write_bytes(content)
        reader = partial(_call_readstat, getattr(pyreadstat, _READERS[kind]), f"{kind} file")
        frame, about = _stored_values(
            partial(reader, str(copy), disable_datetime_conversion=True, **options)
        )
    if None in about.column_names:
        raise damaged(f"{kind} file", "a column has no name")
    sets = about.value_labels
    if kind == "SAS" and path and (catalog := path.with_suffix(".sas7bcat")).is_file():
        reader = partial(_call_readstat, pyreadstat.read_sas7bcat, f"catalog {catalog.name!r}")
        sets = reader(str(catalog), encoding=encoding)[1].value_labels

    columns = {}
    missing_codes = {}
    for name, stored in frame.items():
        column = without_missing(_in_stored_type(stored, program, about), missing)
        times = as_times(column, program, about.original_variable_types.get(name) or "")
        if times is not None:
            columns[name] = times
            continue
        labels = sets.get(about.variable_to_label.get(name), {})
        columns[name] = with_labels(column, labels, missing)
        if codes := no_answer_codes(columns[name], labels):
            missing_codes[name] = codes
    frame = pd.DataFrame(columns, copy=False)
    if missing_codes:
        frame.attrs["missing_codes"] = missing_codes
        name, codes = next(iter(missing_codes.items()))
        code, label = next(iter(codes.items()))
        warn(
            "reading",
            f"The file labels some numbers as missing in {listing(list(missing_codes))}, such as "
            f"{code:g} for {label!r} in {listing([name])}. They are kept, and only the screen "
            "takes them as missing. To blank them, name them with `missing=`.",
        )
    if described := {name: text for name, text in about.column_names_to_labels.items() if text}:
        frame.attrs["descriptions"] = described
    return frame


def _call_readstat(read: Callable[..., Any], name: str, path: str, **options: Any) -> Any:
    """Call one of pyreadstat's readers. Text in another encoding is not damage."""
    from pyreadstat import PyreadstatError, ReadstatError

    # An IndexError means that the file has more rows than its header says.
    with refusing_damage(name, ReadstatError, PyreadstatError, IndexError):
        try:
            return read(path, **options)
        except (ReadstatError, UnicodeError) as error:
            if not re.search("encoding|character set|codec", str(error)):
                raise
            raise DataError(
                f"The text of the {name} cannot be decoded ({error}). Set `encoding=`."
            ) from None


def _require_one_data_set(content: bytes) -> None:
    if len(content) % _TRANSPORT_RECORD:
        raise damaged("SAS transport file", "it ends inside a record")
    names = []
    for member in _TRANSPORT_MEMBER.finditer(content):
        if member.start() % _TRANSPORT_RECORD == 0:
            start = member.start() + 2 * _TRANSPORT_RECORD + 8
            width = 32 if member[1] == b"V8" else 8
            names.append(content[start : start + width].decode("latin-1").strip())
    if len(names) > 1:
        raise DataError(
            f"The SAS transport file holds {len(names)} data sets, {listing(names)}. Save the one "
            "to be read in a file of its own."
        )


def _stored_values(read: Callable[..., Any]) -> tuple[pd.DataFrame, Any]:
    """Return the cells and the file's account of them. Wide text is read, and counted, in parts."""
    about = read(metadataonly=True)[1]
    rows = about.number_rows or 0
    require_narrow(about.number_columns)
    size = 8 * rows * about.number_columns
    require_unpackable(size)
    widest_row = max(1, sum(about.variable_storage_width.values()))
    if rows * widest_row <= MOST_UNPACKED_BYTES:
        frame, about = read()
        return frame, about
    step = max(1, MOST_UNPACKED_BYTES // 4 // widest_row)
    texts = [name for name, kind in about.readstat_variable_types.items() if kind == "string"]
    parts = []
    for start in range(0, rows, step):
        part, about = read(row_offset=start, row_limit=step)
        size += sum(int(part[name].str.len().sum()) for name in texts)
        require_unpackable(size)
        parts.append(part)
    return pd.concat(parts, ignore_index=True), about


def _in_stored_type(column: "pd.Series[Any]", program: str, about: Any) -> "pd.Series[Any]":
    """Give a column its type. Analyses allow for the rounding of numbers stored in 4 bytes."""
    kind = about.readstat_variable_types[column.name]
    if kind == "string":
        return column.mask(column.isin([""])).infer_objects()
    if column.dtype == object:
        column = column.astype(float)
    width = about.variable_storage_width.get(column.name, 8)
    if kind == "float" or (program == "SAS" and 0 < width <= 4):
        with np.errstate(over="ignore"):
            narrow = column.astype("float32")
        if np.array_equal(narrow, column, equal_nan=True):
            return narrow
    return column
