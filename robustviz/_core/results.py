"""What result classes share: how they print, and their account of the rows and columns used."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .docstrings import documented
from .errors import count, listing, named
from .table import Table
from .types import Mask, Positions, Variable

_MANY_FLAGS = 4  # fewer flags than this may well be a few errors

SHAPE_HINT = (
    "that is far more than normal data give: unless these rows are a group of errors, the "
    "likely cause is the data's shape, which rv.screen allows for"
)


class Result(ABC):
    """A frozen result that prints as a few lines and converts to a DataFrame."""

    @abstractmethod
    def to_frame(self) -> pd.DataFrame:
        """Return the result as a DataFrame."""

    @abstractmethod
    def _lines(self) -> list[str]:
        """Return a heading and the lines to print under it."""

    def __repr__(self) -> str:
        return "\n  ".join(self._lines())


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TableResult(Result):
    """A result that was computed from a table."""

    _table: Table

    @property
    def columns(self) -> pd.Index:
        """The names of the columns that were analysed."""
        return self._table.columns

    @property
    def ignored_columns(self) -> pd.Index:
        """The names of the columns that were passed over because they are not numeric."""
        return self._table.ignored

    @property
    def dropped(self) -> pd.Index:
        """The labels of the rows that were dropped for missing values."""
        return self._table.dropped

    @property
    def excluded(self) -> pd.Index:
        """The labels of the rows that the caller left out."""
        return self._table.excluded

    @property
    def labels(self) -> pd.Index:
        """The labels of the rows that were analysed."""
        return self._table.labels

    @property
    def positions(self) -> Positions:
        """Where each of those rows stood in the input, from 0."""
        return self._table.positions

    @property
    def analysed(self) -> pd.DataFrame:
        """The rows and columns that were analysed, read-only."""
        values = self._table.values.view()
        values.flags.writeable = False
        return pd.DataFrame(values, self._table.labels, self._table.columns, copy=False)

    @documented()
    def variable(self, spec: Variable, role: str = "variable") -> "pd.Series[Any]":
        """Return any column of the input, or a vector, at the analysed rows.

        Parameters
        ----------
        spec : column name or vector
            A vector has a value for each row of the input.
        role : str
            What an error calls the variable.
        """
        return self._table.variable(spec, role)

    def __repr__(self) -> str:
        heading, *findings = self._lines()
        table = self._table
        account = [
            f"{title}: {listing(items)}"
            for title, items in (
                ("dropped for missing values", table.dropped),
                ("excluded", table.excluded),
                ("not numeric, so not used", table.ignored),
            )
            if len(items)
        ]
        # The columns of an array have only numbers, which alone would read as values.
        is_numbered = table.columns.inferred_type == "integer"
        columns = named("column", table.columns) if is_numbered else listing(table.columns)
        size = f"{count(table.n, 'row')} of {columns}"
        if is_numbered and table.k == 1 and table.others.columns.empty:
            size = count(table.n, "value")
        return "\n  ".join([heading, size, *findings, *account])


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FlaggedResult(TableResult):
    """A result that flags rows. It keeps a mask, because labels may repeat."""

    _marked: Mask

    @property
    def flagged(self) -> pd.Index:
        """The labels of the flagged rows, in input order."""
        return self._table.labels[self._marked]

    @property
    def is_flagged(self) -> "pd.Series[bool]":
        """Whether each row is flagged."""
        return self._table.by_row(self._marked, "flagged")


def first_lines(lines: list[str], noun: str, most: int = 24) -> list[str]:
    """Keep the first of many lines of a summary, and count the rest."""
    rest = len(lines) - most
    return lines if rest <= 0 else [*lines[:most], f"and {count(rest, f'more {noun}')}"]


def format_flagged(flagged: pd.Index) -> str:
    """Write flagged labels as '2 rows: 3, 17', or 'none'."""
    return f"{count(len(flagged), 'row')}: {listing(flagged)}" if len(flagged) else "none"


def has_many_flags(flagged: int, allowed: float = 0.05) -> bool:
    """Whether far more rows are flagged than the number `allowed` in clean data."""
    return bool(flagged >= max(2 * allowed, allowed + 4 * np.sqrt(allowed), _MANY_FLAGS))


def shape_hint(flagged: int, allowed: float = 0.05) -> list[str]:
    """Return a line if far more rows are flagged than the number `allowed` in normal data."""
    return [SHAPE_HINT] if has_many_flags(flagged, allowed) else []


def short_number(value: float) -> str:
    """Write a number in a few characters."""
    if 1000 <= abs(value) < 1e9:
        style = ".0f"
    elif abs(value) > 0.1:
        style = "z.4g"
    else:
        style = "z.2g"
    return format(value, style).replace("-", "−")


def short_numbers(values: Sequence[Any]) -> list[str]:
    """Write numbers, or moments, with the fewest digits that tell them apart."""
    for digits in range(3, 18):
        written = [
            np.format_float_positional(
                value, max(digits, len(str(int(abs(value))))), fractional=False, trim="-"
            )
            if isinstance(value, float)
            else str(value)[: 7 + digits]
            if isinstance(value, pd.Timestamp)
            else str(value)
            for value in values
        ]
        if len(set(written)) == len(set(values)):
            break
    return written


def with_interval(estimate: float, lower: float, upper: float, alpha: float) -> str:
    """Write an estimate and its confidence interval."""
    return f"{estimate:.3g} ({percent(1 - alpha)} CI {lower:.3g} to {upper:.3g})"


def percent(share: float) -> str:
    """Write 0.975 as '97.5%'."""
    return f"{100 * share:.6g}%"
