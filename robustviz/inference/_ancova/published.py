"""Wilcox's ANCOVA as published: plain windows, each resampled on its own."""

from functools import partial

import numpy as np

from ..._core.batching import Runner
from ..._core.types import Array
from ...estimates._huber import huber_fit
from ...estimates._location import HUBER_BEND
from ...smoothers._summaries import WindowSummary
from .._cloud import depth_test, pair_differences
from .._streams import PublishedAncovaStream
from .comparison import GroupComparison
from .depth_choice import choose_depth
from .design_points import SortedSample

# The caller is warned if a trend biases the differences by this many standard errors, since more
# lifts a 5% level past 7%. `test_the_published_method_says_when_a_trend_misleads_it` checks that.
_MOST_BIAS = 0.25
# The warning also needs the groups' mean covariates to differ by this many standard errors. A
# smaller shift may be chance, which the test allows for.
_SURE_SHIFT = 3.0


def compare_published(
    groups: list[SortedSample],
    points: Array,
    summary: WindowSummary,
    method: str,
    n_boot: int,
    runner: Runner,
) -> GroupComparison:
    """Summarise plain windows, and resample each on its own although they overlap."""
    windows = [[np.sort(group.y[rows]) for rows in group.windows(points)] for group in groups]
    locations = np.array(
        [[summary.of_sorted(window) for window in of_group] for of_group in windows]
    )
    # The groups are resampled in the order of their first rows, whichever the caller puts first.
    turns = np.argsort([group.rows.min() for group in groups])
    resampler = runner.stream(PublishedAncovaStream.WINDOWS)
    draws = _resample_windows([windows[j] for j in turns], summary, n_boot, resampler)
    draws = draws[:, np.argsort(turns)]
    cloud = pair_differences(draws.swapaxes(0, 1)).swapaxes(0, 1).reshape(n_boot, -1)
    method, reason, notes = choose_depth(method, windows, summary)
    notes += _trend_bias_notes(groups, points, cloud.std(axis=0))
    rng = runner.stream(PublishedAncovaStream.DIRECTIONS).generator()
    test = depth_test(cloud, pair_differences(locations).ravel(), method, rng)
    return GroupComparison(locations, cloud, summary, method, reason, notes, test)


def _resample_windows(
    windows: list[list[Array]], summary: WindowSummary, n_boot: int, runner: Runner
) -> Array:
    """Return the resampled locations, (n_boot, groups, points)."""
    largest = max(len(window) for of_group in windows for window in of_group)
    numbers = 1 if summary.estimator == "quantile" else largest
    kernel = partial(_locations, windows, summary)
    return runner.simulate(kernel, n_boot, numbers=numbers, title="Resampling")


def _locations(
    windows: list[list[Array]], summary: WindowSummary, rng: np.random.Generator, size: int
) -> Array:
    locations = np.array(
        [[_resampled_summaries(w, summary, rng, size) for w in of_group] for of_group in windows]
    )
    return locations.transpose(2, 0, 1)


def _resampled_summaries(
    ordered: Array, summary: WindowSummary, rng: np.random.Generator, size: int
) -> Array:
    n = len(ordered)
    if summary.estimator != "quantile":
        return summary.of_sorted(ordered[np.sort(rng.integers(n, size=(size, n), dtype=np.int32))])
    # A resample's middle values are those at the middle order statistics of n uniform draws.
    low = rng.beta((n + 1) // 2, n // 2 + 1, size)
    high = low if n % 2 else low + (1 - low) * rng.beta(1, n // 2, size)
    lower, upper = ordered.take((n * np.array([low, high])).astype(np.intp), mode="clip")
    return np.asarray(lower + (upper - lower) / 2)


def _trend_bias_notes(
    groups: list[SortedSample], points: Array, standard_errors: Array
) -> tuple[str, ...]:
    """Return a note if the groups' covariates differ enough within windows to bias the test."""
    slopes = []
    window_means = []
    for group in groups:
        design = np.vander(group.x - points[0], 2)
        line = huber_fit(design, group.y - np.median(group.y), HUBER_BEND)
        slopes.append(line.coefficients[0])
        window_means.append([group.x[rows].mean() for rows in group.windows(points)])
    biases = np.mean(slopes) * pair_differences(np.array(window_means)).ravel()
    if np.abs(biases.mean()) > _MOST_BIAS * standard_errors.mean() and _covariates_differ(groups):
        return ("the groups' covariates differ within the windows; adjust=True allows for that",)
    return ()


def _covariates_differ(groups: list[SortedSample]) -> bool:
    means = np.array([group.x.mean() for group in groups])
    variances_of_means = np.array([group.x.var() / len(group.x) for group in groups])
    return bool(np.ptp(means) > _SURE_SHIFT * np.sqrt(2 * variances_of_means.mean()))
