import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import linalg
from scipy.cluster import hierarchy
from scipy.spatial.distance import pdist
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from statsmodels.multivariate.cancorr import CanCorr

import robustviz as rv

tables = st.integers(0, 999).map(lambda seed: np.random.default_rng(seed).standard_t(3, (14, 4)))


def each_deleted(function, x):
    return np.array([function(np.delete(x, j, axis=0)) for j in range(len(x))])


def products(x):
    return np.cov(x.T) * (len(x) - 1)


@given(tables)
def test_statistics_and_their_sums(x):
    found, n = rv.outlier_statistics(x, power=2), len(x)
    e, s = x - x.mean(axis=0), np.cov(x.T)
    c = np.linalg.eigvalsh(s)
    for name, b in [("q2", 0), ("t2", 1), ("d2", -1), ("form", 2)]:
        assert_allclose(found[name], (e @ np.linalg.matrix_power(s, b) * e).sum(axis=1))
        assert_allclose(found[name].sum(), (n - 1) * (c ** (b + 1)).sum())
    assert_allclose(found[["u2", "v2", "ratio"]].mul(found.q2, axis=0), found[["t2", "d2", "form"]])
    traces = each_deleted(lambda rest: np.trace(products(rest)), x)
    assert_allclose(found.q2, (n - 1) / n * (np.trace(products(x)) - traces))


@given(tables)
def test_deletion_formulas_equal_deleting(x):
    correlations = each_deleted(lambda rest: np.corrcoef(rest.T)[0, 1], x)
    found = rv.deletion_correlations(x[:, :2])
    assert_allclose(found.correlations, correlations)
    assert_allclose(found.fisher, np.arctanh(correlations))
    ratios = each_deleted(lambda rest: np.linalg.det(products(rest)), x) / np.linalg.det(
        products(x)
    )
    assert_allclose(rv.wilks_test(x).ratios, ratios)

    def wilks_lambda(rows):
        return np.prod(1 - CanCorr(rows[:, :2], rows[:, 2:]).cancorr ** 2)

    influence = rv.canonical(x, x=[0, 1], y=[2, 3]).influence
    assert_allclose(influence, wilks_lambda(x) / each_deleted(wilks_lambda, x))


def test_deleting_a_gross_row_and_a_row_at_the_centre(rng):
    x = rng.normal(size=(20, 2))
    x[0] = 1e10
    assert_allclose(rv.deletion_correlations(x).correlations[0], np.corrcoef(x[1:].T)[0, 1])
    cross = rv.outlier_statistics([[0, 0], [1, 0], [-1, 0], [0, 2], [0, -2]])
    assert_allclose(cross.loc[0, "u2"], (0.5 + 2) / 2)


FLAGS = {
    "wilks": lambda x: rv.wilks_test(x).flagged,
    "t2": lambda x: rv.statistic_probability(rv.outlier_statistics(x), statistic="t2").flagged,
    "d2": lambda x: rv.statistic_probability(rv.outlier_statistics(x)).flagged,
    "w2": lambda x: rv.discriminant(x[:, 0] + [0, 9, 18] * 10, group=[0, 1, 2] * 10).flagged,
    "correlation": lambda x: rv.deletion_correlations(x[:, :2]).probability().flagged,
    "x2": lambda x: rv.canonical(x, x=[0], y=[1, 2]).probability().flagged,
}


@pytest.mark.parametrize("flag", FLAGS.values(), ids=FLAGS)
@pytest.mark.slow
def test_level_of_flags(rng, flag):
    samples = rng.normal(size=(300, 30, 3)) @ [[2, 0.5, 0], [0, 1, 0], [0, 0, 1]]
    assert 0.015 <= np.mean([len(flag(x)) > 0 for x in samples]) <= 0.085


@pytest.mark.slow
@pytest.mark.parametrize("flag", FLAGS.values(), ids=FLAGS)
def test_flags_are_rare_and_find_a_gross_row(rng, flag):
    samples = rng.normal(size=(10, 30, 3)) @ [[2, 0.5, 0], [0, 1, 0], [0, 0, 1]]
    assert sum(len(flag(x)) > 0 for x in samples) <= 3
    samples[:, 5] = [-60, 30, 0]
    assert np.mean([5 in flag(x) for x in samples]) >= 0.8


def test_interpoint_distances_and_dendrogram(rng):
    x = rng.normal(size=(25, 3))
    expected = pdist(x, "mahalanobis")
    found = rv.interpoint_distances(x)
    assert_allclose(found.distances, expected)
    plot = found.probability()
    assert plot.distribution == "F(3, 21)"
    assert_allclose(plot.values, 7 * expected**2 / (48 - expected**2))
    assert_allclose(rv.dendrogram(x).linkage, hierarchy.average(expected**2))
    x[0] += 9
    assert all(0 in pair for pair in rv.interpoint_distances(x).probability().flagged)
    assert rv.dendrogram(x).clusters(2).value_counts().tolist() == [24, 1]


def test_large_tables_are_sampled_or_refused(rng):
    x = rng.normal(size=(5001, 2))
    found = rv.interpoint_distances(x)
    assert (np.bincount(np.ravel(found.distances.index.tolist())) == 8).all()
    assert "sampled" in repr(found)
    with pytest.raises(rv.DataError, match="at most 5,000 rows"):
        rv.dendrogram(x)


def test_discriminant_against_scikit_learn():
    iris = rv.datasets.load("iris")[10:]
    x, result = iris.iloc[:, :4], rv.discriminant(iris, group="Species")
    peer = LinearDiscriminantAnalysis().fit(x, iris.Species)
    ratio = result.scores.to_numpy() / peer.transform(x)
    assert_allclose(abs(ratio), abs(ratio[0, 0]), rtol=1e-6)
    assert_allclose(result.eigenvalues / result.eigenvalues.sum(), peer.explained_variance_ratio_)
    assert_allclose(result.influence.sum(), (140 - 3) * result.eigenvalues.sum())
    assert_allclose(result.transform(iris), result.scores)
    smaller = result.without([20, 21])
    assert_allclose(smaller.excluded_scores, smaller.transform(iris.loc[[20, 21]]))
    with pytest.raises(rv.DataError, match="only one row in group 'odd'"):
        rv.discriminant(x, group=["odd", *iris.Species[1:]])


def test_robust_external_analyses_resist_a_gross_row(rng):
    x = pd.DataFrame(rng.normal(size=(90, 4)), columns=list("abcd"))
    x.iloc[0] = 1e4
    assert rv.canonical(x, x=["a", "b"], y=["c", "d"]).correlations[1] > 0.99
    robust = rv.canonical(x, x=["a", "b"], y=["c", "d"], estimator="ogk")
    assert robust.correlations[1] < 0.5
    assert robust.probability().values.abs().idxmax() == 0
    x["a"] += [0, 6, 12] * 30
    found = rv.discriminant(x, group=list("pqr") * 30, estimator="mcd")
    assert found.flagged.tolist() == [0]
    assert found.coefficients.LD1.abs().idxmax() == "a"


def test_canonical_variates(rng):
    x = rng.normal(size=(50, 5)) @ rng.normal(size=(5, 5))
    result = rv.canonical(x=x[:, :2], y=x[:, 2:])
    r = np.diag(CanCorr(x[:, :2], x[:, 2:]).cancorr)
    assert_allclose(result.scores.cov(), np.block([[np.eye(2), r], [r, np.eye(2)]]), atol=1e-9)
    assert_allclose(
        (x - x.mean(axis=0))[:, 2:] @ result.y_coefficients, result.scores[["V1", "V2"]]
    )


def test_canonical_analysis_of_three_sets(rng):
    shared = rng.normal(size=(300, 1))
    data = pd.DataFrame(
        rng.normal(size=(300, 6)) + shared * [1, 0, 1, 0, 0, 1], columns=list("abcdef")
    )
    sets = [["a", "b"], ["c", "d"], ["e", "f"]]
    result = rv.canonical(data, x=sets[0], y=sets[1], others=sets[2:])
    first = result.scores[["U1", "V1", "W1"]]
    assert_allclose(first.var(), 1)
    assert_allclose(result.scores["W1"].corr(result.scores["W2"]), 0, atol=1e-12)
    assert_allclose(
        (data[sets[2]] - data[sets[2]].mean()) @ result.other_coefficients[0]["W1"], first["W1"]
    )
    blocks = linalg.block_diag(*(data[names].cov() for names in sets))
    largest = linalg.eigh(data.cov(), blocks, eigvals_only=True)[-1]
    assert_allclose([np.linalg.eigvalsh(first.corr())[-1], 1 + 2 * result.correlations[1]], largest)

    def unexplained(rows):
        return np.linalg.det(rows.cov()) / np.prod([np.linalg.det(rows[s].cov()) for s in sets])

    assert_allclose(result.influence[7], unexplained(data) / unexplained(data.drop(7)))
    assert result.without([7]).probability().pvalue > 0.01
