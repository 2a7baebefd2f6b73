"""The robust locations of repeated measures, for samples (batch, J, n) and their resamples."""

from collections.abc import Callable

import numpy as np

from .._core.linalg import inverse_root
from .._core.types import Array, Mask
from ..distances._depth import deep_enough, not_skipped
from ..distances._projections import directions_of
from ..estimates._mcd import MCD
from ..estimates._order import robust_standardize

Keep = Callable[[Array, np.random.Generator], Mask]


def direction_count(n: int) -> int:
    """Return how many lines n subjects are projected on: one each, or from 200 down to 20."""
    return min(n, int(np.clip(400_000 // n, 20, 200)))


def pair_differences(values: Array) -> Array:
    """Return each earlier condition less each later one, along the first axis."""
    i, j = np.triu_indices(len(values), 1)
    return values[i] - values[j]


def unskipped(samples: Array, rng: np.random.Generator) -> Mask:
    """Mark the subjects whose difference scores no projection shows to be outlying."""
    scores = pair_differences(samples.swapaxes(0, 1)).swapaxes(0, 1)
    # Equal scores must tie exactly, or their rounding errors would pass for their spread.
    values = robust_standardize(scores.round(11))[0]
    return not_skipped(
        values, directions_of(values, direction_count(values.shape[-1]), rng), samples.shape[1]
    )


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
    """Return the locations of samples of the subjects, drawn with replacement."""
    samples = values[:, rng.integers(values.shape[1], size=(size, values.shape[1]))].swapaxes(0, 1)
    return kept_means(samples, keep(samples, rng))


def flipped_rows(keep: Keep, centered: Array, rng: np.random.Generator, size: int) -> Array:
    """Return the locations of samples in which whole subjects are reflected at random."""
    samples = centered * rng.choice([-1.0, 1.0], (size, 1, centered.shape[1]))
    return kept_means(samples, keep(samples, rng))
