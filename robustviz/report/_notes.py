"""Collecting the warnings of some work, to show them in another way."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from .._core.errors import DataWarning


@contextmanager
def collected(notes: list[str]) -> Iterator[None]:
    """Add each new DataWarning's message to `notes`. Other warnings pass on."""
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", DataWarning)
            yield
    finally:
        for warning in caught:
            if not issubclass(warning.category, DataWarning):
                warnings.warn_explicit(
                    warning.message, warning.category, warning.filename, warning.lineno
                )
            elif str(warning.message) not in notes:
                notes.append(str(warning.message))
