"""The test of a linear model's lack of fit."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._core.arguments import check_choice
from .._core.batching import Runner, make_runner
from .._core.errors import DataError, listing
from .._core.pickles import public
from .._core.roles import Roles, factor_codes, gather
from .._core.types import Array, Columns, Data, Mask, NanPolicy, Rows, Seed, Variable, Workers
from ..estimates._fits import chi2_quantile
from ..estimates._huber import huber_fit
from ..estimates._order import robust_standardize
from ..estimates._ties import ordinary_reach, two_valued
from ..smoothers._additive import fit_additive
from ..smoothers._options import Recipe
from ..smoothers._smooth import fit_smooth
from ..smoothers._variables import Variables, is_dates
from ._departures import nonlinearities
from ._lack_of_fit import LackOfFit, check_test
from ._linear_model import BEND, FITS, LinearModel
from ._main_effects import fit_main_effects
from ._score_test import Outcome, score_test

_FAR = 3  # times the 99% point of the squared distances: only a gross row is so far
_LEAST_NEAR = 0.7  # of the rows; if more are far, they are the data's shape and stay in
_NO_BEND = 1e100  # Huber's fit is then least squares
_SPLINES = 6  # to start from, for the curves beside which the factors' effects are fitted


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
            model = LinearModel.of(self._table, self._factors, self.product)
            effects = _group_effects(model, is_curved, variables.y)
            variables = variables.with_response(
                variables.y - effects, list(variables.names[is_curved])
            )
        if len(variables.names) <= 2:
            return fit_smooth(variables, Recipe.robust_loess(), (0,)).fitted + effects
        return fit_additive(variables, Recipe.robust_loess(), 10, (0,)).fitted + effects

    def _lines(self) -> list[str]:
        response = listing(self.columns[-1:])
        predictors = listing([*self.columns[:-1], *self._factors])
        product = " and their product" if self.product else ""
        terms = ", ".join(f"{name} {value:.4g}" for name, value in self.coefficients.items())
        origins = self._variables.origins
        return [
            f"Test that {response} is linear in {predictors}{product}",
            f"{FITS[self.fit]}: {terms}",
            *(f"{listing([name])} is in days from {day}" for name, day in origins.items()),
            self._verdict(),
        ]


def linearity_test(
    data: Data = None,
    *,
    x: Columns,
    y: Variable,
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
    data : table, optional
        An array, nested list, mapping, or pandas or polars frame. Rows are observations.
    x, y : names or vectors
        The predictors and the response. Text and categorical predictors are factors, whose levels
        each shift the response. At least one predictor must be numeric.
    product : bool
        Whether the model also has the product of its two predictors. With a factor, that gives
        each level its own slope.
    fit : {"least-squares", "theil-sen", "coakley-hettmansperger"}
        How the model is fitted. Least squares tests whether the mean is linear, and the others
        whether a robust location is. Theil-Sen resists outliers in y, and Coakley-Hettmansperger
        those in x too.
    statistic, n_boot, labels, exclude, nan_policy, rng, workers, progress
        As in `interaction_test`.

    Returns
    -------
    LinearityTest

    Examples
    --------
    >>> rv.linearity_test(rv.datasets.load("prestige"), x="income", y="prestige").pvalue < 0.05
    True
    >>> cats = rv.datasets.load("cats")
    >>> rv.linearity_test(cats, x=["Bwt", "Sex"], y="Hwt").coefficients.round(2).to_dict()
    {'intercept': -0.41, 'Bwt': 4.08, 'Sex[M]': -0.08}
    """
    check_test(statistic, n_boot)
    check_choice("fit", fit, FITS)
    runner = make_runner(rng, workers, progress)
    roles = gather(data, y=y, x=x)
    names = roles.exactly("x", 2) if product else roles.names["x"]
    factors = [name for name in names if _is_factor(roles, name)]
    numeric = [name for name in names if name not in factors]
    if factors and not numeric:
        raise DataError(
            f"`x` holds only factors ({listing(factors)}), so there is no line to test. "
            "Add a numeric predictor."
        )
    variables = Variables.of(roles, numeric, labels, exclude, nan_policy, factors)
    table = variables.table
    model = LinearModel.of(table, factors, product)
    (response,), (offset,), (scale,) = robust_standardize(variables.y[None])

    standardized = runner.serially(model.coefficients, response, fit, runner)
    residuals = scale * (response - model.design() @ standardized)
    coefficients = scale * model.in_units(standardized)
    coefficients[0] += offset
    outcome = runner.serially(_test, model, response, fit, statistic, n_boot, runner)
    return LinearityTest(
        statistic=outcome.statistic,
        pvalue=outcome.pvalue,
        null_distribution=outcome.null_distribution,
        statistic_name=statistic,
        fitted=table.by_row(variables.y - residuals, "fitted"),
        residuals=table.by_row(residuals, "residual"),
        coefficients=pd.Series(coefficients, model.names, name="coefficient"),
        fit=fit,
        _variables=variables,
        _factors=tuple(factors),
        _table=table,
    )


def _is_factor(roles: Roles, name: Hashable) -> bool:
    """Whether a predictor needs indicators. Truth values are their own, and times are no levels."""
    column = roles.frame[name]
    kind = pd.api.types.infer_dtype(column)
    is_time = is_dates(column) or kind.startswith("timedelta")
    return roles.is_factor(name) and kind != "boolean" and not is_time


def _test(
    model: LinearModel, y: Array, fit: str, statistic: str, n_boot: int, runner: Runner
) -> Outcome:
    """Test the residuals of least squares, or for a robust fit their Huber scores."""
    kept = np.ones(len(y), bool)
    if fit == "coakley-hettmansperger":  # Rows far out among the predictors have no say.
        near = model.distances(runner) ** 2 <= _FAR * chi2_quantile(len(model.points), 0.99)
        if near.mean() >= _LEAST_NEAR:
            kept = near
    design = np.linalg.qr(model.design())[0][kept]
    bend = _NO_BEND if fit == "least-squares" else BEND
    huber = huber_fit(design, y[kept], bend, ordinary_reach(y))
    departures = nonlinearities(
        model.points[:, kept],
        [indicators[:, kept] for indicators in model.indicators],
        y[kept] - huber.residuals,
        runner.stream(0).generator(),
    )
    return score_test(design, huber, departures, statistic, n_boot, runner.stream(1))


def _group_effects(model: LinearModel, is_curved: Mask, y: Array) -> Array:
    """Return each row's effect of the terms that hold a factor or a two-valued predictor."""
    terms = np.concatenate([model.points[~is_curved], *model.indicators, model.products]).T
    (response,), _, (scale,) = robust_standardize(y[None])
    size = max(2, min(_SPLINES, len(y) // (6 * is_curved.sum())))
    fit = fit_main_effects(model.points[is_curved], response, size, terms)[1]
    return np.asarray(scale * terms @ fit.coefficients[-terms.shape[1] :])
