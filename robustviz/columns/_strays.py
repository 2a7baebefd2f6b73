"""The limits beyond which a value is a stray: one that a wide gap parts from its column."""

from collections.abc import Sequence

import numpy as np

from .._core.types import Array
from . import _tuning as tuning
from ._tally import Tally


def stray_limits(tallies: Sequence[Tally]) -> tuple[Array, Array]:
    """Return the (2, k) lower and upper limits of k columns, and their medians and spreads."""
    limits = np.empty((2, len(tallies)))
    typical = np.empty((2, len(tallies)))
    for j, tally in enumerate(tallies):
        low, high, gap = gap_limits(tally, _least_gap(tally))
        limits[:, j] = [low, high]
        # The central 95% of a normal spans about four standard deviations.
        typical[:, j] = [tally.ordered[tally.n // 2], gap / 4]
    return limits, typical


def gap_limits(tally: Tally, least_gap: float) -> tuple[float, float, float]:
    """Go outward from the central 95% until a gap is as wide as that whole range.

    Return the limits, and the width of such a gap.
    """
    tail_count = min(max(1, tally.n // tuning.ROWS_PER_TAIL_VALUE), (tally.n - 1) // 2)
    low = tally.ordered[tail_count]
    high = tally.ordered[-1 - tail_count]
    # The last factor makes a gap of exactly this width count, whatever the floating-point error.
    widest_gap = max(high - low, least_gap) * (1 - 1e-9)

    is_break = np.diff(tally.distinct) > widest_gap
    run_starts = tally.distinct[np.r_[True, is_break]]
    run_ends = tally.distinct[np.r_[is_break, True]]
    lower_limit = run_starts[run_starts <= low][-1] - widest_gap
    upper_limit = run_ends[run_ends >= high][0] + widest_gap
    return float(lower_limit), float(upper_limit), float(widest_gap)


def _least_gap(tally: Tally) -> float:
    """Return how wide a gap must be to count, however narrow the centre of the column is."""
    usual = tally.quantile(0.5)
    exceptions = tally.n - int(tally.counts[np.searchsorted(tally.distinct, usual)])
    is_steady = exceptions <= min(max(2, tally.n // 200), tally.n // 10)
    if is_steady and usual == 0:
        return tuning.LEAST_STRAY_FROM_ZERO
    if is_steady:
        # The few exceptions cannot show what a usual step is, so the value's own size must.
        whole_steps = tuning.STRAY_GAP_STEPS + 0.5 if usual == round(usual) else 0
        return max(tuning.STEADY_GAP_SHARE * abs(usual), whole_steps)
    step = tally.step()
    if usual == 0 and exceptions < tally.n / 2 and tally.levels > 2:
        # In a column that is mostly zero, the jump from zero to the other values is a usual step.
        sizes = np.sort(np.abs(tally.ordered[tally.ordered != 0]))
        step = max(step, float(sizes[(len(sizes) - 1) // 2]))
    return tuning.STRAY_GAP_STEPS * step
