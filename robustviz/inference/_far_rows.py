"""The rows that the bulk cannot account for."""

import numpy as np
from scipy import special

from .._core.batching import Runner
from .._core.linalg import inverse_root, squared_norms
from .._core.table import Table
from .._core.types import Mask
from ..estimates._fits import chi2_quantile, weighted_moments
from ..estimates._mcd import MCD
from ..estimates._table_fit import fit_table

RATE = 0.01

_LEAST_ROWS_PER_COLUMN = 5


def far_rows(table: Table, runner: Runner) -> Mask:
    """Start from the MCD's bulk, and take back every row that the rows taken so far could predict.

    The test of a row is lenient while many are out, as in a false discovery rate. With few rows
    for each column the MCD is too noisy, and only rows that stand out from all the rest are far.
    """
    n, k = table.n, table.k
    if n < _LEAST_ROWS_PER_COLUMN * k + 10:
        shares = np.minimum(fit_table(table, None, runner).squares() * n / (n - 1) ** 2, 1)
        return np.asarray(special.betainc((n - k - 1) / 2, k / 2, 1 - shares) < RATE / n)
    whitened = fit_table(table, MCD(), runner).whitened
    squares = squared_norms(whitened)
    far = squares > max(chi2_quantile(k, 0.99), float(np.quantile(squares, 0.6)))
    while far.any():
        m, (center, covariance) = n - far.sum(), weighted_moments(whitened, ~far)
        squares = squared_norms(inverse_root(covariance)[0] @ (whitened[:, far] - center[:, None]))
        pvalues = special.fdtrc(k, m - k, squares * (m - k) / (k * (m + 1)))
        # The bulk is itself picked to be tight, so the leniency must not grow as fast as the count.
        back = pvalues > RATE / 2 * np.sqrt(far.sum()) / n
        if not back.any():
            break
        far[np.flatnonzero(far)[back]] = False
    return far
