"""Huber's regression, with what its standard errors need, and the quadratic splines it often fits.

There is one loop, `reweighted_fit`. A `Regression` tells it how to solve the weighted equations.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Generic, NamedTuple, Self, TypeVar

import numpy as np

from .._core.types import Array
from ._b_splines import b_spline_matrix
from ._regression import solve_normal
from ._scales import residual_scale

_BLEND = 0.2  # of the mean slope goes into each row's, so that the information has full rank


class Regression(ABC):
    """What differs between Huber's regressions: how they are solved, and when they stop."""

    most_steps: ClassVar[int]  # A bend near 0 settles slowly, but is close well before.
    settled: ClassVar[float]  # A change in the fit of this many standard deviations is none.
    least_limit: ClassVar[float] = 0.0  # Smaller residuals are never clipped.

    @abstractmethod
    def start(self) -> Array:
        """Return the residuals that the first step weights."""

    @abstractmethod
    def n_spent(self, step: int) -> int:
        """Return how many residuals the fit has used up before this step."""

    @abstractmethod
    def solve(self, weights: Array) -> tuple[Array, Array]:
        """Return the coefficients and residuals of weighted least squares."""

    @abstractmethod
    def invert(self, slopes: Array, weights: Array) -> tuple[Array, Array]:
        """Return the inverse of the information and the leverages, after the last weights."""

    def for_scores(self, scores: Array) -> Self:
        """Return the regression to solve, which may depend on the scores of the start."""
        return self


Model = TypeVar("Model", bound=Regression)


class HuberFit(NamedTuple, Generic[Model]):
    """Huber's fit of a regression."""

    model: Model
    coefficients: Array
    residuals: Array
    scores: Array  # the residuals, clipped
    slopes: Array  # the derivative of each row's score, smoothed near the bend
    inverse_information: Array
    leverages: Array

    @property
    def room(self) -> Array:
        """The share of each score's variance that the fit has left, kept above 0."""
        return np.maximum(1 - self.leverages, 0.05)

    @property
    def corrected_scores(self) -> Array:
        """The scores corrected for leverage, as in the HC2 sandwich estimate."""
        return np.asarray(self.scores / np.sqrt(self.room))


def huber_weights(residuals: Array, limit: float, prior: Array | float = 1.0) -> Array:
    """Return the weights that pull residuals in to `limit`, times any `prior` weights."""
    return np.asarray(prior * limit / np.maximum(np.abs(residuals), limit))


def reweighted_fit(model: Model, bend: float, reach: float) -> HuberFit[Model]:
    """Clip residuals at `bend` robust standard deviations, or at `reach` if that is more."""
    residuals = model.start()
    for step in range(model.most_steps):
        scale = float(residual_scale(residuals, model.n_spent(step))[0])
        limit = min(max(bend * scale, reach, model.least_limit), 1e100)
        weights = huber_weights(residuals, limit)
        if not step:
            model = model.for_scores(weights * residuals)
        before = residuals
        coefficients, residuals = model.solve(weights)
        moves = weights * np.abs(residuals - before)
        if moves.max() < model.settled * max(scale, reach / 4, model.least_limit):
            break
    # The derivative falls from 1 to 0 between half the limit and one and a half times the limit.
    inside = np.clip(1.5 - np.abs(residuals) / limit, 0, 1)
    slopes = (1 - _BLEND) * inside + _BLEND * max(inside.mean(), 1 / len(inside))
    scores = np.clip(residuals, -limit, limit)
    return HuberFit(model, coefficients, residuals, scores, slopes, *model.invert(slopes, weights))


@dataclass(frozen=True, eq=False)
class _LinearRegression(Regression):
    design: Array  # (n, p)
    y: Array

    most_steps = 40
    settled = 5e-3

    def start(self) -> Array:
        return self.y - np.median(self.y)

    def n_spent(self, step: int) -> int:
        n, p = self.design.shape
        return p if step and 2 * p < n else 0

    def solve(self, weights: Array) -> tuple[Array, Array]:
        design = self.design
        coefficients = solve_normal(design.T * weights @ design, (weights * self.y) @ design)
        return coefficients, self.y - design @ coefficients

    def invert(self, slopes: Array, weights: Array) -> tuple[Array, Array]:
        design = self.design
        inverse = np.linalg.pinv(design.T * slopes @ design, rcond=1e-12, hermitian=True)
        return inverse, slopes * np.einsum("np,np->n", design @ inverse, design)


LinearFit = HuberFit[_LinearRegression]


def huber_fit(design: Array, y: Array, bend: float, reach: float = 0.0) -> LinearFit:
    """Return the `reweighted_fit` of y on a design (n, p), starting from the median."""
    return reweighted_fit(_LinearRegression(design, y), bend, reach)


def spline_basis(x: Array, size: int) -> Array:
    """Return up to `size` quadratic B-splines of x, with knots at its quantiles.

    They add up to 1, and hold every line and parabola. Few distinct values get one each.
    """
    levels = np.unique(x)
    if len(levels) == 1:
        return np.ones((len(x), 1))
    size = min(size, len(levels))
    degree = min(size - 1, 2)
    shares = np.linspace(0, 1, size - degree + 1)
    inner = np.quantile(levels, (shares + (1 - np.cos(np.pi * shares)) / 2) / 2)  # dense in tails
    return b_spline_matrix(x, np.r_[[levels[0]] * degree, inner, [levels[-1]] * degree], degree)
