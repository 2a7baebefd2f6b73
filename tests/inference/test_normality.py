import pickle
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import robustviz as rv

NAMES = ["Mardia skewness", "Mardia kurtosis", "Henze-Zirkler", "Ordered distances"]


def by_definition(x):
    n, k = x.shape
    centered = x - x.mean(axis=0)
    inner = centered @ np.linalg.solve(centered.T @ centered / n, centered.T)
    squares = np.diag(inner)
    beta = ((2 * k + 1) * n / 4) ** (1 / (k + 4)) / np.sqrt(2)
    pairs = np.exp(-(beta**2) / 2 * (squares + squares[:, None] - 2 * inner)).sum() / n
    singles = np.exp(-(beta**2) * squares / (2 + 2 * beta**2)).sum() / (1 + beta**2) ** (k / 2)
    hz = pairs - 2 * singles + n * (1 + 2 * beta**2) ** (-k / 2)
    return [np.mean(inner**3), np.mean(squares**2), hz]


@pytest.mark.parametrize(("n", "k"), [(5, 1), (30, 7), (150, 14), (1100, 3)])
def test_statistics_match_their_definitions(rng, n, k):
    x = rng.gamma(5, size=(n, k))
    frame = rv.normality_test(x, n_sim=19).to_frame()
    assert frame.index.tolist() == NAMES
    b1, b2, hz = by_definition(x)
    assert frame["statistic"].iloc[:3].tolist() == pytest.approx([b1, b2, hz], rel=1e-9)
    usual = [
        stats.chi2.sf(n * b1 / 6, k * (k + 1) * (k + 2) / 6),
        2 * stats.norm.sf(abs(b2 - k * (k + 2)) / np.sqrt(8 * k * (k + 2) / n)),
    ]
    assert frame["usual_pvalue"].iloc[:2].tolist() == pytest.approx(usual)
    assert frame["pvalue"].iloc[3] == pytest.approx(rv.omd(x).pvalue)


@settings(max_examples=10, derandomize=True, deadline=None)
@given(st.integers(0, 1000))
def test_a_linear_map_changes_nothing(seed):
    rng = np.random.default_rng(seed)
    x = rng.gamma(9, size=(50, 2))
    moved = x[::-1] @ rng.normal(size=(2, 2)) * [1e-9, 1e9] + [0, 1e12]
    assert rv.normality_test(moved).pvalue == pytest.approx(rv.normality_test(x).pvalue, abs=1e-3)


@pytest.mark.parametrize("step", [0, 0.5])
@pytest.mark.slow
def test_level(rng, step):
    samples = rng.normal(size=(300, 50, 2))
    samples = np.round(samples / step) * step if step else samples
    # Rounded samples share no simulation, and a Monte Carlo test keeps its level with a short one.
    options = {"n_sim": 399, "rng": rng} if step else {}
    rejections = [rv.normality_test(x, **options).pvalue <= 0.05 for x in samples]
    assert 0.02 <= np.mean(rejections) <= 0.085


@pytest.mark.parametrize(
    ("draw", "departure"),
    [
        (lambda rng: rng.gamma(2, size=(200, 3)), "skewness"),
        (lambda rng: rng.laplace(size=(200, 3)), "heavy tails"),
        (lambda rng: rng.uniform(size=(200, 3)), "light tails"),
        (lambda rng: rng.normal(size=(200, 3)) + [[0, 0, 0], [5, 0, 0]] * 100, "overall shape"),
    ],
)
def test_departures_are_named(rng, draw, departure):
    result = pickle.loads(pickle.dumps(rv.normality_test(draw(rng))))
    assert result.pvalue <= 0.01
    assert departure in result.departures
    assert departure in str(result)


def test_many_rows_take_linear_memory_and_say_what_is_sampled(rng):
    x = rng.standard_t(40, (100_000, 3))
    tracemalloc.start()
    result = rv.normality_test(x)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100e6
    assert "heavy tails" in result.departures
    assert "a sample of 5,000 rows" in str(result)


def test_too_few_rows_are_refused(rng):
    with pytest.raises(rv.DataError, match="a test of normality"):
        rv.normality_test(rng.normal(size=(6, 3)))


def test_omd_computes_the_other_statistics_only_when_shown(rng, monkeypatch):
    monkeypatch.setattr("robustviz.envelopes._omd.joint_test", lambda *arguments: 1 / 0)
    result = rv.omd(rng.normal(size=(50, 2)))
    assert len(result.to_frame()) == 50
    with pytest.raises(ZeroDivisionError):
        str(result)
