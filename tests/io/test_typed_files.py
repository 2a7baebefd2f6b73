"""SPSS, Stata, SAS and Parquet files keep the worth of their values."""

import pickle

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat
import pytest
from numpy.testing import assert_allclose

import robustviz as rv
from robustviz.io import _source, _typed_files

WRITERS = {
    "sav": pyreadstat.write_sav,
    "por": pyreadstat.write_por,
    "dta": pyreadstat.write_dta,
    "xpt": pyreadstat.write_xport,
}
RATINGS = {1: "Never", 2: "Seldom", 4: "Often", 8: "Always", 9: "Refused"}


@pytest.fixture
def saved(tmp_path):
    def save(kind, columns, **options):
        path = tmp_path / f"table.{kind}"
        if kind == "parquet":
            pq.write_table(pa.table(columns), path, **options)
        else:
            WRITERS[kind](pd.DataFrame(columns), str(path), **options)
        return path

    return save


@pytest.fixture
def small_limit(monkeypatch):
    for module in (_source, _typed_files):
        monkeypatch.setattr(module, "MOST_UNPACKED_BYTES", 10**6)


@pytest.mark.parametrize("form", ["%tdDD/NN/CCYY", "%d", "%tcHH:MM", "%tw", "%tm", "%tq", "%th"])
def test_stata_dates_agree_with_pandas(saved, form):
    path = saved("dta", {"t": [-53.0, 0, 51, 130, np.nan]}, variable_format={"t": form})
    assert rv.read_table(path)["t"].tolist() == pd.read_stata(path)["t"].tolist()


@pytest.mark.parametrize(
    ("kind", "form", "stored", "expected"),
    [
        ("sav", "QYR8", 13_608_864_000, "2014-01-12"),
        ("sav", "YMDHMS22.2", 13_608_864_000.01, "2014-01-12 00:00:00.01"),
        ("por", "EDATE10", 13_608_864_000, "2014-01-12"),
        ("xpt", "WORDDATE18.", 20_000, "2014-10-04"),
        ("xpt", "YYMMDDN8.", 20_000, "2014-10-04"),
        ("xpt", "DATEAMPM22.", 1_728_000_060, "2014-10-04 00:01"),
        ("xpt", "DATE9.", 2_936_549, "9999-12-31"),
        ("dta", "%tC", 1_728_000_025_000, "2014-10-04"),  # There were 25 leap seconds by then.
    ],
)
def test_dates_in_any_format(saved, kind, form, stored, expected):
    path = saved(kind, {"T": [float(stored)]}, variable_format={"T": form})
    assert rv.read_table(path)["T"][0] == pd.Timestamp(expected)


@pytest.mark.parametrize(
    ("kind", "form"), [("sav", "TIME8"), ("sav", "DTIME11"), ("xpt", "TIME8."), ("xpt", "HHMM5.")]
)
def test_durations_over_a_day(saved, kind, form):
    seconds = [16 * 3600, 40 * 3600, -90.5, np.nan]
    path = saved(kind, {"took": seconds}, variable_format={"took": form})
    assert_allclose(rv.read_table(path)["took"].dt.total_seconds(), seconds)


@pytest.mark.parametrize("kind", ["dta", "xpt", "parquet"])
def test_a_date_out_of_range_spoils_one_cell(saved, kind):
    days = [20_000, 99_999_999, 20_002]
    if kind == "parquet":
        path = saved(kind, {"day": pa.array(days, pa.date32())})
    else:
        form = {"day": "%td" if kind == "dta" else "DATE9."}
        path = saved(kind, {"day": np.array(days, float)}, variable_format=form)
        assert rv.read_table(path, missing=99_999_999)["day"].count() == 2
    with pytest.warns(rv.DataWarning, match="'day' has 1 value out of range.*record 2"):
        day = rv.read_table(path)["day"]
    assert day.isna().tolist() == [False, True, False]
    assert (day[2] - day[0]).days == 2


@pytest.mark.parametrize(("start", "kind"), [(2**62, pa.int64()), (2**63, pa.uint64())])
def test_long_whole_numbers_with_gaps(saved, start, kind):
    ids = [start + 1, start + 2, start + 3]
    columns = {"a": pa.array([*ids, None], kind), "b": pa.array([*ids, 9], kind)}
    table = rv.read_table(saved("parquet", columns | {"n": [1, 2, None, 3]}), missing=[9, -1])
    assert table["a"].dropna().tolist() == table["b"].dropna().tolist() == ids
    assert table["n"].dtype == float


def test_four_byte_numbers_keep_their_precision(tmp_path, rng):
    parts = pd.DataFrame(rng.normal(10, 1, (60, 2)), columns=["x", "y"]).astype("float32")
    parts.loc[0, "x"] = np.float32(-9.9)
    parts.assign(total=parts["x"] + parts["y"]).to_stata(tmp_path / "t.dta", write_index=False)
    with pytest.raises(rv.DataError, match="collinear"):
        rv.omd(rv.read_table(tmp_path / "t.dta"))
    assert rv.read_table(tmp_path / "t.dta", missing=-9.9)["x"].count() == 59


@pytest.mark.parametrize("kind", ["sav", "dta"])
def test_labelled_ratings_are_analysed_as_their_codes(saved, rng, kind):
    codes = pd.DataFrame(rng.choice([1.0, 2, 4, 8], (80, 3)), columns=["a", "b", "c"])
    codes.loc[3, "a"] = 9
    table = rv.read_table(saved(kind, codes, variable_value_labels=dict.fromkeys(codes, RATINGS)))
    assert table["a"].cat.categories.tolist() == list(RATINGS.values())
    moved = pickle.loads(pickle.dumps(pd.concat([table[:40], table[40:]])))
    result = rv.screen(moved, columns=list(codes))
    assert_allclose(result.analysed, codes.mask(codes == 9))


def test_codes_that_share_a_label_stay_apart(saved):
    labels = {"q": {1: "Not at all", 2: ".", 3: ".", 4: "Very"}}
    table = rv.read_table(saved("sav", {"q": [1.0, 2, 3, 4]}, variable_value_labels=labels))
    assert table["q"].tolist() == ["Not at all", ". (2)", ". (3)", "Very"]


@pytest.mark.parametrize("missing", [9, "Refused"])
def test_missing_applies_before_labels(saved, missing):
    columns = {"q": [1.0, 9, 2], "age": [30.0, 9, 41]}
    labels = {"q": RATINGS, "age": {9: "Refused"}}
    table = rv.read_table(saved("sav", columns, variable_value_labels=labels), missing=missing)
    assert table.isna().sum().tolist() == [1, 1]
    assert "Refused" not in table["q"].cat.categories


@pytest.mark.parametrize("encoding", ["latin-1", "latin_1", "l1", "cp1252", "iso8859_15"])
def test_python_names_of_encodings(tmp_path, encoding):
    pd.DataFrame({"s": ["é", "ü"]}).to_stata(tmp_path / "t.dta", version=114, write_index=False)
    assert rv.read_table(tmp_path / "t.dta", encoding=encoding)["s"].tolist() == ["é", "ü"]
    with pytest.raises(rv.DataError, match="Set `encoding=`"):
        rv.read_table(tmp_path / "t.dta", encoding="nonsense")


def test_a_portable_file_is_read(saved):
    columns = {"X": [1.5, 2.25], "S": ["oak", "ash"]}
    assert rv.read_table(saved("por", columns)).to_dict("list") == columns


@pytest.mark.parametrize("version", [5, 8])
def test_several_data_sets_are_refused_by_name(saved, version):
    parts = []
    for name in ("DM", "AE"):
        path = saved("xpt", {"x": [1.0, 2]}, table_name=name, file_format_version=version)
        parts.append(path.read_bytes())
    path.write_bytes(parts[0] + parts[1][240:])
    with pytest.raises(rv.DataError, match=r"2 data sets, 'DM'.*'AE'"):
        rv.read_table(path)


def test_a_folder_of_parquet_files_is_refused_by_name(tmp_path):
    pd.DataFrame({"x": [1, 2], "g": ["a", "b"]}).to_parquet(tmp_path / "t", partition_cols=["g"])
    with pytest.raises(rv.DataError, match="directory of Parquet files"):
        rv.read_table(tmp_path / "t")


@pytest.mark.usefixtures("small_limit")
@pytest.mark.parametrize("cell", ["a" * 900, ["a" * 900], {"k": "a" * 900}, [0] * 200])
def test_the_limit_counts_what_parquet_repeats(saved, cell):
    assert len(rv.read_table(saved("parquet", {"note": [cell] * 200}))) == 200
    with pytest.raises(rv.DataError, match="unpacks to more"):
        rv.read_table(saved("parquet", {"note": [cell] * 2000}))


@pytest.mark.usefixtures("small_limit")
def test_the_limit_counts_text_and_not_its_padding(saved):
    columns = {"x": np.arange(6000.0), "note": ["a" * 200] + ["b"] * 5999}
    table = rv.read_table(saved("sav", columns, compress=True))
    assert table.to_dict("list") == pd.DataFrame(columns).to_dict("list")
    with pytest.raises(rv.DataError, match="unpacks to more"):
        rv.read_table(saved("sav", columns | {"note": ["a" * 200] * 6000}, compress=True))
