"""P-values and critical values from simulated null values, and how they print."""

from typing import Any

import numpy as np

from .arguments import check_count
from .types import Array

_LEAST_PRINTED = 1e-16  # no approximation is good to a smaller one


def monte_carlo_pvalue(observed: float, null: Array) -> float:
    """Return (count + 1) / (B + 1), counting the null values at least as large as `observed`."""
    return (int(np.count_nonzero(null >= observed)) + 1) / (len(null) + 1)


def critical_value(null: Array, alpha: float) -> float:
    """Return the value that a statistic exceeds exactly when its p-value is at most `alpha`."""
    rejected = np.count_nonzero(np.arange(1, len(null) + 1) / (len(null) + 1) <= alpha)
    return float(np.sort(null)[-rejected]) if rejected else np.inf


def check_n_sim(n_sim: int | None, default: int, alpha: float) -> int:
    """Return the number of samples to simulate, which must be able to resolve `alpha`."""
    if n_sim is None:
        return max(default, int(np.ceil(10 / alpha)))
    least = max(19, int(np.ceil(1 / alpha - 1e-9)) - 1)
    if check_count("n_sim", n_sim) < least:
        raise ValueError(f"`n_sim` must be at least {least:,} for alpha={alpha:g}; got {n_sim}.")
    return int(n_sim)


def format_pvalue(pvalue: float, n_sim: int | None = None) -> str:
    """Write a p-value as 'p = 0.032', or as a bound where it is the least that `n_sim` can give."""
    if n_sim is not None and pvalue <= 1 / (n_sim + 1):
        return f"p < {1 / n_sim:.2g}"
    if pvalue < _LEAST_PRINTED:
        return f"p < {_LEAST_PRINTED:g}"
    # Two digits would turn 0.0503 into 0.05, on the wrong side of a usual level.
    digits = 3 if float(f"{pvalue:.2g}") in (0.01, 0.05, 0.1) else 2
    return f"p = {pvalue:.{digits}g}"


def resampled_p(test: Any) -> str:
    """Write the p-value of a result that keeps its `null_distribution`, empty if not resampled."""
    return format_pvalue(test.pvalue, len(test.null_distribution) or None)


def combined_evidence(pvalues: Array) -> Array:
    """Return the less of Fisher's and Tippett's p-values for independent tests, (..., tests).

    Fisher's sees a slight departure in many tests, and Tippett's a plain one in a single test.
    """
    from scipy import special

    n_tests = pvalues.shape[-1]
    fisher = special.chdtrc(2 * n_tests, -2 * np.log(pvalues).sum(axis=-1))
    tippett = 1 - (1 - pvalues.min(axis=-1)) ** n_tests
    return np.asarray(np.minimum(fisher, tippett))


def combined_pvalue(pvalues: Array, n_sim: int, rng: np.random.Generator) -> float:
    """Return one p-value for independent tests, by `combined_evidence` among uniform p-values."""
    if len(pvalues) == 1:
        return float(pvalues[0])
    null = combined_evidence(1 - rng.random((n_sim, len(pvalues))))
    return monte_carlo_pvalue(-float(combined_evidence(pvalues)), -null)
