"""Smooths of rows that belong together, and the warning when nobody says that they do."""

import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter

import robustviz as rv


def subjects(rng, count=40, correlation=0.5, between=False):
    """Draw a sine for subjects of 2 to 11 rows. With `between`, x differs only between subjects."""
    subject = np.repeat(np.arange(count), rng.integers(2, 12, count))
    x = rng.uniform(-2, 2, count)[subject] if between else rng.uniform(-2, 2, len(subject))
    noise = np.sqrt(correlation) * rng.normal(size=count)[subject]
    noise += np.sqrt(1 - correlation) * rng.normal(size=len(x))
    return pd.DataFrame({"x": x, "y": np.sin(x) + noise, "who": [f"s{i}" for i in subject]})


def is_warned(call, *data, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        call(*data, **options)
    said = [str(warning.message) for warning in caught if "`subject=`" in str(warning.message)]
    assert len(said) <= 1
    return bool(said)


def test_a_straight_fit_agrees_with_a_mixed_model(rng):
    formula = pytest.importorskip("statsmodels.formula.api")
    data = subjects(rng, 150, 0.7).assign(g=lambda d: np.where(d.x > 0, "high", "low"))
    data = data.assign(y=data.y - np.sin(data.x), z=rng.integers(2, size=len(data)))
    mixed = formula.mixedlm("y ~ z", data, groups="who").fit()
    band = rv.smooth(data, x="z", y="y", subject="who", trim=0).band([0, 1])
    assert_allclose(band.fitted, mixed.fe_params.cumsum(), atol=0.005)
    assert (band.upper - band.fitted)[0] == pytest.approx(2 * mixed.bse.iloc[0], rel=0.12)


def test_a_subjects_level_is_not_taken_for_shape(rng):
    data = subjects(rng, 30, 0.9, between=True)
    data["x"] += rng.normal(0, 0.02, len(data))
    grid = np.linspace(-1.5, 1.5, 200)
    curve = rv.smooth(data, x="x", y="y", subject="who").predict(grid)
    assert np.count_nonzero(np.diff(np.sign(np.diff(curve)))) <= 3


def test_a_wild_subject_and_the_order_of_the_rows_do_not_matter(rng):
    data = subjects(rng)
    fit = rv.smooth(data, x="x", y="y", subject="who")
    shuffled = rv.smooth(data.sample(frac=1, random_state=0), x="x", y="y", subject="who")
    assert_allclose(shuffled.fitted.sort_index(), fit.fitted, atol=1e-6)
    wild = rv.smooth(data, x="x", y=data.y + 1000 * (data.who == "s3"), subject="who")
    assert (wild.fitted - fit.fitted).abs().max() < 0.15
    assert fit.subjects.tolist() == data.who.tolist()


@pytest.mark.parametrize("options", [{"method": "loess"}, {"span": "cv"}, {"quantile": 0.5}])
def test_other_smoothers_resample_subjects(rng, options):
    data = subjects(rng, 30, 0.8, between=True)
    by_subject = rv.smooth(data, x="x", y="y", subject="who", **options)
    with pytest.warns(rv.DataWarning, match="`subject=`"):
        by_row = rv.smooth(data, x="x", y="y", method="loess")
    widths = [fit.band([-1, 0, 1], n_boot=40).eval("upper - lower") for fit in (by_subject, by_row)]
    assert widths[0].mean() > 1.5 * widths[1].mean()


def test_additive_and_conditional_fits_take_subjects(rng):
    data = subjects(rng, 40, 0.8, between=True).assign(z=lambda d: rng.random(len(d)))
    component = rv.additive_fit(data, x=["x", "z"], y="y", subject="who").component("x").band([0])
    curves = rv.conditional_smooths(data, x="x", y="y", given="z", subject="who").to_frame()
    # Forty subjects of variance 0.8 cannot give a standard error under 0.14.
    assert (component.upper - component.fitted)[0] > 0.28
    assert (curves.upper - curves.fitted).min() > 0.28


def test_too_few_subjects_are_refused_and_missing_ones_dropped(rng):
    with pytest.raises(rv.DataError, match="Too few subjects: 'who' has 5 subjects"):
        rv.smooth(subjects(rng, 5), x="x", y="y", subject="who")
    data = subjects(rng)
    data.loc[3, "who"] = None
    with pytest.warns(rv.DataWarning, match="missing values in column 'who'"):
        assert rv.smooth(data, x="x", y="y", subject="who").dropped.tolist() == [3]


def test_dependent_rows_are_noticed(rng):
    series = np.arange(200) / 100 + lfilter([1], [1, -0.6], rng.normal(size=200))
    assert is_warned(rv.smooth, x=np.arange(200), y=series)
    assert is_warned(rv.smooth, x=np.arange(200), y=series, method="loess")
    data = subjects(rng, 60, 0.7)
    assert is_warned(rv.smooth, data, x="x", y="y")
    assert is_warned(rv.additive_fit, data, x=["x", rng.random(len(data))], y="y")
    assert not is_warned(rv.smooth, data, x="x", y="y", subject="who")


@pytest.mark.slow
@pytest.mark.parametrize("order", [[], ["x"], ["y"], ["group"], ["group", "y"], ["dose", "y"]])
def test_independent_rows_are_seldom_warned_of(rng, order):
    warned = []
    for n in [50, 200, 1000] * 70:
        data = pd.DataFrame({"x": rng.uniform(-2, 2, n), "group": rng.integers(3, size=n)})
        data["dose"] = (5 * data.x).round()
        data["y"] = np.sin(3 * data.x) + data.group / 2 + 0.5 * rng.standard_t(4, n)
        x = "dose" if "dose" in order else "x"
        warned.append(is_warned(rv.smooth, data.sort_values(order) if order else data, x=x, y="y"))
    assert np.mean(warned) < 0.01


@pytest.mark.slow
def test_most_dependent_samples_are_warned_of(rng):
    series = lfilter([1], [1, -0.6], rng.normal(size=(60, 200)))
    assert np.mean([is_warned(rv.smooth, x=np.arange(200), y=y) for y in series]) >= 0.9
    assert np.mean([is_warned(rv.smooth, subjects(rng), x="x", y="y") for _ in range(60)]) >= 0.85
