"""Which cells make a row odd, and what was expected in them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._core.batching import blocks
from .._core.pickles import stored
from .._core.types import Array, Positions
from ._layout import Layout, finite
from ._relations import Relation
from ._routes import Route, Verdicts

ODD, INFINITE, STRAY = -1, -2, -3  # a cause of 0 or more is the number of a broken relation

_MOST_CELLS = 3  # a row with more is wrong as a whole
_STILL_ODD = 1.5  # the score at which a row, less its blamed cells, has another to blame
_ODD_CELL = 3.0  # if that one departs by this many standard deviations
_CERTAIN = 6.0  # the least score of a row that breaks a rule which the others keep
_CLEARLY_BETTER = 4.0  # in squared standard deviations: what it takes to blame a part, not a total


@stored("Blame")
class Blame(NamedTuple):
    """A cell, what was expected in it, and what gave it away."""

    column: int
    expected: float
    cause: int


def blame_models(
    routes: Sequence[Route], values: Array, groups: Positions, verdicts: Verdicts, rows: Positions
) -> dict[int, list[Blame]]:
    """Blame the fewest cells without which each of some rows is usual.

    The rows' departures are judged again without those cells, so that none smears the others.
    """
    blames: dict[int, list[Blame]] = {}
    for number, route in enumerate(routes):
        own = rows[verdicts.route[rows] == number]
        for part in blocks(len(own), len(values)):
            blames |= _blame_block(route, values, groups, verdicts, own[part])
    return blames


def _blame_block(
    route: Route, values: Array, groups: Positions, verdicts: Verdicts, rows: Positions
) -> dict[int, list[Blame]]:
    rest, places = finite(values[:, rows]), np.arange(len(rows))
    chosen, expected = np.full((_MOST_CELLS, len(rows)), -1), np.zeros((_MOST_CELLS, len(rows)))
    chosen[0], expected[0] = verdicts.suspect[rows], verdicts.expected[rows]
    departures, open_ = verdicts.departures[:, rows], places
    for turn in range(_MOST_CELLS):
        rest[chosen[turn, open_], open_] = np.nan
        judged = route.judge(rest[:, open_], groups[rows[open_]])
        at = np.ix_(route.columns, open_)
        departures[at] = np.where(np.isnan(judged.departure), departures[at], judged.departure)
        worst = route.model.suspects(judged)
        odd = route.model.scores(judged) > _STILL_ODD
        odd &= np.abs(judged.departure[worst, np.arange(len(open_))]) > _ODD_CELL
        open_ = open_[odd]
        if turn + 1 == _MOST_CELLS or not len(open_):
            break
        chosen[turn + 1, open_] = route.columns[worst[odd]]

    for turn in range(_MOST_CELLS):  # each of several cells is predicted without the others
        some = np.flatnonzero((chosen[1] >= 0) & (chosen[turn] >= 0))
        if len(some):
            block, columns = rest[:, some], chosen[turn, some]
            block[columns, np.arange(len(some))] = values[columns, rows[some]]
            judged = route.judge(block, groups[rows[some]])
            cells = (np.searchsorted(route.columns, columns), np.arange(len(some)))
            expected[turn, some], departures[columns, some] = (
                judged.expected[cells],
                judged.departure[cells],
            )
    verdicts.departures[:, rows] = departures
    return {
        int(row): [Blame(int(j), float(e), ODD) for j, e in zip(*pair, strict=True) if j >= 0]
        for row, *pair in zip(rows, chosen.T, expected.T, strict=True)
    }


def apply_rules(
    layout: Layout, routes: Sequence[Route], values: Array, groups: Positions, verdicts: Verdicts
) -> dict[int, list[Blame]]:
    """Find infinities, stray codes and broken relations, and raise their rows' scores."""
    blames: dict[int, list[Blame]] = {}
    sizes: dict[int, float] = {}
    clean = finite(values) if layout.relations else values
    misses = [_standard_misses(relation, clean) for relation in layout.relations]
    for relation, miss in zip(layout.relations, misses, strict=True):
        verdicts.departures[relation.columns[0]] = miss
    broken = np.abs(np.reshape(misses, (len(misses), values.shape[1])))
    rows = np.flatnonzero((broken > 2).any(axis=0))
    for row, blame, size in _blame_relations(layout, routes, clean, groups, verdicts, broken, rows):
        blames[row], sizes[row] = [blame], size

    for j in np.flatnonzero(~layout.modelled | np.isinf(values).any(axis=1)).tolist():
        column = values[j]
        center, spread = layout.typical[:, j]
        stray = (column < layout.limits[0, j]) | (column > layout.limits[1, j])
        stray &= np.isnan(verdicts.departures[j])  # a relation that holds vouches for its result
        if not layout.analysed[j] and (stray | np.isinf(column)).any():
            verdicts.departures[j] = (column - center) / spread
        for row in np.flatnonzero(stray | np.isinf(column)).tolist():
            size = np.clip((column[row] - center) / spread, -1e5, 1e5)
            verdicts.departures[j, row], sizes[row] = size, max(abs(size), sizes.get(row, 0))
            cause = INFINITE if np.isinf(column[row]) else STRAY
            others = [blame for blame in blames.get(row, []) if blame.column != j]
            blames[row] = [Blame(j, float(center), cause), *others]
    for row, size in sizes.items():
        verdicts.scores[row] = np.fmax(verdicts.scores[row], _CERTAIN + np.log1p(size))
    return blames


def _standard_misses(relation: Relation, values: Array) -> Array:
    """Return each row's miss, scaled so that what rounding can do is 2."""
    misses, allowed = relation.misses(values)
    return np.asarray(np.clip(2 * misses / np.maximum(allowed, 1e-300), -1e5, 1e5))


def _blame_relations(
    layout: Layout,
    routes: Sequence[Route],
    values: Array,
    groups: Positions,
    verdicts: Verdicts,
    broken: Array,
    rows: Positions,
) -> list[tuple[int, Blame, float]]:
    """Blame the source that would fit its row better if it were put right, or else the result."""
    if not len(rows):
        return []
    relations, block, broken = layout.relations, values[:, rows], broken[:, rows]
    member = np.zeros((len(relations), len(values)))
    for marks, relation in zip(member, relations, strict=True):
        marks[relation.columns] = 1
    # One wrong cell breaks every relation that it is in, and no other.
    support = member.T @ (1.0 * (broken > 2) - (broken <= 2))
    before = _departures(routes, block, groups[rows], verdicts.route[rows])
    worst, found = np.nan_to_num(broken).argmax(axis=0), []
    for number in np.unique(worst):
        relation, some = relations[number], np.flatnonzero(worst == number)
        implied = relation.implied(block[:, some])
        gains = np.zeros_like(implied)
        for place, j in enumerate(relation.columns):
            if layout.modelled[j]:
                mended = block[:, some]
                mended[j] = implied[place]
                after = _departures(routes, mended, groups[rows[some]], verdicts.route[rows[some]])
                gains[place] = before[j, some] ** 2 - after[j] ** 2
        gains = np.nan_to_num(gains, nan=-1.0).clip(-1e3, 1e3)
        gains[0] = _CLEARLY_BETTER
        best = (gains + 1e4 * support[np.ix_(relation.columns, some)]).argmax(axis=0)
        best[np.isnan(implied[best, np.arange(len(some))])] = 0
        for i, (row, place) in enumerate(zip(rows[some].tolist(), best, strict=True)):
            j, expected = int(relation.columns[place]), float(implied[place, i])
            size = abs(values[j, row] - expected) / layout.typical[1, j]
            if place:  # the result is then innocent
                verdicts.departures[[relation.columns[0] for relation in relations], row] *= 0
                departure = max(
                    abs(np.nan_to_num(verdicts.departures[j, row])),
                    min(broken[number, some[i]], 10),
                )
                verdicts.departures[j, row] = np.sign(values[j, row] - expected) * departure
            found.append((row, Blame(j, expected, int(number)), float(min(size, 1e5))))
    return found


def _departures(
    routes: Sequence[Route], values: Array, groups: Positions, route: Positions
) -> Array:
    departures = np.full(values.shape, np.nan)
    for number in np.unique(route[route >= 0]):
        rows = np.flatnonzero(route == number)
        judged = routes[number].judge(values[:, rows], groups[rows])
        departures[np.ix_(routes[number].columns, rows)] = judged.departure
    return departures
