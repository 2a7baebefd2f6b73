"""Smooth functions of one or two predictors, and their penalised least squares fit."""

from typing import NamedTuple

import numpy as np

from .._core.batching import blocks
from .._core.linalg import squared_norms
from .._core.pickles import stored
from .._core.types import Array

_MOST_KNOTS = {
    1: 20,
    2: 45,
}  # by the number of predictors; about half as many turns can be followed
_CANDIDATES = 1000  # rows among which the knots are chosen
_LINEAR_WITHIN = 2.0  # in MADs; beyond, distances shrink as a log's do, so a long tail stays stiff
_TABLE = 1000  # nodes, between which the bumps of many points are interpolated
_FLAT = 1e-11  # a smaller share of the largest eigenvalue is rounding error
_PENALTIES = np.exp(-np.linspace(0, 24, 49))  # as shares of the stiffest that is allowed


@stored("Basis")
class Basis(NamedTuple):
    """A constant, the predictors, and Matérn 5/2 bumps that are rotated to equal roughness."""

    low: Array  # (k, 1)
    high: Array
    knots: Array  # (k, K), warped
    rotation: Array

    @classmethod
    def of(cls, points: Array) -> "Basis":
        """Spread knots over (k, n) points, each as far as possible from the earlier ones."""
        bare = cls(points.min(axis=1)[:, None], points.max(axis=1)[:, None], points, points)
        order = np.lexsort(points) if len(points) > 1 else np.argsort(points[0])
        places = np.linspace(0, len(order) - 1, min(len(order), _CANDIDATES)).astype(np.intp)
        some = bare.warped(points[:, order[places]])
        chosen, gaps = [0], squared_norms(some - some[:, :1])
        while len(chosen) < _MOST_KNOTS[len(points)] and gaps.max() > 1e-8:
            chosen.append(int(gaps.round(12).argmax()))
            gaps = np.minimum(gaps, squared_norms(some - some[:, chosen[-1:]]))
        variances, axes = np.linalg.eigh(_bumps(some[:, chosen], some[:, chosen]))
        kept = variances > _FLAT * variances[-1]
        return bare._replace(knots=some[:, chosen], rotation=axes[:, kept] / variances[kept] ** 0.5)

    def warped(self, points: Array) -> Array:
        """Map points to where the data span 0 to 1."""
        low, high, at = (np.arcsinh(x / _LINEAR_WITHIN) for x in (self.low, self.high, points))
        return np.asarray((at - low) / np.maximum(high - low, 1e-300))

    def design(self, points: Array) -> Array:
        """Return each function at each point, (terms, n)."""
        k, n = points.shape
        found = np.empty((1 + k + self.rotation.shape[1], n))
        found[0], found[1 : 1 + k] = 1, points / np.maximum(self.high - self.low, 1e-300)
        warped = self.warped(points)
        if k == 1 and n > 2 * _TABLE:
            nodes = np.linspace(warped.min(), warped.max() + 1e-9, _TABLE)
            table = self.rotation.T @ _bumps(self.knots, nodes[None])
            places = (warped[0] - nodes[0]) / (nodes[1] - nodes[0])
            left = np.minimum(places.astype(np.intp), _TABLE - 2)
            places -= left
            for row, values, slopes in zip(found[2:], table, np.diff(table), strict=True):
                np.add(values.take(left), places * slopes.take(left), out=row)
            return found
        for part in blocks(n, 4 * len(found)):
            found[1 + k :, part] = self.rotation.T @ _bumps(self.knots, warped[:, part])
        return found


class Solution(NamedTuple):
    """Coefficients, the matrix that gives them from design @ (weights * y), and their df."""

    coefficients: Array
    inverse: Array
    df: float
    bias: Array  # its square is the covariance of the bias, if the penalty is right


def gram_of(design: Array, weights: Array) -> Array:
    """Return the weighted sums of products of (terms, n)."""
    parts = blocks(design.shape[1], len(design))
    rooted = (design[:, part] * np.sqrt(weights[part]) for part in parts)
    return np.asarray(sum(block @ block.T for block in rooted))


def penalised(
    design: Array, y: Array, weights: Array, free: int, noise: float, bends: float
) -> Solution:
    """Fit with the first `free` terms unpenalised, and a penalty that the likelihood chooses.

    `noise` is the variance of one value. At least about `bends` curved terms are always kept.
    """
    gram, moments = gram_of(design, weights), design @ (weights * y)
    first = np.linalg.pinv(gram[:free, :free], hermitian=True)
    slopes = first @ gram[:free, free:]
    sizes, axes = np.linalg.eigh(gram[free:, free:] - gram[free:, :free] @ slopes)
    kept = sizes > _FLAT * gram[0, 0] / 100
    sizes, axes = sizes[kept][::-1], np.vstack([-slopes @ axes, axes])[:, kept][:, ::-1]
    inverse, penalty = np.zeros_like(gram), 0.0
    inverse[:free, :free] = first
    if bends < len(sizes):
        stiffest = np.exp(np.interp(bends, np.arange(len(sizes)) + 0.5, np.log(sizes)))
        penalties = _PENALTIES * (stiffest if bends else 100 * stiffest)
        variances = 1 + sizes / penalties[:, None]
        signal = (moments @ axes) ** 2 / sizes / (noise * weights.mean() + 1e-300)
        deviances = (np.log(variances) + np.minimum(signal, 1e100) / variances).sum(axis=1)
        # A mean, not the best one, so that the fit is continuous in y and backfitting settles.
        likelihoods = np.exp(np.maximum(deviances.min() - deviances, -200) / 2)
        penalty = np.exp(likelihoods @ np.log(penalties) / likelihoods.sum())
    inverse += axes / (sizes + penalty) @ axes.T
    df = free + float((sizes / (sizes + penalty)).sum())
    bias = axes * np.sqrt(noise * weights.mean() * penalty) / (sizes + penalty)
    return Solution(inverse @ moments, inverse, df, bias)


def _bumps(knots: Array, points: Array) -> Array:
    offsets = points[:, None] - knots[..., None]
    distances = np.abs(offsets[0]) if len(offsets) == 1 else np.hypot(*offsets)
    distances *= np.sqrt(5)
    return np.asarray((1 + distances * (1 + distances / 3)) * np.exp(-distances))
