"""The upper quantiles of a weighted sum of a normal row's squared whitened coordinates."""

import numpy as np
from scipy import special

from .._core.types import Array

_KNOWN = 1e9  # degrees of freedom that stand for a known covariance


def form_quantile(weights: Array, tail: float, df: float = _KNOWN) -> float:
    """Return what sum(weights * z^2) passes with probability `tail`.

    Whitened by a sample covariance on `df` degrees of freedom, the z are sqrt(df) times some
    coordinates of a uniform point on the sphere in df dimensions, whatever that covariance is.
    """
    from scipy.optimize import brentq

    top = float(weights.max())
    size = len(weights)
    if not 0 < top < np.inf:
        return np.inf
    weights = weights / top
    if weights.min() > 1 - 1e-9:
        share = special.betainccinv(size / 2, (df - size) / 2, tail) if df > size else np.inf
        return float(top * df * share)
    counts = np.append(np.ones(size), df - size)

    def excess(x: float) -> float:
        return _log_tail(np.append(weights, 0) - x / df, counts) - float(np.log(tail))

    mean = float(weights.sum())
    high = min(df * (1 - 1e-9), 2 * mean + 200 - 4 * np.log(tail))
    low = mean + 1e-3 * min(high - mean, 1)
    if excess(high) >= 0 or excess(low) <= 0:
        return float(top * (high if excess(high) >= 0 else low))
    return float(top * brentq(excess, low, high, rtol=1e-8))


def _log_tail(weights: Array, counts: Array) -> float:
    """Return log P(sum(weights * chi-square(counts)) > 0), by Barndorff-Nielsen's saddlepoint."""
    from scipy.optimize import brentq

    weights = weights / weights.max()
    saddle = brentq(lambda t: counts @ (weights / (1 - t * weights)), 0, 1 - 1e-15, xtol=1e-15)
    signed = np.sqrt(counts @ np.log1p(-saddle * weights))
    scaled = saddle * np.sqrt(counts @ (weights / (1 - saddle * weights)) ** 2 / 2)
    return float(special.log_ndtr(-signed - np.log(scaled / signed) / signed))
