"""The residuals of a fitted least-squares model, as the values of a probability plot."""

from functools import partial

import numpy as np
import pandas as pd

from .._core.errors import DataError, named, warn
from .._core.models import independent_columns
from .._core.row_order import table_order
from .._core.table import Table
from .._core.types import Array, Mask
from ..envelopes._simulation import Values


def studentized_residuals(
    table: Table, intercept: bool, absolute: bool
) -> tuple[Table, "pd.Series[float]", Values]:
    """Regress a table's first column on the others, and studentize each residual externally.

    Also return the rows that have a residual, and how to simulate them under normal errors.
    """
    basis = independent_columns(table.values[:, 1:], intercept)[1]
    size = basis.shape[1]
    table.require_rows(size + 3, f"a model with {size:,} coefficients")
    free = (basis**2).sum(axis=1) < 1 - 1e-9
    if not free.all():
        warn(
            "doubt",
            f"The model fits {named('row', table.labels[~free])} exactly, as it does the only "
            "row of a level. Such a row has no residual and is left out.",
        )
    response = table.values[:, 0] - intercept * table.values[0, 0]
    response /= np.abs(response).max() or 1.0
    if np.abs(response - basis @ (response @ basis)).max() < 1e-12:
        raise DataError("The model fits exactly: its residuals are only rounding errors.")
    order = table_order(table)
    table = table.without_rows(None, ~free)
    values = _studentize(basis, free, response[None])[0]
    name = "Absolute studentized residual" if absolute else "Studentized residual"
    series = table.by_row(np.abs(values) if absolute else values, name)
    return table, series, partial(_draw, basis[order], free[order], absolute)


def _studentize(basis: Array, free: Mask, responses: Array) -> Array:
    df = len(basis) - basis.shape[1]
    residuals = responses - (responses @ basis) @ basis.T
    total = (residuals**2).sum(axis=1, keepdims=True)
    scaled = residuals[:, free] / np.sqrt(1 - (basis[free] ** 2).sum(axis=1))
    without_row = np.maximum(total - scaled**2, 1e-16 * total)
    return np.asarray(scaled / np.sqrt(without_row / (df - 1)))


def _draw(basis: Array, free: Mask, absolute: bool, rng: np.random.Generator, size: int) -> Array:
    values = _studentize(basis, free, rng.standard_normal((size, len(basis))))
    return np.abs(values) if absolute else values
