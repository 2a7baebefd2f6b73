"""Samples from a fitted law that are known as the data are, each refitted in the same way.

Rounding and censoring both say at which ranks the values are known. A run of tied values shows only
where it begins and ends, and a survivor only thins those at risk of failing next. So the simulated
samples keep the data's ranks, and have new values there.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import special

from .._core.batching import Runner
from .._core.types import Array, Mask, Positions
from ..envelopes._bands import Bands, Checks, make_bands
from ..envelopes._ranks import rank_grid
from ..envelopes._simulation import Values
from ._families import CHI_SQUARE, GAMMA, LOGNORMAL, TINY, WEIBULL, hazard_scores
from ._fit import Fit, Kept
from ._intervals import Sample
from ._likelihood import LifeTable, maximize
from ._line import Line

# A simulated sample is refitted from this many cuts. They keep 99% of the information in the
# central 80% of a normal sample.
_CUTS = 14
_CHECKED_RUNS = 70  # of a long sample. The peaks between them are drawn, as between any ranks.
_TOLERANCE = 0.05  # The last step is then a third of a standard error, and is taken on trust.
# A simulated interval reaches at most this share of the way to the next value. Keeping the data's
# counts understates the variance of small ones, as Neyman's chi-square does, and the shorter reach
# makes up for that. With a share of 1, rounded normal samples of 10 to 100 values were rejected at
# 5% to 16%; with this one, at 4% to 7%.
_GAP_SHARE = 0.25
# The data's fit is exact, and these are not. Their scores get an error of this size over the root
# of n, which shows only at a value that the fit pins down, as a uniform's does its outermost.
_FIT_ERROR = 0.05
_BLOCK_NUMBERS = 64  # Blocks of about a thousand samples outweigh the cost of each step of a fit.


class Pattern(NamedTuple):
    """What is known of a sample, but for its values. Ranks count from 0."""

    n: int
    grid: Positions  # The samples are simulated at these ranks. Rank n is the end of the test.
    spacing_means: Array  # The cumulative hazard's rise to each of those ranks has this mean,
    spacing_variances: Array  # and this variance.
    widths: Array  # Each one's interval is this wide, in the units of the simulation.
    begins_run: Mask  # Whether its interval's lower end is checked.
    ends_run: Mask  # Whether its upper end is.
    skipped_runs: Positions  # So many runs end between each rank and the next of the grid.
    # The fit cuts halfway between each of these pairs of ends, (2, cuts). The ends are numbered
    # along the grid, the lower end of a rank and then its upper one.
    cuts: Positions
    ending: Array  # These two are the counts of the fit's life table.
    passing: Array

    def key(self) -> tuple[bytes, ...]:
        """Return the pattern in a form that can be a key of a cache."""
        return tuple(np.asarray(part).tobytes() for part in self)


class Simulated(NamedTuple):
    """The bands of the scores, and each sample's extremes."""

    bands: Bands
    extreme_scores: Array  # (n_sim, 2), the least and the greatest
    extreme_values: Array

    def nbytes(self) -> int:
        """Return the memory that the arrays take."""
        return self.bands.nbytes() + 2 * self.extreme_scores.nbytes


def pattern_of(sample: Sample, fit: Fit, truth: Line, at_risk: Array) -> Pattern:
    """Describe at which ranks a sample is known, and at which the fit cuts it."""
    n = sample.n
    counts = _counts_below_cuts(sample, fit.kept)
    # Rank r has the ends 2r and 2r + 1. The outer cuts are at the ends of the kept values.
    ends = np.array([2 * counts - 1, 2 * counts])
    ends[0, 0] = ends[1, 0]
    ends[1, -1] = ends[0, -1]
    survival = np.cumprod(np.append(1, 1 - 1 / at_risk[:n]))[np.append(0, counts)]
    ending = np.diff(counts, prepend=0).astype(float)
    # So many pass each cell that the life table agrees with Kaplan and Meier's curve.
    passing = np.where(ending > 0, ending * survival[1:] / -np.diff(survival), at_risk[0])
    if len(at_risk) > n:
        ends = np.column_stack([ends, [2 * n + 1, 2 * n + 1]])
        ending = np.append(ending, 0)
        passing = np.append(passing, at_risk[n])

    grid = np.union1d(_checked_ranks(sample), ends // 2)
    grid = np.union1d(grid, _ranks_beside(counts[[0, -1]], n))
    ranks = grid[grid < n]
    runs = np.searchsorted(sample.starts, ranks, "right") - 1
    widths = np.zeros(len(grid))
    if not sample.is_exact:
        scores = fit.line.scores(np.array([sample.lows[runs], sample.highs[runs]]))
        widths[: len(ranks)] = np.diff(truth.values_at(scores), axis=0)[0]
    is_parted = (np.diff(ranks) == 1) & (np.diff(runs) == 1)
    is_point = sample.lows[runs] == sample.highs[runs]
    firsts = np.append(0, grid[:-1] + 1)
    return Pattern(
        n=n,
        grid=grid,
        spacing_means=np.add.reduceat(1 / at_risk, firsts),
        spacing_variances=np.add.reduceat(1 / at_risk**2, firsts),
        widths=widths,
        begins_run=is_point | np.append(not sample.zeros, is_parted),
        ends_run=is_point | np.append(is_parted, True),
        skipped_runs=np.diff(runs),
        cuts=2 * np.searchsorted(grid, ends // 2) + ends % 2,
        ending=ending,
        passing=passing,
    )


def simulated_truth(sample: Sample, fit: Fit) -> Line:
    """Return the line to draw from, which is one that many samples share where that is possible."""
    law = fit.line.law
    shapes = fit.line.single()[0]
    if law.shapes is None and law.scale is None:
        if law.family in (LOGNORMAL, WEIBULL):
            # Their logarithms have only a location and a scale, so any shape gives the same scores.
            shapes = (1.0,)
        elif law.family in (GAMMA, CHI_SQUARE):
            # The samples that seem to have outliers are those whose fitted tails are too short,
            # so the shape is lowered by about a standard error. It is then rounded in steps of 28%,
            # which do not show in the scores.
            lowered = np.clip(shapes[0] * np.exp(-1 / np.sqrt(sample.n)), 0.02, 1000)
            shapes = (float(np.exp(np.round(4 * np.log(lowered)) / 4)),)
    return Line.of(law, shapes, 0.0, 1.0)


def simulate(
    truth: Line,
    pattern: Pattern,
    expected: Array,
    residuals: Values | None,
    alpha: float,
    n_sim: int,
    runner: Runner,
) -> Simulated:
    """Draw samples, refit each, and summarise the scores of their values under their own lines.

    The values are independent draws from `truth`, unless `residuals` draws those of a model. The
    bands are of the scores less the `expected` ones, which leaves them smooth between the ranks.
    """
    numbers = _BLOCK_NUMBERS if residuals is None else max(pattern.n // 16, _BLOCK_NUMBERS)
    kernel = partial(_refitted, truth, pattern, residuals)
    samples = runner.stream(0).simulate(kernel, n_sim, numbers=numbers, title="Refitting")
    ranks = pattern.grid[pattern.grid < pattern.n]
    values, scores, *ends = samples.transpose(1, 0, 2)
    checks = None
    if ends:
        checks = Checks(ends[0] - expected[ranks], ends[1] - expected[ranks], pattern.skipped_runs)
    departures = scores - expected[ranks]
    bands = make_bands(
        departures, ranks, pattern.n, alpha, runner.stream(1), positive=False, checks=checks
    )
    return Simulated(bands, scores[:, [0, -1]], values[:, [0, -1]])


@np.errstate(all="ignore")
def _refitted(
    truth: Line, pattern: Pattern, residuals: Values | None, rng: np.random.Generator, size: int
) -> Array:
    """Return each sample's values and scores, and if it is rounded the scores of their ends."""
    if residuals is None:
        values = _independent_values(truth, pattern, rng, size)
    else:
        values = np.sort(residuals(rng, size))[:, pattern.grid]
    is_rounded = pattern.widths.any()
    lows, highs = _rounding_intervals(values, pattern, rng) if is_rounded else (values, values)

    columns, is_upper = np.divmod(pattern.cuts, 2)
    ends = np.where(is_upper, highs[:, columns], lows[:, columns])
    if truth.law.is_positive:
        edges = np.sqrt(np.maximum(ends, TINY)).prod(axis=1)
    else:
        edges = ends.mean(axis=1)
    lines = maximize(LifeTable(edges, pattern.ending, pattern.passing), truth, _TOLERANCE)[0]

    values = values[:, : len(pattern.ends_run)]
    results = [values, lines.scores(values)]
    if is_rounded:
        for side, limits, checked in ((-1, lows, pattern.begins_run), (1, highs, pattern.ends_run)):
            scores = np.full(values.shape, side * np.inf)
            scores[:, checked] = lines.scores(limits[:, np.flatnonzero(checked)])
            results.append(scores)
    stacked = np.stack(results, axis=1)
    stacked[:, 1:] += rng.normal(0, _FIT_ERROR / np.sqrt(pattern.n), (size, 1, 1))
    return stacked


def _rounding_intervals(
    values: Array, pattern: Pattern, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Draw the ends of an interval about each value, which stop short of its neighbours."""
    gaps = _GAP_SHARE * np.diff(values, prepend=-np.inf, append=np.inf)
    shares = rng.random(gaps.shape)
    lows = values - (1 - shares[:, :-1]) * np.minimum(gaps[:, :-1], pattern.widths)
    highs = values + shares[:, 1:] * np.minimum(gaps[:, 1:], pattern.widths)
    return lows, highs


def _independent_values(
    truth: Line, pattern: Pattern, rng: np.random.Generator, size: int
) -> Array:
    """Draw ordered values. The hazard from one to the next is exponential, over those at risk."""
    scales = pattern.spacing_variances / pattern.spacing_means
    if pattern.grid[-1] == len(pattern.grid) - 1:  # No rank is skipped.
        spacings = rng.standard_exponential((size, len(scales)))
    else:
        spacings = rng.standard_gamma(pattern.spacing_means / scales, (size, len(scales)))
    scores = hazard_scores(np.cumsum(spacings * scales, axis=1))
    return truth.law.family.quantiles(scores, truth.single()[0])


def numbers_at_risk(sample: Sample, fit: Fit) -> Array:
    """Return the number at risk at each failure.

    If fitted survivors outlast the last failure, one more entry is their mean number, by hazard,
    until the end of the test.
    """
    failing = np.arange(sample.n, 0, -1.0)
    survivors = sample.survivors
    if not len(survivors):
        return failing
    times = sample.spread_out()
    at_risk = failing + len(survivors) - np.searchsorted(survivors, times)
    if fit.kept.stop < len(sample.lows):
        return at_risk
    hazards = fit.line.hazard(np.append(times[-1], survivors[survivors > times[-1]])[None])[0]
    lasted = hazards - hazards[0]
    return np.append(at_risk, lasted.sum() / lasted[-1]) if lasted[-1] > 0 else at_risk


def _counts_below_cuts(sample: Sample, kept: Kept) -> Positions:
    """Choose some cuts between the kept runs, evenly in normal scores, and at their two ends."""
    n = sample.n
    starts = sample.starts[kept.first : kept.stop + 1]
    if len(starts) <= _CUTS:
        return starts
    lowest, highest = special.ndtri((starts[[0, -1]] + 1) / (n + 2))
    wanted = special.ndtr(np.linspace(lowest, highest, _CUTS)) * (n + 2) - 1
    inner = np.searchsorted(starts, wanted[1:-1] - 0.5)
    return np.union1d(starts[[0, -1]], starts[inner])


def _ranks_beside(outer_cuts: Positions, n: int) -> Positions:
    """Return ranks that close in on each end of the fit from both sides.

    A fit may pin down the value at its end, as for a uniform or a gamma of tiny shape. The bands
    then narrow to a cusp there, which a curve through ranks far apart would cut off.
    """
    steps = 3 ** np.arange(np.log(n / 20) // np.log(3) + 1).astype(np.intp)
    ranks = outer_cuts[(outer_cuts > 0) & (outer_cuts < n), None] + np.append(-1 - steps, steps)
    return np.asarray(ranks[(ranks >= 0) & (ranks < n)])


def _checked_ranks(sample: Sample) -> Positions:
    """Return the ranks of the bands, and those on either side of some of the runs' ends."""
    n = sample.n
    grid = rank_grid(n)
    if sample.is_exact or len(grid) == n:
        return grid
    grid = rank_grid(n, _CHECKED_RUNS)
    inner = sample.starts[1:-1]
    if len(inner) > _CHECKED_RUNS:
        inner = inner[np.minimum(np.searchsorted(inner, grid), len(inner) - 1)]
    return np.concatenate([grid, inner - 1, inner])
