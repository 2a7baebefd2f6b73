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
