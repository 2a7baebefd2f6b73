"""The rows to check: the page's table, its download, and the map of their cells."""

import base64
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._core.names import shorten
from .._core.results import short_number
from ..columns._findings import in_words
from ..io._parts import Located
from ..io._write import as_csv
from ..screening._explain.reasons import CELL, RARE
from ._content import ReportContent

_MOST_MAP_COLUMNS = 12
_MOST_DOWNLOADED_BYTES = 10**6
# A cell's shade changes at these departures, in standard deviations. `page.html` quotes them.
_SHADE_EDGES = [-6, -3, 3, 6]
_SHADES = ["low far", "low", "", "high", "high far"]


class CellMap(NamedTuple):
    """Column names, and for each listed row its cells' texts and shades."""

    columns: list[str]
    rows: list[list[tuple[str, str]]]
    left_out: int  # The number of analysed columns that are not shown.


def rows_to_check(content: ReportContent, located: Located | None) -> pd.DataFrame:
    """Return the flagged rows as text, lone oddities first, with where the user will find each."""
    screen = content.screen
    evidence = content.evidence
    suspects = content.suspects
    rows = [suspect.row for suspect in suspects]
    names = screen.analysed.columns
    table: dict[str, Any] = {"row": [shorten(label, 200) for label in screen.labels[rows]]}
    row_names = [evidence.row_names.name(row, content.selection.group) for row in rows]
    if not any(row_names):
        row_names = [_subject_and_time(content, row) for row in rows]
    if any(row_names):
        table["name"] = row_names
    if located is not None:
        table[located.where] = located.places[rows]
    elif not isinstance(screen.labels, pd.RangeIndex):
        table["position"] = rows
    if content.selection.group is not None:
        levels = screen.variable(content.selection.group).iloc[rows]
        table["group"] = ["" if pd.isna(level) else shorten(level, 80) for level in levels]
    table["column"] = [shorten(in_words(names[suspect.column]), 200) for suspect in suspects]
    table["value"] = [suspect.value_text for suspect in suspects]
    table["expected"] = [suspect.expected_text for suspect in suspects]
    if evidence.rare_rows:
        table["kind"] = [RARE if row in evidence.rare_rows else CELL for row in rows]
    table["score"] = screen.scores.to_numpy()[rows].round(1)
    table["reason"] = [shorten(suspect.reason, 500) for suspect in suspects]
    return pd.DataFrame(table)


def _subject_and_time(content: ReportContent, row: int) -> str:
    """Write such as 'Chick 3, Time 12'."""
    selection = content.selection
    parts = []
    for name in (selection.subject, selection.time):
        if name is not None and not pd.isna(cell := selection.frame[name].iloc[row]):
            written = f"{cell:.10g}" if isinstance(cell, float) else str(cell)
            parts.append(
                f"{shorten(in_words(name), 20)} {shorten(written.removesuffix(' 00:00:00'), 40)}"
            )
    return ", ".join(parts)


def download(rows: pd.DataFrame) -> tuple[str, int]:
    """Return a link that holds the rows as CSV, and how many of them fit."""
    numbers = {name: pd.to_numeric(rows[name], errors="coerce") for name in ("value", "expected")}
    table = rows.assign(**numbers)
    while len(csv := as_csv(table)) > _MOST_DOWNLOADED_BYTES:
        table = table[: len(table) // 2]
    # The byte order mark tells a spreadsheet that the text is UTF-8.
    encoded = base64.b64encode("\ufeff".encode() + csv).decode()
    return f"data:text/csv;charset=utf-8;base64,{encoded}", len(table)


def cell_map(content: ReportContent) -> CellMap:
    """Shade the listed rows' cells, in the blamed columns and then those that depart most."""
    screen = content.screen
    listed = content.listed
    rows = [suspect.row for suspect in listed]
    names = screen.analysed.columns
    departures = screen.cells.iloc[rows].reindex(columns=names).to_numpy()

    blamed = list(dict.fromkeys(suspect.column for suspect in listed))[:_MOST_MAP_COLUMNS]
    # The log keeps one wild cell from outweighing a column in which many cells depart.
    total_departures = np.log1p(np.nan_to_num(np.abs(departures))).sum(axis=0)
    largest_first = np.argsort(-total_departures).tolist()
    others = [j for j in largest_first if j not in blamed and names[j] in screen.columns]
    shown = np.array([*blamed, *sorted(others[: _MOST_MAP_COLUMNS - len(blamed)])], np.intp)

    values = screen.analysed.to_numpy()[rows][:, shown]
    shades = np.digitize(np.nan_to_num(departures[:, shown]), _SHADE_EDGES)
    cells = [
        [_cell(values[i, j], shades[i, j], shown[j] == suspect.column) for j in range(len(shown))]
        for i, suspect in enumerate(listed)
    ]
    titles = [shorten(in_words(name), 18, names[shown]) for name in names[shown]]
    return CellMap(titles, cells, max(len(screen.columns) - len(shown), 0))


def _cell(value: float, shade: int, is_blamed: bool) -> tuple[str, str]:
    """Return a cell's text and its CSS classes."""
    text = "–" if np.isnan(value) else short_number(value)
    classes = f"{_SHADES[shade]} blamed".strip() if is_blamed else _SHADES[shade]
    return text, classes
