"""Speed and size of the report, and the speed of `read_table`."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from _timing import best_time, peak_gigabytes, report, run_python

import robustviz as rv

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        page = Path(folder) / "report.html"
        for n, groups, limit in [(1000, 1, 10), (100_000, 1, 60), (100_000, 24, None)]:
            group = f"np.arange({n}) % {groups}" if groups > 1 else None
            code = f"x = np.random.default_rng(0).standard_t(8, ({n}, 10))"
            call = f"rv.report(x, path={str(page)!r}, group={group})"
            seconds = float(run_python(f"{code}; t = time.time(); {call}; print(time.time() - t)"))
            peak = peak_gigabytes(f"{code}; {call}") if limit else 0
            size = page.stat().st_size / 1e6
            figure = f"{seconds:.1f} s, {size:.1f} MB" + f", {peak:.2f} GB of memory" * bool(limit)
            target = f"{limit} s, 2 GB, 5 MB" if limit else "5 MB"
            met = seconds < (limit or np.inf) and size < 5 and peak < 2
            report(f"report, {n:,} x 10" + f" in {groups} groups" * (groups > 1), figure)

        table, rng = Path(folder) / "table.csv", np.random.default_rng(0)
        frame = pd.DataFrame(rng.normal(size=(1_030_000, 10)).round(6)).add_prefix("x")
        frame.assign(kind=rng.choice(["a", "b"], len(frame))).to_csv(table, index=False)
        ratio = best_time(lambda _: rv.read_table(table), 7) / best_time(
            lambda _: pd.read_csv(table), 7
        )
        report(
            f"`read_table`, {table.stat().st_size / 1000000.0:.0f} MB",
            f"{ratio:.2f}x `pandas.read_csv`",
        )
