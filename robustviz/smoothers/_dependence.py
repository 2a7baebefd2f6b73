"""Noticing rows that are not independent, when the caller has not said which belong together."""

from collections.abc import Hashable, Sequence

import numpy as np

from .._core.errors import listing, warn
from .._core.types import Array
from .._core.variables import factor_codes
from ..estimates._scales import robust_standardize
from ..estimates._serial import dependent_along
from ._curve import FittedSmoother
from ._default import Spline
from ._spline.pattern import Sites
from ._spline.rows import Rows
from ._summaries import WindowSummary
from ._support import not_far_out
from ._variables import Variables, standardize_response

_LEAST_ROWS = 30  # Fewer rows cannot show dependence plainly.
_MOST_ROWS = 3000  # The first so many rows are looked at.
# Detail lowers the correlation of independent neighbours' residuals by about this many times the
# curve's df over the residuals' df, up to a half.
_ABSORBED = 1.3
_MOST_LEVELS = 50  # The levels of a larger factor are not fitted.


def warn_if_dependent(
    variables: Variables, factors: Sequence[Hashable] = (), curve: FittedSmoother | None = None
) -> None:
    """Warn if neighbouring rows have plainly dependent residuals from a flexible fit.

    `curve` is a smooth of the variables. If it is the default spline, no other is fitted.
    """
    if variables.subject is not None or variables.table.n < _LEAST_ROWS:
        return
    spline = None if curve is None else curve.spline
    if curve is None or spline is None:
        points = robust_standardize(variables.x[:, :_MOST_ROWS])[0]
        y = standardize_response(variables.y[:_MOST_ROWS])[0]
    else:
        points = curve.points[:, :_MOST_ROWS]
        y = curve.y[:_MOST_ROWS]
    codes = [factor_codes(variables.table, name)[0][:_MOST_ROWS] for name in factors]
    codes = [own for own in codes if 0 < own.max() < _MOST_LEVELS]
    rows = not_far_out(points)
    numeric = len(points)
    points = np.vstack([points, *codes])[:, rows]
    y = y[rows]
    spline_rows = len(y) if spline is None else variables.table.n
    if spline is None:
        n_factors = None if numeric == 2 and not codes else len(codes)
        spline = Spline(1.0, WindowSummary()).fit_trend(points, y, None, n_factors)
    residuals: Array = y - spline.as_response(spline.at(points))
    is_fine = numeric == 1 and len(spline.bases) > 2 + len(codes)
    df = (spline.df or 0) if is_fine else 0
    absorbed = min(_ABSORBED * df / max(spline_rows - df, 1), 0.5)
    direction = dependent_along(points[:numeric], y, residuals, absorbed)
    if direction is not None:  # It stands if a sizeable correlation is left without the misfit.
        residuals = _without_misfit(points[0], points[numeric:], residuals)
        direction = dependent_along(points[:numeric], y, residuals, absorbed, z=0)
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


def _without_misfit(x: Array, factors: Array, residuals: Array) -> Array:
    """Take out what is no noise: a cycle too weak to be drawn, and each group's own shape."""
    rows = Rows.of(x[None], residuals, 0, None)
    cycles = Sites.of(rows, rows.sites([0]), rows.y).cycle_pattern(0).size
    angles = 2 * np.pi * cycles * x / (np.ptp(x) or 1)
    shapes = [np.cos(angles), np.sin(angles)]
    for codes in factors[-1:]:
        for level in np.unique(codes):
            shapes += [(codes == level) * x.clip(-4, 4) ** power for power in range(4)]
    return np.asarray(residuals - np.linalg.lstsq(np.transpose(shapes), residuals)[0] @ shapes)
