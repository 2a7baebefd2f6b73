"""Missing-value codes planted in 230 public tables, and the findings on those tables untouched.

Needs the `benchmark` extra. With --list, prints every finding on the untouched tables. Only the
columns are read, with no model fitted, so it takes under a minute.
"""

import sys
import zlib

import numpy as np
import pandas as pd
from _real_tables import NAMES, continuous, whole

from robustviz._core.batching import make_runner
from robustviz._core.table import pick
from robustviz.columns._findings import CODE, Finding
from robustviz.columns._inspection import inspect_columns
from robustviz.columns._reading import read_whole


def nines_above(column: pd.Series) -> float:
    """Return the least of 99, 999 and so on that is above every value, however narrowly."""
    return float(10 ** max(2, len(f"{max(column.max(), 0) + 1:.0f}")) - 1)


# Each gives the code for a column, whether or not it lies outside that column's range.
CODES = {
    "nines above the range": nines_above,
    "999": lambda column: 999.0,
    "-99": lambda column: -99.0,
    "-999": lambda column: -999.0,
    "-9": lambda column: -9.0,
    "-1": lambda column: -1.0,
}


def findings(table: pd.DataFrame) -> tuple[Finding, ...]:
    return read_whole(table, None, None, None, "omit", make_runner(0, 1, False)).layout.findings


def planted(name: str, table: pd.DataFrame) -> dict[str, bool]:
    """Put each code in 3% to 30% of one continuous column, and say whether it is named."""
    rng = np.random.default_rng(zlib.crc32(name.encode()))
    named = {}
    for kind, code_for in CODES.items():
        column = table.iloc[:, rng.integers(table.shape[1])].copy()
        code = code_for(column)
        size = max(1, round(rng.uniform(0.03, 0.3) * len(column)))
        column.iloc[rng.choice(len(column), size, replace=False)] = code
        (reading,) = inspect_columns(pick(column, None, None, None), False, {})
        named[kind] = code in reading.codes
    return named


if __name__ == "__main__":
    tables = {name: whole(name) for name in NAMES}
    trials = pd.DataFrame([planted(name, continuous(table)) for name, table in tables.items()])
    print(f"Planted codes that are named:\n{trials.mean().round(3).to_string()}")
    print(f"all: {trials.to_numpy().mean():.3f}\n")
    said = pd.DataFrame(
        [(name, *finding) for name, table in tables.items() for finding in findings(table)],
        columns=["table", *Finding._fields],
    )
    counts = said.groupby("kind")["table"].nunique()
    print(f"Of {len(tables)} untouched tables, those with a finding:\n{counts.to_string()}")
    shown = said if "--list" in sys.argv else said[said["kind"] == CODE]
    for name, text in shown.sort_values("kind", kind="stable")[["table", "text"]].to_numpy():
        print(f"{name}: {text}")
