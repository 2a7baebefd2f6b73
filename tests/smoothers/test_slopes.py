"""A curve's slope, its band, and the stretches that its summary names."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import special, stats

import robustviz as rv


def stretches(fit):
    found = re.findall(r"(rises|falls) for .* from (\S+) to (\S+)", str(fit))
    return [(word, float(start), float(end)) for word, start, end in found]


def holds(band, truth):
    return ((band["lower"] <= truth) & (truth <= band["upper"])).to_numpy()


@pytest.fixture
def wave(rng):
    x = rng.uniform(0, 10, 300)
    return {"x": x, "y": 3 * np.sin(x * np.pi / 5) + rng.normal(size=300)}


@pytest.mark.parametrize("kind", ["measured", "two-valued", "counted"])
def test_the_slope_adds_up_to_the_curve(wave, kind, rng):
    responses = {
        "measured": wave["y"],
        "two-valued": 10 + 5 * (wave["y"] > 1),
        "counted": rng.poisson(np.exp(wave["y"] / 4)),
    }
    fit = rv.smooth(x=wave["x"], y=responses[kind])
    x = np.linspace(1, 9, 2001)
    slope = fit.slope(x)
    assert list(slope.columns) == ["x", "slope", "lower", "upper"]
    rises = np.cumsum((slope["slope"] + slope["slope"].shift()).fillna(0)) * (x[1] - x[0]) / 2
    assert_allclose(rises, fit.predict(x) - fit.predict(x[:1]), atol=1e-3)
    assert holds(slope, slope["slope"]).all()


def test_a_line_has_the_slope_and_interval_of_least_squares(rng):
    x = rng.uniform(size=400)
    y = 2 * x + rng.normal(size=400)
    line = stats.linregress(x, y)
    slope = rv.smooth(x=x, y=y, df=2, estimator="mean").slope([0.2, 0.8])
    assert_allclose(slope["slope"], line.slope, atol=0.2 * line.stderr)
    assert_allclose(slope["upper"] - slope["lower"], 2 * 1.966 * line.stderr, rtol=0.05)


@settings(max_examples=5)
@given(st.integers(0, 999), st.sampled_from([1e-9, -3.0, 1e9]), st.sampled_from([1e-6, 1e6]))
def test_slopes_follow_the_units_and_not_the_order(seed, x_unit, y_unit):
    rng = np.random.default_rng(seed)
    x = rng.lognormal(size=80)
    y = np.log(x) + rng.normal(0, 0.3, 80)
    at = np.quantile(x, [0.2, 0.5, 0.8])
    plain = rv.smooth(x=x, y=y).slope(at).iloc[:, 1:].to_numpy()
    scaled = rv.smooth(x=x_unit * x[::-1], y=y_unit * y[::-1]).slope(x_unit * at).iloc[:, 1:]
    assert_allclose(np.sort(scaled * x_unit / y_unit), np.sort(plain), rtol=0.01, atol=0.01)


def test_the_summary_names_the_stretches_of_the_simultaneous_band(wave):
    fit = rv.smooth(**wave)
    found = stretches(fit)
    assert [word for word, *_ in found] == ["rises", "falls", "rises"]
    assert 2.5 < found[1][1] < 4 < 6 < found[1][2] < 7.5
    band = fit.slope(simultaneous=True)
    assert_allclose(band["x"][band["upper"] < 0].agg(["min", "max"]), found[1][1:], atol=0.1)
    pointwise = fit.slope()
    assert (band["lower"] < pointwise["lower"] + 1e-9).all()
    assert (band["upper"] - pointwise["upper"]).median() > 0.1


def test_only_the_rising_half_of_a_bent_line_is_named(rng):
    x = rng.uniform(-1, 1, 500)
    ((word, start, end),) = stretches(
        rv.smooth(x=x, y=np.maximum(3 * x, 0) + rng.normal(0, 0.3, 500))
    )
    assert word == "rises"
    assert -0.15 < start < 0.2 < 0.8 < end


@pytest.mark.parametrize("constant", [False, True])
def test_a_flat_curve_is_not_said_to_rise_or_fall(rng, constant):
    fit = rv.smooth(x=rng.random(100), y=np.ones(100) if constant else rng.normal(size=100))
    assert not re.search("rises|falls", str(fit))
    assert "holds 0 all along" in str(fit)


def test_dates_give_slopes_per_day_and_stretches_in_dates(rng):
    days = pd.date_range("2020-01-01", periods=200, tz="Europe/Paris")
    fit = rv.smooth(
        x=days.to_series(index=range(200)), y=np.arange(200) / 10 + rng.normal(size=200)
    )
    assert_allclose(fit.slope(days[[100]])["slope"], 0.1, rtol=0.1)
    assert re.search(r"rises for 'x' from 2020-01-\d\d to 2020-0[67]-\d\d", str(fit))


def test_a_gap_has_no_slope_and_breaks_a_stretch(rng):
    x = np.r_[rng.uniform(0, 1, 100), rng.uniform(3, 4, 100)]
    fit = rv.smooth(x=x, y=x + rng.normal(0, 0.05, 200))
    assert fit.slope()["slope"].isna().sum() == 1
    assert_allclose([ends for _, *ends in stretches(fit)], [[0, 1], [3, 4]], atol=0.15)
    assert fit.slope([np.nan, 0.5, 1e6])["slope"].isna().tolist() == [True, False, True]


def test_a_lone_row_beyond_a_gap_is_no_stretch(rng):
    x = np.append(rng.random(50), 2)
    assert len(stretches(rv.smooth(x=x, y=2 * x))) == 1


def test_an_additive_component_allows_for_a_related_predictor(rng):
    x = rng.normal(size=200)
    z = x + rng.normal(0, 0.2, 200)
    y = x + z + rng.normal(size=200)
    slope = rv.additive_fit(x={"x": x, "z": z}, y=y, df=2).component("x").slope([0])
    assert (slope["upper"] - slope["lower"]).item() == pytest.approx(4 / (0.2 * 200**0.5), rel=0.3)


def test_what_has_no_slope_says_what_to_do(wave):
    with pytest.raises(ValueError, match="come from the spline"):
        rv.smooth(**wave, method="loess").slope()
    with pytest.raises(ValueError, match="conditional_smooths"):
        rv.smooth(x=[wave["x"], wave["x"][::-1]], y=wave["y"]).slope()


def sample(rng, truth):
    x = rng.random(400)
    hill = 1.5 * np.exp(-(((x - 0.4) / 0.12) ** 2))
    if truth == "hill":
        return {"x": x, "y": hill + rng.normal(0, 0.3, 400)}
    if truth == "proportion":
        return {"x": x, "y": rng.random(400) < special.expit(8 * (x - 0.6))}
    subject = np.arange(400) // 10
    own = rng.normal(size=(2, 40))[:, subject]
    y = np.sin(2 * np.pi * x) + own[0] + own[1] * x + rng.normal(0, 0.3, 400)
    return {"x": x, "y": y, "subject": subject}


TRUE_SLOPES = {
    "hill": lambda x: -3 * (x - 0.4) / 0.12**2 * np.exp(-(((x - 0.4) / 0.12) ** 2)),
    "proportion": lambda x: 8 * special.expit(8 * (x - 0.6)) * special.expit(-8 * (x - 0.6)),
    "subjects": lambda x: 2 * np.pi * np.cos(2 * np.pi * x),
}


@pytest.mark.parametrize("samples", [10, pytest.param(150, marks=pytest.mark.slow)])
@pytest.mark.parametrize("truth", TRUE_SLOPES)
@pytest.mark.filterwarnings("ignore::robustviz.DataWarning")
def test_the_band_holds_the_true_slope(truth, samples, rng):
    bands = [rv.smooth(**sample(rng, truth)).slope() for _ in range(samples)]
    assert np.mean([holds(band, TRUE_SLOPES[truth](band["x"])).mean() for band in bands]) >= 0.9
