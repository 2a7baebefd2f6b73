"""Huber's weights, which taper to nothing for gross residuals."""

from typing import NamedTuple

import numpy as np
from scipy import special

from ..._core.types import Array
from ...estimates._ties import ordinary_reach, two_valued
from .reml import Working

_GROSS = 8.0  # A residual of so many standard deviations keeps half of its Huber weight.
_LEAST_BEND = 0.5  # A sharper bend settles slowly, so `fit.finished` shifts the fit instead.
_LENIENT_BEND = 1.5  # This is 96% efficient for normal errors.
# With few rows to a degree of freedom, a sharp bend would set the fit on single rows. Widening it
# by this times df / n lowered the cross-validated error of flexible fits by about 3%.
_WIDENING = 3.0
_LEAST_SLOPE = 0.3  # This floor on the scores' mean derivative bounds an early Newton step.
_NEVER = 1e100  # No residual reaches this bend.
_LEAST_WEIGHT = 1e-100
_LEAST_NOISE = 1e-8  # Detail with a smaller share of the response's variance is not worth a fit.


class Loss(NamedTuple):
    """Where the loss turns from a square to a line."""

    bend: float  # in standard deviations
    # Among heavily tied values, no residual smaller than this is an outlier. It is in the
    # response's units, and is 0 if few values tie.
    reach: float

    @classmethod
    def of(cls, y: Array, trim: float) -> "Loss":
        """Bend where trimming would cut normal errors. Nothing is trimmed from two values."""
        if not trim or two_valued(y):
            return cls(_NEVER, ordinary_reach(y))
        return cls(max(float(special.ndtri(1 - trim)), _LEAST_BEND), ordinary_reach(y))

    def lenient(self) -> "Loss":
        """Return the loss under which the model's size is chosen."""
        return self._replace(bend=max(self.bend, _LENIENT_BEND))

    def widened(self, df_per_row: float) -> "Loss":
        """Return the loss for a fit that spends so many degrees of freedom on each row."""
        return self._replace(bend=self.bend + _WIDENING * df_per_row)


class Reweighting(NamedTuple):
    """One step of reweighted least squares, from a fit's residuals."""

    weights: Array  # from 0 to 1
    slope: float  # the mean derivative of the scores
    variance: float  # that one row brings to the fit, in units of its squared spread
    df: float

    @classmethod
    def of(
        cls, loss: Loss, residuals: Array, distances: Array, spreads: Array, df: float
    ) -> "Reweighting":
        """Weight rows by their `distances`, which are in standard deviations."""
        bends = np.maximum(loss.bend, loss.reach / spreads) if loss.reach else loss.bend
        sizes = distances / bends
        gross = np.minimum(sizes / max(_GROSS / loss.bend, 3), 1e30) ** 2
        weights = 1 / ((1 + gross * gross) * np.maximum(sizes, 1)) + _LEAST_WEIGHT
        # The derivative is 1 inside the bend and 0 outside. Blurring it steadies small samples.
        inside = (np.clip(1.5 - sizes, 0, 1).mean() + np.clip(2.5 - 2 * sizes, 0, 1).mean()) / 2
        slope = max(float(inside), _LEAST_SLOPE)
        scores = weights * residuals / spreads
        variance = scores @ scores / max(len(scores) - df, 0.5) / slope**2
        return cls(weights, slope, float(variance), df)

    def noise(self, spreads: Array, precisions: Array) -> float:
        """Return the variance of a row whose weight in the working problem is 1."""
        return float(self.variance * self.slope * (precisions**2 @ spreads**2) / precisions.sum())

    def working(self, y: Array, residuals: Array, spreads: Array, precisions: Array) -> Working:
        """Return the least squares problem whose solution is Newton's step for Huber's loss.

        The plain weights overstate the loss's curvature, and would make the penalty seem weaker
        than it is. So they shrink, and the residuals grow to match.
        """
        excess = max(self.weights.mean() / self.slope, 1)
        weights = self.weights * precisions / excess
        squares = weights @ (excess * residuals) ** 2 + len(y) * _LEAST_NOISE
        effective_rows = self.df + squares / (self.noise(spreads, precisions) + _LEAST_NOISE)
        return Working(y + (excess - 1) * residuals, weights, float(effective_rows))
