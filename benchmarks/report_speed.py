"""Speed and size of the report in whole new processes, and the speed of `read_table`."""

import compileall
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from _timing import best_time, peak_gigabytes, report

import robustviz as rv


def cold_seconds(code: str, repeats: int) -> float:
    return best_time(lambda _: subprocess.run([sys.executable, "-c", code], check=True), repeats)


def seaborn_seconds(folder: Path) -> float:
    picture = str(folder / "plot.png")
    scatter = f"sns.scatterplot(x=range(1000), y=range(1000)).figure.savefig({picture!r})"
    return cold_seconds(f"import seaborn as sns; {scatter}", 3)


def reports(folder: Path) -> None:
    page = str(folder / "report.html")
    plain = seaborn_seconds(folder)
    for n, groups in [(1000, 1), (1000, 12), (100_000, 1), (100_000, 24)]:
        group = f"np.arange({n}) % {groups}" if groups > 1 else None
        code = f"x = np.random.default_rng(0).standard_t(8, ({n}, 10)); "
        code += f"rv.report(x, path={page!r}, group={group})"
        seconds = cold_seconds(f"import numpy as np, robustviz as rv; {code}", 3 if n < 5000 else 1)
        report(
            f"report, {n:,} x 10" + (f" in {groups} groups" if group else ""),
            f"{seconds:.1f} s, {seconds / plain:.1f}x a seaborn scatter plot; "
            f"{peak_gigabytes(code):.2f} GB of memory, {Path(page).stat().st_size / 1e6:.1f} MB",
        )


def related_reports(folder: Path) -> None:
    """Time the pages that have smooths to fit: every pair is related, and one column is curved."""
    page = str(folder / "report.html")
    plain = seaborn_seconds(folder)
    table = (
        "x = np.random.default_rng(0).standard_t(8, (1000, 11)); x = x[:, 1:] + x[:, :1]; "
        "x[:, 0] += x[:, 1] ** 2 / 2"
    )
    for name, option in [
        ("related", ""),
        ("related, with a response", "response=0"),
        ("related, in 12 unequal groups", "group=np.random.default_rng(1).integers(12, size=1000)"),
    ]:
        code = f"{table}; rv.report(x, path={page!r}, {option})"
        seconds = cold_seconds(f"import numpy as np, robustviz as rv; {code}", 3)
        report(
            f"report, 1,000 x 10, {name}",
            f"{seconds:.1f} s, {seconds / plain:.1f}x a seaborn scatter plot; "
            f"{Path(page).stat().st_size / 1e6:.1f} MB",
        )


def reading(folder: Path) -> None:
    table = folder / "table.csv"
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(size=(1_030_000, 10)).round(6)).add_prefix("x")
    frame.assign(kind=rng.choice(["a", "b"], len(frame))).to_csv(table, index=False)
    ours, peer = (best_time(lambda _, f=f: f(table), 5) for f in (rv.read_table, pd.read_csv))
    size = table.stat().st_size / 1e6
    report(f"`read_table`, {size:.0f} MB", f"{ours / peer:.2f}x `pandas.read_csv`")


if __name__ == "__main__":
    compileall.compile_dir(
        rv.__path__[0], quiet=1
    )  # An installed package is compiled, as seaborn is.
    with tempfile.TemporaryDirectory() as name:
        reports(Path(name))
        related_reports(Path(name))
        reading(Path(name))
