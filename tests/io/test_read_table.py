import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

import robustviz as rv

CLEAN = pd.DataFrame(
    {
        "name": ["Zoë Ann", "Bo", "Cy", "Di", "Ed", "Flo"],
        "body mass": [1234.5, 980.25, np.nan, 15000.75, 2100.0, 3.5],
        "change": [-0.5, 1.25, 2.0, -3.75, 0.125, 10.5],
        "count": [1, 20, 300, 4, 5, 6],
    }
)
CSV = CLEAN.to_csv(index=False, lineterminator="\n")


def read(content, **options):
    return rv.read_table(
        io.BytesIO(content if isinstance(content, bytes) else content.encode()), **options
    )


def grouped(sep, thousands, decimal):
    marks = str.maketrans({",": thousands, ".": decimal})
    return CLEAN.to_csv(index=False, sep=sep, float_format=lambda v: f"{v:,}".translate(marks))


def workbook(**sheets):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(buffer)
    return buffer.getvalue()


ROWS = [list(CLEAN), *CLEAN.astype(object).where(CLEAN.notna(), None).to_numpy().tolist()]
SAME = {
    "csv": CSV,
    "tsv": CLEAN.to_csv(index=False, sep="\t"),
    "bom": CSV.encode("utf-8-sig"),
    "utf-16": CLEAN.to_csv(index=False, sep="\t").encode("utf-16"),
    "utf-16 unmarked": CSV.encode("utf-16-le"),
    "windows lines": CSV.replace("\n", "\r\n"),
    "mac lines": CSV.replace("\n", "\r"),
    "decimal commas": CLEAN.to_csv(index=False, sep=";", decimal=","),
    "quoted decimal commas": CLEAN.to_csv(index=False, decimal=","),
    "declared separator": "sep=;\n" + CLEAN.to_csv(index=False, sep=";"),
    "thousands commas": grouped(",", ",", "."),
    "thousands points": grouped(";", ".", ","),
    "thousands spaces": grouped(";", "\u00a0", ","),
    "title": "Survey of 2024, final\nExported by hand\n\n" + CSV,
    "padded title": "Survey,,,\n,,,\n" + CSV,
    "empty rows": CSV.replace("\nCy", "\n\n,,,\nCy") + "\n\n",
    "empty columns": "".join(f",{line},,\n" for line in CSV.splitlines()),
    "spaces": CSV.replace(",", " , "),
    "minus signs": CSV.replace("-", "−"),
    "aligned": CLEAN.to_string(index=False),
    "aligned with blanks": "A title\n\n" + CLEAN.to_string(index=False, na_rep=""),
    "xlsx": workbook(Data=ROWS),
    "xlsx with a title": workbook(Data=[["Survey"], [], *([None, *row] for row in ROWS)]),
    **{
        f"missing as {word}": CSV.replace("Cy,", f"Cy,{word}")
        for word in ("NA", ".", "-", "#N/A", "n.a.", "?")
    },
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_same_as_the_clean_file(content):
    assert_frame_equal(read(content), CLEAN)


@given(
    st.integers(0, 999),
    st.sampled_from([(",", "."), (";", ","), ("\t", ","), (" ", ".")]),
    st.booleans(),
)
def test_numbers_round_trip(seed, marks, header):
    rng = np.random.default_rng(seed)
    values = rng.normal(size=(8, rng.integers(2, 6))) * 10.0 ** rng.integers(-9, 9)
    text = (
        pd.DataFrame(values)
        .add_prefix("x")
        .to_csv(index=False, header=header, sep=marks[0], decimal=marks[1])
    )
    np.testing.assert_allclose(read(text), values, rtol=1e-6)


def test_headers_and_row_names():
    assert read("1.5,2\n3,4\n5,7\n").columns.tolist() == [0, 1]
    assert read("1,2,3\n2,1,5\n1,4,3\n").shape == (3, 3)
    assert read("x\n1,5\n2,25\n").x.tolist() == [1.5, 2.25]
    for text in (
        ",a,b\nr1,1,2\nr2,3,4\n",
        '"a" "b"\n"r1" 1 2\n"r2" 3 4\n',
        "a,b\nr1,1,2\nr2,3,4\n",
    ):
        assert read(text).to_dict("index") == {"r1": {"a": 1, "b": 2}, "r2": {"a": 3, "b": 4}}
    with pytest.warns(rv.DataWarning, match="taken as column names"):
        assert read("land,2019,2020\nA,1.5,2\nB,3,4\nC,3,5\n").columns.tolist() == [
            "land",
            "2019",
            "2020",
        ]
    assert read("a,b\n1,-999\n2,5\n", missing="-999").b.isna().tolist() == [True, False]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CSV.encode("cp1252"), "Line 2 is not UTF-8.*`encoding=`"),
        (
            CSV.replace("Cy,", "Cy,lost"),
            r"'body mass'.*'lost' in row 2 \(line 4\).*read as missing",
        ),
        (CSV + "Total,19318,9.6,336\n", "Line 8, 'Total', is passed over"),
        (CSV + "\nSource: a survey\n", "passed over as a note"),
        (workbook(Data=ROWS, Other=[["a"], [1]]), "Sheet 'Data' is read.*`sheet=`"),
    ],
)
def test_guesses_are_reported(content, message):
    with pytest.warns(rv.DataWarning, match=message):
        assert_frame_equal(read(content), CLEAN)


def test_options_settle_what_is_ambiguous():
    text = "a;b\n1,234;7\n2,500;8\n"
    with pytest.raises(rv.DataError, match="'1,234'.*`decimal="):
        read(text)
    assert read(text, decimal=",").a.tolist() == [1.234, 2.5]
    assert read(text, decimal=".").a.tolist() == [1234, 2500]
    assert read("вес\n1\n2\n".encode("cp1251"), encoding="cp1251").columns.tolist() == ["вес"]
    assert read(workbook(Data=ROWS, Other=[["a"], [1]]), sheet="Other").a.tolist() == [1]


def far_cell():
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"], book.active["ZZ1000000"] = "a", 1
    book.save(buffer)
    return buffer.getvalue()


REFUSED = {
    "empty": (b"", "empty"),
    "only a header": (b"a,b\n", "no rows"),
    "binary": (bytes(range(256)), "not text"),
    "old workbook": (b"\xd0\xcf\x11\xe0" + bytes(99), "damaged or password-protected"),
    "cut workbook": (workbook(Data=ROWS)[:900], "damaged"),
    "long line": (CSV.replace("Di,", "Di, Jr,"), "Line 5 has 5 values"),
    "late long line": ("a,b\n" + "1,2\n" * 900 + "1,2,3\n", "Line 902 has 3 values"),
    "open quote": (CSV.replace("Ed", '"Ed'), "quotation mark"),
    "wide": (",".join(["1"] * 25_001), "25,001 columns"),
    "far cell": (far_cell(), "1,000,000 rows by 702 columns"),
}


@pytest.mark.parametrize(("content", "message"), REFUSED.values(), ids=REFUSED)
def test_refusals(content, message):
    with pytest.raises(rv.DataError, match=message):
        read(content)


def test_size_limits(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(10**9 + 1)
    with pytest.raises(rv.DataError, match="limit of 1 GB"):
        rv.read_table(tmp_path / "huge.csv")
    packed = io.BytesIO(workbook(Data=ROWS))
    with (
        zipfile.ZipFile(packed, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/padding.xml", "w") as part,
    ):
        for _ in range(51):
            part.write(bytes(10**7))
    with pytest.raises(rv.DataError, match="unpacks to more than the limit of 500 MB"):
        read(packed.getvalue())


PLAIN = pd.DataFrame(
    [[10.25, 9.5, 8.1], [10.2, 7.25, 12.5], [12.6, 9.75, 11.1], [9.5, 8.5, 7.7]],
    columns=["a", "b", "c"],
)


@pytest.mark.parametrize(
    ("text", "options", "names"),
    [
        ("# " + PLAIN.to_csv(index=False), {}, "a b c"),
        ("# " + PLAIN.to_csv(index=False, sep=" "), {}, "a b c"),
        ("# a comment, with, commas\n" + PLAIN.to_csv(index=False), {}, "a b c"),
        (PLAIN.rename_axis("id").to_string(), {}, "id a b c"),
        (PLAIN.rename(columns={"a": "x y"}).to_string(), {}, "x y b c"),
        ("# of " + PLAIN.to_csv(index=False), {}, "# of a b c"),
        (PLAIN.to_csv(index=False).replace("b,c", ","), {"header": True}, "a column 1 column 2"),
        ('"x"\n"1" 10.25\n"2" 10.2\n"3" 12.6\n"4" 9.5\n', {}, "x"),
        (PLAIN.a.to_csv(index=False, header=False, sep=";", decimal=","), {"decimal": ","}, "0"),
        ("a,b,c\n10.25,2,3\n10.2,5,\n12.6,8,9\n9.5,1,\n", {"missing": -9}, "a b c"),
    ],
)
def test_headers_as_programs_write_them(text, options, names):
    found = read(text, **options)
    assert " ".join(map(str, found)) == names
    assert found.drop(columns="id", errors="ignore").iloc[:, 0].tolist() == PLAIN.a.tolist()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAIN.set_axis([400, 410, 420], axis=1).to_csv(index=False), "taken as column names"),
        (PLAIN.set_axis([0.5, 1, 2], axis=1).to_csv(), "taken as column names"),
        (PLAIN.to_csv(index=False) + "42.55,35,39.4\n", "total of the others"),
        (PLAIN.to_csv() + "Mean,1,2,3\nSD,1,2,3\n", "note or summary"),
        ("A title\n" + PLAIN.to_csv(index=False, header=False), "No header was found"),
    ],
)
def test_rows_that_are_not_observations(text, message):
    with pytest.warns(rv.DataWarning, match=message):
        assert read(text).to_numpy().tolist() == PLAIN.to_numpy().tolist()


def test_a_doubtful_thousands_mark_is_reported_and_a_state_is_no_summary():
    with pytest.warns(rv.DataWarning, match="'2.250' in row 2.*read as 2250"):
        read("a;b\n1,5;2,25\n1,7;2,31\n1,6;2.250\n")
    assert len(read("state,a,b\nND,1,2\nSC,5,3\nSD,2,9\n")) == 3


@pytest.mark.parametrize(("encoding", "end"), [("utf-8-sig", "\r\n"), ("cp1252", "\n")])
def test_a_stray_word_far_down_a_long_file(tmp_path, encoding, end):
    text = 'A "title"\n\nkind;x\n' + "a;1,500\nb;0,5\n" * 400_000 + "é;oops\nb;2,5\n"
    (tmp_path / "long.csv").write_text(text, encoding, newline=end)
    with pytest.warns(rv.DataWarning) as caught:
        found = rv.read_table(tmp_path / "long.csv")
    assert "'oops' in row 800000 (line 800004)" in str(caught[-1].message)
    assert (found.x.sum(), found.kind.iloc[-2]) == (800_002.5, "é")
