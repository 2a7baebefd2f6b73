"""What coarse rounding, ratings and 0/1 outcomes ask of a robust method."""

import numpy as np

from .._core.types import Array
from ._grid import find_grid

INSPECTED = 2000  # values, enough to see ties that matter
MANY_TIES = 0.07  # the chance that two values tie; normal ones rounded to a quarter SD reach it
SPREADING_SEED = 1898
_JUMPS = 4  # from one end of a 1-5 scale to the other
LEAST_LEVELS = 3  # two values are codes, not a rounded measurement
HEAP = 0.75  # a value with this share of the rows is a heap, which no rounding explains


def tie_chance(values: Array) -> float:
    """Return the chance that two of the values are equal."""
    counts = np.unique(values, return_counts=True)[1]
    return float(counts @ (counts - 1) / max(len(values) * (len(values) - 1), 1))


def ordinary_reach(values: Array) -> float:
    """Return a residual that is no outlier among heavily tied values; 0 if few tie.

    Their robust spread can be 0, and every other value would then pass for an outlier.
    """
    ordered = np.sort(values)
    others = np.abs(ordered - ordered[len(ordered) // 2])
    if not others.any() or tie_chance(ordered[:: -(-len(ordered) // INSPECTED)]) <= MANY_TIES:
        return 0.0
    return _JUMPS * float(np.quantile(others[others > 0], 0.5, method="lower"))


def rounding_steps(values: Array, *, coarse: bool) -> Array:
    """Return the step of each of (k, n) columns whose values tie, or if `coarse` tie often."""
    steps = np.zeros(len(values))
    for j, column in enumerate(values[:, :: -(-values.shape[1] // INSPECTED)]):
        counts = np.unique(column, return_counts=True)[1]
        tied = len(counts) >= LEAST_LEVELS and 1 < counts.max() < HEAP * len(column)
        if tied and (not coarse or tie_chance(column) > MANY_TIES):
            steps[j] = find_grid(column).step
    return steps


def spread_evenly(values: Array, steps: Array) -> Array:
    """Move each of (k, n) values within its step, by amounts that look random.

    The amounts go by a row's place. They do not depend on the caller's seed, since they stand for
    part of the data, and are no part of a simulation.
    """
    if not steps.any():
        return values
    shares = np.random.default_rng(SPREADING_SEED).random(values.shape)
    return np.asarray(values + steps[:, None] * (shares - 0.5))


def two_valued(values: Array) -> bool:
    """Whether the values are of just two kinds, as 0 and 1 are."""
    return bool(((values == values.min()) ^ (values == values.max())).all())
