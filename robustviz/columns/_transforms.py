"""Increasing, invertible transforms of one column."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy import special

from .._core.pickles import stored
from .._core.types import Array

_POWER_NAMES = {0.0: "log", 0.5: "square root", 2.0: "square", -1.0: "reciprocal"}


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
        shifted = np.abs(inside) ** (1 / self.power) if self.power else np.exp(inside)
        beyond = (values - inside) / self._slope(shifted)
        return np.asarray(shifted + beyond - self.shift)

    def log_slope(self, values: Array) -> Array:
        return np.log(self._slope(np.clip(values + self.shift, self.low, self.high)))

    @property
    def name(self) -> str:
        word = _POWER_NAMES.get(self.power, f"power {self.power:g}")
        return f"{word} of x + {self.shift:.3g}" if self.shift else word

    def written(self, column: str) -> str:
        inner = f"{column} + {self.shift:.3g}" if self.shift else column
        if self.power == 0:
            return f"log({inner})"
        if self.power == 0.5:
            return f"sqrt({inner})"
        base = f"({inner})" if self.shift else inner
        if self.power == -1:
            return f"-1/{base}"
        return f"{'-' if self.power < 0 else ''}{base}^{self.power:g}"

    def _curve(self, values: Array) -> Array:
        """Take the power. A negative one changes sign, so that the order is kept."""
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
        standardized = (values - self.center) / self.scale
        inside = np.clip(standardized, -self.reach, self.reach)
        beyond = (standardized - inside) * np.exp(self._log_slope(inside))
        return np.asarray(yeo_johnson(inside, self.power) + beyond)

    def inverse(self, values: Array) -> Array:
        inside = np.clip(values, *yeo_johnson(np.array([-self.reach, self.reach]), self.power))
        powers = np.where(inside >= 0, self.power, 2 - self.power)
        standardized = np.sign(inside) * special.inv_boxcox1p(np.abs(inside), powers)
        beyond = (values - inside) / np.exp(self._log_slope(standardized))
        return np.asarray(self.center + self.scale * (standardized + beyond))

    def log_slope(self, values: Array) -> Array:
        inside = np.clip((values - self.center) / self.scale, -self.reach, self.reach)
        return np.asarray(self._log_slope(inside) - np.log(self.scale))

    @property
    def name(self) -> str:
        return f"Yeo-Johnson {self.power:g}"

    def written(self, column: str) -> str:
        return f"Yeo-Johnson({column}, {self.power:g})"

    def _log_slope(self, standardized: Array) -> Array:
        return np.asarray(np.sign(standardized) * (self.power - 1) * np.log1p(np.abs(standardized)))


def yeo_johnson(standardized: Array, power: float | Array) -> Array:
    """Return Yeo and Johnson's transform, which has the power 2 - `power` below zero."""
    powers = np.where(standardized >= 0, power, 2 - power)
    return np.asarray(np.sign(standardized) * special.boxcox1p(np.abs(standardized), powers))
