"""How large a term's penalised coefficients are likely to be.

The coefficients are independent and normal. A prior gives the logs of their variances, relative to
the noise, as a function of a few parameters. It also puts a weak penalty on those parameters, in
units of deviance.
"""

from typing import NamedTuple, Protocol

import numpy as np

from ..._core.types import Array

# The first two hold the centre and the standard deviation of a log. Centres of 2.5 to 5 for the
# decay give the same cross-validated error to within 1%.
_CUTOFF = (np.log(2.0), 1.5)
_DECAY = (np.log(3.5), 0.4)  # 3.5 is between Matérn's 5/2 and 7/2.
_REFERENCE_FREQUENCY = 2.0  # The second cosine is the first that bends over the data.
# A step in the log variance from one anchor to the next follows Student's t with this scale and df.
_STEP_SCALE = 1.0
_STEP_DF = 3.0


class Penalty(NamedTuple):
    """A penalty on a prior's parameters, with its gradient and approximate Hessian."""

    value: float
    gradient: Array
    curvature: Array


class Prior(Protocol):
    """What the restricted likelihood needs of a prior."""

    def log_variances(self, parameters: Array) -> tuple[Array, Array]:
        """Return the log variances, and their derivatives (coefficients, parameters)."""

    def penalty(self, parameters: Array) -> Penalty:
        """Return the penalty on the parameters."""


class Exchangeable(NamedTuple):
    """One variance for all. The parameter is its log."""

    size: int

    def log_variances(self, parameters: Array) -> tuple[Array, Array]:
        """Return the same for every coefficient."""
        return np.full(self.size, parameters[0]), np.ones((self.size, 1))

    def penalty(self, parameters: Array) -> Penalty:
        """Leave the variance to the data."""
        return Penalty(0.0, np.zeros(1), np.zeros((1, 1)))


class Matern(NamedTuple):
    """The spectrum of a Matérn process, which is equally rough everywhere, for cosines.

    The parameters are the logs of a slow cosine's variance, of the power by which the variances
    decay, and of the frequency along each axis at which they begin to.
    """

    frequencies: Array  # (coefficients, axes)
    # The deviance falls by this much for each unit of log variance, which keeps it off zero.
    repulsion: float

    def start(self, log_variance: float) -> Array:
        """Return the parameters of a typical spectrum."""
        return np.array([log_variance, _DECAY[0], *[_CUTOFF[0]] * self.frequencies.shape[1]])

    def log_variances(self, parameters: Array) -> tuple[Array, Array]:
        """Return the log of variance / (1 + sum((frequency / cutoff)^2) / decay)^decay."""
        axes = self.frequencies.shape[1]
        reference = np.full((1, axes), _REFERENCE_FREQUENCY / axes)
        decay = np.exp(parameters[1])
        ratios = np.concatenate([reference, self.frequencies]) ** 2 * np.exp(-2 * parameters[2:])
        total = ratios.sum(axis=1)
        logs = -decay * np.log1p(total / decay)
        damping = 1 / (1 + total / decay)
        slopes = np.empty((len(total), len(parameters)))
        slopes[:, 1] = logs + total * damping
        slopes[:, 2:] = 2 * ratios * damping[:, None]
        slopes[:, 0] = 1
        slopes[0, 0] = 0
        return parameters[0] + logs[1:] - logs[0], slopes[1:] - slopes[0]

    def penalty(self, parameters: Array) -> Penalty:
        """Hold the decay and the cutoffs loosely to their usual values."""
        offsets = parameters - self.start(0.0)
        precisions = np.array([0, _DECAY[1] ** -2, *[_CUTOFF[1] ** -2] * (len(parameters) - 2)])
        gradient = 2 * precisions * offsets
        gradient[0] = -self.repulsion
        value = precisions @ offsets**2 - self.repulsion * parameters[0]
        return Penalty(float(value), gradient, np.diag(2 * precisions))


class LocalRoughness(NamedTuple):
    """A variance that changes from place to place, for coefficients that each act at one place.

    The parameters are the log variances at evenly spaced anchors. Their steps have heavy tails, so
    that one narrow peak can be far rougher than the stretch beside it.
    """

    interpolation: Array  # (coefficients, anchors)
    differences: Array  # (steps, anchors), between each two anchors that are neighbours
    repulsion: float

    @classmethod
    def along(cls, size: int, anchors: int, repulsion: float) -> "LocalRoughness":
        """Return the prior of a row of coefficients, whose anchors are joined by straight lines."""
        places = np.linspace(0, anchors - 1, size)
        interpolation = np.maximum(1 - np.abs(places[:, None] - np.arange(anchors)), 0)
        return cls(interpolation, np.diff(np.eye(anchors), axis=0), repulsion)

    def crossed_with(self, other: "LocalRoughness") -> "LocalRoughness":
        """Return the prior of a grid of coefficients, from those of its two sides."""
        across = np.kron(self.differences, np.eye(other.differences.shape[1]))
        up = np.kron(np.eye(self.differences.shape[1]), other.differences)
        interpolation = np.kron(self.interpolation, other.interpolation)
        return LocalRoughness(interpolation, np.vstack([across, up]), self.repulsion)

    def start(self, coefficients: Array) -> Array:
        """Return parameters under which such coefficients are typical."""
        squares = coefficients**2
        local_means = squares @ self.interpolation / self.interpolation.sum(axis=0)
        return np.asarray(np.log(local_means + 1e-6 * squares.mean() + 1e-24))

    def log_variances(self, parameters: Array) -> tuple[Array, Array]:
        """Interpolate between the anchors."""
        return self.interpolation @ parameters, self.interpolation

    def penalty(self, parameters: Array) -> Penalty:
        """Return minus twice the log density of the steps."""
        steps, anchors = self.differences.shape
        # A grid has more steps than free parameters, so each of its steps counts for less.
        power = (_STEP_DF + 1) * (anchors - 1) / steps
        width = _STEP_DF * _STEP_SCALE**2
        squares = (self.differences @ parameters) ** 2
        curvature = self.differences.T * (2 * power / (width + squares)) @ self.differences
        return Penalty(
            float(power * np.log1p(squares / width).sum() - self.repulsion * parameters.mean()),
            curvature @ parameters - self.repulsion / anchors,
            curvature,
        )


class FreeSpectrum(LocalRoughness):
    """The same prior along the frequencies of cosines, so that the spectrum can have peaks."""
