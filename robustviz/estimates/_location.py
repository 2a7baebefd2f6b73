"""Robust locations of sorted values."""

import numpy as np
from scipy import special

from .._core.types import Array
from ._hodges_lehmann import hodges_lehmann
from ._order import middle, trimmed_count, winsorize
from ._scales import mad_scale

LOCATIONS = ("median", "trimmed", "winsorized", "hodges-lehmann", "harrell-davis", "huber")

HUBER_BEND = 1.345  # 95% efficiency at the normal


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
        shift = hodges_lehmann(centered)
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
