import io
import json
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import robustviz as rv
from robustviz.cli import main


@pytest.fixture(autouse=True)
def stars(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    data = rv.datasets.load("stars").assign(kind=["a", "b"] * 23 + ["lone"])
    data.insert(0, "ID", range(500, 641, 3))
    data.to_csv("stars.csv", index=False)
    return data


def test_outliers_as_csv_and_json(stars, capsys):
    expected = rv.outliers(stars, labels="ID")
    assert main(["outliers", "stars.csv", "-o", "rows.csv"]) == 0
    assert "as an identifier or row number: column 'ID'" in capsys.readouterr().err
    rows = pd.read_csv("rows.csv")
    assert rows.row[rows.flagged].tolist() == expected.flagged.tolist()
    assert (
        main(
            [
                "omd",
                "stars.csv",
                "--columns",
                "log.Te,log.light",
                "--group",
                "kind",
                "--seed",
                "3",
                "-o",
                "o.json",
            ]
        )
        == 0
    )
    assert "In group 'lone': Too few rows" in capsys.readouterr().err
    first = json.loads(Path("o.json").read_text())["groups"][0]
    assert first["pvalue"] == pytest.approx(
        rv.omd(stars[stars.kind == "a"], labels="ID", rng=3).pvalue
    )


@pytest.mark.parametrize(
    ("name", "start"), [("f.png", b"\x89PNG"), ("f.pdf", b"%PDF"), ("f.svg", b"<?xml")]
)
def test_figures(name, start):
    assert main(["omd", "--example", "stars", "-o", name]) == 0
    assert Path(name).read_bytes().startswith(start)


def test_report_prints_its_verdict_and_path(stars, capsys):
    assert main(["report", "stars.csv"]) == 0
    said = capsys.readouterr().out
    assert str(Path("stars-report.html").resolve()) in said
    assert "  ID 599 (line 35): " in said
    assert len(said.splitlines()) <= 10
    assert f"{len(rv.screen(stars).flagged)} rows of 47 to check" in Path(
        "stars-report.html"
    ).read_text("utf-8")


def test_screen_lists_rows_and_returns_the_table_with_verdicts(capsys):
    davis = rv.datasets.load("davis").assign(score="mine")
    davis.to_csv("davis.csv", index=False)
    assert main(["screen", "davis.csv", "-o", "checked.csv"]) == 0
    assert "row 11: height is low (57," in capsys.readouterr().out
    checked = pd.read_csv("checked.csv")
    pd.testing.assert_frame_equal(checked.iloc[:, :6], pd.read_csv("davis.csv"))
    assert checked.columns[6:].tolist() == ["screen_score", "screen_flagged", "screen_reason"]
    assert checked.screen_reason.dropna().index.tolist() == [11]
    assert checked.screen_score.idxmax() == checked.screen_flagged.idxmax() == 11
    assert main(["screen", "--example", "davis", "--group", "sex", "-o", "rows.json"]) == 0
    assert json.loads(Path("rows.json").read_text())["rows"][11]["flagged"] is True
    assert main(["screen", "davis.csv", "-o", "scores.png"]) == 0


def test_labels_cannot_become_formulas(stars):
    stars.assign(ID=[f"{'=+-@'[i % 4]}SUM({i})" for i in range(47)]).to_csv("odd.csv", index=False)
    assert main(["outliers", "odd.csv", "--method", "classical", "-o", "rows.csv"]) == 0
    assert pd.read_csv("rows.csv").row[:4].tolist() == [
        "'=SUM(0)",
        "'+SUM(1)",
        "'-SUM(2)",
        "'@SUM(3)",
    ]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("omd absent.csv", "absent.csv: No such file"),
        ("omd .", "directory"),
        ("omd stars.csv --columns nope", "--columns names 'nope'"),
        ("omd stars.csv --alpha 7", "--alpha must be"),
        ("omd stars.csv --seed -1", "--seed must be"),
        ("omd stars.csv -o ./stars.csv", "is the input file"),
        ("omd stars.csv -o out.xyz", "writes .png"),
        ("report stars.csv -o no/out.html", "'no' does not exist"),
        ("report stars.csv --group ID", "47 distinct values"),
        ("report stars.csv --columns kind", "'kind' is not numeric"),
    ],
)
def test_bad_input(capsys, arguments, message):
    before = Path("stars.csv").read_bytes()
    assert main(arguments.split()) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert [path.read_bytes() for path in Path().iterdir()] == [before]


def test_a_failed_write_leaves_the_old_file(monkeypatch):
    def half(path, content):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    Path("rows.csv").write_text("old")
    monkeypatch.setattr(Path, "write_bytes", half)
    assert main(["omd", "stars.csv", "-o", "rows.csv"]) == 2
    assert sorted(path.name for path in Path().iterdir()) == ["rows.csv", "stars.csv"]
    assert Path("rows.csv").read_text() == "old"


def test_as_a_program():
    def run(*arguments, **options):
        return subprocess.run(
            [sys.executable, *arguments], capture_output=True, check=True, **options
        )

    piped = run("-m", "robustviz", "omd", "-", "-o", "-", input=Path("stars.csv").read_bytes())
    assert len(pd.read_csv(io.BytesIO(piped.stdout))) == 47
    assert rv.__version__.encode() in run("-m", "robustviz", "--version").stdout
    assert b"matplotlib" not in run("-X", "importtime", "-m", "robustviz", "--help").stderr


def test_checking_against_good_rows_sets_the_exit_status(capsys):
    davis = rv.datasets.load("davis")
    for name, rows in {"good": davis[20:], "bad": davis[:20], "fine": davis[:10]}.items():
        rows.to_csv(f"{name}.csv", index=False)
    assert main(["screen", "bad.csv", "--against", "good.csv"]) == 0
    assert "row 11: " in capsys.readouterr().out
    assert main(["screen", "bad.csv", "--against", "good.csv", "--fail-on-flag"]) == 1
    assert main(["screen", "fine.csv", "--against", "good.csv", "--fail-on-flag"]) == 0
    assert main(["screen", "bad.csv", "--against", "good.csv", "-o", "good.csv"]) == 2
    assert main(["screen", "stars.csv", "--against", "good.csv"]) == 2
    assert "no columns 'weight'" in capsys.readouterr().err
