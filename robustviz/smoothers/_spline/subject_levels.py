"""A random level for each subject, so that the spline does not take those levels for shape.

The levels are eliminated from the normal equations, so any number of subjects costs linear time.
"""

import numpy as np
from scipy import sparse

from ..._core.subjects import Subjects
from ..._core.types import Array
from ...estimates._order import spread
from .reml import Equations, Solution, Working

# These are the ratios of the noise to the levels' variance that are tried.
_RATIOS = np.exp(np.linspace(-12, 8, 61))
# The first fit takes the levels to be large, or the curve would follow them from the start.
_FIRST_RATIO = 0.2
_BEND = 1.5  # A level beyond so many standard deviations has less weight in the curve.
_GROSS = 6.0  # Beyond so many, it soon has none.
_MOST_LEVERAGE = 0.8  # This bounds the jackknife's factor for a subject that is alone in its place.


class SubjectLevels:
    """The subjects' levels, and the penalty on each: the noise over that level's variance."""

    def __init__(self, subjects: Subjects, is_robust: bool) -> None:
        self.subjects = subjects
        self.levels = np.zeros(subjects.n)
        self.df = 0.0
        self.curve_df = 0.0  # how many of the curve's df rest on differences between subjects
        self._is_robust = is_robust
        self._penalties = np.full(subjects.n, _FIRST_RATIO)

    def eliminated(
        self, equations: Equations, design: sparse.csr_array, working: Working
    ) -> Equations:
        """Return the equations of generalised least squares, which allow for the levels."""
        shape_sums = self.subjects.sums(design, working.weights) @ equations.shapes
        response_sums = self.subjects.sums(working.response, working.weights)
        shrinkage = 1 / (self.subjects.sums(working.weights) + self._penalties)
        return equations._replace(
            information=equations.information - shape_sums.T * shrinkage @ shape_sums,
            moments=equations.moments - (response_sums * shrinkage) @ shape_sums,
            sum_of_squares=equations.sum_of_squares - float(response_sums**2 @ shrinkage),
        )

    def predict(self, solution: Solution, design: sparse.csr_array, working: Working) -> Array:
        """Estimate the levels beside a fitted curve, and return each row's."""
        errors = working.response - design @ solution.coefficients
        masses = self.subjects.sums(working.weights)
        self.levels = self.subjects.sums(errors, working.weights) / (masses + self._penalties)
        shares = masses / (masses + self._penalties)
        mean_shapes = self.subjects.sums(design, working.weights) @ solution.equations.shapes
        mean_shapes /= masses[:, None] + 1e-300
        variances = np.einsum("sp,sp->s", mean_shapes @ solution.covariance, mean_shapes)
        leverages = variances * shares * self._penalties
        self.curve_df = float(leverages.sum())
        self.df = float(shares @ (1 - leverages))
        return np.asarray(self.levels[self.subjects.codes])

    def update_penalties(
        self, solution: Solution, design: sparse.csr_array, working: Working
    ) -> None:
        """Estimate the levels' variance by the restricted likelihood, given the curve."""
        errors = working.response - design @ solution.coefficients
        masses = self.subjects.sums(working.weights) + 1e-300
        means = self.subjects.sums(errors, working.weights) / masses
        within = working.weights @ (errors - means[self.subjects.codes]) ** 2
        weights = self._weights(means, masses)
        variances = 1 / masses + 1 / (_RATIOS[:, None] * weights)
        squares = within + (means**2 / variances).sum(axis=1) + 1e-300
        # The curve has used up some of the differences between subjects.
        free_share = max(1 - self.curve_df / len(masses), 0.1)
        deviances = free_share * np.log(variances).sum(axis=1)
        deviances += max(working.effective_rows - solution.df, 1) * np.log(squares)
        likelihoods = np.exp(np.maximum(deviances.min() - deviances, -200) / 2)
        # The mean correlation, rather than the likeliest, is never quite zero.
        correlation = likelihoods @ (1 / (1 + _RATIOS)) / likelihoods.sum()
        self._penalties = (1 / correlation - 1) * weights

    def jackknife_scores(
        self, solution: Solution, design: sparse.csr_array, working: Working
    ) -> Array:
        """Return each subject's summed scores, (subjects, shapes), as if the fit had left it out.

        They give the sandwich variance, whatever else the rows of a subject share.
        """
        shapes = solution.equations.shapes
        codes = self.subjects.codes
        errors = working.response - design @ solution.coefficients - self.levels[codes]
        scores = self.subjects.sums(design, working.weights * errors) @ shapes
        moves = scores @ solution.covariance
        # A subject pulls the fit toward itself, so its residuals understate its influence. Its
        # leverage is measured along the direction in which it moves the fit.
        columns = design.indices.reshape(len(codes), -1)
        own_moves = (moves @ shapes.T)[codes[:, None], columns]
        changes = (design.data.reshape(columns.shape) * own_moves).sum(axis=1)
        masses = self.subjects.sums(working.weights)
        own = self.subjects.sums(changes**2, working.weights)
        own -= self.subjects.sums(changes, working.weights) ** 2 / (masses + self._penalties)
        leverages = own / (np.einsum("sp,sp->s", scores, moves) + 1e-300)
        return np.asarray(scores / (1 - np.clip(leverages, 0, _MOST_LEVERAGE))[:, None])

    def _weights(self, means: Array, masses: Array) -> Array:
        """Return each subject's robustness weight, from its mean residual."""
        if not self._is_robust:
            return np.ones(len(means))
        standardized = means / np.sqrt(1 / masses + 1 / self._penalties.max())
        distances = np.abs(standardized) / (float(spread(np.sort(standardized))) + 1e-100)
        taper = 1 + np.minimum(distances / _GROSS, 1e20) ** 4
        return np.asarray(1 / (np.maximum(distances / _BEND, 1) * taper))
