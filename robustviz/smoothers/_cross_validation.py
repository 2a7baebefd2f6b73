"""Robust cross-validation of a smoother's span."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from .._core.batching import Runner
from .._core.subjects import Subjects
from .._core.types import Array, Positions
from ._curve import FittedSmoother
from ._running import Running
from ._smoother import Smoother

# `tests/smoothers/test_smooth.py` checks the choice of span.
_FOLDS = 10  # This is the usual number. Each fit has nine tenths of the rows.
_MOST_HELD_OUT = 200  # At most this many rows of each fold are predicted, to bound the work.
# So that outliers cannot choose the span, each loss is capped at the lesser of this quantile of
# the losses and this multiple of their median. Every span has the same cap.
_CAP_QUANTILE = 0.95
_CAP_MEDIANS = 8


def cross_validate(
    smoother: Smoother, x: Array, response: Array, subjects: Subjects | None, runner: Runner
) -> "pd.Series[float]":
    """Return each trial span's capped mean absolute error or, for a quantile, its check loss."""
    fit = FittedSmoother.of(smoother, x, response, subjects)
    order = fit.row_order()
    folds = (subjects or Subjects(np.argsort(order))).folds(_FOLDS, runner.generator())
    spans = smoother.trial_spans(len(response))
    errors_at_span = partial(_prediction_errors, fit, order, folds)
    errors = np.array(runner.local().map(errors_at_span, spans.tolist(), "Choosing the span"))

    quantile = smoother.summary.quantile if isinstance(smoother, Running) else 0.5
    losses = 2 * np.maximum(quantile * errors, (quantile - 1) * errors)
    cap = min(
        np.quantile(losses, _CAP_QUANTILE, axis=1).min(),
        _CAP_MEDIANS * np.median(losses, axis=1).min(),
    )
    mean_losses = fit.scale * np.minimum(losses, cap or np.inf).mean(axis=1)
    return pd.Series(mean_losses, index=pd.Index(spans, name="span"), name="error")


def _prediction_errors(
    fit: FittedSmoother, order: Positions, folds: Positions, span: float
) -> Array:
    """Predict each fold from the others. A row with no neighbour is predicted by the median."""
    smoother = replace(fit.smoother, span=span).for_resamples()
    errors = []
    for fold in np.unique(folds):
        held_out = order[folds[order] == fold][:_MOST_HELD_OUT]
        training = folds != fold
        points = fit.points[:, training]
        y = fit.y[training]
        weights = smoother.weights(points, y)
        predicted = smoother.evaluate(points, y, weights, fit.points[:, held_out])
        errors.append(fit.y[held_out] - np.where(np.isnan(predicted), np.median(y), predicted))
    return np.concatenate(errors)
