"""Rules that nearly all rows keep. A row that breaks one is flagged, whatever its model says.

A rule is a function that takes the `ScoredRows` and yields a `Breach` for each cell that breaks it.
To add one, write that function, list it in `RULES`, give it a cause in `_blame`, and word that
cause in `_reasons`.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .._core.types import Array, Positions
from ..columns._layout import Layout
from ..columns._relations import Relation
from ..columns._values import finite
from . import _tuning as tuning
from ._blame import INFINITE, STRAY, Blame
from ._group_models import GroupModel, RowScores

_ROUNDING = 2.0  # A relation's misses are scaled so that rounding can account for this much.
_FARTHEST = 1e5  # standard deviations
_LARGEST_MISS = 10.0  # A blamed part departs by no more than this on account of its total.


class ScoredRows(NamedTuple):
    """Rows and their models' scores. A rule may correct the departures in `record`."""

    layout: Layout
    models: Sequence[GroupModel]
    values: Array  # (columns, n)
    groups: Positions
    record: RowScores


class Breach(NamedTuple):
    """A cell that breaks a rule."""

    row: int
    blame: Blame
    size: float  # in its column's standard deviations


def apply_rules(rows: ScoredRows) -> dict[int, list[Blame]]:
    """Raise the scores of the rows that break a rule, and return their blamed cells."""
    blames: dict[int, list[Blame]] = {}
    scores = rows.record.scores
    for rule in RULES:
        for row, blame, size in rule(rows):
            others = [other for other in blames.get(row, []) if other.column != blame.column]
            blames[row] = [blame, *others]
            scores[row] = np.fmax(scores[row], tuning.BROKEN_RULE_SCORE + np.log1p(size))
    return blames


def broken_relations(rows: ScoredRows) -> Iterator[Breach]:
    """Yield a cell for each row in which a derived column does not follow from its sources."""
    relations = rows.layout.relations
    if not relations:
        return
    values = finite(rows.values)
    misses = np.array([_scaled_misses(relation, values) for relation in relations])
    rows.record.departures[[relation.columns[0] for relation in relations]] = misses
    broken = np.flatnonzero((np.abs(misses) > _ROUNDING).any(axis=0))
    if len(broken):
        yield from _blame_relations(rows._replace(values=values), broken, np.abs(misses[:, broken]))


def stray_values(rows: ScoredRows) -> Iterator[Breach]:
    """Yield the infinities, and the values far outside a column that no model reads."""
    layout = rows.layout
    departures = rows.record.departures
    for j in np.flatnonzero(~layout.modelled | np.isinf(rows.values).any(axis=1)).tolist():
        column = rows.values[j]
        center, spread = layout.typical[:, j]
        low, high = layout.limits[:, j]
        # A derived value that has a departure was checked against its sources already.
        stray = ((column < low) | (column > high)) & np.isnan(departures[j])
        stray |= np.isinf(column)
        if stray.any() and not layout.analysed[j]:
            departures[j] = (column - center) / spread
        for row in np.flatnonzero(stray).tolist():
            departures[j, row] = np.clip((column[row] - center) / spread, -_FARTHEST, _FARTHEST)
            cause = INFINITE if np.isinf(column[row]) else STRAY
            yield Breach(row, Blame(j, float(center), cause), abs(departures[j, row]))


# In a row that breaks several, a later rule's cell is named first.
RULES: tuple[Callable[[ScoredRows], Iterator[Breach]], ...] = (broken_relations, stray_values)


def _scaled_misses(relation: Relation, values: Array) -> Array:
    misses, allowed = relation.misses(values)
    scaled = _ROUNDING * misses / np.maximum(allowed, 1e-300)
    return np.asarray(np.clip(scaled, -_FARTHEST, _FARTHEST))


def _blame_relations(rows: ScoredRows, broken: Positions, misses: Array) -> Iterator[Breach]:
    """Blame one cell of the relation that each of the `broken` rows misses most."""
    relations = rows.layout.relations
    departures = rows.record.departures
    involves = np.zeros((len(relations), len(rows.values)))
    for marks, relation in zip(involves, relations, strict=True):
        marks[relation.columns] = 1
    # One wrong cell breaks every relation that it is in, and no other. So a column gets a vote for
    # each of its relations that is broken, and loses one for each that holds.
    votes = involves.T @ (1.0 * (misses > _ROUNDING) - (misses <= _ROUNDING))
    worst = np.nan_to_num(misses).argmax(axis=0)
    for number in np.unique(worst).tolist():
        relation = relations[number]
        own = np.flatnonzero(worst == number)
        implied = relation.implied(rows.values[:, broken[own]])
        gains = _gains_from_mending(rows, broken[own], relation, implied)
        # The votes decide, and the gains break their ties.
        best = (gains + 1e4 * votes[np.ix_(relation.columns, own)]).argmax(axis=0)
        best[np.isnan(implied[best, np.arange(len(own))])] = 0
        for i, (row, place) in enumerate(zip(broken[own].tolist(), best, strict=True)):
            j = int(relation.columns[place])
            expected = float(implied[place, i])
            error = rows.values[j, row] - expected
            if place:
                # A source is wrong, so the derived columns of this row are right.
                departures[[other.columns[0] for other in relations], row] *= 0
                by_model = abs(np.nan_to_num(departures[j, row]))
                by_relation = min(misses[number, own[i]], _LARGEST_MISS)
                departures[j, row] = np.sign(error) * max(by_model, by_relation)
            size = min(abs(error) / rows.layout.typical[1, j], _FARTHEST)
            yield Breach(row, Blame(j, expected, number), float(size))


def _gains_from_mending(
    rows: ScoredRows, broken: Positions, relation: Relation, implied: Array
) -> Array:
    """Return how much better each of a relation's cells would fit its row at its implied value.

    The derived cell comes first, and is given a fixed gain that a source must beat.
    """
    before = _departures(rows, broken, rows.values[:, broken])
    gains = np.zeros_like(implied)
    for place, j in enumerate(relation.columns):
        if rows.layout.modelled[j]:
            mended = rows.values[:, broken]
            mended[j] = implied[place]
            gains[place] = before[j] ** 2 - _departures(rows, broken, mended)[j] ** 2
    gains = np.nan_to_num(gains, nan=-1.0).clip(-1e3, 1e3)
    gains[0] = tuning.CLEARLY_BETTER
    return gains


def _departures(rows: ScoredRows, positions: Positions, values: Array) -> Array:
    """Return the departures that the rows at some positions would have with other values."""
    departures = np.full(values.shape, np.nan)
    numbers = rows.record.model[positions]
    for number in np.unique(numbers[numbers >= 0]):
        own = np.flatnonzero(numbers == number)
        served = rows.models[number]
        cells = served.score_cells(values[:, own], rows.groups[positions[own]])
        departures[np.ix_(served.columns, own)] = cells.departure
    return departures
