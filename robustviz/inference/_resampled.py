"""What the resampling tests share: the form of their result, and random signs."""

from typing import NamedTuple

import numpy as np

from .._core.types import Array


class ResampledTest(NamedTuple):
    """A statistic, its value in each resample, and its p-value."""

    statistic: float
    null_distribution: Array
    pvalue: float


def random_signs(rng: np.random.Generator, n_resamples: int, n_rows: int) -> Array:
    """Return -1 or 1 with equal chance for each row of each resample, (n_resamples, n_rows)."""
    return np.asarray(2.0 * rng.integers(2, size=(n_resamples, n_rows), dtype=np.int8) - 1)
