"""A robust penalised spline whose spread may change along it, with its standard errors."""

from typing import NamedTuple

import numpy as np
from scipy import special

from .._core.batching import blocks
from .._core.linalg import squared_norms
from .._core.pickles import stored
from .._core.types import Array, Mask
from ..estimates._location import locate
from ..estimates._order import NORMAL_MAD, mad, middle, spread
from ..estimates._ties import ordinary_reach, two_valued
from ._basis import Basis, gram_of, penalised

_STEPS = 6  # of reweighting; more move the curve by far less than its error
_MANY_ROWS, _SETTLED = 4000, 0.01  # with so many, a step of a tenth of the error is the last
_BENDS = 0.8  # times the fourth root of n are always kept, or the band would miss a slight curve
_BIAS = 0.8  # the share of the likely smoothing bias that the band allows for
_GROSS = 8.0  # a residual of this many standard deviations has half its say, and then soon none
_CLIP = 2.5  # in standard deviations: how much of a residual counts toward the local spread
_LEAST_VARIANCE = 0.04  # of the mean one, so that a line through the variances cannot reach 0
_LEAST_CELL = 7  # rows, whose median three outliers cannot spoil
_FEW_LEVELS = 8  # so few repeated values of x are levels, each with its own mean
_FAR = 5.0  # a few rows beyond a gap of this many times the others' range are not on their curve


@stored("Trend")
class Trend(NamedTuple):
    """A fitted curve or surface. Its errors are root' design, times independent normals."""

    basis: Basis
    coefficients: Array
    root: Array
    df: float  # of the t distribution for its band
    kind: str  # "mean" or "proportion" where ties rule trimming out, and otherwise ""

    def at(self, points: Array) -> Array:
        """Return the curve at (k, m) points."""
        parts = blocks(points.shape[1], 1) or [slice(0)]
        return np.concatenate([self.coefficients @ self.basis.design(points[:, p]) for p in parts])


def connected(points: Array) -> Mask:
    """Mark the rows other than a few that lie grossly far out in a predictor."""
    kept, n = np.ones(points.shape[1], bool), points.shape[1]
    for values in points:
        ordered, cut = np.sort(values), max(n // 20, 1)
        low, high, gaps = ordered[cut], ordered[-1 - cut], np.diff(ordered)
        above = (gaps > _FAR * (ordered[:-1] - low)) & (ordered[:-1] >= high) & (high > low)
        below = (gaps > _FAR * (high - ordered[1:])) & (ordered[1:] <= low) & (high > low)
        kept &= values <= ordered[:-1][above].min(initial=np.inf)
        kept &= values >= ordered[1:][below].max(initial=-np.inf)
    return kept


def fit_trend(points: Array, y: Array, trim: float) -> Trend:
    """Follow the trimmed mean of a standardised y, by Huber weights that bend where it trims."""
    (k, n), basis = points.shape, Basis.of(points)
    design, reach = basis.design(points), ordinary_reach(y)
    binary = two_valued(y)
    bend = special.ndtri(1 - trim) if trim and not binary else 1e100
    levels = basis.knots.shape[1] <= min(_FEW_LEVELS, n // 2)
    bends = np.inf if levels else k * min(_BENDS * n**0.25, n / (20 * k) + 0.5)
    residuals, spreads = _rough_fit(basis, points, y)
    df = 1.0 + k
    for step in range(_STEPS):
        sizes, limits = np.abs(residuals), np.maximum(bend * spreads, reach)
        squares = np.minimum(sizes / (limits * max(_GROSS / bend, 3)), 1e30) ** 2
        tapers = 1 / (1 + squares * squares)
        weights = tapers * limits / np.maximum(sizes, limits) + 1e-300
        noise = _variance(weights * residuals, sizes / limits, df)
        found = penalised(design, y, weights, 1 + k, noise, bends)
        before, residuals, df = residuals, y - found.coefficients @ design, found.df
        moved = (residuals - before) / spreads
        if n > _MANY_ROWS and step > 2 and moved @ moved < _SETTLED * df:
            break
        if step in (1, 3):
            spreads, spent = _spreads(design, residuals, spreads, reach, bend, 1 + k)

    limits = np.maximum(bend * spreads, reach)
    scores = np.clip(residuals, -limits, limits) / spreads
    variances = spreads**2 * _variance(scores, np.abs(residuals) / limits, df)
    coefficients = found.coefficients
    if binary:
        shares = (y - residuals - y.min()) / np.ptp(y)
        shares = np.clip(shares, *(0.5 + np.array([-0.5, 0.5]) * n / (n + 6 * df)))
        variances = shares * (1 - shares) * np.ptp(y) ** 2
    elif trim and not reach:  # skewed errors set the trimmed mean a little apart from Huber's
        shift = locate(np.sort(residuals / spreads), "trimmed", trim) * spreads
        coefficients = coefficients + found.inverse @ (design @ (weights * shift))
    meat = gram_of(design, variances * weights**2 * weights.mean() ** 2 / (weights**2).mean())
    sizes, axes = np.linalg.eigh(meat)
    noise_root = found.inverse @ (axes * np.sqrt(np.maximum(sizes, 0)))
    root = np.hstack([noise_root, _BIAS * found.bias])
    kind = "proportion" if binary else "mean" if reach else ""
    return Trend(basis, coefficients, root, max((n - df) / spent / 2.5, 1.5), kind)


def _variance(scores: Array, sizes: Array, df: float) -> float:
    """Return the variance that one row brings to a Huber fit. `sizes` are in units of its bend."""
    inside = np.clip(2.5 - 2 * sizes, 0, 1) / 2 + np.clip(1.5 - sizes, 0, 1) / 2
    return float(scores @ scores / max(len(scores) - df, 0.5) / max(inside.mean(), 0.3) ** 2)


def _rough_fit(basis: Basis, points: Array, y: Array) -> tuple[Array, Array]:
    """Return the residuals from the median near each knot, and their spread there."""
    warped, (residuals, spreads) = basis.warped(points), np.empty((2, len(y)))
    lengths, parts = squared_norms(basis.knots), blocks(len(y), basis.knots.shape[1])
    cells = np.concatenate([(2 * warped[:, p].T @ basis.knots - lengths).argmax(1) for p in parts])
    order = np.argsort(cells.astype(np.int8), kind="stable")
    groups = np.split(order, np.bincount(cells).cumsum()[:-1])
    for knot, rows in zip(basis.knots.T, groups, strict=False):
        near = rows
        if len(rows) < _LEAST_CELL < len(y):
            gaps = squared_norms(warped - knot[:, None])
            near = np.flatnonzero(gaps <= np.partition(gaps, _LEAST_CELL - 1)[_LEAST_CELL - 1])
        ordered = np.sort(y[near] if len(y) > _LEAST_CELL else y)
        residuals[rows], spreads[rows] = y[rows] - middle(ordered), mad(ordered) / NORMAL_MAD
    return residuals, np.maximum(spreads, max(float(spread(np.sort(residuals))), 1e-12))


def _spreads(
    design: Array, residuals: Array, before: Array, reach: float, bend: float, free: int
) -> tuple[Array, float]:
    """Smooth the clipped squared residuals. Return the standard deviations, and the df spent."""
    before = before * max(float(spread(np.sort(residuals / before))), 1e-6)
    limits = np.maximum(max(_CLIP, bend) * before, reach)
    squares = np.minimum(np.abs(residuals), limits) ** 2
    mean = squares.mean() + 1e-24
    weights = 1 / (before**2 / (before @ before / len(before)) + 0.3) ** 2
    relative = squares / mean
    noise = (weights @ (relative - before**2 / np.mean(before**2)) ** 2) / weights.sum()
    found = penalised(design, relative, weights, free, noise, 0)
    changes = found.coefficients @ design - 1
    # Changes that chance could give are shrunk away.
    evidence = weights @ changes**2 / (noise * weights.mean() + 1e-300)
    kept = max(0.0, 1 - (found.df - 1) / (evidence + 1e-300))
    least = _LEAST_VARIANCE + 10 / (len(squares) + 10)
    shape = np.sqrt(mean * np.maximum(1 + kept * changes, least))
    size = 1.0 if reach else max(float(spread(np.sort(residuals / shape))), 1e-6)
    return np.maximum(shape * size, 1e-12), 1 + kept * (found.df - 1)
