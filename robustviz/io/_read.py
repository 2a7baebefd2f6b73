"""Reading a table as people save it."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._core.arguments import check_choice, check_count
from .._core.docstrings import documented
from .._core.errors import DataError
from ._parquet import refuse_parquet_folder
from ._parts import RECORD, Located, Settings
from ._source import Source, as_utf8, plain_start, read_bytes
from ._text_tables import NeedsWholeText, parse_text
from ._tidy import tidied
from ._typed_files import read_typed, typed_format
from ._workbooks import is_workbook, parse_workbook


@documented()
def read_table(
    path: Source,
    *,
    sheet: str | int | None = None,
    sep: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    header_rows: int | None = None,
    missing: Any = (),
) -> pd.DataFrame:
    r"""Read a table from a file, working out how it was saved.

    The file may be CSV, TSV or aligned text; an xlsx, xls or ods workbook; SPSS, Stata or SAS
    (with pyreadstat); Parquet (with pyarrow); or any of these compressed with gzip.

    Titles, notes under the table, and empty rows and columns are passed over. A first column
    without a name becomes the index if its values are distinct. Every option is found from the
    file unless it is given.

    Parameters
    ----------
    path : path or open file
        The format is told from the content. The extension only decides between separators that
        fit equally well.
    sheet : str or int, optional
        A workbook's sheet, by name or by position from 0.
    sep : str, optional
        The character between values; " " for aligned text.
    decimal : {".", ","}, optional
        The decimal mark. The other one may then separate thousands.
    encoding : str, optional
        Such as "cp1251" or "shift-jis".
    header : bool, optional
        Whether the table's first row holds names. Without names, columns are numbered from 0.
    header_rows : int, optional
        How many rows the header has: the names, and then any units or question texts.
    missing : str, number or list
        More spellings of a missing value, such as "-999". A number is matched by its value, so
        -99 also finds "-99.0" and "-99,00".

    Returns
    -------
    pandas.DataFrame
        Its `attrs` may hold "units", "descriptions", "detection_limits" and "missing_codes", by
        column name.

    Raises
    ------
    DataError
        If the file is ambiguous, is not a table, or is over 1 GB or 25,000 columns.

    Warns
    -----
    DataWarning
        For each guess that could matter; for a stray word among numbers, with its row; and for a
        short line, a second header or a row of totals, means or deviations, with its line.

    See Also
    --------
    screen : Finds odd rows and cells in a table of any shape.
    diagnose : Says how a table departs from a normal sample.
    report : Writes a table's diagnosis as one page.

    Examples
    --------
    >>> import io
    >>> rv.read_table(io.StringIO("Trial 7\n\nx;y\n1,5;1.200\n2,5;980")).to_numpy().tolist()
    [[1.5, 1200.0], [2.5, 980.0]]
    """
    return read_located(path, sheet, sep, decimal, encoding, header, header_rows, missing).frame


def read_located(
    source: Source,
    sheet: str | int | None = None,
    sep: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    header_rows: int | None = None,
    missing: Any = (),
) -> Located:
    """Do as `read_table` does, and say where in the file each row stands."""
    words = [str(word) for word in (missing if pd.api.types.is_list_like(missing) else [missing])]
    if decimal is not None:
        check_choice("decimal", decimal, (".", ","))
    if sep is not None and (not isinstance(sep, str) or len(sep.encode()) != 1 or sep in '\n\r"'):
        raise ValueError(f"`sep` must be one character, such as ';'; got {sep!r}.")
    if header is not None and not isinstance(header, bool):
        raise ValueError(f"`header` must be True, False or None; got {header!r}.")
    if header_rows is not None:
        if header is False:
            raise ValueError("`header_rows` cannot apply with `header=False`.")
        header_rows = check_count("header_rows", header_rows)
    settings = Settings(sheet, sep, decimal, header, header_rows, words, _extension(source))

    path = Path(source).expanduser() if isinstance(source, str | os.PathLike) else None
    if path is not None:
        refuse_parquet_folder(path)
        if sheet is None and encoding is None and (start := plain_start(path)):
            with suppress(NeedsWholeText):
                return tidied(parse_text(start, settings, path.absolute()), words)
    content, decoded = read_bytes(source)
    if is_workbook(content):
        return tidied(parse_workbook(content, settings), words)
    kind = typed_format(content)
    if sheet is not None:
        raise DataError(f"`sheet` applies to a workbook, and this file is {kind or 'text'}.")
    if kind is None:
        return tidied(parse_text(as_utf8(content, None if decoded else encoding), settings), words)
    frame = read_typed(content, kind, encoding, path, words)
    return Located(frame, np.arange(1, len(frame) + 1), RECORD)


def _extension(source: Source) -> str:
    name = source if isinstance(source, str | os.PathLike) else getattr(source, "name", "")
    return Path(str(name).lower().removesuffix(".gz")).suffix
