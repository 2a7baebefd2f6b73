"""Robust scales, each named for how it is found. Values called `ordered` are already sorted.

- `mad_scale` is the usual one, and resists the most outliers.
- `quartile_scale` assumes no symmetry.
- `winsorized_scale` and `winsorized_deviation` follow all but the extremes, so ties seldom bring
  them to 0.
- `decile_scale` suits clustered or coarsely rounded values, whose MAD jumps from sample to sample.
- `residual_scale` is taken about 0, and allows for the residuals that a fit has used up.
"""

import numpy as np
from scipy import special

from .._core.types import Array
from ._order import fourths_range, middle, quick_median, trimmed_count, winsorize

NORMAL_MAD = float(special.ndtri(0.75))
_NORMAL_WINSORIZED_SD = 0.642  # This is the normal's 20% Winsorized standard deviation.


def mad(ordered: Array) -> Array:
    """Return the median absolute deviation from the median, not normalised."""
    deviations = np.abs(ordered - middle(ordered)[..., None])
    deviations.sort(axis=-1)
    return middle(deviations)


def mad_scale(ordered: Array) -> Array:
    """Return the normalised MAD, which ties cannot bring to 0 unless all values tie.

    Where the MAD is 0, the scale is the first that is positive of the ideal fourths' range, the 20%
    Winsorized standard deviation and the mean absolute deviation, each scaled for the normal.
    """
    scale = mad(ordered) / NORMAL_MAD
    if scale.all():
        return scale
    centered = ordered - middle(ordered)[..., None]
    for fallback in (
        fourths_range(centered) / (2 * NORMAL_MAD),
        winsorized_scale(centered, trimmed_count(ordered.shape[-1], 0.2)) / _NORMAL_WINSORIZED_SD,
        winsorized_deviation(centered, 0) * np.sqrt(np.pi / 2),
    ):
        scale = np.where(scale > 0, scale, fallback)
    return scale


def quartile_scale(ordered: Array) -> float:
    """Return the distance between the values at the quartiles, over the normal's."""
    n = len(ordered)
    return float(ordered[3 * n // 4] - ordered[n // 4]) / 1.349


def decile_scale(values: Array) -> float:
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


def residual_scale(residuals: Array, p: int) -> Array:
    """Return the normalised median size of residuals, as a column, without the p nearest 0."""
    sizes = np.sort(np.abs(residuals))
    scale = sizes[..., min((sizes.shape[-1] + p) // 2, sizes.shape[-1] - 1), None] / NORMAL_MAD
    return np.asarray(np.maximum(scale, 1e-12))


def winsorized_scale(ordered: Array, cut: int) -> Array:
    """Return the standard deviation once `cut` values at each end are pulled in to the next."""
    pulled_in = np.clip(ordered, ordered[..., cut, None], ordered[..., -1 - cut, None])
    offsets = pulled_in - ordered[..., ordered.shape[-1] // 2, None]
    # In units of the largest offset, no square can overflow.
    largest = np.abs(offsets).max(axis=-1)
    unit = np.where(largest > 0, largest, 1)
    return np.asarray(unit * (offsets / unit[..., None]).std(axis=-1))


def winsorized_deviation(ordered: Array, trim: float) -> Array:
    """Return the mean absolute deviation from the median, once `trim` of each tail is pulled in."""
    return np.asarray(np.abs(winsorize(ordered, trim) - middle(ordered)[..., None]).mean(axis=-1))


def robust_standardize(samples: Array) -> tuple[Array, Array, Array]:
    """Return (..., k, n) samples less their medians and over their `mad_scale`s, and those two."""
    ordered = np.sort(samples, axis=-1)
    center = middle(ordered)
    scale = mad_scale(ordered)
    scale = np.where(scale > 0, scale, 1.0)
    return in_units(samples, center, scale, out=ordered), center, scale


def in_units(samples: Array, center: Array, scale: Array, out: Array | None = None) -> Array:
    """Return (..., k, n) samples less their centres and over their scales."""
    values: Array = np.subtract(samples, center[..., None], out=out)
    with np.errstate(over="ignore"):
        values /= scale[..., None]
    # Beyond this a value is as odd as it can be, and its fourth power is still finite.
    return np.clip(values, -1e70, 1e70, out=values)
