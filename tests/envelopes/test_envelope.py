import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import robustviz as rv
from robustviz.envelopes._approximations import APPROXIMATIONS


@pytest.mark.parametrize(("n", "k"), [(60, 2), (20, 5), (39, 2)])
def test_exact_matches_a_million_simulations(reference, n, k):
    expected = {c: np.array(v) for c, v in reference("envelopes")[f"n{n}_k{k}"].items()}
    band = rv.envelope(n, k, method="exact")
    # Standard errors of normal quantiles from 10,000 samples, with each side's own spread.
    for curve, side, error in [
        ("lower", "lower", 0.0267),
        ("median", "upper", 0.0125),
        ("upper", "upper", 0.0267),
    ]:
        spread = abs(expected[side] - expected["median"]) / 1.96
        assert (abs(getattr(band, curve) - expected[curve]) < 5 * error * spread).all()


def test_table_1():
    found = rv.compare_approximations(60, 2, n_sim=10_000)
    errors = 1000 * found.mean_absolute
    assert_allclose(errors.loc["chi2"], [56, 12, 38], atol=8)
    assert_allclose(errors.loc["beta"], [44, 6, 46], atol=8)
    # The paper's D-type errors are mostly the noise of its 500 samples, so they bound ours.
    assert (errors.loc["dtype-chi2"] < [15, 11, 15]).all()
    assert (errors.loc["dtype-beta"] < [13, 4, 8]).all()
    assert errors.sum(axis=1).idxmin() == "dtype-beta"
    assert (found.root_mean_square >= found.mean_absolute).all(axis=None)
    relative = found.approximations["beta"].upper / found.exact.upper - 1
    assert_allclose(
        found.to_frame().loc["beta", ("root_mean_square", "upper")], np.sqrt(np.mean(relative**2))
    )


def test_table_1_at_the_papers_500_samples():
    runs = [rv.compare_approximations(60, 2, rng=seed).mean_absolute for seed in range(8)]
    paper = [[56, 12, 38], [44, 6, 46], [15, 11, 15], [13, 4, 8]]
    assert_allclose(1000 * np.mean(runs, axis=0), paper, atol=8)


@pytest.mark.parametrize("method", ["chi2", "beta"])
def test_independent_draws_match_order_statistics(method):
    law = stats.chi2(3) if method == "chi2" else stats.beta(1.5, 18, scale=39)
    ranks = np.arange(1, 41)
    expected = np.sqrt(law.ppf(stats.beta(ranks, 41 - ranks).ppf(0.975)))
    assert_allclose(rv.envelope(40, 3, method=method).upper, expected, rtol=0.02)


def test_weighted_has_the_true_variance_and_a_poor_lower_end(rng):
    squares = APPROXIMATIONS["dtype-chi2-weighted"](rng, 20_000, 5, 20)
    assert_allclose(squares.sum(axis=1), 100)
    assert_allclose(squares.var(), stats.beta(2.5, 7, scale=19).var(), rtol=0.02)
    errors = rv.compare_approximations(60, 2, methods=["dtype-chi2", "dtype-chi2-weighted"])
    assert errors.mean_absolute["lower"].idxmax() == "dtype-chi2-weighted"


def test_closed_form_matches_exact():
    errors = rv.compare_approximations(500, 5, methods="analytic").mean_absolute
    assert (errors < 0.0015).all(axis=None)


def test_interpolated_ranks_match_a_plain_loop(rng):
    curves = np.sort([rv.mahalanobis(rng.normal(size=(1500, 2)), ddof=0) for _ in range(400)])
    band = rv.envelope(1500, 2)
    assert 0.04 < np.mean((curves < band.lower) | (curves > band.upper)) < 0.06


@pytest.mark.parametrize(
    ("n", "k", "method"),
    [(3, 1, "exact"), (60, 2, "exact"), (300, 20, "dtype-beta"), (10**5, 4, "analytic")],
)
def test_auto_says_what_ran_and_curves_are_nested(n, k, method):
    band = rv.envelope(n, k)
    assert band.method == method
    frame = band.to_frame()
    assert frame.shape == (n, 5)
    assert (frame.diff(axis=1).iloc[:, 1:] >= 0).all(axis=None)
    assert frame["median"].is_monotonic_increasing


def test_cached_arrays_cannot_be_changed():
    band = rv.envelope(25, 2)
    assert rv.envelope(25, 2).median is band.median
    with pytest.raises(ValueError, match="read-only"):
        band.median[0] = 0
    assert repr(pickle.loads(pickle.dumps(band))) == repr(band)


@pytest.mark.parametrize(
    ("given", "known"),
    [
        (stats.norm(3, 2), "normal"),
        (stats.multivariate_normal([0, 5], [[2, 1], [1, 2]]), "normal"),
        (lambda rng, size: rng.normal(size=size), "normal"),
        (stats.multivariate_t([0, 0], df=4), rv.MultivariateT(4)),
        (stats.expon(), rv.GumbelExponential(0)),
    ],
)
def test_references_agree(given, known):
    found = rv.envelope(30, 2, reference=given, n_sim=2000)
    assert_allclose(found.median, rv.envelope(30, 2, reference=known).median, atol=0.03)


def test_singular_draws_are_redrawn():
    band = rv.envelope(6, 2, reference=stats.bernoulli(0.5), n_sim=200)
    assert np.isfinite(band.to_frame()).all(axis=None)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "fast"}, "`method` must be one of 'auto'"),
        ({"method": "dtype-beta", "reference": rv.MultivariateT(4)}, "assumes the normal"),
        ({"method": "analytic", "reference": stats.expon()}, "assumes the normal"),
        ({"reference": "t"}, "MultivariateT"),
        ({"reference": "cauchy"}, "`reference` must be"),
        ({"reference": lambda size: 0}, "sampler\\(rng, size\\)"),
        ({"reference": lambda rng, size: np.ones(3)}, "shape"),
        ({"reference": lambda rng, size: np.ones(size), "n_sim": 19}, "constant or collinear"),
        ({"reference": rv.GumbelExponential(1)}, "bivariate"),
        ({"alpha": 5}, "`alpha`"),
        ({"alpha": 0.01, "n_sim": 50}, "at least 99"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ValueError, match=message):
        rv.envelope(20, 3, **options)


def test_the_cubic_between_kept_ranks_is_scipys(rng):
    from scipy.interpolate import PchipInterpolator

    from robustviz.envelopes._ranks import monotone_cubic

    x, curves = np.sort(rng.random(30)), rng.normal(size=(40, 30)).round(1)
    curves[:20] = np.sort(curves[:20])
    at = np.linspace(x[0], x[-1], 500)
    expected = PchipInterpolator(x, curves, axis=1)(at)
    np.testing.assert_allclose(monotone_cubic(x, curves, at), expected, atol=1e-10)
