"""Reading each column of a table as it comes, and giving it a role once its codes are blanked."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._core.errors import DataError
from .._core.table import Picked
from ._codes import find_codes
from ._roles import IDENTIFIER, ColumnReading, read_column, read_numbers
from ._text_cells import in_seconds, is_mostly_numbers, parse_numbers
from ._zeros import columns_with_zero_codes

# For each column, the codes that its file labels as missing, with their labels.
LabelledCodes = Mapping[Hashable, Mapping[float, str]]


def labelled_codes(data: object) -> LabelledCodes:
    """Return the codes that `read_table` has noted in a frame."""
    noted = data.attrs.get("missing_codes") if isinstance(data, pd.DataFrame) else None
    return noted if isinstance(noted, Mapping) else {}


def inspect_columns(
    picked: Picked, are_chosen: bool, labelled: LabelledCodes
) -> list[ColumnReading]:
    """Read every input column. `are_chosen` says whether the caller named the candidates."""
    candidates = set(picked.candidates)
    readings = []
    for place, (name, column) in enumerate(picked.rows.items()):
        chosen = are_chosen and place in candidates
        reading = _read_leniently(in_seconds(column), picked.labels, chosen)
        if place in candidates and reading.tally is not None:
            tally = reading.tally
            codes = [float(code) for code in labelled.get(name, ()) if code in tally.distinct]
            reading = _with_codes(reading, codes, chosen)
        if place in candidates and reading.tally is not None:
            reading = _with_codes(reading, find_codes(reading.tally), chosen)
        readings.append(reading)
    for place in columns_with_zero_codes(readings, picked.rows):
        if place in candidates:
            readings[place] = _with_codes(readings[place], [0.0], are_chosen)
    return readings


def _read_leniently(column: "pd.Series[Any]", labels: pd.Index, chosen: bool) -> ColumnReading:
    """Read a column, and if text stands among its numbers, read the numbers alone."""
    try:
        reading = read_column(column, labels, chosen)
    except DataError:
        if recovered := _read_among_text(column, chosen):
            return recovered
        raise
    if reading.problem and reading.numbers is None:
        return _read_among_text(column, chosen) or reading
    return reading


def _read_among_text(column: "pd.Series[Any]", chosen: bool) -> ColumnReading | None:
    if column.dtype.kind not in "OSU":
        return None
    parsed = parse_numbers(column)
    if not is_mostly_numbers(column, parsed):
        return None
    reading = read_numbers(column.name, parsed.numbers, chosen)
    if reading.role == IDENTIFIER:  # "A17" is as good a name as 17.
        return reading
    return reading._replace(text_rows=tuple(parsed.text_rows.tolist()))


def _with_codes(reading: ColumnReading, codes: Sequence[float], chosen: bool) -> ColumnReading:
    """Give a column its role and tally without some codes. Its numbers stay as recorded."""
    recorded = reading.numbers
    if not codes or recorded is None:
        return reading
    codes = (*reading.codes, *codes)
    values = np.where(np.isin(recorded.values, codes), np.nan, recorded.values)
    blanked = read_numbers(reading.name, recorded._replace(values=values), chosen)
    return blanked._replace(
        missing=reading.missing, numbers=recorded, codes=codes, text_rows=reading.text_rows
    )
