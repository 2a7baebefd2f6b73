"""The default smooth on scatter plots that were drawn at random from public tables.

Arguments pick among "faults", "speed" and "sheets". "speed" times the surfaces beside mgcv's, if
R is installed. "sheets" draws every plot on contact sheets, in the working directory.
"""

import shutil
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from _scatter_plots import cases, lowess, summary, table_of
from _timing import best_time, report

import robustviz as rv

MGCV = """
suppressMessages(library(mgcv))
for (file in commandArgs(TRUE)) {
  d <- setNames(read.csv(file), c("a", "b", "y"))
  binary <- length(unique(d$y)) == 2
  if (binary) d$y <- d$y == max(d$y)
  family <- if (binary) binomial else gaussian
  cat(min(replicate(3, system.time(gcFirst = FALSE, predict(
    gam(y ~ te(a, b), family, d, method = "REML"), se.fit = TRUE))[[3]])), "")
}
"""
SHEET = (6, 8)


def faults() -> None:
    for title, figures in {
        "Curves": summary("pairs.csv"),
        "statsmodels' lowess": summary("pairs.csv", lowess),
        "Surfaces": summary("triples.csv"),
    }.items():
        report(title, ", ".join(f"{name} {value:.3g}" for name, value in figures.items()))


def speed() -> None:
    """Time each surface with its standard errors at its rows."""
    tables = [table_of(case) for case in cases("triples.csv")]
    ours = [
        best_time(lambda _, t=table: rv.smooth(t, x=list(t)[:2], y=list(t)[2]).band(t))
        for table in tables
    ]
    figure = f"mean {1000 * np.mean(ours):.0f} ms, median {1000 * np.median(ours):.0f} ms"
    if shutil.which("Rscript"):
        with tempfile.TemporaryDirectory() as folder:
            files = [Path(folder, f"{number}.csv") for number in range(len(tables))]
            for table, file in zip(tables, files, strict=True):
                table.to_csv(file, index=False)
            script = Path(folder, "mgcv.R")
            script.write_text(MGCV)
            peer = np.array(subprocess.check_output(["Rscript", script, *files]).split(), float)
        figure += f"; {peer.sum() / np.sum(ours):.1f}x as fast as mgcv in all"
        figure += f", {np.median(peer / ours):.1f}x on the median table"
    report("the listed surfaces", figure)


def sheets() -> None:
    plt.switch_backend("agg")
    plt.rcParams.update({"font.size": 6, "lines.markersize": 3})
    for name in ("pairs", "triples"):
        listed = cases(f"{name}.csv")
        for start in range(0, len(listed), np.prod(SHEET)):
            figure, axes = plt.subplots(*SHEET, figsize=(20, 12), layout="constrained")
            for ax, case in zip(axes.flat, listed[start:], strict=False):
                plot = rv.plot_smooth if name == "pairs" else rv.plot_surface
                plot(table_of(case), x=case.x.split(), y=case.y, legend=name != "pairs", ax=ax)
                ax.set_title(f"{case.Index} {case.table}")
            for ax in axes.flat[len(listed) - start :]:
                ax.remove()
            figure.savefig(f"{name}-{start:03d}.png", dpi=100)
            plt.close(figure)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for part in (faults, speed, sheets):
        if part.__name__ in (sys.argv[1:] or ["faults", "speed"]):
            part()
