"""The chi-square plot of squared pairwise differences, whose slope estimates a variance."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._core.docstrings import documented
from .._core.pickles import public
from .._core.results import TableResult, percent
from .._core.scaling import require_varying
from .._core.table import prepare
from .._core.types import Array, Columns, Data, NanPolicy, Rows, Variable
from .._core.usable import suggesting_columns
from ._variance import (
    MOST_PAIRED_VALUES,
    check_trim,
    pair_quantiles,
    raw_variance,
    squared_differences,
    variance,
)


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PairwiseDifferences(TableResult):
    """One column's squared pairwise differences against chi-square(1) quantiles.

    Attributes
    ----------
    squares, quantiles : ndarray
        The ordered squared differences, and the quantile for each.
    n_fitted : int
        How many of the smallest the line through the origin is fitted to.
    slope : float
        The line's slope.
    variance : float
        Half the slope, corrected for small samples.
    """

    squares: Array
    quantiles: Array
    n_fitted: int
    slope: float
    variance: float

    def to_frame(self) -> pd.DataFrame:
        """Return the points, and whether each was fitted."""
        fitted = np.arange(len(self.squares)) < self.n_fitted
        return pd.DataFrame({"quantile": self.quantiles, "square": self.squares, "fitted": fitted})

    def _lines(self) -> list[str]:
        pairs = len(self.squares)
        share = percent(round(self.n_fitted / pairs, 2))
        spaced = f" of {MOST_PAIRED_VALUES:,} evenly spaced order statistics"
        return [
            "Variance from pairwise differences",
            f"variance {self.variance:.4g}, from the smallest {share} of {pairs:,} pairs"
            + spaced * (self._table.n > MOST_PAIRED_VALUES),
        ]


@documented()
@suggesting_columns(exactly=1)
def pairwise_differences(
    data: Data,
    *,
    trim: float = 0.5,
    columns: Columns = None,
    labels: Variable = None,
    exclude: Rows = None,
    nan_policy: NanPolicy = "omit",
) -> PairwiseDifferences:
    """Estimate one column's variance without estimating its centre.

    For normal data (x_i - x_j)^2 is 2 var(x) chi-square(1), so the lower part of a probability
    plot has slope 2 var(x). Past 1,000 rows, 1,000 evenly spaced order statistics are paired.

    Parameters
    ----------
    data : vector or table
        The values, or a table from which `columns` picks one column.
    trim : float
        The share of the largest differences that the line is not fitted to.
    {columns, labels, exclude, nan_policy}

    Returns
    -------
    PairwiseDifferences

    See Also
    --------
    plot_pairwise_differences : Draws the squared differences on a chi-square plot.
    robust_variance : A robust variance for each column.

    References
    ----------
    {gnanadesikan1972}

    Examples
    --------
    >>> len(rv.pairwise_differences(rv.datasets.load("stars"), columns="log.Te").squares)
    1081
    """
    trim = check_trim("pairwise", trim)
    table = prepare(data, columns=columns, labels=labels, exclude=exclude, nan_policy=nan_policy)
    table.require_columns(1, "a plot of pairwise differences")
    table.require_rows(3, "a plot of pairwise differences")
    require_varying(table)
    ordered = np.sort(table.values[:, 0])
    return PairwiseDifferences(
        squares=squared_differences(ordered),
        quantiles=pair_quantiles(table.n, 0).copy(),
        n_fitted=len(pair_quantiles(table.n, trim)),
        slope=2 * float(raw_variance(ordered, "pairwise", trim)),
        variance=float(variance(ordered, "pairwise", trim)),
        _table=table,
    )
