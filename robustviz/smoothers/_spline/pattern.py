"""A quick look for what a fit has missed, so that larger models are tried only where they may pay.

Rows at the same site, which is the same value of the predictors, count as no pattern by themselves.
"""

from typing import NamedTuple

import numpy as np

from ..._core.types import Array, Positions
from .bases import BSplines
from .rows import Rows

_MOST_CELLS = 8192  # A pattern finer than this is far beyond any basis that is allowed.
_PLAIN_Z = 3.0  # Chance passes this bar in a few per cent of samples, which costs only time.
_PADDING = 16  # The periodogram is read so finely that a cycle's phase holds over the whole range.
_LEAST_CYCLES = 5  # Fewer are an ordinary curve.


class Pattern(NamedTuple):
    """A pattern in residuals. Its size is a number of cells along each axis, or of cycles."""

    size: float = 0.0
    share: float = 0.0  # of the residuals' variance
    z: float = 0.0  # how many standard errors it is beyond chance


class Sites(NamedTuple):
    """Residuals of mean 0 and variance 1, added up at each site."""

    points: Array
    sums: Array
    counts: Array

    @classmethod
    def of(cls, rows: Rows, sites: Positions, scores: Array) -> "Sites":
        """Add up the rows' standardised residuals."""
        scores = (scores - scores.mean()) / (scores.std() + 1e-300)
        counts = np.bincount(sites)
        examples = np.empty(len(counts), np.intp)
        examples[sites] = np.arange(rows.n)
        return cls(
            rows.points.take(examples, axis=1),
            np.bincount(sites, scores).astype(float),
            counts.astype(float),
        )

    def cell_pattern(self, axes: list[BSplines]) -> Pattern:
        """Return the grid within whose cells the sites agree most plainly, if they do in any."""
        sides = max(splines.intervals for splines in axes) * 2 ** np.arange(10)
        sides = sides[sides ** len(axes) <= min(len(self.sums), _MOST_CELLS)]
        if not len(sides):
            return Pattern()
        finest = sides[-1]
        cells = np.zeros(len(self.sums), np.intp)
        for splines in axes:
            along = np.minimum(splines.position(self.points) * finest, finest - 1)
            cells = cells * finest + along.astype(np.intp)
        squares = self.sums**2
        terms = (self.sums, squares, squares**2, self.counts, self.counts**2)
        totals = np.array([np.bincount(cells, term, finest ** len(axes)) for term in terms])

        best = Pattern()
        for side in sides:
            nested = totals.reshape(len(terms), *(side, finest // side) * len(axes))
            pooled = nested.sum(axis=tuple(range(2, nested.ndim, 2))).reshape(len(terms), -1)
            sums, squares, fourth_powers, counts, squared_counts = pooled
            weights = 1 / np.maximum(counts, 1)
            # The products of different sites in a cell have mean 0, whatever their variances.
            products = (sums**2 - squares) @ weights
            variance = 2 * (squares**2 - fourth_powers) @ weights**2
            z = products / np.sqrt(max(variance, 1e-12))
            if z > max(best.z, _PLAIN_Z):
                share = products / ((counts**2 - squared_counts) @ weights)
                # The best of many grids overstates its share, by about two standard errors.
                best = Pattern(float(side), share * (1 - 2 / z), z)
        return best

    def cycle_pattern(self, predictor: int) -> Pattern:
        """Return the periodogram's highest peak, if chance would hardly give it."""
        x = self.points[predictor]
        if len(x) <= 2 * _LEAST_CYCLES:
            return Pattern()
        size = min(8 * len(x), _MOST_CELLS)
        places = np.rint((x - x[0]) / (x[-1] - x[0]) * (size - 1)).astype(np.intp)
        series = np.bincount(places, self.sums, size)
        n_frequencies = min(len(x) // 2, size // 4)
        powers = np.abs(np.fft.rfft(series, 2 * size)[: 2 * n_frequencies + 1]) ** 2
        powers[: 2 * _LEAST_CYCLES] = 0
        # The powers are exponential, so chance makes the largest about the log of their number.
        excess = powers.max() / (self.sums @ self.sums + 1e-300) - np.log(n_frequencies)
        if excess <= _PLAIN_Z:
            return Pattern()
        trials = powers.argmax() / 2 + np.linspace(-0.5, 0.5, _PADDING + 1)
        waves = np.exp(2j * np.pi * trials[:, None] * np.arange(size) / size)
        powers = np.abs(waves @ series) ** 2
        cycles = trials[powers.argmax()] * (size - 1) / size
        share = 2 * powers.max() / self.counts.sum() ** 2
        return Pattern(cycles, share, np.sqrt(2 * excess))
