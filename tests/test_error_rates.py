"""A quick, seeded share of the grid of `benchmarks/error_rates.py`, and the whole as slow tests."""

import contextlib
import dataclasses
import inspect
import runpy
import sys
from itertools import islice, repeat, tee
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import robustviz as rv
from robustviz.envelopes._combined_test import joint_test

BENCHMARKS = Path(__file__).parents[1] / "benchmarks"
sys.path.append(str(BENCHMARKS))  # The grid's files import each other.
_grid = runpy.run_path(str(BENCHMARKS / "_grid.py"))
GRID = _grid["GRID"]
LEAST_SHARE = _grid["LEAST_SHARE"]
limits = _grid["limits"]
measure = _grid["measure"]
measure_until_clear = _grid["measure_until_clear"]
outcomes = _grid["outcomes"]
powers = _grid["powers"]
rejections = _grid["rejections"]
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


def test_the_hard_kinds_name_cells_of_the_grid():
    assert all(kind in GRID[name].kinds for name, kind in HARD.items())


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


def is_broken(drawn, usual_rate):
    """Weigh an error rate of a half against the usual one, by Wald's sequential test.

    Five clean samples clear a line. A sound one fails once in 10,000 runs, and one that errs half
    of the time passes once in 20. One that refuses its samples is never cleared, and so fails.
    """
    evidence = 0.0
    is_cleared = False
    for errors in islice(drawn, 100):
        if errors is None:
            continue
        evidence += errors * np.log(0.5 / usual_rate)
        evidence += (1 - errors) * np.log(0.5 / (1 - usual_rate))
        is_cleared |= evidence < np.log(1 / 20)
        if np.all(is_cleared):
            return False
        if np.any(evidence > np.log(10_000)):
            break
    return True


def test_a_few_samples_show_no_broken_line_and_few_errors_in_all():
    """The slow tests hold each rate closely. This sees a gross fault, or one that many share."""
    samples = 5
    broken = []
    rates = []
    for name, line in GRID.items():
        kind = HARD.get(name, line.kinds[0])
        first_few, drawn = tee(outcomes(name, kind))
        rates.append(np.mean([e for e in islice(first_few, samples) if e is not None]))
        if is_broken(drawn, limits(line, kind)[1]):
            broken.append(name)
    assert broken == []
    trials = samples * len(GRID)
    assert np.mean(rates) <= stats.binom.isf(0.002, trials, 0.05) / trials


def test_the_quick_test_catches_one_broken_outcome_of_one_line(rng):
    def share_broken(rate):
        trials = 1.0 * (rng.random((400, 100, 2)) < [0.05, rate])
        return np.mean([is_broken(drawn, 0.075) for drawn in trials])

    assert share_broken(1) > 0.999
    assert share_broken(0.5) > 0.9
    assert share_broken(0.05) < 0.01
    assert is_broken(repeat(None), 0.075)
    assert is_broken(repeat(np.array([np.nan])), 0.075)


@pytest.mark.slow
def test_the_slow_tests_catch_a_level_of_ten_per_cent(monkeypatch):
    def passes(level, seed):
        line = GRID["`wilks_test`"]._replace(
            function=str(seed), draw=lambda rng, _: rng.random(), judge=lambda u: u < level
        )
        monkeypatch.setitem(GRID, "mock", line)
        return measure_until_clear("mock", "normal")[0][0] <= limits(line, "normal")[1]

    assert np.mean([passes(0.05, seed) for seed in range(40)]) >= 0.95
    assert np.mean([passes(0.10, seed) for seed in range(40)]) <= 0.1


@pytest.mark.parametrize(
    ("rate", "low", "high"), [(0.7, 0.5, 1), (0.45, 0.5, 1), (0.02, 0, 0.1), (0.13, 0, 0.1)]
)
def test_stopping_early_does_not_change_a_verdict(rng, rate_between, rate, low, high):
    for errors in rng.random((20, 300)) < rate:
        is_within = low <= errors.mean() <= high
        with contextlib.nullcontext() if is_within else pytest.raises(AssertionError):
            rate_between(errors, low, high)


@pytest.mark.parametrize("name", [name for name in HARD if "ova`" in name])
def test_power(name):
    assert measure(name, "power", 30)[0] >= 0.3


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "alternative"), [("`linearity_test`", "a square"), ("`interaction_test`", "a product")]
)
def test_power_against_the_commonest_lack_of_fit(name, alternative):
    assert powers(name, alternative, 30)[0] >= 0.3


@pytest.mark.slow
@pytest.mark.usefixtures("no_dependence_check")
@pytest.mark.parametrize(
    ("name", "least"), [("`linearity_test`", 0.57), ("`interaction_test`", 0.43)]
)
def test_a_square_and_a_product_are_found_as_often_as_by_cumulative_sums_alone(name, least):
    assert measure(name, "power", 1000)[0] >= least


@pytest.mark.slow
@pytest.mark.usefixtures("no_dependence_check")
@pytest.mark.parametrize(("name", "kind"), [(n, k) for n, line in GRID.items() for k in line.kinds])
def test_the_whole_grid(name, kind, monkeypatch):
    # The statistics of the residuals as recorded are only reported, and at 5,000 rows they take
    # half of the time. The p-value rests on the Studentised ones.
    monkeypatch.setattr(
        "robustviz.inference._residual_normality.joint_test",
        lambda recorded, plan, *others: joint_test(plan.tested, plan, *others),
    )
    low, high = limits(GRID[name], kind)
    rates, samples = measure_until_clear(name, kind)
    print(f"{name} | {kind} | {samples} samples | {np.round(100 * rates, 1)}")
    assert np.all((low <= rates) & (rates <= high)), rates


@pytest.mark.slow
@pytest.mark.usefixtures("no_dependence_check")
@pytest.mark.parametrize(
    ("name", "alternative"), [(n, a) for n, line in GRID.items() for a in line.alternatives]
)
def test_power_beside_the_peers(name, alternative, rate_between):
    ours, peers = rejections(name, alternative, 300)
    rate_between(ours, low=LEAST_SHARE * max(peers.values()))
