"""Whether a rank correlation is clear, among independent rows or among subjects."""

import numpy as np
from scipy import special

from .._core.types import Array, Positions
from ._strength import correlation

_ALPHA = 0.01  # This is the level at which a rank correlation is clear.
_RANK_VARIANCE = 1.06  # Fisher's z of a rank correlation has about this variance over n - 3.


def clear_sign(ranked: Array, subjects: Positions | None) -> int:
    """Return the sign of Spearman's correlation if it is clear, and else 0.

    The test is of Fisher's z. Its standard error is the usual one for ranks or, with subjects, that
    of a jackknife over them.
    """
    z = _fisher_z(np.array(correlation(*ranked)))
    if subjects is None:
        standard_error = np.sqrt(_RANK_VARIANCE / (ranked.shape[1] - 3))
        critical_value = -special.ndtri(_ALPHA / 2)
    else:
        z_without = _fisher_z(_correlations_without_each(ranked, subjects))
        n = len(z_without)
        standard_error = np.sqrt((n - 1) * z_without.var())
        critical_value = -special.stdtrit(n - 2, _ALPHA / 2)
    return int(np.sign(z)) if abs(z) > critical_value * standard_error else 0


def _fisher_z(correlations: Array) -> Array:
    return np.arctanh(np.clip(correlations, -1 + 1e-9, 1 - 1e-9))


def _correlations_without_each(pair: Array, subjects: Positions) -> Array:
    """Correlate (2, n) values without each subject in turn; NaN where the rest do not vary."""
    x, y = pair
    codes = np.unique(subjects, return_inverse=True)[1]
    terms = (np.ones_like(x), x, y, x * x, y * y, x * y)
    n, sum_x, sum_y, xx, yy, xy = (term.sum() - np.bincount(codes, term) for term in terms)
    with np.errstate(all="ignore"):
        variances = (xx - sum_x**2 / n) * (yy - sum_y**2 / n)
        return np.asarray((xy - sum_x * sum_y / n) / np.sqrt(variances))
