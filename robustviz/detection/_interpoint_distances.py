"""Generalised distances between rows, and their F plot."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from .._core.arguments import check_choice
from .._core.batching import make_runner
from .._core.docstrings import documented
from .._core.errors import listing
from .._core.linalg import squared_norms
from .._core.pickles import public
from .._core.results import TableResult
from .._core.row_order import table_order
from .._core.table import prepare
from .._core.types import Array, Columns, Data, NanPolicy, Positions, Rows, Seed, Variable, Workers
from .._core.usable import suggesting_columns
from ..distances._metrics import make_metric
from ..distributions._analysis import fit_values
from ..distributions._laws import as_law
from ..distributions._result import ProbabilityResult
from ..distributions._short_samples import ShortSamples, short_length
from ..distributions._statistic_plots import ALPHA, Null, judge_statistic
from ..estimates._fits import normal_whitened
from ..estimates._help import ESTIMATOR
from ..estimates._methods import make_estimator
from ..estimates._names import COVARIANCES, display_name
from ..estimates._pairs import MOST_PAIRED_ROWS, pairs, partners
from ..estimates._table_fit import fit_table


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class InterpointDistances(TableResult):
    """Mahalanobis distances between pairs of rows.

    Attributes
    ----------
    distances : pandas.Series
        Not squared, indexed by the labels of the two rows.
    estimator : str
    """

    distances: "pd.Series[float]"
    estimator: str

    @documented(ALPHA)
    def probability(
        self, *, alpha: float = 0.05, rng: Seed = 0, workers: Workers = None, progress: bool = True
    ) -> ProbabilityResult:
        """Return the F(k, n - k - 1) plot of the pairs.

        Pairs share rows, so the bands and flags come from whole simulated normal samples.

        Parameters
        ----------
        {alpha, rng, workers, progress}
        """
        n = self._table.n
        k = self._table.k
        count = len(self.distances)
        values = _as_f(self.distances.to_numpy() ** 2, n, k, self.estimator)
        series = pd.Series(values, index=self.distances.index, name="interpoint distance, as F")
        m = short_length(n)
        length = count if m == n else m * partners(m)
        metric = make_metric(self.estimator)
        null = Null(
            partial(_null_pairs, n, k, self.estimator),
            numbers=max(count * k, metric.numbers(n, k)),
            seconds=1e-8 * count * (k + 3) + metric.seconds(n, k),
            short=ShortSamples(partial(_null_pairs, m, k, self.estimator), length, "positive"),
        )
        law = replace(as_law("f", (k, n - k - 1)), scale=1.0)
        fitted = fit_values(prepare(series), series, law)
        return judge_statistic(fitted, null, alpha, make_runner(rng, workers, progress))

    def to_frame(self) -> pd.DataFrame:
        """Return each pair's distance."""
        return self.distances.to_frame()

    def _lines(self) -> list[str]:
        far = self.distances.nlargest(1)
        is_sampled = self._table.n > MOST_PAIRED_ROWS
        sampled = ", sampled so that each row is in as many" if is_sampled else ""
        return [
            f"Interpoint {display_name(self.estimator)} distances",
            f"{len(self.distances):,} pairs{sampled}",
            f"largest {far.iloc[0]:.2f}, between {listing(far.index[0])}",
        ]


@documented(ESTIMATOR)
@suggesting_columns()
def interpoint_distances(
    data: Data,
    *,
    estimator: str = "classical",
    columns: Columns = None,
    labels: Variable = None,
    exclude: Rows = None,
    nan_policy: NanPolicy = "omit",
    rng: Seed = 0,
) -> InterpointDistances:
    """Measure the Mahalanobis distance between rows; an outlier is far from all the others.

    Past 200 rows, pairs are sampled so that every row is in the same number, at least eight.

    Parameters
    ----------
    {data, estimator, columns, labels, exclude, nan_policy, rng}

    Returns
    -------
    InterpointDistances

    See Also
    --------
    plot_interpoint : Draws the distances between rows.
    dendrogram : Clusters the rows by their distances.

    References
    ----------
    {gnanadesikan1972}

    Examples
    --------
    >>> len(rv.interpoint_distances(rv.datasets.load("stars")).distances)
    1081
    """
    method = make_estimator(check_choice("estimator", estimator, COVARIANCES))
    runner = make_runner(rng)
    table = prepare(data, columns=columns, labels=labels, exclude=exclude, nan_policy=nan_policy)
    table.require_rows(table.k + 2, "interpoint distances")
    whitened = fit_table(table, method, runner.for_search()).whitened
    i, j = pairs(table.n, runner.stream(0).generator())
    if table.n > MOST_PAIRED_ROWS:
        order = table_order(table)
        i = order[i]
        j = order[j]
    names = table.labels.to_flat_index()
    index = pd.MultiIndex.from_arrays([names[i], names[j]], names=["first", "second"])
    distances = pd.Series(np.sqrt(_pair_squares(whitened, i, j)), index=index, name="distance")
    return InterpointDistances(distances=distances, estimator=estimator, _table=table)


def _pair_squares(whitened: Array, i: Positions, j: Positions) -> Array:
    return squared_norms(whitened.take(i, axis=-1) - whitened.take(j, axis=-1))


def _as_f(squares: Array, n: int, k: int, estimator: str) -> Array:
    """Transform a classical square, 2(n - 1) Beta, to F; a robust one has no bound to undo."""
    if estimator != "classical":
        return squares / (2 * k)
    share = np.minimum(squares / (2 * (n - 1)), 1 - 1e-15)
    return np.asarray((n - k - 1) / k * share / (1 - share))


def _null_pairs(n: int, k: int, estimator: str, rng: np.random.Generator, size: int) -> Array:
    whitened = normal_whitened(make_estimator(estimator), (size, k, n), rng)
    return _as_f(_pair_squares(whitened, *pairs(n, rng)), n, k, estimator)
