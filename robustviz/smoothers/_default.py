"""The smoother that runs unless a span is named: a running summary, taken about a trend."""

from dataclasses import dataclass, field, replace

import numpy as np

from .._core.pickles import stored
from .._core.types import Array, Mask
from ..estimates._ties import ordinary_reach
from ._running import Running
from ._smoother import Smoother
from ._summaries import Summary
from ._trend import Trend, connected, fit_trend

_TREND_ROWS = 3000


@stored("AlongTrend")
@dataclass(frozen=True)
class AlongTrend(Running):
    """A trimmed mean is the trend itself. Other summaries run over the residuals from it."""

    trend: Trend | None = field(default=None, compare=False, repr=False)

    def __str__(self) -> str:
        if self.summary.estimator != "trimmed":
            return f"running {self.summary}"
        return f"smooth {(self.trend and self.trend.kind) or self.summary}"

    def fitted_to(self, points: Array, y: Array) -> Smoother:
        """Fit the trend. A quantile of tied values must stay one of them, so it has none."""
        trimmed, rows = self.summary.estimator == "trimmed", connected(points)
        if not trimmed and ordinary_reach(y):
            return Running(self.span, self.summary)
        trim = self.summary.trim if trimmed else Summary().trim
        points, y = points[:, rows], y[rows]
        if not trimmed:  # the running summary mends what a trend of some of the rows misses
            some = np.lexsort(points)[:: len(y) // _TREND_ROWS + 1]
            points, y = points[:, some], y[some]
        return replace(self, trend=fit_trend(points, y, trim))

    def evaluate(self, points: Array, y: Array, weights: Array, at: Array) -> Array:
        """Follow the trend up to a span beyond its rows; past that, summarise what is near."""
        assert self.trend is not None
        found, on = np.empty(at.shape[1]), self._reaches(at)
        found[on] = self.trend.at(at[:, on])
        if self.summary.estimator != "trimmed":
            rows = self._reaches(points)
            residuals = y[rows] - self.trend.at(points[:, rows])
            found[on] += super().evaluate(points[:, rows], residuals, weights, at[:, on])
        elif self.trend.kind:
            np.clip(found, y.min(), y.max(), out=found, where=on)
        if not on.all():
            found[~on] = super().evaluate(points, y, weights, at[:, ~on])
        return found

    def at_rows(self, points: Array, y: Array, weights: Array) -> Array:
        """Evaluate exactly, where that is quick."""
        if self.summary.estimator == "trimmed" or (len(points) == 1 and self.summary.by_ranks):
            return self.evaluate(points, y, weights, points)
        return Smoother.at_rows(self, points, y, weights)

    def errors(self, at: Array) -> tuple[Array, float] | None:
        """Return the trend's own."""
        if self.trend is None or self.summary.estimator != "trimmed":
            return None
        errors = self.trend.root.T @ self.trend.basis.design(at)
        return np.where(self._reaches(at), errors, np.nan), self.trend.df

    def least_drawn(self) -> int:
        """Return 0 for a trend, which needs no window."""
        return 0 if self.summary.estimator == "trimmed" else super().least_drawn()

    def _reaches(self, at: Array) -> Mask:
        assert self.trend is not None
        low, high = self.trend.basis.low - self.span, self.trend.basis.high + self.span
        return np.asarray(((at >= low) & (at <= high)).all(axis=0))
