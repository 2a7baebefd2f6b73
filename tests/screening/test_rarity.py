"""Rare rows, as against wrong ones."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.spatial.distance import cdist

import robustviz as rv


@pytest.fixture
def table(rng):
    """Return correlated rows. Row 0 has one wrong cell, and row 1 is far along the correlation."""
    x = rng.normal(size=(400, 1)) + 0.15 * rng.normal(size=(400, 5))
    x[0] = [0.8, -0.8, -0.8, -0.8, -0.8]
    x[1] = 4.5
    return x


def test_a_wrong_cell_is_not_rare_and_a_rare_row_is_not_wrong(table):
    result = rv.screen(table)
    assert result.scores.idxmax() == 0
    assert result.rarity.idxmax() == 1
    assert result.rarity[0] < 2 < result.rarity[1]
    assert result.reasons["kind"][0] == "odd cell"
    table[1, 0] = 7
    assert rv.screen(table).reasons["kind"][1] == "rare row"


def test_rarity_ranks_as_distance_to_the_nearest_tenth(rng):
    x = rng.normal(size=(300, 3))
    nearest = np.sort(cdist(x, x))[:, 1:31].mean(axis=1)
    assert stats.spearmanr(rv.screen(x).rarity, nearest).statistic > 0.97


def test_rarity_ignores_units_and_serves_new_rows_with_gaps(table):
    result = rv.screen(table)
    assert_allclose(rv.screen(table * [1e-9, 1, 1, 1, 1e9] + 1e-9).rarity, result.rarity, rtol=1e-5)
    new = np.array([table[1], [4.5, np.nan, np.nan, 4.5, 4.5], [0, np.nan, 0, 0, 0], [np.nan] * 5])
    rarity = result.check(new).rarity
    assert_allclose(rarity[:2], result.rarity[1], rtol=0.05)
    assert rarity[2] < 1
    assert np.isnan(rarity[3])


def test_the_detector_ranks_by_either_score_and_invents_no_outlier(rng, table):
    assert rv.ScreenDetector().fit(table).score_samples(table).argmin() == 0
    rare = rv.ScreenDetector(score="rarity").fit(table)
    assert rare.score == rare.get_params()["score"] == "rarity"
    assert rare.predict(table)[:2].tolist() == [1, -1]
    assert (rv.ScreenDetector().fit_predict(rng.normal(size=(200, 3))) == 1).all()
    with pytest.raises(ValueError, match="`score` must be one of"):
        rv.ScreenDetector(score="odd").fit(table)


def test_a_far_group_scores_by_its_evidence(rng):
    x = rng.normal(size=(300, 3))
    x[:10] = 0.2 * x[:10] + 30
    assert rv.screen(x, alpha=1e-4).flagged.tolist() == list(range(10))
    assert rv.diagnose(x).findings["pvalue"].iloc[0] < 0.001


def test_the_plot_of_one_score_against_the_other(table):
    result = rv.screen(table)
    ax = rv.plot_screen(result, against="rarity")
    drawn = np.concatenate([points.get_offsets() for points in ax.collections])
    assert_allclose(np.sort(drawn[:, 0]), np.sort(result.rarity))
    assert ax.get_xlabel().startswith("Rarity")


@pytest.mark.slow
def test_labelled_anomalies(external):
    benchmark = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "rare_rows.py"))
    results = benchmark["measure"]()
    ours = results.loc["rarity"].mean()
    assert ours["AUC"] >= max(0.8, results.loc["IsolationForest", "AUC"].mean())
    assert ours["average precision"] >= 0.38
    assert results.loc["screen", "ordinary rows flagged"].max() <= 0.05
