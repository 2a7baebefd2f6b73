import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import robustviz as rv
from robustviz.clustering._splits import whiten
from robustviz.diagnosis._shape import kurtosis, skewness

CASES = {
    "outliers": lambda r, n, k: r.normal(size=(n, k)) + 10 * np.eye(n, k),
    "clusters": lambda r, n, k: (
        r.logistic(size=(n, k)) / 1.8 + 7 * np.outer(np.arange(n) % 2, np.eye(k)[0])
    ),
    "heavy-tails": lambda r, n, k: r.normal(size=(n, k)) * r.lognormal(0, 0.6, (n, 1)),
    "light-tails": lambda r, n, k: np.tanh(0.8 * r.normal(size=(n, k))),
    "skewed": lambda r, n, k: r.weibull(1.2, (n, k)),
}


def verdicts(pattern, draw, sizes, count, rng):
    """Yield whether each sample gets the pattern, with the sizes by turns."""
    samples = [
        [draw(rng, n, k) @ rng.normal(size=(k, k)) + 9 for _ in range(count)] for n, k in sizes
    ]
    for turn in zip(*samples, strict=True):
        yield from (rv.diagnose(x).pattern == pattern for x in turn)


def share(pattern, draw, sizes, count, rng):
    return np.mean(list(verdicts(pattern, draw, sizes, count, rng)))


@pytest.mark.slow
def test_normal_samples_are_consistent(rng):
    assert (
        share("consistent", lambda r, *size: r.normal(size=size), [(100, 2), (150, 4)], 100, rng)
        >= 0.93
    )


@pytest.mark.parametrize("pattern", CASES)
@pytest.mark.slow
def test_clear_cases_are_named(rng, pattern):
    assert share(pattern, CASES[pattern], [(100, 2), (150, 4)], 12, rng) >= 0.9


@pytest.mark.slow
@pytest.mark.parametrize("pattern", CASES)
def test_clear_cases_at_all_sizes(rng, pattern, rate_between):
    sizes = [(100, 8), (300, 5), (1000, 2), (1000, 8)]
    rate_between(verdicts(pattern, CASES[pattern], sizes, 40, rng), low=0.9)


def test_real_data():
    hbk = rv.diagnose(rv.datasets.load("hbk").drop(columns="Y"))
    assert (hbk.pattern, hbk.flagged.tolist()) == ("outliers", list(range(14)))
    iris = rv.datasets.load("iris")
    found = pickle.loads(pickle.dumps(rv.diagnose(iris)))
    assert found.clusters[:50].nunique() == 1
    assert found.clusters[0] not in found.clusters[50:].tolist()
    assert found.to_frame().columns.tolist() == ["distance", "flagged", "cluster"]


@pytest.mark.sweep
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
    assert result.reasons.index[:2].tolist() == [9, 7]
    assert result.reasons.variables[9] == ["d"]
    assert result.reasons.variables[7][0] in "abc"
    assert result.reasons.reason[9].startswith("d is high (1000000, expected about")


def test_reasons_are_the_screens_with_the_blamed_cell_and_the_distance(rng):
    data = pd.DataFrame(rng.normal(size=(300, 3)), columns=list("abc"))
    headings = ["column", "value", "expected", "reason", "distance", "variables", "kind"]
    assert rv.screen(data, alpha=1e-9).reasons.columns.tolist() == headings
    data.loc[9] = [0, 12, 0]
    reasons = rv.diagnose(data).reasons
    pd.testing.assert_frame_equal(reasons, rv.screen(data).reasons)
    assert reasons.columns.tolist() == headings
    assert reasons.loc[9, ["column", "value", "variables"]].tolist() == ["b", 12, ["b"]]
    assert reasons.distance[9] == pytest.approx(12, rel=0.3)


def test_alpha_sets_the_flags_and_not_the_test_of_normality(rng):
    data = rng.standard_t(4, (300, 3))
    usual = rv.diagnose(data)
    liberal = rv.diagnose(data, alpha=0.2)
    assert usual.screen.alpha == 0.01
    assert set(usual.flagged) < set(liberal.flagged) == set(rv.screen(data, alpha=0.2).flagged)
    assert liberal.evidence.pvalue["normality"] == pytest.approx(usual.evidence.pvalue["normality"])
    with pytest.raises(ValueError, match="`alpha` must be"):
        rv.diagnose(data, alpha=5)


@pytest.mark.slow
def test_summary_gives_size_and_discreteness(rng):
    slight = rv.diagnose(rv.datasets.make_t(100_000, df=60))
    assert slight.pattern == "heavy-tails"
    assert "a small departure" in slight.summary
    ratings = rv.diagnose(pd.DataFrame(rng.binomial(4, 0.5, (150, 4)), columns=list("pqrs")))
    assert "'p', 'q', 'r', 's' cannot be normal" in ratings.summary
    assert ratings.discrete_columns.tolist() == list("pqrs")
    assert ratings.pattern != "clusters"
    assert "only 9 rows" in rv.diagnose(rng.normal(size=(9, 2))).summary


def test_gross_errors_are_outliers_and_not_heavy_tails():
    with pytest.warns(rv.DataWarning, match="Dropped 19 of 200 rows"):
        result = rv.diagnose(rv.datasets.load("davis"))
    assert (result.pattern, result.flagged.tolist()) == ("outliers", [11])
    assert sorted(result.reasons.variables[11]) == ["height", "weight"]


def test_skew_errors_and_clusters_are_found_together(rng):
    logs = rng.normal(size=(600, 3)) * [0.7, 0.7, 1] + np.outer(np.arange(600) % 2, [0, 0, 9])
    data = pd.DataFrame({"income": np.exp(logs[:, 0]), "area": np.exp(logs[:, 1]), "z": logs[:, 2]})
    data.loc[[5, 9], ["income", "z"]] = [[1e-4, 9], [1, 40]]
    result = rv.diagnose(data)
    assert result.findings.kind.tolist() == ["clusters", "skewed", "outliers"]
    assert (result.pattern, result.runner_up) == ("clusters", "skewed")
    assert "log(income) and log(area) remove the skew" in result.summary
    assert "then are consistent with normal" in result.summary
    assert {5, 9} <= set(result.flagged) == set(result.screen.flagged)
    assert (result.findings.pvalue <= 0.01).all()


def test_banknotes_are_two_clusters(external):
    result = rv.diagnose(external("banknotes"))
    assert result.pattern == "clusters"
    assert np.mean((result.clusters == result.clusters[0]) == (np.arange(200) < 100)) >= 0.99


def test_codes_totals_and_incomplete_rows_do_not_mislead(rng):
    data = pd.DataFrame(rng.normal(50, 9, (200, 3)).round(), columns=list("abc"))
    data = data.eval("total = a + b + c").assign(smoker=1.0 * (np.arange(200) % 10 == 3), one=1)
    result = rv.diagnose(data)
    assert (result.pattern, result.columns.tolist()) == ("consistent", list("abc"))
    assert rv.plot_omd(result.omd, hue="smoker").has_data()
    data.loc[7, ["a", "b"]] = [400, np.nan]
    with pytest.warns(rv.DataWarning, match="the screen keeps them"):
        assert 7 in rv.diagnose(data).flagged


def test_a_nearly_empty_column_does_not_take_the_rows_with_it(rng):
    data = pd.DataFrame(rng.normal(size=(100, 4)), columns=list("abcd"))
    data.loc[8:, "d"] = np.nan
    result = rv.diagnose(data)
    assert (len(result.omd.distances), result.columns.tolist()) == (100, list("abc"))
    assert "too incomplete for the tests: column 'd'" in repr(result)


@pytest.mark.slow
def test_rounded_normal_data_are_consistent(rng):
    assert (
        np.mean(
            [
                rv.diagnose((4 * rng.normal(size=(1000, 2))).round()).pattern == "consistent"
                for _ in range(20)
            ]
        )
        >= 0.8
    )


def test_named_tests_match_their_definitions():
    x = rv.datasets.load("iris").iloc[:50, :4].to_numpy()
    evidence, (n, k), centered = rv.diagnose(x).evidence, x.shape, x - x.mean(axis=0)
    inner = centered @ np.linalg.solve(np.cov(x.T, ddof=0), centered.T)
    b1, squares = (inner**3).mean(), np.diag(inner)
    b2, beta = (squares**2).mean(), ((2 * k + 1) * n / 4) ** (1 / (k + 4)) / np.sqrt(2)
    pairs = np.exp(-(beta**2) / 2 * (squares + squares[:, None] - 2 * inner)).sum() / n
    singles = np.exp(-(beta**2) * squares / (2 + 2 * beta**2)).sum() / (1 + beta**2) ** (k / 2)
    expected = {
        "Mardia skewness": (b1, stats.chi2.sf(n * b1 / 6, 20)),
        "Mardia kurtosis": (b2, 2 * stats.norm.sf(abs(b2 - 24) / np.sqrt(192 / n))),
    }
    for name, pair in expected.items():
        assert evidence.loc[name, ["value", "pvalue"]].tolist() == pytest.approx(pair)
    hz = pairs - 2 * singles + n * (1 + 2 * beta**2) ** (-k / 2)
    assert evidence.value["Henze-Zirkler"] == pytest.approx(hz)


@pytest.mark.parametrize("test", [skewness, kurtosis])
def test_level_and_power_of_the_shape_tests(rng, test):
    def rate(draw):
        return np.mean([test(whiten(draw(size=(3, 80)))).pvalue <= 0.05 for _ in range(1000)])

    assert 0.03 <= rate(rng.normal) <= 0.07
    assert rate(rng.exponential) >= 0.9


@pytest.mark.slow
def test_consistent_only_if_the_normality_test_agrees(rng):
    for shift in (0, 0, 2, 3, 3, 4, 4, 4):
        data = rng.normal(size=(200, 5))
        data[:40, 0] += shift
        result = rv.diagnose(data)
        pvalue = rv.normality_test(data).pvalue
        assert result.evidence.pvalue["normality"] == pytest.approx(pvalue)
        assert result.pattern != "consistent" or pvalue > 0.05
        assert result.pattern != "consistent" or shift < 4


def test_skewness_is_placed_only_where_it_was_checked(rng):
    in_columns = rv.diagnose(rng.gamma(100, size=(3000, 3)))
    assert in_columns.findings.kind.tolist() == ["skewed"]
    assert "vary together" not in in_columns.summary
    x, y = rng.normal(size=(2, 500))
    # Both columns are exactly normal, but the second is large where the first is far from 0.
    folded = stats.norm.ppf(2 * stats.norm.cdf(np.abs(x)) - 1)
    between = rv.diagnose(np.column_stack([x, 0.6 * folded + 0.8 * y]))
    assert "lies in how the columns vary together" in between.summary


@pytest.mark.filterwarnings("ignore::robustviz.DataWarning")
def test_selective_missing_values_are_named_as_a_cause(rng):
    data = rng.normal(size=(500, 2))
    data[data[:, 0] > 0.5, 1] = np.nan
    assert "dropped for missing values differ from the rest" in rv.diagnose(data).summary
    data = rng.exponential(size=(500, 2))
    data[:150, 1] = np.nan
    assert "missing" not in rv.diagnose(data).summary


@pytest.mark.filterwarnings("ignore::robustviz.DataWarning")
def test_every_view_of_the_flags_has_the_incomplete_rows(rng):
    data = pd.DataFrame(rng.normal(size=(200, 3)), columns=list("abc"))
    data.loc[7, ["a", "b"]] = 50, np.nan
    result = rv.diagnose(data)
    frame = result.to_frame()
    assert 7 in result.flagged
    assert result.flagged.tolist() == data.index[result.is_flagged].tolist()
    assert result.flagged.tolist() == frame.index[frame["flagged"]].tolist()
    assert frame["distance"].dropna().tolist() == pytest.approx(result.omd.distances.tolist())
    assert rv.plot_scatter_matrix(result.analysed, flagged=result.is_flagged).axes


def test_a_copy_rescaled_in_single_precision_is_not_tested(rng):
    data = pd.DataFrame(rng.normal(50, 9, (300, 2)).round(), columns=["a", "b"])
    data["cigarettes"] = rng.integers(1, 40, 300) * (rng.random(300) < 0.2)
    data["packs"] = (data["cigarettes"] / 20).astype(np.float32).astype(float)
    assert not {"cigarettes", "packs"} <= set(rv.diagnose(data).columns)
