"""The public probability plots: from the caller's values, or model, to their analysis."""

from typing import Any

import numpy as np
import pandas as pd

from .._core.batching import make_runner
from .._core.docstrings import documented
from .._core.errors import DataError, count, listing, named
from .._core.frames import is_model, is_name
from .._core.models import read_model
from .._core.scaling import require_varying
from .._core.table import Table, prepare
from .._core.types import Columns, Data, Mask, NanPolicy, Rows, Seed, Variable
from .._core.usable import suggesting_columns
from ._analysis import LEAST_VALUES, fit_values, judge
from ._families import BETA, HALF_NORMAL, NORMAL
from ._fit import LEAST_FOR_RARE_SHAPES
from ._laws import Law, as_law
from ._result import ProbabilityResult
from ._studentized import studentized_residuals

_LEAST_FAILURES = 3  # Two would lie on the line of any law that has a shape and a scale.


@documented()
def gamma_probability(
    values: Data,
    *,
    shape: float | None = None,
    censored: Variable = None,
    smallest: int | None = None,
    alpha: float = 0.05,
    n_sim: int | None = None,
    columns: Columns = None,
    labels: Variable = None,
    exclude: Rows = None,
    nan_policy: NanPolicy = "omit",
    rng: Seed = 0,
) -> ProbabilityResult:
    """Compare non-negative values, such as squared distances, with a gamma distribution.

    The line is the maximum likelihood fit to the smallest values, taken as the smallest of all n
    (type II censoring), so that large outliers cannot bend it. A value that is far too low is
    likewise only counted. A rounded value stands for its interval, and a zero for a value too
    small to record.

    Parameters
    ----------
    values : vector or table
        The values, or a table from which `columns` picks one column.
    shape : float, optional
        The shape, if it is known: k/2 for squared distances in k columns. Only large values are
        then flagged.
    censored : column name or vector, optional
        True where the value is known only to be at least this, as for a survivor of a life test.
        Such rows inform the fit and the plotting positions, and are not drawn or flagged.
    smallest : int, optional
        How many values the line is fitted to; by default the smallest 80%, or all if some are
        censored.
    alpha : float
        What each band leaves out, and the share of gamma samples in which any value is flagged.
    n_sim : int, optional
        The number of samples that are simulated and refitted for the bands, by default 4,000.
    {columns, labels, exclude, nan_policy, rng}

    Returns
    -------
    ProbabilityResult

    See Also
    --------
    plot_gamma : Draws a gamma probability plot.
    probability : Compares values with any distribution.

    References
    ----------
    {gnanadesikan1972}

    Examples
    --------
    >>> squares = rv.mahalanobis(rv.datasets.load("hbk"), columns=["X1", "X2", "X3"]) ** 2
    >>> result = rv.gamma_probability(squares, smallest=50)
    >>> round(result.shape, 2), result.flagged.tolist()
    (1.95, [13])
    """
    return probability(
        values, distribution="gamma", shape=shape, censored=censored, smallest=smallest,
        alpha=alpha, n_sim=n_sim, columns=columns, labels=labels, exclude=exclude,
        nan_policy=nan_policy, rng=rng,
    )  # fmt: skip


@documented(gamma_probability)
@suggesting_columns(exactly=1, least_rows=LEAST_VALUES)
def probability(
    values: Data,
    *,
    distribution: Any = "normal",
    shape: Any = None,
    censored: Variable = None,
    smallest: int | None = None,
    alpha: float = 0.05,
    n_sim: int | None = None,
    columns: Columns = None,
    labels: Variable = None,
    exclude: Rows = None,
    nan_policy: NanPolicy = "omit",
    rng: Seed = 0,
) -> ProbabilityResult:
    """Compare values with a distribution, and flag those that are too extreme for it.

    The line is a maximum likelihood fit, in which the values at the ends are only counted. A
    rounded value stands for its interval, and a zero for a positive value too small to record.
    Values are flagged at both ends, except against the distributions of squared distances:
    "half-normal", "chi2", "f", and "gamma" with a known shape.

    Parameters
    ----------
    values : vector, table or fitted model
        The values, or a table from which `columns` picks one column. Of a fitted statsmodels
        least-squares model, the externally studentized residuals are taken; on a normal or
        half-normal plot their bands are simulated with the model's own design.
    distribution : str or scipy distribution
        "normal", "half-normal" (of the absolute values), "lognormal", "weibull", "exponential",
        "uniform", "gamma", "chi2", "beta", "f", or any other continuous distribution of
        `scipy.stats`, by name or frozen. Shape, location and scale are fitted, and the bands allow
        for it. But a distribution of positive values starts at 0, "beta" lies from 0 to 1, and a
        frozen one keeps what it was given: ``stats.t(5)`` has its location and scale fitted, and
        ``stats.norm(100, 15)`` nothing.
    shape : float or sequence, optional
        The shape parameters in scipy's order, such as the degrees of freedom or Beta's (a, b).
        If omitted they are estimated.
    {censored}
    smallest : int, optional
        How many values the line is fitted to, by default 80%: the smallest for "half-normal",
        "gamma", "chi2" and "f", and otherwise the central ones. All are used if some are censored,
        or to find a shape other than the gamma's, lognormal's or Weibull's.
    alpha : float
        What each band leaves out, and the share of samples from the distribution in which any
        value is flagged.
    {n_sim, columns, labels, exclude, nan_policy, rng}

    Returns
    -------
    ProbabilityResult

    See Also
    --------
    plot_probability : Draws any probability plot.
    gamma_probability : Compares values with a gamma distribution.

    References
    ----------
    {gnanadesikan1972}

    Examples
    --------
    >>> rv.probability(rv.datasets.load("stars")["log.Te"]).flagged.tolist()
    [10, 19, 29, 33]
    >>> weights = rv.datasets.load("cats")["Hwt"]
    >>> rv.probability(weights, distribution="lognormal").pvalue > 0.05
    True
    """
    law = as_law(distribution, shape)
    absolute = isinstance(distribution, str) and distribution.lower() == "half-normal"
    runner = make_runner(rng)
    residuals = None
    if is_model(values):
        if columns is not None or censored is not None:
            raise TypeError(
                "A fitted model has one set of residuals, so `columns` and `censored` cannot apply."
            )
        model = read_model(values)
        table = model.table(labels, exclude, nan_policy)
        table, series, draw = studentized_residuals(table, model.intercept, absolute)
        residuals = draw if law.family in (NORMAL, HALF_NORMAL) and law.scale is None else None
    else:
        table = prepare(
            values,
            columns=columns,
            labels=labels,
            exclude=exclude,
            nan_policy=nan_policy,
            required=[censored] if censored is not None and is_name(censored) else [],
        )
        table.require_columns(1, "a probability plot")
        column = table.values[:, 0]
        series = table.by_row(np.abs(column) if absolute else column, table.columns[0])
    table.require_rows(LEAST_VALUES, "a probability plot")
    if law.has_rare_shape and law.family is not BETA:
        table.require_rows(LEAST_FOR_RARE_SHAPES, f"estimating the shape of {law.family.name!r}")
    survivors = None if censored is None else _survivors(table, censored)
    require_varying(table)
    _require_support(series, law)
    fitted = fit_values(table, series, law, smallest, survivors)
    return judge(fitted, alpha, runner, n_sim, residuals)


def _survivors(table: Table, censored: Variable) -> Mask:
    """Read `censored=` as a mask over the table's rows."""
    marks = table.variable(censored, "censored")
    is_unclear = ~marks.astype(object).isin([0, 1]).to_numpy()
    if is_unclear.any():
        raise DataError(
            "`censored` must be True or 1 where a value is censored, and False or 0 elsewhere, but "
            f"has {listing(list(marks[is_unclear].unique()), 3)} in "
            f"{named('row', table.labels[is_unclear])}. Pass a comparison, such as "
            "`data['status'] == 'alive'`."
        )
    survivors: Mask = marks.to_numpy(dtype=bool)
    failures = int(np.count_nonzero(~survivors))
    if failures < _LEAST_FAILURES:
        raise DataError(
            f"A probability plot needs {_LEAST_FAILURES} values that are not censored, and "
            f"`censored` leaves {failures} of {count(table.n, 'row')}. It must be true for the "
            "survivors, not for the failures."
        )
    return survivors


def _require_support(values: "pd.Series[float]", law: Law) -> None:
    """Refuse values beyond a bound that is not fitted."""
    if not law.is_positive:
        return
    assert law.location is not None
    is_share = law.family is BETA and law.scale is not None
    highest = law.location + (law.scale or 1) if is_share else np.inf
    outside = ((values < law.location) | (values > highest)).to_numpy()
    if not outside.any():
        return
    span = f"no values below {law.location:g}" if law.location else "no negative values"
    span = f"values from {law.location:g} to {highest:g}" if is_share else span
    raise DataError(
        f"A {law.family.title} plot takes {span}, but {named('column', [values.name])} has "
        f"{listing(list(values[outside]), 3)} in {named('row', values.index[outside])}. Transform "
        "the values, pass a frozen distribution with its own `loc`, or use a normal plot."
    )
