"""How the errors' standard deviation changes with the predictors.

Its log is additive: a quadratic in each numeric predictor's normal scores, and a level for each
level of a factor. Each part shrinks to nothing unless the residuals show it.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import special

from ..._core.types import Array, Positions
from ...estimates._order import quick_median
from ...estimates._scales import NORMAL_MAD
from .rows import Rows

_CLIP = 3.0  # No more than so many standard deviations of a residual count toward a robust spread.
# Each predictor changes the spread by at most these factors. Without them, a stretch whose values
# are all equal would take all the weight.
_LIMITS = (0.1, 30.0)


class SpreadModel:
    """The regression of the residuals' sizes on the predictors."""

    def __init__(self, rows: Rows) -> None:
        # Each part has its degrees of freedom, and the function that fits it by least squares.
        self._parts: list[tuple[int, Callable[[Array], Array]]] = []
        for predictor in range(rows.n_numeric):
            basis = _quadratic(special.ndtri(rows.ranks(predictor)))
            self._parts.append((len(basis), partial(_projection, basis)))
        for codes in rows.values[rows.n_numeric :]:
            self._parts.append((int(codes.max()), partial(_level_effects, codes)))

    def improved(self, logs: Array, residuals: Array, *, robust: bool) -> Array:
        """Take one scoring step of a gamma regression for each part of the logs (k, n)."""
        logs = logs.copy()
        for part, (df, fit) in zip(logs, self._parts, strict=True):
            sizes = np.abs(residuals) * np.exp(-logs.sum(axis=0)) + 1e-9
            if robust:
                sizes = np.minimum(sizes, _CLIP * quick_median(sizes) / NORMAL_MAD)
                changes = sizes / sizes.mean() - 1
            else:
                changes = (sizes**2 / np.mean(sizes**2) - 1) / 2
            fitted = fit(part + changes)
            # This is James and Stein's factor, which is 0 if the fit is no more than chance gives.
            chance = df * (changes @ changes) / len(changes)
            kept = max(1 - chance / (fitted @ fitted + 1e-300), 0)
            part[:] = (kept * fitted).clip(*np.log(_LIMITS))
        return logs


def _quadratic(scores: Array) -> Array:
    """Return orthonormal rows that span the scores and their squares, less their means."""
    powers = np.array([scores, scores**2])
    powers -= powers.mean(axis=1, keepdims=True)
    squares, axes = np.linalg.eigh(powers @ powers.T)
    varies = squares > 1e-8 * len(scores)
    return np.asarray((axes[:, varies] / np.sqrt(squares[varies])).T @ powers)


def _projection(basis: Array, values: Array) -> Array:
    return np.asarray(basis @ values @ basis)


def _level_effects(codes: Positions, values: Array) -> Array:
    return np.asarray((np.bincount(codes, values) / np.bincount(codes))[codes] - values.mean())
