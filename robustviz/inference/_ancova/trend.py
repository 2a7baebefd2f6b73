"""The robust spline of the outcome that ANCOVA adjusts by, and the models nested in it."""

import numpy as np

from ..._core.subjects import Subjects
from ..._core.types import Array, Mask, Positions
from ...smoothers._spline.bases import Basis, Indicators, design_matrix
from ...smoothers._spline.by_group import departure_term
from ...smoothers._spline.fit import converged_fit
from ...smoothers._spline.terms import additive_terms, splines_over
from .huber import PenalisedRegression

FAR = 8.0  # A row this many MADs out along a covariate is not typical of it.
_TRIM = 0.2  # The spline is chosen as `smooth` chooses it by default.
# What a penalty smooths away would pass for a difference between groups whose covariates differ.
# So the common curves keep only this share of theirs. `benchmarks/error_rates.py` checks the level.
_PENALTY_SHARE = 0.1


class GroupTrends:
    """One curve in each covariate, plus each group's level and its departure along the first.

    `points` holds the standardised covariates, with `n_factors` factors last. Only the rows
    marked `used` are fitted, and `rows` has their positions, in the order in which they are held.
    """

    def __init__(
        self,
        points: Array,
        n_factors: int,
        codes: Positions,
        y: Array,
        used: Mask,
        subjects: Subjects | None,
    ) -> None:
        self.n_groups = int(codes.max()) + 1
        # The spline numbers the groups by their data, so that their order cannot change the fit.
        keys = [np.bincount(codes, values) for values in (y, points[0], None)]
        self._spline_codes = np.argsort(np.lexsort(keys))
        self._predictors = np.vstack([points, self._spline_codes[codes]])
        fitted = self._predictors[:, used]
        groups = Indicators(len(points), self.n_groups)
        terms = additive_terms(fitted, n_factors + 1)
        terms.append(departure_term(groups, splines_over(fitted, 0)))
        fit = converged_fit(terms, fitted, y[used], _TRIM, subjects and subjects.at(used))

        self.rows = np.flatnonzero(used)[fit.order]
        self.codes = codes[self.rows]
        self.subjects = subjects and subjects.at(self.rows)
        self.x = fit.points[0]
        self._bases: list[Basis] = [term.basis for term in fit.terms]
        # The terms are the constant, the covariates, the groups' levels, and their departures.
        solution = fit.solution
        self._n_common_shapes = solution.shapes_of(len(terms) - 2).start
        starts = np.cumsum([0, *(basis.size for basis in self._bases)])
        self._further_functions = slice(starts[2], starts[-3])
        self._first_level = starts[-3]
        penalties = solution.precisions / fit.reweighting.slope
        penalties[: self._n_common_shapes] *= _PENALTY_SHARE
        for number, term in enumerate(fit.terms):
            penalties[solution.shapes_of(number)][: term.n_free] = 0
        self.full = PenalisedRegression(
            design=fit.design,
            shapes=solution.equations.shapes,
            penalties=penalties,
            y=fit.y,
            relative_sd=fit.precisions**-0.5,
            start_residuals=fit.residuals,
        )
        if self.subjects is not None:
            # The spline's residuals and their spread leave out the subjects' levels. The groups
            # are compared on outcomes that include them.
            self.full = self.full._replace(
                relative_sd=np.ones(len(self.rows)),
                start_residuals=fit.y - fit.design @ solution.coefficients,
                subjects=self.subjects,
            )

        # Locations are reported at the further covariates' mean effect over the typical rows.
        numeric = fit.points[1 : len(points) - n_factors]
        is_typical = (np.abs(numeric) <= FAR).all(axis=0)
        self._average_row = (is_typical @ fit.design)[self._further_functions] / max(
            is_typical.sum(), 1
        )

    def common(self) -> PenalisedRegression:
        """Return the model in which the groups do not differ.

        Its rows count equally. Skewed errors tie a group's estimated spread to its level, so
        weights for the spread would exaggerate a chance difference.
        """
        kept = slice(self._n_common_shapes)
        return self.full._replace(
            shapes=self.full.shapes[:, kept],
            penalties=self.full.penalties[kept],
            relative_sd=np.ones(len(self.rows)),
        )

    def parallel(self, first: int, second: int) -> tuple[PenalisedRegression, Mask]:
        """Return a model of two groups alone, and which of its rows are the first's.

        Their curves are parallel, and the last shape is the first group's shift from the second.
        """
        rows = np.flatnonzero((self.codes == first) | (self.codes == second))
        common = self.common()
        shift = np.zeros(len(common.shapes))
        shift[self._first_level + self._spline_codes[[first, second]]] = [0.5, -0.5]
        model = PenalisedRegression(
            design=common.design[rows],
            shapes=np.column_stack([common.shapes, shift]),
            penalties=np.append(common.penalties, 0),
            y=common.y[rows],
            relative_sd=common.relative_sd[rows],
            start_residuals=common.start_residuals[rows],
            subjects=self.subjects and self.subjects.at(rows),
        )
        return model, self.codes[rows] == first

    def shapes_at(self, x: Array, code: int) -> Array:
        """Return the full model's shapes for one group, with further covariates at their mean."""
        points = np.repeat(self._predictors[:, :1], len(x), axis=1)
        points[0] = x
        points[-1] = self._spline_codes[code]
        design = design_matrix(self._bases, points).toarray()
        design[:, self._further_functions] = self._average_row
        return np.asarray(design @ self.full.shapes)

    def further_effects(self, estimates: Array) -> Array:
        """Return what the further covariates add to every row of the data, beyond their mean."""
        coefficients = (self.full.shapes @ estimates)[self._further_functions]
        if not len(coefficients):
            return np.zeros(self._predictors.shape[1])
        design = design_matrix(self._bases[2:-2], self._predictors)
        return np.asarray(design @ coefficients - self._average_row @ coefficients)
