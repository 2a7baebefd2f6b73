"""The envelope of the ordered Mahalanobis distances under a reference distribution."""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._core.arguments import check_between, check_choice, check_count
from .._core.batching import Runner, make_runner
from .._core.cache import BoundedCache
from .._core.docstrings import documented
from .._core.errors import DataError
from .._core.pickles import public
from .._core.pvalues import check_n_sim
from .._core.results import Result, percent
from .._core.types import Array, Seed, Workers
from ..distances._metrics import Classical, Metric, make_metric
from ..estimates._help import ESTIMATOR
from ._analytic import analytic_curves, analytic_quantiles
from ._approximations import APPROXIMATIONS, marginal_cutoff
from ._bands import Bands, make_bands
from ._ranks import rank_grid
from ._references import Custom, Normal, Reference, as_reference
from ._rounding import RoundedNormal
from ._simulation import measured, simulate_distances

METHODS = ("auto", "exact", *APPROXIMATIONS, "analytic")

_DEFAULT_SAMPLES = 10_000  # puts a 5% level within about 0.002
_MANY_ROWS = 100_000
_MANY_ROWS_SAMPLES = 2000  # a level within 0.005; more outlast the distances
_EXACT_SECONDS = 0.6  # by the metrics' own estimates, so that no choice depends on the machine
_ROBUST_SECONDS = 3.0  # about as long as a user waits for a plot
_MOST_SIMULATED_ROWS = 600  # past this the closed form is as accurate
_MOST_BONFERRONI_ALPHA = 0.1  # up to here the bound is closer than 10,000 samples would be

_cache: BoundedCache[Bands] = BoundedCache(2**28, Bands.nbytes)


@public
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
        The settings that the analysis was run with.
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


@documented(ESTIMATOR)
def envelope(
    n: int,
    k: int,
    *,
    method: str = "auto",
    reference: object = "normal",
    alpha: float = 0.05,
    n_sim: int | None = None,
    estimator: str = "classical",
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
        The number of simulated samples, by default 10,000, or past 100,000 rows 2,000; for a robust
        estimator, as many as take about three seconds, from 200 to 10,000.
    {estimator}
        Or "projection": the skipped mean's outlyingness, rescaled to match the Mahalanobis distance
        in large normal samples. Every simulated sample is measured by the estimator,
        so with a robust one the method is "exact".
    {rng, workers, progress}

    Returns
    -------
    Envelope

    See Also
    --------
    omd : Tests the ordered Mahalanobis distances against their envelope.
    plot_omd : Draws the ordered distances in their envelope.
    compare_approximations : Measures approximate envelopes against the exact one.

    References
    ----------
    {omd_paper}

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
    problem = Problem(int(n), k, make_metric(estimator), as_reference(reference))
    return build_envelope(problem, method, alpha, n_sim, runner)[0]


class Problem(NamedTuple):
    """What an envelope is the envelope of."""

    n: int
    k: int
    metric: Metric
    reference: Reference

    @property
    def standard(self) -> bool:
        """Whether it is of classical distances in normal samples, as approximations assume."""
        return isinstance(self.metric, Classical) and isinstance(self.reference, Normal)


def build_envelope(
    problem: Problem, method: str, alpha: float, n_sim: int | None, runner: Runner
) -> tuple[Envelope, Bands]:
    """Return an envelope and the bands behind it, from the cache where they are there."""
    n, k, metric, reference = problem
    alpha = check_between("alpha", alpha, 0, 1)
    affordable = np.clip(_ROBUST_SECONDS / metric.seconds(n, k), 200, _DEFAULT_SAMPLES)
    default = _DEFAULT_SAMPLES if isinstance(metric, Classical) else int(round(affordable, -2))
    if problem.standard and n > _MANY_ROWS:
        default = _MANY_ROWS_SAMPLES
    size = check_n_sim(n_sim, default, alpha)
    method = _choose_method(check_choice("method", method, METHODS), problem, size)
    # The caller's sampler may depend on state that no key could see.
    key = None if isinstance(reference, Custom) else (problem, method, alpha, size, runner.seed)
    bands = _cache.get(key, partial(_simulate, problem, method, alpha, size, runner))
    is_normal = isinstance(reference, Normal | RoundedNormal)
    closed_form = isinstance(metric, Classical) and is_normal and alpha <= _MOST_BONFERRONI_ALPHA
    cutoff = marginal_cutoff(n, k, alpha / n) if closed_form else bands.largest
    if isinstance(reference, RoundedNormal):
        # Between nearly collinear columns, rounding alone can put a row far out.
        cutoff = max(cutoff, bands.largest)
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
        estimator=metric.name,
        n=n,
        k=k,
        alpha=alpha,
        n_sim=size,
    )
    return result, bands


def _choose_method(method: str, problem: Problem, n_sim: int) -> str:
    n, k, metric, reference = problem
    if method not in ("auto", "exact") and not problem.standard:
        raise ValueError(
            f"method={method!r} assumes the normal reference and classical distances, not the "
            f"{reference} reference and {metric.name} distances. Use method='exact'."
        )
    if method != "auto":
        return method
    if not problem.standard or metric.seconds(n, k) * n_sim <= _EXACT_SECONDS:
        return "exact"
    return "dtype-beta" if n <= _MOST_SIMULATED_ROWS else "analytic"


def _simulate(problem: Problem, method: str, alpha: float, n_sim: int, runner: Runner) -> Bands:
    n, k, metric, reference = problem
    grid = rank_grid(n)
    if method == "analytic":
        curves = analytic_curves(n, k, grid, n_sim, runner.stream(0))
        quantiles = partial(analytic_quantiles, n, k, grid)
        return make_bands(curves, grid, n, alpha, runner.stream(1), quantiles=quantiles)
    draw = measured(metric, reference) if method == "exact" else APPROXIMATIONS[method]
    numbers = metric.numbers(n, k) if method == "exact" else n
    curves = simulate_distances(
        draw, n, k, grid, n_sim, runner.stream(0), numbers=numbers, title="Simulating the envelope"
    )
    return make_bands(curves, grid, n, alpha, runner.stream(1))
