"""Several responses fitted to a design: residuals, their distances, and a calibrated cutoff."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from .._core.batching import Runner
from .._core.cache import BoundedCache
from .._core.errors import DataError, named, warn
from .._core.linalg import squared_norms
from .._core.row_order import restored
from .._core.scaling import flat_axes, involved_columns, principal_axes, standardize
from .._core.table import Table
from .._core.types import Array, Mask, Positions
from ..distances._metrics import Metric, make_metric
from ..envelopes._cutoffs import familywise_cutoff
from ..envelopes._quadratic_forms import form_quantile
from ..estimates._methods import make_estimator
from ..estimates._table_fit import fit_table
from ..estimates._ties import rounding_steps, spread_evenly
from ._design import Design, Effects

_SEED = 1972  # fixed, so that a cutoff is a constant of its design and method
_STARTS = 300  # of a robust regression
_SIMULATED_STARTS = 20  # These are enough where there are no outliers.

_cache: BoundedCache[Array] = BoundedCache(2**26, lambda distances: distances.nbytes)


@dataclass(frozen=True, eq=False)
class Model:
    """A design, whether it is fitted robustly, and the estimator that measures its residuals."""

    design: Design
    robust: bool
    estimator: str

    @property
    def is_classical(self) -> bool:
        """Whether nothing in it is robust."""
        return self.estimator == "classical" and not self.robust

    @cached_property
    def room(self) -> Array:
        """One less each row's leverage, which is the variance of its least squares residual."""
        return 1 - self.design.leverage()

    @property
    def free(self) -> Mask:
        """The rows that are not fitted exactly, and so have a residual."""
        return self.room > 1e-9

    def take(self, rows: Positions) -> "Model":
        """Return the model of the rows at these places, in this order."""
        return replace(self, design=self.design.take(rows))

    def effects(self, responses: Array, rng: np.random.Generator, starts: int = _STARTS) -> Effects:
        """Fit standardised responses, (batch, n)."""
        if self.robust:
            return self.design.robust(responses, rng, starts)
        return self.design.least_squares(responses)

    def normal_residuals(self, count: int, rng: np.random.Generator) -> Array:
        """Fit so many responses of normal errors, and return their residuals."""
        errors = rng.standard_normal((count, len(self.room)))
        return self.effects(errors, rng, _SIMULATED_STARTS).residuals

    def simulation_metric(self, k: int) -> tuple[Metric, float]:
        """Return what measures a simulated sample of k responses, and about how long one takes."""
        n = len(self.room)
        metric = make_metric(self.estimator).for_clean_samples(n, k)
        fitting = 4e-6 if self.robust and len(self.design.numeric) else 3e-7
        return metric, metric.seconds(n, k) + n * k * fitting


class ModelFit(NamedTuple):
    """A fit to responses that are center + unit * their standardised values."""

    effects: Effects
    center: Array
    unit: Array
    root: Array  # root' root is the covariance of the standardised residuals
    squares: Array
    cutoff: float

    def marked(self) -> Mask:
        """Mark the rows beyond the cutoff."""
        return self.squares > self.cutoff**2

    def coefficients(
        self, design: Design, predictors: list[Hashable]
    ) -> tuple[dict[Hashable, Array], dict[str, Array]]:
        """Return each predictor's slopes or level effects, and the same as named coefficients."""
        with np.errstate(over="ignore"):
            slopes = self.effects.slopes.T * self.unit / design.unit[:, None]
        levels = [effect.T * self.unit for effect in self.effects.factors]
        shift = (design.center / design.unit) @ self.effects.slopes.T * self.unit
        intercept = self.center - shift + sum(part[0] for part in levels)
        by_name = {"intercept": intercept} if design.intercept else {}
        factors = {factor.levels.name: factor.levels for factor in design.factors}
        effects = dict(zip([*design.names, *factors], [*slopes, *levels], strict=True))
        for name in predictors:
            if name in design.names:
                by_name[str(name)] = effects[name]
            else:
                for level, effect in zip(factors[name][1:], effects[name][1:], strict=True):
                    by_name[f"{name}[{level}]"] = effect - effects[name][0]
        return effects, by_name


def fit_linear_model(responses: Table, model: Model, alpha: float, runner: Runner) -> ModelFit:
    """Fit the responses, and measure each row's residual vector."""
    order = model.design.row_order(responses)
    fit = _fit(responses.take(order), model.take(order), alpha, runner)
    effects = fit.effects._replace(residuals=restored(fit.effects.residuals, order))
    return fit._replace(effects=effects, squares=restored(fit.squares, order))


def step_down_residuals(responses: Table, model: Model, runner: Runner) -> Array:
    """Return each response's residuals, (n, k), when those before it are predictors too."""
    order = model.design.row_order(responses)
    design = model.design.take(order)
    values, _, unit = design.standardize(responses.take(order).values.T)
    rng = runner.for_search().generator()
    steps = []
    for j in range(responses.k):
        wider = replace(model, design=design.with_covariates(values[:j]))
        steps.append(unit[j] * restored(wider.effects(values[[j]], rng).residuals[0], order))
    return np.transpose(steps)


def _fit(responses: Table, model: Model, alpha: float, runner: Runner) -> ModelFit:
    design = model.design
    n = responses.n
    k = responses.k
    responses.require_rows(design.size + k + 1, f"a model with {design.size:,} coefficients")
    df = n - design.size
    _require_residual_rank(responses, design)
    free = model.free
    if not free.all():
        exact = responses.labels[~free][np.argsort(responses.positions[~free])]
        warn(
            "doubt",
            f"The model fits {named('row', exact)} exactly, as it does the only "
            "row of a level. Such a row has no residual and cannot be flagged.",
        )
    recorded = responses.values.T
    steps = rounding_steps(recorded, coarse=True)
    if model.is_classical:  # only a robust scale collapses on ties
        steps[:] = 0
    spread = spread_evenly(recorded, steps)
    values, center, unit = design.standardize(spread)
    search = runner.for_search()
    effects = model.effects(values, search.generator())
    weights = np.ones(free.sum()) if model.robust else model.room[free] ** -0.5
    squares = np.zeros(n)
    if model.is_classical:
        basis, root = np.linalg.qr(effects.residuals.T / np.sqrt(df))
        squares[free] = df * squared_norms(basis.T)[free] * weights**2
        limit = float(np.sqrt(form_quantile(np.ones(k), alpha / free.sum(), df)))
        return ModelFit(effects, center, unit, root, squares, limit)

    vectors = effects.residuals[:, free] * weights
    table = replace(responses.without_rows(None, ~free), values=np.asfortranarray(vectors.T))
    table_fit = fit_table(table, make_estimator(model.estimator), search)
    bessel = table.n / (table.n - 1) if model.estimator == "classical" else 1
    squares[free] = table_fit.squares() * bessel
    null = _null_distances(model, k, weights, runner)
    root = np.linalg.cholesky(table_fit.covariance).T * table_fit.scale
    if steps.any():  # the rows are measured as they were recorded
        effects = effects._replace(
            residuals=effects.residuals + (recorded - spread) / unit[:, None]
        )
        offsets = effects.residuals[:, free] * weights - table_fit.location[:, None]
        squares[free] = squared_norms(np.linalg.solve(root.T, offsets))
    return ModelFit(effects, center, unit, root, squares, familywise_cutoff(null, k, alpha))


def _require_residual_rank(responses: Table, design: Design) -> None:
    scaled = standardize(responses)
    values = scaled.values
    if not design.intercept:
        values = values + (scaled.center / scaled.scale)[:, None]
    spreads, axes = principal_axes(design.least_squares(values).residuals)
    flat = flat_axes(spreads, axes, 10 * scaled.noise)
    if flat.any():
        involved = named("column", responses.columns[involved_columns(axes[flat], spreads[flat])])
        raise DataError(
            f"The residuals of {involved} are collinear or zero: up to rounding, one is a linear "
            "function of the predictors and the other responses. Leave it out."
        )


def _null_distances(model: Model, k: int, weights: Array, runner: Runner) -> Array:
    """Repeat the whole analysis on normal errors, with the design as it is."""
    n = len(model.room)
    metric, seconds = model.simulation_metric(k)
    n_sim = int(np.clip(1.5 / seconds, 200 if n < 500 else max(1, 100_000 // n), 4000))
    kernel = partial(_measure, model, metric, k, weights)
    simulate = partial(
        runner.reseeded((_SEED,)).local().simulate,
        kernel,
        n_sim,
        numbers=metric.numbers(n, k),
        title="Calibrating the cutoff",
    )
    return _cache.get((model.design.key(), model.robust, metric, k), simulate)


def _measure(
    model: Model, metric: Metric, k: int, weights: Array, rng: np.random.Generator, size: int
) -> Array:
    vectors = model.normal_residuals(size * k, rng)[:, model.free] * weights
    squares = metric.squares(vectors.reshape(size, k, -1), rng)
    return np.sqrt(squares[~np.isnan(squares[:, 0])])
