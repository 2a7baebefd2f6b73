"""Allowing for rounding, whose ties bunch the smallest distances."""

from dataclasses import replace

import numpy as np
from scipy import special

from .._core.scaling import standardize
from .._core.table import Table
from .._core.types import Array
from ..estimates._ties import rounding_steps, spread_evenly

_VISIBLE = 0.2  # a step under this share of the smallest distance moves none enough to matter
_SWEEPS = 4  # of Gibbs sampling, where a step is over one conditional standard deviation


def unrounded(table: Table, smallest: float, rng: np.random.Generator) -> Table | None:
    """Draw what a normal sample might have been before it was rounded to this table.

    `smallest` is the usual least distance. Return None if rounding is too fine to matter.
    """
    steps = rounding_steps(table.values.T, coarse=False)
    if not steps.any():
        return None
    scaled = standardize(table)
    steps /= scaled.scale
    values = spread_evenly(scaled.values, steps, rng)
    coarsest = (steps * np.sqrt(np.diag(_precision(values)))).max()
    if coarsest < _VISIBLE * smallest:
        return None
    for _ in range(_SWEEPS if coarsest > 1 else 1):
        precision = _precision(values)
        for j in np.flatnonzero(steps):
            spread = precision[j, j] ** -0.5
            expected = values[j] - precision[j] @ values * spread**2
            middles = (scaled.values[j] - expected) / spread
            values[j] = expected + spread * _normal_within(middles, steps[j] / spread / 2, rng)
    return replace(table, values=values.T, precision=np.full(table.k, np.finfo(float).eps))


def without_dips(values: Array) -> Array:
    """Fill the dips in some values. Covering their peaks smoothly too would cost much power."""
    from scipy.ndimage import uniform_filter1d

    return np.asarray(np.maximum(values, uniform_filter1d(values, 2 * (len(values) // 25) + 3)))


def _precision(values: Array) -> Array:
    return np.linalg.pinv(np.atleast_2d(np.cov(values)), rcond=1e-15, hermitian=True)


def _normal_within(middles: Array, half: float, rng: np.random.Generator) -> Array:
    """Draw standard normal values within `half` of the middles."""
    low, high = -np.abs(middles) - half, -np.abs(middles) + half  # this tail keeps its digits
    shares = rng.uniform(special.ndtr(low), special.ndtr(high))
    return np.asarray(-np.copysign(1, middles) * np.clip(special.ndtri(shares), low, high))
