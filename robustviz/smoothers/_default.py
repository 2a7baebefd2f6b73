"""The smoother that runs unless a span is named: the spline, or a running summary about it."""

from dataclasses import dataclass, field, replace

import numpy as np

from .._core.errors import listing, warn
from .._core.pickles import stored
from .._core.subjects import Subjects
from .._core.types import Array, Mask
from ..estimates._ties import ordinary_reach
from ._running import Running
from ._smoother import Smoother
from ._spline.fit import fit_spline
from ._spline.result import Spline
from ._spline.terms import additive_terms, surface_terms
from ._stored_trend import StoredTrend
from ._summaries import WindowSummary
from ._support import not_far_out
from ._variables import Variables

# `benchmarks/curves.py` measures the default smooth's error, and `tests/smoothers` checks it.
_POINTS_PER_FUNCTION = 6  # With this many points for each B-spline, a drawn curve has no corners.
_EXTRAPOLATION = 0.5  # The spline goes on straight for this share of its range past each end.
# A spline that only removes the trend for a running summary is fitted to at most this many rows.
_TREND_ROWS = 3000


@stored("AlongTrend")
@dataclass(frozen=True)
class AlongTrend(Running):
    """The default smoother, which fits a robust spline and calls it the trend.

    For a trimmed mean, the trend is the whole smooth. For any other summary, the smooth is the
    trend plus a running summary of the residuals from it.
    """

    trend: Spline | StoredTrend | None = field(default=None, compare=False, repr=False)

    def __str__(self) -> str:
        if not self.is_spline:
            return f"running {self.summary}"
        return f"smooth {(self.trend and self.trend.kind) or self.summary}"

    @property
    def is_spline(self) -> bool:
        """Whether the spline is the whole smooth."""
        return self.summary.estimator == "trimmed"

    @property
    def trend_trim(self) -> float:
        """The trimming of the mean that the spline follows."""
        return self.summary.trim if self.is_spline else WindowSummary().trim

    def metric(self, standardized: Array) -> Array:
        """Keep the predictors' own axes, along each of which the spline has its own stiffness."""
        return np.eye(len(standardized))

    def fitted_to(self, points: Array, y: Array, subjects: Subjects | None) -> Smoother:
        """Fit the trend. A quantile of tied values gets none, as it must be one of the values."""
        if not self.is_spline and ordinary_reach(y):
            return Running(self.span, self.summary)
        rows = np.flatnonzero(not_far_out(points))
        if not self.is_spline:
            step = len(rows) // _TREND_ROWS + 1
            rows = rows[np.lexsort(points[:, rows])[::step]]
        points = points.take(rows, axis=1)
        terms = additive_terms(points) if len(points) == 1 else surface_terms(points)
        subjects = subjects and subjects.at(rows)
        return replace(self, trend=fit_spline(terms, points, y[rows], self.trend_trim, subjects))

    def perturbed(self, rng: np.random.Generator) -> Smoother:
        """Draw the spline from the distribution of its errors."""
        assert self.trend is not None
        errors = self.trend.root @ rng.standard_normal(self.trend.root.shape[1])
        trend = self.trend._replace(coefficients=self.trend.coefficients + errors)
        return replace(self, trend=trend)

    def evaluate(self, points: Array, y: Array, weights: Array, at: Array) -> Array:
        """Follow the spline as far as it reaches; past that, summarise what is near."""
        assert self.trend is not None
        values = np.empty(at.shape[1])
        reached = self.reaches(at)
        values[reached] = self.trend.at(at[:, reached])
        if not self.is_spline:
            rows = self.reaches(points)
            residuals = y[rows] - self.trend.at(points[:, rows])
            values[reached] += super().evaluate(points[:, rows], residuals, weights, at[:, reached])
        elif self.trend.kind:
            # A proportion, or a mean of ratings, must stay within the response's range.
            np.clip(values, y.min(), y.max(), out=values, where=reached)
        if not reached.all():
            values[~reached] = super().evaluate(points, y, weights, at[:, ~reached])
        return values

    def at_rows(self, points: Array, y: Array, weights: Array) -> Array:
        """Evaluate exactly, where that is quick."""
        if self.is_spline or (len(points) == 1 and self.summary.by_ranks):
            return self.evaluate(points, y, weights, points)
        return Smoother.at_rows(self, points, y, weights)

    def errors(self, at: Array) -> tuple[Array, float] | None:
        """Return the spline's error root and df, or None if the smooth is more than the spline."""
        if self.trend is None or not self.is_spline:
            return None
        return np.where(self.reaches(at), self.trend.errors(at), np.nan), self.trend.df

    def least_rows_to_draw(self) -> int:
        """Return 0 for the spline, which needs no window."""
        return 0 if self.is_spline else super().least_rows_to_draw()

    def drawing_points(self) -> int:
        """Return enough for each of the spline's pieces to look curved."""
        if not isinstance(self.trend, Spline):
            return 0
        return _POINTS_PER_FUNCTION * self.trend.bases[1].size

    def reaches(self, at: Array) -> Mask:
        """Mark the points that are near enough to the spline's range for it to be continued."""
        assert self.trend is not None
        low = self.trend.low
        high = self.trend.high
        margin = np.maximum(self.span, _EXTRAPOLATION * (high - low) * self.is_spline)
        inside = (at >= low - margin) & (at <= high + margin)
        return np.asarray(inside.all(axis=0))


def warn_if_too_stiff(trend: Spline | StoredTrend | None, variables: Variables) -> None:
    """Say so if the limit on a spline's size kept it from following the data."""
    if isinstance(trend, Spline) and trend.too_stiff:
        warn(
            "doubt",
            f"{listing(variables.table.columns[-1:])} has finer detail along "
            f"{listing(variables.names)} than the largest spline can follow, so the smooth and its "
            "band pass over it. Smooth a shorter stretch, or pass a small `span`.",
        )
