import pickle

import numpy as np
import pandas as pd
import pytest

import robustviz as rv

# None of these families is among those that the score was fitted to.
CASES = {
    "outliers": lambda r, n, k: r.normal(size=(n, k)) + 10 * np.eye(n, k),
    "clusters": lambda r, n, k: (
        r.logistic(size=(n, k)) / 1.8 + 7 * np.outer(np.arange(n) % 2, np.eye(k)[0])
    ),
    "heavy-tails": lambda r, n, k: r.normal(size=(n, k)) * r.lognormal(0, 0.6, (n, 1)),
    "light-tails": lambda r, n, k: np.tanh(0.8 * r.normal(size=(n, k))),
    "skewed": lambda r, n, k: r.weibull(1.2, (n, k)),
}


def share(pattern, draw, sizes, count, rng):
    samples = [
        draw(rng, n, k) @ rng.normal(size=(k, k)) + 9 for n, k in sizes for _ in range(count)
    ]
    return np.mean([rv.diagnose(x).pattern == pattern for x in samples])


def test_normal_samples_are_consistent(rng):
    assert (
        share("consistent", lambda r, *size: r.normal(size=size), [(100, 2), (150, 4)], 150, rng)
        >= 0.93
    )


@pytest.mark.parametrize("pattern", CASES)
def test_clear_cases_are_named(rng, pattern):
    assert share(pattern, CASES[pattern], [(100, 2), (150, 4)], 12, rng) >= 0.85


@pytest.mark.slow
@pytest.mark.parametrize("pattern", CASES)
def test_clear_cases_at_all_sizes(rng, pattern):
    assert (
        share(pattern, CASES[pattern], [(100, 8), (300, 5), (1000, 2), (1000, 8)], 40, rng) >= 0.85
    )


def test_real_data():
    hbk = rv.diagnose(rv.datasets.load("hbk").drop(columns="Y"))
    assert (hbk.pattern, hbk.flagged.tolist()) == ("outliers", list(range(14)))
    iris = rv.datasets.load("iris")
    found = pickle.loads(pickle.dumps(rv.diagnose(iris)))
    assert found.clusters[:50].nunique() == 1
    assert found.clusters[0] not in found.clusters[50:].tolist()
    assert found.to_frame().columns.tolist() == ["distance", "flagged", "cluster"]


@pytest.mark.parametrize("pattern", CASES)
def test_the_next_call_runs(rng, pattern):
    data = CASES[pattern](rng, 150, 4)
    result = rv.diagnose(data)
    assert result.next_call in repr(result)
    assert eval(result.next_call, {"rv": rv, "data": data, "result": result}).has_data()


def test_the_odd_variable_is_named_although_its_value_is_usual(rng):
    data = pd.DataFrame(rng.normal(size=(150, 4)), columns=list("abcd")).eval("c = a + b + c / 10")
    data.loc[7] = [0.5, 0.5, -1.0, 0.0]
    data.loc[9, "d"] = 1e6
    result = rv.diagnose(data)
    assert result.reasons.index.tolist() == [9, 7]
    assert result.reasons.variables[9] == ["d"]
    assert result.reasons.variables[7][0] in "abc"
    assert result.reasons.reason[9].startswith("d is high (1000000, expected about")


def test_summary_gives_size_and_discreteness(rng):
    slight = rv.diagnose(rv.datasets.make_t(100_000, df=60))
    assert slight.pattern == "heavy-tails"
    assert "a small departure" in slight.summary
    ratings = rv.diagnose(pd.DataFrame(rng.binomial(4, 0.5, (150, 4)), columns=list("pqrs")))
    assert "'p', 'q', 'r', 's' cannot be normal" in ratings.summary
    assert ratings.discrete_columns.tolist() == list("pqrs")
    assert ratings.pattern != "clusters"
    assert "only 9 rows" in rv.diagnose(rng.normal(size=(9, 2))).summary
