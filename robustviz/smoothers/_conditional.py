"""Smooths of y against x at chosen values, or within groups, of another variable."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from .._core.arguments import check_between, check_count
from .._core.batching import Runner, make_runner
from .._core.errors import DataError, listing, named
from .._core.pickles import public
from .._core.results import short_numbers
from .._core.roles import factor_codes, gather
from .._core.types import Array, Data, NanPolicy, Positions, Rows, Seed, Variable, Workers
from ..estimates._order import spread
from ._options import Recipe
from ._smooth import Smooth, fit_smooth
from ._support import line_grid
from ._variables import PredictorResult, Variables, is_dates

_REACH = 0.5  # rows within this many normalised MADs of a value are its data
_LEAST_SHARE = 0.15  # of the rows, so that a sparse value still has a curve
_BRIDGE = 4  # times as far as a value's own rows; ethanol's extreme levels need so much
_MOST_CURVES = 24  # as many as a hue has colours


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ConditionalSmooths(PredictorResult):
    """Curves of y against x. Without interaction they are parallel.

    Attributes
    ----------
    curves : dict of pandas.DataFrame
        For each value or group, x with "fitted", "lower" and "upper", as from `Smooth.band`. Each
        covers only the x of its own rows.
    given : column name
    groups : pandas.Series
        Each row's group, or the value nearest to it.
    method : str
    alpha : float
    """

    curves: dict[Hashable, pd.DataFrame]
    given: Hashable
    groups: "pd.Series[Any]"
    method: str
    alpha: float
    _variables: Variables
    _recipe: Recipe | None = None

    @property
    def arguments(self) -> dict[str, Any] | None:
        """The smoother's options, with which `conditional_smooths` repeats these curves.

        A result that was pickled by version 0.2 or earlier has None.
        """
        return None if self._recipe is None else self._recipe.arguments(self._recipe.span)

    def to_frame(self) -> pd.DataFrame:
        """Return the curves one after another, with a column that says which each is."""
        parts = [
            curve.assign(curve=pd.Series([key] * len(curve))) for key, curve in self.curves.items()
        ]
        return pd.concat(parts, ignore_index=True)

    def _lines(self) -> list[str]:
        x, y, given = (listing([name]) for name in (self.columns[0], self.columns[-1], self.given))
        return [
            f"Smooths of {y} on {x}, given {given}",
            self.method,
            f"for {listing(list(self.curves))}",
        ]


def conditional_smooths(
    data: Data = None,
    *,
    x: Variable,
    y: Variable,
    given: Variable,
    at: Any = None,
    split: Any = None,
    method: str | None = None,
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
    data : table, optional
        An array, nested list, mapping, or pandas or polars frame. Rows are observations.
    x, y, given : name or vector
        The predictor, the response, and what to condition on. If that is a factor (text,
        categories or truth values), each of its levels is smoothed alone.
    at : list, optional
        The values of `given` at which to slice the smooth on both; by default its quartiles.
        For a factor, the levels to smooth; by default all.
    split : "median", int or list of quantiles, optional
        In place of `at`: cut the rows by `given` at its median, into this many equal groups, or
        at these quantiles, and smooth each group alone.
    method, span, estimator, trim, quantile, degree, robust
        As in `smooth`, whose spline is the default. `span`, `degree` or `robust` without a method
        asks for "loess", which here is robust, of degree 1 and span 0.6 unless they say otherwise.
    alpha, n_boot, workers, progress
        As in `Smooth.band`.
    labels, exclude, nan_policy, rng
        As in `smooth`.

    Returns
    -------
    ConditionalSmooths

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
    recipe = Recipe.of(method, span, estimator, trim, quantile, degree, bool(robust))
    runner = make_runner(rng, workers, progress)
    roles = gather(data, y=y, x=x, given=given)
    names = [*roles.exactly("x", 1), *roles.exactly("given", 1)]
    factor = roles.is_factor(names[1]) and not is_dates(roles.frame[names[1]])
    if split is not None and (factor or at is not None):
        raise ValueError("`split` cuts a numeric `given`, and does not go with `at`.")
    if factor:
        variables = Variables.of(roles, names[:1], labels, exclude, nan_policy, names[1:])
        variables, codes, keys = _levels(variables, names[1], at)
    else:
        variables = Variables.of(roles, names, labels, exclude, nan_policy)
        values = None if split is not None else _slice_values(variables, at)
        codes, keys = _split(variables, split) if values is None else _nearest(variables, values)
    if len(keys) > _MOST_CURVES:
        raise DataError(f"`given` makes {len(keys):,} curves; the limit is {_MOST_CURVES}.")

    if factor or values is None:
        single = variables.with_response(variables.y, names[:1])
        parts = [_group(single, codes == code, key) for code, key in enumerate(keys)]
        fits = [fit_smooth(part, recipe, runner.seed) for part in parts]
        curves = [
            fit.band(alpha=alpha, n_boot=n_boot, workers=workers, progress=progress) for fit in fits
        ]
    else:
        fits = [fit_smooth(variables, recipe, runner.seed)]
        curves = _slices(fits[0], values, alpha, n_boot, runner)
    return ConditionalSmooths(
        curves=dict(zip(keys, curves, strict=True)),
        given=names[1],
        groups=variables.table.by_row(pd.Categorical.from_codes(codes.tolist(), keys), "group"),
        method=fits[0].method,
        alpha=alpha,
        _variables=variables,
        _recipe=recipe,
        _table=variables.table,
    )


def _levels(variables: Variables, name: Hashable, at: Any) -> tuple[Variables, Positions, pd.Index]:
    """Return the rows of a factor's levels `at`, their level numbers, and the levels."""
    codes, levels = factor_codes(variables.table, name)
    if at is None:
        return variables, codes, levels
    wanted = pd.Index(list(at) if pd.api.types.is_list_like(at) else [at]).unique()
    picked = levels.get_indexer(wanted)
    if not len(picked) or picked.min() < 0:
        raise DataError(
            f"`at` must name levels of {listing([name])}: {listing(levels)}; got {at!r}."
        )
    codes = pd.Index(picked).get_indexer(pd.Index(codes))
    table = variables.table.without_rows(None, codes < 0)
    return replace(variables, table=table), codes[codes >= 0], levels[picked]


def _slice_values(variables: Variables, at: Any) -> Array:
    name = variables.names[1]
    z = variables.x[1]
    if at is None:
        quartiles = np.unique(np.quantile(z, [0.25, 0.5, 0.75], method="nearest"))
        return quartiles if len(quartiles) > 1 else np.unique([z.min(), *quartiles, z.max()])
    values = np.unique(variables.with_response(variables.y, [name]).read(at))
    outside = (values < z.min()) | (values > z.max())
    if outside.any():
        raise DataError(
            f"`at` has "
            f"{listing(list(variables.shown(name, values[outside])))}, outside the range of "
            f"{listing([name])}. There are no data to smooth there."
        )
    return values


def _nearest(variables: Variables, values: Array) -> tuple[Positions, pd.Index]:
    codes = np.searchsorted((values[1:] + values[:-1]) / 2, variables.x[1])
    return codes, pd.Index(variables.shown(variables.names[1], values))


def _split(variables: Variables, split: Any) -> tuple[Positions, pd.Index]:
    name = variables.names[1]
    z = variables.x[1]
    if np.ndim(split):
        levels = [check_between("split", level, 0, 1) for level in split]
    else:
        count = 2 if split == "median" else check_count("split", split, 2)
        levels = [step / count for step in range(1, count)]
    cuts = np.unique(np.minimum(np.quantile(z, levels, method="lower"), z[z < z.max()].max()))
    ends = short_numbers(list(variables.shown(name, cuts)))
    middle = [f"{low} to {high}" for low, high in pairwise(ends)]
    return np.searchsorted(cuts, z), pd.Index([f"≤ {ends[0]}", *middle, f"> {ends[-1]}"])


def _group(variables: Variables, rows: np.ndarray, key: Hashable) -> Variables:
    try:
        return variables.subset(rows).checked()
    except DataError as error:
        raise DataError(f"In {named('group', [key])}: {error}") from None


def _slices(
    fit: Smooth, values: Array, alpha: float, n_boot: int, runner: Runner
) -> list[pd.DataFrame]:
    """Cut a surface at values of its second predictor, each over the rows that are near it."""
    variables = fit._variables
    x, z = variables.x
    name = variables.names[0]
    reach = _REACH * spread(np.sort(z))
    curves = []
    for value in values:
        gaps = np.abs(z - value)
        near = max(reach, np.quantile(gaps, _LEAST_SHARE))
        own = x[gaps <= near]
        # A gap among a slice's own few rows is bridged if rows a little farther off fill it.
        bridging = (gaps <= _BRIDGE * near) & (x >= own.min()) & (x <= own.max())
        grid, shown = line_grid(x[bridging], fit._grid_size)
        points = np.array([grid, np.full_like(grid, value)])
        band = fit._banded(points, fit._well_founded(points, shown), alpha, False, n_boot, runner)
        across = pd.DataFrame({name: variables.shown(name, grid)})
        curves.append(pd.concat([across, pd.DataFrame(band)], axis=1))
    return curves
