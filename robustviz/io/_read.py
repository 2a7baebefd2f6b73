"""Reading a table as people save it."""

import re
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from .._core.arguments import check_choice
from .._core.errors import DataError, named, warn
from ._cells import converted
from ._footers import without_footer, without_total
from ._header import column_names
from ._source import Source, as_utf8, plain_start, read_bytes
from ._text_tables import NeedsWholeText, parse_text
from ._workbooks import parse_workbook


def read_table(
    path: Source,
    *,
    sheet: str | int | None = None,
    sep: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    missing: Any = (),
) -> pd.DataFrame:
    r"""Read CSV, TSV, aligned text or an xlsx workbook, working out how it was saved.

    Titles, notes under the table, and empty rows and columns are passed over. A first column
    without a name becomes the index if its values are distinct. Every option is found from the
    file unless it is given.

    Parameters
    ----------
    path : path or open file
        The format is told from the content, not the name.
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
    missing : str, number or list
        More spellings of a missing value, such as "-999".

    Returns
    -------
    pandas.DataFrame

    Raises
    ------
    DataError
        If the file is ambiguous, is not a table, or is over 1 GB or 5,000 columns.

    Warns
    -----
    DataWarning
        For each guess that could matter, and for a stray word among numbers, with its row.

    Examples
    --------
    >>> import io
    >>> rv.read_table(io.StringIO("Trial 7\n\nx;y\n1,5;1.200\n2,5;980")).to_numpy().tolist()
    [[1.5, 1200.0], [2.5, 980.0]]
    """
    if decimal is not None:
        check_choice("decimal", decimal, (".", ","))
    if sep is not None and (not isinstance(sep, str) or len(sep.encode()) != 1 or sep in '\n\r"'):
        raise ValueError(f"`sep` must be one character, such as ';'; got {sep!r}.")
    if header is not None and not isinstance(header, bool):
        raise ValueError(f"`header` must be True, False or None; got {header!r}.")
    words = [str(word) for word in (missing if pd.api.types.is_list_like(missing) else [missing])]
    if sheet is None and encoding is None and (plain := plain_start(path)):
        with suppress(NeedsWholeText):
            return _tidied(
                *parse_text(plain[1], sep, decimal, header, words, plain[0]), words, "line"
            )
    content = read_bytes(path)
    workbook = content.startswith(b"PK\x03\x04")
    if workbook:
        frame, names, decimal = parse_workbook(content, sheet, decimal, header)
    elif sheet is not None:
        raise DataError("`sheet` applies to a workbook, and this file is text.")
    else:
        frame, names, decimal = parse_text(as_utf8(content, encoding), sep, decimal, header, words)
    return _tidied(frame, names, decimal, words, "sheet row" if workbook else "line")


def _tidied(
    frame: pd.DataFrame,
    names: list[str] | None,
    decimal: str | None,
    missing: list[str],
    where: str,
) -> pd.DataFrame:
    """Drop what is empty, make numbers of what holds numbers, and name the rows and columns."""
    # A full numeric column shows that no row is empty, which spares a slow look at the text.
    if not any(frame[j].dtype.kind in "iuf" and frame[j].notna().all() for j in frame):
        frame = frame.dropna(how="all")
    frame = without_footer(frame, where)
    heads = (names or []) + [""] * frame.shape[1]
    empty = np.array(
        [frame[j].iloc[:9].isna().all() and frame[j].isna().all() for j in frame], bool
    )
    if lost := [heads[j] for j in np.flatnonzero(empty) if heads[j]]:
        warn("reading", f"There are no values in {named('column', lost)}, so that is left out.")
    kept = np.flatnonzero(~empty)
    if not len(frame) or not len(kept):
        raise DataError("The file has no rows of data under its header.")
    labels = column_names([heads[j] for j in kept]) if names else list(range(len(kept)))
    columns = {}
    for j, label in zip(kept, labels, strict=True):
        column = pd.Series(frame[j], name=label, copy=False)
        if column.dtype.kind not in "iufbM":
            column = converted(column, decimal, missing, where)
        elif column.dtype.kind in "iuf" and (
            codes := [float(w) for w in missing if re.fullmatch(r"-?\d+(\.\d*)?", w)]
        ):
            column = column.mask(column.isin(codes))
        values = column.to_numpy() if column.dtype.kind == "f" else None
        if values is not None and (values[:20] == np.rint(values[:20])).all():
            whole = (values == np.rint(values)).all() and np.abs(values).max() < 2**53
            column = column.astype("int64") if whole else column
        columns[label] = column
    table = without_total(pd.DataFrame(columns, copy=False), where).reset_index(drop=True)
    first = table.iloc[:, 0]
    unnamed = names is not None and heads[kept[0]] in ("", "Unnamed: 0")
    if unnamed and len(kept) > 1 and first.dtype.kind != "f" and first.is_unique:
        return table.set_index(labels[0]).rename_axis(None)
    return table
