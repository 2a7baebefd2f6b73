"""The test of an additive model's lack of fit."""

from dataclasses import dataclass
from math import isclose

import numpy as np

from .._core.arguments import check_between, check_choice
from .._core.batching import Runner, make_runner
from .._core.errors import listing
from .._core.pickles import public
from .._core.roles import gather
from .._core.types import Array, Columns, Data, NanPolicy, Rows, Seed, Variable, Workers
from ..estimates._order import robust_standardize
from ..smoothers._smooth import Smooth, smooth_residuals
from ..smoothers._variables import Variables
from ._departures import interactions
from ._lack_of_fit import LackOfFit, check_test
from ._main_effects import fit_main_effects
from ._published_interaction import RunningAdditive, paper_span, published_test, suits_published
from ._score_test import Outcome, score_test

_LEAST_ROWS = 10  # with fewer, two smooths leave no residual
_SPLINES = 1.6  # over the span: the splines that are about as supple as the running mean
_MOST_SPLINES = 20  # to start from; the data may ask for more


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
        Of the additive model of running trimmed means.
    notes : tuple of str
    """

    span: float
    _variables: Variables

    def residual_smooth(self, *, span: float | None = None) -> Smooth:
        """Smooth the residuals on both predictors; without interaction it is flat."""
        return smooth_residuals(self._variables, self.residuals.to_numpy(), span)

    def _lines(self) -> list[str]:
        first, second, y = (listing([name]) for name in self.columns)
        return [
            f"Test of interaction between {first} and {second} in their effect on {y}",
            f"additive model of running 20% trimmed means, span {self.span:.3g}",
            self._verdict(),
            *self.notes,
        ]


def interaction_test(
    data: Data = None,
    *,
    x: Columns,
    y: Variable,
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
    data : table, optional
        An array, nested list, mapping, or pandas or polars frame. Rows are observations.
    x, y : names or vectors
        Two predictors, and the response.
    statistic : {"cramer-von-mises", "maximum"}
        The mean square, or the largest size, of the residuals' cumulative sums. Either is joined
        by sums against polynomials and waves in both predictors.
    span : float or "paper", optional
        The smoother's span; by default 3 / sqrt(n). The test's main effects are at least as supple,
        and more so if the data ask. "paper" interpolates Wilcox and Earleywine's span. With that
        span, "maximum" runs their own test unless the residuals are skewed.
    n_boot : int
        The number of bootstrap samples.
    labels, exclude, nan_policy
        Which rows to use, and what to call them; see `omd`.
    rng, workers, progress
        As in `envelope`.

    Returns
    -------
    InteractionTest

    Examples
    --------
    >>> data = rv.datasets.make_normal(100, k=3)
    >>> rv.interaction_test(data, x=["x1", "x2"], y=data.x1 * data.x2 + data.x3).pvalue < 0.01
    True
    """
    check_test(statistic, n_boot)
    runner = make_runner(rng, workers, progress)
    roles = gather(data, y=y, x=x)
    variables = Variables.of(roles, roles.exactly("x", 2), labels, exclude, nan_policy)
    table = variables.table
    table.require_rows(_LEAST_ROWS, "an interaction test")
    span = _checked_span(span, table.n)
    points = robust_standardize(variables.x)[0]
    (response,), _, (scale,) = robust_standardize(variables.y[None])
    additive = RunningAdditive(points, span)
    residuals = additive.residuals(response[None])[0]

    notes = []
    published = statistic == "maximum" and isclose(span, paper_span(table.n))
    if published and not suits_published(residuals):
        published = False
        notes.append("the residuals are skewed, so their scores are summed, not they themselves")
    if published:
        outcome = published_test(additive, points, response, float(scale), n_boot, runner)
    else:
        outcome = runner.serially(_spline_test, points, response, span, statistic, n_boot, runner)
    return InteractionTest(
        statistic=outcome.statistic,
        pvalue=outcome.pvalue,
        null_distribution=outcome.null_distribution,
        statistic_name=statistic,
        fitted=table.by_row(variables.y - scale * residuals, "fitted"),
        residuals=table.by_row(scale * residuals, "residual"),
        span=span,
        notes=tuple(notes),
        _variables=variables,
        _table=table,
    )


def _spline_test(
    points: Array, y: Array, span: float, statistic: str, n_boot: int, runner: Runner
) -> Outcome:
    """Test the scores of a Huber fit of splines in each predictor."""
    size = max(3, int(min(_SPLINES / span, _MOST_SPLINES, len(y) // 6)))
    design, fit = fit_main_effects(points, y, size)
    departures = interactions(points, runner.stream(0).generator())
    return score_test(design, fit, departures, statistic, n_boot, runner.stream(1))


def _checked_span(span: float | str | None, n: int) -> float:
    if span is None:
        return float(3 / np.sqrt(n))
    if isinstance(span, str):
        check_choice("span", span, ("paper",))
        return paper_span(n)
    return check_between("span", span, 0, np.inf)
