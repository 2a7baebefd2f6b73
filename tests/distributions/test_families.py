"""Probability plots against scipy's distributions."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import robustviz as rv

CASES = [
    ("lognormal", stats.lognorm(0.7, scale=5), stats.weibull_min(1.5)),
    ("weibull", stats.weibull_min(1.5, scale=9), stats.lognorm(0.7)),
    ("uniform", stats.uniform(3, 2), stats.norm()),
    ("exponential", stats.expon(scale=3), stats.weibull_min(1.5)),
    (stats.t(5), stats.t(5, 10, 3), stats.cauchy()),
    ("genextreme", stats.genextreme(0.2, 5, 2), stats.t(3)),
]


@pytest.mark.sweep
@pytest.mark.parametrize(("distribution", "truth", "other"), CASES)
def test_the_line_is_the_true_one_and_the_band_is_the_test(distribution, truth, other):
    exact = truth.ppf((np.arange(500) + 0.5) / 500)
    result = rv.probability(exact, distribution=distribution, n_sim=200)
    assert_allclose(result.location + result.scale * result.quantiles, exact, rtol=0.03, atol=0.1)
    assert result.pvalue > 0.5
    wrong = rv.probability(other.rvs(500, random_state=0), distribution=distribution, n_sim=200)
    rows = wrong.to_frame()
    assert wrong.pvalue <= 0.05
    assert not rows["value"].between(rows["simultaneous_lower"], rows["simultaneous_upper"]).all()


def test_a_frozen_distribution_keeps_what_it_was_given():
    values = np.random.default_rng(0).normal(110, 15, 99)
    known = rv.probability(values, distribution=stats.norm(100, 15))
    assert_allclose([known.location, known.scale], [100, 15])
    assert known.pvalue < 0.01
    # With nothing fitted, each order statistic is a Beta variable.
    assert_allclose(
        known.upper[49], stats.norm(100, 15).ppf(stats.beta(50, 50).ppf(0.975)), atol=0.3
    )
    assert_allclose(
        rv.probability(values, distribution=stats.norm()).upper, rv.probability(values).upper
    )


def test_outliers_are_flagged_and_leave_the_line_alone():
    values = stats.weibull_min(2, scale=10).rvs(200, random_state=0)
    values[:5] += 100
    result = rv.probability(values, distribution="weibull")
    assert result.flagged.tolist() == [0, 1, 2, 3, 4]
    assert_allclose([result.shape, result.scale], [2, 10], rtol=0.15)


@pytest.mark.parametrize("slip", [-20.0, 20.0])
def test_a_gross_value_does_not_set_a_shape_that_shows_in_the_tails(slip):
    values = stats.genextreme(0.2).ppf((np.arange(100) + 0.5) / 100)
    result = rv.probability(np.append(values, slip), distribution="genextreme", n_sim=200)
    assert result.flagged.tolist() == [100]
    assert_allclose(result.shape, 0.2, atol=0.06)


@pytest.mark.parametrize("truth", [stats.t(5), stats.genextreme(0.2, 5, 2)], ids=["t", "gev"])
def test_a_fitted_shape_is_scipys_maximum_likelihood_estimate(truth):
    values = truth.ppf((np.arange(100) + 0.5) / 100)
    result = rv.probability(values, distribution=truth.dist.name, n_sim=199)
    expected = truth.dist.fit(values, truth.args[0])
    assert_allclose([result.shape, result.location, result.scale], expected, rtol=0.02, atol=0.002)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"distribution": "poisson"}, "continuous"),
        ({"distribution": stats.t(-1)}, "not valid"),
        ({"distribution": stats.t(5), "shape": 5}, "own shape"),
        ({"distribution": "uniform", "shape": 5}, "takes no"),
        ({"distribution": stats.lognorm(1, loc=3)}, "no values below 3"),
        ({"distribution": "beta"}, "values from 0 to 1"),
    ],
)
def test_refusals(options, words):
    with pytest.raises(ValueError, match=words):
        rv.probability(np.arange(20.0), **options)


@pytest.mark.parametrize("plot", [rv.plot_probability, rv.plot_gamma])
@pytest.mark.parametrize("detrend", [True, "scaled"])
def test_detrending_subtracts_the_line(plot, detrend):
    result = rv.probability(rv.datasets.load("cats")["Hwt"], distribution="lognormal")
    ax = plot(result, detrend=detrend)
    expected = np.sort(result.values) - result.scale * result.quantiles
    if detrend == "scaled":
        expected /= (result.upper - result.lower) / 2
    points = [part.get_offsets() for part in ax.collections[2:]]
    assert_allclose(np.sort(np.concatenate(points)[:, 1]), np.sort(expected))
    assert "− fitted line" in ax.get_ylabel()
    plt.close(ax.figure)


@pytest.mark.slow
@pytest.mark.parametrize(("distribution", "truth", "other"), CASES)
def test_level_and_power(distribution, truth, other):
    rng = np.random.default_rng(0)
    samples, n_sim = (150, 200) if distribution == "genextreme" else (1000, None)

    def rate(source, count):
        draws = source.rvs((count, 100), random_state=rng)
        results = (rv.probability(row, distribution=distribution, n_sim=n_sim) for row in draws)
        return np.mean([result.pvalue <= 0.05 for result in results])

    assert abs(rate(truth, samples) - 0.05) < 3 * np.sqrt(0.05 * 0.95 / samples)
    assert rate(other, samples // 5) > 0.4


@pytest.mark.slow
def test_a_t_plot_allows_for_its_fitted_degrees_of_freedom():
    draws = stats.t(5).rvs((300, 100), random_state=np.random.default_rng(0))
    results = [
        rv.probability(row, distribution="t", n_sim=199, rng=seed) for seed, row in enumerate(draws)
    ]
    assert 0.025 <= np.mean([result.pvalue <= 0.05 for result in results]) <= 0.075
    assert np.mean([len(result.flagged) > 0 for result in results]) <= 0.075
