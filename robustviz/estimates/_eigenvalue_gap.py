"""How many principal components stand clear of the rest, judged by gaps between eigenvalues."""

from typing import NamedTuple

import numpy as np

from .._core.types import Array

# These were set on normal samples of 5 to 200 columns; `benchmarks/components.py count` checks
# them. The log ratio of two equal eigenvalues passes 6.5 / sqrt(df) in one sample of 200.
_CHANCE_GAP = 6.5
_LEAST_RATIO = 2.0
_LEAST_DF = 8  # with fewer, the ratios of the smallest eigenvalues are wild
_ABOVE_EDGE = 1.5  # how far the largest eigenvalue of noise may pass the Marchenko-Pastur edge


class Gap(NamedTuple):
    """The number of components before a gap, and whether only noise of one size follows it."""

    components: int
    only_noise_follows: bool


def clear_gap(variances: Array, n: int, k: int, efficiency: float = 1.0) -> Gap | None:
    """Return the first clear gap that only noise follows, or else the widest, or else None.

    The variances descend, and come from n rows and k columns. A robust estimate is as noisy as a
    classical one from `efficiency` times as many rows.
    """
    variances = np.maximum(variances, 1e-300)
    before = np.arange(1, len(variances))
    after = len(variances) - before
    df = max(n, k) - before
    gaps = -np.diff(np.log(variances))
    chance = _CHANCE_GAP / np.sqrt(efficiency * df)
    clear = (gaps > np.maximum(chance, np.log(_LEAST_RATIO))) & (df >= _LEAST_DF)
    if not clear.any():
        return None

    mean_after = variances[::-1].cumsum()[::-1][1:] / after
    edge = (1 + np.sqrt(after / (efficiency * df))) ** 2
    level = (variances[1:] <= _ABOVE_EDGE * edge * mean_after) & (after > 1)
    # A few last eigenvalues may be alike by accident, so the gap before them must be a wide one.
    convincing = (after > np.maximum(before, 2)) | (gaps >= gaps[clear].max() / 2)
    before_noise = np.flatnonzero(clear & level & convincing)
    if len(before_noise):
        return Gap(int(before[before_noise[0]]), only_noise_follows=True)
    return Gap(int(before[np.where(clear, gaps, 0).argmax()]), only_noise_follows=False)
