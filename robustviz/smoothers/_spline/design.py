"""The design matrix of some bases, and the products with it that a fit needs."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..._core.batching import blocks
from ..._core.types import Array, Positions
from .bases import Basis


class _Block(NamedTuple):
    """Some adjacent rows of a design, in only the functions that are not zero there."""

    rows: slice
    functions: Positions
    values: Array  # (functions, rows)

    @classmethod
    def of(cls, rows: slice, columns: Positions, values: Array, size: int) -> "_Block":
        """Spread out the nonzero entries (m, rows) of a design of `size` functions."""
        is_used = np.zeros(size, bool)
        is_used[columns] = True
        functions = np.flatnonzero(is_used)
        n = columns.shape[1]
        places = (n * (is_used.cumsum() - 1)).take(columns) + np.arange(n)
        dense = np.zeros(len(functions) * n)
        dense[places] = values
        return cls(rows, functions, dense.reshape(-1, n))


class Design:
    """The matrix X of every function at every point.

    Rows that are sorted by a predictor share few functions, so it is held as small dense blocks.
    """

    def __init__(self, bases: Sequence[Basis], points: Array) -> None:
        self.size = sum(basis.size for basis in bases)
        self._bases = bases
        self._points = points
        self._blocks = [
            _Block.of(rows, *nonzero_entries(bases, points[:, rows]), self.size)
            for rows in blocks(points.shape[1], self.size // 2)
        ]

    @cached_property
    def matrix(self) -> sparse.csr_array:
        """X itself, as a sparse matrix."""
        return design_matrix(self._bases, self._points)

    def times(self, coefficients: Array) -> Array:
        """Return X b."""
        products = np.empty(self._points.shape[1])
        for block in self._blocks:
            products[block.rows] = coefficients[block.functions] @ block.values
        return products

    def sums(self, values: Array) -> Array:
        """Return X'v."""
        sums = np.zeros(self.size)
        for block in self._blocks:
            sums[block.functions] += block.values @ values[block.rows]
        return sums

    def gram(self, weights: Array) -> Array:
        """Return X'WX."""
        gram = np.zeros((self.size, self.size))
        for rows, functions, values in self._blocks:
            weighted = values * np.sqrt(weights[rows])
            gram[functions[:, None], functions] += weighted @ weighted.T
        return gram

    def variances(self, covariance: Array) -> Array:
        """Return the diagonal of X V X', which is the variance of the fit at each row."""
        variances = np.empty(self._points.shape[1])
        for rows, functions, values in self._blocks:
            own = covariance.take(functions, axis=0).take(functions, axis=1)
            variances[rows] = np.einsum("fn,fn->n", own @ values, values)
        return np.maximum(variances, 0)


def design_matrix(bases: Sequence[Basis], points: Array) -> sparse.csr_array:
    """Return X as a sparse matrix, (n, functions). All its rows have as many entries."""
    columns, values = nonzero_entries(bases, points)
    width, n = columns.shape
    size = sum(basis.size for basis in bases)
    row_starts = width * np.arange(n + 1)
    return sparse.csr_array((values.T.ravel(), columns.T.ravel(), row_starts), (n, size))


def nonzero_entries(bases: Sequence[Basis], points: Array) -> tuple[Positions, Array]:
    """Return which of all the functions are not zero at each point, and their values, (m, n)."""
    columns = []
    values = []
    start = 0
    for basis in bases:
        own_columns, own_values = basis.nonzero(points)
        columns.append(own_columns + start)
        values.append(own_values)
        start += basis.size
    return np.concatenate(columns), np.concatenate(values)
