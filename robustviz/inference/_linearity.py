"""The test of a linear model's lack of fit."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from .._core.arguments import check_choice
from .._core.batching import Runner, make_runner
from .._core.errors import listing
from .._core.linalg import squared_norms
from .._core.pickles import public
from .._core.roles import gather
from .._core.scaling import sphere
from .._core.types import Array, Columns, Data, NanPolicy, Rows, Seed, Variable, Workers
from ..estimates._mcd import MCD
from ..estimates._order import robust_standardize
from ..estimates._pairs import partners
from ..estimates._regression import coakley_hettmansperger, theil_sen
from ..smoothers._additive import fit_additive
from ..smoothers._options import Recipe
from ..smoothers._smooth import fit_smooth
from ..smoothers._variables import Variables
from ._lack_of_fit import LackOfFit, check_test, indicators, wild_bootstrap

_FITS = {
    "least-squares": "least squares",
    "theil-sen": "Theil-Sen",
    "coakley-hettmansperger": "Coakley-Hettmansperger",
}
_STARTS = 60  # of least trimmed squares, which runs for every resample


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
    coefficients : pandas.Series
        The intercept, the slopes, and that of the product if there is one. A date counts as
        days from the earliest.
    fitted, residuals : pandas.Series
        Of the linear model.
    """

    coefficients: "pd.Series[float]"
    fit: str
    _variables: Variables

    def smooth_fitted(self) -> "pd.Series[float]":
        """Return what a smooth fits at each row: robust loess, additive past two predictors."""
        recipe, variables = Recipe.robust_loess(), self._variables
        fit = (
            fit_smooth(variables, recipe, (0,))
            if len(variables.names) <= 2
            else fit_additive(variables, recipe, 10, (0,))
        )
        return fit.fitted

    def _lines(self) -> list[str]:
        product = " and their product" if len(self.coefficients) > len(self.columns) else ""
        y, x = listing(self.columns[-1:]), listing(self.columns[:-1])
        return [
            f"Test that {y} is linear in {x}{product}",
            f"{_FITS[self.fit]}: "
            + ", ".join(f"{n} {c:.4g}" for n, c in self.coefficients.items()),
            *(
                f"{listing([n])} is in days from {day}"
                for n, day in self._variables.origins.items()
            ),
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
        The predictors and the response.
    product : bool
        Whether the model also has the product of its two predictors.
    fit : {"least-squares", "theil-sen", "coakley-hettmansperger"}
        How the model is fitted, to the data and to every bootstrap sample. Theil-Sen resists
        outliers in y, and Coakley-Hettmansperger those in x too.
    statistic, n_boot, labels, exclude, nan_policy, rng, workers, progress
        As in `interaction_test`.

    Returns
    -------
    LinearityTest

    Examples
    --------
    >>> rv.linearity_test(rv.datasets.load("prestige"), x="income", y="prestige").pvalue < 0.05
    True
    """
    check_test(statistic, n_boot)
    check_choice("fit", fit, _FITS)
    runner, roles = make_runner(rng, workers, progress), gather(data, y=y, x=x)
    names = roles.exactly("x", 2) if product else roles.names["x"]
    variables = Variables.of(roles, names, labels, exclude, nan_policy)
    table, n = variables.table, variables.table.n
    table.require_rows(len(names) + product + 6, "a linearity test")
    (points, center, unit), (response, offset, scale) = map(
        robust_standardize, (variables.x, variables.y[None])
    )
    terms, columns = points, [str(name) for name in names]
    if product:
        terms, columns = (
            np.concatenate([points, points[:1] * points[1:]]),
            [*columns, ":".join(columns)],
        )
        extended = replace(table, values=terms.T, columns=pd.Index(columns))
        sphere(extended, "Pass product=False.")
    design = np.column_stack([np.ones(n), terms.T])
    model = _Model(
        design,
        fit,
        _leverage(points, runner) if fit.startswith("c") else points[0],
        runner.stream(2).seed,
    )
    weights = indicators(points, statistic, False, runner.stream(0).generator())
    numbers = {"least-squares": n, "theil-sen": n * partners(n)}.get(fit, 8 * n)
    residuals, observed, null, pvalue = wild_bootstrap(
        model.residuals,
        response[0],
        weights,
        statistic,
        n_boot,
        runner.stream(1),
        min(numbers, 2**14),
        # Uniform multipliers peak the errors, which flatters a high-breakdown start.
        signs=fit == "coakley-hettmansperger",
    )
    coefficients = scale * _in_units(model.coefficients(response)[0], center, unit)
    coefficients[0] += offset[0]
    size = float(scale[0]) if statistic == "maximum" else 1.0
    return LinearityTest(
        statistic=size * observed,
        pvalue=pvalue,
        null_distribution=size * null,
        statistic_name=statistic,
        fitted=table.by_row(variables.y - scale * residuals, "fitted"),
        residuals=table.by_row(scale * residuals, "residual"),
        coefficients=pd.Series(coefficients, ["intercept", *columns], name="coefficient"),
        fit=fit,
        _variables=variables,
        _table=table,
    )


@dataclass(frozen=True, eq=False)
class _Model:
    """A design and its estimator, which uses the same random starts or pairs for every response."""

    design: Array
    fit: str
    distances: Array
    seed: tuple[int, ...]

    def coefficients(self, responses: Array) -> Array:
        rng = Runner(self.seed).generator()
        if self.fit == "theil-sen":
            return theil_sen(self.design, responses, rng)
        if self.fit == "coakley-hettmansperger":
            return coakley_hettmansperger(self.design, responses, self.distances, rng, _STARTS)
        return np.linalg.lstsq(self.design, responses.T, rcond=1e-30)[0].T

    def residuals(self, responses: Array) -> Array:
        return responses - self.coefficients(responses) @ self.design.T


def _leverage(points: Array, runner: Runner) -> Array:
    """Return the rows' MCD distances; where ties flatten the MCD, their standardised lengths."""
    squares = runner.once(MCD().fit, points[None]).squares(points[None])[0]
    return np.sqrt(squared_norms(points) if np.isnan(squares[0]) else squares)


def _in_units(coefficients: Array, center: Array, unit: Array) -> Array:
    """Convert coefficients of standardised predictors, and of their product if it comes last."""
    k, shift = len(unit), center / unit
    slopes, product = coefficients[1 : k + 1], coefficients[k + 1 :]
    intercept = coefficients[0] - slopes @ shift
    if len(product):
        intercept, slopes = intercept + product[0] * shift.prod(), slopes - product * shift[::-1]
    with np.errstate(all="ignore"):
        return np.concatenate([[intercept], slopes / unit, product / unit[0] / unit[-1]])
