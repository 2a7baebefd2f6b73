"""A score test of whether groups share one curve, against smooth differences of any shape."""

import numpy as np
from scipy import special

from .._core.batching import Runner
from .._core.types import Array
from ._ancova_resampling import flipped_sums
from ._ancova_trend import Refit, Trend, refit

# The differences that are tried are polynomials with so many terms, from a shift upward.
# `benchmarks/error_rates.py` checks the power against several shapes.
_TERMS = (1, 2, 3, 4, 6, 9)
_ROWS_PER_TERM = 8  # Beyond a cubic, the smallest group needs so many rows for each term.
_FLAT = 1e-8  # A contrast that keeps a smaller share of its variance adds nothing new.
_EXACT = 1e-6  # Scores that are all smaller than this are rounding error.


def curve_test(
    trend: Trend, bend: float, reach: float, n_boot: int, runner: Runner
) -> tuple[float, Array]:
    """Return the strongest evidence among the polynomials, as a z score, and its null values."""
    fit = refit(trend.common(), bend, reach)
    errors = fit.errors
    if np.abs(errors).max() < _EXACT:
        return 0.0, np.zeros(n_boot)
    if reach:
        # A group whose tied outcomes happen to be all alike is not thereby known better.
        squares = np.bincount(trend.codes, errors**2) / np.bincount(trend.codes)
        shortfalls = np.mean(errors**2) / np.maximum(squares, _EXACT**2)
        errors = errors * np.sqrt(np.maximum(shortfalls, 1))[trend.codes]
    contrasts, sizes = _contrasts(trend, fit)
    parts = contrasts * errors[:, None]
    sums = np.vstack([fit.scores @ contrasts, flipped_sums(parts, n_boot, runner)])
    squares = np.cumsum(sums**2, axis=1)[:, sizes - 1]
    expected = np.cumsum((parts**2).sum(axis=0))[sizes - 1]
    # Wilson and Hilferty's cube root puts chi-squares of different sizes on one scale.
    variances = 2 / (9 * sizes)
    z_scores = (special.cbrt(squares / expected) - 1 + variances) / np.sqrt(variances)
    strongest = z_scores.max(axis=1)
    return float(strongest[0]), strongest[1:]


def _contrasts(trend: Trend, fit: Refit) -> tuple[Array, np.ndarray]:
    """Return orthonormal group-by-polynomial contrasts, and how many each polynomial has.

    What the common curves could explain is taken out of them.
    """
    counts = np.bincount(trend.codes)
    most_terms = max(counts.min() // _ROWS_PER_TERM, 4)
    terms = [number for number in _TERMS if number <= most_terms]
    polynomials = np.polynomial.legendre.legvander(_shared_ranks(trend), terms[-1] - 1)
    indicators = (np.eye(trend.n_groups) - counts / counts.sum())[trend.codes, 1:]
    contrasts = np.empty((len(trend.x), 0))
    sizes: list[int] = []
    for added in np.split(polynomials, terms[:-1], axis=1):
        products = (added[:, :, None] * indicators[:, None]).reshape(len(added), -1)
        whole = np.sum((products / fit.model.units[:, None]) ** 2)
        rest = fit.unexplained(products)
        rest -= contrasts @ (contrasts.T @ rest)
        variances, axes = np.linalg.eigh(rest.T @ rest)
        kept = variances > _FLAT * whole
        kept[-1] |= not sizes  # The shift is always tested.
        contrasts = np.hstack([contrasts, rest @ (axes[:, kept] / np.sqrt(variances[kept]))])
        sizes.append(contrasts.shape[1])
    return contrasts, np.unique(sizes)


def _shared_ranks(trend: Trend) -> Array:
    """Return the covariate's midranks, from -1 to 1 over the range that all the groups share."""
    ranges = np.array([trend.x[trend.codes == code][[0, -1]] for code in range(trend.n_groups)])
    low = ranges[:, 0].max()
    high = max(ranges[:, 1].min(), low)
    shared = trend.x[(trend.x >= low) & (trend.x <= high)]
    below = np.searchsorted(shared, trend.x, "left")
    through = np.searchsorted(shared, trend.x, "right")
    return np.asarray((below + through) / len(shared) - 1)
