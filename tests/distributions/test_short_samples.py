"""Bands for long samples, from short ones, against samples that are simulated whole."""

from functools import partial

import numpy as np
import pytest
from scipy import stats

import robustviz as rv
from robustviz._core.batching import Runner
from robustviz.detection._deletion_correlations import _null_transforms
from robustviz.detection._interpoint_distances import _null_pairs
from robustviz.distributions._short_samples import ShortSamples, lengthened_curves
from robustviz.distributions._statistic_plots import Null
from robustviz.envelopes._bands import make_bands
from robustviz.envelopes._ranks import rank_grid
from robustviz.residuals._forms import form_null


@pytest.mark.parametrize(
    ("law", "span"),
    [(stats.expon(0, 1e-9), "positive"), (stats.uniform(), "share"), (stats.laplace(), "signed")],
)
def test_independent_values_get_the_laws_of_their_order_statistics(law, span):
    n = 30_000
    short = ShortSamples(lambda rng, size: law.rvs((size, 2000), random_state=rng), 2000, span)
    grid = rank_grid(n)
    curves = lengthened_curves(short, n, grid, 500, Runner((0,)), 2000)
    scores = stats.norm.ppf(stats.beta(grid + 1, n - grid).cdf(law.cdf(curves)))
    # The means' standard error is about 0.2, and their largest error is taken over 180 ranks.
    assert np.abs(scores.mean(axis=0)).max() < 0.7
    assert scores.std(axis=0) == pytest.approx(1, abs=0.2)


def test_a_long_table_shows_its_one_odd_row_with_any_number_of_workers():
    x = np.random.default_rng(0).standard_normal((31_000, 2))
    x[77] = [6, -6]
    result = rv.deletion_correlations(x)
    one = result.probability(workers=1)
    assert one.flagged.tolist() == [77]
    np.testing.assert_allclose(result.probability(workers=2).upper, one.upper)


def nulls(n):
    weights = np.array([5.0, 1.0, 0.2])
    pairs = ShortSamples(partial(_null_pairs, 10_000, 3, "classical"), 40_000, "positive")
    deleted = ShortSamples(partial(_null_transforms, n, 10_000, 0.5, 0.55), 10_000, "signed")
    return {
        "form": form_null(n, weights, "classical", np.zeros(3)),
        "ratio": form_null(n, weights * [1, 0.3, 0], "classical", np.zeros(3), weights),
        "pairs": Null(partial(_null_pairs, n, 3, "classical"), n, 1, short=pairs),
        "deleted": Null(partial(_null_transforms, n, n, 0.5, 0.55), n, 1, short=deleted),
    }


@pytest.mark.slow
def test_whole_samples_leave_the_bands_at_the_stated_rate():
    simultaneous = []
    for name, null in nulls(60_000).items():
        rng = np.random.default_rng(0)
        pointwise = []
        for seed in range(3):
            samples = np.sort(null.draw(rng, 60))
            runner = Runner((seed,), workers=1)
            n = samples.shape[1]
            grid = rank_grid(n)
            curves = null.curves(n, grid, 200, runner.stream(0))
            unit = np.abs(curves[:, [0, -1]]).mean()
            positive = name != "deleted"
            bands = make_bands(curves / unit, grid, n, 0.05, runner.stream(1), positive=positive)
            samples /= unit
            pointwise.append(((samples < bands.lower) | (samples > bands.upper))[:, grid].mean())
            simultaneous.append(bands.outside(samples).any(axis=1).mean())
        assert 0.03 < np.mean(pointwise) < 0.075, name
    # A band from 200 samples, whole or short, has a level that varies by 0.04 between seeds.
    # With the error of counting, the mean of twelve has a standard error of 0.015.
    assert 0.01 < np.mean(simultaneous) < 0.095
