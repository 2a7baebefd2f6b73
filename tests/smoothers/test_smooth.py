import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import robustviz as rv

SMOOTHERS = {
    "trimmed": {},
    "running": {"span": 0.8},
    "median": {"estimator": "median"},
    "harrell-davis": {"estimator": "harrell-davis"},
    "loess": {"method": "loess"},
    "robust loess": {"method": "loess", "robust": True},
    "kernel": {"method": "kernel"},
}
every = pytest.mark.parametrize("options", SMOOTHERS.values(), ids=SMOOTHERS)


@pytest.mark.parametrize(
    ("name", "x", "y"),
    [("prestige", ["income", "education"], "prestige"), ("airquality", ["Temp", "Wind"], "Ozone")],
)
def test_reference_values(reference, name, x, y):
    data, expected = rv.datasets.load(name).dropna(subset=y), reference("smoothers")[name]
    for key, options, tolerance in [
        ("running_trimmed20_span08", {"x": x[0], "span": 0.8}, 1e-6),
        ("running_median_span1", {"x": x[0], "estimator": "median", "span": 1}, 1e-6),
        ("loess_1d_span075_degree2", {"x": x[0], "method": "loess"}, 1e-6),
        ("loess_2d_span075_degree2", {"x": x, "method": "loess"}, 1e-6),
        ("loess_2d_span075_degree2_symmetric", {"x": x, "method": "loess", "robust": True}, 1e-4),
    ]:
        fit = pickle.loads(pickle.dumps(rv.smooth(data, y=y, **options)))
        assert_allclose(fit.fitted, expected[key], atol=tolerance, rtol=0)
        assert_allclose(fit.predict(data), fit.fitted)
        assert_allclose(fit.fitted + fit.residuals, data[y])


@given(st.integers(0, 999), st.integers(4, 90), st.sampled_from([0.1, 0.8, 3]), st.booleans())
def test_running_equals_a_loop(seed, n, span, tied):
    rng = np.random.default_rng(seed)
    x, y = rng.normal(size=n), rng.normal(size=n)
    x, y = (np.r_[-2, 2, x[2:].round(1)], y.round()) if tied else (x, y)
    y[:2] = [-1e17, 3e30]
    reach = span * stats.median_abs_deviation(x, scale="normal")
    for options, summary in [
        ({}, lambda v: stats.trim_mean(v, 0.2)),
        ({"quantile": 0.3}, lambda v: np.quantile(v, 0.3)),
        ({"estimator": np.max}, np.max),
    ]:
        expected = [summary(y[abs(x - point) <= reach]) for point in x]
        assert_allclose(rv.smooth(x=x, y=y, span=span, **options).fitted, expected, atol=1e-9)


def test_kernel_and_two_predictor_running_equal_their_definitions(rng):
    x, y = rng.normal(size=(200, 2)) @ [[1, 2], [0, 1]], rng.normal(size=200)
    u = (x[:, 0] - 0.3) / stats.median_abs_deviation(x[:, 0], scale="normal")
    line = np.polyfit(u, y, 1, w=np.sqrt(np.maximum(1 - u**2, 0)))
    assert_allclose(rv.smooth(x=x[:, 0], y=y, method="kernel", span=1).predict(0.3), line[1])
    inverse = np.linalg.inv(rv.robust_covariance(x).covariance)
    near = (x @ inverse * x).sum(axis=1) <= 0.64
    assert_allclose(
        rv.smooth(x=x, y=y, span=0.8).predict([0, 0]), stats.trim_mean(y[near], 0.2), atol=0.05
    )


@pytest.mark.parametrize("k", [1, 2])
def test_pooling_many_rows_loses_little(rng, k):
    x = rng.normal(size=(3200, k))
    y = np.sin(x).sum(axis=1) + rng.normal(0, 0.3, 3200)
    pooled, exact = (rv.smooth(x=x[:n], y=y[:n], method="loess", span=0.3) for n in (3200, 3000))
    assert np.abs(pooled.fitted[:100] - exact.predict(x[:100])).mean() < 0.01


@pytest.mark.parametrize("name", ["trimmed", "median", "robust loess"])
def test_gross_outliers_barely_move_a_robust_smooth(rng, name):
    x, grid = rng.uniform(-2, 2, 600), np.linspace(-1.8, 1.8, 20)
    y = np.sin(x) + rng.normal(0, 0.2, 600)
    wild = y + 1e4 * (np.arange(600) % 10 == 0)
    clean, spoilt = (rv.smooth(x=x, y=v, **SMOOTHERS[name]).predict(grid) for v in (y, wild))
    assert np.abs(clean - spoilt).max() < 0.2


@pytest.mark.slow
@pytest.mark.parametrize("name", ["trimmed", "running", "median", "robust loess", "kernel"])
def test_bands_cover_what_they_claim(rng, name):
    """On a straight line, away from the ends, every smoother estimates the line itself."""
    at, covered, whole = np.linspace(-1, 1, 5), [], []
    for x in rng.uniform(-3, 3, (100, 120)):
        fit = rv.smooth(x=x, y=x + rng.normal(size=120), **SMOOTHERS[name])
        band = fit.band(at, n_boot=60, workers=1)
        covered.append((band.lower <= at) & (at <= band.upper))
        if name == "trimmed":
            wide = fit.band(at, n_boot=60, simultaneous=True, workers=1)
            whole.append(((wide.lower <= at) & (at <= wide.upper)).all())
    assert 0.91 <= np.mean(covered) <= 0.985
    assert not whole or np.mean(whole) >= 0.89


@every
def test_small_cases(rng, options):
    noise, line = rng.normal(0, 0.1, 100), np.linspace(0, 1, 100)
    mostly_zero = np.where(line < 0.8, 0, line)
    for x, signal in [
        (mostly_zero, mostly_zero),
        (1e14 + np.arange(100), line),
        (line + 50 * (line > 0.5), 1.0 * (line > 0.5)),
    ]:
        assert np.abs(rv.smooth(x=x, y=signal + noise, **options).fitted - signal).max() < 0.3
    three = rv.smooth(x=np.arange(100) % 3, y=np.arange(100) % 3 + noise, **options).fitted[:3]
    assert -0.2 < three[0] < three[1] < three[2] < 2.2
    assert_allclose(rv.smooth(x=line, y=[7] * 100, **options).band().dropna().iloc[:, 1:], 7)
    with pytest.raises(rv.DataError, match="same in column 'dose'"):
        rv.smooth({"dose": [1] * 100, "y": noise}, x="dose", y="y", **options)


def test_no_smooth_where_there_are_no_data(rng):
    x = np.r_[rng.uniform(0, 1, 50), rng.uniform(9, 10, 50)]
    band = rv.smooth(x=x, y=x, method="loess").band(n_boot=0)
    assert band.fitted[band.x.between(1, 9)].isna().all()
    assert band.fitted.isna().sum() == 1
    with pytest.warns(rv.DataWarning, match="within the span of 1 point"):
        assert np.isnan(rv.smooth(x=x, y=x, span=0.1).predict([0.5, 5])).tolist() == [False, True]


def test_dates(rng):
    days = pd.date_range("2020-01-01", periods=60, tz="Europe/Paris")
    y = np.arange(60) + rng.normal(size=60)
    fit = rv.smooth(x=days, y=y)
    assert_allclose(fit.fitted, rv.smooth(x=np.arange(60), y=y).fitted)
    assert_allclose(fit.predict(["2020-01-31"]), fit.fitted[30])
    assert fit.band(n_boot=0).x.iloc[-1] == days[-1]


@pytest.mark.parametrize("method", ["running", "loess", "kernel"])
def test_cross_validation_follows_the_wiggles(rng, method):
    x, noise = rng.uniform(0, 10, 300), rng.normal(0, 0.2, 300)
    wiggly, flat = (
        rv.smooth(x=x, y=y, method=method, span="cv") for y in (np.sin(2 * x) + noise, noise)
    )
    assert wiggly.span < flat.span / 2
    assert wiggly.span == wiggly.cross_validation.idxmin()
    assert (wiggly.fitted - np.sin(2 * x)).std() < 0.2


def test_options_of_another_method_are_refused():
    for options in ({"robust": True}, {"method": "loess", "estimator": "median"}, {"span": -1}):
        with pytest.raises(ValueError, match="`(robust|estimator|span)`"):
            rv.smooth(x=[1, 2, 3, 4], y=[1, 2, 3, 4], **options)


def test_a_two_valued_response_is_pointed_to_the_mean():
    x, y = np.arange(100), np.arange(100) % 10 == 0
    with pytest.warns(rv.DataWarning, match="only two values.*trim=0"):
        rv.smooth(x=x, y=y, span=0.8)
    assert abs(rv.smooth(x=x, y=y, trim=0).fitted.mean() - 0.1) < 0.02


@pytest.mark.parametrize("options", [{}, {"quantile": 0.5}, {"estimator": "huber"}])
@pytest.mark.parametrize("k", [1, 2])
def test_the_default_follows_a_line_to_its_ends(rng, options, k):
    x = rng.normal(size=(300, k))
    y = 10 * x.sum(axis=1) + rng.normal(0, 0.1, 300)
    y[x[:, 0].argsort()[[3, 150]]] = 1e9
    error = rv.smooth(x=x, y=y, **options).fitted - 10 * x.sum(axis=1)
    assert np.sort(np.abs(error))[-1 if not options else -3] < 0.3


@pytest.mark.parametrize("doses", [[0, 1, 2], [0, 1, 10, 100, 1000]])
def test_the_default_passes_through_the_levels_of_a_few_doses(rng, doses):
    levels = np.array([0, 2, 4, 1, 30])[: len(doses)]
    y = np.repeat(levels, 30) + rng.normal(0, 0.1, 30 * len(doses))
    assert_allclose(rv.smooth(x=np.repeat(doses, 30), y=y).predict(doses), levels, atol=0.1)


@pytest.mark.parametrize("options", [{}, {"method": "loess", "robust": True}])
def test_a_yes_no_outcome_gives_proportions(rng, options):
    x = rng.uniform(size=3000)
    band = rv.smooth(x=x, y=rng.random(3000) < 0.4 * x, **options).band([0.02, 0.5, 0.9], n_boot=30)
    assert_allclose(band.fitted, 0.4 * band.x, atol=0.05)
    assert ((band.lower >= 0) & (band.lower < band.upper)).all()


def test_the_default_is_smooth_and_keeps_a_gross_x_off_its_curve(rng):
    x = np.r_[rng.uniform(-2, 2, 200), 1e9]
    fit = rv.smooth(x=x, y=np.sin(x) + rng.normal(0, 0.3, 201))
    curve = fit.predict(np.linspace(-1.9, 1.9, 200))
    assert np.abs(curve - np.sin(np.linspace(-1.9, 1.9, 200))).max() < 0.2
    assert np.abs(np.diff(curve, 2)).max() < 1e-3
    assert fit.residuals[200] == pytest.approx(0)


@pytest.mark.slow
def test_the_default_band_covers_a_curve_at_every_point(rng):
    at, inside, whole = np.linspace(-2, 2, 7), [], []
    for x in rng.uniform(-2, 2, (150, 150)):
        fit = rv.smooth(x=x, y=np.sin(x) + rng.normal(0, 0.5, 150))
        for found, band in ((inside, fit.band(at)), (whole, fit.band(at, simultaneous=True))):
            found.append((band.lower <= np.sin(at)) & (np.sin(at) <= band.upper))
    assert np.mean(inside, axis=0).min() >= 0.9
    assert np.all(whole, axis=1).mean() >= 0.9
