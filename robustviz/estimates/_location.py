"""Robust locations of sorted values."""

import numpy as np
from scipy import special

from .._core.batching import blocks
from .._core.types import Array, Positions
from ._order import middle, trimmed_count, winsorize
from ._scales import mad_scale

LOCATIONS = ("median", "trimmed", "winsorized", "hodges-lehmann", "harrell-davis", "huber")

HUBER_BEND = 1.345  # 95% efficiency at the normal
_MOST_DIRECT_ROWS = 400  # past this, selection beats forming the pairs
_EPS = float(np.finfo(float).eps)


def locate(ordered: Array, method: str, trim: float = 0.2) -> Array:
    """Return a location along the last, sorted axis."""
    median = middle(ordered)
    n = ordered.shape[-1]
    if method == "median":
        return median
    centered = ordered - median[..., None]
    shift: Array
    if method == "trimmed":
        cut = trimmed_count(n, trim)
        shift = centered[..., cut : n - cut].mean(axis=-1)
    elif method == "winsorized":
        shift = winsorize(centered, trim).mean(axis=-1)
    elif method == "hodges-lehmann":
        shift = _hodges_lehmann(centered)
    elif method == "harrell-davis":
        shift = centered @ harrell_davis_weights(n)
    else:
        shift = _huber(centered)
    return median + shift


def harrell_davis_weights(n: int, quantile: float = 0.5) -> Array:
    """Return the weight of each order statistic in the Harrell-Davis quantile."""
    a = (n + 1) * quantile
    b = (n + 1) * (1 - quantile)
    return np.diff(special.betainc(a, b, np.arange(n + 1) / n))


def _huber(centered: Array) -> Array:
    """Solve sum(clip(x - m, -c, c)) = 0 by Newton's method, which is exact on each piece."""
    bend = HUBER_BEND * mad_scale(centered)[..., None]
    shift = np.zeros_like(bend)
    for _ in range(100):
        residuals = centered - shift
        inside = np.maximum((np.abs(residuals) <= bend).sum(axis=-1, keepdims=True), 1)
        step = np.clip(residuals, -bend, bend).sum(axis=-1, keepdims=True) / inside
        shift += step
        if (np.abs(step) <= 1e-13 * bend).all():
            break
    return shift[..., 0]


def _hodges_lehmann(ordered: Array) -> Array:
    """Return the median of (x_i + x_j) / 2 over i <= j, along the last, sorted axis."""
    n = ordered.shape[-1]
    halves = ordered.reshape(-1, n) / 2
    pairs = n * (n + 1) // 2
    if n > _MOST_DIRECT_ROWS:
        medians = np.array([_median_sum(row, pairs) for row in halves])
    else:
        i, j = np.triu_indices(n)
        parts = (halves[part] for part in blocks(len(halves), pairs))
        medians = np.concatenate([middle(np.sort(x.take(i, 1) + x.take(j, 1))) for x in parts])
    return medians.reshape(ordered.shape[:-1])


def _median_sum(x: Array, pairs: int) -> float:
    low = _select_sum(x, (pairs - 1) // 2)
    stop = _stops(x, low, 1)
    if (stop - np.arange(len(x))).sum() > pairs // 2:
        return low
    more = stop < len(x)
    return float(low + (x[more] + x[stop[more]]).min()) / 2


def _stops(x: Array, pivot: float, side: int) -> Positions:
    """Return, for each i, where the sums x[i] + x[i:] pass `pivot`, before or after its ties."""
    slack = side * 4 * _EPS * (np.abs(x) + abs(pivot))
    stops = np.searchsorted(x, (pivot - x + slack)[::-1], "right" if side > 0 else "left")[::-1]
    return np.maximum(stops, np.arange(len(x)))


def _select_sum(x: Array, rank: int) -> float:
    """Return the sum of the given rank, in O(n log n).

    Each i keeps a window of j that may still hold it. A sample of the windows gives two pivots
    that probably bracket the rank, and counting shows which side of each it is on. The sample
    decides only the speed, never the answer.
    """
    n = len(x)
    rng = np.random.default_rng(0)
    first = np.arange(n)
    start = np.arange(n)
    stop = np.full(n, n)
    size = max(4000, n // 4)
    while True:
        ends = np.cumsum(stop - start)
        total = int(ends[-1])
        wanted = rank - int((start - first).sum())
        picks = np.arange(total) if total <= 4 * size else np.sort(rng.integers(total, size=size))
        rows = np.searchsorted(ends, picks, "right")
        sums = np.sort(x[rows] + x[stop[rows] - (ends[rows] - picks)])
        if len(sums) == total:
            return float(sums[wanted])
        places = wanted / total * size + np.array([-1.5, 1.5]) * np.sqrt(size)
        for pivot in sums[np.clip(places, 0, size - 1).astype(int)]:
            before = _stops(x, pivot, -1)
            after = _stops(x, pivot, 1)
            if rank < (before - first).sum():
                stop = np.clip(before, start, stop)
            elif rank >= (after - first).sum():
                start = np.clip(after, start, stop)
            else:
                return float(pivot)
