"""The robust principal components on which the shape of a wide table is tested."""

from dataclasses import replace

import numpy as np

from .._core.batching import Runner, blocks
from .._core.table import Table
from .._core.types import Mask
from ..columns._values import finite, sample_of
from ..envelopes._combined_test import SPARE_ROWS
from ..residuals._principal_axes import numbered
from ..screening._models.by_group import GroupModel
from ..screening._models.scaling import TrainingRows
from ..screening._models.wide import WideModel, fit_wide, is_wide
from . import _tuning as tuning
from ._complete import TestedPart, subtable


def needs_components(whole: Table, modelled: Mask) -> bool:
    """Whether the columns are too many for tests of shape, or for these rows."""
    k = int(modelled.sum())
    too_few_rows = tuning.LEAST_ROWS_FOR_COMPONENTS <= whole.n < k + SPARE_ROWS
    return too_few_rows or k > tuning.MOST_TESTED_COLUMNS or is_wide(whole.n, k)


def component_part(whole: Table, screen_model: GroupModel, runner: Runner) -> TestedPart:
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
        subtable(whole, rows, []),
        values=scores.T,
        precision=np.full(len(scores), np.finfo(float).eps),
        columns=numbered("PC", len(scores)),
    )
    return TestedPart(table, rows, is_components=True)
