import pickle

import numpy as np
import pandas as pd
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
@pytest.mark.usefixtures("no_dependence_check")
def test_interaction_level(rng):
    rates = [
        rate(rv.interaction_test, model, n, 120, rng) for model in NULLS.values() for n in (20, 50)
    ]
    assert 0.02 <= np.mean(rates) <= 0.075


@pytest.mark.slow
@pytest.mark.usefixtures("no_dependence_check")
def test_interaction_level_on_skewed_and_correlated_data(rng):
    rates = [rate(rv.interaction_test, model, 50, 200, rng, 0.5, 0.5) for model in NULLS.values()]
    assert np.mean(rates) <= 0.075


@pytest.mark.parametrize(("n", "least"), [(50, 0.5), (150, 0.95), (600, 0.95)])
@pytest.mark.slow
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
@pytest.mark.usefixtures("no_dependence_check")
def test_linearity_level_and_power(rng, fit):
    assert rate(rv.linearity_test, np.add, 30, 200, rng, fit=fit) <= 0.09
    assert rate(rv.linearity_test, NULLS["square"], 80, 15, rng, fit=fit) >= 0.8


def test_linear_fits_against_peers():
    data = rv.datasets.load("prestige")
    result = rv.linearity_test(
        data, x=["income", "education"], y="prestige", product=True, n_boot=19
    )
    assert_allclose(
        result.coefficients, smf.ols("prestige ~ income * education", data).fit().params
    )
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


@pytest.mark.slow
def test_linearity_holds_its_level_under_skewed_errors_that_spread(rng):
    samples = [(x, (1 + 4 * x) * rng.lognormal(size=500)) for x in rng.uniform(size=(150, 500))]
    assert (
        np.mean(
            [rv.linearity_test(x=x, y=y, n_boot=99, rng=rng).pvalue <= 0.05 for x, y in samples]
        )
        < 0.1
    )


@pytest.mark.slow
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


@pytest.mark.slow
def test_an_interaction_that_is_no_product(rng):
    x, z = rng.random((2, 40, 100))
    y = x + 22 * ((x - 0.5) ** 2 - 1 / 12) * (z - 0.5) + rng.normal(size=x.shape)
    tests = [rv.interaction_test(x=[a, b], y=c, n_boot=99) for a, b, c in zip(x, z, y, strict=True)]
    assert np.mean([test.pvalue <= 0.05 for test in tests]) > 0.6


@pytest.mark.slow
@pytest.mark.parametrize(("cycles", "n"), [(3, 100), (12, 200)])
def test_waves_are_not_linear(rng, cycles, n):
    x = rng.random((30, n))
    y = x + 0.7 * np.sin(2 * np.pi * cycles * x) + rng.normal(size=x.shape)
    tests = [rv.linearity_test(x=a, y=b, n_boot=99) for a, b in zip(x, y, strict=True)]
    assert np.mean([test.pvalue <= 0.05 for test in tests]) > 0.55


@pytest.mark.slow
def test_waves_in_related_predictors_are_no_interaction(rng):
    x = stats.norm.cdf(rng.normal(size=(20, 400, 2)) @ [[1, 0.9], [0, 0.44]])
    y = 3 * np.sin(8 * np.pi * x).sum(axis=2) + rng.normal(size=(20, 400))
    tests = [rv.interaction_test(x=a, y=b, n_boot=99) for a, b in zip(x, y, strict=True)]
    assert sum(test.pvalue <= 0.05 for test in tests) <= 4


@pytest.mark.parametrize("span", [None, "paper", 0.5])
@pytest.mark.parametrize("statistic", ["cramer-von-mises", "maximum"])
def test_an_interaction_test_names_arguments_that_repeat_it(rng, statistic, span):
    data = {"x": rng.normal(size=(60, 2)), "y": rng.normal(size=60), "n_boot": 39}
    first = rv.interaction_test(**data, statistic=statistic, span=span)
    again = rv.interaction_test(**data, statistic=first.statistic_name, span=first.span)
    assert_allclose(again.null_distribution, first.null_distribution)
    assert_allclose(again.statistic, first.statistic)


@pytest.fixture
def parallel(rng):
    """Three parallel lines, whose levels differ in x."""
    codes = rng.choice(3, 150, p=[0.5, 0.35, 0.15])
    x = rng.normal(size=150) + 2 * codes
    y = 1 + 2 * x + np.array([0, -6, 5])[codes] + rng.normal(0, 0.3, 150)
    level = pd.Categorical.from_codes(codes, ["low", "mid", "high"])
    return pd.DataFrame({"x": x, "g": level, "flag": rng.random(150) < 0.5, "y": y})


@pytest.mark.parametrize(
    ("x", "product", "formula"),
    [(["g", "x", "flag"], False, "y ~ x + g + flag"), (["g", "x"], True, "y ~ x * g")],
)
def test_factors_against_statsmodels(parallel, x, product, formula):
    result = rv.linearity_test(parallel, x=x, y="y", product=product, n_boot=19)
    result = pickle.loads(pickle.dumps(result))
    peer = smf.ols(formula, parallel).fit()
    expected = peer.params.rename(
        lambda name: name.replace("[T.True]", "").replace("T.", "").lower()
    )
    assert_allclose(result.coefficients[expected.index], expected)
    assert_allclose(result.fitted, peer.fittedvalues)
    assert result.product == product
    assert ("their product" in repr(result)) == product


@pytest.mark.parametrize("product", [False, True])
@pytest.mark.parametrize("fit", FITS[1:])
def test_robust_fits_with_a_factor_resist_wild_rows(parallel, fit, product):
    truth = parallel.y.copy()
    parallel.loc[::15, "y"] += 100
    result = rv.linearity_test(parallel, x=["x", "g"], y="y", fit=fit, product=product, n_boot=19)
    assert np.std(result.fitted - truth) < 0.4
    assert result.coefficients["x"] == pytest.approx(2, abs=0.15)


def test_curves_and_unequal_slopes_are_found_beside_a_factor(parallel):
    def pvalue(y, **options):
        return rv.linearity_test(parallel, x=["x", "g"], y=y.to_numpy(), **options).pvalue

    unequal = parallel.y + 0.5 * parallel.x * (parallel.g == "mid")
    assert pvalue(parallel.y) > 0.01
    assert pvalue(parallel.y + 0.4 * np.sin(3 * parallel.x)) < 0.01
    assert pvalue(unequal) < 0.01 < pvalue(unequal, product=True)


def test_the_smooth_keeps_the_factors_effects(parallel):
    parallel["y"] += 0.5 * parallel.x**2 + 3 * parallel.flag
    result = rv.linearity_test(parallel, x=["x", "g", "flag"], y="y", n_boot=19)
    assert np.std(parallel.y - result.smooth_fitted()) < 0.35 < np.std(result.residuals)
    drawn = rv.plot_linearity(result).collections[0].get_offsets()
    assert_allclose(np.sort(drawn[:, 1]), np.sort(result.smooth_fitted()))


def test_text_is_a_factor_and_its_missing_rows_are_dropped(parallel):
    text = parallel.assign(g=parallel.g.astype(object).mask(parallel.index == 3))
    with pytest.warns(rv.DataWarning):
        result = rv.linearity_test(text, x=["x", "g"], y="y", n_boot=19)
    assert_allclose(result.fitted, smf.ols("y ~ x + g", text).fit().fittedvalues)


@pytest.mark.parametrize(
    ("x", "words"),
    [
        (["g"], "only factors"),
        (["x", "name"], "does not form groups"),
        (["x", "same"], "does not form groups"),
        (["x", "g", "copy"], "collinear"),
    ],
)
def test_factors_that_cannot_be_fitted(parallel, x, words):
    data = parallel.assign(name=[f"row {i}" for i in range(150)], same="a", copy=parallel.g)
    with pytest.raises(rv.DataError, match=words):
        rv.linearity_test(data, x=x, y="y")


def test_a_bend_shows_through_errors_that_multiply(rng):
    x = rng.lognormal(size=(30, 100))
    y = x**1.4 * rng.lognormal(0, 0.5, x.shape)
    tests = [rv.linearity_test(x=a, y=b, n_boot=99) for a, b in zip(x, y, strict=True)]
    assert np.mean([test.pvalue <= 0.05 for test in tests]) > 0.7
