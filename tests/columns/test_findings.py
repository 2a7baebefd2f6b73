import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import robustviz as rv
from robustviz._core.batching import make_runner
from robustviz.columns._dates import _whole_days
from robustviz.columns._findings import findings_frame
from robustviz.columns._reading import read_whole

N = 300


def people(n=N, seed=0):
    rng = np.random.default_rng(seed)
    height = rng.normal(170, 9, n)
    weight = 70 + 0.8 * (height - 170) + rng.normal(0, 6, n)
    age = rng.integers(20, 70, n)
    return pd.DataFrame({"height": height.round(1), "weight": weight.round(1), "age": age})


def layout_of(data):
    return read_whole(data, None, None, None, "omit", make_runner(0, 1, False)).layout


def said(data):
    return findings_frame(layout_of(data).findings)[["kind", "column", "count"]].to_numpy().tolist()


@settings(max_examples=15)
@given(st.sampled_from([-999, -99, -9, -1, 0, 888, 999, 9999.9]), st.integers(9, 90))
def test_a_code_is_named_however_common(code, rows):
    data = people()
    data.loc[: rows - 1, "weight"] = code
    assert said(data) == [["code", "weight", rows]]


def test_a_common_code_is_as_good_as_blank_in_the_fit_and_in_new_rows():
    coded = people()
    coded.loc[::8, "weight"] = -999
    blank = coded.replace(-999, np.nan)
    result = pickle.loads(pickle.dumps(rv.screen(coded)))
    assert result.scores.to_numpy() == pytest.approx(rv.screen(blank).scores.to_numpy())
    pd.testing.assert_frame_equal(result.cleaned(), blank)
    checked = result.check(coded[:20])
    assert checked.findings["count"].tolist() == [3]
    assert checked.scores.to_numpy() == pytest.approx(result.check(blank[:20]).scores.to_numpy())
    pd.testing.assert_frame_equal(checked.cleaned(), blank[:20])


def test_a_rare_code_flags_its_rows_and_excluded_rows_stay_in_the_cleaned_table():
    data = people()
    data.loc[[4, 9], "age"] = 999
    result = rv.screen(data, exclude=[0])
    assert result.reasons.loc[[4, 9], "value"].tolist() == [999, 999]
    assert result.reasons.loc[[4, 9], "expected"].between(20, 70).all()
    data.loc[1, "age"] = 5
    assert result.cleaned()["age"].isna().sum() == 2
    assert result.cleaned()["age"][:2].tolist() == people()["age"][:2].tolist()


def test_ordinary_heaps_are_not_findings(rng):
    data = people().assign(
        spent=np.where(rng.random(N) < 0.3, 0, rng.lognormal(3, 1, N).round(2)),
        hours=np.where(rng.random(N) < 0.2, 0, rng.normal(40, 5, N).round()),
        exam=rng.normal(85, 15, N).clip(0, 100).round(),
        rating=rng.integers(1, 10, N),
        lean=rng.choice([-2, -1, 1, 2], N),
        celsius=rng.normal(10, 5, N).round(),
        price=rng.choice([9, 19, 29, 39, 49, 59, 69, 79, 89, 129, 149] + [99] * 9, N),
        visits=rng.poisson(2, N),
    )
    assert said(data) == []
    assert said(pd.DataFrame(rng.integers(1, 6, (N, 5)))) == []
    assert said(rv.datasets.load("iris")) == []


def test_caps_floors_percentages_and_units(rng):
    data = people()
    data.loc[::10, "height"] = (data["height"] / 2.54).round(1)
    data["income"] = rng.lognormal(10, 0.5, N).round().clip(max=45_000)
    data["lead"] = rng.lognormal(0, 1, N).round(3).clip(min=0.3)
    data["pct_passed"] = np.r_[118, rng.uniform(40, 100, N - 1).round()]
    assert said(data) == [
        ["percentage", "pct_passed", 1],
        ["units", "height", 30],
        ["cap", "income", (data["income"] == 45_000).sum()],
        ["floor", "lead", (data["lead"] == 0.3).sum()],
    ]
    assert rv.screen(data).reasons["column"][0] == "pct_passed"


def test_text_among_numbers_is_blanked_and_the_column_screened():
    data = people().astype({"weight": str}).assign(sex=["f", "m", "??"] * 100)
    data.loc[[3, 5, 7], "weight"] = ["refused", "7o", "700"]
    result = rv.screen(data)
    assert said(data) == [["code", "sex", 100], ["text", "weight", 2]]
    assert result.reasons["column"][7] == "weight"
    assert result.cleaned().isna().sum().tolist() == [0, 2, 0, 100]
    assert result.check(data[3:4]).findings["kind"].tolist() == ["text"]


@pytest.mark.parametrize("form", ["%Y-%m-%d", "%d/%m/%Y"])
def test_impossible_and_far_dates(form):
    days = pd.Series(pd.date_range("2021-01-01", periods=N))
    assert said(people().assign(seen=days)) == []
    days[8] = pd.Timestamp("2012-01-09")
    assert said(people().assign(seen=days)) == [["date", "seen", 1]]
    texts = days.dt.strftime(form).copy()
    texts[58] = texts[58].replace("28", "30")
    impossible, far = layout_of(people().assign(seen=texts)).findings
    assert "impossible date" in impossible.text
    assert "row 58" in impossible.text
    assert "row 8" in far.text


def test_the_earliest_and_latest_timestamps_keep_their_days():
    dates = pd.DatetimeIndex([pd.Timestamp.min, pd.Timestamp.max])
    expected = np.array(["1677-09-21", "2262-04-11"], "M8[D]").astype(int)
    assert _whole_days(dates).astype(int).tolist() == expected.tolist()


def test_repeated_rows_and_runs(rng):
    data = pd.concat([people(), people()[:6]], ignore_index=True)
    assert said(data.assign(id=range(N + 6))) == [["repeat", None, 6]]
    counts = pd.DataFrame(rng.normal(9000, 2000, (80, 5)).round(), columns=list("abcde"))
    assert said(counts) == []
    counts.loc[70, ["b", "c"]] = counts.loc[40, ["b", "c"]]
    assert "b, c, beyond chance: row 70 is like 40" in layout_of(counts).findings[0].text


def test_wild_values_in_steady_and_constant_columns_and_an_empty_one():
    data = people().assign(volt=12.0, phases=3, rare=np.arange(N) == 7).astype(float)
    data.loc[[50, 60], "volt"] = [-999, 120]
    result = rv.screen(data)
    assert result.reasons["column"][[50, 60]].tolist() == ["volt", "volt"]
    assert 7 not in result.flagged
    new = data[:5].assign(phases=[3, 4, 300, 3, 3], weight=np.nan)
    checked = result.check(new)
    assert checked.reasons["column"].to_dict() == {2: "phases"}
    assert checked.findings[["kind", "column"]].to_numpy().tolist() == [["empty", "weight"]]


def test_two_broken_totals_and_a_zero_in_a_product(rng):
    data = pd.DataFrame(rng.normal(50, 10, (200, 4)).round(1), columns=list("abce"))
    data = data.assign(ab=data.a + data.b, ce=data.c + data.e, area=data.b * data.e)
    data.loc[3, ["a", "ce"]] = [data.a[3] * 10, data.ce[3] + 40]
    data.loc[9, "area"] = 0
    result = rv.screen(data)
    assert set(result.reasons["variables"][3]) == {"a", "ce"}
    assert result.reasons["expected"][9] == pytest.approx(data.b[9] * data.e[9])


def test_labels_are_not_measurements_but_durations_are(rng):
    whole = rng.integers(1700, 2100, N)
    seconds = np.r_[60_000, rng.normal(600, 50, N - 1)]
    labels = ["idno", "Zone", "model_type_index", "schoolNR"]
    amounts = ["yearly_kwh", "kwh_per_year", "lipid", "heat_index", "students"]
    data = people().assign(**{name: rng.permutation(whole) for name in labels + amounts})
    result = rv.screen(data.assign(took=pd.to_timedelta(seconds, unit="s")))
    assert set(result.variables["role"][labels]) == {"identifier"}
    assert set(result.variables["role"][amounts]) == {"measurement"}
    assert result.reasons["column"][0] == "took"


def test_codes_that_a_file_labels(tmp_path):
    pyreadstat = pytest.importorskip("pyreadstat")
    data = people()
    data.loc[:29, "age"] = 71
    labels = {"age": {71: "No answer", 20: "20 or younger"}}
    pyreadstat.write_dta(data, str(tmp_path / "a.dta"), variable_value_labels=labels)
    with pytest.warns(rv.DataWarning, match="71 for 'No answer'"):
        table = rv.read_table(tmp_path / "a.dta")
    assert said(table) == [["code", "age", 30]]


def test_the_command_fails_on_a_code_and_writes_it_blank(tmp_path, capsys):
    from robustviz.cli import main

    data = people()
    data.loc[::8, "weight"] = -999
    data.to_csv(tmp_path / "in.csv", index=False)
    options = ["--alpha", "1e-5", "--fail-on-flag", "-o", str(tmp_path / "out.csv")]
    assert main(["screen", str(tmp_path / "in.csv"), *options]) == 1
    assert "38 cells of column 'weight'" in capsys.readouterr().out
    written = pd.read_csv(tmp_path / "out.csv")
    assert written["weight"].isna().sum() == 38
    assert not written["flagged"].any()
