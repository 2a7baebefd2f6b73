"""The test of multivariate normality."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from .._core.arguments import check_between, without_none
from .._core.batching import Runner, make_runner
from .._core.docstrings import documented
from .._core.errors import listing
from .._core.frames import is_model
from .._core.groups import in_each_group, prepare_grouped
from .._core.pickles import public
from .._core.pvalues import check_n_sim, combined_evidence, combined_pvalue, format_pvalue
from .._core.results import TableResult, first_lines, percent
from .._core.table import Table
from .._core.types import Columns, Data, NanPolicy, Rows, Seed, Variable, Workers
from .._core.usable import suggesting_columns
from ..envelopes._combined_test import JOINT_STREAM, SPARE_ROWS, Normality, Outcome, default_samples
from ..envelopes._omd import normality_of, omd_of
from ..residuals._model import ModelResiduals, model_of, model_residuals
from ._residual_normality import residual_normality


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class NormalityTest(TableResult):
    """Four tests of multivariate normality, and one p-value for them all.

    Attributes
    ----------
    pvalue : float
        The share of normal samples whose least p-value is as small as this table's. With `group`,
        it is the one p-value that every group is normal.
    departures : tuple of str
        What the tests that reject at alpha respond to, the surest first: "skewness", "heavy tails",
        "light tails", "overall shape" or "distances from the centre". Empty if `pvalue` is above
        alpha.
    alpha : float
        The level at which departures are named.
    n_sim : int
        The number of simulated normal samples.
    """

    pvalue: float
    departures: tuple[str, ...]
    alpha: float
    n_sim: int
    _tests: pd.DataFrame
    _paired_rows: int
    _rounded: bool
    _is_grouped: bool = False
    _of: str = ""  # what was tested, if it was not the data themselves

    def to_frame(self) -> pd.DataFrame:
        """Return each test's `statistic`, `pvalue`, `usual_pvalue` and `departure`.

        `pvalue` is simulated and allows for rounding. `statistic` and `usual_pvalue` are the
        large-sample figures that journals quote, of the data as recorded. The ordered distances
        have no such form, so both p-values are that of `omd`.

        With `group` there is a row for each group: its `n`, joint `pvalue` and `departures`, and
        then those three figures of each test.
        """
        return self._tests.copy()

    def _lines(self) -> list[str]:
        verdict = "no departure from normal is shown"
        if self.pvalue <= self.alpha:
            verdict = "not normal"
        heading = "Test of multivariate normality"
        if self._of:
            heading += f", of the {self._of}"
        together = "the four tests"
        if self._is_grouped:
            heading += f" within each {listing([self._tests.index.name])}"
            together = "all the groups"
        lines = [
            heading,
            f"{format_pvalue(self.pvalue, self.n_sim)} for {together} together: {verdict} at "
            f"{percent(self.alpha)}",
            *(self._group_lines() if self._is_grouped else self._test_lines()),
        ]
        if self._paired_rows < self._table.n:
            lines.append(f"Henze-Zirkler is of a sample of {self._paired_rows:,} rows")
        if self._rounded:
            lines.append("the p-values allow for rounding")
        return lines

    def _test_lines(self) -> list[str]:
        lines = []
        for name, test in self._tests.iterrows():
            line = f"{name} {test['statistic']:.4g}, {format_pvalue(test['pvalue'], self.n_sim)}"
            rejects = test["departure"] in self.departures
            lines.append(f"{line}: {test['departure']}" if rejects else line)
        return lines

    def _group_lines(self) -> list[str]:
        lines = []
        for level, group in self._tests.iterrows():
            line = f"{listing([level])} (n = {group['n']:,}): "
            line += format_pvalue(group["pvalue"], self.n_sim)
            lines.append(f"{line}: {group['departures']}" if group["departures"] else line)
        return first_lines(lines, "group")


@documented()
@suggesting_columns()
def normality_test(
    data: Data,
    *,
    group: Variable = None,
    alpha: float = 0.05,
    n_sim: int | None = None,
    columns: Columns = None,
    labels: Variable = None,
    exclude: Rows = None,
    nan_policy: NanPolicy = "omit",
    rng: Seed = 0,
    workers: Workers = None,
    progress: bool = True,
) -> NormalityTest:
    """Test whether rows come from a multivariate normal distribution.

    Mardia's skewness and kurtosis, Henze and Zirkler's statistic and the ordered distances of `omd`
    each see departures that the others miss. The least of their p-values is calibrated in simulated
    normal samples. Rounding is not counted as a departure.

    Henze and Zirkler's statistic sums over pairs of rows, so it takes a sample of at most 5,000
    rows; with more than eight columns, of 200 rows or ten for each column. The others use all.

    Parameters
    ----------
    data : table, ModelResiduals or fitted model
        An array, nested list, mapping, or pandas or polars frame. Rows are observations. Or the
        result of `model_residuals`, or a fitted statsmodels OLS model, whose errors are then tested
        by its least squares residuals, allowing for the design.
    group : column name or vector, optional
        Each group is tested about its own mean and covariance, as before a MANOVA, and their
        p-values are joined into one.
    alpha : float
        The level at which departures are named.
    n_sim : int, optional
        The number of simulated samples, by default 4,999 up to 100 rows and 1,999 beyond; with over
        20 columns, 499.
    {columns, labels, exclude, nan_policy, rng, workers, progress}

    Returns
    -------
    NormalityTest
        The joint p-value, the departures that were detected, and each test's own figures.

    Raises
    ------
    DataError
        If a column is constant, is not numeric or holds an infinity, if the columns are collinear,
        or if k columns have fewer than k + 4 rows.

    See Also
    --------
    omd : Tests the ordered Mahalanobis distances alone.
    plot_omd : Draws those distances within their envelope.
    model_residuals : Fits a linear model to several responses.
    diagnose : Says why a table is not normal, and what to do.

    References
    ----------
    {mardia1970, henze1990, omd_paper}

    Examples
    --------
    >>> result = rv.normality_test(rv.datasets.load("iris"))
    >>> result.pvalue < 0.01, "skewness" in result.departures
    (True, True)
    """
    alpha = check_between("alpha", alpha, 0, 1)
    runner = make_runner(rng, workers, progress)
    if is_model(data):
        data = model_residuals(data, labels=labels, exclude=exclude, nan_policy=nan_policy)
        labels = None
        exclude = None
    if isinstance(data, ModelResiduals):
        if picks := without_none(group=group, columns=columns, labels=labels, exclude=exclude):
            raise TypeError(f"A model has its own rows and responses: omit {listing(list(picks))}.")
        return _test_model(data, alpha, n_sim, runner)
    table, name = prepare_grouped(
        data, group, columns=columns, labels=labels, exclude=exclude, nan_policy=nan_policy
    )
    if name is None:
        return _test_table(table, alpha, n_sim, runner)
    return _test_groups(table, name, alpha, n_sim, runner)


def _test_table(table: Table, alpha: float, n_sim: int | None, runner: Runner) -> NormalityTest:
    table.require_rows(table.k + SPARE_ROWS, "a test of normality")
    n_sim = check_n_sim(n_sim, default_samples(table), alpha)
    return _result(table, normality_of(omd_of(table, runner), runner, n_sim), alpha)


def _test_model(
    model: ModelResiduals, alpha: float, n_sim: int | None, runner: Runner
) -> NormalityTest:
    responses, design = model_of(model)
    n_sim = check_n_sim(n_sim, default_samples(responses), alpha)
    residuals, normality = residual_normality(responses, design, runner, n_sim)
    predictors = listing(model.predictors.index) or "a constant"
    return replace(
        _result(residuals, normality, alpha), _of=f"least squares residuals on {predictors}"
    )


def _test_groups(
    table: Table, name: Hashable, alpha: float, n_sim: int | None, runner: Runner
) -> NormalityTest:
    parts = in_each_group(
        table, name, partial(_test_table, alpha=alpha, n_sim=n_sim, runner=runner)
    )
    n_sim = min(part.n_sim for part in parts.values())
    pvalues = np.array([part.pvalue for part in parts.values()])
    pvalue = combined_pvalue(pvalues, n_sim, runner.stream(JOINT_STREAM + 1).generator())

    # A departure is named if its own test rejects over all the groups.
    evidence = {}
    for _, tests in pd.concat([part._tests for part in parts.values()]).groupby("test", sort=False):
        plainest = tests["departure"].iloc[int(tests["pvalue"].argmin())]
        evidence[plainest] = float(combined_evidence(tests["pvalue"].to_numpy()))
    departures = [
        each for each in sorted(evidence, key=evidence.__getitem__) if evidence[each] <= alpha
    ]
    levels = pd.Index(list(parts), name=name, tupleize_cols=False)
    return NormalityTest(
        pvalue=pvalue,
        departures=tuple(departures) if pvalue <= alpha else (),
        alpha=alpha,
        n_sim=n_sim,
        _tests=pd.DataFrame([_group_line(part) for part in parts.values()], levels),
        _paired_rows=sum(part._paired_rows for part in parts.values()),
        _rounded=any(part._rounded for part in parts.values()),
        _is_grouped=True,
        _table=table,
    )


def _group_line(part: NormalityTest) -> dict[str, object]:
    """Return a group's size and joint verdict, and then each test's figures."""
    line = {"n": len(part.labels), "pvalue": part.pvalue, "departures": ", ".join(part.departures)}
    for name, test in part._tests.iterrows():
        line[str(name)] = test["statistic"]
        line[f"{name} pvalue"] = test["pvalue"]
        line[f"{name} usual_pvalue"] = test["usual_pvalue"]
    return line


def _result(table: Table, normality: Normality, alpha: float) -> NormalityTest:
    names = pd.Index(list(normality.tests), name="test")
    return NormalityTest(
        pvalue=normality.pvalue,
        departures=tuple(normality.tests[name].departure for name in normality.rejecting(alpha)),
        alpha=alpha,
        n_sim=normality.n_sim,
        _tests=pd.DataFrame(list(normality.tests.values()), names, list(Outcome._fields)),
        _paired_rows=normality.paired_rows,
        _rounded=normality.rounded,
        _table=table,
    )
