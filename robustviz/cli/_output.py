"""The tables and figures that the commands write."""

import io
from collections.abc import Hashable, Mapping
from typing import Any

import pandas as pd

from .._core.errors import DataError, count, named
from .._core.names import shorten
from ..columns._findings import CODE, TEXT
from ..detection._outliers import OutlierResult
from ..envelopes._omd import OMDResult
from ..io._write import as_csv, as_json
from ..reporting._selection import MOST_GROUPS, Selection
from ..screening._screen import Screen

FIGURES = (".png", ".pdf", ".svg")
TABLES = (".csv", ".json")

Results = dict[Hashable, OMDResult | OutlierResult]


def blanked_lines(result: Screen) -> list[str]:
    """Say which cells of the written table differ from the file's."""
    findings = result.findings
    blanked = findings[findings["kind"].isin([CODE, TEXT])]
    if blanked.empty:
        return []
    cells = count(int(blanked["count"].sum()), "cell")
    columns = named("column", blanked["column"].drop_duplicates().tolist())
    return [f"Left blank in the output, as missing: {cells} of {columns}"]


def screen_output(result: Screen, kind: str) -> bytes:
    """Return a figure, or the user's cleaned table with the verdicts beside it."""
    if kind in FIGURES:
        return _figure({None: result}, kind)
    frame = result.cleaned()
    table = frame if isinstance(frame.index, pd.RangeIndex) else frame.reset_index(names="")
    floats = table.select_dtypes("float")  # A missing cell must not turn 7 into 7.0.
    whole = ((floats % 1 == 0) & (floats.abs() < 2**53) | floats.isna()).all()
    table = table.astype(dict.fromkeys(whole.index[whole], "Int64"))
    verdicts = result.to_frame().drop(columns="column").round(2).set_axis(table.index)
    while verdicts.columns.isin(table.columns).any():
        verdicts = verdicts.add_prefix("screen_")
    table = pd.concat([table, verdicts], axis=1)
    return (
        as_csv(table)
        if kind == ".csv"
        else as_json({"cutoff": result.cutoff, "findings": result.findings, "rows": table})
    )


def analyses_output(results: Results, selection: Selection, kind: str) -> bytes:
    if kind in FIGURES:
        return _figure(results, kind)
    frames = {key: result.to_frame().reset_index(names="row") for key, result in results.items()}
    if kind == ".csv":
        grouped = [
            frame if key is None else frame.assign(group=str(key)) for key, frame in frames.items()
        ]
        return as_csv(pd.concat(grouped))
    parts: list[dict[str, Any]] = [
        {"columns": result.columns.tolist()}
        | (
            {"pvalue": result.pvalue, "cutoff": result.envelope.cutoff}
            if isinstance(result, OMDResult)
            else {"method": result.method, "cutoff": result.cutoff}
        )
        | {
            "flagged": result.flagged.tolist(),
            "dropped": result.dropped.tolist(),
            "rows": frames[key],
        }
        for key, result in results.items()
    ]
    if selection.group is None:
        return as_json(parts[0])
    return as_json(
        {"groups": [{"group": key} | part for key, part in zip(results, parts, strict=True)]}
    )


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
    for ax, (key, result) in zip(
        panel_grid(figure, len(results), 3)[1], results.items(), strict=True
    ):
        plots[type(result)](result, ax=ax)
        set_labels(ax, title=None if key is None else shorten(key, 60))
    figure.savefig(buffer := io.BytesIO(), format=kind[1:], dpi=200)
    return buffer.getvalue()
