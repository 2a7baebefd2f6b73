"""Speed and size of the report in whole new processes, and the speed of `read_table`."""

import compileall
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from _real_tables import whole
from _timing import best_time, peak_gigabytes, report

import robustviz as rv

ROUNDS = 7


def cold_seconds(code: str) -> float:
    command = [sys.executable, "-W", "ignore", "-c", code]
    return best_time(lambda _: subprocess.run(command, check=True), 1)


def time_report(title: str, setup: str, options: str, folder: Path, rounds: int = ROUNDS) -> None:
    """Time the report of a table `x` and a seaborn plot by turns, so that both meet one load."""
    page = folder / "report.html"
    scatter = "sns.scatterplot(x=range(1000), y=range(1000))"
    peer = f"import seaborn as sns; {scatter}.figure.savefig({str(folder / 'plot.png')!r})"
    code = f"{setup}; rv.report(x, path={str(page)!r}, {options})"
    ours = f"import numpy as np, robustviz as rv; {code}"
    seconds = np.array([[cold_seconds(ours), cold_seconds(peer)] for _ in range(rounds)])
    ratio = np.median(seconds[:, 0] / seconds[:, 1])
    report(
        f"report, {title}",
        f"{np.median(seconds[:, 0]):.1f} s, {ratio:.2f}x a seaborn scatter plot; "
        f"{peak_gigabytes(code):.2f} GB of memory, {page.stat().st_size / 1e6:.1f} MB",
    )


def unrelated_reports(folder: Path) -> None:
    for n, groups in [(1000, 1), (1000, 12), (100_000, 1), (100_000, 24)]:
        setup = f"x = np.random.default_rng(0).standard_t(8, ({n}, 10))"
        options = f"group=np.arange({n}) % {groups}" if groups > 1 else ""
        title = f"{n:,} x 10" + (f" in {groups} groups" if groups > 1 else "")
        time_report(title, setup, options, folder, ROUNDS if n < 5000 else 1)


def related_reports(folder: Path) -> None:
    """Time the pages that have smooths to fit: every pair is related, and one column is curved."""
    setup = (
        "x = np.random.default_rng(0).standard_t(8, (1000, 11)); x = x[:, 1:] + x[:, :1]; "
        "x[:, 0] += x[:, 1] ** 2 / 2"
    )
    for title, options in [
        ("related", ""),
        ("related, with a response", "response=0"),
        ("related, in 12 unequal groups", "group=np.random.default_rng(1).integers(12, size=1000)"),
    ]:
        time_report(f"1,000 x 10, {title}", setup, options, folder)


def real_reports(folder: Path) -> None:
    """Time public tables. The last two have clusters, for which more tests are simulated."""
    for name, options in [
        ("ISLR/Auto", "response='mpg'"),
        ("ISLR/Auto", "group='year'"),
        ("modeldata/concrete", "response='compressive_strength'"),
        ("datasets/quakes", "group=np.random.default_rng(1).integers(12, size=1000)"),
    ]:
        file = str(folder / "real.csv")
        whole(name).to_csv(file, index=False)
        time_report(f"{name}, with a {options.partition('=')[0]}", f"x = {file!r}", options, folder)


def reading(folder: Path) -> None:
    table = folder / "table.csv"
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(size=(1_030_000, 10)).round(6)).add_prefix("x")
    codes = rng.integers(100_000, size=len(frame)).astype(str)
    last_columns = {
        "words": rng.choice(["a", "b"], len(frame)),
        "100,000 zero-padded codes": np.char.zfill(codes, 5),
    }
    for name, column in last_columns.items():
        frame.assign(kind=column).to_csv(table, index=False)
        ours, peer = (best_time(lambda _, f=f: f(table), 5) for f in (rv.read_table, pd.read_csv))
        size = table.stat().st_size / 1e6
        report(f"`read_table`, {size:.0f} MB with {name}", f"{ours / peer:.2f}x `pandas.read_csv`")


if __name__ == "__main__":
    # An installed package is compiled, as seaborn is.
    compileall.compile_dir(rv.__path__[0], quiet=1)
    with tempfile.TemporaryDirectory() as name:
        unrelated_reports(Path(name))
        related_reports(Path(name))
        real_reports(Path(name))
        reading(Path(name))
