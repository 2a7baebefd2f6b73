"""Which larger or differently penalised terms are worth trying in a term's place."""

from collections.abc import Iterator

import numpy as np

from ..._core.types import Array
from .bases import BSplines, TensorProduct
from .pattern import residual_pattern
from .priors import LocalRoughness, Matern
from .reml import Solution
from .terms import Term, adaptive_curve_term, curve_term, interaction_term

# The work grows with the cube of a basis. These sizes take a second or two.
_MOST_CURVE_INTERVALS = 512
_MOST_SURFACE_FUNCTIONS = 1000
_ROWS_PER_INTERVAL = 1.2  # With 2, monthly series had a tenth more error; 1 gained nothing.
_LEAST_GROWTH = 1.2  # A basis that is hardly larger is not worth a fit.
_SURFACE_GROWTH = 1.6  # Two such steps along both axes reach the largest surface.
_WORTH_A_TRIAL = 3.0  # standard errors of a pattern; the likelihood then decides
_WORTH_A_WARNING = 6.0  # standard errors, which chance does not give
# A basis is too coarse if the fastest quarter of its cosines have so many degrees of freedom on
# average, or if any one of an adaptive curve's bends has so many.
_SATURATED_COSINES = 0.15
_SATURATED_BEND = 0.7
_LEAST_ADAPTIVE_DF = 4.0  # A curve with fewer is too plain for its roughness to vary.


def candidates(solution: Solution, number: int, points: Array, scores: Array) -> Iterator[Term]:
    """Yield terms that might replace one of a fit's terms. `scores` are its robust residuals."""
    term = solution.terms[number]
    shapes = solution.shapes_of(number)
    shape_df = solution.shape_df[shapes][term.n_free :]
    if isinstance(term.basis, BSplines):
        curve = term.shapes @ solution.estimates[shapes] / np.sqrt(solution.noise)
        yield from _curves(term, term.basis, curve, shape_df, points, scores)
    elif isinstance(term.basis, TensorProduct):
        yield from _surfaces(term, term.basis, shape_df, points, scores)


def is_too_small(term: Term, points: Array, scores: Array) -> bool:
    """Whether the residuals plainly ask for a larger basis than is allowed."""
    basis = term.basis
    if isinstance(basis, BSplines):
        pattern = residual_pattern([basis], points, scores)
        beyond = pattern.cells >= _MOST_CURVE_INTERVALS / _LEAST_GROWTH
    elif isinstance(basis, TensorProduct):
        pattern = residual_pattern([basis.first, basis.second], points, scores)
        beyond = (_SURFACE_GROWTH * pattern.cells) ** 2 >= _MOST_SURFACE_FUNCTIONS / 2
    else:
        return False
    return beyond and pattern.standard_errors > _WORTH_A_WARNING


def _curves(
    term: Term, splines: BSplines, curve: Array, shape_df: Array, points: Array, scores: Array
) -> Iterator[Term]:
    """Yield a finer curve if there is a sign that one is needed, and then the other prior."""
    adaptive = isinstance(term.prior, LocalRoughness)
    if adaptive:
        saturated = shape_df.max() > _SATURATED_BEND
    else:
        saturated = shape_df[-len(shape_df) // 4 :].mean() > _SATURATED_COSINES
    pattern = residual_pattern([splines], points, scores)
    patterned = pattern.standard_errors > _WORTH_A_TRIAL
    finer = splines
    if patterned or saturated:
        wanted = 2 * max(pattern.cells * patterned, splines.intervals)
        finer = _finer_curve(splines, wanted, points)

    if finer is not splines and not adaptive:
        parameters = _opened(term.parameters, [finer]) if patterned else term.parameters
        yield curve_term(finer)._replace(parameters=parameters)
    if finer is not splines or (not adaptive and shape_df.sum() > _LEAST_ADAPTIVE_DF):
        yield adaptive_curve_term(finer, _in_basis(finer, splines, curve))
    if adaptive:
        stationary = curve_term(splines)
        stationary.parameters[2:] = np.log(max(shape_df.sum(), 2) / 2)
        yield stationary


def _finer_curve(splines: BSplines, intervals: int, points: Array) -> BSplines:
    """Return splines with so many intervals, as far as the rows allow; or else the same ones."""
    values = points[splines.predictor]
    most = min(_MOST_CURVE_INTERVALS, len(values) / _ROWS_PER_INTERVAL, 2 * len(np.unique(values)))
    intervals = int(min(intervals, most))
    if intervals > _LEAST_GROWTH * splines.intervals:
        return splines.with_intervals(intervals)
    return splines


def _in_basis(finer: BSplines, splines: BSplines, coefficients: Array) -> Array:
    """Return about the same curve's coefficients in another basis."""
    columns, values = splines._replace(predictor=0).nonzero(finer.greville[None])
    return np.asarray((coefficients[columns] * values).sum(axis=0))


def _surfaces(
    term: Term, basis: TensorProduct, shape_df: Array, points: Array, scores: Array
) -> Iterator[Term]:
    """Yield a surface that is finer along each axis that needs it."""
    assert isinstance(term.prior, Matern)
    axes = [basis.first, basis.second]
    patterned = residual_pattern(axes, points, scores).standard_errors > _WORTH_A_TRIAL
    finer = []
    for splines, frequencies in zip(axes, term.prior.frequencies.T, strict=True):
        # Many of a surface's cosines are fast along both axes, so half as much is saturation.
        saturated = shape_df[frequencies >= 0.75 * splines.size].mean() > _SATURATED_COSINES / 2
        growth = _SURFACE_GROWTH if patterned or saturated else 1
        finer.append(splines.with_intervals(int(growth * splines.intervals)))
    if basis.size < finer[0].size * finer[1].size <= min(_MOST_SURFACE_FUNCTIONS, 2 * len(scores)):
        parameters = _opened(term.parameters, finer) if patterned else term.parameters
        yield interaction_term(*finer)._replace(parameters=parameters)


def _opened(parameters: Array, axes: list[BSplines]) -> Array:
    """Raise a Matérn prior's variance and cutoffs until its fast cosines rival the noise.

    Scoring cannot find them from a start at which they are shrunk to nothing.
    """
    sizes = np.array([splines.intervals for splines in axes])
    least = np.concatenate([[np.log(4 / sizes.prod()), -np.inf], np.log(sizes / 3)])
    return np.asarray(np.maximum(parameters, least))
