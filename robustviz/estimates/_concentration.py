"""Random starts and concentration steps for many candidate ellipsoids in many samples at once.

A concentration step refits an ellipsoid to the h rows nearest it, which never raises its
determinant (Rousseeuw and Van Driessen's FAST-MCD).
"""

from typing import NamedTuple

import numpy as np

from .._core.linalg import inverse_root, squared_norms
from .._core.types import Array, Mask
from ._fits import distances_squared, smallest, weighted_moments

_MOST_FEATURES = 2**22  # 32 MB of products
_HUGE_VARIANCE = 1e5  # in standardised units


class Candidates(NamedTuple):
    """Ellipsoids (batch, starts, ...), each with the log determinant of its covariance."""

    location: Array
    root: Array
    logdet: Array

    @classmethod
    def of(cls, location: Array, covariance: Array) -> "Candidates":
        """Factorise covariances. A flat one scores -inf, and one lost to rounding +inf."""
        root, logdet = inverse_root(covariance)
        if np.isinf(logdet).any():
            swamped = np.einsum("...ii->...", covariance) > _HUGE_VARIANCE
            logdet[np.isinf(logdet) & swamped] = np.inf
        return cls(location, root, logdet)

    def best(self, count: int, score: Array | None = None) -> "Candidates":
        """Keep the `count` of lowest score, by default logdet, preferring distinct ones."""
        score = self.logdet if score is None else score
        order = np.argsort(score, axis=1, kind="stable")
        rows = np.arange(len(order))[:, None]
        ranked = np.clip(score[rows, order], -1e300, 1e300)
        repeats = np.diff(ranked, axis=1, prepend=-np.inf) < 1e-7
        order = order[rows, np.argsort(repeats, axis=1, kind="stable")[:, :count]]
        return Candidates(*(part[rows, order] for part in self))

    def joined(self, other: "Candidates") -> "Candidates":
        """Return both sets of candidates."""
        return Candidates(*(np.concatenate(pair, axis=1) for pair in zip(self, other, strict=True)))

    def where(self, keep: Mask, other: "Candidates") -> "Candidates":
        """Take these candidates where `keep` holds, and the others elsewhere."""
        return Candidates(
            np.where(keep[..., None], self.location, other.location),
            np.where(keep[..., None, None], self.root, other.root),
            np.where(keep, self.logdet, other.logdet),
        )


class Cloud:
    """Samples (batch, k, n), set up to measure and refit `starts` candidates in each.

    With many candidates, the rows' squares and cross products are formed once. Distances and
    moments are then each one matrix product for all candidates together.
    """

    def __init__(self, samples: Array, starts: int) -> None:
        self.samples = samples
        batch, k, n = samples.shape
        self._features: Array | None = None
        if starts > max(2, k // 4) and batch * n * k * k <= 2 * _MOST_FEATURES:
            i, j = np.triu_indices(k + 1)
            padded = np.concatenate([np.ones((batch, 1, n)), samples], axis=1)
            self._features = padded.take(i, axis=1) * padded.take(j, axis=1)
            self._packed = i * (k + 1) + j
            self._doubled = 2.0 - (i == j)
            self._unpacked = np.empty((k + 1, k + 1), np.intp)
            self._unpacked[i, j] = self._unpacked[j, i] = np.arange(len(i))

    def squares(self, candidates: Candidates) -> Array:
        """Return each row's squared distance from each candidate, (batch, starts, n)."""
        location, root, _ = candidates
        if self._features is None:
            return distances_squared(self.samples[:, None], location, root)
        affine = np.concatenate(
            [-np.einsum("...ij,...j->...i", root, location)[..., None], root], -1
        )
        form = (affine.mT.copy() @ affine).reshape(*location.shape[:2], -1)
        squares: Array = (form.take(self._packed, axis=-1) * self._doubled) @ self._features
        return squares

    def refit(self, weights: Array | Mask) -> Candidates:
        """Fit an ellipsoid to each set of row weights, (batch, starts, n)."""
        if self._features is None:
            return Candidates.of(*weighted_moments(self.samples[:, None], weights))
        sums = weights.astype(float) @ self._features.mT
        sums /= sums[..., :1].copy()
        location = sums[..., 1 : self.samples.shape[1] + 1]
        covariance = sums.take(self._unpacked[1:, 1:], axis=-1)
        covariance -= location[..., :, None] * location[..., None, :]
        # Subtracting moments leaves rounding error in proportion to the larger, not the result.
        noise = 1e-13 * location**2
        np.einsum("...ii->...i", covariance)[...] -= noise
        return Candidates.of(location, covariance)

    def concentrate(
        self, candidates: Candidates, h: int, steps: int, tolerance: float = 1e-9
    ) -> tuple[Candidates, Mask]:
        """Take steps until no logdet falls by more than `tolerance`; return the subsets too."""
        subsets = smallest(self.squares(candidates), h)
        candidates = self.refit(subsets)
        for _ in range(steps - 1):
            nearest = smallest(self.squares(candidates), h)
            flat = candidates.logdet == -np.inf  # a flat subset cannot be bettered
            if flat.any():
                nearest[flat] = subsets[flat]
            previous = candidates.logdet
            candidates = self.refit(nearest)
            subsets = nearest
            if not (candidates.logdet < previous - tolerance).any():
                break
        return candidates, subsets

    def random_starts(self, count: int, rng: np.random.Generator) -> Candidates:
        """Fit `count` random sets of k + 1 rows, enlarging those that ties make flat."""
        batch, k, n = self.samples.shape
        luck = rng.random((batch, count, n), dtype=np.float32)
        size = k + 1
        starts = self.refit(smallest(luck, size))
        while (starts.logdet == -np.inf).mean() > 0.1 and size < n:
            size = min(2 * size, n)
            starts = starts.where(starts.logdet > -np.inf, self.refit(smallest(luck, size)))
        return starts

    def central_start(self, h: int) -> Candidates:
        """Fit the h rows nearest the origin: a start that far outliers cannot spoil."""
        return self.refit(smallest(squared_norms(self.samples), h)[:, None])
