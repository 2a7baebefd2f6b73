"""A quick, seeded share of the grid of `benchmarks/error_rates.py`, and the whole as slow tests."""

import dataclasses
import inspect
import runpy
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import robustviz as rv

BENCHMARKS = Path(__file__).parents[1] / "benchmarks"
sys.path.append(str(BENCHMARKS))  # The grid's files import each other.
_grid = runpy.run_path(str(BENCHMARKS / "_grid.py"))
GRID = _grid["GRID"]
LEAST_SHARE = _grid["LEAST_SHARE"]
limits = _grid["limits"]
measure = _grid["measure"]
powers = _grid["powers"]
pytestmark = pytest.mark.filterwarnings("ignore::robustviz.DataWarning")

# The kinds of data on which a plain method goes wrong, with enough samples to show that.
HARD = {
    "`omd`; its flags": ("rounded", 40),
    "`diagnose`, any finding": ("rounded", 20),
    "by raw sums and differences": ("normal", 8),
    "by projection": ("normal", 8),
    "its gamma plot": ("normal", 15),
    "after a robust fit": ("ratings", 40),
    "`ancova`; its `overall`; its simultaneous intervals": ("shifted", 30),
    "`within_anova`": ("10 rows", 150),
    "`linearity_test`": ("spread", 40),
    "`interaction_test`": ("skewed", 40),
    "`smooth`, band on a curve": ("skewed", 30),
    "robust loess, on a line": ("spread", 15),
}


def test_every_function_with_a_pvalue_a_band_or_flags_is_in_the_grid():
    functions = set()
    for name in rv.__all__:
        function = getattr(rv, name)
        kind = inspect.isfunction(function) and function.__annotations__.get("return")
        if dataclasses.is_dataclass(kind):
            members = {*dir(kind), *(field.name for field in dataclasses.fields(kind))}
            if members & {"pvalue", "flagged", "probability", "band", "curves"}:
                functions.add(name)
    # A bagplot's fence is a convention, with no rate.
    assert functions - {"bag"} == {line.function for line in GRID.values()}


@pytest.mark.parametrize("name", GRID)
def test_a_few_samples_of_each_line(name):
    line = GRID[name]
    kind, samples = HARD.get(name, (line.kinds[0], 6))
    most = limits(line, kind)[1]
    bound = 2 * most if name.startswith("by ") else stats.binom.isf(0.002, samples, most) / samples
    assert (measure(name, kind, samples) <= bound).all()


@pytest.mark.parametrize("name", [name for name in HARD if "ova`" in name])
def test_power(name):
    assert measure(name, "power", 30)[0] >= 0.3


@pytest.mark.parametrize(
    ("name", "alternative"), [("`linearity_test`", "a square"), ("`interaction_test`", "a product")]
)
def test_power_against_the_commonest_lack_of_fit(name, alternative):
    assert powers(name, alternative, 30)[0] >= 0.3


@pytest.mark.slow
@pytest.mark.parametrize(("name", "kind"), [(n, k) for n, line in GRID.items() for k in line.kinds])
def test_the_whole_grid(name, kind):
    low, high = limits(GRID[name], kind)
    rates = measure(name, kind, 1000)
    assert np.all((low <= rates) & (rates <= high)), rates


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "alternative"), [(n, a) for n, line in GRID.items() for a in line.alternatives]
)
def test_power_beside_the_peers(name, alternative):
    ours, peers = powers(name, alternative, 300)
    assert ours >= LEAST_SHARE * max(peers.values()), (ours, peers)
