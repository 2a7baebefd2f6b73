"""A curve's slope with its band, and the stretches where such a band is clear of 0."""

from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._core.errors import listing
from .._core.results import short_numbers
from .._core.types import Array
from ._curve import Confidence, FittedSmoother
from ._default import Spline
from ._spline.result import FittedSpline
from ._variables import Variables

# Slopes are central differences, which serve every basis alike. With this step, in robust standard
# deviations of the predictor, they are good to about eight digits.
_STEP = 1e-6
_ANGLES = 72  # So many points on an ellipse find its extremes to a thousandth of its size.
_MOST_PRINTED = 8  # A cycle has two stretches each time round.


class Stretch(NamedTuple):
    """A range of a predictor, in the caller's units, over which a slope is plainly of one sign."""

    start: Any
    end: Any
    is_positive: bool


class SlopeBand(NamedTuple):
    """Slopes and their limits along a predictor. They are NaN where there are no data."""

    x: Array
    slope: Array
    lower: Array
    upper: Array

    @classmethod
    def holding(cls, x: Array, slope: Array, lower: Array, upper: Array) -> "SlopeBand":
        """Widen limits that lie about a looser fit, so that they hold the drawn curve's slope."""
        return cls(x, slope, np.minimum(lower, slope), np.maximum(upper, slope))

    def frame(self, variables: Variables, predictor: int = 0) -> pd.DataFrame:
        """Return the slopes and their limits beside x, which is this predictor."""
        band = {"slope": self.slope, "lower": self.lower, "upper": self.upper}
        return variables.band_frame(self.x[None], band, predictor)

    def stretches(self, variables: Variables, predictor: int = 0) -> list[Stretch]:
        """Return the stretches in order, where x is sorted and is this predictor."""
        found = [(*ends, True) for ends in _positive_runs(self.x, self.lower)]
        found += [(*ends, False) for ends in _positive_runs(self.x, -self.upper)]
        stretches = []
        # A lone row beyond a gap is no stretch.
        for start, end, is_positive in sorted(run for run in found if run[0] < run[1]):
            first, last = variables.shown(variables.names[predictor], np.array([start, end]))
            stretches.append(Stretch(first, last, is_positive))
        return stretches


def _positive_runs(x: Array, limit: Array) -> list[tuple[float, float]]:
    """Return the ends of each run of positive limits, which are joined by straight lines."""
    padded = np.pad(limit, 1, constant_values=np.nan)
    places = np.pad(x, 1)
    edges = np.flatnonzero(np.diff(padded > 0))

    def crossing(inside: int, outside: int) -> float:
        if np.isnan(padded[outside]):
            return float(places[inside])
        return float(np.interp(0, padded[[outside, inside]], places[[outside, inside]]))

    return [
        (crossing(before + 1, before), crossing(last, last + 1))
        for before, last in zip(edges[::2], edges[1::2], strict=True)
    ]


def stretch_lines(stretches: list[Stretch], name: Hashable, words: tuple[str, str]) -> list[str]:
    """Write a line for each stretch, with the first words if it is positive and else the second."""
    shown = stretches[:_MOST_PRINTED]
    ends = short_numbers([end for stretch in shown for end in (stretch.start, stretch.end)])
    lines = [
        f"{words[not stretch.is_positive]} for {listing([name])} from {start} to {end}"
        for stretch, start, end in zip(shown, ends[::2], ends[1::2], strict=True)
    ]
    if len(stretches) > len(shown):
        lines.append(f"and {len(stretches) - len(shown):,} more such stretches")
    return lines


def slope_band(
    curve: FittedSmoother, looser: FittedSmoother, x: Array, confidence: Confidence
) -> SlopeBand:
    """Return a curve's slope at x, which may be NaN, with the band of a looser fit of its rows."""
    assert isinstance(curve.smoother, Spline)
    at = curve.coordinates(x[None])
    reached = curve.smoother.reaches(at)
    at = at[:, reached]
    spline = looser.spline
    assert spline is not None
    middle = spline.at_band_center()

    def heights(points: Array) -> Array:
        return curve.smoother.evaluate(curve.points, curve.y, curve.weights, points)

    root = _derivative(spline.errors, at)
    reach = confidence.multiplier(root, spline.band_df)
    centers = _derivative(middle.at, at)
    if spline.logit_of is None:
        limits = centers + np.outer([-reach, reach], np.linalg.norm(root, axis=0))
    else:
        limits = _limits_of_proportion(middle, at, centers, root, reach)
    values = np.full((3, len(x)), np.nan)
    values[:, reached] = np.vstack([_derivative(heights, at), limits]) * curve.scale / curve.unit[0]
    return SlopeBand.holding(x, *values)


def _derivative(function: Callable[[Array], Array], at: Array) -> Array:
    step = _STEP * np.maximum(np.abs(at), 1)
    return np.asarray((function(at + step) - function(at - step)) / (2 * step[0]))


def _limits_of_proportion(
    spline: FittedSpline, at: Array, slopes: Array, root: Array, reach: float
) -> Array:
    """Return a proportion's least and greatest slope over a confidence ellipse.

    The ellipse is that of the logit and the logit's slope. So the band is clear of 0 exactly where
    the logit's is, however uncertain the level of a rare event.
    """
    level_root = spline.errors(at)
    slope_errors = np.linalg.norm(root, axis=0)
    shared = np.sum(level_root * root, axis=0) / (slope_errors + 1e-300)
    own = np.sqrt(np.maximum(np.sum(level_root**2, axis=0) - shared**2, 0))
    angles = np.linspace(0, 2 * np.pi, _ANGLES, endpoint=False)[:, None]
    logits = spline.at(at) + reach * (shared * np.cos(angles) + own * np.sin(angles))
    candidates = spline.response_rate(logits) * (slopes + reach * slope_errors * np.cos(angles))
    return np.array([candidates.min(axis=0), candidates.max(axis=0)])
