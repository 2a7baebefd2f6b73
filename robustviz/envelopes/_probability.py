"""Probability plots of independent values, with bands that allow for the fitted line."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .._core.arguments import check_between, check_count
from .._core.batching import Runner, make_runner
from .._core.cache import BoundedCache
from .._core.docstrings import documented
from .._core.errors import DataError, listing, named
from .._core.frames import is_model
from .._core.models import read_model
from .._core.pvalues import check_n_sim, critical_value
from .._core.scaling import require_varying
from .._core.table import Table, prepare
from .._core.types import Array, Columns, Data, NanPolicy, Rows, Seed, Variable
from .._core.usable import suggesting_columns
from ._bands import Bands, make_bands
from ._families import Family, as_family
from ._family_probability import family_probability
from ._laws import LAWS, Law
from ._line_fits import LineFit, Ordered, draw_ordered
from ._model_probability import residual_probability, studentized_residuals
from ._probability_result import (
    DEFAULT_SAMPLES,
    Null,
    ProbabilityResult,
    shape_of,
    simulated_bands,
)
from ._ranks import rank_grid
from ._rounding import rounded_line_test

LEAST_VALUES = 5  # fewer leave nothing beside the line's own

_FITTED_SHARE = 0.8  # so that a fifth may be outliers
_SHAPE_COUNTS = {"normal": 0, "half-normal": 0, "gamma": 1, "chi2": 1, "beta": 2, "f": 2}
_LAWS_IN_SCIPY = {"norm": "normal", "gamma": "gamma", "chi2": "chi2", "beta": "beta", "f": "f"}

_cache: BoundedCache[tuple[Bands, float]] = BoundedCache(2**27, lambda null: null[0].nbytes())


@documented()
def gamma_probability(
    values: Data,
    *,
    shape: float | None = None,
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
    (type II censoring), so that large outliers cannot bend it. Zeros count as values known only
    to lie below the least positive one.

    Parameters
    ----------
    values : vector or table
        The values, or a table from which `columns` picks one column.
    shape : float, optional
        The shape, if it is known: k/2 for squared distances in k columns.
    smallest : int, optional
        How many values the line is fitted to; by default the smallest 80%.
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
        values, distribution="gamma", shape=shape, smallest=smallest, alpha=alpha, n_sim=n_sim,
        columns=columns, labels=labels, exclude=exclude, nan_policy=nan_policy, rng=rng,
    )  # fmt: skip


@documented(gamma_probability)
@suggesting_columns(exactly=1, least_rows=LEAST_VALUES)
def probability(
    values: Data,
    *,
    distribution: Any = "normal",
    shape: Any = None,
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
    smallest : int, optional
        How many values the line is fitted to, by default 80%: the smallest for "half-normal",
        "gamma", "chi2" and "f", and otherwise the central ones. "beta" uses the moments of all,
        and the shape of another scipy distribution comes from the central 96%.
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
    law = _as_law(distribution, shape)
    runner = make_runner(rng)
    if is_model(values):
        if columns is not None:
            raise TypeError("A fitted model has one set of residuals, so `columns` cannot apply.")
        model = read_model(values)
        table = model.table(labels, exclude, nan_policy)
        table, series, draw = studentized_residuals(table, model.intercept)
        if isinstance(law, Law) and law.name in ("normal", "half-normal"):
            table.require_rows(LEAST_VALUES, "a probability plot")
            return residual_probability(table, series, law, draw, alpha, runner, smallest, n_sim)
    else:
        table = prepare(
            values, columns=columns, labels=labels, exclude=exclude, nan_policy=nan_policy
        )
        table.require_columns(1, "a probability plot")
        series = table.by_row(table.values[:, 0], table.columns[0])
    table.require_rows(LEAST_VALUES, "a probability plot")
    require_varying(table)
    if isinstance(law, Family):
        return family_probability(table, series, law, alpha, runner, smallest=smallest, n_sim=n_sim)
    column = series.to_numpy()
    column = np.abs(column) if law.name == "half-normal" else column
    outside = ((column < 0) & (law.name != "normal")) | ((column > 1) & (law.name == "beta"))
    if outside.any():
        span = "values from 0 to 1" if law.name == "beta" else "no negative values"
        raise DataError(
            f"A {law.name} plot takes {span}, but {named('column', [series.name])} has "
            f"{listing(list(column[outside]), 3)} in {named('row', table.labels[outside])}. "
            "Transform the values, or use a normal plot, the default of `probability`."
        )
    series = pd.Series(column, index=table.labels, name=series.name)
    return fit_probability(table, series, law, alpha, runner, smallest=smallest, n_sim=n_sim)


def fit_probability(
    table: Table,
    values: "pd.Series[float]",
    law: Law,
    alpha: float,
    runner: Runner,
    *,
    smallest: int | None = None,
    n_sim: int | None = None,
    null: Null | None = None,
) -> ProbabilityResult:
    """Fit the line to one value for each of a table's rows, and judge the values by its bands.

    Values that only resemble the law are judged against their own `null`, and none is flagged.
    """
    table.require_rows(LEAST_VALUES, "a probability plot")
    alpha = check_between("alpha", alpha, 0, 1)
    n = len(values)
    n_sim = check_n_sim(n_sim, DEFAULT_SAMPLES, alpha)
    ordered = np.sort(values.to_numpy())
    normal = law.name == "normal"
    origin = float(ordered[n // 2]) if normal else 0.0
    ordered -= origin
    zeros = 0 if normal else int(np.searchsorted(ordered, 0, "right"))
    how = LineFit(law, _fitted_count(ordered, law, smallest, zeros, values.name))
    line = how.fit(Ordered(ordered[None], np.arange(n), n), zeros)
    fitted = Law(law.name, tuple(float(np.squeeze(shape)) for shape in line.law.shapes))
    location = float(line.location[0, 0])
    scale = float(line.scale[0, 0])

    quantiles = fitted.plotting_quantiles(n)
    cutoff = np.inf
    if null is not None:
        _, fields = simulated_bands(ordered, null, alpha, runner)
    else:
        # The pivot hardly depends on an estimated shape, so nearby shapes share one simulation.
        near = np.exp(np.round(4 * np.log(np.clip(fitted.shapes, 0.1, 1000))) / 4)
        job = (how, law if law.shapes else Law(law.name, tuple(near)), n, alpha, n_sim, runner)
        bands, extreme = _cache.get((*job[:-1], runner.seed), partial(_null, *job))
        cutoff = scale * float(fitted.unpivot(np.array([extreme]))[0])
        rng = runner.stream(2).generator()
        pvalue, limits = rounded_line_test(ordered, zeros, how, line, bands, rng)
        fields = {name: origin + limit for name, limit in limits.items()}
        fields |= {"pvalue": pvalue, "n_sim": n_sim}
    return ProbabilityResult(
        values=values,
        distribution=str(fitted),
        shape=shape_of(fitted),
        location=origin + location,
        scale=scale,
        n_fitted=how.count,
        quantiles=quantiles,
        cutoff=cutoff,
        alpha=alpha,
        _marked=np.abs(values.to_numpy() - origin - location) > cutoff,
        _table=table,
        **fields,
    )


def _as_law(distribution: Any, shape: Any) -> Law | Family:
    """Return one of the laws that have a fit of their own, or else a scipy family."""
    if not (isinstance(distribution, str) and distribution in LAWS):
        family = as_family(distribution, shape)
        name = _LAWS_IN_SCIPY.get(family.name)
        usual_location = None if name in ("normal", "beta") else 0
        if name is None or family.scale is not None or family.location != usual_location:
            return family
        distribution = name
        shape = family.shapes or None
    wanted = _SHAPE_COUNTS[distribution]
    shapes = [] if shape is None else list(shape) if np.ndim(shape) else [shape]
    if distribution == "f" and not shapes:
        return as_family("f", None)
    if shapes and len(shapes) != wanted:
        takes = ("no", "one number as", "two numbers as")[wanted]
        raise ValueError(f"distribution={distribution!r} takes {takes} `shape`; got {shape!r}.")
    return Law(distribution, tuple(check_between("shape", each, 0, np.inf) for each in shapes))


def _fitted_count(ordered: Array, law: Law, smallest: int | None, zeros: int, name: Any) -> int:
    """Return how many values the line is fitted to: by default, enough to get past any ties."""
    n = len(ordered)
    count = int(np.ceil(_FITTED_SHARE * n)) if smallest is None else smallest
    count = n if law.name == "beta" else check_count("smallest", count, 3, n)

    def varies(count: int) -> bool:
        cut = (n - count) // 2
        kept = ordered[cut : n - cut] if law.name == "normal" else ordered[zeros:count]
        return bool(len(kept) and kept[-1] - kept[0] > 1e-10 * abs(kept[-1]))

    while smallest is None and count < n and not varies(count):
        count += (n - count + 1) // 2
    if not varies(count):
        raise DataError(
            f"The {count:,} values of {listing([name])} that the line is fitted to are all equal"
            f"{(' or zero' if zeros > 0 else '')}, so no {law.name} distribution fits them."
            + (" Raise `smallest`." if count < n else "")
        )
    return count


def _null(
    how: LineFit, truth: Law, n: int, alpha: float, n_sim: int, runner: Runner
) -> tuple[Bands, float]:
    """Return the bands of the pivot, and the 1 - alpha point of its largest size."""
    grid = np.union1d(rank_grid(n), [how.count - 1])
    samples = draw_ordered(truth, n, grid, n_sim, runner.stream(0))
    parts = [samples._replace(values=values) for values in np.array_split(samples.values, 4)]
    pivots = np.concatenate(
        runner.map(lambda part: how.fit(part).pivot(part.values), parts, "Refitting")
    )
    bands = make_bands(pivots, grid, n, alpha, runner.stream(1), positive=truth.name != "normal")
    return bands, critical_value(np.abs(pivots).max(axis=1), alpha)
