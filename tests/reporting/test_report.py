import html
import os
import re
import shutil

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect, sync_playwright

import robustviz as rv

pytestmark = pytest.mark.filterwarnings("ignore::robustviz.DataWarning")
MARKUP = '</script><img src=x onerror="window.ran=1">{{7*7}}'


@pytest.fixture
def open_page():
    """Return a function that opens a file in Chromium; any error or request fails the test."""
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    if browser is None:
        assert not os.environ.get("ROBUSTVIZ_REQUIRE_BROWSER"), "chromium is not on the PATH"
        pytest.skip("chromium is not on the PATH")
    faults = []
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=browser).new_page()
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on(
            "request",
            lambda r: (
                r.is_navigation_request() or r.url.startswith("data:") or faults.append(r.url)
            ),
        )

        def visit(path):
            page.goto(path.as_uri())
            return page

        yield visit
    assert faults == []


def test_linking_phone_and_print(open_page, tmp_path):
    page = open_page(rv.report(rv.datasets.load("stars"), path=tmp_path / "r.html"))
    expect(page.locator("h2")).to_have_text("Some rows are outliers")
    assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * 4
    first, views = page.locator("tr[data-row]").first, page.locator(".view")
    first.hover()
    assert all(view.locator(".mark").count() for view in views.all())

    # Row 33 is the farthest: the last point of the first figure.
    first.click()
    views.first.scroll_into_view_if_needed()
    box = views.first.evaluate(
        "view => view.querySelector('.mark').getBoundingClientRect().toJSON()"
    )
    x, y, frame = (
        box["x"] + box["width"] / 2,
        box["y"] + box["height"] / 2,
        views.first.bounding_box(),
    )
    assert (x - frame["x"]) / frame["width"] > 0.9
    expect(page.locator("#picked")).to_contain_text("Marked: 33")
    page.keyboard.press("Escape")
    expect(page.locator(".mark")).to_have_count(0)
    page.mouse.move(x, y)
    expect(page.locator("#tip")).to_have_text("Row 33")
    expect(first).to_have_class("marked")

    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert 2 <= len(re.findall(rb"/Type /Page\b", page.pdf())) <= 6


def test_text_stays_text(open_page, tmp_path):
    data = rv.datasets.load("stars").set_axis([MARKUP, "$x_\x01"], axis=1)
    data = data.set_axis([f"{MARKUP}{i}" for i in range(47)]).assign(g=MARKUP)
    page = open_page(rv.report(data, path=tmp_path / "r.html", group="g", title=MARKUP))
    page.locator("tr[data-row]").first.click()
    expect(page.locator("h1")).to_have_text(MARKUP)
    expect(page.locator("#picked")).to_contain_text(MARKUP)
    assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * 4
    assert page.evaluate("window.ran") is None


def test_groups_notes_and_the_code_runs(tmp_path):
    data = rv.datasets.load("penguins").query("species != 'Chinstrap'").drop(columns="year")
    data = data.iloc[::3].assign(species=lambda frame: ["lone", *frame.species[1:]])
    text = html.unescape(
        rv.report(data, path=tmp_path / "r.html", group="species").read_text("utf-8")
    )
    assert text.count("<section") == 3
    assert "Too few rows" in text
    assert "with missing values" in text
    names = {"data": data}
    exec(re.search("<code>(.*)</code>", text, re.DOTALL)[1], names)
    assert names["result"].columns.tolist() == data.columns[2:6].tolist()


def test_a_part_that_fails_says_why(tmp_path, rng):
    text = rv.report(rng.normal(size=(40, 1)), path=tmp_path / "r.html").read_text("utf-8")
    assert "This could not be computed. A scatter plot needs two columns" in text
    assert text.count("<img") == 3


def test_totals_and_incomplete_rows_are_checked(tmp_path, rng):
    data = pd.DataFrame(rng.normal(50, 9, (90, 3)).round(), columns=list("abc")).eval(
        "t = a + b + c"
    )
    data.loc[11, "t"] += 9
    data.loc[20, ["a", "b"]] = [500, np.nan]
    text = rv.report(data, path=tmp_path / "r.html").read_text("utf-8")
    assert "could not be computed" not in text
    assert re.search(r"<td>11</td>.*other rows obey t = a \+ b \+ c", text)
    assert re.search(r"<td>20</td>.*a is high \(500,", text)


def test_many_rows_stay_small_and_keep_their_outlier(tmp_path, rng):
    x = rng.normal(size=(30_000, 3))
    x[12_345, 1] = 40
    path = rv.report(x, path=tmp_path / "r.html")
    assert path.stat().st_size < 2e6
    assert re.search(r"<td>12345</td>.*column 1 is high \(40,", path.read_text("utf-8"))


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
