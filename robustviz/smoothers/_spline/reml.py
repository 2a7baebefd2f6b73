"""Penalised weighted least squares, with the penalties chosen by restricted maximum likelihood."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from ..._core.types import Array
from .bases import gram_matrix
from .terms import Term

_MOST_STEPS = 25  # Most fits take under five, and the next reweighting goes on from the last.
_LONGEST_STEP = 3.0  # in any one log variance
_SETTLED = 0.1  # A step that promises to lower the deviance by less is not taken.
_RIDGE = 1e-11  # This share of each diagonal entry keeps the equations solvable.


class Working(NamedTuple):
    """A weighted least squares problem."""

    response: Array
    weights: Array
    effective_rows: float  # The weighted sum of squared errors is about this many times the noise.


class Equations(NamedTuple):
    """The normal equations for the coefficients of the terms' shapes."""

    shapes: Array  # (basis functions, shapes)
    information: Array
    moments: Array
    sum_of_squares: float
    effective_rows: float

    @classmethod
    def of(
        cls,
        terms: Sequence[Term],
        design: sparse.csr_array,
        working: Working,
        gram: Array | None = None,
    ) -> "Equations":
        """Form the equations. `gram` saves computing the design's weighted products again."""
        gram = gram_matrix(design, working.weights) if gram is None else gram
        shapes = _block_diagonal([term.shapes for term in terms])
        weighted = working.weights * working.response
        return cls(
            shapes=shapes,
            information=shapes.T @ gram @ shapes,
            moments=design.T @ weighted @ shapes,
            sum_of_squares=float(weighted @ working.response),
            effective_rows=working.effective_rows,
        )


class Solution(NamedTuple):
    """A fit. Its vectors and matrices are in terms of the shapes."""

    terms: list[Term]
    equations: Equations
    estimates: Array
    noise: float  # the variance of a row whose weight is 1
    covariance: Array  # of the posterior, over the noise
    precisions: Array  # of the prior, times the noise
    deviance: float  # minus twice the restricted log likelihood, plus the parameters' penalties
    parameter_df: float = 0.0  # how many of the priors' parameters the data determine
    # Each column is how far the estimates move with one standard error of the parameters.
    sensitivity: Array | None = None

    @property
    def coefficients(self) -> Array:
        """The coefficients of the basis functions."""
        return self.equations.shapes @ self.estimates

    @property
    def shape_df(self) -> Array:
        """The degrees of freedom of each shape, from 0 if it is shrunk away to 1 if it is free."""
        return np.asarray(1 - self.covariance.diagonal() * self.precisions)

    @property
    def df(self) -> float:
        """The effective degrees of freedom."""
        return float(self.shape_df.sum())

    @property
    def criterion(self) -> float:
        """Akaike's criterion of the restricted likelihood, by which models are compared."""
        return self.deviance + 2 * self.parameter_df

    def shapes_of(self, number: int) -> slice:
        """Return where one term's shapes are among all."""
        start = sum(term.shapes.shape[1] for term in self.terms[:number])
        return slice(start, start + self.terms[number].shapes.shape[1])


class _Slopes(NamedTuple):
    """Derivatives with respect to the parameters."""

    log_variances: Array  # (shapes, parameters)
    penalty: Array
    penalty_curvature: Array


class _Step(NamedTuple):
    """A step of Fisher scoring, and what its matrices say of the parameters."""

    change: Array
    gain: float  # the fall in deviance that it promises
    information: Array
    inverse_curvature: Array  # This is half of the parameters' covariance.
    log_variance_slopes: Array


def fit_reml(terms: Sequence[Term], equations: Equations, most: int = _MOST_STEPS) -> Solution:
    """Improve the terms' parameters by Fisher scoring, with at most so many trial steps."""
    solution, slopes = _solve(list(terms), equations)
    if not len(slopes.penalty):
        return solution
    step = _scoring_step(solution, slopes)
    for _ in range(most):
        if step.gain < _SETTLED:
            break
        trial, slopes = _solve(_moved(solution.terms, step.change), equations)
        if trial.deviance < solution.deviance:
            solution = trial
            step = _scoring_step(solution, slopes)
        else:
            step = step._replace(change=step.change / 3, gain=step.gain / 3)

    gradients = (solution.precisions * solution.estimates)[:, None] * step.log_variance_slopes
    root = np.linalg.cholesky(step.inverse_curvature + step.inverse_curvature.T)
    return solution._replace(
        parameter_df=float((step.inverse_curvature * step.information).sum()),
        sensitivity=solution.covariance @ gradients @ root,
    )


def _solve(terms: list[Term], equations: Equations) -> tuple[Solution, _Slopes]:
    """Fit at the terms' present parameters."""
    n_shapes = len(equations.moments)
    n_parameters = sum(len(term.parameters) for term in terms)
    own_precisions = np.zeros(n_shapes)
    slopes = _Slopes(
        np.zeros((n_shapes, n_parameters)), np.zeros(n_parameters), np.zeros((n_parameters,) * 2)
    )
    deviance = 0.0
    shapes = slice(0, 0)
    parameters = slice(0, 0)
    for term in terms:
        shapes = slice(shapes.stop + term.n_free, shapes.stop + term.shapes.shape[1])
        parameters = slice(parameters.stop, parameters.stop + len(term.parameters))
        if term.prior is not None:
            logs, derivatives = term.prior.log_variances(term.parameters)
            slopes.log_variances[shapes, parameters] = derivatives
            own_precisions[shapes] = np.exp(-logs.clip(-200, 200))
            penalty = term.prior.penalty(term.parameters)
            deviance += penalty.value
            slopes.penalty[parameters] = penalty.gradient
            slopes.penalty_curvature[parameters, parameters] = penalty.curvature

    precisions = own_precisions + _RIDGE * equations.information.diagonal() + 1e-300
    factor = lapack.dpotrf(equations.information + np.diag(precisions), lower=True)[0]
    estimates = lapack.dpotrs(factor, equations.moments, lower=True)[0]
    triangle = lapack.dpotri(factor, lower=True)[0]
    covariance = triangle + triangle.T
    covariance.flat[:: n_shapes + 1] /= 2
    # The noise is profiled out. A sum of squares smaller than rounding error counts as that.
    rest = max(equations.sum_of_squares - estimates @ equations.moments, 0)
    rest += _RIDGE * equations.sum_of_squares + 1e-100
    effective_rows = max(equations.effective_rows - sum(term.n_free for term in terms), 1)
    deviance += 2 * np.log(factor.diagonal()).sum() + effective_rows * np.log(rest)
    deviance -= np.log(own_precisions[own_precisions > 0]).sum()
    solution = Solution(
        terms,
        equations,
        estimates,
        float(rest / effective_rows),
        covariance,
        precisions,
        float(deviance),
    )
    return solution, slopes


def _scoring_step(solution: Solution, slopes: _Slopes) -> _Step:
    """Raise the variances of shapes whose estimates are larger than their prior expects."""
    roots = np.sqrt(solution.precisions)
    # This matrix has each shape's degrees of freedom on its diagonal.
    influence = np.eye(len(roots)) - solution.covariance * roots * roots[:, None]
    excess = (solution.estimates * roots) ** 2 / solution.noise - influence.diagonal()
    descent = excess @ slopes.log_variances - slopes.penalty
    information = slopes.log_variances.T @ influence**2 @ slopes.log_variances
    damping = np.eye(len(descent)) / _LONGEST_STEP**2
    inverse_curvature = np.linalg.inv(information + slopes.penalty_curvature + damping)
    change = inverse_curvature @ descent
    change /= max(np.abs(change).max() / _LONGEST_STEP, 1)
    gain = float(change @ descent / 2)
    return _Step(change, gain, information, inverse_curvature, slopes.log_variances)


def _moved(terms: list[Term], step: Array) -> list[Term]:
    moved = []
    for term in terms:
        size = len(term.parameters)
        moved.append(term._replace(parameters=term.parameters + step[:size]))
        step = step[size:]
    return moved


def _block_diagonal(parts: Sequence[Array]) -> Array:
    matrix = np.zeros(np.sum([part.shape for part in parts], axis=0))
    row = 0
    column = 0
    for part in parts:
        height, width = part.shape
        matrix[row : row + height, column : column + width] = part
        row += height
        column += width
    return matrix
