"""A smoother fitted to data: its predictions and its confidence band."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import special

from .._core.arguments import check_between, check_count
from .._core.batching import Runner
from .._core.blas import serial_blas
from .._core.errors import count, warn
from .._core.linalg import squared_norms
from .._core.pickles import stored
from .._core.row_order import row_order
from .._core.subjects import Subjects
from .._core.types import Array, Mask, Positions
from ..estimates._order import winsorize
from ..estimates._scales import robust_standardize
from ..estimates._ties import two_valued
from ._default import Spline
from ._smoother import Smoother
from ._spline.result import FittedSpline
from ._streams import FIXED_SEED
from ._variables import standardize_response

# A simultaneous band from a known covariance takes its multiplier from this many normal draws.
_NORMAL_DRAWS = 2000
# This is the standard deviation of a standard normal variable that is 10% Winsorized at each end.
_WINSORIZED_DEVIATION = 0.8238
# A bootstrap band has the degrees of freedom of a 20% trimmed mean, which keeps this share of a
# window's rows. `benchmarks/error_rates.py` checks the coverage of the bands.
_UNTRIMMED_SHARE = 0.6


class Confidence(NamedTuple):
    """What is asked of a band: that it misses with the chance `alpha`, at each point or at any."""

    alpha: float
    simultaneous: bool = False
    n_boot: int = 0  # These resamples are taken only where the errors are not known.
    runner: Runner = Runner(FIXED_SEED)

    def multiplier(self, root: Array, df: float) -> float:
        """Return how many standard errors out the limits lie, where the covariance is R'R."""
        tail = self.alpha / 2
        if self.simultaneous and root.size:
            draws = self.runner.generator().standard_normal((len(root), _NORMAL_DRAWS))
            tail = self.joint_tail(root.T @ draws, np.linalg.norm(root, axis=0))
        return float(-special.stdtrit(df, tail))

    def joint_tail(self, deviations: Array, standard_errors: Array) -> float:
        """Return the tail of each limit at which a band misses anywhere with the chance alpha."""
        z_scores = np.abs(deviations) / (standard_errors[:, None] + 1e-300)
        largest = np.nan_to_num(z_scores).max(axis=0)
        tail = special.ndtr(-np.quantile(largest, 1 - self.alpha))
        # The band is no wider than Bonferroni's, and no narrower than the pointwise one.
        return float(np.clip(tail, self.alpha / 2 / len(standard_errors), self.alpha / 2))


@stored("Curve")
@dataclass(frozen=True, eq=False)
class FittedSmoother:
    """A smoother and its standardised data.

    `points` is metric @ ((x - center) / unit), and the caller's response is offset + scale * y.
    `weights` are the rows' robustness weights.
    """

    smoother: Smoother
    center: Array
    unit: Array
    metric: Array
    points: Array
    offset: float
    scale: float
    y: Array
    weights: Array
    subjects: Subjects | None = None

    @classmethod
    def of(
        cls, smoother: Smoother, x: Array, response: Array, subjects: Subjects | None
    ) -> "FittedSmoother":
        """Fit predictors (k, n)."""
        values, center, unit = robust_standardize(x)
        metric = smoother.metric(values)
        y = response
        offset = 0.0
        scale = 1.0
        # The caller's own function need not commute with a change of units.
        summary = getattr(smoother, "summary", None)
        if summary is None or not callable(summary.estimator):
            y, offset, scale = standardize_response(response)
        points = metric @ values
        with serial_blas():
            smoother = smoother.fitted_to(points, y, subjects)
        weights = smoother.weights(points, y)
        return cls(smoother, center, unit, metric, points, offset, scale, y, weights, subjects)

    @property
    def spline(self) -> FittedSpline | None:
        """The fitted spline, if that is the whole smooth."""
        return self.smoother.whole if isinstance(self.smoother, Spline) else None

    @property
    def grid_size(self) -> int:
        """How many points along the first predictor show the curve without corners."""
        least = 120 if len(self.points) == 1 else 60
        return max(least, self.smoother.drawing_points())

    def row_order(self) -> Positions:
        """Return the order in which rows are resampled, or dealt into folds."""
        return row_order(np.vstack([self.points, self.y]))

    def coordinates(self, x: Array) -> Array:
        """Map predictors (k, m) to the smoother's coordinates."""
        return self.metric @ np.clip((x - self.center[:, None]) / self.unit[:, None], -1e70, 1e70)

    def fitted(self) -> Array:
        """Return the smooth at each row."""
        return self.offset + self.scale * self.smoother.at_rows(self.points, self.y, self.weights)

    def predict(self, x: Array) -> Array:
        """Return the smooth at other predictors."""
        standardized = self.smoother.evaluate(
            self.points, self.y, self.weights, self.coordinates(x)
        )
        return self.offset + self.scale * standardized

    def drawn(self, x: Array, shown: Mask) -> Array:
        """Return the smooth at the marked points whose window is large enough to be robust.

        If even the largest window is small, every point that has a row near it is kept.
        """
        least_rows = self.smoother.least_rows_to_draw()
        if least_rows and shown.any():
            sizes = np.zeros(len(shown))
            sizes[shown] = self.smoother.sizes(self.points, self.coordinates(x[:, shown]))
            shown = sizes >= (1 if sizes.max() < 2 * least_rows else least_rows)
        fitted = np.full(len(shown), np.nan)
        fitted[shown] = self.predict(x[:, shown])
        return fitted

    def band(
        self, x: Array, fitted: Array, response: Array, confidence: Confidence
    ) -> dict[str, Array]:
        """Return the smooth at `x` and its limits, which are NaN where it is."""
        confidence = confidence._replace(alpha=check_between("alpha", confidence.alpha, 0, 1))
        if not check_count("n_boot", confidence.n_boot, 0):
            return {"fitted": fitted}
        check_count("n_boot", confidence.n_boot, 20)
        shown = ~np.isnan(fitted)
        limits = np.full((2, len(shown)), np.nan)
        if shown.any():
            at = self.coordinates(x[:, shown])
            standardized = (fitted[shown] - self.offset) / self.scale
            interval = self.smoother.interval(at, standardized, self._half_widths(at, confidence))
            limits[:, shown] = self.offset + self.scale * interval
        lower, upper = limits.clip(*self._possible_range(response, fitted))
        return {"fitted": fitted, "lower": lower, "upper": upper}

    def _possible_range(self, response: Array, fitted: Array) -> tuple[Array | float, float]:
        """Return the values that the response can have, between which a band stays."""
        spline = self.spline
        is_current = spline is not None and spline.df is not None  # Stored bands do not change.
        if two_valued(response) or (is_current and spline is not None and spline.kind):
            return response.min(), response.max()
        if is_current and response.min() >= 0:
            return np.minimum(fitted, 0), np.inf
        return -np.inf, np.inf

    def _half_widths(self, at: Array, confidence: Confidence) -> Array:
        """Return a t quantile of standard errors: the known ones, or else the bootstrap's."""
        known_errors = self.smoother.errors(at)
        if known_errors is not None:
            root, band_df = known_errors
            return confidence.multiplier(root, band_df) * np.sqrt(squared_norms(root))
        deviations, standard_errors = self._bootstrap(at, confidence.n_boot, confidence.runner)
        df = np.maximum(self.smoother.sizes(self.points, at) * _UNTRIMMED_SHARE - 1, 1)
        if self.subjects is not None:
            # A window holds no more subjects than rows, and no more than there are.
            df = np.minimum(df, self.subjects.n * _UNTRIMMED_SHARE - 1)
        tail = confidence.alpha / 2
        if confidence.simultaneous:
            tail = confidence.joint_tail(deviations, standard_errors)
        inflation = self.smoother.inflation(self.points, self.weights, at)
        return np.asarray(standard_errors * inflation * -special.stdtrit(df, tail))

    def _bootstrap(self, at: Array, n_boot: int, runner: Runner) -> tuple[Array, Array]:
        """Return the resamples' deviations, and a Winsorized standard error.

        Winsorizing keeps the few resamples in which outliers take over a window from inflating it.
        """
        kernel = partial(_resample, self, self.row_order(), at)
        draws = runner.local().simulate(kernel, n_boot, numbers=2**13, title="Resampling").T
        present = ~np.isnan(draws)
        middle = np.nanmedian(np.where(present.any(axis=1, keepdims=True), draws, 0), axis=1)
        deviations = np.where(present, draws - middle[:, None], 0)
        error = winsorize(np.sort(deviations), 0.1).std(axis=1) / _WINSORIZED_DEVIATION
        return deviations, np.where(error > 1e-12, error, deviations.std(axis=1))


def predict_complete(predict: Callable[[Array], Array], x: Array) -> Array:
    """Predict at the points (k, m) that have no missing value, and warn if no row is near some."""
    is_complete = ~np.isnan(x).any(axis=0)
    predictions = np.full(x.shape[1], np.nan)
    if is_complete.any():
        predictions[is_complete] = predict(x[:, is_complete])
    missing = int(np.isnan(predictions[is_complete]).sum())
    if missing:
        warn(
            "doubt",
            f"No row is within the span of {count(missing, 'point')}, so the smooth is NaN there.",
        )
    return predictions


def _resample(
    curve: FittedSmoother, order: Positions, at: Array, rng: np.random.Generator, size: int
) -> Array:
    """Return the smooth at `at` in each of `size` bootstrap samples of the rows, or subjects."""
    smoother = curve.smoother.for_resamples()
    n = len(curve.y)
    smooths = []
    if curve.subjects is None:
        resamples = list(order[rng.integers(n, size=(size, n))])
    else:
        resamples = [curve.subjects.resampled_rows(rng) for _ in range(size)]
    for rows in resamples:
        points = curve.points[:, rows]
        y = curve.y[rows]
        smooths.append(smoother.perturbed(rng).evaluate(points, y, curve.weights[rows], at))
    return np.array(smooths)


Curve = FittedSmoother  # Pickles of version 0.1 look the class up here by this name.
