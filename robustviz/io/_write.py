"""Writing output: whole or not at all, never over the input, and with text that stays text."""

import json
import math
import os
import re
import secrets
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._core.errors import DataError

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")
# A sign alone, or before a number or a time, is no formula.
_SIGNED_NUMBER = re.compile(
    r" *[-+]+ ?[$€£]?([\d.,: \u00a0\u202f']*([eE][-+]?\d+)?|[Ii]nf) ?[%€]? *"
)


def output_path(target: str | os.PathLike[str], *sources: object) -> Path:
    """Return where to write. Refuse, before any work, what cannot be written or is the input."""
    path = Path(target).expanduser()
    if path.is_dir():
        raise DataError(f"The output {str(path)!r} is a folder. Name a file.")
    if not path.parent.is_dir():
        raise DataError(
            f"The folder {str(path.parent)!r} does not exist. Make it, or write elsewhere."
        )
    if any(_is_same_file(path, source) for source in sources):
        raise DataError(f"The output {str(path)!r} is the input file. Name another.")
    # Moving a new file into place would get round the old one's permissions.
    if path.is_file() and not (path.stat().st_mode & 0o222 and os.access(path, os.W_OK)):
        raise DataError(f"The output {str(path)!r} is read-only. Name another.")
    return path


def _is_same_file(path: Path, source: Any) -> bool:
    """Compare the files themselves, so that no spelling or link can hide that they are one."""
    try:
        named = isinstance(source, str | os.PathLike)
        read = Path(source).expanduser().stat() if named else os.stat(source.fileno())
        return os.path.samestat(read, path.resolve().stat())
    except (OSError, AttributeError, TypeError, ValueError):
        return False


def write_whole(path: Path, content: bytes) -> None:
    """Write beside the target, then move into place."""
    path = path.resolve()
    if path.exists() and not path.is_file():  # a device or pipe must not be replaced
        path.write_bytes(content)
        return
    partial = path.with_name(f".{path.name[:100]}.{secrets.token_hex(4)}.part")
    try:
        partial.write_bytes(content)
        if path.exists():
            partial.chmod(path.stat().st_mode)
        partial.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        partial.unlink(missing_ok=True)


def as_csv(frame: pd.DataFrame) -> bytes:
    """Write a table in which no text can be taken for a spreadsheet formula."""
    safe = frame.rename(columns=_inert)
    for j, dtype in enumerate(frame.dtypes):
        if dtype.kind == "O":
            cells = [_inert(cell) for cell in frame.iloc[:, j].tolist()]
            safe.isetitem(j, pd.Series(cells, frame.index, dtype=object))  # type: ignore[arg-type]
    return safe.to_csv(index=False, lineterminator="\r\n").encode()


def as_json(content: Any) -> bytes:
    """Write strict JSON. A frame becomes a list of its rows, and NaN or an infinity null."""
    text = json.dumps(_jsonable(content), ensure_ascii=False, indent=1)
    return text.encode(errors="replace") + b"\n"


def _jsonable(value: Any) -> Any:
    """Return a value in the types that JSON has."""
    if isinstance(value, pd.DataFrame):
        value = value.to_dict("records")
    elif isinstance(value, np.ndarray | np.number | np.bool_):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): _jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_jsonable(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, str | int):
        return value
    return None if pd.isna(value) is True else str(value)


def _inert(cell: Any) -> Any:
    if not isinstance(cell, str) or not cell.lstrip(" ").startswith(_FORMULA_STARTS):
        return cell
    return cell if _SIGNED_NUMBER.fullmatch(cell) else f"'{cell}"
