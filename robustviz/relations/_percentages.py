"""Recognising a count and its own percentage or rate, which are related by arithmetic alone."""

import numpy as np

from .._core.sampling import random_subset
from .._core.types import Array
from ..columns._values import finite

_ROWS = 100  # So many rows are looked at.
_LEAST_ROWS = 8
_BASES = (1, 100, 1000, 10_000, 100_000)  # A rate is a share, a percentage, or per so many.
_MOST_PARTS = 6  # The whole is a column, or the sum of up to so many.
_TOLERANCE = 0.01  # The typical row's whole is matched to this share, which allows for rounding.


def is_own_rate(count: Array, rate: Array, columns: Array) -> bool:
    """Whether `rate` is `count` over one of the (k, n) columns, or over the sum of a few."""
    rows = np.flatnonzero((count > 0) & (rate > 0))
    if len(rows) < _LEAST_ROWS:
        return False
    rows = rows[random_subset(len(rows), _ROWS)]
    columns = finite(columns[:, rows])
    with np.errstate(all="ignore"):
        wholes = count[rows] / rate[rows]
        # A constant ratio is a change of unit, and would match any column that hardly varies.
        if np.median(np.abs(wholes / np.median(wholes) - 1)) < 3 * _TOLERANCE:
            return False
        parts = np.nan_to_num(columns / wholes, nan=0, posinf=0, neginf=0)
    # The rate and the whole could change places in the formula. The rate is the one that stays
    # under its base, as a percentage does, or else the one with fractions, as goals per game have.
    is_tally = np.nansum(columns % 1, axis=1) == 0
    tallies = parts[is_tally & np.any(rate[rows] % 1)]
    high = np.quantile(rate[rows], 0.9)
    return any(_fill_the_whole((parts if high <= base else tallies) / base) for base in _BASES)


def _fill_the_whole(shares: Array) -> bool:
    """Take the largest of the (k, m) shares that fits, again and again, until they add up to 1."""
    left = np.ones(shares.shape[1])
    for _ in range(_MOST_PARTS):
        fits = np.mean(left - shares > -_TOLERANCE, axis=1) >= 0.75
        if not fits.any():
            return False
        best = int(np.argmax(np.where(fits, np.median(shares, axis=1), -np.inf)))
        left = left - shares[best]
        if np.median(np.abs(left)) < _TOLERANCE:
            return True
        shares = np.delete(shares, best, axis=0)
    return False
