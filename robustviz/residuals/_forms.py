"""Weighted sums of squared whitened scores in normal samples: their flags and their null.

Such a sum resembles a gamma variable, but is not one unless its weights are equal.
"""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .._core.batching import Runner
from .._core.row_order import row_order
from .._core.types import Array, Mask
from ..distances._metrics import make_metric
from ..distributions._short_samples import ShortSamples, short_length
from ..distributions._statistic_plots import Null
from ..envelopes._cutoffs import cutoff
from ..envelopes._quadratic_forms import form_quantile
from ..envelopes._simulation import Values
from ..estimates._fits import normal_whitened
from ..estimates._methods import make_estimator
from ..estimates._ties import rounding_steps

_THRIFT = 3  # these plots come several to a figure, so each gets that much less time
_LEAST_OF_GROUP = 1000  # rows of a short sample that stand for a small group


def form_flags(
    values: Array, weights: Array, squares: Array, rank: int, estimator: str, alpha: float
) -> tuple[Mask, float]:
    """Flag a weighted sum of squared whitened scores, at the rate alpha for the sample.

    The classical cutoff is exact. A robust estimate is too noisy for one, so a row's squared
    distance, in `squares`, must pass its own calibrated cutoff too.
    """
    n = len(values)
    if estimator == "classical":
        limit = (1 - 1 / n) * form_quantile(weights, alpha / n, n - 1)
        return values > limit, limit
    limit = form_quantile(weights, alpha / n)
    far = cutoff(make_metric(estimator), n, rank, alpha, True, Runner((0,))) ** 2
    return (values > limit) & (squares > far), limit


def rounding_variances(values: Array, whitening: Array) -> Array:
    """Return the variance that rounding (k, n) values adds to each row of whitening @ values."""
    steps = rounding_steps(values[:, row_order(values)], coarse=False)
    return np.asarray(((whitening * steps) ** 2).sum(axis=1) / 12)


def form_null(
    n: int, weights: Array, estimator: str, noise: Array, over: Array | None = None
) -> Null:
    """Return the null of weights @ z^2, or of its ratio to over @ z^2, for n whitened rows z.

    `noise` is the `rounding_variances` of z.
    """
    blur = float(np.sqrt(weights @ noise)) if over is None else 0.0
    if estimator == "classical" and over is None:  # whitening any few coordinates is the same
        weights = weights[weights > 0]
    k = len(weights)
    metric = make_metric(estimator).for_clean_samples(n, k)
    seconds = _THRIFT * (metric.seconds(n, k) + 2e-8 * n)
    draw = partial(_forms, n, weights, over, estimator)
    m = short_length(n)
    short_draw = partial(_forms, m, weights, over, estimator)
    short = ShortSamples(short_draw, m, "positive" if over is None else "share")
    return Null(draw, metric.numbers(n, k), seconds, blur, short)


def residual_null(
    values: "pd.Series[float]", weights: Array, estimator: str, noise: Array, count: int
) -> Null:
    """Return that null at `count` rows of a model's residuals, shrunk as the fit shrank these."""
    n = len(values)
    null = form_null(n, weights, estimator, noise)
    middle: Any = np.mean if estimator == "classical" else np.median
    wanted = float(middle(values))
    assert null.short is not None
    length = max(count * null.short.length // n, min(count, _LEAST_OF_GROUP))
    draw = partial(_matched, null.short.draw, middle, wanted, length)
    if length == count:
        return null._replace(draw=draw, short=None)
    whole = partial(_matched, null.draw, middle, wanted, count)
    return null._replace(draw=whole, short=ShortSamples(draw, length, "positive"))


def _forms(
    n: int, weights: Array, over: Array | None, estimator: str, rng: np.random.Generator, size: int
) -> Array:
    squares = normal_whitened(make_estimator(estimator), (size, len(weights), n), rng) ** 2
    return np.asarray(weights @ squares / (1 if over is None else over @ squares))


def _matched(
    draw: Values, middle: Any, wanted: float, count: int, rng: np.random.Generator, size: int
) -> Array:
    forms = draw(rng, size)
    return np.asarray((forms * wanted / middle(forms, axis=1, keepdims=True))[:, :count])
