"""A table's robust subspace, as the fields of a principal components result."""

from typing import Any

import numpy as np
from scipy import special

from .._core.arguments import check_count
from .._core.batching import Runner, blocks
from .._core.errors import DataError, listing, named, warn
from .._core.linalg import squared_norms
from .._core.row_order import table_order
from .._core.scaling import constant_columns
from .._core.table import Table
from .._core.types import Array, Mask
from ..estimates._subspace import (
    LEAST_KEPT,
    MOST_FITTED,
    Scaling,
    Subspace,
    fit_subspace,
    upper_limit,
)
from ._principal_axes import labelled, signs

_LEAST_ROWS = 8  # so that a fit without a quarter, and then a tenth, still has a direction
_LEAST_POWER = 0.01  # as good as a logarithm
_LEAST_SPREAD = 0.01  # of that of all rows, which only sets the unit of a figure's axis

# The shares of alpha. The test for groups is a bound, and uses little of its share.
# `benchmarks/components.py groups` checks the rate of all flags together.
_OFF_SHARE = 0.5
_GROUP_SHARE = 0.5

# A row that obeys the others' relations is flagged only at this multiple of the score cutoff,
# which skewed and heavy-tailed scores seldom reach: `benchmarks/components.py shapes`.
FAR_ALONG = 2


def robpca(
    table: Table, count: int | None, scale: bool, alpha: float, runner: Runner
) -> dict[str, Any]:
    """Fit the components, and flag rows far off them, far along them or in a shifted group."""
    table.require_rows(_LEAST_ROWS, "a robust principal components analysis")
    table = _varying(table)
    if count is not None:
        check_count("n_components", count, 1, min(table.k - 1, table.n // 2 - 1))
    rng = runner.generator()
    values = table.values.T
    n = table.n
    rows = table_order(table)
    if n > MOST_FITTED:
        rows = rows[rng.permutation(n)[:MOST_FITTED]]
    sample = values[:, rows]
    fit = fit_subspace(sample, count, "spread" if scale else "none", _GROUP_SHARE * alpha, rng)
    subspace = fit.subspace._replace(axes=fit.subspace.axes * signs(fit.subspace.axes))
    count = len(subspace.axes)
    size = float(1 if scale else subspace.unit[0, 0])
    if not 1e-120 < size < 1e120:
        raise DataError("The variances pass the range of floating point. Pass scale=True.")

    scores = np.empty((count, n))
    residual = np.empty(n)
    off = np.empty(n)
    along = np.empty((len(fit.groups.directions), n))
    for part in blocks(n, table.k // 16):
        projected = subspace.project(values[:, part])
        scores[:, part] = projected.scores
        residual[part] = squared_norms(projected.residuals)
        off[part] = subspace.off(projected)
        along[:, part] = fit.groups.directions @ (values[:, part] - subspace.center)
    off[rows] = subspace.off(fit.held_out)
    margins = along - fit.groups.thresholds
    grouped = np.asarray((margins > 0).any(axis=0))
    grouped[rows] = fit.members >= 0
    squares = squared_norms(scores / subspace.spreads)

    # A few left-out rows may be the end of a long tail, and so have a say in the cutoffs.
    ungrouped = fit.members < 0
    usual = ungrouped if fit.kept[ungrouped].mean() >= LEAST_KEPT else fit.kept
    power = _normalizing_power(fit.held_out.residuals[:, fit.kept])
    limit = _off_limit(off[rows[usual]], fit.kept[usual], power, _OFF_SHARE * alpha / n)
    cutoff = np.exp(limit) * table.k * (1 + count / subspace.size)
    df = max(subspace.size - count, 1)
    reach = count * subspace.size / df * special.fdtri(count, df, 1 - alpha / n)
    far_off = (off > limit) & (residual > cutoff)
    far_along = squares > FAR_ALONG**2 * reach
    fields = labelled(table, _unscaled(subspace, size), size * scores, size**2 * residual, squares)
    return fields | {
        "estimator": "robpca",
        "n_last": 0,
        "cutoff": float(size**2 * cutoff),
        "score_cutoff": float(np.sqrt(reach)),
        "_left_over": float(size**2 * residual[rows[fit.kept]].mean()),
        "_marked": far_off | far_along | grouped,
        "_grouped": int(grouped.sum()),
        "_shift": _shift(margins, grouped) if grouped.any() else None,
    }


def robust_subspace(
    table: Table, count: int, scale: bool, alpha: float, runner: Runner
) -> Subspace:
    """Return the components of `robpca` alone, in the units of its result."""
    scaling: Scaling = "spread" if scale else "none"
    fit = fit_subspace(table.values.T, count, scaling, _GROUP_SHARE * alpha, runner.generator())
    return _unscaled(fit.subspace, 1 if scale else fit.subspace.unit[0, 0])


def _unscaled(subspace: Subspace, size: float) -> Subspace:
    """Move a size that all columns were divided by out of the units, and into the spreads."""
    return subspace._replace(unit=subspace.unit / size, spreads=subspace.spreads * size)


def _shift(margins: Array, grouped: Mask) -> Array:
    """Return how far each row lies past the edge of any group, in the spread of those short of it.

    A cluster that is too large to be odd may have been split off before the edge was found. Its
    rows that lie past the edge get NaN.
    """
    is_short = (margins <= 0).all(axis=0)
    spreads = margins[:, is_short].std(axis=1, keepdims=True)
    # A group may be the only rows that vary in some direction.
    spreads = np.maximum(spreads, _LEAST_SPREAD * margins.std(axis=1, keepdims=True))
    return np.where(grouped | is_short, (margins / spreads).max(axis=0), np.nan)


def _normalizing_power(residuals: Array) -> float:
    """Return Jackson and Mudholkar's power, which makes sums of squared residuals about normal.

    It is 1/3 where the residuals' eigenvalues are equal, and less where a few are large.
    """
    short = residuals if len(residuals) < residuals.shape[1] else residuals.T
    gram = short @ short.T
    if np.trace(gram) < 1e-100:
        return _LEAST_POWER
    gram /= np.trace(gram)
    square = gram @ gram
    return max(float(1 - 2 * np.sum(square * gram) / (3 * np.trace(square) ** 2)), _LEAST_POWER)


def _off_limit(logs: Array, kept: Mask, power: float, tail: float) -> float:
    """Return `upper_limit` of logged values, found on the scale of a power of the values."""
    typical = np.median(logs[kept])
    powers = np.exp(power * (logs - typical))
    return float(typical + np.log(upper_limit(powers, kept, tail)) / power)


def _varying(table: Table) -> Table:
    """Set the constant columns aside."""
    constant = constant_columns(table)
    if np.count_nonzero(~constant) < 2:
        raise DataError(
            "Robust components need two columns that vary, and the data have "
            f"{listing(table.columns[~constant]) or 'none'}. Pass more."
        )
    if not constant.any():
        return table
    warn("set-aside", f"Set aside, as constant: {named('column', table.columns[constant])}.")
    return table.at_columns(np.flatnonzero(~constant).tolist())
