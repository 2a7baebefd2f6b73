"""Tests and intervals for the trimmed means of independent groups that are measured repeatedly.

Each group has its own Winsorized covariance, so the groups may differ in size and spread, and the
conditions in their variances and correlations. Values must be scaled to a range of about 1.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from ..._core.types import Array
from ...estimates._order import trimmed_count

JOHANSEN = "Johansen"
BOX = "Box"

_NO_VARIANCE = 1e-24  # A smaller variance, or squared difference, is rounding error.
_SINGULAR = 1e-10  # So is a smaller share of the largest eigenvalue.
# Johansen's test inverts the covariance, and rejects too often unless each group has more subjects
# than this for each contrast of the conditions. Trimming makes it more cautious, so the number
# depends on the share trimmed. Both were set on simulated groups of 4 to 30 with unequal spreads,
# and `benchmarks/_grid_repeated.py` has designs on either side.
_SUBJECTS_PER_CONTRAST = {0.0: 5, 0.2: 2}


class TrimmedMeans(NamedTuple):
    """One group's trimmed mean in each condition, their covariance, and its degrees of freedom."""

    means: Array
    covariance: Array
    df: int
    n: int
    trim: float

    @classmethod
    def of(cls, values: Array, trim: float) -> "TrimmedMeans":
        """Trim each column of (subjects, conditions)."""
        n = len(values)
        cut = trimmed_count(n, trim)
        kept = np.sort(values, axis=0)[cut : n - cut]
        winsorized = np.clip(values, kept[0], kept[-1])
        deviations = winsorized - winsorized.mean(axis=0)
        df = len(kept) - 1
        return cls(kept.mean(axis=0), deviations.T @ deviations / (len(kept) * df), df, n, trim)

    def can_estimate(self, n_contrasts: int) -> bool:
        """Whether the group is large enough for Johansen's test of so many contrasts."""
        each = np.interp(
            self.trim, list(_SUBJECTS_PER_CONTRAST), list(_SUBJECTS_PER_CONTRAST.values())
        )
        return bool(self.n > each * n_contrasts and self.df >= n_contrasts)


class FTest(NamedTuple):
    """A statistic that is referred to the F distribution, and whose approximation that is."""

    statistic: float
    df: float
    df_error: float
    method: str

    @property
    def pvalue(self) -> float:
        """The chance of a larger statistic."""
        return float(special.fdtrc(self.df, self.df_error, self.statistic))


def contrast_test(groups: Sequence[TrimmedMeans], across: Array, along: Array) -> FTest | None:
    """Test that orthonormal contrasts `across` the groups and `along` the conditions are all 0.

    Return None if they are not 0 and have no variance, so that nothing measures their error.
    """
    estimates = (across @ np.array([group.means for group in groups]) @ along.T).ravel()
    # Each group adds one part to the covariance of the estimates.
    parts = np.array(
        [
            np.kron(np.outer(weights, weights), along @ group.covariance @ along.T)
            for weights, group in zip(across.T, groups, strict=True)
        ]
    )
    dfs = np.array([group.df for group in groups], float)
    variances = np.linalg.eigvalsh(parts.sum(axis=0))
    if variances[-1] <= _NO_VARIANCE:
        is_zero = estimates @ estimates <= _NO_VARIANCE
        return FTest(0.0, len(estimates), float(dfs.sum()), JOHANSEN) if is_zero else None
    is_estimable = all(group.can_estimate(len(along)) for group in groups)
    # Many groups multiply the contrasts, and each then needs half as many degrees of freedom.
    is_estimable &= bool(2 * dfs.min() >= len(estimates))
    if is_estimable and variances[0] > _SINGULAR * variances[-1]:
        return _johansen_test(estimates, parts, dfs)
    return _box_test(estimates, parts, dfs, len(along))


def _johansen_test(estimates: Array, parts: Array, dfs: Array) -> FTest:
    """Refer Wald's statistic to F, allowing for the error of each group's covariance."""
    rank = len(estimates)
    precision = np.linalg.inv(parts.sum(axis=0))
    shares = precision @ parts
    traces = np.linalg.trace(shares)
    correction = float(np.sum((traces**2 + _trace_of_square(shares)) / dfs) / 2)
    divisor = rank + 2 * correction - 6 * correction / (rank + 2)
    wald = float(estimates @ precision @ estimates)
    return FTest(wald / divisor, rank, rank * (rank + 2) / (3 * correction), JOHANSEN)


def _box_test(estimates: Array, parts: Array, dfs: Array, most_rank: int) -> FTest:
    """Refer the sum of squares over its expectation to F, by matching two moments of each.

    A group's part of the covariance spreads over at most `most_rank` dimensions.
    """
    varies = np.linalg.trace(parts) > _NO_VARIANCE / len(parts)
    parts = parts[varies]
    dfs = dfs[varies]
    traces = np.linalg.trace(parts)
    squares = _trace_of_square(parts)
    # A sample covariance seems to spread over fewer dimensions than the true one does, which would
    # cost degrees of freedom. Huynh and Feldt's estimate of their number corrects that.
    seen_ranks = traces**2 / squares
    ranks = ((dfs + 1) * seen_ranks - 2) / np.maximum(dfs - seen_ranks, _SINGULAR)
    corrected = traces**2 / np.clip(ranks, 1, most_rank)
    total = traces.sum()
    df = total**2 / (_trace_of_square(parts.sum(axis=0)) + np.sum(corrected - squares))
    df_error = total**2 / np.sum(corrected / dfs)
    statistic = float(estimates @ estimates / total)
    return FTest(statistic, min(float(df), len(estimates)), float(df_error), BOX)


def _trace_of_square(matrices: Array) -> Array:
    return np.asarray(np.einsum("...ij,...ji->...", matrices, matrices))


class Estimates(NamedTuple):
    """Sums of independent terms, with standard errors and Welch's degrees of freedom."""

    values: Array
    errors: Array
    df: Array

    @classmethod
    def of(cls, values: Array, variances: Array, dfs: Array) -> "Estimates":
        """Take the terms' variances and degrees of freedom along the first axis."""
        total = variances.sum(axis=0)
        floored = np.maximum(variances, _NO_VARIANCE)
        df = floored.sum(axis=0) ** 2 / (floored**2 / dfs).sum(axis=0)
        return cls(values, np.sqrt(np.where(total > _NO_VARIANCE, total, 0)), df)

    def margins(self, alpha: float) -> Array:
        """Return half the width of each interval."""
        return np.asarray(-special.stdtrit(self.df, alpha / 2) * self.errors)

    def pvalues(self) -> Array:
        """Test each against 0. One that is not 0 and has no standard error gets NaN."""
        ratios = np.abs(self.values) / np.where(self.errors > 0, self.errors, np.nan)
        pvalues = 2 * special.stdtr(self.df, -ratios)
        return np.where(self.values**2 <= _NO_VARIANCE, 1.0, pvalues)
