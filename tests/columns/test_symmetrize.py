import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import robustviz as rv


@pytest.fixture
def table(rng):
    z = rng.normal(size=(2000, 5))
    return pd.DataFrame(
        {
            "income": np.exp(10 + z[:, 0]),
            "area": (3 + z[:, 1]) ** 2,
            "height": 170 + 9 * z[:, 2],
            "loss": 1 - np.exp(z[:, 3] / 2),
            "claims": np.exp(z[:, 4]) * (z[:, 0] > -0.5),
            "kind": "a",
            "smoker": np.arange(2000) % 2,
        }
    )


def test_plain_names_and_plain_values(table):
    result = pickle.loads(pickle.dumps(rv.symmetrize(table)))
    assert result.transforms[:3].tolist() == ["log", "square root", "none"]
    assert result.transforms["loss"].startswith("Yeo-Johnson")
    assert_allclose(
        result.data[["income", "area"]], np.c_[np.log(table.income), np.sqrt(table.area)]
    )
    assert result.data[["height", "kind", "smoker"]].equals(table[["height", "kind", "smoker"]])
    assert abs(stats.skew(result.data.loss)) < 0.3
    assert "log(income)" in repr(result)


def test_errors_do_not_choose_the_power(table):
    table.loc[:40, "height"] *= 10
    table.loc[:3, "income"] = [0, -5, 1e12, np.nan]
    result = rv.symmetrize(table)
    assert result.transforms[["height", "income"]].tolist() == ["none", "log"]
    assert np.isfinite(result.data.income[:3]).all()
    assert np.isnan(result.data.income[3])


def test_normal_columns_are_mostly_left_alone(rng):
    assert (rv.symmetrize(rng.normal(50, 9, (60, 300))).transforms == "none").mean() >= 0.93


@given(st.integers(0, 2**32), st.floats(-1.5, 1.5), st.sampled_from([-3, 0, 100]))
def test_increasing_and_invertible_far_beyond_the_data(seed, lean, offset):
    rng = np.random.default_rng(seed)
    x = offset + np.sign(lean) * np.exp(lean * rng.normal(size=200)) + 1e-3 * rng.normal(size=200)
    result, new = rv.symmetrize(x), np.linspace(-1000, 1000, 41)
    assert (np.diff(result.transform(new)[0]) > 0).all()
    assert_allclose(result.inverse(result.transform(new))[0], new, atol=1e-6)
    assert_allclose(result.inverse(result.data)[0], x, rtol=1e-9, atol=1e-9)


def test_new_rows_are_matched_by_name_and_the_result_is_a_table(table):
    result = rv.symmetrize(table)
    assert_allclose(result.transform(table[["area", "income"]]), result.data[["area", "income"]])
    assert_allclose(result.inverse(result.data.income).income, table.income)
    with pytest.raises(rv.DataError, match="'other', which do not match"):
        result.transform({"other": [1.0, 2.0]})
    columns = ["income", "area", "height"]
    assert (
        rv.omd(result, columns=columns).pvalue == rv.omd(result.data, columns=columns).pvalue > 0.01
    )
    assert rv.plot_omd(result, columns=columns).has_data()
