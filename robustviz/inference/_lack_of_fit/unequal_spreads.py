"""The spread of the errors along the predictors, as a test of lack of fit needs it."""

from collections.abc import Sequence

import numpy as np

from ..._core.row_order import restored
from ..._core.types import Array, Positions
from ...estimates._huber import LinearFit, huber_fit
from ...estimates._location import HUBER_BEND
from ...estimates._ties import ordinary_reach
from ...smoothers._spline.rows import Rows
from ...smoothers._spline.spread import SpreadModel

# Rows are weighted if their spreads differ by this factor. Unweighted, a fan over a lognormal x is
# rejected in 13% of samples. Any factor from 2 to 4 mends that.
_UNEQUAL = 3.0
_SCORING_STEPS = 6  # Each can change the spread about threefold.
# With 10 rows shuffling rejects only 2% of the time, and with many it gains no power.
_SHUFFLED_ROWS = (25, 300)
_MOST_KURTOSIS = 4.5  # About 1% of normal samples of 100 have more.


def unequal_spreads(points: Array, design: Array, y: Array) -> Array | None:
    """Return the rows' relative standard deviations, if they differ enough to need weights.

    Random signs stand in for skewed errors only in a sum of many like terms. Where the spread grows
    steeply, a few rows would make up each sum.
    """
    rows = Rows.of(points, y, 0, None)
    spreads: Array = np.ones(len(y))
    # The first fit is unweighted, so its residuals overstate the smallest spreads.
    for _ in range(2):
        fit = huber_fit(design / spreads[:, None], y / spreads, HUBER_BEND)
        spreads = _modelled(rows, spreads * fit.residuals, _SCORING_STEPS)
    low, high = np.quantile(spreads, [0.05, 0.95])
    return spreads if high > _UNEQUAL * low else None


def spreads_for_shuffling(
    points: Array, codes: Sequence[Array | Positions], y: Array, fit: LinearFit
) -> Array | None:
    """Return the rows' relative standard deviations, if their scores may be shuffled over those.

    Random signs allow for any spread, but a few far rows then decide a polynomial's sum, which
    costs power. Shuffling does not, but rests on this model. It is not trusted where the response
    is heavily tied, or where it leaves long tails, as a spread that it has missed would.
    """
    if not _SHUFFLED_ROWS[0] <= len(y) <= _SHUFFLED_ROWS[1] or ordinary_reach(y):
        return None
    rows = Rows.of(np.vstack([points, *codes]), y, len(codes), None)
    spreads = _modelled(rows, fit.corrected_scores, _SCORING_STEPS // 2)
    squares = (fit.residuals / spreads) ** 2
    return spreads if np.mean(squares**2) < _MOST_KURTOSIS * np.mean(squares) ** 2 else None


def _modelled(rows: Rows, residuals: Array, steps: int) -> Array:
    """Return the spline's model of the spread, for residuals in the input's order."""
    model = SpreadModel(rows)
    logs: Array = np.zeros(rows.points.shape)
    for _ in range(steps):
        logs = model.improved(logs, residuals[rows.order], robust=True)
    return restored(np.exp(logs.sum(axis=0)), rows.order)
