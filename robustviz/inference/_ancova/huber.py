"""Huber's fit of a penalised regression, and each row's influence on it."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..._core.subjects import Subjects, WorkingCovariance
from ..._core.types import Array
from ...estimates._scales import residual_scale
from ...smoothers._spline.design import Design

# `benchmarks/error_rates.py` checks the level of the tests that rest on this fit.
_MOST_STEPS = 30  # With a bend near 0 the fit settles slowly, but is close long before this.
_SETTLED = 0.01  # The fit has settled once no row moves by this many standard deviations.
# Each row's derivative is mixed with this share of their mean, to keep the information invertible.
_BLEND = 0.2
_RIDGE = 1e-11  # This keeps a shape that the rows say nothing about at zero.
_LEAST_LIMIT = 1e-7  # In a standardised outcome, smaller residuals are lost in rounding.


class PenalisedRegression(NamedTuple):
    """A penalised regression whose basis and penalties are fixed.

    Its coefficients are those of the shapes, each of which is a combination of basis functions.
    """

    design: Design  # (rows, basis functions)
    shapes: Array  # (basis functions, shapes)
    penalties: Array  # Each shape has a ridge penalty, on the scale where a row weighs 1.
    y: Array
    relative_sd: Array  # Each row's standard deviation is in proportion to this.
    start_residuals: Array  # The iteration starts from these.
    subjects: Subjects | None = None  # With subjects, `relative_sd` is 1 throughout.

    @property
    def matrix(self) -> sparse.csr_array:
        """The design, as a sparse matrix."""
        return self.design.matrix


class PenalisedHuberFit(NamedTuple):
    """Huber's fit. Its scores are the residuals over `relative_sd`, clipped at the bend."""

    model: PenalisedRegression
    estimates: Array
    residuals: Array
    scores: Array
    slopes: Array  # Each is the score's derivative, smoothed near the bend.
    inverse_information: Array
    leverages: Array  # With subjects these are 0, since `by_subject` allows for leverage.
    covariance: WorkingCovariance | None

    @property
    def corrected_scores(self) -> Array:
        """The scores corrected for leverage, as in the HC2 sandwich estimate."""
        return np.asarray(self.scores / np.sqrt(np.maximum(1 - self.leverages, 0.05)))

    def influence(self, contrasts: Array) -> Array:
        """Return each row's part in the error of some contrasts of the shapes, (rows, m)."""
        scores = self.corrected_scores / self.model.relative_sd
        return np.asarray(self.score_weights(contrasts) * scores[:, None])

    def score_weights(self, contrasts: Array) -> Array:
        """Return what each row's score is multiplied by in some contrasts' errors, (rows, m)."""
        directions = self.model.shapes @ (self.inverse_information.T @ contrasts.T)
        return self.weighted(self.model.matrix @ directions)

    def weighted(self, columns: Array) -> Array:
        """Multiply columns by the inverse of the subjects' working covariance, if there is one."""
        return columns if self.covariance is None else self.covariance.solve(columns)

    def unexplained(self, columns: Array) -> Array:
        """Return the residuals of some columns (rows, m) from the model, over `relative_sd`."""
        model = self.model
        weights = self.slopes / model.relative_sd**2
        moments = model.shapes.T @ (model.matrix.T @ (weights[:, None] * self.weighted(columns)))
        fitted = model.matrix @ (model.shapes @ (self.inverse_information.T @ moments))
        return np.asarray((columns - fitted) / model.relative_sd[:, None])


def fit_huber(model: PenalisedRegression, bend: float, tie_reach: float) -> PenalisedHuberFit:
    """Reweight, clipping residuals at `bend` standard deviations or, if more, `tie_reach`.

    With subjects, the scores are weighted by a working covariance, as in generalised estimating
    equations. The information is then not quite symmetric.
    """
    n = len(model.y)
    residuals = model.start_residuals
    n_free = min(int(np.sum(model.penalties == 0)), n // 2)
    covariance = None
    for step in range(_MOST_STEPS):
        sizes = np.abs(residuals) / model.relative_sd
        scale = float(residual_scale(sizes, n_free)[0])
        limit = float(np.clip(max(bend * scale, tie_reach), _LEAST_LIMIT, 1e100))
        weights = limit / np.maximum(sizes, limit)
        share_inside = max(float(np.mean(sizes <= limit)), 0.05)
        weighted_y: Array = weights * model.y / model.relative_sd**2
        if model.subjects is not None and not step:
            covariance = WorkingCovariance.of(model.subjects, weights * residuals)
        if covariance is not None:
            weighted_y = covariance.solve(weighted_y)
        moments = model.matrix.T @ weighted_y @ model.shapes
        estimates = np.linalg.solve(_information(model, covariance, weights, share_inside), moments)
        before = residuals
        residuals = model.y - model.matrix @ (model.shapes @ estimates)
        moves = weights * np.abs(residuals - before) / model.relative_sd
        if moves.max() < _SETTLED * max(scale, tie_reach / 4, _LEAST_LIMIT):
            break
    standardized = residuals / model.relative_sd
    # The derivative falls from 1 to 0 between half the limit and one and a half times the limit.
    inside = np.clip(1.5 - np.abs(standardized) / limit, 0, 1)
    slopes = (1 - _BLEND) * inside + _BLEND * max(inside.mean(), 1 / n)
    inverse = np.linalg.inv(_information(model, covariance, slopes, share_inside))
    leverages = np.zeros(n)
    if covariance is None:
        leverages = (
            slopes
            / model.relative_sd**2
            * model.design.variances(model.shapes @ inverse @ model.shapes.T)
        )
    scores = np.clip(standardized, -limit, limit)
    return PenalisedHuberFit(
        model, estimates, residuals, scores, slopes, inverse, leverages, covariance
    )


def _information(
    model: PenalisedRegression,
    covariance: WorkingCovariance | None,
    weights: Array,
    penalty_weight: float,
) -> Array:
    gram = model.design.gram(weights / model.relative_sd**2)
    if covariance is not None:
        sums = covariance.subjects.sums
        gram = gram - sums(model.matrix).T * covariance.shrinkage @ sums(model.matrix, weights)
    information = model.shapes.T @ gram @ model.shapes
    ridge = _RIDGE * (information.diagonal() + weights.mean())
    return np.asarray(information + np.diag(penalty_weight * model.penalties + ridge))
