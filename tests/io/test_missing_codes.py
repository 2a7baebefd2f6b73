"""`missing=` compares numbers as numbers."""

import datetime
import io
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

import robustviz as rv


def gaps(column, form, missing):
    frame = pd.DataFrame({"a": column, "b": range(len(column))})
    file = io.BytesIO()
    if form == "parquet":
        frame.to_parquet(file)
    elif form == "dta":
        frame.to_stata(file, write_index=False)
    elif form == "xlsx":
        frame.to_excel(file, index=False)
    else:
        frame.to_csv(file, index=False, sep=";")
    table = rv.read_table(io.BytesIO(file.getvalue()), missing=missing)
    return np.flatnonzero(table["a"].isna()).tolist()


@pytest.mark.parametrize("code", [-99, -99.0, "-99.00", "-99,0", Decimal("-9.9e1"), np.int8(-99)])
def test_any_spelling_of_a_code(code):
    assert gaps([-99, 1, 2], "csv", code) == gaps([-99, 1, 2], "parquet", code) == [0]
    assert gaps([Decimal("-99.00"), Decimal("1.50")], "parquet", code) == [0]


@pytest.mark.parametrize("kind", ["float16", "float32", "Float32", "halffloat[pyarrow]", "float64"])
def test_a_code_is_rounded_as_the_column_is(kind):
    column = pd.Series([-99.9, -99.5, 0, np.inf]).astype(kind)
    assert gaps(column, "parquet", [-99.9, 1e300, 1e-300]) == [0]


@pytest.mark.parametrize("kind", ["int8", "Int16", "int32[pyarrow]", "category"])
def test_whole_numbers(kind):
    assert gaps(pd.Series([-99, 1, 2]).astype(kind), "parquet", [-99.0, 1.5, 10**30, "inf"]) == [0]


@pytest.mark.parametrize("form", ["csv", "xlsx", "parquet", "dta"])
def test_codes_among_words(form):
    words = ["-99.0", "oak", "-99,00", " -99", "ash", "-99.5", "elm", "fir", "yew"]
    assert gaps(words, form, -99) == [0, 2, 3]


def test_a_code_leaves_the_categories():
    frame = pd.DataFrame({"a": pd.Categorical(["-99.0", "oak"])})
    table = rv.read_table(io.BytesIO(frame.to_parquet()), missing=-99)
    assert table["a"].cat.categories.tolist() == ["oak"]


def test_mixed_cells_of_a_sheet():
    days = [datetime.datetime(2020, 1, day) for day in (1, 2, 3)]
    assert gaps([-99, *days], "xlsx", -99) == [0]
    assert gaps([-99, "oak", "ash", "elm", "fir"], "xlsx", "-99.00") == [0]


def test_what_only_resembles_a_code_stays():
    assert gaps(["00099", "00501", "99.0"], "csv", 99) == [2]
    assert gaps([True, False, None], "parquet", [0, 1]) == [2]
    assert gaps([0, 1, 2], "csv", "$-") == []
    assert gaps([2**62, 2**62 + 1, 2**62 + 2], "parquet", 2**62 + 1) == [1]


def test_long_whole_numbers_stay_distinct_beside_a_code():
    text = f"a,b\n{2**62},1\n{2**62 + 1},2\n-99,4"
    table = rv.read_table(io.StringIO(text), missing="-99,0")
    assert table["a"].dropna().tolist() == [2**62, 2**62 + 1]
