"""The command line: its arguments, and how it ends."""

import os
import re
import sys
from collections.abc import Sequence

from ._arguments import make_parser

__all__ = ["main"]


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return the exit status: 0, 1 for flags if asked, or 2 for bad input."""
    parser = make_parser()
    args = parser.parse_args(argv)
    if (args.file is None) == (args.example is None):
        parser.error("give one FILE, or --example NAME")
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a name must not fail on a narrow terminal encoding
            stream.reconfigure(errors="backslashreplace")
    from .._core.errors import Note
    from ._commands import run

    notes: list[Note] = []
    status = 0
    try:
        message, output, status = run(args, notes)
        print(_with_flags(message), file=sys.stdout if output is None else sys.stderr)
        if output is not None:
            sys.stdout.buffer.write(output)
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        return _fail(f"{error.filename}: {error.strerror}." if error.filename else str(error))
    except ValueError as error:
        return _fail(" ".join([str(error), *(n.text for n in notes if n.kind == "stray-text")]))
    except MemoryError:
        return _fail("There is not enough memory for this file. Use fewer rows or `columns=`.")
    except KeyboardInterrupt:
        return 130
    for note in notes:
        print(f"robustviz: note: {_with_flags(note.text)}", file=sys.stderr)
    return status


def _fail(message: str) -> int:
    print(f"robustviz: error: {_with_flags(message)}", file=sys.stderr)
    return 2


def _with_flags(message: str) -> str:
    """Write Python's keywords as this program's options."""
    names = "columns|labels|group|sheet|sep|decimal|encoding|missing|alpha|subject|time|response"
    message = (
        message.replace("`header=False`", "--no-header")
        .replace("`header=True`", "--header")
        .replace("`header_rows=1`", "--header-rows 1")
        .replace("`header_rows`", "--header-rows")
        .replace("`rng`", "--seed")
    )
    return re.sub(
        rf"`({names})(?:=([^`]*))?`", lambda m: f"--{m[1]} {m[2] or ''}".rstrip(), message
    )
