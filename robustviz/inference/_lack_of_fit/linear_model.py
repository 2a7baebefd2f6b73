"""The terms of the model that the linearity test checks, and its three fits."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..._core.batching import Runner
from ..._core.errors import DataError, listing
from ..._core.linalg import squared_norms
from ..._core.scaling import sphere
from ..._core.table import Table
from ..._core.types import Array, Positions
from ..._core.variables import factor_codes
from ...estimates._huber import huber_fit
from ...estimates._mcd import MCD
from ...estimates._regression import coakley_hettmansperger, theil_sen
from ...estimates._scales import robust_standardize
from ...estimates._ties import ordinary_reach
from ...residuals._design import Design
from .._streams import LackOfFitStream

FIT_NAMES = {
    "least-squares": "least squares",
    "theil-sen": "Theil-Sen",
    "coakley-hettmansperger": "Coakley-Hettmansperger",
}
# `tests/inference/test_lack_of_fit.py` checks the robust fits against peers and wild rows.
BEND = 1.0  # The Huber fits that go with a robust fit bend at this many standard deviations.
_STARTS = 60  # Least trimmed squares tries this many random starts.
_PASSES = 4  # A robust fit alternates this many times between slopes and factors' effects.
_MOST_LEVELS = 1000  # This limit is on all factors together. The work grows with its square.
_MOST_NUMBERS = 5 * 10**7  # The factors' indicators hold at most this many, which is 400 MB.


@dataclass(frozen=True, eq=False)
class LinearTerms:
    """An intercept, numeric predictors, factors, and perhaps the product of two predictors.

    Terms and coefficients are in that order. Each level but a factor's first has an indicator.
    """

    points: Array  # the numeric predictors (k, n), which are center + unit * points
    center: Array
    unit: Array
    indicators: list[Array]  # of each factor, (levels - 1, n)
    products: Array  # (terms, n), with no terms unless there is a product
    names: list[str]

    @classmethod
    def of(cls, table: Table, factors: Sequence[Hashable], product: bool) -> "LinearTerms":
        """Take the predictors from a table whose last column is the response."""
        numeric = list(table.columns[:-1])
        points, center, unit = robust_standardize(table.values.T[:-1])
        names = [str(name) for name in numeric]
        indicators = []
        if factors:
            _check_factors(table, numeric, factors)
        for name in factors:
            codes, levels = factor_codes(table, name)
            indicators.append(1.0 * (np.arange(1, len(levels))[:, None] == codes))
            names += [f"{name}[{level}]" for level in levels[1:]]
        terms = np.concatenate([points, *indicators])
        products = terms[:1] * terms[1:] if product else terms[:0]
        if product:
            names += [f"{names[0]}:{name}" for name in names[1:]]
        table.require_rows(len(names) + 6, "a linearity test")
        if product:
            values = np.concatenate([terms, products]).T
            precision = np.full(len(names), table.precision.max())
            extended = replace(table, values=values, precision=precision, columns=pd.Index(names))
            sphere(extended, "Pass product=False.")
        return cls(points, center, unit, indicators, products, ["intercept", *names])

    def take(self, rows: Positions) -> "LinearTerms":
        """Return the terms of the rows at these places, in this order."""
        indicators = [levels[:, rows] for levels in self.indicators]
        points = self.points[:, rows]
        return replace(self, points=points, indicators=indicators, products=self.products[:, rows])

    def design(self) -> Array:
        """Return the terms as columns."""
        ones = np.ones((1, self.points.shape[1]))
        return np.concatenate([ones, self.points, *self.indicators, self.products]).T

    def coefficients(self, y: Array, fit: str, runner: Runner) -> Array:
        """Fit a standardised response."""
        design = self.design()
        if fit == "least-squares":
            return np.asarray(np.linalg.lstsq(design, y, rcond=1e-30)[0])
        if not self.indicators:
            return self._robust_line(design, y, fit, runner)

        # Pairs and subsets of rows say little about a small level. So the slopes are fitted to
        # terms that are centred within the levels, in turn with Huber's fit of the levels.
        is_slope = np.ones(design.shape[1], bool)
        is_slope[0] = False
        first_indicator = 1 + len(self.points)
        is_slope[first_indicator : design.shape[1] - len(self.products)] = False
        levels = design[:, ~is_slope]
        terms = design[:, is_slope]
        centred = [
            huber_fit(levels, term, BEND, ordinary_reach(term)).residuals for term in terms.T
        ]
        within = np.column_stack([np.ones(len(y)), *centred])
        tie_reach = ordinary_reach(y)
        slopes = np.zeros(terms.shape[1])
        effects = huber_fit(levels, y, BEND, tie_reach)
        for _ in range(_PASSES):
            slopes += self._robust_line(within, effects.residuals, fit, runner)[1:]
            effects = huber_fit(levels, y - terms @ slopes, BEND, tie_reach)
        coefficients = np.empty(design.shape[1])
        coefficients[is_slope] = slopes
        coefficients[~is_slope] = effects.coefficients
        return coefficients

    def in_units(self, coefficients: Array) -> Array:
        """Convert the coefficients of the standardised terms to the predictors' own units."""
        n_slopes = len(coefficients) - 1 - len(self.products)
        n_indicators = n_slopes - len(self.points)  # Indicators were not standardised.
        unit = np.r_[self.unit, np.ones(n_indicators)]
        shift = np.r_[self.center / self.unit, np.zeros(n_indicators)]
        slopes = coefficients[1 : n_slopes + 1].copy()
        products = coefficients[n_slopes + 1 :]
        intercept = coefficients[0] - slopes @ shift
        if len(products):  # Each is the first term times one of the others.
            intercept += shift[0] * (products @ shift[1:])
            slopes[0] -= products @ shift[1:]
            slopes[1:] -= products * shift[0]
        with np.errstate(all="ignore"):
            products = products / unit[0] / unit[1 : len(products) + 1]
            return np.concatenate([[intercept], slopes / unit, products])

    def distances(self, runner: Runner) -> Array:
        """Return the rows' MCD distances, or Euclidean ones if ties make the MCD singular."""
        samples = self.points[None]
        squares = runner.once(MCD().fit, samples).squares(samples)[0]
        return np.sqrt(squared_norms(self.points) if np.isnan(squares[0]) else squares)

    def _robust_line(self, design: Array, y: Array, fit: str, runner: Runner) -> Array:
        rng = runner.stream(LackOfFitStream.ROBUST_FIT).generator()
        if fit == "theil-sen":
            return np.asarray(theil_sen(design, y[None], rng)[0])
        distances = self.distances(runner)
        return np.asarray(coakley_hettmansperger(design, y[None], distances, rng, _STARTS)[0])


def _check_factors(table: Table, numeric: list[Hashable], factors: Sequence[Hashable]) -> None:
    """Refuse factors that form no groups, repeat other predictors, or have too many levels."""
    size = Design.of(table, numeric, factors).size
    if size > _MOST_LEVELS or size * table.n > _MOST_NUMBERS:
        raise DataError(
            f"The levels of {listing(factors)} make {size:,} coefficients, too many for a "
            "linearity test. Merge levels, or leave a factor out."
        )
