"""Covariances that trim or downweight far rows or pairs: Gnanadesikan and Kettenring's S3 to S6."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy import special

from .._core.linalg import inverse_root, squared_norms
from .._core.types import Array, Mask
from ._fits import Estimator, Fit, smallest, truncation_factor
from ._location import locate
from ._order import trimmed_count
from ._pairs import pairs, partners
from ._unbiasing import normal_variance

_MOST_STEPS = 100  # about ten are usual


@dataclass(frozen=True)
class Downweighting(Estimator):
    """A weighted sum of products of deviations from a centre, or of differences between rows."""

    pairwise: bool = False
    location: str = "median"

    def fit(self, samples: Array, rng: np.random.Generator) -> Fit:
        """Iterate the weights, and make the result unbiased at the normal."""
        _, k, n = samples.shape
        estimate = self.consistent_fit(samples, rng)
        bias = normal_variance(self, n, k, max(40 if self.pairwise else 200, 4 * k), 0.25)
        return estimate._replace(covariance=estimate.covariance / bias)

    def consistent_fit(self, samples: Array, rng: np.random.Generator) -> Fit:
        """Fit without the small-sample factor."""
        location = locate(np.sort(samples), self.location)
        if not self.pairwise:
            return Fit(location, *self._scatter(samples - location[..., None]))
        i, j = pairs(samples.shape[-1], rng)
        covariance, _ = self._scatter(samples.take(i, axis=-1) - samples.take(j, axis=-1))
        return Fit(location, covariance / 2, np.ones_like(samples[:, 0], bool))

    def numbers(self, n: int, k: int) -> int:
        """Count the deviations or differences, twice."""
        return 2 * k * (n * partners(n) if self.pairwise else n)

    def seconds(self, n: int, k: int) -> float:
        """Count about ten passes over them."""
        return 1e-9 * (self.numbers(n, k) * (45 + 170 / k) + 1000 * k * k)

    @abstractmethod
    def _scatter(self, vectors: Array) -> tuple[Array, Mask]:
        """Return the covariance of vectors about 0, and those that it rests on."""


@dataclass(frozen=True)
class Trimmed(Downweighting):
    """Leaves out the farthest share `trim`, refitting the metric until that set is stable."""

    trim: float = 0.1

    def _scatter(self, vectors: Array) -> tuple[Array, Mask]:
        _, k, size = vectors.shape
        count = max(size - trimmed_count(size, self.trim), k + 1)
        kept = smallest(squared_norms(vectors), count)
        for _ in range(_MOST_STEPS):
            scatter = (vectors * kept[:, None]) @ vectors.mT / count
            root, logdet = inverse_root(scatter)
            nearest = smallest(squared_norms(root @ vectors), count)
            nearest[np.isinf(logdet)] = kept[np.isinf(logdet)]
            if np.array_equal(nearest, kept):
                break
            kept = nearest
        return scatter * truncation_factor(k, count / size), kept


@dataclass(frozen=True)
class Weighted(Downweighting):
    """Weights each vector by one over its length, in a metric that is refitted to convergence."""

    def _scatter(self, vectors: Array) -> tuple[Array, Mask]:
        k = vectors.shape[1]
        normal_length = np.sqrt(2) * np.exp(special.gammaln((k + 1) / 2) - special.gammaln(k / 2))
        lengths = np.sqrt(squared_norms(vectors))
        for _ in range(_MOST_STEPS):
            scatter = (vectors / (lengths[:, None] + 1e-9)) @ vectors.mT
            previous = lengths
            lengths = np.sqrt(squared_norms(inverse_root(scatter)[0] @ vectors))
            # The weights fix only the shape. The size gives the mean length of a normal vector.
            size = np.maximum(lengths.mean(axis=1, keepdims=True) / normal_length, 1e-100)
            lengths /= size
            if np.abs(lengths - previous).max() < 1e-7:
                break
        return scatter * size[..., None] ** 2, np.ones_like(lengths, bool)
