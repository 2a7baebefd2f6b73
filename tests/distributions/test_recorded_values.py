"""Values as they are recorded: rounded, with zeros, censored, or wrong at the low end."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import robustviz as rv

FAMILIES = {"gamma": stats.gamma, "lognormal": stats.lognorm, "weibull": stats.weibull_min}
LONG_TAILED = {"gamma": (0.5, 0, 3), "lognormal": (1.2, 0, 1.5), "weibull": (0.8, 0, 2)}
every_family = pytest.mark.parametrize("name", FAMILIES)


@every_family
def test_rounded_values_with_zeros_are_fitted_as_scipy_fits_intervals(rng, name):
    truth = LONG_TAILED[name]
    x = np.round(FAMILIES[name](*truth).rvs(2000, random_state=rng))
    intervals = stats.CensoredData.interval_censored(np.maximum(x - 0.5, 0), x + 0.5)
    shape, _, scale = FAMILIES[name].fit(intervals, truth[0], floc=0, scale=truth[2])
    whole = rv.probability(x, distribution=name, smallest=len(x), n_sim=99)
    assert_allclose([whole.shape, whole.scale], [shape, scale], rtol=1e-3)
    usual = rv.probability(x, distribution=name, n_sim=99)
    assert_allclose([usual.shape, usual.scale], [shape, scale], rtol=0.15)
    assert f"{np.sum(x == 0):,} zeros, taken as below 0.5" in repr(usual)


@pytest.mark.slow
def test_rounded_gamma_values_with_zeros_are_seldom_flagged(rng):
    samples = np.round(rng.gamma(0.5, 3, (40, 500)))
    flags = [len(rv.gamma_probability(x, n_sim=199, rng=rng).flagged) > 0 for x in samples]
    assert np.mean(flags) <= 0.15


@pytest.mark.slow
def test_flags_hold_their_rate_at_a_tiny_shape(rng):
    samples = rng.gamma(0.05, size=(1000, 100))
    assert np.mean([len(rv.gamma_probability(x).flagged) > 0 for x in samples]) <= 0.075


@every_family
@pytest.mark.parametrize("times", ["one", "many"])
def test_censored_values_are_fitted_as_scipy_fits_them(rng, name, times):
    lives = FAMILIES[name](1.2, scale=150).rvs(150, random_state=rng)
    ends = np.full(150, 250.0) if times == "one" else rng.uniform(50, 500, 150)
    observed = np.minimum(lives, ends)
    censored = lives > ends
    data = stats.CensoredData.right_censored(observed, censored)
    shape, _, scale = FAMILIES[name].fit(data, 1.5, floc=0, scale=150)
    result = rv.probability(observed, distribution=name, censored=censored, n_sim=99)
    assert_allclose([result.shape, result.scale], [shape, scale], rtol=1e-3)

    # Each failure is drawn at the middle of its step in Kaplan and Meier's curve.
    after = stats.ecdf(data).cdf.evaluate(np.sort(observed[~censored]))
    middles = (after + np.append(0, after[:-1])) / 2
    assert_allclose(FAMILIES[name].cdf(result.quantiles, result.shape), middles, atol=1e-6)
    frame = result.to_frame()
    assert frame["quantile"].isna().tolist() == frame["censored"].tolist() == censored.tolist()


def test_a_stopped_life_test_is_accepted_and_a_wrong_law_is_not(rng):
    def rejected(lives):
        results = [
            rv.gamma_probability(np.minimum(x, 300), censored=x > 300, n_sim=199, rng=rng)
            for x in lives
        ]
        return np.mean([result.pvalue <= 0.05 for result in results])

    assert rejected(rng.gamma(2, 100, (20, 100))) <= 0.2
    early_failures = rng.random((10, 100)) < 0.25
    assert rejected(rng.gamma(20, np.where(early_failures, 2, 14))) >= 0.9


def test_censored_names_a_column_and_a_survivor_is_never_flagged(rng):
    data = pd.DataFrame({"hours": rng.gamma(9, size=60), "running": np.arange(60) % 6 == 0})
    data.loc[[0, 1], "hours"] = [0.001, 0.002]
    by_name = rv.gamma_probability(data, censored="running", n_sim=199)
    by_mask = rv.gamma_probability(data["hours"], censored=data["running"], n_sim=199)
    assert by_name.flagged.tolist() == by_mask.flagged.tolist() == [1]
    assert by_name.pvalue == pytest.approx(by_mask.pvalue)


@pytest.mark.parametrize(
    ("marks", "words"), [([1, 2] * 10, "must be True or 1"), ([1] * 18 + [0] * 2, "leaves 2 of 20")]
)
def test_unclear_censoring_is_refused(rng, marks, words):
    with pytest.raises(rv.DataError, match=words):
        rv.gamma_probability(rng.gamma(2, size=20), censored=marks)


@every_family
@pytest.mark.parametrize("wrong", [0, 1.7])
def test_a_value_that_is_far_too_low_is_flagged(rng, name, wrong):
    heights = rng.gamma(400, 170 / 400, 200)
    heights[5] = wrong
    assert 5 in rv.probability(heights, distribution=name, n_sim=499).flagged


def test_one_small_value_does_not_hide_a_large_one(rng):
    x = rng.gamma(20, 5, 100)
    clean = rv.gamma_probability(x)
    x[7] = 0.1
    x[11] = 300
    spoilt = rv.gamma_probability(x)
    assert spoilt.flagged.tolist() == [7, 11]
    assert spoilt.shape == pytest.approx(clean.shape, rel=0.2)


def test_squared_distances_are_flagged_only_at_the_upper_end(rng):
    squares = rng.chisquare(6, 100)
    squares[[3, 4]] = [1e-6, 60]
    assert rv.gamma_probability(squares, shape=3).flagged.tolist() == [4]
    assert rv.probability(squares, distribution="chi2", shape=6).flagged.tolist() == [4]


@pytest.mark.parametrize("decimals", [0, 8])
def test_the_band_does_not_plunge_at_the_smallest_values(rng, decimals):
    result = rv.gamma_probability(np.round(rng.gamma(200, size=130), decimals), n_sim=999)
    assert result.simultaneous_lower.min() > 200 - 6 * 200**0.5


@every_family
@pytest.mark.parametrize("step", [0.2, 1])
def test_rounded_values_leave_the_band_exactly_when_the_test_rejects(rng, name, step):
    for _ in range(6):
        x = step * np.round(rng.uniform(0, 3, 60) ** 2 / step)
        result = rv.probability(x, distribution=name, n_sim=199)
        frame = result.to_frame()
        inside = frame["value"].between(frame["simultaneous_lower"], frame["simultaneous_upper"])
        assert inside.all() == (result.pvalue > 0.05)


def test_the_summary_speaks_of_the_values_and_the_law_that_were_tested(rng):
    summary = repr(rv.gamma_probability(rng.pareto(1, 200), n_sim=199))
    assert "far more than a gamma distribution gives" in summary
    assert "normal" not in summary
    assert "200 values" in summary
