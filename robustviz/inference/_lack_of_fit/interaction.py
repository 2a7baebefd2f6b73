"""The test of an additive model's lack of fit."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import partial
from math import inf
from typing import Any

import pandas as pd

from ..._core.arguments import check_between, check_choice
from ..._core.batching import make_runner
from ..._core.docstrings import documented
from ..._core.errors import DataError, listing
from ..._core.pickles import public
from ..._core.types import Columns, Data, NanPolicy, Rows, Seed, Variable, Workers
from ..._core.variables import Roles, factor_codes, gather, split_covariates, split_factors
from ...estimates._scales import robust_standardize
from ...smoothers._dependence import warn_if_dependent
from ...smoothers._factors import with_factors
from ...smoothers._help import REGRESSION
from ...smoothers._smooth import Smooth, smooth_residuals
from ...smoothers._variables import Variables
from .._help import TESTS
from .additivity import additivity_test, default_span
from .published_interaction import paper_span, running_model
from .result import LackOfFit, check_test_options
from .score_test import Resampling

# `benchmarks/interaction_error_rates.py` measures the test's level and power.
_LEAST_ROWS = 10  # With fewer rows, two smooths leave no residual.
_MOST_LEVELS = 50  # Each level of the factor has a slope to test.


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class InteractionTest(LackOfFit):
    """The test of y = f(x1) + g(x2) + error.

    Attributes
    ----------
    statistic, pvalue : float
    null_distribution : ndarray
        The statistic in each bootstrap sample.
    statistic_name : str
    span : float
        Passed as `statistic` and `span`, these two repeat the test.
    fitted, residuals : pandas.Series
        Of the additive model of running trimmed means or, with a factor or covariates, of splines.
    notes : tuple of str
    """

    span: float
    _variables: Variables
    _group: Hashable = None  # the predictor that is a factor, if one is
    _covariates: tuple[Hashable, ...] = ()

    @documented()
    def residual_smooth(self, *, span: float | None = None) -> Smooth:
        """Smooth the residuals on both predictors; without interaction it is flat.

        Parameters
        ----------
        span : float, optional
            The share of the rows in each neighbourhood of the robust loess, by default 0.5.
        """
        if self._group is None:
            pair = self._variables.with_response(self._variables.y, list(self.columns[:2]))
        elif _are_numbers(levels := self.variable(self._group)):
            rows = self.analysed
            x = [rows.iloc[:, 0], levels.astype(float)]
            roles = gather(None, x=x, y=rows.iloc[:, -1])
            pair = Variables.of(roles, roles.names["x"], None, None, "omit")
        else:
            raise ValueError(
                f"A surface needs two predictors that are numeric, and {listing([self._group])} is "
                "a factor. Pass it to plot_conditional_smooths as `given`."
            )
        return smooth_residuals(pair, self.residuals.to_numpy(), span)

    def _lines(self) -> list[str]:
        moderator = self.columns[1] if self._group is None else self._group
        names = (self.columns[0], moderator, self.columns[-1])
        first, second, y = (listing([name]) for name in names)
        adjusted = f", adjusted for {listing(self._covariates)}" if self._covariates else ""
        model = f"running 20% trimmed means, span {self.span:.3g}"
        if self._group is not None or self._covariates:
            model = "robust splines"
        return [
            f"Test of interaction between {first} and {second} in their effect on {y}{adjusted}",
            f"additive model of {model}",
            self._verdict(),
            *self.notes,
        ]


@documented(TESTS, REGRESSION)
def interaction_test(
    data: Data = None,
    *,
    x: Columns,
    y: Variable,
    subject: Variable = None,
    covariates: Any = None,
    statistic: str = "cramer-von-mises",
    span: float | str | None = None,
    n_boot: int = 500,
    labels: Variable = None,
    exclude: Rows = None,
    nan_policy: NanPolicy = "omit",
    rng: Seed = 0,
    workers: Workers = None,
    progress: bool = True,
) -> InteractionTest:
    """Test whether one predictor changes the effect of the other, whatever shape either has.

    A robust additive model is fitted. A small p-value says that its residuals still depend on the
    two predictors together.

    Parameters
    ----------
    {data}
    x : names or vectors
        The two predictors. If one holds text or categories, the test is that its levels' curves
        are parallel.
    {y, subject, covariates, statistic}
    span : float or "paper", optional
        The running smoother's radius in normalised MADs; by default 3 / sqrt(n). The test's main
        effects are at least as flexible, and more so if the data ask. "paper" interpolates Wilcox
        and Earleywine's span. With that span, "maximum" runs their own test unless the residuals
        are skewed, or there is a `subject`, a factor or a covariate.
    {n_boot, labels, exclude, nan_policy, rng, workers, progress}

    Returns
    -------
    InteractionTest
        The statistic and p-value, and the additive model's fitted values and residuals.

    See Also
    --------
    plot_residual_surface : Draws what the additive model leaves unexplained.
    conditional_smooths : Shows how one predictor's effect changes with the other.
    plot_slope : Draws the slope on one predictor against the other.

    References
    ----------
    {wilcox2005}

    Examples
    --------
    >>> data = rv.datasets.make_normal(100, k=3)
    >>> rv.interaction_test(data, x=["x1", "x2"], y=data.x1 * data.x2 + data.x3).pvalue < 0.01
    True
    """
    check_test_options(statistic, n_boot)
    runner = make_runner(rng, workers, progress)
    roles = gather(data, y=y, x=x, subject=subject, covariates=covariates)
    numeric, groups = _split_predictors(roles)
    further, factors = split_covariates(roles)
    all_factors = [*groups, *factors]
    variables = Variables.of(roles, [*numeric, *further], labels, exclude, nan_policy, all_factors)
    _require_estimable(variables, groups, factors, len(further))
    table = variables.table
    span = _checked_span(span, table.n)
    warn_if_dependent(variables, all_factors)

    group = groups[0] if groups else None
    options = Resampling(statistic, n_boot, runner)
    by_splines = partial(additivity_test, variables, group, factors, span, options)
    notes: tuple[str, ...] = ()
    if further or all_factors:
        test, residuals = runner.serially(by_splines)
    else:
        residuals, published, notes = running_model(variables, span, options)
        test = published or runner.serially(by_splines)[0]
    return InteractionTest(
        **test._asdict(),
        statistic_name=statistic,
        fitted=table.by_row(variables.y - residuals, "fitted"),
        residuals=table.by_row(residuals, "residual"),
        span=span,
        notes=notes,
        _variables=variables,
        _group=group,
        _covariates=tuple(roles.names["covariates"]),
        _table=table,
    )


def _split_predictors(roles: Roles) -> tuple[list[Hashable], list[Hashable]]:
    """Return the numeric predictors and any factor. Many categories of numbers stay numbers."""
    names = roles.exactly("x", 2)
    numeric, groups = split_factors(roles, names)
    for name in groups:
        values = roles.frame[name].dropna()
        if _are_numbers(values) and values.nunique() > min(_MOST_LEVELS, len(values) / 4):
            return names, []
    return numeric, groups


def _are_numbers(values: "pd.Series[Any]") -> bool:
    return values.astype(object).infer_objects().dtype.kind in "biuf"


def _require_estimable(
    variables: Variables, groups: list[Hashable], factors: list[Hashable], n_further: int
) -> None:
    """Refuse factors that cannot be fitted, and too few rows for the model."""
    table = variables.table
    n_levels = [len(factor_codes(table, name)[1]) for name in [*groups, *factors]]
    if groups and n_levels[0] > _MOST_LEVELS:
        raise DataError(
            f"{listing(groups)} has {n_levels[0]:,} levels, and the limit is {_MOST_LEVELS}. Merge "
            "levels or, if they are subjects, pass them as `subject=`."
        )
    table.require_rows(_LEAST_ROWS, "an interaction test")
    with_factors(robust_standardize(variables.x)[0], table, [*groups, *factors])
    # A covariate's curve takes two coefficients at least, and a level one.
    table.require_rows(_LEAST_ROWS + 2 * n_further + sum(n_levels), "an interaction test")


def _checked_span(span: float | str | None, n: int) -> float:
    if span is None:
        return default_span(n)
    if isinstance(span, str):
        check_choice("span", span, ("paper",))
        return paper_span(n)
    return check_between("span", span, 0, inf)
