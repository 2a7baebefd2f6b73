"""The confusion table of `diagnose` on clear cases, under random affine maps.

A number sets the samples of each kind and size, by default 30; normal ones get five times as many.
"""

import sys

import numpy as np
import pandas as pd
from _families import FAMILIES

import robustviz as rv

SAMPLES = next((int(word) for word in sys.argv[1:] if word.isdigit()), 30)
SIZES = [(100, 2), (100, 8), (150, 4), (300, 3), (300, 6), (1000, 2), (1000, 8)]


def verdicts(size: tuple[int, int]) -> list[tuple]:
    n, k = size
    rng = np.random.default_rng(size)
    rows = []
    for truth, families in FAMILIES.items():
        for number in range(5 * SAMPLES if truth == "consistent" else SAMPLES):
            x = families[number % len(families)](rng, n, k) @ rng.normal(size=(k, k)) + rng.normal(
                size=k
            )
            rows.append((truth, number % len(families), size, rv.diagnose(x, workers=1).pattern))
    return rows


if __name__ == "__main__":
    rows = [row for size in SIZES for row in verdicts(size)]
    found = pd.DataFrame(rows, columns=["truth", "family", "size", "said"])
    table = pd.crosstab(found.truth, found.said, normalize="index")
    table = table.reindex(index=list(FAMILIES), columns=[*FAMILIES, "not-normal"], fill_value=0)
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
