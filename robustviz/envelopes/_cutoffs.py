"""Cutoffs that clean normal rows pass at a stated rate, for the actual n, k and metric.

Normal samples are simulated and measured by the same metric. Their distances are compared with
chi-square quantiles, and the log of that ratio is what is smoothed, extended into the far tail,
and scaled to larger n. For the MCD at common sizes the simulations are stored.
"""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy import special

from .._core.batching import Runner
from .._core.cache import BoundedCache
from .._core.table import Table
from .._core.types import Array
from ..distances._metrics import Classical, Metric, Robust
from ..estimates._mcd import MCD
from ..estimates._ogk import OGK
from ..estimates._scales import robust_standardize
from ..estimates._table_fit import with_units
from ._approximations import marginal_cutoff
from ._mcd_table import ROW_TAILS, SAMPLE_TAILS, stored_ratios
from ._references import CorrelatedNormal, Normal, Reference
from ._simulation import measured, simulate_distances

_SEED = 1990  # fixed, so that a cutoff is a constant of its method
_SECONDS = 1.3  # what a first call may spend
_LEAST_ROWS = 10_000
_MOST_ROWS = 400_000
_LEAST_FAMILIES = 200  # samples, to place the largest distance
_ENOUGH_BEYOND = 50  # values, for a quantile to be read directly
_GROSS = 2  # times the squared distance that one clean row reaches
_STANDARD = Normal()
_BULK_TAILS = (0.99, 0.9, 0.7, 0.5, 0.35)  # A short simulation places these well enough.

_cache: BoundedCache[Array] = BoundedCache(2**26, lambda curves: curves.nbytes)


def null_model(metric: Metric, table: Table, runner: Runner) -> tuple[Metric, Reference]:
    """Return the metric and the normal distribution to simulate for a table.

    Two metrics depend much on the correlations, so they get those of the table's own bulk.
    """
    if metric.name not in ("projection", "sum-difference-raw") or table.k == 1:
        return metric, Normal()
    values, _, units = robust_standardize(table.values.T)
    squares = runner.once(OGK().fit, values[None]).squares(values[None])[0]
    gross = squares > max(_GROSS * _chi2(table.k, 1 / table.n), np.quantile(squares, 0.6))
    covariance = np.cov(values[:, ~gross])
    spreads = np.sqrt(np.diag(covariance)) + 1e-100
    variances, axes = np.linalg.eigh(covariance / np.outer(spreads, spreads))
    root = axes * np.sqrt(np.maximum(variances, 1e-8))
    if isinstance(metric, Robust):
        metric = replace(metric, estimator=with_units(metric.estimator, units))
    return metric, CorrelatedNormal(tuple(map(tuple, root)))


def cutoff(
    metric: Metric,
    n: int,
    k: int,
    alpha: float,
    familywise: bool,
    runner: Runner,
    reference: Reference = _STANDARD,
) -> float:
    """Return the distance that a share alpha of rows pass, or familywise of samples."""
    tail = float(_per_row(alpha, n)) if familywise else alpha
    if isinstance(metric, Classical):
        return marginal_cutoff(n, k, alpha / n if familywise and alpha <= 0.1 else tail)

    size = _simulated_rows(n, k)
    # With many rows for each column, rows pass the cutoff nearly independently.
    by_sample = familywise and n < max(500, 50 * k)
    ratio = _stored_ratio(metric, size, k, tail, by_sample)
    if ratio is None:
        least = _LEAST_FAMILIES if by_sample else 10
        curves = _null_curves(metric, reference, size, k, least, runner)
        if by_sample:
            return familywise_cutoff(curves, k, alpha)
        ratio = log_ratio(curves.ravel(), k, tail, 1, fitted_share=0.03)
    return float(np.sqrt(_chi2(k, tail) * np.exp(ratio * (size / n) ** metric.convergence)))


def row_pvalues(
    squares: Array, metric: Metric, k: int, alpha: float, runner: Runner, reference: Reference
) -> Array:
    """Return the share of clean normal rows that lie farther out than each row of a sample.

    This is `cutoff` turned round, so a p-value is under `alpha` exactly past that rate's cutoff.
    """
    n = len(squares)
    if isinstance(metric, Classical):
        shares = np.minimum(squares / (n - 1), 1)
        return np.asarray(special.betaincc(k / 2, (n - k - 1) / 2, shares))
    size = _simulated_rows(n, k)
    bulk = _null_curves(metric, reference, size, k, 10, runner, seconds=0).ravel()
    shrinkage = (size / n) ** metric.convergence
    limits = {
        tail: _chi2(k, tail) * np.exp(log_ratio(bulk, k, tail, 1, fitted_share=0.03) * shrinkage)
        for tail in _BULK_TAILS
    }
    for tail in (*ROW_TAILS, alpha):
        limits[tail] = np.array(cutoff(metric, n, k, tail, False, runner, reference) ** 2)
    # Simulation error can put a near neighbour of alpha on the wrong side of its cutoff.
    in_order = [t for t in limits if t == alpha or (limits[t] - limits[alpha]) * (alpha - t) > 0]
    tails = np.sort(in_order)[::-1]
    observed = np.maximum.accumulate([0, *(limits[tail] for tail in tails)])
    nominal = np.append(0, _chi2(k, tails))
    # Past the last cutoff nothing is known, so a p-value there is that cutoff's, as a bound.
    quantiles = np.interp(squares, observed, nominal)
    return np.asarray(special.chdtrc(k, quantiles))


def _simulated_rows(n: int, k: int) -> int:
    return min(n, max(2000, 50 * k))


def familywise_cutoff(distances: Array, k: int, alpha: float) -> float:
    """Return the 1 - alpha point of the largest distance, from simulated samples (n_sim, n)."""
    n_sim, n = distances.shape
    if not n_sim:  # every sample was singular, as the data will have been
        return np.inf
    tail = float(_per_row(alpha, n))
    if n_sim >= _LEAST_FAMILIES // 2:
        ratio = log_ratio(distances.max(axis=1), k, alpha, n, fitted_share=0.5)
    else:
        ratio = log_ratio(distances.ravel(), k, tail, 1, fitted_share=0.03)
    return float(np.sqrt(_chi2(k, tail) * np.exp(ratio)))


def _stored_ratio(metric: Metric, n: int, k: int, tail: float, by_sample: bool) -> float | None:
    """Return `log_ratio` at a row's rate `tail` from the MCD's table, if that holds it."""
    if not (isinstance(metric, Robust) and metric.estimator == MCD()):
        return None
    stored = stored_ratios(n, k)
    tails = _per_row(np.array(SAMPLE_TAILS), n) if by_sample else np.array(ROW_TAILS)
    if stored is None or not tails[-1] <= tail <= tails[0]:
        return None
    ratios = stored[1] if by_sample else stored[0]
    return float(np.interp(_chi2(k, tail), _chi2(k, tails), ratios))


def _null_curves(
    metric: Metric,
    reference: Reference,
    n: int,
    k: int,
    least: int,
    runner: Runner,
    seconds: float = _SECONDS,
) -> Array:
    metric = metric.for_clean_samples(n, k)
    seconds = seconds if reference == _STANDARD else 0  # no other table will share that one
    n_sim = int(max(min(seconds / metric.seconds(n, k), _MOST_ROWS / n), _LEAST_ROWS / n, least))
    simulate = partial(
        simulate_distances,
        measured(metric, reference),
        n,
        k,
        np.arange(n),
        n_sim,
        runner.reseeded((_SEED, n, k)),
        numbers=metric.numbers(n, k),
        title="Calibrating the cutoff",
    )
    return _cache.get((metric, reference, n, k, n_sim), simulate)


def _per_row(alpha: Array | float, rows: int) -> Array:
    """Return the rate for each of `rows` independent rows at which any passes with rate alpha."""
    return np.asarray(-np.expm1(np.log1p(-np.asarray(alpha)) / rows))


def _chi2(k: int, tail: Array | float) -> Array:
    quantile: Array = 2 * special.gammainccinv(k / 2, tail)
    return quantile


def log_ratio(distances: Array, k: int, tail: float, rows: int, fitted_share: float) -> float:
    """Return log(quantile^2 / chi-square quantile) for the largest of `rows` distances.

    Where too few simulated values lie beyond it, the ratio is read off a line in the chi-square
    quantile, which is its form for an F distribution to first order.
    """

    def nominal(tails: Array | float) -> Array:
        return _chi2(k, _per_row(tails, rows))

    def ratios(tails: Array | float) -> Array:
        observed = np.quantile(distances, 1 - np.asarray(tails), method="weibull")
        return np.asarray(np.log(observed**2 / nominal(tails)))

    if tail * len(distances) >= _ENOUGH_BEYOND:
        return float(ratios(tail))
    tails = np.geomspace(fitted_share, 3 / len(distances), 30)
    slope, intercept = np.polyfit(nominal(tails), ratios(tails), 1, w=tails**0.25)
    # A falling line must not be followed so far that the cutoff itself turns down.
    farthest = nominal(tail) if slope >= 0 else min(nominal(tail), nominal(tails[-1]))
    return float(intercept + slope * farthest)
