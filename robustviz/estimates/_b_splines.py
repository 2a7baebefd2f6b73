"""B-splines, by de Boor's recursion.

Scipy has them too, but a report needs nothing else from `scipy.interpolate`, and importing it takes
0.15 s of CPU time: 5% of a whole process that reports on 1,000 rows of 10 columns. Its
`BSpline.design_matrix` is no faster either. On 100 to 100,000 points it takes 1.0 to 1.3 times as
long without its check of the range, and up to 2.6 times with it (scipy 1.17).
"""

import numpy as np

from .._core.types import Array, Positions


def nonzero_b_splines(x: Array, knots: Array, degree: int) -> tuple[Positions, Array]:
    """Return which splines are not zero at each x, and their values, both (degree + 1, n).

    The degree is at least 1. The splines add up to 1 from `knots[degree]` to `knots[-degree - 1]`,
    and go on as straight lines past those ends.
    """
    low, high = knots[[degree, -degree - 1]]
    inside = np.clip(x, low, high)
    # The upper end belongs to the last interval that has any width.
    joins = knots[degree + 1 : np.searchsorted(knots, high)]
    first = np.searchsorted(joins, inside, "right")
    to_left = [inside - knots.take(first + degree - j) for j in range(degree)]
    to_right = [knots.take(first + degree + 1 + j) - inside for j in range(degree)]
    values = np.ones((1, len(x)))
    for step in range(1, degree + 1):
        lower = values
        values = np.zeros((step + 1, len(x)))
        for j in range(step):
            lower[j] /= to_right[j] + to_left[step - 1 - j]
            values[j] += to_right[j] * lower[j]
            values[j + 1] += to_left[step - 1 - j] * lower[j]
    # The scaled splines of one degree less, from the last step, give the slopes.
    if (overshoot := x - inside).any():
        values[:-1] -= degree * overshoot * lower
        values[1:] += degree * overshoot * lower
    return first + np.arange(degree + 1)[:, None], values


def b_spline_matrix(x: Array, knots: Array, degree: int) -> Array:
    """Return every spline at each x, (n, len(knots) - degree - 1)."""
    columns, values = nonzero_b_splines(x, knots, degree)
    matrix = np.zeros((len(x), len(knots) - degree - 1))
    matrix[np.arange(len(x)), columns] = values
    return matrix
