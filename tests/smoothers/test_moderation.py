"""Average slopes along a moderator, and conditional curves that are adjusted for covariates."""

import re

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from scipy import special

import robustviz as rv

ROLES = {"x": "x", "y": "y", "given": "z"}


def draw(rng, n=300):
    x, z, c = rng.normal(size=(3, n))
    data = pd.DataFrame({"x": x, "z": z, "c": c + x, "g": rng.choice(list("pqr"), n)})
    return data.assign(y=x * (1 + z) + rng.normal(size=n))


@pytest.fixture
def data(rng):
    return draw(rng)


def test_straight_slices_give_the_simple_slopes_of_least_squares(data):
    data["y"] += 2 * data["c"] + (data["g"] == "q")
    at = np.array([-1.5, 0, 1])
    options = {"covariates": ["c", "g"], "df": 2, "estimator": "mean"}
    slopes = rv.conditional_smooths(data, **ROLES, **options).slopes(at)
    fit = smf.ols("y ~ x * z + c + g", data).fit()
    wanted = fit.t_test([f"x + {value} * x:z" for value in at]).summary_frame()
    assert list(slopes.columns) == ["z", "slope", "lower", "upper"]
    assert_allclose(slopes.iloc[:, 1:], wanted.iloc[:, [0, 4, 5]], atol=0.03)


def test_the_average_slope_is_that_of_the_line_through_the_curve(rng):
    x = np.tile(np.linspace(0, 2, 60), 2)
    group = np.repeat(["p", "q"], 60)
    y = np.where(group == "p", x**2, -x) + rng.normal(0, 0.1, 120)
    result = rv.conditional_smooths(x=x, y=y, given=group)
    lines = [np.polyfit(curve["x"], curve["fitted"], 1)[0] for curve in result.curves.values()]
    assert_allclose(result.slopes()["slope"], lines, rtol=1e-3)
    assert_allclose(lines, [2, -1], atol=0.1)
    assert result.slopes("q").iloc[:, 0].tolist() == ["q"]


def test_a_slope_need_not_be_linear_in_the_moderator_and_resists_outliers(rng):
    data = draw(rng, 600)
    data["y"] = data["x"] * data["z"] ** 2 + rng.normal(0, 0.5, 600)
    data.loc[data["x"].nlargest(60).index[::6], "y"] = -80
    slopes = rv.conditional_smooths(data, **ROLES).slopes([-1.2, 0, 1.2])
    assert_allclose(slopes["slope"], [1.44, 0, 1.44], atol=0.25)


def test_a_treatment_of_two_values_has_its_effect_as_its_slope(data, rng):
    data["x"] = 1.0 * (data["x"] > 0)
    data["y"] = data["x"] * (2 + data["z"]) + rng.normal(0, 0.3, len(data))
    assert_allclose(
        rv.conditional_smooths(data, **ROLES).slopes([-1, 1])["slope"], [1, 3], atol=0.2
    )


def test_a_proportion_has_slopes_in_its_own_units(rng):
    data = draw(rng, 3000)
    logits = data["x"] * data["z"] + data["c"] - data["x"]
    data["y"] = np.where(rng.random(3000) < special.expit(logits), "Yes", "No")
    data["c"] -= data["x"]
    result = rv.conditional_smooths(data, **ROLES, covariates="c")
    # By Stein's lemma, the best line over a normal x has the mean derivative, which is 0.207.
    assert_allclose(result.slopes([-1, 0, 1])["slope"], [-0.207, 0, 0.207], atol=0.04)
    assert result.to_frame()[["lower", "upper"]].stack().dropna().between(0, 1).all()


def test_the_summary_gives_the_slopes_and_the_johnson_neyman_region(data):
    result = rv.conditional_smooths(data, **ROLES)
    assert_allclose(result.slopes()["z"], list(result.curves))
    assert len(re.findall(r"at \S+: \S+ \(95% CI", str(result))) == 3
    start = float(re.search(r"positive for 'z' from (\S+) to", str(result))[1])
    end = float(re.search(r"negative for 'z' from \S+ to (\S+)", str(result))[1])
    assert end < -1 < start
    assert result.slopes([start])["lower"].item() == pytest.approx(0, abs=0.01)
    assert "caution" not in str(result)
    assert "a bend in 'x' alone" in str(rv.conditional_smooths(data, x="x", y="y", given="c"))


@pytest.mark.parametrize("given", [{"given": "z"}, {"given": "g"}, {"given": "z", "split": 2}])
def test_a_covariate_that_carries_the_effect_takes_it_from_the_curves(data, given, rng):
    data["y"] = 3 * data["c"] + np.tanh(data["c"]) + 5 + rng.normal(0, 0.5, len(data))
    plain = rv.conditional_smooths(data, x="x", y="y", **given)
    adjusted = rv.conditional_smooths(data, x="x", y="y", covariates="c", **given)
    assert (plain.slopes()["lower"] > 2).all()
    assert_allclose(adjusted.slopes()["slope"], 0, atol=0.2)
    assert_allclose(adjusted.to_frame()["fitted"].dropna(), data["y"].mean(), atol=0.6)
    assert "adjusted for 'c'" in str(adjusted)


def test_adjusted_groups_keep_their_own_curves(data, rng):
    shapes = {"p": np.sin, "q": np.square, "r": np.negative}
    data["y"] = [shapes[g](x) for g, x in zip(data["g"], data["x"], strict=True)]
    data["y"] += data["c"] - data["c"].mean() + rng.normal(0, 0.1, len(data))
    curves = rv.conditional_smooths(data, x="x", y="y", given="g", covariates="c").curves
    for level, curve in curves.items():
        inner = curve[curve["x"].abs() < 1.5]
        assert_allclose(inner["fitted"], shapes[level](inner["x"]), atol=0.15)


@pytest.mark.parametrize("covariates", [None, "c"])
def test_a_small_group_has_no_curve_and_no_slope(data, covariates):
    data.loc[:1, "g"] = "rare"
    with pytest.warns(rv.DataWarning, match="no curve for group 'rare'"):
        result = rv.conditional_smooths(data, x="x", y="y", given="g", covariates=covariates)
    assert result.curves["rare"].empty
    assert result.slopes()["slope"].isna().tolist() == [True, False, False, False]
    assert "in rare: too few rows" in str(result)


def test_refusals(data):
    with pytest.raises(rv.DataError, match="outside the range of 'z'"):
        rv.conditional_smooths(data, **ROLES).slopes([9])
    with pytest.raises(ValueError, match="come from the spline"):
        rv.conditional_smooths(data, **ROLES, method="kernel", n_boot=0).slopes()
    with pytest.raises(ValueError, match="`covariates` needs the spline"):
        rv.conditional_smooths(data, **ROLES, covariates="c", span=0.5)
    with pytest.raises(rv.DataError, match="collinear"):
        rv.conditional_smooths(data, **ROLES, covariates=2 * data["x"].to_numpy())
    with pytest.raises(rv.DataError, match="'h' and the groups cannot be told apart"):
        rv.conditional_smooths(data.assign(h=data["g"]), x="x", y="y", given="g", covariates="h")
    with pytest.raises(rv.DataError, match="no group has rows"):
        rv.conditional_smooths(data[:4], x="x", y="y", given=list("aabb"))


@pytest.mark.parametrize("samples", [20, pytest.param(200, marks=pytest.mark.slow)])
@pytest.mark.filterwarnings("ignore::robustviz.DataWarning")
def test_a_product_is_covered_by_intervals_near_those_of_least_squares(samples, rng):
    at = np.array([-1.28, 0, 1.28])
    covered = []
    widths = []
    for _ in range(samples):
        slopes = rv.conditional_smooths(draw(rng, 200), **ROLES, n_boot=0).slopes(at)
        covered.append((slopes["lower"] <= 1 + at) & (1 + at <= slopes["upper"]))
        widths.append(slopes["upper"] - slopes["lower"])
    assert np.mean(covered) >= 0.9
    assert np.all(np.mean(widths, axis=0) <= 1.5 * 2 * 1.96 * np.sqrt((1 + at**2) / 200))
