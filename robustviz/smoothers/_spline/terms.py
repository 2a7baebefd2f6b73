"""The terms of a model: a basis, the shapes made from it, and how rough each shape is."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import helmert

from ..._core.types import Array
from .bases import Basis, BSplines, Constant, Harmonics, Indicators, TensorProduct

# With 12 knots, or 7 along each side of a surface, more of the plots are wavy.
_CURVE_KNOTS = 10
_SURFACE_KNOTS = 6
# With a curve's 10, the band misses 40% of the slope of a hill in 2,000 rows. With 15 it holds less
# in `benchmarks/slopes.py`, and finds no more stretches.
_SLOPE_KNOTS = 20
# A slope keeps at least this many df for bends. With a curve's 0.4, its band holds a point or two
# more of a sharp shape, but a straight line gets a stretch half as often.
_LEAST_SLOPE_DF = 0.1
# A curve keeps at least this many df for bends, without which its band would miss a slight one.
LEAST_DF = 0.4
# With this, about half as many samples of pure noise are drawn as a wave as with plain REML.
_CURVE_GAMMA = 1.2
_BUMP_GAMMA = 3.0  # With 2, small bumps of noise stand beside a narrow peak.
_BUMPS_PER_PENALTY = 4  # A narrow peak then has two or three penalties of its own.
_CYCLES_PER_INTERVAL = 4  # A cycle's amplitude and phase may change once in so many cycles.


class Term(NamedTuple):
    """One part of a model's sum.

    Each column of `shapes` holds the basis coefficients of one function. The squared coefficient of
    shape j is penalised by the sum of `roughness[j]` times the term's penalties, chosen by REML.
    """

    basis: Basis
    shapes: Array  # (functions, shapes)
    roughness: Array  # (shapes, penalties)
    gamma: float = 1.0  # Each degree of freedom counts this many times, as in mgcv.
    least_df: float = 0.0  # for each penalty
    fixed_df: float | None = None  # what the penalised shapes spend, in place of REML's choice

    def only(self, shapes: slice | np.ndarray) -> "Term":
        """Keep some of the shapes, and the penalties that act on them."""
        roughness = self.roughness[shapes]
        return self._replace(
            shapes=self.shapes[:, shapes], roughness=roughness[:, roughness.any(axis=0)]
        )

    def with_df(self, df: float) -> "Term":
        """Fix the term's degrees of freedom, as far as its shapes allow."""
        is_free = np.asarray(~self.roughness.any(axis=1))
        n_free = int(is_free.sum())
        if df <= n_free:
            return self.only(is_free)
        if df >= len(self.roughness):
            return _free_term(self.basis, self.shapes)
        return self._replace(fixed_df=df - n_free)


def additive_terms(
    points: Array, factors: int = 0, df: float | None = None, n_knots: int = _CURVE_KNOTS
) -> list[Term]:
    """Return a constant and a term for each predictor. The last `factors` of those are factors.

    `df` fixes the degrees of freedom of each curve, counting the constant.
    """
    numeric = len(points) - factors
    terms = [_free_term(Constant(), np.ones((1, 1)))]
    n_knots = max(n_knots, int(2 * (df or 0)))
    for predictor in range(numeric):
        curve = curve_term(splines_over(points, predictor, n_knots))
        if not np.ptp(points[predictor]):
            # Such a predictor has no shape, as happens within one group of a comparison.
            curve = curve.only(slice(0))
        terms.append(curve if df is None else curve.with_df(df - 1))
    for predictor in range(numeric, len(points)):
        levels = Indicators(predictor, int(points[predictor].max()) + 1)
        terms.append(_free_term(levels, np.eye(levels.size)[:, 1:]))
    return terms


def surface_term(points: Array, df: float | None = None) -> Term:
    """Return every product of two curves' shapes, with a penalty along each predictor.

    The plane and the product of the predictors are free. Under 4 `df` there is no such product.
    """
    n_knots = _SURFACE_KNOTS if df is None else max(_SURFACE_KNOTS, int(1.5 * np.sqrt(df)) + 1)
    first = splines_over(points, 0, n_knots)
    second = splines_over(points, 1, n_knots)
    first_shapes, first_roughness = _natural_shapes(first)
    second_shapes, second_roughness = _natural_shapes(second)
    across, up = np.indices((len(first_roughness), len(second_roughness))).reshape(2, -1)
    shapes = (first_shapes[:, None, across] * second_shapes[:, up]).reshape(-1, len(up))
    roughness = np.column_stack([first_roughness[across], second_roughness[up]])
    term = Term(TensorProduct(first, second), shapes, roughness, _CURVE_GAMMA, LEAST_DF)
    is_dropped = (across == 1) & (up == 1) & (df is not None and df < 4)
    term = term.only(~is_dropped)
    return term if df is None else term.with_df(df)


def splines_over(points: Array, predictor: int, n_knots: int = _CURVE_KNOTS) -> BSplines:
    """Put knots at quantiles of a predictor's distinct values, or at each if they are few."""
    values = np.unique(points[predictor])
    if len(values) == 1:
        values = np.append(values, values + 1)
    n_knots = min(n_knots, len(values))
    places = np.arange(n_knots) * (len(values) - 1) / (n_knots - 1)
    return BSplines.with_knots(predictor, np.interp(places, np.arange(len(values)), values))


def curve_term(splines: BSplines) -> Term:
    """Return a natural cubic spline without its constant: a free line, and penalised waves."""
    shapes, roughness = _natural_shapes(splines)
    return Term(splines, shapes, roughness[:, None], _CURVE_GAMMA, LEAST_DF).only(slice(1, None))


def slope_term(points: Array) -> Term:
    """Return a curve whose slope's bends are penalised, in place of its own.

    The slope is a quadratic spline, which is free to change steadily from knot to knot. A natural
    spline's would have to level off at both ends.
    """
    splines = splines_over(points, 0, _SLOPE_KNOTS)
    if splines.intervals < 3:
        return curve_term(splines)
    # Each coefficient of the slope stands between two of the curve's, at the middle of its knots.
    places = splines.position(((splines.knots[2:-3] + splines.knots[3:-2]) / 2)[None])
    changes = np.diff(np.eye(len(places)), axis=0) / np.diff(places)[:, None]
    bends = np.diff(changes, axis=0) / (places[2:] - places[:-2])[:, None]
    roughness, slopes = np.linalg.eigh(bends.T @ bends)
    roughness[:2] = 0
    rises = np.diff(splines.greville)[:, None] * slopes
    shapes = np.vstack([np.zeros(len(places)), rises.cumsum(axis=0)])
    shapes -= shapes.mean(axis=0)
    lengths = np.linalg.norm(shapes, axis=0)
    return Term(
        splines, shapes / lengths, (roughness / lengths**2)[:, None], least_df=_LEAST_SLOPE_DF
    )


def departure_term(groups: Indicators, splines: BSplines) -> Term:
    """Give each group its own slope and bends.

    The departures add up to zero over the groups, so that no group is the reference.
    """
    curve = curve_term(splines)
    return curve._replace(
        basis=TensorProduct(groups, splines),
        shapes=np.kron(helmert(groups.size).T, curve.shapes),
        roughness=np.tile(curve.roughness, (groups.size - 1, 1)),
    )


def finer_term(splines: BSplines) -> Term:
    """Return the waves of a spline with more knots, to add to a curve that has the line."""
    return curve_term(splines).only(slice(1, None))._replace(gamma=1.0)


def bump_term(*axes: BSplines) -> Term:
    """Return single B-splines, whose penalty varies from place to place. Most shrink to nothing."""
    roughness = np.ones((1, 1))
    for splines in axes:
        # The penalty is interpolated between evenly spaced places.
        n_places = max(round(splines.size / _BUMPS_PER_PENALTY ** (1 / len(axes))), 2)
        places = np.linspace(0, n_places - 1, splines.size)
        shares = np.maximum(1 - np.abs(places[:, None] - np.arange(n_places)), 0)
        roughness = np.kron(roughness, shares)
    basis: Basis = axes[0] if len(axes) == 1 else TensorProduct(*axes)
    return Term(basis, np.eye(basis.size), roughness, _BUMP_GAMMA)


def cycle_term(splines: BSplines, cycles: float, n_waves: int) -> Term:
    """Return a cycle that repeats so often over the splines' range, and whose amplitude may drift.

    Each overtone has a penalty on its size, and one more penalty acts on all the drift.
    """
    intervals = int(np.clip(cycles / _CYCLES_PER_INTERVAL, 1, splines.intervals))
    amplitude = splines.with_intervals(intervals)
    shapes, drift = _natural_shapes(amplitude)
    drift[1] = 0.1  # A steady growth costs a tenth of the slowest bend.
    frequency = cycles / float(np.ptp(splines.knots))
    basis = Harmonics(splines.predictor, frequency, n_waves, amplitude)
    overtones = np.repeat(np.eye(n_waves), 2 * len(drift), axis=0)
    roughness = np.column_stack([overtones, np.tile(drift, 2 * n_waves)])
    return Term(basis, np.kron(np.eye(2 * n_waves), shapes), roughness)


def _free_term(basis: Basis, shapes: Array) -> Term:
    return Term(basis, shapes, np.empty((shapes.shape[1], 0)))


def _natural_shapes(splines: BSplines) -> tuple[Array, Array]:
    """Return orthonormal natural splines, and the integrated squared curvature of each.

    They are the constant, the line, and then ever faster waves, of which the first has curvature 1.
    """
    greville = splines.greville
    line = greville - greville.mean()
    flat = np.column_stack([np.full(splines.size, splines.size**-0.5), line / np.linalg.norm(line)])
    if splines.intervals == 1:
        return flat, np.zeros(2)
    # Each bend changes the slope at one inner knot, and all are scaled to cost the same. A bend is
    # zero on the side that holds the middle of the data, so that a long tail costs no precision.
    corners = greville[2:-2]
    sides = np.where(corners > 0, 1, -1)
    widths = splines.knots[5:-3] - splines.knots[3:-5]
    bends = np.maximum(sides * (greville[:, None] - corners), 0)
    bends *= np.sqrt(widths)
    bends -= flat @ (flat.T @ bends)
    waves, sizes, _ = np.linalg.svd(bends, full_matrices=False)
    roughness = (sizes[0] / np.maximum(sizes, 1e-12 * sizes[0])) ** 2
    return np.hstack([flat, waves]), np.append([0, 0], roughness)
