"""The smoother that runs unless a span is named: the spline, or a running summary about it."""

from dataclasses import dataclass, field, replace

import numpy as np

from .._core.errors import TooFewError, count, listing, warn
from .._core.pickles import stored
from .._core.subjects import Subjects
from .._core.types import Array, Mask
from ..estimates._ties import ordinary_reach
from ._running import Running
from ._smoother import Smoother
from ._spline.bases import BSplines
from ._spline.fit import Purpose, fit_terms
from ._spline.result import FittedSpline
from ._spline.rows import Rows
from ._spline.targets import kind_of, target_of
from ._spline.terms import additive_terms, slope_term, surface_term
from ._stored_trend import StoredTrend
from ._summaries import WindowSummary
from ._support import FAR, not_far_out
from ._variables import Variables

_POINTS_PER_FUNCTION = 6  # With this many points for each B-spline, a drawn curve has no corners.
# A spline that only removes the trend for a running summary is fitted to at most this many rows.
_TREND_ROWS = 3000


@stored("AlongTrend")
@dataclass(frozen=True)
class Spline(Smoother):
    """The default smoother, which fits a robust spline and calls it the trend.

    For a mean, trimmed or not, the trend is the whole smooth. For any other summary, the smooth is
    the trend plus a running summary of the residuals from it, over windows of `span`.
    """

    summary: WindowSummary
    trend: FittedSpline | StoredTrend | None = field(default=None, compare=False, repr=False)
    df: float | None = None  # the caller's, for each curve or for a whole surface
    kind: str | None = None  # the response's, if this is one of several groups that must agree
    purpose: Purpose = "curve"  # what its band is for

    def __str__(self) -> str:
        if not self.is_whole:
            return str(self.running)
        return f"smooth {(self.trend and self.trend.kind) or self.summary}"

    @property
    def is_whole(self) -> bool:
        """Whether the spline is the whole smooth."""
        return self.summary.estimator == "trimmed"

    @property
    def whole(self) -> FittedSpline | None:
        """The fitted spline, if that is the whole smooth."""
        return self.trend if self.is_whole and isinstance(self.trend, FittedSpline) else None

    @property
    def running(self) -> Running:
        """The running summary of residuals, and of rows that are far from all the others."""
        return Running(self.span, self.summary)

    def fit_trend(
        self, points: Array, y: Array, subjects: Subjects | None, n_factors: int | None = None
    ) -> FittedSpline:
        """Fit a curve or a surface or, if the number of factors is given, an additive model.

        The response and the points (k, n) are standardised, and any factors come last.
        """
        is_surface = len(points) == 2 and n_factors is None
        if is_surface and self.df is not None and self.df < 3:
            raise ValueError(f"A surface needs a `df` of at least 3, a plane's; got {self.df:g}.")
        self.require_rows(len(y))
        trim = self.summary.trim if self.is_whole else WindowSummary().trim
        kind = kind_of(y) if self.kind is None else self.kind
        if kind and not self.is_whole:
            kind = "mean"  # A running summary is added to the trend, so that cannot be a logit.
        rows = Rows.of(points, y, n_factors or 0, subjects)
        if is_surface:
            terms = [surface_term(rows.points, self.df)]
        else:
            terms = additive_terms(rows.points, rows.n_factors, self.df)
        if self.purpose == "slope" and self.df is None:
            terms[1] = slope_term(rows.points)
        return fit_terms(terms, target_of(rows, trim, kind), self.df is None, self.purpose)

    def require_rows(self, n: int) -> None:
        """Refuse degrees of freedom that so many rows cannot carry."""
        if self.df is not None and self.df >= n:
            raise TooFewError(f"Too few rows: `df` is {self.df:g}, with {count(n, 'row')}.")

    def fitted_to(self, points: Array, y: Array, subjects: Subjects | None) -> Smoother:
        """Fit the trend. A quantile of tied values gets none, as it must be one of the values."""
        if not self.is_whole and ordinary_reach(y):
            return self.running
        rows = np.flatnonzero(not_far_out(points))
        if not self.is_whole:
            step = len(rows) // _TREND_ROWS + 1
            rows = rows[np.lexsort(points[:, rows])[::step]]
        subjects = subjects and subjects.at(rows)
        return replace(self, trend=self.fit_trend(points.take(rows, axis=1), y[rows], subjects))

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
        values[reached] = self._within_range(points, y, at[:, reached])
        if not self.is_whole:
            rows = self.reaches(points)
            residuals = y[rows] - self.trend.at(points[:, rows])
            values[reached] += self.running.evaluate(
                points[:, rows], residuals, weights, at[:, reached]
            )
        if not reached.all():
            values[~reached] = self.running.evaluate(points, y, weights, at[:, ~reached])
        return values

    def at_rows(self, points: Array, y: Array, weights: Array) -> Array:
        """Evaluate exactly, where that is quick."""
        if self.is_whole or (len(points) == 1 and self.summary.by_ranks):
            return self.evaluate(points, y, weights, points)
        return super().at_rows(points, y, weights)

    def errors(self, at: Array) -> tuple[Array, float] | None:
        """Return the spline's error root and df, or None if the smooth is more than the spline."""
        if self.trend is None or not self.is_whole:
            return None
        return np.where(self.reaches(at), self.trend.errors(at), np.nan), self.trend.band_df

    def interval(self, at: Array, fitted: Array, half_widths: Array) -> Array:
        """Lay the band about its own centre, on the spline's scale, and let it hold the curve."""
        spline = self.whole
        if spline is None or spline.band_center is None:
            return super().interval(at, fitted, half_widths)
        middle = spline.at_band_center().at(at)
        lower, upper = spline.as_response(super().interval(at, middle, half_widths))
        return np.array([np.minimum(lower, fitted), np.maximum(upper, fitted)])

    def sizes(self, points: Array, at: Array) -> Array:
        """Count the running summary's windows."""
        return self.running.sizes(points, at)

    def least_rows_to_draw(self) -> int:
        """Return 0 for the spline, which needs no window."""
        return 0 if self.is_whole else self.running.least_rows_to_draw()

    def drawing_points(self) -> int:
        """Return enough for each of the spline's pieces, or quarter cycles, to look curved."""
        if not isinstance(self.trend, FittedSpline):
            return 0
        sizes = [basis.size for basis in self.trend.bases if isinstance(basis, BSplines)]
        return _POINTS_PER_FUNCTION * int(max([*sizes, 4 * self.trend.cycles]))

    def reaches(self, at: Array) -> Mask:
        """Mark the points that are no farther from the spline's rows than a row of it could be."""
        assert self.trend is not None
        low = self.trend.low
        high = self.trend.high
        # A spline that was stored by version 0.3 or earlier goes on for half its range.
        ranges = 0.5 if getattr(self.trend, "df", None) is None else FAR
        margin = np.maximum(self.span, ranges * (high - low) * self.is_whole)
        inside = (at >= low - margin) & (at <= high + margin)
        return np.asarray(inside.all(axis=0))

    def _within_range(self, points: Array, y: Array, at: Array) -> Array:
        """Return the trend, held to the values that the response can have."""
        assert self.trend is not None
        values = self.trend.at(at)
        if self.is_whole and self.trend.kind:
            return as_share_or_count(values, self.trend, y)
        spline = self.whole
        if spline is None or not spline.is_bounded:
            return values
        # A measurement may pass its observed range only by what the trend adds beyond the rows.
        nearest = at.clip(points.min(axis=1, keepdims=True), points.max(axis=1, keepdims=True))
        at_nearest = values if np.array_equal(nearest, at) else spline.at(nearest)
        return np.asarray(values - at_nearest + at_nearest.clip(y.min(), y.max()))


def as_share_or_count(sums: Array, trend: FittedSpline | StoredTrend, y: Array) -> Array:
    """Undo a proportion's logit, and hold that or a count to the range of the response."""
    values = trend.as_response(sums) if isinstance(trend, FittedSpline) else sums
    return values.clip(y.min(), y.max())


def spline_lines(spline: FittedSpline | None, method: str) -> list[str]:
    """Return the lines of a summary that name a smoother and, if it is a spline, its size."""
    if spline is None or spline.df is None:
        return [method]
    scale = "" if spline.logit_of is None else " on the logit scale,"
    cycle = ", including a cycle" if spline.cycles else ""
    lines = [f"{method}: a spline{scale} with {round(spline.df, 1):g} degrees of freedom{cycle}"]
    if spline.n_wild:
        lines.append(f"the mean leaves out {count(spline.n_wild, 'value')} far beyond all others")
    return lines


def warn_if_too_stiff(spline: FittedSpline | StoredTrend | None, variables: Variables) -> None:
    """Say so if the limit on a spline's size kept it from following the data."""
    if isinstance(spline, FittedSpline) and spline.too_stiff:
        warn(
            "doubt",
            f"{listing(variables.table.columns[-1:])} has finer detail along "
            f"{listing(variables.names)} than the largest spline can follow, so the smooth and its "
            "band pass over it. Smooth a shorter stretch, or pass a small `span`.",
        )
