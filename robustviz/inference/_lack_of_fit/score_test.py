"""Whether a fit's scores still depend on the predictors, by resampling them.

The scores are summed against each departure's columns. Each set of sums gets a p-value, and the
statistic pools those. Scores with random signs (a wild bootstrap) give its null distribution or,
where their spread has a model that can be trusted, scores that are shuffled among the rows.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ..._core.batching import Runner, blocks
from ..._core.pvalues import monte_carlo_pvalue
from ..._core.subjects import Subjects
from ..._core.types import Array
from ...estimates._huber import LinearFit
from .._resampled import ResampledTest, random_signs
from .departures import Departure
from .subject_scores import sums_by_subject

# A score below this share of the response's spread counts as 0. The rounding errors of an exact fit
# have a pattern, which the test would otherwise detect.
EXACT = 1e-9
# With more rows than this, the sums are drawn from their normal limit, which is quicker.
# `test_many_rows_keep_their_power` checks the test of many rows.
_MOST_FLIPPED = 3000
# The sets are put on one scale by at least so many resamples, however few the p-value counts. With
# 99, the error of those scales costs up to five points of power.
_LEAST_FOR_SCALES = 500
_TINY = 1e-300  # This keeps a divisor above zero.


class _Contrasts(NamedTuple):
    """The columns (n, m) that scores are summed against, and how the sums are scaled."""

    columns: Array
    row_weights: Array  # (n, departures): each row's part in the variance of a departure's sums
    widths: list[int]  # the number of columns of each departure

    @classmethod
    def of(cls, design: Array, fit: LinearFit, departures: list[Departure]) -> "_Contrasts":
        """Residualise the departures on the design, which allows for its having been fitted."""
        columns = np.hstack([departure.columns for departure in departures], dtype=float)
        widths = [departure.columns.shape[1] for departure in departures]
        starts = np.cumsum(widths) - widths
        explained = fit.inverse_information @ ((design.T * fit.slopes) @ columns)
        squares = np.empty((len(columns), len(departures)))
        for rows in blocks(*columns.shape):
            rest = columns[rows] - design[rows] @ explained
            columns[rows] = rest * (np.abs(rest) > EXACT)
            squares[rows] = np.add.reduceat(columns[rows] ** 2, starts, axis=1)
        # A variance that is pooled over the rows gives more power, but is conservative when the
        # design has many columns. So it is mixed with each departure's own, by the ratio p / n.
        own_share = design.shape[1] / len(design)
        row_weights = 1 - own_share + own_share * squares / (squares.mean(axis=0) + _TINY)
        return cls(columns, row_weights, widths)

    def scales(self, scores: Array) -> Array:
        """Return what each sum of scores (..., n) is divided by."""
        return np.repeat(np.sqrt(scores**2 @ self.row_weights) + _TINY, self.widths, axis=-1)

    def sums(self, scores: Array) -> Array:
        """Return the scaled sums of scores (..., n)."""
        return np.asarray(scores @ self.columns / self.scales(scores))


def score_test(
    design: Array,
    fit: LinearFit,
    departures: list[Departure],
    subjects: Subjects | None,
    spreads: Array | None,
    statistic: str,
    n_boot: int,
    runner: Runner,
) -> ResampledTest:
    """Test a fit's scores against all the departures together. With `spreads`, shuffle them."""
    n_drawn = max(n_boot, _LEAST_FOR_SCALES)
    if subjects is None:
        contrasts = _Contrasts.of(design, fit, departures)
        scores = fit.scores * (np.abs(fit.scores) > EXACT)
        null = _null_sums(design, fit, scores, spreads, contrasts, n_drawn, runner)
        sums = np.vstack([contrasts.sums(scores), null])
    else:
        sums = sums_by_subject(design, fit, departures, subjects, n_drawn, runner)
    statistics = _pooled_statistic(sums, departures, statistic)[: 1 + n_boot]
    pvalue = monte_carlo_pvalue(statistics[0] - EXACT * (1 + statistics[0]), statistics[1:])
    return ResampledTest(float(statistics[0]), statistics[1:], pvalue)


def _null_sums(
    design: Array,
    fit: LinearFit,
    scores: Array,
    spreads: Array | None,
    contrasts: _Contrasts,
    n_boot: int,
    runner: Runner,
) -> Array:
    """Return the sums (n_boot, contrasts) of resampled scores."""
    room = fit.room
    if len(scores) > _MOST_FLIPPED:
        sums = _normal_sums(scores / room**0.5, contrasts.columns, runner.generator(), n_boot)
        return np.asarray(sums / contrasts.scales(scores))
    if spreads is None:
        # A score that stays in its row takes half the correction. The refit restores the rest.
        draw = partial(_flipped, scores / room**0.25)
    else:
        draw = partial(_shuffled, scores / room**0.5 / spreads, spreads)
    weighted_design = design * fit.slopes[:, None]
    kernel = partial(
        _refitted_sums, draw, contrasts, weighted_design, design @ fit.inverse_information
    )
    return runner.simulate(kernel, n_boot, numbers=len(scores) // 4, title="Resampling")


def _flipped(scores: Array, rng: np.random.Generator, count: int) -> Array:
    return scores * random_signs(rng, count, len(scores))


def _shuffled(standardized: Array, spreads: Array, rng: np.random.Generator, count: int) -> Array:
    return np.asarray(rng.permuted(np.tile(standardized, (count, 1)), axis=1) * spreads)


def _refitted_sums(
    draw: Callable[[np.random.Generator, int], Array],
    contrasts: _Contrasts,
    weighted_design: Array,
    solver: Array,
    rng: np.random.Generator,
    count: int,
) -> Array:
    """Draw scores, refit the model to them, and return their sums."""
    scores = draw(rng, count)
    scores -= (scores @ solver) @ weighted_design.T
    return contrasts.sums(scores)


def _normal_sums(
    corrected_scores: Array, contrasts: Array, rng: np.random.Generator, count: int
) -> Array:
    """Draw normal sums with the covariance that random signs would give."""
    width = contrasts.shape[1]
    covariance = np.zeros((width, width))
    for rows in blocks(len(corrected_scores), width // 16):
        terms = contrasts[rows] * corrected_scores[rows, None]
        covariance += terms.T @ terms
    variances, axes = np.linalg.eigh(covariance)
    # The symmetric root does not depend on the signs that the axes happen to get.
    root = (axes * np.sqrt(np.maximum(variances, 0))) @ axes.T
    return np.asarray(rng.standard_normal((count, width)) @ root)


def _pooled_statistic(sums: Array, departures: list[Departure], statistic: str) -> Array:
    """Return, for each row of sums, minus the log of the harmonic mean of the sets' p-values."""
    pvalues = []
    weights = []
    start = 0
    for departure in departures:
        uses_maximum = departure.cumulative and statistic == "maximum"
        for count, weight in departure.weights.items():
            squares = sums[:, start : start + count] ** 2
            of_set = squares.max(axis=1) if uses_maximum else squares.mean(axis=1)
            pvalues.append(_gamma_tails(of_set))
            weights.append(weight)
        start += departure.columns.shape[1]
    return np.asarray(np.log(np.average(1 / np.array(pvalues), axis=0, weights=weights)))


def _gamma_tails(values: Array) -> Array:
    """Return each value's upper tail in the gamma distribution with the values' mean and variance.

    This only puts the sets on one scale. The data and the resamples are treated alike, so the
    level does not depend on how well the gamma fits.
    """
    from scipy.special import gammaincc

    # The largest value is Winsorized, or a strong departure would widen its own scale.
    capped = np.minimum(values, np.partition(values, -2)[-2])
    mean = capped.mean()
    variance = capped.var()
    if variance <= EXACT * mean**2 or mean <= EXACT**2:
        return np.ones(len(values))
    return np.asarray(np.maximum(gammaincc(mean**2 / variance, values * mean / variance), _TINY))
