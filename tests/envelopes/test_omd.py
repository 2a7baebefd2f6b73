import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import robustviz as rv


def rejections(samples, **options):
    """Return how often the samples leave the simultaneous band, and how often a row is flagged."""
    centered = samples - samples.mean(axis=1, keepdims=True)
    n, k = samples.shape[1:]
    curves = np.sort(np.sqrt(n * (np.linalg.qr(centered)[0] ** 2).sum(axis=2)))
    band = rv.envelope(n, k, **options)
    outside = (curves < band.simultaneous_lower) | (curves > band.simultaneous_upper)
    return outside.any(axis=1).mean(), np.mean(curves[:, -1] > band.cutoff)


@pytest.mark.parametrize(("n", "k"), [(20, 5), (60, 2), (500, 5), (150, 25), (5000, 3)])
@pytest.mark.slow
def test_level(rng, n, k):
    rates = np.mean([rejections(rng.normal(size=(500, n, k))) for _ in range(7)], axis=0)
    assert ((rates > 0.035) & (rates < 0.065)).all()


def test_level_with_few_simulations(rng):
    rates = [rejections(rng.normal(size=(100, 60, 2)), n_sim=99, rng=s)[0] for s in range(100)]
    assert 0.035 < np.mean(rates) < 0.065


@pytest.mark.slow
def test_level_at_large_n(rng):
    rates = np.mean([rejections(rng.normal(size=(50, 100_000, 2))) for _ in range(60)], axis=0)
    assert ((rates > 0.035) & (rates < 0.065)).all()


def test_power(rng):
    normal = rng.normal(size=(2000, 60, 2))
    heavy = normal / np.sqrt(rng.chisquare(4, (2000, 60, 1)) / 4)
    assert rejections(heavy)[0] > 0.65
    assert 0.035 < rejections(heavy, reference=rv.MultivariateT(4))[0] < 0.065
    normal[:, 0] += 4
    assert rejections(normal)[0] > 0.62


@pytest.mark.parametrize("n", [30, 2000])
@given(seed=st.integers(0, 2**32), alpha=st.sampled_from([0.05, 0.5]))
def test_pvalue_agrees_with_band(n, seed, alpha):
    result = rv.omd(np.random.default_rng(seed).standard_t(n / 20 + 4, (n, 3)), alpha=alpha)
    assert (result.pvalue <= alpha) == result.to_frame()["outside_simultaneous"].any()
    null = result.envelope.null_distribution
    assert result.pvalue == (np.sum(null >= result.statistic) + 1) / 10_001


def test_peru(external):
    result = rv.omd(external("peru"), columns=["weight", "height"])
    assert result.distances.iloc[-1] == pytest.approx(4.2286, abs=5e-5)
    assert result.flagged.tolist() == [38]
    assert result.pvalue < 0.05


def test_without_keeps_labels_and_settings(rng):
    data = pd.DataFrame(rng.normal(size=(40, 2)), index=list("abcd") * 10)
    data.iloc[5] = 9
    first = rv.omd(data, alpha=0.1, n_sim=500, rng=3)
    assert first.flagged.tolist() == ["b"]
    again, direct = first.without(), rv.omd(data[np.arange(40) != 5], alpha=0.1, n_sim=500, rng=3)
    assert_frame_equal(again.to_frame(), direct.to_frame())
    assert (again.pvalue, again.excluded.tolist()) == (direct.pvalue, ["b"])
    assert len(again.without("a").distances) == 29
    with pytest.raises(rv.DataError, match="40 excluded"):
        first.without(list("abcd"))


def test_frame_ranks_rows_in_input_order():
    result = rv.omd(rv.datasets.load("stars"))
    frame = result.to_frame()
    assert frame["rank"].tolist() == result.distances.rank(method="first").tolist()
    assert_allclose(frame["median"], result.envelope.median[frame["rank"] - 1])


def test_fitted_references_recover_their_parameters():
    heavy = rv.datasets.make_t(3000, df=4) @ np.array([[2, 1], [0, 1e-6]]) + 7
    fitted = rv.omd(heavy, reference="t", n_sim=200)
    assert fitted.fitted_reference.df == pytest.approx(4, abs=0.6)
    assert fitted.pvalue > 0.05 > rv.omd(heavy).pvalue
    assert "conservative" in repr(fitted)
    skewed = rv.omd(rv.datasets.make_gumbel(3000, theta=0.5) * 3 + 1, reference="gumbel", n_sim=200)
    assert skewed.fitted_reference.theta == pytest.approx(0.5, abs=0.1)


def test_t_fit_survives_mostly_tied_rows(rng):
    data = np.vstack([np.zeros((40, 2)), rng.normal(size=(10, 2))])
    assert rv.omd(data, reference="t", n_sim=99).fitted_reference.df == 1


def test_pickles_with_a_lambda():
    result = rv.omd(rv.datasets.load("stars"), reference=lambda g, s: g.random(s), n_sim=99)
    copy = pickle.loads(pickle.dumps(result))
    assert_frame_equal(copy.to_frame(), result.to_frame())
    assert len(result.without(0).distances) == 46
    with pytest.raises(ValueError, match="exclude="):
        copy.without(0)


@pytest.mark.slow
@pytest.mark.parametrize(("n", "steps"), [(200, 2), (1000, 4)])
def test_rounding_is_no_departure_but_heavy_tails_still_are(rng, n, steps):
    results = [rv.omd(np.round(steps * x), n_sim=999) for x in rng.normal(size=(60, n, 2))]
    assert np.mean([result.pvalue <= 0.05 for result in results]) <= 0.1
    results.append(rv.omd(np.round(steps * rng.standard_t(3, (n, 2)))))
    assert results[-1].pvalue < 0.01
    for result in results[-10:]:
        assert (result.pvalue <= 0.05) == result.to_frame()["outside_simultaneous"].any()


@pytest.mark.slow
def test_one_rounded_column_beside_a_continuous_one_is_no_departure(rng):
    samples = rng.normal(size=(40, 200, 2))
    samples[..., 0] = samples[..., 0].round()
    assert sum(rv.omd(x, n_sim=999).pvalue <= 0.05 for x in samples) <= 5
