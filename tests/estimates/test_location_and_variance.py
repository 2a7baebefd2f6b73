import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize, stats

import robustviz as rv

LOCATIONS = ["median", "trimmed", "winsorized", "hodges-lehmann", "harrell-davis", "huber"]
VARIANCES = ["trimmed", "winsorized", "pairwise", "mad"]
samples = st.lists(st.integers(-50, 50), min_size=6, max_size=40, unique=True).map(np.array)


def test_reference_values(classic):
    data, expected = classic
    for method, key in [
        ("trimmed", "trimmed_mean_20"),
        ("harrell-davis", "harrell_davis_median"),
        ("hodges-lehmann", "hodges_lehmann"),
    ]:
        assert_allclose(rv.robust_location(data, method=method), expected[key], rtol=1e-9)
    found = rv.robust_variance(data, method="winsorized", trim=0.2, consistent=False)
    assert_allclose(found, expected["winsorized_variance_20_unscaled"], rtol=1e-9)
    assert found.index.equals(data.columns)


def test_against_scipy(rng):
    x = rng.standard_cauchy(57)
    bend = 1.345 * stats.median_abs_deviation(x, scale="normal")
    huber = optimize.brentq(lambda m: np.clip(x - m, -bend, bend).sum(), -5, 5)
    assert_allclose(rv.robust_location(x, method="huber"), huber)
    winsorized = stats.mstats.winsorize(x, (0.2, 0.2)).mean()
    assert_allclose(rv.robust_location(x, method="winsorized"), winsorized)
    assert_allclose(rv.robust_variance(x, method="mad"), (bend / 1.345) ** 2)


@pytest.mark.parametrize("n", [401, 1502, 2003])
@pytest.mark.filterwarnings("ignore:Every numeric column")
def test_hodges_lehmann_selection_equals_brute_force(rng, n):
    data = np.column_stack([rng.standard_cauchy(n), rng.integers(1, 6, n), rng.random(n) > 0.7])
    i, j = np.triu_indices(n)
    expected = np.median((data[i] + data[j]) / 2, axis=0)
    assert_allclose(rv.robust_location(data, method="hodges-lehmann"), expected, atol=1e-12)


@given(samples, st.sampled_from([-3.0, 1e-9, 1e6]), st.sampled_from(LOCATIONS))
def test_location_is_equivariant(x, scale, method):
    moved = rv.robust_location(scale * (x + 7), method=method)
    assert_allclose(moved / scale - 7, rv.robust_location(x, method=method), atol=1e-9)


@given(samples, st.sampled_from([-3.0, 1e-9]), st.sampled_from(VARIANCES))
def test_variance_is_equivariant(x, scale, method):
    found = [rv.robust_variance(v, method=method, consistent=False) for v in (x, scale * (x + 7))]
    assert_allclose(found[1], scale**2 * found[0])


@pytest.mark.parametrize(
    ("estimate", "method", "resisted"),
    [
        (rv.robust_location, "median", 49),
        (rv.robust_location, "huber", 49),
        (rv.robust_location, "hodges-lehmann", 29),
        (rv.robust_location, "trimmed", 20),
        (rv.robust_location, "winsorized", 20),
        (rv.robust_variance, "trimmed", 10),
        (rv.robust_variance, "winsorized", 10),
        (rv.robust_variance, "pairwise", 29),
        (rv.robust_variance, "mad", 49),
    ],
)
def test_breakdown_is_where_the_docs_say(rng, estimate, method, resisted):
    clean, wild = rng.normal(size=100), 1e9 * np.arange(1, 101)
    held, broken = (
        estimate(np.r_[clean[m:], wild[:m]], method=method).item() for m in (resisted, resisted + 1)
    )
    assert held < 1e3 < 1e6 < broken


@pytest.mark.parametrize("method", VARIANCES)
@pytest.mark.parametrize(("n", "count"), [(20, 4000), (700, 200)])
@pytest.mark.slow
def test_variances_are_unbiased(rng, method, n, count):
    found = rv.robust_variance(3 * rng.normal(size=(n, count)), method=method) / 9
    assert abs(found.mean() - 1) < 4 * found.sem()


def test_table_3_efficiencies(rng):
    """The paper's determinant ratios at n = 60 rest on 100 samples: standard errors to 0.05."""
    paper = {0.0: [0.669, 0.933, 0.830, 0.938], 0.5: [0.604, 0.887, 0.763, 0.883]}
    paper[0.9] = [0.398, 0.845, 0.676, 0.860]
    limits = {0.0: [0.64, 0.96], 0.5: [0.59, 0.94], 0.9: [0.40, 0.92]}
    options = [{"method": "median"}, {"method": "hodges-lehmann"}, {"trim": 0.25}, {"trim": 0.1}]
    first, noise = rng.normal(size=(2, 60, 2000))
    for rho, expected in paper.items():
        pair = first, rho * first + np.sqrt(1 - rho**2) * noise
        mean, *others = (
            np.linalg.det(np.cov([rv.robust_location(x, **kws) for x in pair])) ** 0.5
            for kws in [{"trim": 0}, *options]
        )
        assert_allclose(mean / np.array(others), expected, atol=0.1)
        assert_allclose(mean / np.array(others[:2]), limits[rho], atol=0.05)


@pytest.mark.parametrize(("trim", "paper"), [(0.05, [0.865, 0.813]), (0.1, [0.711, 0.632])])
def test_table_4_trimmed_variance(rng, trim, paper):
    x = rng.normal(size=(20, 3000))
    efficiency = x.var(axis=0, ddof=1).var() / rv.robust_variance(x, trim=trim).var()
    assert abs(efficiency - np.mean(paper)) < 0.12  # two standard errors of the paper's mean


def test_ties_and_options():
    with pytest.warns(rv.DataWarning, match="0 in column 'x'"):
        assert rv.robust_variance({"x": [0] * 15 + [1, 2, 3]}, method="mad").item() == 0
    assert [rv.robust_location([4.0], method=m).item() for m in LOCATIONS] == [4] * 6
    with pytest.raises(ValueError, match="`trim`.*0.5"):
        rv.robust_location([1, 2, 3], trim=0.5)


def test_location_after_sphering(rng):
    mixing = np.linalg.cholesky([[1, 0.95], [0.95, 1]])
    samples = rng.normal(size=(60, 50, 2)) @ mixing.T
    plain, sphered = (
        np.array([rv.robust_location(x, estimator="median", sphere=way) for x in samples])
        for way in (None, "classical")
    )
    assert np.linalg.det(np.cov(sphered.T)) < 0.5 * np.linalg.det(np.cov(plain.T))
    x = np.r_[samples[0], [[1e6, -1e6]]]
    first, moved = (rv.robust_location(v, sphere="trimmed-pairwise") for v in (x, x * [1, 1e6] + 5))
    assert np.abs(first).max() < 0.5
    assert_allclose(moved, first * [1, 1e6] + 5)
