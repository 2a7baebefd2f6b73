"""The ranks at which ordered curves are kept, so that memory does not grow with n."""

import numpy as np

from .._core.types import Array, Positions

_KEPT_RANKS = 200  # ordered curves are smooth between these
_CURVED_RANKS = 10_000  # between this many ranks, a straight line is as good as a cubic


def rank_grid(n: int, most: int = _KEPT_RANKS) -> Positions:
    """Return up to `most` positions in a sorted sample: all, or some, dense in both tails."""
    if n <= most:
        return np.arange(n)
    reach = np.log(n)
    ranks = (n + 1) / (1 + np.exp(-np.linspace(-reach, reach, most)))
    return np.unique(np.rint(ranks).astype(np.intp)) - 1


def fill_ranks(curves: Array, grid: Positions, n: int) -> Array:
    """Interpolate curves, (m, len(grid)), to all n ranks, on the logit scale of the rank."""
    if len(grid) == n:
        return curves
    from scipy.interpolate import PchipInterpolator

    fine = rank_grid(n, _CURVED_RANKS)
    cubic = PchipInterpolator(np.log((grid + 1) / (n - grid)), curves, axis=1)
    filled, gaps = np.empty((len(curves), n)), np.diff(fine, append=n)
    steps = np.arange(float(n)) - np.repeat(fine, gaps)
    for row, curve in zip(filled, cubic(np.log((fine + 1) / (n - fine))), strict=True):
        np.multiply(np.repeat(np.diff(curve, append=curve[-1]) / gaps, gaps), steps, out=row)
        row += np.repeat(curve, gaps)
    return filled


def uniform_logits(grid: Positions, n: int, size: int, rng: np.random.Generator) -> Array:
    """Draw the logits of n ordered uniforms at the ranks of `grid` alone, from gamma spacings."""
    spacings = np.diff(grid, prepend=-1, append=n)
    sums = rng.standard_gamma(spacings, (size, len(spacings))).cumsum(axis=1)
    return np.asarray(np.log(sums[:, :-1] / (sums[:, -1:] - sums[:, :-1])))
