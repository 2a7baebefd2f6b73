"""Projection distance and halfspace depth of a table's rows, and the means built on them."""

from typing import Any

import numpy as np
import pandas as pd

from .._core.arguments import check_between, check_choice, check_count, one_of
from .._core.batching import Runner, make_runner
from .._core.docstrings import documented
from .._core.errors import warn
from .._core.row_order import table_order
from .._core.scaling import require_varying
from .._core.table import Table, prepare
from .._core.types import Array, Columns, Data, Mask, NanPolicy, Rows, Seed, Variable
from .._core.usable import suggesting_columns
from ..estimates._fits import chi2_quantile
from ..estimates._methods import make_estimator
from ..estimates._scales import robust_standardize
from ..estimates._table_fit import fit_table
from ._projections import MOST_DIRECTIONS, depth_counts, directions_of, outlyingness

_SKIPPING_SHARE = 0.95  # Wilcox's rule


@documented()
@suggesting_columns()
def projection_distance(
    data: Data,
    *,
    center: Any = "median",
    standardize: bool = False,
    n_directions: int | None = None,
    columns: Columns = None,
    labels: Variable = None,
    exclude: Rows = None,
    nan_policy: NanPolicy = "omit",
    rng: Seed = 0,
) -> "pd.Series[float]":
    """Measure how far out each row lies, in the direction where it looks worst.

    All rows are projected on the line from the centre through one row, and their distances from
    the centre are divided by the range between the ideal fourths of those distances. A row's
    projection distance is its largest value over all such lines.

    Parameters
    ----------
    {data}
    center : {"median", "mcd", "mve"} or vector
        The columns' medians, a robust multivariate location, or a point.
    standardize : bool
        If False, the result depends on the columns' units. If True, each column is divided by its
        MAD; with "mcd" or "mve", the data are sphered by that covariance, which makes the result
        affine invariant.
    n_directions : int, optional
        The most lines to use: half through the farthest rows and half through random ones. By
        default all, up to 2,000 with a warning past that.
    {columns, labels, exclude, nan_policy}
    rng : int, numpy.random.Generator or None
        The seed for a robust centre and for sampled lines.

    Returns
    -------
    pandas.Series

    See Also
    --------
    outliers : Flags rows by robust distances, at a stated rate.
    plot_distances : Draws robust against classical distances.
    skipped_mean : The mean without the outliers.
    halfspace_depth : How deep each row lies.

    References
    ----------
    {wilcox2016}

    Examples
    --------
    >>> int(rv.projection_distance(rv.datasets.load("stars")).idxmax())
    33
    """
    table = prepare(data, columns=columns, labels=labels, exclude=exclude, nan_policy=nan_policy)
    view = projection_view(table, center, standardize, n_directions, make_runner(rng))
    return table.by_row(outlyingness(*view, from_median=False)[0], "distance")


@documented(projection_distance)
@suggesting_columns()
def halfspace_depth(
    data: Data,
    *,
    center: Any = "median",
    standardize: bool = False,
    n_directions: int | None = None,
    columns: Columns = None,
    labels: Variable = None,
    exclude: Rows = None,
    nan_policy: NanPolicy = "omit",
    rng: Seed = 0,
) -> "pd.Series[float]":
    """Approximate how deep each row lies: 1/n on the edge of the data, about 1/2 at the centre.

    The depth is the least share of rows at or beyond the row, on either side, over the lines from
    the centre through each row. It is never below the exact halfspace depth.

    Parameters
    ----------
    {data, center, standardize, n_directions, columns, labels, exclude, nan_policy, rng}

    Returns
    -------
    pandas.Series

    See Also
    --------
    plot_bag : Draws the bagplot.
    depth_trimmed_mean : The mean of the deepest rows.
    projection_distance : How far out each row lies in its worst direction.

    References
    ----------
    {wilcox2016}

    Examples
    --------
    >>> rv.halfspace_depth([1, 2, 3, 4, 5]).tolist()
    [0.2, 0.4, 0.6, 0.4, 0.2]
    """
    table = prepare(data, columns=columns, labels=labels, exclude=exclude, nan_policy=nan_policy)
    view = projection_view(table, center, standardize, n_directions, make_runner(rng))
    return table.by_row(depth_counts(*view)[0] / table.n, "depth")


@documented(projection_distance)
@suggesting_columns()
def skipped_mean(
    data: Data,
    *,
    center: Any = "median",
    standardize: bool = True,
    n_directions: int | None = None,
    columns: Columns = None,
    labels: Variable = None,
    exclude: Rows = None,
    nan_policy: NanPolicy = "omit",
    rng: Seed = 0,
) -> "pd.Series[float]":
    """Average the rows that no projection shows to be outliers.

    A row is skipped if, on any line, its distance exceeds the median distance by c times the range
    between the ideal fourths, where c^2 is the 0.95 quantile of chi-square(k).

    Parameters
    ----------
    {data, center, standardize, n_directions, columns, labels, exclude, nan_policy, rng}

    Returns
    -------
    pandas.Series
        One value for each column.

    See Also
    --------
    projection_distance : How far out each row lies in its worst direction.
    depth_trimmed_mean : The mean of the deepest rows.
    robust_location : A robust centre for each column.

    References
    ----------
    {wilcox2016}

    Examples
    --------
    >>> rv.skipped_mean({"x": [1, 2, 3, 4, 5, 6, 7, 100]}).to_dict()
    {'x': 4.0}
    """
    table = prepare(data, columns=columns, labels=labels, exclude=exclude, nan_policy=nan_policy)
    view = projection_view(table, center, standardize, n_directions, make_runner(rng))
    return _mean_of(table, not_skipped(*view, table.k)[0])


@documented(projection_distance)
@suggesting_columns()
def depth_trimmed_mean(
    data: Data,
    *,
    trim: float | None = None,
    center: Any = "mcd",
    standardize: bool = True,
    n_directions: int | None = None,
    columns: Columns = None,
    labels: Variable = None,
    exclude: Rows = None,
    nan_policy: NanPolicy = "omit",
    rng: Seed = 0,
    gamma: float = 0.2,
) -> "pd.Series[float]":
    """Average the rows whose `halfspace_depth` is at least `trim`: the Donoho-Gasko mean.

    Where no row is that deep, the deepest are averaged. With the defaults the result is affine
    equivariant.

    Parameters
    ----------
    {data}
    trim : float, default 0.2
        The least depth of the rows that are averaged.
    {center, standardize, n_directions, columns, labels, exclude, nan_policy, rng}
    gamma : float
        Another name for `trim`.

    Returns
    -------
    pandas.Series
        One value for each column.

    See Also
    --------
    halfspace_depth : How deep each row lies.
    skipped_mean : The mean without the outliers.
    plot_bag : Draws the bagplot.

    References
    ----------
    {wilcox2016}

    Examples
    --------
    >>> rv.depth_trimmed_mean({"x": [1, 2, 3, 4, 5, 6, 7, 100]}).to_dict()
    {'x': 4.5}
    """
    gamma = one_of(("trim", "gamma"), trim, gamma, 0.2)
    gamma = check_between("trim", gamma, 0, 0.5, "[]")
    table = prepare(data, columns=columns, labels=labels, exclude=exclude, nan_policy=nan_policy)
    view = projection_view(table, center, standardize, n_directions, make_runner(rng))
    return _mean_of(table, deep_enough(*view, gamma)[0])


def not_skipped(samples: Array, directions: Array, k: int) -> Mask:
    """Mark the rows that the skipped mean keeps; the least outlying is always kept."""
    scores = outlyingness(samples, directions, from_median=True)
    limit = np.sqrt(chi2_quantile(k, _SKIPPING_SHARE))
    kept: Mask = scores <= np.maximum(limit, scores.min(axis=-1, keepdims=True))
    return kept


def deep_enough(samples: Array, directions: Array, gamma: float) -> Mask:
    """Mark the rows that the Donoho-Gasko mean keeps."""
    counts = depth_counts(samples, directions)
    wanted = gamma * samples.shape[-1] - 1e-9
    kept: Mask = counts >= np.minimum(wanted, counts.max(axis=-1, keepdims=True))
    return kept


def projection_view(
    table: Table, center: Any, standardize: bool, n_directions: int | None, runner: Runner
) -> tuple[Array, Array]:
    """Return the centred rows as one sample, (1, k, n), and the directions to project them on."""
    table.require_rows(3, "a projection")
    require_varying(table)
    count = MOST_DIRECTIONS if n_directions is None else check_count("n_directions", n_directions)
    if n_directions is None and table.n > count:
        warn(
            "sampled",
            f"The {table.n:,} rows are projected on {count:,} sampled directions, not on one for "
            "each row. Set `n_directions` to choose the number.",
        )
    samples = _centered(table, center, standardize, runner)[None]
    ordered = samples[..., table_order(table)] if table.n > count else samples
    return samples, directions_of(ordered, count, runner.stream(0).generator())


def _centered(table: Table, center: Any, standardize: bool, runner: Runner) -> Array:
    values, median, scale = robust_standardize(table.values.T)
    if not isinstance(center, str):
        values -= ((_as_point(center, table) - median) / scale)[:, None]
    elif check_choice("center", center, ("median", "mcd", "mve")) != "median":
        fit = fit_table(table, make_estimator(center), runner)
        if standardize:
            return fit.whitened
        values -= ((fit.location - median) / scale)[:, None]
    return values if standardize else values * (scale / scale.max())[:, None]


def _as_point(center: Any, table: Table) -> Array:
    if isinstance(center, pd.Series | dict) and set(table.columns) <= set(center.keys()):
        center = [center[name] for name in table.columns]
    try:
        point = np.atleast_1d(np.asarray(center, dtype=float))
    except (TypeError, ValueError):
        point = np.empty(0)
    if point.shape != (table.k,) or not np.isfinite(point).all():
        raise ValueError(
            f"`center` must be 'median', 'mcd', 'mve' or {table.k} finite numbers, one for each "
            f"column; got {center!r}."
        )
    return point


def _mean_of(table: Table, rows: Mask) -> "pd.Series[float]":
    kept = table.values[rows]
    return table.by_column(kept[0] + (kept - kept[0]).mean(axis=0), "location")
