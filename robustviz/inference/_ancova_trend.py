"""The robust spline of the outcome that ANCOVA adjusts by, and the models nested in it."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from .._core.batching import blocks
from .._core.types import Array, Mask, Positions
from ..estimates._regression import residual_scale
from ..smoothers._spline.bases import Basis, Indicators, design_matrix, gram_matrix
from ..smoothers._spline.by_group import departure_term
from ..smoothers._spline.fit import converged_fit
from ..smoothers._spline.terms import additive_terms, splines_over

FAR = 8.0  # Rows so many normalised MADs out along a covariate are not typical of it.
_TRIM = 0.2  # The spline is chosen as `smooth` chooses it by default.
# What a penalty smooths away would pass for a difference between groups whose covariates differ.
# So the common curves keep only this share of theirs. `benchmarks/error_rates.py` checks the level.
_PENALTY_SHARE = 0.1
_MOST_STEPS = 30  # A bend near 0 settles slowly, but is close well before.
_SETTLED = 0.01  # A move of so many residual standard deviations is none.
_BLEND = 0.2  # This share of the mean slope goes into each row's, to keep the information full.
_RIDGE = 1e-11  # This keeps a shape that the rows say nothing about at zero.
_LEAST_LIMIT = 1e-7  # In a standardised outcome, smaller residuals are lost in rounding.


class Model(NamedTuple):
    """A penalised regression whose basis and penalties are settled."""

    design: sparse.csr_array  # (rows, basis functions)
    shapes: Array  # (basis functions, shapes)
    penalties: Array  # of the shapes, beside rows whose weights are 1
    y: Array
    units: Array  # Each row's standard deviation is in proportion to this.
    start: Array  # the spline's residuals


class Refit(NamedTuple):
    """Huber's fit of a model. Its scores are the residuals in their units, clipped at the bend."""

    model: Model
    estimates: Array
    residuals: Array
    scores: Array
    slopes: Array  # about the derivative of each score
    inverse_information: Array
    leverages: Array

    @property
    def errors(self) -> Array:
        """The scores, enlarged by as much as fitting shrank them."""
        return np.asarray(self.scores / np.sqrt(np.maximum(1 - self.leverages, 0.05)))

    def influence(self, contrasts: Array) -> Array:
        """Return each row's part in the error of some contrasts of the shapes, (rows, m)."""
        directions = self.model.shapes @ (self.inverse_information @ contrasts.T)
        effects = self.model.design @ directions
        return np.asarray(effects * (self.errors / self.model.units)[:, None])

    def unexplained(self, columns: Array) -> Array:
        """Return what the model cannot fit of some columns (rows, m), in the rows' units."""
        model = self.model
        weights = self.slopes / model.units**2
        moments = model.shapes.T @ (model.design.T @ (weights[:, None] * columns))
        fitted = model.design @ (model.shapes @ (self.inverse_information @ moments))
        return np.asarray((columns - fitted) / model.units[:, None])


def refit(model: Model, bend: float, reach: float) -> Refit:
    """Clip residuals at `bend` robust standard deviations, or at `reach` if that is more."""
    n = len(model.y)
    residuals = model.start
    n_free = min(int(np.sum(model.penalties == 0)), n // 2)
    for _ in range(_MOST_STEPS):
        sizes = np.abs(residuals) / model.units
        scale = float(residual_scale(sizes, n_free)[0])
        limit = float(np.clip(max(bend * scale, reach), _LEAST_LIMIT, 1e100))
        weights = limit / np.maximum(sizes, limit)
        share_inside = max(float(np.mean(sizes <= limit)), 0.05)
        moments = model.design.T @ (weights * model.y / model.units**2) @ model.shapes
        estimates = np.linalg.solve(_information(model, weights, share_inside), moments)
        before = residuals
        residuals = model.y - model.design @ (model.shapes @ estimates)
        moves = weights * np.abs(residuals - before) / model.units
        if moves.max() < _SETTLED * max(scale, reach / 4, _LEAST_LIMIT):
            break
    standardized = residuals / model.units
    inside = np.clip(1.5 - np.abs(standardized) / limit, 0, 1)
    slopes = (1 - _BLEND) * inside + _BLEND * max(inside.mean(), 1 / n)
    inverse = np.linalg.inv(_information(model, slopes, share_inside))
    leverages = slopes / model.units**2 * _variances_of_fit(model, inverse)
    scores = np.clip(standardized, -limit, limit)
    return Refit(model, estimates, residuals, scores, slopes, inverse, leverages)


def _information(model: Model, weights: Array, penalty_weight: float) -> Array:
    gram = gram_matrix(model.design, weights / model.units**2)
    information = model.shapes.T @ gram @ model.shapes
    ridge = _RIDGE * (information.diagonal() + weights.mean())
    return np.asarray(information + np.diag(penalty_weight * model.penalties + ridge))


def _variances_of_fit(model: Model, inverse_information: Array) -> Array:
    n = len(model.y)
    covariance = model.shapes @ inverse_information @ model.shapes.T
    columns = model.design.indices.reshape(n, -1)
    values = model.design.data.reshape(n, -1)
    variances = np.empty(n)
    for rows in blocks(n, len(covariance)):
        products = np.take_along_axis(model.design[rows] @ covariance, columns[rows], axis=1)
        variances[rows] = (products * values[rows]).sum(axis=1)
    return variances


class Trend:
    """One curve in each covariate, plus each group's level and its departure along the first.

    `points` holds the standardised covariates, with `n_factors` factors last. Only the rows
    marked `used` are fitted, and `rows` has their positions, in the order in which they are held.
    """

    def __init__(
        self, points: Array, n_factors: int, codes: Positions, y: Array, used: Mask
    ) -> None:
        self.n_groups = int(codes.max()) + 1
        # The spline numbers the groups by their data, so that their order cannot change the fit.
        keys = [np.bincount(codes, values) for values in (y, points[0], None)]
        self._numbers = np.argsort(np.lexsort(keys))
        self._points = np.vstack([points, self._numbers[codes]])
        fitted = self._points[:, used]
        groups = Indicators(len(points), self.n_groups)
        terms = additive_terms(fitted, n_factors + 1)
        terms.append(departure_term(groups, splines_over(fitted, 0)))
        fit = converged_fit(terms, fitted, y[used], _TRIM)

        self.rows = np.flatnonzero(used)[fit.order]
        self.codes = codes[self.rows]
        self.x = fit.points[0]
        self._bases: list[Basis] = [term.basis for term in fit.terms]
        # The terms are the constant, the covariates, the groups' levels, and their departures.
        solution = fit.solution
        self._n_common = solution.shapes_of(len(terms) - 2).start
        starts = np.cumsum([0, *(basis.size for basis in self._bases)])
        self._further = slice(starts[2], starts[-3])
        self._first_level = starts[-3]
        penalties = solution.precisions / fit.reweighting.slope
        penalties[: self._n_common] *= _PENALTY_SHARE
        for number, term in enumerate(fit.terms):
            penalties[solution.shapes_of(number)][: term.n_free] = 0
        units = fit.precisions**-0.5
        shapes = solution.equations.shapes
        self.full = Model(fit.design, shapes, penalties, fit.y, units, fit.residuals)

        numeric = fit.points[1 : len(points) - n_factors]
        is_typical = (np.abs(numeric) <= FAR).all(axis=0)
        self._average_row = (is_typical @ fit.design)[self._further] / max(is_typical.sum(), 1)

    def common(self) -> Model:
        """Return the model in which the groups do not differ.

        Its rows count equally. Skewed errors tie a group's estimated spread to its level, so
        weights for the spread would exaggerate a chance difference.
        """
        kept = slice(self._n_common)
        return self.full._replace(
            shapes=self.full.shapes[:, kept],
            penalties=self.full.penalties[kept],
            units=np.ones(len(self.rows)),
        )

    def parallel(self, first: int, second: int) -> tuple[Model, Mask]:
        """Return a model of two groups alone, and which of its rows are the first's.

        Its last shape is the first's shift from the second.
        """
        rows = np.flatnonzero((self.codes == first) | (self.codes == second))
        common = self.common()
        shift = np.zeros(len(common.shapes))
        shift[self._first_level + self._numbers[[first, second]]] = [0.5, -0.5]
        model = Model(
            design=common.design[rows],
            shapes=np.column_stack([common.shapes, shift]),
            penalties=np.append(common.penalties, 0),
            y=common.y[rows],
            units=common.units[rows],
            start=common.start[rows],
        )
        return model, self.codes[rows] == first

    def shapes_at(self, x: Array, code: int) -> Array:
        """Return the full model's shapes for one group, with further covariates at their mean."""
        points = np.repeat(self._points[:, :1], len(x), axis=1)
        points[0] = x
        points[-1] = self._numbers[code]
        design = design_matrix(self._bases, points).toarray()
        design[:, self._further] = self._average_row
        return np.asarray(design @ self.full.shapes)

    def further_effects(self, estimates: Array) -> Array:
        """Return what the further covariates add to every row of the data, beyond their mean."""
        coefficients = (self.full.shapes @ estimates)[self._further]
        if not len(coefficients):
            return np.zeros(self._points.shape[1])
        design = design_matrix(self._bases[2:-2], self._points)
        return np.asarray(design @ coefficients - self._average_row @ coefficients)
