"""Whether residuals hold detail that is finer than a basis can follow."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._core.types import Array
from .bases import BSplines

_MOST_CELLS = 8192  # A pattern finer than this is far beyond any basis that is allowed.
# One cell's sum counts this many times its excess over the largest that chance gives, so that
# it raises about as many false alarms as the sum over all the cells does.
_LONE_CELL = 3.0
_CYCLE_MARGIN = 2.0  # With this, a cycle's standard errors have about a normal's upper tail.
_CELLS_PER_CYCLE = 3


class Pattern(NamedTuple):
    """The grid on which neighbouring residuals agree most, and how far that is beyond chance."""

    cells: int  # along each axis
    standard_errors: float
    cycles: int = 0  # over the data's range, if the pattern is a cycle


def residual_pattern(axes: Sequence[BSplines], points: Array, scores: Array) -> Pattern:
    """Return the plainest pattern in robust residuals: in a grid's cells, or a curve's cycles."""
    scores = (scores - scores.mean()) / (scores.std() + 1e-300)
    positions = [splines.position(points) for splines in axes]
    patterns = [_cell_pattern(positions, axes[0].intervals, scores)]
    if len(axes) == 1:
        patterns.append(_cycle_pattern(axes[0], points, scores))
    return max(patterns, key=lambda pattern: pattern.standard_errors)


def _cycle_pattern(splines: BSplines, points: Array, scores: Array) -> Pattern:
    """Look for a peak in the periodogram, which shows even a cycle of four rows."""
    x = points[splines.predictor]
    size = min(4 * len(x), _MOST_CELLS)
    shares = (x - x.min()) / (np.ptp(x) + 1e-300)
    sums = np.bincount((shares * (size - 1)).astype(np.intp), scores, size)
    # Faster cycles would have under three rows each.
    frequencies = max(min(len(x) // 3, size // 4), 1)
    powers = np.abs(np.fft.rfft(sums)[1 : frequencies + 1]) ** 2 / len(x)
    # Each power is about exponential, so chance makes the largest about the log of their number.
    excess = max(powers.max() - np.log(frequencies) - _CYCLE_MARGIN, 0)
    cycles = int(powers.argmax()) + 1
    return Pattern(_CELLS_PER_CYCLE * cycles, float(np.sqrt(2 * excess)), cycles)


def _cell_pattern(positions: list[Array], coarsest: int, scores: Array) -> Pattern:
    """Sum the scores in the cells of ever finer grids."""
    dimensions = len(positions)
    sides = coarsest * 2 ** np.arange(12)
    sides = sides[sides**dimensions <= min(len(scores), _MOST_CELLS)]
    if not len(sides):
        return Pattern(0, 0.0)
    finest = sides[-1]
    cell = np.zeros(len(scores), np.intp)
    for position in positions:
        along = np.clip(position * finest, 0, finest - 1)
        cell = cell * finest + along.astype(np.intp)
    totals = np.array(
        [np.bincount(cell, values, finest**dimensions) for values in (scores, scores**2, None)]
    )
    evidence = []
    for side in sides:
        nested = totals.reshape(3, *(side, finest // side) * dimensions)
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
