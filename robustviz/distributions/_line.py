"""A fitted distribution, which is the line of a probability plot, and the scale of its bands."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from .._core.types import Array, Positions
from ._families import FARTHEST_SCORE
from ._laws import Law

_TANGENT_SCORE = 1.3  # The fit of the central 80% reaches this far.


class Line(NamedTuple):
    """Values are location + scale * the family's quantiles, for each of a batch of samples."""

    law: Law
    shapes: Array  # (number of shapes, batch, 1)
    location: Array  # (batch, 1)
    scale: Array  # (batch, 1)

    @classmethod
    def of(cls, law: Law, shapes: tuple[float, ...], location: float, scale: float) -> "Line":
        """Return the line of one sample."""
        column = np.ones((1, 1))
        return cls(law, np.reshape(shapes, (-1, 1, 1)), location * column, scale * column)

    def take(self, samples: Positions) -> "Line":
        """Return the lines of some samples of the batch."""
        return Line(self.law, self.shapes[:, samples], self.location[samples], self.scale[samples])

    def single(self) -> tuple[tuple[float, ...], float, float]:
        """Return the first sample's shapes, location and scale."""
        shapes = tuple(float(shape) for shape in self.shapes[:, 0, 0])
        return shapes, float(self.location[0, 0]), float(self.scale[0, 0])

    def hazard(self, values: Array) -> Array:
        """Return the fitted cumulative hazard."""
        return self.law.family.hazard((values - self.location) / self.scale, self.shapes)

    def scores(self, values: Array) -> Array:
        """Return the normal scores of the fitted probabilities.

        Their distribution depends little or not at all on the true parameters, so bands that are
        simulated on this scale hold for the data.
        """
        standard = (values - self.location) / self.scale
        scores = self.law.family.scores(standard, self.shapes)
        for score, value, slope in self._tangents():
            straight = score + (standard - value) / slope
            scores = np.where(np.sign(score) * (standard - value) > 0, straight, scores)
        return np.clip(scores, -FARTHEST_SCORE, FARTHEST_SCORE)

    def values_at(self, scores: Array) -> Array:
        """Undo `scores`, for one sample."""
        shapes, location, scale = self.single()
        standard = self.law.family.quantiles(scores, shapes)
        for score, value, slope in self._tangents():
            straight = value[0] + (scores - score) * slope[0]
            is_beyond = (np.sign(score) * (scores - score) > 0) & np.isfinite(straight)
            standard = np.where(is_beyond, straight, standard)
        return location + scale * standard

    def _tangents(self) -> Iterator[tuple[float, Array, Array]]:
        """Yield a score, its value and the slope there, for each tail that has a fitted bound.

        Values past such a bound would all have the same probability, 0 or 1. So the scores go on
        in a straight line from a little within it.
        """
        law = self.law
        family = law.family
        for side, bound in zip((-1, 1), family.support(*self.shapes), strict=True):
            is_bounded = np.isfinite(bound)
            stays_put = law.scale is not None or np.all(bound == 0)
            if not is_bounded.any() or (law.location is not None and stays_put):
                continue
            value = family.ppf(special.ndtr(side * _TANGENT_SCORE), *self.shapes)
            inner = family.ppf(special.ndtr(side * (_TANGENT_SCORE - 1)), *self.shapes)
            slope = np.fmax(side * (value - inner), 1e-12) * np.ones_like(self.scale)
            yield side * _TANGENT_SCORE, np.where(is_bounded, value, np.nan * slope), slope
