"""What the resampling tests share: the form of their result, its wording, and random signs."""

from typing import NamedTuple

import numpy as np

from .._core.types import Array
from ..smoothers._variables import PredictorResult


class ResampledTest(NamedTuple):
    """A statistic, its value in each resample, and its p-value."""

    statistic: float
    null_distribution: Array
    pvalue: float


def random_signs(rng: np.random.Generator, n_resamples: int, n_rows: int) -> Array:
    """Return -1 or 1 with equal chance for each row of each resample, (n_resamples, n_rows)."""
    return np.asarray(2.0 * rng.integers(2, size=(n_resamples, n_rows), dtype=np.int8) - 1)


def subjects_text(result: PredictorResult) -> str:
    """Return the words that follow "samples" in a summary, if whole subjects were resampled."""
    return "" if result.subjects is None else f" of {result.subjects.nunique():,} subjects"
