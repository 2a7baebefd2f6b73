"""Rows seen along the lines from a centre through each row. Samples are centred, (batch, k, n)."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from .._core.batching import Runner, blocks
from .._core.linalg import squared_norms
from .._core.types import Array, Positions
from ..estimates._order import fourths_range, middle
from ..estimates._scales import NORMAL_MAD

MOST_DIRECTIONS = 2000  # keeps the work linear in the rows
_MOST_RANKED = 3000  # past this, it pays to rank only the rows whose depth can fall
_HALF_NORMAL_RANGE = 0.8317100164  # between the quartiles of |z|
_ROUNDING = 1e-13  # of a row's length: projections that differ by less are tied
_TIE = 1e-10  # a smaller relative range is rounding error


def directions_of(samples: Array, count: int, rng: np.random.Generator) -> Array:
    """Return unit vectors through every row or, past `count`, the farthest and a sample."""
    lengths = np.sqrt(squared_norms(samples))
    n = samples.shape[-1]
    if n > count:
        far = count // 2
        ranks = np.append(np.arange(far), far + rng.choice(n - far, count - far, replace=False))
        chosen = np.argsort(-lengths, axis=-1)[:, ranks]
        samples = np.take_along_axis(samples, chosen[:, None], axis=-1)
        lengths = np.take_along_axis(lengths, chosen, axis=-1)
    return np.ascontiguousarray((samples / np.where(lengths > 0, lengths, 1)[:, None]).mT)


def outlyingness(samples: Array, directions: Array, *, from_median: bool) -> Array:
    """Return each row's largest distance along any direction, in that direction's fourths' range.

    With `from_median`, the direction's median distance is subtracted first.
    """
    largest = np.full(samples[:, 0].shape, -np.inf if from_median else 0.0)
    for along in _projected(samples, directions):
        np.abs(along, out=along)
        ordered = np.sort(along)
        median = middle(ordered)
        width = fourths_range(ordered)
        tied = width <= _TIE * median
        if tied.any():  # the middle half of the distances are equal: use the mean deviation
            deviation = np.abs(ordered[tied] - median[tied][:, None]).mean(axis=-1)
            width[tied] = np.where(deviation > _TIE * median[tied], 1.75 * deviation, np.inf)
        if from_median:
            along -= median[..., None]
        along *= 1 / width[..., None]
        np.maximum(largest, along.max(axis=1), out=largest)
    return largest


def as_normal_distance(from_median: Array) -> Array:
    """Rescale outlyingness so that, in a large normal sample, it is the Mahalanobis distance."""
    distances: Array = np.maximum(NORMAL_MAD + _HALF_NORMAL_RANGE * from_median, 0)
    return distances


def depth_counts(samples: Array, directions: Array) -> Array:
    """Return each row's least count, over the directions, of rows at or beyond it either way."""
    n = samples.shape[-1]
    if n > _MOST_RANKED:
        return np.array([_many_depths(*pair) for pair in zip(samples, directions, strict=True)])
    least = np.full(samples[:, 0].shape, float(n))
    places = np.arange(n)
    sizes = np.sqrt(squared_norms(samples))[:, None]
    for along in _projected(samples, directions):
        order = np.argsort(along)
        slack = _ROUNDING * np.take_along_axis(sizes, order, axis=-1)[..., 1:]
        steps = np.diff(np.take_along_axis(along, order, axis=-1)) > slack
        first = np.zeros_like(order)
        last = np.full_like(order, n - 1)
        first[..., 1:] = np.maximum.accumulate(places[1:] * steps, axis=-1)
        from_top = np.maximum.accumulate(places[1:] * steps[..., ::-1], axis=-1)
        last[..., :-1] = n - 1 - from_top[..., ::-1]
        np.put_along_axis(along, order, np.minimum(last + 1, n - first), axis=-1)
        np.minimum(least, along.min(axis=1), out=least)
    return least


def _many_depths(sample: Array, directions: Array) -> Array:
    """Return `depth_counts` of one sample, (k, n), with the directions shared among threads."""
    n = sample.shape[1]
    runner = Runner((0,))
    depths = _lowered(sample, np.full(n, n), directions[:: max(1, len(directions) // 30)])
    order = np.argsort(depths)  # so that looking up each row's limits runs through memory in order
    job = partial(_lowered, sample[:, order], depths[order])
    parts = [directions[start::4] for start in range(4)]
    depths[order] = np.min(runner.map(job, parts, "Ranking projections"), axis=0)
    return depths.astype(float)


def _lowered(sample: Array, counts: Positions, directions: Array) -> Positions:
    """Lower the counts, ranking only the rows that lie beyond their count along a direction."""
    sample = np.ascontiguousarray(sample)
    last = counts - 1
    n = len(counts)
    slack = _ROUNDING * np.sqrt(squared_norms(sample))
    for direction in directions:
        along = direction @ sample
        ordered = np.sort(along)
        rows = np.flatnonzero((along < ordered.take(last)) | (along > ordered.take(n - 1 - last)))
        below = np.searchsorted(ordered, along[rows] + slack[rows], "right")
        above = n - np.searchsorted(ordered, along[rows] - slack[rows])
        last[rows] = np.minimum(last[rows], np.minimum(below, above) - 1)
    return np.asarray(last + 1)


def _projected(samples: Array, directions: Array) -> Iterator[Array]:
    for part in blocks(directions.shape[1], samples[:, 0].size):
        yield directions[:, part] @ samples
