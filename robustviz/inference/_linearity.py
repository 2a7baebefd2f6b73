"""The test of a linear model's lack of fit."""

from dataclasses import dataclass, replace
from functools import partial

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
from ..estimates._fits import chi2_quantile
from ..estimates._huber import huber_fit
from ..estimates._mcd import MCD
from ..estimates._order import robust_standardize
from ..estimates._regression import coakley_hettmansperger, theil_sen
from ..estimates._ties import ordinary_reach
from ..smoothers._additive import fit_additive
from ..smoothers._options import Recipe
from ..smoothers._smooth import fit_smooth
from ..smoothers._variables import Variables
from ._lack_of_fit import PLAIN, LackOfFit, check_test, corners_of, score_test

_FITS = {
    "least-squares": "least squares",
    "theil-sen": "Theil-Sen",
    "coakley-hettmansperger": "Coakley-Hettmansperger",
}
_STARTS = 60  # of least trimmed squares
_MOST_MULTIPLIED = 10  # predictors, which have 45 products
_FAR = 3  # times the 99% point of the squared distances: only a gross row is so far
_BEND = 1.0  # in robust standard deviations, for the scores of a robust fit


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
    line = runner.serially(_coefficients, design, response, fit, points, runner)
    residuals = response[0] - design @ line
    test = partial(_score_test, design, points, response[0], fit, statistic, n_boot)
    observed, null, pvalue = runner.serially(test, runner)
    coefficients = scale * _in_units(line, center, unit)
    coefficients[0] += offset[0]
    return LinearityTest(
        statistic=observed,
        pvalue=pvalue,
        null_distribution=null,
        statistic_name=statistic,
        fitted=table.by_row(variables.y - scale * residuals, "fitted"),
        residuals=table.by_row(scale * residuals, "residual"),
        coefficients=pd.Series(coefficients, ["intercept", *columns], name="coefficient"),
        fit=fit,
        _variables=variables,
        _table=table,
    )


def _coefficients(design: Array, response: Array, fit: str, points: Array, runner: Runner) -> Array:
    rng = runner.stream(2).generator()
    if fit == "theil-sen":
        return np.asarray(theil_sen(design, response, rng)[0])
    if fit == "coakley-hettmansperger":
        distances = _leverage(points, runner)
        return np.asarray(coakley_hettmansperger(design, response, distances, rng, _STARTS)[0])
    return np.asarray(np.linalg.lstsq(design, response[0], rcond=1e-30)[0])


def _score_test(
    design: Array, points: Array, y: Array, fit: str, statistic: str, n_boot: int, runner: Runner
) -> tuple[float, Array, float]:
    """Sum the scores along each predictor, the fit and all, and against squares and products."""
    reach, rng = ordinary_reach(y), runner.stream(0).generator()
    design = np.linalg.qr(design)[0]
    if fit == "coakley-hettmansperger":  # the rows far out among the predictors have no say
        kept = _leverage(points, runner) ** 2 <= _FAR * chi2_quantile(len(points), 0.99)
        kept |= kept.mean() < 0.7
        design, points, y = design[kept], points[:, kept], y[kept]
    found = huber_fit(design, y, 1e100 if fit == "least-squares" else _BEND, reach)
    views = [values[None] for values in points]
    if len(points) > 1:
        views += [(y - found.residuals)[None].round(9), points]
    sets = [corners_of(view, rng) for view in views]
    sets += [np.clip(values, -PLAIN, PLAIN)[:, None] ** 2 for values in points]
    if 1 < len(points) <= _MOST_MULTIPLIED:
        first, second = np.clip(points, -PLAIN, PLAIN)[np.array(np.triu_indices(len(points), 1))]
        sets.append((first * second).T)
    return score_test(design, found, sets, statistic, n_boot, runner.stream(1))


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
