"""The command line: its arguments, and how it ends."""

import argparse
import os
import re
import sys
from collections.abc import Sequence

from . import __version__
from .datasets import catalog
from .distances._metrics import METRICS
from .report._commands import run

__all__ = ["main"]


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return the exit status: 0, or 2 for bad input."""
    parser = _parser()
    args = parser.parse_args(argv)
    if (args.file is None) == (args.example is None):
        parser.error("give one FILE, or --example NAME")
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a name must not fail on a narrow terminal encoding
            stream.reconfigure(errors="backslashreplace")
    notes: list[str] = []
    try:
        said, output = run(args, notes)
        print(_with_flags(said), file=sys.stdout if output is None else sys.stderr)
        if output is not None:
            sys.stdout.buffer.write(output)
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        return _fail(f"{error.filename}: {error.strerror}." if error.filename else str(error))
    except ValueError as error:
        return _fail(" ".join([str(error), *(note for note in notes if "holds numbers" in note)]))
    except MemoryError:
        return _fail("There is not enough memory for this file. Use fewer rows or `columns=`.")
    except KeyboardInterrupt:
        return 130
    for note in notes:
        print(f"robustviz: note: {_with_flags(note)}", file=sys.stderr)
    return 0


def _fail(message: str) -> int:
    print(f"robustviz: error: {_with_flags(message)}", file=sys.stderr)
    return 2


def _with_flags(message: str) -> str:
    """Write Python's keywords as this program's options."""
    names = "columns|labels|group|sheet|sep|decimal|encoding|missing|alpha"
    message = (
        message.replace("`header=False`", "--no-header")
        .replace("`header=True`", "--header")
        .replace("`rng`", "--seed")
    )
    return re.sub(
        rf"`({names})(?:=([^`]*))?`", lambda m: f"--{m[1]} {m[2] or ''}".rstrip(), message
    )


def _separator(word: str) -> str:
    return {"tab": "\t", r"\t": "\t", "space": " "}.get(word, word)


def _parser() -> argparse.ArgumentParser:
    shared = argparse.ArgumentParser(add_help=False)
    add = shared.add_argument
    add(
        "file",
        nargs="?",
        metavar="FILE",
        help="CSV, TSV, aligned text or xlsx; - for standard input",
    )
    examples = catalog().index.tolist()
    add("--example", choices=examples, metavar="NAME", help=f"bundled data: {', '.join(examples)}")
    add(
        "--columns",
        nargs="+",
        action="extend",
        metavar="NAME",
        help="the variables, apart by commas or spaces (default: found from "
        "their names and values)",
    )
    add("--labels", metavar="NAME", help="the column that names the rows")
    add("--group", metavar="NAME", help="analyse each group of this column apart")
    add("--seed", type=int, default=0, help="for simulations (default: 0)")
    add = shared.add_argument_group(
        "reading a file (found from the file unless given)"
    ).add_argument
    add("--sheet", metavar="NAME", help="a workbook's sheet")
    add(
        "--sep",
        type=_separator,
        metavar="CHAR",
        help="the character between values, or tab or space",
    )
    add("--decimal", choices=[".", ","], metavar="MARK", help=". or ,")
    add("--encoding", metavar="NAME", help="such as cp1251")
    add("--header", action=argparse.BooleanOptionalAction, help="whether the first row holds names")
    add(
        "--missing", action="append", metavar="WORD", help="another spelling of missing; repeatable"
    )

    parser = argparse.ArgumentParser(
        prog="robustviz",
        description="Which rows of this table are odd, and is it multivariate normal?",
        epilog="Try: robustviz screen --example davis",
    )
    parser.add_argument("--version", action="version", version=f"robustviz {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)

    def command(name: str, purpose: str, output: str) -> argparse.ArgumentParser:
        made = commands.add_parser(name, parents=[shared], help=purpose, description=purpose)
        made.add_argument("-o", "--output", metavar="PATH", help=output)
        return made

    either = "a figure (.png, .pdf, .svg) or every row's numbers (.csv, .json); - prints CSV"
    add = command(
        "screen",
        "list the rows that are likely to hold an error",
        "your table with each row's score, flag and reason (.csv, .json), or a figure (.png, .pdf, "
        ".svg); - prints CSV",
    ).add_argument
    add(
        "--alpha",
        type=float,
        default=0.01,
        help="about the largest share of clean rows flagged (default: 0.01)",
    )
    command("report", "write a diagnosis as one HTML page", "the page (default: NAME-report.html)")
    add = command(
        "omd", "test the ordered distances against a normal sample's", either
    ).add_argument
    add(
        "--estimator",
        choices=METRICS,
        default="classical",
        metavar="NAME",
        help=f"{', '.join(METRICS)} (default: classical)",
    )
    add("--alpha", type=float, default=0.05, help="the test's level (default: 0.05)")
    add = command("outliers", "flag rows by robust distances", either).add_argument
    add(
        "--method",
        choices=METRICS,
        default="mcd",
        metavar="NAME",
        help=f"{', '.join(METRICS)} (default: mcd)",
    )
    add(
        "--alpha",
        type=float,
        default=0.025,
        help="the share of clean rows flagged (default: 0.025)",
    )
    add(
        "--familywise",
        action="store_true",
        help="alpha is the share of clean samples with any flag",
    )
    return parser
