"""What deleting one row does to a correlation."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from .._core.batching import make_runner
from .._core.docstrings import documented
from .._core.errors import DataError, listing, named
from .._core.pickles import public
from .._core.results import TableResult
from .._core.scaling import constant_columns, standardize
from .._core.table import Table, prepare
from .._core.types import Array, Columns, Data, NanPolicy, Rows, Seed, Variable, Workers
from .._core.usable import suggesting_columns
from ..distributions._analysis import fit_values
from ..distributions._laws import as_law
from ..distributions._result import ProbabilityResult
from ..distributions._short_samples import ShortSamples, short_length
from ..distributions._statistic_plots import ALPHA, Null, judge_statistic
from ..estimates._fits import normal_whitened

_LARGEST = 1 - 1e-15  # keeps Fisher's z finite
_DOMINANT = 1e-4  # a row that leaves less than this share of a sum of squares is really deleted


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class DeletionCorrelations(TableResult):
    """A correlation with each row left out in turn.

    Attributes
    ----------
    correlation : float
        Of all the rows.
    correlations, fisher : pandas.Series
        Without each row, and their Fisher transforms.
    """

    correlation: float
    correlations: "pd.Series[float]"
    fisher: "pd.Series[float]"

    @documented(ALPHA)
    def probability(
        self, *, alpha: float = 0.05, rng: Seed = 0, workers: Workers = None, progress: bool = True
    ) -> ProbabilityResult:
        """Return the normal plot of the Fisher transforms.

        Even in normal data they have long tails, so the bands and flags come from simulated
        bivariate normal samples, and bend away from the line.

        Parameters
        ----------
        {alpha, rng, workers, progress}
        """
        n = self._table.n
        rho = float(np.clip(self.correlation, -0.99, 0.99))
        center = float(_fisher(self.correlation))
        m = short_length(n)
        null = Null(
            partial(_null_transforms, n, n, rho, center),
            numbers=4 * n,
            seconds=1e-7 * n,
            short=ShortSamples(partial(_null_transforms, n, m, rho, center), m, "signed"),
        )
        values = self.fisher.rename("Fisher's z without the row")
        fitted = fit_values(self._table, values, as_law("normal"))
        return judge_statistic(fitted, null, alpha, make_runner(rng, workers, progress))

    def to_frame(self) -> pd.DataFrame:
        """Return each row's deletion correlation and its transform."""
        return self.correlations.to_frame().assign(fisher=self.fisher.to_numpy())

    def _lines(self) -> list[str]:
        changes = np.abs(self.correlations.to_numpy() - self.correlation)
        return [
            f"Correlation {self.correlation:.3f}, and without one row",
            *(
                f"{self.correlations.iloc[j]:.3f} without {listing(self._table.labels[[j]])}"
                for j in np.argsort(-changes)[:3]
            ),
        ]


@documented()
@suggesting_columns(exactly=2, least_rows=5)
def deletion_correlations(
    data: Data,
    *,
    columns: Columns = None,
    labels: Variable = None,
    exclude: Rows = None,
    nan_policy: NanPolicy = "omit",
) -> DeletionCorrelations:
    """Find the rows that make or break the correlation of two columns.

    Parameters
    ----------
    data : table
        With two numeric columns.
    {columns, labels, exclude, nan_policy}

    Returns
    -------
    DeletionCorrelations

    See Also
    --------
    plot_deletion_correlations : Draws the correlations with each row left out.
    compare_correlations : Sets robust correlations beside classical ones.

    References
    ----------
    {gnanadesikan1972}

    Examples
    --------
    >>> int(rv.deletion_correlations(rv.datasets.load("stars")).correlations.idxmax())
    33
    """
    table = prepare(data, columns=columns, labels=labels, exclude=exclude, nan_policy=nan_policy)
    table.require_columns(2, "a deletion correlation")
    table.require_rows(5, "a deletion correlation")
    values = standardize(table).values
    whole, deleted = _correlations(values)
    for row in np.flatnonzero((1 - values**2 / (table.n - 1) < _DOMINANT).any(axis=0)):
        deleted[row] = _really_deleted(table, int(row))
    return DeletionCorrelations(
        correlation=float(whole[0]),
        correlations=table.by_row(deleted, "correlation"),
        fisher=table.by_row(_fisher(deleted), "fisher"),
        _table=table,
    )


def _correlations(centered: Array) -> tuple[Array, Array]:
    """Return the correlation of (..., 2, n) as a column, and that without each row."""
    x = centered[..., 0, :]
    y = centered[..., 1, :]
    n = x.shape[-1]
    products = np.array([x * y, x * x, y * y])
    sums = products.sum(axis=-1, keepdims=True)
    rest = sums - n / (n - 1) * products
    deleted = rest[0] / np.sqrt(np.maximum(rest[1] * rest[2], 1e-300))
    return sums[0] / np.sqrt(sums[1] * sums[2]), np.clip(deleted, -1, 1)


def _really_deleted(table: Table, row: int) -> float:
    rest = table.without_rows(None, np.arange(table.n) == row)
    if constant_columns(rest).any():
        raise DataError(
            f"Without {named('row', table.labels[[row]])}, every value is the same in "
            f"{named('column', table.columns[constant_columns(rest)])}: the correlation rests on "
            "that row alone."
        )
    return float(_correlations(standardize(rest).values)[0][0])


def _null_transforms(
    n: int, length: int, rho: float, center: float, rng: np.random.Generator, size: int
) -> Array:
    """Draw normal samples whose own correlation is exactly `rho`.

    They have `length` rows, whose influence is scaled to that of one row in n.
    """
    mixing = np.array([[1, 0], [rho, np.sqrt(1 - rho**2)]])
    whole, deleted = _correlations(mixing @ normal_whitened(None, (size, 2, length), rng))
    return np.asarray(center + (_fisher(deleted) - np.arctanh(whole)) * (length / n))


def _fisher(correlations: Array | float) -> Array:
    return np.asarray(np.arctanh(np.clip(correlations, -_LARGEST, _LARGEST)))
