"""Mahalanobis distances of the rows of a table."""

import numpy as np
import pandas as pd

from .._core.arguments import check_choice, check_count
from .._core.linalg import inverse_root, squared_norms
from .._core.scaling import sphere
from .._core.table import Table, prepare
from .._core.types import Array, Columns, Data, NanPolicy, Rows, Variable


def mahalanobis(
    data: Data,
    *,
    estimator: str = "classical",
    ddof: int = 1,
    columns: Columns = None,
    labels: Variable = None,
    exclude: Rows = None,
    nan_policy: NanPolicy = "omit",
) -> "pd.Series[float]":
    """Measure how far each row lies from the centre, allowing for scales and correlations.

    The distance of row x is sqrt((x - m)' S^-1 (x - m)), for location m and covariance S.

    Parameters
    ----------
    data : table
        An array, nested list, mapping, or pandas or polars frame. Rows are observations.
    estimator : str
        How m and S are estimated.
    ddof : int
        The classical covariance has divisor n - ddof. With 0, the squares sum to nk.
    columns, labels, exclude, nan_policy
        Which columns and rows to use, and what to call the rows; see `omd`.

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
    check_choice("estimator", estimator, ["classical"])
    table = prepare(data, columns=columns, labels=labels, exclude=exclude, nan_policy=nan_policy)
    table.require_rows(table.k + 1, "the covariance")
    ddof = check_count("ddof", ddof, 0, table.n - 1)
    return table.by_row(np.sqrt(table_squares(table) * (1 - ddof / table.n)), "distance")


def table_squares(table: Table) -> Array:
    """Return the squared classical distances (divisor n) of a table's rows."""
    return squared_norms(sphere(table).values)


def classical_squares(samples: Array) -> Array:
    """Return squared distances (divisor n) for samples (batch, k, n), which are centred in place.

    A singular sample gives NaN.
    """
    samples -= samples.mean(axis=-1, keepdims=True)
    root, logdet = inverse_root(samples @ samples.mT / samples.shape[-1])
    squares = squared_norms(root @ samples)
    squares[np.isinf(logdet)] = np.nan
    return squares
