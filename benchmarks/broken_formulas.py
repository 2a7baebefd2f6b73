"""Errors planted in the formulas of public tables: how often the right cell is blamed.

Needs the `benchmark` extra. One cell of a formula is spoiled in 1% of the rows, at least two.
"""

import zlib
from collections.abc import Iterator

import numpy as np
import pandas as pd
from _real_tables import NAMES, whole

import robustviz as rv
from robustviz.screening._explain.evidence import Evidence

SEEDS = range(4)


def trials(name: str) -> Iterator[tuple[str, bool]]:
    """Yield, for each spoiled row that breaks a formula, the kind of cell and if it is blamed."""
    clean = Evidence(rv.screen(whole(name).head(1000)))
    relations = clean.layout.relations
    names = clean.layout.names
    for seed in SEEDS if relations else ():
        rng = np.random.default_rng([seed, zlib.crc32(name.encode())])
        values = clean.table.values.copy()
        planted = {}
        usual = np.flatnonzero(~clean.is_flagged)
        for row in rng.choice(usual, max(2, len(values) // 100), replace=False):
            broken = relations[rng.integers(len(relations))]
            j = rng.choice(broken.columns)
            value = values[row, j]
            values[row, j] = rng.choice([10 * value, -value, rng.choice(values[:, j])])
            kind = "derived cell" if j == broken.derived else "source"
            for other in relations if rng.random() < 0.5 else ():
                if j in other.columns[1:] and other.derived not in broken.columns:
                    values[row, other.derived] = other.implied(values[[row]].T)[0, 0]
                    kind = "source, and other columns computed from the wrong value"
            planted[row] = (kind, names[j])
        reasons = rv.screen(pd.DataFrame(values, columns=names)).reasons
        for row, (kind, column) in planted.items():
            if row in reasons.index and "obey" in reasons["reason"][row]:
                yield kind, reasons["column"][row] == column


if __name__ == "__main__":
    results = pd.DataFrame([t for name in NAMES for t in trials(name)], columns=["wrong", "blamed"])
    print(results.groupby("wrong")["blamed"].agg(["size", "mean"]).round(3).to_string())
    print(f"all: {results['blamed'].mean():.3f}")
