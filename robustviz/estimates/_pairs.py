"""All pairs of rows or, past a size, a sample of them."""

import numpy as np

from .._core.types import Positions

MOST_PAIRED_ROWS = 200
_LEAST_PARTNERS = 4


def partners(n: int) -> int:
    """Return about how many pairs there are for each row."""
    return n // 2 if n <= MOST_PAIRED_ROWS else max(_LEAST_PARTNERS, MOST_PAIRED_ROWS**2 // (2 * n))


def pairs(n: int, rng: np.random.Generator) -> tuple[Positions, Positions]:
    """Return all pairs, or a sample in which every row appears equally often."""
    if n <= MOST_PAIRED_ROWS:
        i, j = np.triu_indices(n, 1)
        return i, j
    circle, steps = rng.permutation(n), range(1, partners(n) + 1)
    return np.tile(circle, len(steps)), np.concatenate([np.roll(circle, step) for step in steps])
