"""How far each sheet of a zipped workbook reaches, found before anything holds it in memory."""

import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from typing import NamedTuple
from xml.etree import ElementTree

from .._core.errors import DataError
from ._source import require_unpackable

Range = tuple[tuple[int, int], tuple[int, int]]  # its first and last cell, as row and column from 0

# These come from zipfile, zlib and the XML parser, or from a link to a part that is not there.
ARCHIVE_ERRORS = (
    zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ElementTree.ParseError,
    LookupError, ValueError, OSError,
)  # fmt: skip

_MOST_CELLS = 2 * 10**7  # the span is held whole, however empty
_FILLED_CELL = re.compile(rb"""[\s]r\s*=\s*["']([A-Za-z]+)(\d+)["'][^<>]*(?<!/)>""")
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


class Span(NamedTuple):
    """The rows and columns up to a sheet's farthest cell, and merged cells that calamine omits."""

    rows: int
    columns: int
    merged: list[Range]

    @property
    def too_large(self) -> bool:
        """Whether reading the sheet could exhaust memory."""
        return self.rows * self.columns > _MOST_CELLS

    def require_small(self, name: str) -> None:
        """Refuse the sheet if it is too large."""
        if self.too_large:
            raise DataError(
                f"Sheet {name!r} spans {self.rows:,} rows by {self.columns:,} columns, over the "
                f"limit of {_MOST_CELLS:,} cells. Clear any stray cell, or save the sheet as CSV."
            )


def sheet_spans(content: bytes) -> Mapping[str, Span]:
    """Measure the sheets of an xlsx or ods file."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        require_unpackable(sum(member.file_size for member in archive.infolist()))
        if _has_password(archive):
            raise DataError("The file is password-protected. Save it without the password.")
        if book := _workbook_part(archive):
            return {name: _xlsx_span(archive, part) for name, part in _xlsx_parts(archive, book)}
        if "content.xml" not in archive.namelist():
            raise DataError("The file is an archive, but not a workbook. Unpack the table from it.")
        spans = dict(_ods_spans(archive))
    for name, span in spans.items():  # calamine loads all the sheets of an ods file at once
        span.require_small(name)
    return spans


def _has_password(archive: zipfile.ZipFile) -> bool:
    """Whether the archive marks a member as encrypted, or an ods file's manifest does."""
    if any(member.flag_bits & 1 for member in archive.infolist()):
        return True
    manifest = "META-INF/manifest.xml"
    return manifest in archive.namelist() and b"encryption-data" in archive.read(manifest)


def _workbook_part(archive: zipfile.ZipFile) -> str | None:
    """Return the member that lists an xlsx file's sheets, as the package's own links name it."""
    members = {name.lower(): name for name in archive.namelist()}
    has_links = "_rels/.rels" in members
    links = list(ElementTree.fromstring(archive.read(members["_rels/.rels"]))) if has_links else []
    main = [link for link in links if link.get("Type", "").endswith("/officeDocument")]
    parts = [_resolved("", link.get("Target", "")) for link in main]
    for part in [*parts, "xl/workbook.xml"]:
        # A letter or a slide show has a main part too.
        if part in members and part.endswith(".xml"):
            with archive.open(members[part]) as file:
                _, root = next(ElementTree.iterparse(file, ["start"]))
            if root.tag.endswith("workbook"):
                return members[part]
    return None


def _resolved(folder: str, target: str) -> str:
    return posixpath.normpath(posixpath.join("/", folder, target)).lstrip("/").lower()


def _xlsx_parts(archive: zipfile.ZipFile, book: str) -> Iterator[tuple[str, str]]:
    """Yield each sheet's name, and the member of the archive that holds it."""
    members = {name.lower(): name for name in archive.namelist()}
    folder, name = posixpath.split(book)
    links = ElementTree.fromstring(archive.read(members[_resolved(folder, f"_rels/{name}.rels")]))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    for sheet in ElementTree.fromstring(archive.read(book)).iterfind(".//{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        if link == "":
            raise NotImplementedError("a module of macros is listed as a sheet")
        # Some programs give the path from the top of the archive, without its first slash.
        part = members.get(_resolved(folder, targets[link]))
        yield sheet.get("name", ""), part or members[_resolved("", targets[link])]


def _xlsx_span(archive: zipfile.ZipFile, member: str) -> Span:
    letters = {b"A"}
    last = 0
    rest = b""
    with archive.open(member) as part:
        while chunk := part.read(2**22):
            cells = _FILLED_CELL.findall(rest + chunk)
            letters.update(column.upper() for column, _ in cells)
            last = max([last, *(int(row[:12]) for _, row in cells)])
            rest = chunk[-500:]
    widest = max(letters, key=lambda name: (len(name), name))[:8]
    return Span(last, sum((letter - 64) * 26**i for i, letter in enumerate(widest[::-1])), [])


def _ods_spans(archive: zipfile.ZipFile) -> Iterator[tuple[str, Span]]:
    row = 0
    span = Span(0, 0, [])
    with archive.open("content.xml") as part:
        for _, element in ElementTree.iterparse(part):
            if element.tag == f"{_TABLE}table-row":
                column = 0
                after = row + _count(element, "rows-repeated")
                for cell in element:
                    down = _count(cell, "rows-spanned")
                    across = _count(cell, "columns-spanned")
                    if down * across > 1:
                        span.merged.append(((row, column), (row + down - 1, column + across - 1)))
                    column += _count(cell, "columns-repeated")
                    if len(cell) or any(re.search("value|formula", key) for key in cell.attrib):
                        span = span._replace(rows=after, columns=max(span.columns, column))
                row = after
                element.clear()
            elif element.tag == f"{_TABLE}table":
                yield element.get(f"{_TABLE}name", ""), span
                row = 0
                span = Span(0, 0, [])


def _count(element: ElementTree.Element, what: str) -> int:
    return max(int(element.get(f"{_TABLE}number-{what}", 1)), 1)
