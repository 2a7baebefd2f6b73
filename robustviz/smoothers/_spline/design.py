"""The design matrix of some bases, and the products with it that a fit needs."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..._core.types import Array, Positions
from .bases import Basis

# A block has this many rows over the number of functions. It is the quickest power of two.
_BLOCK_NUMBERS = 2**17
_MOST_KEPT = 5 * 10**7  # Blocks past so many numbers, which is 400 MB, are built anew at each use.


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

    def add_gram(self, gram: Array, weights: Array) -> None:
        """Add this block's part to X'WX, where `weights` are those of all the rows."""
        weighted = self.values * np.sqrt(weights[self.rows])
        if len(self.functions) == len(gram):
            gram += weighted @ weighted.T
        else:
            gram[self.functions[:, None], self.functions] += weighted @ weighted.T


class Design:
    """The matrix X of every function at every point.

    Rows that are sorted by a predictor share few functions, so it is held as small dense blocks.
    """

    def __init__(self, bases: Sequence[Basis], points: Array) -> None:
        self.size = sum(basis.size for basis in bases)
        self._bases = bases
        self._points = points
        self._kept: dict[int, _Block] = {}
        self._room = _MOST_KEPT

    @cached_property
    def matrix(self) -> sparse.csr_array:
        """X itself, as a sparse matrix."""
        return design_matrix(self._bases, self._points)

    def times(self, coefficients: Array) -> Array:
        """Return X b."""
        products = np.empty(self._points.shape[1])
        for block in self._blocks():
            products[block.rows] = coefficients[block.functions] @ block.values
        return products

    def sums(self, values: Array) -> Array:
        """Return X'v."""
        sums = np.zeros(self.size)
        for block in self._blocks():
            sums[block.functions] += block.values @ values[block.rows]
        return sums

    def gram(self, weights: Array) -> Array:
        """Return X'WX."""
        gram = np.zeros((self.size, self.size))
        for block in self._blocks():
            block.add_gram(gram, weights)
        return gram

    def variances(self, covariance: Array) -> Array:
        """Return the diagonal of X V X', which is the variance of the fit at each row."""
        variances = np.empty(self._points.shape[1])
        for rows, functions, values in self._blocks():
            own = covariance.take(functions, axis=0).take(functions, axis=1)
            variances[rows] = np.einsum("fn,fn->n", own @ values, values)
        return np.maximum(variances, 0)

    def _blocks(self) -> Iterator[_Block]:
        for rows in _block_rows(self._points.shape[1], self.size):
            block = self._kept.get(rows.start)
            if block is None:
                block = _Block.of(
                    rows, *nonzero_entries(self._bases, self._points[:, rows]), self.size
                )
                self._room -= block.values.size
                if self._room >= 0:
                    self._kept[rows.start] = block
            yield block


def design_matrix(bases: Sequence[Basis], points: Array) -> sparse.csr_array:
    """Return X as a sparse matrix, (n, functions). All its rows have as many entries."""
    columns, values = nonzero_entries(bases, points)
    width, n = columns.shape
    size = sum(basis.size for basis in bases)
    row_starts = width * np.arange(n + 1)
    return sparse.csr_array((values.T.ravel(), columns.T.ravel(), row_starts), (n, size))


def gram_matrix(design: sparse.csr_array, weights: Array) -> Array:
    """Return X'WX for a matrix from `design_matrix`."""
    n, size = design.shape
    columns = design.indices.reshape(n, -1).T
    values = design.data.reshape(n, -1).T
    gram = np.zeros((size, size))
    for rows in _block_rows(n, size):
        _Block.of(rows, columns[:, rows], values[:, rows], size).add_gram(gram, weights)
    return gram


def _block_rows(n: int, size: int) -> list[slice]:
    step = max(_BLOCK_NUMBERS // size, 1)
    return [slice(start, start + step) for start in range(0, n, step)]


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
