"""Whether subjects' differences between conditions centre on 0, by flipping their signs.

Each subject's weight depends on the size of their differences, not the sign. So where the
differences are symmetric about 0 the test is exact, with any ties and at any size.
"""

import numpy as np

from ..._core.batching import Runner
from ..._core.linalg import inverse_root, squared_norms
from ..._core.types import Array
from ...estimates._fits import chi2_quantile
from ...estimates._huber import huber_weights
from .._resampled import ResampledTest
from .._sign_flips import flipped_sums

# `benchmarks/error_rates.py` checks the test's level and power.
# This share of normal subjects keep their full weight, which is about 96% efficient.
_FULL_WEIGHT = 0.7
_STEPS = 12  # The scatter is reweighted this many times. The test is exact after any number.


def huber_sign_test(values: Array, n_boot: int, runner: Runner) -> ResampledTest:
    """Test Hotelling's statistic of the Huber-weighted differences of (conditions, subjects)."""
    contrasts = np.linalg.svd(np.ones((1, len(values))))[2][1:]
    differences = contrasts @ (values - values[0]).round(11)
    # A subject who does not change has no sign to flip.
    differences = differences[:, differences.any(axis=0)]
    k, n = differences.shape
    if not n:
        return ResampledTest.of(0.0, np.zeros(n_boot))
    squares = squared_norms(differences)
    for _ in range(_STEPS):
        limit = np.median(squares) * chi2_quantile(k, _FULL_WEIGHT) / chi2_quantile(k, 0.5)
        scores = differences * huber_weights(np.sqrt(squares), np.sqrt(limit))
        scores /= np.abs(scores).max()
        scatter = scores @ scores.T
        # With few subjects for each condition, equal variances are the better guess.
        shrinkage = min(1.0, 2 * k / (k + n))
        shrunken = (1 - shrinkage) * scatter + shrinkage * np.trace(scatter) / k * np.eye(k)
        root = inverse_root(shrunken)[0]
        squares = squared_norms(root @ differences)
    scores = root @ scores
    sums = flipped_sums(scores.T, n_boot, runner, "Flipping signs")
    return ResampledTest.of(np.square(scores.sum(axis=1)).sum(), squared_norms(sums.T))
