"""The Python in the README and the manual runs as it is printed."""

import re
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import robustviz as rv

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "docs" / "getting-started.md"]


@pytest.mark.filterwarnings("ignore::robustviz.DataWarning")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_code_blocks_run_and_draw(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
    exec("\n".join(blocks), {})
    assert len(plt.get_fignums()) >= 4


def test_links_lead_somewhere():
    for page in ROOT.glob("docs/*.md"):
        targets = re.findall(r'(?:\]\(|src=")([\w./-]+\.(?:md|png|py))', page.read_text("utf-8"))
        assert [name for name in targets if not (page.parent / name).exists()] == [], page.name


def test_the_citation_is_of_this_package_and_version():
    lines = (ROOT / "CITATION.cff").read_text("utf-8").splitlines()
    assert {"title: robustviz", f"version: {rv.__version__}"} <= set(lines)
