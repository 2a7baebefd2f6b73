"""Which larger or differently penalised terms are worth trying in a term's place."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..._core.types import Array
from .bases import BSplines, TensorProduct, design_matrix
from .pattern import residual_pattern
from .priors import LocalRoughness, Matern
from .reml import Solution
from .terms import (
    Term,
    adaptive_curve_term,
    adaptive_interaction_term,
    curve_term,
    cyclic_curve_term,
    interaction_term,
)

# The work grows with the cube of a basis. These sizes take a second or two.
_MOST_CURVE_INTERVALS = 512
_MOST_SURFACE_FUNCTIONS = 1000
_ROWS_PER_INTERVAL = 1.2  # With 2, monthly series had a tenth more error; 1 gained nothing.
_LEAST_GROWTH = 1.2  # A basis that is hardly larger is not worth a fit.
_SURFACE_GROWTH = 1.6  # Two such steps along both axes reach the largest surface.
# A pattern of so many standard errors earns a trial, and the likelihood then decides. A trial is
# quick on a coarse grid, and short series need the benefit of the doubt. Chance passes the higher
# bar in about 1% of samples.
_WORTH_A_QUICK_TRIAL = 1.5
_WORTH_A_SLOW_TRIAL = 4.0
_MOST_QUICK_CELLS = 100
_MOST_QUICK_ROWS = 500
_WORTH_A_WARNING = 6.0  # A pattern of this many standard errors is far beyond chance.
# A basis is too coarse if the fastest quarter of its cosines have so many degrees of freedom on
# average, or if any one of an adaptive curve's bends has so many.
_SATURATED_COSINES = 0.15
_SATURATED_BEND = 0.7
_LEAST_CYCLES = 5  # Fewer are an ordinary curve.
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
        penalised = solution.estimates[shapes][term.n_free :] / np.sqrt(solution.noise)
        surface = term.shapes[:, term.n_free :] @ penalised
        yield from _surfaces(term, term.basis, surface, shape_df, points, scores)


def is_too_small(term: Term, points: Array, scores: Array) -> bool:
    """Whether the residuals plainly ask for a larger basis than is allowed."""
    basis = term.basis
    if isinstance(basis, BSplines):
        pattern = residual_pattern([basis], points, scores)
        beyond = pattern.cells >= _MOST_CURVE_INTERVALS / _LEAST_GROWTH
    elif isinstance(basis, TensorProduct):
        pattern = residual_pattern(basis, points, scores)
        beyond = (_SURFACE_GROWTH * pattern.cells) ** 2 >= _MOST_SURFACE_FUNCTIONS / 2
    else:
        return False
    return beyond and pattern.standard_errors > _WORTH_A_WARNING


def _is_worth_a_trial(standard_errors: float, cells: int, n: int) -> bool:
    is_quick = min(cells, n / 2) <= _MOST_QUICK_CELLS and n <= _MOST_QUICK_ROWS
    return standard_errors > (_WORTH_A_QUICK_TRIAL if is_quick else _WORTH_A_SLOW_TRIAL)


def _curves(
    term: Term, splines: BSplines, curve: Array, shape_df: Array, points: Array, scores: Array
) -> Iterator[Term]:
    """Yield finer curves if there is a sign that one is needed, and then other priors."""
    kind = type(term.prior)
    if kind is LocalRoughness:
        saturated = shape_df.max() > _SATURATED_BEND
    else:
        saturated = shape_df[-len(shape_df) // 4 :].mean() > _SATURATED_COSINES
    pattern = residual_pattern([splines], points, scores)
    patterned = _is_worth_a_trial(pattern.standard_errors, pattern.cells, len(scores))
    finer = splines
    if patterned or saturated:
        finer = _finer_curve(splines, 2 * max(pattern.cells * patterned, splines.intervals), points)
    is_finer = finer is not splines

    stationary = curve_term(finer)
    if kind is Matern:
        stationary = stationary._replace(parameters=term.parameters)
    else:
        stationary.parameters[2:] = np.log(max(shape_df.sum(), 2) / 2)
    if patterned and pattern.cycles >= _LEAST_CYCLES:
        yield cyclic_curve_term(finer, pattern.cycles, max(np.log(curve.var() + 1e-12), 0) + 2)
    if is_finer and kind is not LocalRoughness:
        parameters = (
            _with_fast_cosines(stationary.parameters, [finer])
            if patterned
            else stationary.parameters
        )
        yield stationary._replace(parameters=parameters)
    if is_finer or (kind is not LocalRoughness and shape_df.sum() > _LEAST_ADAPTIVE_DF):
        yield adaptive_curve_term(finer, _refinement(finer, splines) @ curve)
    if kind is not Matern:
        yield stationary


def _finer_curve(splines: BSplines, intervals: int, points: Array) -> BSplines:
    """Return splines with so many intervals, as far as the rows allow; or else the same ones."""
    values = points[splines.predictor]
    most = min(_MOST_CURVE_INTERVALS, len(values) / _ROWS_PER_INTERVAL, 2 * len(np.unique(values)))
    intervals = int(min(intervals, most))
    if intervals > _LEAST_GROWTH * splines.intervals:
        return splines.with_intervals(intervals)
    return splines


def _refinement(finer: BSplines, splines: BSplines) -> Array:
    """Return the matrix that takes a curve's coefficients to about the same curve's finer ones."""
    return np.asarray(
        design_matrix([splines._replace(predictor=0)], finer.greville[None]).toarray()
    )


def _surfaces(
    term: Term, basis: TensorProduct, surface: Array, shape_df: Array, points: Array, scores: Array
) -> Iterator[Term]:
    """Yield a surface that is finer along each axis that needs it, and then the adaptive one."""
    pattern = residual_pattern(basis, points, scores)
    patterned = _is_worth_a_trial(pattern.standard_errors, 2 * basis.size, len(scores))
    if isinstance(term.prior, Matern):
        # Many of a surface's cosines are fast along both axes, so half as much is saturation.
        saturated = [
            shape_df[frequencies >= 0.75 * splines.size].mean() > _SATURATED_COSINES / 2
            for splines, frequencies in zip(basis, term.prior.frequencies.T, strict=True)
        ]
    else:
        saturated = [shape_df.max() > _SATURATED_BEND] * 2
    first, second = (
        splines.with_intervals(int(_SURFACE_GROWTH * splines.intervals))
        if patterned or is_saturated
        else splines
        for splines, is_saturated in zip(basis, saturated, strict=True)
    )
    finer = TensorProduct(first, second)
    if basis.size < finer.size <= min(_MOST_SURFACE_FUNCTIONS, 2 * len(scores)):
        if isinstance(term.prior, Matern):
            parameters = (
                _with_fast_cosines(term.parameters, finer) if patterned else term.parameters
            )
            yield interaction_term(first, second)._replace(parameters=parameters)
        else:
            grid = surface.reshape(basis.first.size, basis.second.size)
            grid = _refinement(first, basis.first) @ grid @ _refinement(second, basis.second).T
            yield adaptive_interaction_term(finer, grid.ravel())
    if isinstance(term.prior, Matern) and shape_df.sum() > _LEAST_ADAPTIVE_DF:
        yield adaptive_interaction_term(basis, surface)


def _with_fast_cosines(parameters: Array, axes: Sequence[BSplines]) -> Array:
    """Raise a Matérn prior's variance and cutoffs until its fast cosines rival the noise.

    Scoring cannot find them from a start at which they are shrunk to nothing.
    """
    sizes = np.array([splines.intervals for splines in axes])
    least = np.concatenate([[np.log(4 / sizes.prod()), -np.inf], np.log(sizes / 3)])
    return np.asarray(np.maximum(parameters, least))
