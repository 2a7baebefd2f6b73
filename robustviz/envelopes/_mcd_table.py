"""The MCD's cutoffs at common sizes, smoothed from a stored table of simulations.

An entry is the log of a squared cutoff over its chi-square quantile. The table is written by
`benchmarks/mcd_cutoffs.py`.
"""

from functools import cache
from pathlib import Path

import numpy as np

from .._core.types import Array

PATH = Path(__file__).with_name("mcd_cutoffs.csv")
MOST_ROWS = 2000
MOST_COLUMNS = 20
ROW_TAILS = (0.2, 0.1, 0.05, 0.025, 0.01, 0.0025, 1e-3, 1e-4, 1e-6, 1e-12)
SAMPLE_TAILS = (0.5, 0.2, 0.1, 0.05, 0.01, 1e-3)

# These were set by leaving out each size in turn; `benchmarks/mcd_cutoffs.py check` tests them.
_DECAY = 1.2  # entries fall about as n to minus this power
_ROW_BANDWIDTH = 0.7
_COLUMN_BANDWIDTH = 0.8


def least_rows(k: int) -> int:
    """Return the fewest rows that the table serves."""
    return max(25, 3 * k)


def stored_ratios(n: int, k: int) -> tuple[Array, Array] | None:
    """Return the entries at ROW_TAILS and at SAMPLE_TAILS, or None for a size beyond the table.

    They come from a local quadratic regression on the logs of n and k, with a term for the
    rounding of the subset's size (n + k + 1) // 2. One column is quick enough to simulate.
    """
    if not (2 <= k <= MOST_COLUMNS and least_rows(k) <= n <= MOST_ROWS):
        return None
    rows, columns, n_sim = _table()[:, :3].T
    longer = np.log(rows / n)
    wider = np.log((columns + 2) / (k + 2))
    rounding = ((rows + columns) % 2 - (n + k) % 2) * n / rows
    design = np.column_stack(
        [np.ones(len(rows)), longer, wider, longer**2, longer * wider, wider**2, rounding]
    )
    trend = np.exp(wider - _DECAY * longer)
    nearness = np.exp(-((longer / _ROW_BANDWIDTH) ** 2 + (wider / _COLUMN_BANDWIDTH) ** 2) / 2)
    precision = n_sim / (1 + rows / 100)  # of an entry relative to the trend, roughly
    root_weights = np.sqrt(nearness * precision)[:, None]
    entries = _table()[:, 3:] / trend[:, None]
    ratios = np.linalg.lstsq(design * root_weights, entries * root_weights)[0][0]
    return ratios[: len(ROW_TAILS)], ratios[len(ROW_TAILS) :]


@cache
def _table() -> Array:
    return np.loadtxt(PATH, delimiter=",", skiprows=1)
