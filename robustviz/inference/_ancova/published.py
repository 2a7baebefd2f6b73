"""Wilcox's ANCOVA as published: plain windows, each resampled on its own."""

from functools import partial

import numpy as np

from ..._core.types import Array
from ...estimates._huber import huber_fit
from ...estimates._location import HUBER_BEND
from ...estimates._scales import winsorized_deviation
from ...estimates._ties import MANY_TIES, tie_chance
from ...smoothers._summaries import WindowSummary
from .._cloud import depth_test, pair_differences
from .._streams import PublishedAncovaStream
from .comparison import GroupComparison, Options
from .design_points import LEAST_NEAR, SortedSample

# The caller is warned if a trend biases the differences by this many standard errors, since more
# lifts a 5% level past 7%. `test_the_published_method_says_when_a_trend_misleads_it` checks that.
_MOST_BIAS = 0.25
# The warning also needs the groups' mean covariates to differ by this many standard errors. A
# smaller shift may be chance, which the test allows for.
_SURE_SHIFT = 3.0
# If one group's spread is over this many times another's, Mahalanobis depth rejects too often.
# `benchmarks/group_error_rates.py` measures the depths' levels.
_MOST_SPREAD_RATIO = 2.0


def compare_published(
    groups: list[SortedSample], points: Array, options: Options
) -> GroupComparison:
    """Summarise plain windows, and resample each on its own although they overlap."""
    summary, method, n_boot, _, runner = options
    windows = [[np.sort(group.y[rows]) for rows in group.windows(points)] for group in groups]
    locations = np.array(
        [[summary.of_sorted(window) for window in of_group] for of_group in windows]
    )
    # The groups are resampled in the order of their first rows, whichever the caller puts first.
    turns = np.argsort([group.rows.min() for group in groups])
    kernel = partial(_locations, [windows[j] for j in turns], summary)
    largest = max(len(window) for of_group in windows for window in of_group)
    numbers = 1 if summary.estimator == "quantile" else largest
    resampler = runner.stream(PublishedAncovaStream.WINDOWS)
    draws = resampler.simulate(kernel, n_boot, numbers=numbers, title="Resampling")
    cloud = pair_differences(draws[:, np.argsort(turns)], axis=1).reshape(n_boot, -1)
    method, reason, notes = _choose_depth(method, windows, summary)
    notes += _trend_bias_notes(groups, points, cloud.std(axis=0))
    rng = runner.stream(PublishedAncovaStream.DIRECTIONS).generator()
    test = depth_test(cloud, pair_differences(locations).ravel(), method, rng)
    return GroupComparison(locations, cloud, summary, method, reason, notes, test)


def _locations(
    windows: list[list[Array]], summary: WindowSummary, rng: np.random.Generator, size: int
) -> Array:
    """Return the resampled locations, (size, groups, points)."""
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


def _choose_depth(
    method: str, windows: list[list[Array]], summary: WindowSummary
) -> tuple[str, str, tuple[str, ...]]:
    """Return the method, the reason for it, and the reasons to doubt its level."""
    ties = max(float(np.mean([tie_chance(window) for window in group])) for group in windows)
    deviations = [[winsorized_deviation(window, 0.1) for window in group] for group in windows]
    spreads = sorted(float(np.mean(group)) for group in deviations)
    tied = ties > MANY_TIES
    unequal = spreads[-1] > _MOST_SPREAD_RATIO * spreads[0]
    tie_text = f"{ties:.1%} of nearby pairs of outcomes tie"
    reason = "as asked"
    if method == "auto":
        method = "mahalanobis" if tied else "projection"
        reason = f"{tie_text}, {'too many' if tied else 'few enough'} for projection"
    smallest = min(len(window) for group in windows for window in group)
    doubts = [
        (tied and unequal, f"{tie_text} and spreads differ, where neither method holds its level"),
        (
            tied and not unequal and method == "projection",
            f"{tie_text}, where Wilcox found that projection rejects far too often",
        ),
        (
            unequal and not tied and method == "mahalanobis",
            "the groups' spreads differ, where mahalanobis rejects too often",
        ),
        (summary.estimator != "quantile", "the level is known to hold only for the median"),
        (smallest < LEAST_NEAR, f"a window has under {LEAST_NEAR} rows"),
    ]
    return method, reason, tuple(note for holds, note in doubts if holds)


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
