"""The rows that a normal bulk cannot account for."""

from typing import NamedTuple

import numpy as np
from scipy import special

from .._core.linalg import inverse_root, squared_norms
from .._core.types import Array, Mask
from ..estimates._fits import chi2_quantile, weighted_moments
from ..estimates._mcd import MCD

RATE = 0.01  # the share of normal samples with any far row

_STARTS = 30  # of the MCD, which also has a central start


class Bulk(NamedTuple):
    """The far rows, and the centre (k, 1) and whitening matrix of the others."""

    far: Mask
    doubtful: Mask  # the rows that were out before any was taken back
    center: Array
    root: Array

    def whitened(self, values: Array) -> Array:
        """Map (k, n) values to where the bulk has mean 0 and the identity covariance."""
        return self.root @ (values - self.center)


def enough_rows(n: int, k: int) -> bool:
    """Whether a robust covariance is steady enough to look for groups with."""
    return n >= 5 * k + 10


def find_bulk(values: Array, rng: np.random.Generator) -> Bulk:
    """Start from the MCD's bulk, and take back every row that the rows taken so far could predict.

    `values` are (k, n), standardised, and without ties. The test of a row is lenient while many
    are out, as in a false discovery rate. With few rows for each column the MCD is too noisy, and
    only rows that stand out from all the rest are far.
    """
    k, n = values.shape
    if not enough_rows(n, k):
        squares = squared_norms(_without(values, np.zeros(n, bool)).whitened(values))
        shares = np.minimum(squares / (n - 1), 1)
        return _without(values, special.betainc((n - k - 1) / 2, k / 2, 1 - shares) < RATE / n)
    squares = MCD(starts=_STARTS).fit(values[None], rng).squares(values[None])[0]
    doubtful = squares > max(chi2_quantile(k, 0.99), np.quantile(squares, 0.6))
    bulk = _without(values, doubtful.copy())
    while bulk.far.any():
        far, m = np.flatnonzero(bulk.far), n - bulk.far.sum()
        squares = squared_norms(bulk.whitened(values[:, far]))
        pvalues = special.fdtrc(k, m - k, squares * (m - k) / (k * (m + 1)))
        # The bulk is itself picked to be tight, so the leniency must not grow as fast as the count.
        back = pvalues > RATE / 2 * np.sqrt(len(far)) / n
        if not back.any():
            break
        bulk.far[far[back]] = False
        bulk = _without(values, bulk.far)
    return bulk._replace(doubtful=doubtful)


def _without(values: Array, far: Mask) -> Bulk:
    center, covariance = weighted_moments(values, ~far)
    return Bulk(far, far, center[:, None], inverse_root(covariance)[0])
