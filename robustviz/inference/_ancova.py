"""Wilcox's robust analysis of covariance at selected design points."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from .._core.arguments import check_between, check_choice, check_count
from .._core.batching import make_runner
from .._core.errors import DataError, count, listing, warn
from .._core.pickles import public
from .._core.pvalues import format_pvalue, resampled_p
from .._core.results import short_numbers
from .._core.roles import factor_codes, gather
from .._core.scaling import require_varying
from .._core.types import Array, Data, NanPolicy, Positions, Rows, Seed, Variable, Workers
from ..estimates._order import robust_standardize
from ..estimates._ties import ordinary_reach
from ..smoothers._default import AlongTrend
from ..smoothers._options import Recipe
from ..smoothers._running import Running
from ..smoothers._smooth import Smooth, fit_smooth
from ..smoothers._summaries import Summary
from ..smoothers._variables import PredictorResult, Variables
from ._adjusted import overall
from ._ancova_methods import SUM, compare_adjusted, compare_published
from ._cloud import (
    CloudTest,
    default_resamples,
    interval_text,
    intervals,
    pair_differences,
    sentence,
)
from ._design_points import Group
from ._design_points import design_points as choose_points

_MOST_GROUPS = 12  # their 66 pairs are as many as resampling can adjust for
_MOST_PRINTED = 15  # all the pairs of six groups


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AncovaResult(CloudTest, PredictorResult):
    """Groups compared at several values of a covariate.

    Attributes
    ----------
    pvalue : float
        Of the hypothesis that the groups differ at none of the points.
    overall : pandas.Series or DataFrame
        The `difference` averaged over the covariate, its interval from `lower` to `upper`, and its
        `pvalue`. With more than two groups, a row for each pair.
    design_points, differences : ndarray
        The points, and the first group's location less the second's at each. With more than two
        groups, a row of differences for each pair.
    table : pandas.DataFrame
        For each point, and pair if there are several: the window sizes, locations, difference, its
        interval, its p-value, Holm's adjustment of that, and its simultaneous interval.
    groups : pandas.Index
        The groups, in order.
    method, reason : str
        "sum-of-squares", "projection" or "mahalanobis", and why.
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
    overall: Any = None  # a result that was pickled by version 0.1 has none
    _adjusted: bool = False
    _variables: Variables
    _codes: Positions
    _smoother: Running

    def to_frame(self) -> pd.DataFrame:
        """Return the table of design points."""
        return self.table.copy()

    def _lines(self) -> list[str]:
        x, y = (listing([name]) for name in self.columns)
        sizes = zip(self.groups, np.bincount(self._codes), strict=True)
        groups = [f"{listing([name])} (n = {size:,})" for name, size in sizes]
        compared = " less ".join(groups) if len(groups) == 2 else f"in {', '.join(groups)}"
        how = self.method.replace("-", " ") if self.method == SUM else f"{self.method} depth"
        return [
            f"Robust ANCOVA: the {self._smoother.summary} of {y} given {x}, {compared}",
            f"omnibus {resampled_p(self)} ({how}, {len(self.cloud):,} bootstrap samples)",
            *self._overall_lines(),
            *(self._point_lines() if len(groups) == 2 else ["each point is in `table`"]),
            f"method: {self.reason}",
            *(f"caution: {note}" for note in self.notes),
        ]

    def _overall_lines(self) -> list[str]:
        if self.overall is None:
            return []
        rows = self.overall.to_frame().T if len(self.groups) == 2 else self.overall[:_MOST_PRINTED]
        return [
            f"overall{'' if len(self.groups) == 2 else f', {pair}'}: "
            f"{interval_text(row, self.alpha)}, {format_pvalue(row['pvalue'])}"
            for pair, row in rows.iterrows()
        ]

    def _point_lines(self) -> list[str]:
        points = short_numbers(list(self.design_points))
        lines = [
            f"at {point}: {sentence(row, self)}, n = {row['n1']:,.0f} and {row['n2']:,.0f}"
            for point, (_, row) in zip(points, self.table.iterrows(), strict=True)
        ]
        return list(dict.fromkeys(lines))


def ancova(
    data: Data = None,
    *,
    x: Variable,
    y: Variable,
    group: Variable,
    order: Any = None,
    adjust: bool = True,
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
    """Compare groups at equal values of a covariate, assuming no shape and no equal spread.

    At each design point the medians of the nearby rows are compared. The test asks how deeply "no
    difference anywhere" lies among the bootstrap differences. `overall` gives one average
    difference, with the most power against a constant shift.

    Parameters
    ----------
    data : table, optional
        An array, nested list, mapping, or pandas or polars frame. Rows are observations.
    x, y, group : name or vector
        The covariate, the outcome and the groups.
    order : list, optional
        The groups to compare; differences are the earlier less the later. By default all, in
        seaborn's order.
    adjust : bool
        Whether rows are first moved along their group's trend to the design point. Ratings and 0/1
        outcomes are then compared by means. False is Wilcox's method, which finds false
        differences where the groups' covariates differ.
    method : {"auto", "projection", "mahalanobis"}
        How depth is measured. "auto" sums the squared standardised differences; without `adjust`
        it chooses by the ties, where "projection" is off its level.
    design_points : list, optional
        By default five values, spread over the range where every group has 12 rows near.
    span : float
        Rows within this many of their group's normalised MADs are near a point.
    estimator, trim
        As in `smooth`. Without `adjust`, the level is known to hold only for the median.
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
    >>> bool(result.overall["lower"] < 0 < result.overall["upper"]), result.pvalue > 0.05
    (True, True)
    """
    check_choice("method", method, ("auto", "projection", "mahalanobis"))
    smoother = Running(check_between("span", span, 0, np.inf), Summary.of(estimator, trim, None))
    alpha = check_between("alpha", alpha, 0, 1)
    runner, roles = make_runner(rng, workers, progress), gather(data, y=y, x=x, group=group)
    factor = roles.exactly("group", 1)
    variables = Variables.of(roles, roles.exactly("x", 1), labels, exclude, nan_policy, factor)
    variables, codes, names = _picked_groups(variables, factor[0], order)
    require_varying(variables.table)
    (standard,), (origin,), (unit,) = robust_standardize(variables.y[None])
    if not adjust or callable(estimator):  # the caller's function need not follow a change of units
        standard, origin, unit = variables.y, 0.0, 1.0
    covariate = variables.x[0]
    groups = [
        Group.of(covariate[codes == j], standard[codes == j], span) for j in range(len(names))
    ]
    points = choose_points(groups, design_points, variables, names, adjust)
    ends = np.concatenate([group.ends(points) for group in groups])
    # Points count once if they are the same or, without adjustment, if their windows are.
    keys = points[None] if adjust else ends
    _, firsts, places = np.unique(keys, axis=1, return_index=True, return_inverse=True)
    pairs = pd.Index([f"{a} - {b}" for a, b in combinations(names, 2)], name="pair")
    n_boot = default_resamples(1000, len(firsts) * len(pairs), alpha) if n_boot is None else n_boot
    check_count("n_boot", n_boot, 19)

    compare = compare_adjusted if adjust else compare_published
    found = runner.serially(
        compare, groups, points[firsts], smoother.summary, method, n_boot, alpha, runner
    )
    for note in found.notes:
        warn("doubt", f"The p-value is in doubt: {note}.")
    locations, cloud = origin + unit * found.locations, unit * found.cloud
    estimate = unit * pair_differences(found.locations)
    sizes, (first, second) = (ends[1::2] - ends[::2])[:, firsts], np.triu_indices(len(names), 1)
    columns = {"n1": sizes[first], "n2": sizes[second], "first": locations[first]}
    columns |= {"second": locations[second], "difference": estimate}
    rows = (np.arange(len(pairs))[:, None] * len(firsts) + places.ravel()).ravel()
    table = pd.DataFrame({name: part.ravel() for name, part in columns.items()})
    table = table.assign(**intervals(cloud, alpha)).iloc[rows]

    shown = pd.Index(variables.shown(variables.names[0], points), name=variables.names[0])
    two = len(names) == 2
    average = runner.serially(_overall, variables, codes, alpha).set_axis(pairs)
    return AncovaResult(
        statistic=found.statistic,
        pvalue=found.pvalue,
        null_distribution=found.null,
        cloud=pd.DataFrame(cloud, columns=shown[firsts] if two else _by_pair(pairs, shown[firsts])),
        method=found.method,
        alpha=alpha,
        notes=found.notes,
        design_points=shown if variables.origins else points,
        differences=estimate[0 if two else slice(None), places.ravel()],
        table=table.set_axis(shown if two else _by_pair(pairs, shown)),
        overall=average.iloc[0] if two else average,
        groups=names,
        reason=found.reason,
        _adjusted=bool(adjust),
        _estimate=estimate.ravel(),
        _variables=variables,
        _codes=codes,
        _smoother=replace(smoother, summary=found.summary),
        _table=variables.table,
    )


def group_smooths(result: AncovaResult) -> list[Smooth]:
    """Return each group's smooth: along its trend, or by the plain windows of the test."""
    running = result._smoother
    recipe = Recipe(running, running.span)
    if result._adjusted:
        recipe = Recipe(AlongTrend(running.span, Summary()), None)
    members = [result._codes == code for code in range(len(result.groups))]
    return [fit_smooth(result._variables.subset(rows), recipe, (0,)) for rows in members]


def _overall(variables: Variables, codes: Positions, alpha: float) -> pd.DataFrame:
    (x, y), _, (_, unit) = robust_standardize(variables.table.values.T)
    # Each pair has a curve of its own, or a third group's slope would bias their difference.
    rows = []
    for first, second in zip(*np.triu_indices(codes.max() + 1, 1), strict=True):
        pair = (codes == first) | (codes == second)
        rows.append(overall(x[pair], y[pair], codes[pair] == second, ordinary_reach(y), alpha))
    return pd.DataFrame(rows) * [unit, unit, unit, 1]


def _by_pair(pairs: pd.Index, points: pd.Index) -> pd.Index:
    return pd.MultiIndex.from_product([pairs, points])


def _picked_groups(
    variables: Variables, name: Any, order: Any
) -> tuple[Variables, Positions, pd.Index]:
    codes, levels = factor_codes(variables.table, name)
    wanted = pd.Index(list(levels if order is None else order), dtype=object, tupleize_cols=False)
    picked = levels.get_indexer(wanted) if order is not None else np.arange(len(levels))
    if order is not None and (len(picked) < 2 or picked.min() < 0 or wanted.has_duplicates):
        raise DataError(f"`order` must name two or more of {listing(levels)}; got {order!r}.")
    if not 2 <= len(picked) <= _MOST_GROUPS:
        raise DataError(
            f"ANCOVA compares 2 to {_MOST_GROUPS} groups, and {listing([name])} has "
            f"{count(len(picked), 'group')}: {listing(wanted)}. Pick with `group=` or `order=`."
        )
    codes = pd.Index(picked).get_indexer(pd.Index(codes))
    variables = replace(variables, table=variables.table.without_rows(None, codes < 0))
    return variables, codes[codes >= 0], levels[picked]
