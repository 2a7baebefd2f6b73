"""The residuals of a fitted least-squares model, as the values of a probability plot."""

from functools import partial

import numpy as np
import pandas as pd

from .._core.arguments import check_between, check_count
from .._core.batching import Runner
from .._core.errors import DataError, named, warn
from .._core.models import independent_columns
from .._core.pvalues import check_n_sim, critical_value
from .._core.table import Table
from .._core.types import Array, Mask, Positions
from ._bands import LIMITS, make_bands
from ._laws import Law
from ._line_fits import LineFit, Ordered
from ._probability_result import DEFAULT_SAMPLES, ProbabilityResult
from ._ranks import rank_grid
from ._simulation import Values

_FITTED_SHARE = 0.8  # as on other probability plots
_MOST_DRAWS = 2 * 10**7  # normal errors, about a second's work; a long table gets fewer samples


def studentized_residuals(
    table: Table, intercept: bool
) -> tuple[Table, "pd.Series[float]", Values]:
    """Regress a table's first column on the others, and studentize each residual externally.

    Also return the rows that have a residual, and how to simulate them under normal errors.
    """
    basis = independent_columns(table.values[:, 1:], intercept)[1]
    size = basis.shape[1]
    table.require_rows(size + 3, f"a model with {size:,} coefficients")
    free = (basis**2).sum(axis=1) < 1 - 1e-9
    if not free.all():
        warn(
            "doubt",
            f"The model fits {named('row', table.labels[~free])} exactly, as it does the only "
            "row of a level. Such a row has no residual and is left out.",
        )
    response = table.values[:, 0] - intercept * table.values[0, 0]
    response /= np.abs(response).max() or 1.0
    if np.abs(response - basis @ (response @ basis)).max() < 1e-12:
        raise DataError("The model fits exactly: its residuals are only rounding errors.")
    table = table.without_rows(None, ~free)
    values = table.by_row(_studentize(basis, free, response[None])[0], "Studentized residual")
    return table, values, partial(_draw, basis, free)


def residual_probability(
    table: Table,
    residuals: "pd.Series[float]",
    law: Law,
    draw: Values,
    alpha: float,
    runner: Runner,
    smallest: int | None,
    n_sim: int | None,
) -> ProbabilityResult:
    """Judge studentized residuals, on a normal or half-normal plot, against those of `draw`.

    As for independent values, each sample is measured from its own line, which outliers cannot
    bend. A row is flagged by its studentized residual itself, which is the test of one outlier.
    """
    n = table.n
    folded = law.name == "half-normal"
    alpha = check_between("alpha", alpha, 0, 1)
    n_sim = check_n_sim(n_sim, min(DEFAULT_SAMPLES, _MOST_DRAWS // n), alpha)
    count = int(np.ceil(_FITTED_SHARE * n)) if smallest is None else smallest
    how = LineFit(law, check_count("smallest", count, 3, n))
    values = residuals.abs().rename("Absolute studentized residual") if folded else residuals
    ordered = np.sort(values.to_numpy())
    line = how.fit(Ordered(ordered[None], np.arange(n), n))
    location = float(line.location[0, 0])
    scale = float(line.scale[0, 0])
    if scale < 1e-9:
        raise DataError(f"{how.count:,} of the {n:,} residuals are equal, so no line fits them.")

    grid = rank_grid(n)
    kernel = partial(_measure, draw, how, grid)
    simulated = runner.stream(0).simulate(kernel, n_sim, numbers=3 * n, title="Refitting")
    bands = make_bands(simulated[:, 1:], grid, n, alpha, runner.stream(1), positive=folded)
    cutoff = critical_value(simulated[:, 0], alpha)
    return ProbabilityResult(
        values=values,
        distribution=str(law),
        shape=None,
        location=location,
        scale=scale,
        n_fitted=how.count,
        quantiles=law.plotting_quantiles(n),
        pvalue=bands.test((ordered - location) / scale)[1],
        cutoff=cutoff,
        alpha=alpha,
        n_sim=n_sim,
        _marked=np.abs(values.to_numpy()) > cutoff,
        _table=table,
        **{name: location + scale * getattr(bands, name) for name in LIMITS},
    )


def _measure(
    draw: Values, how: LineFit, grid: Positions, rng: np.random.Generator, size: int
) -> Array:
    """Return each sample's largest residual, followed by its standardised ordered values."""
    values = draw(rng, size)
    largest = np.abs(values).max(axis=1)
    values = np.sort(np.abs(values) if how.law.name == "half-normal" else values)
    n = values.shape[1]
    line = how.fit(Ordered(values, np.arange(n), n))
    return np.column_stack([largest, (values[:, grid] - line.location) / line.scale])


def _studentize(basis: Array, free: Mask, responses: Array) -> Array:
    df = len(basis) - basis.shape[1]
    residuals = responses - (responses @ basis) @ basis.T
    total = (residuals**2).sum(axis=1, keepdims=True)
    scaled = residuals[:, free] / np.sqrt(1 - (basis[free] ** 2).sum(axis=1))
    without_row = np.maximum(total - scaled**2, 1e-16 * total)
    return np.asarray(scaled / np.sqrt(without_row / (df - 1)))


def _draw(basis: Array, free: Mask, rng: np.random.Generator, size: int) -> Array:
    return _studentize(basis, free, rng.standard_normal((size, len(basis))))
