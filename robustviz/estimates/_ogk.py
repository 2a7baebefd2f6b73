"""The orthogonalised Gnanadesikan-Kettenring estimator of Maronna and Zamar."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._core.batching import blocks
from .._core.linalg import squared_norms
from .._core.types import Array
from ._fits import Estimator, Fit, chi2_quantile, reweighted
from ._order import median_in_place

_LOCATION_BEND = 4.5
_SCALE_BEND = 3.0  # in MADs
_ROUNDS = 2  # as in rrcov
_FLAT = 1e-12  # a smaller scale is rounding error


@dataclass(frozen=True)
class OGK(Estimator):
    """Tau scales along the eigenvectors of a matrix of pairwise robust covariances."""

    reweight: bool = False

    def fit(self, samples: Array, rng: np.random.Generator) -> Fit:
        """Scale, rotate and measure, twice."""
        batch, k, n = samples.shape
        values = samples
        back = np.broadcast_to(np.eye(k), (batch, k, k))
        flat = np.zeros(batch, bool)
        for round_ in range(_ROUNDS + 1):
            location, scale = _by_rows(values)
            flat |= (scale <= _FLAT).any(axis=1)
            scale = np.where(scale > _FLAT, scale, 1.0)
            values = values / scale[..., None]
            back = back * scale[:, None]
            if round_ < _ROUNDS:
                plus, minus = sums_and_differences(values, lambda x: _tau(x)[1] ** 2)
                axes = np.linalg.eigh((plus - minus) / 4 + np.eye(k))[1]
                values = axes.mT @ values
                back = back @ axes
        location /= scale
        values -= location[..., None]
        # The size is set by the median distance, which makes the estimate consistent.
        size = median_in_place(squared_norms(values)) / chi2_quantile(k, 0.5) * ~flat
        covariance = back @ back.mT * size[:, None, None]
        raw = Fit((back @ location[..., None])[..., 0], covariance, np.ones((batch, n), bool))
        if not self.reweight:
            return raw
        estimate = reweighted(samples, raw)
        return estimate._replace(covariance=estimate.covariance * ~flat[:, None, None])

    def seconds(self, n: int, k: int) -> float:
        """Count the tau scales."""
        return 1e-9 * (2 * k * k + 2 * k) * (35 * n + 400)


def sums_and_differences(samples: Array, variance: Callable[[Array], Array]) -> tuple[Array, Array]:
    """Return the `variance` of x_i + x_j and of x_i - x_j, each (batch, k, k) with a 0 diagonal."""
    batch, k, n = samples.shape
    i, j = np.triu_indices(k, 1)
    plus, minus = np.zeros((2, batch, k, k))
    for part in blocks(len(i), batch * n):
        first = samples.take(i[part], axis=1)
        second = samples.take(j[part], axis=1)
        plus[:, i[part], j[part]] = variance(first + second)
        minus[:, i[part], j[part]] = variance(first - second)
    return plus + plus.mT, minus + minus.mT


def _by_rows(values: Array) -> tuple[Array, Array]:
    parts = [_tau(values[:, part].copy()) for part in blocks(values.shape[1], values[:, 0].size)]
    location, scale = np.concatenate(parts, axis=-1)
    return location, scale


def _tau(values: Array) -> tuple[Array, Array]:
    """Return Yohai and Zamar's tau location and scale along the last axis, overwriting `values`."""
    median = median_in_place(values)
    values -= median[..., None]
    work = np.abs(values)
    unit = median_in_place(work)
    values /= np.maximum(unit, _FLAT)[..., None]
    np.multiply(values, values, out=work)
    np.minimum(work, _LOCATION_BEND**2, out=work)
    work -= _LOCATION_BEND**2
    work *= work
    shift = np.einsum("...n,...n->...", work, values) / work.sum(axis=-1)
    values -= shift[..., None]
    np.clip(values, -_SCALE_BEND, _SCALE_BEND, out=values)
    mean_square = np.einsum("...n,...n->...", values, values) / values.shape[-1]
    return median + unit * shift, unit * np.sqrt(mean_square)
