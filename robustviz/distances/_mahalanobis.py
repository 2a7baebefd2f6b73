"""Mahalanobis distances of the rows of a table."""

import numpy as np
import pandas as pd

from .._core.arguments import check_count
from .._core.batching import make_runner
from .._core.table import prepare
from .._core.types import Columns, Data, NanPolicy, Rows, Seed, Variable
from .._core.usable import suggesting_columns
from ._metrics import Classical, make_metric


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
    data : table
        An array, nested list, mapping, or pandas or polars frame. Rows are observations.
    estimator : str
        How m and S are estimated: "classical", or any method of `outliers`.
    ddof : int
        The classical covariance has divisor n - ddof. With 0, the squares sum to nk. The robust
        estimators have their own factors, and ignore it.
    columns, labels, exclude, nan_policy
        Which columns and rows to use, and what to call the rows; see `omd`.
    rng : int, numpy.random.Generator or None
        The seed for a robust estimator.

    Returns
    -------
    pandas.Series
        The distances, not squared, in input order under the rows' labels.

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
