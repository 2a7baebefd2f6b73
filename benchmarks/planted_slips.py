"""How often the cause that `screen` offers for a flag is the one that was planted.

Needs the `benchmark` extra. Errors of eleven kinds are planted in the public tables, and four of
the kinds are slips that the screen can name. Hints on rows that were not spoiled are counted apart,
as the tables hold slips of their own.
"""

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


def summary(names: list[str], seed: int = 0) -> pd.DataFrame:
    records = [flag for name in names for flag in flags(name, seed)]
    results = pd.DataFrame(records, columns=["error", "reason"])
    is_spoiled = results["error"] != "none"
    counts = {}
    for words, errors in HINTS.items():
        is_hinted = results["reason"].str.contains(words)
        is_slip = results["error"].isin(errors)
        counts[words] = {
            "hints": (is_hinted & is_spoiled).sum(),
            "right": (is_hinted & is_slip).sum(),
            "flagged slips": is_slip.sum(),
            "hints on other rows": (is_hinted & ~is_spoiled).sum(),
        }
    table = pd.DataFrame(counts).T
    table.loc["all"] = table.sum()
    table["share right"] = table["right"] / table["hints"]
    table["share of slips hinted"] = table["right"] / table["flagged slips"]
    return table


if __name__ == "__main__":
    print(summary(NAMES).round(3).to_string())
