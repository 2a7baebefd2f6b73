"""Whether residuals hold detail that is finer than a basis can follow."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._core.types import Array
from .bases import BSplines

_MOST_CELLS = 8192  # A pattern finer than this is far beyond any basis that is allowed.
# One cell's sum counts this many times its excess over the largest that chance gives, so that
# three quarters of a standard error there weighs as three do over all the cells.
_LONE_CELL = 4.0


class Pattern(NamedTuple):
    """The grid on which neighbouring residuals agree most, and how far that is beyond chance."""

    cells: int  # along each axis
    standard_errors: float


def residual_pattern(axes: Sequence[BSplines], points: Array, scores: Array) -> Pattern:
    """Sum robust residuals in the cells of ever finer grids, beginning with the knots' own."""
    sides = axes[0].intervals * 2 ** np.arange(12)
    sides = sides[sides ** len(axes) <= min(len(scores), _MOST_CELLS)]
    if not len(sides):
        return Pattern(0, 0.0)
    finest = sides[-1]
    cell = np.zeros(len(scores), np.intp)
    for splines in axes:
        along = np.clip(splines.position(points) * finest, 0, finest - 1)
        cell = cell * finest + along.astype(np.intp)
    scores = (scores - scores.mean()) / (scores.std() + 1e-300)
    totals = np.array(
        [np.bincount(cell, values, finest ** len(axes)) for values in (scores, scores**2, None)]
    )
    evidence = []
    for side in sides:
        nested = totals.reshape(3, *(side, finest // side) * len(axes))
        pooled = nested.sum(axis=tuple(range(2, nested.ndim, 2)))
        evidence.append(_evidence(*pooled.reshape(3, -1)))
    best = int(np.argmax(evidence))
    return Pattern(int(sides[best]), evidence[best])


def _evidence(sums: Array, squares: Array, counts: Array) -> float:
    """Return by how many standard errors the scores in a cell agree, overall or in one cell."""
    counts = np.maximum(counts, 1)
    # The products of different rows in a cell have mean 0, whatever the rows' variances.
    products = (sums**2 - squares) / counts
    variance = 2 * ((squares / counts) ** 2 * (1 - 1 / counts)).sum()
    overall = products.sum() / np.sqrt(variance + 1e-300)
    largest = np.sqrt((sums**2 / np.maximum(squares, counts)).max())
    return float(max(overall, _LONE_CELL * (largest - np.sqrt(2 * np.log(len(sums))))))
