"""Canonical correlations of two sets of variables, and each row's part in them."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from .._core.arguments import check_between, check_choice
from .._core.batching import Runner, make_runner
from .._core.errors import DataError, listing
from .._core.linalg import squared_norms
from .._core.pickles import public
from .._core.results import TableResult
from .._core.roles import gather
from .._core.table import Table
from .._core.types import Array, Columns, Data, NanPolicy, Rows, Seed, Variable, Workers
from ..distances._metrics import make_metric
from ..envelopes._laws import Law
from ..envelopes._probability_result import ProbabilityResult, simulated_probability
from ..estimates._fits import normal_whitened
from ..estimates._methods import make_estimator
from ..estimates._names import COVARIANCES, display_name
from ..estimates._table_fit import fit_table
from ._components import numbered, signs


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Canonical(TableResult):
    """The pairs of linear combinations of x and of y that correlate the most.

    Attributes
    ----------
    correlations : pandas.Series
    x_coefficients, y_coefficients : pandas.DataFrame
        They apply to the centred variables, and give variates of variance 1.
    scores : pandas.DataFrame
        The variates: U1, U2, ... of x, then V1, V2, ... of y.
    influence : pandas.Series
        x2: the product of 1 - r^2 over the correlations, divided by the same without the row. It
        is below 1 for a row that strengthens the relation, and above for one that weakens it. With
        a robust estimator it is the first-order form of that ratio.
    estimator : str
    """

    correlations: "pd.Series[float]"
    x_coefficients: pd.DataFrame
    y_coefficients: pd.DataFrame
    scores: pd.DataFrame
    influence: "pd.Series[float]"
    estimator: str
    _seed: tuple[int, ...]

    def probability(
        self, *, alpha: float = 0.05, rng: Seed = 0, workers: Workers = None, progress: bool = True
    ) -> ProbabilityResult:
        """Return the normal plot of log x2.

        The bands and flags come from simulated normal samples that have the same correlations.
        """
        n, k, metric = self._table.n, self._table.k, make_metric(self.estimator)
        shape = (n, len(self.x_coefficients), k)
        return simulated_probability(
            self._table,
            self._table.by_row(np.log(self.influence.to_numpy()), "log x2"),
            Law("normal"),
            partial(_null_influence, shape, self.correlations.to_numpy(), self.estimator),
            check_between("alpha", alpha, 0, 1),
            make_runner(rng, workers, progress),
            numbers=metric.numbers(n, k),
            seconds=metric.seconds(n, k) + 4e-8 * n * k,
        )

    def without(self, rows: Rows) -> "Canonical":
        """Delete rows and look again; see `OMDResult.without`."""
        table = self._table.without_rows(rows, np.zeros(self._table.n, bool))
        return _analyse(table, len(self.x_coefficients), self.estimator, self._seed)

    def to_frame(self) -> pd.DataFrame:
        """Return each row's variates and x2."""
        return self.scores.assign(x2=self.influence.to_numpy())

    def _lines(self) -> list[str]:
        top = np.argsort(-np.abs(np.log(self.influence.to_numpy())))[:3]
        return [
            f"Canonical correlations of {listing(self.x_coefficients.index)} with "
            f"{listing(self.y_coefficients.index)}: {display_name(self.estimator)}",
            f"correlations: {', '.join(f'{r:.3f}' for r in self.correlations.iloc[:8])}",
            f"most influential rows: {listing(self._table.labels[top])}",
        ]


def canonical(
    data: Data = None,
    *,
    x: Columns,
    y: Columns,
    estimator: str = "classical",
    labels: Variable = None,
    exclude: Rows = None,
    nan_policy: NanPolicy = "omit",
    rng: Seed = 0,
) -> Canonical:
    """Find the linear relations between two sets of variables, and the rows that induce them.

    Parameters
    ----------
    data : table, optional
        An array, nested list, mapping, or pandas or polars frame. Rows are observations.
    x, y : names or vectors
        The two sets.
    estimator, labels, exclude, nan_policy, rng
        As in `pca_residuals`.

    Returns
    -------
    Canonical

    Examples
    --------
    >>> sepal, petal = ["Sepal.Length", "Sepal.Width"], ["Petal.Length", "Petal.Width"]
    >>> rv.canonical(rv.datasets.load("iris"), x=sepal, y=petal).correlations.round(3).tolist()
    [0.941, 0.124]
    """
    check_choice("estimator", estimator, COVARIANCES)
    roles = gather(data, x=x, y=y)
    if not all(roles.names.values()):
        raise DataError("`x` and `y` must each name at least one variable.")
    table = roles.table(roles.names["x"] + roles.names["y"], [], labels, exclude, nan_policy)
    return _analyse(table, len(roles.names["x"]), estimator, make_runner(rng).seed)


def _analyse(table: Table, p: int, estimator: str, seed: tuple[int, ...]) -> Canonical:
    table.require_rows(table.k + 2, "a canonical analysis")
    found = fit_table(table, make_estimator(estimator), Runner(seed))
    centered = (table.values - found.location).T / found.scale[:, None]
    # The map from whitened rows to the data is a root of the covariance that has lost no digits.
    root = np.linalg.lstsq(found.whitened.T, centered.T)[0]
    (first, x_root), (second, y_root) = np.linalg.qr(root[:, :p]), np.linalg.qr(root[:, p:])
    left, correlations, right = np.linalg.svd(first.T @ second, full_matrices=False)
    a, b = np.linalg.solve(x_root, left), np.linalg.solve(y_root, right.T)
    flip = signs(a.T).T
    parts = first.T @ found.whitened, second.T @ found.whitened
    logs = _log_influence(
        found.squares(), squared_norms(parts[0]), squared_norms(parts[1]), estimator
    )
    u, v = numbered("U", len(correlations)), numbered("V", len(correlations))
    scores = np.column_stack([parts[0].T @ left * flip, parts[1].T @ right.T * flip])
    return Canonical(
        correlations=pd.Series(
            np.minimum(correlations, 1), range(1, len(u) + 1), name="correlation"
        ),
        x_coefficients=pd.DataFrame(a * flip / found.scale[:p, None], table.columns[:p], u),
        y_coefficients=pd.DataFrame(b * flip / found.scale[p:, None], table.columns[p:], v),
        scores=pd.DataFrame(scores, table.labels, u.append(v)),
        influence=table.by_row(np.exp(logs), "x2"),
        estimator=estimator,
        _seed=seed,
        _table=table,
    )


def _log_influence(both: Array, first: Array, second: Array, estimator: str) -> Array:
    """Return log x2 from the squared distances in both sets together, and in each."""
    n = both.shape[-1]
    if estimator != "classical":
        return np.asarray(np.clip((both - first - second) / (n - 1), -700, 700))
    logs = np.log(np.maximum(1 - np.array([both, first, second]) * n / (n - 1) ** 2, 1e-16))
    return np.asarray(logs[1] + logs[2] - logs[0])


def _null_influence(
    shape: tuple[int, int, int],
    correlations: Array,
    estimator: str,
    rng: np.random.Generator,
    size: int,
) -> Array:
    """Draw normal samples whose own canonical correlations are exactly those observed."""
    (n, p, k), r = shape, correlations[:, None]
    whitened = normal_whitened(make_estimator(estimator), (size, k, n), rng)
    second = whitened[:, p:].copy()
    second[:, : len(r)] = r * whitened[:, : len(r)] + np.sqrt(1 - r**2) * second[:, : len(r)]
    return _log_influence(
        squared_norms(whitened), squared_norms(whitened[:, :p]), squared_norms(second), estimator
    )
