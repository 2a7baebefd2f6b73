"""The rows that a normal bulk cannot account for."""

from typing import NamedTuple

import numpy as np
from scipy import special

from .._core.linalg import inverse_root, squared_norms
from .._core.types import Array, Mask
from ..estimates._fits import chi2_quantile, weighted_moments
from ..estimates._mcd import MCD
from . import _tuning as tuning


class Bulk(NamedTuple):
    """The far rows, and the centre (k, 1) and whitening matrix of the others."""

    far: Mask
    doubtful: Mask  # These rows were outside the MCD's bulk, before any was taken back.
    center: Array
    whitening: Array

    def whitened(self, values: Array) -> Array:
        """Map (k, n) values to where the bulk has mean 0 and the identity covariance."""
        return self.whitening @ (values - self.center)


def enough_rows_for_mcd(n: int, k: int) -> bool:
    """Whether a robust covariance is steady enough to look for groups with."""
    return n >= tuning.MCD_ROWS_PER_COLUMN * k + tuning.MCD_SPARE_ROWS


def find_bulk(values: Array, rng: np.random.Generator) -> Bulk:
    """Start from the MCD's bulk, and take back every row that the rows taken so far could predict.

    `values` are (k, n), standardised, and without ties.
    """
    k, n = values.shape
    if not enough_rows_for_mcd(n, k):
        return _bulk_without(values, _far_by_wilks(values))
    squares = MCD(starts=tuning.MCD_STARTS).fit(values[None], rng).squares(values[None])[0]
    cutoff = max(
        chi2_quantile(k, tuning.DOUBTFUL_QUANTILE), np.quantile(squares, tuning.LEAST_BULK_SHARE)
    )
    doubtful = squares > cutoff
    bulk = _bulk_without(values, doubtful)
    while bulk.far.any():
        still_far = _still_far(values, bulk)
        if still_far.sum() == bulk.far.sum():
            break
        bulk = _bulk_without(values, still_far)
    return bulk._replace(doubtful=doubtful)


def _still_far(values: Array, bulk: Bulk) -> Mask:
    """Test each far row as a new observation from the bulk, by Hotelling's F."""
    k, n = values.shape
    rows = np.flatnonzero(bulk.far)
    bulk_size = n - len(rows)
    squares = squared_norms(bulk.whitened(values[:, rows]))
    f_ratios = squares * (bulk_size - k) / (k * (bulk_size + 1))
    pvalues = special.fdtrc(k, bulk_size - k, f_ratios)
    # The level rises with the number of far rows, as for a false discovery rate. The bulk was
    # itself picked to be tight, so it rises only with the square root of that number.
    level = tuning.FAR_ROW_ALPHA / 2 * np.sqrt(len(rows)) / n
    far = bulk.far.copy()
    far[rows[pvalues > level]] = False
    return far


def _far_by_wilks(values: Array) -> Mask:
    """Mark the rows that stand out from all the rest, by Wilks's test with Bonferroni's bound."""
    k, n = values.shape
    all_rows = _bulk_without(values, np.zeros(n, bool))
    squares = squared_norms(all_rows.whitened(values))
    scatter_ratios = 1 - np.minimum(squares / (n - 1), 1)
    pvalues = special.betainc((n - k - 1) / 2, k / 2, scatter_ratios)
    return np.asarray(pvalues < tuning.FAR_ROW_ALPHA / n)


def _bulk_without(values: Array, far: Mask) -> Bulk:
    center, covariance = weighted_moments(values, ~far)
    whitening, _ = inverse_root(covariance)
    return Bulk(far=far, doubtful=far, center=center[:, None], whitening=whitening)
