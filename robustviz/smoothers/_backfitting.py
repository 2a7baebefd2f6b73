"""Backfitting of many responses (batch, n) at once."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from .._core.types import Array


class Backfit(NamedTuple):
    """Centred components (k, batch, n), the sweeps taken, and how far the last moved the fit."""

    components: Array
    sweeps: int
    change: float


def backfit(
    smooths: Sequence[Callable[[Array], Array]], responses: Array, max_sweeps: int, tolerance: float
) -> Backfit:
    """Smooth each predictor's partial residuals in turn, always with the latest components."""
    components = np.zeros((len(smooths), *responses.shape))
    residuals = responses.copy()
    sweeps = 0
    change = np.inf
    while sweeps < max_sweeps and change > tolerance:
        sweeps += 1
        change = 0.0
        for component, smooth in zip(components, smooths, strict=True):
            residuals += component
            updated = smooth(residuals)
            # Centring at the mean would cost the other rows their precision if one fitted value
            # were gross.
            middle = updated.shape[1] // 2
            updated -= np.partition(updated, middle, axis=1)[:, [middle]]
            # The step of a gross value is taken relative to its size, or it would never settle.
            step = (updated - component) / (1 + 1e-6 * np.abs(updated))
            change = max(change, float(np.sqrt(np.einsum("bn,bn->", step, step) / step.size)))
            component[...] = updated
            residuals -= updated
    return Backfit(components, sweeps, change)
