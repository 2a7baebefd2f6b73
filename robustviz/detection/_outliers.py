"""Outlier flags at a stated error rate."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._core.arguments import check_between, one_of
from .._core.batching import Runner, make_runner
from .._core.docstrings import documented
from .._core.pickles import public
from .._core.results import TableResult, format_flagged, percent, shape_hint
from .._core.table import Table, prepare
from .._core.types import Columns, Data, NanPolicy, Rows, Seed, Variable, Workers
from .._core.usable import suggesting_columns
from ..distances._metrics import Classical, Projection, make_metric
from ..distances._projections import MOST_DIRECTIONS
from ..envelopes._cutoffs import cutoff, null_model
from ..estimates._covariance import RobustCovariance, estimate_covariance
from ..estimates._help import ESTIMATOR
from ..estimates._methods import make_estimator
from ..estimates._names import display_name


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class OutlierResult(TableResult):
    """Distances, their calibrated cutoff, and the rows beyond it.

    Attributes
    ----------
    distances : pandas.Series
        Each row's distance, not squared.
    cutoff : float
    flagged : pandas.Index
        The labels of the rows beyond the cutoff, in input order.
    estimate : RobustCovariance or None
        The location and covariance behind the distances; None for "projection".
    method, alpha, familywise
        The settings that the analysis was run with.
    """

    distances: "pd.Series[float]"
    cutoff: float
    flagged: pd.Index
    estimate: RobustCovariance | None
    method: str
    alpha: float
    familywise: bool
    _seed: tuple[int, ...]

    @property
    def is_flagged(self) -> "pd.Series[bool]":
        """Whether each row is flagged."""
        return self._table.by_row(self.distances.to_numpy() > self.cutoff, "flagged")

    def classical(self) -> "OutlierResult":
        """Return the same analysis of the same rows by classical distances."""
        return _analyse(self._table, "classical", self.alpha, self.familywise, Runner(self._seed))

    @documented()
    def without(
        self, rows: Rows = None, *, workers: Workers = None, progress: bool = True
    ) -> "OutlierResult":
        """Delete rows, by default the flagged ones, and look again.

        Parameters
        ----------
        {rows, workers, progress}
        """
        table = self._table.without_rows(rows, self.is_flagged.to_numpy())
        runner = make_runner(0, workers, progress).reseeded(self._seed)
        return _analyse(table, self.method, self.alpha, self.familywise, runner)

    def to_frame(self) -> pd.DataFrame:
        """Return each row's distance, and whether it is flagged."""
        return self.distances.to_frame().assign(flagged=self.is_flagged.to_numpy())

    def _lines(self) -> list[str]:
        rate = percent(self.alpha)
        expected = self.alpha * self._table.n
        meaning = (
            f"{rate} of clean normal samples have any row beyond it"
            if self.familywise
            else f"{rate} of clean normal rows lie beyond it, about {expected:,.1f} here"
        )
        sampled = (
            [f"{MOST_DIRECTIONS:,} directions were sampled"]
            if self._table.n > MOST_DIRECTIONS
            else []
        )
        return [
            f"Outliers by {display_name(self.method)} distances",
            f"cutoff {self.cutoff:.2f}: {meaning}",
            f"flagged: {format_flagged(self.flagged)}",
            *shape_hint(len(self.flagged), self.alpha if self.familywise else expected),
            *(sampled if self.estimate is None else self.estimate._notes()),
        ]


@documented(ESTIMATOR)
@suggesting_columns()
def outliers(
    data: Data,
    *,
    estimator: str | None = None,
    alpha: float = 0.025,
    familywise: bool = False,
    columns: Columns = None,
    labels: Variable = None,
    exclude: Rows = None,
    nan_policy: NanPolicy = "omit",
    rng: Seed = 0,
    workers: Workers = None,
    progress: bool = True,
    method: str = "mcd",
) -> OutlierResult:
    """Flag the rows that lie far from the bulk, even where they come in groups.

    The cutoff is simulated for the data's own n and k and for the method, so that clean normal
    rows are flagged at the rate alpha. The MCD's simulations are stored for common sizes;
    otherwise the first call at a new size takes a second or two.

    Parameters
    ----------
    {data, estimator}
        Or "projection": the skipped mean's outlyingness, rescaled to match the Mahalanobis distance
        in large normal samples. By default "mcd".
    alpha : float
        The share of clean rows that are flagged.
    familywise : bool
        If True, alpha is instead the share of clean samples in which any row is flagged.
    {columns, labels, exclude, nan_policy}
    rng : int, numpy.random.Generator or None
        The seed for the estimator. The cutoff does not depend on it.
    {workers, progress, method}

    Returns
    -------
    OutlierResult

    See Also
    --------
    plot_distances : Draws robust against classical distances.
    plot_ellipses : Draws the robust and the classical ellipse.
    screen : Finds odd rows and cells in a table of any shape.

    References
    ----------
    {rousseeuw1990, rousseeuw_driessen1999, wilcox2016}

    Examples
    --------
    >>> rv.outliers(rv.datasets.load("hbk"), columns=["X1", "X2", "X3"]).flagged.tolist()
    [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13]
    """
    method = one_of(("estimator", "method"), estimator, method, "mcd")
    make_metric(method)
    alpha = check_between("alpha", alpha, 0, 1)
    runner = make_runner(rng, workers, progress)
    table = prepare(data, columns=columns, labels=labels, exclude=exclude, nan_policy=nan_policy)
    return _analyse(table, method, alpha, bool(familywise), runner)


def _analyse(
    table: Table, method: str, alpha: float, familywise: bool, runner: Runner
) -> OutlierResult:
    metric = make_metric(method)
    if isinstance(metric, Projection):
        estimate = None
        distances = table.by_row(np.sqrt(metric.table_squares(table, runner)), "distance")
    else:
        table.require_rows(table.k + 2, "an outlier analysis")
        estimate = estimate_covariance(table, method, make_estimator(method), runner)
        distances = estimate.distances.copy()
    metric, reference = null_model(metric, table, runner)
    limit = cutoff(metric, table.n, table.k, alpha, familywise, runner, reference)
    if isinstance(metric, Classical):  # the estimate has divisor n - 1, and the metric n
        limit *= float(np.sqrt(1 - 1 / table.n))
    return OutlierResult(
        distances=distances,
        cutoff=limit,
        flagged=table.labels[distances.to_numpy() > limit],
        estimate=estimate,
        method=method,
        alpha=alpha,
        familywise=familywise,
        _seed=runner.seed,
        _table=table,
    )
