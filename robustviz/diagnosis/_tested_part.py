"""What the shape is tested on: complete rows of independent columns, or robust components."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._core.batching import Runner, blocks
from .._core.errors import count, named, warn
from .._core.scaling import constant_columns, flat_axes, principal_axes, standardize
from .._core.table import Table, any_along
from .._core.types import Mask, Positions
from ..columns._values import finite, sample_of
from ..envelopes._combined_test import SPARE_ROWS
from ..residuals._principal_axes import numbered
from ..screening._explain.evidence import Evidence
from ..screening._models.by_group import GroupModel
from ..screening._models.scaling import TrainingRows
from ..screening._models.wide import WideModel, fit_wide, is_wide
from . import _tuning as tuning


class TestedPart(NamedTuple):
    """The table whose shape is tested, and how it came from the whole."""

    table: Table
    rows: Positions  # Where its rows stand in the whole.
    notes: tuple[str, ...] = ()  # Printed lines on the columns that were left out.
    is_components: bool = False


def part_to_test(screened: Evidence, runner: Runner) -> TestedPart:
    """Take components if the columns are too many for tests of shape, or for these rows."""
    whole = screened.table
    k = int(screened.layout.modelled.sum())
    too_few_rows = tuning.LEAST_ROWS_FOR_COMPONENTS <= whole.n < k + SPARE_ROWS
    if too_few_rows or k > tuning.MOST_TESTED_COLUMNS or is_wide(whole.n, k):
        return runner.serially(_component_part, whole, screened.models[-1], runner)
    return _complete_part(whole, screened.layout.modelled)


def _component_part(whole: Table, screen_model: GroupModel, runner: Runner) -> TestedPart:
    """Return the first components' scores. They are the screen's own, if it fitted any."""
    values = finite(whole.values.T[screen_model.columns])
    rows = np.flatnonzero(~np.isnan(values).all(axis=0))
    groups = np.zeros(whole.n, np.intp)
    model = screen_model.model
    if not isinstance(model, WideModel):
        fitted = sample_of(rows, values, runner)
        sample = TrainingRows(values[:, fitted], groups[fitted], np.full((len(values), 1), np.nan))
        model = fit_wide(sample, runner)[0]
    batches = (rows[block] for block in blocks(len(rows), len(values) // 16))
    scores = np.hstack([model.project(values[:, batch], groups[batch]).scores for batch in batches])
    scores = scores[: tuning.MOST_TESTED_COMPONENTS]
    table = replace(
        _subtable(whole, rows, []),
        values=scores.T,
        precision=np.full(len(scores), np.finfo(float).eps),
        columns=numbered("PC", len(scores)),
    )
    return TestedPart(table, rows, is_components=True)


def _complete_part(whole: Table, modelled: Mask) -> TestedPart:
    """Leave out very incomplete columns, then incomplete rows, then dependent columns."""
    missing = ~np.isfinite(whole.values)
    candidates = np.flatnonzero(modelled).tolist()
    columns = _full_enough_columns(missing, candidates)
    notes = []
    if sparse := [j for j in candidates if j not in columns]:
        names = named("column", whole.columns[sparse])
        notes.append(f"screened, but too incomplete for the tests: {names}")

    incomplete = any_along(missing[:, columns], 1)
    rows = np.flatnonzero(~incomplete)
    table = _subtable(whole, rows, columns)
    table.require_rows(table.k + SPARE_ROWS, "a diagnosis")
    # One column stays even if all are constant, so that the tests can say what is wrong.
    dependent = [columns[j] for j in _dependent_columns(table)][: len(columns) - 1]
    if dependent:
        names = named("column", whole.columns[dependent])
        notes.append(f"fixed by the other columns, so not tested: {names}")
        table = _subtable(whole, rows, [j for j in columns if j not in dependent])
    if incomplete.any():
        names = named("column", whole.columns[columns][any_along(missing[:, columns], 0)])
        warn(
            "dropped",
            f"Dropped {int(incomplete.sum()):,} of {count(whole.n, 'row')} with missing values in "
            f"{names} from the tests of shape; the screen keeps them: "
            f"{named('row', whole.labels[incomplete])}.",
        )
    return TestedPart(table, rows, tuple(notes))


def _subtable(whole: Table, rows: Positions, columns: list[int]) -> Table:
    """Return some rows and columns. The other columns stay at hand, as for a plot's `hue=`."""
    unused = np.setdiff1d(np.arange(whole.k), columns)
    unused_values = np.full((len(whole.others), len(unused)), np.nan)
    unused_values[whole.positions] = whole.values[:, unused]
    others = pd.DataFrame(unused_values, whole.others.index, whole.columns[unused])
    return replace(
        whole,
        values=whole.values.T[columns][:, rows].T.copy(order="F"),
        precision=whole.precision[columns],
        columns=whole.columns[columns],
        labels=whole.labels[rows],
        dropped=whole.labels.delete(rows),
        ignored=whole.ignored.append(others.columns) if len(unused) else whole.ignored,
        others=pd.concat([whole.others, others], axis=1) if len(unused) else whole.others,
        positions=whole.positions[rows],
    )


def _full_enough_columns(missing: Mask, columns: list[int]) -> list[int]:
    """Drop the emptiest columns until enough rows are complete.

    Two columns are kept even at the cost of most rows, unless too few would be left for any test.
    """
    missing_counts = missing.sum(axis=0)
    kept = sorted(columns, key=lambda j: missing_counts[j])
    wanted_rows = tuning.LEAST_COMPLETE_SHARE * any_along(~missing[:, columns], 1).sum()
    while len(kept) > 1 and missing_counts[kept[-1]]:
        complete_rows = (~any_along(missing[:, kept], 1)).sum()
        can_be_tested = complete_rows >= len(kept) + SPARE_ROWS
        if can_be_tested and (complete_rows >= wanted_rows or len(kept) == 2):
            break
        kept.pop()
    return sorted(kept)


def _dependent_columns(table: Table) -> list[int]:
    """Return the columns that are constant in these rows, or collinear with earlier ones."""
    kept = np.flatnonzero(~constant_columns(table)).tolist()
    robust_scales = np.zeros(table.k)
    for j in kept:
        deviations = np.abs(table.values[:, j] - np.median(table.values[:, j]))
        robust_scales[j] = np.median(deviations[deviations > 0])
    while len(kept) > 1:
        scaled = standardize(table.at_columns(kept))
        spreads, axes = principal_axes(scaled.values)
        storage_noise = tuning.SINGLE_PRECISION_ERROR * robust_scales[kept] / scaled.scale
        if not flat_axes(spreads, axes, np.maximum(scaled.noise, storage_noise)).any():
            break
        # Of the columns that load on the flattest axis, the last one goes.
        loadings = np.abs(axes[-1])
        del kept[np.flatnonzero(loadings > loadings.max() / 10)[-1]]
    return sorted(set(range(table.k)) - set(kept))
