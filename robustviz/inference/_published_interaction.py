"""Wilcox and Earleywine's own statistic, with the additive model refitted to every resample."""

from collections.abc import Callable
from functools import partial

import numpy as np

from .._core.batching import Runner
from .._core.pvalues import monte_carlo_pvalue
from .._core.types import Array
from ..estimates._location import locate
from ..estimates._order import winsorize

_MOST_CORNERS = 500  # keeps the work linear in the rows
_SKEWED = 1.5  # standard errors; a mean so far from the trimmed mean makes every sum drift


def suits_published(residuals: Array) -> bool:
    """Whether residuals are symmetric enough for sums about their trimmed mean."""
    rest = residuals - winsorize(np.sort(residuals), 0.2)[np.argsort(np.argsort(residuals))] / 0.6
    drift = residuals.mean() - locate(np.sort(residuals), "trimmed")
    return bool(abs(drift) <= _SKEWED * rest.std() / np.sqrt(len(residuals)))


def published_test(
    residuals_of: Callable[[Array], Array], x: Array, y: Array, n_boot: int, runner: Runner
) -> tuple[float, Array, float]:
    """Return the largest cumulative sum of the residuals, its null values and p-value."""
    n, residuals = len(y), residuals_of(y[None])
    corners = x[:, runner.stream(0).generator().permutation(n)[:_MOST_CORNERS]]
    below = (x[..., None] <= corners[:, None]).all(axis=0).astype(float)
    observed = float(_largest(residuals, below)[0])
    kernel = partial(_resampled, residuals_of, y - residuals[0], residuals[0], below)
    null = (
        runner.stream(1)
        .local()
        .simulate(kernel, n_boot, numbers=min(2 * n, 2**13), title="Refitting")
    )
    return observed, null, monte_carlo_pvalue(observed * (1 - 1e-12), null)


def _resampled(
    residuals_of: Callable[[Array], Array],
    fitted: Array,
    residuals: Array,
    below: Array,
    rng: np.random.Generator,
    size: int,
) -> Array:
    multipliers = np.sqrt(12) * (rng.random((size, len(fitted))) - 0.5)
    return _largest(residuals_of(fitted + residuals * multipliers), below)


def _largest(residuals: Array, below: Array) -> Array:
    exact = np.abs(residuals) <= 1e-9  # what rounding leaves of an exact fit has a pattern
    return np.asarray(
        np.abs(np.where(exact, 0, residuals) @ below).max(axis=1) / np.sqrt(len(below))
    )
