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
from .._core.errors import DataError, listing, warn
from .._core.pickles import public
from .._core.results import with_interval
from .._core.types import Array, Columns, Data, NanPolicy, Rows, Seed, Variable, Workers
from .._core.variables import gather
from ..estimates._scales import mad_scale
from ..estimates._ties import two_valued
from ._average_slopes import slope_of_curve
from ._curve import Confidence, FittedSmoother, predict_complete
from ._default import Spline, spline_lines, warn_if_too_stiff
from ._dependence import warn_if_dependent
from ._help import REGRESSION, SMOOTHING
from ._options import Recipe
from ._slope import SlopeBand, Stretch, slope_band, stretch_lines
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
        spline = self._curve.spline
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
            grid, shown = line_grid(variables.x[0], self._curve.grid_size)
            x = grid[None]
            fitted = self._curve.drawn(x, shown)
        else:
            raise ValueError("With two predictors, pass the points as `new`, or use `surface`.")
        runner = make_runner(0, workers, progress).reseeded(self._seed)
        confidence = Confidence(alpha, simultaneous, n_boot, runner)
        return variables.band_frame(x, self._curve.band(x, fitted, variables.y, confidence))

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
        return self._slope_band(at, alpha, simultaneous).frame(self._variables)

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
        heights = self._curve.drawn(nodes.reshape(2, -1), near.ravel()).reshape(near.shape)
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
            x, shown = line_grid(variables.x[0], self._curve.grid_size)
        else:
            x = variables.read(at, gaps=True)[0]
            shown = np.ones(len(x), bool)
        places = np.where(shown, x, np.nan)
        confidence = Confidence(alpha, simultaneous, runner=Runner(self._seed))
        return slope_band(self._curve, self._looser_curve, places, confidence)._replace(x=x)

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

    def _lines(self) -> list[str]:
        chosen = ", by cross-validation" if self.cross_validation is not None else ""
        method = self.method
        if not self._recipe.is_default:
            method += f", span {self.span:g}{chosen}"
        return [
            f"Smooth of {listing(self.columns[-1:])} on {listing(self.columns[:-1])}",
            *spline_lines(self._curve.spline, method),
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
    subjects = variables.subjects
    smoother, cross_validation = recipe.choose(variables.x, variables.y, subjects, runner)
    curve = FittedSmoother.of(smoother, variables.x, variables.y, subjects)
    if isinstance(curve.smoother, Spline):
        warn_if_too_stiff(curve.smoother.trend, variables)
    return smooth_result(curve, variables, recipe, seed, cross_validation)


def slope_of(fit: Smooth, alpha: float, simultaneous: bool) -> tuple[pd.DataFrame, list[Stretch]]:
    """Return a curve's slope over its data, and the stretches where its band is clear of 0."""
    band = fit._slope_band(None, alpha, simultaneous)
    return band.frame(fit._variables), band.stretches(fit._variables)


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
