"""Whether a fit's scores still depend on the predictors, by resampling them.

The scores are summed against each departure's columns. Each set of sums gets a p-value, and the
statistic pools those. Scores with random signs (a wild bootstrap) give its null distribution or,
where their spread has a model that can be trusted, scores that are shuffled among the rows.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import special

from ..._core.batching import Runner, blocks
from ..._core.subjects import Subjects
from ..._core.types import Array
from ...estimates._huber import LinearFit
from .._resampled import ResampledTest
from .._sign_flips import normal_sums, random_signs
from .._streams import LackOfFitStream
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


class Resampling(NamedTuple):
    """The caller's options for a test of lack of fit."""

    statistic: str
    n_boot: int
    runner: Runner


class _Contrasts(NamedTuple):
    """The columns (n, m) that scores are summed against, and how the sums are scaled."""

    columns: Array
    row_weights: Array  # (n, departures): each row's part in the variance of a departure's sums
    widths: list[int]  # the number of columns of each departure

    @classmethod
    def of(cls, fit: LinearFit, departures: list[Departure]) -> "_Contrasts":
        """Residualise the departures on the design, which allows for its having been fitted."""
        design = fit.model.design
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
    fit: LinearFit,
    departures: list[Departure],
    subjects: Subjects | None,
    spreads: Array | None,
    options: Resampling,
) -> ResampledTest:
    """Test a fit's scores against all the departures together. With `spreads`, shuffle them."""
    n_drawn = max(options.n_boot, _LEAST_FOR_SCALES)
    runner = options.runner.stream(LackOfFitStream.WILD_BOOTSTRAP)
    if subjects is None:
        sums = _sums_by_row(fit, departures, spreads, n_drawn, runner)
    else:
        sums = sums_by_subject(fit, departures, subjects, n_drawn, runner)
    statistics = _pooled_statistic(sums, departures, options.statistic)
    return ResampledTest.of(statistics[0], statistics[1 : 1 + options.n_boot], EXACT)


def _sums_by_row(
    fit: LinearFit, departures: list[Departure], spreads: Array | None, n_boot: int, runner: Runner
) -> Array:
    """Return the scaled sums, (1 + n_boot, contrasts): the data's, then each resample's."""
    contrasts = _Contrasts.of(fit, departures)
    scores = fit.scores * (np.abs(fit.scores) > EXACT)
    if len(scores) > _MOST_FLIPPED:
        null = normal_sums(contrasts.columns, scores / fit.room**0.5, n_boot, runner)
        null /= contrasts.scales(scores)
    else:
        # A score that stays in its row takes half the correction. The refit restores the rest.
        corrected = scores / fit.room ** (0.25 if spreads is None else 0.5)
        solver = fit.model.design @ fit.inverse_information
        derivatives = fit.model.design * fit.slopes[:, None]
        kernel = partial(_refitted_sums, corrected, spreads, contrasts, derivatives, solver)
        null = runner.simulate(kernel, n_boot, numbers=len(scores) // 4, title="Resampling")
    return np.vstack([contrasts.sums(scores), null])


def _refitted_sums(
    scores: Array,
    spreads: Array | None,
    contrasts: _Contrasts,
    derivatives: Array,
    solver: Array,
    rng: np.random.Generator,
    count: int,
) -> Array:
    """Flip or shuffle the scores, refit the model to them, and return their sums."""
    if spreads is None:
        drawn = scores * random_signs(rng, count, len(scores))
    else:
        drawn = rng.permuted(np.tile(scores / spreads, (count, 1)), axis=1) * spreads
    drawn -= (drawn @ solver) @ derivatives.T
    return contrasts.sums(drawn)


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
    # The largest value is Winsorized, or a strong departure would widen its own scale.
    capped = np.minimum(values, np.partition(values, -2)[-2])
    mean = capped.mean()
    variance = capped.var()
    if variance <= EXACT * mean**2 or mean <= EXACT**2:
        return np.ones(len(values))
    tails = special.gammaincc(mean**2 / variance, values * mean / variance)
    return np.asarray(np.maximum(tails, _TINY))
