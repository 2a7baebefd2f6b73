"""All pairs of rows or, past a size, a sample of them."""

import numpy as np

from .._core.types import Positions

MOST_PAIRED_ROWS = 200  # about 20,000 pairs; more add little
_LEAST_PARTNERS = 4  # so that one outlier cannot spoil all of a row's pairs


def partners(n: int) -> int:
    """Return about how many pairs there are for each row."""
    return n // 2 if n <= MOST_PAIRED_ROWS else max(_LEAST_PARTNERS, MOST_PAIRED_ROWS**2 // (2 * n))


def pairs(n: int, rng: np.random.Generator) -> tuple[Positions, Positions]:
    """Return all pairs, or a sample in which every row appears equally often."""
    if n <= MOST_PAIRED_ROWS:
        i, j = np.triu_indices(n, 1)
        return i, j
    circle = rng.permutation(n)
    steps = range(1, partners(n) + 1)
    return np.tile(circle, len(steps)), np.concatenate([np.roll(circle, step) for step in steps])
