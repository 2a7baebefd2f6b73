"""The bootstrap, the sign flips and the standard error of adjusted ANCOVA."""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..._core.batching import Runner
from ..._core.types import Array, Mask, Positions
from ...smoothers._summaries import WindowSummary
from .._resampled import random_signs

# These three save time in large samples. `benchmarks/group_speed.py` times ANCOVA.
# A resample has at most this many rows of a group, and its errors are scaled down to the group's.
_MOST_DRAWN = 1000
_LEAST_IN_WINDOW = 60  # More are drawn if the smallest window would expect fewer rows than this.
_MOST_FLIPPED = 2000  # A sum of more rows with random signs is drawn from its normal limit.


class GroupResiduals(NamedTuple):
    """One group's residuals from its trend, sorted, with their windows and influence."""

    code: int
    residuals: Array
    windows: Mask  # (points, rows)
    influence: Array  # (rows, groups, points): each row's part in the error of every trend


def residual_order(residuals: Array) -> Positions:
    """Sort standardised residuals. Those that tie but for rounding error keep the rows' order."""
    return np.argsort(np.round(residuals, 7), kind="stable")


def bootstrap_errors(
    group: GroupResiduals, summary: WindowSummary, n_boot: int, runner: Runner
) -> Array:
    """Resample one group's rows. Return the errors of every location, (n_boot, groups, points)."""
    n = len(group.residuals)
    smallest_window = group.windows.sum(axis=1).min()
    drawn = min(n, max(_MOST_DRAWN, _LEAST_IN_WINDOW * n // smallest_window))
    kernel = partial(_resampled_locations, group, summary, drawn)
    locations = runner.local().simulate(kernel, n_boot, numbers=drawn, title="Resampling")
    return np.asarray((locations - locations.mean(axis=0)) * np.sqrt(drawn / n))


def _resampled_locations(
    group: GroupResiduals, summary: WindowSummary, drawn: int, rng: np.random.Generator, size: int
) -> Array:
    """Return the locations in `size` resamples of one group, up to a constant.

    The trends are not refitted: each moves by the sum of the drawn rows' influences. The group's
    own locations also take the summary of the drawn residuals in each window.
    """
    n = len(group.residuals)
    rows = np.sort(rng.integers(n, size=(size, drawn), dtype=np.int32))
    weights = np.full(rows.size, n / drawn)
    draws = sparse.csr_array((weights, rows.ravel(), drawn * np.arange(size + 1)), (size, n))
    locations = (draws @ group.influence.reshape(n, -1)).reshape(size, *group.influence.shape[1:])
    for column, window in zip(locations[:, group.code].T, group.windows, strict=True):
        inside = window[rows]
        counts = inside.sum(axis=1)
        # A resample that leaves the window empty keeps the data's own summary.
        column[counts == 0] += summary.of_sorted(group.residuals[window])
        column += run_summaries(group.residuals[rows[inside]], counts, summary)
    return np.asarray(locations)


def run_summaries(values: Array, counts: Positions, summary: WindowSummary) -> Array:
    """Summarise sorted runs of these lengths, which lie end to end. An empty run gives 0."""
    starts = counts.cumsum() - counts
    summaries = np.zeros(len(counts))
    for count in np.unique(counts[counts > 0]):
        same = counts == count
        summaries[same] = summary.of_sorted(values[starts[same, None] + np.arange(count)])
    return summaries


def flipped_sums(terms: Array, n_boot: int, runner: Runner) -> Array:
    """Add up the rows of `terms` (rows, m) with random signs, as the wild bootstrap does."""
    if len(terms) > _MOST_FLIPPED:
        root = np.linalg.qr(terms, mode="r")
        return np.asarray(runner.generator().standard_normal((n_boot, len(root))) @ root)
    kernel = partial(_flipped, terms)
    return runner.local().simulate(kernel, n_boot, numbers=len(terms), title="Resampling")


def _flipped(terms: Array, rng: np.random.Generator, size: int) -> Array:
    return np.asarray(random_signs(rng, size, len(terms)) @ terms)


def welch_error(terms: Array, is_first: Mask) -> tuple[float, float]:
    """Return the standard error of a sum over two groups' rows, and Welch's degrees of freedom."""
    variances = np.bincount(is_first, terms**2) + 1e-300
    shares = variances / variances.sum()
    df = 1 / (shares**2 / (np.bincount(is_first) - 1)).sum()
    return float(np.sqrt(variances.sum())), float(df)
