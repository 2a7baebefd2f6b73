"""The test of an additive model's lack of fit."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from .._core.arguments import check_between, check_choice
from .._core.batching import Runner, make_runner
from .._core.errors import listing
from .._core.pickles import public
from .._core.roles import gather
from .._core.types import Array, Columns, Data, NanPolicy, Rows, Seed, Variable, Workers
from ..estimates._huber import huber_fit, spline_basis
from ..estimates._order import robust_standardize
from ..estimates._ties import ordinary_reach
from ..smoothers._backfitting import backfit
from ..smoothers._running import Windows, window_ends
from ..smoothers._smooth import Smooth, smooth_residuals
from ..smoothers._summaries import Summary
from ..smoothers._variables import Variables
from ._lack_of_fit import PLAIN, LackOfFit, check_test, corners_of, score_test
from ._published_interaction import published_test, suits_published

_PAPER_SPANS = ([20, 30, 50, 80, 150], [0.4, 0.36, 0.18, 0.15, 0.09])
_LEAST_ROWS = 10  # with fewer, two smooths leave no residual
_MOST_EXACT_ROWS = 200  # past this the smooth is interpolated, for speed
_TERMS = 1.6  # over the span: the splines that are about as supple as the running mean
_MOST_TERMS = 20  # the work grows with their square
_BEND = 1.5  # in robust standard deviations; 96% efficient at the normal
_SWEEPS = 6  # the same for the data and for every resample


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
    fitted, residuals : pandas.Series
        Of the additive model.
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
        The mean square, or the largest size, of the residuals' cumulative sums. The maximum has
        less power.
    span : float or "paper", optional
        The smoother's span; by default 3 / sqrt(n). "paper" interpolates Wilcox and Earleywine's
        and, with "maximum", runs their own test unless the residuals are skewed.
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
    runner, roles = make_runner(rng, workers, progress), gather(data, y=y, x=x)
    variables = Variables.of(roles, roles.exactly("x", 2), labels, exclude, nan_policy)
    table = variables.table
    table.require_rows(_LEAST_ROWS, "an interaction test")
    chosen = _span(span, table.n)
    points, (response, _, scale) = (
        robust_standardize(variables.x)[0],
        robust_standardize(variables.y[None]),
    )
    residuals_of = partial(_residuals, [_Smooth(values, chosen) for values in points])
    residuals, notes = residuals_of(response)[0], []
    published = statistic == "maximum" and span == "paper"
    if published and not suits_published(residuals):
        published = False
        notes.append("the residuals are skewed, so their scores are summed, not they themselves")
    if published:
        observed, null, pvalue = published_test(residuals_of, points, response[0], n_boot, runner)
        observed, null = observed * float(scale[0]), null * scale[0]
    else:
        size = int(np.clip(_TERMS / chosen, 3, min(_MOST_TERMS, max(table.n // 6, 3))))
        test = partial(_score_test, points, response[0], size, statistic, n_boot)
        observed, null, pvalue = runner.serially(test, runner)
    return InteractionTest(
        statistic=observed,
        pvalue=pvalue,
        null_distribution=null,
        statistic_name=statistic,
        fitted=table.by_row(variables.y - scale * residuals, "fitted"),
        residuals=table.by_row(scale * residuals, "residual"),
        span=chosen,
        notes=tuple(notes),
        _variables=variables,
        _table=table,
    )


def _score_test(
    points: Array, y: Array, size: int, statistic: str, n_boot: int, runner: Runner
) -> tuple[float, Array, float]:
    """Test the scores of a Huber fit of `size` splines in each predictor."""
    first, second = (spline_basis(values, size) for values in points)
    design = np.hstack([first, second[:, 1:]])
    fit = huber_fit(design, y, _BEND, ordinary_reach(y))
    product = np.clip(points, -PLAIN, PLAIN).prod(axis=0)  # the commonest interaction
    sets = [corners_of(points, runner.stream(0).generator()), product[:, None]]
    return score_test(design, fit, sets, statistic, n_boot, runner.stream(1))


def _span(span: float | str | None, n: int) -> float:
    if isinstance(span, str):
        check_choice("span", span, ("paper",))
        return float(np.interp(n, *_PAPER_SPANS))
    return float(3 / np.sqrt(n)) if span is None else check_between("span", span, 0, np.inf)


class _Smooth:
    """The running trimmed mean of many responses; for many rows, interpolated between a few."""

    def __init__(self, values: Array, span: float) -> None:
        order = np.argsort(values)
        knots = np.unique(values)
        if len(values) > _MOST_EXACT_ROWS:
            firsts = np.unique(np.floor(knots / (span / 2)), return_index=True)[1]
            knots = np.union1d(knots[firsts], knots[-1:])
        self._windows = Windows(order, *window_ends(values[order], knots, span))
        place = np.interp(values, knots, np.arange(len(knots)))
        self._left = place.astype(np.intp)
        self._right, self._share = np.minimum(self._left + 1, len(knots) - 1), place - self._left

    def __call__(self, responses: Array) -> Array:
        found = self._windows.summarise(responses, Summary())
        left = found.take(self._left, axis=1)
        if self._share.any():
            left += self._share * (found.take(self._right, axis=1) - left)
        return left


def _residuals(smooths: list[_Smooth], responses: Array) -> Array:
    rest = responses - backfit(smooths, responses, _SWEEPS, 0).components.sum(axis=0)
    return np.asarray(rest - Summary().of_sorted(np.sort(rest))[:, None])
