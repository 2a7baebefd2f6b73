"""Maximum likelihood from values that are known to lie in cells, for many samples at once.

The likelihood has the form of a life table: of the values that reach a cell, some end in it and
the others pass through. That one form serves exact values, whose cells are tiny, rounded values,
censored ones, and those beyond the fitted range, which are only counted.
"""

from typing import NamedTuple

import numpy as np

from .._core.types import Array, Mask, Positions
from ._families import CHI_SQUARE, GAMMA, TINY
from ._line import Line

_NUDGE = 1e-5  # This is the step of the numerical derivatives.
_MOST_ROUNDS = 200
# A poor start may crawl for all its rounds. In 200 fits of 25 of scipy's families, to their own
# data and to others, giving it up by these two limits never cost 0.0001 of the log likelihood.
_SAME_HEIGHT = 0.1
_HOPELESS_LAG = 20.0
_LOG_SHAPE_LIMITS = (-16.0, 16.0)
_RARE_LOG_SHAPE_LIMITS = (-6.0, 6.0)  # Beyond these, most families have reached a limiting form.


class LifeTable(NamedTuple):
    """Cells that end at rising edges. The first reaches down to the least possible value."""

    edges: Array  # (batch, cells)
    ending: Array  # This many values lie in each cell, in every sample.
    passing: Array  # This many are known to lie beyond it.

    def take(self, samples: Positions) -> "LifeTable":
        """Return the tables of some samples of the batch."""
        return self._replace(edges=self.edges[samples])

    def hazards(self, line: Line) -> Array:
        """Return the rise of the cumulative hazard across each cell."""
        return np.fmax(np.diff(line.hazard(self.edges), prepend=0), TINY)

    def log_likelihood(self, hazards: Array) -> Array:
        """Return each sample's log likelihood, from its `hazards`."""
        return np.asarray(np.log(-np.expm1(-hazards)) @ self.ending - hazards @ self.passing)


class _Coordinates(NamedTuple):
    """The free parameters as moves from a start, in units that make a move of 1 a large one."""

    start: Line
    in_logs: Mask  # Whether each shape, which then cannot be negative, moves in its logarithm.
    width: Array  # The interquartile range at unit scale, or for positive values that of the logs.

    @classmethod
    def about(cls, start: Line) -> "_Coordinates":
        family = start.law.family
        count = family.n_shapes
        in_logs = np.ones(count, bool)
        if family.scipy is not None and count:
            flipped = start.shapes[:, 0] * (1 - 2 * np.eye(count))
            in_logs = np.isnan(family.support(*flipped)[0] + np.zeros(count))
        lower = family.ppf(0.25, *start.shapes)
        upper = family.ppf(0.75, *start.shapes)
        width = np.log(upper / np.fmax(lower, TINY)) if start.law.is_positive else upper - lower
        return cls(start, in_logs[:, None, None], width * np.ones_like(start.scale))

    @property
    def size(self) -> int:
        law = self.start.law
        shapes = law.family.n_shapes if law.shapes is None else 0
        return shapes + (law.scale is None) + (law.location is None)

    def line(self, points: Array, samples: Positions) -> Line:
        """Return the lines at the points, (len(samples), size), of some samples of the batch."""
        law, shapes, location, scale = self.start.take(samples)
        width = self.width[samples]
        moves = list(points.T[..., None])
        if law.location is None:
            location = location + scale * width * moves.pop()
        if law.scale is None:
            scale = scale * np.exp(moves.pop() * (width if law.is_positive else 1))
        if law.shapes is None:
            limits = _LOG_SHAPE_LIMITS if law.family.scipy is None else _RARE_LOG_SHAPE_LIMITS
            grown = np.exp(np.clip(np.log(np.abs(shapes)) + moves, *limits))
            moved: Array = np.where(self.in_logs & (shapes > 0), grown, shapes + np.array(moves))
            if law.family in (GAMMA, CHI_SQUARE) and law.scale is None:
                # The mean stays put, since the data fix it far better than either parameter.
                scale = scale * shapes[0] / moved[0]
            shapes = moved
        return Line(law, shapes, location, scale)


def maximize(
    table: LifeTable, start: Line, tolerance: float, *, are_rivals: bool = False
) -> tuple[Line, Array]:
    """Return each sample's best line and its log likelihood, by Fisher's scoring.

    A sample is done when its next step would gain less than `tolerance`. The starts are one for
    each sample, or one for all. If they `are_rivals` on copies of one sample, those that lag far
    behind are given up once most of the others agree on the best line.
    """
    batch = len(table.edges)
    everyone = np.arange(batch)
    coordinates = _Coordinates.about(start)
    if len(start.scale) < batch:
        first = np.zeros(batch, np.intp)
        coordinates = coordinates._replace(start=start.take(first), width=coordinates.width[first])
    points = np.zeros((batch, coordinates.size))
    hazards = table.hazards(coordinates.start)
    heights = table.log_likelihood(hazards)
    lengths = np.ones(batch)
    active = everyone
    for _ in range(_MOST_ROUNDS if coordinates.size else 0):
        gradient, steps = _scoring_steps(table, coordinates, points, hazards, active)
        steps *= lengths[active, None]
        steps /= np.maximum(np.abs(steps).max(axis=1, keepdims=True), 1)
        promised = (gradient * steps).sum(axis=1)
        is_done = promised < 2 * tolerance
        points[active[is_done]] += steps[is_done]
        active = active[~is_done]
        if not len(active) or (are_rivals and _is_settled(heights, active)):
            break

        tried = points[active] + steps[~is_done]
        tried_hazards = table.take(active).hazards(coordinates.line(tried, active))
        gained = table.log_likelihood(tried_hazards) - heights[active]
        # Where the law does not fit, the expected information misjudges the step. The parabola
        # through what was promised and what was gained says how long the next one should be.
        shortfall = 1 - gained / promised[~is_done]
        lengths[active] *= 1 / np.clip(2 * shortfall, 0.7, 4)
        is_better = gained > 0
        better = active[is_better]
        points[better] = tried[is_better]
        hazards[better] = tried_hazards[is_better]
        heights[better] += gained[is_better]
    return coordinates.line(points, everyone), heights


def _is_settled(heights: Array, active: Positions) -> bool:
    """Whether most starts have reached the best height, and those still active are far below."""
    lags = heights.max() - heights
    return bool(np.median(lags) < _SAME_HEIGHT and lags[active].min() > _HOPELESS_LAG)


def _scoring_steps(
    table: LifeTable, coordinates: _Coordinates, points: Array, hazards: Array, active: Positions
) -> tuple[Array, Array]:
    """Return the active samples' gradients, and those divided by the expected information."""
    part = table.take(active)
    here = hazards[active]
    units = np.eye(coordinates.size)
    nudged = [part.hazards(coordinates.line(points[active] + _NUDGE * u, active)) for u in units]
    # These are the derivatives of the log hazards. A cell that a bound has just emptied has none.
    slopes = np.log(np.stack(nudged, axis=1) / here[:, None]) / _NUDGE
    slopes[~(np.abs(slopes) < 1 / _NUDGE)] = 0
    over_odds = here / np.expm1(here)
    residuals = table.ending * over_odds - table.passing * here
    weights = (table.ending + table.passing) * here * over_odds
    gradient = slopes @ residuals[..., None]
    information = (slopes * weights[:, None]) @ slopes.mT
    information += units * (1e-9 * information + 1e-6)
    return gradient[..., 0], np.linalg.solve(information, gradient)[..., 0]
