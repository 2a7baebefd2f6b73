"""The smooth of a response on one or two predictors."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._core.arguments import check_between, check_count
from .._core.batching import Runner, make_runner
from .._core.docstrings import documented
from .._core.errors import DataError, count, listing, warn
from .._core.pickles import public
from .._core.results import with_interval
from .._core.types import Array, Columns, Data, NanPolicy, Rows, Seed, Variable, Workers
from .._core.variables import gather
from ..estimates._scales import mad_scale
from ..estimates._ties import two_valued
from ._average_slopes import slope_of_curve
from ._curve import FittedSmoother
from ._default import Spline, spline_lines, warn_if_too_stiff
from ._dependence import warn_if_dependent
from ._help import REGRESSION, SMOOTHING
from ._options import Recipe
from ._slope import SlopeBand, Stretch, slope_band, stretch_lines
from ._spline.result import FittedSpline
from ._streams import FIXED_SEED, SmoothStream
from ._support import line_grid, plane_grid
from ._variables import PredictorResult, Variables


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Smooth(PredictorResult):
    """A fitted smooth.

    Attributes
    ----------
    fitted, residuals : pandas.Series
        Computed on first use.
    method : str
        The smoother, in words.
    span : float or None
        None for the spline, which has none.
    df : float or None
        The degrees of freedom that a spline spent: 2 for a line. None for other smoothers.
    cross_validation : pandas.Series or None
        Each trial span's prediction error, if the span was "cv".
    """

    method: str
    span: float | None
    cross_validation: "pd.Series[float] | None"
    _variables: Variables
    _recipe: Recipe
    _curve: FittedSmoother
    _seed: tuple[int, ...]
    _is_component: bool = False  # whether it is a part of an additive model

    @cached_property
    def fitted(self) -> "pd.Series[float]":
        """The smooth at each row."""
        return self._table.by_row(self._curve.fitted(), "fitted")

    @property
    def residuals(self) -> "pd.Series[float]":
        """The response less the smooth."""
        return self._table.by_row(self._variables.y - self.fitted.to_numpy(), "residual")

    @property
    def df(self) -> float | None:
        """The degrees of freedom that a spline spent."""
        spline = spline_of(self)
        return None if spline is None else spline.df

    @property
    def arguments(self) -> dict[str, Any]:
        """The options with which `smooth` repeats this fit, as in `smooth(..., **arguments)`."""
        return self._recipe.arguments(self.span)

    @documented()
    def predict(self, new: Data) -> Array:
        """Return the smooth at other values of the predictors: a vector, an array or a table.

        It is NaN where a predictor is missing and, with a warning, where no row is near.

        Parameters
        ----------
        new : vector, array or table
            A row for each prediction, and a column for each predictor.
        """
        return predict_complete(self._curve.predict, self._variables.read(new, gaps=True))

    @documented(SMOOTHING)
    def band(
        self,
        new: Data = None,
        *,
        alpha: float = 0.05,
        simultaneous: bool = False,
        n_boot: int = 200,
        workers: Workers = None,
        progress: bool = True,
    ) -> pd.DataFrame:
        """Return the smooth with a confidence band.

        The default smoother's band is for the true curve. Any other's is for what that smoother
        would give with unlimited data: it does not cover the bias at sharp bends and at the ends.

        Parameters
        ----------
        new : vector, array or table, optional
            Where to evaluate. With one predictor, by default a grid over the data, which is NaN in
            wide gaps and where a window has under five rows.
        alpha : float
            The chance that the band misses the curve: 0.05 gives a 95% band.
        simultaneous : bool
            Whether `alpha` is the chance of a miss anywhere, and not at each point.
        {n_boot, workers, progress}

        Returns
        -------
        pandas.DataFrame
            The predictors, then "fitted", "lower" and "upper".
        """
        variables = self._variables
        if new is not None:
            x = variables.read(new, gaps=True)
            fitted = predict_complete(self._curve.predict, x)
        elif len(variables.names) == 1:
            grid, shown = line_grid(variables.x[0], self._grid_size)
            x = grid[None]
            fitted = self._drawn(x, shown)
        else:
            raise ValueError("With two predictors, pass the points as `new`, or use `surface`.")
        runner = make_runner(0, workers, progress).reseeded(self._seed)
        columns = self._band_columns(x, fitted, alpha, simultaneous, n_boot, runner)
        return band_frame(variables, x, columns)

    @documented()
    def slope(
        self, at: Data = None, *, alpha: float = 0.05, simultaneous: bool = False
    ) -> pd.DataFrame:
        """Return the slope of a spline of one predictor, with a confidence band.

        The slope is in units of the response for each unit of the predictor, or for each day. The
        curve plainly rises or falls where the simultaneous band is clear of 0. The printed summary
        names those stretches, and `plot_slope` marks them.

        Parameters
        ----------
        at : vector or table, optional
            Where to evaluate. By default a grid over the data, which is NaN in wide gaps.
        alpha : float
            The chance that the band misses the true slope: 0.05 gives a 95% band.
        simultaneous : bool
            Whether `alpha` is the chance of a miss anywhere, and not at each point.

        Returns
        -------
        pandas.DataFrame
            The predictor, then "slope", "lower" and "upper".

        Examples
        --------
        >>> fit = rv.smooth(rv.datasets.load("prestige"), x="income", y="prestige")
        >>> (fit.slope([5000, 20000])["lower"] > 0).tolist()
        [True, False]
        """
        band = self._slope_band(at, alpha, simultaneous)
        return band_frame(self._variables, band.x[None], band.columns())

    @documented()
    def surface(self, size: int = 50) -> pd.DataFrame:
        """Return a smooth of two predictors on a grid, NaN away from the data.

        The first predictor runs along the columns, and the second down the index.

        Parameters
        ----------
        size : int
            The number of grid points along each predictor.
        """
        variables = self._variables
        if len(variables.names) != 2:
            raise ValueError(f"A surface needs two predictors; got {listing(variables.names)}.")
        across, up, near = plane_grid(variables.x, check_count("size", size, 2))
        nodes = np.array(np.meshgrid(across, up))
        heights = self._drawn(nodes.reshape(2, -1), near.ravel()).reshape(near.shape)
        columns, index = (
            pd.Index(variables.shown(name, axis), name=name)
            for name, axis in zip(variables.names, (across, up), strict=True)
        )
        return pd.DataFrame(heights, index=index, columns=columns)

    def to_frame(self) -> pd.DataFrame:
        """Return each row's fitted value and residual."""
        return self.fitted.to_frame().assign(residual=self.residuals.to_numpy())

    @cached_property
    def _looser_curve(self) -> FittedSmoother:
        """The fit that the slope's band comes from."""
        variables = self._variables
        smoother = self._recipe.for_band_of("slope").smoother
        if self._is_component:  # Only the joint model's errors allow for the other predictors.
            return self._curve
        return FittedSmoother.of(smoother, variables.x, variables.y, variables.subjects)

    def _slope_band(self, at: Data, alpha: float, simultaneous: bool) -> SlopeBand:
        variables = self._variables
        alpha = check_between("alpha", alpha, 0, 1)
        if len(variables.names) != 1:
            raise ValueError(
                "A slope needs a smooth of one predictor. For the slope on one at values of the "
                "other, use `conditional_smooths(...).slopes()`."
            )
        if at is None:
            x, shown = line_grid(variables.x[0], self._grid_size)
        else:
            x = variables.read(at, gaps=True)[0]
            shown = np.ones(len(x), bool)
        places = np.where(shown, x, np.nan)
        runner = Runner(self._seed)
        band = slope_band(self._curve, self._looser_curve, places, alpha, simultaneous, runner)
        return band._replace(x=x)

    def _slope_lines(self) -> list[str]:
        if len(self._variables.names) != 1 or not self._recipe.is_spline or self.df is None:
            return []
        unit = ", per day" if self._variables.origins else ""
        average = with_interval(*slope_of_curve(self._curve).with_limits(0.05), 0.05)
        lines = [f"average slope{unit}: {average}"]
        stretches = slope_of(self, 0.05, simultaneous=True)[1]
        if not stretches:
            return [*lines, "the slope's 95% simultaneous band holds 0 all along"]
        directions = stretch_lines(stretches, self.columns[0], ("rises", "falls"))
        heading = "by the slope's 95% simultaneous band, it plainly"
        return [*lines, heading, *(f"  {line}" for line in directions)]

    @property
    def _grid_size(self) -> int:
        """How many points along the first predictor show the curve without corners."""
        least = 120 if len(self._variables.names) == 1 else 60
        return max(least, self._curve.smoother.drawing_points())

    def _drawn(self, x: Array, shown: np.ndarray) -> Array:
        """Return the smooth at the marked points whose window is large enough to be robust.

        If even the largest window is small, every point that has a row near it is kept.
        """
        least_rows = self._curve.smoother.least_rows_to_draw()
        if least_rows and shown.any():
            sizes = np.zeros(len(shown))
            sizes[shown] = self._curve.sizes(x[:, shown])
            shown = sizes >= (1 if sizes.max() < 2 * least_rows else least_rows)
        fitted = np.full(len(shown), np.nan)
        fitted[shown] = self._curve.predict(x[:, shown])
        return fitted

    def _band_columns(
        self,
        x: Array,
        fitted: Array,
        alpha: float,
        simultaneous: bool,
        n_boot: int,
        runner: Runner,
    ) -> dict[str, Array]:
        """Return the smooth and its limits at predictors `x`, which are NaN where it is."""
        alpha = check_between("alpha", alpha, 0, 1)
        shown = ~np.isnan(fitted)
        if not check_count("n_boot", n_boot, 0):
            return {"fitted": fitted}
        check_count("n_boot", n_boot, 20)
        limits = np.full((2, len(shown)), np.nan)
        if shown.any():
            limits[:, shown] = self._curve.band(
                x[:, shown], fitted[shown], alpha, n_boot, simultaneous, runner
            )
        lower, upper = limits.clip(*self._possible_range(fitted))
        return {"fitted": fitted, "lower": lower, "upper": upper}

    def _possible_range(self, fitted: Array) -> tuple[Array | float, float]:
        """Return the values that the response can have, between which a band stays."""
        y = self._variables.y
        spline = spline_of(self)
        is_current = spline is not None and spline.df is not None  # Stored bands do not change.
        if two_valued(y) or (is_current and spline is not None and spline.kind):
            return y.min(), y.max()
        if is_current and y.min() >= 0:
            return np.minimum(fitted, 0), np.inf
        return -np.inf, np.inf

    def _lines(self) -> list[str]:
        chosen = ", by cross-validation" if self.cross_validation is not None else ""
        method = self.method
        if not self._recipe.is_default:
            method += f", span {self.span:g}{chosen}"
        return [
            f"Smooth of {listing(self.columns[-1:])} on {listing(self.columns[:-1])}",
            *spline_lines(spline_of(self), method),
            f"robust standard deviation of the residuals: {mad_scale(np.sort(self.residuals)):.4g}",
            *self._slope_lines(),
        ]


@documented(SMOOTHING, REGRESSION)
def smooth(
    data: Data = None,
    *,
    x: Columns,
    y: Variable,
    subject: Variable = None,
    method: str | None = None,
    df: float | None = None,
    span: float | str | None = None,
    estimator: str | Callable[[Array], float] = "trimmed",
    trim: float = 0.2,
    quantile: float | None = None,
    degree: int | None = None,
    robust: bool = False,
    labels: Variable = None,
    exclude: Rows = None,
    nan_policy: NanPolicy = "omit",
    rng: Seed = 0,
) -> Smooth:
    """Estimate how a response depends on one or two predictors, without assuming a shape.

    Parameters
    ----------
    {data}
    x : name, vector or list of them
        One or two predictors, which may be dates.
    {y, subject}
    {method, df, span, estimator, trim, quantile, degree, robust, labels, exclude, nan_policy}
    rng : int, numpy.random.Generator or None
        The seed for cross-validation and bands.

    Returns
    -------
    Smooth
        The fitted values and residuals, with `predict`, `band`, `slope` and `surface`.

    Warns
    -----
    DataWarning
        If the data have finer detail than the largest spline can follow, or if neighbouring rows
        are plainly not independent.

    See Also
    --------
    plot_smooth : Draws a smooth of one predictor, with its band.
    plot_slope : Draws its slope, and marks where it rises or falls.
    plot_surface : Draws a smooth of two predictors.
    additive_fit : Fits any number of predictors, without interaction.

    References
    ----------
    {wilcox2005}

    Examples
    --------
    >>> fit = rv.smooth(x=[1, 2, 3, 4, 5, 6, 7], y=[2, 4, 6, 800, 10, 12, 14])
    >>> fit.predict([1, 4]).round(2).tolist()
    [2.0, 8.0]
    """
    recipe = Recipe.of(method, span, estimator, trim, quantile, degree, robust, df)
    roles = gather(data, y=y, x=x, subject=subject)
    predictors = roles.exactly("x", 1, 2)
    variables = Variables.of(roles, predictors, labels, exclude, nan_policy, two_words=True)
    trims = estimator == "median" or (estimator == "trimmed" and trim and span is not None)
    if trims and quantile is None and two_valued(variables.y):
        warn(
            "doubt",
            f"Column {listing(variables.table.columns[-1:])} has only two values, and trimming "
            "hides the rarer one. For a proportion, pass trim=0, or keep the defaults.",
        )
    fit = fit_smooth(variables, recipe, make_runner(rng).seed)
    warn_if_dependent(variables, curve=fit._curve)
    return fit


def fit_smooth(variables: Variables, recipe: Recipe, seed: tuple[int, ...]) -> Smooth:
    """Smooth prepared variables."""
    runner = Runner(seed).stream(SmoothStream.CROSS_VALIDATION)
    curve, cross_validation = recipe.fit(variables.x, variables.y, variables.subjects, runner)
    if isinstance(curve.smoother, Spline):
        warn_if_too_stiff(curve.smoother.trend, variables)
    return smooth_result(curve, variables, recipe, seed, cross_validation)


def band_frame(variables: Variables, x: Array, band: dict[str, Array]) -> pd.DataFrame:
    """Put the first predictors (k, m) beside a band. Their names may repeat the band's own."""
    names = list(variables.names)[: len(x)]
    given = [variables.shown(name, values) for name, values in zip(names, x, strict=True)]
    frame = pd.DataFrame(dict(enumerate([*given, *band.values()])))
    frame.columns = pd.Index([*names, *band], tupleize_cols=False)
    return frame


def slope_of(fit: Smooth, alpha: float, simultaneous: bool) -> tuple[pd.DataFrame, list[Stretch]]:
    """Return a curve's slope over its data, and the stretches where its band is clear of 0."""
    variables = fit._variables
    band = fit._slope_band(None, alpha, simultaneous)
    frame = band_frame(variables, band.x[None], band.columns())
    return frame, band.stretches(variables, variables.names[0])


def spline_of(fit: Smooth) -> FittedSpline | None:
    """Return a smooth's spline, if that is the whole smooth."""
    smoother = fit._curve.smoother
    return smoother.whole if isinstance(smoother, Spline) else None


def smooth_result(
    curve: FittedSmoother,
    variables: Variables,
    recipe: Recipe,
    seed: tuple[int, ...],
    cross_validation: "pd.Series[float] | None" = None,
) -> Smooth:
    """Present a fitted curve as a result."""
    return Smooth(
        method=variables.named(str(curve.smoother)),
        span=None if recipe.is_default else curve.smoother.span,
        cross_validation=cross_validation,
        _variables=variables,
        _recipe=recipe,
        _curve=curve,
        _seed=seed,
        _table=variables.table,
    )


def smooth_rows(result: Smooth, rows: np.ndarray, quantile: float | None = None) -> Smooth | None:
    """Repeat a smooth on some rows, or for a quantile; None if the rows are too few or all tie."""
    if rows.all() and quantile is None:
        return result
    recipe = result._recipe if quantile is None else result._recipe.for_quantile(quantile)
    recipe = recipe.for_groups_of(result._variables.y)
    try:
        return fit_smooth(result._variables.subset(rows).checked(), recipe, result._seed)
    except DataError:
        return None


def smooth_residuals(variables: Variables, residuals: Array, span: float | None) -> Smooth:
    """Smooth a model's residuals on its two predictors."""
    if len(variables.names) != 2:
        raise ValueError(f"A surface needs two predictors; got {listing(variables.names)}.")
    remaining = variables.with_response(residuals, list(variables.names))
    recipe = Recipe.robust_loess(0.5 if span is None else span, degree=1)
    return fit_smooth(remaining, recipe, FIXED_SEED)


def predict_complete(predict: Callable[[Array], Array], x: Array) -> Array:
    """Predict at the points (k, m) that have no missing value, and warn if no row is near some."""
    is_complete = ~np.isnan(x).any(axis=0)
    predictions = np.full(x.shape[1], np.nan)
    if is_complete.any():
        predictions[is_complete] = predict(x[:, is_complete])
    missing = int(np.isnan(predictions[is_complete]).sum())
    if missing:
        warn(
            "doubt",
            f"No row is within the span of {count(missing, 'point')}, so the smooth is NaN there.",
        )
    return predictions
