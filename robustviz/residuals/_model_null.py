"""The sizes of a linear model's residuals under normal errors, for their gamma plot.

A fit takes up part of each error, and more where it rests on few rows. The two residuals of a pair
are equal but for sign, and a robust fit leaves one of a triplicate's at zero.
"""

from dataclasses import dataclass

import numpy as np

from .._core.linalg import inverse_root
from .._core.types import Array
from ..distances._metrics import make_metric
from ..distributions._statistic_plots import Null
from ..estimates._methods import make_estimator
from ._design import Design
from ._model_fit import SIMULATED_STARTS, seconds_for_sample

_LEAST_ROWS_TO_IGNORE = 500


def is_negligible(design: Design) -> bool:
    """Whether a design has so few coefficients that its residuals pass for independent errors.

    It changes their distribution by about size / n, against a sampling error of 1 / sqrt(n).
    """
    leverage = design.leverage()
    n = len(leverage)
    return bool(n >= _LEAST_ROWS_TO_IGNORE and 4 * design.size**2 <= n and leverage.max() < 0.3)


@dataclass(frozen=True, eq=False)
class ResidualForms:
    """Draws weights @ z^2 for each row's whitened residuals z, by repeating the whole analysis."""

    design: Design
    robust: bool
    estimator: str
    weights: Array
    are_distances: bool  # These are studentized by leverage, and measured from their own centre.

    def null(self, noise: Array) -> Null:
        """Return the null, where rounding adds the variances `noise` to the whitened residuals."""
        n = len(self.design.factors[0].codes)
        k = len(self.weights)
        metric = make_metric(self.estimator).for_clean_samples(n, k)
        seconds = seconds_for_sample(self.design, self.robust, metric, k)
        return Null(self, metric.numbers(n, k), seconds, float(np.sqrt(self.weights @ noise)))

    def __call__(self, rng: np.random.Generator, size: int) -> Array:
        """Return the forms of `size` samples, (size, n)."""
        design = self.design
        room = 1 - design.leverage()
        free = room > 1e-9
        n = len(room)
        errors = rng.standard_normal((size * len(self.weights), n))
        if self.robust:
            residuals = design.robust(errors, rng, SIMULATED_STARTS).residuals
        else:
            residuals = design.least_squares(errors).residuals
        residuals = residuals.reshape(size, -1, n)[..., free]
        vectors = residuals if self.robust else residuals / np.sqrt(room[free])
        location, covariance = self._estimate(residuals, vectors, n - design.size, rng)
        offsets = vectors - location[..., None] if self.are_distances else residuals
        forms = np.zeros((size, n))
        forms[:, free] = self.weights @ (inverse_root(covariance)[0] @ offsets) ** 2
        return forms

    def _estimate(
        self, residuals: Array, vectors: Array, df: int, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        """Return each sample's location and covariance, as the analysis estimates them."""
        _, k, n = vectors.shape
        estimator = make_estimator(self.estimator)
        if estimator is None and not self.robust:
            return np.zeros(vectors.shape[:2]), residuals @ residuals.mT / df
        location = vectors.mean(axis=-1)
        centered = vectors - location[..., None]
        covariance = centered @ centered.mT / n
        if estimator is not None:
            fit = estimator.for_clean_samples(n, k).fit(vectors, rng)
            # Where half of the residuals lie on a plane, the analysis too falls back on more rows.
            is_regular = np.isfinite(inverse_root(fit.covariance)[1])
            location[is_regular] = fit.location[is_regular]
            covariance[is_regular] = fit.covariance[is_regular]
        return location, covariance
