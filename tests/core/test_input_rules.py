"""Every function that takes a table meets the same input in the same way."""

import pickle
from decimal import Decimal
from functools import partial

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal, assert_series_equal

import robustviz as rv

# Each gives one number for each row, unchanged by the units of a column.
BY_ROW = {
    "mahalanobis": rv.mahalanobis,
    "omd": lambda data, **kws: rv.omd(data, n_sim=99, **kws).distances,
    "mahalanobis-ogk": partial(rv.mahalanobis, estimator="ogk"),
    "robust_covariance": lambda data, **kws: rv.robust_covariance(data, **kws).distances,
    "outliers": lambda data, **kws: rv.outliers(data, method="trimmed", **kws).distances,
    "outlier_statistics": lambda data, **kws: rv.outlier_statistics(data, scale=True, **kws).d2,
    "wilks_test": lambda data, **kws: 1 - rv.wilks_test(data, **kws).ratios,
    "dendrogram": lambda data, **kws: rv.dendrogram(data, **kws).heights,
}
NEED_FULL_RANK = BY_ROW | {
    "compare_correlations": rv.compare_correlations,
    "interpoint_distances": rv.interpoint_distances,
}
BY_ROW |= {
    "pca_residuals": lambda data, **kws: (
        rv.pca_residuals(data, n_last=3, scale=True, **kws).residual
    )
}
BY_ROW |= {"projection_distance": partial(rv.projection_distance, standardize=True)}
OTHERS = {
    "robust_location": rv.robust_location,
    "robust_variance": rv.robust_variance,
    "robust_correlation": rv.robust_correlation,
    "halfspace_depth": rv.halfspace_depth,
    "skipped_mean": rv.skipped_mean,
    "depth_trimmed_mean": rv.depth_trimmed_mean,
    "plot_omd": partial(rv.plot_omd, n_sim=99),
}
by_row = pytest.mark.parametrize("analyse", BY_ROW.values(), ids=BY_ROW)
full_rank = pytest.mark.parametrize("analyse", NEED_FULL_RANK.values(), ids=NEED_FULL_RANK)
every = pytest.mark.parametrize("analyse", (BY_ROW | OTHERS).values(), ids=BY_ROW | OTHERS)


@pytest.fixture
def frame(rng):
    names = [f"r{i}" for i in range(30)]
    return pd.DataFrame(rng.normal(size=(30, 3)), columns=["a", "b", "c"], index=names)


@by_row
def test_containers_agree(analyse, frame):
    values = frame.to_numpy()
    expected = analyse(frame)
    assert expected.index.equals(frame.index)
    for data in (
        values,
        values.astype(">f8"),
        values.astype(object),
        values.tolist(),
        frame.to_dict("list"),
        frame.to_dict("records"),
        frame.to_records(index=False),
        np.ma.masked_array(values),
        pl.DataFrame(frame.to_dict("list")),
        pl.DataFrame(frame.to_dict("list")).lazy(),
        frame.astype("Float64").reset_index(drop=True),
        frame.map(Decimal).reset_index(drop=True),
    ):
        found = analyse(data)
        assert_allclose(found, expected, rtol=1e-9)
        assert found.index.tolist() == list(range(30))


@every
def test_input_is_not_changed(analyse, frame):
    before, values = frame.copy(), np.asfortranarray(frame.to_numpy().copy())
    values.flags.writeable = False
    analyse(frame), analyse(values)
    assert_frame_equal(frame, before)


@by_row
@pytest.mark.parametrize("hole", [np.nan, None, pd.NA])
def test_missing_rows_are_dropped_with_one_warning(analyse, frame, hole):
    holed = frame.astype(object)
    holed.loc["r4", "b"] = hole
    with pytest.warns(rv.DataWarning, match="1 of 30 rows.*'b'.*'r4'") as caught:
        found = analyse(holed)
    assert [warning.filename for warning in caught] == [__file__]
    assert found.index.equals(frame.index.drop("r4"))
    assert_allclose(found, analyse(frame.drop("r4")))


def test_masked_and_null_values_are_missing(rng):
    values = rng.integers(0, 50, (20, 2))
    mask = np.zeros((20, 2), bool)
    mask[3, 1] = True
    masked = np.ma.masked_array(values, mask)
    columns = {"a": masked[:, 0], "b": masked[:, 1]}
    for data in (masked, columns, pl.DataFrame({k: v.tolist() for k, v in columns.items()})):
        with pytest.warns(rv.DataWarning):
            assert rv.omd(data, n_sim=99).dropped.tolist() == [3]


def stray(frame):
    frame = frame.astype(object)
    frame.loc["r7", "a"] = "n.d."
    return frame


REFUSED = {
    "infinity": (lambda f: f.assign(b=f.b.mask(f.index == "r2", np.inf)), "infinite.*'b'.*'r2'"),
    "text numbers": (lambda f: f.assign(b=f.b.astype(str)), "'b' holds numbers stored as text"),
    "decimal commas": (lambda f: f.assign(b=["1,5"] * 30), "'b' holds numbers stored as text"),
    "stray word": (stray, "'a'.*'n.d.' in row 'r7'"),
    "complex": (lambda f: f.assign(c=f.c * 1j), "'c' is complex"),
    "all missing": (lambda f: f.assign(c=np.nan), "Every value is missing in column 'c'"),
    "no rows": (lambda f: f[:0], "empty"),
    "no columns": (lambda f: f[[]], "empty"),
    "empty list": (lambda f: [], "empty"),
    "only text": (lambda f: {"a": list("abcdef")}, "no numeric column"),
    "ragged rows": (lambda f: [[1, 2], [3, 4], [5]], "Row 2 has 1 value"),
    "ragged columns": (lambda f: {"a": [1, 2, 3], "b": [1, 2]}, "one length"),
    "three dimensions": (lambda f: np.ones((4, 3, 2)), "3 dimensions"),
    "none": (lambda f: None, "NoneType"),
    "path": (lambda f: "data.csv", "'data.csv'"),
    "huge integers": (lambda f: f.assign(c=np.arange(30) + 2**62), "'c'.*Subtract"),
}


@every
@pytest.mark.parametrize(("spoil", "message"), REFUSED.values(), ids=REFUSED)
def test_refused_by_name(analyse, frame, spoil, message):
    with pytest.raises(rv.DataError, match=message):
        analyse(spoil(frame))


@every
def test_arguments_are_refused_by_name(analyse, frame):
    for options, message in [
        ({"columns": ["a", "z"]}, "'z', which is not a column.*'a', 'b', 'c'"),
        ({"columns": ["a", "a"]}, "more than once"),
        ({"labels": [1, 2]}, "`labels` has 2 values"),
        ({"exclude": ["r99"]}, "'r99'"),
        ({"nan_policy": "drop"}, "'omit', 'raise'; got 'drop'"),
    ]:
        with pytest.raises(ValueError, match=message):
            analyse(frame, **options)
    with pytest.raises(rv.DataError, match="missing values in column 'a', row 'r0'"):
        analyse(frame.assign(a=frame.a.shift()), nan_policy="raise")
    with pytest.raises(rv.DataError, match="'when' is not numeric"):
        analyse(frame.assign(when=pd.Timestamp(0)), columns=["a", "when"])


def offset_mix(frame):
    frame = frame + 1e9
    return frame.assign(d=0.1 * frame.a + 0.7 * frame.b)


DEGENERATE = {
    "constant": (lambda f: f.assign(c=0.1), "same in column 'c'"),
    "constant to rounding": (lambda f: f.assign(c=[0.3, 0.1 + 0.2] * 15), "same in column 'c'"),
    "mix": (lambda f: f.assign(d=0.1 * f.a + 0.7 * f.b), "'a', 'b', 'd' are collinear"),
    "float32 mix": (
        lambda f: f.assign(d=0.1 * f.a + 0.7 * f.b).astype("float32"),
        "'a', 'b', 'd' are collinear",
    ),
    "mix at an offset": (offset_mix, "'a', 'b', 'd' are collinear"),
    "too few rows": (lambda f: f[:3], "Too few rows.*have 3"),
}


@full_rank
@pytest.mark.parametrize(("spoil", "message"), DEGENERATE.values(), ids=DEGENERATE)
def test_degenerate_columns_are_named(analyse, frame, spoil, message):
    with pytest.raises(rv.DataError, match=message):
        analyse(spoil(frame))


@by_row
def test_units_and_offsets_do_not_matter(analyse, frame, rng):
    scaled = frame * [1e160, 1e-9, 1e-170]
    assert_allclose(analyse(scaled), analyse(frame), rtol=1e-7)
    whole = rng.integers(0, 1000, (30, 3))
    assert_allclose(analyse(whole + 10**14), analyse(whole), rtol=1e-7)
    assert_allclose(analyse(whole * [1, 1e-9, 1] + [1e12, 0, 0]), analyse(whole), rtol=1e-7)


@by_row
def test_ratings_in_bytes(analyse, rng):
    ratings = rng.integers(1, 6, (200, 3))
    assert_allclose(analyse(ratings.astype(np.uint8)), analyse(ratings.astype(float)))


@by_row
def test_a_gross_row_is_ordinary(analyse, frame):
    frame.loc["r5"] = [1e9, 2e9, 3e9]
    assert analyse(frame).idxmax() == "r5"


@by_row
def test_labels_and_exclusion(analyse, frame):
    repeated = analyse(frame.assign(id=[7, 8, 9] * 10), labels="id")
    assert repeated.index.tolist() == [7, 8, 9] * 10
    assert_allclose(repeated, analyse(frame))
    expected = analyse(frame.drop(["r1", "r2"]))
    for rows in (["r1", "r2"], frame.index.isin(["r1", "r2"])):
        assert_series_equal(analyse(frame, exclude=rows), expected)


def test_result_accounts_for_columns_and_outlives_its_input(frame):
    frame = frame.assign(kind=pd.Categorical([1, 2] * 15), note="x", done=True)
    result = rv.omd(frame, n_sim=99)
    assert result.columns.tolist() == ["a", "b", "c"]
    assert result.ignored_columns.tolist() == ["kind", "note", "done"]
    assert "'kind', 'note', 'done'" in repr(result)
    expected = result.without("r0").distances
    frame.loc[:, "a"] = 0.0
    assert_series_equal(pickle.loads(pickle.dumps(result)).without("r0").distances, expected)


def test_one_column_and_fewest_rows(frame):
    column = frame["a"]
    assert_allclose(rv.mahalanobis(column), abs(column - column.mean()) / column.std())
    assert rv.omd(column.tolist()).envelope.k == 1
    assert_allclose(rv.mahalanobis(frame[:4], ddof=0), np.sqrt(3))
    with pytest.raises(rv.DataError, match="at least 5, and the data have 4"):
        rv.omd(frame[:4])
    assert 0 < rv.omd(frame[:5]).pvalue <= 1
