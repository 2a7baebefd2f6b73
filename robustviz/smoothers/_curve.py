"""A smoother fitted to data: its predictions and its confidence band."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import special

from .._core.batching import Runner
from .._core.linalg import squared_norms
from .._core.pickles import stored
from .._core.row_order import row_order
from .._core.subjects import Subjects
from .._core.types import Array, Positions
from ..estimates._order import winsorize
from ..estimates._scales import robust_standardize
from ._smoother import Smoother
from ._streams import FIXED_SEED
from ._variables import standardize_response

# A simultaneous band from a known covariance takes its multiplier from this many normal draws.
_NORMAL_DRAWS = 2000
# This is the standard deviation of a standard normal variable that is 10% Winsorized at each end.
_WINSORIZED_DEVIATION = 0.8238
# A bootstrap band has the degrees of freedom of a 20% trimmed mean, which keeps this share of a
# window's rows. `benchmarks/error_rates.py` checks the coverage of the bands.
_UNTRIMMED_SHARE = 0.6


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
        smoother = Runner(FIXED_SEED).serially(smoother.fitted_to, points, y, subjects)
        weights = smoother.weights(points, y)
        return cls(smoother, center, unit, metric, points, offset, scale, y, weights, subjects)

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

    def sizes(self, x: Array) -> Array:
        """Return about how many rows each prediction rests on."""
        return self.smoother.sizes(self.points, self.coordinates(x))

    def band(
        self, x: Array, fitted: Array, alpha: float, n_boot: int, simultaneous: bool, runner: Runner
    ) -> Array:
        """Return the limits (2, m) at `x`, which are a t quantile of standard errors out."""
        at = self.coordinates(x)
        df: Array | float
        deviations: Array
        known_errors = self.smoother.errors(at)
        if known_errors is not None:
            root, df = known_errors
            standard_errors = np.sqrt(squared_norms(root))
            deviations = normal_deviations(root, simultaneous, runner)
        else:
            deviations, standard_errors = self._bootstrap(at, n_boot, runner)
            df = np.maximum(self.sizes(x) * _UNTRIMMED_SHARE - 1, 1)
            if self.subjects is not None:
                # A window holds no more subjects than rows, and no more than there are.
                df = np.minimum(df, self.subjects.n * _UNTRIMMED_SHARE - 1)

        tail = joint_tail(deviations, standard_errors, alpha) if simultaneous else alpha / 2
        standard_errors = standard_errors * self.smoother.inflation(self.points, self.weights, at)
        half_widths = standard_errors * -special.stdtrit(df, tail)
        standardized = (fitted - self.offset) / self.scale
        return self.offset + self.scale * self.smoother.interval(at, standardized, half_widths)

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


def normal_deviations(root: Array, simultaneous: bool, runner: Runner) -> Array:
    """Draw the errors (m, draws) whose covariance is R'R, if a simultaneous band needs them."""
    n_draws = _NORMAL_DRAWS if simultaneous else 0
    return np.asarray(root.T @ runner.generator().standard_normal((len(root), n_draws)))


def joint_tail(deviations: Array, standard_errors: Array, alpha: float) -> float:
    """Return the tail of each limit at which a band misses anywhere with the chance alpha."""
    z_scores = np.abs(deviations) / (standard_errors[:, None] + 1e-300)
    largest = np.nan_to_num(z_scores).max(axis=0)
    tail = special.ndtr(-np.quantile(largest, 1 - alpha))
    # The band is no wider than Bonferroni's, and no narrower than the pointwise one.
    return float(np.clip(tail, alpha / 2 / len(standard_errors), alpha / 2))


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
