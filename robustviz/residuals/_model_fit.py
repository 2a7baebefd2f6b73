"""Several responses fitted to a design: residuals, their distances, and a calibrated cutoff."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from .._core.batching import Runner
from .._core.cache import BoundedCache
from .._core.errors import DataError, named, warn
from .._core.linalg import squared_norms
from .._core.row_order import restored
from .._core.scaling import flat_axes, involved_columns, principal_axes, standardize
from .._core.table import Table
from .._core.types import Array, Mask
from ..distances._metrics import Metric, make_metric
from ..envelopes._cutoffs import familywise_cutoff
from ..envelopes._quadratic_forms import form_quantile
from ..estimates._methods import make_estimator
from ..estimates._table_fit import fit_table
from ..estimates._ties import rounding_steps, spread_evenly
from ._design import Design, Effects

_SEED = 1972  # fixed, so that a cutoff is a constant of its design and method
SIMULATED_STARTS = 20  # of a robust regression, which are enough where there are no outliers

_cache: BoundedCache[Array] = BoundedCache(2**26, lambda distances: distances.nbytes)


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


def fit_linear_model(
    responses: Table, design: Design, robust: bool, estimator: str, alpha: float, runner: Runner
) -> ModelFit:
    """Fit the responses, and measure each row's residual vector."""
    order = design.row_order(responses)
    fit = _fit(responses.take(order), design.take(order), robust, estimator, alpha, runner)
    effects = fit.effects._replace(residuals=restored(fit.effects.residuals, order))
    return fit._replace(effects=effects, squares=restored(fit.squares, order))


def _fit(
    responses: Table, design: Design, robust: bool, estimator: str, alpha: float, runner: Runner
) -> ModelFit:
    n = responses.n
    k = responses.k
    responses.require_rows(design.size + k + 1, f"a model with {design.size:,} coefficients")
    df = n - design.size
    room = 1 - design.leverage()
    _require_residual_rank(responses, design)
    free = room > 1e-9
    if not free.all():
        exact = responses.labels[~free][np.argsort(responses.positions[~free])]
        warn(
            "doubt",
            f"The model fits {named('row', exact)} exactly, as it does the only "
            "row of a level. Such a row has no residual and cannot be flagged.",
        )
    recorded = responses.values.T
    steps = rounding_steps(recorded, coarse=True)
    if estimator == "classical" and not robust:  # only a robust scale collapses on ties
        steps[:] = 0
    spread = spread_evenly(recorded, steps)
    values, center, unit = design.standardize(spread)
    search = runner.for_search()
    effects = design.robust(values, search.generator()) if robust else design.least_squares(values)
    weights = np.ones(free.sum()) if robust else room[free] ** -0.5
    vectors = effects.residuals[:, free] * weights
    squares = np.zeros(n)
    if estimator == "classical" and not robust:
        basis, root = np.linalg.qr(effects.residuals.T / np.sqrt(df))
        squares[free] = df * squared_norms(basis.T)[free] * weights**2
        limit = float(np.sqrt(form_quantile(np.ones(k), alpha / free.sum(), df)))
        return ModelFit(effects, center, unit, root, squares, limit)

    table = replace(responses.without_rows(None, ~free), values=np.asfortranarray(vectors.T))
    table_fit = fit_table(table, make_estimator(estimator), search)
    squares[free] = table_fit.squares() * (
        table.n / (table.n - 1) if estimator == "classical" else 1
    )
    null = _null_distances(design, robust, make_metric(estimator), k, free, weights, runner)
    root = np.linalg.cholesky(table_fit.covariance).T * table_fit.scale
    if steps.any():  # the rows are measured as they were recorded
        effects = effects._replace(
            residuals=effects.residuals + (recorded - spread) / unit[:, None]
        )
        offsets = effects.residuals[:, free] * weights - table_fit.location[:, None]
        squares[free] = squared_norms(np.linalg.solve(root.T, offsets))
    return ModelFit(effects, center, unit, root, squares, familywise_cutoff(null, k, alpha))


def seconds_for_sample(design: Design, robust: bool, metric: Metric, k: int) -> float:
    """Return about how long it takes to fit and measure one simulated sample of k responses."""
    n = len(design.factors[0].codes)
    return metric.seconds(n, k) + n * k * (4e-6 if robust and len(design.numeric) else 3e-7)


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


def _null_distances(
    design: Design,
    robust: bool,
    metric: Metric,
    k: int,
    free: Mask,
    weights: Array,
    runner: Runner,
) -> Array:
    """Repeat the whole analysis on normal errors, with the design as it is."""
    n = len(free)
    metric = metric.for_clean_samples(n, k)
    seconds = seconds_for_sample(design, robust, metric, k)
    n_sim = int(np.clip(1.5 / seconds, 200 if n < 500 else max(1, 100_000 // n), 4000))
    kernel = partial(_measure, design, robust, metric, k, free, weights)
    simulate = partial(
        runner.reseeded((_SEED,)).local().simulate,
        kernel,
        n_sim,
        numbers=metric.numbers(n, k),
        title="Calibrating the cutoff",
    )
    return _cache.get((design.key(), robust, metric, k), simulate)


def _measure(
    design: Design,
    robust: bool,
    metric: Metric,
    k: int,
    free: Mask,
    weights: Array,
    rng: np.random.Generator,
    size: int,
) -> Array:
    errors = rng.standard_normal((size * k, len(free)))
    if robust:
        simulated_fit = design.robust(errors, rng, SIMULATED_STARTS)
    else:
        simulated_fit = design.least_squares(errors)
    squares = metric.squares((simulated_fit.residuals[:, free] * weights).reshape(size, k, -1), rng)
    return np.sqrt(squares[~np.isnan(squares[:, 0])])
