"""The sizes of a linear model's residuals under normal errors, for their gamma plot.

A fit takes up part of each error, and more where it rests on few rows. The two residuals of a pair
are equal but for sign, and a robust fit leaves one of a triplicate's at zero.
"""

from functools import partial

import numpy as np
import pandas as pd

from .._core.linalg import inverse_root
from .._core.table import Table
from .._core.types import Array
from ..distributions._statistic_plots import Null
from ..estimates._methods import make_estimator
from ._design import Design
from ._forms import residual_null, rounding_variances
from ._model_fit import Model

_LEAST_ROWS_TO_IGNORE = 500


def model_null(
    responses: Table,
    model: Model,
    values: "pd.Series[float]",
    weights: Array,
    whitening: Array,
    are_distances: bool,
) -> Null:
    """Return the null of values that are weights @ z^2, for each row's whitened residuals z.

    Distances are studentized by leverage, and measured from their own centre.
    """
    noise = rounding_variances(responses.values.T, whitening)
    if _is_negligible(model.design):
        return residual_null(values, weights, model.estimator, noise, responses.n)
    model = model.take(model.design.row_order(responses))
    metric, seconds = model.simulation_metric(responses.k)
    draw = partial(_forms, model, weights, are_distances)
    numbers = metric.numbers(responses.n, responses.k)
    return Null(draw, numbers, seconds, float(np.sqrt(weights @ noise)))


def _is_negligible(design: Design) -> bool:
    """Whether a design has so few coefficients that its residuals pass for independent errors.

    It changes their distribution by about size / n, against a sampling error of 1 / sqrt(n).
    """
    leverage = design.leverage()
    n = len(leverage)
    return bool(n >= _LEAST_ROWS_TO_IGNORE and 4 * design.size**2 <= n and leverage.max() < 0.3)


def _forms(
    model: Model, weights: Array, are_distances: bool, rng: np.random.Generator, size: int
) -> Array:
    """Repeat the whole analysis on `size` samples of normal errors. Return the forms, (size, n)."""
    free = model.free
    n = len(free)
    residuals = model.normal_residuals(size * len(weights), rng).reshape(size, -1, n)[..., free]
    vectors = residuals if model.robust else residuals / np.sqrt(model.room[free])
    if model.is_classical:
        location: Array = np.zeros(vectors.shape[:2])
        covariance: Array = residuals @ residuals.mT / (n - model.design.size)
    else:
        location, covariance = _estimate(vectors, model.estimator, rng)
    offsets = vectors - location[..., None] if are_distances else residuals
    forms = np.zeros((size, n))
    forms[:, free] = weights @ (inverse_root(covariance)[0] @ offsets) ** 2
    return forms


def _estimate(vectors: Array, method: str, rng: np.random.Generator) -> tuple[Array, Array]:
    """Return each sample's location and covariance, as the analysis estimates them."""
    _, k, n = vectors.shape
    location = vectors.mean(axis=-1)
    centered = vectors - location[..., None]
    covariance = centered @ centered.mT / n
    estimator = make_estimator(method)
    if estimator is not None:
        fit = estimator.for_clean_samples(n, k).fit(vectors, rng)
        # Where half of the residuals lie on a plane, the analysis too falls back on more rows.
        is_regular = np.isfinite(inverse_root(fit.covariance)[1])
        location[is_regular] = fit.location[is_regular]
        covariance[is_regular] = fit.covariance[is_regular]
    return location, covariance
