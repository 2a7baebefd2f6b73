"""The limits beyond which a value is a stray: one that a wide gap parts from its column."""

import numpy as np

from .._core.types import Array
from . import _tuning as tuning


def stray_limits(values: Array) -> tuple[Array, Array]:
    """Return the (2, k) lower and upper limits of (k, n) values, and their medians and spreads."""
    limits = np.empty((2, len(values)))
    typical = np.empty((2, len(values)))
    for j, column in enumerate(values):
        limits[:, j], typical[:, j] = _column_limits(np.sort(column[np.isfinite(column)]))
    return limits, typical


def _column_limits(ordered: Array) -> tuple[list[float], list[float]]:
    """Go outward from the central 95% until a gap is as wide as that whole range."""
    tail_count = max(1, len(ordered) // tuning.ROWS_PER_TAIL_VALUE)
    low = ordered[tail_count]
    high = ordered[-1 - tail_count]
    distinct = np.unique(ordered)
    gaps = np.diff(distinct)
    median_gap = np.sort(gaps)[(len(gaps) - 1) // 2]
    # The last factor makes a gap of exactly this width count, whatever the floating-point error.
    widest_gap = max(high - low, tuning.STRAY_GAP_STEPS * median_gap) * (1 - 1e-9)

    is_break = gaps > widest_gap
    run_starts = distinct[np.r_[True, is_break]]
    run_ends = distinct[np.r_[is_break, True]]
    lower_limit = run_starts[run_starts <= low][-1] - widest_gap
    upper_limit = run_ends[run_ends >= high][0] + widest_gap
    median = ordered[len(ordered) // 2]
    spread = widest_gap / 4  # The central 95% of a normal spans about four standard deviations.
    return [lower_limit, upper_limit], [median, spread]
