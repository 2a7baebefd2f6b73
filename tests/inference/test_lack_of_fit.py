import pickle

import numpy as np
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from scipy import stats

import robustviz as rv

FITS = ["least-squares", "theil-sen", "coakley-hettmansperger"]
NULLS = {
    "e": lambda a, b: 0 * a,
    "square": lambda a, b: a + b**2,
    "curves": lambda a, b: a + a**2 + abs(b),
}


def rate(test, model, n, count, rng, shape=0.0, rho=0.0, **options):
    rejected = 0
    for _ in range(count):
        x = rv.datasets.make_g_and_h(n, k=2, g=shape, h=shape, rho=rho, rng=rng)
        y = model(x.x1, x.x2) + rv.datasets.make_g_and_h(n, g=shape, h=shape, rng=rng).x1
        rejected += (
            test(x=x, y=y.to_numpy(), n_boot=39, rng=rng, workers=1, **options).pvalue <= 0.05
        )
    return rejected / count


@pytest.mark.slow
def test_interaction_level(rng):
    rates = [
        rate(rv.interaction_test, model, n, 120, rng) for model in NULLS.values() for n in (20, 50)
    ]
    assert 0.02 <= np.mean(rates) <= 0.075


@pytest.mark.slow
@pytest.mark.parametrize("n", [20, 50, 150, 500])
@pytest.mark.parametrize(("shape", "rho"), [(0, 0), (0.5, 0.5)])
@pytest.mark.parametrize("model", NULLS.values(), ids=NULLS)
def test_interaction_level_at_length(rng, model, n, shape, rho):
    assert rate(rv.interaction_test, model, n, 2000, rng, shape, rho) <= 0.075


@pytest.mark.parametrize(("n", "least"), [(50, 0.5), (150, 0.95), (600, 0.95)])
def test_interaction_power(rng, n, least):
    assert rate(rv.interaction_test, np.multiply, n, 3000 // n, rng) >= least


def test_maximum_statistic_is_the_papers(rng):
    x, y = rng.normal(size=(50, 2)), rng.normal(size=50)
    result = pickle.loads(
        pickle.dumps(rv.interaction_test(x=x, y=y, statistic="maximum", span="paper"))
    )
    v = result.residuals.to_numpy() - stats.trim_mean(result.residuals, 0.2)
    assert_allclose(
        result.statistic, max(abs(v[(x <= row).all(axis=1)].sum()) for row in x) / 50**0.5
    )
    assert result.span == pytest.approx(0.18)
    assert result.pvalue == (1 + (result.null_distribution >= result.statistic).sum()) / 501
    wide = rv.interaction_test(x=x, y=y, span=0.8, n_boot=19)
    assert np.ptp(wide.fitted - rv.additive_fit(x=x, y=y, span=0.8).fitted) < 0.02


@pytest.mark.parametrize("test", [rv.interaction_test, rv.linearity_test])
def test_units_workers_and_exact_fits(rng, test):
    x, y = rng.integers(0, 500, (40, 2)), rng.normal(size=40)
    assert (
        test(x=x, y=y, workers=1).pvalue
        == test(x=x * [1e-9, 1] + [0, 1e12], y=1e6 * y, workers=2).pvalue
    )
    assert test(x=x, y=[3] * 40).pvalue == 1
    assert 0 < test(x=rng.integers(0, 2, (40, 2)), y=rng.integers(1, 6, 40)).pvalue <= 1


@pytest.mark.parametrize("fit", FITS)
@pytest.mark.slow
def test_linearity_level_and_power(rng, fit):
    assert rate(rv.linearity_test, np.add, 30, 200, rng, fit=fit) <= 0.09
    assert rate(rv.linearity_test, NULLS["square"], 80, 15, rng, fit=fit) >= 0.8


def test_linear_fits_against_peers():
    data = rv.datasets.load("prestige")
    found = rv.linearity_test(
        data, x=["income", "education"], y="prestige", product=True, n_boot=19
    )
    assert_allclose(found.coefficients, smf.ols("prestige ~ income * education", data).fit().params)
    line = rv.linearity_test(
        data, x="income", y="prestige", fit="theil-sen", n_boot=19
    ).coefficients
    assert_allclose(line[::-1], stats.theilslopes(data.prestige, data.income, method="joint")[:2])
    stars = rv.datasets.load("stars")
    assert (
        rv.linearity_test(stars, x="log.Te", y="log.light", fit=FITS[2], n_boot=19).coefficients[
            "log.Te"
        ]
        > 2
    )


def test_linearity_holds_its_level_under_skewed_errors_that_spread(rng):
    samples = [(x, (1 + 4 * x) * rng.lognormal(size=500)) for x in rng.uniform(size=(150, 500))]
    assert (
        np.mean(
            [rv.linearity_test(x=x, y=y, n_boot=99, rng=rng).pvalue <= 0.05 for x, y in samples]
        )
        < 0.1
    )


def test_linearity_finds_one_square_among_five_predictors(rng):
    samples = [
        (x, x.sum(1) + x[:, 0] ** 2 / 2 + rng.normal(size=200))
        for x in rng.normal(size=(20, 200, 5))
    ]
    assert (
        np.mean([rv.linearity_test(x=x, y=y, n_boot=99).pvalue <= 0.05 for x, y in samples]) >= 0.8
    )


def test_the_published_statistic_gives_way_under_skewed_errors(rng):
    x, y = rng.normal(size=(150, 2)), rng.lognormal(size=150)
    assert "skewed" in repr(rv.interaction_test(x=x, y=y, statistic="maximum", span="paper"))


@pytest.mark.parametrize("test", [rv.interaction_test, rv.linearity_test])
def test_many_rows_keep_their_power(rng, test):
    x, e = rng.normal(size=(6000, 2)), rng.normal(size=6000)
    assert test(x=x, y=x[:, 0] + e).pvalue > 0.01
    assert "p < 0.002" in repr(test(x=x, y=x[:, 0] + 0.1 * x.prod(axis=1) + e))
