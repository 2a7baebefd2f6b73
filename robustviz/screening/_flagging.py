"""From the rows' scores to their flags, blamed cells and reasons."""

from typing import Any

import numpy as np
import pandas as pd

from .._core.table import Table
from .._core.types import Array, Positions
from ..columns._codes import without_codes
from ._explain.blame import (
    ODD,
    SPIKE,
    UNLIKE_SUBJECT,
    UNTYPICAL,
    Blame,
    ScoredRows,
    blame_by_models,
    made_possible,
)
from ._explain.causes import Slip, likely_slips
from ._explain.domains import Domains
from ._explain.reasons import CELL, RARE, Wording
from ._explain.rules import apply_rules
from ._explain.shared_flags import shared_flags
from ._fit import ScreenFit
from ._models.by_group import RowScores
from ._series.panel import PanelScores
from ._tuning import RARE_ROW


def flag_and_explain(
    table: Table,
    fit: ScreenFit,
    groups: Positions,
    record: RowScores,
    alpha: float,
    notes: list[str],
    in_panel: PanelScores | None,
) -> dict[str, Any]:
    """Apply the rules, flag the rows that pass the cutoff, and return the fields of a `Screen`."""
    values = table.values.T
    layout = fit.layout
    domains = Domains.of(fit)
    blanked = without_codes(values, layout.codes)
    rows = ScoredRows(layout, fit.models, values, blanked, groups, record, domains)
    cutoff = float(-np.log10(alpha))
    if in_panel is not None:
        record.scores[:] = in_panel.beside_own_subject(record.scores)
    by_models = blame_by_models(rows, np.flatnonzero(record.scores > cutoff))
    if in_panel is not None:
        _add_series(in_panel, record, by_models, cutoff)
    by_rules = apply_rules(rows)
    marked = record.scores > cutoff
    oddest_first = np.flatnonzero(marked)[np.argsort(-record.scores[marked], kind="stable")]
    blames = {
        row: _merged(by_rules.get(row, []), by_models.get(row, [])) for row in oddest_first.tolist()
    }

    slips = likely_slips(rows, blames)
    for row, cells in blames.items():
        cells[:] = [made_possible(cell, values[cell.column, row], domains) for cell in cells]

    apart = _numbered_groups_apart(record)
    shared = shared_flags(table, fit, blames, apart, record.scores)
    shown = layout.analysed | ~np.isnan(record.departures).all(axis=1)
    departures = record.departures if shown.all() else record.departures[shown]
    return dict(  # noqa: C408
        scores=table.by_row(record.scores, "score"),
        cutoff=cutoff,
        cells=pd.DataFrame(departures.T, table.labels, layout.names[shown], copy=False),
        reasons=_reasons(table, fit, record, blames, apart, slips).assign(
            kind=_kinds(fit, values, blames)
        ),
        variables=layout.variables,
        apart=pd.Series(apart[apart > 0], table.labels[apart > 0], name="group"),
        alpha=alpha,
        _fit=fit,
        _groups=groups,
        _route=record.model,
        _squares=record.squares,
        _apart=apart,
        _blames=blames,
        _notes=tuple(notes),
        _places=in_panel and in_panel.places,
        _findings=(
            *layout.findings,
            *(in_panel.findings if in_panel else ()),
            *(flags.finding for flags in shared if not flags.is_told),
        ),
        _marked=marked,
        _table=table,
    )


def _add_series(
    in_panel: PanelScores, record: RowScores, blames: dict[int, list[Blame]], cutoff: float
) -> None:
    """Raise each row's score to that beside its neighbours, and blame the cells that it flags."""
    panel = in_panel.panel
    series = in_panel.series
    cause = UNLIKE_SUBJECT if panel.clock is None else SPIKE
    for row in np.flatnonzero(series.scores > cutoff).tolist():
        column = int(panel.columns[series.worst[row]])
        blame = Blame(column, float(series.expected[row]), cause)
        blames[row] = _merged([blame], blames.get(row, []))
        record.departures[column, row] = series.departure[row]
    np.fmax(record.scores, series.scores, out=record.scores)


def _merged(surer: list[Blame], others: list[Blame]) -> list[Blame]:
    """List the surer blames first, and then those of other cells."""
    columns = {blame.column for blame in surer}
    return surer + [blame for blame in others if blame.column not in columns]


def _numbered_groups_apart(record: RowScores) -> Positions:
    """Number the groups apart of all the models from 1. Other rows get 0."""
    numbers = np.zeros(len(record.scores), np.intp)
    members = record.apart >= 0
    keys = np.column_stack([record.model[members], record.apart[members]])
    numbers[members] = np.unique(keys, axis=0, return_inverse=True)[1].ravel() + 1
    return numbers


def _kinds(fit: ScreenFit, values: Array, blames: dict[int, list[Blame]]) -> list[str]:
    """Say of each flagged row whether it is rare even without its blamed cells.

    Models have few such rows to learn from, so a flag there is less likely to mean an error.
    """
    if not blames:
        return []
    rest = values[:, list(blames)]
    for row, cells in zip(rest.T, blames.values(), strict=True):
        row[[blame.column for blame in cells]] = np.nan
    is_rare = fit.rarity(rest) > RARE_ROW
    return [
        RARE if rare and cells[0].cause in (ODD, UNTYPICAL) else CELL
        for rare, cells in zip(is_rare, blames.values(), strict=True)
    ]


def _reasons(
    table: Table,
    fit: ScreenFit,
    record: RowScores,
    blames: dict[int, list[Blame]],
    apart: Positions,
    slips: dict[int, Slip],
) -> pd.DataFrame:
    layout = fit.layout
    wording = Wording(fit)
    sizes = np.r_[0, np.bincount(apart)[1:]]
    records = []
    for row, cells in blames.items():
        values = table.values[row]
        first = cells[0]
        departures = record.departures[:, row]
        reason = wording.reason(cells, values, departures, sizes[apart[row]], slips.get(row))
        column = layout.names[first.column]
        distance = np.sqrt(record.squares[row])
        variables = [layout.names[blame.column] for blame in cells]
        records.append((column, values[first.column], first.expected, reason, distance, variables))
    labels = table.labels[np.array(list(blames), np.intp)]
    headings = ["column", "value", "expected", "reason", "distance", "variables"]
    reasons = pd.DataFrame(records, labels, headings)
    return reasons.astype({"value": float, "expected": float, "distance": float})
