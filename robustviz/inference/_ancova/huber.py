"""A penalised regression for Huber's fit, and each row's or subject's influence on that fit.

`benchmarks/error_rates.py` checks the level of the tests that rest on it, and
`benchmarks/_grid_groups.py` does so with groups between subjects and within them.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from ..._core.subjects import Subjects, WorkingCovariance
from ..._core.types import Array
from ...estimates._huber import HuberFit, Regression
from ...smoothers._spline.design import Design

_RIDGE = 1e-11  # This keeps a shape that the rows say nothing about at zero.
_MOST_LEVERAGE = 0.9  # This bounds the correction for a subject that is alone in its place.
_LEAST_DF = 2.0  # Student's t has no variance below this.


@dataclass(frozen=True, eq=False)
class PenalisedRegression(Regression):
    """A penalised regression whose basis and penalties are fixed.

    Its coefficients are those of the shapes, each of which is a combination of basis functions.
    A fit's residuals and scores are divided by `relative_sd`. With subjects, the scores are
    weighted as in generalised estimating equations, and the information is not quite symmetric.
    """

    design: Design  # (rows, basis functions)
    shapes: Array  # (basis functions, shapes)
    penalties: Array  # Each shape has a ridge penalty, on the scale where a row weighs 1.
    y: Array
    relative_sd: Array  # Each row's standard deviation is in proportion to this.
    start_residuals: Array
    subjects: Subjects | None  # With subjects, `relative_sd` is 1 throughout.
    covariance: WorkingCovariance | None = None  # The fit's first step sets that of the subjects.

    most_steps = 30
    settled = 0.01
    least_limit = 1e-7  # In a standardised outcome, smaller residuals are lost in rounding.

    def start(self) -> Array:
        """Start from the spline that chose the basis and the penalties."""
        return self.start_residuals / self.relative_sd

    def n_spent(self, step: int) -> int:
        """Count the shapes that have no penalty."""
        return min(int(np.sum(self.penalties == 0)), len(self.y) // 2)

    def for_scores(self, scores: Array) -> Self:
        """Estimate the subjects' working covariance."""
        if self.subjects is None:
            return self
        return replace(self, covariance=WorkingCovariance.of(self.subjects, scores))

    def solve(self, weights: Array) -> tuple[Array, Array]:
        """Solve penalised, and with subjects generalised, least squares."""
        moments = self.sums(self.weighted(weights * self.y / self.relative_sd**2))
        coefficients = np.linalg.solve(self._information(weights, weights), moments)
        return coefficients, (self.y - self.times(coefficients)) / self.relative_sd

    def invert(self, slopes: Array, weights: Array) -> tuple[Array, Array]:
        """Invert the information. With subjects the leverages are 0: see `SubjectTerms`."""
        inverse = np.linalg.inv(self._information(slopes, weights))
        if self.subjects is not None:
            return inverse, np.zeros(len(slopes))
        variances = self.design.variances(self.shapes @ inverse @ self.shapes.T)
        return inverse, slopes / self.relative_sd**2 * variances

    def times(self, coefficients: Array) -> Array:
        """Return the rows' values for coefficients (shapes,) or (shapes, m)."""
        return np.asarray(self.design.matrix @ (self.shapes @ coefficients))

    def sums(self, values: Array) -> Array:
        """Sum values (rows,) or (rows, m) against each shape."""
        return np.asarray(self.shapes.T @ (self.design.matrix.T @ values))

    def weighted(self, columns: Array) -> Array:
        """Multiply columns by the inverse of the subjects' working covariance, if there is one."""
        return columns if self.covariance is None else self.covariance.solve(columns)

    def _information(self, row_weights: Array, huber_weights: Array) -> Array:
        """Weight the rows by `row_weights`, and the penalties by the share that is not clipped."""
        gram = self.design.gram(row_weights / self.relative_sd**2)
        if self.covariance is not None:
            sums = self.covariance.subjects.sums
            matrix = self.design.matrix
            gram -= sums(matrix).T * self.covariance.shrinkage @ sums(matrix, row_weights)
        information = self.shapes.T @ gram @ self.shapes
        ridge = _RIDGE * (information.diagonal() + row_weights.mean())
        share_inside = max(float(np.mean(huber_weights == 1)), 0.05)
        return np.asarray(information + np.diag(share_inside * self.penalties + ridge))


PenalisedFit = HuberFit[PenalisedRegression]


def score_weights(fit: PenalisedFit, contrasts: Array) -> Array:
    """Return what each row's score is multiplied by in some contrasts' errors, (rows, m)."""
    return fit.model.weighted(fit.model.times(fit.inverse_information.T @ contrasts.T))


def row_influence(fit: PenalisedFit, contrasts: Array) -> Array:
    """Return each row's part in the error of some contrasts of the shapes, (rows, m)."""
    return score_weights(fit, contrasts) * (fit.corrected_scores / fit.model.relative_sd)[:, None]


class SubjectTerms(NamedTuple):
    """Each subject's part in the errors of some contrasts. All are (subjects, contrasts)."""

    terms: Array  # These are corrected for leverage, so that their squares add up without bias.
    variances: Array  # The working covariance expects these of the terms, up to a factor.
    leverages: Array  # The fit has absorbed this share of each variance.

    @classmethod
    def of(cls, fit: PenalisedFit, contrasts: Array) -> "SubjectTerms":
        """Add up the rows' influence on some contrasts of the shapes, within each subject."""
        model = fit.model
        assert model.covariance is not None
        subjects = model.covariance.subjects
        matrix = model.design.matrix
        weights = score_weights(fit, contrasts)
        variances = model.covariance.variances(weights) + 1e-300
        inverse = model.shapes @ fit.inverse_information @ model.shapes.T
        absorbed = np.empty_like(variances)
        for j, column in enumerate(weights.T):
            derivatives = subjects.sums(matrix, column * fit.slopes)
            absorbed[:, j] = np.sum(derivatives @ inverse * subjects.sums(matrix, column), axis=1)
        leverages = np.clip(absorbed / variances, 0, _MOST_LEVERAGE)
        terms = subjects.sums(weights, fit.scores) / np.sqrt(1 - leverages)
        return cls(terms, variances, leverages)

    @property
    def free_share(self) -> Array:
        """The share of each contrast's variance that the fit has left in the residuals."""
        return np.asarray(np.average(1 - self.leverages, axis=0, weights=self.variances))

    @property
    def df(self) -> Array:
        """Satterthwaite's degrees of freedom of each contrast's variance, less the fit's share."""
        shares = self.variances / self.variances.sum(axis=0)
        return np.asarray(np.maximum(self.free_share / np.sum(shares**2, axis=0), _LEAST_DF))
