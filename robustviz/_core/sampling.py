"""Samples of rows, for tables that are too long to fit or to draw whole."""

import numpy as np

from .types import Mask


def random_subset(n: int, most: int) -> Mask:
    """Mark up to `most` of n rows. The draw is random, so that no pattern in their order shows."""
    kept = np.zeros(n, bool)
    kept[np.random.default_rng(0).choice(n, min(n, most), replace=False)] = True
    return kept
