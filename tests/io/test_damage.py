"""A sound file is never called damaged, and a damaged one gets a plain refusal."""

import datetime
import io
import warnings
import zipfile
from contextlib import suppress
from decimal import Decimal

import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat
import pytest

import robustviz as rv
from robustviz.io import _parquet, _typed_files, _workbooks

FRAME = pd.DataFrame({"a": [1.5, 2.5, 4.0], "s": ["oak", "ash", "elm"]})
WRITERS = {
    "xlsx": FRAME.to_excel,
    "ods": FRAME.to_excel,
    "gz": FRAME.to_csv,
    "parquet": FRAME.to_parquet,
    "dta": FRAME.to_stata,
    "sav": lambda path: pyreadstat.write_sav(FRAME, str(path)),
}
ARROW_VALUES = [
    (datetime.date(2020, 1, 1), pa.date32()),
    (datetime.date(2020, 1, 1), pa.date64()),
    (10**9, pa.timestamp("s", "Asia/Tokyo")),
    (1, pa.time64("ns")),
    (1, pa.duration("ms")),
    (Decimal("1.50"), pa.decimal128(5, 2)),
    (b"\xff", pa.binary(1)),
    ([1, 2], pa.list_(pa.int8())),
    ({"k": "v"}, pa.struct([("k", pa.string())])),
    ([("k", 1)], pa.map_(pa.string(), pa.int8())),
    ("oak", pa.dictionary(pa.int8(), pa.string())),
]


@pytest.mark.parametrize(("value", "kind"), ARROW_VALUES, ids=str)
def test_arrow_backed_columns_with_a_gap(value, kind):
    cells = pd.arrays.ArrowExtensionArray(pa.array([value, None], kind))
    frame = pd.DataFrame({"t": cells, "a": [1, 2]}, pd.Index(["p", "q"], name="id"))
    table = rv.read_table(io.BytesIO(frame.to_parquet()))
    assert table["t"].isna().to_dict() == {"p": False, "q": True}
    assert rv.read_table(io.BytesIO(frame.set_index("t").to_parquet())).index.name == "t"


def test_parquet_times_are_durations_and_far_dates_survive(tmp_path):
    last = datetime.datetime(9999, 12, 31)
    columns = {"t": pa.array([86_400_000], pa.time32("ms")), "until": [last]}
    pq.write_table(pa.table(columns), tmp_path / "t", use_deprecated_int96_timestamps=True)
    assert rv.read_table(tmp_path / "t").iloc[0].tolist() == [pd.Timedelta(days=1), last]


def test_a_note_that_pandas_cannot_follow_keeps_the_index():
    names = pd.period_range("2020-01", periods=2, freq="M")
    frame = pd.DataFrame([[1, 2]], index=["p"], columns=names)
    assert rv.read_table(io.BytesIO(frame.to_parquet())).loc["p", "2020-02"] == 2


def test_a_label_that_looks_numbered(tmp_path):
    labels = {"q": {1: "a", 2: "a", 3: "a (1)"}}
    frame = pd.DataFrame({"q": [1.0, 2, 3]})
    pyreadstat.write_sav(frame, str(tmp_path / "t"), variable_value_labels=labels)
    assert rv.read_table(tmp_path / "t")["q"].nunique() == 3


@pytest.mark.parametrize("kind", ["xlsx", "ods"])
def test_a_warning_raised_as_an_error_is_not_damage(tmp_path, kind):
    with pd.ExcelWriter(tmp_path / f"two.{kind}") as book:
        for name in "ab":
            FRAME.to_excel(book, sheet_name=name)
    with warnings.catch_warnings():
        warnings.simplefilter("error", rv.DataWarning)
        with pytest.raises(rv.DataWarning, match="Sheet 'a' is read"):
            rv.read_table(tmp_path / f"two.{kind}")


@pytest.mark.parametrize(
    ("kind", "module", "step"),
    [
        ("xlsx", _workbooks, "_likeliest"),
        ("parquet", _parquet, "_with_plain_times"),
        ("sav", _typed_files, "as_times"),
    ],
)
def test_a_fault_of_ours_is_not_blamed_on_the_file(tmp_path, monkeypatch, kind, module, step):
    WRITERS[kind](tmp_path / f"t.{kind}")
    monkeypatch.setattr(module, step, None)
    with pytest.raises(TypeError):
        rv.read_table(tmp_path / f"t.{kind}")


def test_what_cannot_be_read_is_named(tmp_path):
    book = openpyxl.Workbook()
    book.active.append([1e12])
    book.active["A1"].number_format = "[h]:mm:ss"
    book.save(tmp_path / "long.xlsx")
    with pytest.raises(rv.DataError, match="value that cannot be read"):
        rv.read_table(tmp_path / "long.xlsx")
    with zipfile.ZipFile(tmp_path / "locked.ods", "w") as archive:
        archive.writestr("META-INF/manifest.xml", "<manifest:encryption-data/>")
        archive.writestr("content.xml", b"\xff\x01")
    with pytest.raises(rv.DataError, match="is password-protected"):
        rv.read_table(tmp_path / "locked.ods")
    for options in ({}, {"indent": 2}, {"lines": True}):
        with pytest.raises(rv.DataError, match="is JSON"):
            rv.read_table(io.StringIO(FRAME.to_json(orient="records", **options)))


@pytest.mark.filterwarnings("ignore::robustviz.DataWarning")
@pytest.mark.parametrize("kind", ["xlsx", "ods", "gz", "dta"])
def test_a_flipped_byte_gives_a_table_or_a_refusal(tmp_path, kind):
    WRITERS[kind](tmp_path / f"t.{kind}")
    content = (tmp_path / f"t.{kind}").read_bytes()
    for place in range(4, len(content), len(content) // 30):
        flipped = bytearray(content)
        flipped[place] ^= 0xFF
        with suppress(rv.DataError):
            rv.read_table(io.BytesIO(flipped))


def test_broken_text_and_a_nameless_column_are_damage(tmp_path):
    content = FRAME.to_parquet(compression=None).replace(b"elm", b"e\xffm")
    with pytest.raises(rv.DataError, match="Parquet file is damaged"):
        rv.read_table(io.BytesIO(content))
    WRITERS["sav"](tmp_path / "t.sav")
    content = (tmp_path / "t.sav").read_bytes().replace(b"S=s", b"S=\0")
    with pytest.raises(rv.DataError, match="SPSS file is damaged"):
        rv.read_table(io.BytesIO(content))
