import html
import json
import re

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect
from robustviz.reporting._relation_words import response_sentences, trend_sentences
from robustviz.reporting._relations import find_relations
from robustviz.reporting._strength import correlations, strongest_pairs
from robustviz.reporting._variables import Variable

import robustviz as rv
from robustviz._core.pvalues import resampled_p
from robustviz.cli import main
from robustviz.reporting._selection import select
from robustviz.screening._evidence import Evidence

pytestmark = pytest.mark.filterwarnings("ignore::robustviz.DataWarning")


def relations_of(data, group=None, response=None):
    selection = select(data, None, None, group, whole=True, response=response)
    return find_relations(Evidence(rv.screen(data, group=group)), selection, 0)


def said(relations):
    return {
        (trend.x.name, trend.y.name): trend_sentences(trend, relations.rows)
        for trend in relations.trends
    }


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


def test_correlations_use_the_rows_that_each_pair_has(rng):
    values = rng.normal(size=(4, 50)).cumsum(axis=0) * [[1], [1e-9], [1e200], [1]]
    values[rng.random(values.shape) < 0.2] = np.nan
    expected = pd.DataFrame(values.T / [1, 1e-9, 1e200, 1]).corr()
    np.testing.assert_allclose(correlations(values, values), expected, atol=1e-12)


def test_unrelated_columns_seldom_get_a_pair(rng):
    def has_pair():
        variables = [Variable(j, rng.standard_t(3, 60)) for j in range(6)]
        return bool(strongest_pairs(variables, np.zeros(60, bool), np.zeros(60, int)).pairs)

    assert sum(has_pair() for _ in range(100)) <= 10


@pytest.mark.parametrize(
    ("curve", "words"),
    [
        (lambda x: -3 * x, "y falls, close to a straight line"),
        (lambda x: 8 * x**2, "a curve that falls and then rises"),
        (lambda x: np.exp(2 * x), "y rises along a curve that steepens"),
        (lambda x: -np.exp(-2 * x), "y rises along a curve that levels off"),
    ],
)
def test_the_course_is_named(rng, curve, words):
    x = rng.uniform(-1, 1, 200)
    data = pd.DataFrame({"x": x, "noise": rng.normal(size=200)})
    data["y"] = curve(x) + rng.normal(0, 0.7, 200) - 20
    assert words in said(relations_of(data))["x", "y"]


def test_copies_formulas_identifiers_and_binary_columns_make_no_pair(rng):
    a, b, noise, slip = rng.normal(size=(4, 150))
    data = pd.DataFrame({"id": np.arange(150), "a": np.sort(a), "b": b})
    data = data.assign(again=data.a + slip / 20, total=data.a + b, high=(data.a > 0).astype(int))
    data["c"] = data.a + noise
    relations = relations_of(data)
    assert list(said(relations)) == [("a", "c")]


def test_flagged_rows_that_distort_a_correlation_are_named():
    stars = rv.datasets.load("stars")
    flagged = rv.screen(stars).flagged
    without = stars.drop(flagged).corr().iloc[0, 1]
    relations = relations_of(stars)
    (text,) = said(relations).values()
    assert relations.trends[0].curves[0].band["x"].min() > 3.9  # The giants do not bend the smooth.
    assert f"rows distort the correlation: −0.21 with them, {without:.2f} without" in text


def test_a_correlation_that_one_row_makes_is_shown(rng):
    data = pd.DataFrame(rng.normal(size=(80, 3)), columns=list("abc"))
    data.loc[5, ["a", "c"]] = 30
    assert "distort" in said(relations_of(data))["a", "c"]


def test_rows_that_share_an_x_and_a_level_do_not_make_a_zigzag(rng):
    x = np.repeat(rng.uniform(0, 1, 40), 8)
    y = 6 * x + np.repeat(rng.normal(size=40), 8) + rng.normal(0, 0.1, 320)
    (trend,) = relations_of(pd.DataFrame({"x": x, "y": y})).trends
    band = trend.curves[0].band.dropna()
    assert np.abs(band["fitted"] - 6 * band["x"]).max() < 1.2


def test_groups_get_their_own_curves():
    penguins = rv.datasets.load("penguins")[["species", "bill_length_mm", "bill_depth_mm"]]
    (text,) = said(relations_of(penguins, group="species")).values()
    assert "rises in" in text
    assert "falls" not in text
    assert re.search(r"is −0.2\d. Within the groups it is 0.[45]", text)


@pytest.mark.parametrize("interacts", [True, False])
def test_the_two_predictors_that_matter_are_found(rng, interacts):
    data = pd.DataFrame(rng.normal(size=(200, 5)), columns=list("abcde"))
    effect = data.b * data.d if interacts else data.b**2 + data.d
    data["y"] = effect + rng.normal(0, 0.5, 200)
    relations = relations_of(data, response="y")
    assert len(relations.trends) == 5
    assert {relations.joint.x.name, relations.joint.given.name} == {"b", "d"}
    assert ("no clear sign" not in response_sentences(relations)[1]) == interacts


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
    relations = relations_of(iris, response="Species")
    assert "holds numbers or two values" in response_sentences(relations)[0]
    assert relations.trends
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
