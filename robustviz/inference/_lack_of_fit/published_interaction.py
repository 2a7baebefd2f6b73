"""Wilcox and Earleywine's own statistic, with the additive model refitted to every resample."""

from functools import partial

import numpy as np

from ..._core.batching import Runner
from ..._core.pvalues import monte_carlo_pvalue
from ..._core.types import Array
from ...estimates._location import locate
from ...estimates._order import winsorize
from ...smoothers._backfitting import backfit
from ...smoothers._running import SortedWindows, window_ends
from ...smoothers._summaries import WindowSummary
from .._resampled import ResampledTest
from .._streams import LackOfFitStream
from .score_test import EXACT

# These are the spans that the paper recommends, by the number of rows.
_PAPER_SPANS = {20: 0.4, 30: 0.36, 50: 0.18, 80: 0.15, 150: 0.09}
# `tests/inference/test_lack_of_fit.py` checks the statistic against the paper's definition.
_MOST_EXACT_ROWS = 200  # With more rows the smooth is interpolated, for speed.
_SWEEPS = 6  # The data and every resample are backfitted with this same number of sweeps.
_MOST_CORNERS = 500  # At most this many cumulative sums are taken, to keep the work linear.
# If the residuals' mean is this many standard errors from their trimmed mean, every cumulative sum
# drifts, and the published test is not used.
_SKEWED = 1.5


def paper_span(n: int) -> float:
    """Interpolate the spans that the paper recommends."""
    return float(np.interp(n, list(_PAPER_SPANS), list(_PAPER_SPANS.values())))


class RunningAdditive:
    """The additive model of running trimmed means, on standardised predictors (k, n)."""

    def __init__(self, points: Array, span: float) -> None:
        self._smooths = [_RunningMean(values, span) for values in points]

    def residuals(self, responses: Array) -> Array:
        """Fit each of the responses (batch, n), and return residuals with a trimmed mean of 0."""
        components = backfit(self._smooths, responses, _SWEEPS, 0).components
        rest = responses - components.sum(axis=0)
        return np.asarray(rest - WindowSummary().of_sorted(np.sort(rest))[:, None])


class _RunningMean:
    """The running trimmed mean of many responses; for many rows, interpolated between knots."""

    def __init__(self, values: Array, span: float) -> None:
        order = np.argsort(values)
        knots = np.unique(values)
        if len(values) > _MOST_EXACT_ROWS:
            firsts = np.unique(np.floor(knots / (span / 2)), return_index=True)[1]
            knots = np.union1d(knots[firsts], knots[-1:])
        self._windows = SortedWindows(order, *window_ends(values[order], knots, span))
        place = np.interp(values, knots, np.arange(len(knots)))
        self._left = place.astype(np.intp)
        self._right = np.minimum(self._left + 1, len(knots) - 1)
        self._share = place - self._left

    def __call__(self, responses: Array) -> Array:
        at_knots = self._windows.summarise(responses, WindowSummary())
        means = at_knots.take(self._left, axis=1)
        if self._share.any():
            means += self._share * (at_knots.take(self._right, axis=1) - means)
        return means


def suits_published(residuals: Array) -> bool:
    """Whether residuals are symmetric enough for sums about their trimmed mean."""
    ordered = np.sort(residuals)
    drift = ordered.mean() - locate(ordered, "trimmed")
    # This is each row's influence on that difference, up to a constant.
    influence = ordered - winsorize(ordered, 0.2) / 0.6
    return bool(abs(drift) <= _SKEWED * influence.std() / np.sqrt(len(residuals)))


def published_test(
    additive: RunningAdditive, points: Array, y: Array, unit: float, n_boot: int, runner: Runner
) -> ResampledTest:
    """Test the largest cumulative sum of the residuals. The response was divided by `unit`."""
    n = len(y)
    residuals = additive.residuals(y[None])[0]
    rng = runner.stream(LackOfFitStream.CORNERS).generator()
    corners = points[:, rng.permutation(n)[:_MOST_CORNERS]]
    below = (points[..., None] <= corners[:, None]).all(axis=0).astype(float)
    observed = float(_largest_sum(residuals[None], below)[0])
    kernel = partial(_resampled, additive, y - residuals, residuals, below)
    resampler = runner.stream(LackOfFitStream.WILD_BOOTSTRAP).local()
    null = resampler.simulate(kernel, n_boot, numbers=min(2 * n, 2**13), title="Refitting")
    pvalue = monte_carlo_pvalue(observed * (1 - 1e-12), null)
    return ResampledTest(observed * unit, null * unit, pvalue)


def _resampled(
    additive: RunningAdditive,
    fitted: Array,
    residuals: Array,
    below: Array,
    rng: np.random.Generator,
    count: int,
) -> Array:
    """Return the statistic in wild bootstrap samples, with uniform multipliers of variance 1."""
    multipliers = np.sqrt(12) * (rng.random((count, len(fitted))) - 0.5)
    return _largest_sum(additive.residuals(fitted + residuals * multipliers), below)


def _largest_sum(residuals: Array, below: Array) -> Array:
    sums = np.where(np.abs(residuals) <= EXACT, 0, residuals) @ below
    return np.asarray(np.abs(sums).max(axis=1) / np.sqrt(len(below)))
