"""Ordered distances of simulated samples."""

from collections.abc import Callable
from functools import partial

import numpy as np

from .._core.batching import Runner
from .._core.types import Array, Positions
from ..distances._metrics import Metric
from ._references import Reference

Draw = Callable[[np.random.Generator, int, int, int], Array]  # squares, from (rng, size, k, n)
Values = Callable[[np.random.Generator, int], Array]  # (size, n) values, from (rng, size)

_MOST_REDRAWS = 50  # a reference that fails so often always will


def simulate_curves(
    draw: Values, grid: Positions, n_sim: int, runner: Runner, *, numbers: int, title: str
) -> Array:
    """Return the ordered values of samples at the ranks of `grid`, (n_sim, len(grid))."""
    return runner.simulate(partial(_ordered, draw, grid), n_sim, numbers=numbers, title=title)


def simulate_distances(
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
    """Return the ordered distances at the ranks of `grid`, from `draw`'s squares."""
    squares = partial(_sized, draw, k, n)
    return np.sqrt(simulate_curves(squares, grid, n_sim, runner, numbers=numbers, title=title))


def measured(metric: Metric, reference: Reference) -> Draw:
    """Return a function that draws whole samples from `reference` and measures them."""
    return partial(_exact_squares, metric, reference)


def _sized(draw: Draw, k: int, n: int, rng: np.random.Generator, size: int) -> Array:
    return draw(rng, size, k, n)


def _ordered(draw: Values, grid: Positions, rng: np.random.Generator, size: int) -> Array:
    values = draw(rng, size)
    values.sort(axis=1)
    return values[:, grid] if len(grid) < values.shape[1] else values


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
