"""The minimum covariance determinant estimator."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from .._core.types import Array, Mask
from ._concentration import Candidates, Cloud
from ._fits import (
    Estimator,
    Fit,
    reweighted,
    truncation_factor,
    weighted_moments,
)

_STARTS = 500  # as in robustbase
CLEAR_GAIN = 0.5  # in log determinant

# Pison, Van Aelst and Willems's curves 1 - exp(a) / n^b for the bias of det^(1/k), as robustbase
# has them: (a, b) for k = 1 and k = 2, then (c, d) with bias c / k^d at n = 2k^2 and n = 3k^2.
_BIAS_CURVES = {
    "raw": [
        (0.262024211897096, 0.604756680630497),
        (0.673292623522027, 0.691365864961895),
        (1.42764571687802, 1.26263336932151),
        (1.06141115981725, 1.28907991440387),
    ],
    "reweighted": [
        (1.11098143415027, 1.5182890270453),
        (3.11101712909049, 1.91401056721863),
        (1.02842572724793, 1.67659883081926),
        (0.26800273450853, 1.35968562893582),
    ],
}


@dataclass(frozen=True)
class MCD(Estimator):
    """The mean and covariance of the h rows whose covariance has the least determinant."""

    affine: ClassVar[bool] = True
    reweight: bool = True
    starts: int = _STARTS
    h: int | None = None  # by default (n + k + 1) // 2, which resists the most outliers

    def fit(self, samples: Array, rng: np.random.Generator) -> Fit:
        """Search for the best subset, scale it for the normal, and reweight."""
        _, k, n = samples.shape
        raw = self._raw(samples, self.h or (n + k + 1) // 2, rng)
        if not self.reweight:
            return raw
        return reweighted(samples, raw, _small_sample_factor("reweighted", n, k))

    def numbers(self, n: int, k: int) -> int:
        """Count the distances and matrices of all the starts."""
        return (self.starts * (_stage_sizes(n, k)[0] + k * k) + n * k * k) // 4

    def seconds(self, n: int, k: int) -> float:
        """Add the cost of the starts to that of the final steps."""
        if k == 1:
            return 1e-7 * n
        first = self.starts * (_stage_sizes(n, k)[0] * (50 + k * k / 6) + 2000 + 170 * k * k)
        return 1e-9 * (first + (_finalists(self.starts, n) + 2) * n * (400 + 10 * k * k))

    def for_clean_samples(self, n: int, k: int) -> Estimator:
        """Use few starts where rows are many: without outliers every start ends about as well."""
        if n >= max(200, 20 * k):
            return replace(self, starts=30 if n < 50 * k else 10)
        return replace(self, starts=100) if k <= 2 or n >= 20 * k else self

    def _raw(self, samples: Array, h: int, rng: np.random.Generator) -> Fit:
        _, k, n = samples.shape
        support = self._search(samples, h, rng)
        location, covariance = weighted_moments(samples, support)
        factor = h / (h - 1) * truncation_factor(k, h / n)
        if self.h is None:
            factor *= _small_sample_factor("raw", n, k)
        return Fit(location, covariance * factor, support)

    def _search(self, samples: Array, h: int, rng: np.random.Generator) -> Mask:
        """Step many starts on few rows, then fewer starts on more, and the last to convergence."""
        _, k, n = samples.shape
        if k == 1:
            return _best_window(samples[:, 0], h)
        finalists = _finalists(self.starts, n)
        candidates = self._shortlist(samples, h, finalists, rng)
        cloud = Cloud(samples, finalists)
        candidates, subsets = cloud.concentrate(candidates, h, 100, 1e-9 if n <= 3000 else 2e-6)
        rows = np.arange(len(samples))
        best = candidates.logdet.argmin(axis=1)

        # The central start depends on the coordinates, so it counts only where it is clearly
        # better: where the random starts have all been spoilt by outliers.
        cloud = Cloud(samples, 1)
        central, rescue = cloud.concentrate(cloud.central_start(h), h, 1)
        better = central.logdet[:, 0] < candidates.logdet[rows, best] - CLEAR_GAIN
        if better.any():
            rescue = np.where(
                np.isinf(central.logdet[..., None]), rescue, cloud.concentrate(central, h, 100)[1]
            )
        return np.where(better[:, None], rescue[:, 0], subsets[rows, best])

    def _shortlist(
        self, samples: Array, h: int, count: int, rng: np.random.Generator
    ) -> Candidates:
        _, k, n = samples.shape
        sizes = _stage_sizes(n, k)
        order = rng.choice(n, sizes[-1], replace=False)
        candidates = None
        for stage, size in enumerate(sizes):
            starts = max(count, self.starts // 10**stage)
            cloud = Cloud(samples.take(order[:size], axis=-1), starts)
            if candidates is None:
                candidates = cloud.random_starts(starts, rng)
            else:
                candidates = candidates.best(starts)
            candidates, _ = cloud.concentrate(
                candidates, -(-h * size // n), (2, 3, 12)[min(stage, 2)]
            )
        assert candidates is not None
        return candidates.best(count)


def _finalists(starts: int, n: int) -> int:
    """Return how many candidates are stepped to convergence on all the rows."""
    return min(starts // 5, 20 if n <= 300 else 10 if n <= 3000 else 3 if n <= 30_000 else 1)


def _stage_sizes(n: int, k: int) -> list[int]:
    """Return the growing numbers of rows on which candidates are tried."""
    sizes = [min(n, max(200, 12 * k))]
    while 2 * sizes[-1] < n and (len(sizes) < 2 or 16 * sizes[-1] < n):
        sizes.append(min(n, 8 * sizes[-1]))
    return sizes


def _best_window(values: Array, h: int) -> Mask:
    """Mark the h consecutive values of least variance, which is the exact answer in one column."""
    n = values.shape[1]
    order = np.argsort(values, axis=1, kind="stable")
    ordered = np.take_along_axis(values, order, axis=1)
    ordered -= ordered[:, [n - h]]
    # Every window holds position n - h. Sums run outward from it, so no outlier swamps them.
    powers = np.stack([ordered, ordered**2])
    left = np.pad(
        powers[..., : n - h][..., ::-1].cumsum(axis=-1)[..., ::-1], [(0, 0), (0, 0), (0, 1)]
    )
    sums, squares = left + powers[..., n - h :].cumsum(axis=-1)[..., 2 * h - n - 1 :]
    start = (squares - sums**2 / h).argmin(axis=1)[:, None]
    ranks = np.argsort(order, axis=1)
    window: Mask = (ranks >= start) & (ranks < start + h)
    return window


def _small_sample_factor(stage: str, n: int, k: int) -> float:
    curves = _BIAS_CURVES[stage]
    if k <= 2:
        a, b = curves[k - 1]
        bias = np.exp(a) / n**b
    else:
        at_two, at_three = (c / k**d for c, d in curves[2:])
        bias = at_two * (n / (2 * k * k)) ** (np.log(at_three / at_two) / np.log(1.5))
    return float(1 / max(1 - bias, 0.2))  # the curves were not fitted to the very smallest n
