"""Iteratively reweighted least squares, with the penalties estimated afresh at each step.

This is not the loop of `estimates/_huber.py`, which refits one fixed model to a fixed response at
one scale. Here each step also moves the penalties, each row's spread, the bend and the working
response, and two of the three targets have no bend at all. Only Huber's weights are shared.
"""

from typing import NamedTuple

import numpy as np

from ..._core.subjects import Subjects, WorkingCovariance
from ..._core.types import Array, Positions
from .design import Design
from .reml import Equations, Model, Solution
from .rows import Rows
from .targets import Progress, Target, Working

_MOST_STEPS = 20  # Most fits take three, and data without noise about ten.
_SETTLED = 0.05  # The last step moves the fit by this share of its own variance.
MOST_TRIAL_STEPS = 4  # A larger model takes at most so many on trial, and as many once accepted.
_FALLING = 0.05  # A trial ends once a step lowers the spread by less than this share.
_LEAST_SITES = 15  # Fewer cannot tell their own scatter from the curve's bends.
_PENALTY_STEPS = 4  # Each step improves the penalties so often, and the next goes on from there.


class Problem(NamedTuple):
    """Weighted least squares or, where a subject's rows share a level, generalised least squares.

    The rows of a subject are taken to be equally correlated. As in generalised estimating
    equations, that sets only their weights, and the curve is that of all subjects together.
    """

    weights: Array
    weighted_response: Array
    subjects: Subjects | None = None
    level_shares: Array = np.empty(0)  # how much of each subject's mean residual is its level

    @classmethod
    def of(cls, working: Working, fitted: Array, subjects: Subjects | None) -> "Problem":
        """Put a working problem in this form, and estimate the correlation within subjects."""
        weighted_response = working.weights * fitted + working.scores
        if subjects is None:
            return cls(working.weights, weighted_response)
        covariance = WorkingCovariance.of(subjects, working.scores * np.sqrt(working.noise))
        # The levels are part of the working noise, so less of it is left within a subject.
        gain = 1 + covariance.level_variance
        level_shares = covariance.shrinkage * subjects.sizes
        return cls(gain * working.weights, gain * weighted_response, subjects, level_shares)

    def at(self, rows: Positions) -> "Problem":
        """Keep some rows, which must be whole subjects."""
        if self.subjects is None:
            return Problem(self.weights[rows], self.weighted_response[rows])
        shares = self.level_shares[np.unique(self.subjects.codes[rows])]
        subjects = self.subjects.at(rows)
        return Problem(self.weights[rows], self.weighted_response[rows], subjects, shares)

    @property
    def level_weights(self) -> Array:
        """What each subject's weighted sum of residuals is multiplied by to give its level."""
        assert self.subjects is not None
        return self.level_shares / (self.subjects.sums(self.weights) + 1e-300)

    def equations(self, design: Design, model: Model) -> Equations:
        """Return the normal equations. The levels are eliminated, so they cost linear time."""
        gram = design.gram(self.weights)
        moments = design.sums(self.weighted_response)
        if self.subjects is not None:
            sums = self.subjects.sums(design.matrix, self.weights)
            shrunken = sums.T * self.level_weights
            gram -= shrunken @ sums
            moments -= shrunken @ self.subjects.sums(self.weighted_response)
        return model.equations(gram, moments)


class Fit(NamedTuple):
    """A model, and where its last step took it."""

    model: Model
    design: Design
    problem: Problem
    equations: Equations
    solution: Solution
    progress: Progress


def plain_fit(model: Model, target: Target) -> Fit:
    """Fit a model from the target's own start."""
    design = Design(model.bases, target.rows.points)
    fitted, working = target.start()
    return settled(_step(model, design, target, working, fitted, None, _PENALTY_STEPS), target)


def trial_fit(model: Model, target: Target, smaller: Fit) -> Fit:
    """Start a larger model from the fit of a smaller one, and go on while the noise falls."""
    design = Design(model.bases, target.rows.points)
    working = target.lenient(smaller.progress)
    fit = _step(model, design, target, working, smaller.progress.fitted, None, 2 * _PENALTY_STEPS)
    for _ in range(MOST_TRIAL_STEPS):
        before = fit.progress.working.spreads
        fit = _next_step(fit, target)
        if np.mean(fit.progress.working.spreads / before) > 1 - _FALLING:
            break
    return fit


def settled(fit: Fit, target: Target, most_steps: int = _MOST_STEPS) -> Fit:
    """Take steps until the fit no longer moves."""
    for number in range(most_steps):
        before = fit.progress.fitted
        fit = _next_step(fit, target)
        moves = fit.progress.working.weights @ (fit.progress.fitted - before) ** 2
        if number and moves < _SETTLED * fit.solution.df:
            break
    return fit


def _next_step(fit: Fit, target: Target) -> Fit:
    working = target.working(fit.progress)
    penalties = fit.solution.penalties
    fitted = fit.progress.fitted
    return _step(fit.model, fit.design, target, working, fitted, penalties, _PENALTY_STEPS)


def _step(
    model: Model,
    design: Design,
    target: Target,
    working: Working,
    fitted: Array,
    penalties: Array | None,
    penalty_steps: int,
) -> Fit:
    if penalties is not None:  # A model's first step starts from another's misfit.
        working = _allowing_for_ties(working, target.rows)
    problem = Problem.of(working, fitted, target.rows.subjects)
    equations = problem.equations(design, model)
    solution = model.solve(equations, penalties, penalty_steps)
    fitted = design.times(model.shapes @ solution.estimates)
    variances = design.variances(model.covariance_of_functions(solution.covariance))
    return Fit(model, design, problem, equations, solution, Progress(fitted, variances, working))


def _allowing_for_ties(working: Working, rows: Rows) -> Working:
    """Scale all the weights down if rows at the same point err together, as a town's homes do.

    The factor is Kish's design effect, less one standard error. Every row keeps its share of the
    weight, so the curve grows stiffer and its band wider, but it still follows the same mean.
    """
    n_sites = len(rows.site_starts)
    if rows.subjects is not None or not _LEAST_SITES <= n_sites < rows.n:
        return working
    scores = working.scores * np.sqrt(working.noise)
    sizes = np.diff(rows.site_starts, append=rows.n)
    df = n_sites - 3  # A stiff curve spends about three.
    between = np.sum(np.add.reduceat(scores, rows.site_starts) ** 2 / sizes) / df
    effect = max(between / (np.mean(scores**2) + 1e-300) / (1 + np.sqrt(2 / df)), 1)
    return working._replace(weights=working.weights / effect, scores=working.scores / effect)
