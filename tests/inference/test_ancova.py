import pickle
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.stats.multitest import multipletests

import robustviz as rv

CATS = {"x": "Bwt", "y": "Hwt", "group": "Sex"}
GROUP = np.arange(80) < 40


def check_reference(data, model, expected):
    result = pickle.loads(pickle.dumps(rv.ancova(data, **model)))
    assert result.groups[0] == expected["first_group"]
    assert_allclose(result.design_points, expected["design_points"])
    assert result.table[["n1", "n2"]].T.to_numpy().tolist() == [expected["n1"], expected["n2"]]
    assert_allclose(result.differences, expected["median_difference"])
    with pytest.warns(rv.DataWarning, match="only for the median"):
        trimmed = rv.ancova(data, **model, estimator="trimmed")
    assert_allclose(trimmed.differences, expected["trimmed20_difference"])
    return result


def test_cats(reference):
    result = check_reference(rv.datasets.load("cats"), CATS, reference("ancova")["cats"])
    assert result.cloud.shape == (1000, 4)  # the repeated point counts once
    distinct = result.table.iloc[[0, 1, 2, 4]]
    assert_allclose(distinct.adjusted, multipletests(distinct.pvalue, method="holm")[1])
    assert "'F' (n = 47) less 'M' (n = 97)" in repr(result)
    assert "at 2.6: -0.55 (95% CI" in repr(result)


def test_pygmalion(reference, external):
    model = {"x": "Pretest", "y": "Posttest", "group": "Group"}
    result = check_reference(external("pygmalion"), model, reference("ancova")["pygmalion"])
    assert result.method == "projection"


@pytest.mark.parametrize("n", [12, 13])
def test_the_shortcut_draws_bootstrap_medians(rng, n):
    y = rng.normal(size=n)
    data = {"x": [0, 1] * n, "y": np.r_[y, np.zeros(n)], "group": [0] * n + [1] * n}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rv.DataWarning)
        cloud = rv.ancova(**data, span=9, n_boot=20_000, method="mahalanobis").cloud.iloc[:, 0]
    plain = np.median(rng.choice(y, (20_000, n)), axis=1)
    assert stats.ks_2samp(cloud.round(9), plain.round(9)).pvalue > 0.001


def test_mahalanobis_pvalue_follows_its_equations():
    result = rv.ancova(
        rv.datasets.load("cats"), **CATS, method="mahalanobis", design_points=[2.2, 2.5]
    )
    offsets = result.cloud.to_numpy() - result.differences
    inverse = np.linalg.inv(offsets.T @ offsets / 999)
    assert_allclose(result.statistic**2, result.differences @ inverse @ result.differences)
    assert_allclose(result.null_distribution**2, (offsets @ inverse * offsets).sum(axis=1))


@pytest.mark.parametrize(
    ("shift", "count", "low", "high"), [(0, 800, 0.025, 0.075), (0.6, 300, 0.45, 1)]
)
def test_level_and_power(rng, shift, count, low, high):
    samples = rng.normal(size=(count, 2, 80))
    found = [
        rv.ancova(x=x, y=e + shift * GROUP, group=GROUP, n_boot=299, rng=rng) for x, e in samples
    ]
    assert low <= np.mean([result.pvalue <= 0.05 for result in found]) <= high


def test_ties_choose_the_method_and_warn(rng):
    x, y = rng.normal(size=80), rng.integers(0, 5, 80)
    result = rv.ancova(x=x, y=y, group=GROUP)
    assert (result.method, "tie" in result.reason) == ("mahalanobis", True)
    with pytest.warns(rv.DataWarning, match="neither method holds its level"):
        rv.ancova(x=x, y=y * (1 + 4 * GROUP), group=GROUP)
    with pytest.warns(rv.DataWarning, match="projection rejects far too often"):
        rv.ancova(x=x, y=y, group=GROUP, method="projection")
    assert rv.ancova(x=x, y=1.0 * GROUP, group=GROUP).pvalue == 1 / 1001  # a cloud of one point
    assert rv.ancova(x=x, y=1.0 * (x == x.max()), group=GROUP).pvalue == 1


def test_order_units_and_refusals(rng):
    x, y = rng.integers(0, 100, 80), rng.normal(size=80)
    result = rv.ancova(x=x, y=y, group=GROUP)
    assert rv.ancova(x=x + 1e12, y=y * 1e-9, group=GROUP).pvalue == result.pvalue
    turned = rv.ancova(
        x=x, y=y, group=GROUP, order=[True, False], design_points=result.design_points
    )
    assert_allclose(turned.differences, -result.differences)
    for options, message in [
        ({"x": x, "group": np.arange(80) % 3}, "two groups.*has 3 groups"),
        ({"x": x, "group": ["a"] * 80}, "has 1 group"),
        ({"x": x + 200 * GROUP, "group": GROUP}, "do not overlap in 'x'"),
        ({"x": x, "group": np.arange(80) < 8}, "no value of 'x' has 12 rows"),
        ({"x": x, "group": GROUP, "design_points": [50, 900]}, "near 'x' = 900"),
    ]:
        with pytest.raises(rv.DataError, match=message):
            rv.ancova(y=y, **options)
