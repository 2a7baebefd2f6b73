"""A table's robust subspace, as the fields of a principal components result."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from .._core.arguments import check_count
from .._core.batching import Runner, blocks
from .._core.errors import DataError, listing, named, warn
from .._core.linalg import squared_norms
from .._core.scaling import constant_columns
from .._core.table import Table
from ..estimates._subspace import LEAST_KEPT, MOST_FITTED, fit_subspace, upper_limit
from ._components import numbered, signs

_LEAST_ROWS = 8  # so that a fit without a quarter, and then a tenth, still has a direction


def robpca(
    table: Table, count: int | None, scale: bool, alpha: float, runner: Runner
) -> dict[str, Any]:
    """Fit the components, and flag the rows that lie off them, at alpha for the sample."""
    table.require_rows(_LEAST_ROWS, "a robust principal components analysis")
    table, rng = _varying(table), runner.generator()
    if count is not None:
        check_count("n_components", count, 1, min(table.k - 1, table.n // 2 - 1))
    values, n = table.values.T, table.n
    rows = np.sort(rng.permutation(n)[:MOST_FITTED])
    subspace, kept, held_out = fit_subspace(
        values[:, rows] if n > len(rows) else values, count, "spread" if scale else "none", rng
    )
    subspace = subspace._replace(axes=subspace.axes * signs(subspace.axes))
    count = len(subspace.axes)
    scores, (residual, off) = np.empty((count, n)), np.empty((2, n))
    for part in blocks(n, table.k // 16):
        found = subspace.project(values[:, part])
        scores[:, part], residual[part], off[part] = (
            found.scores,
            squared_norms(found.residuals),
            subspace.off(found),
        )

    off[rows] = subspace.off(held_out)
    plain = kept | (kept.mean() >= LEAST_KEPT)
    limit = upper_limit(off[rows[plain]], kept[plain], alpha / n)
    cutoff = np.exp(limit) * table.k * (1 + count / subspace.size)
    df, size = max(subspace.size - count, 1), float(1 if scale else subspace.unit[0, 0])
    reach = count * subspace.size / df * special.fdtri(count, df, 1 - alpha / n)
    if not 1e-120 < size < 1e120:
        raise DataError("The variances pass the range of floating point. Pass scale=True.")
    names = numbered("PC", count)
    return {
        "eigenvalues": pd.Series((size * subspace.spreads[:, 0]) ** 2, names, name="eigenvalue"),
        "loadings": pd.DataFrame(subspace.axes.T, table.columns, names),
        "scores": pd.DataFrame(size * scores.T, table.labels, names),
        "center": table.by_column(subspace.center[:, 0], "center"),
        "unit": table.by_column(subspace.unit[:, 0] / size, "unit"),
        "residual": table.by_row(size**2 * residual, "residual"),
        "score_distance": table.by_row(
            np.sqrt(squared_norms(scores / subspace.spreads)), "score distance"
        ),
        "cutoff": float(size**2 * cutoff),
        "score_cutoff": float(np.sqrt(reach)),
        "_left_over": float(size**2 * residual[rows[kept]].mean()),
        "_marked": (off > limit) & (residual > cutoff),
        "_table": table,
    }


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
    return replace(
        table,
        values=table.values.T[~constant].T,
        precision=table.precision[~constant],
        columns=table.columns[~constant],
    )
