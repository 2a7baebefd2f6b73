"""The additive model: a constant plus one smooth for each predictor."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from .._core.arguments import check_between, check_count
from .._core.batching import make_runner
from .._core.docstrings import documented
from .._core.errors import DataError, count, listing, warn
from .._core.frames import find_column
from .._core.pickles import public
from .._core.types import Array, Columns, Data, NanPolicy, Rows, Seed, Variable
from .._core.variables import factor_codes, gather, split_factors
from ..estimates._scales import robust_standardize
from ..estimates._ties import ordinary_reach
from ._additive_terms import fit_components
from ._curve import FittedSmoother, predict_complete
from ._default import Spline, as_share_or_count, spline_lines, warn_if_too_stiff
from ._dependence import warn_if_dependent
from ._factors import read_levels, with_factors
from ._help import REGRESSION, SMOOTHING
from ._options import Recipe
from ._smooth import Smooth, fit_smooth, smooth_residuals, smooth_result
from ._spline.bases import BrokenLine
from ._spline.design import design_matrix
from ._spline.result import FittedSpline
from ._variables import PredictorResult, Variables, standardize_response


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AdditiveFit(PredictorResult):
    """A fitted additive model.

    Attributes
    ----------
    intercept : float
    components : pandas.DataFrame
        Each predictor's smooth, or each factor's effect, at each row. Each has mean 0. For a
        proportion, they and the intercept add up to its logit.
    fitted, residuals : pandas.Series
    method : str
    spans : pandas.Series
        Of each numeric predictor; None for the spline, which has none.
    converged : bool
    n_iter : int
        The sweeps of backfitting; 1 for the spline, whose components are fitted together.
    """

    intercept: float
    components: pd.DataFrame
    fitted: "pd.Series[float]"
    residuals: "pd.Series[float]"
    method: str
    spans: "pd.Series[Any]"
    converged: bool
    n_iter: int
    _variables: Variables
    _recipe: Recipe
    _seed: tuple[int, ...]
    # This holds each predictor's part of the joint spline, in units of `_scale`.
    _parts: dict[Hashable, FittedSpline] | None = None
    _scale: float = 1.0
    _spline: FittedSpline | None = None  # the joint spline, if it is the whole model

    @property
    def arguments(self) -> dict[str, Any]:
        """The options with which `additive_fit` repeats this fit."""
        span = self._recipe.span
        return self._recipe.arguments(span if span == "cv" else self.spans.iloc[0])

    @documented()
    def component(self, predictor: Hashable) -> Smooth:
        """Return a numeric predictor's component, as the smooth of its partial residuals.

        Parameters
        ----------
        predictor : name
            One of the model's numeric predictors.
        """
        j = find_column(self.components, predictor, "predictor")
        if predictor not in self.spans.index:
            raise DataError(f"{listing([predictor])} is a factor. Its component is in `effects`.")
        partial_residuals = drawn_residuals(self) + self.components.to_numpy()[:, j]
        variables = self._variables.with_response(partial_residuals, [predictor])
        smoother = self._recipe.smoother
        if self._parts is None or not isinstance(smoother, Spline):
            recipe = replace(self._recipe, span=self.spans.to_dict()[predictor])
            return fit_smooth(variables, recipe, self._seed)
        points, center, unit = robust_standardize(variables.x)
        curve = FittedSmoother(
            smoother=replace(smoother, trend=self._parts[predictor]),
            center=center,
            unit=unit,
            metric=np.eye(1),
            points=points,
            offset=0.0,
            scale=self._scale,
            y=partial_residuals / self._scale,
            weights=np.ones(len(partial_residuals)),
            subjects=variables.subjects,
        )
        result = smooth_result(curve, variables, self._recipe, self._seed)
        return replace(result, _is_component=True)

    @documented()
    def effects(self, factor: Hashable, *, alpha: float = 0.05) -> pd.DataFrame:
        """Return a factor's component at each of its levels.

        Parameters
        ----------
        factor : column name
            One of the model's factors.
        alpha : float
            The chance that an interval misses: 0.05 gives 95% intervals.

        Returns
        -------
        pandas.DataFrame
            "effect" and, for the spline's trimmed mean, its interval from "lower" to "upper".
        """
        j = find_column(self.components, factor, "factor")
        if factor in self.spans.index:
            raise DataError(f"{listing([factor])} is numeric. Its curve is in `component`.")
        tail = check_between("alpha", alpha, 0, 1) / 2
        codes, levels = factor_codes(self._table, factor)
        first_rows = np.unique(codes, return_index=True)[1]
        effects = self.components.to_numpy()[first_rows, j]
        table = pd.DataFrame({"effect": effects}, index=levels)
        if self._parts is None or not self._recipe.is_spline:
            return table
        part = self._parts[factor]
        errors = np.linalg.norm(part.errors(np.arange(len(levels), dtype=float)[None]), axis=0)
        half_widths = -special.stdtrit(part.band_df, tail) * self._scale * errors
        return table.assign(lower=effects - half_widths, upper=effects + half_widths)

    @documented()
    def residual_smooth(self, *, span: float | None = None) -> Smooth:
        """Smooth the residuals on both of two predictors; without interaction it is flat.

        Parameters
        ----------
        span : float, optional
            The share of the rows in each neighbourhood of the robust loess, by default 0.5.
        """
        return smooth_residuals(self._variables, self.residuals.to_numpy(), span)

    @documented()
    def predict(self, new: Data) -> Array:
        """Return the model at other values of the predictors, given as an array or a table.

        Parameters
        ----------
        new : array or table
            A row for each prediction, and a column for each predictor.
        """
        x = self._variables.read(new, gaps=True)
        for name in self._factors:
            effects = self.effects(name)["effect"]
            codes = read_levels(new, name, effects.index)
            x = np.vstack([x, np.where(codes < 0, np.nan, effects.to_numpy()[codes])])
        return predict_complete(self._predict, x)

    def to_frame(self) -> pd.DataFrame:
        """Return each row's components, fitted value and residual."""
        frame = self.components.add_suffix(" component")
        return frame.assign(fitted=self.fitted.to_numpy(), residual=self.residuals.to_numpy())

    @property
    def _factors(self) -> list[Hashable]:
        return [name for name in self.components.columns if name not in self.spans.index]

    def _predict(self, x: Array) -> Array:
        """Return the model from the numeric predictors' values, and then the factors' effects."""
        total = self.intercept + x[len(self.spans) :].sum(axis=0)
        for name, values in zip(self.spans.index, x, strict=False):
            total = total + self._component_at(name, values)
        return _as_response(total, self._spline, self._variables.y)

    def _component_at(self, name: Hashable, values: Array) -> Array:
        if self._recipe.is_default and self._parts is None:
            # Version 0.2 stored its splines only as their values at the rows, which are joined.
            levels, rows = np.unique(self._table.variable(name, "x"), return_index=True)
            heights = self.components[name].to_numpy()[rows]
            return np.asarray(design_matrix([BrokenLine(0, levels)], values[None]) @ heights)
        curve = self.component(name)._curve
        return np.asarray(curve.predict(values[None]) - curve.fitted().mean())

    def _lines(self) -> list[str]:
        response = listing(self.columns[-1:])
        lines = [
            f"Additive model of {response} on {listing(self.components.columns)}",
            *spline_lines(self._spline, self.method),
        ]
        if not self._recipe.is_default:
            lines[-1] += ", span " + ", ".join(f"{span:g}" for span in self.spans.unique())
        if not (self._recipe.is_spline and self._parts):
            state = "converged in" if self.converged else "NOT CONVERGED after"
            lines.append(f"{state} {count(self.n_iter, 'sweep')}")
        return lines


@documented(SMOOTHING, REGRESSION)
def additive_fit(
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
    max_iter: int = 100,
    labels: Variable = None,
    exclude: Rows = None,
    nan_policy: NanPolicy = "omit",
    rng: Seed = 0,
) -> AdditiveFit:
    """Fit a constant plus one smooth for each of any number of predictors.

    The default spline fits all the components together, and other methods backfit them.

    Parameters
    ----------
    {data}
    x : names or vectors
        The predictors. Those of text or categories are factors, whose levels each shift the
        response. At least one must be numeric.
    {y, subject, method}
    df : float, optional
        The degrees of freedom of each curve of the spline, in place of the data's choice. With 2,
        all are lines.
    {span}
        With "cv", each predictor gets its own span.
    {estimator, trim, quantile, degree, robust}
    max_iter : int
        The most sweeps of backfitting over the predictors.
    {labels, exclude, nan_policy, rng}

    Returns
    -------
    AdditiveFit
        The intercept, each predictor's component, the fitted values and the residuals.

    Warns
    -----
    DataWarning
        If the components have not settled, as can happen when predictors are closely related.

    See Also
    --------
    plot_additive : Draws each component with its partial residuals.
    interaction_test : Tests whether an additive model of two predictors is enough.
    plot_residual_surface : Draws what the model misses.

    References
    ----------
    {wilcox2005}

    Examples
    --------
    >>> fit = rv.additive_fit(rv.datasets.load("prestige"), x=["income", "education"], y="prestige")
    >>> fit.converged, fit.components.shape
    (True, (102, 2))
    """
    recipe = Recipe.of(method, span, estimator, trim, quantile, degree, robust, df)
    roles = gather(data, y=y, x=x, subject=subject)
    numeric, factors = split_factors(roles, roles.names["x"])
    variables = Variables.of(roles, numeric, labels, exclude, nan_policy, factors, two_words=True)
    max_sweeps = check_count("max_iter", max_iter)
    fit = fit_additive(variables, recipe, max_sweeps, make_runner(rng).seed, factors)
    warn_if_dependent(variables, factors)
    if not fit.converged:
        warn(
            "doubt",
            f"Backfitting has not converged after {count(fit.n_iter, 'sweep')}. Raise `max_iter` "
            "or `span`, or leave out a predictor that is closely related to another.",
        )
    return replace(fit, components=fit.components[roles.names["x"]]) if factors else fit


def fit_additive(
    variables: Variables,
    recipe: Recipe,
    max_sweeps: int,
    seed: tuple[int, ...],
    factors: Sequence[Hashable] = (),
) -> AdditiveFit:
    """Fit prepared variables, and the named factors of their table."""
    table = variables.table
    if ordinary_reach(variables.y):
        recipe = recipe.for_tied_values()
    points = with_factors(robust_standardize(variables.x)[0], table, factors)
    y, offset, scale = standardize_response(variables.y)
    fit = fit_components(points, len(factors), y, variables.subjects, recipe, max_sweeps, seed)
    warn_if_too_stiff(fit.spline, variables)

    names = variables.names.append(pd.Index(list(factors))) if factors else variables.names
    spline = fit.spline if recipe.is_spline else None
    if spline is not None and spline.logit_of is not None:
        offset = 0.0  # Logits have no units.
        scale = 1.0
    total = offset + scale * (fit.intercept + fit.values.sum(axis=0))
    fitted = _as_response(total, spline, variables.y)
    # Each component is reported with mean 0, and the intercept takes up the means.
    means = fit.values.mean(axis=1)
    parts = [part.shifted(-mean) for part, mean in zip(fit.parts, means, strict=False)]
    spans = [None if recipe.is_default else smoother.span for smoother in fit.smoothers]
    method = str(recipe.smoother)
    if isinstance(recipe.smoother, Spline):
        method = str(replace(recipe.smoother, trend=fit.spline))
    return AdditiveFit(
        intercept=float(offset + scale * (fit.intercept + means.sum())),
        components=pd.DataFrame(scale * (fit.values.T - means), table.labels, names),
        fitted=table.by_row(fitted, "fitted"),
        residuals=table.by_row(variables.y - fitted, "residual"),
        method=variables.named(method),
        spans=pd.Series(spans, variables.names, name="span"),
        converged=fit.converged,
        n_iter=fit.sweeps,
        _variables=variables,
        _recipe=recipe,
        _seed=seed,
        _parts=dict(zip(names, parts, strict=True)) if parts else None,
        _scale=float(scale),
        _spline=spline,
        _table=table,
    )


def is_on_logit_scale(fit: AdditiveFit) -> bool:
    """Whether the components add up to the logit of a proportion."""
    return fit._spline is not None and fit._spline.logit_of is not None


def drawn_residuals(fit: AdditiveFit) -> Array:
    """Return the residuals to draw about a component: for a proportion, deviance residuals."""
    residuals = fit.residuals.to_numpy()
    levels = _two_levels(fit._spline, fit._variables.y)
    if levels is None:
        return residuals
    logits = fit.intercept + fit.components.to_numpy().sum(axis=1)
    signs = np.where(fit._variables.y > np.mean(levels), 1, -1)
    return np.asarray(signs * np.sqrt(2 * np.logaddexp(0, -signs * logits)))


def _as_response(total: Array, spline: FittedSpline | None, y: Array) -> Array:
    """Return the components' sum as a value that the response can have."""
    if spline is None or not spline.kind:
        return total
    return as_share_or_count(total, spline._replace(logit_of=_two_levels(spline, y)), y)


def _two_levels(spline: FittedSpline | None, y: Array) -> tuple[float, float] | None:
    """Return a proportion's two values in the response's units. A far row may hold a third."""
    if spline is None or spline.logit_of is None:
        return None
    _, offset, scale = standardize_response(y)
    low, high = spline.logit_of
    return offset + scale * low, offset + scale * high
