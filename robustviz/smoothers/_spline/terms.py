"""The terms of a model: a basis, the shapes made from it, and a prior on how large each is."""

from typing import NamedTuple

import numpy as np

from ..._core.types import Array
from .bases import Basis, BrokenLine, BSplines, Constant, Indicators, TensorProduct
from .priors import Exchangeable, FreeSpectrum, LocalRoughness, Matern, Prior

_FEW_LEVELS = 8  # So few repeated values of a predictor are doses, each with its own level.
_CURVE_INTERVALS = 16  # A curve starts with so many, which is enough for about four cycles.
_SURFACE_INTERVALS = 7  # An interaction starts with so many along each predictor.
# The cosines run this share of the range past each end, so that a curve may end at any slope.
_MARGIN = 0.25
# A prior's repulsion keeps its variance away from zero. This much leaves about half a degree of
# freedom for curvature, without which the band would miss a slight bend.
_REPULSION = 1.0
# An interaction needs less, since its linear product is not penalised. With more repulsion a plain
# product is fitted noisily, and with less a hill is missed.
_INTERACTION_REPULSION = 0.5
_BENDS_PER_ANCHOR = 4  # A narrow peak then has two or three anchors of its own.
_BUMPS_PER_ANCHOR = 2  # 1.5 and 3 both drew a hill lower.
_MOST_ANCHORS = 80  # The work of a scoring step grows with their number.


class Term(NamedTuple):
    """One part of a model's sum.

    Each column of `shapes` holds the basis coefficients of one function. The first `n_free` are
    not penalised, and `prior` with its `parameters` describes the others.
    """

    basis: Basis
    shapes: Array
    n_free: int
    prior: Prior | None = None
    parameters: Array = np.empty(0)


def additive_terms(points: Array, factors: int = 0) -> list[Term]:
    """Return a constant and a term for each predictor. The last `factors` of those are factors."""
    numeric = len(points) - factors
    terms = [constant_term()]
    for predictor, values in enumerate(points[:numeric]):
        levels = np.unique(values)
        if len(levels) == 1:
            # Such a predictor has no shape, as happens within one group of a comparison.
            terms.append(level_term(Constant()))
        elif len(levels) <= max(min(_FEW_LEVELS, len(values) // 2), 2):
            terms.append(level_term(BrokenLine(predictor, levels)))
        else:
            terms.append(curve_term(splines_over(points, predictor)))
    for predictor in range(numeric, len(points)):
        terms.append(level_term(Indicators(predictor, int(points[predictor].max()) + 1)))
    return terms


def surface_terms(points: Array) -> list[Term]:
    """Return a constant, a curve for each of two predictors, and their interaction."""
    first = splines_over(points, 0)
    second = splines_over(points, 1)
    interaction = interaction_term(
        first.with_intervals(_SURFACE_INTERVALS), second.with_intervals(_SURFACE_INTERVALS)
    )
    return [constant_term(), curve_term(first), curve_term(second), interaction]


def splines_over(points: Array, predictor: int) -> BSplines:
    """Return the B-splines that a curve in one predictor starts from."""
    low = points[predictor].min()
    high = max(points[predictor].max(), low + 1e-6)
    return BSplines.spanning(predictor, low, high, _CURVE_INTERVALS)


def constant_term() -> Term:
    """Return the intercept."""
    return Term(Constant(), np.ones((1, 1)), 1)


def level_term(basis: Basis) -> Term:
    """Give every level but the first its own difference from the first."""
    return Term(basis, np.eye(basis.size)[:, 1:], basis.size - 1)


def shrunken_level_term(basis: Basis) -> Term:
    """Give every level its own effect, shrunk toward zero."""
    return Term(basis, np.eye(basis.size), 0, Exchangeable(basis.size), np.array([-3.0]))


def curve_term(splines: BSplines) -> Term:
    """Return a free line, plus a curve that is equally rough everywhere."""
    frequencies = np.arange(1.0, splines.size)
    prior = Matern(frequencies[:, None], _REPULSION)
    shapes = np.column_stack([splines.line, _cosines(splines, frequencies)])
    return Term(splines, shapes, 1, prior, prior.start(1.0))


def shrunken_curve_term(splines: BSplines) -> Term:
    """Return a curve that is flat unless the data show otherwise."""
    frequencies = np.arange(1.0, splines.size)
    prior = Matern(frequencies[:, None], 0.0)
    return Term(splines, _cosines(splines, frequencies), 0, prior, prior.start(-4.0))


def cyclic_curve_term(splines: BSplines, cycles: int, log_variance: float) -> Term:
    """Return a free line, plus a curve whose spectrum may peak. It starts with one such peak."""
    smooth = curve_term(splines)
    frequencies = np.arange(1.0, splines.size)
    anchors = int(np.clip(len(frequencies) / _BENDS_PER_ANCHOR, 2, _MOST_ANCHORS))
    prior = FreeSpectrum.along(len(frequencies), anchors, _REPULSION)
    places = np.linspace(1, frequencies[-1], anchors)
    peak = 2 * cycles * (1 + 2 * _MARGIN)
    # The knots thin out toward the ends, which spreads a cycle over a tenth of its frequency.
    near_peak = np.abs(places - peak) < 0.1 * peak + _BENDS_PER_ANCHOR
    parameters = np.maximum(log_variance - 4 * np.log(places), np.where(near_peak, 0, -6))
    return smooth._replace(prior=prior, parameters=parameters)


def adaptive_curve_term(splines: BSplines, coefficients: Array) -> Term:
    """Return a free line, plus a curve whose roughness varies. It starts from a fitted curve."""
    line = splines.line
    corners = line[1:-1]
    spacing = np.diff(line)[1:]
    # Each shape is flat on the side of its corner that holds the middle of the data, which keeps
    # the shapes small and unlike each other.
    side = np.where(corners > 0, 1, -1)
    bends = np.maximum(side * (line[:, None] - corners), 0) / spacing
    anchors = int(np.clip(len(corners) / _BENDS_PER_ANCHOR, 2, _MOST_ANCHORS))
    prior = LocalRoughness.along(len(corners), anchors, _REPULSION)
    fitted_bends = np.diff(np.diff(coefficients) / np.diff(line)) * spacing
    return Term(splines, np.column_stack([line, bends]), 1, prior, prior.start(fitted_bends))


def interaction_term(first: BSplines, second: BSplines) -> Term:
    """Return the free product of two predictors, plus a surface with its own range along each."""
    across, up = np.indices((first.size, second.size)).reshape(2, -1)
    radii = np.hypot(across / first.size, up / second.size)
    kept = (radii > 0) & (radii < 1)
    across = across[kept]
    up = up[kept]
    waves = _cosines(first, across)[:, None] * _cosines(second, up)
    shapes = np.column_stack([np.kron(first.line, second.line), waves.reshape(-1, len(up))])
    prior = Matern(np.column_stack([across, up]).astype(float), _INTERACTION_REPULSION)
    return Term(TensorProduct(first, second), shapes, 1, prior, prior.start(-1.0))


def adaptive_interaction_term(basis: TensorProduct, coefficients: Array) -> Term:
    """Return the free product, plus bumps whose height varies. It starts from a fitted surface."""
    across, up = (
        LocalRoughness.along(splines.size, int(splines.size / _BUMPS_PER_ANCHOR + 0.5), _REPULSION)
        for splines in basis
    )
    prior = across.crossed_with(up)
    shapes = np.column_stack([np.kron(basis.first.line, basis.second.line), np.eye(basis.size)])
    # What the main effects can take over needs no bumps.
    grid = coefficients.reshape(basis.first.size, basis.second.size)
    grid = grid - np.median(grid, axis=0)
    grid = grid - np.median(grid, axis=1, keepdims=True)
    return Term(basis, shapes, 1, prior, prior.start(grid.ravel()))


def _cosines(splines: BSplines, frequencies: np.ndarray) -> Array:
    """Return the coefficients (splines, frequencies) of cosines with so many half cycles."""
    angles = np.pi * (splines.centers + _MARGIN) / (1 + 2 * _MARGIN)
    return np.asarray(np.cos(angles[:, None] * frequencies) * np.where(frequencies, 1, 0.5**0.5))
