"""How the errors' standard deviation changes with the predictors."""

from collections.abc import Sequence

import numpy as np

from ..._core.types import Array
from ...estimates._order import spread
from .bases import BrokenLine, BSplines, Indicators, design_matrix, gram_matrix
from .reml import Equations, Working, fit_reml
from .terms import Term, constant_term, shrunken_curve_term, shrunken_level_term
from .weights import Loss

_CLIP = 3.0  # No more than so many standard deviations of a residual count toward the spread.
# A row's standard deviation stays within these multiples of the typical one. Wider limits let a
# stretch that the fit has missed pass for noise.
_SHAPE_LIMITS = (0.1, 30.0)
_MOST_SORTED = 20_000  # So many residuals give their spread to within 1%.
# No residual that is this small beside the response's own spread is an outlier, even in exact data.
_LEAST_SPREAD = 1e-4
_STEPS = 4  # Each update takes at most so many steps of Fisher scoring.


class SpreadModel:
    """An additive model of the log standard deviation, which is flat unless the data show more.

    `shape` is each row's standard deviation over the typical one.
    """

    def __init__(self, terms: Sequence[Term], points: Array, loss: Loss) -> None:
        self._terms = [constant_term()]
        for term in terms:
            if isinstance(term.basis, BSplines):
                self._terms.append(shrunken_curve_term(term.basis))
            elif isinstance(term.basis, BrokenLine | Indicators):
                self._terms.append(shrunken_level_term(term.basis))
        self._loss = loss
        self._design = design_matrix([term.basis for term in self._terms], points)
        self._ones = np.ones(points.shape[1])
        self._gram = gram_matrix(self._design, self._ones)
        self.shape = self._ones
        self.df = 1.0

    def update(self, residuals: Array) -> float:
        """Take one scoring step of a gamma regression of the residuals' clipped sizes.

        Return the root mean square of the change in the logs.
        """
        spreads = self.spreads(residuals, 0)
        limits = np.maximum(max(_CLIP, self._loss.bend) * spreads, self._loss.reach)
        # Without trimming it is the variance that matters, and otherwise the bulk's spread.
        power = 2 if self._untrimmed else 1
        sizes = (np.minimum(np.abs(residuals), limits) / spreads) ** power
        sizes += (_LEAST_SPREAD / spreads) ** power
        changes = (sizes / sizes.mean() - 1) / power
        before = np.log(self.shape)
        working = Working(before + changes, self._ones, len(changes))
        equations = Equations.of(self._terms, self._design, working, self._gram)
        solution = fit_reml(self._terms, equations, _STEPS)
        logs = self._design @ solution.coefficients
        logs = np.clip(logs - logs.mean(), *np.log(_SHAPE_LIMITS))
        self._terms = solution.terms
        self.shape = np.exp(logs)
        self.df = solution.df
        return float((logs - before).std())

    def spreads(self, residuals: Array, df: float) -> Array:
        """Return each row's standard deviation, for a fit that spent `df` degrees of freedom."""
        n = len(residuals)
        some = slice(None, None, n // _MOST_SORTED + 1)
        size = float(spread(np.sort(residuals[some] / self.shape[some])))
        size *= np.sqrt(n / max(n - df, 1))
        return np.asarray(max(size, _LEAST_SPREAD) * self.shape)

    @property
    def _untrimmed(self) -> bool:
        return bool(self._loss.reach or self._loss.bend > _CLIP)
