import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from scipy import stats

import robustviz as rv

DEVICES = {"y": ["x1", "x2", "x3", "x4"], "x": "row"}


@pytest.fixture
def data(rng):
    frame = pd.DataFrame(rng.normal(size=(60, 3)), columns=["u", "v", "t"])
    frame = frame.assign(g=list("abc") * 20, h=pd.Categorical(rng.integers(0, 5, 60)))
    return frame.assign(u=frame.u + 2 * frame.t + (frame.g == "b"))


def test_least_squares_against_statsmodels(data):
    result = pickle.loads(pickle.dumps(rv.model_residuals(data, y=["u", "v"], x=["g", "h", "t"])))
    peer = smf.ols("u ~ g + h + t", data).fit()
    assert_allclose(result.residuals.u, peer.resid)
    assert_allclose(result.fitted.u, peer.fittedvalues)
    assert_allclose(result.coefficients.u, peer.params)
    assert_allclose(result.covariance.u.u, peer.scale)
    assert_allclose(result.step_down().v, smf.ols("v ~ g + h + t + u", data).fit().resid)
    assert_allclose(result.step_down(["v", "u"]).v, result.residuals.v)
    assert_allclose(result.partial("t").u, peer.resid + peer.params.t * (data.t - data.t.mean()))
    single = rv.model_residuals(data, y="u", x=["g", "h", "t"])
    assert_allclose(single.distances, abs(peer.get_influence().resid_studentized_internal))


def test_vectors_and_numbered_levels(data):
    expected = rv.model_residuals(data, y=["u", "v"], x=["h", "t"]).distances
    for found in (
        rv.model_residuals(y=data[["u", "v"]].to_numpy(), x=[data.h, data.t.tolist()]),
        rv.model_residuals(data.astype({"h": int}), y=("u", "v"), x=["h", "t"], categorical="h"),
    ):
        assert_allclose(found.distances, expected)
    assert_allclose(
        rv.model_residuals(data, y=["u", "v"]).distances,
        rv.mahalanobis(data[["u", "v"]]) * np.sqrt(60 / 59),
    )


@pytest.mark.slow
def test_one_gross_row_does_not_taint_its_group():
    devices = rv.datasets.make_devices()
    robust = rv.model_residuals(devices, fit="robust", **DEVICES)
    assert robust.flagged.tolist() == ["1-7"]
    assert_allclose(robust.fitted.loc["1-1"], stats.trim_mean(devices.iloc[:10, 1:], 0.25))
    tainted = rv.model_residuals(devices, estimator="mcd", **DEVICES).flagged
    assert len(tainted) > 5
    assert tainted.str.startswith("1-").all()
    assert robust.without().flagged.empty


def test_robust_fit_resists_leverage_and_polishes(data):
    spoilt = data.assign(t=data.t.mask(data.index < 10, data.t + 50))
    result = rv.model_residuals(spoilt, y="u", x=["t", "g"], fit="robust")
    assert abs(result.coefficients.u.t - 2) < 0.5
    assert result.flagged.tolist() == list(range(10))
    two_way = rv.model_residuals(data, y="v", x=["g", "h"], fit="robust").residuals.v
    for factor in (data.g, data.h):
        assert np.ptp(two_way.groupby(factor).agg(stats.trim_mean, 0.25)) < 1e-6


@pytest.mark.parametrize(
    "options",
    [
        {"x": ["t", "g"]},
        {"x": "h", "fit": "robust", "estimator": "trimmed"},
        pytest.param({"x": ["t", "g"], "fit": "robust"}, marks=pytest.mark.slow),
    ],
)
@pytest.mark.slow
def test_flags_hold_their_rate(data, rng, options, rate_between):
    errors = rng.normal(size=(1000, 60, 2)) @ [[1, 0.6], [0, 0.8]]
    flags = (len(rv.model_residuals(data, y=y, **options).flagged) > 0 for y in errors)
    rate_between(flags, 0.02, 0.08)


def test_refusals_and_a_level_of_one_row(data):
    data = data.assign(w=2 * data.t + 1, same=data.g, b=1.0 * (data.g == "b"), s=data.u + data.t)
    for y, x, message in [
        ("u", ["t", "w"], "rank deficient.*'t', 'w'"),
        ("u", ["g", "same"], "rank deficient.*'same', 'g'"),
        ("u", ["g", "b", "t"], "rank deficient.*'b', 'g'"),
        (["u", "v", "s"], "t", "residuals of columns 'u', 's' are collinear"),
        ("u", ["u"], "'u' is named more than once"),
        ("g", "t", "'g' is not numeric"),
    ]:
        with pytest.raises(rv.DataError, match=message):
            rv.model_residuals(data, y=y, x=x)
    with pytest.warns(rv.DataWarning, match="fits row 0 exactly"):
        assert rv.model_residuals(data, y="u", x=["z", *data.g[1:]]).distances[0] == 0


@pytest.mark.slow
@pytest.mark.parametrize(("replicates", "fit"), [(2, "least-squares"), (3, "robust")])
def test_the_gamma_plot_allows_for_few_replicates(rng, replicates, fit):
    levels = np.repeat([f"level {j}" for j in range(15)], replicates)

    def rejects(y):
        residuals = rv.model_residuals({"y": y, "g": levels}, y=["y"], x="g", fit=fit)
        return residuals.probability().pvalue <= 0.05

    assert np.mean([rejects(y) for y in rng.normal(size=(12, len(levels)))]) <= 0.25
    assert np.mean([rejects(y) for y in rng.standard_cauchy((6, len(levels)))]) >= 0.5
