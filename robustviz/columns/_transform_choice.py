"""Choosing the transform that makes the middle of a column most nearly normal."""

from typing import NamedTuple

import numpy as np
from scipy import special

from .._core.types import Array
from ..estimates._grid import heap_share
from . import _tuning as tuning
from ._transforms import Power, Transform, Unchanged, YeoJohnson, yeo_johnson

# The choice rests on these quantiles. The outer 5% are left out, so that errors cannot sway it.
_PROBABILITIES = np.linspace(0.05, 0.95, 19)
_MEDIAN = len(_PROBABILITIES) // 2
# Adding zero turns -0.0 into 0.0.
_POWERS = np.round(np.arange(-1, 3.01, 0.05), 2) + 0.0
# A log, square root or square is preferred to the reciprocal, and that to any other power.
_POWERS_BY_PREFERENCE = ((0.0, 0.5, 2.0), (-1.0,), _POWERS)


class _Domain(NamedTuple):
    """What is added to values before a power is taken, and the range in which the power holds."""

    shift: float
    low: float
    high: float


def logarithm(values: Array) -> Transform:
    """Return the log of finite values, or no change where they cannot have one."""
    domain = _power_domain(values)
    return Unchanged() if domain is None else Power(0.0, *domain)


def symmetrizing(values: Array, bulk: Array | None = None) -> Transform:
    """Return the simplest transform that makes the central quantiles about as normal as any.

    It is valid for all the finite `values`, and chosen for the `bulk` of them, if that is given.
    """
    domain = _power_domain(values)
    sample = _without_heap(values if bulk is None else bulk)
    n = len(sample)
    if n < tuning.LEAST_VALUES_TO_TRANSFORM:
        return Unchanged()
    quantiles = np.interp(_PROBABILITIES * (n - 1), np.arange(n), np.sort(sample))
    interdecile_range = quantiles[-2] - quantiles[1]
    if interdecile_range == 0:
        return Unchanged()
    center = quantiles[_MEDIAN]
    scale = interdecile_range / (2 * special.ndtri(0.9))
    standardized = (quantiles - center) / scale

    yeo_johnson_misfits = _misfit(yeo_johnson(standardized, _POWERS[:, None]))
    box_cox_misfits = _box_cox_misfits(quantiles, domain)
    best = min(yeo_johnson_misfits.min(), box_cox_misfits.min())
    if _misfit(standardized) <= best + tuning.GAIN_TO_TRANSFORM / n + tuning.INVISIBLE_MISFIT:
        return Unchanged()
    if domain is not None:
        most_misfit = best + tuning.GAIN_OVER_NAMED_POWER / n + tuning.INVISIBLE_MISFIT
        for powers in _POWERS_BY_PREFERENCE:
            adequate = np.flatnonzero((box_cox_misfits <= most_misfit) & np.isin(_POWERS, powers))
            if len(adequate):
                choice = adequate[box_cox_misfits[adequate].argmin()]
                return Power(float(_POWERS[choice]), *domain)
    power = float(_POWERS[yeo_johnson_misfits.argmin()])
    reach = float(np.abs(np.quantile(sample, [0.01, 0.99]) - center).max() / scale)
    return YeoJohnson(power, float(center), float(scale), reach)


def _without_heap(values: Array) -> Array:
    """Leave out a heap of zeros at the foot of a column, which no transform can spread."""
    has_heap = heap_share(values) and values.min() == 0
    if has_heap and len(np.unique(values)) > tuning.MOST_LEVELS_WITH_HEAP:
        return np.asarray(values[values != 0])
    return values


def _power_domain(values: Array) -> _Domain | None:
    """Return the shift and the range for a power, or None if the values do not suit one."""
    positive = values[values > 0]
    most_negative = max(1, tuning.MOST_NEGATIVE_SHARE * len(values))
    if not len(positive) or (values < 0).sum() > most_negative:
        return None
    ranks = (len(positive) - 1) * np.array([5, 50, 95]) // 100
    lower, median, upper = np.sort(positive)[ranks]
    too_narrow = upper - lower < tuning.LEAST_RELATIVE_RANGE * median
    could_overflow = not 1e-60 < positive.min() <= positive.max() < 1e60
    if too_narrow or could_overflow:
        return None

    factor = tuning.POWER_RANGE_FACTOR
    shift = float(lower) if (values == 0).mean() > tuning.MOST_ZERO_SHARE else 0.0
    nonpositive_share = 1 - len(positive) / len(values)
    if shift:
        low = shift / factor
    elif nonpositive_share and positive.min() < median / factor:
        # The values run down to 0. The linear part starts early, or the zeros would be outliers.
        low = float(np.quantile(positive, min(2 * nonpositive_share, 0.1)))
    else:
        low = float(positive.min() / factor)
    return _Domain(shift, low, float(positive.max() + shift) * factor)


def _box_cox_misfits(quantiles: Array, domain: _Domain | None) -> Array:
    """Return the misfit after each power, or infinity if the values do not suit one."""
    if domain is None:
        return np.full(len(_POWERS), np.inf)
    shifted = np.maximum(quantiles + domain.shift, domain.low)
    return _misfit(special.boxcox(shifted / shifted[_MEDIAN], _POWERS[:, None]))


def _misfit(quantiles: Array) -> Array:
    """Return 1 less the correlation with the normal quantiles, along the last axis."""
    normal = special.ndtri(_PROBABILITIES)
    centered = quantiles - quantiles.mean(axis=-1, keepdims=True)
    lengths = np.linalg.norm(centered, axis=-1) * np.linalg.norm(normal)
    return np.asarray(1 - centered @ normal / np.maximum(lengths, 1e-300))
