"""Hotelling's T² and Q of rows that arrive after a principal components fit."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from sklearn.decomposition import PCA

import robustviz as rv
from robustviz.estimates._names import COVARIANCES


def on_two_factors(rng, n, k):
    return 3 * rng.normal(size=(n, 2)) @ np.linalg.qr(rng.normal(size=(k, 2)))[
        0
    ].T * k**0.5 + rng.normal(size=(n, k))


@pytest.fixture
def data(rng):
    return pd.DataFrame(on_two_factors(rng, 100, 5), columns=list("abcde"))


@pytest.mark.parametrize("k", [6, 80])
def test_the_statistics_are_those_of_the_projection(rng, k):
    old, new = np.split(on_two_factors(rng, 50, k), [30])
    checked = rv.pca_residuals(old, n_components=2).check(new)
    pca = PCA(2, svd_solver="full").fit(old)
    scores = pca.transform(new)
    left = new - pca.inverse_transform(scores)
    assert_allclose(checked.score_distance**2, (scores**2 / pca.explained_variance_).sum(axis=1))
    assert_allclose(checked.residual, (left**2).sum(axis=1))
    assert_allclose(checked.contributions(3)["residual"], left[3], atol=1e-9)


def test_with_many_rows_the_limits_are_chi_squares(rng):
    old = rng.normal(size=(6000, 5)) * [9, 5, 1, 1, 1]
    checked = rv.pca_residuals(old, n_components=2).check(old[:1])
    limits = [checked.score_cutoff**2, checked.cutoff]
    assert_allclose(limits, stats.chi2.isf(1 - 0.95**0.5, [2, 3]), rtol=0.1)


@pytest.mark.sweep
@pytest.mark.parametrize("estimator", [*COVARIANCES, "robpca"])
def test_every_estimator_measures_its_own_rows_as_it_did_and_flags_odd_ones(data, estimator):
    fit = rv.pca_residuals(data, n_components=2, estimator=estimator, scale=True)
    same = fit.check(data)
    assert_allclose(same.to_frame().iloc[:, :-1], fit.to_frame().iloc[:, :-1], atol=1e-8)
    assert same.is_flagged.mean() < 0.1
    center = fit.center
    far_along = center + 8 * fit.unit * fit.loadings["PC1"] * fit.eigenvalues["PC1"] ** 0.5
    new = pd.DataFrame([center, far_along, center + np.eye(5)[2] * 20], index=range(3))
    checked = fit.check(new)
    assert checked.flagged.tolist() == [1, 2]
    assert checked.residual[1] < checked.cutoff < checked.residual[2]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("estimator", "n", "k"),
    [("classical", 30, 200), ("mcd", 60, 4), ("mcd", 30, 60), ("robpca", 40, 100)],
)
def test_clean_new_rows_are_flagged_at_the_stated_rate(rng, estimator, n, k, rate_between):
    def share_flagged():
        old, new = np.split(on_two_factors(rng, n + 500, k), [n])
        fit = rv.pca_residuals(old, n_components=2, estimator=estimator)
        return fit.check(new).is_flagged.mean()

    rate_between((share_flagged() for _ in range(60)), 0.02, 0.075, trials=500)


@pytest.mark.parametrize("estimator", ["mcd", "robpca"])
def test_outliers_among_the_fitted_rows_do_not_hide_new_ones(data, estimator):
    data.loc[::10, "c"] += 20
    checked = rv.pca_residuals(data[:70], n_components=2, estimator=estimator).check(data[70:])
    assert {70, 80, 90} <= set(checked.flagged)
    assert len(checked.flagged) <= 8
    assert "the limits leave out 7 fitted rows" in str(checked)


def test_a_verdict_depends_on_no_order_and_on_no_other_new_row(data):
    fit = rv.pca_residuals(data[:60], n_components=2)
    whole = fit.check(data[60:])
    shuffled = rv.pca_residuals(data[:60].iloc[::-1], n_components=2)
    for one in (
        data.loc[70],
        data.loc[[70], ::-1],
        data.loc[70].to_numpy(),
        data.loc[70].to_dict(),
    ):
        alone = pickle.loads(pickle.dumps(shuffled)).check(one)
        assert alone.residual.item() == pytest.approx(whole.residual[70])
        assert alone.cutoff == pytest.approx(whole.cutoff)
    assert_allclose(whole.check(data[:5]).residual, fit.residual[:5])
    assert whole.without([60]).cutoff == pytest.approx(whole.cutoff)


def test_columns_and_labels_are_matched_as_in_the_fit(data):
    values = data.to_numpy()
    picked = rv.pca_residuals(values, columns=[3, 0, 1], n_components=1)
    assert_allclose(picked.check(values).residual, picked.residual)
    named = data.assign(name=[f"s{i}" for i in range(100)])
    assert rv.pca_residuals(named, labels="name").check(named[:2]).labels.tolist() == ["s0", "s1"]
    with pytest.raises(rv.DataError, match="lack column 'b'"):
        rv.pca_residuals(data).check(data.drop(columns="b"))
    with pytest.raises(rv.DataError, match="have 10 columns, and the fit has 5"):
        rv.pca_residuals(values).check(np.hstack([values, values]))
    with pytest.warns(rv.DataWarning, match="Dropped 1 of 3"):
        assert rv.pca_residuals(data).check(data[:3].assign(a=[0, np.nan, 0])).dropped.tolist() == [
            1
        ]


def test_columns_that_vary_in_one_row_each_do_not_stop_the_limits(rng):
    old = np.hstack([on_two_factors(rng, 20, 4), 2 * np.eye(20)])
    assert np.isfinite(rv.pca_residuals(old, n_components=2).check(old).cutoff)


@pytest.mark.parametrize("n_new", [1, 40])
def test_the_plots_draw_new_rows_with_their_limits(data, n_new):
    checked = rv.pca_residuals(data[:60], n_components=2).check(data[60 : 60 + n_new])

    def drawn(ax):
        points = np.concatenate([c.get_offsets() for c in ax.collections])
        return points[np.argsort(points[:, 0])]

    ax = rv.plot_outlier_map(checked)
    assert_allclose(drawn(ax)[:, 0], np.sort(checked.score_distance))
    assert ax.lines[0].get_ydata()[0] == pytest.approx(checked.cutoff**0.5)
    assert ax.get_title().startswith(f"{n_new} new row")
    q, t2 = rv.plot_pca_residuals(checked).axes
    assert_allclose(drawn(q)[:, 1], checked.residual)
    assert_allclose(drawn(t2)[:, 1], checked.score_distance**2)
    assert t2.lines[0].get_ydata()[0] == pytest.approx(checked.score_cutoff**2)
    bars = [bar.get_width() for bar in rv.plot_contributions(checked, row=60).patches]
    assert np.sum(np.square(bars)) == pytest.approx(checked.residual[60])
    assert len(drawn(rv.plot_components(checked))) == n_new


def test_a_new_row_is_drawn_among_the_fitted_rows(data):
    fit = rv.pca_residuals(data, n_components=2)
    own, new = (rv.plot_row(result, row=5).axes[0] for result in (fit, fit.check(data[5:6])))
    for band, again in zip(own.collections, new.collections, strict=True):
        assert_allclose(again.get_paths()[0].vertices, band.get_paths()[0].vertices)
