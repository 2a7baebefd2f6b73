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
measure_until_clear = _grid["measure_until_clear"]
powers = _grid["powers"]
pytestmark = pytest.mark.filterwarnings("ignore::robustviz.DataWarning")

# The kinds of data on which a plain method goes wrong.
HARD = {
    "`omd`; its flags": "rounded",
    "`diagnose`, any finding": "rounded",
    "by raw sums and differences": "normal",
    "by projection": "normal",
    "its gamma plot": "normal",
    "after a robust fit": "ratings",
    "`ancova`; its `overall`; its simultaneous intervals": "shifted",
    "`within_anova`": "10 rows",
    "`linearity_test`": "spread",
    "`interaction_test`": "skewed",
    "`smooth`, band on a curve": "skewed",
    "robust loess, on a line": "spread",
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


def test_a_few_samples_of_every_line_have_few_errors_between_them():
    """Each line's own rate is held by the slow tests. This one sees a fault that many share."""
    samples = 5
    rates = [measure(name, HARD.get(name, line.kinds[0]), samples) for name, line in GRID.items()]
    trials = samples * len(GRID)
    assert np.mean([rate.mean() for rate in rates]) <= stats.binom.isf(0.002, trials, 0.05) / trials


def test_the_slow_tests_catch_a_level_of_ten_per_cent(monkeypatch):
    def passes(level, seed):
        line = GRID["`wilks_test`"]._replace(
            function=str(seed), draw=lambda rng, _: rng.random(), judge=lambda u: u < level
        )
        monkeypatch.setitem(GRID, "mock", line)
        return measure_until_clear("mock", "normal")[0][0] <= limits(line, "normal")[1]

    assert np.mean([passes(0.05, seed) for seed in range(40)]) >= 0.95
    assert np.mean([passes(0.10, seed) for seed in range(40)]) <= 0.1


@pytest.mark.parametrize("name", [name for name in HARD if "ova`" in name])
def test_power(name):
    assert measure(name, "power", 30)[0] >= 0.3


@pytest.mark.parametrize(
    ("name", "alternative"), [("`linearity_test`", "a square"), ("`interaction_test`", "a product")]
)
def test_power_against_the_commonest_lack_of_fit(name, alternative):
    assert powers(name, alternative, 30)[0] >= 0.3


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "least"), [("`linearity_test`", 0.57), ("`interaction_test`", 0.43)]
)
def test_a_square_and_a_product_are_found_as_often_as_by_cumulative_sums_alone(name, least):
    assert measure(name, "power", 1000)[0] >= least


@pytest.mark.slow
@pytest.mark.parametrize(("name", "kind"), [(n, k) for n, line in GRID.items() for k in line.kinds])
def test_the_whole_grid(name, kind):
    low, high = limits(GRID[name], kind)
    rates, samples = measure_until_clear(name, kind)
    print(f"{name} | {kind} | {samples} samples | {np.round(100 * rates, 1)}")
    assert np.all((low <= rates) & (rates <= high)), rates


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "alternative"), [(n, a) for n, line in GRID.items() for a in line.alternatives]
)
def test_power_beside_the_peers(name, alternative):
    ours, peers = powers(name, alternative, 300)
    assert ours >= LEAST_SHARE * max(peers.values()), (ours, peers)
