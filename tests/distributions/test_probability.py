import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import robustviz as rv
from robustviz.envelopes._quadratic_forms import form_quantile


@pytest.mark.parametrize("name", ["bushfire", "hbk"])
def test_censored_fit_matches_r(reference, name):
    expected = reference("gamma")[name]
    squares = rv.mahalanobis(rv.datasets.load(name).drop(columns="Y", errors="ignore")) ** 2
    found = rv.gamma_probability(squares, smallest=expected["smallest"])
    assert_allclose([found.shape, found.scale], [expected["shape"], expected["scale"]], rtol=1e-3)


@given(
    st.sampled_from([0.1, 0.7, 3, 40, 5000]), st.sampled_from([1e-9, 1, 1e12]), st.integers(0, 99)
)
def test_whole_sample_fit_matches_scipy(shape, unit, seed):
    x = np.random.default_rng(seed).gamma(shape, size=30)
    expected, _, scale = stats.gamma.fit(x, floc=0)
    found = rv.gamma_probability(x * unit, smallest=30, n_sim=19)
    assert_allclose([found.shape, found.scale / unit], [expected, scale], rtol=1e-4)
    assert_allclose(found.quantiles, stats.gamma.ppf((np.arange(30) + 0.5) / 30, found.shape))


def test_zeros_are_censored_below_the_least_positive_value(rng):
    x = np.sort(rng.gamma(1.5, size=60))
    censored = stats.CensoredData(x[6:48], left=[x[6]] * 6, right=[x[47]] * 12)
    expected, _, scale = stats.gamma.fit(censored, floc=0)
    found = rv.gamma_probability(np.r_[np.zeros(6), x[6:]])
    assert_allclose([found.shape, found.scale], [expected, scale], rtol=1e-3)


CASES = {
    "gamma known": (stats.gamma(1.5, scale=3), 40, {"distribution": "gamma", "shape": 1.5}),
    "gamma estimated": (stats.gamma(2), 40, {"distribution": "gamma"}),
    "gamma from half": (stats.gamma(0.7), 100, {"distribution": "gamma", "smallest": 50}),
    "gamma many": (stats.gamma(3), 3000, {"distribution": "gamma"}),
    "normal": (stats.norm(5, 2), 30, {}),
    "normal many": (stats.norm(5, 2), 3000, {}),
    "half-normal": (stats.norm(0, 2), 30, {"distribution": "half-normal"}),
    "chi2": (stats.chi2(4), 30, {"distribution": "chi2", "shape": 4}),
    "beta": (stats.beta(2, 5), 30, {"distribution": "beta", "shape": (2, 5)}),
    "f": (stats.f(3, 21), 30, {"distribution": "f", "shape": (3, 21)}),
}


@pytest.mark.parametrize(("law", "n", "options"), CASES.values(), ids=CASES)
@pytest.mark.slow
def test_bands_and_flags_hold_their_rates(rng, law, n, options):
    results = [
        rv.probability(x, **options)
        for x in law.rvs((500 if n < 1000 else 250, n), random_state=rng)
    ]
    y = np.sort([r.values for r in results])
    outside = (
        (y < [r.simultaneous_lower for r in results])
        | (y > [r.simultaneous_upper for r in results])
    ).any(axis=1)
    assert (outside == [r.pvalue <= 0.05 for r in results]).mean() > 0.995
    assert 0.02 <= outside.mean() <= 0.08
    assert 0.02 <= np.mean([len(r.flagged) > 0 for r in results]) <= 0.08
    inside = (y >= [r.lower for r in results]) & (y <= [r.upper for r in results])
    assert 0.93 <= inside.mean() <= 0.97


@pytest.mark.slow
def test_power(rng):
    x = rng.gamma(2, size=(40, 100))
    x[:, 7] = 40
    assert np.mean([7 in rv.gamma_probability(row).flagged for row in x]) > 0.95
    assert np.mean([rv.probability(row).pvalue <= 0.05 for row in x[:, 8:]]) > 0.9


@pytest.mark.slow
def test_rounded_values_are_ordinary(rng):
    results = [rv.gamma_probability(x, n_sim=999) for x in rng.gamma(2, 3, (20, 200)).round()]
    assert np.mean([r.pvalue <= 0.05 for r in results]) <= 0.15
    assert abs(np.mean([r.shape for r in results]) - 2) < 0.2
    mostly_zero = rv.gamma_probability([0] * 17 + [1, 2, 5])
    assert np.isfinite(mostly_zero.to_frame().to_numpy(float)).all()


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (pd.Series([1, 2, -3, 4, 5], list("abcde")), "no negative values.*row 'c'"),
        ([2.0] * 9, "Every value is the same"),
        ([0] * 5 + [3] * 4, "all equal or zero"),
        ([1, 2, 3], "Too few rows"),
    ],
)
def test_refusals(values, message):
    with pytest.raises(rv.DataError, match=message):
        rv.gamma_probability(values)


def test_result_prints_and_pickles(rng):
    result = pickle.loads(pickle.dumps(rv.gamma_probability(np.r_[rng.gamma(2, size=30), 99])))
    assert repr(result).endswith(" 30")
    assert result.to_frame()["quantile"].idxmax() == 30


@pytest.mark.parametrize("df", [4, 30, 1e9])
def test_quadratic_form_quantile_against_simulation(rng, df):
    weights, z = np.array([5, 1, 0.2]), rng.normal(size=(400_000, 3)) ** 2
    forms = df * z @ weights / (z.sum(axis=1) + rng.chisquare(df - 3, len(z)))
    assert_allclose((forms > form_quantile(weights, 0.002, df)).mean(), 0.002, rtol=0.25)
