"""Robust location and covariance of a table."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from .._core.arguments import one_of
from .._core.batching import Runner, make_runner
from .._core.docstrings import documented
from .._core.errors import warn
from .._core.pickles import public
from .._core.results import TableResult
from .._core.table import Table, prepare
from .._core.types import Array, Columns, Data, NanPolicy, Rows, Seed, Variable
from .._core.usable import suggesting_columns
from ._fits import Estimator
from ._help import ESTIMATOR
from ._methods import make_estimator
from ._names import display_name
from ._pairs import MOST_PAIRED_ROWS
from ._scales import robust_standardize
from ._sum_difference import SumDifference, indefinite
from ._table_fit import fit_table, with_units


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RobustCovariance(TableResult):
    """A location and covariance, and the distances that they give.

    Attributes
    ----------
    location : pandas.Series
    covariance, correlation : pandas.DataFrame
    support : pandas.Series of bool
        The rows that the raw estimate rests on: the best h for "mcd" and "mve", those kept for
        "trimmed", and otherwise all.
    distances : pandas.Series
        Each row's distance, not squared.
    method : str
    indefinite : bool
        Whether a sum-difference matrix was not positive definite before any repair. The distances
        are then those of the repaired matrix.
    exact_fit : pandas.Index
        The columns of a hyperplane that most rows lie on; empty if there is none.
    """

    location: "pd.Series[float]"
    covariance: pd.DataFrame
    correlation: pd.DataFrame
    support: "pd.Series[bool]"
    distances: "pd.Series[float]"
    method: str
    indefinite: bool
    exact_fit: pd.Index

    def to_frame(self) -> pd.DataFrame:
        """Return each row's distance, and whether it is in the support."""
        frame = self.distances.to_frame()
        return frame.assign(support=self.support.to_numpy())

    def _lines(self) -> list[str]:
        spread = np.sqrt(np.diag(self.covariance))
        return [
            f"Location and covariance: {display_name(self.method)}",
            f"location: {_numbers(self.location.to_numpy())}",
            f"standard deviations: {_numbers(spread)}",
            f"support: {int(self.support.sum()):,} rows",
            *self._notes(),
        ]

    def _notes(self) -> list[str]:
        flat = f"most rows lie on a hyperplane in {self.exact_fit.tolist()}; a wider MCD was used"
        sampled = self.method.endswith("pairwise") and self._table.n > MOST_PAIRED_ROWS
        notes = {
            "the matrix was not positive definite; distances use its repair": self.indefinite,
            flat: len(self.exact_fit) > 0,
            "pairs of rows were sampled": sampled,
        }
        return [note for note, holds in notes.items() if holds]


@documented(ESTIMATOR)
@suggesting_columns()
def robust_covariance(
    data: Data,
    *,
    estimator: str | None = None,
    reweight: bool | None = None,
    trim: float | None = None,
    location: str | None = None,
    variance: str | None = None,
    repair: bool = False,
    columns: Columns = None,
    labels: Variable = None,
    exclude: Rows = None,
    nan_policy: NanPolicy = "omit",
    rng: Seed = 0,
    method: str = "mcd",
) -> RobustCovariance:
    """Estimate location and covariance in a way that outliers cannot distort.

    Every method is scaled to estimate the covariance of normal data.

    Parameters
    ----------
    {data, estimator}
        By default "mcd".
    reweight : bool, optional
        Whether to refit classically to the rows inside the 97.5% ellipsoid. By default "mcd" and
        "mve" do, and "ogk" does not.
    trim : float, optional
        The share of rows or pairs that the trimmed methods leave out, by default 0.1. For the
        sum-difference methods, the share that each variance trims at each end, by default 0.1, or
        with variance="pairwise" the share of the largest differences, by default 0.5.
    location : str, optional
        How `robust_location` finds the centre: "median" (the default), "trimmed", "winsorized",
        "hodges-lehmann", "harrell-davis" or "huber". Not for "mcd", "mve" or "ogk".
    variance : str, optional
        For the sum-difference methods, how `robust_variance` finds each variance: "trimmed" (the
        default), "winsorized", "pairwise" or "mad".
    repair : bool
        Whether to make an indefinite sum-difference matrix positive definite. If not, a warning
        reports it.
    {columns, labels, exclude, nan_policy}
    rng : int, numpy.random.Generator or None
        The seed for random starts and sampled pairs.
    {method}

    Returns
    -------
    RobustCovariance

    Warns
    -----
    DataWarning
        If most rows lie on a hyperplane. The MCD of enough rows to leave it is then returned.

    See Also
    --------
    plot_ellipses : Draws the robust and the classical ellipse.
    outliers : Flags rows by robust distances, at a stated rate.
    robust_correlation : A robust correlation matrix.

    References
    ----------
    {gnanadesikan1972, rousseeuw1987, rousseeuw_driessen1999, maronna2002}

    Examples
    --------
    >>> fit = rv.robust_covariance(rv.datasets.load("stars"))
    >>> round(float(fit.correlation.iloc[0, 1]), 2), int(fit.support.sum())
    (0.65, 25)
    """
    method = one_of(("estimator", "method"), estimator, method, "mcd")
    chosen = make_estimator(
        method, reweight=reweight, trim=trim, location=location, variance=variance
    )
    table = prepare(data, columns=columns, labels=labels, exclude=exclude, nan_policy=nan_policy)
    return estimate_covariance(table, method, chosen, make_runner(rng), repair=repair)


def estimate_covariance(
    table: Table, method: str, estimator: Estimator | None, runner: Runner, *, repair: bool = True
) -> RobustCovariance:
    """Fit an estimator to a table, and label the result."""
    fit = fit_table(table, estimator, runner)
    broken = False
    if isinstance(estimator, SumDifference) and not fit.flat_columns.any():
        values, _, scale = robust_standardize(table.values.T)
        plain = with_units(replace(estimator, repair=False), scale).fit(
            values[None], runner.generator()
        )
        unrepaired = fit._replace(covariance=plain.covariance[0])
        broken = bool(indefinite(unrepaired.correlation()))
        if broken and not repair:
            fit = unrepaired
            warn(
                "doubt",
                f"The {method} matrix is not positive definite. Pass repair=True for one that is; "
                "the distances use that repair already.",
            )
    return RobustCovariance(
        location=table.by_column(fit.location, "location"),
        covariance=table.by_columns(fit.unscaled_covariance()),
        correlation=table.by_columns(fit.correlation()),
        support=table.by_row(fit.support, "support"),
        distances=table.by_row(np.sqrt(fit.squares()), "distance"),
        method=method,
        indefinite=broken,
        exact_fit=table.columns[fit.flat_columns],
        _table=table,
    )


def _numbers(values: Array) -> str:
    more = ", ..." if len(values) > 8 else ""
    return ", ".join(f"{value:.4g}" for value in values[:8]) + more
