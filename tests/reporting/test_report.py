import base64
import html
import io
import os
import pickle
import re

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import robustviz as rv

pytestmark = pytest.mark.filterwarnings("ignore::robustviz.DataWarning")
MARKUP = '</script><img src=x onerror="window.ran=1">{{7*7}}'


def text_of(path):
    return html.unescape(path.read_text("utf-8"))


def listed(path):
    """Return the download as a table."""
    link = re.search(r'href="data:text/csv[^,]*,([^"]*)"', text_of(path))[1]
    return pd.read_csv(io.BytesIO(base64.b64decode(link)), dtype={"row": str})


def center(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def test_the_first_screen_says_what_to_check_and_why(open_page, tmp_path):
    davis = rv.datasets.load("davis")
    head, body = davis.to_csv(index=False).split("\n", 1)
    (tmp_path / "d.csv").write_text(f"A title\n\n{head}\n,kg,cm,kg,cm\n{body}")
    page = open_page(rv.report(tmp_path / "d.csv", path=tmp_path / "r.html"))
    page.set_viewport_size({"width": 1600, "height": 900})
    expect(page.locator("h2")).to_have_text(
        [
            "1 row of 200 to check",
            "Why",
            "How the columns relate",
            "The columns",
            "The shape",
            "For experts",
        ]
    )
    expect(page.locator("#rows tbody td")).to_contain_text(["11", "16", "height", "57", "165"])
    assert "166,57" in (tmp_path / "d.csv").read_text().splitlines()[15]
    assert page.locator("#pair").bounding_box()["y"] < 500
    assert page.locator("#cells").bounding_box()["x"] > 800
    expect(page.locator(".cards h3").nth(1)).to_have_text("weight (kg)")

    # The row lies straight below where it was expected, and across from it when the axes swap.
    ring, aim = (page.locator(f"#pair > svg .{kind}") for kind in ("ring", "expected"))
    assert center(ring)[0] == pytest.approx(center(aim)[0], abs=1)
    assert center(ring)[1] > center(aim)[1] + 100
    page.select_option("#up", label="repht")
    page.select_option("#across", label="height")
    assert center(ring)[1] == pytest.approx(center(aim)[1], abs=1)

    expect(page.locator("#experts .chart svg")).to_have_count(0)
    page.click("summary")
    expect(page.locator("#experts .chart > svg")).to_have_count(3)
    for chart in page.locator(".chart > svg").all():
        expect(chart.locator(".flag")).to_have_count(1)


def test_sorting_keys_download_phone_dark_and_print(open_page, tmp_path):
    stars = rv.datasets.load("stars")
    page = open_page(rv.report(stars, path=tmp_path / "r.html"))
    names, flagged = page.locator("#rows tbody td:first-child"), rv.diagnose(stars).flagged
    page.locator("#rows th button").first.press("Enter")
    expect(names).to_have_text([str(row) for row in flagged])
    page.locator("#rows tbody tr").first.click()
    page.keyboard.press("ArrowDown")
    expect(page.locator("#reason")).to_contain_text(f"Row {flagged[1]}: ")
    expect(page.locator("#cells .chosen th")).to_have_text(str(flagged[1]))
    with page.expect_download() as download:
        page.click("a[download]")
    assert sorted(pd.read_csv(download.value.path())["row"]) == flagged.tolist()

    page.set_viewport_size({"width": 360, "height": 700})
    page.click("summary")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    page.emulate_media(color_scheme="dark")
    expect(page.locator("body")).to_have_css("background-color", "rgb(22, 24, 28)")
    page.emulate_media(media="print")
    expect(page.locator("body")).to_have_css("background-color", "rgb(255, 255, 255)")
    assert 2 <= len(re.findall(rb"/Type /Page\b", page.pdf())) <= 6


def test_text_stays_text(open_page, tmp_path):
    data = rv.datasets.load("stars").set_axis([MARKUP, "=$x_\x01"], axis=1)
    data = data.set_axis([f"={MARKUP}{i}" for i in range(47)]).assign(g=MARKUP)
    data.attrs = {"units": {MARKUP: MARKUP}, "descriptions": {MARKUP: MARKUP}}
    path = rv.report(data, path=tmp_path / "r.html", group="g", title=MARKUP)
    page = open_page(path)
    page.click("summary")
    expect(page.locator("h1")).to_have_text(MARKUP)
    expect(page.locator("#reason")).to_contain_text(MARKUP)
    assert page.evaluate("[window.ran, document.images.length]") == [None, 0]
    assert listed(path)["row"].str.startswith("'=").all()


@pytest.mark.slow
def test_a_notebook_shows_the_page(open_page, tmp_path):
    path = rv.report(rv.datasets.load("stars"), path=tmp_path / "r.html")
    assert path == pickle.loads(pickle.dumps(path)) == tmp_path / "r.html"
    (tmp_path / "cell.html").write_text(path._repr_html_(), "utf-8")
    expect(
        open_page(tmp_path / "cell.html").frame_locator("iframe").locator("#pair .ring").first
    ).to_be_visible()


@pytest.mark.slow
def test_spectra_are_curves(open_page, external, tmp_path):
    path = rv.report(external("octane"), path=tmp_path / "r.html")
    assert sorted(listed(path)["row"].astype(int)) == [24, 25, 35, 36, 37, 38]
    expect(open_page(path).locator("#pair > svg .curve")).to_have_count(1)


@pytest.mark.slow
def test_groups_are_compared_first_and_flagged_as_the_screen_does(open_page, tmp_path):
    data = rv.datasets.load("penguins").drop(columns="year")
    data.loc[0, "species"], data.loc[200, "body_mass_g"] = "lone", 3000
    path = rv.report(data, path=tmp_path / "r.html", group="species")
    flagged = rv.screen(data, group="species").flagged
    assert 200 in flagged
    assert sorted(listed(path)["row"].astype(int)) == flagged.tolist()
    page = open_page(path)
    expect(page.locator("#overview tbody th")).to_have_text(
        ["lone", "Adelie", "Gentoo", "Chinstrap"]
    )
    counts = page.locator("#overview td:nth-child(3)").all_text_contents()
    assert sum(map(int, counts)) == len(flagged)
    expect(page.locator("#shape article").first).to_contain_text("could not be computed. Too few")


def test_clusters_that_follow_a_factor_say_so(tmp_path):
    text = text_of(rv.report(rv.datasets.load("iris"), path=tmp_path / "r.html"))
    assert "No odd row among 150" in text
    assert "clusters, which follow Species: try that as the group." in text


@pytest.mark.sweep
@pytest.mark.parametrize("kind", ["file", "dates", "vector", "wide"])
def test_the_code_runs_and_flags_the_same_rows(tmp_path, rng, kind):
    values = np.exp(
        rng.normal(size=(90, 120 if kind == "wide" else 3)) / 2 + rng.normal(size=(90, 1))
    )
    values[7, 1] *= 1000
    data, options = pd.DataFrame(values).add_prefix("x"), {"rng": np.random.default_rng(3)}
    if kind == "file":
        data.to_csv(data := tmp_path / "it's.csv", index=False)
    elif kind == "dates":
        data["day"], options["group"] = pd.to_datetime(["2024-01-01", "2024-01-02"] * 45), "day"
    elif kind == "vector":
        data, options["group"] = values, np.r_[np.nan, 5, np.arange(88) % 2]
    path, names = rv.report(data, path=tmp_path / "r.html", **options), {"data": data}
    exec(re.search("<code>(.*)</code>", text_of(path), re.DOTALL)[1], names)
    assert names["screen"].flagged.tolist() == sorted(listed(path)["row"].astype(int))
    assert len(plt.get_fignums()) >= 5


def test_a_part_that_fails_says_why(open_page, tmp_path, rng):
    page = open_page(rv.report(rng.normal(size=(40, 1)), path=tmp_path / "r.html"))
    expect(page.locator("#experts")).to_contain_text(
        "This could not be computed. Robust components"
    )
    expect(page.locator("#shape .chart > svg")).to_have_count(1)


def test_totals_and_incomplete_rows_are_checked(tmp_path, rng):
    data = pd.DataFrame(rng.normal(50, 9, (90, 3)).round(), columns=list("abc")).eval(
        "t = a + b + c"
    )
    data.loc[11, "t"] += 9
    data.loc[20, ["a", "b"]] = [500, np.nan]
    data.loc[30, "c"] = np.inf
    rows = listed(rv.report(data, path=tmp_path / "r.html")).set_index("row")
    assert "other rows obey t = a + b + c" in rows.loc["11", "reason"]
    assert rows.loc["20", ["column", "value"]].tolist() == ["a", 500]
    assert "c is infinite" in rows.loc["30", "reason"]


@pytest.mark.slow
def test_many_rows_stay_small_and_keep_their_outlier(tmp_path, rng):
    x = rng.normal(size=(30_000, 3))
    x[12_345, 1] = 40
    path = rv.report(x, path=tmp_path / "r.html")
    assert path.stat().st_size < 1e6
    assert listed(path).iloc[0][["row", "column", "value"]].tolist() == ["12345", "column 1", 40]


SPELLINGS = ["~/data.html", "data.html", "sub/../data.html", "soft.html", "~/hard.html"]


@pytest.mark.parametrize("source", SPELLINGS)
@pytest.mark.parametrize("target", SPELLINGS)
def test_the_input_is_never_overwritten(tmp_path, monkeypatch, source, target):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    monkeypatch.chdir(tmp_path)
    np.savetxt("data.html", np.eye(9, 2))
    os.mkdir("sub")
    os.symlink("data.html", "soft.html")
    os.link("data.html", "hard.html")
    with pytest.raises(rv.DataError, match="is the input file"):
        rv.report(source, path=target)
    assert np.array_equal(np.loadtxt("data.html"), np.eye(9, 2))
