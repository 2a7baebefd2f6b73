import warnings
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import robustviz as rv
from robustviz.estimates._methods import make_estimator
from robustviz.estimates._scales import robust_standardize

DOWNWEIGHTING = ["trimmed", "trimmed-pairwise", "weighted", "weighted-pairwise"]
METHODS = ["mcd", "mve", "ogk", "sum-difference", "sum-difference-raw", *DOWNWEIGHTING]


def logdet(rows):
    return np.linalg.slogdet(np.atleast_2d(np.cov(rows, rowvar=False)))[1]


def test_reference_values(classic):
    data, expected = classic
    ogk = rv.robust_covariance(data, method="ogk")
    assert_allclose(ogk.location, expected["ogk_raw"]["location"], rtol=1e-9)
    assert_allclose(ogk.covariance, expected["ogk_raw"]["covariance"], rtol=1e-9)
    for seed in range(5):
        mcd = rv.robust_covariance(data, rng=seed)
        assert mcd.support.sum() == expected["mcd"]["h"]
        assert logdet(data[mcd.support]) <= expected["mcd"]["best_logdet"] + 0.01
    assert_allclose(mcd.location, expected["mcd"]["location"], rtol=1e-9)
    ratio = mcd.covariance.to_numpy() / expected["mcd"]["covariance"]
    assert_allclose(ratio, ratio[0, 0])


@settings(max_examples=10)
@given(st.integers(0, 1000), st.integers(1, 3))
def test_mcd_equals_exhaustive_search(seed, k):
    x = np.random.default_rng(seed).standard_t(3, (12, k))
    support = rv.robust_covariance(x).support
    best = min(logdet(x[list(rows)]) for rows in combinations(range(12), support.sum()))
    assert_allclose(logdet(x[support]), best, atol=1e-9)


@pytest.mark.parametrize("method", METHODS)
def test_equivariance(rng, method):
    x = rng.standard_t(5, (60, 3))
    change = np.diag([2.0] * 3 if method == "sum-difference-raw" else [1e3, -2, 1e-3])
    if method in ("mcd", "mve"):
        change = change @ rng.normal(size=(3, 3))
    before, after = (rv.robust_covariance(v, method=method) for v in (x, (x + 5) @ change))
    assert_allclose(after.location, (before.location + 5) @ change, rtol=1e-6)
    assert_allclose(after.covariance, change.T @ before.covariance @ change, rtol=1e-6)
    centered = x - before.location.to_numpy()
    squares = np.einsum("ij,ji->i", centered, np.linalg.solve(before.covariance, centered.T))
    assert_allclose(before.distances**2, squares)


@pytest.mark.parametrize(
    ("method", "wild"),
    [("mcd", 48), ("mve", 48), ("ogk", 48), ("sum-difference", 10), ("sum-difference-raw", 10),
     ("trimmed", 10), ("trimmed-pairwise", 5)],
)  # fmt: skip
def test_breakdown(rng, method, wild):
    x = rng.normal(size=(100, 3))
    x[:wild] = 1e8 * rng.normal(3, 1, (wild, 3))
    fit = rv.robust_covariance(x, method=method, repair=True)
    assert np.linalg.eigvalsh(fit.covariance).max() < 1e4
    assert fit.distances[:wild].min() > 1e4 * fit.distances[wild:].max()


@pytest.mark.slow
@pytest.mark.parametrize("method", ["sum-difference", *DOWNWEIGHTING])
@pytest.mark.parametrize(("n", "k", "count"), [(20, 2, 1500), (260, 4, 60)])
def test_unbiased_at_the_normal(rng, method, n, k, count):
    values, _, scale = robust_standardize(rng.normal(size=(count, k, n)))
    covariance = make_estimator(method).fit(values, rng).covariance
    found = (np.einsum("bii->bi", covariance) * scale**2).mean(axis=1)
    assert abs(found.mean() - 1) < 4 * found.std() / np.sqrt(count)


@pytest.mark.parametrize("method", METHODS)
def test_consistent_under_correlation(rng, method):
    truth = np.array([[4, 1.6], [1.6, 1]])
    fit = rv.robust_covariance(rng.multivariate_normal([0, 0], truth, 20_000), method=method)
    assert_allclose(fit.covariance, truth, rtol=0.07)


@pytest.mark.parametrize(
    ("method", "rho", "mean", "variance"),
    [("sum-difference-raw", 0.0, -0.0263, 0.1021), ("sum-difference", 0.0, -0.0216, 0.0906),
     ("sum-difference-raw", 0.5, 0.4872, 0.0574), ("sum-difference", 0.5, 0.4578, 0.0527),
     ("sum-difference-raw", 0.9, 0.9012, 0.0082), ("sum-difference", 0.9, 0.8839, 0.0057)],
)  # fmt: skip
def test_table_5_correlations(rng, method, rho, mean, variance):
    """Within three standard errors of the paper's 100 samples, at n = 20 and 10% trimming."""
    samples = rng.multivariate_normal([0, 0], [[1, rho], [rho, 1]], (4000, 20)).mT
    found = make_estimator(method).correlate(samples)[1][:, 0, 1]
    assert abs(found.mean() - mean) < 3 * found.std() / 10
    assert abs(found.var() - variance) < 3 * ((found - found.mean()) ** 2).std() / 10


def test_sum_difference_follows_its_equations(rng):
    x, y = rng.standard_t(3, (2, 40)) * [[1], [3]]
    data = pd.DataFrame({"x": x, "y": x + y})

    def var(values):
        return np.sort(values)[4:-4].var()

    a, b = data.x / np.sqrt(var(data.x)), data.y / np.sqrt(var(data.y))
    expected = (var(a + b) - var(a - b)) / (var(a + b) + var(a - b))
    assert_allclose(rv.robust_correlation(data).loc["x", "y"], expected)
    raw = (var(data.x + data.y) - var(data.x - data.y)) / 4 / np.sqrt(var(data.x) * var(data.y))
    assert_allclose(rv.robust_correlation(data, method="sum-difference-raw").loc["x", "y"], raw)


def test_indefinite_matrix_is_reported_and_repaired(rng):
    x = rng.normal(size=(16, 12))
    with pytest.warns(rv.DataWarning, match="not positive definite.*repair=True"):
        plain = rv.robust_covariance(x, method="sum-difference")
    repaired = rv.robust_covariance(x, method="sum-difference", repair=True)
    assert plain.indefinite
    assert np.linalg.eigvalsh(plain.covariance)[0] < 0 < np.linalg.eigvalsh(repaired.covariance)[0]
    assert_allclose(np.diag(plain.covariance), np.diag(repaired.covariance))


def test_exact_fits_name_their_columns(rng):
    data = pd.DataFrame(rng.normal(size=(20, 3)), columns=["a", "b", "c"])
    for spoilt, names in [
        (data.assign(b=data.b.mask(data.index < 15, 0)), ["b"]),
        (data.assign(c=data.c.mask(data.index < 15, 2 * data.a + 1)), ["a", "c"]),
    ]:
        with pytest.warns(rv.DataWarning, match="15 of 20 rows lie on one hyperplane"):
            fit = rv.robust_covariance(spoilt)
        assert fit.exact_fit.tolist() == names
        assert np.isfinite(fit.distances).all()


@pytest.mark.sweep
@pytest.mark.parametrize("method", METHODS)
def test_small_and_tied_cases_are_finite(rng, method):
    zeros = rng.normal(size=(20, 3))
    zeros[:15, 1] = 0
    twice = np.repeat(rng.normal(size=(15, 3)), 2, axis=0)
    for x in (zeros, rng.integers(1, 6, (200, 4)), twice, rng.normal(size=(10, 5))):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rv.DataWarning)
            fit = rv.robust_covariance(x, method=method, repair=True)
        assert np.isfinite(fit.distances).all()
        assert np.linalg.eigvalsh(fit.covariance)[0] > 0


def test_an_option_of_another_method_is_refused():
    with pytest.raises(ValueError, match="`trim` does not apply to estimator='mcd'"):
        rv.robust_covariance(rv.datasets.load("stars"), trim=0.1)


def test_the_mve_is_unbiased(rng):
    values, _, scale = robust_standardize(samples := rng.normal(size=(150, 3, 100)))
    covariances = make_estimator("mve").for_clean_samples(100, 3).fit(values, rng).covariance
    variances = np.diagonal(covariances, axis1=1, axis2=2) * scale**2
    assert_allclose(variances.mean() / samples.var(axis=-1, ddof=1).mean(), 1, atol=0.025)


def test_ratings_do_not_collapse_the_estimate(rng):
    ratings = np.clip((3 + 0.8 * rng.normal(size=(400, 2))).round(), 1, 5)
    assert_allclose(
        np.diag(rv.robust_covariance(ratings).covariance), ratings.var(axis=0), rtol=0.3
    )
