"""The minimum covariance determinant estimator."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from .._core.types import Array, Mask
from ._concentration import Candidates, Cloud, converge_long
from ._fits import Estimator, Fit, reweighted, truncation_factor, weighted_moments

_STARTS = 500  # as in robustbase
# In few columns, a long sample gets only as many starts as hold this many clean ones on average
# when half of its rows are outliers. `benchmarks/robust_speed.py` checks the determinants.
_CLEAN_STARTS = 4
_FEWEST_STARTS = 200
CLEAR_GAIN = 0.5  # in log determinant
_MOST_SHORT = 3000  # rows; past these, a step costs more in arithmetic than in overhead
_COMPARED_ROWS = 4000  # they place the share of outliers within about 0.01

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
        if n > _MOST_SHORT and len(samples) > 1:
            return np.concatenate([self._search(sample[None], h, rng) for sample in samples])
        finalists = _finalists(self.starts, n)
        candidates = self._shortlist(samples, h, finalists, rng)
        if n > _MOST_SHORT:
            candidates, subsets = converge_long(samples, candidates, h)
        else:
            candidates, subsets = Cloud(samples, finalists).concentrate(candidates, h, 100)
        rows = np.arange(len(samples))
        best = candidates.logdet.argmin(axis=1)
        if n > 2 * _COMPARED_ROWS and not _may_be_spoilt(samples, candidates.best(1), h, rng):
            return np.asarray(subsets[rows, best])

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
        # A sample of one stage is quick anyway. Otherwise only the better starts go past one step.
        staged = len(sizes) > 1
        candidates = None
        for stage, size in enumerate(sizes):
            starts = max(count, self.starts // 14**stage)
            if staged:
                starts = min(starts, max(_FEWEST_STARTS, _CLEAN_STARTS * 2 ** (k + 1)))
            better = max(count, starts // 4) if staged else starts
            cloud = Cloud(samples.take(order[:size], axis=-1), better)
            if candidates is None:
                candidates = cloud.random_starts(starts, rng, shuffled=staged)
            else:
                candidates = candidates.best(starts)
            part = -(-h * size // n)
            if staged:
                candidates = cloud.concentrate(candidates, part, 1)[0].best(better)
            candidates, _ = cloud.concentrate(candidates, part, stage + 1 if staged else 2)
        assert candidates is not None
        return candidates.best(count)


def _may_be_spoilt(sample: Array, best: Candidates, h: int, rng: np.random.Generator) -> bool:
    """Whether, on some rows of one long sample, the central start rivals the best candidate."""
    n = sample.shape[-1]
    cloud = Cloud(sample.take(rng.choice(n, _COMPARED_ROWS, replace=False), axis=-1), 1)
    # The subset is a little short, so that it is clean even if too many outliers were drawn.
    part = int((h / n - 0.02) * _COMPARED_ROWS)
    central, _ = cloud.concentrate(cloud.central_start(part), part, 1)
    return bool(central.logdet[0, 0] < best.logdet[0, 0] - CLEAR_GAIN)


def _finalists(starts: int, n: int) -> int:
    """Return how many candidates are stepped to convergence on all the rows."""
    return min(starts // 5, 20 if n <= 300 else 8 if n <= _MOST_SHORT else 2 if n <= 30_000 else 1)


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
