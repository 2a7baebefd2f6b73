"""Interaction with a factor and beside covariates, and ANCOVA's test of parallel curves."""

import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import robustviz as rv

FEW = {"n_boot": 199}


@pytest.fixture
def data(rng):
    codes = np.arange(150) % 3
    x = rng.normal(size=150) + codes / 2
    y = np.sin(x) + codes + rng.normal(0, 0.5, 150)
    return pd.DataFrame({"x": x, "g": np.array(list("pqr"))[codes], "y": y})


def test_a_factor_may_come_first_and_its_levels_in_any_order(data):
    result = rv.interaction_test(data, x=["x", "g"], y="y", **FEW)
    assert result.pvalue > 0.05
    assert "between 'x' and 'g'" in str(result)
    assert_allclose(result.fitted + result.residuals, data["y"])
    assert result.residuals.std() == pytest.approx(0.5, abs=0.1)
    other = data.assign(g=pd.Categorical(data["g"], list("rpq")))[::-1]
    again = rv.interaction_test(other, x=["g", "x"], y="y", **FEW)
    assert again.statistic == pytest.approx(result.statistic, rel=1e-4)


@pytest.mark.parametrize("shape", [np.positive, np.square, lambda x: np.sin(3 * x)])
def test_one_level_with_another_shape_is_found(data, shape):
    data["y"] += (data["g"] == "q") * shape(data["x"] - 0.5)
    assert rv.interaction_test(data, x=["x", "g"], y="y", **FEW).pvalue <= 0.01


def test_a_covariate_that_carries_the_product_takes_it_away(rng):
    rejections = []
    for _ in range(10):
        x, z, noise, error = rng.normal(size=(4, 200))
        c = x * z + noise
        data = pd.DataFrame({"x": x, "z": z, "c": c, "y": x + c + 0.5 * error})
        plain = rv.interaction_test(data, x=["x", "z"], y="y", **FEW)
        adjusted = rv.interaction_test(data, x=["x", "z"], y="y", covariates="c", **FEW)
        rejections.append([plain.pvalue <= 0.05, adjusted.pvalue <= 0.05])
    without, beside = np.sum(rejections, axis=0)
    assert without == 10
    assert beside <= 2
    assert "adjusted for 'c'" in str(adjusted)
    assert rv.plot_residual_surface(adjusted).get_ylabel() == "z"


@pytest.mark.parametrize("slope", [0, 1])
def test_ancova_prints_the_interaction_test_of_its_groups(data, slope):
    data["y"] += slope * (data["g"] == "q") * data["x"]
    result = rv.ancova(data, x="x", y="y", group="g", **FEW)
    assert result.pvalue <= 0.01
    printed = float(re.search(r"parallel curves: p [=<] ([\d.]+\d)", str(result))[1])
    test = rv.interaction_test(data, x=["x", "g"], y="y", **FEW)
    assert printed == pytest.approx(test.pvalue, rel=0.05)
    assert ("are not parallel" in str(result)) == bool(slope)
    assert (
        "Parallel curves: p" in rv.plot_ancova(result).axes[1].get_legend().get_title().get_text()
    )


@pytest.mark.parametrize("n_levels", [4, 150])
def test_categories_that_are_numbers_still_have_a_test_and_a_surface(data, n_levels):
    data["dose"] = pd.Categorical(np.arange(150) % n_levels)
    data["y"] += data["x"] * data["dose"].cat.codes / n_levels * 4
    result = rv.interaction_test(data, x=["x", "dose"], y="y", **FEW)
    assert result.pvalue <= 0.01
    assert rv.plot_residual_surface(result).get_ylabel() == "dose"


def test_refusals(data):
    with pytest.raises(rv.DataError, match="only factors"):
        rv.interaction_test(data.assign(h=data["g"][::-1].to_numpy()), x=["g", "h"], y="y")
    with pytest.raises(rv.DataError, match="cannot be told apart"):
        rv.interaction_test(data.assign(h=data["g"]), x=["x", "g"], y="y", covariates="h")
    with pytest.raises(rv.DataError, match="Too few rows"):
        rv.interaction_test(data[:11], x=["x", "g"], y="y")
    with pytest.raises(ValueError, match="plot_conditional_smooths"):
        rv.interaction_test(data, x=["x", "g"], y="y", **FEW).residual_smooth()
