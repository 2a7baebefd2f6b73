"""Rows, or runs of measurements, that repeat an earlier row's where chance cannot explain it."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import gammainc

from .._core.errors import count, listing
from .._core.types import Array, Mask, Positions
from . import _tuning as tuning
from ._findings import REPEAT, Finding, in_words
from ._tally import Tally

_Keys = np.ndarray[Any, np.dtype[np.uint64]]


def repeated_rows(
    values: Array, others: Sequence["pd.Series[Any]"], labels: pd.Index
) -> Finding | None:
    """Return a finding on the rows that equal an earlier one in (k, n) values and other columns."""
    keys = np.zeros(len(labels), np.uint64)
    for j, column in enumerate(values):
        keys += _keys(column, j)
    if not _are_repeats(keys).any():
        return None
    levels = np.array([_levels(column) for column in others]).reshape(-1, len(labels))
    for j, column in enumerate(levels, len(values)):
        keys += _keys(column, j)
    repeats = _are_repeats(keys)
    if not repeats.any():
        return None
    columns = [*values, *levels]
    originals = np.flatnonzero(~repeats)
    sample = originals[:: len(originals) // tuning.FITTED_ROWS + 1]
    chances = np.array([_match_chance(Tally.of(column[sample])) for column in columns])
    telling = np.argsort(chances, kind="stable")[: tuning.MOST_GROUPINGS].tolist()

    # Rows that agree in all but one column show how often chance comes close.
    distinct_repeats = len(np.unique(keys[repeats]))
    rest = keys.copy()
    for j in telling:
        own_keys = _keys(columns[j], j)
        rest -= own_keys
        close = _are_repeats((keys - own_keys)[originals]).sum()
        odds = chances[j] / max(1 - chances[j], 0.01)
        # Rows that agree in the rest are likelier to agree here too, so long odds are shortened.
        odds = max(odds, min(tuning.REPEAT_MARGIN * odds, 1))
        if _is_within_chance(distinct_repeats, close * odds):
            return None

    rows = np.flatnonzero(repeats)
    telling_values = np.array([columns[j] for j in telling])
    expected = _chance_repeats(telling_values, pd.factorize(rest)[0])
    if _is_within_chance(len(rows), tuning.SHUFFLE_MARGIN * expected):
        return None
    excess = len(rows) - round(expected)
    if excess == len(rows):
        verb = "repeats an earlier row" if excess == 1 else "repeat earlier rows"
        what = f"{count(excess, 'row')} {verb}, beyond chance"
    else:
        more = f"About {excess:,} more rows repeat earlier rows"
        what = f"{more} than chance would give ({len(rows):,} in all)"
        rows = _rarest_first(rows, telling_values)
    return Finding(REPEAT, None, None, excess, f"{what}: {_examples(keys, rows, labels)}")


def repeated_runs(values: Array, names: Sequence[Hashable], labels: pd.Index) -> Finding | None:
    """Return a finding on a few rows that share neighbouring measurements with an earlier row."""
    k, n = values.shape
    if k > tuning.MOST_RELATED_COLUMNS:
        return None
    most_expected = tuning.REPEAT_LEVEL / (k - 1) / (n * (n - 1) / 2)
    tallies = [Tally.of(column) for column in values]
    chances = np.array([_match_chance(tally) for tally in tallies])
    column_keys = [_keys(column, j) for j, column in enumerate(values)]
    # A gap, a zero or any other heap is shared by many rows, and tells nothing.
    telling = np.array([_is_telling(*pair) for pair in zip(values, tallies, strict=True)])
    for start in range(k - 1):
        keys = column_keys[start].copy()
        rows = np.flatnonzero(telling[start])
        for stop in range(start + 2, k + 1):
            keys += column_keys[stop - 1]
            rows = rows[telling[stop - 1, rows]]
            if chances[start:stop].prod() > most_expected:
                continue
            repeats = _are_repeats(keys[rows])
            # Values that many rows share describe a group, such as a town or a year.
            if not 0 < repeats.sum() <= max(2, n // 100):
                break
            # Rows that agree in all but one column of the run show how often chance comes close.
            originals = rows[~repeats]
            close = [
                _are_repeats((keys - column_keys[j])[originals]).sum() for j in range(start, stop)
            ]
            if max(chances[start:stop] * close) > tuning.REPEAT_LEVEL / tuning.REPEAT_MARGIN:
                continue
            if _joint_chance(values[start:stop], chances[start:stop]) <= most_expected:
                return _run_finding(values[:, rows], names, start, keys[rows], labels[rows])
    return None


def _run_finding(
    values: Array, names: Sequence[Hashable], start: int, keys: _Keys, labels: pd.Index
) -> Finding:
    repeats = _are_repeats(keys)
    earlier = [np.argmax(keys == key) for key in keys[repeats]]
    same = (values[:, repeats] == values[:, earlier]).all(axis=1)
    shared = [in_words(name) for name, is_same in zip(names, same, strict=True) if is_same]
    more = f" and {len(shared) - 4} more" if len(shared) > 4 else ""
    rows = int(repeats.sum())
    verb = "repeats" if rows == 1 else "repeat"
    what = f"{count(rows, 'row')} {verb} an earlier row's {', '.join(shared[:4])}{more}"
    text = f"{what}, beyond chance: {_examples(keys, np.flatnonzero(repeats), labels)}"
    return Finding(REPEAT, names[start], None, rows, text)


def _chance_repeats(values: Array, rest: Positions) -> float:
    """Return how many rows would equal an earlier one if (k, n) values were shuffled in strata.

    The strata are small sets of like rows. Shuffling each column within them keeps the gaps, the
    heaps and most of the dependence, and parts any true duplicates.
    `rest` numbers the distinct rows of any further columns, which are shuffled as one.
    """
    strata = _strata(values)
    sizes = np.bincount(strata)
    pairs = np.maximum(sizes * (sizes - 1) / 2, 1)
    match_chances = np.ones(len(sizes))
    for column in [*values, rest]:
        levels = pd.factorize(column, use_na_sentinel=False)[0]
        cells, counts = np.unique(levels * len(sizes) + strata, return_counts=True)
        match_chances *= np.bincount(cells % len(sizes), counts * (counts - 1) / 2) / pairs
    # A row with i earlier rows in its stratum is new with probability (1 - chance)^i.
    earlier = pd.Series(strata).groupby(strata).cumcount().to_numpy()
    return float((1 - (1 - match_chances[strata]) ** earlier).sum())


def _strata(values: Array) -> Positions:
    """Number the strata that come of halving the rows again and again along their first component.

    The components are of the columns' ranks and of their gaps.
    """
    n = values.shape[1]
    ranks = pd.DataFrame(values.T).rank(pct=True).fillna(0.5).to_numpy()
    gaps = np.isnan(values.T)
    features = np.hstack([ranks, tuning.GAP_WEIGHT * gaps[:, gaps.any(axis=0)]])
    most_rows = max(tuning.STRATUM_ROWS, n // tuning.MOST_STRATA)
    strata = np.zeros(n, np.intp)
    finished = 0
    waiting = [np.arange(n)]
    while waiting:
        rows = waiting.pop()
        if len(rows) > most_rows:
            centered = features[rows] - features[rows].mean(axis=0)
            first_axis = np.linalg.eigh(centered.T @ centered)[1][:, -1]
            # Summed row by row, equal rows get equal scores to the last bit, and stay together.
            is_above = (centered * first_axis).sum(axis=1) > 0
            if is_above.any() and not is_above.all():
                waiting += [rows[is_above], rows[~is_above]]
                continue
        strata[rows] = finished
        finished += 1
    return strata


def _is_within_chance(observed: int, expected: float) -> bool:
    """Whether a Poisson count with this mean could well be as large."""
    return bool(gammainc(observed, expected) > tuning.REPEAT_LEVEL)


def _rarest_first(rows: Positions, values: Array) -> Positions:
    """Order some rows by how rare their values are, and so how unlikely to repeat by chance."""
    commonness = np.zeros(len(rows))
    for column in values:
        levels = pd.factorize(column, use_na_sentinel=False)[0]
        commonness += np.log(np.bincount(levels)[levels[rows]])
    return rows[np.argsort(commonness, kind="stable")]


def _match_chance(tally: Tally) -> float:
    """Estimate the chance that two rows have the same value."""
    if tally.levels < 2:
        return 1.0
    pairs = tally.n * (tally.n - 1) / 2
    ties = float((tally.counts * (tally.counts - 1.0)).sum()) / 2
    # For a normal column it is the rounding step over 2.6 interquartile ranges.
    quartile_range = tally.quantile(0.75) - tally.quantile(0.25)
    from_step = np.diff(tally.distinct).min() / (2.6 * quartile_range) if quartile_range else 0
    # One tie is the repeat in question, and a few more say less than the step does.
    from_ties = (ties - 1 - np.sqrt(ties)) / pairs
    return float(min(max(from_ties, from_step, 1e-300), 1))


def _joint_chance(values: Array, chances: Array) -> float:
    """Return the chance that two rows agree in all columns, allowing for their correlations."""
    order = np.argsort(chances)[: tuning.MOST_GROUPINGS]
    ranks = pd.DataFrame(values[order].T).rank(pct=True).sub(0.5).fillna(0).to_numpy()
    ranks = ranks - ranks.mean(axis=0)
    ranks = ranks / np.maximum(np.linalg.norm(ranks, axis=0), 1e-12)
    # The diagonal of the Cholesky factor is each column's spread, given those before it.
    spreads = np.diag(np.linalg.cholesky(ranks.T @ ranks + 1e-9 * np.eye(len(order))))
    given_earlier = np.where(spreads < tuning.LEAST_OWN_SPREAD, 1, chances[order] / spreads)
    return float(np.minimum(given_earlier, 1).prod())


def _is_telling(column: Array, tally: Tally) -> Mask:
    heaps = tally.distinct[tally.counts > max(4, 3 * tally.n / max(tally.levels, 1))]
    return np.asarray(np.isfinite(column) & (column != 0) & ~np.isin(column, heaps))


def _levels(column: "pd.Series[Any]") -> Array:
    """Number a column's values in the order of their text, and give NaN for a gap."""
    try:
        places, distinct = pd.factorize(column)
    except TypeError:  # Its cells are lists or the like.
        places, distinct = pd.factorize(column.map(repr))
    ranks = np.argsort(np.argsort(distinct.astype(str).to_numpy()))
    return np.asarray(np.append(ranks, np.nan)[places])


def _keys(column: Array, place: int) -> _Keys:
    """Hash a column, so that sums over columns are equal only for equal rows."""
    bits = np.where(np.isnan(column), np.nan, column + 0.0).view(np.uint64)
    return np.asarray(pd.util.hash_array(bits + np.uint64(place), categorize=False))


def _are_repeats(keys: _Keys) -> Mask:
    ordered = np.sort(keys)
    if (ordered[1:] != ordered[:-1]).all():
        return np.zeros(len(keys), bool)
    return np.asarray(pd.Index(keys).duplicated())


def _examples(keys: _Keys, rows: Positions, labels: pd.Index) -> str:
    pairs = []
    for row in rows[:3].tolist():
        earlier = int(np.argmax(keys == keys[row]))
        pairs.append(f"row {listing(labels[[row]])} is like {listing(labels[[earlier]])}")
    return ", ".join(pairs) + (", and so on" if len(rows) > 3 else "")
