"""Wilcox's robust analysis of covariance at selected design points."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import partial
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
from .._core.roles import Roles, factor_codes, gather
from .._core.scaling import require_varying
from .._core.types import Array, Data, Mask, NanPolicy, Positions, Rows, Seed, Variable, Workers
from ..estimates._order import robust_standardize
from ..estimates._ties import ordinary_reach
from ..smoothers._default import AlongTrend
from ..smoothers._factors import with_factors
from ..smoothers._options import Recipe
from ..smoothers._running import Running
from ..smoothers._smooth import Smooth, fit_smooth
from ..smoothers._summaries import Summary
from ..smoothers._variables import PredictorResult, Variables, split_factors
from ._adjusted import overall_differences
from ._ancova_methods import CURVES, DEPTHS, SUM, compare_adjusted, compare_published
from ._ancova_trend import FAR, Trend
from ._cloud import (
    CloudTest,
    default_resamples,
    interval_text,
    intervals,
    pair_differences,
    sentence,
)
from ._design_points import SortedGroup, window_members
from ._design_points import design_points as choose_points

_MOST_GROUPS = 12  # their 66 pairs are as many as resampling can adjust for
_MOST_PRINTED = 15  # all the pairs of six groups
_LEAST_FITTED = 5  # A group with fewer rows near the others keeps its far ones in the trend.


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AncovaResult(CloudTest, PredictorResult):
    """Groups compared at several values of a covariate.

    Attributes
    ----------
    pvalue : float
        Of the hypothesis that the groups differ nowhere along the covariate or, unless `method`
        is "curves", at none of the points.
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
        The omnibus test, as `ancova` takes it, and how the groups were compared.
    covariates : tuple
        The further covariates that the outcome was adjusted for.
    statistic, null_distribution
        The omnibus statistic, and its value in each resample.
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
    covariates: tuple[Hashable, ...] = ()
    _adjusted: bool = False
    _adjusted_outcomes: Array | None = None
    _variables: Variables
    _codes: Positions
    _smoother: Running

    def to_frame(self) -> pd.DataFrame:
        """Return the table of design points."""
        return self.table.copy()

    def _lines(self) -> list[str]:
        x = listing([self.columns[0]])
        y = listing([self.columns[-1]])
        if self.covariates:
            x += f" (adjusted for {listing(self.covariates)})"
        sizes = zip(self.groups, np.bincount(self._codes), strict=True)
        groups = [f"{listing([name])} (n = {size:,})" for name, size in sizes]
        compared = " less ".join(groups) if len(groups) == 2 else f"in {', '.join(groups)}"
        how = {CURVES: "whole curves", SUM: "sum of squares"}.get(
            self.method, f"{self.method} depth"
        )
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
    covariates: Any = None,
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

    At each design point the medians of the nearby rows are compared. The omnibus test looks for
    a difference of any smooth shape. `overall` gives one average difference, with the most power
    against a constant shift.

    Parameters
    ----------
    data : table, optional
        An array, nested list, mapping, or pandas or polars frame. Rows are observations.
    x, y, group : name or vector
        The covariate, the outcome and the groups.
    covariates : name, vector or list of them, optional
        Further variables to adjust for, numeric or factors. Each has a smooth effect that is the
        same in every group, and locations are given at the mean of those effects.
    order : list, optional
        The groups to compare; differences are the earlier less the later. By default all, in
        seaborn's order.
    adjust : bool
        Whether rows are first moved along their group's trend to the design point. Ratings and 0/1
        outcomes are then compared by means. False is Wilcox's method, which finds false
        differences where the groups' covariates differ.
    method : {"auto", "curves", "sum-of-squares", "projection", "mahalanobis"}
        The omnibus test. "curves" compares whole curves of medians or trimmed means. The others
        test the design points alone, by their squared standardised differences or by the depth of
        zero among the resamples. "auto" is "curves", or "sum-of-squares" if `design_points` or
        another estimator is given. Without `adjust` it is one of the depths, chosen by the ties.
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
    smoother = Running(check_between("span", span, 0, np.inf), Summary.of(estimator, trim, None))
    method = _checked_method(method, adjust, smoother.summary, design_points)
    alpha = check_between("alpha", alpha, 0, 1)
    runner = make_runner(rng, workers, progress)
    further = {} if covariates is None else {"covariates": covariates}
    roles = gather(data, y=y, x=x, group=group, **further)
    variables, factors = _read_variables(roles, adjust, labels, exclude, nan_policy)
    group_name = roles.names["group"][0]
    variables, codes, names = _picked_groups(variables, group_name, order)
    require_varying(variables.table)

    (standard,), (origin,), (unit,) = robust_standardize(variables.y[None])
    groups = [
        SortedGroup.of(variables.x[0], variables.y, codes == j, span) for j in range(len(names))
    ]
    along = variables.with_response(variables.y, [variables.names[0]])
    points = choose_points(groups, design_points, along, names, adjust)
    ends = np.concatenate([group.ends(points) for group in groups])
    # Points count once if they are the same or, without adjustment, if their windows are.
    keys = points[None] if adjust else ends
    _, firsts, places = np.unique(keys, axis=1, return_index=True, return_inverse=True)
    distinct = points[firsts]
    pairs = pd.Index([f"{a} - {b}" for a, b in combinations(names, 2)], name="pair")
    n_boot = default_resamples(1000, len(firsts) * len(pairs), alpha) if n_boot is None else n_boot
    check_count("n_boot", n_boot, 19)

    predictors, centers, scales = robust_standardize(variables.x)
    if roles.names.get("covariates"):
        # The group goes in too, so that a covariate which follows from it is refused.
        predictors = with_factors(predictors, variables.table, [*factors, group_name])[:-1]
    windows = window_members(groups, distinct)
    used = _rows_of_trend(predictors, len(factors), codes, windows)
    trend = runner.serially(Trend, predictors, len(factors), codes, standard, used)
    average = runner.serially(overall_differences, trend, ordinary_reach(standard), alpha)
    average = (average * [unit, unit, unit, 1]).set_axis(pairs)

    summary = smoother.summary
    if adjust:
        if callable(estimator):
            summary = Summary(partial(_in_standard_units, estimator, unit))
        reach = max(ordinary_reach(standard[group.rows]) for group in groups)
        at = (distinct - centers[0]) / scales[0]
        comparison = runner.serially(
            compare_adjusted, trend, at, windows, summary, reach, method, n_boot, alpha, runner
        )
    else:
        origin = 0.0
        unit = 1.0
        comparison = runner.serially(
            compare_published, groups, distinct, summary, method, n_boot, runner
        )
    for note in comparison.notes:
        warn("doubt", f"The p-value is in doubt: {note}.")

    cloud = unit * comparison.cloud
    estimate = unit * pair_differences(comparison.locations)
    sizes = (ends[1::2] - ends[::2])[:, firsts]
    table = _point_table(sizes, origin + unit * comparison.locations, estimate)
    rows = (np.arange(len(pairs))[:, None] * len(firsts) + places.ravel()).ravel()
    table = table.assign(**intervals(cloud, alpha)).iloc[rows]
    shown = pd.Index(variables.shown(variables.names[0], points), name=variables.names[0])
    two = len(names) == 2
    effects = comparison.further_effects
    return AncovaResult(
        statistic=comparison.statistic,
        pvalue=comparison.pvalue,
        null_distribution=comparison.null,
        cloud=pd.DataFrame(cloud, columns=shown[firsts] if two else _by_pair(pairs, shown[firsts])),
        method=comparison.method,
        alpha=alpha,
        notes=comparison.notes,
        design_points=shown if along.origins else points,
        differences=estimate[0 if two else slice(None), places.ravel()],
        table=table.set_axis(shown if two else _by_pair(pairs, shown)),
        overall=average.iloc[0] if two else average,
        groups=names,
        reason=comparison.reason,
        covariates=tuple(roles.names.get("covariates", ())),
        _adjusted=bool(adjust),
        _adjusted_outcomes=None if effects is None else variables.y - unit * effects,
        _estimate=estimate.ravel(),
        _variables=variables,
        _codes=codes,
        _smoother=smoother
        if callable(estimator)
        else replace(smoother, summary=comparison.summary),
        _table=variables.table,
    )


def compared_variables(result: AncovaResult) -> Variables:
    """Return the covariate and the outcome, less the effects of any further covariates."""
    variables = result._variables
    if result._adjusted_outcomes is None:
        return variables
    return variables.with_response(result._adjusted_outcomes, [variables.names[0]])


def group_smooths(result: AncovaResult) -> list[Smooth]:
    """Return each group's smooth: along its trend, or by the plain windows of the test."""
    running = result._smoother
    recipe = Recipe(running, running.span)
    if result._adjusted:
        recipe = Recipe(AlongTrend(running.span, Summary()), None)
    variables = compared_variables(result)
    members = [result._codes == code for code in range(len(result.groups))]
    return [fit_smooth(variables.subset(rows), recipe, (0,)) for rows in members]


def _checked_method(method: str, adjust: bool, summary: Summary, design_points: Any) -> str:
    """Return the omnibus test. Without adjustment "auto" stays, as it depends on the windows."""
    check_choice("method", method, ("auto", CURVES, SUM, *DEPTHS))
    if not adjust:
        if method in (CURVES, SUM):
            raise ValueError(f"method={method!r} needs adjust=True.")
        return method
    if method == CURVES and not summary.by_ranks:
        raise ValueError(f"method={CURVES!r} compares medians or trimmed means, not the {summary}.")
    if method == "auto":
        return CURVES if summary.by_ranks and design_points is None else SUM
    return method


def _read_variables(
    roles: Roles, adjust: bool, labels: Variable, exclude: Rows, nan_policy: NanPolicy
) -> tuple[Variables, list[Hashable]]:
    """Return the numeric variables, with `x` first, and the factors among the covariates."""
    group = roles.exactly("group", 1)
    if len(roles.names["x"]) > 1:
        raise DataError(
            f"`x` takes 1 variable; got {listing(roles.names['x'])}. Name the one along which to "
            "compare the groups, and pass the others as `covariates=`."
        )
    along = roles.exactly("x", 1)
    further = roles.names.get("covariates", [])
    if further and not adjust:
        raise ValueError("`covariates` needs adjust=True: Wilcox's method has one covariate.")
    factors = split_factors(roles, [*along, *further])[1] if further else []
    factors = [name for name in factors if name in further]
    numeric = [*along, *(name for name in further if name not in factors)]
    return Variables.of(roles, numeric, labels, exclude, nan_policy, [*group, *factors]), factors


def _rows_of_trend(predictors: Array, n_factors: int, codes: Positions, windows: Mask) -> Mask:
    """Mark all rows but those far out along the first covariate, where the fit can spare them."""
    near = (np.abs(predictors[0]) <= FAR) | windows.any(axis=0)
    near |= np.bincount(codes, near)[codes] < _LEAST_FITTED
    for levels in predictors[len(predictors) - n_factors :]:
        near |= ~np.isin(levels, levels[near])
    leaves_a_constant = not np.ptp(predictors[:, near], axis=1).all()
    return np.asarray(near | leaves_a_constant)


def _in_standard_units(estimator: Callable[[Array], float], unit: float, values: Array) -> float:
    """Apply the caller's function in the outcome's own units, since it may depend on them."""
    return estimator(unit * values) / unit


def _point_table(sizes: Positions, locations: Array, differences: Array) -> pd.DataFrame:
    """Lay out the groups' window sizes and locations, with a row for each pair and point."""
    first, second = np.triu_indices(len(sizes), 1)
    columns = {
        "n1": sizes[first],
        "n2": sizes[second],
        "first": locations[first],
        "second": locations[second],
        "difference": differences,
    }
    return pd.DataFrame({name: values.ravel() for name, values in columns.items()})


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
