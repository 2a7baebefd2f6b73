"""How often the cause that `screen` offers for a flag is the one that was planted.

Needs the `benchmark` extra. Errors of eleven kinds are planted in the public tables, and four of
the kinds are slips that the screen can name. A hint on a row that was not spoiled counts as wrong.
An argument such as `0::2` takes a slice of the tables.
"""

import sys
import zlib

import numpy as np
import pandas as pd
from _real_tables import FURTHER, NAMES, STANDARD, continuous, spoil, whole

import robustviz as rv

# The words of each hint, and the errors for which it is right.
HINTS = {
    "decimal point": ("times 10", "over 10"),
    "sign wrong": ("sign lost",),
    "look exchanged": ("cells exchanged",),
}


def spoiled(name: str, seed: int) -> tuple[pd.DataFrame, dict[int, str]]:
    """Return a table and each spoiled row's kind of error."""
    data, planted = spoil(continuous(whole(name)), STANDARD | FURTHER, name, seed)
    kinds = {row: kind for row, _, kind in planted}
    rng = np.random.default_rng([seed, zlib.crc32(name.encode()), 1])
    row = int(rng.integers(len(data)))
    if row not in kinds and data.shape[1] > 1 and rng.random() < len(kinds) / 10:
        pair = rng.choice(data.shape[1], 2, replace=False)
        data.iloc[row, pair] = data.iloc[row, pair[::-1]].to_numpy()
        kinds[row] = "cells exchanged"
    return data, kinds


def flags(name: str, seed: int) -> list[tuple[str, str]]:
    """Return each flagged row's kind of error, and its reason."""
    data, kinds = spoiled(name, seed)
    reasons = rv.screen(data, workers=1).reasons["reason"]
    return [(kinds.get(row, "none"), reason) for row, reason in reasons.items()]


def summary(names: list[str], seeds: range = range(1)) -> pd.DataFrame:
    records = [flag for name in names for seed in seeds for flag in flags(name, seed)]
    results = pd.DataFrame(records, columns=["error", "reason"])
    counts = {}
    for words, errors in HINTS.items():
        is_hinted = results["reason"].str.contains(words)
        is_slip = results["error"].isin(errors)
        counts[words] = [is_hinted.sum(), (is_hinted & is_slip).sum(), is_slip.sum()]
    table = pd.DataFrame(counts, ["hints", "right", "flagged slips"]).T
    table.loc["all"] = table.sum()
    table["share right"] = table["right"] / table["hints"]
    table["share of slips hinted"] = table["right"] / table["flagged slips"]
    return table


if __name__ == "__main__":
    bounds = sys.argv[1].split(":") if len(sys.argv) > 1 else [""]
    part = slice(*(int(bound) if bound else None for bound in bounds))
    print(summary(NAMES[part], range(2)).round(3).to_string())
