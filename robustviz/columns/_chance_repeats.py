"""How many rows would repeat by chance in a table with these gaps and these related columns.

The rows are cut into small strata of like rows, and each column is taken to be shuffled within each
stratum. That keeps the gaps, the heaps and most of the dependence, and parts any true duplicates.
"""

import numpy as np
import pandas as pd

from .._core.types import Array, Positions
from . import _tuning as tuning


def chance_repeats(values: Array, rest: Positions) -> float:
    """Return how many rows would equal an earlier one if (k, n) values were shuffled in strata.

    `rest` numbers the distinct rows of any further columns, which are shuffled as one.
    """
    strata = _strata(values)
    sizes = np.bincount(strata)
    pairs = np.maximum(sizes * (sizes - 1) / 2, 1)
    match_chances = np.ones(len(sizes))
    for column in [*values, rest]:
        levels = pd.factorize(column, use_na_sentinel=False)[0]
        cells, counts = np.unique(levels * len(sizes) + strata, return_counts=True)
        match_chances *= np.bincount(cells % len(sizes), counts * (counts - 1) / 2) / pairs
    # A row with i earlier rows in its stratum is new with probability (1 - chance)^i.
    earlier = pd.Series(strata).groupby(strata).cumcount().to_numpy()
    return float((1 - (1 - match_chances[strata]) ** earlier).sum())


def _strata(values: Array) -> Positions:
    """Number the strata that come of halving the rows again and again along their first component.

    The components are of the columns' ranks and of their gaps.
    """
    n = values.shape[1]
    ranks = pd.DataFrame(values.T).rank(pct=True).fillna(0.5).to_numpy()
    gaps = np.isnan(values.T)
    features = np.hstack([ranks, tuning.GAP_WEIGHT * gaps[:, gaps.any(axis=0)]])
    most_rows = max(tuning.STRATUM_ROWS, n // tuning.MOST_STRATA)
    strata = np.zeros(n, np.intp)
    finished = 0
    waiting = [np.arange(n)]
    while waiting:
        rows = waiting.pop()
        if len(rows) > most_rows:
            centered = features[rows] - features[rows].mean(axis=0)
            first_axis = np.linalg.eigh(centered.T @ centered)[1][:, -1]
            # Summed row by row, equal rows get equal scores to the last bit, and stay together.
            is_above = (centered * first_axis).sum(axis=1) > 0
            if is_above.any() and not is_above.all():
                waiting += [rows[is_above], rows[~is_above]]
                continue
        strata[rows] = finished
        finished += 1
    return strata
