"""The help of every public name is enough alone."""

import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest

import robustviz as rv
from robustviz._core.docstrings import described_parameters, documented, entries, sections

PUBLIC = {name: getattr(rv, name) for name in rv.__all__ if name != "datasets"}
PLOTS = [name for name in PUBLIC if name.startswith("plot_")]
ANALYSES = [
    name
    for name, member in PUBLIC.items()
    if inspect.isfunction(member) and name not in [*PLOTS, "read_table", "report"]
]
# These return a table or a few numbers, which no plot draws.
UNDRAWN = {"robust_location", "skipped_mean"}
POINTER = re.compile(r"\b[Aa]s (in|for) (`|the (call|analysis)|seaborn)|[Tt]hose of `|; see `omd`")


def callables():
    """Yield what a user calls: functions, methods, and classes other than results and errors."""
    for name in rv.datasets.__all__:
        yield getattr(rv.datasets, name)
    for member in PUBLIC.values():
        if not inspect.isclass(member):
            yield member
            continue
        if not (hasattr(member, "to_frame") or issubclass(member, Exception)):
            yield member
        for name, method in inspect.getmembers(member, inspect.isroutine):
            if name[0] != "_" and (getattr(method, "__module__", "") or "").startswith("robustviz"):
                yield method


def see_also(name):
    return set(entries(sections(PUBLIC[name].__doc__).get("See Also", "")))


@pytest.mark.parametrize("member", dict.fromkeys(callables()), ids=lambda each: each.__qualname__)
def test_every_parameter_is_described_in_full(member):
    described = {name.lstrip("*"): text for name, text in described_parameters(member).items()}
    parameters = inspect.signature(member).parameters
    assert set(parameters) - {"self"} - set(described) == set()
    assert [name for name, text in described.items() if "\n" not in text] == []
    assert [name for name, text in described.items() if POINTER.search(text)] == []
    assert not re.search(r"^\s*\{[\w, ]+\}$", inspect.getdoc(member), re.MULTILINE)
    if not any(each.kind is each.VAR_KEYWORD for each in parameters.values()):
        assert set(described) <= set(parameters)


@pytest.mark.parametrize("name", ANALYSES)
def test_an_analysis_cites_a_source_and_names_its_plot(name):
    assert sections(PUBLIC[name].__doc__).get("References")
    assert see_also(name)
    assert name in UNDRAWN or see_also(name) & set(PLOTS)


@pytest.mark.parametrize("name", PLOTS)
def test_a_plot_shows_the_options_of_its_analysis_and_each_names_the_other(name):
    described = described_parameters(PUBLIC[name])
    assert see_also(name) & set(ANALYSES)
    assert sections(PUBLIC[name].__doc__).get("Other Parameters")
    for analysis in re.findall(r"`(\w+)`", described["**options"]):
        _, *options = inspect.signature(PUBLIC[analysis]).parameters
        assert set(options) <= set(described)
        assert analysis in see_also(name)
        assert name in see_also(analysis)


def test_see_also_names_only_what_exists():
    for name in PUBLIC:
        for other in see_also(name):
            owner = rv
            for part in other.removeprefix("robustviz.").split("."):
                owner = getattr(owner, part)


def test_the_manual_lists_every_public_name():
    manual = (Path(__file__).parents[1] / "docs" / "api.rst").read_text(encoding="utf-8")
    assert set(PUBLIC) - set(manual.split()) == set()


def test_plot_omd_spells_out_its_name_and_shows_the_defaults_that_it_passes_on():
    assert "ordered Mahalanobis distances (OMDs)" in rv.plot_omd.__doc__
    assert described_parameters(rv.plot_omd)["alpha"].startswith("alpha : float, default 0.05\n")


def test_an_undescribed_name_is_refused():
    def analysis(span):
        """Smooth.

        Parameters
        ----------
        {span}
        """

    with pytest.raises(LookupError, match="span"):
        documented()(analysis)


@pytest.mark.slow
def test_the_package_loads_without_docstrings():
    code = "import robustviz as rv; print(rv.plot_omd.__doc__)"
    assert subprocess.check_output([sys.executable, "-OO", "-c", code], text=True) == "None\n"
