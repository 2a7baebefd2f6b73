"""Rows that arrive after a fit, matched to its columns by name."""

from typing import Any

import numpy as np
import pandas as pd

from .._core.errors import DataError, count, listing, named
from .._core.frames import as_rows
from .._core.numbers import Numbers, as_numbers, plain_floats
from .._core.table import Picked, pick
from .._core.types import Array, Data, Positions, Variable
from . import _tuning as tuning
from ._checks import cell_findings
from ._cleaning import kept_copy
from ._codes import Code, is_nines
from ._findings import EMPTY_COLUMN, TEXT, Finding, in_words
from ._inspection import LabelledCodes, labelled_codes
from ._layout import Layout
from ._reading import WholeTable, as_table, blank_common_codes
from ._roles import FACTOR
from ._text_cells import Parsed, in_seconds, is_mostly_numbers, parse_numbers

_ABSENT = -1  # This is pandas's position for a name that an index lacks.


def matched(new: Data, layout: Layout, labels: Variable, examples: Array) -> WholeTable:
    """Read new rows' columns in the order of the fit. Only the analysed ones must be there.

    `examples` are (k, m) fitted values. The layout that is returned has the new rows' findings.
    """
    frame = as_rows(new, layout.variables.index)
    if len(frame):
        picked = pick(frame, None, labels, None)
    else:  # `pick` refuses an empty table, but a batch of new rows may be empty.
        picked = Picked(frame, frame, frame.index, np.arange(0), frame.index, [])
    places = _places_of_fitted_columns(picked.frame.columns.to_flat_index(), layout)
    present = places[places != _ABSENT]
    ready = plain_floats(picked.rows, present.tolist())
    ready[_ABSENT] = Numbers(np.full(len(picked.rows), np.nan), 0.0)
    numbers = []
    text_rows = {}
    for j, place in enumerate(places.tolist()):
        if (plain := ready.get(place)) is not None:
            numbers.append(plain)
            continue
        parsed = _read(picked.rows.iloc[:, place], picked.labels, layout, j)
        numbers.append(parsed.numbers)
        if len(parsed.text_rows):
            text_rows[place] = parsed.text_rows.tolist()
    table = as_table(picked, present, numbers, layout.names)

    values = table.values.T
    labelled = labelled_codes(new)
    own = layout._replace(codes=(*layout.codes, *_new_codes(values, layout, labelled)))
    factors = layout.variables.index[layout.variables["role"] == FACTOR]
    is_text = picked.frame.columns.to_flat_index().isin(factors)
    text_places = np.setdiff1d(np.flatnonzero(is_text), present).tolist()
    findings = cell_findings(picked, own, values, text_rows, text_places, labelled)
    findings += _empty_columns(values, layout, examples)
    blank_common_codes(table, own.codes)
    return WholeTable(table, own._replace(findings=tuple(findings)), kept_copy(new, picked.frame))


def _read(column: "pd.Series[Any]", labels: pd.Index, layout: Layout, j: int) -> Parsed:
    """Read the layout's column j. One that is analysed, and holds mostly text, is refused."""
    try:
        numbers = as_numbers(in_seconds(column), labels, chosen=True)
    except DataError:
        if column.dtype.kind not in "OSU":
            raise
        parsed = parse_numbers(column)
        had_text = any(f.kind == TEXT and f.column == layout.names[j] for f in layout.findings)
        if layout.analysed[j] and not (had_text or is_mostly_numbers(column, parsed)):
            raise
        return parsed
    assert numbers is not None
    return Parsed(numbers, np.arange(0))


def _new_codes(values: Array, layout: Layout, labelled: LabelledCodes) -> list[Code]:
    """Return the codes that the fit never met. Each flags its rows, as something has changed."""
    known = {(code.column, code.value) for code in layout.codes}
    outside = (values < layout.limits[0, :, None]) | (values > layout.limits[1, :, None])
    candidates = [
        (j, value)
        for j in np.flatnonzero(outside.any(axis=1)).tolist()
        for value in np.unique(values[j, outside[j]]).tolist()
        if abs(value) > 10 and is_nines(value)
    ]
    for j, name in enumerate(layout.names if labelled else []):
        candidates += [(j, float(value)) for value in labelled.get(name, ())]
    return [Code(*pair, is_rare=True) for pair in dict.fromkeys(candidates) if pair not in known]


def _empty_columns(values: Array, layout: Layout, examples: Array) -> list[Finding]:
    """Name the analysed columns that have no value, unless the fitted rows had as few."""
    n = values.shape[1]
    missing_share = (np.isnan(examples).sum(axis=1) + 1) / (examples.shape[1] + 2)
    is_surprising = (missing_share**n < tuning.EMPTY_COLUMN_LEVEL) & (n > 1)
    empty = np.isnan(values).all(axis=1) & layout.analysed & is_surprising
    remark = f"is empty in all {count(n, 'row')}, so they are judged without it"
    return [
        Finding(EMPTY_COLUMN, name, None, n, f"{in_words(name)} {remark}")
        for name in layout.names[empty]
    ]


def _places_of_fitted_columns(names: pd.Index, layout: Layout) -> Positions:
    """Return where each of the layout's columns stands among the new rows' `names`."""
    if names.equals(layout.variables.index):
        return layout.places
    if not (names.is_unique and layout.names.is_unique):
        raise DataError("Some columns share a name, so they must stand as in the fitted table.")
    places = names.get_indexer(layout.names.to_flat_index())
    lacking = (places == _ABSENT) & layout.analysed
    if lacking.any():
        raise DataError(
            f"The new rows have no {named('column', layout.names[lacking])}, which the fit uses. "
            f"Their columns are {listing(names, 20)}."
        )
    return places
