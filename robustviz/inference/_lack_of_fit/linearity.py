"""The test of a linear model's lack of fit."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..._core.arguments import check_choice
from ..._core.batching import make_runner
from ..._core.docstrings import documented
from ..._core.errors import listing
from ..._core.pickles import public
from ..._core.subjects import Subjects
from ..._core.types import Array, Columns, Data, Mask, NanPolicy, Rows, Seed, Variable, Workers
from ..._core.variables import factor_codes, gather, split_factors
from ...estimates._fits import chi2_quantile
from ...estimates._huber import huber_fit
from ...estimates._ties import ordinary_reach, two_valued
from ...smoothers._additive import fit_additive
from ...smoothers._dependence import warn_if_dependent
from ...smoothers._help import REGRESSION
from ...smoothers._options import Recipe
from ...smoothers._smooth import fit_smooth
from ...smoothers._streams import FIXED_SEED
from ...smoothers._variables import Variables, standardize_response
from .._help import TESTS
from .._resampled import ResampledTest
from .._streams import LackOfFitStream
from .departures import nonlinearities
from .linear_model import BEND, FIT_NAMES, LinearTerms
from .main_effects import fit_main_effects
from .result import LackOfFit, check_test_options
from .score_test import Resampling, score_test
from .subject_scores import subject_means
from .unequal_spreads import spreads_for_shuffling, unequal_spreads

# `test_linearity_level_and_power` checks the test with each fit.
# With the Coakley-Hettmansperger fit, a row is left out of the test if its squared distance among
# the predictors is this many times the 99% point, which only a gross row reaches.
_FAR = 3
# If a smaller share of the rows would remain, the far rows are part of the data's shape, and stay.
_LEAST_NEAR = 0.7
_NO_BEND = 1e100  # With this bend, Huber's fit is least squares.
_SPLINES = 6  # The curves beside which factors' effects are fitted start with this many splines.


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LinearityTest(LackOfFit):
    """The test of a linear model.

    Attributes
    ----------
    statistic, pvalue : float
    null_distribution : ndarray
        The statistic in each bootstrap sample.
    statistic_name, fit : str
    product : bool
        Passed as `statistic`, `fit` and `product`, these three repeat the test.
    coefficients : pandas.Series
        The intercept, the slopes, each level's difference from its factor's first level (named
        like "Sex[M]"), and any product. A date counts as days from the earliest, and a truth
        value as 0 or 1.
    fitted, residuals : pandas.Series
        Of the linear model.
    """

    coefficients: "pd.Series[float]"
    fit: str
    _variables: Variables
    _factors: tuple[Hashable, ...] = ()

    @property
    def product(self) -> bool:
        """Whether the model has the product of its two predictors."""
        indicators = sum(len(factor_codes(self._table, name)[1]) - 1 for name in self._factors)
        return len(self.coefficients) > 1 + len(self._variables.names) + indicators

    def smooth_fitted(self) -> "pd.Series[float]":
        """Return what a smooth fits at each row: robust loess, additive past two predictors.

        Factors and two-valued predictors have no shape to smooth. They keep their terms of the
        linear model, fitted afresh beside curves in the other predictors.
        """
        variables = self._variables
        is_curved = np.array([not two_valued(values) for values in variables.x])
        if not is_curved.any():
            return self.fitted.copy()
        effects: Array = np.zeros(self._table.n)
        if self._factors or not is_curved.all():
            model = LinearTerms.of(self._table, self._factors, self.product)
            effects = _factor_effects(model, is_curved, variables.y, variables.subjects)
            variables = variables.with_response(
                variables.y - effects, list(variables.names[is_curved])
            )
        recipe = Recipe.robust_loess()
        if len(variables.names) <= 2:
            return fit_smooth(variables, recipe, FIXED_SEED).fitted + effects
        return fit_additive(variables, recipe, max_sweeps=10, seed=FIXED_SEED).fitted + effects

    def _lines(self) -> list[str]:
        response = listing(self.columns[-1:])
        predictors = listing([*self.columns[:-1], *self._factors])
        product = " and their product" if self.product else ""
        terms = ", ".join(f"{name} {value:.4g}" for name, value in self.coefficients.items())
        origins = self._variables.origins
        return [
            f"Test that {response} is linear in {predictors}{product}",
            f"{FIT_NAMES[self.fit]}: {terms}",
            *(f"{listing([name])} is in days from {day}" for name, day in origins.items()),
            self._verdict(),
        ]


@documented(TESTS, REGRESSION)
def linearity_test(
    data: Data = None,
    *,
    x: Columns,
    y: Variable,
    subject: Variable = None,
    product: bool = False,
    fit: str = "least-squares",
    statistic: str = "cramer-von-mises",
    n_boot: int = 500,
    labels: Variable = None,
    exclude: Rows = None,
    nan_policy: NanPolicy = "omit",
    rng: Seed = 0,
    workers: Workers = None,
    progress: bool = True,
) -> LinearityTest:
    """Test whether a linear model fits, against any other shape.

    Parameters
    ----------
    {data}
    x : names or vectors
        The predictors. Those of text or categories are factors, whose levels each shift the
        response. At least one must be numeric; if none is, categories that are numbers count as
        numbers.
    {y, subject}
    product : bool
        Whether the model also has the product of its two predictors. With a factor, that gives
        each level its own slope.
    fit : {"least-squares", "theil-sen", "coakley-hettmansperger"}
        How the model is fitted. Least squares tests whether the mean is linear, and the others
        whether a robust location is. Theil-Sen resists outliers in y, and Coakley-Hettmansperger
        those in x too.
    {statistic, n_boot, labels, exclude, nan_policy, rng, workers, progress}

    Returns
    -------
    LinearityTest
        The statistic and p-value, and the linear model's coefficients and residuals.

    See Also
    --------
    plot_linearity : Draws the linear fit against a smooth.
    interaction_test : Tests for interaction without assuming that either effect is linear.

    References
    ----------
    {wilcox2005}

    Examples
    --------
    >>> rv.linearity_test(rv.datasets.load("prestige"), x="income", y="prestige").pvalue < 0.05
    True
    >>> cats = rv.datasets.load("cats")
    >>> rv.linearity_test(cats, x=["Bwt", "Sex"], y="Hwt").coefficients.round(2).to_dict()
    {'intercept': -0.41, 'Bwt': 4.08, 'Sex[M]': -0.08}
    """
    check_test_options(statistic, n_boot)
    check_choice("fit", fit, FIT_NAMES)
    runner = make_runner(rng, workers, progress)
    roles = gather(data, y=y, x=x, subject=subject)
    names = roles.exactly("x", 2) if product else roles.names["x"]
    numeric, factors = split_factors(roles, names)
    variables = Variables.of(roles, numeric, labels, exclude, nan_policy, factors)
    table = variables.table
    model = LinearTerms.of(table, factors, product)
    warn_if_dependent(variables, factors)
    response, offset, scale = standardize_response(variables.y)

    ordered, order = variables.in_own_order(factors)
    standardized = runner.serially(model.take(order).coefficients, response[order], fit, runner)
    residuals = scale * (response - model.design() @ standardized)
    coefficients = scale * model.in_units(standardized)
    coefficients[0] += offset
    # The coefficients keep the caller's first level of each factor. The test has its own.
    terms = LinearTerms.of(ordered.table, factors, product)
    options = Resampling(statistic, n_boot, runner)
    test = runner.serially(_test_residuals, terms, response[order], ordered.subjects, fit, options)
    return LinearityTest(
        **test._asdict(),
        statistic_name=statistic,
        fitted=table.by_row(variables.y - residuals, "fitted"),
        residuals=table.by_row(residuals, "residual"),
        coefficients=pd.Series(coefficients, model.names, name="coefficient"),
        fit=fit,
        _variables=variables,
        _factors=tuple(factors),
        _table=table,
    )


def _test_residuals(
    model: LinearTerms, y: Array, subjects: Subjects | None, fit: str, options: Resampling
) -> ResampledTest:
    """Test the residuals of least squares, or for a robust fit their Huber scores."""
    runner = options.runner
    tie_reach = ordinary_reach(y)
    kept = np.arange(len(y))
    if fit == "coakley-hettmansperger":  # Rows far out among the predictors are left out.
        near = model.distances(runner) ** 2 <= _FAR * chi2_quantile(len(model.points), 0.99)
        if near.mean() >= _LEAST_NEAR:
            kept = kept[near]
    design = np.linalg.qr(model.design())[0][kept]
    model = model.take(kept)
    y = y[kept]
    if subjects is not None:
        subjects = subjects.at(kept)
        means = subject_means(model.points, subjects)
        design = np.hstack([design, means / np.linalg.norm(means, axis=0)])
    bend = _NO_BEND if fit == "least-squares" else BEND
    huber = huber_fit(design, y, bend, tie_reach)
    rng = runner.stream(LackOfFitStream.CORNERS).generator()
    departures = nonlinearities(model.points, model.indicators, y - huber.residuals, subjects, rng)
    if subjects is None and not tie_reach:
        spreads = unequal_spreads(model.points, design, y)
        if spreads is not None:
            huber = huber_fit(design / spreads[:, None], y / spreads, bend)
            departures = [departure.over(spreads) for departure in departures]
    codes = [np.arange(1, len(levels) + 1) @ levels for levels in model.indicators]
    shuffling = spreads_for_shuffling(model.points, codes, y, huber)
    return score_test(huber, departures, subjects, shuffling, options)


def _factor_effects(
    model: LinearTerms, is_curved: Mask, y: Array, subjects: Subjects | None
) -> Array:
    """Return each row's effect of the terms that hold a factor or a two-valued predictor."""
    terms = np.concatenate([model.points[~is_curved], *model.indicators, model.products]).T
    response, _, scale = standardize_response(y)
    size = max(2, min(_SPLINES, len(y) // (6 * is_curved.sum())))
    points = model.points[is_curved]
    fit = fit_main_effects(points, response, [size] * len(points), terms, subjects)
    return np.asarray(scale * terms @ fit.coefficients[-terms.shape[1] :])
