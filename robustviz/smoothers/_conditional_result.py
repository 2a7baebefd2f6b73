"""Conditional curves as a result, with their average slopes."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._core.docstrings import documented
from .._core.errors import DataError, collected, listing
from .._core.pickles import public
from .._core.results import percent, short_numbers, with_interval
from .._core.types import Array, Positions
from ._average_slopes import slope_of_curve, slopes_of_slices
from ._conditional_fit import fit_conditional
from ._curve import Confidence, FittedSmoother
from ._options import Recipe
from ._slope import SlopeBand, Stretch, stretch_lines
from ._streams import FIXED_SEED
from ._support import line_grid, not_far_out
from ._variables import PredictorResult, Variables

_GRID_SIZE = 120  # A curve of average slopes has no corners at so many values of the moderator.
# With a lower rank correlation than this, the quartiles' x differ by under half an SD.
_RELATED = 0.3


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ConditionalSmooths(PredictorResult):
    """Curves of y against x. Without interaction they are parallel.

    Attributes
    ----------
    curves : dict of pandas.DataFrame
        For each value or group, x with "fitted", "lower" and "upper", as from `Smooth.band`. Each
        covers only the x of its own rows. That of a group with too few rows is empty.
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
    _df: tuple[float, ...] = ()  # of the one spline behind all the curves, or of each group's
    _covariates: tuple[Hashable, ...] = ()
    _adjusted_outcomes: Array | None = None

    @property
    def arguments(self) -> dict[str, Any] | None:
        """The smoother's options, with which `conditional_smooths` repeats these curves.

        A result that was pickled by version 0.2 or earlier has None.
        """
        return None if self._recipe is None else self._recipe.arguments(self._recipe.span)

    @documented()
    def slopes(self, at: Any = None) -> pd.DataFrame:
        """Return the average slope on x at values of `given`, with its confidence interval.

        These are the simple slopes of a moderation analysis. Each is the slope of the best line
        through that value's curve, over the x of the rows near it. The printed summary names the
        values at which it differs from 0, and `plot_slope` marks them. Whether the slopes differ by
        more than a bend in x explains is a question for `interaction_test`.

        Parameters
        ----------
        at : list, optional
            The values of `given`, or the groups; by default one for each curve.

        Returns
        -------
        pandas.DataFrame
            `given`, then "slope", "lower" and "upper". They are NaN for a group without a curve.

        Examples
        --------
        >>> air = rv.datasets.load("airquality").dropna(subset="Ozone")
        >>> result = rv.conditional_smooths(air, x="Temp", y="Ozone", given="Wind")
        >>> calm, windy = result.slopes([6, 14])["slope"]
        >>> calm > windy > 0
        True
        """
        if not is_sliced(self):
            return self._group_slopes(at, self.alpha, simultaneous=False)
        values = values_of_given(self._variables, list(self.curves) if at is None else at)
        slopes = slopes_of_slices(self._slope_fits[0], values, Confidence(self.alpha))
        return slopes.frame(self._variables, predictor=1)

    def to_frame(self) -> pd.DataFrame:
        """Return the curves one after another, with a column that says which each is."""
        parts = [
            curve.assign(curve=pd.Series([key] * len(curve)))
            for key, curve in self.curves.items()
            if len(curve)
        ]
        return pd.concat(parts, ignore_index=True)

    @cached_property
    def _slope_fits(self) -> dict[int, FittedSmoother]:
        """The same fits again, with the errors that suit an average slope."""
        if self._recipe is None:
            raise ValueError("Version 0.2 kept no fit. Call `conditional_smooths` again.")
        recipe = self._recipe.for_band_of("average slope")
        codes = None if is_sliced(self) else np.asarray(self.groups.cat.codes, np.intp)
        with collected([]):  # The first fit has given any warning.
            fits, _ = fit_conditional(self._variables, self._covariates, codes, recipe, FIXED_SEED)
        return {code: fit._curve for code, fit in fits.items()}

    def _group_slopes(self, at: Any, alpha: float, simultaneous: bool) -> pd.DataFrame:
        keys = pd.Index(list(self.curves), tupleize_cols=False)
        picked = np.arange(len(keys)) if at is None else level_numbers(keys, at, self.given)
        each_alpha = alpha / len(self._slope_fits) if simultaneous else alpha  # Bonferroni's
        numbers = np.full((len(keys), 3), np.nan)
        for code, curve in self._slope_fits.items():
            numbers[code] = slope_of_curve(curve).with_limits(each_alpha)
        frame = pd.DataFrame(numbers[picked], columns=["slope", "lower", "upper"])
        frame.insert(0, self.given, keys[picked], allow_duplicates=True)
        return frame

    def _lines(self) -> list[str]:
        x, y, given = (listing([name]) for name in (self.columns[0], self.columns[-1], self.given))
        method = self.method
        if self._df:
            splines = "splines" if len(self._df) > 1 else "a spline"
            sizes = ", ".join(f"{round(df, 1):g}" for df in self._df)
            method += f": {'slices of ' * is_sliced(self)}{splines} with {sizes} degrees of freedom"
        adjusted = f", adjusted for {listing(self._covariates)}" if self._covariates else ""
        return [f"Smooths of {y} on {x}, given {given}{adjusted}", method, *self._slope_lines()]

    def _slope_lines(self) -> list[str]:
        if self._recipe is None or not self._recipe.is_spline:
            return [f"for {listing(list(self.curves))}"]
        lines = [f"average slope on {listing(self.columns[:1])}"]
        names = short_numbers(list(self.curves))
        numbers = self.slopes().iloc[:, 1:].to_numpy(float)
        for name, (slope, lower, upper) in zip(names, numbers, strict=True):
            interval = with_interval(slope, lower, upper, self.alpha)
            text = "too few rows" if np.isnan(slope) else interval
            lines.append(f"  {'at' if is_sliced(self) else 'in'} {name}: {text}")
        if not is_sliced(self):
            return lines
        stretches = slopes_along(self, self.alpha, simultaneous=False)[1]
        band = f"its {percent(1 - self.alpha)} pointwise band"
        if stretches:
            signs = stretch_lines(stretches, self.given, ("positive", "negative"))
            lines += [f"by {band}, it is", *(f"  {line}" for line in signs)]
        else:
            lines.append(f"{band} holds 0 at every value of {listing([self.given])}")
        return [*lines, *self._caution()]

    def _caution(self) -> list[str]:
        """Say so if slices cover different x, since then a bend in x alone makes slopes differ."""
        ranks = pd.DataFrame(self._variables.x[:2].T).rank()
        if abs(np.corrcoef(ranks.T)[0, 1]) < _RELATED:
            return []
        first, second = (listing([name]) for name in self.columns[:2])
        return [
            f"caution: {first} and {second} are related, so a bend in {first} alone can make these "
            "slopes differ; rv.interaction_test allows for that"
        ]


def slopes_along(
    result: ConditionalSmooths, alpha: float, simultaneous: bool
) -> tuple[pd.DataFrame, list[Stretch]]:
    """Return the average slopes along a numeric moderator, and the stretches where they are not 0.

    Groups have their own slopes, and no stretches.
    """
    if not is_sliced(result):
        return result._group_slopes(None, alpha, simultaneous), []
    variables = result._variables
    given = variables.x[1]
    grid, shown = line_grid(given[not_far_out(given[None])], _GRID_SIZE)
    numbers = np.full((3, len(grid)), np.nan)
    confidence = Confidence(alpha, simultaneous)
    numbers[:, shown] = slopes_of_slices(result._slope_fits[0], grid[shown], confidence)[1:]
    band = SlopeBand(grid, *numbers)
    return band.frame(variables, predictor=1), band.stretches(variables, predictor=1)


def is_sliced(result: ConditionalSmooths) -> bool:
    """Whether the curves are slices of a surface. The ranges of `split` are named in words."""
    return result.given in result.columns and not isinstance(next(iter(result.curves)), str)


def adjusted_outcomes(result: ConditionalSmooths) -> tuple[Array, tuple[Hashable, ...]]:
    """Return the response less the effects of any covariates, and the covariates' names."""
    adjusted = result._adjusted_outcomes
    return result._variables.y if adjusted is None else adjusted, result._covariates


def values_of_given(variables: Variables, at: Any) -> Array:
    """Read values of the second predictor, and refuse those beyond its range."""
    name = variables.names[1]
    given = variables.x[1]
    values: Array = variables.with_response(variables.y, [name]).read(at)[0]
    slack = 1e-9 * np.ptp(given)  # A date comes back from days only to within rounding.
    outside = (values < given.min() - slack) | (values > given.max() + slack)
    if outside.any():
        raise DataError(
            f"`at` has {listing(list(variables.shown(name, values[outside])))}, outside the range "
            f"of {listing([name])}. There are no data to smooth there."
        )
    return values


def level_numbers(levels: pd.Index, at: Any, name: Hashable) -> Positions:
    """Return the positions of the levels that `at` names."""
    wanted = pd.Index(list(at) if pd.api.types.is_list_like(at) else [at]).unique()
    picked = levels.get_indexer(wanted)
    if not len(picked) or picked.min() < 0:
        raise DataError(
            f"`at` must name levels of {listing([name])}: {listing(levels)}; got {at!r}."
        )
    return picked
