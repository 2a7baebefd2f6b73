"""The command line's arguments. Nothing here loads numpy, so that help is quick."""

import argparse

from .. import __version__
from ..datasets._catalog import CATALOG
from ..estimates._names import METRICS


def _separator(word: str) -> str:
    return {"tab": "\t", r"\t": "\t", "space": " "}.get(word, word)


def _shared_arguments() -> argparse.ArgumentParser:
    """Return the arguments that every command takes."""
    shared = argparse.ArgumentParser(add_help=False)
    add = shared.add_argument
    formats = "text, a workbook, SPSS, Stata, SAS or Parquet; - for standard input"
    add("file", nargs="?", metavar="FILE", help=formats)
    examples = list(CATALOG)
    add("--example", choices=examples, metavar="NAME", help=f"bundled data: {', '.join(examples)}")
    picks = "the variables, apart by commas or spaces (default: found from their names and values)"
    add("--columns", nargs="+", action="extend", metavar="NAME", help=picks)
    add("--labels", metavar="NAME", help="the column that names the rows")
    add("--group", metavar="NAME", help="analyse each group of this column apart")
    add("--seed", type=int, default=0, help="for simulations (default: 0)")

    reading = shared.add_argument_group("reading a file (found from the file unless given)")
    add = reading.add_argument
    add("--sheet", metavar="NAME", help="a workbook's sheet")
    separators = "the character between values, or tab or space"
    add("--sep", type=_separator, metavar="CHAR", help=separators)
    add("--decimal", choices=[".", ","], metavar="MARK", help=". or ,")
    add("--encoding", metavar="NAME", help="such as cp1251")
    add("--header", action=argparse.BooleanOptionalAction, help="whether the first row holds names")
    add("--header-rows", type=int, metavar="N", help="how many rows the header has, names first")
    spellings = "another spelling of missing; repeatable"
    add("--missing", action="append", metavar="WORD", help=spellings)
    return shared


def _add_estimator(command: argparse.ArgumentParser, *flags: str, default: str) -> None:
    choices = f"{', '.join(METRICS)} (default: {default})"
    command.add_argument(*flags, choices=METRICS, default=default, metavar="NAME", help=choices)


def _add_alpha(command: argparse.ArgumentParser, meaning: str, default: float) -> None:
    described = f"{meaning} (default: {default})"
    command.add_argument("--alpha", type=float, default=default, help=described)


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="robustviz",
        description="Which rows of this table are odd, and is it multivariate normal?",
        epilog="Try: robustviz screen --example davis",
    )
    parser.add_argument("--version", action="version", version=f"robustviz {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    shared = _shared_arguments()

    def command(name: str, purpose: str, output: str) -> argparse.ArgumentParser:
        made = commands.add_parser(name, parents=[shared], help=purpose, description=purpose)
        made.add_argument("-o", "--output", metavar="PATH", help=output)
        if name in ("screen", "report"):
            add = made.add_argument_group("rows that belong together").add_argument
            add("--subject", metavar="NAME", help="the column that says whose each row is")
            add("--time", metavar="NAME", help="the column that says when each row was recorded")
        return made

    screen_alpha = "about the largest share of clean rows flagged"
    screen = command(
        "screen",
        "list the rows that are likely to hold an error",
        "your table, its missing-value codes blanked, with each row's score, flag and reason "
        "(.csv, .json), or a figure (.png, .pdf, .svg); - prints CSV",
    )
    _add_alpha(screen, screen_alpha, 0.01)
    against = "fit this file of good rows, and check FILE against it"
    screen.add_argument("--against", metavar="GOOD", help=against)
    failing = "exit with status 1 on any flag, or finding of an error"
    screen.add_argument("--fail-on-flag", action="store_true", help=failing)

    page = "the page (default: NAME-report.html)"
    report = command("report", "write the rows to check, and why, as one HTML page", page)
    response = "draw this column against each of the others"
    report.add_argument("--response", metavar="NAME", help=response)
    _add_alpha(report, screen_alpha, 0.01)

    either = "a figure (.png, .pdf, .svg) or every row's numbers (.csv, .json); - prints CSV"
    omd = command("omd", "test the ordered distances against a normal sample's", either)
    _add_estimator(omd, "--estimator", default="classical")
    _add_alpha(omd, "the test's level", 0.05)

    outliers = command("outliers", "flag rows by robust distances", either)
    _add_estimator(outliers, "--estimator", "--method", default="mcd")
    _add_alpha(outliers, "the share of clean rows flagged", 0.025)
    familywise = "alpha is the share of clean samples with any flag"
    outliers.add_argument("--familywise", action="store_true", help=familywise)
    return parser
