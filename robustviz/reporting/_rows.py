"""The rows to check: the page's table, its download, and the map of their cells."""

import base64
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._core.names import shorten
from ..columns._layout import in_words
from ..io._parts import Located
from ..io._write import as_csv
from ._summary import Summary

MOST_LISTED = 300  # on the page; the download has more
_MOST_MAP_COLUMNS = 12
_MOST_DOWNLOADED_BYTES = 10**6
_LEVELS = [-6, -3, 3, 6]  # departures, in standard deviations
_SHADES = ["low far", "low", "", "high", "high far"]


class CellMap(NamedTuple):
    """Column names, and for each listed row its cells' texts and shades."""

    columns: list[str]
    rows: list[list[tuple[str, str]]]
    left_out: int


def rows_to_check(summary: Summary, located: Located | None) -> pd.DataFrame:
    """Return the flagged rows as text, the oddest first, with where the user will find each."""
    found = summary.screen
    listed = summary.suspects
    rows = [suspect.row for suspect in listed]
    names = found.analysed.columns
    table: dict[str, Any] = {"row": [shorten(label, 200) for label in found.labels[rows]]}
    if located is not None:
        table[located.where] = located.places[rows]
    elif not isinstance(found.labels, pd.RangeIndex):
        table["position"] = rows
    if (group := summary.selection.group) is not None:
        levels = found.variable(group).iloc[rows]
        table["group"] = ["" if pd.isna(level) else shorten(level, 80) for level in levels]
    table["column"] = [shorten(in_words(names[s.column]), 200) for s in listed]
    table["value"] = [suspect.value_text for suspect in listed]
    table["expected"] = [suspect.expected_text for suspect in listed]
    table["score"] = found.scores.to_numpy()[rows].round(1)
    table["reason"] = [shorten(text, 500) for text in found.reasons["reason"].iloc[: len(rows)]]
    return pd.DataFrame(table)


def download(rows: pd.DataFrame) -> tuple[str, int]:
    """Return a link that holds the rows as CSV, and how many of them fit."""
    numbers = {name: pd.to_numeric(rows[name], errors="coerce") for name in ("value", "expected")}
    table = rows.assign(**numbers)
    while len(content := as_csv(table)) > _MOST_DOWNLOADED_BYTES:
        table = table[: len(table) // 2]
    # The mark tells a spreadsheet that the text is UTF-8.
    packed = base64.b64encode("\ufeff".encode() + content).decode()
    return f"data:text/csv;charset=utf-8;base64,{packed}", len(table)


def cell_map(summary: Summary) -> CellMap:
    """Shade the listed rows' cells, in the blamed columns and then those that depart most."""
    found = summary.screen
    listed = summary.suspects[:MOST_LISTED]
    rows = [suspect.row for suspect in listed]
    names = found.analysed.columns
    departures = found.cells.iloc[rows].reindex(columns=names).to_numpy()
    sizes = np.log1p(np.nan_to_num(np.abs(departures))).sum(axis=0)
    blamed = list(dict.fromkeys(suspect.column for suspect in listed))[:_MOST_MAP_COLUMNS]
    others = [
        j for j in np.argsort(-sizes).tolist() if j not in blamed and names[j] in found.columns
    ]
    shown = np.array([*blamed, *sorted(others[: _MOST_MAP_COLUMNS - len(blamed)])], np.intp)
    values = found.analysed.to_numpy()[rows][:, shown]
    levels = np.digitize(np.nan_to_num(departures[:, shown]), _LEVELS)
    cells = [
        [("–" if np.isnan(v) else brief(v), _SHADES[level]) for v, level in zip(*row, strict=True)]
        for row in zip(values, levels, strict=True)
    ]
    for row, suspect in zip(cells, listed, strict=True):
        for j in np.flatnonzero(shown == suspect.column):
            row[j] = row[j][0], f"{row[j][1]} blamed".strip()
    titles = [shorten(in_words(name), 18, names[shown]) for name in names[shown]]
    return CellMap(titles, cells, max(len(found.columns) - len(shown), 0))


def brief(value: float) -> str:
    """Write a number in a few characters."""
    text = (
        f"{value:.0f}"
        if 1000 <= abs(value) < 1e9
        else f"{value:z.4g}"
        if abs(value) > 0.1
        else f"{value:z.2g}"
    )
    return text.replace("-", "−")
