"""A score test of whether groups share one curve, against smooth differences of any shape."""

import numpy as np
from scipy import special

from ..._core.batching import Runner
from ..._core.subjects import Subjects, effective_rows
from ..._core.types import Array, Positions
from ...estimates._huber import reweighted_fit
from .._lack_of_fit.subject_scores import cluster_bootstrap
from .._resampled import ResampledTest
from .._sign_flips import flipped_sums, normal_sums
from .huber import PenalisedFit
from .trend import GroupTrends

# The differences that are tried are polynomials with these numbers of terms; 1 is a shift.
# `benchmarks/error_rates.py` checks the power against several shapes.
_TERMS = (1, 2, 3, 4, 6, 9)
_ROWS_PER_TERM = 8  # Beyond a cubic, the smallest group needs this many rows for each term.
_FLAT = 1e-8  # A contrast that keeps a smaller share of its variance adds nothing new.
_EXACT = 1e-6  # Scores that are all smaller than this are rounding error.
# A sum of more rows is drawn from its normal limit. `benchmarks/group_speed.py` times ANCOVA.
_MOST_FLIPPED = 2000


def curve_test(
    trends: GroupTrends, bend: float, tie_reach: float, n_boot: int, runner: Runner
) -> ResampledTest:
    """Test the strongest evidence among the polynomials, as a z score."""
    fit = reweighted_fit(trends.common(), bend, tie_reach)
    scores = fit.corrected_scores
    if np.abs(scores).max() < _EXACT:
        return ResampledTest.of(0.0, np.zeros(n_boot))
    contrasts, sizes = _contrasts(trends, fit)
    if trends.subjects is not None:
        return _test_by_subject(fit, trends.subjects, contrasts, sizes, n_boot, runner)
    if tie_reach:
        # A group whose tied outcomes happen to be all alike would seem to have no variance. So no
        # group's variance is taken to be less than the pooled one.
        group_variances = np.bincount(trends.codes, scores**2) / np.bincount(trends.codes)
        shortfalls = np.mean(scores**2) / np.maximum(group_variances, _EXACT**2)
        scores = scores * np.sqrt(np.maximum(shortfalls, 1))[trends.codes]
    row_terms = contrasts * scores[:, None]
    if len(scores) > _MOST_FLIPPED:
        null = normal_sums(contrasts, scores, n_boot, runner, triangular=True)
    else:
        null = flipped_sums(row_terms, n_boot, runner.local())
    # The first row of sums is the data's, and the others are the resamples'.
    sums = np.vstack([fit.scores @ contrasts, null])
    squares = np.cumsum(sums**2, axis=1)[:, sizes - 1]
    expected = np.cumsum((row_terms**2).sum(axis=0))[sizes - 1]
    return _strongest(squares / expected, 2 / sizes)


def _test_by_subject(
    fit: PenalisedFit,
    subjects: Subjects,
    contrasts: Array,
    sizes: Positions,
    n_boot: int,
    runner: Runner,
) -> ResampledTest:
    """Test by the wild cluster bootstrap.

    Each polynomial's added contrasts have their own standard error. Otherwise, where subjects'
    slopes differ, the linear contrast would drown the others.
    """
    design = fit.model.design.matrix @ fit.model.shapes
    solver = fit.model.weighted(design) @ fit.inverse_information.T
    sets = np.split(fit.model.weighted(contrasts), sizes[:-1], axis=1)
    derivatives = design * fit.slopes[:, None]
    sums = cluster_bootstrap(subjects, fit.scores, derivatives, solver, sets, n_boot, runner)
    squares = np.cumsum(sums**2, axis=1)[:, sizes - 1]
    # The data's clustered variance takes the usual small-sample factor. Without it, the level with
    # 15 subjects in `benchmarks/_grid_groups.py` is about 8%.
    squares[0] *= (subjects.n - 1) / subjects.n
    ratios = squares / (squares[1:].mean(axis=0) + _FLAT)
    return _strongest(ratios, ratios[1:].var(axis=0) + _FLAT)


def _strongest(ratios: Array, variances: Array) -> ResampledTest:
    """Test the largest z score of the data against that of each resample.

    `ratios` are sums of squares over their means, and `variances` are theirs.
    """
    # Wilson and Hilferty's cube root puts chi-squares of different sizes on one scale.
    z_scores = (special.cbrt(ratios) - 1 + variances / 9) / np.sqrt(variances / 9)
    strongest = z_scores.max(axis=1)
    return ResampledTest.of(strongest[0], strongest[1:])


def _contrasts(trends: GroupTrends, fit: PenalisedFit) -> tuple[Array, Positions]:
    """Return orthonormal group-by-polynomial contrasts, and how many each polynomial has.

    What the common curves could explain is taken out of them.
    """
    model = fit.model
    counts = np.bincount(trends.codes)
    fewest_rows = counts.min() * effective_rows(trends.x, trends.subjects) // len(trends.x)
    most_terms = max(fewest_rows // _ROWS_PER_TERM, 4)
    terms = [number for number in _TERMS if number <= most_terms]
    polynomials = np.polynomial.legendre.legvander(_shared_ranks(trends), terms[-1] - 1)
    indicators = (np.eye(trends.n_groups) - counts / counts.sum())[trends.codes, 1:]
    contrasts = np.empty((len(trends.x), 0))
    sizes: list[int] = []
    for added in np.split(polynomials, terms[:-1], axis=1):
        products = (added[:, :, None] * indicators[:, None]).reshape(len(added), -1)
        moments = model.sums(fit.slopes[:, None] * model.weighted(products))
        unexplained = products - model.times(fit.inverse_information.T @ moments)
        unexplained -= contrasts @ (contrasts.T @ model.weighted(unexplained))
        variances, axes = np.linalg.eigh(unexplained.T @ model.weighted(unexplained))
        kept = variances > _FLAT * np.sum(products**2)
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
