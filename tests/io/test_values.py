"""Values in text files and workbooks keep their worth."""

import datetime
import io
import zipfile

import openpyxl
import pandas as pd
import pytest

import robustviz as rv


def from_text(cells):
    text = "".join(f"{i}.5,{cell}\n" for i, cell in enumerate(cells))
    return rv.read_table(io.StringIO("x,v\n" + text))["v"]


def workbook(cells, number_format=None):
    book = openpyxl.Workbook()
    book.active.append(["x", "v"])
    for i, cell in enumerate(cells):
        book.active.append([i + 0.5, cell])
        if number_format:
            book.active.cell(i + 2, 2).number_format = number_format
    book.save(saved := io.BytesIO())
    return io.BytesIO(saved.getvalue())


@pytest.mark.parametrize("start", [2**53, -(2**62), 2**63 + 1, 10**25])
@pytest.mark.parametrize("gaps", [[], [""], ["NA"], ["."]])
def test_long_whole_numbers_stay_exact(start, gaps):
    numbers = [start + i for i in range(5)]
    column = from_text([*numbers[:2], *gaps, *numbers[2:]])
    assert list(map(int, column.dropna())) == numbers
    assert column.isna().sum() == len(gaps)


def test_leading_zeros_stay_unless_they_are_a_slip():
    assert from_text(["00501", "", "10001"]).dropna().tolist() == ["00501", "10001"]
    assert from_text([*range(90000, 90300), "02134"]).iloc[-1] == "02134"
    assert from_text([*range(20, 40), "07"]).iloc[-1] == 7
    assert from_text(["007", "001.5", "010"]).tolist() == [7, 1.5, 10]
    assert from_text([1e20, 2e20]).tolist() == pytest.approx([1e20, 2e20])


def test_a_typed_percentage_takes_the_scale_of_its_column():
    shares = [0.2, 0.45, "31%", 0.25, "2%"]
    expected = pytest.approx([0.2, 0.45, 0.31, 0.25, 0.02])
    with pytest.warns(rv.DataWarning, match=r"'31%' in row 2 \(sheet row 4\) is read as 0.31"):
        assert rv.read_table(workbook(shares, "0.0%"))["v"].tolist() == expected
    with pytest.warns(rv.DataWarning, match="line 4"):
        assert from_text(shares).tolist() == expected
    assert rv.read_table(workbook([20, 45, "31%"]))["v"].tolist() == [20, 45, 31]
    assert from_text(["20%", "45%", 0]).tolist() == [20, 45, 0]


@pytest.mark.parametrize("number_format", ["[h]:mm:ss", "h:mm"])
def test_durations_over_a_day(number_format):
    hours = [16, 40, 24, 0.5, 100, 2000]
    column = rv.read_table(workbook([*(h / 24 for h in hours), None], number_format))["v"]
    assert (column.dropna().dt.total_seconds() / 3600).tolist() == pytest.approx(hours)


@pytest.mark.parametrize("place", [0, 5])
@pytest.mark.parametrize(
    ("form", "wrong"),
    [("%Y-%m-%d", "0000-00-00"), ("%Y-%m-%d", "99999999"), ("%d/%m/%Y", "31/02/2024")],
)
def test_an_impossible_date_spoils_one_cell(form, wrong, place):
    days = pd.date_range("2024-03-08", periods=9)
    cells = days.strftime(form).tolist()
    cells.insert(place, wrong)
    with pytest.warns(rv.DataWarning, match=rf"{wrong}' in row {place} \(line {place + 2}\)"):
        assert from_text(cells).dropna().tolist() == days.tolist()


def test_a_date_out_of_range_in_a_sheet():
    days = [datetime.datetime(2024, 3, day) for day in range(1, 9)]
    with pytest.warns(rv.DataWarning, match="sheet row 10"):
        column = rv.read_table(workbook([*days, 99999999], "yyyy-mm-dd"))["v"]
    assert column.dropna().tolist() == days


def test_a_workbook_is_found_through_its_links():
    moved = io.BytesIO()
    with zipfile.ZipFile(workbook([1, 2, 4])) as old, zipfile.ZipFile(moved, "w") as new:
        for name in old.namelist():
            content = old.read(name).replace(b'"/xl/', b'"/').replace(b'"xl/', b'"')
            new.writestr(name.removeprefix("xl/"), content)
    assert rv.read_table(io.BytesIO(moved.getvalue()))["v"].tolist() == [1, 2, 4]
