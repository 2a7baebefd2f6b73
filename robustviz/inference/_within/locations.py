"""The robust locations of repeated measures, for samples (batch, conditions, subjects)."""

from collections.abc import Callable

import numpy as np

from ..._core.linalg import inverse_root
from ..._core.types import Array, Mask
from ...distances._depth import deep_enough, not_skipped
from ...distances._projections import directions_of
from ...estimates._mcd import MCD
from ...estimates._scales import robust_standardize
from .._cloud import pair_differences

# A resample has at most this many subjects, and its errors are scaled down to those of them all.
# `test_intervals_of_many_subjects` checks the intervals.
MOST_DRAWN = 2000

# A filter marks the subjects of each sample that go into its mean.
SubjectFilter = Callable[[Array, np.random.Generator], Mask]


def direction_count(n: int) -> int:
    """Return how many lines n subjects are projected on: one each, or from 200 down to 20."""
    return min(n, int(np.clip(400_000 // n, 20, 200)))


def unskipped_subjects(
    tie_reach: float, count: int, samples: Array, rng: np.random.Generator
) -> Mask:
    """Mark the subjects whose difference scores none of `count` projections shows to be outlying.

    Scores within `tie_reach` of the medians are never outlying.
    """
    scores = pair_differences(samples, axis=1)
    # Equal scores must tie exactly, or their rounding errors would pass for their spread.
    values, centers, _ = robust_standardize(scores.round(11))
    kept = not_skipped(values, directions_of(values, count, rng), samples.shape[1])
    if tie_reach:
        kept |= (np.abs(scores - centers[..., None]) <= tie_reach * (1 + 1e-9)).all(axis=1)
    return kept


def deep_subjects(starts: int, trim: float, samples: Array, rng: np.random.Generator) -> Mask:
    """Mark the subjects of depth `trim` or more, about the MCD or, if singular, the medians."""
    values = robust_standardize(samples)[0]
    mcd = MCD(starts=starts).fit(values, rng)
    root, logdet = inverse_root(mcd.covariance)
    centers = mcd.location * np.isfinite(logdet)[:, None]
    whitened = root @ (values - centers[..., None])
    directions = directions_of(whitened, direction_count(whitened.shape[-1]), rng)
    return deep_enough(whitened, directions, trim)


def kept_means(samples: Array, kept: Mask) -> Array:
    """Average each sample's kept subjects, (batch, conditions)."""
    weights = kept / kept.sum(axis=1, keepdims=True)
    return np.asarray((samples @ weights[..., None])[..., 0])


def bootstrap_locations(
    keep: SubjectFilter, values: Array, rng: np.random.Generator, size: int
) -> Array:
    """Return the locations of samples of up to MOST_DRAWN subjects, drawn with replacement."""
    n = values.shape[1]
    samples = values[:, rng.integers(n, size=(size, min(n, MOST_DRAWN)))].swapaxes(0, 1)
    return kept_means(samples, keep(samples, rng))


def reflected_locations(
    keep: SubjectFilter, centered: Array, rng: np.random.Generator, size: int
) -> Array:
    """Return the locations of samples in which whole subjects are reflected at random."""
    samples = centered * rng.choice([-1.0, 1.0], (size, 1, centered.shape[1]))
    return kept_means(samples, keep(samples, rng))
