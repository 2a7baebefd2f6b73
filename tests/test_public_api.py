"""Released names, arguments and result fields stay.

`public_api.txt` has one line for each. After adding one, run this file as a script: it only
appends. A class's line gives its module and its fields, because pickles depend on both.
"""

import dataclasses
import importlib
import inspect
import subprocess
import sys
from pathlib import Path

import robustviz as rv
from robustviz import cli

PINNED = Path(__file__).with_name("public_api.txt")
INSIDE = {
    "_core.table": "Table",
    "envelopes._omd": "_Settings",
    "envelopes._references": "Custom",
    "residuals._pca": "_Settings",
    "residuals._model": "_Settings",
    "residuals._discriminant": "_Settings",
    "smoothers._curve": "Curve",
    "smoothers._local": "Loess Kernel",
    "smoothers._options": "Recipe",
    "smoothers._running": "Running",
    "smoothers._summaries": "Summary",
    "smoothers._variables": "Variables",
}
INSIDE_PICKLES = {
    f"{module}.{name}": getattr(importlib.import_module(f"robustviz.{module}"), name)
    for module, names in INSIDE.items()
    for name in names.split()
}


def describe_function(name, function):
    yield name
    for position, p in enumerate(inspect.signature(function).parameters.values()):
        default = "" if p.default is p.empty else f" = {p.default!r}"
        place = {p.KEYWORD_ONLY: "keyword", p.VAR_KEYWORD: "**"}.get(p.kind, position)
        yield f"{name}({place}: {p.name}{default})"


def describe_class(name, kind):
    yield f"{name} is {kind.__module__}.{kind.__qualname__}"
    if dataclasses.is_dataclass(kind):
        yield from (f"{name}.{field.name}" for field in dataclasses.fields(kind))
    yield from (f"{name}.{field}" for field in getattr(kind, "_fields", ()))
    for member, value in inspect.getmembers(kind):
        if not member.startswith("_") and kind not in INSIDE_PICKLES.values():
            if inspect.isfunction(value):
                yield from describe_function(f"{name}.{member}", value)
            elif isinstance(value, property):
                yield f"{name}.{member}"


def current():
    found = {name: getattr(rv, name) for name in rv.__all__ if name != "datasets"}
    found |= {f"datasets.{name}": getattr(rv.datasets, name) for name in rv.datasets.__all__}
    found |= INSIDE_PICKLES
    describe = {True: describe_class, False: describe_function}
    commands = cli._parser()._subparsers._group_actions[0].choices
    flags = {
        f"robustviz {name} {flag} = {action.default!r}"
        for name, parser in commands.items()
        for action in parser._actions
        for flag in action.option_strings
    }
    return flags | {line for n, v in found.items() for line in describe[inspect.isclass(v)](n, v)}


def test_nothing_released_has_changed_and_everything_is_pinned():
    assert current() == set(PINNED.read_text().splitlines())


def test_import_loads_no_plotting_library():
    code = "import sys, robustviz; print({'matplotlib', 'seaborn'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


if __name__ == "__main__":
    PINNED.write_text("\n".join(sorted(current() | set(PINNED.read_text().splitlines()))) + "\n")
