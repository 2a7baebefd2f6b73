"""Maximum likelihood for a gamma distribution from censored samples, many at once."""

from typing import NamedTuple

import numpy as np
from scipy import special

from .._core.types import Array
from ._laws import TINY

_LOG_SHAPES = np.log([0.01, 1e7])
_STEP = 1e-3  # of the numerical derivatives


class Censored(NamedTuple):
    """What the likelihood depends on, with each sample divided by its largest observed value."""

    mean: Array
    mean_log: Array
    above: float  # how many values lie beyond the largest observed one, for each observed one
    below: float = 0.0  # and how many lie below the smallest observed one
    least: float = 1.0

    def likelihood(self, point: Array) -> Array:
        """Return the log likelihood for each observed value."""
        shape, log_rate = _parameters(point)
        rate = np.exp(log_rate)
        total = shape * (log_rate + self.mean_log) - rate * self.mean - special.gammaln(shape)
        total += self.above * np.log(special.gammaincc(shape, rate) + TINY)
        if self.below:
            total += self.below * np.log(special.gammainc(shape, rate * self.least) + TINY)
        return np.asarray(total)


def fit_gamma(sample: Censored, shape: float | None) -> tuple[Array, Array]:
    """Return the shapes and scales, by Newton's method with halved steps."""
    width = np.maximum(-sample.mean_log, 1e-4)  # about the standard deviation of the logs
    start = (1 + np.sqrt(1 + 4 * width**2)) / (2 * width**2)
    start = np.maximum(start, 0.05) if shape is None else np.full_like(start, shape)
    edge = special.gammainccinv(start, max(sample.above / (1 + sample.above + sample.below), 0.05))
    point = np.array([np.log(start), np.log(np.maximum(edge, TINY) / start) / _log_spread(start)])
    active = np.arange(len(start))
    for _ in range(200):
        part = sample._replace(mean=sample.mean[active], mean_log=sample.mean_log[active])
        here = point[:, active]
        value = part.likelihood(here)
        step = _newton_step(part, here, value, shape is None)
        for _ in range(12):
            worse = part.likelihood(here + step) < value - 1e-12
            if not worse.any():
                break
            step[:, worse] /= 3
        point[:, active] += step
        active = active[np.abs(step).max(axis=0) > 1e-6]
        if not len(active):
            break
    shapes, log_rate = _parameters(point)
    return shapes, np.exp(-log_rate)


def _log_spread(shape: Array) -> Array:
    return np.sqrt(1 + shape) / shape


def _parameters(point: Array) -> tuple[Array, Array]:
    """Map two coordinates, in which the likelihood is round at any shape, to shape and log rate."""
    shape = np.exp(point[0])
    return shape, np.clip(point[0] + point[1] * _log_spread(shape), -690, 690)


def _newton_step(sample: Censored, point: Array, value: Array, free_shape: bool) -> Array:
    def moved(first: int, second: int) -> Array:
        return sample.likelihood(point + _STEP * np.array([[first], [second]]))

    def derivatives(ahead: Array, behind: Array) -> tuple[Array, Array]:
        return (ahead - behind) / (2 * _STEP), (2 * value - ahead - behind) / _STEP**2

    rate_slope, rate_bend = derivatives(moved(0, 1), moved(0, -1))
    along_rate = np.abs(rate_bend) + 1e-9
    shape_step = cross = np.zeros_like(value)
    if free_shape:
        slope, bend = derivatives(moved(1, 0), moved(-1, 0))
        cross = (derivatives(moved(1, 1), moved(-1, -1))[1] - bend - rate_bend) / 2
        profile_bend = np.abs(bend - cross**2 / along_rate) + 1e-9
        shape_step = np.clip((slope - cross * rate_slope / along_rate) / profile_bend, -1, 1)
        shape_step = np.clip(point[0] + shape_step, *_LOG_SHAPES) - point[0]
    step = np.array([shape_step, (rate_slope - cross * shape_step) / along_rate])
    return np.asarray(step / np.maximum(np.abs(step[1]) / 2, 1))
