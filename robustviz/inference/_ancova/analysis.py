"""Wilcox's robust analysis of covariance at selected design points."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..._core.arguments import check_between, check_choice
from ..._core.batching import make_runner
from ..._core.docstrings import documented
from ..._core.errors import warn
from ..._core.row_order import restored
from ..._core.scaling import require_varying
from ..._core.types import Array, Data, NanPolicy, Positions, Rows, Seed, Variable, Workers
from ..._core.variables import gather
from ...estimates._scales import robust_standardize
from ...estimates._ties import ordinary_reach
from ...smoothers._dependence import warn_if_dependent
from ...smoothers._factors import with_factors
from ...smoothers._help import REGRESSION
from ...smoothers._running import Running
from ...smoothers._summaries import WindowSummary
from ...smoothers._variables import standardize_response
from .._cloud import check_n_boot, interval_columns, pair_differences, pair_names
from .._help import TESTS
from .adjusted import compare_adjusted
from .comparison import CURVES, DEPTHS, SUM_OF_SQUARES, Options
from .design_points import LEAST_NEAR, SortedSample, choose_points, window_members
from .overall import overall_differences
from .published import compare_published
from .result import AncovaResult
from .trend import GroupTrends
from .variables import checked_subjects, picked_groups, read_variables, rows_of_trend


@documented(TESTS, REGRESSION)
def ancova(
    data: Data = None,
    *,
    x: Variable,
    y: Variable,
    group: Variable,
    subject: Variable = None,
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
    against a constant shift. The summary also says whether the curves are parallel, by
    `interaction_test` of the covariate and the groups.

    Parameters
    ----------
    {data}
    x : name or vector
        The covariate along which the groups are compared.
    y : name or vector
        The outcome.
    group : name or vector
        Each row's group. There may be 2 to 12 groups.
    subject : name or vector, optional
        Which rows belong together, such as a person's visits. A subject may stay in one group or
        have rows in several. Standard errors and resampling then go by subject. It takes at least
        six subjects, and five in each group; `adjust=False` and the depths are refused.
    {covariates}
        Locations are given at the mean of those effects.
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
        By default five distinct values, spread over the range that the groups share, each with at
        least the 12 nearest rows of every group. That takes ten rows in a group.
    span : float
        Rows within this many of their group's normalised MADs are near a point.
    estimator : str or callable
        The location to compare: "median", "trimmed", "mean" or another method of
        `robust_location`, or a function of a vector. Without `adjust`, the level is known to hold
        only for the median.
    trim : float
        The share at each end for the estimators "trimmed" and "winsorized".
    {alpha}
    n_boot : int, optional
        The number of resamples: by default 1,000, or more where adjusting for many points needs it.
    {labels, exclude, nan_policy, rng, workers, progress}

    Returns
    -------
    AncovaResult
        The omnibus p-value, the overall difference, and the differences at the design points.

    Warns
    -----
    DataWarning
        Where the method is known not to hold its level.

    See Also
    --------
    plot_ancova : Draws the groups' curves and their differences.
    plot_bootstrap_cloud : Draws the bootstrap differences and the null point.
    interaction_test : Tests whether the groups' curves are parallel.
    within_anova : Compares repeated measures of the same subjects.

    References
    ----------
    {wilcox2006}

    Examples
    --------
    >>> result = rv.ancova(rv.datasets.load("cats"), x="Bwt", y="Hwt", group="Sex")
    >>> bool(result.overall["lower"] < 0 < result.overall["upper"]), result.pvalue > 0.05
    (True, True)
    """
    smoother = Running(
        check_between("span", span, 0, np.inf), WindowSummary.of(estimator, trim, None)
    )
    method = _checked_method(method, adjust, smoother.summary, design_points)
    if subject is not None:
        _check_suits_subjects(method, adjust)
    alpha = check_between("alpha", alpha, 0, 1)
    runner = make_runner(rng, workers, progress)
    roles = gather(data, y=y, x=x, group=group, subject=subject, covariates=covariates)
    variables, factors = read_variables(roles, adjust, labels, exclude, nan_policy)
    group_name = roles.names["group"][0]
    as_given, given_codes, names = picked_groups(variables, group_name, order)
    variables, rows = as_given.in_own_order([group_name, *factors])
    codes = given_codes[rows]
    require_varying(variables.table)
    subjects = checked_subjects(variables, codes, names)

    standard_y, origin, unit = standardize_response(variables.y)

    # Choose the design points.
    x_name = variables.names[0]
    least_rows = LEAST_NEAR if adjust and design_points is None else 0
    groups = [
        SortedSample.of(variables.x[0], variables.y, codes == code, span, subjects, least_rows)
        for code in range(len(names))
    ]
    along_x = variables.with_response(variables.y, [x_name])
    points = choose_points(groups, design_points, along_x, names, adjust)
    # The rows of `window_ends` are each group's starts and then its stops.
    window_ends = np.concatenate([group.widened_ends(points) for group in groups])
    # Points count once if they are the same or, without adjustment, if their windows are.
    keys = points[None] if adjust else window_ends
    _, distinct, to_distinct = np.unique(keys, axis=1, return_index=True, return_inverse=True)
    to_distinct = to_distinct.ravel()
    distinct_points = points[distinct]
    pairs = pair_names(names)
    n_boot = check_n_boot(n_boot, 1000, len(distinct) * len(pairs), alpha)

    # Fit the trends, which give the overall differences with or without adjustment.
    predictors, centers, scales = robust_standardize(variables.x)
    if roles.names["covariates"]:
        # The group goes in too, so that a covariate which follows from it is refused.
        predictors = with_factors(predictors, variables.table, [*factors, group_name])[:-1]
    windows = window_members(groups, distinct_points)
    used = rows_of_trend(predictors, len(factors), codes, windows)
    trends = runner.serially(
        GroupTrends, predictors, len(factors), codes, standard_y, used, subjects
    )
    overall = runner.serially(overall_differences, trends, ordinary_reach(standard_y), alpha)
    overall = (overall * [unit, unit, unit, 1]).set_axis(pairs)

    # Compare the groups at the design points.
    summary = smoother.summary
    if adjust and callable(estimator):
        summary = WindowSummary(partial(_in_standard_units, estimator, unit))
    options = Options(summary, method, n_boot, alpha, runner)
    if adjust:
        tie_reach = max(ordinary_reach(standard_y[group.rows]) for group in groups)
        at = (distinct_points - centers[0]) / scales[0]
        comparison = runner.serially(compare_adjusted, trends, at, windows, tie_reach, options)
    else:
        # The published method works in the outcome's own units.
        origin = 0.0
        unit = 1.0
        comparison = runner.serially(compare_published, groups, distinct_points, options)
    warn_if_dependent(as_given, [*factors, group_name])
    for note in comparison.notes:
        warn("doubt", f"The p-value is in doubt: {note}.")

    # Go back to the outcome's units, and to a row of the table for every point that was asked for.
    cloud = unit * comparison.cloud
    differences = unit * pair_differences(comparison.locations)
    window_sizes = (window_ends[1::2] - window_ends[::2])[:, distinct]
    table = _point_table(window_sizes, origin + unit * comparison.locations, differences)
    table_rows = (np.arange(len(pairs))[:, None] * len(distinct) + to_distinct).ravel()
    table = table.assign(**interval_columns(cloud, alpha)).iloc[table_rows]
    point_labels = pd.Index(variables.shown(x_name, points), name=x_name)
    one_pair = len(pairs) == 1
    effects = comparison.further_effects
    if not callable(estimator):
        smoother = replace(smoother, summary=comparison.summary)
    return AncovaResult(
        **comparison.test._asdict(),
        cloud=pd.DataFrame(cloud, columns=_by_pair(pairs, point_labels[distinct])),
        method=comparison.method,
        alpha=alpha,
        notes=comparison.notes,
        design_points=point_labels if along_x.origins else points,
        differences=differences[0, to_distinct] if one_pair else differences[:, to_distinct],
        table=table.set_axis(_by_pair(pairs, point_labels)),
        overall=overall.iloc[0] if one_pair else overall,
        groups=names,
        reason=comparison.reason,
        covariates=tuple(roles.names["covariates"]),
        _seed=runner.seed,
        _adjusted=bool(adjust),
        _adjusted_outcomes=None if effects is None else as_given.y - unit * restored(effects, rows),
        _estimate=differences.ravel(),
        _variables=as_given,
        _codes=given_codes,
        _smoother=smoother,
        _table=as_given.table,
    )


def _checked_method(method: str, adjust: bool, summary: WindowSummary, design_points: Any) -> str:
    """Return the omnibus test. Without adjustment "auto" stays, as it depends on the windows."""
    check_choice("method", method, ("auto", CURVES, SUM_OF_SQUARES, *DEPTHS))
    if not adjust:
        if method in (CURVES, SUM_OF_SQUARES):
            raise ValueError(f"method={method!r} needs adjust=True.")
        return method
    if method == CURVES and not summary.by_ranks:
        raise ValueError(f"method={CURVES!r} compares medians or trimmed means, not the {summary}.")
    if method == "auto":
        return CURVES if summary.by_ranks and design_points is None else SUM_OF_SQUARES
    return method


def _check_suits_subjects(method: str, adjust: bool) -> None:
    """Refuse the methods that do not hold their level when rows belong to subjects."""
    if not adjust:
        raise ValueError("`subject` needs adjust=True: Wilcox's method is for independent rows.")
    if method in DEPTHS:
        raise ValueError(
            f"method={method!r} is for independent rows. With `subject`, use {CURVES!r} or "
            f"{SUM_OF_SQUARES!r}."
        )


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
    """Label each point of each pair of groups. A single pair needs only the points."""
    return points if len(pairs) == 1 else pd.MultiIndex.from_product([pairs, points])
