"""What the command line's commands do."""

import io
import sys
from argparse import Namespace
from collections.abc import Hashable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from .._core.errors import DataError, Note, collected, count, named
from .._core.names import shorten
from ..columns._findings import CODE, TEXT, means_error
from ..datasets._bundled import load
from ..detection._outliers import OutlierResult, outliers
from ..envelopes._omd import OMDResult, omd
from ..io._read import read_located, read_table
from ..io._write import as_csv, as_json, output_path, write_whole
from ..reporting._code import redraw_code
from ..reporting._content import compute_content
from ..reporting._page import Origin, render
from ..reporting._selection import MOST_GROUPS, Selection, select
from ..reporting._terminal import terminal_lines
from ..screening._screen import Screen, screen

_FIGURES = (".png", ".pdf", ".svg")
_TABLES = (".csv", ".json")
_READING = ("sheet", "sep", "decimal", "encoding", "header", "header_rows", "missing")

_PRINTED_NOTES = 3  # The page has the rest.

Results = dict[Hashable, OMDResult | OutlierResult]


class CommandOutput(NamedTuple):
    """What to say, any output for the screen, and the exit status."""

    message: str
    output: bytes | None
    status: int


def run(args: Namespace, notes: list[Note]) -> CommandOutput:
    """Run a command. Warnings join `notes`."""
    piped = args.file == "-"
    to_screen = args.output == "-"
    name = args.example or ("stdin" if piped else Path(args.file).name)
    source = None if args.example else sys.stdin.buffer if piped else args.file
    default = (
        f"{Path(name.removesuffix('.gz')).stem}-report.html" if args.command == "report" else None
    )
    written = None if to_screen else args.output or default
    target = output_path(written, source, getattr(args, "against", None)) if written else None
    allowed = (".html", ".htm") if args.command == "report" else _FIGURES + _TABLES
    if target is not None and target.suffix.lower() not in allowed:
        raise DataError(f"{args.command} writes {', '.join(allowed)}; got {target.name!r}.")

    kind = ".csv" if to_screen else target.suffix.lower() if target else None
    status = 0
    with collected(notes):
        reading = {key: value for key in _READING if (value := getattr(args, key)) is not None}
        located = None if source is None else read_located(source, **reading)
        frame = load(args.example) if located is None else located.frame
        picked = args.columns and [c for word in args.columns for c in _names(frame, word)]
        whole = args.command in ("report", "screen")
        labels = _name(frame, args.labels)
        group = _name(frame, args.group)
        selection = select(frame, picked, labels, group, whole=whole)
        if args.command == "report":
            origin = Origin(name, located, frame.attrs)
            content, printed = _report(selection, origin, args, reading, notes)
        elif args.command == "screen":
            # Reading has already blanked any stray words, so the screen cannot see them.
            has_stray_text = any(note.kind == "stray-text" for note in notes)
            result = _screened(selection, args, reading)
            has_errors = has_stray_text or any(map(means_error, result.findings["kind"]))
            status = int(args.fail_on_flag and (has_errors or len(result.flagged) > 0))
            content = _screen_output(result, kind) if kind else b""
            printed = [repr(result), *(_blanked_lines(result) if kind in _TABLES else [])]
        else:
            results = _analyses(selection, args, notes)
            content = _output(results, selection, kind) if kind else b""
            printed = [
                f"{'' if key is None else f'{key}: '}{result!r}" for key, result in results.items()
            ]
    if target is not None:
        write_whole(target, content)
        printed.append(f"Wrote {target.resolve()}")
    return CommandOutput("\n".join(printed), content if to_screen else None, status)


def _name(frame: pd.DataFrame, word: str | None) -> Hashable:
    """Return the column that a word names; those of a file without a header are numbers."""
    return next((column for column in frame.columns if str(column) == word), word)


def _names(frame: pd.DataFrame, word: str) -> list[Hashable]:
    whole = word in map(str, frame.columns)
    return [
        _name(frame, part)
        for part in ([word] if whole else map(str.strip, word.split(",")))
        if part
    ]


def _report(
    selection: Selection,
    origin: Origin,
    args: Namespace,
    reading: dict[str, Any],
    notes: list[Note],
) -> tuple[bytes, list[str]]:
    """Return the page and the lines to print. Only notes on reading the file stay in `notes`."""
    options = "".join(f", {key}={value!r}" for key, value in reading.items())
    source = f"rv.read_table({args.file!r}{options})" if args.file != "-" else None
    source = f"rv.datasets.load({args.example!r})" if args.example else source
    read = len(notes)
    content = compute_content(
        selection, alpha=args.alpha, seed=args.seed, workers=None, progress=True
    )
    page = render(content, origin, redraw_code(content, source, set()), notes)
    del notes[min(read, _PRINTED_NOTES) :]
    return page.encode(errors="replace"), terminal_lines(content, origin.located)


def _screened(selection: Selection, args: Namespace, reading: dict[str, Any]) -> Screen:
    """Screen the rows themselves, or check them against a file of good rows."""
    options = {"rng": args.seed, "alpha": args.alpha, "group": selection.group}
    if args.against is None:
        return screen(selection.frame, **selection.options, **options)
    try:
        fit = screen(read_table(args.against, **reading), columns=selection.columns, **options)
    except DataError as error:
        raise DataError(f"In {args.against}: {error}") from None
    return fit.check(selection.frame, labels=selection.labels)


def _blanked_lines(result: Screen) -> list[str]:
    """Say which cells of the written table differ from the file's."""
    findings = result.findings
    blanked = findings[findings["kind"].isin([CODE, TEXT])]
    if blanked.empty:
        return []
    cells = count(int(blanked["count"].sum()), "cell")
    columns = named("column", blanked["column"].drop_duplicates().tolist())
    return [f"Left blank in the output, as missing: {cells} of {columns}"]


def _screen_output(result: Screen, kind: str) -> bytes:
    """Return a figure, or the user's cleaned table with the verdicts beside it."""
    if kind in _FIGURES:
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


def _analyses(selection: Selection, args: Namespace, notes: list[Note]) -> Results:
    options = selection.options | {"rng": args.seed, "alpha": args.alpha}
    results: Results = {}
    failures = []
    for key, rows in selection.frames_by_group():
        try:
            if args.command == "omd":
                results[key] = omd(rows, estimator=args.estimator, **options)
            else:
                results[key] = outliers(
                    rows, estimator=args.estimator, familywise=args.familywise, **options
                )
        except DataError as error:
            failures.append(str(error) if key is None else f"In {named('group', [key])}: {error}")
    if not results:
        raise DataError(failures[0])
    if len(failures) > MOST_GROUPS:
        failures[_PRINTED_NOTES:] = [f"{len(failures) - _PRINTED_NOTES:,} more groups failed too."]
    notes += [Note("set-aside", failure) for failure in failures]
    return results


def _output(results: Results, selection: Selection, kind: str) -> bytes:
    if kind in _FIGURES:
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
