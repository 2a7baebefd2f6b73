"""Hierarchical clustering of the rows by their generalised distances."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._core.arguments import check_choice, check_count
from .._core.batching import make_runner
from .._core.docstrings import documented
from .._core.errors import DataError, listing
from .._core.pickles import public
from .._core.results import TableResult
from .._core.row_order import table_order
from .._core.table import prepare
from .._core.types import Array, Columns, Data, NanPolicy, Positions, Rows, Seed, Variable
from .._core.usable import suggesting_columns
from ..estimates._help import ESTIMATOR
from ..estimates._methods import make_estimator
from ..estimates._names import COVARIANCES, display_name
from ..estimates._table_fit import fit_table

_MOST_CLUSTERED_ROWS = 5000  # their pairs take 100 MB


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Dendrogram(TableResult):
    """A hierarchical clustering of the rows.

    Attributes
    ----------
    linkage : ndarray
        The joins, (n - 1, 4), in the form of `scipy.cluster.hierarchy.linkage`.
    order : ndarray
        The rows' positions from left to right.
    heights : pandas.Series
        The squared distance at which each row first joins another. Outliers join last.
    method, estimator : str
    """

    linkage: Array
    order: Positions
    heights: "pd.Series[float]"
    method: str
    estimator: str

    @documented()
    def clusters(self, count: int) -> "pd.Series[int]":
        """Cut the tree into at most `count` clusters, numbered from 1.

        Parameters
        ----------
        count : int
            The most clusters to make.
        """
        from scipy.cluster.hierarchy import fcluster

        numbers = fcluster(self.linkage, check_count("count", count), "maxclust")
        return self._table.by_row(numbers, "cluster")

    def to_frame(self) -> pd.DataFrame:
        """Return each row's height, and its place from the left."""
        return self.heights.to_frame().assign(place=np.argsort(self.order))

    def _lines(self) -> list[str]:
        return [
            f"Clustering by {self.method} squared {display_name(self.estimator)} distance",
            f"last rows to join: {listing(self.heights.nlargest(3).index)}",
        ]


@documented(ESTIMATOR)
@suggesting_columns()
def dendrogram(
    data: Data,
    *,
    method: str = "average",
    estimator: str = "classical",
    columns: Columns = None,
    labels: Variable = None,
    exclude: Rows = None,
    nan_policy: NanPolicy = "omit",
    rng: Seed = 0,
) -> Dendrogram:
    """Cluster the rows by their squared Mahalanobis distances from each other.

    It needs all pairs, so more than 5,000 rows are refused.

    Parameters
    ----------
    {data}
    method : {"average", "single", "complete"}
        Which distance between two clusters' rows decides when they join.
    {estimator, columns, labels, exclude, nan_policy, rng}

    Returns
    -------
    Dendrogram

    See Also
    --------
    plot_dendrogram : Draws the tree.
    interpoint_distances : The distances between rows.

    References
    ----------
    {gnanadesikan1972}

    Examples
    --------
    >>> int(rv.dendrogram(rv.datasets.load("hbk"), columns=["X1", "X2", "X3"]).heights.idxmax())
    13
    """
    from scipy.cluster.hierarchy import leaves_list, linkage

    check_choice("method", method, ("average", "single", "complete"))
    robust = make_estimator(check_choice("estimator", estimator, COVARIANCES))
    table = prepare(data, columns=columns, labels=labels, exclude=exclude, nan_policy=nan_policy)
    if table.n > _MOST_CLUSTERED_ROWS:
        raise DataError(
            f"A dendrogram takes at most {_MOST_CLUSTERED_ROWS:,} rows, and the data have "
            f"{table.n:,}. Cluster a sample, or the rows that `outliers` flags."
        )
    # Of pairs at equal distances, the one that comes first is joined first.
    order = table_order(table)
    whitened = fit_table(table.take(order), robust, make_runner(rng)).whitened
    joins = linkage(whitened.T, method, "sqeuclidean")
    joined = joins[:, :2]
    is_row = joined < table.n
    joined[is_row] = order[joined[is_row].astype(np.intp)]
    joined.sort(axis=1)
    heights = np.empty(2 * table.n - 1)
    heights[joined.astype(np.intp)] = joins[:, [2]]
    return Dendrogram(
        linkage=joins,
        order=leaves_list(joins).astype(np.intp),
        heights=table.by_row(heights[: table.n], "height"),
        method=method,
        estimator=estimator,
        _table=table,
    )
