"""One sheet of an xlsx, xls or ods workbook, read by calamine."""

import io
from collections.abc import Mapping
from functools import partial
from typing import Any

import pandas as pd

from .._core.errors import DataError, listing, warn
from .._core.table import require_narrow
from ._cells import could_be_boxes, decimal_mark
from ._header import HEAD_CELLS, filled, find_header
from ._parts import SHEET_ROW, Parsed, Settings
from ._sheet_spans import ARCHIVE_ERRORS, Range, Span, sheet_spans
from ._source import refusing_damage

_ZIP = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def is_workbook(content: bytes) -> bool:
    """Whether a file starts as a workbook does."""
    return content.startswith((_ZIP, _OLD_EXCEL))


def parse_workbook(content: bytes, settings: Settings) -> Parsed:
    """Parse the sheet that is asked for, or else the first with a sizeable table."""
    rows, merged = _load(content, settings.sheet)
    width = len(rows[0]) if rows else 1
    require_narrow(width)
    merged = [(first, last) for first, last in merged if first[0] < len(rows) and first[1] < width]
    for (top, left), (bottom, _) in merged:
        for row in rows[top + 1 : bottom + 1]:
            row[left] = rows[top][left]
    blank = next((i for i, row in enumerate(rows) if filled(row)), 0)
    head = rows[blank : blank + max(20, min(400, HEAD_CELLS // max(width, 1)))]
    header = find_header(head, settings)
    start = blank + header.start
    # A title, a name over several columns or a closing note stays one cell.
    for (top, left), (bottom, right) in merged:
        for row in rows[top : bottom + 1] if top >= start else []:
            if len(filled(row)) > 1 or not isinstance(row[left], str):
                row[left : right + 1] = [row[left]] * len(row[left : right + 1])
    frame = pd.DataFrame(rows[start:], range(start + 1, len(rows) + 1), dtype=object)
    head_columns = zip(*head[header.start :], strict=True)
    columns = [cells for cells in head_columns if not could_be_boxes(cells)]
    decimal = settings.decimal or decimal_mark((cell for cells in columns for cell in cells), False)
    cells = frame.mask(frame == "").dropna(how="all").infer_objects()
    return Parsed(cells, header, decimal, SHEET_ROW, partial(_as_typed, frame), {})


def _as_typed(cells: pd.DataFrame) -> pd.DataFrame:
    """Return a sheet's cells with 12 for 12.0, as the sheet stores every number as a float."""
    rows = [[int(cell) if _is_whole(cell) else cell for cell in row] for row in cells.to_numpy()]
    return pd.DataFrame(rows, cells.index, dtype=object)


def _is_whole(cell: Any) -> bool:
    return isinstance(cell, float) and cell.is_integer() and abs(cell) < 2**63


def _load(content: bytes, wanted: str | int | None) -> tuple[list[list[Any]], list[Range]]:
    """Return a sheet's rows, and its merged cells."""
    import python_calamine

    spans: Mapping[str, Span] = {}
    if content.startswith(_ZIP):
        with refusing_damage("workbook", *ARCHIVE_ERRORS):
            spans = sheet_spans(content)
    with refusing_damage("workbook", python_calamine.CalamineError, OSError, OverflowError):
        book = _opened(content)
        name = _likeliest(book, spans) if wanted is None else _named(book.sheet_names, wanted)
        span = spans.get(name, Span(0, 0, []))
        span.require_small(name)
        sheet, merged = _sheet(book, name)
        return sheet.to_python(skip_empty_area=False), merged or span.merged


def _sheet(book: Any, name: str) -> tuple[Any, list[Range] | None]:
    """Load a sheet, and its merged cells where calamine reads them, which is not in ods files."""
    import python_calamine

    # From version 0.12, calamine has this error, and must be asked for merged cells.
    if not hasattr(python_calamine, "MergedCellsNotSupported"):
        sheet = book.get_sheet_by_name(name)
        return sheet, sheet.merged_cell_ranges
    try:
        sheet = book.get_sheet_by_name(name, load_merged_cells=True)
    except python_calamine.MergedCellsNotSupported:
        return book.get_sheet_by_name(name, load_merged_cells=False), None
    return sheet, sheet.merged_cell_ranges


def _opened(content: bytes) -> Any:
    import python_calamine

    try:
        book = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
    except python_calamine.CalamineError as error:
        if content.startswith(_ZIP):
            raise
        # A workbook of any age is kept in the old container once it has a password.
        raise DataError(
            f"The workbook is damaged or password-protected ({error}). Open it and save it again."
        ) from None
    if not book.sheet_names:
        raise DataError("The workbook has no sheets. Open it and save it again.")
    return book


def _named(names: list[str], wanted: str | int) -> str:
    name = names[wanted] if isinstance(wanted, int) and 0 <= wanted < len(names) else wanted
    if name not in names:
        raise DataError(f"`sheet` names {wanted!r}, but the sheets are {listing(names, 20)}.")
    return str(name)


def _likeliest(book: Any, spans: Mapping[str, Span]) -> str:
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    names: list[str] = [
        about.name
        for about in book.sheets_metadata
        if about.visible == SheetVisibleEnum.Visible and about.typ == SheetTypeEnum.WorkSheet
    ] or book.sheet_names
    sizes = {
        name: (sheet := _sheet(book, name)[0]).height * sheet.width
        for name in names
        if not (name in spans and spans[name].too_large)
    }
    used = [name for name in names if sizes.get(name, 1)] or names[:1]
    largest = max(sizes.values(), default=0)
    chosen = next(name for name in used if 10 * sizes.get(name, largest) >= largest)
    if len(used) > 1:
        advice = "Pick another with `sheet=`."
        warn("reading", f"Sheet {chosen!r} is read, of {listing(used)}. {advice}")
    return chosen
