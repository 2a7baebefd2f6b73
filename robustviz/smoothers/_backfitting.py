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
    smooths: Sequence[Callable[[Array], Array]], responses: Array, most: int, tolerance: float
) -> Backfit:
    """Smooth each predictor's partial residuals in turn, always with the freshest components."""
    components = np.zeros((len(smooths), *responses.shape))
    residuals = responses.copy()
    sweeps = 0
    change = np.inf
    while sweeps < most and change > tolerance:
        sweeps += 1
        change = 0.0
        for component, smooth in zip(components, smooths, strict=True):
            residuals += component
            # The median leaves the other rows their digits when one fitted value is gross.
            fresh = smooth(residuals)
            fresh -= np.median(fresh[:, :: max(1, fresh.shape[1] // 15)], axis=1, keepdims=True)
            step = (fresh - component) / (1 + 1e-6 * np.abs(fresh))
            change = max(change, float(np.sqrt(np.einsum("bn,bn->", step, step) / step.size)))
            component[...] = fresh
            residuals -= fresh
    return Backfit(components, sweeps, change)
