import pickle
import runpy
from pathlib import Path

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster
from pandas.testing import assert_frame_equal, assert_series_equal
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

import robustviz as rv

CLEAN = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "_families.py"))["CLEAN"]


def draw(rng, n):
    logs = 3 + rng.normal(size=(n, 1)) + 0.2 * rng.normal(size=(n, 3))
    return pd.DataFrame(np.exp(logs), columns=list("abc"))


@pytest.fixture(scope="module")
def fit():
    return rv.screen(draw(np.random.default_rng(0), 300))


@pytest.mark.slow
@pytest.mark.parametrize("shape", CLEAN)
def test_clean_new_rows_are_left_alone(rng, shape):
    samples = [np.split(rng.permutation(CLEAN[shape](rng, 1000, 4)), [400]) for _ in range(4)]
    assert np.mean([rv.screen(old).check(new).is_flagged for old, new in samples]) <= 0.015


def test_a_row_scores_the_same_alone_in_a_batch_and_after_pickling(rng, fit):
    new = draw(rng, 50)
    new.loc[3, "b"] *= 20
    new.loc[4, "a"] = np.nan
    batch = fit.check(new)
    assert (batch.reasons.index[0], batch.reasons["column"].iloc[0]) == (3, "b")
    assert batch.scores.notna().all()
    for one in (new.loc[[3]], new.loc[3], new.loc[3].to_dict(), new.loc[3].to_numpy()):
        assert fit.check(one).scores.iloc[0] == pytest.approx(batch.scores[3])
    shuffled = new[["c", "a", "b"]].assign(note="x")
    assert_series_equal(pickle.loads(pickle.dumps(fit)).check(shuffled).scores, batch.scores)
    assert len(fit.check(new[:0]).scores) == 0


def test_what_new_rows_may_lack_or_hold(rng, fit):
    new = draw(rng, 10)
    with pytest.raises(rv.DataError, match="no column 'b'"):
        fit.check(new.drop(columns="b"))
    new.loc[[1, 2], "a"] = [0, -4]
    assert fit.variables.loc["a", "transform"] == "log"
    assert fit.check(new).reasons["column"].loc[[1, 2]].tolist() == ["a", "a"]
    grouped = rv.screen(draw(rng, 120).assign(site=["p", "q"] * 60), group="site")
    found = grouped.check(draw(rng, 4).assign(site=["p", "z", "q", None]))
    assert "never seen, so judged against the whole: group 'z'" in repr(found)
    assert found.scores.notna().all()


def test_the_fit_does_not_grow_with_the_rows(rng):
    small, large = (len(pickle.dumps(rv.screen(draw(rng, n))._fit)) for n in (2000, 20_000))
    assert large < 1.5 * small


@pytest.mark.slow
def test_partitions_on_a_cluster_score_as_pandas_does(rng, fit):
    new = draw(rng, 2000)
    new.loc[::400, "c"] *= 50
    whole = fit.check(new).to_frame()[["score", "flagged"]]

    def check(part):
        return fit.check(part, workers=1).to_frame()[["score", "flagged"]]

    cluster = LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )
    with cluster, Client(cluster):
        parts = dd.from_pandas(new, npartitions=5).map_partitions(check, meta=whole[:0]).compute()
    assert_frame_equal(parts, whole)
    assert parts["flagged"][::400].all()


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
def test_the_detector_is_a_scikit_learn_estimator(rng):
    reason = "they expect an outlier in clean data, and the screen invents none"
    expected = dict.fromkeys(["check_outliers_train", "check_outliers_fit_predict"], reason)
    check_estimator(rv.ScreenDetector(), expected_failed_checks=expected, on_skip=None)
    old, new = draw(rng, 200), draw(rng, 20)
    new.loc[6, "a"] *= 100
    pipeline = make_pipeline(StandardScaler(with_mean=False), rv.ScreenDetector()).fit(old)
    assert pipeline.predict(new)[6] == -1
    assert pipeline.decision_function(new).argmin() == 6
