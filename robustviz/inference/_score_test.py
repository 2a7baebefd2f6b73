"""Whether a fit's scores still depend on the predictors, by flipping their signs."""

from functools import partial
from typing import NamedTuple

import numpy as np

from .._core.batching import Runner, blocks
from .._core.pvalues import monte_carlo_pvalue
from .._core.types import Array
from ..estimates._huber import HuberFit
from ._departures import Departure

EXACT = 1e-9  # of the response's spread; what rounding leaves of an exact fit has a pattern
_MOST_FLIPPED = 3000  # the sums of more rows are drawn from their normal limit
_TINY = 1e-300


class Outcome(NamedTuple):
    """A statistic, its value in each resample, and its p-value."""

    statistic: float
    null_distribution: Array
    pvalue: float


class _Contrasts(NamedTuple):
    """The columns (n, m) that scores are summed against, and how the sums are scaled."""

    columns: Array
    row_weights: Array  # (n, departures): each row's part in the variance of a departure's sums
    widths: list[int]  # the number of columns of each departure

    @classmethod
    def of(cls, design: Array, fit: HuberFit, departures: list[Departure]) -> "_Contrasts":
        """Take from the departures what the design explains, which allows for fitting it."""
        columns = np.hstack([departure.columns for departure in departures], dtype=float)
        widths = [departure.columns.shape[1] for departure in departures]
        starts = np.cumsum(widths) - widths
        explained = fit.bread @ ((design.T * fit.slopes) @ columns)
        squares = np.empty((len(columns), len(departures)))
        for rows in blocks(*columns.shape):
            rest = columns[rows] - design[rows] @ explained
            columns[rows] = rest * (np.abs(rest) > EXACT)
            squares[rows] = np.add.reduceat(columns[rows] ** 2, starts, axis=1)
        # A variance pooled over the rows gives more power, but is conservative when the fit uses
        # up many of them. So a departure's own variance counts by the share that is used up.
        used = design.shape[1] / len(design)
        return cls(columns, 1 - used + used * squares / (squares.mean(axis=0) + _TINY), widths)

    def scales(self, scores: Array) -> Array:
        """Return what each sum of scores (..., n) is divided by."""
        return np.repeat(np.sqrt(scores**2 @ self.row_weights) + _TINY, self.widths, axis=-1)

    def sums(self, scores: Array) -> Array:
        """Return the scaled sums of scores (..., n)."""
        return np.asarray(scores @ self.columns / self.scales(scores))


def score_test(
    design: Array,
    fit: HuberFit,
    departures: list[Departure],
    statistic: str,
    n_boot: int,
    runner: Runner,
) -> Outcome:
    """Test a fit's scores against all the departures together."""
    contrasts = _Contrasts.of(design, fit, departures)
    scores = fit.scores * (np.abs(fit.scores) > EXACT)
    null = _null_sums(design, fit, scores, contrasts, n_boot, runner)
    evidence = _evidence(np.vstack([contrasts.sums(scores), null]), departures, statistic)
    pvalue = monte_carlo_pvalue(evidence[0] * (1 - EXACT), evidence[1:])
    return Outcome(float(evidence[0]), evidence[1:], pvalue)


def _null_sums(
    design: Array, fit: HuberFit, scores: Array, contrasts: _Contrasts, n_boot: int, runner: Runner
) -> Array:
    """Return the sums (n_boot, contrasts) of scores whose signs are drawn at random."""
    # This is half the usual correction for leverage. The refit restores the rest.
    sizes = scores / np.maximum(1 - fit.leverage, 0.05) ** 0.25
    if len(scores) > _MOST_FLIPPED:
        # Nothing is refitted here, so the sizes take the other half too.
        sizes /= np.maximum(1 - fit.leverage, 0.05) ** 0.25
        sums = _normal_limit(sizes, contrasts.columns, runner.generator(), n_boot)
        return np.asarray(sums / contrasts.scales(scores))
    weighted_design = design * fit.slopes[:, None]
    kernel = partial(_flipped_sums, sizes, contrasts, weighted_design, design @ fit.bread)
    return runner.simulate(kernel, n_boot, numbers=len(scores) // 4, title="Resampling")


def _flipped_sums(
    sizes: Array,
    contrasts: _Contrasts,
    weighted_design: Array,
    solver: Array,
    rng: np.random.Generator,
    count: int,
) -> Array:
    """Give the scores random signs, refit the model to them, and return their sums."""
    signs = 2 * rng.integers(2, size=(count, len(sizes)), dtype=np.int8) - 1
    scores = sizes * signs
    scores -= (scores @ solver) @ weighted_design.T
    return contrasts.sums(scores)


def _normal_limit(sizes: Array, contrasts: Array, rng: np.random.Generator, count: int) -> Array:
    """Draw normal sums with the covariance that random signs would give."""
    width = contrasts.shape[1]
    covariance = np.zeros((width, width))
    for rows in blocks(len(sizes), width // 16):
        terms = contrasts[rows] * sizes[rows, None]
        covariance += terms.T @ terms
    variances, axes = np.linalg.eigh(covariance)
    # The symmetric root does not depend on the signs that the axes happen to get.
    root = (axes * np.sqrt(np.maximum(variances, 0))) @ axes.T
    return np.asarray(rng.standard_normal((count, width)) @ root)


def _evidence(sums: Array, departures: list[Departure], statistic: str) -> Array:
    """Return, for each row of sums, minus the log of the harmonic mean of the sets' p-values."""
    pvalues = []
    priors = []
    start = 0
    for departure in departures:
        largest = departure.cumulative and statistic == "maximum"
        for count, prior in departure.priors.items():
            squares = sums[:, start : start + count] ** 2
            pvalues.append(_gamma_tails(squares.max(axis=1) if largest else squares.mean(axis=1)))
            priors.append(prior)
        start += departure.columns.shape[1]
    return np.asarray(np.log(np.average(1 / np.array(pvalues), axis=0, weights=priors)))


def _gamma_tails(values: Array) -> Array:
    """Return each value's upper tail in the gamma distribution with the values' mean and variance.

    This only puts the sets on one scale. The data and the resamples are treated alike, so the
    level does not depend on how well the gamma fits.
    """
    from scipy.special import gammaincc

    # The largest value is pulled in, or a strong departure would widen its own scale.
    capped = np.minimum(values, np.partition(values, -2)[-2])
    mean = capped.mean()
    variance = capped.var()
    if variance <= EXACT * mean**2 or mean <= EXACT**2:
        return np.ones(len(values))
    return np.asarray(np.maximum(gammaincc(mean**2 / variance, values * mean / variance), _TINY))
