"""What the command line's commands do."""

import sys
from argparse import Namespace
from collections.abc import Hashable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from .._core.errors import DataError, Note, collected, named
from ..columns._findings import means_error
from ..datasets._bundled import load
from ..detection._outliers import outliers
from ..envelopes._omd import omd
from ..io._read import read_located, read_table
from ..io._write import output_path, write_whole
from ..reporting._code import redraw_code
from ..reporting._content import compute_content
from ..reporting._page import Origin, render
from ..reporting._selection import MOST_GROUPS, Selection, select
from ..reporting._sentences import with_panel_flags
from ..reporting._terminal import terminal_lines
from ..screening._screen import Screen, screen
from ._output import FIGURES, TABLES, Results, analyses_output, blanked_lines, screen_output

_READING = ("sheet", "sep", "decimal", "encoding", "header", "header_rows", "missing")
_PARTS = ("subject", "time", "response")  # Only some commands take these.

_PRINTED_NOTES = 3  # The page has the rest.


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
    is_report = args.command == "report"
    default = f"{Path(name.removesuffix('.gz')).stem}-report.html" if is_report else None
    written = None if to_screen else args.output or default
    target = output_path(written, source, getattr(args, "against", None)) if written else None
    allowed = (".html", ".htm") if is_report else FIGURES + TABLES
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
        parts = {part: _name(frame, getattr(args, part, None)) for part in _PARTS}
        selection = select(frame, picked, labels, group, whole=whole, **parts)
        if is_report:
            origin = Origin(name, located, frame.attrs)
            content, printed = _report(selection, origin, args, reading, notes)
        elif args.command == "screen":
            # Reading has already blanked any stray words, so the screen cannot see them.
            has_stray_text = any(note.kind == "stray-text" for note in notes)
            result = _screened(selection, args, reading)
            has_errors = has_stray_text or any(map(means_error, result.findings["kind"]))
            status = int(args.fail_on_flag and (has_errors or len(result.flagged) > 0))
            content = screen_output(result, frame, located, kind) if kind else b""
            printed = [with_panel_flags(repr(result))]
            printed += blanked_lines(result, frame) if kind in TABLES else []
        else:
            results = _analyses(selection, args, notes)
            content = analyses_output(results, selection, located, kind) if kind else b""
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
    parts = [word] if word in map(str, frame.columns) else map(str.strip, word.split(","))
    return [_name(frame, part) for part in parts if part]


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
    options |= {"subject": selection.subject, "time": selection.time}
    if args.against is None:
        return screen(selection.frame, **selection.options, **options)
    try:
        fit = screen(read_table(args.against, **reading), columns=selection.columns, **options)
    except DataError as error:
        raise DataError(f"In {args.against}: {error}") from None
    return fit.check(selection.frame, labels=selection.labels)


def _analyses(selection: Selection, args: Namespace, notes: list[Note]) -> Results:
    options = selection.options | {
        "rng": args.seed,
        "alpha": args.alpha,
        "estimator": args.estimator,
    }
    analyse = omd if args.command == "omd" else partial(outliers, familywise=args.familywise)
    results: Results = {}
    failures = []
    for key, rows in selection.frames_by_group():
        try:
            results[key] = analyse(rows, **options)
        except DataError as error:
            failures.append(str(error) if key is None else f"In {named('group', [key])}: {error}")
    if not results:
        raise DataError(failures[0])
    if len(failures) > MOST_GROUPS:
        failures[_PRINTED_NOTES:] = [f"{len(failures) - _PRINTED_NOTES:,} more groups failed too."]
    notes += [Note("set-aside", failure) for failure in failures]
    return results
