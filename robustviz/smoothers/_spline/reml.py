"""Penalised least squares, with the penalties chosen by restricted maximum likelihood (REML).

The rows' weights are the inverses of their variances. So a penalty is the precision of a normal
prior, and the inverse of the penalised information is the posterior covariance.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import block_diag, lapack

from ..._core.types import Array
from .terms import Term

_SETTLED_DF = 0.1  # The search ends once no penalty is off by so many degrees of freedom.
_STRIDE = 1.3  # The plain update creeps, so it is raised to this power. From 2 it would swing.
_RIDGE = 1e-11  # This share of each diagonal entry keeps the equations solvable.


class Equations(NamedTuple):
    """The normal equations for the coefficients of the shapes."""

    information: Array
    moments: Array

    def root(self, precisions: Array) -> Array:
        """Return R, where R R' is the inverse of the penalised information."""
        return np.asarray(
            lapack.dtrtri(self._factor(precisions), lower=True, overwrite_c=True)[0].T
        )

    def estimates(self, precisions: Array) -> Array:
        """Return the penalised solution."""
        return np.asarray(lapack.dpotrs(self._factor(precisions), self.moments, lower=True)[0])

    def _factor(self, precisions: Array) -> Array:
        matrix = self.information.copy()
        matrix.flat[:: len(matrix) + 1] += precisions + _RIDGE * matrix.diagonal() + 1e-100
        return np.asarray(lapack.dpotrf(matrix.T, lower=True, overwrite_a=True)[0])


class Solution(NamedTuple):
    """A penalised fit, in terms of the shapes."""

    estimates: Array
    covariance: Array
    penalties: Array
    precisions: Array  # the total penalty on each shape
    shape_df: Array  # the degrees of freedom of each shape
    penalty_df: Array  # the same, shared out among the penalties

    @property
    def df(self) -> float:
        """The effective degrees of freedom."""
        return float(self.shape_df.sum())


class Model:
    """Terms side by side."""

    def __init__(self, terms: Sequence[Term]) -> None:
        self.terms = list(terms)
        self.bases = tuple(term.basis for term in terms)
        self.shapes = block_diag(*(term.shapes for term in terms))
        # Bumps are their own shapes, and a sparse product with them costs almost nothing.
        is_sparse = np.count_nonzero(self.shapes) < self.shapes.size / 10
        self._transposed = sparse.csr_array(self.shapes.T) if is_sparse else self.shapes.T
        numbers = np.arange(len(terms))
        self.term_of_shape = numbers.repeat([term.shapes.shape[1] for term in terms])
        self.roughness = block_diag(*(term.roughness for term in terms))
        self._term_of_penalty = numbers.repeat([term.roughness.shape[1] for term in terms])
        owners = [terms[number] for number in self._term_of_penalty.tolist()]
        self._gamma = np.array([term.gamma for term in owners])
        self._least_df = np.array([term.least_df for term in owners])
        self._fixed_df = np.array([term.fixed_df for term in owners if term.fixed_df is not None])

    def equations(self, gram: Array, moments: Array) -> Equations:
        """Turn the basis functions' normal equations into those of the shapes."""
        return Equations(self._transposed @ (self._transposed @ gram).T, self._transposed @ moments)

    def covariance_of_functions(self, covariance: Array) -> Array:
        """Turn the shapes' covariance into that of the basis functions' coefficients."""
        return np.asarray(self._transposed.T @ (self._transposed.T @ covariance).T)

    def solve(self, equations: Equations, penalties: Array | None, most_steps: int) -> Solution:
        """Improve the penalties by Fellner and Schall's iteration, from a loose start if None.

        At REML's optimum, the penalty that the estimates incur equals the degrees of freedom that
        they spend. Each step multiplies a penalty by the ratio of the two.
        """
        if penalties is None:
            penalties = self._loose_penalties(equations)
        solution = self._solve_at(equations, penalties)
        if len(self._fixed_df):
            return self._with_fixed_df(equations, solution)
        for _ in range(most_steps):
            incurred = solution.estimates**2 @ self.roughness * solution.penalties
            earned = incurred / self._gamma + self._least_df
            spent = solution.penalty_df
            if np.all((np.abs(spent - earned) < _SETTLED_DF) & (spent > earned / 2)):
                break
            solution = self._solve_at(equations, _scaled(solution.penalties, spent, earned))
        return solution

    def _with_fixed_df(self, equations: Equations, solution: Solution) -> Solution:
        """Scale each term's penalties together until it spends what was asked, to two decimals."""
        same_term = self._term_of_penalty[:, None] == self._term_of_penalty
        for _ in range(200):
            spent: Array = same_term @ solution.penalty_df
            if np.abs(spent - self._fixed_df).max() < 0.002:
                break
            solution = self._solve_at(equations, _scaled(solution.penalties, spent, self._fixed_df))
        return solution

    def _solve_at(self, equations: Equations, penalties: Array) -> Solution:
        precisions = self.roughness @ penalties
        root = equations.root(precisions)
        covariance = root @ root.T
        shape_df = np.einsum("ij,ij->i", covariance, equations.information)
        penalty_df = (shape_df / (precisions + 1e-100)) @ self.roughness * penalties
        estimates = covariance @ equations.moments
        return Solution(estimates, covariance, penalties, precisions, shape_df, penalty_df)

    def _loose_penalties(self, equations: Equations) -> Array:
        """Return penalties that shrink a shape of typical roughness by half."""
        diagonal = equations.information.diagonal()
        diagonal = np.maximum(diagonal, _RIDGE * diagonal.mean())
        is_penalised = self.roughness > 0
        logs = np.log(diagonal[:, None] / np.where(is_penalised, self.roughness, 1))
        return np.asarray(np.exp((logs * is_penalised).sum(axis=0) / is_penalised.sum(axis=0)))


def _scaled(penalties: Array, spent: Array, wanted: Array) -> Array:
    """Raise the penalties that spend more degrees of freedom than is wanted, and lower the rest."""
    ratios = (np.maximum(spent, 0) + 1e-6) / (wanted + 1e-6)
    return np.asarray(penalties * ratios.clip(1e-3, 1e3) ** _STRIDE)
