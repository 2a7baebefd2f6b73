"""Hotelling's T² and Q of rows that a principal components fit has not seen, and their limits.

A fitted row has pulled the components toward itself, so its distances say little about a new row's;
with more columns than rows, hardly anything. The limits therefore come from cross-validation, which
serves every estimator and shape of table alike.
"""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
import pandas as pd

from .._core.errors import DataError, collected, count, named
from .._core.frames import as_rows
from .._core.linalg import squared_norms
from .._core.row_order import table_order
from .._core.scaling import constant_columns
from .._core.table import Table, prepare
from .._core.types import Array, Data, Mask, NanPolicy, Variable
from ..estimates._scales import robust_standardize
from ..estimates._subspace import Subspace

# `benchmarks/new_rows.py` checks the rate at which new rows are flagged.
_LEAST_ROWS = 8
_MOST_ROWS = 3000  # The error of a fit to more is too small to matter.
_FEW_ROWS = 100  # Up to here a tenth fewer rows make a plainly worse fit, so there are more folds.
_FOLDS = (20, 10)
# A limit rests on at least so many of the largest values. With 10 it varies more from fit to fit,
# and with 20 it is too high for a wide table.
_TAIL_ROWS = 15
# A flagged row has no say in a limit if the fifth root of a distance, which is about normal, is so
# many robust standard deviations out. That is about six of the data's own. If no flagged row had a
# say, a quarter of the new rows of a real table would pass the limits of the MCD.
_WILD = 4.0


def read_new_rows(
    new: Data, fitted: Table, width: int, labels: Variable, nan_policy: NanPolicy
) -> Table:
    """Read new rows' columns in the order of a fit, whose input had `width` columns."""
    is_array = not hasattr(new, "columns") and not hasattr(new, "keys")
    # If the fit picked some columns of an array, another array as wide has them in the same places.
    is_numbered = fitted.columns.inferred_type == "integer"
    is_as_wide = is_array and is_numbered and np.shape(new)[-1:] == (width,)
    frame = as_rows(new, pd.RangeIndex(width) if is_as_wide else fitted.columns)
    is_unnamed = is_array and isinstance(frame.columns, pd.RangeIndex)
    if is_unnamed and not is_as_wide and frame.shape[1] != fitted.k:
        raise DataError(
            f"The new rows have {count(frame.shape[1], 'column')}, and the fit has {fitted.k:,}. "
            "Pass the same columns, in the same order."
        )
    if len(lacking := fitted.columns.difference(frame.columns, sort=False)):
        raise DataError(f"The new rows lack {named('column', lacking)}, which the fit has.")
    name = fitted.labels.name
    if labels is None and name in fitted.others.columns and name in frame.columns:
        labels = name
    return prepare(frame, columns=list(fitted.columns), labels=labels, nan_policy=nan_policy)


def distances(subspace: Subspace, values: Array) -> Array:
    """Return T² and Q of (k, n) values, as (2, n)."""
    projected = subspace.project(values)
    return np.array([projected.squares, squared_norms(projected.residuals)])


def held_out_distances(table: Table, unit: Array, fit: Callable[[Table], Subspace]) -> Array:
    """Return each row's T² and Q from a fit without its fold; NaN where there is no such fit.

    `unit` is what the whole fit divides each column by.
    """
    table.require_rows(_LEAST_ROWS, "a limit for new rows")
    rows = table_order(table)
    rows = rows[:: -(-len(rows) // _MOST_ROWS)]
    folds = np.arange(len(rows)) % _FOLDS[len(rows) > _FEW_ROWS]
    held_out = np.full((2, table.n), np.nan)
    for fold in np.unique(folds):
        held = rows[folds == fold]
        rest = table.take(rows[folds != fold])
        # A column that varies only in this fold has no loading, so all of it goes into Q.
        is_flat = constant_columns(rest)
        offsets = (table.values[held] - rest.values[0]) / unit
        # A robust fit may be singular without the fold. The whole fit has given any warning.
        with suppress(DataError), collected([]):
            subspace = fit(rest.at_columns(np.flatnonzero(~is_flat).tolist()))
            held_out[:, held] = distances(subspace, table.values[held][:, ~is_flat].T)
            held_out[1, held] += np.sum(offsets[:, is_flat] ** 2, axis=1)
    return held_out


def new_row_limits(held_out: Array, flagged: Mask, alpha: float) -> tuple[float, float, int]:
    """Return the limits of T² and Q, either of which a clean new row passes with the chance alpha.

    `flagged` marks the held-out rows that the whole fit finds far out. The number of those that are
    too wild to count as clean is returned too.
    """
    is_known = ~np.isnan(held_out[1])
    if is_known.sum() < _LEAST_ROWS / 2:
        raise DataError(
            "The limits for new rows need fits that each leave some rows out, and those are "
            "singular. Fit more rows, or pass estimator='robpca'."
        )
    held_out = held_out[:, is_known]
    is_wild = flagged[is_known] & (robust_standardize(held_out**0.2)[0] > _WILD).any(axis=0)
    t2, q = held_out[:, ~is_wild]
    if not t2.any():  # No component is kept.
        return np.inf, _prediction_limit(q, alpha), int(is_wild.sum())
    tail = 1 - np.sqrt(1 - alpha)
    return _prediction_limit(t2, tail), _prediction_limit(q, tail), int(is_wild.sum())


def _prediction_limit(values: Array, tail: float) -> float:
    """Return what one more value passes with the chance `tail`, if the largest fall exponentially.

    A sum of squares' do. With many values it is their quantile, whatever their distribution.
    """
    descending = np.sort(values)[::-1]
    n = len(values)
    m = min(max(min(_TAIL_ROWS, n // 2), int(np.ceil(tail * (n + 1)))), n - 1)
    excess = np.sum(descending[:m] - descending[m])
    # A new value passes the threshold with the chance (m + 1) / (n + 1). It then passes it by c
    # times the sum of m exponential excesses with the chance (1 + c)^-m, whatever their scale.
    multiple = ((m + 1) / (n + 1) / tail) ** (1 / m) - 1
    return float(descending[m] + multiple * excess)
