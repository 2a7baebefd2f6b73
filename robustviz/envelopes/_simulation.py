"""Ordered distances of simulated samples."""

from collections.abc import Callable
from functools import partial

import numpy as np

from .._core.batching import Runner
from .._core.types import Array, Positions
from ..distances._metrics import Metric
from ._references import Reference

Draw = Callable[[np.random.Generator, int, int, int], Array]

_MOST_REDRAWS = 50


def simulate_curves(
    draw: Draw,
    n: int,
    k: int,
    grid: Positions,
    n_sim: int,
    runner: Runner,
    *,
    numbers: int,
    title: str,
) -> Array:
    """Return the distances at the ranks of `grid`, (n_sim, len(grid)), from `draw`'s squares."""
    return runner.simulate(partial(_ordered, draw, k, n, grid), n_sim, numbers=numbers, title=title)


def measured(metric: Metric, reference: Reference) -> Draw:
    """Return a function that draws whole samples from `reference` and measures them."""
    return partial(_exact_squares, metric, reference)


def _ordered(
    draw: Draw, k: int, n: int, grid: Positions, rng: np.random.Generator, size: int
) -> Array:
    squares = draw(rng, size, k, n)
    squares.sort(axis=1)
    return np.sqrt(squares[:, grid] if len(grid) < n else squares)


def _exact_squares(
    metric: Metric, reference: Reference, rng: np.random.Generator, size: int, k: int, n: int
) -> Array:
    """Draw and measure samples. Singular ones, which real data cannot be, are redrawn."""
    squares = metric.squares(reference._draw(rng, size, k, n), rng)
    for _ in range(_MOST_REDRAWS):
        singular = np.flatnonzero(np.isnan(squares[:, 0]))
        if not len(singular):
            return squares
        squares[singular] = metric.squares(reference._draw(rng, len(singular), k, n), rng)
    raise ValueError(f"`reference` ({reference}) draws samples with constant or collinear columns.")
