"""Redraw the committed pictures and the gallery's README.

Run ``python docs/redraw.py`` for all of them, or name some of five-figures, screen, omd-patterns,
report and gallery.
"""

import argparse
import ast
import contextlib
import io
import runpy
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from unittest import mock

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
from matplotlib import font_manager
from matplotlib.figure import Figure
from PIL import Image, ImageDraw, ImageFont
from scipy.spatial import KDTree

DOCS = Path(__file__).resolve().parent
GALLERY = DOCS.parent / "gallery"

# The pictures in docs/ that are the first figure of a gallery script.
FIGURES = {
    "five-figures": "5_figures/1_five_figures.py",
    "screen": "1_rows/1_screen_davis.py",
    "omd-patterns": "2_shape/diagnose_patterns.py",
}

# Sizes are in pixels. A picture is shown at half its width, so that it is sharp on a fine screen.
WIDTH = 1640
SHEET_COLUMNS = 3
TALLEST_THUMBNAIL = 400
CAPTION_HEIGHT = 40
MARGIN = 14

# A palette makes a file much smaller.
EXACT_COLORS = 96
RARE_COLORS = 96


@contextlib.contextmanager
def first_figure(script: Path) -> Iterator[Figure]:
    """Run a gallery script in an empty folder, without its printing, and give its first figure."""
    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.chdir(folder),
        contextlib.redirect_stdout(io.StringIO()),
        mock.patch.object(plt, "show"),
    ):
        runpy.run_path(str(script), run_name="__main__")
    yield plt.figure(plt.get_fignums()[0])
    plt.close("all")


def rendered(figure: Figure, width: int, height: float = float("inf")) -> Image.Image:
    """Draw a figure as large as fits the width and height."""
    buffer = io.BytesIO()
    figure.savefig(buffer, dpi=min(width / figure.get_figwidth(), height / figure.get_figheight()))
    return Image.open(buffer)


def save(picture: Image.Image, path: Path) -> None:
    """Write a picture as a small PNG."""
    picture = picture.convert("RGB")
    counted = sorted(picture.getcolors(picture.width * picture.height), reverse=True)
    colors = np.array([color for _, color in counted])
    # The commonest colours stay exact, so that pale bands keep their tint. An octree adds the rare.
    rare = picture.quantize(RARE_COLORS, Image.Quantize.FASTOCTREE).getpalette()
    palette = np.vstack([colors[:EXACT_COLORS], np.reshape(rare, (-1, 3))[:RARE_COLORS]])
    nearest = np.zeros((256, 256, 256), np.uint8)
    nearest[*colors.T] = KDTree(palette).query(colors)[1]
    small = Image.fromarray(nearest[*np.moveaxis(np.asarray(picture), 2, 0)])
    small.putpalette(palette.ravel().tolist())
    small.save(path, optimize=True)
    print(f"{path.relative_to(DOCS.parent)}: {path.stat().st_size / 1000:.0f} kB")


def draw_sheet(section: Path) -> None:
    """Draw the first figure of each of a section's scripts, under the script's name."""
    scripts = sorted(section.glob("*.py"))
    cell = WIDTH // SHEET_COLUMNS
    font = ImageFont.truetype(font_manager.findfont("DejaVu Sans:bold"), 21)
    sheet = Image.new("RGB", (WIDTH, len(scripts) * 2 * TALLEST_THUMBNAIL), "white")
    top = MARGIN
    for start in range(0, len(scripts), SHEET_COLUMNS):
        heights = []
        for column, script in enumerate(scripts[start : start + SHEET_COLUMNS]):
            with first_figure(script) as figure:
                thumbnail = rendered(figure, cell - 2 * MARGIN, TALLEST_THUMBNAIL)
            left = column * cell + MARGIN
            ImageDraw.Draw(sheet).text((left, top), script.name, "black", font)
            sheet.paste(thumbnail, (left, top + CAPTION_HEIGHT))
            heights.append(thumbnail.height)
        top += CAPTION_HEIGHT + max(heights) + 2 * MARGIN
    save(sheet.crop((0, 0, WIDTH, top)), section.with_suffix(".png"))


def heading(folder: Path) -> tuple[str, str]:
    """Return the title and the text of a folder's header."""
    (header,) = folder.glob("GALLERY_HEADER.*")
    title, _, text = header.read_text(encoding="utf-8").split("\n", 2)
    return title, text.strip()


def write_readme(sections: list[Path]) -> None:
    """Write the page that shows each section's sheet and links to its scripts."""
    title, text = heading(GALLERY)
    lines = ["<!-- Written by docs/redraw.py. -->", "", f"# {title}", "", text]
    for section in sections:
        title, text = heading(section)
        sheet = f'<img src="{section.name}.png" width="820" alt="A figure from each script below">'
        lines += ["", f"## {title}", "", text, "", sheet, "", "| Script | Question |", "|---|---|"]
        for script in sorted(section.glob("*.py")):
            docstring = ast.get_docstring(ast.parse(script.read_text(encoding="utf-8")))
            question = docstring.splitlines()[0]
            lines.append(f"| [{script.name}]({section.name}/{script.name}) | {question} |")
    (GALLERY / "README.md").write_text("\n".join(lines) + "\n", encoding="utf-8")


def draw_report() -> None:
    """Photograph the first screen of the example report, if Chromium is installed."""
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    if browser is None:
        print("docs/report.png is not redrawn: chromium is not on the PATH")
        return
    from playwright.sync_api import sync_playwright

    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        report = Path(folder) / "report.html"
        command = [sys.executable, "-m", "robustviz", "report", "--example", "davis", "-o", report]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        page = playwright.chromium.launch(executable_path=browser).new_page(
            viewport={"width": 1120, "height": 760}, device_scale_factor=1.5
        )
        page.goto(report.as_uri(), wait_until="networkidle")
        save(Image.open(io.BytesIO(page.screenshot())), DOCS / "report.png")


def main() -> None:
    """Redraw the pictures that the command line names, or all."""
    known = [*FIGURES, "report", "gallery"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=known)
    names = parser.parse_args().names
    if unknown := sorted(set(names) - set(known)):
        parser.error(f"no picture is called {', '.join(unknown)}; choose from {', '.join(known)}")
    mpl.use("agg")
    mpl.rcdefaults()
    for name, script in FIGURES.items():
        if name in names:
            with first_figure(GALLERY / script) as figure:
                save(rendered(figure, WIDTH), DOCS / f"{name}.png")
    if "report" in names:
        draw_report()
    if "gallery" in names:
        sections = sorted(header.parent for header in GALLERY.glob("*/GALLERY_HEADER.rst"))
        for section in sections:
            draw_sheet(section)
        write_readme(sections)


if __name__ == "__main__":
    main()
