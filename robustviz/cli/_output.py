"""The tables and figures that the commands write."""

import io
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._core.errors import DataError, count, named
from .._core.frames import find_column
from .._core.names import shorten
from .._core.types import Mask, Positions
from .._core.variables import levels_of
from ..detection._outliers import OutlierResult
from ..envelopes._omd import OMDResult
from ..io._parts import Located
from ..io._write import as_csv, as_json
from ..reporting._selection import MOST_GROUPS, Selection
from ..screening._screen import Screen
from ._cells import free_name, with_index, written_cells

FIGURES = (".png", ".pdf", ".svg")
TABLES = (".csv", ".json")

Results = dict[Hashable, OMDResult | OutlierResult]


def blanked_lines(result: Screen, frame: pd.DataFrame) -> list[str]:
    """Say which cells of the written table differ from the file's."""
    blanked = _blanked(result, frame)
    if not blanked.any():
        return []
    cells = count(int(blanked.sum()), "cell")
    columns = named("column", frame.columns[np.flatnonzero(blanked.any(axis=0))])
    return [f"Left blank in the output, as missing: {cells} of {columns}"]


def _blanked(result: Screen, frame: pd.DataFrame) -> Mask:
    """Mark the cells that the screen's findings take as missing."""
    return np.asarray(result.cleaned().isna().to_numpy() & frame.notna().to_numpy())


def screen_output(result: Screen, frame: pd.DataFrame, located: Located | None, kind: str) -> bytes:
    """Return a figure, or the user's table, its codes blanked, with the verdicts beside it."""
    if kind in FIGURES:
        return _figure({None: result}, kind)
    typed = located.as_typed() if located else None
    # In JSON, the numbers of a column that has lost its words are written as numbers.
    cells = written_cells(result.cleaned(), typed, kind)
    blanked = _blanked(result, frame)
    for j in np.flatnonzero(blanked.any(axis=0)).tolist():
        cells.isetitem(j, cells.iloc[:, j].mask(blanked[:, j]).array)
    table = with_index(cells)
    verdicts = result.to_frame().drop(columns="column").round(2).set_axis(table.index)
    while verdicts.columns.isin(table.columns).any():
        verdicts = verdicts.add_prefix("screen_")
    table = pd.concat([table, verdicts], axis=1)
    if kind == ".csv":
        return as_csv(table)
    return as_json({"cutoff": result.cutoff, "findings": result.findings, "rows": table})


def analyses_output(
    results: Results, selection: Selection, located: Located | None, kind: str
) -> bytes:
    """Return a figure, or the user's table between each row's label and its numbers."""
    if kind in FIGURES:
        return _figure(results, kind)
    frame = selection.frame
    cells = written_cells(frame, located.as_typed() if located else None, kind)
    # Without a column of labels, "row" already holds an unnamed index.
    table = with_index(cells, unnamed=selection.labels is not None)
    prefix = "omd_" if isinstance(next(iter(results.values())), OMDResult) else "outliers_"
    labels = _row_labels(cells, selection, kind)
    if selection.labels != "row":
        table.insert(0, free_name("row", table, prefix), labels)

    numbers = _numbers_by_group(results, selection)
    if kind == ".csv":
        ours = _for_every_row(pd.concat(numbers.values()), table.index)
        if selection.group not in (None, "group"):
            ours["group"] = cells.iloc[:, find_column(frame, selection.group, "group")].array
        return as_csv(_beside(table, ours, prefix))
    parts = {}
    for key, ours in numbers.items():
        parts[key] = _summary(results[key]) | {"rows": _beside(table.loc[ours.index], ours, prefix)}
    if selection.group is None:
        return as_json(parts[None])
    return as_json({"groups": [{"group": key} | part for key, part in parts.items()]})


def _summary(result: OMDResult | OutlierResult) -> dict[str, Any]:
    summary: dict[str, Any] = {"columns": result.columns.tolist()}
    if isinstance(result, OMDResult):
        summary |= {"pvalue": result.pvalue, "cutoff": result.envelope.cutoff}
    else:
        summary |= {"method": result.method, "cutoff": result.cutoff}
    return summary | {"flagged": result.flagged.tolist(), "dropped": result.dropped.tolist()}


def _row_labels(cells: pd.DataFrame, selection: Selection, kind: str) -> "pd.Series[Any]":
    if selection.labels is not None:
        place = find_column(selection.frame, selection.labels, "labels")
        return cells.iloc[:, place].reset_index(drop=True)
    if cells.index.nlevels > 1 and kind == ".csv":
        return pd.Series([", ".join(map(str, label)) for label in cells.index])
    return pd.Series(cells.index.to_flat_index())


def _numbers_by_group(results: Results, selection: Selection) -> dict[Hashable, pd.DataFrame]:
    """Return each result's table, indexed by where its rows stand in the whole frame."""
    rows: dict[Hashable, Positions] = {None: np.arange(len(selection.frame))}
    if selection.group is not None:
        codes, levels = levels_of(selection.frame[selection.group])
        rows = {level: np.flatnonzero(codes == code) for code, level in enumerate(levels.tolist())}
    return {
        key: result.to_frame().set_axis(rows[key][result.positions])
        for key, result in results.items()
    }


def _for_every_row(numbers: pd.DataFrame, rows: pd.Index) -> pd.DataFrame:
    """Add the rows that were not analysed, which have no numbers and are not flagged."""
    columns = {}
    for name, column in numbers.items():
        if column.dtype.kind == "b":
            columns[name] = column.reindex(rows, fill_value=False)
        elif column.dtype.kind == "i":
            columns[name] = column.astype("Int64").reindex(rows)
        else:
            columns[name] = column.reindex(rows)
    return pd.DataFrame(columns)


def _beside(table: pd.DataFrame, ours: pd.DataFrame, prefix: str) -> pd.DataFrame:
    names = [free_name(name, table, prefix) for name in ours.columns]
    return pd.concat([table, ours.set_axis(names, axis=1)], axis=1)


def _figure(results: Mapping[Hashable, OMDResult | OutlierResult | Screen], kind: str) -> bytes:
    from matplotlib.figure import Figure

    from ..plots._kit.axes import panel_grid
    from ..plots._kit.text import set_labels
    from ..plots._omd import plot_omd
    from ..plots._outliers import plot_distances
    from ..plots._screen import plot_screen

    plots: dict[type, Any] = {
        OMDResult: plot_omd,
        OutlierResult: plot_distances,
        Screen: plot_screen,
    }
    if len(results) > MOST_GROUPS:
        raise DataError(
            f"A figure holds up to {MOST_GROUPS} groups, and there are {len(results):,}. "
            "Write a .csv or a .json file instead."
        )
    across = min(len(results), 3)
    down = -(-len(results) // 3)
    figure = Figure(figsize=(2 + 4 * across, 1 + 3.5 * down), layout="constrained")
    _, axes = panel_grid(figure, len(results), 3)
    for ax, (key, result) in zip(axes, results.items(), strict=True):
        plots[type(result)](result, ax=ax)
        set_labels(ax, title=None if key is None else shorten(key, 60))
    figure.savefig(buffer := io.BytesIO(), format=kind[1:], dpi=200)
    return buffer.getvalue()
