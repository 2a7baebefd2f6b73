"""Choosing the few pairs to draw: the strongest, where each says something new."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._core.sampling import random_subset
from .._core.types import Array, Mask
from ._course import reversals
from ._percentages import is_own_rate
from ._scales import on_own_scale
from ._strength import MOST_ROWS, correlation, correlations, likeness, originals, ranks, strengths
from ._trends import Rows, Trend, fit_trend
from ._variables import Variable

_MOST_PAIRS = 4
_MOST_USES = 2  # One column appears in at most so many pairs.
_MOST_RANKED = 3000  # Of a wide table's pairs, only so many of the strongest are considered.
_MOST_PASSED_OVER = 12  # The search ends once so many pairs have proved not worth a figure.
_ALIKE_CORRELATION = 0.85  # Columns with this rank correlation give much the same pictures.
_MOST_AT_ONE_POINT = 0.5  # A pair with over this share of its rows at one point shows little else.
_MOST_REVERSALS = 3  # A curve with more traces a third variable, which is most often time.
_FALSE_CORRELATION = 0.3  # Flagged rows that shift a correlation by this much earn it a figure.
# The columns of a pair keep the table's order unless the other way round is stronger by this much,
# or one has so many times fewer values, as doses and visits have, and so suits the x axis.
_SWAPPING_GAIN = 0.1
_FEWER_VALUES = 5

Pair = tuple[int, int]


class Copy(NamedTuple):
    """A column that was left out, since it ranks the rows as an earlier one does, or in reverse."""

    variable: Variable
    original: Variable
    is_reversed: bool


class Choice(NamedTuple):
    """The pairs to draw, and the copies that were left out."""

    trends: list[Trend]
    copies: list[Copy]
    passed_over: int  # So many related pairs were not worth a figure.


def strongest_pairs(
    variables: Sequence[Variable],
    numbers: Array,
    rows: Rows,
    seed: int,
    *,
    has_time: bool,
    is_time_given: bool,
    follows_time: Mask,
) -> Choice:
    """Choose and fit a few pairs, by their strength within the groups.

    Any time is the first variable, and a curve may zigzag along it only if the caller gave it.
    `numbers` holds all the table's (k, n) numeric columns, among which a rate has its whole.
    """
    sample = random_subset(len(rows.is_flagged), MOST_ROWS)
    is_unflagged = ~rows.is_flagged[sample]
    values = np.array([variable.recorded[sample] for variable in variables])
    wholes = numbers[:, sample]
    strength = strengths(ranks(values, rows.groups[sample] if rows.parts_groups else None))
    either_way = np.triu(np.maximum(strength, strength.T), 1)

    first = int(has_time)  # A column that grows steadily is no copy of the time.
    copied = np.append(np.arange(first), first + originals(values[first:, is_unflagged]))
    is_original = copied == np.arange(len(variables))
    share_trend = np.outer(follows_time, follows_time)
    are_alike = share_trend | (likeness(values) >= _ALIKE_CORRELATION)
    is_eligible = np.triu(np.outer(is_original, is_original), 1)
    # A column that follows time would only stand in for it. So it is drawn against the time itself
    # or, where no column holds that, against another such column.
    has_follower = np.logical_or.outer(follows_time, follows_time)
    is_eligible[first:] &= (~has_follower | (share_trend & (not has_time)))[first:]

    def fitted(pair: Pair) -> Trend | None:
        """Fit a pair, unless its figure would show only arithmetic, one point, or a zigzag."""
        if _is_trivial(values[list(pair)], wholes):
            return None
        is_over_time = pair[0] < first
        x, y = pair if is_over_time else _as_axes(pair, strength, values)
        trend = fit_trend(variables[x], variables[y], rows, seed)
        return trend if (is_over_time and is_time_given) or not _zigzags(trend) else None

    chosen: dict[Pair, Trend] = {}
    passed_over = 0
    for pair in _largest_first(either_way * is_eligible):
        if len(chosen) == _MOST_PAIRS or passed_over == _MOST_PASSED_OVER:
            break
        if _is_new(pair, list(chosen), are_alike):
            trend = fitted(pair)
            if trend is not None and trend.has_direction:
                chosen[pair] = trend
            else:
                passed_over += 1
    for pair in _largest_first(either_way * ~is_eligible)[:1]:
        if not chosen and (trend := fitted(pair)):  # Copies are better than an empty part.
            chosen[pair] = trend

    scaled = np.array([on_own_scale(variable).values[sample] for variable in variables])
    usual = scaled[:, is_unflagged]
    shifts = np.abs(correlations(scaled, scaled) - correlations(usual, usual))
    is_false = shifts >= _FALSE_CORRELATION
    if not any(is_false[pair] for pair in chosen):
        kept = list(chosen)[: _MOST_PAIRS - 1]
        for pair in _largest_first(shifts * is_false * is_eligible)[:1]:
            trend = fitted(pair) if _is_new(pair, kept, are_alike) else None
            if trend is not None and trend.is_distorted:
                chosen = {other: chosen[other] for other in kept} | {pair: trend}

    drawn = {place for pair in chosen for place in pair}
    left_out = [j for j in np.flatnonzero(~is_original).tolist() if j not in drawn]
    copies = [
        Copy(variables[j], variables[copied[j]], correlation(*ranks(values[[j, copied[j]]])) < 0)
        for j in left_out
    ]
    return Choice(list(chosen.values()), copies, passed_over)


def _is_trivial(pair: Array, wholes: Array) -> bool:
    """Whether one of (2, n) columns is the other's own rate, or most rows sit at one point."""
    x, y = pair
    tallies = np.unique(pair[:, ~np.isnan(pair).any(axis=0)], axis=1, return_counts=True)[1]
    is_heaped = tallies.max(initial=0) > _MOST_AT_ONE_POINT * tallies.sum()
    return bool(is_heaped or is_own_rate(x, y, wholes) or is_own_rate(y, x, wholes))


def _zigzags(trend: Trend) -> bool:
    y = trend.y.values[trend.is_complete]
    heights = [curve.band["fitted"].to_numpy() for curve in trend.curves]
    return any(reversals(curve, y) > _MOST_REVERSALS for curve in heights)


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
    return [(i, j) for i, j in places[order[:_MOST_RANKED]].tolist()]
