"""The confusion table of `diagnose` on clear cases, under random affine maps."""

from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
from _families import FAMILIES

import robustviz as rv

SIZES = [(100, 2), (100, 8), (150, 4), (300, 3), (300, 6), (1000, 2), (1000, 8)]


def verdicts(size: tuple[int, int]) -> list[tuple]:
    (n, k), rng, rows = size, np.random.default_rng(size), []
    for truth, families in FAMILIES.items():
        for number in range(150 if truth == "consistent" else 30):
            x = families[number % len(families)](rng, n, k) @ rng.normal(size=(k, k)) + rng.normal(
                size=k
            )
            rows.append((truth, number % len(families), size, rv.diagnose(x, workers=1).pattern))
    return rows


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        rows = [row for part in pool.map(verdicts, SIZES) for row in part]
    found = pd.DataFrame(rows, columns=["truth", "family", "size", "said"])
    table = pd.crosstab(found.truth, found.said, normalize="index").loc[
        list(FAMILIES), list(FAMILIES)
    ]
    print((100 * table).round(1).to_string())
    for by in ("size", "family"):
        print(
            (found.truth == found.said)
            .groupby([found.truth, found[by]])
            .mean()
            .unstack()
            .round(2)
            .to_string()
        )
