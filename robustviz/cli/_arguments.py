"""The command line's arguments. Nothing here loads numpy, so that help is quick."""

import argparse

from .. import __version__
from ..datasets._catalog import CATALOG
from ..estimates._names import METRICS


def _separator(word: str) -> str:
    return {"tab": "\t", r"\t": "\t", "space": " "}.get(word, word)


def _add_panel_flags(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("rows that belong together").add_argument
    add("--subject", metavar="NAME", help="the column that says whose each row is")
    add("--time", metavar="NAME", help="the column that says when each row was recorded")


def make_parser() -> argparse.ArgumentParser:
    shared = argparse.ArgumentParser(add_help=False)
    add = shared.add_argument
    add(
        "file",
        nargs="?",
        metavar="FILE",
        help="text, a workbook, SPSS, Stata, SAS or Parquet; - for standard input",
    )
    examples = list(CATALOG)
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
    add("--header-rows", type=int, metavar="N", help="how many rows the header has, names first")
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
        if name in ("screen", "report"):
            _add_panel_flags(made)
        return made

    screen_alpha = "about the largest share of clean rows flagged (default: 0.01)"
    either = "a figure (.png, .pdf, .svg) or every row's numbers (.csv, .json); - prints CSV"
    add = command(
        "screen",
        "list the rows that are likely to hold an error",
        "your table, its missing-value codes blanked, with each row's score, flag and reason "
        "(.csv, .json), or a figure (.png, .pdf, .svg); - prints CSV",
    ).add_argument
    add("--alpha", type=float, default=0.01, help=screen_alpha)
    add("--against", metavar="GOOD", help="fit this file of good rows, and check FILE against it")
    add(
        "--fail-on-flag",
        action="store_true",
        help="exit with status 1 on any flag, or finding of an error",
    )
    add = command(
        "report",
        "write the rows to check, and why, as one HTML page",
        "the page (default: NAME-report.html)",
    ).add_argument
    add("--response", metavar="NAME", help="draw this column against each of the others")
    add("--alpha", type=float, default=0.01, help=screen_alpha)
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
        "--estimator",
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
