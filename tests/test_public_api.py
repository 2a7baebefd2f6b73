"""Released names, arguments and result fields stay.

`public_api.txt` has one line for each. After adding one, run this file as a script: it only
appends.
"""

import dataclasses
import inspect
import subprocess
import sys
from pathlib import Path

import pytest

import robustviz as rv
from robustviz.cli._arguments import make_parser

PINNED = Path(__file__).with_name("public_api.txt")


def describe_function(name, function):
    yield name
    for position, p in enumerate(inspect.signature(function).parameters.values()):
        default = "" if p.default is p.empty else f" = {p.default!r}"
        place = {p.KEYWORD_ONLY: "keyword", p.VAR_KEYWORD: "**"}.get(p.kind, position)
        yield f"{name}({place}: {p.name}{default})"


def describe_class(name, kind):
    yield name
    if dataclasses.is_dataclass(kind):
        yield from (
            f"{name}.{field.name}" for field in dataclasses.fields(kind) if field.name[0] != "_"
        )
    for member, value in inspect.getmembers(kind):
        if not member.startswith("_"):
            if inspect.isfunction(value):
                yield from describe_function(f"{name}.{member}", value)
            elif isinstance(value, property):
                yield f"{name}.{member}"


def current():
    found = {name: getattr(rv, name) for name in rv.__all__ if name != "datasets"}
    found |= {f"datasets.{name}": getattr(rv.datasets, name) for name in rv.datasets.__all__}
    describe = {True: describe_class, False: describe_function}
    commands = make_parser()._subparsers._group_actions[0].choices
    flags = {
        f"robustviz {name} {flag} = {action.default!r}"
        for name, parser in commands.items()
        for action in parser._actions
        for flag in action.option_strings
    }
    return flags | {line for n, v in found.items() for line in describe[inspect.isclass(v)](n, v)}


def test_nothing_released_has_changed_and_everything_is_pinned():
    assert current() == set(PINNED.read_text().splitlines())


@pytest.mark.parametrize(
    ("code", "unwanted"),
    [
        ("import robustviz; robustviz.screen, robustviz.report", {"matplotlib", "seaborn"}),
        ("from robustviz.cli import main; main(['screen', '--help'])", {"pandas", "scipy"}),
    ],
)
def test_nothing_loads_before_it_is_needed(code, unwanted):
    said = "import atexit, sys; atexit.register(lambda: print(*sys.modules))"
    loaded = subprocess.check_output([sys.executable, "-c", f"{said}; {code}"], text=True).split()
    assert "robustviz" in loaded
    assert not unwanted & set(loaded)


@pytest.mark.parametrize(
    ("name", "new", "old", "value"),
    [
        ("outliers", "estimator", "method", "classical"),
        ("robust_covariance", "estimator", "method", "ogk"),
        ("robust_correlation", "estimator", "method", "ogk"),
        ("compare_correlations", "estimator", "method", "ogk"),
        ("robust_location", "estimator", "method", "median"),
        ("robust_variance", "estimator", "method", "mad"),
        ("depth_trimmed_mean", "trim", "gamma", 0.05),
    ],
)
def test_both_spellings_of_an_option_agree(name, new, old, value):
    function, stars = getattr(rv, name), rv.datasets.load("stars")
    found = [repr(function(stars, **options)) for options in ({new: value}, {old: value}, {})]
    assert found[0] == found[1] != found[2]
    with pytest.raises(ValueError, match="one option"):
        function(stars, **{new: value, old: 0.3})


if __name__ == "__main__":
    PINNED.write_text("\n".join(sorted(current() | set(PINNED.read_text().splitlines()))) + "\n")
