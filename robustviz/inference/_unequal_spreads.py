"""Weights for a test of lack of fit whose errors differ widely in size.

Random signs stand in for skewed errors only in a sum of many like terms. Where the spread grows
steeply, a few rows would make up each sum.
"""

import numpy as np

from .._core.types import Array
from ..estimates._huber import huber_fit
from ..estimates._location import HUBER_BEND
from ..smoothers._spline.rows import Rows
from ..smoothers._spline.spread import SpreadModel

# Rows are weighted if their spreads differ by this factor. Unweighted, a fan over a lognormal x is
# rejected in 13% of samples. Any factor from 2 to 4 mends that.
_UNEQUAL = 3.0
_SCORING_STEPS = 6  # Each can change the spread about threefold.


def unequal_spreads(points: Array, design: Array, y: Array) -> Array | None:
    """Return the rows' relative standard deviations, if they differ enough to need weights."""
    rows = Rows.of(points, y, 0, None)
    model = SpreadModel(rows)
    spreads: Array = np.ones(len(y))
    # The first fit is unweighted, so its residuals overstate the smallest spreads.
    for _ in range(2):
        fit = huber_fit(design / spreads[:, None], y / spreads, HUBER_BEND)
        residuals = (spreads * fit.residuals)[rows.order]
        logs: Array = np.zeros(points.shape)
        for _ in range(_SCORING_STEPS):
            logs = model.improved(logs, residuals, robust=True)
        spreads[rows.order] = np.exp(logs.sum(axis=0))
    low, high = np.quantile(spreads, [0.05, 0.95])
    return spreads if high > _UNEQUAL * low else None
