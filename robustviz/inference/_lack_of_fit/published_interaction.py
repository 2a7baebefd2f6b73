"""Wilcox and Earleywine's own statistic, with the additive model refitted to every resample."""

from math import isclose

import numpy as np

from ..._core.row_order import restored
from ..._core.types import Array
from ...estimates._location import locate
from ...estimates._order import winsorize
from ...estimates._scales import robust_standardize
from ...smoothers._backfitting import backfit
from ...smoothers._running import SortedWindows, window_ends
from ...smoothers._summaries import WindowSummary
from ...smoothers._variables import Variables, standardize_response
from .._resampled import ResampledTest
from .._streams import LackOfFitStream
from .score_test import EXACT, Resampling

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


def running_model(
    variables: Variables, span: float, options: Resampling
) -> tuple[Array, ResampledTest | None, tuple[str, ...]]:
    """Return the residuals of the paper's model, and its test if asked for, or else why not."""
    ordered, order = variables.in_own_order()
    points = robust_standardize(ordered.x)[0]
    y, _, scale = standardize_response(ordered.y)
    smooths = [_RunningMean(values, span) for values in points]
    standardized = _residuals(smooths, y[None])[0]
    residuals = scale * restored(standardized, order)
    if options.statistic != "maximum" or not isclose(span, paper_span(len(y))):
        return residuals, None, ()
    if ordered.subjects is not None:
        note = "the paper's test is for independent rows, so scores are summed by subject"
    elif not _suits_published(standardized):
        note = "the residuals are skewed, so their scores are summed, not they themselves"
    else:
        test = _published_test(smooths, points, y, standardized, options)
        return residuals, test.times(float(scale)), ()
    return residuals, None, (note,)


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


def _residuals(smooths: list[_RunningMean], responses: Array) -> Array:
    """Backfit each of the responses (batch, n), and return residuals with a trimmed mean of 0."""
    rest = responses - backfit(smooths, responses, _SWEEPS, 0).components.sum(axis=0)
    return np.asarray(rest - WindowSummary().of_sorted(np.sort(rest))[:, None])


def _suits_published(residuals: Array) -> bool:
    """Whether residuals are symmetric enough for sums about their trimmed mean."""
    ordered = np.sort(residuals)
    drift = ordered.mean() - locate(ordered, "trimmed")
    # This is each row's influence on that difference, up to a constant.
    influence = ordered - winsorize(ordered, 0.2) / 0.6
    return bool(abs(drift) <= _SKEWED * influence.std() / np.sqrt(len(residuals)))


def _published_test(
    smooths: list[_RunningMean], points: Array, y: Array, residuals: Array, options: Resampling
) -> ResampledTest:
    """Test the largest cumulative sum of the residuals, by the wild bootstrap."""
    n = len(y)
    corner_rng = options.runner.stream(LackOfFitStream.CORNERS).generator()
    corners = points[:, corner_rng.permutation(n)[:_MOST_CORNERS]]
    below = (points[..., None] <= corners[:, None]).all(axis=0).astype(float)

    def resample(rng: np.random.Generator, size: int) -> Array:
        multipliers = np.sqrt(12) * (rng.random((size, n)) - 0.5)  # uniform, with variance 1
        return _largest_sum(_residuals(smooths, y - residuals + residuals * multipliers), below)

    runner = options.runner.stream(LackOfFitStream.WILD_BOOTSTRAP).local()
    null = runner.simulate(resample, options.n_boot, numbers=min(2 * n, 2**13), title="Refitting")
    return ResampledTest.of(_largest_sum(residuals[None], below)[0], null)


def _largest_sum(residuals: Array, below: Array) -> Array:
    sums = np.where(np.abs(residuals) <= EXACT, 0, residuals) @ below
    return np.asarray(np.abs(sums).max(axis=1) / np.sqrt(len(below)))
