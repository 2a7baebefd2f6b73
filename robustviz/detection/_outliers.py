"""Outlier flags at a stated error rate."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from .._core.arguments import check_between, one_of
from .._core.batching import Runner, make_runner
from .._core.docstrings import documented
from .._core.errors import listing
from .._core.groups import in_each_group, prepare_grouped
from .._core.pickles import public
from .._core.results import TableResult, first_lines, format_flagged, percent, shape_hint
from .._core.table import Table
from .._core.types import Array, Columns, Data, NanPolicy, Rows, Seed, Variable, Workers
from .._core.usable import suggesting_columns
from ..distances._metrics import Classical, Metric, Projection, make_metric
from ..distances._projections import MOST_DIRECTIONS
from ..envelopes._cutoffs import cutoff, null_model, row_pvalues
from ..estimates._covariance import estimate_covariance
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
    cutoff : float or pandas.Series
        With `group`, that of each row's group.
    flagged : pandas.Index
        The labels of the rows beyond the cutoff, in input order.
    estimate : RobustCovariance, dict or None
        The location and covariance behind the distances; with `group`, one for each group. It is
        None for "projection".
    method, alpha, familywise
        The settings that the analysis was run with.
    """

    distances: "pd.Series[float]"
    cutoff: Any
    flagged: pd.Index
    estimate: Any
    method: str
    alpha: float
    familywise: bool
    _seed: tuple[int, ...]
    _group: Hashable = None
    _parts: "dict[Hashable, OutlierResult] | None" = None  # each group's own result

    @property
    def is_flagged(self) -> "pd.Series[bool]":
        """Whether each row is flagged."""
        return self._table.by_row(self.distances.to_numpy() > np.asarray(self.cutoff), "flagged")

    def classical(self) -> "OutlierResult":
        """Return the same analysis of the same rows by classical distances."""
        runner = Runner(self._seed)
        return _analyse(self._table, self._group, "classical", self.alpha, self.familywise, runner)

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
        return _analyse(table, self._group, self.method, self.alpha, self.familywise, runner)

    def to_frame(self) -> pd.DataFrame:
        """Return each row's `distance`, whether it is `flagged`, and its figures for a table.

        These are the `squared_distance` and two p-values. `pvalue` is the share of clean normal
        rows that this method puts as far out, at this n and k. `usual_pvalue` is that of the
        squared distance in chi-square with k degrees of freedom, which holds only in large samples;
        textbooks ask for it with estimator="classical". Both are for one row, even with
        `familywise`. With `group`, that is the last column.
        """
        squares = self.distances.to_numpy() ** 2
        frame = self.distances.to_frame().assign(
            flagged=self.is_flagged.to_numpy(),
            squared_distance=squares,
            pvalue=self._pvalues(),
            usual_pvalue=special.chdtrc(self._table.k, squares),
        )
        if self._parts is None:
            return frame
        return frame.assign(group=self.variable(self._group).array)

    def _pvalues(self) -> Array:
        table = self._table
        if self._parts is not None:
            return _gathered(table, self._parts, OutlierResult._pvalues)
        runner = Runner(self._seed)
        metric, reference = null_model(make_metric(self.method), table, runner)
        squares = self.distances.to_numpy() ** 2 / _divisor_ratio(metric, table.n)
        return row_pvalues(squares, metric, table.k, self.alpha, runner, reference)

    def _lines(self) -> list[str]:
        rate = percent(self.alpha)
        expected = self.alpha * self._table.n
        meaning = (
            f"{rate} of clean normal samples have any row beyond it"
            if self.familywise
            else f"{rate} of clean normal rows lie beyond it, about {expected:,.1f} here"
        )
        heading = f"Outliers by {display_name(self.method)} distances"
        flags = [
            f"flagged: {format_flagged(self.flagged)}",
            *shape_hint(len(self.flagged), self.alpha if self.familywise else expected),
        ]
        if self._parts is None:
            return [heading, f"cutoff {self.cutoff:.2f}: {meaning}", *flags, *self._notes()]
        groups = [
            f"{listing([level])} (n = {part._table.n:,}): cutoff {part.cutoff:.2f}, flagged: "
            + "; ".join([format_flagged(part.flagged), *part._notes()])
            for level, part in self._parts.items()
        ]
        return [
            f"{heading}, within each {listing([self._group])}",
            f"each group has its own cutoff: {meaning}",
            *flags,
            *first_lines(groups, "group"),
        ]

    def _notes(self) -> list[str]:
        if self.estimate is not None:
            return list(self.estimate._notes())
        is_sampled = self._table.n > MOST_DIRECTIONS
        return [f"{MOST_DIRECTIONS:,} directions were sampled"] if is_sampled else []


def groups_of(result: OutlierResult) -> tuple[Hashable, dict[Hashable, OutlierResult]]:
    """Return the name of the `group` and each group's own result, or None and the whole result."""
    return result._group, result._parts or {None: result}


@documented(ESTIMATOR)
@suggesting_columns()
def outliers(
    data: Data,
    *,
    group: Variable = None,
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
    {data}
    group : column name or vector, optional
        Each row is judged within its group, by that group's own location and covariance.
    {estimator}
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
        Its `to_frame()` is the table of squared distances and p-values.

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
    table, name = prepare_grouped(
        data, group, columns=columns, labels=labels, exclude=exclude, nan_policy=nan_policy
    )
    return _analyse(table, name, method, alpha, bool(familywise), runner)


def _analyse(
    table: Table, group: Hashable, method: str, alpha: float, familywise: bool, runner: Runner
) -> OutlierResult:
    if group is None:
        return _analyse_whole(table, method, alpha, familywise, runner)

    def analyse(part: Table) -> OutlierResult:
        # The groups share a familywise rate by their sizes, so that all rows have the same chance.
        own_alpha = 1 - (1 - alpha) ** (part.n / table.n) if familywise else alpha
        return _analyse_whole(part, method, own_alpha, familywise, runner)

    parts = in_each_group(table, group, analyse)
    distances = _gathered(table, parts, lambda part: part.distances.to_numpy())
    cutoffs = _gathered(table, parts, lambda part: part.cutoff)
    estimates = {level: part.estimate for level, part in parts.items()}
    return OutlierResult(
        distances=table.by_row(distances, "distance"),
        cutoff=table.by_row(cutoffs, "cutoff"),
        flagged=table.labels[distances > cutoffs],
        estimate=None if method == "projection" else estimates,
        method=method,
        alpha=alpha,
        familywise=familywise,
        _seed=runner.seed,
        _group=group,
        _parts=parts,
        _table=table,
    )


def _gathered(
    table: Table, parts: dict[Hashable, OutlierResult], read: Callable[[OutlierResult], Any]
) -> Array:
    """Put what is read from each group's result at that group's rows."""
    values = np.empty(table.n)
    for part in parts.values():
        values[np.searchsorted(table.positions, part.positions)] = read(part)
    return values


def _divisor_ratio(metric: Metric, n: int) -> float:
    """Return a squared distance over its metric's: the classical divisors are n - 1 and n."""
    return 1 - 1 / n if isinstance(metric, Classical) else 1.0


def _analyse_whole(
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
    limit *= float(np.sqrt(_divisor_ratio(metric, table.n)))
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
