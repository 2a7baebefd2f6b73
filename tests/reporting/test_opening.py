import html
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import robustviz as rv
from robustviz._core.batching import make_runner
from robustviz.cli import main
from robustviz.columns._findings import UNITS, Finding
from robustviz.diagnosis._diagnosis import diagnose_screened
from robustviz.reporting._content import compute_content
from robustviz.reporting._page import Origin, render
from robustviz.reporting._selection import select
from robustviz.reporting._terminal import terminal_lines
from robustviz.screening._explain.evidence import Evidence


def opening(path):
    return html.unescape(re.search(r'<p class="lead">(.*?)</p>', path.read_text("utf-8"))[1])


@pytest.mark.sweep
@pytest.mark.parametrize(
    ("draw", "phrases"),
    [
        (lambda r: r.lognormal(size=(300, 2)), ["are skewed", "log(a) and log(b) remove the skew"]),
        (lambda r: r.uniform(-1, 1, (300, 2)), ["are light-tailed, as bounded values are"]),
        (lambda r: r.normal(size=(20, 2)), ["With only 20 rows for 2 columns"]),
        (lambda r: r.binomial(4, 0.5, (150, 2)), ["columns 'a', 'b' cannot be normal"]),
    ],
)
def test_the_page_opens_in_the_diagnosis_words_without_its_statistics(tmp_path, rng, draw, phrases):
    data = pd.DataFrame(draw(rng), columns=["a", "b"])
    text = opening(rv.report(data, path=tmp_path / "r.html"))
    summary = rv.diagnose(data).summary
    for phrase in phrases:
        assert phrase in text
        assert phrase in summary
    assert not re.search(r"p [=<]", text)


def test_alpha_reaches_the_page_and_its_code(tmp_path, rng):
    data = pd.DataFrame(rng.standard_t(4, (200, 2)).round(3), columns=["a", "b"])
    data.to_csv(tmp_path / "t.csv", index=False)
    flagged = len(rv.screen(data, alpha=0.1).flagged)
    assert flagged > len(rv.screen(data).flagged)
    rv.report(data, path=tmp_path / "call.html", alpha=0.1)
    main(["report", str(tmp_path / "t.csv"), "--alpha", "0.1", "-o", str(tmp_path / "cli.html")])
    for name in ("call.html", "cli.html"):
        page = html.unescape((tmp_path / name).read_text("utf-8"))
        assert f"{flagged} rows of 200 to check" in page
        assert "A score over 1 is flagged" in page
        assert "'alpha': 0.1" in page


def test_skewness_leaves_the_headline_when_a_row_is_odd(tmp_path, rng):
    data = pd.DataFrame(np.exp(rng.normal(size=(300, 1)) + rng.normal(0, 0.1, (300, 2))))
    data.iloc[9, 0] *= 30
    diagnosis = rv.diagnose(data)
    assert "skewed" in diagnosis.findings["kind"].tolist()
    assert "skewed" not in repr(diagnosis).splitlines()[0]
    assert "skewed" not in opening(rv.report(data, path=tmp_path / "r.html"))


def test_hundreds_of_groups(tmp_path, rng, capsys):
    sites = np.repeat(np.arange(200), 8)
    values = rng.normal(0, 20, (200, 2))[sites] + rng.normal(size=(1600, 2))
    data = pd.DataFrame(values, columns=["a", "b"]).assign(site=[f"site {k}" for k in sites])
    data.loc[83, "a"] += 15
    path = rv.report(data[["a", "b"]], path=tmp_path / "r.html", group=data["site"].to_numpy())
    assert "Of 200 groups" in opening(path)
    code = re.search("<code>(.*?)\nrv.plot", html.unescape(path.read_text("utf-8")), re.DOTALL)[1]
    names = {"data": data[["a", "b"]]}
    exec(code, names)
    assert names["screen"].reasons.index[0] == 83

    data[:240].to_csv(file := str(tmp_path / "t.csv"), index=False)
    assert main(["screen", file, "--group", "site"]) == 0
    assert "row 83 (site 10): a is high" in capsys.readouterr().out
    command = ["outliers", file, "--group", "site", "--method", "classical", "-o"]
    assert main([*command, str(tmp_path / "rows.csv")]) == 0
    assert pd.read_csv(tmp_path / "rows.csv")["group"].nunique() == 30
    assert main([*command, str(tmp_path / "rows.png")]) == 2
    assert "up to 24 groups" in capsys.readouterr().err


def test_a_columns_finding_comes_before_any_row(rng):
    data = pd.DataFrame(rng.lognormal(size=(200, 2)), columns=["a", "b"])
    data.loc[5, "b"] = -40
    selection = select(data, None, None, None, whole=True)
    content = compute_content(selection, alpha=0.01, seed=0, workers=1, progress=False)
    finding = Finding(UNITS, "a", None, 9, "a holds two units")
    screen = replace(content.screen, _findings=(finding,))
    content = replace(content, evidence=Evidence(screen))
    diagnosis = diagnose_screened(screen, make_runner(0, 1, False))
    page = render(content, Origin("", None, {}), "", [])
    for text in (repr(screen), repr(diagnosis), "\n".join(terminal_lines(content, None)), page):
        assert text.index("a holds two units") < text.index("b is ")
    assert "log(a)" in rv.diagnose(data).summary
    assert "log(a)" not in diagnosis.summary
