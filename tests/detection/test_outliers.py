import pickle
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose

import robustviz as rv

OTHERS = ["classical", "mve", "ogk", "sum-difference", "trimmed", "weighted", "projection"]


def rate(rng, n, k, count, **options):
    flagged = [len(rv.outliers(x, **options).flagged) for x in rng.normal(size=(count, n, k))]
    return np.mean(flagged) / n


def test_hbk_and_masking():
    hbk = rv.datasets.load("hbk")[["X1", "X2", "X3"]]
    result = pickle.loads(pickle.dumps(rv.outliers(hbk)))
    assert result.flagged.tolist() == list(range(14))
    assert result.classical().flagged.tolist() == [11, 13]
    assert result.without().excluded.tolist() == list(range(14))
    assert_allclose(result.distances, rv.mahalanobis(hbk, estimator="mcd"))
    assert result.to_frame().flagged.sum() == 14


@pytest.mark.parametrize(
    ("n", "k", "count"),
    [
        (30, 2, 300), (50, 5, 150), (1000, 5, 10), (5000, 3, 4), (100, 25, 200), (10, 5, 2000),
        (17, 1, 2000), (73, 11, 400), (400, 30, 50),
    ],
)  # fmt: skip
@pytest.mark.slow
def test_mcd_flags_clean_rows_at_its_rate(rng, n, k, count, rate_between):
    shares = (len(rv.outliers(x).flagged) / n for x in rng.normal(size=(count, n, k)))
    rate_between(shares, 0.015, 0.035, trials=n)


@pytest.mark.parametrize("method", OTHERS)
@pytest.mark.slow
def test_other_methods_hold_their_rate_and_find_outliers(rng, method):
    assert 0.015 <= rate(rng, 60, 3, 120, method=method) <= 0.035
    x = rng.normal(size=(60, 3))
    x[0] = 6
    assert 0 in rv.outliers(x, method=method).flagged


@pytest.mark.parametrize(("method", "count"), [("trimmed", 600), ("mcd", 3000)])
@pytest.mark.slow
def test_familywise_rate(rng, method, count, rate_between):
    options = {"method": method, "familywise": True, "alpha": 0.1}
    samples = rng.normal(size=(count, 60, 3))
    rate_between((len(rv.outliers(x, **options).flagged) > 0 for x in samples), 0.06, 0.14)


@pytest.mark.parametrize(("n", "k"), [(33, 3), (700, 6)])
def test_stored_cutoffs_rise_as_alpha_falls_and_need_no_simulation(rng, monkeypatch, n, k):
    monkeypatch.delattr("robustviz.envelopes._cutoffs._null_curves")
    x = rng.normal(size=(n, k))
    by_row = [rv.outliers(x, alpha=alpha).cutoff for alpha in (0.2, 0.03, 0.025, 1e-3, 1e-8)]
    by_sample = [rv.outliers(x, alpha=alpha, familywise=True).cutoff for alpha in (0.3, 0.05, 0.01)]
    assert (np.diff(by_row) > 0).all()
    assert (np.diff([by_row[1], *by_sample]) > 0).all()


@pytest.mark.slow
def test_rounded_rows_are_flagged_at_the_rate(rng):
    samples = np.rint(2 * rng.normal(size=(60, 120, 3)))
    assert 0.012 <= np.mean([rv.outliers(x).is_flagged.mean() for x in samples]) <= 0.035


def test_a_fifth_of_the_rows_planted_are_found(rng):
    x = rng.normal(size=(20, 50, 5))
    x[:, :10] += 4
    assert np.mean([(rv.outliers(sample).flagged < 10).sum() for sample in x]) > 9


@pytest.mark.slow
def test_robust_omd_has_level_and_power(rng):
    def rejected(samples):
        return np.mean([rv.omd(x, estimator="trimmed", n_sim=1999).pvalue <= 0.05 for x in samples])

    x = rng.normal(size=(500, 40, 2))
    assert 0.025 <= rejected(x) <= 0.075
    x[:, :4] += 6
    assert rejected(x[:50]) > 0.9
    with pytest.raises(ValueError, match="assumes the normal reference and classical"):
        rv.omd(x[0], estimator="mcd", method="beta")


def test_small_and_tied_cases(rng):
    twice = np.repeat(rng.normal(size=(15, 2)), 2, axis=0)
    for x in (rng.integers(1, 6, (200, 3)), twice, rng.normal(size=(6, 3))):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rv.DataWarning)
            result = rv.outliers(x)
        assert np.isfinite([*result.distances, result.cutoff]).all()
        assert len(result.flagged) < len(x) / 2


@pytest.mark.parametrize("analysis", [rv.outliers, rv.omd, rv.pca_residuals])
def test_far_too_many_flags_point_to_the_screen(rng, analysis):
    x = rng.normal(size=(1000, 3))
    assert "rv.screen" not in repr(analysis(x))
    assert "the data's shape, which rv.screen" in repr(analysis(np.exp(x)))
