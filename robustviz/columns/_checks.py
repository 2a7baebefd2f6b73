"""What is said of a table's columns before any row: the checks in order, and their wording."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._core.errors import count, listing
from .._core.table import Picked
from .._core.types import Array, Mask, Positions
from . import _tuning as tuning
from ._bounds import caps_and_floors
from ._codes import Code
from ._dates import date_findings
from ._findings import CODE, PERCENTAGE, TEXT, Finding, in_rows, in_words, means_error, written
from ._inspection import LabelledCodes
from ._layout import Layout
from ._repeats import repeated_rows, repeated_runs
from ._roles import DATE, FACTOR, IDENTIFIER, MEASUREMENT, ColumnReading
from ._tally import Tally
from ._text_cells import placeholders
from ._units import mixed_units


def cell_findings(
    picked: Picked,
    layout: Layout,
    values: Array,
    text_rows: Mapping[int, Sequence[int]],
    text_places: Sequence[int],
    labelled: LabelledCodes,
) -> list[Finding]:
    """Return the findings that apply to fitted and new rows alike.

    `values` are (k, n), as recorded. `text_rows` says where text stands in the numeric columns, and
    `text_places` which columns are text; both go by places in `picked`.
    """
    findings = []
    for code in layout.codes:
        name = layout.names[code.column]
        holders = picked.labels[values[code.column] == code.value]
        if len(holders):
            findings.append(_code_finding(name, code, holders, labelled.get(name, {})))
    for place in text_places:
        column = picked.rows.iloc[:, place]
        for mark, rows in placeholders(column).items():
            text = f"{in_words(column.name)} is {mark!r} in {count(rows, 'row')}"
            findings.append(Finding(CODE, column.name, mark, rows, f"{text}, a mark for missing"))
    findings += [_text_finding(picked, place, list(rows)) for place, rows in text_rows.items()]
    for j in layout.percentages:
        coded = [code.value for code in layout.codes if code.column == j]
        over = np.flatnonzero(is_over_100(values[j]) & ~np.isin(values[j], coded))
        if len(over):
            findings.append(_over_100(layout.names[j], values[j, over], picked.labels[over]))
    names: list[Hashable] = list(picked.rows.columns)
    for usual in layout.dates:
        if names.count(usual.name) == 1:
            column = picked.rows.iloc[:, names.index(usual.name)]
            findings += date_findings(column, usual, picked.labels)
    return findings


def table_findings(
    picked: Picked, layout: Layout, values: Array, readings: Sequence[ColumnReading]
) -> Iterator[Finding]:
    """Yield the findings that take many rows to see. `values` are (k, n), with codes blanked."""
    derived = layout.analysed & ~layout.modelled
    numeric = [readings[place] for place in layout.places]
    tallies: dict[int, Tally] = {
        j: reading.tally
        for j, reading in enumerate(numeric)
        if reading.role == MEASUREMENT and not derived[j] and reading.tally is not None
    }
    names = [layout.names[j] for j in tallies]
    yield from mixed_units(names, [values[j] for j in tallies], list(tallies.values()))
    if repeat := _repeat(picked, layout, values, readings, np.array(list(tallies), np.intp)):
        yield repeat
    groupings = _groupings(picked, readings)
    for j, tally in tallies.items():
        yield from caps_and_floors(layout.names[j], values[j], tally, groupings)


def errors_first(findings: Sequence[Finding]) -> tuple[Finding, ...]:
    """Put the findings that mean an error before the others."""
    return tuple(sorted(findings, key=lambda finding: not means_error(finding.kind)))


def is_over_100(values: Array) -> Mask:
    """Mark the finite values that pass 100 by more than a sum of rounded shares can."""
    return np.asarray((values > tuning.GREATEST_PERCENTAGE) & (values < np.inf))


def _repeat(
    picked: Picked,
    layout: Layout,
    values: Array,
    readings: Sequence[ColumnReading],
    measurements: Positions,
) -> Finding | None:
    """Look for whole rows that repeat, whatever their identifiers, and else for parts of rows."""
    tallies = [readings[place].tally for place in layout.places]
    has_ties = np.array([tally is None or tally.levels < len(picked.rows) for tally in tallies])
    if has_ties.all():
        others = [
            picked.rows.iloc[:, place]
            for place in np.setdiff1d(np.arange(len(readings)), layout.places).tolist()
            if not _names_each_row(readings[place], picked.rows.iloc[:, place])
        ]
        derived = layout.analysed & ~layout.modelled
        if whole := repeated_rows(values[~derived], others, picked.labels):
            return whole
    if has_ties[measurements].sum() < 2 or len(picked.rows) > tuning.INSPECTED_ROWS:
        return None
    return repeated_runs(values[measurements], layout.names[measurements].tolist(), picked.labels)


def _names_each_row(reading: ColumnReading, column: "pd.Series[Any]") -> bool:
    """Whether a column numbers the rows, so that a row entered twice would differ in it."""
    is_numbered = reading.role == IDENTIFIER and reading.numbers is not None
    return is_numbered and column.is_unique


def _groupings(
    picked: Picked, readings: Sequence[ColumnReading]
) -> dict[Hashable, "pd.Series[Any]"]:
    """Return the columns, dates first, at some levels of which a cap could hold."""
    places = [
        place
        for role in (DATE, FACTOR)
        for place, reading in enumerate(readings)
        if reading.role == role and reading.levels <= tuning.MOST_GROUPING_LEVELS
    ]
    columns = [picked.rows.iloc[:, place] for place in places[: tuning.MOST_GROUPINGS]]
    return {column.name: column for column in columns if pd.api.types.is_scalar(column.iloc[0])}


def _code_finding(
    name: Hashable, code: Code, holders: pd.Index, labels: Mapping[float, str]
) -> Finding:
    where = in_rows(holders) if len(holders) <= 3 else f"in {count(len(holders), 'row')}"
    meaning = "which looks like a missing-value code"
    if code.value in labels:
        meaning = f"which the file labels {labels[code.value]!r}"
    elif code.value == 0:
        meaning = "apart from all its other values"
    text = f"{in_words(name)} is {written(code.value)} {where}, {meaning}; taken as missing"
    return Finding(CODE, name, code.value, len(holders), text)


def _text_finding(picked: Picked, place: int, rows: list[int]) -> Finding:
    cells = picked.rows.iloc[rows, place]
    commonest = cells.astype(str).value_counts().index[:3].tolist()
    entries = "1 entry that is" if len(rows) == 1 else f"{len(rows):,} entries that are"
    what = f"{entries} not a number, such as {listing(commonest)}, {in_rows(picked.labels[rows])}"
    text = f"{in_words(cells.name)} has {what}; taken as missing"
    return Finding(TEXT, cells.name, commonest[0], len(rows), text)


def _over_100(name: Hashable, values: Array, holders: pd.Index) -> Finding:
    greatest = float(values.max())
    what = written(greatest) if len(values) == 1 else f"over 100, up to {written(greatest)},"
    text = f"{in_words(name)} looks like a percentage, but is {what} {in_rows(holders)}"
    return Finding(PERCENTAGE, name, greatest, len(values), text)
