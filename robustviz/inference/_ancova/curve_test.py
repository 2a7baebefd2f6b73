"""A score test of whether groups share one curve, against smooth differences of any shape."""

import numpy as np
from scipy import special

from ..._core.batching import Runner
from ..._core.types import Array
from .huber import PenalisedHuberFit, fit_huber
from .resampling import flipped_sums
from .trend import GroupTrends

# The differences that are tried are polynomials with these numbers of terms; 1 is a shift.
# `benchmarks/error_rates.py` checks the power against several shapes.
_TERMS = (1, 2, 3, 4, 6, 9)
_ROWS_PER_TERM = 8  # Beyond a cubic, the smallest group needs this many rows for each term.
_FLAT = 1e-8  # A contrast that keeps a smaller share of its variance adds nothing new.
_EXACT = 1e-6  # Scores that are all smaller than this are rounding error.


def curve_test(
    trends: GroupTrends, bend: float, tie_reach: float, n_boot: int, runner: Runner
) -> tuple[float, Array]:
    """Return the strongest evidence among the polynomials, as a z score, and its null values."""
    fit = fit_huber(trends.common(), bend, tie_reach)
    scores = fit.corrected_scores
    if np.abs(scores).max() < _EXACT:
        return 0.0, np.zeros(n_boot)
    if tie_reach:
        # A group whose tied outcomes happen to be all alike would seem to have no variance. So no
        # group's variance is taken to be less than the pooled one.
        group_variances = np.bincount(trends.codes, scores**2) / np.bincount(trends.codes)
        shortfalls = np.mean(scores**2) / np.maximum(group_variances, _EXACT**2)
        scores = scores * np.sqrt(np.maximum(shortfalls, 1))[trends.codes]
    contrasts, sizes = _contrasts(trends, fit)
    row_terms = contrasts * scores[:, None]
    # The first row of sums is the data's, and the others are the resamples'.
    sums = np.vstack([fit.scores @ contrasts, flipped_sums(row_terms, n_boot, runner)])
    squares = np.cumsum(sums**2, axis=1)[:, sizes - 1]
    expected = np.cumsum((row_terms**2).sum(axis=0))[sizes - 1]
    # Wilson and Hilferty's cube root puts chi-squares of different sizes on one scale.
    variances = 2 / (9 * sizes)
    z_scores = (special.cbrt(squares / expected) - 1 + variances) / np.sqrt(variances)
    strongest = z_scores.max(axis=1)
    return float(strongest[0]), strongest[1:]


def _contrasts(trends: GroupTrends, fit: PenalisedHuberFit) -> tuple[Array, np.ndarray]:
    """Return orthonormal group-by-polynomial contrasts, and how many each polynomial has.

    What the common curves could explain is taken out of them.
    """
    counts = np.bincount(trends.codes)
    most_terms = max(counts.min() // _ROWS_PER_TERM, 4)
    terms = [number for number in _TERMS if number <= most_terms]
    polynomials = np.polynomial.legendre.legvander(_shared_ranks(trends), terms[-1] - 1)
    indicators = (np.eye(trends.n_groups) - counts / counts.sum())[trends.codes, 1:]
    contrasts = np.empty((len(trends.x), 0))
    sizes: list[int] = []
    for added in np.split(polynomials, terms[:-1], axis=1):
        products = (added[:, :, None] * indicators[:, None]).reshape(len(added), -1)
        total_variance = np.sum((products / fit.model.relative_sd[:, None]) ** 2)
        unexplained = fit.unexplained(products)
        unexplained -= contrasts @ (contrasts.T @ unexplained)
        variances, axes = np.linalg.eigh(unexplained.T @ unexplained)
        kept = variances > _FLAT * total_variance
        kept[-1] |= not sizes  # The shift is always tested.
        contrasts = np.hstack([contrasts, unexplained @ (axes[:, kept] / np.sqrt(variances[kept]))])
        sizes.append(contrasts.shape[1])
    return contrasts, np.unique(sizes)


def _shared_ranks(trends: GroupTrends) -> Array:
    """Return the covariate's midranks, from -1 to 1 over the range that all the groups share."""
    ranges = np.array([trends.x[trends.codes == code][[0, -1]] for code in range(trends.n_groups)])
    low = ranges[:, 0].max()
    high = max(ranges[:, 1].min(), low)
    shared = trends.x[(trends.x >= low) & (trends.x <= high)]
    below = np.searchsorted(shared, trends.x, "left")
    through = np.searchsorted(shared, trends.x, "right")
    return np.asarray((below + through) / len(shared) - 1)
