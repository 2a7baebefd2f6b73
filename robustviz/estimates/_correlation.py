"""Robust correlation, alone or beside the classical one."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._core.arguments import one_of
from .._core.batching import make_runner
from .._core.docstrings import documented
from .._core.errors import DataError, listing, named, warn
from .._core.pickles import public
from .._core.results import TableResult
from .._core.scaling import require_varying, standardize
from .._core.table import Table, prepare
from .._core.types import Array, Columns, Data, NanPolicy, Rows, Seed, Variable
from .._core.usable import suggesting_columns
from ._covariance import robust_covariance
from ._fits import Estimator
from ._help import ESTIMATOR
from ._methods import make_estimator
from ._names import display_name
from ._scales import robust_standardize
from ._sum_difference import SumDifference
from ._table_fit import fit_table, with_units
from ._variance import least_rows


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CorrelationComparison(TableResult):
    """Classical and robust correlations of the same rows.

    Attributes
    ----------
    classical, robust : pandas.DataFrame
    method : str
    """

    classical: pd.DataFrame
    robust: pd.DataFrame
    method: str

    def to_frame(self) -> pd.DataFrame:
        """Return both correlations for each pair of columns, the largest difference first."""
        i, j = np.triu_indices(len(self.columns), 1)
        classical = self.classical.to_numpy()[i, j]
        robust = self.robust.to_numpy()[i, j]
        frame = pd.DataFrame(
            {
                "first": list(self.columns[i]),
                "second": list(self.columns[j]),
                "classical": classical,
                "robust": robust,
                "difference": robust - classical,
            }
        )
        return frame.sort_values("difference", key=abs, ascending=False, ignore_index=True)

    def _lines(self) -> list[str]:
        return [
            f"Classical and {display_name(self.method)} correlations, largest differences first",
            *(
                f"{listing([first, second])}: {classical:.2f} classical, {robust:.2f} robust"
                for first, second, classical, robust, _ in self.to_frame().head(3).to_numpy()
            ),
        ]


@documented(ESTIMATOR, robust_covariance)
@suggesting_columns()
def robust_correlation(
    data: Data,
    *,
    estimator: str | None = None,
    trim: float | None = None,
    variance: str | None = None,
    repair: bool = False,
    columns: Columns = None,
    labels: Variable = None,
    exclude: Rows = None,
    nan_policy: NanPolicy = "omit",
    rng: Seed = 0,
    method: str = "sum-difference",
) -> pd.DataFrame:
    """Estimate correlations in a way that a few outliers cannot create or reverse.

    Parameters
    ----------
    {data, estimator}
        By default "sum-difference". The sum-difference methods work pair by pair, so they take
        collinear columns and more columns than rows; they resist about `trim` of outliers, where
        "mcd" resists nearly half.
    {trim, variance, repair, columns, labels, exclude, nan_policy, rng, method}

    Returns
    -------
    pandas.DataFrame

    Warns
    -----
    DataWarning
        If a sum-difference matrix is indefinite and `repair` is False.

    See Also
    --------
    plot_correlations : Draws classical and robust correlations side by side.
    compare_correlations : Sets robust correlations beside classical ones.
    robust_covariance : Robust location and covariance.

    References
    ----------
    {gnanadesikan1972}

    Examples
    --------
    >>> stars = rv.datasets.load("stars")
    >>> bool(stars.corr().iloc[0, 1] < 0 < rv.robust_correlation(stars).iloc[0, 1])
    True
    """
    method = one_of(("estimator", "method"), estimator, method, "sum-difference")
    chosen = make_estimator(method, trim=trim, variance=variance)
    table = prepare(data, columns=columns, labels=labels, exclude=exclude, nan_policy=nan_policy)
    return table.by_columns(_correlate(table, chosen, repair, rng))


@documented(ESTIMATOR, robust_covariance)
@suggesting_columns()
def compare_correlations(
    data: Data,
    *,
    estimator: str | None = None,
    trim: float | None = None,
    variance: str | None = None,
    repair: bool = False,
    columns: Columns = None,
    labels: Variable = None,
    exclude: Rows = None,
    nan_policy: NanPolicy = "omit",
    rng: Seed = 0,
    method: str = "mcd",
) -> CorrelationComparison:
    """Find the correlations that outliers distort, by setting robust ones beside classical ones.

    Parameters
    ----------
    {data, estimator}
        By default "mcd". The sum-difference methods work pair by pair, so they take
        collinear columns and more columns than rows; they resist about `trim` of outliers, where
        "mcd" resists nearly half.
    {trim, variance, repair, columns, labels, exclude, nan_policy, rng, method}

    Returns
    -------
    CorrelationComparison

    See Also
    --------
    plot_correlations : Draws classical and robust correlations side by side.
    robust_correlation : A robust correlation matrix.

    References
    ----------
    {gnanadesikan1972}

    Examples
    --------
    >>> rv.compare_correlations(rv.datasets.load("stars")).to_frame().round(2)
        first     second  classical  robust  difference
    0  log.Te  log.light      -0.21    0.65        0.87
    """
    method = one_of(("estimator", "method"), estimator, method, "mcd")
    chosen = make_estimator(method, trim=trim, variance=variance)
    table = prepare(data, columns=columns, labels=labels, exclude=exclude, nan_policy=nan_policy)
    if table.k < 2:
        raise DataError(
            f"A correlation needs two columns, and there is only {listing(table.columns)}."
        )
    return CorrelationComparison(
        classical=table.by_columns(_correlate(table, None, False, rng)),
        robust=table.by_columns(_correlate(table, chosen, repair, rng)),
        method=method,
        _table=table,
    )


def _correlate(table: Table, estimator: Estimator | None, repair: bool, rng: Seed) -> Array:
    runner = make_runner(rng)
    table.require_rows(3, "a correlation")
    if estimator is None:
        return np.atleast_2d(np.corrcoef(standardize(table).values))
    if not isinstance(estimator, SumDifference):
        return fit_table(table, estimator, runner).correlation()

    table.require_rows(least_rows(estimator.variance, estimator.trim, table.n), "a correlation")
    require_varying(table)
    values, _, units = robust_standardize(table.values.T)
    estimator = with_units(estimator, units)
    scale, correlation = estimator.correlate(values[None])
    if not scale.all():
        tied = named("column", table.columns[scale[0] == 0])
        raise DataError(
            f"The {estimator.variance} variance is 0 in {tied}, "
            "because most values there are equal. Use variance='trimmed' with a smaller `trim`."
        )
    if np.linalg.eigvalsh(correlation[0])[0] < -1e-10:
        if repair:
            correlation = estimator.repaired(values[None] / scale[..., None], correlation)
        else:
            warn(
                "doubt",
                "The correlation matrix is indefinite. Pass repair=True for one that is not.",
            )
    matrix: Array = correlation[0]
    return matrix
