"""Robust variance, column by column."""

from functools import lru_cache

import numpy as np
import pandas as pd
from scipy import special

from .._core.arguments import check_between, check_choice, one_of
from .._core.batching import blocks
from .._core.docstrings import documented
from .._core.errors import named, warn
from .._core.table import prepare
from .._core.types import Array, Columns, Data, NanPolicy, Rows, Variable
from .._core.usable import suggesting_columns
from ._help import ESTIMATOR
from ._order import middle, trimmed_count, winsorize
from ._scales import NORMAL_MAD, mad
from ._unbiasing import simulated_mean

VARIANCES = ("trimmed", "winsorized", "pairwise", "mad")

MOST_PAIRED_VALUES = 1000  # half a million pairs
_MOST_SIMULATED_ROWS = 500  # past this the bias falls as 1/n
_MOST_SIMULATED_PAIRED_ROWS = 60  # the same, where a sample costs n squared


@documented(ESTIMATOR)
@suggesting_columns(varying=False, independent=False)
def robust_variance(
    data: Data,
    *,
    estimator: str | None = None,
    trim: float | None = None,
    consistent: bool = True,
    columns: Columns = None,
    labels: Variable = None,
    exclude: Rows = None,
    nan_policy: NanPolicy = "omit",
    method: str = "trimmed",
) -> "pd.Series[float]":
    """Estimate the variance of each column in a way that a few wild values cannot inflate.

    Parameters
    ----------
    {data}
    estimator : str, default "trimmed"
        "trimmed" or "winsorized", the variance with floor(trim n) values at each end left out or
        pulled in; "pairwise", half the slope of the lower part of a chi-square plot of the squared
        differences of all pairs (see `pairwise_differences`); or "mad", the squared median
        absolute deviation.
    trim : float, optional
        The share at each end, by default 0.1. For "pairwise", the share of the largest
        differences to leave out, by default 0.5.
    consistent : bool
        Whether to rescale the result to estimate the variance of normal data. All but "mad" are
        then also unbiased in small samples.
    {columns, labels, exclude, nan_policy, method}

    Returns
    -------
    pandas.Series
        One value for each column. A column with so many ties that this is 0 gives a warning.

    See Also
    --------
    plot_pairwise_differences : Draws the squared differences on a chi-square plot.
    robust_location : A robust centre for each column.
    robust_covariance : Robust location and covariance.

    References
    ----------
    {gnanadesikan1972}

    Examples
    --------
    >>> rv.robust_variance({"x": [1, 2, 3, 4, 100]}, estimator="mad").round(3).to_dict()
    {'x': 2.198}
    """
    method = one_of(("estimator", "method"), estimator, method, "trimmed")
    trim = check_trim(check_choice("estimator", method, VARIANCES), trim)
    table = prepare(data, columns=columns, labels=labels, exclude=exclude, nan_policy=nan_policy)
    table.require_rows(least_rows(method, trim, table.n), "a robust variance")
    ordered = np.sort(table.values.T)
    variances = (variance if consistent else raw_variance)(ordered, method, trim)
    if not variances.all():
        warn(
            "doubt",
            f"The {method} variance is 0 in {named('column', table.columns[variances == 0])}, "
            "because most values there are equal.",
        )
    return table.by_column(variances, "variance")


def check_trim(method: str, trim: float | None) -> float:
    """Return the caller's `trim=` for a variance, or the method's default."""
    if trim is None:
        return 0.5 if method == "pairwise" else 0.1
    return check_between("trim", trim, 0, 1 if method == "pairwise" else 0.5, "[)")


def least_rows(method: str, trim: float, n: int) -> int:
    """Return how many rows leave two after trimming as n rows would be trimmed."""
    return 2 + 2 * trimmed_count(n, trim) * (method in ("trimmed", "winsorized"))


def variance(ordered: Array, method: str, trim: float) -> Array:
    """Return a variance along the last, sorted axis, scaled for the normal."""
    return raw_variance(ordered, method, trim) / _normal_value(method, trim, ordered.shape[-1])


def raw_variance(ordered: Array, method: str, trim: float) -> Array:
    """Return a variance along the last, sorted axis, without a consistency factor."""
    n = ordered.shape[-1]
    variances: Array
    if method == "mad":
        variances = mad(ordered) ** 2
    elif method == "pairwise":
        rows = ordered.reshape(-1, n)
        quantiles = pair_quantiles(n, trim)
        parts = (rows[part] for part in blocks(len(rows), 2 * len(quantiles)))
        slopes = [squared_differences(x)[:, : len(quantiles)] @ quantiles for x in parts]
        variances = np.concatenate(slopes).reshape(ordered.shape[:-1]) / (2 * quantiles @ quantiles)
    else:
        centered = ordered - middle(ordered)[..., None]
        cut = trimmed_count(n, trim)
        kept = centered[..., cut : n - cut] if method == "trimmed" else winsorize(centered, trim)
        variances = kept.var(axis=-1, ddof=1)
    return variances


def squared_differences(ordered: Array) -> Array:
    """Return the sorted squared differences of all pairs, or of evenly spaced order statistics."""
    n = ordered.shape[-1]
    if n > MOST_PAIRED_VALUES:
        places = (np.arange(MOST_PAIRED_VALUES) + 0.5) * n / MOST_PAIRED_VALUES
        ordered = ordered[..., places.astype(np.intp)]
    i, j = np.triu_indices(ordered.shape[-1], 1)
    return np.sort((ordered.take(j, axis=-1) - ordered.take(i, axis=-1)) ** 2)


@lru_cache(maxsize=4)
def pair_quantiles(n: int, trim: float) -> Array:
    """Return the chi-square(1) quantiles that the kept squared differences are plotted against."""
    n = min(n, MOST_PAIRED_VALUES)
    pairs = n * (n - 1) // 2
    kept = max(1, pairs - trimmed_count(pairs, trim))
    quantiles: Array = special.ndtri(0.5 + (np.arange(kept) + 0.5) / pairs / 2) ** 2
    return quantiles


@lru_cache(maxsize=256)
def _normal_value(method: str, trim: float, n: int) -> float:
    """Return the mean of the raw variance in standard normal samples of n."""
    if method == "mad":  # its median's low bias and its square's high bias nearly cancel
        return NORMAL_MAD**2
    if method != "pairwise" and not trimmed_count(n, trim):
        return 1.0
    most = _MOST_SIMULATED_PAIRED_ROWS if method == "pairwise" else _MOST_SIMULATED_ROWS
    if n <= most:
        numbers = n * n // 2 if method == "pairwise" else n
        n_sim = (8_000_000 if method == "pairwise" else 2_000_000) // numbers
        return simulated_mean(
            lambda samples, _: raw_variance(np.sort(samples), method, trim), n, 1, n_sim, numbers
        )
    if method == "pairwise":
        excess = (_normal_value(method, trim, most) - 1) * most / n
        if n <= MOST_PAIRED_VALUES:
            return 1 + excess
        scores = special.ndtri((np.arange(MOST_PAIRED_VALUES) + 0.5) / MOST_PAIRED_VALUES)
        spacing = float(raw_variance(scores, method, trim)) - 1  # the bias of even spacing
        return 1 + excess + spacing * (1 - MOST_PAIRED_VALUES / n)
    excess = _normal_value(method, trim, most) / _limit(method, trim, most) - 1
    return _limit(method, trim, n) * (1 + excess * most / n)


def _limit(method: str, trim: float, n: int) -> float:
    """Return the trimmed or Winsorized variance of the normal, cut by the same share as n rows."""
    share = trimmed_count(n, trim) / n
    if not share:
        return 1.0
    edge = float(special.ndtri(1 - share))
    inside = float(special.gammainc(1.5, edge**2 / 2))
    return inside / (1 - 2 * share) if method == "trimmed" else inside + 2 * share * edge**2
