"""Normality within groups, and of a model's errors. The grid of error rates holds the levels."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

import robustviz as rv

FEW = {"n_sim": 499}


@pytest.fixture
def data(rng):
    codes = np.arange(150) % 3
    frame = pd.DataFrame(rng.normal(size=(150, 2)) + 6 * codes[:, None], columns=["a", "b"])
    return frame.assign(g=np.array(list("pqr"))[codes])


def test_each_group_has_the_line_of_its_own_test(data):
    result = rv.normality_test(data, group="g", **FEW)
    table = result.to_frame()
    assert table.index.tolist() == list("pqr")
    for level, rows in data.groupby("g"):
        alone = rv.normality_test(rows, **FEW)
        assert table.loc[level, "pvalue"] == pytest.approx(alone.pvalue)
        assert_allclose(
            table.loc[level, alone.to_frame().index].astype(float), alone.to_frame()["statistic"]
        )
        assert f"'{level}' (n = 50): p = " in str(result)


@pytest.mark.slow
@pytest.mark.parametrize(("n_skewed", "shape"), [(0, None), (1, 0.5), (12, 8)])
def test_one_plainly_skewed_group_or_many_slightly_skewed_ones_are_found(rng, n_skewed, shape):
    results = []
    for _ in range(20):
        values = rng.normal(size=(12, 40, 2))
        if n_skewed:
            values[:n_skewed] = rng.gamma(shape, size=(n_skewed, 40, 2))
        values += 9 * np.arange(12)[:, None, None]
        results.append(rv.normality_test(values.reshape(-1, 2), group=np.repeat(np.arange(12), 40)))
    if n_skewed:
        assert np.mean(["skewness" in result.departures for result in results]) >= 0.8
    else:
        assert np.mean([result.pvalue <= 0.05 for result in results]) <= 0.2


def test_a_small_group_is_named(data):
    data.loc[:2, "g"] = "rare"
    with pytest.raises(rv.DataError, match="In group 'rare': Too few rows"):
        rv.normality_test(data, group="g", **FEW)


def test_a_model_is_tested_by_its_residuals(data, rng):
    model = rv.model_residuals(data, y=["a", "b"], x="g")
    result = rv.normality_test(model, **FEW)
    assert result.pvalue > 0.05
    assert_allclose(result.analysed, model.residuals, atol=1e-9)
    plain = rv.normality_test(model.residuals, **FEW).to_frame()
    assert_allclose(result.to_frame()["statistic"][:3], plain["statistic"][:3])
    assert "residuals on 'g'" in str(result)
    data["a"] += 2 * rng.exponential(size=150)
    skewed = rv.normality_test(rv.model_residuals(data, y=["a", "b"], x="g"), **FEW)
    assert "skewness" in skewed.departures


def test_a_statsmodels_fit_gives_the_same_test_in_any_row_order(data):
    ours = rv.normality_test(rv.model_residuals(data, y="a", x=["b", "g"]), **FEW)
    fit = smf.ols("a ~ b + g", data).fit()
    theirs = rv.normality_test(fit, **FEW)
    assert_allclose(theirs.analysed["a"], fit.resid, atol=1e-9)
    assert_allclose(theirs.to_frame()["statistic"][:3], ours.to_frame()["statistic"][:3])
    reversed_rows = rv.normality_test(smf.ols("a ~ b + g", data[::-1]).fit(), **FEW)
    assert reversed_rows.pvalue == pytest.approx(theirs.pvalue)


def test_rounded_responses_are_not_taken_for_a_departure(rng):
    codes = np.arange(2000) % 2
    y = np.round(rng.normal(size=(2000, 2)) + 0.3 * codes[:, None])
    result = rv.normality_test(rv.model_residuals(y=y, x=codes), **FEW)
    assert result.pvalue > 0.05
    assert "allow for rounding" in str(result)


def test_refusals_give_the_right_advice(data):
    model = rv.model_residuals(data, y=["a", "b"], x="g")
    with pytest.raises(TypeError, match="omit 'group'"):
        rv.normality_test(model, group="g")
    with pytest.raises(rv.DataError, match="table that it was computed from") as refusal:
        rv.normality_test(rv.outliers(data, estimator="classical"))
    assert "distances" not in str(refusal.value)
