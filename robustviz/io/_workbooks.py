"""One sheet of an xlsx workbook, read by calamine once its size is known to be safe."""

import io
import re
import zipfile
import zlib
from typing import Any

import pandas as pd

from .._core.errors import DataError, listing, warn
from .._core.table import require_narrow
from ._cells import decimal_mark
from ._header import filled, find_header

MOST_UNPACKED_BYTES = 5 * 10**8  # a small file can unpack to any size
MOST_CELLS = 2 * 10**7  # the span is held whole, however empty

_FILLED_CELL = re.compile(rb"""[\s]r\s*=\s*["']([A-Za-z]+)(\d+)["'][^<>]*(?<!/)>""")


def parse_workbook(
    content: bytes, sheet: str | int | None, decimal: str | None, header: bool | None
) -> tuple[pd.DataFrame, list[str] | None, str | None]:
    """Return the cells under the header, indexed by row; the header; and the decimal mark."""
    import python_calamine

    try:
        _require_safe(content)
        rows = _sheet(python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(content)), sheet)
    except (
        python_calamine.CalamineError,
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        RuntimeError,
    ) as error:
        raise DataError(f"The workbook is damaged ({error}). Open it and save it again.") from None
    blank = next((i for i, row in enumerate(rows) if filled(row)), 0)
    head = rows[blank : blank + max(10, min(400, 6000 // max(map(len, rows[:1]), default=1)))]
    names, start = find_header(head, header)
    body = rows[blank + start :]
    frame = pd.DataFrame(body, range(blank + start + 1, len(rows) + 1), dtype=object)
    decimal = decimal or decimal_mark((cell for row in head[start:] for cell in row), False)
    return frame.mask(frame == "").infer_objects(), names, decimal


def _sheet(book: Any, sheet: str | int | None) -> list[list[Any]]:
    names = book.sheet_names
    if sheet is not None:
        name = names[sheet] if isinstance(sheet, int) and 0 <= sheet < len(names) else sheet
        if name not in names:
            raise DataError(f"`sheet` names {sheet!r}, but the sheets are {listing(names, 20)}.")
        rows: list[list[Any]] = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        return rows
    visible = [
        m.name
        for m in book.sheets_metadata
        if str(m.visible).endswith(".Visible") and "WorkSheet" in str(m.typ)
    ]
    sizes = {
        name: (found := book.get_sheet_by_name(name)).height * found.width
        for name in visible or names
    }
    used = [name for name, size in sizes.items() if size] or names
    chosen = next(
        (name for name in used if 10 * sizes.get(name, 0) >= max(sizes.values())), used[0]
    )
    if len(used) > 1:
        warn(
            "reading", f"Sheet {chosen!r} is read, of {listing(used)}. Pick another with `sheet=`."
        )
    return _sheet(book, chosen)


def _require_safe(content: bytes) -> None:
    """Refuse a workbook that unpacks too far, or whose farthest cell spans too many."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = archive.infolist()
        if "xl/workbook.xml" not in archive.namelist():
            raise DataError(
                "The file is an archive, but not an xlsx workbook. Save it as CSV or xlsx."
            )
        if sum(member.file_size for member in members) > MOST_UNPACKED_BYTES:
            raise DataError(
                f"The workbook unpacks to more than the limit of "
                f"{MOST_UNPACKED_BYTES // 10**6} MB. "
                "Save the sheet as CSV."
            )
        for member in members:
            letters, last, rest = {b"A"}, 0, b""
            with archive.open(member) as part:
                while chunk := part.read(2**22):
                    found = (
                        _FILLED_CELL.findall(rest + chunk)
                        if b"calcChain" not in member.filename.encode()
                        else []
                    )
                    letters.update(column.upper() for column, _ in found)
                    last, rest = max([last, *(int(row[:12]) for _, row in found)]), chunk[-500:]
            widest = max(letters, key=lambda name: (len(name), name))[:8]
            columns = sum((letter - 64) * 26**place for place, letter in enumerate(widest[::-1]))
            require_narrow(columns)
            if columns * last > MOST_CELLS:
                raise DataError(
                    f"A sheet spans {last:,} rows by {columns:,} columns, over the limit of "
                    f"{MOST_CELLS:,} cells. Clear any stray cell, or save the sheet as CSV."
                )
