"""An order of the rows that their values alone decide.

Random starts, resamples and spread ties go by a row's place. An analysis that uses them takes its
rows in this order, so that it gives the same answer however they were sorted.
"""

from collections.abc import Hashable, Sequence
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from .table import Table
from .types import Array, Positions

A = TypeVar("A", bound=np.ndarray[Any, Any])

# Longer tables keep their own order, which then counts as a seed does. Up to here, ordering takes
# a small part of the time of any analysis that needs it.
MOST_ORDERED_ROWS = 50_000
_MOST_WHITENED_COLUMNS = 100
_SHUFFLE_SEED = 1936


def row_order(values: Array, *tie_breakers: Any) -> Positions:
    """Return a shuffled order of the rows of (k, n) values, which may have gaps.

    Rows are first sorted by their Mahalanobis distances, which no change of units or axes moves.
    Those that tie there go by their values, and then by each of `tie_breakers` in turn.
    """
    k, n = values.shape
    if n > MOST_ORDERED_ROWS:
        return np.arange(n)
    order = _by_values(values, tie_breakers)
    if 0 < k <= min(_MOST_WHITENED_COLUMNS, n - 2):
        order = order[np.argsort(_leverages(values[:, order]), kind="stable")]
    # The shuffle makes any run of rows in this order a fair sample.
    return order[np.random.default_rng(_SHUFFLE_SEED).permutation(n)]


def table_order(table: Table, factors: Sequence[Hashable] = ()) -> Positions:
    """Return `row_order` of a table. Rows of equal values go by some factors, then by label."""
    keys = [table.variable(name, "group") for name in factors]
    return row_order(table.values.T, *keys, table.labels)


def restored(values: A, order: Positions) -> A:
    """Undo `values[..., order]`."""
    original: A = np.empty_like(values)
    original[..., order] = values
    return original


def _by_values(values: Array, tie_breakers: Sequence[Any]) -> Positions:
    """Sort by the first column, and take further keys only while some rows tie on all so far."""
    n = values.shape[1]
    ranks = np.zeros(n, np.int64)
    for key in (*values, *tie_breakers):
        is_numeric = isinstance(key, np.ndarray)
        numbers = key if is_numeric else pd.util.hash_pandas_object(key, index=False).to_numpy()
        ranks = ranks * n + np.unique(numbers, return_inverse=True)[1]
        distinct, ranks = np.unique(ranks, return_inverse=True)
        if len(distinct) == n:
            break
    return np.argsort(ranks, kind="stable")


@np.errstate(all="ignore")
def _leverages(values: Array) -> Array:
    """Return the squared distances over n, rounded so that equal ones stay equal in any units."""
    is_present = np.isfinite(values)
    origins = values[np.arange(len(values)), is_present.argmax(axis=1)]
    shifted = np.where(is_present, values - origins[:, None], 0)
    shifted = np.nan_to_num(shifted / np.abs(shifted).max(axis=1, keepdims=True))
    centered = shifted - shifted.mean(axis=1, keepdims=True)
    variances, axes = np.linalg.eigh(centered @ centered.T)
    is_real = variances > 1e-10 * variances[-1]
    whitened = (axes[:, is_real] / np.sqrt(variances[is_real])).T @ centered
    return np.asarray(np.round(np.sum(whitened**2, axis=0) * values.shape[1], 6))
