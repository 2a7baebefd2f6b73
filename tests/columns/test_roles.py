import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import robustviz as rv
from robustviz.estimates._grid import find_grid


@pytest.fixture
def parts(rng):
    return pd.DataFrame(rng.normal(50, 9, (120, 3)).round(), columns=list("abc"))


def test_every_kind_of_column_has_a_role(rng, parts):
    data = parts.assign(
        total=parts.sum(axis=1),
        inches=(parts.a / 2.54).round(1),
        log_b=np.log(parts.b),
        ratio=parts.b / parts.c**2,
        smoker=rng.integers(2, size=120),
        code=rng.integers(1, 5, 120),
        kind=rng.choice(["p", "q"], 120),
        patient_id=rng.choice(9000, 120, replace=False),
        counter=rng.permutation(120),
        name=[f"n{i}" for i in range(120)],
        when=pd.date_range("2020", periods=120),
        text_date=pd.date_range("2020", periods=120).astype(str),
        year=rng.integers(1950, 2020, 120),
        one=7,
        nothing=np.nan,
        lists=[[i] for i in range(120)],
        stored=parts.a.astype(str),
    )
    variables = rv.screen(data).variables
    roles = {role: " ".join(rows.index) for role, rows in variables[:-2].groupby("role")}
    assert roles == {
        "measurement": "a b c",
        "derived": "total inches log_b ratio",
        "factor": "smoker code kind",
        "identifier": "patient_id counter name",
        "date": "when text_date year",
        "constant": "one",
        "empty": "nothing",
    }
    assert variables.use[["total", "log_b", "ratio"]].str.removeprefix(
        "checked against "
    ).tolist() == [
        "a + b + c",
        "log(b)",
        "b / c^2",
    ]
    assert variables.use["stored"] == "checked against a"
    assert rv.diagnose(data).columns.tolist() == list("abc")
    chosen = rv.screen(data, columns=["a", "code", "counter"])
    assert chosen.cells.columns.tolist() == ["a", "code", "counter"]
    assert chosen.variables.use["b"] == "not picked"


@pytest.mark.parametrize("order", [["a", "b", "c", "total"], ["total", "c", "a", "b"]])
def test_a_wrong_total_is_flagged_however_slight(parts, order):
    data = parts.eval("total = a + b + c")[order]
    data.loc[11, "total"] += 1
    data.loc[30, "b"] *= 10
    reasons = rv.screen(data).reasons
    assert reasons.column[[11, 30]].tolist() == ["total", "b"]
    assert reasons.expected[[11, 30]].tolist() == pytest.approx([parts.loc[11].sum(), parts.b[30]])
    assert "other rows obey total = " in reasons.reason[11]


def test_rounding_breaks_no_relation(rng):
    exact = rng.normal([170, 30, 40], 9, (400, 3))
    data = pd.DataFrame(exact.round(), columns=["cm", "p", "q"])
    data = data.assign(inches=(exact[:, 0] / 2.54).round(), both=exact[:, 1:].sum(axis=1).round())
    data.loc[5, "inches"] += 3
    found = rv.screen(data)
    assert found.variables.role[["inches", "both"]].tolist() == ["derived"] * 2
    assert found.reasons.index[found.reasons.reason.str.contains("obey")].tolist() == [5]


def test_a_close_fit_is_not_a_relation(rng, parts):
    data = parts.assign(d=(parts.a + 0.7 * parts.b + rng.normal(size=120)).round(1))
    assert set(rv.screen(data).variables.role) == {"measurement"}


def test_ratings_are_screened_alone_and_checked_beside_measurements(rng, parts):
    ratings = np.clip(
        np.round(3 + rng.normal(size=(120, 1)) + 0.4 * rng.normal(size=(120, 6))), 1, 5
    )
    ratings = pd.DataFrame(ratings, columns=list("pqrstu"))
    ratings.loc[4] = [5, 5, 5, 1, 5, 5]
    ratings.loc[9, "q"] = 55
    assert rv.screen(ratings).reasons.column[[4, 9]].tolist() == ["s", "q"]
    beside = rv.screen(parts.join(ratings))
    assert beside.reasons.reason[9] == "q is 55, far from all its usual values"


@given(st.integers(0, 2**32), st.floats(-6, 6), st.sampled_from([20, 300]))
def test_a_rounding_step_is_found_in_any_unit(seed, power, n):
    rng, step = np.random.default_rng(seed), 10**power
    values = step * rng.normal(200, 30, n).round()
    assert find_grid(values).step == pytest.approx(step)
    assert find_grid(step * rng.normal(size=n)).step < step * 1e-4


@pytest.mark.parametrize("unit", [1, 0.25, 1e6])
def test_one_imputed_mean_does_not_hide_the_step_of_ratings(unit):
    ratings = np.append(np.repeat([1, 2, 3, 4], [700, 1500, 40, 20]), 1.721008)
    assert find_grid(unit * ratings).step == pytest.approx(unit)
