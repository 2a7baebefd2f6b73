"""Choosing the few pairs to draw: the strongest, where each says something new."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._core.sampling import random_subset
from .._core.types import Array, Mask, Positions
from ._percentages import is_own_percentage
from ._scales import on_own_scale
from ._strength import MOST_ROWS, correlations, likeness, originals, ranks, strengths
from ._variables import Variable

_MOST_PAIRS = 4
_MOST_USES = 2  # One column appears in at most so many pairs.
_MOST_TRIED = 3000  # Of a wide table's pairs, only so many of the strongest are tried.
_ALIKE_CORRELATION = 0.9  # Columns with this rank correlation give much the same pictures.
_FALSE_CORRELATION = 0.3  # Flagged rows that shift a correlation by this much earn it a figure.
# The columns of a pair keep the table's order unless the other way round is stronger by this much,
# or one has so many times fewer values, as doses and visits have, and so suits the x axis.
_SWAPPING_GAIN = 0.1
_FEWER_VALUES = 5

Pair = tuple[int, int]


class Choice(NamedTuple):
    """Pairs (x, y) to draw, and each copy that was left out with the column that it copies."""

    pairs: list[tuple[Variable, Variable]]
    copies: list[tuple[Variable, Variable]]


def strongest_pairs(
    variables: Sequence[Variable],
    numbers: Array,
    is_flagged: Mask,
    groups: Positions,
    *,
    has_time: bool,
    follows_time: Mask,
) -> Choice:
    """Choose a few pairs, by their strength within the groups. Any time is the first variable.

    `numbers` holds all the table's (k, n) numeric columns, among which a percentage has its whole.
    """
    rows = random_subset(len(is_flagged), MOST_ROWS)
    values = np.array([on_own_scale(variable).values[rows] for variable in variables])
    recorded = np.array([variable.recorded[rows] for variable in variables])
    unflagged = ~is_flagged[rows]
    first = int(has_time)  # A column that grows steadily is no copy of the time.
    copied = np.append(np.arange(first), first + originals(recorded[first:, unflagged]))
    is_original = copied == np.arange(len(variables))
    share_trend = np.outer(follows_time, follows_time)
    is_eligible = np.triu(np.outer(is_original, is_original), 1)
    if has_time:  # The trend is then drawn against the time itself.
        is_eligible[1:] &= ~share_trend[1:]
    are_alike = share_trend | (likeness(recorded) >= _ALIKE_CORRELATION)
    strength = strengths(ranks(recorded, groups[rows]))
    either_way = np.maximum(strength, strength.T)
    wholes = numbers[:, rows]

    def is_arithmetic(i: int, j: int) -> bool:
        both_ways = (recorded[[i, j]], recorded[[j, i]])
        return any(is_own_percentage(count, rate, wholes) for count, rate in both_ways)

    chosen: list[Pair] = []
    for pair in _largest_first(either_way * is_eligible):
        if len(chosen) < _MOST_PAIRS and _is_new(pair, chosen, are_alike):
            chosen += [] if is_arithmetic(*pair) else [pair]
    if not chosen:  # Copies are better than an empty part.
        chosen = _largest_first(np.triu(either_way, 1) * ~is_eligible)[:1]

    usual = values[:, unflagged]
    shifts = np.abs(correlations(values, values) - correlations(usual, usual))
    if all(shifts[pair] < _FALSE_CORRELATION for pair in chosen):
        kept = chosen[: _MOST_PAIRS - 1]
        for pair in _largest_first(shifts * (shifts >= _FALSE_CORRELATION) * is_eligible)[:1]:
            if _is_new(pair, kept, are_alike) and not is_arithmetic(*pair):
                chosen = [*kept, pair]

    ordered = [pair if pair[0] < first else _as_axes(pair, strength, recorded) for pair in chosen]
    drawn = {place for pair in chosen for place in pair}
    left_out = [j for j in np.flatnonzero(~is_original).tolist() if j not in drawn]
    return Choice(
        pairs=[(variables[x], variables[y]) for x, y in ordered],
        copies=[(variables[j], variables[copied[j]]) for j in left_out],
    )


def _is_new(pair: Pair, chosen: list[Pair], are_alike: Mask) -> bool:
    """Whether a pair differs from each chosen one in more than columns that are alike."""
    i, j = pair
    places = [place for other in chosen for place in other]
    if max(places.count(i), places.count(j)) >= _MOST_USES:
        return False
    return not any(
        (are_alike[i, a] and are_alike[j, b]) or (are_alike[i, b] and are_alike[j, a])
        for a, b in chosen
    )


def _as_axes(pair: Pair, strength: Array, values: Array) -> Pair:
    """Return a pair as (x, y)."""
    i, j = pair
    gain = strength[j, i] - strength[i, j]
    has_fewer = len(np.unique(values[i])) > _FEWER_VALUES * len(np.unique(values[j]))
    return (j, i) if gain > _SWAPPING_GAIN or (gain > -_SWAPPING_GAIN and has_fewer) else pair


def _largest_first(matrix: Array) -> list[Pair]:
    """Return the places of a matrix's positive entries."""
    places = np.argwhere(matrix > 0)
    order = np.argsort(-matrix[matrix > 0], kind="stable")
    return [(i, j) for i, j in places[order[:_MOST_TRIED]].tolist()]
