"""A table's ordered Mahalanobis distances, judged against their envelope."""

import pickle
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._core.batching import Runner, make_runner
from .._core.docstrings import documented
from .._core.errors import DataError
from .._core.pickles import public, stored
from .._core.pvalues import format_pvalue
from .._core.results import TableResult, format_flagged, percent, shape_hint
from .._core.table import Table, prepare
from .._core.types import Columns, Data, NanPolicy, Rows, Seed, Variable, Workers
from .._core.usable import suggesting_columns
from ..distances._metrics import make_metric
from ..estimates._names import display_name
from ._combined_test import (
    DISTANCES,
    JOINT_STREAM,
    SPARE_ROWS,
    Normality,
    Plan,
    default_samples,
    joint_test,
)
from ._cutoffs import null_model
from ._envelope import Envelope, Problem, build_envelope, envelope
from ._reference_fits import fit_reference
from ._references import Normal
from ._rounding import Rounding
from ._twins import moved_limits, twin_of


@stored("OMDSettings")
@dataclass(frozen=True)
class _Settings:
    """The choices that repeat an analysis on other rows."""

    estimator: str
    method: str
    reference: object  # None once a sampler has been lost in pickling
    alpha: float
    n_sim: int | None
    seed: tuple[int, ...]

    def __getstate__(self) -> dict[str, Any]:
        try:
            pickle.dumps(self.reference)
        except (pickle.PicklingError, AttributeError, TypeError):
            return {**vars(self), "reference": None}
        return vars(self)


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class OMDResult(TableResult):
    """A table's distances, their envelope, and the global test.

    Attributes
    ----------
    distances : pandas.Series
        Each row's distance, in input order. The classical covariance has divisor n.
    envelope : Envelope
        Where the ordered distances should lie. It allows for any coarse rounding.
    statistic : float
        The largest departure of an ordered distance from its median, as a normal score.
    pvalue : float
        The global test's p-value. It is at most alpha exactly when an ordered distance leaves the
        simultaneous band. Distances have no direction, so see `other_departures` too.
    flagged : pandas.Index
        The labels of the rows beyond `envelope.cutoff`, in input order. A sample from the
        reference has any such row with probability alpha.
    fitted_reference : MultivariateT, GumbelExponential or None
        The reference with its estimated parameter, for reference="t" or "gumbel".
    columns, ignored_columns, dropped, excluded : pandas.Index
        The columns used and not used, and the rows dropped for missing values or left out.
    """

    distances: "pd.Series[float]"
    envelope: Envelope
    statistic: float
    pvalue: float
    flagged: pd.Index
    fitted_reference: object
    _settings: _Settings

    @property
    def is_flagged(self) -> "pd.Series[bool]":
        """Whether each row is flagged."""
        return self._table.by_row(self.distances.to_numpy() > self.envelope.cutoff, "flagged")

    @documented()
    def without(
        self, rows: Rows = None, *, workers: Workers = None, progress: bool = True
    ) -> "OMDResult":
        """Delete rows and look again, with the same settings and labels.

        Parameters
        ----------
        {rows, workers, progress}

        Examples
        --------
        >>> first = rv.omd(rv.datasets.load("hbk"), columns=["X1", "X2", "X3"])
        >>> first.flagged.tolist(), first.without().excluded.tolist()
        ([13], [13])
        """
        if self._settings.reference is None:
            raise ValueError(
                "This result's sampler could not be pickled with it. Call omd with `exclude=`."
            )
        table = self._table.without_rows(rows, self.is_flagged.to_numpy())
        runner = make_runner(0, workers, progress).reseeded(self._settings.seed)
        return _analyse(table, self._settings, runner)

    def other_departures(self) -> tuple[str, ...]:
        """Return what the other statistics of `normality_test` reject normality for, at alpha.

        They are computed at each call, and when the result is printed or drawn. The tuple is empty
        if that test does not reject, or the reference is not the normal.

        Examples
        --------
        >>> rv.omd(rv.datasets.load("iris")).other_departures()
        ('overall shape', 'skewness')
        """
        table = self._table
        if self.envelope.reference != str(Normal()) or table.n < table.k + SPARE_ROWS:
            return ()
        runner = Runner(self._settings.seed)
        try:
            normality = normality_of(omd_of(table, runner), runner)
        except DataError:  # A robust estimator can measure rows whose covariance is singular.
            return ()
        names = normality.rejecting(self.envelope.alpha)
        return tuple(normality.tests[name].departure for name in names if name != DISTANCES)

    def to_frame(self) -> pd.DataFrame:
        """Return each row's distance, rank, bands and verdicts, in input order."""
        distances = self.distances.to_numpy()
        ranks = np.argsort(np.argsort(distances, kind="stable"))
        frame = self.envelope.to_frame().iloc[ranks].reset_index()
        frame.insert(0, "distance", distances)
        frame["outside_pointwise"] = ~frame["distance"].between(frame["lower"], frame["upper"])
        frame["outside_simultaneous"] = ~frame["distance"].between(
            frame["simultaneous_lower"], frame["simultaneous_upper"]
        )
        frame["flagged"] = self.is_flagged.to_numpy()
        return frame.set_axis(self.distances.index)

    def _lines(self) -> list[str]:
        band = self.envelope
        fitted = self.fitted_reference is not None
        kind = "fitted " if fitted else ""
        place = "leave" if self.pvalue <= band.alpha else "stay within"
        others = []
        if departures := self.other_departures():
            link = "also" if self.pvalue <= band.alpha else "but"
            others = [f"{link} rv.normality_test rejects normality, for {', '.join(departures)}"]
        return [
            f"Ordered {display_name(band.estimator)} distances against the {kind}"
            f"{band.reference} reference",
            f"{format_pvalue(self.pvalue, band.n_sim)}: the distances {place} the "
            f"{percent(1 - band.alpha)} simultaneous band"
            + (" (fitting tends to make the test conservative)" if fitted else ""),
            *others,
            f"flagged, beyond {band.cutoff:.2f}: {format_flagged(self.flagged)}",
            *shape_hint(len(self.flagged)),
            f"envelope: {band.method}, {band.n_sim:,} samples",
        ]


@documented(envelope)
@suggesting_columns()
def omd(
    data: Data,
    *,
    estimator: str = "classical",
    method: str = "auto",
    reference: object = "normal",
    alpha: float = 0.05,
    n_sim: int | None = None,
    columns: Columns = None,
    labels: Variable = None,
    exclude: Rows = None,
    nan_policy: NanPolicy = "omit",
    rng: Seed = 0,
    workers: Workers = None,
    progress: bool = True,
) -> OMDResult:
    """Test whether rows come from a reference distribution, and flag those that lie too far out.

    The ordered Mahalanobis distances (OMDs) are compared with their envelope under the reference.
    They cannot see skewness: `normality_test` is the fuller test of normality, and the summary and
    the figure say when its other statistics reject.

    Parameters
    ----------
    {data, estimator, method}
    {reference}
        Or "t" or "gumbel", to fit that family's parameter to the data, which tends to make the
        p-value conservative.
    {alpha, n_sim, columns, labels, exclude, nan_policy, rng, workers, progress}

    Returns
    -------
    OMDResult

    Raises
    ------
    DataError
        For infinities, numbers stored as text, constant or collinear columns, or fewer than
        k + 2 rows.

    See Also
    --------
    plot_omd : Draws the distances in their envelope.
    plot_omd_linked : Draws them beside the data, with linked selection.
    normality_test : The fuller test of normality.

    References
    ----------
    {omd_paper, gnanadesikan1972}

    Examples
    --------
    >>> result = rv.omd(rv.datasets.load("hbk"), columns=["X1", "X2", "X3"])
    >>> result.pvalue < 0.001, result.flagged.tolist()
    (True, [13])
    """
    make_metric(estimator)
    runner = make_runner(rng, workers, progress)
    table = prepare(data, columns=columns, labels=labels, exclude=exclude, nan_policy=nan_policy)
    settings = _Settings(estimator, method, reference, alpha, n_sim, runner.seed)
    return _analyse(table, settings, runner)


def omd_of(
    table: Table, runner: Runner, reference: object = "normal", n_sim: int | None = None
) -> OMDResult:
    """Analyse a prepared table by classical distances."""
    settings = _Settings("classical", "auto", reference, 0.05, n_sim, runner.seed)
    return _analyse(table, settings, runner)


def normality_of(distances: OMDResult, runner: Runner, n_sim: int | None = None) -> Normality:
    """Join the other tests of normality to a result of `omd_of` that had this runner."""
    table = distances._table
    tested = (distances.statistic, distances.pvalue)
    n_sim = n_sim or default_samples(table)
    return joint_test(table, Plan.of(table), tested, runner.stream(JOINT_STREAM), n_sim)


def _analyse(table: Table, settings: _Settings, runner: Runner) -> OMDResult:
    # With k + 1 rows every distance is sqrt(k), whatever the data.
    table.require_rows(table.k + 2, "an OMD analysis")
    metric = make_metric(settings.estimator)
    search = runner.for_search()
    distances = np.sqrt(metric.table_squares(table, search))
    reference, fitted = fit_reference(settings.reference, table)
    if isinstance(reference, Normal):
        metric, reference = null_model(metric, table, runner)
    problem = Problem(table.n, table.k, metric, reference)
    rounding = Rounding.of(table)
    is_exact = settings.method in ("auto", "exact")
    if rounding and rounding.can_be_simulated and problem.standard and is_exact:
        problem = problem._replace(reference=rounding.normal())
        rounding = None
    band, bands = build_envelope(problem, settings.method, settings.alpha, settings.n_sim, runner)
    tested = np.sort(distances)
    if rounding:
        twin = twin_of(table, rounding)
        recorded = tested
        tested = np.sort(np.sqrt(metric.table_squares(twin, search)))
        band = replace(band, **moved_limits(bands, recorded, tested))
    statistic, pvalue = bands.test(tested)
    return OMDResult(
        distances=table.by_row(distances, "distance"),
        envelope=band,
        statistic=statistic,
        pvalue=pvalue,
        flagged=table.labels[distances > band.cutoff],
        fitted_reference=reference if fitted else None,
        _settings=settings,
        _table=table,
    )
