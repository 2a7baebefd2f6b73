import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import robustviz as rv


@pytest.fixture
def data(rng):
    frame = pd.DataFrame(rng.uniform(-2, 2, (600, 3)), columns=["a", "b", "c"])
    return frame.assign(e=rng.normal(0, 0.2, 600))


@pytest.mark.parametrize("options", [{"span": 0.2}, {"method": "loess"}, {"span": "cv"}])
def test_components_are_recovered(data, options):
    truth = pd.DataFrame({"a": data.a**2, "b": np.sin(data.b), "c": -data.c})
    y = 5 + truth.sum(axis=1) + data.e
    fit = rv.additive_fit(data, x=["a", "b", "c"], y=y, **options)
    assert fit.converged
    assert (fit.components - truth).std().max() < 0.15
    assert_allclose(fit.components.mean(), 0, atol=1e-9)
    assert_allclose(fit.intercept + fit.components.sum(axis=1), fit.fitted)
    assert_allclose(fit.predict(data), fit.fitted, atol=1e-3)
    assert abs(fit.residuals.median()) < 0.05


def test_one_predictor_is_the_smooth_and_no_convergence_is_said(data):
    assert_allclose(
        rv.additive_fit(data, x="a", y="e").fitted, rv.smooth(data, x="a", y="e").fitted
    )
    with pytest.warns(rv.DataWarning, match="not converged after 2 sweeps"):
        fit = rv.additive_fit(x=[data.a, data.a + data.e], y=data.a**2, span=0.8, max_iter=2)
    assert "NOT CONVERGED" in repr(fit)


def slope(curve):
    return np.polyfit(*curve.dropna().iloc[:, :2].to_numpy().T, 1)[0]


def test_conditional_slopes(data):
    model = {"x": "a", "y": data.a * data.b + data.e, "n_boot": 0}
    sliced = rv.conditional_smooths(data, given="b", span=0.2, **model)
    assert_allclose(list(sliced.curves), data.b.quantile([0.25, 0.5, 0.75]), atol=0.02)
    assert_allclose([slope(c) for c in sliced.curves.values()], list(sliced.curves), atol=0.15)
    for options in ({"given": "b", "split": "median"}, {"given": data.b > 0}):
        halves = rv.conditional_smooths(data, **options, **model)
        assert_allclose([slope(c) for c in halves.curves.values()], [-1, 1], atol=0.2)
    assert len(halves.to_frame()) == sum(map(len, halves.curves.values()))
    with pytest.raises(rv.DataError, match="9.0, outside the range of 'b'"):
        rv.conditional_smooths(data, given="b", at=[0, 9], **model)


def test_each_curve_covers_only_its_own_data(data):
    found = rv.conditional_smooths(
        data, x="a", y="c", given=data.a + data.e, at=[-1.5, 1.5], n_boot=0
    )
    assert found.curves[-1.5].a.max() < 0 < found.curves[1.5].a.min()


def test_the_default_conditional_bands_hold_the_truth(rng):
    coverages = []
    for a, b in rng.uniform(-2, 2, (6, 2, 600)):
        y = np.sin(3 * a) + b**2 + rng.normal(0, 0.2, 600)
        curves = rv.conditional_smooths(x=a, y=y, given=b).to_frame().dropna()
        truth = np.sin(3 * curves.x) + curves.curve.astype(float) ** 2
        coverages.append(truth.between(curves.lower, curves.upper).mean())
        assert (curves.upper - curves.lower).median() < 0.25
    assert np.mean(coverages) >= 0.9


@pytest.mark.parametrize("options", [{"span": 0.6}, {"degree": 1}, {"robust": True}])
def test_a_loess_option_without_a_method_means_loess(data, options):
    roles = {"x": "a", "y": "e", "given": "b", "n_boot": 0}
    result = rv.conditional_smooths(data[:80], **roles, **options)
    assert result.method == "robust loess of degree 1"
    loess = rv.conditional_smooths(data[:80], **roles, method="loess")
    pd.testing.assert_frame_equal(result.to_frame(), loess.to_frame())


def test_levels_of_a_factor_can_be_picked(data):
    kind = np.array(["p", "q", "r"] * 200)
    roles = {"x": "a", "y": data.a * (kind == "r") + data.e, "given": kind}
    curves = rv.conditional_smooths(data, **roles, at=["r", "p"]).curves
    assert list(curves) == ["r", "p"]
    assert_allclose([slope(curve) for curve in curves.values()], [1, 0], atol=0.06)
    with pytest.raises(rv.DataError, match="must name levels of 'given': 'p', 'q', 'r'"):
        rv.conditional_smooths(data, **roles, at="s")


@pytest.mark.parametrize("options", [{}, {"method": "loess", "span": 0.3}, {"span": 0.2}])
def test_factors_shift_the_curve(data, options):
    site = np.where(data.a + data.c > 1, "east", np.where(data.c > 0, "north", "south"))
    shifts = pd.Series(site).map({"east": 0, "north": 2, "south": -1})
    data = data.assign(site=site, y=np.sin(2 * data.a) + shifts + data.e)
    fit = rv.additive_fit(data, x=["site", "a"], y="y", **options)
    effects = fit.effects("site")["effect"]
    assert list(fit.components) == ["site", "a"]
    assert_allclose(effects[["north", "south"]] - effects["east"], [2, -1], atol=0.1)
    assert_allclose(fit.predict(data), fit.fitted, atol=1e-3)
    with pytest.raises(rv.DataError, match="'west', which the fit did not see"):
        fit.predict({"site": ["west"], "a": [0.0]})


def test_a_factors_intervals_are_near_those_of_least_squares(data):
    data = data.assign(side=np.where(data.c > 0, "right", "left"))
    effects = rv.additive_fit(data, x=["a", "side"], y="e", trim=0).effects("side")
    assert_allclose(effects.upper - effects.effect, 1.96 * 0.2 / np.sqrt(300), rtol=0.15)


def test_factors_that_cannot_be_fitted_are_named(data):
    data = data.assign(name=[f"n{i}" for i in range(600)], g=["u", "v"] * 300, h=["x", "y"] * 300)
    for x, message in [
        (["a", "name"], "'name' has 600 distinct values"),
        (["a", "g", "h"], "'g', 'h' cannot be told apart"),
        (["g"], "only factors"),
    ]:
        with pytest.raises(rv.DataError, match=message):
            rv.additive_fit(data, x=x, y="e")


def test_the_default_components_have_detail_and_bands(data):
    truth = pd.DataFrame({"a": np.sin(12 * data.a), "b": data.b})
    y = truth.sum(axis=1) + data.e + 30 * (np.arange(600) % 25 == 0)
    fit = rv.additive_fit(data, x=["a", "b"], y=y)
    for name, true in (truth - truth.mean()).items():
        band = fit.component(name).band(data[name])
        assert_allclose(band.fitted, fit.components[name], atol=1e-9)
        assert true.between(band.lower, band.upper).mean() > 0.85
        assert (band.fitted - true).std() < 0.07


@pytest.mark.filterwarnings("ignore::robustviz.DataWarning")
@pytest.mark.parametrize("third", [5, -5])
def test_a_third_value_in_a_far_row_does_not_stretch_a_proportion(rng, third):
    rows = pd.DataFrame(rng.normal(size=(200, 2)), columns=["x", "z"])
    rows["y"] = 1.0 * (rows["x"] + rng.logistic(size=200) > 0)
    spoilt = pd.concat([rows, pd.DataFrame({"x": [1e6], "z": 0.0, "y": third})])
    fit = rv.additive_fit(spoilt, x=["x", "z"], y="y")
    clean = rv.additive_fit(rows, x=["x", "z"], y="y")
    assert_allclose(fit.fitted.iloc[:200], clean.fitted, atol=0.01)
    assert_allclose(fit.predict(rows), clean.fitted, atol=0.01)
