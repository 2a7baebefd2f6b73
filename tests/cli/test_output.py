"""Every command gives back the user's cells, with its own columns added."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import robustviz as rv
from robustviz.cli import main

COMMANDS = ["screen", "omd", "outliers"]


@pytest.fixture
def data(rng):
    return pd.DataFrame(rng.normal(size=(60, 2)).round(2), columns=["x", "y"])


def written(command, path, *options, kind="csv"):
    out = path.with_name(f"out.{kind}")
    assert main([command, str(path), "--columns", "x,y", "-o", str(out), *options]) == 0
    if kind == "json":
        return json.loads(out.read_text())["rows"]
    return pd.read_csv(out, dtype=str, keep_default_na=False)


@pytest.mark.parametrize("command", COMMANDS)
def test_cells_come_back_as_typed(tmp_path, data, command):
    typed = data.map("{:+.3f}".format).assign(
        zip=[f"{i:05}" for i in range(60)],
        account=[str(1234567890123456789 + i) for i in range(59)] + [""],
        day=[f"{1 + i % 28}/03/2020" for i in range(60)],
        share=[f"-{i}%" for i in range(60)],
        country=["NA", "ZA", "BW"] * 20,
    )
    typed.loc[4, "x"] = "NA"
    typed.loc[5, "y"] = "<0.05"
    typed.to_csv(tmp_path / "t.csv", index=False)
    table = written(command, tmp_path / "t.csv")
    assert table[typed.columns].to_dict("list") == typed.to_dict("list")
    assert set(table["flagged"]) <= {"True", "False"}
    row = written(command, tmp_path / "t.csv", kind="json")[1]
    assert [row["zip"], str(row["account"]), row["day"]] == typed.iloc[1, 2:5].tolist()
    assert row["x"] == pytest.approx(data["x"][1])


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize("levels", [["patient"], ["site", "visit"]])
def test_index_levels_keep_their_names(tmp_path, data, command, levels):
    ids = {"patient": range(1001, 1061), "site": ["a", "b"] * 30, "visit": np.arange(60) // 2}
    data = data.assign(**ids)
    data.set_index(levels).to_parquet(tmp_path / "t.parquet")
    table = written(command, tmp_path / "t.parquet")
    assert table[list(ids)].to_dict("list") == data[list(ids)].astype(str).to_dict("list")
    assert written(command, tmp_path / "t.parquet", kind="json")[3].items() >= {
        ("patient", 1004),
        ("site", "b"),
    }


def test_stored_values_are_written_as_shown(tmp_path, data):
    data = data.astype("float32").assign(
        account=pd.array([2**63 + i for i in range(59)] + [None], "UInt64"),
        took=pd.to_timedelta([40 * 3600, 90.5] * 30, unit="s"),
        count=[7, np.nan] * 30,
    )
    data.loc[0, "x"] = np.float32(1.1)
    data.to_parquet(tmp_path / "t.parquet")
    expected = {"x": 1.1, "account": 2**63, "took": "40:00:00", "count": 7}
    assert written("screen", tmp_path / "t.parquet", kind="json")[0].items() >= expected.items()
    table = written("screen", tmp_path / "t.parquet")
    assert table.loc[0, list(expected)].tolist() == list(map(str, expected.values()))
    assert table["took"][1] == "00:01:30.5"


def test_groups_keep_the_order_of_the_file_and_the_names_of_its_columns(tmp_path, data):
    data = data.assign(site=["b", "a"] * 30, distance="far")
    data.loc[2, "x"] = np.nan
    data.to_csv(tmp_path / "t.csv", index=False)
    table = written("outliers", tmp_path / "t.csv", "--group", "site")
    assert table["row"].tolist() == list(map(str, range(60)))
    assert table["group"].tolist() == data["site"].tolist()
    assert set(table["distance"]) == {"far"}
    assert table["outliers_distance"][2] == ""
    expected = rv.outliers(data[1::2], columns=["x", "y"], rng=0).distances
    assert_allclose(table["outliers_distance"][1::2].astype(float), expected)


def test_only_the_findings_are_blanked(tmp_path, data, capsys):
    typed = data.map("{:.3f}".format)
    typed.loc[::10, "x"] = "-999.0"
    typed.set_axis(typed.index + 5).to_csv(tmp_path / "t.csv")
    table = written("screen", tmp_path / "t.csv")
    assert "6 cells of column 'x'" in capsys.readouterr().out
    assert table["x"].tolist() == typed["x"].replace("-999.0", "").tolist()
    assert table.iloc[0, 0] == "5"
