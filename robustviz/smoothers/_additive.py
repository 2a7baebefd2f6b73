"""The additive model: a constant plus one smooth for each predictor."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from .._core.arguments import check_count
from .._core.batching import Runner, make_runner
from .._core.errors import count, listing, warn
from .._core.frames import find_column
from .._core.pickles import public
from .._core.roles import gather
from .._core.types import Array, Columns, Data, NanPolicy, Rows, Seed, Variable
from ..estimates._order import robust_standardize
from ..estimates._ties import ordinary_reach
from ._backfitting import backfit
from ._options import Recipe
from ._smooth import Smooth, fit_smooth, report_gaps, smooth_residuals
from ._smoother import Smoother
from ._variables import PredictorResult, Variables

_TOLERANCE = 1e-5  # in robust standard deviations of the response


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AdditiveFit(PredictorResult):
    """A fitted additive model.

    Attributes
    ----------
    intercept : float
    components : pandas.DataFrame
        Each predictor's smooth at each row, with mean 0.
    fitted, residuals : pandas.Series
    method : str
    spans : pandas.Series
    converged : bool
    n_iter : int
    """

    intercept: float
    components: pd.DataFrame
    fitted: "pd.Series[float]"
    residuals: "pd.Series[float]"
    method: str
    spans: "pd.Series[float]"
    converged: bool
    n_iter: int
    _variables: Variables
    _recipe: Recipe
    _seed: tuple[int, ...]

    def component(self, predictor: Hashable) -> Smooth:
        """Return one predictor's component, as the smooth of its partial residuals."""
        j = find_column(self.components, predictor, "predictor")
        partial_residuals = self.residuals.to_numpy() + self.components.to_numpy()[:, j]
        recipe = replace(self._recipe, span=float(self.spans.iloc[j]))
        return fit_smooth(
            self._variables.with_response(partial_residuals, [predictor]), recipe, self._seed
        )

    def residual_smooth(self, *, span: float | None = None) -> Smooth:
        """Smooth the residuals on both of two predictors; without interaction it is flat."""
        return smooth_residuals(self._variables, self.residuals.to_numpy(), span)

    def predict(self, new: Data) -> Array:
        """Return the model at other values of the predictors; see `Smooth.predict`."""
        total = np.asarray(self.intercept)
        for name, values in zip(self.spans.index, self._variables.read(new), strict=True):
            curve = self.component(name)._curve
            total = total + curve.predict(values[None]) - curve.fitted().mean()
        return report_gaps(total)

    def to_frame(self) -> pd.DataFrame:
        """Return each row's components, fitted value and residual."""
        frame = self.components.add_suffix(" component")
        return frame.assign(fitted=self.fitted.to_numpy(), residual=self.residuals.to_numpy())

    def _lines(self) -> list[str]:
        spans = ", ".join(f"{span:g}" for span in self.spans.unique())
        state = "converged in" if self.converged else "NOT CONVERGED after"
        return [
            f"Additive model of {listing(self.columns[-1:])} on {listing(self.columns[:-1])}",
            self.method if self._recipe.is_default else f"{self.method}, span {spans}",
            f"{state} {count(self.n_iter, 'sweep')}",
        ]


def additive_fit(
    data: Data = None,
    *,
    x: Columns,
    y: Variable,
    method: str = "running",
    span: float | str | None = None,
    estimator: str | Callable[[Array], float] = "trimmed",
    trim: float = 0.2,
    quantile: float | None = None,
    degree: int | None = None,
    robust: bool = False,
    max_iter: int = 100,
    labels: Variable = None,
    exclude: Rows = None,
    nan_policy: NanPolicy = "omit",
    rng: Seed = 0,
) -> AdditiveFit:
    """Fit a constant plus one smooth for each of any number of predictors, by backfitting.

    Parameters
    ----------
    max_iter : int
        The most sweeps over the predictors.
    method, span, estimator, trim, quantile, degree, robust
        As in `smooth`. With span="cv", each predictor gets its own span.
    data, x, y, labels, exclude, nan_policy, rng
        As in `smooth`.

    Returns
    -------
    AdditiveFit

    Warns
    -----
    DataWarning
        If the components have not settled, as can happen when predictors are closely related.

    Examples
    --------
    >>> fit = rv.additive_fit(rv.datasets.load("prestige"), x=["income", "education"], y="prestige")
    >>> fit.converged, fit.components.shape
    (True, (102, 2))
    """
    recipe = Recipe.of(method, span, estimator, trim, quantile, degree, robust)
    roles = gather(data, y=y, x=x)
    variables = Variables.of(roles, roles.names["x"], labels, exclude, nan_policy)
    found = fit_additive(
        variables, recipe, check_count("max_iter", max_iter), make_runner(rng).seed
    )
    if not found.converged:
        warn(
            "doubt",
            f"Backfitting has not converged after {count(found.n_iter, 'sweep')}. Raise `max_iter` "
            "or `span`, or leave out a predictor that is closely related to another.",
        )
    return found


def fit_additive(
    variables: Variables, recipe: Recipe, most: int, seed: tuple[int, ...]
) -> AdditiveFit:
    """Backfit prepared variables."""
    if ordinary_reach(variables.y):  # the partial residuals would hide the ties
        recipe = recipe.for_tied_values()
    x, (y, offset, scale) = (
        robust_standardize(variables.x)[0],
        robust_standardize(variables.y[None]),
    )

    def run(smoothers: list[Smoother]) -> tuple[Array, int, float]:
        smooths = [partial(_smooth_rows, s, row[None]) for s, row in zip(smoothers, x, strict=True)]
        components, sweeps, change = Runner(seed).serially(backfit, smooths, y, most, _TOLERANCE)
        return components[:, 0], sweeps, change

    smoothers = [recipe.smoother] * len(x)
    pilot = run(smoothers)[0] if recipe.span == "cv" else np.zeros_like(x)
    rest = y[0] - pilot.sum(axis=0)
    smoothers = [
        recipe.choose(row[None], rest + part, Runner(seed))[0]
        for row, part in zip(x, pilot, strict=True)
    ]
    components, sweeps, change = run(smoothers)
    rest = y[0] - components.sum(axis=0)
    # Each smooth of the partial residuals is its component plus this level.
    level = (_smooth_rows(smoothers[-1], x[-1:], rest + components[-1:]) - components[-1]).mean()
    fitted = offset + scale * (level + components.sum(axis=0))
    means, table = components.mean(axis=1), variables.table
    return AdditiveFit(
        intercept=float((offset + scale * (level + means.sum()))[0]),
        components=pd.DataFrame(scale * (components.T - means), table.labels, variables.names),
        fitted=table.by_row(fitted, "fitted"),
        residuals=table.by_row(variables.y - fitted, "residual"),
        method=str(recipe.smoother),
        spans=pd.Series([s.span for s in smoothers], variables.names, name="span"),
        converged=change <= _TOLERANCE,
        n_iter=sweeps,
        _variables=variables,
        _recipe=recipe,
        _seed=seed,
        _table=table,
    )


def _smooth_rows(smoother: Smoother, points: Array, responses: Array) -> Array:
    fits = (smoother.fitted_to(points, y) for y in responses)
    pairs = zip(fits, responses, strict=True)
    return np.array([fit.at_rows(points, y, fit.weights(points, y)) for fit, y in pairs])
