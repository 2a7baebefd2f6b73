"""The components of an additive model: from one joint spline, or by backfitting.

All is in standardised units. Points are (k, n), with the factors' level numbers in the last rows.
"""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from .._core.batching import Runner
from .._core.blas import serial_blas
from .._core.subjects import Subjects
from .._core.types import Array
from ._backfitting import backfit
from ._default import Spline
from ._options import Recipe
from ._running import Running
from ._smoother import Smoother
from ._spline.result import FittedSpline
from ._summaries import WindowSummary
from ._support import not_far_out

# Backfitting stops when a sweep moves the fit by less than this many robust standard deviations
# of the response. `tests/smoothers/test_additive.py` checks the components.
_TOLERANCE = 1e-5


class AdditiveComponents(NamedTuple):
    """A fit: `intercept` plus the sum of `values`, which has one row for each predictor."""

    intercept: float
    values: Array
    smoothers: list[Smoother]  # of the numeric predictors
    sweeps: int = 1
    converged: bool = True
    spline: FittedSpline | None = None  # the joint one, if there is one
    parts: tuple[FittedSpline, ...] = ()  # its share for each predictor


@serial_blas()
def fit_components(
    points: Array,
    n_factors: int,
    y: Array,
    subjects: Subjects | None,
    recipe: Recipe,
    max_sweeps: int,
    seed: tuple[int, ...],
) -> AdditiveComponents:
    """Fit by the recipe, in at most `max_sweeps` sweeps."""
    if isinstance(recipe.smoother, Spline):
        return _along_spline(points, n_factors, y, subjects, recipe.smoother, max_sweeps)
    numeric = points[: len(points) - n_factors]
    # Each predictor's span is cross-validated on its partial residuals from a pilot fit.
    pilot = np.zeros_like(points)
    if recipe.span == "cv":
        pilot = _backfitted(points, y, [recipe.smoother] * len(numeric), max_sweeps).values
    residuals = y - pilot.sum(axis=0)
    smoothers = [
        recipe.choose(values[None], residuals + component, subjects, Runner(seed))[0]
        for values, component in zip(numeric, pilot, strict=False)
    ]
    return _backfitted(points, y, smoothers, max_sweeps)


def _along_spline(
    points: Array,
    n_factors: int,
    y: Array,
    subjects: Subjects | None,
    smoother: Spline,
    max_sweeps: int,
) -> AdditiveComponents:
    """Fit the joint spline. Any summary but the trimmed mean is backfitted to its residuals."""
    n_numeric = len(points) - n_factors
    rows = not_far_out(points[:n_numeric])
    spline = smoother.fit_trend(points[:, rows], y[rows], subjects and subjects.at(rows), n_factors)
    intercept, parts = spline.components(points[:, rows])
    smoothers = [replace(smoother, trend=part) for part in parts[:n_numeric]]
    values = np.array([part.at(row[None]) for part, row in zip(parts, points, strict=True)])
    reached = [
        of_predictor.reaches(row[None])
        for of_predictor, row in zip(smoothers, points, strict=False)
    ]
    values[:n_numeric][~np.array(reached)] = 0
    fit = AdditiveComponents(intercept, values, list(smoothers), spline=spline, parts=tuple(parts))
    residuals = y - intercept - values.sum(axis=0)
    if not smoother.is_whole:
        rest = _backfitted(points, residuals, [smoother.running] * n_numeric, max_sweeps)
        return fit._replace(
            intercept=intercept + rest.intercept,
            values=values + rest.values,
            sweeps=rest.sweeps,
            converged=rest.converged,
        )
    # Rows that are grossly far out in a predictor get a running summary of each other.
    for j, of_predictor in enumerate(smoothers):
        if spline.logit_of is None and not reached[j].all():
            partial_residuals = residuals + values[j]
            values[j] = of_predictor.at_rows(points[j : j + 1], partial_residuals, np.ones(len(y)))
            residuals = partial_residuals - values[j]
    return fit


def _backfitted(
    points: Array, y: Array, smoothers: list[Smoother], max_sweeps: int
) -> AdditiveComponents:
    # A factor's levels are summarised in windows that are too narrow to hold two level numbers.
    of_factors = [Running(0.5, _level_summary(smoothers[0]))] * (len(points) - len(smoothers))
    smooths = [
        partial(_smooth_rows, smoother, values[None])
        for smoother, values in zip([*smoothers, *of_factors], points, strict=True)
    ]
    fit = backfit(smooths, y[None], max_sweeps, _TOLERANCE)
    values = fit.components[:, 0]
    residuals = y - values.sum(axis=0)
    # Each smooth of the partial residuals is its component plus the intercept.
    intercept = (smooths[-1](residuals + values[-1:]) - values[-1]).mean()
    converged = fit.change <= _TOLERANCE
    return AdditiveComponents(float(intercept), values, smoothers, fit.sweeps, converged)


def _level_summary(smoother: Smoother) -> WindowSummary:
    """Return the summary of a factor's level that estimates what the smoother does."""
    if isinstance(smoother, Running):
        return smoother.summary
    return WindowSummary() if getattr(smoother, "robust", False) else WindowSummary(trim=0.0)


def _smooth_rows(smoother: Smoother, points: Array, responses: Array) -> Array:
    return np.array([smoother.at_rows(points, y, smoother.weights(points, y)) for y in responses])
