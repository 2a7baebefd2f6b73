"""Whether the residuals of neighbouring rows are plainly alike."""

import numpy as np

from .._core.types import Array, Positions
from ._scales import mad_scale

# `tests/smoothers/test_subjects.py` holds the false alarms under 1%, and the power.
_CLIP = 2.0  # Residuals are clipped at so many standard deviations.
# Dependence is plain if the lag-one correlation is this large, and so many standard errors above
# that of distant rows.
_PLAIN_CORRELATION = 0.2
_PLAIN_Z = 3.4
# Rows that are sorted by a few groups stay alike over a twentieth of the table. Dependence among
# neighbours has fallen to under this share by then.
_FAR_LAG_SHARE = 0.05
_FADED = 0.6
_FEW_RUNS = 13  # A response that falls or rises in so few steps was sorted, perhaps within groups.
_SORTED_SHARE = 0.95  # So was one that goes one way in this share of the steps within tied x.
# Residuals under the first share of the response's spread are no noise. Under the second they
# are rounding, if the response only rises or only falls with x, as the same measure in other units.
_EXACT = 0.01
_ROUNDING = 0.1


def dependent_along(
    points: Array, y: Array, residuals: Array, absorbed: float, z: float = _PLAIN_Z
) -> int | None:
    """Return -1 if residuals are dependent in row order, or else a predictor along which.

    All are standardised. `absorbed` is how much the fit has lowered the correlation along x, and
    `z` by how many standard errors it must show.
    """
    scale = float(mad_scale(np.sort(residuals)))
    if scale <= _EXACT or _is_only_rounded(points, y, residuals):
        return None
    scores = np.clip((residuals - np.median(residuals)) / scale, -_CLIP, _CLIP)
    scores -= scores.mean()
    if not _is_sorted_by_response(points[0], y) and _are_neighbours_alike(scores, 0, z):
        return -1
    for j, values in enumerate(points):
        if _are_neighbours_alike(scores[order_along(values)], absorbed, z):
            return j
    return None


def _is_only_rounded(points: Array, y: Array, residuals: Array) -> bool:
    """Whether y is a function of x without noise, so that its small residuals are rounding."""
    if len(points) > 1 or residuals.std() > _ROUNDING:
        return False
    order = np.lexsort([y, points[0]])
    steps = np.diff(y[order])
    is_tied = np.diff(points[0, order]) == 0
    return bool(not steps[is_tied].any() and (steps.min() >= 0 or steps.max() <= 0))


def _are_neighbours_alike(scores: Array, absorbed: float, z: float) -> bool:
    products = scores[1:] * scores[:-1]
    lag = max(int(_FAR_LAG_SHARE * len(scores)), 3)
    far = np.mean([np.mean(scores[step:] * scores[:-step]) for step in range(lag, lag + 3)])
    standard_error = np.linalg.norm(products) / len(products)
    near = products.mean() + absorbed * scores.var()
    return bool(
        near > _PLAIN_CORRELATION * scores.var()
        and near - max(far, 0) > z * standard_error
        and far < _FADED * near
    )


def _is_sorted_by_response(x: Array, y: Array) -> bool:
    steps = np.diff(y)
    reversals = min(np.count_nonzero(steps > 0), np.count_nonzero(steps < 0))
    if reversals < min(_FEW_RUNS, len(y) / 10):
        return True
    within_ties = steps[np.diff(x) == 0]
    one_way = max(np.count_nonzero(within_ties >= 0), np.count_nonzero(within_ties <= 0))
    return bool(len(within_ties) > len(y) / 4 and one_way >= _SORTED_SHARE * len(within_ties))


def order_along(values: Array) -> Positions:
    """Sort the values. Ties are shuffled, the same way each time, so that they show no order."""
    order = np.argsort(values)
    if np.diff(values[order]).all():
        return order
    shuffled = np.random.default_rng(0).permutation(len(values))
    return shuffled[np.argsort(values[shuffled], kind="stable")]
