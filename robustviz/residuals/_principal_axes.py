"""Principal components of a table of any rank, classical or robust."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._core.batching import Runner, blocks
from .._core.errors import DataError, named
from .._core.linalg import squared_norms
from .._core.scaling import Scaled, flat_axes, principal_axes, require_varying, standardize
from .._core.table import Table
from .._core.types import Array
from ..estimates._methods import make_estimator
from ..estimates._scales import robust_standardize
from ..estimates._subspace import Subspace
from ..estimates._table_fit import fit_table
from ._spherical import spherical_components

_LEAST_ROWS_PER_COMPONENT = 3  # with fewer, a robust covariance is mostly noise


class Components(NamedTuple):
    """The data are center + unit * (loadings' @ (spreads * whitened)), up to rounding."""

    center: Array
    unit: Array
    spreads: Array  # (rank,), descending
    loadings: Array  # (rank, k), orthonormal rows
    whitened: Array  # (rank, n)
    estimator: str  # the one that ran

    def first(self, count: int) -> Subspace:
        """Return the first so many components, or all if there are fewer."""
        center = self.center[:, None]
        spreads = self.spreads[:count, None]
        n = self.whitened.shape[1]
        return Subspace(center, self.unit[:, None], self.loadings[:count], spreads, n)


def principal_components(
    table: Table, scale: bool, estimator: str, runner: Runner, *, wide: bool = True
) -> Components:
    """Return the components that are not null, of the covariance or the correlation matrix.

    With `wide`, spherical components stand in for a robust estimator that has too few rows.
    """
    table.require_rows(3, "a principal components analysis")
    robust = make_estimator(estimator)
    if robust is None:
        return _classical(table, scale)
    require_varying(table)
    rank = len(_spanned(standardize(table))[0])
    values, center, unit = robust_standardize(table.values.T)
    if wide and table.n < max(_LEAST_ROWS_PER_COMPONENT * rank, rank + 2):
        return _spherical(values, center, unit, scale, rank)

    chosen, mixing = _independent_columns(values, rank)
    fit = fit_table(
        table.pick(list(table.columns[chosen])) if rank < table.k else table, robust, runner
    )
    try:
        root = np.linalg.cholesky(fit.covariance).T * fit.scale / unit[chosen]
    except np.linalg.LinAlgError:
        raise DataError(
            f"In most rows, {named('column', table.columns[chosen])} are collinear up to rounding, "
            "so their robust covariance is singular. Leave one out, or pass estimator='robpca'."
        ) from None
    offsets = (fit.location - center[chosen]) / unit[chosen]
    whitened = np.linalg.solve(root.T, values[chosen] - offsets[:, None])
    # Collinear columns can meet away from their medians.
    middle = np.median(values - mixing.T @ values[chosen], axis=1) + offsets @ mixing
    root = root @ mixing
    lengths = np.linalg.norm(root, axis=0)
    turn, spreads, loadings = _rotation(root / lengths if scale else root * unit)
    units = unit * lengths if scale else np.ones(table.k)
    return Components(center + unit * middle, units, spreads, loadings, turn @ whitened, estimator)


def labelled(
    table: Table, components: Subspace, scores: Array, residual: Array, squares: Array
) -> dict[str, Any]:
    """Return the fields that every result has, from the rows' scores (count, n), Q and T²."""
    names = numbered("PC", len(scores))
    return {
        "eigenvalues": pd.Series(components.spreads[:, 0] ** 2, names, name="eigenvalue"),
        "loadings": pd.DataFrame(components.axes.T, table.columns, names),
        "scores": pd.DataFrame(scores.T, table.labels, names, copy=False),
        "center": table.by_column(components.center[:, 0], "center"),
        "unit": table.by_column(components.unit[:, 0], "unit"),
        "residual": table.by_row(residual, "residual"),
        "score_distance": table.by_row(np.sqrt(squares), "score distance"),
        "_table": table,
    }


def numbered(prefix: str, count: int) -> pd.Index:
    """Return names such as PC1, PC2."""
    return pd.Index([f"{prefix}{number + 1}" for number in range(count)])


def _classical(table: Table, scale: bool) -> Components:
    origin: Array
    divisor: Array
    quick = _well_conditioned(table)
    if quick is None:
        scaled = standardize(table)
        source = scaled.values
        origin = np.zeros(table.k)
        divisor = np.ones(table.k)
        center = scaled.center
        unit = scaled.scale
        spreads, axes = _spanned(scaled)
    else:
        center, unit, spreads, axes = quick
        source = table.values.T
        origin = center
        divisor = unit
    bessel = np.sqrt(table.n / (table.n - 1))
    turn, lengths, loadings = _rotation(axes * spreads[:, None] * (1 if scale else unit * bessel))
    mapping = turn @ (axes / spreads[:, None]) / bessel / divisor
    whitened = np.empty((len(spreads), table.n))
    for part in blocks(table.n, table.k):
        np.matmul(mapping, source[:, part] - origin[:, None], out=whitened[:, part])
    units = unit * bessel if scale else np.ones(table.k)
    return Components(center, units, lengths, loadings, whitened, "classical")


def _well_conditioned(table: Table) -> tuple[Array, Array, Array, Array] | None:
    """Return means, deviations and correlation axes in one pass, if that loses no digits."""
    if table.k >= table.n:
        return None
    columns = table.values.T
    sums = np.zeros(table.k)
    gram = np.zeros((table.k, table.k))
    with np.errstate(all="ignore"):
        origin = columns[:, :: max(1, table.n // 1000)].mean(axis=1)
        for part in blocks(table.n, table.k):
            centered = columns[:, part] - origin[:, None]
            sums += np.einsum("kn->k", centered)
            gram += centered @ centered.T
        shift = sums / table.n
        covariance = gram / table.n - np.outer(shift, shift)
        unit = np.sqrt(np.diag(covariance))
        safe = (unit > np.maximum(1e-100, 1e10 * table.precision * np.abs(origin))) & (unit < 1e100)
    if not safe.all():
        return None
    variances, axes = np.linalg.eigh(covariance / np.outer(unit, unit))
    return (origin + shift, unit, np.sqrt(variances), axes.T) if variances[0] > 1e-5 else None


def _spanned(scaled: Scaled) -> tuple[Array, Array]:
    """Return the spreads and axes along which standardised data vary by more than rounding."""
    k, n = scaled.values.shape
    if k < n:
        spreads, axes = principal_axes(scaled.values)
    else:
        _, spreads, axes = np.linalg.svd(scaled.values.T / np.sqrt(n), full_matrices=False)
    kept = ~flat_axes(spreads, axes, scaled.noise)
    kept[n - 1 :] = False
    return spreads[kept], axes[kept]


def _rotation(root: Array) -> tuple[Array, Array, Array]:
    """Return U', s and V' of root = U s V', with each loading's largest entry positive."""
    order = np.argsort(-np.abs(root).max(axis=0))  # small units keep their digits if they come last
    sorted_loadings, lengths, turn = np.linalg.svd(root[:, order].T, full_matrices=False)
    loadings = sorted_loadings.T[:, np.argsort(order)]
    flips = signs(loadings)
    return turn * flips, lengths, loadings * flips


def signs(loadings: Array) -> Array:
    """Return, as a column, the signs that make each row's largest entry positive."""
    sizes = np.abs(loadings)
    first = (sizes >= sizes.max(axis=1, keepdims=True) * (1 - 1e-9)).argmax(axis=1)
    return np.sign(np.take_along_axis(loadings, first[:, None], axis=1))


def _independent_columns(values: Array, rank: int) -> tuple[np.ndarray, Array]:
    """Pick columns that span the others, and return them with the (rank, k) mixing matrix."""
    from scipy.linalg import qr

    if rank == len(values):
        return np.arange(rank), np.eye(rank)
    weights = 1 / np.maximum(np.sqrt(squared_norms(values) / len(values)), 1)
    pulled_in = ((values - (values @ weights**2 / (weights @ weights))[:, None]) * weights).T
    chosen = np.sort(qr(pulled_in, mode="r", pivoting=True)[1][:rank])
    return chosen, np.linalg.lstsq(pulled_in[:, chosen], pulled_in)[0]


def _spherical(values: Array, center: Array, unit: Array, scale: bool, rank: int) -> Components:
    size = 1.0 if scale else float(unit.max())
    units = unit if scale else np.ones(len(unit))
    middle, spreads, axes, scores = spherical_components(
        values * (unit / units / size)[:, None], rank
    )
    flips = signs(axes)
    whitened = flips * scores / spreads[:, None]
    return Components(
        center + middle * units * size, units, spreads * size, flips * axes, whitened, "spherical"
    )
