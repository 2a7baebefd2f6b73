"""Smooths of y against x at chosen values, or within groups, of another variable."""

from collections.abc import Callable, Hashable
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from .._core.arguments import check_between, check_count
from .._core.batching import Runner, make_runner
from .._core.docstrings import documented
from .._core.errors import DataError, named, warn
from .._core.results import short_numbers
from .._core.types import Array, Data, NanPolicy, Positions, Rows, Seed, Variable, Workers
from .._core.variables import factor_codes, gather, is_dates, split_covariates
from ..estimates._scales import mad_scale
from ._conditional_fit import fit_conditional
from ._conditional_result import ConditionalSmooths, level_numbers, values_of_given
from ._curve import Confidence
from ._dependence import warn_if_dependent
from ._help import REGRESSION, SMOOTHING
from ._options import Recipe
from ._smooth import Smooth
from ._support import line_grid
from ._variables import Variables

# The first three say over which x a slice of the surface is drawn, and change no estimate.
# A slice covers the rows within this many MADs of its value of `given`, or this share of the rows
# if that is more, so that a value with few rows still has a curve.
_SLICE_RADIUS = 0.5
_LEAST_SHARE = 0.15
# A gap in a slice is bridged by rows up to this many times as far off. The extreme compression
# ratios of the ethanol data in `benchmarks/curves.csv` need this much.
_BRIDGE = 4
_LEAST_SIDE_ROWS = 10  # With fewer rows, a slice would hardly rest on any of its own.
_MOST_CURVES = 24  # This is as many colours as a plot's `hue` can have.


@documented(SMOOTHING, REGRESSION)
def conditional_smooths(
    data: Data = None,
    *,
    x: Variable,
    y: Variable,
    given: Variable,
    subject: Variable = None,
    covariates: Any = None,
    at: Any = None,
    split: Any = None,
    method: str | None = None,
    df: float | None = None,
    span: float | str | None = None,
    estimator: str | Callable[[Array], float] = "trimmed",
    trim: float = 0.2,
    quantile: float | None = None,
    degree: int | None = None,
    robust: bool | None = None,
    alpha: float = 0.05,
    n_boot: int = 200,
    labels: Variable = None,
    exclude: Rows = None,
    nan_policy: NanPolicy = "omit",
    rng: Seed = 0,
    workers: Workers = None,
    progress: bool = True,
) -> ConditionalSmooths:
    """See whether one predictor changes the effect of another.

    Parameters
    ----------
    {data}
    x : name or vector
        The predictor along which each curve runs.
    {y}
    given : name or vector
        What to condition on. If it is a factor (text, categories or truth values), each of its
        levels gets a curve of its own.
    {subject, covariates}
        The curves are at the mean of those effects. This needs the spline.
    at : list, optional
        The values of `given` at which to slice the smooth on both; by default its quartiles
        or, if those are one value, that and the median on each side of it. For a factor,
        the levels to smooth; by default all.
    split : "median", int or list of quantiles, optional
        In place of `at`: cut the rows by `given` at its median, into this many equal groups, or
        at these quantiles, and smooth each group alone.
    method : {"spline", "running", "loess", "kernel"}, optional
        A robust spline, a running summary of the rows within `span`, R's loess, or the local
        linear smoother with Epanechnikov weights. The default is the spline, or "loess" if
        `span`, `degree` or `robust` is given.
    df : float, optional
        The degrees of freedom of each curve of the spline, in place of the data's choice. With 2,
        all are lines. A surface that is sliced has as many along `given`. So has a covariate.
    span : float or "cv", optional
        For "loess", the share of the rows in a neighbourhood, by default 0.6. For "running" and
        "kernel", the neighbourhood's radius in robust standard deviations. "cv" chooses by robust
        cross-validation.
    {estimator, trim, quantile}
    degree : {1, 2}, optional
        For "loess", the degree of the local polynomials; by default 1.
    robust : bool, optional
        For "loess", whether to refit three times with outliers downweighted; by default True.
    alpha : float
        The chance that a band misses its curve at each point: 0.05 gives 95% bands.
    {n_boot, labels, exclude, nan_policy, rng, workers, progress}

    Returns
    -------
    ConditionalSmooths
        A curve with its band for each value or group, and their average `slopes`.

    See Also
    --------
    plot_conditional_smooths : Draws the curves.
    plot_slope : Draws their average slope against `given`: the Johnson-Neyman figure.
    interaction_test : Tests whether the curves are parallel.

    References
    ----------
    {wilcox2005}

    Examples
    --------
    >>> air = rv.datasets.load("airquality").dropna(subset="Ozone")
    >>> list(rv.conditional_smooths(air, x="Temp", y="Ozone", given="Wind").curves)
    [7.4, 9.7, 11.5]
    """
    if method is None:
        method = "spline" if span is None and degree is None and robust is None else "loess"
    if method == "loess":
        degree = 1 if degree is None else degree
        robust = robust is None or robust
        span = 0.6 if span is None else span
    recipe = Recipe.of(method, span, estimator, trim, quantile, degree, bool(robust), df)
    runner = make_runner(rng, workers, progress)
    roles = gather(data, y=y, x=x, given=given, subject=subject, covariates=covariates)
    along = roles.exactly("x", 1)
    moderator = roles.exactly("given", 1)[0]
    adjusting = tuple(roles.names["covariates"])
    if adjusting and not recipe.is_spline:
        raise ValueError("`covariates` needs the spline, following a mean or a trimmed mean.")
    further, factors = split_covariates(roles)
    is_factor = roles.is_factor(moderator) and not is_dates(roles.frame[moderator])
    if split is not None and (is_factor or at is not None):
        raise ValueError("`split` cuts a numeric `given`, and does not go with `at`.")
    numeric = [*along, *further] if is_factor else [*along, moderator, *further]
    factors = [*factors, moderator] if is_factor else factors
    variables = Variables.of(roles, numeric, labels, exclude, nan_policy, factors, two_words=True)

    values = None
    if is_factor:
        variables, codes, keys = _picked_levels(variables, moderator, at)
    elif split is not None:
        codes, keys = _quantile_groups(variables, split)
    else:
        values = _slice_values(variables, at)
        codes, keys = _nearest_values(variables, values)
    if len(keys) > _MOST_CURVES:
        raise DataError(f"`given` makes {len(keys):,} curves; the limit is {_MOST_CURVES}.")

    groups = codes if values is None else None
    fits, adjusted = fit_conditional(variables, adjusting, groups, recipe, runner.seed)
    if values is None:
        curves = _group_curves(fits, keys, alpha, n_boot, runner)
    else:
        curves = _slices(fits[0], values, Confidence(alpha, n_boot=n_boot, runner=runner))
    is_whole = values is not None and not adjusting
    warn_if_dependent(variables, factors, fits[0]._curve if is_whole else None)
    sizes = tuple(fit.df for fit in fits.values() if fit.df is not None)
    return ConditionalSmooths(
        curves=dict(zip(keys, curves, strict=True)),
        given=moderator,
        groups=variables.table.by_row(pd.Categorical.from_codes(codes.tolist(), keys), "group"),
        method=max(fits.values(), key=lambda fit: np.ptp(fit._variables.y)).method,
        alpha=alpha,
        _variables=variables,
        _recipe=recipe,
        _df=sizes[:1] if adjusting else sizes,
        _covariates=adjusting,
        _adjusted_outcomes=adjusted,
        _table=variables.table,
    )


def _picked_levels(
    variables: Variables, name: Hashable, at: Any
) -> tuple[Variables, Positions, pd.Index]:
    """Return the rows of a factor's levels `at`, their level numbers, and the levels."""
    codes, levels = factor_codes(variables.table, name)
    if at is None:
        return variables, codes, levels
    picked = level_numbers(levels, at, name)
    variables, codes = variables.in_levels(codes, picked)
    return variables, codes, levels[picked]


def _slice_values(variables: Variables, at: Any) -> Array:
    """Return the values of `given` at which to slice: the caller's, or else its quartiles."""
    given = variables.x[1]
    if at is None:
        quartiles = np.unique(np.quantile(given, [0.25, 0.5, 0.75], method="nearest"))
        if len(quartiles) > 1:
            return quartiles
        # One value holds most rows. Each side of it is shown at its median, if it has rows enough.
        sides = [given[given < quartiles[0]], given[given > quartiles[0]]]
        enough = min(_LEAST_SIDE_ROWS, max(map(len, sides)))
        medians = [np.sort(side)[(len(side) - 1) // 2] for side in sides if len(side) >= enough]
        return np.unique([*quartiles, *medians])
    return np.unique(values_of_given(variables, at))


def _nearest_values(variables: Variables, values: Array) -> tuple[Positions, pd.Index]:
    """Return which of the slices' values each row is nearest to, and their labels."""
    codes = np.searchsorted((values[1:] + values[:-1]) / 2, variables.x[1])
    return codes, pd.Index(variables.shown(variables.names[1], values))


def _quantile_groups(variables: Variables, split: Any) -> tuple[Positions, pd.Index]:
    """Cut the rows at quantiles of `given`. Return each row's group, and the groups' labels."""
    name = variables.names[1]
    given = variables.x[1]
    if np.ndim(split):
        levels = [check_between("split", level, 0, 1) for level in split]
    else:
        count = 2 if split == "median" else check_count("split", split, 2)
        levels = [step / count for step in range(1, count)]
    # No cut is at the maximum, where it would leave the last group empty.
    highest_cut = given[given < given.max()].max()
    cuts = np.unique(np.minimum(np.quantile(given, levels, method="lower"), highest_cut))
    ends = short_numbers(list(variables.shown(name, cuts)))
    middle = [f"{low} to {high}" for low, high in pairwise(ends)]
    return np.searchsorted(cuts, given), pd.Index([f"≤ {ends[0]}", *middle, f"> {ends[-1]}"])


def _group_curves(
    fits: dict[int, Smooth], keys: pd.Index, alpha: float, n_boot: int, runner: Runner
) -> list[pd.DataFrame]:
    """Return each group's curve, which is empty if the group was too small to fit."""
    curves = {
        code: fit.band(alpha=alpha, n_boot=n_boot, workers=runner.workers, progress=runner.progress)
        for code, fit in fits.items()
    }
    empty = next(iter(curves.values()))[:0]
    if lacking := [key for code, key in enumerate(keys) if code not in curves]:
        warn(
            "set-aside",
            f"There is no curve for {named('group', lacking)}: too few rows or subjects, or only "
            "one x.",
        )
    return [curves.get(code, empty) for code in range(len(keys))]


def _slices(fit: Smooth, values: Array, confidence: Confidence) -> list[pd.DataFrame]:
    """Cut a surface at values of its second predictor, each over the rows that are near it."""
    variables = fit._variables
    surface = fit._curve
    x, given = variables.x
    least_radius = _SLICE_RADIUS * mad_scale(np.sort(given))
    curves = []
    for value in values:
        distances = np.abs(given - value)
        radius = max(least_radius, np.quantile(distances, _LEAST_SHARE))
        own_x = x[distances <= radius]
        # A gap among a slice's own few rows is bridged if rows a little farther off fill it.
        bridging = (distances <= _BRIDGE * radius) & (x >= own_x.min()) & (x <= own_x.max())
        grid, shown = line_grid(x[bridging], surface.grid_size)
        points = np.array([grid, np.full_like(grid, value)])
        band = surface.band(points, surface.drawn(points, shown), variables.y, confidence)
        curves.append(variables.band_frame(grid[None], band))
    return curves
