"""Rules that nearly all rows keep. A row that breaks one is flagged, whatever its model says.

A rule is a function that takes the `ScoredRows` and yields a `Breach` for each cell that breaks it.
To add one, write that function, list it in `RULES`, give it a cause in `blame`, and word that
cause in `reasons`.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ..._core.types import Array, Mask, Positions
from ...columns._checks import is_over_100
from ...columns._formula import Relation
from ...columns._values import finite
from .. import _tuning as tuning
from .blame import CODED, INFINITE, OVER_100, STRAY, Blame, ScoredRows

_ROUNDING = 2.0  # A relation's misses are scaled so that rounding can account for this much.
_FARTHEST = 1e5  # standard deviations
_LARGEST_MISS = 10.0  # A blamed part departs by no more than this on account of its total.
_LEAST_BLAMED_DEPARTURE = 4.0  # So a cell that breaks a rule shows as odd in a map of the cells.
_VERY_FAR = 10.0  # times the range between a column's limits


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


def vanished_factors(rows: ScoredRows) -> Iterator[Breach]:
    """Yield each cell that is zero or negative although the rest of its product is positive."""
    for number, relation in enumerate(rows.layout.relations):
        if relation.form != "product":
            continue
        values = finite(rows.values[relation.columns])
        lone = ((values <= 0).sum(axis=0) == 1) & ~np.isnan(values).any(axis=0)
        for place, j in enumerate(relation.columns.tolist()):
            own = np.flatnonzero(lone & (values[place] <= 0))
            mended = rows.values[:, own]
            mended[j] = 1.0  # What the others imply does not depend on this value.
            implied = relation.implied(mended)[place]
            # A small enough value is rightly rounded to zero.
            is_wrong = implied > rows.layout.grids[j].step
            for row, expected in zip(own[is_wrong].tolist(), implied[is_wrong], strict=True):
                yield _breach(rows, row, Blame(j, float(expected), number))


def stray_values(rows: ScoredRows) -> Iterator[Breach]:
    """Yield the infinities, and the values far outside their column that nothing else blames."""
    layout = rows.layout
    record = rows.record
    analysed = layout.analysed
    outside = (rows.values < layout.limits[0, :, None]) | (rows.values > layout.limits[1, :, None])
    outside |= np.isinf(rows.values)
    for j in np.flatnonzero(outside.any(axis=1)).tolist():
        column = rows.values[j]
        center, spread = layout.typical[:, j]
        stray = np.flatnonzero(outside[j])
        if analysed[j]:
            stray = stray[np.isinf(column[stray]) | _is_overlooked(rows, j, stray)]
        else:
            record.departures[j] = (column - center) / spread
        for row in stray.tolist():
            cause = INFINITE if np.isinf(column[row]) else STRAY
            yield _breach(rows, row, Blame(j, float(center), cause))


def percentages_over_100(rows: ScoredRows) -> Iterator[Breach]:
    """Yield the percentages over 100, but for those that are as plainly blamed already."""
    record = rows.record
    for j in rows.layout.percentages:
        over = np.flatnonzero(is_over_100(rows.values[j]))
        is_blamed = record.scores[over] >= tuning.BROKEN_RULE_SCORE
        is_blamed &= np.abs(record.departures[j, over]) > tuning.ODD_DEPARTURE
        over = over[~is_blamed]
        for row, expected in zip(over.tolist(), _expected(rows, j, over), strict=True):
            yield _breach(rows, row, Blame(j, min(float(expected), 100.0), OVER_100))


def rare_codes(rows: ScoredRows) -> Iterator[Breach]:
    """Yield the cells that hold a missing-value code. Common codes were blanked, and yield none."""
    for j, value, is_rare in rows.layout.codes:
        if is_rare:
            coded = np.flatnonzero(rows.recorded[j] == value)
            for row, expected in zip(coded.tolist(), _expected(rows, j, coded), strict=True):
                yield _breach(rows, row, Blame(j, float(expected), CODED))


# In a row that breaks several, a later rule's cell is named first.
RULES: tuple[Callable[[ScoredRows], Iterator[Breach]], ...] = (
    broken_relations,
    vanished_factors,
    percentages_over_100,
    stray_values,
    rare_codes,
)


def _breach(rows: ScoredRows, row: int, blame: Blame) -> Breach:
    """Record how far a blamed cell lies from what was expected, and return its breach."""
    j = blame.column
    error = (rows.recorded[j, row] - blame.expected) / rows.layout.typical[1, j]
    size = float(min(abs(error), _FARTHEST))
    rows.record.departures[j, row] = np.copysign(max(size, _LEAST_BLAMED_DEPARTURE), error)
    return Breach(row, blame, size)


def _is_overlooked(rows: ScoredRows, j: int, outside: Positions) -> Mask:
    """Mark the values outside an analysed column's limits that its model or formula let pass.

    Such a column may have a long tail, so a value that was judged must be very far out.
    """
    departures = np.abs(rows.record.departures[j, outside])
    low, high = rows.layout.limits[:, j]
    reach = _VERY_FAR * (high - low)
    values = rows.values[j, outside]
    is_very_far = ((values < low - reach) | (values > high + reach)) & (rows.groups[outside] < 0)
    is_flagged = rows.record.scores[outside] > tuning.ODD_DEPARTURE
    if rows.layout.modelled[j]:
        return np.asarray(is_very_far & ~(is_flagged & (departures > tuning.ODD_DEPARTURE)))
    return np.asarray(np.isnan(departures) | (is_very_far & ~is_flagged))


def _expected(rows: ScoredRows, j: int, positions: Positions) -> Array:
    """Return what the rest of each row suggests for column j, or else that column's median."""
    expected = np.full(len(positions), np.nan)
    for served, own in rows.by_model(positions):
        if j in served.columns:
            cells = served.score_cells(rows.values[:, positions[own]], rows.groups[positions[own]])
            expected[own] = cells.expected[np.searchsorted(served.columns, j)]
    return np.where(np.isfinite(expected), expected, rows.layout.typical[0, j])


def _scaled_misses(relation: Relation, values: Array) -> Array:
    misses, allowed = relation.misses(values)
    scaled = _ROUNDING * misses / np.maximum(allowed, 1e-300)
    return np.asarray(np.clip(scaled, -_FARTHEST, _FARTHEST))


def _blame_relations(rows: ScoredRows, broken: Positions, misses: Array) -> Iterator[Breach]:
    """Blame one cell of the relation that each of the `broken` rows misses most.

    Then do the same for the relations which that cell cannot have broken.
    """
    relations = rows.layout.relations
    departures = rows.record.departures
    derived = np.array([relation.derived for relation in relations])
    involves = np.zeros((len(relations), len(rows.values)))
    for marks, relation in zip(involves, relations, strict=True):
        marks[relation.columns] = 1
    # A wrong cell breaks the relations that it is in, unless they were computed from the wrong
    # value. So a column gets a vote for each that is broken, and loses one for each that holds.
    votes = involves.T @ (1.0 * (misses > _ROUNDING) - (misses <= _ROUNDING))
    worst = np.nan_to_num(misses).argmax(axis=0)
    unexplained = misses.copy()
    breaches = []
    for number in np.unique(worst).tolist():
        relation = relations[number]
        own = np.flatnonzero(worst == number)
        implied = relation.implied(rows.values[:, broken[own]])
        best = _cells_to_blame(rows, broken[own], relation, implied, votes[:, own])
        for i, (row, place) in enumerate(zip(broken[own].tolist(), best, strict=True)):
            j = int(relation.columns[place])
            expected = float(implied[place, i])
            error = rows.values[j, row] - expected
            explained = involves[:, j] > 0
            unexplained[explained, own[i]] = np.nan
            if place:
                # A source is wrong, so the columns that are derived from it are right.
                departures[derived[explained], row] *= 0
                by_model = abs(np.nan_to_num(departures[j, row]))
                by_relation = min(misses[number, own[i]], _LARGEST_MISS)
                departures[j, row] = np.sign(error) * max(by_model, by_relation)
            size = min(abs(error) / rows.layout.typical[1, j], _FARTHEST)
            breaches.append(Breach(row, Blame(j, expected, number), float(size)))
    # The worst breach is yielded last, so that it is named first.
    if (still_broken := (unexplained > _ROUNDING).any(axis=0)).any():
        yield from _blame_relations(rows, broken[still_broken], unexplained[:, still_broken])
    yield from breaches


def _cells_to_blame(
    rows: ScoredRows, broken: Positions, relation: Relation, implied: Array, votes: Array
) -> Positions:
    """Return the place in a relation of the cell whose mending makes each row most ordinary.

    The cell must be able to hold its `implied` value. If none can, the blame goes to the first
    that can move toward it, which is usually the derived one.
    """
    values = rows.values[:, broken]
    # Another odd cell may have been computed from the wrong one, and would vouch for it.
    is_odd = np.abs(rows.record.departures[:, broken]) > tuning.ODD_DEPARTURE
    is_odd[relation.columns] = False
    values[is_odd] = np.nan
    before = _surprise(rows, broken, values)
    merits = tuning.RELATION_VOTE * votes[relation.columns]
    merits[0] += tuning.CLEARLY_BETTER
    moves = np.zeros(implied.shape, bool)
    restores = np.zeros(implied.shape, bool)
    for place, j in enumerate(relation.columns.tolist()):
        mended = values.copy()
        mended[j] = finite(rows.domains.nearest(j, implied[place]))
        moves[place] = np.abs(mended[j] - values[j]) > 0
        restores[place] = np.abs(_scaled_misses(relation, mended)) <= _ROUNDING
        if rows.layout.modelled[j]:
            merits[place] += np.nan_to_num(before - _surprise(rows, broken, mended))
    best = np.where(restores, merits, -np.inf).argmax(axis=0)
    return np.asarray(np.where(restores.any(axis=0), best, moves.argmax(axis=0)))


def _surprise(rows: ScoredRows, positions: Positions, values: Array) -> Array:
    """Return the summed surprise of the cells of the rows at some positions, with other values."""
    surprise = np.full(len(positions), np.nan)
    for served, own in rows.by_model(positions):
        cells = served.score_cells(values[:, own], rows.groups[positions[own]])
        surprise[own] = np.nansum(cells.surprise, axis=0)
    return surprise
