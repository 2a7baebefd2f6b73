"""A smoother fitted to data: its predictions, its bootstrap band, and cross-validation."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
from scipy import special

from .._core.batching import Runner
from .._core.linalg import squared_norms
from .._core.pickles import stored
from .._core.types import Array
from ..estimates._order import robust_standardize, winsorize
from ._running import Running
from ._smoother import Smoother

_FOLDS = 10  # each fit then has nine tenths of the rows
_MOST_HELD_OUT = 200  # in each fold
_NORMAL_DRAWS = 2000  # for a simultaneous band from a known covariance
_WINSORIZED_DEVIATION = 0.8238  # of the standard normal, with a tenth pulled in at each end


@stored("Curve")
@dataclass(frozen=True, eq=False)
class Curve:
    """Points are metric @ ((x - center) / unit), and the response is offset + scale * y."""

    smoother: Smoother
    center: Array
    unit: Array
    metric: Array
    points: Array
    offset: float
    scale: float
    y: Array
    weights: Array

    @classmethod
    def of(cls, smoother: Smoother, x: Array, response: Array) -> "Curve":
        """Fit predictors (k, n)."""
        values, center, unit = robust_standardize(x)
        metric = smoother.metric(values)
        y = response
        offset = 0.0
        scale = 1.0
        # The caller's own function need not commute with a change of units.
        if not (isinstance(smoother, Running) and callable(smoother.summary.estimator)):
            y, offset, scale = (part[0] for part in robust_standardize(response[None]))
        points = metric @ values
        smoother = Runner((0,)).serially(smoother.fitted_to, points, y)
        weights = smoother.weights(points, y)
        return cls(smoother, center, unit, metric, points, offset, scale, y, weights)

    def coordinates(self, x: Array) -> Array:
        """Map predictors (k, m) to the smoother's coordinates."""
        return self.metric @ np.clip((x - self.center[:, None]) / self.unit[:, None], -1e70, 1e70)

    def fitted(self) -> Array:
        """Return the smooth at each row."""
        return self.offset + self.scale * self.smoother.at_rows(self.points, self.y, self.weights)

    def predict(self, x: Array) -> Array:
        """Return the smooth at other predictors."""
        found = self.smoother.evaluate(self.points, self.y, self.weights, self.coordinates(x))
        return self.offset + self.scale * found

    def sizes(self, x: Array) -> Array:
        """Return about how many rows each prediction rests on."""
        return self.smoother.sizes(self.points, self.coordinates(x))

    def half_widths(
        self, x: Array, alpha: float, n_boot: int, simultaneous: bool, runner: Runner
    ) -> Array:
        """Return a t multiple of each prediction's standard error."""
        at = self.coordinates(x)
        tail = alpha / 2
        df: Array | float
        deviations: Array
        if (known := self.smoother.errors(at)) is not None:
            root, df = known
            error = np.sqrt(squared_norms(root))
            draws = _NORMAL_DRAWS if simultaneous else 0
            deviations = root.T @ runner.generator().standard_normal((len(root), draws))
        else:
            deviations, error = self._bootstrap(at, n_boot, runner)
            df = np.maximum(self.sizes(x) * 0.6 - 1, 1)
        if simultaneous:
            largest = np.nan_to_num(np.abs(deviations) / (error[:, None] + 1e-300)).max(axis=0)
            joint = special.ndtr(-np.quantile(largest, 1 - alpha))
            tail = float(np.clip(joint, tail / len(error), tail))
        error = error * self.smoother.inflation(self.points, self.weights, at)
        return np.asarray(self.scale * error * -special.stdtrit(df, tail))

    def _bootstrap(self, at: Array, n_boot: int, runner: Runner) -> tuple[Array, Array]:
        """Return the resamples' deviations, and a Winsorized standard error.

        The few resamples in which outliers take over a window cannot blow that up.
        """
        kernel = partial(_resample, self, at)
        draws = runner.local().simulate(kernel, n_boot, numbers=2**13, title="Resampling").T
        present = ~np.isnan(draws)
        middle = np.nanmedian(np.where(present.any(axis=1, keepdims=True), draws, 0), axis=1)
        deviations = np.where(present, draws - middle[:, None], 0)
        error = winsorize(np.sort(deviations), 0.1).std(axis=1) / _WINSORIZED_DEVIATION
        return deviations, np.where(error > 1e-12, error, deviations.std(axis=1))


def cross_validate(
    smoother: Smoother, x: Array, response: Array, runner: Runner
) -> "pd.Series[float]":
    """Return each trial span's prediction error over ten folds.

    The error is absolute, or for a quantile its check loss, and the largest twentieth is pulled in.
    """
    curve = Curve.of(smoother, x, response)
    folds = runner.generator().permutation(len(response)) % _FOLDS
    spans = smoother.trial_spans(len(response))
    errors = runner.local().map(partial(_errors, curve, folds), spans.tolist(), "Choosing the span")
    level = smoother.summary.quantile if isinstance(smoother, Running) else 0.5
    losses = 2 * np.maximum(level * np.array(errors), (level - 1) * np.array(errors))
    cap = min(np.quantile(losses, 0.95, axis=1).min(), 8 * np.median(losses, axis=1).min())
    scores = curve.scale * np.minimum(losses, cap or np.inf).mean(axis=1)
    return pd.Series(scores, index=pd.Index(spans, name="span"), name="error")


def _errors(curve: Curve, folds: np.ndarray, span: float) -> Array:
    smoother = replace(curve.smoother, span=span).for_resamples()
    errors = []
    for fold in np.unique(folds):
        held = np.flatnonzero(folds == fold)[:_MOST_HELD_OUT]
        rest = folds != fold
        points = curve.points[:, rest]
        y = curve.y[rest]
        found = smoother.evaluate(points, y, smoother.weights(points, y), curve.points[:, held])
        errors.append(curve.y[held] - np.where(np.isnan(found), np.median(y), found))
    return np.concatenate(errors)


def _resample(curve: Curve, at: Array, rng: np.random.Generator, size: int) -> Array:
    smoother = curve.smoother.for_resamples()
    n = len(curve.y)
    found = []
    for rows in rng.integers(n, size=(size, n)):
        points = curve.points[:, rows]
        y = curve.y[rows]
        found.append(smoother.perturbed(rng).evaluate(points, y, curve.weights[rows], at))
    return np.array(found)
