"""The robust locations of repeated measures, for samples (batch, J, n) and their resamples."""

from collections.abc import Callable

import numpy as np

from .._core.linalg import inverse_root
from .._core.types import Array, Mask
from ..distances._depth import deep_enough, not_skipped
from ..distances._projections import directions_of
from ..estimates._mcd import MCD
from ..estimates._order import robust_standardize
from ._cloud import pair_differences

MOST_DRAWN = 2000  # of more subjects so many are drawn, and the errors are scaled down

Keep = Callable[[Array, np.random.Generator], Mask]


def direction_count(n: int) -> int:
    """Return how many lines n subjects are projected on: one each, or from 200 down to 20."""
    return min(n, int(np.clip(400_000 // n, 20, 200)))


def unskipped(reach: float, count: int, samples: Array, rng: np.random.Generator) -> Mask:
    """Mark the subjects whose difference scores none of `count` projections shows to be outlying.

    Scores within `reach` of the medians are never outlying.
    """
    scores = pair_differences(samples.swapaxes(0, 1)).swapaxes(0, 1)
    # Equal scores must tie exactly, or their rounding errors would pass for their spread.
    values, centers, _ = robust_standardize(scores.round(11))
    kept = not_skipped(values, directions_of(values, count, rng), samples.shape[1])
    if reach:
        kept |= (np.abs(scores - centers[..., None]) <= reach * (1 + 1e-9)).all(axis=1)
    return kept


def deep(starts: int, gamma: float, samples: Array, rng: np.random.Generator) -> Mask:
    """Mark the subjects at least `gamma` deep about the MCD, or the medians if that is flat."""
    values = robust_standardize(samples)[0]
    found = MCD(starts=starts).fit(values, rng)
    root, logdet = inverse_root(found.covariance)
    values = root @ (values - (found.location * np.isfinite(logdet)[:, None])[..., None])
    return deep_enough(values, directions_of(values, direction_count(values.shape[-1]), rng), gamma)


def kept_means(samples: Array, kept: Mask) -> Array:
    """Average each sample's kept subjects, (batch, J)."""
    return np.asarray((samples @ (kept / kept.sum(axis=1, keepdims=True))[..., None])[..., 0])


def resampled_rows(keep: Keep, values: Array, rng: np.random.Generator, size: int) -> Array:
    """Return the locations of samples of up to MOST_DRAWN subjects, drawn with replacement."""
    n = values.shape[1]
    samples = values[:, rng.integers(n, size=(size, min(n, MOST_DRAWN)))].swapaxes(0, 1)
    return kept_means(samples, keep(samples, rng))


def flipped_rows(keep: Keep, centered: Array, rng: np.random.Generator, size: int) -> Array:
    """Return the locations of samples in which whole subjects are reflected at random."""
    samples = centered * rng.choice([-1.0, 1.0], (size, 1, centered.shape[1]))
    return kept_means(samples, keep(samples, rng))
