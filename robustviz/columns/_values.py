"""The values that a fit takes from a table: the finite ones, in at most a few thousand rows."""

import numpy as np

from .._core.batching import Runner
from .._core.row_order import MOST_ORDERED_ROWS, row_order
from .._core.streams import TableStream
from .._core.types import Array, Positions
from ._tuning import FITTED_ROWS


def finite(values: Array) -> Array:
    """Return the values with NaN for an infinity."""
    return np.where(np.isinf(values), np.nan, values)


def sample_of(rows: Positions, values: Array, runner: Runner) -> Positions:
    """Return all of a few rows, or a sample of many, in an order that the (k, n) values decide."""
    if len(rows) <= MOST_ORDERED_ROWS:
        rows = rows[row_order(values[:, rows])]
    if len(rows) <= FITTED_ROWS:
        return rows
    rng = runner.stream(TableStream.ROW_SAMPLE).generator()
    return rows[np.sort(rng.choice(len(rows), FITTED_ROWS, replace=False))]
