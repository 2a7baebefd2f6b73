"""Whether subjects' differences between conditions centre on 0, by flipping their signs.

Each subject's weight depends on the size of their differences, not the sign. So where the
differences are symmetric about 0 the test is exact, with any ties and at any size.
"""

from functools import partial

import numpy as np

from .._core.batching import Runner
from .._core.linalg import inverse_root, squared_norms
from .._core.pvalues import monte_carlo_pvalue
from .._core.types import Array
from ..estimates._fits import chi2_quantile

_FULL_WEIGHT = 0.7  # the share of normal subjects who keep it; about 96% efficient
_STEPS = 12  # of the scatter's fixed point; the test is exact after any number


def flip_test(values: Array, n_boot: int, runner: Runner) -> tuple[float, Array, float]:
    """Return Hotelling's statistic of the weighted differences of (J, n), its null and p-value."""
    contrasts = np.linalg.svd(np.ones((1, len(values))))[2][1:]
    differences = contrasts @ (values - values[0]).round(11)
    differences = differences[:, differences.any(axis=0)]  # a subject with no change has no sign
    k, n = differences.shape
    scores = differences
    if not n:
        return 0.0, np.zeros(n_boot), 1.0
    squares = squared_norms(differences)
    for _ in range(_STEPS):
        limit = np.median(squares) * chi2_quantile(k, _FULL_WEIGHT) / chi2_quantile(k, 0.5)
        scores = differences * np.sqrt(limit / np.maximum(squares, limit))
        scores /= np.abs(scores).max()
        scatter = scores @ scores.T
        # With few subjects for each condition, equal variances are the better guess.
        share = min(1.0, 2 * k / (k + n))
        root = inverse_root((1 - share) * scatter + share * np.trace(scatter) / k * np.eye(k))[0]
        squares = squared_norms(root @ differences)
    scores = root @ scores
    observed = float(np.square(scores.sum(axis=1)).sum())
    null = runner.simulate(partial(_flipped, scores), n_boot, numbers=n, title="Flipping signs")
    return observed, null, monte_carlo_pvalue(observed * (1 - 1e-9), null)


def _flipped(scores: Array, rng: np.random.Generator, size: int) -> Array:
    signs = 2.0 * rng.integers(2, size=(size, scores.shape[1]), dtype=np.int8) - 1
    return squared_norms(scores @ signs.T)
