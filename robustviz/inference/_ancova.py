"""Wilcox's robust analysis of covariance at selected design points."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .._core.arguments import check_between, check_choice, check_count
from .._core.batching import Runner, make_runner
from .._core.errors import DataError, count, listing, warn
from .._core.pickles import public
from .._core.pvalues import resampled_p
from .._core.results import short_numbers
from .._core.roles import factor_codes, gather
from .._core.scaling import require_varying
from .._core.types import Array, Data, NanPolicy, Positions, Rows, Seed, Variable, Workers
from ..smoothers._options import Recipe
from ..smoothers._running import Running
from ..smoothers._smooth import Smooth, fit_smooth
from ..smoothers._summaries import Summary
from ..smoothers._variables import PredictorResult, Variables
from ._ancova_choice import choose_method
from ._cloud import CloudTest, default_resamples, intervals, null_depth, sentence
from ._design_points import Group
from ._design_points import design_points as choose_points


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AncovaResult(CloudTest, PredictorResult):
    """Two groups compared at several values of a covariate.

    Attributes
    ----------
    pvalue : float
        Of the hypothesis that the groups differ at none of the points.
    design_points, differences : ndarray
        The points, and the first group's location less the second's at each.
    table : pandas.DataFrame
        For each point the window sizes, locations, difference, its percentile interval, its
        p-value, and Holm's adjustment of that.
    groups : pandas.Index
        The two groups, in order.
    method, reason : str
        "projection" or "mahalanobis", and why.
    statistic, null_distribution
        The distance of the null point, and of each resample, from the differences.
    cloud : pandas.DataFrame
        The bootstrap differences. Points whose windows are the same count once.
    notes : tuple of str
        Reasons to doubt the level.
    """

    design_points: Any
    differences: Array
    table: pd.DataFrame
    groups: pd.Index
    reason: str
    _variables: Variables
    _codes: Positions
    _smoother: Running

    def to_frame(self) -> pd.DataFrame:
        """Return the table of design points."""
        return self.table.copy()

    def _lines(self) -> list[str]:
        x, y = (listing([name]) for name in self.columns)
        first, second = (
            f"{listing([name])} (n = {size:,})"
            for name, size in zip(self.groups, np.bincount(self._codes), strict=True)
        )
        points = short_numbers(list(self.design_points))
        lines = [
            f"at {point}: {sentence(row, self.alpha)}, n = {row['n1']:,.0f} and {row['n2']:,.0f}"
            for point, (_, row) in zip(points, self.table.iterrows(), strict=True)
        ]
        return [
            f"Robust ANCOVA: the {self._smoother.summary} of {y} given {x}, {first} less {second}",
            f"omnibus {resampled_p(self)} ({self.method} depth, {len(self.cloud):,} resamples)",
            *dict.fromkeys(lines),
            f"method: {self.reason}",
            *(f"caution: {note}" for note in self.notes),
        ]


def ancova(
    data: Data = None,
    *,
    x: Variable,
    y: Variable,
    group: Variable,
    order: Any = None,
    method: str = "auto",
    design_points: Any = None,
    span: float = 1.0,
    estimator: str | Callable[[Array], float] = "median",
    trim: float = 0.2,
    alpha: float = 0.05,
    n_boot: int | None = None,
    labels: Variable = None,
    exclude: Rows = None,
    nan_policy: NanPolicy = "omit",
    rng: Seed = 0,
    workers: Workers = None,
    progress: bool = True,
) -> AncovaResult:
    """Compare two groups at equal values of a covariate, assuming no shape and no equal spread.

    At each design point the medians of the nearby rows are compared. The test asks how deeply "no
    difference anywhere" lies among the bootstrap differences.

    Parameters
    ----------
    data : table, optional
        An array, nested list, mapping, or pandas or polars frame. Rows are observations.
    x, y, group : name or vector
        The covariate, the outcome and the groups.
    order : pair, optional
        The two groups to compare; differences are the first less the second. By default in
        seaborn's order.
    method : {"auto", "projection", "mahalanobis"}
        How depth is measured. "projection" is off its level where outcomes tie, and
        "mahalanobis" where spreads differ; "auto" chooses by the ties.
    design_points : list, optional
        By default five values of the first group, spread over the range where both groups have 12
        rows near.
    span : float
        Rows within this many of their group's normalised MADs are near a point.
    estimator, trim
        As in `smooth`. Wilcox found the level unsatisfactory with other than the median.
    alpha : float
        What each interval leaves out.
    n_boot : int, optional
        The number of resamples: by default 1,000, or more where adjusting for many points needs it.
    labels, exclude, nan_policy
        Which rows to use, and what to call them; see `omd`.
    rng, workers, progress
        As in `envelope`.

    Returns
    -------
    AncovaResult

    Warns
    -----
    DataWarning
        Where the method is known not to hold its level.

    Examples
    --------
    >>> result = rv.ancova(rv.datasets.load("cats"), x="Bwt", y="Hwt", group="Sex")
    >>> result.design_points.tolist(), result.method
    ([2.0, 2.1, 2.3, 2.3, 2.6], 'projection')
    """
    check_choice("method", method, ("auto", "projection", "mahalanobis"))
    smoother = Running(check_between("span", span, 0, np.inf), Summary.of(estimator, trim, None))
    alpha = check_between("alpha", alpha, 0, 1)
    runner, roles = make_runner(rng, workers, progress), gather(data, y=y, x=x, group=group)
    factor = roles.exactly("group", 1)
    variables = Variables.of(roles, roles.exactly("x", 1), labels, exclude, nan_policy, factor)
    variables, codes, names = _two_groups(variables, factor[0], order)
    require_varying(variables.table)
    groups = [Group.of(variables.x[0, codes == j], variables.y[codes == j], span) for j in (0, 1)]
    points = choose_points(groups, design_points, variables, names)

    ends = np.concatenate([group.ends(points) for group in groups])
    distinct, firsts, places = np.unique(ends, axis=1, return_index=True, return_inverse=True)
    windows = [
        [np.sort(group.y[start:stop]) for start, stop in distinct[2 * j : 2 * j + 2].T]
        for j, group in enumerate(groups)
    ]
    locations = np.array([[smoother.summary.of_sorted(w) for w in side] for side in windows])
    estimate = locations[0] - locations[1]
    n_boot = default_resamples(1000, len(estimate), alpha) if n_boot is None else n_boot
    check_count("n_boot", n_boot, 19)
    cloud = _bootstrap(windows, smoother.summary, n_boot, runner.stream(0))
    method, reason, notes = choose_method(method, windows, smoother.summary)
    for note in notes:
        warn("doubt", f"The p-value is in doubt: {note}.")
    statistic, null, pvalue = null_depth(cloud, estimate, method, runner.stream(1).generator())

    shown = pd.Index(variables.shown(variables.names[0], points), name=variables.names[0])
    columns = {"n1": distinct[1] - distinct[0], "n2": distinct[3] - distinct[2]}
    columns |= {"first": locations[0], "second": locations[1], "difference": estimate}
    table = pd.DataFrame(columns | intervals(cloud, alpha)).iloc[places.ravel()].set_axis(shown)
    return AncovaResult(
        statistic=statistic,
        pvalue=pvalue,
        null_distribution=null,
        cloud=pd.DataFrame(cloud, columns=shown[firsts]),
        method=method,
        alpha=alpha,
        notes=notes,
        design_points=shown if variables.origins else points,
        differences=estimate[places.ravel()],
        table=table,
        groups=names,
        reason=reason,
        _estimate=estimate,
        _variables=variables,
        _codes=codes,
        _smoother=smoother,
        _table=variables.table,
    )


def _two_groups(
    variables: Variables, name: Any, order: Any
) -> tuple[Variables, Positions, pd.Index]:
    codes, levels = factor_codes(variables.table, name)
    if order is None and len(levels) != 2:
        raise DataError(
            f"ANCOVA compares two groups, and {listing([name])} has {count(len(levels), 'group')}: "
            f"{listing(levels)}." + (" Pick two with `order=`." if len(levels) > 2 else "")
        )
    picked = (
        np.arange(2) if order is None else levels.get_indexer(pd.Index(list(order), dtype=object))
    )
    if len(picked) != 2 or picked.min() < 0 or picked[0] == picked[1]:
        raise DataError(f"`order` must name two of the groups {listing(levels)}; got {order!r}.")
    kept = np.isin(codes, picked)
    variables = replace(variables, table=variables.table.without_rows(None, ~kept))
    return variables, (codes[kept] == picked[1]).astype(np.intp), levels[picked]


def _bootstrap(windows: list[list[Array]], summary: Summary, n_boot: int, runner: Runner) -> Array:
    numbers = (
        1 if summary.estimator == "quantile" else max(len(w) for side in windows for w in side)
    )
    kernel = partial(_differences, windows, summary)
    return runner.simulate(kernel, n_boot, numbers=numbers, title="Resampling")


def _differences(
    windows: list[list[Array]], summary: Summary, rng: np.random.Generator, size: int
) -> Array:
    """Resample each window on its own, although windows overlap."""
    first, second = np.array(
        [[_resampled(w, summary, rng, size) for w in side] for side in windows]
    )
    return np.asarray((first - second).T)


def _resampled(ordered: Array, summary: Summary, rng: np.random.Generator, size: int) -> Array:
    n = len(ordered)
    if summary.estimator != "quantile":
        return summary.of_sorted(ordered[np.sort(rng.integers(n, size=(size, n), dtype=np.int32))])
    # A resample's middle values are those at the middle order statistics of n uniform draws.
    low = rng.beta((n + 1) // 2, n // 2 + 1, size)
    high = low if n % 2 else low + (1 - low) * rng.beta(1, n // 2, size)
    lower, upper = ordered.take((n * np.array([low, high])).astype(np.intp), mode="clip")
    return np.asarray(lower + (upper - lower) / 2)


def group_smooths(result: AncovaResult) -> list[Smooth]:
    """Return each group's smooth, by the windows and the estimator of the test."""
    recipe = Recipe(result._smoother, result._smoother.span)
    return [fit_smooth(result._variables.subset(result._codes == j), recipe, (0,)) for j in (0, 1)]
