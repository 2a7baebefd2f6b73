"""The average slope of a conditional curve, with its interval.

It is the slope of the least squares line through the curve, at the x of the rows that the curve
stands for. That is a weighted mean of the curve's own slopes, and is the slope if it is straight.
A plain mean of them would rest on the curve's two ends, and have up to twice the error.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from .._core.types import Array, Positions
from ._curve import Confidence, FittedSmoother
from ._slope import SlopeBand
from ._spline.design import design_matrix

_NODES = 100  # The rows are counted at about so many values of each predictor.
_PULLED_IN = 4.0  # robust standard deviations of x; one far row would otherwise tilt the line
# A row stands for a slice by a normal kernel in the moderator's ranks, from 0 to 1, with this
# standard deviation. It is the share of the rows that a slice is drawn over at least.
_BANDWIDTH = 0.15


class AverageSlope(NamedTuple):
    """One curve's average slope, the centre of its interval, and the parts of its error."""

    slope: float
    center: float
    errors: Array  # These multiply independent standard normals.
    df: float

    def with_limits(self, alpha: float) -> tuple[float, float, float]:
        """Return the slope, and the limits of its own interval."""
        band = _with_intervals(np.zeros(1), [self], Confidence(alpha))
        return band.slope[0], band.lower[0], band.upper[0]


def slope_of_curve(curve: FittedSmoother) -> AverageSlope:
    """Return the average slope of a group's curve."""
    nodes, places = _x_nodes(curve)
    return _average(curve, nodes[None], np.bincount(places, minlength=len(nodes)).astype(float))


def slopes_of_slices(surface: FittedSmoother, values: Array, confidence: Confidence) -> SlopeBand:
    """Return the average slope of a surface's slice at each value of its second predictor."""
    nodes, places = _x_nodes(surface)
    given = surface.points[1]
    ranks = (pd.Series(given).rank().to_numpy() - 0.5) / len(given)
    rank_nodes, rank_places = _nodes(ranks, _NODES)
    counts = np.zeros((len(rank_nodes), len(nodes)))
    np.add.at(counts, (rank_places, places), 1)
    order = np.argsort(given)
    slopes = []
    for level in (values - surface.center[1]) / surface.unit[1]:
        rank = np.interp(level, given[order], ranks[order])
        nearness = np.exp(-0.5 * ((rank_nodes - rank) / _BANDWIDTH) ** 2)
        points = np.array([nodes, np.full(len(nodes), level)])
        slopes.append(_average(surface, points, nearness @ counts))
    return _with_intervals(values, slopes, confidence)


def _with_intervals(x: Array, slopes: list[AverageSlope], confidence: Confidence) -> SlopeBand:
    """Return average slopes that come from one fit, with their limits."""
    estimates, centers, errors, dfs = map(np.array, zip(*slopes, strict=True))
    half_widths = confidence.multiplier(errors.T, dfs[0]) * np.linalg.norm(errors, axis=1)
    return SlopeBand.holding(x, estimates, centers - half_widths, centers + half_widths)


def _x_nodes(curve: FittedSmoother) -> tuple[Array, Positions]:
    x = curve.points[0]
    pulled_in = x.clip(-_PULLED_IN, _PULLED_IN)
    count = max(_NODES, curve.smoother.drawing_points())
    return _nodes(pulled_in if np.ptp(pulled_in) else x, count)


def _nodes(values: Array, count: int) -> tuple[Array, Positions]:
    """Return up to so many of the distinct values, and which of those each value is nearest to."""
    distinct = np.unique(values)
    nodes = np.unique(np.quantile(distinct, np.linspace(0, 1, count), method="nearest"))
    return nodes, np.searchsorted((nodes[1:] + nodes[:-1]) / 2, values)


def _average(curve: FittedSmoother, points: Array, weights: Array) -> AverageSlope:
    """Return the slope of the weighted line through a spline's heights at some points."""
    spline = curve.spline
    assert spline is not None
    offsets = points[0] - np.average(points[0], weights=weights)
    contrast = weights * offsets / (weights @ offsets**2) * curve.scale / curve.unit[0]
    design = design_matrix(spline.bases, points)
    sums = design @ spline.coefficients
    looser_sums = design @ spline.at_band_center().coefficients
    return AverageSlope(
        slope=float(contrast @ spline.as_response(sums)),
        center=float(contrast @ spline.as_response(looser_sums)),
        errors=(contrast * spline.response_rate(looser_sums)) @ design @ spline.root,
        df=spline.band_df,
    )
