"""Released names, arguments and result fields stay.

`public_api.txt` has one line for each. After adding one, run this file as a script: it only
appends. A class's line gives its module and its fields, because pickles depend on both.
"""

import dataclasses
import inspect
import subprocess
import sys
from pathlib import Path

import robustviz as rv
from robustviz._core.table import Table
from robustviz.envelopes._omd import _Settings
from robustviz.envelopes._references import Custom

PINNED = Path(__file__).with_name("public_api.txt")
INSIDE_PICKLES = [Table, _Settings, Custom]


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
    for member, value in inspect.getmembers(kind):
        if not member.startswith("_") and kind not in INSIDE_PICKLES:
            if inspect.isfunction(value):
                yield from describe_function(f"{name}.{member}", value)
            elif isinstance(value, property):
                yield f"{name}.{member}"


def current():
    found = {name: getattr(rv, name) for name in rv.__all__ if name != "datasets"}
    found |= {f"datasets.{name}": getattr(rv.datasets, name) for name in rv.datasets.__all__}
    found |= {kind.__name__: kind for kind in INSIDE_PICKLES}
    describe = {True: describe_class, False: describe_function}
    return {line for n, v in found.items() for line in describe[inspect.isclass(v)](n, v)}


def test_nothing_released_has_changed_and_everything_is_pinned():
    assert current() == set(PINNED.read_text().splitlines())


def test_import_loads_no_plotting_library():
    code = "import sys, robustviz; print({'matplotlib', 'seaborn'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


if __name__ == "__main__":
    PINNED.write_text("\n".join(sorted(current() | set(PINNED.read_text().splitlines()))) + "\n")
