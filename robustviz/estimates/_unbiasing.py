"""Small-sample factors that make a variance or covariance estimate unbiased at the normal."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from .._core.batching import Runner
from .._core.types import Array
from ._scales import robust_standardize

_SEED = 1972  # fixed, so that a factor is a constant of its method


def simulated_mean(
    variances: Callable[[Array, np.random.Generator], Array],
    n: int,
    k: int,
    n_sim: int,
    numbers: int,
) -> float:
    """Return the mean of `variances(samples, rng)` over standard normal samples (batch, k, n).

    Dividing by the classical variance, whose mean is 1, cancels much of the simulation's noise.
    """

    def beside_classical(rng: np.random.Generator, size: int) -> Array:
        samples = rng.standard_normal((size, k, n))
        classical = samples.var(axis=-1, ddof=1).mean(axis=-1)
        return np.column_stack([variances(samples, rng).mean(axis=-1), classical])

    runner = Runner((_SEED,), workers=1, progress=False)
    both = runner.simulate(beside_classical, n_sim, numbers=numbers, title="")
    return float(both[:, 0].sum() / both[:, 1].sum())


@lru_cache(maxsize=256)
def normal_variance(estimator: Any, n: int, k: int, most: int, seconds: float) -> float:
    """Return the mean variance by an estimator's `consistent_fit`, in standard normal samples.

    Past `most` rows the bias is taken to fall as 1/n.
    """
    if n > most:
        return 1 + (normal_variance(estimator, most, k, most, seconds) - 1) * most / n

    def variances(samples: Array, rng: np.random.Generator) -> Array:
        values, _, scale = robust_standardize(samples)
        covariance = estimator.consistent_fit(values, rng).covariance
        return np.asarray(np.diagonal(covariance, axis1=1, axis2=2) * scale**2)

    n_sim = int(np.clip(seconds / estimator.seconds(n, k), 20, 20_000))
    return simulated_mean(variances, n, k, n_sim, estimator.numbers(n, k))
