"""From parsed cells to a table: what is empty goes, and columns get their names and types."""

from collections.abc import Hashable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .._core.errors import DataError, count, named, warn
from .._core.numbers import EXACT_INTEGERS
from .._core.types import Positions
from ._columns import converted
from ._footers import without_footer
from ._header import column_names
from ._header_rows import column_notes
from ._missing import without_missing
from ._parts import Located, Parsed
from ._second_headers import without_second_headers
from ._summary_rows import without_summaries, without_total


def tidied(parsed: Parsed, missing: list[str]) -> Located:
    """Return the table, with what its header and cells say of the columns in `attrs`."""
    frame = parsed.cells
    names = parsed.header.names
    where = parsed.where
    frame = without_footer(frame, where, parsed.short_lines)
    frame = without_second_headers(frame, parsed.header, where)
    frame = without_summaries(frame, missing, parsed.decimal, where)
    _warn_of_short_lines(parsed.short_lines, frame.index)
    heads = (names or []) + [""] * frame.shape[1]
    empty = np.array(frame.iloc[:9].isna().all())
    empty[empty] = frame.loc[:, empty].isna().to_numpy().all(axis=0)
    if lost := [heads[j] for j in np.flatnonzero(empty) if heads[j]]:
        warn("reading", f"There are no values in {named('column', lost)}, so that is left out.")
    kept = np.flatnonzero(~empty).tolist()
    if not len(frame) or not kept:
        raise DataError("The file has no rows of data under its header.")
    labels = column_names([heads[j] for j in kept]) if names else list(range(len(kept)))
    columns: dict[Hashable, pd.Series[Any]] = {}
    limits: dict[Hashable, dict[str, int]] = {}
    for j, label in zip(kept, labels, strict=True):
        column = pd.Series(frame[j], name=label, copy=False)
        if column.dtype.kind not in "iufbMm":
            # The codes go first, as they would hide that the rest are dates or postcodes.
            column = without_missing(column, missing, parsed.decimal)
            column, remarks = converted(column, parsed.decimal, where)
            limits |= {label: remarks} if remarks else {}
        columns[label] = _whole(without_missing(column, missing, parsed.decimal))
    table = without_total(pd.DataFrame(columns, copy=False), where)
    places = table.index.to_numpy()
    table = table.reset_index(drop=True)
    first = table.iloc[:, 0]
    unnamed = names is not None and heads[kept[0]] in ("", "Unnamed: 0")
    if unnamed and len(kept) > 1 and first.dtype.kind != "f" and first.is_unique:
        table = table.set_index(labels[0]).rename_axis(None)
    table.attrs.update(column_notes(parsed.header.further, dict(zip(kept, labels, strict=True))))
    if limits:
        table.attrs["detection_limits"] = limits
    typed = partial(_as_typed, parsed, places, kept, indexed=table.shape[1] < len(kept))
    return Located(table, places, where, typed)


def _warn_of_short_lines(short: dict[int, int], kept: pd.Index) -> None:
    lines = [line for line in short if line in kept]
    if not lines:
        return
    others = f" Also short: {named('line', lines[1:])}." if len(lines) > 1 else ""
    warn(
        "reading",
        f"The row on line {lines[0]} is short, with {count(short[lines[0]], 'value')}.{others} "
        "The last columns are read as missing there. If an earlier value was left out, the rest "
        "stand in the wrong columns: correct the file.",
    )


def _as_typed(parsed: Parsed, places: Positions, kept: list[int], *, indexed: bool) -> pd.DataFrame:
    """Return the unconverted cells of the rows and columns that were kept."""
    cells = parsed.typed_cells().loc[pd.Index(places)].iloc[:, kept].reset_index(drop=True)
    names = parsed.header.names_as_typed
    heads = names + [""] * parsed.cells.shape[1]
    cells.columns = pd.Index([heads[j] for j in kept] if names else range(len(kept)))
    if indexed:
        return cells.iloc[:, 1:].set_axis(pd.Index(cells.iloc[:, 0]).rename(None))
    return cells


def _whole(column: "pd.Series[Any]") -> "pd.Series[Any]":
    """Make integers of floats that are all whole."""
    if column.dtype.kind != "f":
        return column
    values = column.to_numpy()
    whole = all((part == np.rint(part)).all() for part in (values[:20], values))
    if whole and np.abs(values).max() < EXACT_INTEGERS:
        return column.astype(np.dtype(np.int64))
    return column
