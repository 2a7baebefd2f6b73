"""No row is lost, shifted or added in silence."""

import io

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import robustviz as rv
from robustviz.io._read import read_located

RNG = np.random.default_rng(0)
PEOPLE = pd.DataFrame(
    {
        "site": np.repeat(["A", "B", "C"], 20),
        "height": RNG.normal(170, 9, 60).round(1),
        "weight": RNG.normal(70, 9, 60).round(1),
    }
)
LINES = PEOPLE.to_csv(index=False).splitlines()


def read(lines):
    return rv.read_table(io.StringIO("\n".join(lines)))


def as_file(frame, form):
    file = io.BytesIO()
    frame.to_csv(file, index=False) if form == "csv" else frame.to_excel(file, index=False)
    return io.BytesIO(file.getvalue())


@pytest.mark.parametrize("sep", [",", "\t"])
@pytest.mark.parametrize("last", [22, 47, 61])
def test_stray_quotes_name_their_lines(sep, last):
    notes = ["note", *('"' if line in (21, last) else "ok" for line in range(2, 62))]
    lines = [f"{line},{note}".replace(",", sep) for line, note in zip(LINES, notes, strict=True)]
    with pytest.warns(rv.DataWarning, match=f"on line 21 closes on line {last}"):
        read(lines)


def test_a_comment_of_several_lines_is_one_cell():
    frame = PEOPLE.assign(note="Good, but slow,\nand costly")
    assert_frame_equal(rv.read_table(as_file(frame, "csv")), frame)


def test_a_header_with_a_line_break_adds_no_row():
    table = read([PEOPLE.rename(columns={"site": "Site\n(code)"}).to_csv()])
    assert (table.shape, table.columns[0]) == ((60, 3), "Site (code)")


@pytest.mark.parametrize("short", ["A,71.5", '"A, north",71.5', "A,"])
def test_a_short_line_is_named(short):
    with pytest.warns(rv.DataWarning, match="line 31 is short, with 2 values"):
        assert len(read([*LINES[:30], short, "", *LINES[30:]])) == 61


def test_faults_far_down_a_long_file(tmp_path):
    rows = ["10001,1.25,some plain words"] * 310_000
    rows[300_000] = rows[300_002] = '10001,1.25,"'
    rows[300_010] = "10001,1.25"
    rows[300_020] = "00501,1.25,x"
    (tmp_path / "long.csv").write_text("\n".join(["zip,x,note", *rows]), newline="\r\n")
    with pytest.warns(rv.DataWarning) as said:
        table = rv.read_table(tmp_path / "long.csv")
    assert "line 300002 closes on line 300004" in str(said[0].message)
    assert "line 300012 is short" in str(said[1].message)
    assert table["zip"].unique().tolist() == ["10001", "00501"]


def test_quoted_separators_hide_no_short_line():
    rows = ['"A, north",171.5,'] * 1500
    assert len(read([*LINES, *rows])) == 1560
    with pytest.warns(rv.DataWarning, match="line 62 is short"):
        read([*LINES, '"A, north",71.5', *rows])


def test_a_row_of_missing_values_stays_and_a_blank_one_goes():
    located = read_located(io.StringIO("a,b\n1,2\nNA,NA\n\n,\n3,5\n"))
    assert located.places.tolist() == [2, 3, 6]
    assert located.as_typed()["a"].tolist() == ["1", "NA", "3"]


def test_a_header_that_lacks_a_name_shifts_no_column():
    with pytest.raises(rv.DataError, match="Line 2 has 3 values"):
        read(["a,b", "1.5,2,3", "2.5,4,1", "0.5,7,7"])


def test_second_headers():
    with pytest.warns(rv.DataWarning, match="header is repeated on line 32"):
        assert_frame_equal(read([*LINES[:31], LINES[0], *LINES[31:]]), PEOPLE)
    with pytest.raises(rv.DataError, match="second header on line 32"):
        read([*LINES[:31], "site,Weight,Height", *LINES[31:]])
    with pytest.warns(rv.DataWarning) as said:
        read([*LINES[:31], "place,age,income", *LINES[31:]])
    assert "second header on line 32" in str(said[0].message)


@pytest.mark.parametrize("form", ["csv", "xlsx"])
@pytest.mark.parametrize(("label", "how"), [("Mean", "mean"), ("{} total", "sum"), ("", "sum")])
def test_a_summary_under_each_group(form, label, how):
    parts = []
    for site, rows in PEOPLE.groupby("site"):
        summary = rows[["height", "weight"]].agg([how]).round(1)
        parts += [rows, summary.assign(site=label.format(site))]
    with pytest.warns(rv.DataWarning) as said:
        assert_frame_equal(rv.read_table(as_file(pd.concat(parts), form)), PEOPLE)
    assert "s 22, 43" in str(said[-1].message)


def test_a_summary_that_its_numbers_do_not_bear_out_is_kept_and_named():
    with pytest.warns(rv.DataWarning, match="'Total' may be a summary.*line 12"):
        assert len(read([*LINES[:11], "Total,1,2", *LINES[11:]])) == 61


def test_observations_that_resemble_a_summary_or_note_stay():
    graded = PEOPLE.assign(site=np.repeat(["Poor", "Good", "Average"], 20))
    assert_frame_equal(rv.read_table(as_file(graded, "csv")), graded)
    assert read([*LINES, "D,,"])["site"].iloc[-1] == "D"
    for note in ("End", "Source: a survey,,"):
        with pytest.warns(rv.DataWarning, match="Line 62.*as a note"):
            assert len(read([*LINES, note])) == 60


@pytest.mark.parametrize(
    "units", [",cm,kg", "-,%,", ",-,-", "name,(cm),($000)", ",[m/s],1", "text,°C,-"]
)
def test_a_row_of_units_is_not_data(units):
    with pytest.warns(rv.DataWarning, match="as units"):
        assert_frame_equal(read([LINES[0], units, *LINES[1:]]), PEOPLE)


def summary_of(rows, label, how="std", **options):
    numbers = rows[["height", "weight"]].agg(how, **options).round(2)
    return pd.DataFrame([{"site": label, **numbers}])


@pytest.mark.parametrize("form", ["csv", "xlsx"])
@pytest.mark.parametrize("ddof", [0, 1])
@pytest.mark.parametrize("label", ["SD", "s.d.", "std", "Std. Dev.", "STDEV.P", "SD (sample)"])
def test_a_last_row_of_deviations(form, ddof, label):
    frame = pd.concat([PEOPLE, summary_of(PEOPLE, label, ddof=ddof)])
    with pytest.warns(rv.DataWarning, match="62"):
        assert_frame_equal(rv.read_table(as_file(frame, form)), PEOPLE)


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("groups", [[PEOPLE], [rows for _, rows in PEOPLE.groupby("site")]])
def test_means_and_deviations_in_either_order(order, groups):
    parts = []
    for rows in groups:
        parts += [rows, *[summary_of(rows, "Mean", "mean"), summary_of(rows, "SD")][::order]]
    with pytest.warns(rv.DataWarning, match="passed over"):
        assert_frame_equal(rv.read_table(as_file(pd.concat(parts), "csv")), PEOPLE)


@pytest.mark.parametrize("copies", [1, 340])
def test_deviations_of_prices_with_gaps(copies):
    rows = pd.concat([PEOPLE] * copies, ignore_index=True)
    rows.loc[5, "site"] = rows.loc[7, "height"] = np.nan
    frame = pd.concat([rows, summary_of(rows, "SD")]).fillna({"height": -99})
    frame[["height", "weight"]] = frame[["height", "weight"]].map("${}".format)
    with pytest.warns(rv.DataWarning, match="standard deviation"):
        assert len(rv.read_table(as_file(frame, "csv"), missing=-99)) == len(rows)


def test_south_dakota_stays():
    states = PEOPLE[:8].assign(site=["AL", "NY", "TX", "UT", "SD", "OH", "WA", "OR"])
    last = states.iloc[[0, 1, 2, 3, 5, 6, 7, 4]]
    assert len(rv.read_table(as_file(last, "csv"))) == 8
    assert len(read(["name,visits", *(f"p{i},{i}" for i in range(10)), "SD,3"])) == 11
    assert len(read([*LINES, "SD,171.5,68.2"])) == 61
    for parts in (
        [last, summary_of(last, "Mean", "mean")],
        [states, summary_of(states, "SD")],
        [states[:4], summary_of(states[:4], "South total", "sum"), states[4:]],
        [states[:6], summary_of(states[:6], "South total", "sum"), states[6:]],
    ):
        with pytest.warns(rv.DataWarning, match="passed over"):
            table = rv.read_table(as_file(pd.concat(parts), "csv"))
        np.testing.assert_allclose(np.sort(table["height"]), np.sort(states["height"]))
