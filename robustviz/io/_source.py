"""A file's bytes, within limits, and its text as UTF-8."""

import codecs
import gzip
import io
import mmap
import os
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, TypeAlias

from .._core.errors import DataError, warn

Source: TypeAlias = str | os.PathLike[str] | IO[Any]

MOST_BYTES = 10**9  # parsing takes several times this in memory
MOST_UNPACKED_BYTES = 5 * 10**8  # a small file can unpack to any size
HEAD_BYTES = 2**22  # the layout is found from so much of a file

# ReadStat and calamine say in these words that a sound file is beyond them.
_UNSUPPORTED = re.compile(r"unsupported compression|format is not supported|TimeDelta")
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_OTHER_FORMATS = {
    b"\x1f\x8b": "compressed twice",
    b"BZh91AY": "compressed with bzip2",
    b"\xfd7zXZ": "compressed with xz",
    b"RDX3\n": "R's own data",
    b"**COMPRESSED**": "a SAS CPORT file",
    b"ARROW1\0": "Feather (Arrow IPC)",
    b'{"': "JSON",
    b"{\n": "JSON",
    b"[{": "JSON",
    b"[\n": "JSON",
    b"%PDF": "a PDF",
    b"\x89PNG": "a picture",
    b"<!DOCTYPE": "a web page",
    b"<?xml": "XML",
}


def read_bytes(source: Source) -> tuple[bytes, bool]:
    """Read a path or an open file, unpacking gzip. A path is never a web address.

    Also say whether the source gave text, which is then returned as UTF-8.
    """
    if isinstance(source, str | os.PathLike):
        path = Path(source).expanduser()
        _require_small(path.stat().st_size)
        if path.is_file():
            return _unpacked(path.read_bytes()), False
        with path.open("rb") as file:  # a pipe has no size to check beforehand
            return read_bytes(file)
    if not hasattr(source, "read"):
        raise TypeError(f"`path` must be a path or an open file; got {type(source).__name__}.")
    try:
        content = source.read(MOST_BYTES + 1)
    except UnicodeError as error:
        raise DataError(
            f"The file was opened as text that it is not ({error}). Pass its path instead."
        ) from None
    _require_small(len(content))
    if isinstance(content, str):
        return content.encode(errors="backslashreplace"), True
    return _unpacked(bytes(content)), False


def require_unpackable(size: int) -> None:
    """Refuse a file that takes `size` bytes once it is unpacked, if that is too many."""
    if size > MOST_UNPACKED_BYTES:
        raise DataError(
            f"The file unpacks to more than the limit of {MOST_UNPACKED_BYTES // 10**6} MB. "
            "Save the table as plain CSV, or read it with pandas and pass the frame."
        )


@contextmanager
def refusing_damage(name: str, *errors: type[Exception]) -> Iterator[None]:
    """Turn the errors that a library raises for a file that it cannot read into a refusal.

    Only the reading belongs inside. Other errors, and warnings raised as errors, pass through.
    """
    try:
        yield
    except (DataError, MemoryError):
        raise
    except BaseException as error:
        # A library written in Rust panics, with a class that cannot be imported.
        if not (isinstance(error, errors) or type(error).__name__ == "PanicException"):
            raise
        cause = " ".join(str(error).split())[:150]
        if isinstance(error, NotImplementedError | OverflowError) or _UNSUPPORTED.search(cause):
            raise DataError(
                f"The {name} has a feature or value that cannot be read ({cause}). Save it as CSV."
            ) from None
        raise damaged(name, cause) from None


def damaged(name: str, cause: str) -> DataError:
    """Return the error for a file that breaks the rules of its format."""
    return DataError(f"The {name} is damaged or cut short ({cause}). Copy or save it again.")


def _unpacked(content: bytes) -> bytes:
    if not content.startswith(b"\x1f\x8b"):
        return content
    whole = io.BytesIO()
    with (
        refusing_damage("gzip file", gzip.BadGzipFile, EOFError, zlib.error),
        gzip.open(io.BytesIO(content)) as file,
    ):
        while part := file.read(HEAD_BYTES):
            require_unpackable(whole.tell() + len(part))
            whole.write(part)
    return whole.getvalue()


def plain_start(path: Path) -> bytes | None:
    """Return a long file's first lines, if it looks like UTF-8 that needs no repair.

    pandas reads such a file much faster by its path than from memory.
    """
    if not path.is_file() or not 2 * HEAD_BYTES < path.stat().st_size <= MOST_BYTES:
        return None
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as whole:
        start = whole[: HEAD_BYTES + 1]
        if (
            whole.find(b"\0") >= 0
            or whole[-1:] == b"\x1a"
            or b"SPSSPORT" in start[:500]
            or start.startswith((b"PK", b"PAR1", b"HEADER RECORD", *_OTHER_FORMATS))
        ):
            return None
    text = start[: start.rfind(b"\n") + 1].decode("utf-8-sig", "replace").replace("\r\n", "\n")
    if "\ufffd" in text or "\r" in text or text.count("\n") < 20:
        return None
    return text.encode()


def as_utf8(content: bytes, encoding: str | None) -> bytes:
    """Recode text, by its byte-order mark where it has one."""
    for start, kind in _OTHER_FORMATS.items():
        if content.startswith(start):
            raise DataError(f"The file is {kind}. Save it as CSV or xlsx.")
    encoding = encoding or _marked_encoding(content[:1000])
    try:
        if encoding:
            content = content.decode(encoding).encode()
    except LookupError:
        raise ValueError(f"`encoding` must name a text encoding; got {encoding!r}.") from None
    except UnicodeError as error:
        raise DataError(f"The file is not {encoding} text ({error}). Set `encoding=`.") from None
    if b"\0" in (content := content.rstrip(b"\0\x1a")):
        line = content.count(b"\n", 0, content.index(b"\0")) + 1
        raise DataError(
            f"The file is not text: line {line:,} has a NUL byte. Save it as CSV or xlsx, or set "
            "`encoding=`."
        )
    while content.startswith(codecs.BOM_UTF8):
        content = content[3:]
    content = content if content.isascii() else _from_code_page(content)
    if b"\r" not in content:
        return content
    return content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def _require_small(size: int) -> None:
    if size > MOST_BYTES:
        raise DataError(
            f"The file is larger than the limit of {MOST_BYTES / 1e9:g} GB. Split it, or read it "
            "with pandas and pass the frame."
        )


def _marked_encoding(start: bytes) -> str | None:
    for mark, name in _MARKS:
        if start.startswith(mark):
            return name
    even = start[0::2].count(0)
    odd = start[1::2].count(0)
    if max(even, odd) > len(start) / 4 > 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _from_code_page(content: bytes) -> bytes:
    try:
        content.decode()
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        warn(
            "reading",
            f"Line {line:,} is not UTF-8, so the file is read as Windows-1252. If names look "
            "wrong, set `encoding=`.",
        )
        return content.decode("cp1252", "backslashreplace").encode()
    return content
