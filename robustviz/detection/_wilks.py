"""What deleting one row does to the covariance's determinant."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from .._core.arguments import check_between
from .._core.docstrings import documented
from .._core.linalg import squared_norms
from .._core.pickles import public
from .._core.pvalues import format_pvalue
from .._core.results import FlaggedResult, format_flagged
from .._core.scaling import sphere
from .._core.table import prepare
from .._core.types import Columns, Data, NanPolicy, Rows, Variable
from .._core.usable import suggesting_columns


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class WilksResult(FlaggedResult):
    """Wilks's test for one outlier.

    Attributes
    ----------
    ratios : pandas.Series
        The determinant of the sums of products without each row, over that with all rows.
    statistic : float
        The least ratio.
    pvalue : float
        Wilks's bound: n times one row's probability. It is very close where it is small.
    flagged : pandas.Index
        The label of the row with the least ratio, if the p-value is at most alpha.
    """

    ratios: "pd.Series[float]"
    statistic: float
    pvalue: float

    def to_frame(self) -> pd.DataFrame:
        """Return each row's ratio, and whether it is flagged."""
        return self.ratios.to_frame().assign(flagged=self._marked)

    def _lines(self) -> list[str]:
        return [
            "Wilks's test for one outlier",
            f"least ratio {self.statistic:.3g}, {format_pvalue(self.pvalue)}",
            f"flagged: {format_flagged(self.flagged)}",
        ]


@documented()
@suggesting_columns()
def wilks_test(
    data: Data,
    *,
    alpha: float = 0.05,
    columns: Columns = None,
    labels: Variable = None,
    exclude: Rows = None,
    nan_policy: NanPolicy = "omit",
) -> WilksResult:
    """Test whether the farthest row is too far for a normal sample.

    The test is for one outlier. Several can hide each other from it; `outliers` finds those.

    Parameters
    ----------
    {data}
    alpha : float
        The level at which the row is flagged.
    {columns, labels, exclude, nan_policy}

    Returns
    -------
    WilksResult

    See Also
    --------
    outliers : Flags rows by robust distances, at a stated rate.
    plot_omd : Draws the ordered distances in their envelope.
    plot_outlier_statistics : Draws each outlier statistic on its probability plot.

    References
    ----------
    {gnanadesikan1972}

    Examples
    --------
    >>> rv.wilks_test(rv.datasets.load("hbk"), columns=["X1", "X2", "X3"]).flagged.tolist()
    [13]
    """
    alpha = check_between("alpha", alpha, 0, 1)
    table = prepare(data, columns=columns, labels=labels, exclude=exclude, nan_policy=nan_policy)
    table.require_rows(table.k + 2, "Wilks's test")
    n = table.n
    k = table.k
    ratios = np.maximum(1 - squared_norms(sphere(table).values) / (n - 1), 0)
    pvalue = min(1.0, n * float(special.betainc((n - k - 1) / 2, k / 2, ratios.min())))
    return WilksResult(
        ratios=table.by_row(ratios, "ratio"),
        statistic=float(ratios.min()),
        pvalue=pvalue,
        _marked=(np.arange(n) == ratios.argmin()) & (pvalue <= alpha),
        _table=table,
    )
