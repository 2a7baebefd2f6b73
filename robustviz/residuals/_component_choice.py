"""How many principal components to keep, and whether one column's unit decides them."""

import numpy as np

from .._core.errors import named, warn
from .._core.linalg import squared_norms
from .._core.row_order import table_order
from .._core.table import Table
from ..estimates._eigenvalue_gap import clear_gap
from ..estimates._order import winsorize
from ._principal_axes import Components

_LAST_SHARE = 0.1  # of the variance: without a clear gap, the usual 90% is kept
_ENOUGH_ROWS = 5000  # to measure a spread

# These two were set on samples with a clear gap; `benchmarks/components.py count` checks them.
_ROBUST_EFFICIENCY = 0.7
_FAR_OUT = 5  # times the median squared distance

# A column swamps the others with this share of the variance, and this many times the next one's
# spread. Columns in one unit, as in spectra or the iris measurements, stay well short of both.
_SWAMPING_SHARE = 0.9
_SWAMPING_RATIO = 5


def warn_if_swamped(table: Table) -> None:
    """Name a column that is the first component all by itself. Wild values do not count."""
    sample = table.values[:: max(table.n // _ENOUGH_ROWS, 1)]
    # Dividing by the largest size keeps the squares within the range of floating point.
    pulled_in = winsorize(np.sort(sample.T), 0.1)
    spreads = (pulled_in / (np.abs(pulled_in).max() or 1)).std(axis=1)
    if np.count_nonzero(pulled_in[:, -1] > pulled_in[:, 0]) < 2 or not spreads.any():
        return
    variances = (spreads / spreads.max()) ** 2
    dominant = 1 / variances.sum() > _SWAMPING_SHARE
    if dominant and np.sort(variances)[-2] < _SWAMPING_RATIO**-2:
        column = named("column", table.columns[[spreads.argmax()]])
        warn(
            "doubt",
            f"The spread of {column} is over {_SWAMPING_RATIO} times that of any other, so it "
            "swamps the components. If the columns have different units, pass scale=True.",
        )


def default_count(components: Components, table: Table) -> int:
    """Count the components before a clear gap, or else those with most of the variance."""
    variances = components.spreads**2
    whitened = components.whitened
    if table.n > _ENOUGH_ROWS:
        whitened = whitened[:, table_order(table)[:: table.n // _ENOUGH_ROWS]]
    efficiency = 1.0
    if components.estimator != "classical":
        # Robust eigenvalues of equal components differ widely. The variances of all the rows that
        # are not far out, along the same axes, differ less.
        squares = squared_norms(whitened)
        whitened = whitened[:, squares <= _FAR_OUT * np.median(squares)]
        efficiency = _ROBUST_EFFICIENCY
    # A few outliers can make a component of their own, which would hide them if it were kept. So
    # scores are pulled in to twice their 90% point, which leaves normal ones as they are.
    sizes = np.abs(whitened)
    pulled_in = np.minimum(sizes, 2 * np.quantile(sizes, 0.9, axis=1, keepdims=True))
    steady = np.sort(variances * (pulled_in**2).mean(axis=1))[::-1]
    gap = clear_gap(steady, table.n, table.k, efficiency)
    if gap is not None:
        return gap.components
    small = np.count_nonzero(variances[::-1].cumsum() <= _LAST_SHARE * variances.sum())
    return len(variances) - max(int(small), 1)
