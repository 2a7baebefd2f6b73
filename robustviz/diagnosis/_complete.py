"""The complete rows and independent columns, or the components, on which shape is tested."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import special

from .._core.batching import Runner, blocks
from .._core.errors import count, named, warn
from .._core.scaling import constant_columns, flat_axes, principal_axes, standardize
from .._core.table import Table, any_along
from .._core.types import Mask, Positions
from ..columns._layout import finite, sample_of
from ..envelopes._normality import SPARE_ROWS
from ..residuals._components import numbered
from ..screening._group_models import GroupModel
from ..screening._scaling import TrainingRows
from ..screening._wide import WideModel, fit_wide, is_wide

_LEAST_COMPLETE = 0.5  # the emptiest columns go before more than this share of the rows does
_MOST_TESTED = 50  # columns; the tests then have little power, and take long
_MOST_COMPONENTS = 10  # likewise
_LEAST_FOR_COMPONENTS = 8  # rows
_SINGLE_PRECISION = 1e-6  # a rescaled copy that was once stored in seven digits is off by this
_SELECTION_LEVEL = 0.01  # for all the columns together


def complete_part(whole: Table, modelled: Mask) -> tuple[Table, Positions, list[str]]:
    """Return the table, where its rows stand in the whole, and notes on the columns left out."""
    gaps = ~np.isfinite(whole.values)
    columns = np.flatnonzero(modelled).tolist()
    counts = gaps.sum(axis=0)
    notes = []
    emptiest = sorted(columns, key=lambda j: counts[j])
    wanted = _LEAST_COMPLETE * any_along(~gaps[:, columns], 1).sum()
    while len(emptiest) > 2 and counts[emptiest[-1]]:
        if (~any_along(gaps[:, emptiest], 1)).sum() >= max(wanted, len(emptiest) + SPARE_ROWS):
            break
        emptiest.pop()
    while len(emptiest) > 1 and counts[emptiest[-1]]:
        if (~any_along(gaps[:, emptiest], 1)).sum() >= len(emptiest) + SPARE_ROWS:
            break
        emptiest.pop()
    if lost := sorted(set(columns) - set(emptiest)):
        notes.append(
            f"screened, but too incomplete for the tests: {named('column', whole.columns[lost])}"
        )
        columns = [j for j in columns if j not in lost]

    missing = any_along(gaps[:, columns], 1)
    rows = np.flatnonzero(~missing)
    table = _part(whole, rows, columns)
    table.require_rows(table.k + SPARE_ROWS, "a diagnosis")
    if lost := [columns[j] for j in _dependent(table)][: len(columns) - 1]:
        notes.append(
            f"fixed by the other columns, so not tested: {named('column', whole.columns[lost])}"
        )
        table = _part(whole, rows, [j for j in columns if j not in lost])
    if missing.any():
        where = named("column", whole.columns[columns][any_along(gaps[:, columns], 0)])
        warn(
            "dropped",
            f"Dropped {int(missing.sum()):,} of {count(whole.n, 'row')} with missing values in "
            f"{where} from the tests of shape; the screen keeps them: "
            f"{named('row', whole.labels[missing])}.",
        )
    return table, rows, notes


def selective_columns(whole: Table, table: Table, rows: Positions) -> list[Hashable]:
    """Name the tested columns in which the dropped rows differ from the complete `rows`.

    The test is Kolmogorov and Smirnov's, since rows may be lost from one tail or from both.
    """
    if len(rows) == whole.n:
        return []
    names = []
    for j in np.flatnonzero(whole.columns.isin(table.columns)):
        kept = np.sort(whole.values[rows, j])
        lost = np.delete(whole.values[:, j], rows)
        lost = np.sort(lost[np.isfinite(lost)])
        if not len(lost):
            continue
        gap = max(
            np.abs(
                np.searchsorted(kept, lost, side) / len(kept)
                - np.searchsorted(lost, lost, side) / len(lost)
            ).max()
            for side in ("left", "right")
        )
        size = len(kept) * len(lost) / (len(kept) + len(lost))
        if special.kolmogorov(gap * np.sqrt(size)) <= _SELECTION_LEVEL / table.k:
            names.append(whole.columns[int(j)])
    return names


def _part(whole: Table, rows: Positions, columns: list[int]) -> Table:
    rest = np.setdiff1d(np.arange(whole.k), columns)
    spare = np.full((len(whole.others), len(rest)), np.nan)
    spare[whole.positions] = whole.values[:, rest]
    others = pd.DataFrame(spare, whole.others.index, whole.columns[rest])
    return replace(
        whole,
        values=whole.values.T[columns][:, rows].T.copy(order="F"),
        precision=whole.precision[columns],
        columns=whole.columns[columns],
        labels=whole.labels[rows],
        dropped=whole.labels.delete(rows),
        ignored=whole.ignored.append(others.columns) if len(rest) else whole.ignored,
        others=pd.concat([whole.others, others], axis=1) if len(rest) else whole.others,
        positions=whole.positions[rows],
    )


def _dependent(table: Table) -> list[int]:
    """Return the columns that are constant in these rows, or collinear with earlier ones."""
    kept = np.flatnonzero(~constant_columns(table)).tolist()
    usual = np.zeros(table.k)  # a deviation that no gross error can inflate
    for j in kept:
        deviations = np.abs(table.values[:, j] - np.median(table.values[:, j]))
        usual[j] = np.median(deviations[deviations > 0])
    while len(kept) > 1:
        scaled = standardize(
            replace(
                table,
                values=table.values[:, kept],
                precision=table.precision[kept],
                columns=table.columns[kept],
            )
        )
        spreads, axes = principal_axes(scaled.values)
        noise = np.maximum(scaled.noise, _SINGLE_PRECISION * usual[kept] / scaled.scale)
        if not flat_axes(spreads, axes, noise).any():
            break
        weights = np.abs(axes[-1])
        del kept[np.flatnonzero(weights > weights.max() / 10)[-1]]
    return sorted(set(range(table.k)) - set(kept))


def needs_components(whole: Table, modelled: Mask) -> bool:
    """Whether the columns are too many for tests of shape, or for these rows."""
    k = int(modelled.sum())
    crowded = whole.n < k + SPARE_ROWS and whole.n >= _LEAST_FOR_COMPONENTS
    return crowded or k > _MOST_TESTED or is_wide(whole.n, k)


def component_part(
    whole: Table, served: GroupModel, runner: Runner
) -> tuple[Table, Positions, list[str]]:
    """Return what `complete_part` does, with the first robust components for the columns."""
    values = finite(whole.values.T[served.columns])
    rows = np.flatnonzero(~np.isnan(values).all(axis=0))
    model = served.model
    groups = np.zeros(whole.n, np.intp)
    if not isinstance(model, WideModel):
        some = sample_of(rows, runner)
        sample = TrainingRows(values[:, some], groups[some], np.full((len(values), 1), np.nan))
        model = fit_wide(sample, runner)[0]
    parts = (rows[part] for part in blocks(len(rows), len(values) // 16))
    scores = np.hstack([model.project(values[:, part], groups[part]).scores for part in parts])
    k = len(scores := scores[:_MOST_COMPONENTS])
    table = replace(
        _part(whole, rows, []),
        values=scores.T,
        precision=np.full(k, np.finfo(float).eps),
        columns=numbered("PC", k),
    )
    first = (
        f"first {k} robust principal components" if k > 1 else "first robust principal component"
    )
    return table, rows, [f"With {len(values):,} columns, the shape is tested on the {first}."]
