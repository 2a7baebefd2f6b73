"""The direction in which whitened samples (batch, k, n) fall most clearly into two groups."""

from typing import NamedTuple

import numpy as np

from .._core.types import Array, Mask, Positions

_LEAST_SHARE = 0.12  # a smaller part is a tail or a group apart
_MOST_CLUSTERS = 12  # bounds the work
_DEEP_VALLEY = 0.35  # of the lower peak; chance seldom goes deeper
_LEAST_ROWS = 20  # fewer show valleys by chance
_ROWS_PER_DIRECTION = 10  # with fewer, some direction always shows a valley


class Split(NamedTuple):
    """For each sample: the projections, the smaller ones' mask, and the gain in log likelihood."""

    along: Array
    lower: Mask
    gain: Array


def whiten(values: Array) -> Array:
    """Map (k, n) to mean 0 and identity covariance; a flat direction stays flat."""
    centered = values - values.mean(axis=1, keepdims=True)
    basis, lengths, axes = np.linalg.svd(centered, full_matrices=False)
    return np.asarray(basis * (lengths > 1e-13 * lengths[0]) @ axes * np.sqrt(values.shape[1]))


def best_split(whitened: Array, rng: np.random.Generator) -> Split:
    """Seek low kurtosis, as of equal groups, and skewness, as of unequal ones; then refine."""
    batch, k, n = whitened.shape
    z = whitened.astype(np.float32)
    starts = 1 if k == 1 else 40 if n <= 300 else 16
    # Starting through rows keeps the result the same under any linear map of the data.
    directions = z[..., rng.integers(n, size=starts)].mT + np.float32(1e-6)
    skewed = (np.arange(starts) % 4 == 3)[:, None]
    for _ in range(15):
        directions /= np.linalg.norm(directions, axis=-1, keepdims=True) + 1e-30
        along = np.clip(directions @ z, -3, 3)
        directions = (along * np.where(skewed, along, np.float32(3.6) - along * along)) @ z.mT
    for _ in range(3):
        directions /= np.linalg.norm(directions, axis=-1, keepdims=True) + 1e-30
        along = directions @ z
        lower, gain = _cut(along)
        directions = lower.astype(np.float32) @ z.mT
    rows = np.arange(batch)
    best = gain.argmax(axis=1)
    return Split(along[rows, best].astype(float), lower[rows, best], gain[rows, best].astype(float))


def valley(along: Array, lower: Mask) -> float:
    """Return the least density between two groups over the lower peak: 0 is a clean gap."""
    if lower.all() or not lower.any():
        return 1.0
    first = np.median(along[lower])
    second = np.median(along[~lower])
    within = [np.median(np.abs(along[side] - np.median(along[side]))) for side in (lower, ~lower)]
    width = max(2 * float(np.mean(within)) * len(along) ** -0.2, (second - first) / 40, 1e-9)
    grid = np.linspace(first - (second - first) / 2, second + (second - first) / 2, 61)
    density = np.exp(-0.5 * ((grid[:, None] - along) / width) ** 2).sum(axis=1)
    peaks = np.minimum(np.maximum.accumulate(density), np.maximum.accumulate(density[::-1])[::-1])
    return float((density / (peaks + 1e-300))[15:46].min())


def cluster(values: Array, rng: np.random.Generator) -> Positions:
    """Split (k, n), and the parts again, for as long as a deep valley divides them."""
    pending = [0]
    codes = np.zeros(values.shape[1], np.intp)
    while pending and codes.max() + 1 < _MOST_CLUSTERS:
        rows = np.flatnonzero(codes == (code := pending.pop(0)))
        if len(rows) < _LEAST_ROWS:
            continue
        # With few rows for each column some direction always shows a valley, so fewer are tried.
        room = max(1, len(rows) // _ROWS_PER_DIRECTION - 1)
        whitened = whiten(_leading(values[:, rows], room))
        along, lower, gain = (part[0] for part in best_split(whitened[None], rng))
        if lower.any() and gain > 0 and valley(along, lower) < _DEEP_VALLEY:
            codes[rows[lower]] = codes.max() + 1
            pending += [code, int(codes.max())]
    return codes


def _leading(values: Array, count: int) -> Array:
    """Return (k, n) as at most `count` principal components."""
    if count >= len(values):
        return values
    centered = values - values.mean(axis=1, keepdims=True)
    return np.asarray(np.linalg.svd(centered, full_matrices=False)[0].T[:count] @ centered)


def _cut(along: Array) -> tuple[Mask, Array]:
    """Cut unit-variance values where two normals of equal spread fit best."""
    n = along.shape[-1]
    ordered = np.sort(along)
    least = max(1, int(_LEAST_SHARE * n))
    shares = (np.arange(least, n - least + 1) / n).astype(along.dtype)
    means = ordered.cumsum(axis=-1)[..., least - 1 : n - least] / n
    within = np.maximum(1 - means**2 / (shares * (1 - shares)), 1e-6)
    gains = shares * np.log(shares) + (1 - shares) * np.log(1 - shares) - np.log(within) / 2
    best = gains.argmax(axis=-1)[..., None]
    edge = np.take_along_axis(ordered, best + least - 1, axis=-1)
    return along <= edge, np.take_along_axis(gains, best, axis=-1)[..., 0]
