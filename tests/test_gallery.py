import re
import runpy
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import robustviz as rv

ROOT = Path(__file__).parents[1]
GALLERY = ROOT / "gallery"
SCRIPTS = sorted(GALLERY.glob("*/*.py"))


@pytest.mark.slow
@pytest.mark.parametrize("script", SCRIPTS, ids=lambda script: script.stem)
def test_script_draws(script, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(plt, "show", lambda: None)
    runpy.run_path(str(script), run_name="__main__")
    figures = [plt.figure(number) for number in plt.get_fignums()]
    assert figures
    for figure in figures:
        figure.draw_without_rendering()
        assert any(ax.has_data() for ax in figure.axes)


def test_every_plot_is_in_the_gallery():
    text = "".join(script.read_text(encoding="utf-8") for script in SCRIPTS)
    assert [n for n in rv.__all__ if n.startswith("plot_") and f"rv.{n}(" not in text] == []


def links(page):
    """Return the files that a Markdown page links to or shows."""
    targets = re.findall(r'(?:\]\(|src=")([^)"#]+)', page.read_text(encoding="utf-8"))
    return {page.parent / target for target in targets if "://" not in target}


def test_the_gallery_page_links_to_every_script_and_shows_every_sheet():
    sheets = {script.parent.with_suffix(".png") for script in SCRIPTS}
    assert links(GALLERY / "README.md") == {*SCRIPTS, *sheets}, "Run python docs/redraw.py gallery"


@pytest.mark.parametrize("page", ["README.md", "gallery/README.md"])
def test_links_resolve(page):
    assert [target for target in links(ROOT / page) if not target.exists()] == []


def test_the_pictures_are_small():
    pictures = [*(ROOT / "docs").glob("*.png"), *GALLERY.glob("*.png")]
    assert 0 < sum(picture.stat().st_size for picture in pictures) < 2_000_000
