"""The line of a probability plot, fitted to the data and to simulated samples alike."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._core.batching import Runner
from .._core.types import Array, Positions
from ._gamma_fit import Censored, fit_gamma
from ._laws import TINY, Law
from ._ranks import uniform_logits


class Ordered(NamedTuple):
    """Sorted samples of n, known at the ranks of `grid`: (batch, len(grid))."""

    values: Array
    grid: Positions
    n: int
    expected: Array | None = None  # the typical sample at all n ranks, if the grid skips some

    def total(self, weights: Array, function: Callable[[Array], Array] = np.positive) -> Array:
        """Return the weighted sum of a function over all n ranks, as a column.

        Skipped ranks are interpolated, and the error that this makes on the typical sample is
        taken off.
        """
        if self.expected is None:
            used = np.flatnonzero(weights)
            return (function(self.values[:, used]) @ weights[used])[:, None]
        place = np.interp(np.arange(self.n), self.grid, np.arange(len(self.grid)))
        left = place.astype(np.intp)
        size = len(self.grid)
        coarse = np.bincount(left, weights * (left + 1 - place), size)
        coarse += np.bincount(left + 1, weights * (place - left), size + 1)[:size]
        bias = function(self.expected[self.grid]) @ coarse - function(self.expected) @ weights
        return np.asarray(function(self.values) @ coarse - bias)[:, None]


class Line(NamedTuple):
    """A fitted law: values are location + scale * its quantiles. Each is a column (batch, 1)."""

    law: Law
    location: Array
    scale: Array

    def pivot(self, values: Array) -> Array:
        """Return values on a scale whose distribution hardly depends on the true parameters."""
        with np.errstate(over="ignore"):
            return self.law.pivot(np.clip((values - self.location) / self.scale, -1e30, 1e30))


@dataclass(frozen=True)
class LineFit:
    """How a line is fitted: the law, without shapes if they are estimated, and the values used."""

    law: Law
    count: int  # the smallest values, or for the normal the central ones

    def fit(self, samples: Ordered, zeros: int = 0) -> Line:
        """Fit each sample. Its first `zeros` values are known only to lie below the next."""
        law = self.law
        n = samples.n
        nothing = np.zeros((len(samples.values), 1))
        ranks = np.arange(n)
        if law.name == "normal":
            cut = (n - self.count) // 2
            kept = ((ranks >= cut) & (ranks < n - cut)) / (n - 2 * cut)
            scores = law.plotting_quantiles(n)
            return Line(law, samples.total(kept), samples.total(kept * scores / (kept @ scores**2)))
        if law.name == "beta":
            return Line(law if law.shapes else _beta_by_moments(samples), nothing, nothing + 1)
        kept = ((ranks >= zeros) & (ranks < self.count)) / (self.count - zeros)
        if law.name in ("half-normal", "f"):
            return Line(law, nothing, samples.total(kept) / (kept @ law.plotting_quantiles(n)))

        edge = samples.values[:, np.searchsorted(samples.grid, self.count - 1)]
        observed = self.count - zeros
        censored = Censored(
            samples.total(kept)[:, 0] / edge,
            samples.total(kept, lambda x: np.log(np.maximum(x, TINY)))[:, 0] - np.log(edge),
            above=(n - self.count) / observed,
            below=zeros / observed,
            least=float(samples.values[0, zeros] / edge[0]),
        )
        unit = 1 + (law.name == "chi2")
        shape, scale = fit_gamma(censored, law.shapes[0] / unit if law.shapes else None)
        fitted = law if law.shapes else Law(law.name, (unit * shape[:, None],))
        return Line(fitted, nothing, (scale * edge / unit)[:, None])


def draw_ordered(law: Law, n: int, grid: Positions, n_sim: int, runner: Runner) -> Ordered:
    """Simulate order statistics at the ranks of `grid` alone, from gamma spacings."""
    values = law.quantiles(uniform_logits(grid, n, n_sim, runner.generator()))
    return Ordered(values, grid, n, law.plotting_quantiles(n) if len(grid) < n else None)


def _beta_by_moments(samples: Ordered) -> Law:
    weights = np.full(samples.n, 1 / samples.n)
    mean = np.clip(samples.total(weights), 1e-9, 1 - 1e-9)
    variance = np.maximum(samples.total(weights, np.square) - mean**2, 1e-15)
    size = np.maximum(mean * (1 - mean) / variance - 1, 1e-2)
    return Law("beta", (mean * size, (1 - mean) * size))
