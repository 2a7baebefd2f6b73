"""The Python in the README and the manual runs as it is printed."""

import re
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import robustviz as rv

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "docs" / "getting-started.md"]


def code_of(text):
    return "\n".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL))


@pytest.mark.filterwarnings("ignore::robustviz.DataWarning")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_code_blocks_run_and_draw(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(code_of(page.read_text("utf-8")), {})
    assert len(plt.get_fignums()) >= 4


# For each job, by a word of its heading: what it prints, and the figures that it draws.
JOBS = {
    "MANOVA": (r"p = 0\.2[345] for all the groups", 0),
    "Mahalanobis": (r"\n11 +12\.7\d+ +True +162\.", 0),
    "gamma QQ": ("", 1),
    "Hotelling": (r"Q \(`residual`\): 8 past", 1),
    "each group": ("", 1),
    "surface": ("", 1),
    "moderation": (r"7\.4 +2\.4[5-9].*11\.5 +1\.2[5-9].*p = 0\.04", 1),
    "ANCOVA": (r"p = 0\.01\d: the curves are not parallel", 1),
    "repeated": (r"p = 0\.019.*p = 2e-05.*interaction: .*p = 0\.24", 1),
    "binary": ("", 1),
    "derivative": (r"falls for 'Wind' from 3\.9\d to 10", 1),
    "journal": ("", 1),
    "wiggly": (r"^4\.[34]", 2),
}


@pytest.mark.parametrize("job", JOBS)
def test_each_job_runs_alone_and_prints_what_its_text_says(job, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    opening, *sections = (ROOT / "docs" / "how-do-i.md").read_text("utf-8").split("\n## ")
    assert len(sections) == len(JOBS)
    (section,) = [text for text in sections if job in text.splitlines()[0]]
    exec(code_of(opening + section), {})
    printed, figures = JOBS[job]
    assert re.search(printed, capsys.readouterr().out, re.DOTALL)
    assert [plt.figure(n).axes[0].has_data() for n in plt.get_fignums()] == [True] * figures


def test_the_manual_is_short():
    pages = [ROOT / "README.md", *ROOT.glob("docs/*.md")]
    assert sum(len(page.read_text("utf-8").split()) for page in pages) < 18_000


def test_links_lead_somewhere():
    for page in ROOT.glob("docs/*.md"):
        targets = re.findall(r'(?:\]\(|src=")([\w./-]+\.(?:md|png|py))', page.read_text("utf-8"))
        assert [name for name in targets if not (page.parent / name).exists()] == [], page.name


def test_the_citation_is_of_this_package_and_version():
    lines = (ROOT / "CITATION.cff").read_text("utf-8").splitlines()
    assert {"title: robustviz", f"version: {rv.__version__}"} <= set(lines)
