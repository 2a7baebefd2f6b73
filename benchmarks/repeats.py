"""How often repeated rows are named in real surveys that have none, and where some are planted.

Needs the `benchmark` extra. The tables are those of `real_tables.txt` with no date and no two rows
alike. In a few of their coarse columns many rows are alike, although none was entered twice.
"""

import zlib
from collections.abc import Iterator

import numpy as np
import pandas as pd
from _real_tables import NAMES, whole

import robustviz as rv
from robustviz._core.batching import make_runner
from robustviz.columns._findings import REPEAT, Finding
from robustviz.columns._reading import read_whole


def findings(data: pd.DataFrame) -> list[Finding]:
    read = read_whole(
        data.reset_index(drop=True), None, None, None, "omit", make_runner(0, 1, False)
    )
    return [
        found for found in read.layout.findings if found.kind == REPEAT and found.column is None
    ]


def trials(name: str) -> Iterator[tuple[str, pd.DataFrame, int]]:
    """Yield each trial's name, its table, and the number of rows that were planted in it."""
    table = whole(name)
    n = len(table)
    coarse = [column for column in table if 2 <= table[column].nunique() <= n / 3]
    if n < 150 or len(coarse) < 6 or table.duplicated().any():
        return
    roles = rv.screen(table).variables["role"]
    if (roles == "date").any():
        return
    rng = np.random.default_rng(zlib.crc32(name.encode()))
    for k in (4, 5, 6):
        narrow = table[rng.choice(coarse, k, replace=False)]
        if narrow.duplicated().any() and (roles[narrow.columns] == "measurement").any():
            yield "coarse columns, nothing planted", narrow, 0
            yield (
                "coarse columns, a tenth pasted again",
                pd.concat([narrow, narrow[: n // 10]]),
                n // 10,
            )
    for rows in (1, 5):
        yield (
            f"all columns, {rows} repeated",
            pd.concat([table, table.sample(rows, random_state=rng)]),
            rows,
        )


if __name__ == "__main__":
    records = []
    for name in NAMES:
        for trial, data, planted in trials(name):
            counted = sum(found.count for found in findings(data))
            ratio = counted / planted if counted and planted else np.nan
            records.append((trial, counted > 0, ratio))
    results = pd.DataFrame(records, columns=["trial", "named", "ratio"]).groupby("trial")
    summary = results.agg(
        tables=("named", "size"), named=("named", "mean"), count_over_planted=("ratio", "median")
    )
    print(summary.round(2).to_string())
