"""The minimum volume ellipsoid estimator, which starts from the MCD's search."""

from dataclasses import dataclass, replace

import numpy as np

from .._core.types import Array
from ._concentration import Candidates, Cloud
from ._fits import Fit, chi2_quantile, smallest
from ._mcd import CLEAR_GAIN, MCD
from ._unbiasing import normal_variance

_CLEAN_STARTS = 60  # without outliers, more hardly change the bias


@dataclass(frozen=True)
class MVE(MCD):
    """The smallest ellipsoid that covers h rows."""

    def fit(self, samples: Array, rng: np.random.Generator) -> Fit:
        """Fit, and make the result unbiased at the normal."""
        _, k, n = samples.shape
        estimate = self.consistent_fit(samples, rng)
        bias = normal_variance(replace(self, starts=_CLEAN_STARTS), n, k, max(300, 10 * k), 0.6)
        return estimate._replace(covariance=estimate.covariance / bias)

    def consistent_fit(self, samples: Array, rng: np.random.Generator) -> Fit:
        """Fit without that factor."""
        return super().fit(samples, rng)

    def seconds(self, n: int, k: int) -> float:
        """Add the cost of shrinking the finalists."""
        return super().seconds(n, k) + 1e-6 * min(n, 2000) * (min(self.starts / 5, 10) + k) / 2

    def _raw(self, samples: Array, h: int, rng: np.random.Generator) -> Fit:
        _, k, n = samples.shape
        size = min(n, max(2000, 20 * k))
        part = samples.take(rng.choice(n, size, replace=False), axis=-1)
        cover = -(-h * size // n)
        finalists = min(self.starts // 5, 10)
        cloud = Cloud(part, finalists)
        candidates = self._shortlist(part, cover, finalists, rng)
        best = _shrink(cloud, candidates.joined(cloud.central_start(cover)), cover)

        whole = Cloud(samples, 1)
        if size < n:  # The search saw only some of the rows.
            best = _shrink(whole, best, h)
        squares = whole.squares(best)[:, 0]
        support = smallest(squares, h)
        # Rousseeuw and van Zomeren's small-sample factor, on the ellipsoid that just covers h.
        factor = squares.max(axis=1, where=support, initial=0) / chi2_quantile(k, 0.5)
        factor *= (1 + 15 / (n - k)) ** 2 * np.isfinite(best.logdet[:, 0])
        root = np.linalg.inv(best.root[:, 0])
        return Fit(best.location[:, 0], root @ root.mT * factor[:, None, None], support)


def _shrink(cloud: Cloud, candidates: Candidates, h: int, steps: int = 20) -> Candidates:
    """Move each ellipsoid toward the least one around its h rows, and return the least seen.

    The step is Titterington's: each covered row's weight grows with its distance. The last
    candidate is the central start, which must win clearly.
    """
    k = cloud.samples.shape[1]
    weights = np.full((*candidates.logdet.shape, 1), 1 / h)
    best = candidates
    least = np.full(candidates.logdet.shape, np.inf)
    for _ in range(steps):
        squares = np.maximum(cloud.squares(candidates), 1e-300)
        covered = smallest(squares, h)
        volume = candidates.logdet + k * np.log(squares.max(axis=-1, where=covered, initial=0))
        best = candidates.where(volume < least, best)
        least = np.minimum(volume, least)
        weights = np.where(covered, np.maximum(weights, 0.01 / h) * (1 + squares), 0)
        weights /= weights.sum(axis=-1, keepdims=True)
        candidates = cloud.refit(weights)
    least[:, -1] += k * CLEAR_GAIN
    return best.best(1, least)
