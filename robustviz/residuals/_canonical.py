"""Canonical correlations of two or more sets of variables, and each row's part in them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from .._core.arguments import check_choice
from .._core.batching import Runner, make_runner
from .._core.docstrings import documented
from .._core.errors import DataError, listing
from .._core.linalg import squared_norms
from .._core.pickles import public
from .._core.results import TableResult
from .._core.table import Table
from .._core.types import Array, Columns, Data, NanPolicy, Rows, Seed, Variable, Workers
from .._core.variables import gather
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
from ..estimates._table_fit import TableFit, fit_table
from ._principal_axes import numbered, signs

_LETTERS = "UVWXYZ"  # name each set's variates


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Canonical(TableResult):
    """The pairs of linear combinations of x and of y that correlate the most.

    Attributes
    ----------
    correlations : pandas.Series
        Of each stage's variates. With more than two sets, (the largest eigenvalue of their
        correlation matrix - 1) / (sets - 1), which is about their mean correlation.
    x_coefficients, y_coefficients : pandas.DataFrame
        They apply to the centred variables, and give variates of variance 1.
    other_coefficients : tuple of pandas.DataFrame
        The same for any further sets.
    scores : pandas.DataFrame
        The variates: U1, U2, ... of x, then V1, V2, ... of y, then W1, ... and so on.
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
    other_coefficients: tuple[pd.DataFrame, ...] = ()
    _seed: tuple[int, ...]

    @documented(ALPHA)
    def probability(
        self, *, alpha: float = 0.05, rng: Seed = 0, workers: Workers = None, progress: bool = True
    ) -> ProbabilityResult:
        """Return the normal plot of log x2.

        The bands and flags come from simulated normal samples that have the same correlations.

        Parameters
        ----------
        {alpha, rng, workers, progress}
        """
        n = self._table.n
        k = self._table.k
        metric = make_metric(self.estimator)
        bases = _bases(self._table, self._sizes(), self.estimator, self._seed)[0]
        m = short_length(n)
        null = Null(
            partial(_null_influence, n, n, bases, self.estimator),
            numbers=metric.numbers(n, k),
            seconds=metric.seconds(n, k) + 4e-8 * n * k,
            short=ShortSamples(partial(_null_influence, n, m, bases, self.estimator), m, "signed"),
        )
        values = self._table.by_row(np.log(self.influence.to_numpy()), "log x2")
        fitted = fit_values(self._table, values, as_law("normal"))
        return judge_statistic(fitted, null, alpha, make_runner(rng, workers, progress))

    @documented()
    def without(self, rows: Rows) -> "Canonical":
        """Delete rows and look again.

        Parameters
        ----------
        rows : label, labels or boolean mask
            The rows to delete. A label that repeats names all its rows.
        """
        table = self._table.without_rows(rows, np.zeros(self._table.n, bool))
        return _analyse(table, self._sizes(), self.estimator, self._seed)

    def to_frame(self) -> pd.DataFrame:
        """Return each row's variates and x2."""
        return self.scores.assign(x2=self.influence.to_numpy())

    def _sets(self) -> list[pd.DataFrame]:
        return [self.x_coefficients, self.y_coefficients, *self.other_coefficients]

    def _sizes(self) -> list[int]:
        return [len(coefficients) for coefficients in self._sets()]

    def _lines(self) -> list[str]:
        top = np.argsort(-np.abs(np.log(self.influence.to_numpy())))[:3]
        return [
            f"Canonical correlations of {' with '.join(listing(s.index) for s in self._sets())}: "
            f"{display_name(self.estimator)}",
            f"correlations: {', '.join(f'{r:.3f}' for r in self.correlations.iloc[:8])}",
            f"most influential rows: {listing(self._table.labels[top])}",
        ]


@documented(ESTIMATOR)
def canonical(
    data: Data = None,
    *,
    x: Columns,
    y: Columns,
    others: Sequence[Columns] = (),
    estimator: str = "classical",
    labels: Variable = None,
    exclude: Rows = None,
    nan_policy: NanPolicy = "omit",
    rng: Seed = 0,
) -> Canonical:
    """Find the linear relations between sets of variables, and the rows that induce them.

    Parameters
    ----------
    data : table, optional
        An array, nested list, mapping, or pandas or polars frame. Rows are observations.
    x, y : names or vectors
        Two sets.
    others : list of lists of names, optional
        Up to four further sets. Each stage then takes one variate from every set, uncorrelated
        with its set's earlier ones, so that the largest eigenvalue of their correlation matrix is
        greatest (Kettenring's MAXVAR).
    {estimator, labels, exclude, nan_policy}
    rng : int, numpy.random.Generator or None
        It does not change the result. `Canonical.probability` takes a seed of its own.

    Returns
    -------
    Canonical

    See Also
    --------
    plot_canonical : Draws the canonical variates.
    plot_components : Draws any two or three coordinates.

    References
    ----------
    {gnanadesikan1972}

    Examples
    --------
    >>> sepal, petal = ["Sepal.Length", "Sepal.Width"], ["Petal.Length", "Petal.Width"]
    >>> rv.canonical(rv.datasets.load("iris"), x=sepal, y=petal).correlations.round(3).tolist()
    [0.941, 0.124]
    """
    check_choice("estimator", estimator, COVARIANCES)
    if isinstance(others, str) or len(others) > len(_LETTERS) - 2:
        raise ValueError(f"`others` must be a list of up to four sets of names; got {others!r}.")
    roles = gather(data, x=x, y=y, **{f"others[{j}]": names for j, names in enumerate(others)})
    sets = list(roles.names.values())
    if not all(sets):
        raise DataError("`x`, `y` and any `others` must each name at least one variable.")
    table = roles.table([name for names in sets for name in names], [], labels, exclude, nan_policy)
    return _analyse(table, list(map(len, sets)), estimator, make_runner(rng).for_search().seed)


def _bases(
    table: Table, sizes: list[int], estimator: str, seed: tuple[int, ...]
) -> tuple[list[Array], list[Array], TableFit]:
    """Return each set's orthonormal basis among the whitened rows, its triangle, and the fit."""
    fit = fit_table(table, make_estimator(estimator), Runner(seed))
    centered = (table.values - fit.location).T / fit.scale[:, None]
    # The map from whitened rows to the data is a root of the covariance that has lost no digits.
    root = np.linalg.lstsq(fit.whitened.T, centered.T)[0]
    factors = [np.linalg.qr(part) for part in np.split(root, np.cumsum(sizes)[:-1], axis=1)]
    return [basis for basis, _ in factors], [triangle for _, triangle in factors], fit


def _stages(bases: list[Array]) -> tuple[Array, list[Array]]:
    """Return the correlations, and each set's directions in its own basis, a column a stage."""
    if len(bases) == 2:
        left, correlations, right = np.linalg.svd(bases[0].T @ bases[1], full_matrices=False)
        return correlations, [left, right.T]
    free = [np.eye(basis.shape[1]) for basis in bases]
    eigenvalues = []
    stages = []
    while min(sizes := [room.shape[1] for room in free]):
        joined = np.hstack([basis @ room for basis, room in zip(bases, free, strict=True)])
        _, lengths, axes = np.linalg.svd(joined, full_matrices=False)
        turns = [np.linalg.svd(part[None]) for part in np.split(axes[0], np.cumsum(sizes)[:-1])]
        free = [room @ turn.Vh.T * turn.U[0, 0] for room, turn in zip(free, turns, strict=True)]
        eigenvalues.append(lengths[0] ** 2)
        stages.append([room[:, 0] for room in free])
        free = [room[:, 1:] for room in free]
    directions = [np.transpose(stage_parts) for stage_parts in zip(*stages, strict=True)]
    return (np.array(eigenvalues) - 1) / (len(bases) - 1), directions


def _analyse(table: Table, sizes: list[int], estimator: str, seed: tuple[int, ...]) -> Canonical:
    table.require_rows(table.k + 2, "a canonical analysis")
    bases, triangles, fit = _bases(table, sizes, estimator, seed)
    correlations, directions = _stages(bases)
    flip = signs(np.linalg.solve(triangles[0], directions[0]).T).T
    ends = np.cumsum(sizes)
    coefficients = []
    scores = []
    for j, (basis, triangle, turn) in enumerate(zip(bases, triangles, directions, strict=True)):
        own = slice(ends[j] - sizes[j], ends[j])
        names = numbered(_LETTERS[j], len(correlations))
        weights = np.linalg.solve(triangle, turn * flip) / fit.scale[own, None]
        coefficients.append(pd.DataFrame(weights, table.columns[own], names))
        scores.append(pd.DataFrame(fit.whitened.T @ (basis @ turn * flip), columns=names))
    stages = range(1, len(correlations) + 1)
    return Canonical(
        correlations=pd.Series(np.minimum(correlations, 1), stages, name="correlation"),
        x_coefficients=coefficients[0],
        y_coefficients=coefficients[1],
        other_coefficients=tuple(coefficients[2:]),
        scores=pd.concat(scores, axis=1).set_axis(table.labels),
        influence=table.by_row(np.exp(_log_influence(fit.whitened, bases, estimator)), "x2"),
        estimator=estimator,
        _seed=seed,
        _table=table,
    )


def _log_influence(whitened: Array, bases: list[Array], estimator: str) -> Array:
    """Return log x2 from the squared distances in all the sets together, and in each."""
    n = whitened.shape[-1]
    squares = np.array([squared_norms(whitened), *(squared_norms(b.T @ whitened) for b in bases)])
    if estimator != "classical":
        return np.asarray(np.clip((squares[0] - squares[1:].sum(axis=0)) / (n - 1), -700, 700))
    logs = np.log(np.maximum(1 - squares * n / (n - 1) ** 2, 1e-16))
    return np.asarray(logs[1:].sum(axis=0) - logs[0])


def _null_influence(
    n: int, length: int, bases: list[Array], estimator: str, rng: np.random.Generator, size: int
) -> Array:
    """Draw normal samples whose own canonical correlations are exactly those observed.

    They have `length` rows, whose influence is scaled to that of one row in n.
    """
    whitened = normal_whitened(make_estimator(estimator), (size, len(bases[0]), length), rng)
    return _log_influence(whitened, bases, estimator) * (length / n)
