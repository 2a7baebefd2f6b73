"""Order statistics along the last axis of an array that is already sorted."""

import numpy as np
from scipy import special

from .._core.types import Array, Mask

NORMAL_MAD = float(special.ndtri(0.75))


def trimmed_count(n: int, trim: float) -> int:
    """Return floor(trim n), where 0.29 * 100 counts as 29."""
    return int(trim * n + 1e-9)


def middle(ordered: Array) -> Array:
    """Return the median."""
    n = ordered.shape[-1]
    return ordered[..., (n - 1) // 2] / 2 + ordered[..., n // 2] / 2


def median_in_place(values: Array) -> Array:
    """Return the median along the last axis, reordering `values`."""
    half = values.shape[-1] // 2
    values.partition(half, axis=-1)
    upper = values[..., half].copy()
    return upper if values.shape[-1] % 2 else (upper + values[..., :half].max(axis=-1)) / 2


def winsorize(ordered: Array, trim: float) -> Array:
    """Pull each tail in to the nearest value that trimming would keep."""
    n = ordered.shape[-1]
    cut = trimmed_count(n, trim)
    return np.clip(ordered, ordered[..., cut, None], ordered[..., n - 1 - cut, None])


def fourths_range(ordered: Array) -> Array:
    """Return the distance between the ideal fourths, the quartiles at rank n/4 + 5/12."""
    n = ordered.shape[-1]
    j, share = divmod(max(n / 4 + 5 / 12, 1), 1)
    outer = int(j) - 1
    inner = min(int(j), n - 1)
    wide, narrow = (ordered[..., n - 1 - end] - ordered[..., end] for end in (outer, inner))
    return np.asarray((1 - share) * wide + share * narrow)


def mad(ordered: Array) -> Array:
    """Return the median absolute deviation from the median."""
    deviations = np.abs(ordered - middle(ordered)[..., None])
    deviations.sort(axis=-1)
    return middle(deviations)


def spread(ordered: Array) -> Array:
    """Return a robust standard deviation that ties cannot bring to 0, unless all values tie.

    It is the first that is positive of the MAD, the ideal fourths' range, the 20% Winsorized
    standard deviation and the mean absolute deviation, each scaled for the normal.
    """
    scale = mad(ordered) / NORMAL_MAD
    if scale.all():
        return scale
    centered = ordered - middle(ordered)[..., None]
    for fallback in (
        fourths_range(centered) / (2 * NORMAL_MAD),
        winsorize(centered, 0.2).std(axis=-1) / 0.642,
        np.abs(centered).mean(axis=-1) * np.sqrt(np.pi / 2),
    ):
        scale = np.where(scale > 0, scale, fallback)
    return scale


def robust_standardize(samples: Array) -> tuple[Array, Array, Array]:
    """Return (..., k, n) samples less their medians and over their spreads, and those two."""
    ordered = np.sort(samples, axis=-1)
    center = middle(ordered)
    scale = spread(ordered)
    scale = np.where(scale > 0, scale, 1.0)
    return in_units(samples, center, scale, out=ordered), center, scale


def in_units(samples: Array, center: Array, scale: Array, out: Array | None = None) -> Array:
    """Return (..., k, n) samples less their centres and over their scales."""
    values: Array = np.subtract(samples, center[..., None], out=out)
    with np.errstate(over="ignore"):
        values /= scale[..., None]
    # Beyond this a value is as odd as it can be, and its fourth power is still finite.
    return np.clip(values, -1e70, 1e70, out=values)


def quick_median(values: Array) -> float:
    """Return the median of finite values in any order, at a fraction of numpy's fixed cost."""
    return float(middle(np.sort(values)))


def central_spread(values: Array) -> float:
    """Return a standard deviation from the central 80% of values in any order.

    It is widened where one value fills that range.
    """
    ordered = np.sort(values)
    n = len(values)
    center = ordered[n // 2]
    others = np.abs(ordered[ordered != center] - center)
    if not len(others):
        return 1.0
    cut = max(n // 10, min(1, (n - 1) // 4))
    deviation = (ordered[n - 1 - cut] - ordered[cut]) / (2 * special.ndtri(0.9))
    return float(max(deviation, quick_median(others) / 2))


def within_gaps(values: Array, ratio: float, share: float) -> Mask:
    """Mark the values that no gap of `ratio` times the others' range parts from the rest.

    At most `share` of the values at each end are left unmarked.
    """
    ordered = np.sort(values)
    cut = max(int(share * len(values)), 1)
    central = ordered[cut : len(values) - cut]
    if not len(central) or central[0] == central[-1]:
        return np.ones(len(values), bool)
    upper = ordered[-1 - cut :]
    lower = ordered[: cut + 1]
    is_last = np.diff(upper) > ratio * (upper[:-1] - central[0])
    is_first = np.diff(lower) > ratio * (central[-1] - lower[1:])
    highest = upper[:-1][is_last].min(initial=np.inf)
    lowest = lower[1:][is_first].max(initial=-np.inf)
    return np.asarray((values >= lowest) & (values <= highest))
