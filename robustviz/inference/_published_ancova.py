"""Wilcox's ANCOVA as published: plain windows, each resampled on its own."""

from functools import partial

import numpy as np

from .._core.batching import Runner
from .._core.types import Array
from ..estimates._huber import huber_fit
from ..estimates._location import HUBER_BEND
from ..smoothers._summaries import Summary
from ._cloud import pair_differences
from ._design_points import SortedGroup

_MOST_BIAS = 0.25  # standard errors; more lifts a 5% level past 7%
_SURE_SHIFT = 3.0  # standard errors; a smaller shift may be chance, which the test allows for


def windows_of(groups: list[SortedGroup], points: Array) -> list[list[Array]]:
    """Return each group's sorted outcomes near each point."""
    return [[np.sort(g.y[a:b]) for a, b in zip(*g.ends(points), strict=True)] for g in groups]


def resample_windows(
    windows: list[list[Array]], summary: Summary, n_boot: int, runner: Runner
) -> Array:
    """Return the resampled locations, (n_boot, groups, points)."""
    largest = max(len(window) for side in windows for window in side)
    numbers = 1 if summary.estimator == "quantile" else largest
    kernel = partial(_locations, windows, summary)
    return runner.simulate(kernel, n_boot, numbers=numbers, title="Resampling")


def _locations(
    windows: list[list[Array]], summary: Summary, rng: np.random.Generator, size: int
) -> Array:
    locations = np.array([[_resampled(w, summary, rng, size) for w in side] for side in windows])
    return locations.transpose(2, 0, 1)


def _resampled(ordered: Array, summary: Summary, rng: np.random.Generator, size: int) -> Array:
    n = len(ordered)
    if summary.estimator != "quantile":
        return summary.of_sorted(ordered[np.sort(rng.integers(n, size=(size, n), dtype=np.int32))])
    # A resample's middle values are those at the middle order statistics of n uniform draws.
    low = rng.beta((n + 1) // 2, n // 2 + 1, size)
    high = low if n % 2 else low + (1 - low) * rng.beta(1, n // 2, size)
    lower, upper = ordered.take((n * np.array([low, high])).astype(np.intp), mode="clip")
    return np.asarray(lower + (upper - lower) / 2)


def trend_doubt(groups: list[SortedGroup], points: Array, errors: Array) -> tuple[str, ...]:
    """Say so if a trend across lopsided windows would pass for a difference."""
    trends = [
        huber_fit(np.vander(g.x - points[0], 2), g.y - np.median(g.y), HUBER_BEND) for g in groups
    ]
    slope = np.mean([trend.coefficients[0] for trend in trends])
    middles = [[g.x[a:b].mean() for a, b in zip(*g.ends(points), strict=True)] for g in groups]
    biases = slope * pair_differences(np.array(middles)).ravel()
    lopsided = np.abs(biases.mean()) > _MOST_BIAS * errors.mean() and _shifted(groups)
    return (
        ("the groups' covariates differ within the windows; adjust=True allows for that",)
        if lopsided
        else ()
    )


def _shifted(groups: list[SortedGroup]) -> bool:
    means, errors = np.array([[g.x.mean(), g.x.var() / len(g.x)] for g in groups]).T
    return bool(np.ptp(means) > _SURE_SHIFT * np.sqrt(2 * errors.mean()))
