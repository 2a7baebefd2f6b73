"""Residuals of several responses on numeric and categorical predictors."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._core.arguments import check_between, check_choice
from .._core.batching import Runner, make_runner
from .._core.docstrings import documented
from .._core.errors import DataError, listing
from .._core.frames import find_column, find_columns, header, is_model
from .._core.models import read_model
from .._core.pickles import public, stored
from .._core.results import FlaggedResult, format_flagged, percent, shape_hint
from .._core.table import Table
from .._core.types import Array, Columns, Data, NanPolicy, Rows, Seed, Variable, Workers
from .._core.variables import factor_codes, gather
from ..distributions._analysis import fit_values
from ..distributions._laws import as_law
from ..distributions._result import ProbabilityResult
from ..distributions._statistic_plots import judge_statistic
from ..estimates._help import ESTIMATOR
from ..estimates._names import COVARIANCES, display_name
from ._design import Design
from ._model_fit import Model, fit_linear_model, step_down_residuals
from ._model_null import model_null


@stored("ModelSettings")
class _Settings(NamedTuple):
    responses: list[Hashable]
    predictors: list[Hashable]
    factors: list[Hashable]
    fit: str
    estimator: str
    alpha: float
    seed: tuple[int, ...]
    intercept: bool = True

    def model(self, table: Table) -> Model:
        numeric = [name for name in self.predictors if name not in self.factors]
        design = Design.of(table, numeric, self.factors, self.intercept)
        return Model(design, self.fit == "robust", self.estimator)


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ModelResiduals(FlaggedResult):
    """A linear model's residuals, and the size of each row's.

    Attributes
    ----------
    residuals, fitted : pandas.DataFrame
        One column for each response.
    coefficients : pandas.DataFrame
        The intercept, each slope, and each level's effect against its factor's first level.
    covariance : pandas.DataFrame
        The residuals' covariance.
    distances : pandas.Series
        The Mahalanobis length of each row's residuals. Least squares residuals are first divided
        by sqrt(1 - leverage), so that all rows have the same distribution.
    cutoff : float
        With normal errors, any distance passes it with probability alpha.
    flagged : pandas.Index
    leverage, studentized, cooks_distance : pandas.Series
        Each row's hat value, its residual in standard errors, and its influence on the fit.
    fit, estimator : str
    """

    residuals: pd.DataFrame
    fitted: pd.DataFrame
    coefficients: pd.DataFrame
    covariance: pd.DataFrame
    distances: "pd.Series[float]"
    cutoff: float
    fit: str
    estimator: str
    _effects: dict[Hashable, Array]
    _settings: _Settings

    @property
    def predictors(self) -> "pd.Series[str]":
        """Whether each predictor is "numeric" or a "factor"."""
        names = self._settings.predictors
        factors = self._settings.factors
        kinds = ["factor" if name in factors else "numeric" for name in names]
        return pd.Series(kinds, pd.Index(names, tupleize_cols=False), dtype=object)

    @property
    def leverage(self) -> "pd.Series[float]":
        """The diagonal of the hat matrix: how far each row's predictors lie from the others'."""
        return self._table.by_row(self._model.design.leverage(), "leverage")

    @property
    def cooks_distance(self) -> "pd.Series[float]":
        """Cook's distance: how far the least squares fit moves when each row is deleted.

        It belongs to least squares whatever `fit` is. With several responses it is the mean over
        their uncorrelated combinations. A row of leverage 1 has none, and gets NaN.
        """
        leverage = self.leverage.to_numpy()
        terms = round(leverage.sum()) * len(self._settings.responses)
        odds = leverage / np.maximum(1 - leverage, 1e-9)
        return self._table.by_row(self.studentized.to_numpy() ** 2 * odds / terms, "cooks_distance")

    @property
    def studentized(self) -> "pd.Series[float]":
        """The internally studentized residuals of least squares; of several, their length."""
        responses, design = model_of(self)
        return self._table.by_row(design.studentized(responses.values.T), "studentized")

    @documented()
    def partial(self, predictor: Hashable) -> pd.DataFrame:
        """Return the residuals with one predictor's centred effect added back.

        Parameters
        ----------
        predictor : name
            One of the model's predictors.
        """
        find_column(header(self._settings.predictors), predictor, "predictor")
        return self.residuals + self._effect(predictor)

    @documented()
    def step_down(self, order: Columns = None) -> pd.DataFrame:
        """Return each response's residuals when those before it in `order` are predictors too.

        Parameters
        ----------
        order : list of names, optional
            The responses, in the order in which they are taken.
        """
        names = self.residuals.columns
        if order is not None:
            names = names[find_columns(self.residuals, order, "order")]
        responses = self._table.pick(list(names))
        steps = step_down_residuals(responses, self._model, Runner(self._settings.seed))
        return pd.DataFrame(steps, index=self._table.labels, columns=names)

    @documented()
    def probability(self, *, power: float = -1, smallest: int | None = None) -> ProbabilityResult:
        """Return the gamma plot of e' S^power e, for residuals e with covariance S.

        The default is the squared `distances`. The result's own flags are kept. The bands come
        from normal errors that are put through the same design and fit.

        Parameters
        ----------
        power : float
            The power of the covariance: -1 gives squared distances, and 0 sums of squares.
        smallest : int, optional
            How many of the smallest values the line is fitted to.
        """
        values = self.distances.rename("squared residual distance") ** 2
        # The distances are free of the units, which could pass the range of floating point.
        free = check_between("power", power, -np.inf, np.inf) == -1
        unit = self.residuals.abs().max().to_numpy() if free else np.ones(len(self.covariance))
        matrix = np.atleast_2d(np.cov((self.residuals / unit).T)) if free else self.covariance
        variances, axes = np.linalg.eigh(matrix)
        if not free:
            form = (self.residuals.to_numpy() @ axes) ** 2 @ variances**power
            values = self._table.by_row(form, f"residual form, power {power:g}")
        settings = self._settings
        responses = self._table.pick(settings.responses)
        weights = np.abs(variances) ** (power + 1)
        whitening = (axes / np.sqrt(np.abs(variances))).T / unit
        null = model_null(responses, self._model, values, weights, whitening, are_distances=free)
        fitted = fit_values(self._table, values, as_law("gamma"), smallest)
        plot = judge_statistic(fitted, null, settings.alpha, Runner(settings.seed))
        return plot._with_flags(self._marked, self.cutoff**2 if power == -1 else np.inf)

    @documented()
    def without(self, rows: Rows = None) -> "ModelResiduals":
        """Delete rows, by default the flagged ones, and fit again.

        Parameters
        ----------
        {rows}
        """
        table = self._table.without_rows(rows, self._marked)
        return _analyse(table, self._settings, Runner(self._settings.seed))

    def to_frame(self) -> pd.DataFrame:
        """Return each row's residuals, distance and verdict."""
        frame = self.residuals.add_suffix(" residual")
        return frame.assign(distance=self.distances.to_numpy(), flagged=self._marked)

    @property
    def _model(self) -> Model:
        return self._settings.model(self._table)

    def _effect(self, predictor: Hashable) -> Array:
        """Return a predictor's centred part of the fitted values, (n, k)."""
        effect = self._effects[predictor]
        values = self._table.variable(predictor, "predictor")
        if predictor in self._settings.factors:
            part = effect[factor_codes(self._table, predictor)[0]]
        else:
            part = np.outer(values - values.median(), effect)
        middle = np.median(part, axis=0) if self.fit == "robust" else part.mean(axis=0)
        return np.asarray(part - middle)

    def _lines(self) -> list[str]:
        settings = self._settings
        return [
            f"{self.fit.capitalize()} residuals of {listing(settings.responses)} on "
            + (listing(settings.predictors) or "a constant"),
            f"cutoff {self.cutoff:.2f} for {display_name(self.estimator)} distances, at "
            f"{percent(settings.alpha)} for the sample",
            f"flagged: {format_flagged(self.flagged)}",
            *shape_hint(len(self.flagged)),
        ]


def model_of(result: ModelResiduals) -> tuple[Table, Design]:
    """Return a fit's responses and its design."""
    return result._table.pick(result._settings.responses), result._model.design


@documented(ESTIMATOR)
def model_residuals(
    data: Data = None,
    *,
    y: Columns = None,
    x: Columns = None,
    fit: str = "least-squares",
    estimator: str | None = None,
    categorical: Columns = None,
    alpha: float = 0.05,
    labels: Variable = None,
    exclude: Rows = None,
    nan_policy: NanPolicy = "omit",
    rng: Seed = 0,
    workers: Workers = None,
    progress: bool = True,
) -> ModelResiduals:
    """Fit several responses to the same predictors, and flag the rows that the model misses.

    Parameters
    ----------
    data : table or fitted model, optional
        An array, nested list, mapping, or pandas or polars frame. Rows are observations. Or a
        fitted statsmodels OLS model, whose response and design take the place of `y` and `x`.
    y, x : names or vectors
        The responses and the predictors. An intercept is added. Predictors that are not
        numeric are factors, with additive effects.
    fit : {"least-squares", "robust"}
        "robust" gives modified residuals, which one wild row cannot spread to its group: midmeans
        and their polish for factors; with numeric predictors, bisquare regression from a least
        trimmed squares start.
    {estimator}
        It is applied to the residuals: by default "classical" after least squares, and "mcd" after
        a robust fit. Anything robust has its cutoff simulated for the design.
    categorical : name or list of names, optional
        Predictors that are factors although their levels are numbers.
    alpha : float
        The share of samples with normal errors in which any row is flagged.
    {labels, exclude, nan_policy, rng, workers, progress}

    Returns
    -------
    ModelResiduals

    See Also
    --------
    plot_model_residuals : Draws the residuals and leverage.
    plot_components : Draws any two or three coordinates.
    normality_test : Tests whether the model's errors are normal.

    References
    ----------
    {gnanadesikan1972, rousseeuw1987}

    Examples
    --------
    >>> stars = rv.datasets.load("stars")
    >>> rv.model_residuals(stars, y="log.light", x="log.Te").flagged.tolist()
    []
    >>> rv.model_residuals(stars, y="log.light", x="log.Te", fit="robust").distances.idxmax()
    33
    """
    check_choice("fit", fit, ("least-squares", "robust"))
    estimator = estimator or ("mcd" if fit == "robust" else "classical")
    check_choice("estimator", estimator, COVARIANCES)
    alpha = check_between("alpha", alpha, 0, 1)
    runner = make_runner(rng, workers, progress)
    if is_model(data):
        if any(argument is not None for argument in (y, x, categorical)):
            raise TypeError(
                "A fitted model has its own variables: omit `y`, `x` and `categorical`."
            )
        model = read_model(data)
        if fit == "robust" and not model.intercept:
            raise DataError("A robust fit needs a model with an intercept. Add a constant to it.")
        settings = _Settings(
            [model.response], model.predictors, [], fit, estimator, alpha, runner.seed,
            model.intercept,
        )  # fmt: skip
        return _analyse(model.table(labels, exclude, nan_policy), settings, runner)
    if y is None:
        raise TypeError("Name the responses with `y`, or pass a fitted statsmodels model.")
    roles = gather(data, y=y, x=x)
    responses = roles.names["y"]
    predictors = roles.names["x"]
    if not responses:
        raise DataError("`y` is empty. Name at least one response.")
    named = (
        [] if categorical is None else find_columns(header(predictors), categorical, "categorical")
    )
    factors = [name for j, name in enumerate(predictors) if j in named or roles.is_factor(name)]
    numeric = responses + [name for name in predictors if name not in factors]
    table = roles.table(numeric, factors, labels, exclude, nan_policy)
    settings = _Settings(responses, predictors, factors, fit, estimator, alpha, runner.seed)
    return _analyse(table, settings, runner)


def _analyse(table: Table, settings: _Settings, runner: Runner) -> ModelResiduals:
    responses = table.pick(settings.responses)
    model = settings.model(table)
    model_fit = fit_linear_model(responses, model, settings.alpha, runner)
    residuals = model_fit.effects.residuals.T * model_fit.unit
    effects, coefficients = model_fit.coefficients(model.design, settings.predictors)

    def by_response(values: Array) -> pd.DataFrame:
        return pd.DataFrame(values, index=table.labels, columns=responses.columns)

    with np.errstate(over="ignore"):
        covariance = model_fit.root.T @ model_fit.root * np.outer(model_fit.unit, model_fit.unit)
    return ModelResiduals(
        residuals=by_response(residuals),
        fitted=by_response(responses.values - residuals),
        coefficients=pd.DataFrame(coefficients, index=responses.columns).T,
        covariance=responses.by_columns(covariance),
        distances=table.by_row(np.sqrt(model_fit.squares), "distance"),
        cutoff=model_fit.cutoff,
        fit=settings.fit,
        estimator=settings.estimator,
        _effects=effects,
        _settings=settings,
        _marked=model_fit.marked(),
        _table=table,
    )
