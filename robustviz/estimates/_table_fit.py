"""A covariance estimator applied to one table: its conditioning, and exact fits."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np

from .._core.batching import Runner
from .._core.errors import DataError, named, warn
from .._core.linalg import inverse_root, squared_norms
from .._core.row_order import MOST_ORDERED_ROWS, restored, table_order
from .._core.sampling import random_subset
from .._core.scaling import involved_columns, principal_axes, sphere, standardize
from .._core.table import Table
from .._core.types import Array, Mask
from ._fits import Estimator, Fit
from ._mcd import MCD
from ._ogk import OGK
from ._scales import in_units, robust_standardize
from ._sum_difference import SumDifference
from ._ties import rounding_steps, spread_evenly

E = TypeVar("E", bound=Estimator)

_MOST_CONDITIONING_ROWS = 5000  # rough axes are enough
_SAMPLED_ROWS = 1000  # of a long table, for what needs no precision
_ON_PLANE = 1e-6  # in robust standard deviations


class TableFit(NamedTuple):
    """An estimate in units of `scale`, so that no covariance overflows.

    `whitened` holds the rows, (k, n), in coordinates where the estimate is 0 and the identity.
    """

    location: Array
    scale: Array
    covariance: Array
    support: Mask
    whitened: Array
    flat_columns: Mask  # those in the hyperplane that most rows lie on, if they do

    def squares(self) -> Array:
        """Return the rows' squared distances."""
        return squared_norms(self.whitened)

    def correlation(self) -> Array:
        """Return the correlation matrix."""
        spread = np.sqrt(np.diag(self.covariance))
        matrix: Array = self.covariance / np.outer(spread, spread)
        np.fill_diagonal(matrix, 1.0)
        return matrix

    def unscaled_covariance(self) -> Array:
        """Return the covariance in the data's units; inf where it passes 1e308."""
        with np.errstate(over="ignore"):
            return self.covariance * np.outer(self.scale, self.scale)


def fit_table(table: Table, estimator: Estimator | None, runner: Runner) -> TableFit:
    """Fit a robust estimator, or with None the classical one (divisor n - 1)."""
    table.require_rows(table.k + 1 + (estimator is not None), "the covariance")
    if estimator is None:
        return _classical(table)
    if table.n > MOST_ORDERED_ROWS:
        return _robust(table, estimator, runner)
    order = table_order(table)
    fit = _robust(table.take(order), estimator, runner)
    return fit._replace(
        support=restored(fit.support, order), whitened=restored(fit.whitened, order)
    )


def _robust(table: Table, estimator: Estimator, runner: Runner) -> TableFit:
    _require_full_rank(table)
    # Ties in coarsely rounded columns would shrink the estimate onto one value.
    steps = rounding_steps(table.values.T, coarse=True)
    spread = spread_evenly(table.values.T, steps)
    values, center, scale = (
        _roughly_standardized(spread) if estimator.affine else robust_standardize(spread)
    )
    estimator = with_units(estimator, scale)
    origin, back, inner = (
        _conditioned(values) if estimator.affine else (0.0, np.eye(table.k), values)
    )

    def attempt(chosen: Estimator) -> tuple[Fit, bool]:
        fit = runner.once(chosen.fit, inner[None])
        return fit, bool(np.isnan(fit.squares(inner[None, :, :1])).any())

    fit, singular = attempt(estimator)
    on_plane, flat_columns = _tied_columns(values, estimator)
    if singular or on_plane:
        if not on_plane:
            flattest = attempt(MCD())[0]
            on_plane, flat_columns = _hyperplane(values, inner, flattest)
        h = max(on_plane, (table.n + table.k + 1) // 2)
        singular = True
        while singular and h < table.n:
            h += (table.n - h + 1) // 2
            fit, singular = attempt(MCD(reweight=False, h=h))
        warn(
            "doubt",
            f"{on_plane:,} of {table.n:,} rows lie on one hyperplane in "
            f"{named('column', table.columns[flat_columns])} (equal values, or an exact linear "
            f"relation), which makes the robust covariance singular. The MCD of {h:,} rows is "
            "used in its place; it resists fewer outliers, and stated error rates do not hold.",
        )
        if singular:
            return _classical(table)._replace(flat_columns=flat_columns)

    location, covariance, support = (part[0] for part in fit)
    if steps.any():
        inner = inner + np.linalg.solve(back, (table.values.T - spread) / scale[:, None])
    inner -= location[:, None]
    return TableFit(
        location=center + scale * (origin + back @ location),
        scale=scale,
        covariance=back @ covariance @ back.T,
        support=support,
        whitened=inverse_root(covariance)[0] @ inner,
        flat_columns=flat_columns,
    )


def with_units(estimator: E, scale: Array) -> E:
    """Tell the one estimator that depends on the columns' units what they were."""
    if isinstance(estimator, SumDifference) and not estimator.standardized:
        return replace(estimator, units=tuple(np.maximum(scale / scale.max(), 1e-70)))
    return estimator


def _require_full_rank(table: Table) -> None:
    """Refuse constant and collinear columns. Where some rows have full rank, so have all."""
    if table.n > 4 * _SAMPLED_ROWS and table.k < _SAMPLED_ROWS / 4:
        some = random_subset(table.n, _SAMPLED_ROWS)
        with suppress(DataError):
            sphere(replace(table, values=table.values.T[:, some].T))
            return
    sphere(table)


def _roughly_standardized(values: Array) -> tuple[Array, Array, Array]:
    """Do as `robust_standardize`, by a sample of the rows if they are many and seldom tie."""
    n = values.shape[1]
    if n <= 4 * _SAMPLED_ROWS:
        return robust_standardize(values)
    some = np.sort(values[:, random_subset(n, _SAMPLED_ROWS)])
    quarter = _SAMPLED_ROWS // 4
    if (some[:, quarter:] == some[:, :-quarter]).any():
        return robust_standardize(values)
    _, center, scale = robust_standardize(some)
    return in_units(values, center, scale), center, scale


def _classical(table: Table) -> TableFit:
    standard = standardize(table)
    whitened = sphere(table).values
    whitened *= np.sqrt(1 - 1 / table.n)
    covariance = standard.values @ standard.values.T / (table.n - 1)
    everything = np.ones(table.n, bool)
    nothing = np.zeros(table.k, bool)
    return TableFit(standard.center, standard.scale, covariance, everything, whitened, nothing)


def _conditioned(values: Array) -> tuple[Array | float, Array, Array]:
    """Undo near collinearity, which moments could not resolve: values = origin + back @ inner.

    Far rows are pulled in first, so that they cannot flatten the rest.
    """
    k, n = values.shape
    some = values[:, :: max(1, n // _MOST_CONDITIONING_ROWS)]
    lengths = np.sqrt(squared_norms(some))
    weights = 1 / np.maximum(lengths / np.sqrt(k), 1)
    origin = some @ weights**2 / (weights @ weights)
    spreads, axes = principal_axes((some - origin[:, None]) * weights)
    if spreads[-1] > 1e-3 or spreads[-1] < 1e-14:
        return 0.0, np.eye(k), values
    return origin, axes.T * spreads, (axes / spreads[:, None]) @ (values - origin[:, None])


def _tied_columns(values: Array, estimator: Estimator) -> tuple[int, Mask]:
    """Find the columns in which one value fills a half sample, which a random search can miss."""
    k, n = values.shape
    counts = np.count_nonzero(values == 0, axis=1)  # such a value is the median
    tied = counts >= ((n + k + 1) // 2 if estimator.affine else n // 2 + 1)
    if not (tied.any() and isinstance(estimator, MCD | OGK)):
        return 0, np.zeros(k, bool)
    return int(counts.max()), tied


def _hyperplane(values: Array, inner: Array, flattest: Fit) -> tuple[int, Mask]:
    """Count the rows on the plane along which a fit is flattest, and find its columns."""
    spreads, axes = np.linalg.eigh(flattest.covariance[0])
    offsets = axes[:, 0] @ (inner - flattest.location[0][:, None])
    rows = np.abs(offsets) <= max(_ON_PLANE, 3 * np.sqrt(abs(spreads[0])))
    spreads, axes = principal_axes(values[:, rows] - values[:, rows].mean(axis=1, keepdims=True))
    flat = spreads <= max(_ON_PLANE, spreads[-1])
    return int(rows.sum()), involved_columns(axes[flat], spreads[flat])
