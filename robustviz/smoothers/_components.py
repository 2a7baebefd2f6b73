"""The components of an additive model: from one joint spline, or by backfitting.

All is in standardised units. Points are (k, n), with the factors' level numbers in the last rows.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from .._core.batching import Runner
from .._core.types import Array
from ._backfitting import backfit
from ._default import AlongTrend
from ._options import Recipe
from ._running import Running
from ._smoother import Smoother
from ._spline.fit import fit_spline
from ._spline.result import Spline
from ._spline.terms import additive_terms
from ._summaries import Summary
from ._support import connected

_TOLERANCE = 1e-5  # in robust standard deviations of the response


class Components(NamedTuple):
    """A fit: `level` plus the sum of `values`, which has one row for each predictor."""

    level: float
    values: Array
    smoothers: list[Smoother]  # of the numeric predictors
    sweeps: int = 1
    converged: bool = True
    spline: Spline | None = None  # the joint one, if there is one
    parts: tuple[Spline, ...] = ()  # its share for each predictor


def fit_components(
    points: Array, factors: int, y: Array, recipe: Recipe, most: int, runner: Runner
) -> Components:
    """Fit by the recipe, in at most so many sweeps."""
    if isinstance(recipe.smoother, AlongTrend):
        return _along_spline(points, factors, y, recipe.smoother, most)
    numeric = points[: len(points) - factors]
    pilot = np.zeros_like(points)
    if recipe.span == "cv":
        pilot = _backfitted(points, y, [recipe.smoother] * len(numeric), most).values
    residuals = y - pilot.sum(axis=0)
    smoothers = [
        recipe.choose(values[None], residuals + component, runner)[0]
        for values, component in zip(numeric, pilot, strict=False)
    ]
    return _backfitted(points, y, smoothers, most)


def _along_spline(
    points: Array, factors: int, y: Array, smoother: AlongTrend, most: int
) -> Components:
    """Fit the joint spline. Any summary but the trimmed mean is backfitted to its residuals."""
    numeric = len(points) - factors
    rows = connected(points[:numeric])
    terms = additive_terms(points[:, rows], factors)
    spline = fit_spline(terms, points[:, rows], y[rows], smoother.trend_trim)
    level, parts = spline.components(points[:, rows])
    smoothers = [replace(smoother, trend=part) for part in parts[:numeric]]
    values = np.array([part.at(row[None]) for part, row in zip(parts, points, strict=True)])
    reached = [own.reaches(row[None]) for own, row in zip(smoothers, points, strict=False)]
    values[:numeric][~np.array(reached)] = 0
    fit = Components(level, values, list(smoothers), spline=spline, parts=tuple(parts))
    residuals = y - level - values.sum(axis=0)
    if not smoother.is_spline:
        rest = _backfitted(
            points, residuals, [Running(smoother.span, smoother.summary)] * numeric, most
        )
        return fit._replace(
            level=level + rest.level,
            values=values + rest.values,
            sweeps=rest.sweeps,
            converged=rest.converged,
        )
    # Rows that are grossly far out in a predictor take their component from each other.
    for j, own in enumerate(smoothers):
        if not reached[j].all():
            partial_residuals = residuals + values[j]
            values[j] = own.at_rows(points[j : j + 1], partial_residuals, np.ones(len(y)))
            residuals = partial_residuals - values[j]
    return fit


def _backfitted(points: Array, y: Array, smoothers: list[Smoother], most: int) -> Components:
    smooths: list[Callable[[Array], Array]] = [
        partial(_smooth_rows, smoother, values[None])
        for smoother, values in zip(smoothers, points, strict=False)
    ]
    summary = _level_summary(smoothers[0])
    smooths += [partial(_level_rows, summary, codes) for codes in points[len(smoothers) :]]
    fit = backfit(smooths, y[None], most, _TOLERANCE)
    values = fit.components[:, 0]
    residuals = y - values.sum(axis=0)
    # Each smooth of the partial residuals is its component plus this level.
    level = (smooths[-1](residuals + values[-1:]) - values[-1]).mean()
    return Components(float(level), values, smoothers, fit.sweeps, fit.change <= _TOLERANCE)


def _level_summary(smoother: Smoother) -> Summary:
    """Return the summary of a factor's level that estimates what the smoother does."""
    if isinstance(smoother, Running):
        return smoother.summary
    return Summary() if getattr(smoother, "robust", False) else Summary(trim=0.0)


def _smooth_rows(smoother: Smoother, points: Array, responses: Array) -> Array:
    return np.array([smoother.at_rows(points, y, smoother.weights(points, y)) for y in responses])


def _level_rows(summary: Summary, codes: Array, responses: Array) -> Array:
    """Summarise each level. A running window of under one level holds just that level."""
    return _smooth_rows(Running(0.5, summary), codes[None], responses)
