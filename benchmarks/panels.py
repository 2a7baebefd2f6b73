"""Errors planted in panels: `screen` with and without `subject=` and `time=`.

Needs the `benchmark` extra. Of each table's first 1,500 rows and continuous columns, one cell is
replaced by another subject's value in 1% of the rows, at least three.
"""

import zlib
from pathlib import Path

import numpy as np
import pandas as pd
from _real_tables import is_continuous, whole
from sklearn.metrics import average_precision_score

import robustviz as rv

PANELS = pd.read_csv(Path(__file__).with_name("panels.csv"))


def spoilt(name: str, subject: str, time: str, seed: int) -> tuple[pd.DataFrame, np.ndarray]:
    """Return a panel with errors, and which rows have one."""
    table = whole(name).head(1500)
    columns = [c for c in table if c not in (subject, time) and is_continuous(table[c])]
    data = table[[subject, time, *columns]].dropna().reset_index(drop=True)
    data = data.astype(dict.fromkeys(columns, float))
    rng = np.random.default_rng([seed, zlib.crc32(name.encode())])
    rows = rng.choice(len(data), max(3, len(data) // 100), replace=False)
    clean = data.copy()
    for row in rows:
        column = columns[rng.integers(len(columns))]
        others = clean[column][clean[subject] != clean[subject][row]]
        data.loc[row, column] = rng.choice(others)
    return data, np.isin(np.arange(len(data)), rows)


def measure(seeds: int) -> pd.DataFrame:
    records = []
    for name, subject, time in PANELS.itertuples(index=False):
        for seed in range(seeds):
            data, truth = spoilt(name, subject, time, seed)
            panel = rv.screen(data, subject=subject, time=time)
            plain = rv.screen(data.drop(columns=[subject, time]))
            records.append(
                {
                    "table": name,
                    "average precision": average_precision_score(truth, panel.scores.fillna(0)),
                    "found": panel.is_flagged[truth].mean(),
                    "others flagged": panel.is_flagged[~truth].mean(),
                    "precision without": average_precision_score(truth, plain.scores.fillna(0)),
                }
            )
    return pd.DataFrame(records).groupby("table", sort=False).mean()


if __name__ == "__main__":
    results = measure(seeds=5)
    print(results.round(3).to_string())
    print(results.mean().round(3).to_string())
