"""Frames of other libraries keep their names, gaps and category order."""

import datetime as dt
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose

import robustviz as rv

ORDER = ["treated", "control"]
KINDS = {
    "polars": lambda f: pl.from_pandas(f).with_columns(pl.col("g").cast(pl.Enum(ORDER))),
    "lazy": lambda f: KINDS["polars"](f).lazy(),
    "pyarrow": pa.Table.from_pandas,
}


@pytest.mark.parametrize("kind", KINDS)
def test_names_gaps_and_category_order_are_kept(kind, rng):
    x, group = rng.normal(size=100), np.repeat(ORDER[::-1], 50)
    frame = pd.DataFrame({"x": x, "g": pd.Categorical(group, ORDER)})
    frame["y"] = (10 * x + 30 * (group == "treated") + rng.normal(size=100)).round()
    frame["y"] = frame["y"].astype("Int64").mask(frame.index == 4)
    with pytest.warns(rv.DataWarning, match="'y'") as caught:
        found, expected = (
            rv.ancova(data, x="x", y="y", group="g", n_boot=50)
            for data in (KINDS[kind](frame), frame)
        )
    assert caught[0].message.kind == "dropped"
    assert (list(found.groups), list(found.dropped)) == (ORDER, [4])
    assert_allclose(found.differences, expected.differences)
    assert (found.differences > 0).all()


def test_polars_types(rng):
    moments = [dt.datetime(2020, 1, 1 + i) for i in range(20)]
    frame = pl.DataFrame(
        {
            "at": pl.Series(moments).dt.replace_time_zone("Asia/Tokyo"),
            "day": [moment.date() for moment in moments],
            "price": [Decimal(i * i) / 4 for i in range(20)],
            "code": pl.Series(["1", "2"] * 10, dtype=pl.Categorical),
            "list": [[1.0, 2.0]] * 20,
            "nested": [{"a": 1}] * 20,
            "y": rng.normal(size=20),
        }
    )
    assert rv.robust_location(frame).index.tolist() == ["price", "y"]
    assert rv.screen(frame).columns.tolist() == ["price", "y"]
    assert rv.discriminant(frame, group="code").group_centers.index.tolist() == ["1", "2"]
    assert rv.smooth(frame, x="at", y="y").analysed["at"][0] == frame["at"][0]
    assert rv.smooth(x=frame["day"], y=frame["y"]).analysed["day"][0] == moments[0]


def test_categories_spelt_as_numbers_are_groups(rng):
    x, group = rng.normal(size=80), ["2", "1"] * 40
    columns = {"x": x, "y": x + rng.normal(size=80)}
    for data in (
        pd.DataFrame(columns | {"g": pd.Categorical(group, ["2", "1"])}),
        pl.DataFrame(columns | {"g": pl.Series(group, dtype=pl.Enum(["2", "1"]))}),
    ):
        assert list(rv.ancova(data, x="x", y="y", group="g").groups) == ["2", "1"]
        assert rv.omd(data).columns.tolist() == ["x", "y"]


@pytest.mark.parametrize("cell", [[1, 2], {"a": 1}, np.arange(2)])
def test_a_nested_column_is_set_aside(rng, tmp_path, cell):
    data = pd.DataFrame(rng.normal(size=(40, 2)), columns=["x", "y"]).assign(name=[cell] * 40)
    for function in (rv.omd, rv.screen, rv.diagnose, rv.symmetrize):
        assert "'name'" not in repr(function(data)).partition("\n")[0]
    assert rv.screen(data).columns.tolist() == ["x", "y"]
    assert rv.report(data, path=tmp_path / "a.html").exists()


def test_two_levels_of_names_with_a_vector_and_a_mask_with_gaps(rng):
    names = pd.MultiIndex.from_product([["a"], ["u", "v"]])
    data, x = pd.DataFrame(rng.normal(size=(60, 2)), columns=names), rng.normal(size=60)
    plain = rv.smooth(x=x, y=data["a", "v"].to_numpy()).predict([0])
    assert list(rv.smooth(data, x=x, y=("a", "v")).predict([0])) == list(plain)
    marks = [True, None, *[False] * 58]
    for mask in (marks, pd.Series(marks, dtype="boolean"), pl.Series(marks)):
        assert rv.omd(data, exclude=mask).distances.index[0] == 1


@pytest.mark.parametrize("kind", [pa.Table, pa.RecordBatch])
def test_arrow_keeps_its_names_and_the_index_of_pandas(kind, rng):
    frame = pd.DataFrame(rng.normal(size=(60, 2)), columns=["x", "y"])
    ids = rng.permutation(60) + 100
    for data in (frame.set_axis(ids), frame[10:], frame.assign(patient=ids).set_index("patient")):
        result = rv.outliers(kind.from_pandas(data))
        pd.testing.assert_series_equal(result.distances, rv.outliers(data).distances)
    by_name = rv.outliers(kind.from_pandas(data), labels="patient")
    assert by_name.distances.index.tolist() == ids.tolist()


@pytest.mark.parametrize(
    "make",
    [
        lambda ids: pa.array(ids, pa.uint64()),
        lambda ids: pa.array(ids, pa.decimal128(38, 0)),
        lambda ids: pl.Series(ids, dtype=pl.UInt64),
        lambda ids: pl.Series(ids, dtype=pl.Int128),
    ],
)
def test_long_whole_numbers_with_a_gap_stay_distinct(make, rng):
    ids = [2**63 + i for i in range(39)]
    column = make([*ids, None])
    table = pa.table if isinstance(column, pa.Array) else pl.DataFrame
    data = table({"key": column, "x": rng.normal(size=40), "y": rng.normal(size=40)})
    assert rv.screen(data).cleaned()["key"].dropna().tolist() == ids
    with pytest.raises(rv.DataError, match="blur their differences"):
        rv.outliers(data)
