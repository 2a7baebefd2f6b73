"""A robust fit in progress: its rows, its terms, and the steps that improve it."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from ..._core.subjects import Subjects
from ..._core.types import Array, Mask, Positions
from .bases import design_matrix, gram_matrix
from .growth import candidates, is_too_small
from .neighbours import Neighbours
from .reml import Equations, Solution, Working, fit_reml
from .spread import SpreadModel
from .subject_levels import SubjectLevels
from .terms import Term
from .weights import Loss, Reweighting

_WILD = 4.0  # Rows that are so many standard deviations from their neighbours count as wild.
# A new term must lower Akaike's criterion by so much. At 2, chance made some surfaces bumpy.
_LEAST_GAIN = 4.0
# Equal rows are taken for copies, not chance ties, if this share of the distinct rows differ in y.
_UNTIED = 0.9
_SCORE_LIMIT = 2.0  # In the search for a pattern, residuals are clipped at so many deviations.
_RETRY = 0.7  # A refused term is tried again once the noise has fallen to this share.


class ReweightedFit:
    """Iteratively reweighted least squares, with the penalties estimated afresh at each step.

    The rows are held sorted, so that the fit does not depend on the order that they came in.
    `order` has their positions in the input. With subjects, the residuals are from the curve plus
    each subject's level, and `df` counts the levels too.
    """

    reweighting: Reweighting
    working: Working
    solution: Solution

    def __init__(
        self, terms: Sequence[Term], points: Array, y: Array, trim: float, subjects: Subjects | None
    ) -> None:
        self.order = _sorted_rows(points, y)
        self.points = points.take(self.order, axis=1)
        self.y = y[self.order]
        self.loss = Loss.of(y, trim)
        self.terms = list(terms)
        self.levels = None
        if subjects is not None:
            is_robust = bool(trim) and not self.loss.reach
            self.levels = SubjectLevels(subjects.at(self.order), is_robust)
        self.design = design_matrix([term.basis for term in terms], self.points)
        self.residuals = self.y - np.median(self.y)
        self.df = 1.0
        self.spread = SpreadModel(terms, self.points, self.loss)
        self._neighbours = Neighbours.of(terms, self.points)
        self._wild_share = 0.0
        self._refused: dict[tuple[int, int, type], float] = {}
        self._is_original = _original_rows(self.points, self.y)
        self._distances_from_neighbours(self.residuals / self.spreads)

    @property
    def spreads(self) -> Array:
        """Each row's standard deviation."""
        return self.spread.spreads(self.residuals, self.df)

    @property
    def precisions(self) -> Array:
        """Each row's weight for its spread. Tied values, whose spread can be 0, count equally."""
        return np.ones(len(self.y)) if self.loss.reach else self.spread.shape**-2.0

    def step(self, *, lenient: bool) -> float:
        """Reweight and refit. Return the sum of the fit's squared moves, in standard deviations.

        A lenient step downweights only rows that are far from their neighbours as well as from the
        fit, so that a peak which the fit has not reached yet keeps its weight.
        """
        spreads = self.spreads
        before = self.residuals
        if lenient:
            loss = self.loss.lenient()
            distances = self._distances_from_neighbours(before / spreads)
        else:
            loss = self.loss.widened(self.df / len(before))
            distances = np.abs(before) / spreads
        self.reweighting = Reweighting.of(loss, before, distances, spreads, self.df)
        self.working = self.reweighting.working(self.y, before, spreads, self.precisions)
        if lenient:
            self.working = self._without_copies(self.working)
        self._gram = gram_matrix(self.design, self.working.weights)
        self._adopt(self._solve(self.terms, self.design, self._gram))
        if self.levels is not None:
            self.levels.update_penalties(self.solution, self.design, self.working)
            self._adopt(self._solve(self.terms, self.design, self._gram))
        moves = (self.residuals - before) * self.reweighting.weights / spreads
        return float(moves @ moves)

    def update_spread(self) -> float:
        """Improve the model of the spread, and return about how much that changed it."""
        self._refused.clear()
        return self.spread.update(self.residuals)

    def grow(self) -> bool:
        """Replace each term for which a better one is found, and say whether any was."""
        replaced = [self._replace_term(number) for number in range(len(self.terms))]
        return any(replaced)

    def is_too_stiff(self) -> bool:
        """Whether the limit on some term's size leaves a plain pattern in the residuals."""
        points, scores = self._scores()
        return any(is_too_small(term, points, scores) for term in self.terms)

    def equations_for(self, response: Array) -> Equations:
        """Return the last step's normal equations for another response."""
        working = self.working._replace(response=response)
        return self._equations(self.terms, self.design, working, self._gram)

    def _replace_term(self, number: int) -> bool:
        if self.terms[number].prior is None:
            return False
        for term in candidates(self.solution, number, *self._scores()):
            key = (number, term.basis.size, type(term.prior))
            if self.solution.noise > _RETRY * self._refused.get(key, np.inf):
                continue
            terms = [*self.terms[:number], term, *self.terms[number + 1 :]]
            design = self.design
            gram = self._gram
            if term.basis is not self.terms[number].basis:
                design = design_matrix([other.basis for other in terms], self.points)
                gram = gram_matrix(design, self.working.weights)
            trial = self._solve(terms, design, gram)
            if trial.criterion < self.solution.criterion - _LEAST_GAIN:
                self.design = design
                self._gram = gram
                self._adopt(trial)
                return True
            self._refused[key] = self.solution.noise
        return False

    def _solve(self, terms: list[Term], design: sparse.csr_array, gram: Array) -> Solution:
        return fit_reml(terms, self._equations(terms, design, self.working, gram))

    def _equations(
        self, terms: list[Term], design: sparse.csr_array, working: Working, gram: Array
    ) -> Equations:
        equations = Equations.of(terms, design, working, gram)
        if self.levels is None:
            return equations
        return self.levels.eliminated(equations, design, working)

    def _adopt(self, solution: Solution) -> None:
        self.solution = solution
        self.terms = solution.terms
        self.df = solution.df
        self.residuals = self.y - self.design @ solution.coefficients
        if self.levels is not None:
            self.residuals -= self.levels.predict(solution, self.design, self.working)
            self.df += self.levels.df

    def _without_copies(self, working: Working) -> Working:
        """Drop copies of rows, which a fine enough curve would fit exactly."""
        return working._replace(
            weights=working.weights * self._is_original,
            effective_rows=working.effective_rows * float(self._is_original.mean()),
        )

    def _scores(self) -> tuple[Array, Array]:
        """Return the points and their robust residuals. A copy of a row is no sign of a pattern."""
        spreads = self.spreads
        limits = np.maximum(max(_SCORE_LIMIT, self.loss.bend) * spreads, self.loss.reach)
        scores = np.clip(self.residuals, -limits, limits) / spreads
        if self._is_original.all():
            return self.points, scores
        return self.points[:, self._is_original], scores[self._is_original]

    def _distances_from_neighbours(self, residuals: Array) -> Array:
        """Return how far each row is from the fit or its neighbours, and count the wild ones."""
        disagreement = self._neighbours.disagreement(residuals, self._wild_share)
        distances = np.minimum(np.abs(residuals), disagreement)
        self._wild_share = float(np.mean(distances > _WILD))
        return distances


def _sorted_rows(points: Array, y: Array) -> Positions:
    order = np.argsort(points[0])
    if np.diff(points[0, order]).all():
        return order
    return np.lexsort([y, *points[::-1]])


def _original_rows(points: Array, y: Array) -> Mask:
    """Mark the sorted rows that are not copies of the row before.

    Where other responses tie too, equal rows come by chance, and none is a copy.
    """
    differs = np.append(True, np.diff(points).any(axis=0) | (np.diff(y) != 0))
    if differs.all() or len(np.unique(y)) >= _UNTIED * differs.sum():
        return differs
    return np.ones(len(y), bool)
