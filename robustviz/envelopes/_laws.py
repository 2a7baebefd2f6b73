"""The distributions of probability plots, at unit scale and accurate far into both tails."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from .._core.types import Array

LAWS = ("normal", "half-normal", "gamma", "chi2", "beta", "f")
TINY = 1e-300

_TABLE_SIZE = 8192  # interpolation then errs far less than simulation


@dataclass(frozen=True)
class Law:
    """A family and its shape parameters, which may be columns (batch, 1) of estimates."""

    name: str
    shapes: tuple[Any, ...] = ()

    def __str__(self) -> str:
        names = {"chi2": "chi-square", "beta": "Beta", "f": "F"}
        shapes = ", ".join(
            np.format_float_positional(s, None if s == int(s) else 3, fractional=False, trim="-")
            for s in map(float, self.shapes)
        )
        return names.get(self.name, self.name) + (f"({shapes})" if shapes else "")

    def quantiles(self, logits: Array) -> Array:
        """Return the quantiles at log(p / (1 - p)). Many are read off a table."""
        if logits.size <= _TABLE_SIZE:
            return self._exact(logits)
        forward: Callable[[Array], Array] = np.positive if self.name == "normal" else np.log
        low = max(float(logits.min()), -60.0)
        step = (logits.max() - low) / (_TABLE_SIZE - 1) + 1e-12
        table = forward(self._exact(low + step * np.arange(_TABLE_SIZE + 1)))
        place = np.maximum((logits - low) / step, 0)
        left = place.astype(np.intp)
        interpolated = table[left] + (place - left) * np.diff(table)[left]
        return np.asarray(interpolated if self.name == "normal" else np.exp(interpolated))

    def plotting_quantiles(self, n: int) -> Array:
        """Return the quantiles at (i - 1/2) / n."""
        ranks = np.arange(n) + 0.5
        return self.quantiles(np.log(ranks / (n - ranks)))

    def pivot(self, values: Array) -> Array:
        """Return the cumulative hazard, which is unit exponential; normal values are kept."""
        if self.name == "normal":
            return values
        if self.name == "half-normal":
            above = special.erfc(values / np.sqrt(2))
        elif self.name == "gamma":
            above = special.gammaincc(*self.shapes, values)
        elif self.name == "chi2":
            above = special.chdtrc(*self.shapes, values)
        elif self.name == "beta":
            above = special.betainc(*self.shapes[::-1], 1 - np.minimum(values, 1))
        else:
            above = special.fdtrc(*self.shapes, values)
        return np.asarray(-np.log(np.maximum(above, TINY)))

    def unpivot(self, pivots: Array) -> Array:
        """Undo `pivot`."""
        if self.name == "normal":
            return pivots
        hazards = np.clip(pivots, TINY, -np.log(TINY))
        return self.quantiles(hazards + np.log(-np.expm1(-hazards))) * (pivots > 0)

    def _exact(self, logits: Array) -> Array:
        below = special.expit(logits)
        above = special.expit(-logits)
        if self.name == "normal":
            return np.asarray(-np.sign(logits) * special.ndtri(np.minimum(below, above)))
        if self.name in ("beta", "f"):
            a, b = self.shapes if self.name == "beta" else np.divide(self.shapes, 2)
            rest = np.maximum(special.betaincinv(b, a, above), TINY)
            share = np.where(logits < 0, special.betaincinv(a, b, below), 1 - rest)
            quantile = share if self.name == "beta" else b * share / (a * rest)
        else:
            shape = self.shapes[0] / (1 + (self.name == "chi2")) if self.shapes else 0.5
            quantile = np.where(
                logits < 0, special.gammaincinv(shape, below), special.gammainccinv(shape, above)
            ) * (1 + (self.name != "gamma"))
            quantile = np.sqrt(quantile) if self.name == "half-normal" else quantile
        return np.asarray(np.maximum(quantile, TINY))
