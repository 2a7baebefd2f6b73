"""Which depth Wilcox's ANCOVA uses, and where neither can be trusted."""

import numpy as np

from ..._core.types import Array
from ...estimates._scales import winsorized_deviation
from ...estimates._ties import MANY_TIES, tie_chance
from ...smoothers._summaries import WindowSummary
from .design_points import LEAST_NEAR

# If one group's spread is over this many times another's, Mahalanobis depth rejects too often.
# `benchmarks/group_error_rates.py` measures the depths' levels.
_MOST_SPREAD_RATIO = 2.0


def choose_depth(
    method: str, windows: list[list[Array]], summary: WindowSummary
) -> tuple[str, str, tuple[str, ...]]:
    """Return the method, the reason for it, and the reasons to doubt its level."""
    ties = max(float(np.mean([tie_chance(window) for window in group])) for group in windows)
    deviations = [[winsorized_deviation(window, 0.1) for window in group] for group in windows]
    spreads = sorted(float(np.mean(group)) for group in deviations)
    tied = ties > MANY_TIES
    unequal = spreads[-1] > _MOST_SPREAD_RATIO * spreads[0]
    tie_text = f"{ties:.1%} of nearby pairs of outcomes tie"
    reason = "as asked"
    if method == "auto":
        method = "mahalanobis" if tied else "projection"
        reason = f"{tie_text}, {'too many' if tied else 'few enough'} for projection"
    smallest = min(len(window) for group in windows for window in group)
    doubts = [
        (tied and unequal, f"{tie_text} and spreads differ, where neither method holds its level"),
        (
            tied and not unequal and method == "projection",
            f"{tie_text}, where Wilcox found that projection rejects far too often",
        ),
        (
            unequal and not tied and method == "mahalanobis",
            "the groups' spreads differ, where mahalanobis rejects too often",
        ),
        (summary.estimator != "quantile", "the level is known to hold only for the median"),
        (smallest < LEAST_NEAR, f"a window has under {LEAST_NEAR} rows"),
    ]
    return method, reason, tuple(note for holds, note in doubts if holds)
