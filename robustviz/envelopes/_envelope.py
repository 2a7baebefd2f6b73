"""The envelope of the ordered Mahalanobis distances under a reference distribution."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from .._core.arguments import check_between, check_choice, check_count
from .._core.batching import Runner, check_n_sim, make_runner
from .._core.cache import BoundedCache
from .._core.errors import DataError
from .._core.results import Result, percent
from .._core.types import Array, Positions, Seed, Workers
from ..distances._mahalanobis import classical_squares
from ._analytic import analytic_curves, analytic_quantiles
from ._approximations import APPROXIMATIONS, marginal_cutoff
from ._bands import Bands, make_bands
from ._ranks import rank_grid
from ._references import Custom, Normal, Reference, as_reference

METHODS = ("auto", "exact", *APPROXIMATIONS, "analytic")

_DEFAULT_SAMPLES = 10_000
_MOST_EXACT_WORK = 3000  # n k (1 + k / 50): about half a second on two cores
_MOST_SIMULATED_ROWS = 600
_MOST_REDRAWS = 50
_MOST_BONFERRONI_ALPHA = 0.1  # up to here the bound is closer than 10,000 samples would be

_cache: BoundedCache[Bands] = BoundedCache(2**28, Bands.nbytes)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Envelope(Result):
    """Where the ordered distances of a sample from the reference distribution lie.

    Distances are not squared, and the classical covariance has divisor n. Arrays are read-only.

    Attributes
    ----------
    lower, median, upper : ndarray
        The alpha/2, 1/2 and 1 - alpha/2 points of each ordered distance: the pointwise band.
    simultaneous_lower, simultaneous_upper : ndarray
        The band that holds all n distances at once with probability 1 - alpha.
    cutoff : float
        The 1 - alpha point of the largest distance.
    null_distribution : ndarray
        The global test's statistic in each simulated sample.
    method : str
        The method that ran; never "auto".
    reference, estimator : str
        The reference distribution's name, and how location and covariance were estimated.
    n, k, alpha, n_sim
        As in the call.
    """

    lower: Array
    median: Array
    upper: Array
    simultaneous_lower: Array
    simultaneous_upper: Array
    cutoff: float
    null_distribution: Array
    method: str
    reference: str
    estimator: str
    n: int
    k: int
    alpha: float
    n_sim: int

    def to_frame(self) -> pd.DataFrame:
        """Return the five curves, indexed by rank from 1 to n."""
        names = ("simultaneous_lower", "lower", "median", "upper", "simultaneous_upper")
        index = pd.RangeIndex(1, self.n + 1, name="rank")
        return pd.DataFrame({name: getattr(self, name) for name in names}, index=index)

    def _lines(self) -> list[str]:
        return [
            f"{percent(1 - self.alpha)} envelope of {self.estimator} distances, "
            f"{self.reference} reference, n = {self.n:,}, k = {self.k}",
            f"method {self.method}, {self.n_sim:,} samples",
            f"largest distance: median {self.median[-1]:.3f}, "
            f"{percent(1 - self.alpha)} point {self.cutoff:.3f}",
        ]


def envelope(
    n: int,
    k: int,
    *,
    method: str = "auto",
    reference: object = "normal",
    alpha: float = 0.05,
    n_sim: int | None = None,
    rng: Seed = 0,
    workers: Workers = None,
    progress: bool = True,
) -> Envelope:
    """Find where the ordered Mahalanobis distances of n rows in k columns should lie.

    Parameters
    ----------
    n, k : int
        The numbers of rows and columns; n is at least k + 2.
    method : str
        "exact" simulates whole samples. "dtype-beta", "dtype-chi2", "dtype-chi2-weighted", "beta"
        and "chi2" simulate the distances alone, and "analytic" is a closed form; these assume the
        normal reference. "auto" takes "exact" where that is quick or is the only choice, then
        "dtype-beta", then "analytic" as n grows.
    reference : str, distribution or callable
        "normal"; a `MultivariateT` or `GumbelExponential`; a frozen scipy distribution, where a
        univariate one gives independent columns; or a function ``sampler(rng, size)`` that
        returns an array of shape ``size = (n, k)``.
    alpha : float
        Each band leaves out this probability.
    n_sim : int, optional
        The number of simulated samples, 10,000 by default.
    rng : int, numpy.random.Generator or None
        The seed. One seed gives one result, whatever `workers` is.
    workers : int or concurrent.futures.Executor, optional
        How many threads to use, by default one for each core up to 8, or an executor.
    progress : bool
        Whether long work shows a progress bar on a terminal or in a notebook.

    Returns
    -------
    Envelope

    Examples
    --------
    >>> band = rv.envelope(60, 2)
    >>> band.method, round(float(band.median[-1]), 1)
    ('exact', 3.0)
    """
    k = check_count("k", k)
    if check_count("n", n) < k + 2:
        raise DataError(f"Too few rows: an envelope for k = {k} needs n >= {k + 2}; got {n}.")
    runner = make_runner(rng, workers, progress)
    return build_envelope(int(n), k, method, as_reference(reference), alpha, n_sim, runner)[0]


def build_envelope(
    n: int,
    k: int,
    method: str,
    reference: Reference,
    alpha: float,
    n_sim: int | None,
    runner: Runner,
) -> tuple[Envelope, Bands]:
    """Return an envelope and the bands behind it, from the cache where they are there."""
    alpha = check_between("alpha", alpha, 0, 1)
    size = check_n_sim(n_sim, _DEFAULT_SAMPLES, alpha)
    method = _choose_method(check_choice("method", method, METHODS), n, k, reference, size)
    # The caller's sampler may depend on state that no key could see.
    key = (
        None
        if isinstance(reference, Custom)
        else (n, k, method, reference, alpha, size, runner.seed)
    )
    bands = _cache.get(key, partial(_simulate, n, k, method, reference, alpha, size, runner))
    closed_form = isinstance(reference, Normal) and alpha <= _MOST_BONFERRONI_ALPHA
    cutoff = marginal_cutoff(n, k, alpha / n) if closed_form else bands.largest
    result = Envelope(
        lower=bands.lower,
        median=bands.median,
        upper=bands.upper,
        simultaneous_lower=bands.simultaneous_lower,
        simultaneous_upper=bands.simultaneous_upper,
        cutoff=cutoff,
        null_distribution=bands.null,
        method=method,
        reference=str(reference),
        estimator="classical",
        n=n,
        k=k,
        alpha=alpha,
        n_sim=size,
    )
    return result, bands


def _choose_method(method: str, n: int, k: int, reference: Reference, n_sim: int) -> str:
    normal = isinstance(reference, Normal)
    if method not in ("auto", "exact") and not normal:
        raise ValueError(
            f"method={method!r} assumes the normal reference, not {reference}. Use method='exact'."
        )
    if method != "auto":
        return method
    if not normal or n * k * (1 + k / 50) * n_sim <= _MOST_EXACT_WORK * _DEFAULT_SAMPLES:
        return "exact"
    return "dtype-beta" if n <= _MOST_SIMULATED_ROWS else "analytic"


def _simulate(
    n: int, k: int, method: str, reference: Reference, alpha: float, n_sim: int, runner: Runner
) -> Bands:
    grid = rank_grid(n)
    if method == "analytic":
        curves = analytic_curves(n, k, grid, n_sim, runner.stream(0))
        quantiles = partial(analytic_quantiles, n, k, grid)
        return make_bands(curves, grid, n, alpha, runner.stream(1), quantiles=quantiles)
    draw = partial(_exact_squares, reference) if method == "exact" else APPROXIMATIONS[method]
    curves = runner.stream(0).simulate(
        partial(_ordered_distances, draw, k, n, grid),
        n_sim,
        numbers=n * k if method == "exact" else n,
        title="Simulating the envelope",
    )
    return make_bands(curves, grid, n, alpha, runner.stream(1))


def _ordered_distances(
    draw: Callable[[np.random.Generator, int, int, int], Array],
    k: int,
    n: int,
    grid: Positions,
    rng: np.random.Generator,
    size: int,
) -> Array:
    squares = draw(rng, size, k, n)
    squares.sort(axis=1)
    return np.sqrt(squares[:, grid] if len(grid) < n else squares)


def _exact_squares(
    reference: Reference, rng: np.random.Generator, size: int, k: int, n: int
) -> Array:
    """Draw samples and measure them. Singular ones, which real data cannot be, are redrawn."""
    squares = classical_squares(reference._draw(rng, size, k, n))
    for _ in range(_MOST_REDRAWS):
        singular = np.flatnonzero(np.isnan(squares[:, 0]))
        if not len(singular):
            return squares
        squares[singular] = classical_squares(reference._draw(rng, len(singular), k, n))
    raise ValueError(f"`reference` ({reference}) draws samples with constant or collinear columns.")
