"""The test of multivariate normality."""

from dataclasses import dataclass

import pandas as pd

from .._core.arguments import check_between
from .._core.batching import make_runner
from .._core.docstrings import documented
from .._core.pickles import public
from .._core.pvalues import check_n_sim, format_pvalue
from .._core.results import TableResult, percent
from .._core.table import prepare
from .._core.types import Columns, Data, NanPolicy, Rows, Seed, Variable, Workers
from .._core.usable import suggesting_columns
from ..envelopes._normality import SPARE_ROWS, Outcome, default_samples
from ..envelopes._omd import normality_of, omd_of


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class NormalityTest(TableResult):
    """Four tests of multivariate normality, and one p-value for them all.

    Attributes
    ----------
    pvalue : float
        The share of normal samples whose least p-value is as small as this table's.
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

    def to_frame(self) -> pd.DataFrame:
        """Return each test's `statistic`, `pvalue`, `usual_pvalue` and `departure`.

        `pvalue` is simulated and allows for rounding. `statistic` and `usual_pvalue` are the
        large-sample figures that journals quote, of the data as recorded. The ordered distances
        have no such form, so both p-values are that of `omd`.
        """
        return self._tests.copy()

    def _lines(self) -> list[str]:
        verdict = "no departure from normal is shown"
        if self.pvalue <= self.alpha:
            verdict = "not normal"
        lines = [
            "Test of multivariate normality",
            f"{format_pvalue(self.pvalue, self.n_sim)} for the four tests together: {verdict} at "
            f"{percent(self.alpha)}",
        ]
        for name, test in self._tests.iterrows():
            line = f"{name} {test['statistic']:.4g}, {format_pvalue(test['pvalue'], self.n_sim)}"
            rejects = test["departure"] in self.departures
            lines.append(f"{line}: {test['departure']}" if rejects else line)
        if self._paired_rows < self._table.n:
            lines.append(f"Henze-Zirkler is of a sample of {self._paired_rows:,} rows")
        if self._rounded:
            lines.append("the p-values allow for rounding")
        return lines


@documented()
@suggesting_columns()
def normality_test(
    data: Data,
    *,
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
    {data}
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
    table = prepare(data, columns=columns, labels=labels, exclude=exclude, nan_policy=nan_policy)
    table.require_rows(table.k + SPARE_ROWS, "a test of normality")
    n_sim = check_n_sim(n_sim, default_samples(table), alpha)
    normality = normality_of(omd_of(table, runner), runner, n_sim)
    names = pd.Index(list(normality.tests), name="test")
    return NormalityTest(
        pvalue=normality.pvalue,
        departures=tuple(normality.tests[name].departure for name in normality.rejecting(alpha)),
        alpha=alpha,
        n_sim=n_sim,
        _tests=pd.DataFrame(list(normality.tests.values()), names, list(Outcome._fields)),
        _paired_rows=normality.paired_rows,
        _rounded=normality.rounded,
        _table=table,
    )
