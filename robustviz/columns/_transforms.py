"""Increasing, invertible transforms that make the middle of a column symmetric."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy import special

from .._core.pickles import stored
from .._core.types import Array
from ..estimates._grid import heap_share

_LEVELS = np.linspace(0.05, 0.95, 19)  # the outer 5% have no say, so errors cannot pick the power
_POWERS = np.round(np.arange(-1, 3.01, 0.05), 2)
_NAMED = {0.0: "log", 0.5: "square root", 2.0: "square", -1.0: "reciprocal"}
_MOST_NEGATIVE = 0.005  # so few values under 0 are taken for errors, and do not rule a power out
_MOST_ZEROS = 0.03  # with more, the power is of x plus a small value
_LEAST_RANGE = 0.01  # of the median; in a narrower column every power is a straight line
_BEYOND = 10.0  # a power holds from the least value over this to the greatest times this

# On normal data, n times the misfit that a free power removes is about half a chi-square(1).
_TO_CHANGE = 3.0
_TO_LEAVE_A_NAME = 2.5
_UNSEEN_MISFIT = 3e-4  # too little to see in a probability plot, however many rows prove it


class Transform(ABC):
    """An increasing function on the whole real line."""

    @abstractmethod
    def forward(self, values: Array) -> Array:
        """Transform values."""

    @abstractmethod
    def inverse(self, values: Array) -> Array:
        """Undo `forward`."""

    @abstractmethod
    def log_slope(self, values: Array) -> Array:
        """Return the log of the derivative of `forward`."""

    @property
    @abstractmethod
    def name(self) -> str:
        """What people call it."""

    @abstractmethod
    def written(self, column: str) -> str:
        """Write it as applied to a column, such as 'log(income)'."""


@stored("Unchanged")
@dataclass(frozen=True)
class Unchanged(Transform):
    """The values as they are."""

    def forward(self, values: Array) -> Array:
        return values

    def inverse(self, values: Array) -> Array:
        return values

    def log_slope(self, values: Array) -> Array:
        return np.zeros_like(values)

    @property
    def name(self) -> str:
        return "none"

    def written(self, column: str) -> str:
        return column


@stored("Power")
@dataclass(frozen=True)
class Power(Transform):
    """A power of x + shift, or its log, continued in straight lines outside (low, high)."""

    power: float
    shift: float
    low: float
    high: float

    def forward(self, values: Array) -> Array:
        shifted = values + self.shift
        inside = np.clip(shifted, self.low, self.high)
        return np.asarray(self._curve(inside) + (shifted - inside) * self._slope(inside))

    def inverse(self, values: Array) -> Array:
        inside = np.clip(values, *self._curve(np.array([self.low, self.high])))
        found = np.abs(inside) ** (1 / self.power) if self.power else np.exp(inside)
        return np.asarray(found + (values - inside) / self._slope(found) - self.shift)

    def log_slope(self, values: Array) -> Array:
        return np.log(self._slope(np.clip(values + self.shift, self.low, self.high)))

    @property
    def name(self) -> str:
        word = _NAMED.get(self.power, f"power {self.power:g}")
        return f"{word} of x + {self.shift:.3g}" if self.shift else word

    def written(self, column: str) -> str:
        inner = f"{column} + {self.shift:.3g}" if self.shift else column
        if self.power in (0, 0.5):
            return f"{'sqrt' if self.power else 'log'}({inner})"
        base = f"({inner})" if self.shift else inner
        if self.power == -1:
            return f"-1/{base}"
        return f"{'-' if self.power < 0 else ''}{base}^{self.power:g}"

    def _curve(self, values: Array) -> Array:
        return np.sign(self.power) * values**self.power if self.power else np.log(values)

    def _slope(self, values: Array) -> Array:
        return (abs(self.power) or 1.0) * values ** (self.power - 1)


@stored("YeoJohnson")
@dataclass(frozen=True)
class YeoJohnson(Transform):
    """Yeo and Johnson's transform of (x - center) / scale, for values of either sign.

    It continues in straight lines beyond `reach`, so that it has no bound.
    """

    power: float
    center: float
    scale: float
    reach: float

    def forward(self, values: Array) -> Array:
        units = (values - self.center) / self.scale
        inside = np.clip(units, -self.reach, self.reach)
        beyond = (units - inside) * np.exp(self._log_slope(inside))
        return np.asarray(_yeo_johnson(inside, self.power) + beyond)

    def inverse(self, values: Array) -> Array:
        inside = np.clip(values, *_yeo_johnson(np.array([-self.reach, self.reach]), self.power))
        powers = np.where(inside >= 0, self.power, 2 - self.power)
        units = np.sign(inside) * special.inv_boxcox1p(np.abs(inside), powers)
        beyond = (values - inside) / np.exp(self._log_slope(units))
        return np.asarray(self.center + self.scale * (units + beyond))

    def log_slope(self, values: Array) -> Array:
        inside = np.clip((values - self.center) / self.scale, -self.reach, self.reach)
        return np.asarray(self._log_slope(inside) - np.log(self.scale))

    @property
    def name(self) -> str:
        return f"Yeo-Johnson {self.power:g}"

    def written(self, column: str) -> str:
        return f"Yeo-Johnson({column}, {self.power:g})"

    def _log_slope(self, units: Array) -> Array:
        return np.asarray(np.sign(units) * (self.power - 1) * np.log1p(np.abs(units)))


def logarithm(values: Array) -> Transform:
    """Return the log of finite values, or no change where they cannot have one."""
    domain = _domain(values)
    return Unchanged() if domain is None else Power(0.0, *domain)


def symmetrizing(values: Array, guides: Array | None = None) -> Transform:
    """Return the plainest transform that makes the central quantiles about as normal as any.

    It is valid for all the finite `values`, and chosen for the `guides` among them, if given.
    """
    domain = _domain(values)
    values = values if guides is None else guides
    if heap_share(values) and values.min() == 0 and len(np.unique(values)) > 15:
        values = values[values != 0]  # no transform spreads a heap, so it has no say
    if (n := len(values)) < 8:
        return Unchanged()
    quantiles = np.interp(_LEVELS * (n - 1), np.arange(n), np.sort(values))
    if quantiles[1] == quantiles[-2]:
        return Unchanged()
    center = quantiles[9]
    scale = (quantiles[-2] - quantiles[1]) / (2 * special.ndtri(0.9))
    units = (quantiles - center) / scale
    signed = _misfit(_yeo_johnson(units, _POWERS[:, None]))
    powers = np.full(len(_POWERS), np.inf)
    if domain is not None:
        shifted = np.maximum(quantiles + domain[0], domain[1])
        powers = _misfit(special.boxcox(shifted / shifted[9], _POWERS[:, None]))

    best = min(signed.min(), powers.min())
    if _misfit(units) <= best + _TO_CHANGE / n + _UNSEEN_MISFIT:
        return Unchanged()
    if domain is not None:
        good = powers <= best + _TO_LEAVE_A_NAME / n + _UNSEEN_MISFIT
        for plain in ((0.0, 0.5, 2.0), (-1.0,), _POWERS):
            choices = np.flatnonzero(good & np.isin(_POWERS, plain))
            if len(choices):
                return Power(float(_POWERS[choices[powers[choices].argmin()]]) + 0.0, *domain)
    reach = float(np.abs(np.quantile(values, [0.01, 0.99]) - center).max() / scale)
    return YeoJohnson(float(_POWERS[signed.argmin()]) + 0.0, float(center), float(scale), reach)


def _domain(values: Array) -> tuple[float, float, float] | None:
    """Return the shift and the limits for a power, or None if the values do not suit one."""
    positive = values[values > 0]
    zeros = (values == 0).mean()
    if not len(positive) or (values < 0).sum() > max(1, _MOST_NEGATIVE * len(values)):
        return None
    near, median, far = np.sort(positive)[(len(positive) - 1) * np.array([1, 10, 19]) // 20]
    if far - near < _LEAST_RANGE * median or not 1e-60 < positive.min() <= positive.max() < 1e60:
        return None
    shift = float(near) if zeros > _MOST_ZEROS else 0.0
    # Where values run down to 0, the straight line takes over early, so that it meets the zeros.
    strays = 1 - len(positive) / len(values)
    meets = strays and positive.min() < median / _BEYOND
    low = np.quantile(positive, min(2 * strays, 0.1)) if meets else positive.min() / _BEYOND
    return shift, shift / _BEYOND or float(low), float(positive.max() + shift) * _BEYOND


def _yeo_johnson(units: Array, power: float | Array) -> Array:
    powers = np.where(units >= 0, power, 2 - power)
    return np.asarray(np.sign(units) * special.boxcox1p(np.abs(units), powers))


def _misfit(quantiles: Array) -> Array:
    """Return 1 less the correlation with the normal quantiles, along the last axis."""
    normal = special.ndtri(_LEVELS)
    centered = quantiles - quantiles.mean(axis=-1, keepdims=True)
    lengths = np.linalg.norm(centered, axis=-1) * np.linalg.norm(normal)
    return np.asarray(1 - centered @ normal / np.maximum(lengths, 1e-300))
