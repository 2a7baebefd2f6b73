"""Mahalanobis distances of the rows of a table."""

import numpy as np
import pandas as pd

from .._core.arguments import check_count
from .._core.batching import make_runner
from .._core.docstrings import documented
from .._core.table import prepare
from .._core.types import Columns, Data, NanPolicy, Rows, Seed, Variable
from .._core.usable import suggesting_columns
from ..estimates._help import ESTIMATOR
from ._metrics import Classical, make_metric


@documented(ESTIMATOR)
@suggesting_columns()
def mahalanobis(
    data: Data,
    *,
    estimator: str = "classical",
    ddof: int = 1,
    columns: Columns = None,
    labels: Variable = None,
    exclude: Rows = None,
    nan_policy: NanPolicy = "omit",
    rng: Seed = 0,
) -> "pd.Series[float]":
    """Measure how far each row lies from the centre, allowing for scales and correlations.

    The distance of row x is sqrt((x - m)' S^-1 (x - m)), for location m and covariance S.

    Parameters
    ----------
    {data, estimator}
        Or "projection": the skipped mean's outlyingness, rescaled to match the Mahalanobis distance
        in large normal samples.
    ddof : int
        The classical covariance has divisor n - ddof. With 0, the squares sum to nk. The robust
        estimators have their own factors, and ignore it.
    {columns, labels, exclude, nan_policy}
    rng : int, numpy.random.Generator or None
        The seed for a robust estimator.

    Returns
    -------
    pandas.Series
        The distances, not squared, in input order under the rows' labels.

    See Also
    --------
    plot_omd : Draws the ordered distances in their envelope.
    plot_distances : Draws robust against classical distances.
    omd : Tests the ordered Mahalanobis distances against their envelope.
    outliers : Flags rows by robust distances, at a stated rate.

    References
    ----------
    {gnanadesikan1972}

    Examples
    --------
    >>> distances = rv.mahalanobis(rv.datasets.load("stars"))
    >>> distances.nlargest(2).round(2).to_dict()
    {33: 3.28, 29: 3.11}
    """
    metric = make_metric(estimator)
    runner = make_runner(rng)
    table = prepare(data, columns=columns, labels=labels, exclude=exclude, nan_policy=nan_policy)
    squares = metric.table_squares(table, runner)
    if isinstance(metric, Classical):
        squares *= 1 - check_count("ddof", ddof, 0, table.n - 1) / table.n
    return table.by_row(np.sqrt(squares), "distance")
