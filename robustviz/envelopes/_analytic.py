"""The normal envelope in closed form, and its null curves at a cost that is free of n.

G is the law of one squared distance, (n - 1) Beta(k/2, (n - k - 1)/2).
"""

from functools import partial

import numpy as np
from scipy import special

from .._core.batching import Runner
from .._core.types import Array, Positions
from ._approximations import marginal_variance
from ._ranks import uniform_logits

_TABLE_SIZE = 8192  # interpolation then errs far less than simulation


def analytic_quantiles(n: int, k: int, grid: Positions, levels: Array) -> Array:
    """Return the quantiles of each ordered distance, (len(levels), len(grid)).

    These are the quantiles for independent draws from G, shrunk toward the median on the log
    scale by the delta-method factor for dividing the sample by its mean.
    """
    a = k / 2
    b = (n - k - 1) / 2
    ranks = grid + 1.0

    def independent(level: Array | float) -> Array:
        uniform = special.betaincinv(ranks, n + 1 - ranks, level)
        squares: Array = (n - 1) * special.betaincinv(a, b, uniform)
        return squares

    p = ranks / (n + 1)
    share = np.minimum(special.betaincinv(a, b, p), 1 - 1e-15)
    density = np.exp(a * np.log(share) + (b - 1) * np.log1p(-share) - special.betaln(a, b))
    variance = p * (1 - p) / density**2
    covariance = (p - special.betainc(a + 1, b, share)) / density
    shrink = np.sqrt((variance - 2 * covariance + marginal_variance(n, k) / k**2) / variance)
    median = independent(0.5)
    quantiles: Array = np.sqrt(median * (independent(levels[:, None]) / median) ** shrink)
    return quantiles


def analytic_curves(n: int, k: int, grid: Positions, n_sim: int, runner: Runner) -> Array:
    """Simulate D-type Beta curves at the ranks of `grid` alone, from gamma spacings."""
    a = k / 2
    b = (n - k - 1) / 2
    reach = np.log(n) + 20
    logits = np.linspace(-reach, reach, _TABLE_SIZE)
    shares = np.where(
        logits < 0,
        special.betaincinv(a, b, special.expit(logits)),
        special.betainccinv(a, b, special.expit(-logits)),
    )
    kernel = partial(_grid_squares, grid, n, reach, np.log(shares))
    squares = runner.simulate(kernel, n_sim, numbers=2 * len(grid), title="Simulating the band")

    # The trapezoid rule gives each sample's mean, up to a bias that is the same for all samples.
    edges = np.concatenate([[-0.5], (grid[1:] + grid[:-1]) / 2, [n - 0.5]])
    means = np.einsum("bg,g->b", squares, np.diff(edges) / n)
    squares *= ((n - 1) * means.mean() / means)[:, None]
    return np.sqrt(squares, out=squares)


def _grid_squares(
    grid: Positions, n: int, reach: float, table: Array, rng: np.random.Generator, size: int
) -> Array:
    logits = uniform_logits(grid, n, size, rng)
    place = np.clip((logits + reach) * ((len(table) - 1) / (2 * reach)), 0, len(table) - 1.001)
    left = place.astype(np.intp)
    low = table[left]
    squares: Array = np.exp(low + (place - left) * (table[left + 1] - low))
    return squares
