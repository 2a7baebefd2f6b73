"""Order statistics along the last axis of an array that is already sorted."""

import numpy as np

from .._core.types import Array, Mask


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


def quick_median(values: Array) -> float:
    """Return the median of finite values in any order, at a fraction of numpy's fixed cost."""
    return float(middle(np.sort(values)))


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
