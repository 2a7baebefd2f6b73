import datetime
import gzip
import io
import json
import sys
import warnings
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

import robustviz as rv
from robustviz.cli import main
from robustviz.io._read import read_located
from robustviz.io._write import as_json

BODY = "".join(f"{160 + i},{60 + i * 7 % 11}.5\n" for i in range(15))


def read(content, **options):
    return rv.read_table(
        io.BytesIO(content.encode() if isinstance(content, str) else content), **options
    )


def quietly(content, **options):
    with warnings.catch_warnings(action="ignore", category=rv.DataWarning):
        return read(content, **options)


def saved(book):
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def sheet_of(rows, *merged):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    return book


@pytest.mark.parametrize(
    ("head", "names", "attrs"),
    [
        ("h,m\ncm,kg\n", "h m", {"units": {"h": "cm", "m": "kg"}}),
        ("h,m\n[cm],-\n\n", "h m", {"units": {"h": "cm"}}),
        (
            'h,m\n"How tall,\nroughly?",How heavy?\n'
            '"{""ImportId"":""1""}","{""ImportId"":""2""}"\n',
            "h m",
            {"descriptions": {"h": "How tall, roughly?", "m": "How heavy?"}},
        ),
        (
            "TOA5,hill,CR1000,12,os,prog,34,Table1\nh,m\ncm,kg\nAvg,Smp\n",
            "h m",
            {"units": {"h": "cm", "m": "kg"}, "descriptions": {"h": "Avg", "m": "Smp"}},
        ),
        ("size,size\nh,m\n", "size h size m", {}),
    ],
)
def test_further_header_rows(head, names, attrs):
    with pytest.warns(rv.DataWarning) as said:
        table = read(head + BODY)
    assert "`header_rows=1`" in str(said[-1].message)
    assert (" ".join(table), table.attrs) == (names, attrs)
    assert table.to_numpy().tolist() == read(BODY).to_numpy().tolist()


def test_a_first_observation_with_words_is_no_header_and_the_option_decides():
    for word in ("absent", "<0.5", "n.d."):
        assert len(quietly(f"h,m\n{word},{word}\n" + BODY)) == 16
    assert len(quietly("g,m\na,odd\n" + "a,1\nb,2\n" * 9)) == 19
    assert len(quietly("h,m\ncm,kg\n" + BODY, header_rows=1)) == 16
    assert read("h,m\n400,410\n" + BODY, header_rows=2).attrs["units"] == {"h": "400", "m": "410"}


def test_each_row_knows_its_line():
    text = 'Title\n\nnote,x\n"two\nlines",1\n\nb,2\nc,3\n'
    assert read_located(io.StringIO(text)).places.tolist() == [4, 7, 8]


def test_accounting_formats():
    cells = [" $1,200.50 ", " $-   ", " $(1,300.25)", " $ 14.00 ", " ( 5.50 )"]
    table = read("name,cost\n" + "".join(f'n{i},"{cell}"\n' for i, cell in enumerate(cells)))
    assert table["cost"].tolist() == [1200.5, 0, -1300.25, 14, -5.5]
    with pytest.raises(rv.DataError, match="value of over"):
        read(f'a,b\n1,"{"x" * 200_000}"\n', sep=",")


def test_ticked_boxes():
    def boxes(other, *cells):
        return "age,boxes\n" + "".join(f'{other},"{cell}"\n' for cell in cells * 3)

    with pytest.warns(rv.DataWarning, match="'boxes'.*left as text"):
        assert read(boxes(20, "1,3", "2"))["boxes"][0] == "1,3"
    with pytest.warns(rv.DataWarning, match="'boxes'.*read as numbers"):
        assert read(boxes(20, "12,5", "2"))["boxes"][0] == 12.5
    assert read(boxes(20, "1,3", "1,2,4"))["boxes"][0] == "1,3"
    assert read(boxes(20.5, "1,3", *"2" * 20))["boxes"][0] == "1,3"
    assert read(boxes('"0,25"', "1,3", "2"))["boxes"][0] == 1.3
    assert read(boxes(20, "1,3", "2"), decimal=",")["boxes"][0] == 1.3


def test_detection_limits():
    cells = ["<0.05", "0.3", "<0.05", "BDL", "1.2", "<0.05"]
    with pytest.warns(rv.DataWarning, match="'lead' has 4 values at a detection limit.*'<0.05'"):
        table = read("site,lead\n" + "".join(f"s{i},{c}\n" for i, c in enumerate(cells)))
    assert table["lead"].dropna().tolist() == [0.3, 1.2]
    assert table.attrs["detection_limits"] == {"lead": {"<0.05": 3, "BDL": 1}}
    with pytest.raises(rv.DataError, match="4 values at a detection limit"):
        rv.omd({"lead": cells, "x": range(6)})


@pytest.mark.parametrize(
    ("cells", "first"),
    [
        (["2024-03-01", "2024-03-02 10:30", "NA"], "2024-03-01"),
        (["2024-03-01T10:00:00+01:00", "2024-07-01T10:00:00+02:00"], "2024-03-01 09:00Z"),
        (["01/03/2024", "13/03/2024"], "2024-03-01"),
        (["3/1/2024 2:05 PM", "3/13/2024 9:00 AM"], "2024-03-01 14:05"),
        (["01.03.2024", "25.03.2024"], "2024-03-01"),
        (["1 Mar 2024", "2 Apr 2024"], "2024-03-01"),
        (['"March 1, 2024"', '"April 2, 2024"'], "2024-03-01"),
        (["01/03/2024", "02/03/2024"], None),
        (["13/03/2024", "03/13/2024"], None),
        (["13/03/24", "14/03/24"], None),
        (["2024-03-01", "soon"], None),
    ],
)
def test_dates_with_one_reading(cells, first):
    found = read("day,x\n" + "".join(f"{cell},{i}.5\n" for i, cell in enumerate(cells)))["day"]
    assert found[0] == (cells[0] if first is None else pd.Timestamp(first))


def test_an_open_text_file_is_decoded_once(tmp_path):
    (tmp_path / "a.csv").write_text("вес,b\n1,2\n3,4\n", "cp1251")
    with (tmp_path / "a.csv").open(encoding="cp1251") as file:
        assert rv.read_table(file, encoding="cp1251").columns[0] == "вес"


def test_a_workbook_as_people_lay_it_out():
    day = datetime.datetime(2024, 3, 1)
    rows = [["Survey"], ["site", "code", "when", "size", None], [None, None, None, "h", "w"]]
    for i in range(8):
        rows.append(["NS"[i // 4], f"{7 * i:05d}", day + datetime.timedelta(hours=12 * i), i, 1.5])
    book = sheet_of(rows, "A1:E1", "A2:A3", "D2:E2", "A4:A7", "A8:A11")
    book.create_sheet("Stray")["ZZ1000000"] = 1
    for options in ({}, {"sheet": "Sheet"}):
        table = quietly(saved(book), **options)
        assert table.columns.tolist() == ["site", "code", "when", "size h", "size w"]
        assert ("".join(table["site"]), table["code"][1]) == ("NNNNSSSS", "00007")
        assert table["when"].dt.hour.tolist() == [0, 12] * 4
    assert rv.omd(table.drop(columns="size w")).columns.tolist() == ["size h"]
    with pytest.raises(rv.DataError, match="'Stray' spans"):
        read(saved(book), sheet="Stray")


def as_xls(frame, path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("a")
    for i, row in enumerate([list(frame), *frame.to_numpy().tolist()]):
        for j, cell in enumerate(row):
            if pd.notna(cell):
                sheet.write(i, j, cell)
    book.save(path)


def with_units(frame, path):
    names, body = frame.to_csv(index=False).split("\n", 1)
    path.write_text(f"{names}\n,cm,kg\n{body}")


WRITERS = {
    "gz": lambda frame, path: frame.to_csv(path, index=False),
    "csv": with_units,
    "xlsx": lambda frame, path: frame.to_excel(path, index=False, engine="openpyxl"),
    "ods": lambda frame, path: frame.to_excel(path, index=False, engine="odf"),
    "xls": as_xls,
    "parquet": lambda frame, path: frame.to_parquet(path),
    "sav": lambda frame, path: pyreadstat.write_sav(frame, str(path)),
    "dta": lambda frame, path: frame.to_stata(path, write_index=False),
    "xpt": lambda frame, path: pyreadstat.write_xport(frame, str(path)),
}


def written(folder, kind, seed, rows):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(
        rng.normal(size=(rows, 2)) * 10.0 ** rng.integers(-4, 6), columns=["x", "y"]
    )
    frame.insert(0, "kind", rng.choice(["oak", "ash", "elm"], rows))
    frame.loc[rng.integers(rows), "y"] = np.nan
    WRITERS[kind](frame, path := folder / f"table.{kind}")
    return frame, path.read_bytes()


@pytest.mark.parametrize("kind", WRITERS)
@settings(max_examples=8)
@given(seed=st.integers(0, 999), rows=st.integers(4, 40))
def test_every_format_round_trips(tmp_path_factory, kind, seed, rows):
    frame, content = written(tmp_path_factory.mktemp("forms"), kind, seed, rows)
    assert_frame_equal(quietly(content), frame, check_dtype=False)
    assert_frame_equal(
        quietly(gzip.compress(gzip.decompress(content) if kind == "gz" else content)),
        frame,
        check_dtype=False,
    )


@pytest.mark.parametrize("kind", sorted(WRITERS.keys() - {"csv"}))
def test_a_file_cut_short_gives_one_message(tmp_path, capfd, kind):
    content = written(tmp_path, kind, 0, 300)[1]
    for share in (0.02, 0.3, 0.7):
        (tmp_path / "cut").write_bytes(content[: int(share * len(content)) | 1])
        assert main(["screen", str(tmp_path / "cut")]) == 2
        said = capfd.readouterr().err
        assert (said.count("\n"), "damaged" in said) == (1, True), said


def test_labels_and_declared_missing_codes(tmp_path):
    pyreadstat.write_sav(
        pd.DataFrame({"arm": [2.0, 1, 9, 2], "age": [30.0, 999, 41, 25], "mood": [1.0, 4, 7, 3]}),
        str(tmp_path / "a.sav"),
        column_labels={"age": "Age in years"},
        variable_value_labels={"arm": {1: "treated", 2: "control"}, "mood": {1: "low", 7: "high"}},
        missing_ranges={"arm": [9], "age": [999]},
    )
    table = rv.read_table(tmp_path / "a.sav")
    assert table["arm"].cat.categories.tolist() == ["treated", "control"]
    assert table["arm"].cat.codes.tolist() == [1, 0, -1, 1]
    assert (table["age"].sum(), table["mood"].sum()) == (96, 15)
    assert table.attrs == {"descriptions": {"age": "Age in years"}}


@pytest.mark.parametrize(("kind", "package"), [("sav", "pyreadstat"), ("parquet", "pyarrow")])
def test_a_missing_extra_names_its_line(tmp_path, monkeypatch, kind, package):
    content = written(tmp_path, kind, 0, 5)[1]
    monkeypatch.setitem(sys.modules, package, None)
    with pytest.raises(ImportError, match=f'pip install "{package}"'):
        read(content)


@pytest.mark.slow
def test_small_files_that_unpack_too_far(tmp_path):
    with pytest.raises(rv.DataError, match="limit of 500 MB"):
        read(gzip.compress(bytes(10**7)) * 51)
    packed = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(written(tmp_path, "ods", 0, 5)[1])) as source,
        zipfile.ZipFile(packed, "w") as target,
    ):
        row = b"<table:table-row"
        for name in source.namelist():
            repeated = row + b' table:number-rows-repeated="9000000"'
            target.writestr(name, source.read(name).replace(row, repeated))
    with pytest.raises(rv.DataError, match="spans 54,000,000 rows"):
        read(packed.getvalue())


PIECES = [*(bytes([c]) for c in b',;\t |"\n\n\n\r.-#$(<%\x00\xe9e1a'), b"12", b"1,3", b"0.5", b"NA"]
PIECES += [
    b"2024-01-13",
    b"1/2/2024",
    b"sep=",
    b"---",
    b"Total",
    b"\xef\xbb\xbf",
    b"9" * 25,
    b"True",
]


@settings(max_examples=500)
@given(st.binary(max_size=60) | st.lists(st.sampled_from(PIECES), max_size=50).map(b"".join))
def test_any_bytes_give_a_table_or_a_data_error(content):
    try:
        found = quietly(content)
    except rv.DataError:
        pass
    else:
        assert found.size
        assert found.columns.is_unique


def test_output_is_strict_json_and_spares_a_read_only_file(tmp_path, monkeypatch):
    content = {
        "p": np.nan,
        "rows": pd.DataFrame({"a": [np.inf, 1], "b": [pd.NA, "x"]}),
        "at": pd.NaT,
    }
    assert json.loads(as_json(content)) == {
        "p": None,
        "rows": [{"a": None, "b": None}, {"a": 1, "b": "x"}],
        "at": None,
    }
    monkeypatch.chdir(tmp_path)
    (kept := tmp_path / "kept.csv").write_text("h,m\n" + BODY)
    (tmp_path / "soft.csv").symlink_to(kept)
    (tmp_path / "hard.csv").hardlink_to(kept)
    for spelling in ("soft.csv", "hard.csv", f"../{tmp_path.name}/kept.csv"):
        assert main(["screen", "kept.csv", "-o", spelling]) == 2
    kept.chmod(0o444)
    assert main(["screen", "--example", "davis", "-o", "kept.csv"]) == 2
    assert kept.read_text() == "h,m\n" + BODY
