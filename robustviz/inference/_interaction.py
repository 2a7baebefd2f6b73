"""The test of an additive model's lack of fit."""

from dataclasses import dataclass
from math import isclose

import numpy as np

from .._core.arguments import check_between, check_choice
from .._core.batching import Runner, make_runner
from .._core.docstrings import documented
from .._core.errors import listing
from .._core.order import restored
from .._core.pickles import public
from .._core.roles import gather
from .._core.subjects import Subjects
from .._core.types import Array, Columns, Data, NanPolicy, Rows, Seed, Variable, Workers
from ..estimates._order import robust_standardize
from ..smoothers._dependence import warn_if_dependent
from ..smoothers._help import REGRESSION
from ..smoothers._smooth import Smooth, smooth_residuals
from ..smoothers._variables import Variables, standardize_response
from ._departures import interactions
from ._help import TESTS
from ._lack_of_fit import LackOfFit, check_test_options
from ._main_effects import effective_rows, fit_main_effects
from ._published_interaction import RunningAdditive, paper_span, published_test, suits_published
from ._resampled import ResampledTest
from ._score_test import score_test
from ._streams import LackOfFitStream
from ._subject_scores import subject_means

# `benchmarks/interaction_error_rates.py` measures the test's level and power.
_LEAST_ROWS = 10  # With fewer rows, two smooths leave no residual.
# This number over the span gives a spline basis that is about as flexible as the running mean.
_SPLINES = 1.6
_MOST_SPLINES = 20  # A main effect starts with at most this many splines, and may then grow.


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
        """Smooth the residuals on both predictors; without interaction it is flat.

        Parameters
        ----------
        span : float, optional
            The share of the rows in each neighbourhood of the robust loess, by default 0.5.
        """
        return smooth_residuals(self._variables, self.residuals.to_numpy(), span)

    def _lines(self) -> list[str]:
        first, second, y = (listing([name]) for name in self.columns)
        return [
            f"Test of interaction between {first} and {second} in their effect on {y}",
            f"additive model of running 20% trimmed means, span {self.span:.3g}",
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
        The two predictors.
    {y, subject, statistic}
    span : float or "paper", optional
        The running smoother's radius in normalised MADs; by default 3 / sqrt(n). The test's main
        effects are at least as flexible, and more so if the data ask. "paper" interpolates Wilcox
        and Earleywine's span. With that span, "maximum" runs their own test unless the residuals
        are skewed or there is a `subject`.
    {n_boot, labels, exclude, nan_policy, rng, workers, progress}

    Returns
    -------
    InteractionTest
        The statistic and p-value, and the additive model's fitted values and residuals.

    See Also
    --------
    plot_residual_surface : Draws what the additive model leaves unexplained.
    conditional_smooths : Shows how one predictor's effect changes with the other.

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
    roles = gather(data, y=y, x=x, subject=subject)
    variables = Variables.of(roles, roles.exactly("x", 2), labels, exclude, nan_policy)
    table = variables.table
    table.require_rows(_LEAST_ROWS, "an interaction test")
    span = _checked_span(span, table.n)
    warn_if_dependent(variables)
    ordered, order = variables.in_own_order()
    subjects = ordered.subjects
    points = robust_standardize(ordered.x)[0]
    response, _, scale = standardize_response(ordered.y)
    additive = RunningAdditive(points, span)
    residuals = additive.residuals(response[None])[0]

    notes = []
    published = statistic == "maximum" and isclose(span, paper_span(table.n))
    if published and subjects is not None:
        published = False
        notes.append("the paper's test is for independent rows, so scores are summed by subject")
    if published and not suits_published(residuals):
        published = False
        notes.append("the residuals are skewed, so their scores are summed, not they themselves")
    if published:
        test = published_test(additive, points, response, float(scale), n_boot, runner)
    else:
        test = runner.serially(
            _spline_test, points, response, subjects, span, statistic, n_boot, runner
        )
    residuals = restored(residuals, order)
    return InteractionTest(
        statistic=test.statistic,
        pvalue=test.pvalue,
        null_distribution=test.null_distribution,
        statistic_name=statistic,
        fitted=table.by_row(variables.y - scale * residuals, "fitted"),
        residuals=table.by_row(scale * residuals, "residual"),
        span=span,
        notes=tuple(notes),
        _variables=variables,
        _table=table,
    )


def _spline_test(
    points: Array,
    y: Array,
    subjects: Subjects | None,
    span: float,
    statistic: str,
    n_boot: int,
    runner: Runner,
) -> ResampledTest:
    """Test the scores of a Huber fit of splines in each predictor."""
    sizes = []
    for values in points:
        # The span suits independent rows. A predictor with fewer separate values needs a wider one.
        n_effective = effective_rows(values, subjects)
        own_span = span * np.sqrt(len(y) / n_effective)
        sizes.append(max(3, int(min(_SPLINES / own_span, _MOST_SPLINES, n_effective // 6))))
    means = None if subjects is None else subject_means(points, subjects)
    design, fit = fit_main_effects(points, y, sizes, means, subjects)
    corner_rng = runner.stream(LackOfFitStream.CORNERS).generator()
    departures = interactions(points, subjects, corner_rng)
    resampler = runner.stream(LackOfFitStream.WILD_BOOTSTRAP)
    return score_test(design, fit, departures, subjects, statistic, n_boot, resampler)


def _checked_span(span: float | str | None, n: int) -> float:
    if span is None:
        return float(3 / np.sqrt(n))
    if isinstance(span, str):
        check_choice("span", span, ("paper",))
        return paper_span(n)
    return check_between("span", span, 0, np.inf)
