"""The robust spline of the outcome that ANCOVA adjusts by, and the models nested in it."""

from dataclasses import replace

import numpy as np

from ..._core.subjects import Subjects
from ..._core.types import Array, Mask, Positions
from ...smoothers._spline.bases import Indicators
from ...smoothers._spline.design import Design, design_matrix
from ...smoothers._spline.detail import with_detail
from ...smoothers._spline.reml import Model
from ...smoothers._spline.reweighting import plain_fit
from ...smoothers._spline.rows import Rows
from ...smoothers._spline.targets import kind_of, target_of
from ...smoothers._spline.terms import additive_terms, departure_term, splines_over
from .huber import PenalisedRegression

FAR = 8.0  # A row this many MADs out along a covariate is not typical of it.
_TRIM = 0.2  # The spline is chosen as `smooth` chooses it by default.
# What a penalty smooths away would pass for a difference between groups whose covariates differ.
# So the common curves keep only this share of theirs. `benchmarks/error_rates.py` checks the level.
_PENALTY_SHARE = 0.1
# With the 10 knots of a plain smooth, such groups on a steep curve differ in 11% of samples.
_KNOTS = 20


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
        rows = Rows.of(
            self._predictors[:, used], y[used], n_factors + 1, subjects and subjects.at(used)
        )
        target = target_of(rows, _TRIM, "mean" if kind_of(rows.y) else "")
        # The terms are the constant, the covariates, the groups' levels, and their departures. Any
        # detail of the covariates' curves comes last.
        terms = additive_terms(rows.points, rows.n_factors, n_knots=_KNOTS)
        groups = Indicators(len(points), self.n_groups)
        terms.append(departure_term(groups, splines_over(rows.points, 0)))
        # Missed detail would pass for a difference too, so any that is beyond chance is taken.
        fit = with_detail(plain_fit(Model(terms), target), target, len(points) + 1, price=0)[0]

        self.rows = np.flatnonzero(used)[rows.order]
        self.codes = codes[self.rows]
        self.subjects = rows.subjects
        self.x = rows.points[0]
        self._bases = fit.model.bases
        sizes = [basis.size for basis in self._bases]
        predictors = np.repeat([getattr(basis, "predictor", 0) for basis in self._bases], sizes)
        self._further_functions = (predictors > 0) & (predictors < len(points))
        self._first_level = sum(sizes[: len(terms) - 2])
        self._is_common = ~np.isin(fit.model.term_of_shape, [len(terms) - 2, len(terms) - 1])

        # Tied outcomes, whose spread can be 0, count equally, and so do the rows of subjects.
        noise = fit.progress.working.noise
        typical_noise = float(np.exp(np.log(noise).mean()))
        is_weighted = not target.kind and subjects is None
        penalties = fit.solution.precisions * typical_noise
        if subjects is not None:
            # The penalties of Huber's fit are relative to the noise within a subject.
            penalties *= fit.progress.working.weights.sum() / fit.problem.weights.sum()
        penalties[fit.model.term_of_shape < len(terms) - 2] *= _PENALTY_SHARE
        self.full = PenalisedRegression(
            design=fit.design,
            shapes=fit.model.shapes,
            penalties=penalties,
            y=rows.y,
            relative_sd=np.sqrt(noise / typical_noise) if is_weighted else np.ones(rows.n),
            start_residuals=target.residuals(fit.progress.fitted),
            subjects=self.subjects,
        )

        # Locations are reported at the further covariates' mean effect over the typical rows.
        numeric = rows.points[1 : rows.n_numeric]
        is_typical = (np.abs(numeric) <= FAR).all(axis=0)
        totals = fit.design.sums(np.asarray(is_typical, float))
        self._average_row = totals[self._further_functions] / max(is_typical.sum(), 1)

    def common(self) -> PenalisedRegression:
        """Return the model in which the groups do not differ.

        Its rows count equally. Skewed errors tie a group's estimated spread to its level, so
        weights for the spread would exaggerate a chance difference.
        """
        return replace(
            self.full,
            shapes=self.full.shapes[:, self._is_common],
            penalties=self.full.penalties[self._is_common],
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
            design=Design(self._bases, self._predictors[:, self.rows[rows]]),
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
        design = design_matrix(self._bases, self._predictors)[:, self._further_functions]
        return np.asarray(design @ coefficients - self._average_row @ coefficients)
