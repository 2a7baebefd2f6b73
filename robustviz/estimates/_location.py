"""Robust location, column by column."""

import numpy as np
import pandas as pd
from scipy import special

from .._core.arguments import check_between, check_choice, one_of
from .._core.table import prepare
from .._core.types import Array, Columns, Data, NanPolicy, Rows, Variable
from ._hodges_lehmann import hodges_lehmann
from ._order import middle, spread, trimmed_count, winsorize

LOCATIONS = ("median", "trimmed", "winsorized", "hodges-lehmann", "harrell-davis", "huber")

HUBER_BEND = 1.345  # 95% efficiency at the normal


def robust_location(
    data: Data,
    *,
    estimator: str | None = None,
    trim: float = 0.2,
    columns: Columns = None,
    labels: Variable = None,
    exclude: Rows = None,
    nan_policy: NanPolicy = "omit",
    method: str = "trimmed",
) -> "pd.Series[float]":
    """Estimate the centre of each column in a way that a few wild values cannot move far.

    Parameters
    ----------
    data : table
        An array, nested list, mapping, or pandas or polars frame. Rows are observations.
    estimator : str, default "trimmed"
        "median"; "trimmed", the mean without the floor(trim n) values at each end; "winsorized",
        with those values pulled in; "hodges-lehmann", the median of (x_i + x_j)/2 over i <= j;
        "harrell-davis", a Beta-weighted mean of the order statistics; or "huber", the M-estimate
        that bends at 1.345 normalised MADs.
        `method` is another name for it.
    trim : float
        The share at each end, from 0 to under 0.5, for "trimmed" and "winsorized".
    columns, labels, exclude, nan_policy
        Which columns and rows to use; see `omd`.

    Returns
    -------
    pandas.Series
        One value for each column.

    Examples
    --------
    >>> rv.robust_location({"x": [1, 2, 3, 4, 100]}, estimator="hodges-lehmann").to_dict()
    {'x': 3.0}
    """
    method = one_of(("estimator", "method"), estimator, method, "trimmed")
    check_choice("estimator", method, LOCATIONS)
    trim = check_between("trim", trim, 0, 0.5, "[)")
    table = prepare(data, columns=columns, labels=labels, exclude=exclude, nan_policy=nan_policy)
    return table.by_column(locate(np.sort(table.values.T), method, trim), "location")


def locate(ordered: Array, method: str, trim: float = 0.2) -> Array:
    """Return a location along the last, sorted axis."""
    median, n = middle(ordered), ordered.shape[-1]
    if method == "median":
        return median
    centered = ordered - median[..., None]
    shift: Array
    if method == "trimmed":
        cut = trimmed_count(n, trim)
        shift = centered[..., cut : n - cut].mean(axis=-1)
    elif method == "winsorized":
        shift = winsorize(centered, trim).mean(axis=-1)
    elif method == "hodges-lehmann":
        shift = hodges_lehmann(centered)
    elif method == "harrell-davis":
        shift = centered @ harrell_davis_weights(n)
    else:
        shift = _huber(centered)
    return median + shift


def harrell_davis_weights(n: int, quantile: float = 0.5) -> Array:
    """Return the weight of each order statistic in the Harrell-Davis quantile."""
    a, b = (n + 1) * quantile, (n + 1) * (1 - quantile)
    return np.diff(special.betainc(a, b, np.arange(n + 1) / n))


def _huber(centered: Array) -> Array:
    """Solve sum(clip(x - m, -c, c)) = 0 by Newton's method, which is exact on each piece."""
    bend = HUBER_BEND * spread(centered)[..., None]
    shift = np.zeros_like(bend)
    for _ in range(100):
        residuals = centered - shift
        inside = np.maximum((np.abs(residuals) <= bend).sum(axis=-1, keepdims=True), 1)
        step = np.clip(residuals, -bend, bend).sum(axis=-1, keepdims=True) / inside
        shift += step
        if (np.abs(step) <= 1e-13 * bend).all():
            break
    return shift[..., 0]
