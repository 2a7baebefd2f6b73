"""A fitted row's residual from the first principal components, split among the variables."""

import numpy as np

from .._core.linalg import inverse_root, squared_norms
from .._core.types import Array
from ..estimates._fits import chi2_quantile


def residual_parts(
    loadings: Array, variances: Array, scores: Array, n_last: int, place: int, estimator: str
) -> Array:
    """Return one row's residual in each variable, from loadings (k, rank) and scores (n, rank).

    If one wild value accounts for the row, and the variable with the largest part cannot, the
    parts are measured from the row with that value put right.
    """
    k, rank = loadings.shape
    last = loadings[:, -n_last:]
    parts: Array = last @ scores[place, -n_last:]
    if not 1 < k == rank < len(scores) - 2:
        return parts

    spreads = np.sqrt(variances)
    whitened = scores / spreads
    moves = (loadings / spreads).T
    offset = whitened[place]
    if estimator == "classical":  # the row must have no say in what is usual
        others = np.delete(whitened, place, axis=0)
        root = inverse_root(np.cov(others.T))[0]
        offset = root @ (offset - others.mean(axis=0))
        moves = root @ moves
    steps = offset @ moves / squared_norms(moves)
    left = squared_norms(offset[:, None] - moves * steps)
    wild = left.argmin()
    blamed = np.abs(parts).argmax()
    if left[wild] <= chi2_quantile(k - 1, 0.999) < left[blamed] - left[wild]:
        error = np.where(np.arange(k) == wild, steps, 0)
        parts += error - last @ (last.T @ error)
    return parts
