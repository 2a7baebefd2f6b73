"""Files that say what type each column has: SPSS, Stata, SAS and Parquet."""

import io
import re
import tempfile
from pathlib import Path
from typing import Any

import pandas as pd

from .._core.errors import DataError, listing, missing_extra, warn
from .._core.table import require_narrow
from ._source import require_unpackable

_STARTS = {
    "SPSS": rb"\$FL[23]",
    "Stata": rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01\x00",
    "SAS": rb"\x00{12}\xc2\xea\x81\x60",
    "SAS transport": rb"HEADER RECORD\*{7}LIB",
    "Parquet": rb"PAR1\x15",
}
_READERS = {
    "SPSS": "read_sav",
    "Stata": "read_dta",
    "SAS": "read_sas7bdat",
    "SAS transport": "read_xport",
}
_NO_ANSWER = re.compile(
    r"(?i)\b(missing|refus\w*|declined|unknown|do(n.?t| not) know|no (answer|response|data)|"
    r"not (applicable|answered|asked|ascertained|available|known|stated)|inapplicable|"
    r"skip\w*|n/?a|dk|iap)\b"
)
_TRANSPORT_RECORD = 80  # bytes; such a file does not say how many rows it has


def typed_format(content: bytes) -> str | None:
    """Return the name of a file's format, if it is one of these."""
    return next((name for name, start in _STARTS.items() if re.match(start, content)), None)


def read_typed(content: bytes, kind: str, encoding: str | None, path: Path | None) -> pd.DataFrame:
    """Read a file. SAS keeps value labels in a catalog, which is sought beside `path`."""
    try:
        frame = _parquet(content) if kind == "Parquet" else _labelled(content, kind, encoding, path)
    except (DataError, MemoryError):
        raise
    except Exception as error:  # each library has several kinds
        cause = " ".join(str(error).split())[:150]
        raise DataError(f"The {kind} file is damaged or cut short ({cause}).") from None
    if frame.empty:
        raise DataError(f"The {kind} file has no rows of data.")
    return frame


def _parquet(content: bytes) -> pd.DataFrame:
    try:
        from pyarrow import parquet
    except ImportError:
        raise missing_extra("A Parquet file", "pyarrow") from None
    file = parquet.ParquetFile(io.BytesIO(content))
    about = file.metadata
    _require_room(about.num_rows, about.num_columns)
    require_unpackable(sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups)))
    frame: pd.DataFrame = file.read(use_threads=False).to_pandas(date_as_object=False)
    return frame


def _labelled(content: bytes, kind: str, encoding: str | None, path: Path | None) -> pd.DataFrame:
    try:
        import pyreadstat
    except ImportError:
        raise missing_extra(f"A file from {kind.split()[0]}", "pyreadstat") from None
    if kind == "SAS transport" and len(content) % _TRANSPORT_RECORD:
        raise ValueError("it ends inside a record")
    read = getattr(pyreadstat, _READERS[kind])
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder) / "table"
        copy.write_bytes(content)
        about = read(str(copy), metadataonly=True, encoding=encoding)[1]
        _require_room(about.number_rows or 0, about.number_columns)
        frame: pd.DataFrame
        frame, about = read(str(copy), dates_as_pandas_datetime=True, encoding=encoding)
    sets = about.value_labels
    if kind == "SAS" and path and (catalog := path.with_suffix(".sas7bcat")).is_file():
        sets = pyreadstat.read_sas7bcat(str(catalog), encoding=encoding)[1].value_labels
    missing_codes = {}
    for name, column in frame.items():
        labels = sets.get(about.variable_to_label.get(name), {})
        frame[name] = _with_labels(column.mask(column.isin([""])), labels)
        if codes := _missing_codes(frame[name], labels):
            missing_codes[name] = codes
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


def _with_labels(column: "pd.Series[Any]", labels: dict[Any, str]) -> "pd.Series[Any]":
    """Make categories, in the order of their codes. A scale labelled only in part stays numbers."""
    present = column.dropna()
    if not labels or not len(present) or not present.isin(list(labels)).all():
        return column.infer_objects()
    # Stata's labels for its kinds of missing value have letters for codes.
    codes = sorted(c for c in labels if isinstance(c, str) == isinstance(present.iloc[0], str))
    levels = pd.CategoricalDtype(list(dict.fromkeys(labels[code] for code in codes)))
    return column.map(labels).astype(levels)


def _missing_codes(column: "pd.Series[Any]", labels: dict[Any, str]) -> dict[float, str]:
    """Return the labelled numbers of a partly labelled scale that stand for no answer.

    The label says so; or, in any language, the number is negative or such as 98, and off the scale.
    """
    if not labels or column.dtype.kind not in "iuf":
        return {}
    is_labelled = column.isin(list(labels))
    scale = column[~is_labelled]
    codes = {}
    for code in sorted(column[is_labelled].unique().tolist()):
        digits = f"{code:.15g}"
        is_above = re.fullmatch(r"9+\d", digits) and code > scale.max() + 1
        is_off_scale = is_above or (code < 0 <= scale.min() and scale.max() > 0)
        # A label such as "95 or older" repeats its number.
        if _NO_ANSWER.search(labels[code]) or (is_off_scale and digits not in labels[code]):
            codes[float(code)] = labels[code]
    return codes


def _require_room(rows: int, columns: int) -> None:
    require_narrow(columns)
    require_unpackable(8 * rows * columns)
