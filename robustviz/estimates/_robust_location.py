"""Robust location of a table, column by column or after sphering."""

import numpy as np
import pandas as pd

from .._core.arguments import check_between, check_choice, one_of
from .._core.batching import make_runner
from .._core.docstrings import documented
from .._core.table import prepare
from .._core.types import Columns, Data, NanPolicy, Rows, Variable
from .._core.usable import suggesting_columns
from ._help import ESTIMATOR
from ._location import LOCATIONS, locate
from ._methods import make_estimator
from ._names import COVARIANCES
from ._table_fit import fit_table


@documented(ESTIMATOR)
@suggesting_columns()
def robust_location(
    data: Data,
    *,
    estimator: str | None = None,
    trim: float = 0.2,
    sphere: str | None = None,
    columns: Columns = None,
    labels: Variable = None,
    exclude: Rows = None,
    nan_policy: NanPolicy = "omit",
    method: str = "trimmed",
) -> "pd.Series[float]":
    """Estimate the centre of each column in a way that a few wild values cannot move far.

    Parameters
    ----------
    {data}
    estimator : str, default "trimmed"
        "median"; "trimmed", the mean without the floor(trim n) values at each end; "winsorized",
        with those values pulled in; "hodges-lehmann", the median of (x_i + x_j)/2 over i <= j;
        "harrell-davis", a Beta-weighted mean of the order statistics; or "huber", the M-estimate
        that bends at 1.345 normalised MADs.
    trim : float
        The share at each end, from 0 to under 0.5, for "trimmed" and "winsorized".
    sphere : str, optional
        An estimator of `robust_covariance`, such as "trimmed-pairwise", which needs no centre. The
        rows are multiplied by the inverse symmetric root of that covariance, located column by
        column, and mapped back. This is more efficient where columns are correlated.
    {columns, labels, exclude, nan_policy, method}

    Returns
    -------
    pandas.Series
        One value for each column.

    See Also
    --------
    robust_variance : A robust variance for each column.
    robust_covariance : Robust location and covariance.
    skipped_mean : The mean without the outliers.

    References
    ----------
    {gnanadesikan1972}

    Examples
    --------
    >>> rv.robust_location({"x": [1, 2, 3, 4, 100]}, estimator="hodges-lehmann").to_dict()
    {'x': 3.0}
    """
    method = one_of(("estimator", "method"), estimator, method, "trimmed")
    check_choice("estimator", method, LOCATIONS)
    trim = check_between("trim", trim, 0, 0.5, "[)")
    table = prepare(data, columns=columns, labels=labels, exclude=exclude, nan_policy=nan_policy)
    if sphere is None:
        return table.by_column(locate(np.sort(table.values.T), method, trim), "location")
    chosen = make_estimator(check_choice("sphere", sphere, COVARIANCES))
    fit = fit_table(table, chosen, make_runner(0))
    # The root of the correlation matrix keeps the result free of the columns' units.
    spreads = np.sqrt(np.diag(fit.covariance)) * fit.scale
    variances, axes = np.linalg.eigh(fit.correlation())
    root = axes * np.sqrt(np.maximum(variances, 1e-16)) @ axes.T
    sphered = np.linalg.solve(root, ((table.values - fit.location) / spreads).T)
    shift = spreads * (root @ locate(np.sort(sphered), method, trim))
    return table.by_column(fit.location + shift, "location")
