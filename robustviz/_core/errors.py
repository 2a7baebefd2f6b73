"""The package's error and warning, and the wording that messages share."""

import inspect
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any, Literal, NamedTuple, SupportsIndex, TypeAlias

import numpy as np
import pandas as pd

from .pickles import public

_PACKAGE = str(Path(__file__).parent.parent / "_")[:-1]


Kind: TypeAlias = Literal[
    "dropped", "set-aside", "reading", "stray-text", "detection-limit", "sampled", "doubt"
]


@public
class DataError(ValueError):
    """The data cannot be analysed. The message names the columns or rows, and what to do."""


class TooFewError(DataError):
    """There are too few rows, subjects or distinct values. One facet of a grid may be so."""

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        return DataError(*self.args).__reduce_ex__(protocol)


@public
class DataWarning(UserWarning):
    """The analysis went ahead, but with something about the data that the caller should know.

    Attributes
    ----------
    kind : str
        "dropped", for rows; "set-aside", for columns or groups; "reading", for a guess about a
        file; "stray-text", for words among numbers; "detection-limit", for values such as "<0.05";
        "sampled"; or "doubt", about the result.
    """

    kind: Kind = "doubt"


class Note(NamedTuple):
    """A warning that was collected."""

    kind: Kind
    text: str


_collector: ContextVar[list[Note] | None] = ContextVar("notes", default=None)


def warn(kind: Kind, message: str) -> None:
    """Issue a DataWarning that points at the caller's own line, or else collect it."""
    if (notes := _collector.get()) is not None:
        if (kind, message) not in notes:
            notes.append(Note(kind, message))
        return
    level = 1
    frame = inspect.currentframe()
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        level = level + 1
        frame = frame.f_back
    warning = DataWarning(message)
    warning.kind = kind
    warnings.warn(warning, stacklevel=level)


@contextmanager
def collected(notes: list[Note]) -> Iterator[None]:
    """Add this thread's new warnings to `notes`, in place of issuing them."""
    token = _collector.set(notes)
    try:
        yield
    finally:
        _collector.reset(token)


def count(number: int, noun: str) -> str:
    """Return '1 row' or '1,200 rows'."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listing(items: Sequence[Any] | pd.Index, most: int = 8) -> str:
    """Quote the first few items and count the rest."""
    shown = [repr(x.item() if isinstance(x, np.generic) else x) for x in items[:most]]
    rest = len(items) - len(shown)
    return ", ".join(shown) + (f" and {rest:,} more" if rest else "")


def named(noun: str, items: Sequence[Any] | pd.Index) -> str:
    """Return "column 'a'" or "columns 'a', 'b'"."""
    return f"{noun}{'' if len(items) == 1 else 's'} {listing(items)}"


class MissingExtra(ImportError, DataError):
    """Something needs an optional package."""


def missing_extra(what: str, package: str) -> MissingExtra:
    """Return the error that says which package something needs, and the line that installs it."""
    return MissingExtra(f'{what} needs {package}. Install it with: pip install "{package}"')
