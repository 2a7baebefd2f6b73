"""Additive splines that are flexible enough to leave no main effect in the residuals."""

from collections.abc import Sequence

import numpy as np

from ..._core.subjects import Subjects, WorkingCovariance, effective_rows
from ..._core.types import Array
from ...estimates._huber import LinearFit, huber_fit, spline_basis
from ...estimates._regression import solve_normal
from ...estimates._ties import ordinary_reach

# `benchmarks/error_rates.py` checks the tests' level beside wavy main effects, and their power.
# Huber's bend is in standard deviations. With 1.5, the tests have about two points less power.
_BEND = 2.0
_GROWTH = 1.5  # Each number of splines that is tried is this many times the last.
_MOST_SPLINES = 80  # This limit is on each predictor. The work grows with its square.
_MOST_NUMBERS = 3 * 10**6  # A predictor's basis stops growing once it holds this many numbers.
_ROWS_PER_SPLINE = 4  # Two predictors then leave half the degrees of freedom for the test.
# The sizes are chosen up to this many times, since one predictor's waves can hide the other's.
_ROUNDS = 3
# Each added spline must explain this many times the residual variance. At Akaike's 2, noise
# enlarges the basis more often, which costs power in `benchmarks/_grid_lack_of_fit.py`.
_PENALTY = 4.0


def fit_main_effects(
    points: Array, y: Array, least: Sequence[int], terms: Array, subjects: Subjects | None
) -> LinearFit:
    """Return an additive Huber fit, with at least so many splines in each predictor (k, n).

    Where predictors are related, a main effect that was missed would pass for an interaction.
    The further `terms` (n, p) come last in the design.
    """
    sizes = list(least)
    tie_reach = ordinary_reach(y)
    fit = huber_fit(_design(points, sizes, terms), y, _BEND, tie_reach)
    for _ in range(_ROUNDS):
        needed = [
            _needed_size(values, size, fit.scores, subjects)
            for values, size in zip(points, sizes, strict=True)
        ]
        if needed == sizes:
            break
        sizes = needed
        fit = huber_fit(_design(points, sizes, terms), y, _BEND, tie_reach)
    return fit


def _design(points: Array, sizes: list[int], terms: Array) -> Array:
    first, *others = map(spline_basis, points, sizes)
    return np.hstack([first, *(basis[:, 1:] for basis in others), terms])


def _needed_size(values: Array, size: int, scores: Array, subjects: Subjects | None) -> int:
    """Return the number of splines that generalised cross-validation picks for the scores."""
    n = len(values)
    most = min(_MOST_SPLINES, _MOST_NUMBERS // n, len(np.unique(values)))
    most = min(most, effective_rows(values, subjects) // _ROWS_PER_SPLINE)
    # Generalised least squares keeps the subjects' own levels from being taken for shape.
    weighted = np.asarray if subjects is None else WorkingCovariance.of(subjects, scores).solve
    errors = {size: float(scores @ weighted(scores))}
    trial = size
    while trial < most:
        trial = min(int(np.ceil(_GROWTH * trial)), most)
        basis = spline_basis(values, trial)
        weighted_basis = weighted(basis)
        residuals = scores - basis @ solve_normal(basis.T @ weighted_basis, scores @ weighted_basis)
        squares = float(residuals @ weighted(residuals))
        errors[trial] = squares / (1 - (trial - size) / n) ** _PENALTY
    return min(errors, key=errors.__getitem__)
