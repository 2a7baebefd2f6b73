"""Random starts and concentration steps for many candidate ellipsoids in many samples at once.

A concentration step refits an ellipsoid to the h rows nearest it, which never raises its
determinant (Rousseeuw and Van Driessen's FAST-MCD).
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .._core.linalg import inverse_root, squared_norms
from .._core.types import Array, Mask, Positions
from ._fits import distances_squared, smallest, weighted_moments

_MOST_FEATURES = 2**22  # 32 MB of products
_HUGE_VARIANCE = 1e5  # in standardised units
# Rows whose squared distance is within this many of its standard deviations of the subset's edge
# may yet cross it. This changes only the time, which `benchmarks/robust_speed.py` measures.
_BORDER = 0.25
_SETTLED = 2e-6  # a fall in log determinant; local minima of long samples differ by more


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


@lru_cache(maxsize=32)
def _packing(size: int) -> tuple[Positions, Array, Positions]:
    """Return how a symmetric matrix is stored as its upper triangle.

    These are each stored entry's flat position, how often it occurs, and each entry's place.
    """
    i, j = np.triu_indices(size)
    places = np.empty((size, size), np.intp)
    places[i, j] = places[j, i] = np.arange(len(i))
    return i * size + j, 2.0 - (i == j), places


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
            self._packed, self._doubled, self._unpacked = _packing(k + 1)
            padded = np.concatenate([np.ones((batch, 1, n)), samples], axis=1)
            self._features = np.empty((batch, len(self._packed), n))
            for row, first in enumerate(self._unpacked.diagonal()):
                products = self._features[:, first : first + k + 1 - row]
                np.multiply(padded[:, row, None], padded[:, row:], out=products)

    def squares(self, candidates: Candidates) -> Array:
        """Return each row's squared distance from each candidate, (batch, starts, n)."""
        location, root, _ = candidates
        if self._features is None:
            return distances_squared(self.samples[:, None], location, root)
        affine = np.concatenate([root @ -location[..., None], root], axis=-1)
        form = (affine.mT.copy() @ affine).reshape(*location.shape[:2], -1)
        squares: Array = (form.take(self._packed, axis=-1) * self._doubled) @ self._features
        return squares

    def refit(self, weights: Array | Mask) -> Candidates:
        """Fit an ellipsoid to each set of row weights, (batch, starts, n)."""
        return Candidates.of(*self._moments(weights))

    def _moments(self, weights: Array | Mask) -> tuple[Array, Array]:
        if self._features is None:
            return weighted_moments(self.samples[:, None], weights)
        sums = weights.astype(float) @ self._features.mT
        sums /= sums[..., :1].copy()
        location = sums[..., 1 : self.samples.shape[1] + 1]
        covariance = sums.take(self._unpacked[1:, 1:], axis=-1)
        covariance -= location[..., :, None] * location[..., None, :]
        # Subtracting moments leaves rounding error in proportion to the larger, not the result.
        noise = 1e-13 * location**2
        np.einsum("...ii->...i", covariance)[...] -= noise
        return location, covariance

    def concentrate(
        self, candidates: Candidates, h: int, steps: int, tolerance: float = 1e-9
    ) -> tuple[Candidates, Mask]:
        """Take steps until no logdet falls by more than `tolerance`; return the subsets too."""
        subsets = smallest(self.squares(candidates), h)
        candidates = self.refit(subsets)
        for _ in range(steps - 1):
            nearest = smallest(self.squares(candidates), h)
            if np.array_equal(nearest, subsets):
                break
            flat = candidates.logdet == -np.inf  # a flat subset cannot be bettered
            if flat.any():
                nearest[flat] = subsets[flat]
            previous = candidates.logdet
            candidates = self.refit(nearest)
            subsets = nearest
            if not (candidates.logdet < previous - tolerance).any():
                break
        return candidates, subsets

    def random_starts(
        self, count: int, rng: np.random.Generator, shuffled: bool = False
    ) -> Candidates:
        """Fit `count` random sets of k + 1 rows, enlarging those that ties make flat.

        `shuffled` says that the rows are many and in random order.
        """
        batch, k, n = self.samples.shape
        if shuffled and (drawn := self._drawn_starts(count, rng)) is not None:
            return drawn
        luck = rng.random((batch, count, n), dtype=np.float32)
        size = k + 1
        starts = self.refit(smallest(luck, size))
        while (starts.logdet == -np.inf).mean() > 0.1 and size < n:
            size = min(2 * size, n)
            starts = starts.where(starts.logdet > -np.inf, self.refit(smallest(luck, size)))
        return starts

    def _drawn_starts(self, count: int, rng: np.random.Generator) -> Candidates | None:
        """Draw the rows directly, which is quicker; None if ties make many of the sets flat.

        Each of the k + 1 rows comes from its own stretch of the sample, so that none repeats.
        """
        batch, k, n = self.samples.shape
        stretch = n // (k + 1)
        rows = rng.integers(stretch, size=(batch, count, k + 1)) + stretch * np.arange(k + 1)
        chosen = self.samples.mT[np.arange(batch)[:, None, None], rows]
        location = np.einsum("bsrk->bsk", chosen) / (k + 1)
        chosen -= location[:, :, None]
        starts = Candidates.of(location, chosen.mT.copy() @ chosen / (k + 1))
        return starts if (starts.logdet == -np.inf).mean() <= 0.1 else None

    def central_start(self, h: int) -> Candidates:
        """Fit the h rows nearest the origin: a start that far outliers cannot spoil."""
        return self.refit(smallest(squared_norms(self.samples), h)[:, None])


class _Border(Cloud):
    """The rows near a subset's edge in one sample; the `core` rows belong to every subset."""

    def __init__(self, samples: Array, core: Array, starts: int) -> None:
        super().__init__(samples, starts)
        self._count = core.shape[1]
        self._location = core.mean(axis=1)
        centered = core - self._location[:, None]
        self._covariance = centered @ centered.T / self._count

    def _moments(self, weights: Array | Mask) -> tuple[Array, Array]:
        location, covariance = super()._moments(weights)
        count = np.count_nonzero(weights[0, 0])
        share = count / (count + self._count)
        shift = location - self._location
        between = share * (1 - share) * shift[..., :, None] * shift[..., None, :]
        within = share * covariance + (1 - share) * self._covariance
        return self._location + share * shift, within + between


def converge_long(sample: Array, candidates: Candidates, h: int) -> tuple[Candidates, Mask]:
    """Do as `Cloud.concentrate` to convergence, for one long sample (1, k, n).

    Most rows lie well inside or well outside every candidate's subset. Steps are taken among the
    others alone, and then all rows are measured again, until that changes no subset.
    """
    _, k, n = sample.shape
    whole = Cloud(sample, 1)
    margin = np.exp(_BORDER * np.sqrt(2 / k))
    subsets = np.zeros((*candidates.logdet.shape, n), bool)
    for _ in range(100):
        squares = whole.squares(candidates)[0]
        edge = np.partition(squares, h - 1)[:, h - 1, None]
        if np.array_equal(squares <= edge, subsets[0]):
            break
        core = (squares < edge / margin).all(axis=0)
        border = np.flatnonzero((squares <= edge * margin).any(axis=0) & ~core)
        if not core.any() or np.isinf(candidates.logdet).any():
            return whole.concentrate(candidates, h, 100)
        cloud = _Border(sample.take(border, axis=-1), sample[0].compress(core, axis=1), len(edge))
        previous = candidates.logdet
        candidates, chosen = cloud.concentrate(candidates, h - int(core.sum()), 100, _SETTLED)
        settled = subsets.any() and not (candidates.logdet < previous - _SETTLED).any()
        subsets[:] = core
        subsets[..., border] = chosen
        if settled or (candidates.logdet == -np.inf).any():
            break
    return candidates, subsets
