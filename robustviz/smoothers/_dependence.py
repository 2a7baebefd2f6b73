"""Noticing rows that are not independent, when the caller has not said which belong together."""

from collections.abc import Hashable, Sequence

import numpy as np

from .._core.errors import listing, warn
from .._core.roles import factor_codes
from .._core.types import Array
from ..estimates._order import robust_standardize, spread
from ._spline.fit import fit_spline
from ._spline.neighbours import order_along
from ._spline.pattern import Sites
from ._spline.result import FittedSpline
from ._spline.rows import Rows
from ._support import not_far_out
from ._variables import Variables, standardize_response

# `tests/smoothers/test_subjects.py` holds the false alarms under 1%, and the power.
_LEAST_ROWS = 30  # Fewer rows cannot show dependence plainly.
_MOST_ROWS = 3000  # The first so many rows are looked at.
_CLIP = 2.0  # Residuals are clipped at so many standard deviations.
# Dependence is plain if the lag-one correlation is this large, and so many standard errors above
# that of distant rows.
_PLAIN_CORRELATION = 0.2
_PLAIN_Z = 3.4
# Rows that are sorted by a few groups stay alike over a twentieth of the table. Dependence among
# neighbours has fallen to under this share by then.
_FAR_LAG_SHARE = 0.05
_FADED = 0.6
# A flexible curve lowers the correlation of independent neighbours' residuals, by about this many
# times its df over the residuals' df.
_ABSORBED = 1.3
_FEW_RUNS = 13  # A response that falls or rises in so few steps was sorted, perhaps within groups.
_SORTED_SHARE = 0.95  # So was one that goes one way in this share of the steps within tied x.
# Residuals under the first share of the response's spread are no noise. Under the second they
# are rounding, if the response only rises or only falls with x, as the same measure in other units.
_EXACT = 0.01
_ROUNDING = 0.1
_MOST_LEVELS = 50  # The levels of a larger factor are not fitted.


def warn_if_dependent(
    variables: Variables, factors: Sequence[Hashable] = (), spline: FittedSpline | None = None
) -> None:
    """Warn if neighbouring rows have plainly dependent residuals from a flexible fit.

    `spline` is the default smooth of the standardised variables, if it has been fitted already.
    """
    if variables.subject is not None or variables.table.n < _LEAST_ROWS:
        return
    points = robust_standardize(variables.x)[0][:, :_MOST_ROWS]
    y = standardize_response(variables.y)[0][:_MOST_ROWS]
    codes = [factor_codes(variables.table, name)[0][:_MOST_ROWS] for name in factors]
    codes = [own for own in codes if 0 < own.max() < _MOST_LEVELS]
    rows = not_far_out(points)
    numeric = len(points)
    points = np.vstack([points, *codes])[:, rows]
    y = y[rows]
    spline_rows = len(y) if spline is None else variables.table.n
    if spline is None:
        # Most tables pass a quick look, and so need no spline.
        if _direction(points[:numeric], y, _rough_residuals(points, numeric, y)) is None:
            return
        is_surface = numeric == 2 and not codes
        spline = fit_spline(points, y, 0.2, is_additive=not is_surface, n_factors=len(codes))
    residuals = y - spline.as_response(spline.at(points))
    df = (spline.df or 0) if numeric == 1 else 0
    absorbed = _ABSORBED * df / max(spline_rows - df, df)
    direction = _direction(points[:numeric], y, residuals, absorbed)
    if direction is not None and numeric == 1:
        direction = _direction(points[:1], y, _without_cycle(points[:1], residuals), absorbed)
    if direction is not None:
        along = "the rows' order" if direction < 0 else listing(variables.names[[direction]])
        warn(
            "doubt",
            f"Rows that are neighbours along {along} are alike in "
            f"{listing(variables.table.columns[-1:])}, so they do not look independent. Bands are "
            "then too narrow, and p-values too small. If several rows belong to each subject, pass "
            "`subject=`. In a single series, slow noise cannot be told from trend: a smooth "
            "follows both, and a test takes both for an effect.",
        )


def _direction(points: Array, y: Array, residuals: Array, absorbed: float = 0) -> int | None:
    """Return -1 if residuals are dependent in row order, or else a predictor along which."""
    if _is_exact(points, y, residuals):
        return None
    scale = float(spread(np.sort(residuals)))
    scores = np.clip((residuals - np.median(residuals)) / scale, -_CLIP, _CLIP)
    scores -= scores.mean()
    if not _is_sorted_by_response(points[0], y) and _are_neighbours_alike(scores):
        return -1
    for j, values in enumerate(points):
        if _are_neighbours_alike(scores[order_along(values)], absorbed):
            return j
    return None


def _without_cycle(points: Array, residuals: Array) -> Array:
    """Take out a plain cycle, which is no noise even if it was too weak to be drawn."""
    rows = Rows.of(points, residuals, 0, None)
    cycles = Sites.of(rows, rows.sites([0]), rows.y).cycle_pattern(0).size
    if not cycles:
        return residuals
    angles = 2 * np.pi * cycles * points[0] / np.ptp(points)
    waves = np.column_stack([np.cos(angles), np.sin(angles)])
    return np.asarray(residuals - waves @ np.linalg.lstsq(waves, residuals)[0])


def _is_exact(points: Array, y: Array, residuals: Array) -> bool:
    """Whether y has no noise, so that the residuals are only the fit's own error or rounding."""
    if spread(np.sort(residuals)) <= _EXACT:
        return True
    if len(points) > 1 or residuals.std() > _ROUNDING:
        return False
    order = np.lexsort([y, points[0]])
    steps = np.diff(y[order])
    is_tied = np.diff(points[0, order]) == 0
    return bool(not steps[is_tied].any() and (steps.min() >= 0 or steps.max() <= 0))


def _are_neighbours_alike(scores: Array, absorbed: float = 0) -> bool:
    products = scores[1:] * scores[:-1]
    lag = max(int(_FAR_LAG_SHARE * len(scores)), 3)
    far = np.mean([np.mean(scores[step:] * scores[:-step]) for step in range(lag, lag + 3)])
    standard_error = np.linalg.norm(products) / len(products)
    near = products.mean() + absorbed * scores.var()
    return bool(
        near > _PLAIN_CORRELATION * scores.var()
        and near - max(far, 0) > _PLAIN_Z * standard_error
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


def _rough_residuals(points: Array, numeric: int, y: Array) -> Array:
    """Return least squares residuals from a cubic in each predictor, and the factors' levels."""
    clipped = np.clip(points[:numeric], -4, 4)
    indicators = [
        np.eye(int(codes.max()) + 1)[codes.astype(np.intp)].T for codes in points[numeric:]
    ]
    design = np.vstack([np.ones(len(y)), clipped, clipped**2, clipped**3, *indicators])
    y = np.clip(y, -5, 5)
    return np.asarray(y - np.linalg.lstsq(design @ design.T, design @ y)[0] @ design)
