import html
import json
import re

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import robustviz as rv
from robustviz._core.pvalues import resampled_p
from robustviz.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::robustviz.DataWarning")


def text_of(path):
    return html.unescape(path.read_text("utf-8"))


def sent(path):
    return json.loads(re.search(r'id="data">(.*?)</script>', path.read_text("utf-8"))[1])


def run_code(path, data):
    names = {"data": data}
    exec(re.search("<code>(.*)</code>", text_of(path), re.DOTALL)[1], names)
    return names


@pytest.fixture
def panel(rng):
    visit = np.tile(np.arange(8), 15)
    level = np.repeat(rng.normal(100, 20, 15), 8)
    data = pd.DataFrame(
        {
            "the child": np.repeat(list("abcdefghijklmno"), 8),
            "visit": visit,
            "size": (level + 4 * visit + rng.normal(size=120)).round(2),
            "dose": rng.normal(size=120).round(2),
        }
    )
    data.loc[20, "size"] += 25
    return data


def test_a_response_brings_all_five_figures(open_page, tmp_path):
    air = rv.datasets.load("airquality")
    path = rv.report(air, path=tmp_path / "r.html", response="Ozone")
    test = rv.interaction_test(air, x=["Temp", "Wind"], y="Ozone")
    page = open_page(path)
    expect(page.locator("#interaction")).to_contain_text(f"interaction test, {resampled_p(test)}")
    page.click("summary")
    expect(page.locator("#experts figcaption").last).to_have_text("Gamma plot of those residuals")
    expect(page.locator("#experts .chart > svg .outer")).to_have_count(1)
    expect(page.locator("#relations .figures .chart > svg .smooth")).to_have_count(3)
    assert "NaN" not in page.locator("main").inner_html()

    charts = sent(path)["charts"]
    (curve,) = next(chart for chart in charts if chart.get("kind") == "curves")["curves"]
    band = rv.smooth(air, x="Temp", y="Ozone").band(curve["x"])
    for name in ("fitted", "lower", "upper"):
        np.testing.assert_allclose(curve[name], band[name], atol=0.05)

    # The contours of a cone are circles.
    radii = page.evaluate(
        """() => {
          const cone = Array.from({ length: 441 }, (_, k) =>
            -Math.hypot((k % 21) / 20 - 0.5, Math.floor(k / 21) / 20 - 0.5));
          return contourLoops(cone, -0.33).map(
            (loop) => loop.map(([u, v]) => Math.hypot(u - 0.5, v - 0.5)));
        }"""
    )
    assert len(radii) == 1
    np.testing.assert_allclose(radii[0], 0.33, atol=0.002)
    page.set_viewport_size({"width": 360, "height": 700})
    page.wait_for_function("document.documentElement.scrollWidth <= 360")
    assert run_code(path, air)["interaction"].pvalue == pytest.approx(test.pvalue)


def test_a_response_that_cannot_be_used_says_why(tmp_path):
    iris = rv.datasets.load("iris")
    path = rv.report(iris, path=tmp_path / "r.html", response="Species")
    assert "holds numbers or two values" in text_of(path)
    assert any("curves" in chart for chart in sent(path)["charts"])
    with pytest.raises(rv.DataError, match="Specie"):
        rv.report(iris, path=tmp_path / "r.html", response="Specie")


@pytest.mark.slow
def test_the_code_repeats_vectors_logs_and_shares(tmp_path, panel, rng):
    data = panel[["size"]].assign(dose=np.exp(2 * panel["dose"]))
    days = pd.Timestamp("2024-01-01") + pd.to_timedelta(7 * panel["visit"].to_numpy(), "D")
    outcome = np.where(panel["dose"] + rng.normal(size=120) > 0, "yes", "no")
    options = {"subject": panel["the child"].tolist(), "time": days, "response": outcome}
    path = rv.report(data, path=tmp_path / "r.html", **options)
    assert "the share with response = yes rises" in text_of(path)
    names = run_code(path, data)
    assert 20 in names["screen"].flagged
    assert resampled_p(names["interaction"]) in text_of(path)
    labels = {ax.get_xlabel() for n in plt.get_fignums() for ax in plt.figure(n).axes}
    assert "log10(dose)" in labels


@pytest.mark.slow
def test_a_panel_names_its_flags_and_then_shows_the_series(open_page, tmp_path, panel, capsys):
    source = str(tmp_path / "t.csv")
    path = tmp_path / "r.html"
    panel.to_csv(source, index=False)
    flags = "--subject 'the child' --time visit"
    for command in (["screen", source], ["report", source, "-o", str(path)]):
        main(command)
        assert f"try {flags}" in capsys.readouterr().out
    call = "rv.report(data, subject='the child', time='visit')"
    assert f"{call}, or on the command line {flags}" in text_of(path)

    main([*command, "--subject", "the child", "--time", "visit", "--response", "size"])
    assert "interaction test" in " ".join(capsys.readouterr().out.split())
    page = open_page(path)
    expect(page.locator("#why figcaption").first).to_have_text("The series of size for the child c")
    expect(page.locator("#series > svg .ring")).to_have_count(1)
    series = sent(path)["series"][0]
    np.testing.assert_allclose(series["y"], panel["size"][16:24], atol=0.01)
    assert series["place"] == 4
    curves = next(c for c in sent(path)["charts"] if c.get("kind") == "curves")["curves"]
    band = rv.smooth(panel, x="visit", y="size", subject="the child").band()
    np.testing.assert_allclose(curves[0]["upper"], band["upper"], atol=0.05)


@pytest.mark.slow
def test_few_subjects_get_curves_without_bands(tmp_path, panel):
    options = {"subject": "the child", "time": "visit", "response": "size"}
    path = rv.report(panel[:32], path=tmp_path / "r.html", **options)
    assert "fewer than 6 subjects has no band" in text_of(path)
    assert "interaction test could not be computed" in text_of(path)
    curves = [curve for chart in sent(path)["charts"] for curve in chart.get("curves", [])]
    assert curves
    assert not any("lower" in curve for curve in curves)


@pytest.mark.slow
def test_a_zero_is_drawn_at_the_edge_of_a_log_axis(open_page, tmp_path, rng):
    size = np.exp(2 * rng.normal(size=150))
    data = pd.DataFrame({"size": size, "cost": size * np.exp(rng.normal(size=150))})
    data.loc[data["cost"].idxmin(), "cost"] = 0
    path = rv.report(data, path=tmp_path / "r.html")
    (chart,) = (chart for chart in sent(path)["charts"] if "curves" in chart)
    assert [axis["log"] for axis in chart["axes"]] == [True, True]
    assert min(chart["y"]) == 0 < chart["axes"][1]["limits"][0]
    page = open_page(path)
    expect(page.locator("#relations .chart > svg .beyond")).to_have_count(1)
    expect(page.locator("#relations .verdict")).to_contain_text("leaves out 1 row with a zero")
    run_code(path, data)
    (panel,) = (
        ax for n in plt.get_fignums() for ax in plt.figure(n).axes if "log10(s" in ax.get_xlabel()
    )
    drawn = max((line.get_ydata() for line in panel.lines), key=len)
    np.testing.assert_allclose(10**drawn, np.array(chart["curves"][0]["fitted"], float), rtol=1e-3)


def test_a_far_date_does_not_stop_the_report(tmp_path, panel):
    days = (np.datetime64("2020-01-01") + 7 * panel["visit"].to_numpy()).astype("M8[s]")
    days[5] = np.datetime64("9999-12-31")
    data = panel.assign(visit=days)
    path = rv.report(data, path=tmp_path / "r.html", subject="the child", time="visit")
    assert "Over time, size rises" in text_of(path)


def test_only_a_few_of_many_groups_get_the_experts_figures(tmp_path, rng):
    values = rng.normal(size=(240, 3))
    values[200:202, 0] = [12, -12]
    path = rv.report(values, path=tmp_path / "r.html", group=np.repeat(list("abcdef"), 40))
    parts = text_of(path).split('id="experts"')[1].split("<h3>")[1:-1]
    detailed = [part[0] for part in parts if "Robust distances" in part]
    assert len(parts) == 6
    assert len(detailed) == 4
    assert "f" in detailed
