import pickle
import warnings
from functools import partial

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.stats.multitest import multipletests

import robustviz as rv

CATS = {"x": "Bwt", "y": "Hwt", "group": "Sex"}
GROUP = np.arange(80) < 40


@pytest.fixture
def shifted(rng):
    """Return a steep curve whose groups have different covariates."""
    group = np.repeat(["a", "b", "c"], 400)
    x = rng.normal(size=1200) + (group == "b")
    y = 4 * x + x**2 + np.select([group == "b", group == "c"], [0, 2 + x]) + rng.normal(size=1200)
    return {"x": x, "y": y, "group": group}


def check_reference(data, model, expected):
    model = model | {"adjust": False}
    result = pickle.loads(pickle.dumps(rv.ancova(data, **model)))
    assert result.groups[0] == expected["first_group"]
    assert_allclose(result.design_points, expected["design_points"])
    assert result.table[["n1", "n2"]].T.to_numpy().tolist() == [expected["n1"], expected["n2"]]
    assert_allclose(result.differences, expected["median_difference"])
    with pytest.warns(rv.DataWarning, match="only for the median"):
        trimmed = rv.ancova(data, **model, estimator="trimmed")
    assert_allclose(trimmed.differences, expected["trimmed20_difference"])
    return result


@pytest.mark.filterwarnings("ignore:.*covariates differ within the windows")
def test_cats(reference):
    result = check_reference(rv.datasets.load("cats"), CATS, reference("ancova")["cats"])
    assert result.cloud.shape == (1000, 4)  # the repeated point counts once
    distinct = result.table.iloc[[0, 1, 2, 4]]
    assert_allclose(distinct.adjusted, multipletests(distinct.pvalue, method="holm")[1])
    assert "'F' (n = 47) less 'M' (n = 97)" in repr(result)
    assert "at 2.6: -0.55 (95% CI" in repr(result)


@pytest.mark.filterwarnings("ignore:.*covariates differ within the windows")
def test_pygmalion(reference, external):
    model = {"x": "Pretest", "y": "Posttest", "group": "Group"}
    result = check_reference(external("pygmalion"), model, reference("ancova")["pygmalion"])
    assert result.method == "projection"


@pytest.mark.parametrize("n", [12, 13])
def test_the_shortcut_draws_bootstrap_medians(rng, n):
    y = rng.normal(size=n)
    data = {
        "x": [0, 1] * n,
        "y": np.r_[y, np.zeros(n)],
        "group": [0] * n + [1] * n,
        "adjust": False,
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rv.DataWarning)
        cloud = rv.ancova(**data, span=9, n_boot=20_000, method="mahalanobis").cloud.iloc[:, 0]
    plain = np.median(rng.choice(y, (20_000, n)), axis=1)
    assert stats.ks_2samp(cloud.round(9), plain.round(9)).pvalue > 0.001


@pytest.mark.filterwarnings("ignore:.*covariates differ within the windows")
def test_mahalanobis_pvalue_follows_its_equations():
    result = rv.ancova(
        rv.datasets.load("cats"),
        **CATS,
        adjust=False,
        method="mahalanobis",
        design_points=[2.2, 2.5],
    )
    offsets = result.cloud.to_numpy() - result.differences
    inverse = np.linalg.inv(offsets.T @ offsets / 999)
    assert_allclose(result.statistic**2, result.differences @ inverse @ result.differences)
    assert_allclose(result.null_distribution**2, (offsets @ inverse * offsets).sum(axis=1))


def test_ties_choose_the_method_and_warn(rng):
    ancova = partial(rv.ancova, adjust=False)
    x, y = rng.normal(size=80), rng.integers(0, 5, 80)
    result = ancova(x=x, y=y, group=GROUP)
    assert (result.method, "tie" in result.reason) == ("mahalanobis", True)
    with pytest.warns(rv.DataWarning, match="neither method holds its level"):
        ancova(x=x, y=y * (1 + 4 * GROUP), group=GROUP)
    with pytest.warns(rv.DataWarning, match="projection rejects far too often"):
        ancova(x=x, y=y, group=GROUP, method="projection")
    assert ancova(x=x, y=1.0 * GROUP, group=GROUP).pvalue == 1 / 1001  # a cloud of one point
    assert ancova(x=x, y=1.0 * (x == x.max()), group=GROUP).pvalue == 1


def test_order_units_and_refusals(rng):
    x, y = rng.integers(0, 100, 80), rng.normal(size=80)
    result = rv.ancova(x=x, y=y, group=GROUP)
    assert rv.ancova(x=x + 1e12, y=y * 1e-9, group=GROUP).pvalue == pytest.approx(result.pvalue)
    turned = rv.ancova(
        x=x, y=y, group=GROUP, order=[True, False], design_points=result.design_points
    )
    assert_allclose(turned.differences, -result.differences)
    for options, message in [
        ({"x": x, "group": np.arange(80) % 13}, "2 to 12 groups.*has 13 groups"),
        ({"x": x, "group": ["a"] * 80}, "has 1 group"),
        ({"x": x + 200 * GROUP, "group": GROUP}, "do not overlap in 'x'"),
        ({"x": x, "group": np.arange(80) < 8}, "has 8 rows, and it takes 10"),
        ({"x": x, "group": np.arange(80) < 8, "adjust": False}, "no value of 'x' has 12 rows"),
        ({"x": x, "group": GROUP, "design_points": [50, 900]}, "near 'x' = 900"),
    ]:
        with pytest.raises(rv.DataError, match=message):
            rv.ancova(y=y, **options)


def test_three_groups_with_shifted_covariates(shifted):
    result = rv.ancova(**shifted)
    points = result.design_points
    truth = np.r_[0 * points, -2 - points, -2 - points]
    assert np.all(
        (result.table.simultaneous_lower < truth) & (truth < result.table.simultaneous_upper)
    )
    assert_allclose(result.differences.ravel(), result.table.difference)
    same, apart = result.table.loc["a - b"], result.table.loc["a - c"]
    assert (same.simultaneous_lower < same.lower).all()
    assert (apart.upper < 0).all()
    assert (result.overall["pvalue"] < 0.01).tolist() == [False, True, True]
    assert "overall, a - c: " in repr(result)
    assert f"omnibus p < {1 / len(result.null_distribution):.2g}" in repr(result)


def test_the_published_method_says_when_a_trend_misleads_it(shifted):
    with pytest.warns(rv.DataWarning, match="covariates differ within the windows"):
        assert rv.ancova(**shifted, order=["a", "b"], adjust=False).pvalue < 0.01
    assert rv.ancova(**shifted, order=["a", "b"]).pvalue > 0.05


def test_design_points_do_not_depend_on_the_order():
    cats = rv.datasets.load("cats")
    first, second = (rv.ancova(data, **CATS) for data in (cats, cats[::-1]))
    assert first.design_points.tolist() == second.design_points.tolist()
    assert_allclose(first.differences, -second.differences, atol=0.02)
    assert_allclose(first.overall["difference"], -second.overall["difference"], atol=1e-3)


def test_overall_is_near_classical_ancova_but_resists_an_outlier(rng):
    x = rng.normal(size=80)
    y = x + GROUP + rng.normal(size=80)
    classical = sm.OLS(y, np.column_stack([np.ones(80), x, ~GROUP])).fit()
    overall = rv.ancova(x=x, y=y, group=GROUP, n_boot=19).overall
    assert_allclose(overall[["lower", "upper"]], classical.conf_int()[2], atol=0.1)
    y[5] = -1e9
    assert abs(rv.ancova(x=x, y=y, group=GROUP, n_boot=19).overall - overall).max() < 0.15


def test_a_yes_no_outcome_compares_proportions(rng):
    x, group = rng.uniform(size=4000), np.arange(4000) % 2
    result = rv.ancova(x=x, y=rng.random(4000) < 0.1 + 0.2 * x + 0.1 * group, group=group)
    assert_allclose(result.table["first"], 0.1 + 0.2 * result.design_points, atol=0.04)
    assert_allclose(result.overall["difference"], -0.1, atol=0.03)
    assert "means are compared" in result.reason


@pytest.mark.filterwarnings("ignore::robustviz.DataWarning")
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"design_points": [2.4, 2.8]},
        {"estimator": np.mean},
        {"method": "mahalanobis"},
        {"adjust": False},
    ],
)
def test_the_reported_method_repeats_a_result(options):
    ancova = partial(rv.ancova, rv.datasets.load("cats"), **CATS, **options, n_boot=99)
    first = ancova()
    assert_allclose(ancova(method=first.method).null_distribution, first.null_distribution)


def test_a_wiggly_trend_is_no_difference(rng):
    group = np.arange(1000) < 500
    x = rng.normal(size=1000) + group
    y = 3 * np.sin(6 * x) + 0.5 * rng.normal(size=1000)
    result = rv.ancova(x=x, y=y, group=group, n_boot=199)
    assert result.pvalue > 0.01
    assert abs(result.overall["difference"]) < 0.12
    assert_allclose(result.table["first"], 3 * np.sin(6 * result.design_points), atol=0.3)


def test_a_difference_that_averages_out_in_every_window_is_seen(rng):
    x = rng.random(400)
    group = np.arange(400) % 2
    y = x + group * np.sin(6 * np.pi * x) + rng.normal(size=400)
    assert rv.ancova(x=x, y=y, group=group, n_boot=199).pvalue < 0.01


@pytest.fixture
def confounded(rng):
    """Return groups that differ by 1, and also in two further covariates."""
    treated = np.arange(600) < 300
    age = rng.normal(size=600) + treated
    urban = rng.random(600) < 0.2 + 0.6 * treated
    x = rng.normal(size=600)
    effects = age**2 + 3 * urban
    return pd.DataFrame({
        "x": x,
        "y": x + treated + effects + 0.3 * rng.normal(size=600),
        "arm": np.where(treated, "a", "b"),
        "age": age,
        "site": np.where(urban, "urban", "rural"),
        "effects": effects - effects.mean(),
    })  # fmt: skip


def test_further_covariates_are_adjusted_for_and_drawn(confounded):
    confounded.loc[0, "site"] = None
    with pytest.warns(rv.DataWarning, match="Dropped 1 of 600"):
        result = rv.ancova(confounded, x="x", y="y", group="arm", covariates=["age", "site"])
    assert_allclose(result.overall["difference"], 1, atol=0.1)
    assert_allclose(result.differences, 1, atol=0.2)
    assert "of 'y' given 'x' (adjusted for 'age'" in repr(result)
    top = rv.plot_ancova(pickle.loads(pickle.dumps(result))).axes[0]
    assert top.get_ylabel() == "y,\nadjusted for age, site"
    drawn = np.vstack([c.get_offsets() for c in top.collections if c.get_gid() != "locations"])
    expected = confounded[1:].sort_values("x").eval("y - effects").to_numpy()
    assert np.abs(drawn[drawn[:, 0].argsort(), 1] - expected).mean() < 0.1


def test_a_wild_value_of_a_further_covariate_does_no_harm(confounded):
    confounded.loc[0, "age"] = 9999
    result = rv.ancova(confounded, x="x", y="y", group="arm", covariates=["age", "site"])
    assert_allclose(result.differences, 1, atol=0.2)
    truth = result.design_points + confounded.eval("y - x - effects")[300:].mean()
    assert_allclose(result.table["second"], truth, atol=0.2)


def test_covariates_and_methods_that_cannot_work_are_refused(confounded):
    ancova = partial(rv.ancova, confounded, x="x", y="y", group="arm")
    for options, message in [
        ({"covariates": confounded.arm.str.upper().rename("ARM")}, "cannot be told apart"),
        ({"x": ["x", "age"]}, "pass the others as `covariates=`"),
        ({"covariates": "age", "adjust": False}, "`covariates` needs adjust=True"),
        ({"method": "curves", "adjust": False}, "needs adjust=True"),
        ({"method": "curves", "estimator": np.mean}, "medians or trimmed means"),
    ]:
        with pytest.raises(ValueError, match=message):
            ancova(**options)


@pytest.mark.parametrize("size", [10, 15])
def test_a_small_trial_is_compared_at_distinct_points(rng, size):
    x = rng.random(2 * size)
    group = np.arange(2 * size) % 2
    result = rv.ancova(x=x, y=x + 3 * group + 0.5 * rng.normal(size=2 * size), group=group)
    assert result.pvalue < 0.01
    assert np.all(np.diff(result.design_points) > 0)
    assert result.table[["n1", "n2"]].min(axis=None) >= min(size, 12)


def test_a_heap_in_the_covariate_does_not_take_every_point(rng):
    x = np.where(rng.random(80) < 0.7, 0, rng.uniform(1, 5, 80))
    points = rv.ancova(x=x, y=x + rng.normal(size=80), group=GROUP).design_points
    assert len(set(points)) == 5
    assert np.ptp(points) > 2
