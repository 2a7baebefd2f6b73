"""Rows, or runs of measurements, that repeat an earlier row's where chance cannot explain it."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import gammainc

from .._core.errors import count, listing
from .._core.types import Array, Mask
from . import _tuning as tuning
from ._findings import REPEAT, Finding
from ._layout import in_words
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
    # Text columns often say the same thing twice, so only the most telling one counts.
    chances = np.array([_match_chance(Tally.of(column[~repeats])) for column in levels])
    if _chance_explains(values, keys, chances):
        return None
    rows = int(repeats.sum())
    verb = "repeats an earlier row" if rows == 1 else "repeat earlier rows"
    text = f"{count(rows, 'row')} {verb}, beyond chance: {_examples(keys, repeats, labels)}"
    return Finding(REPEAT, None, None, rows, text)


def repeated_runs(values: Array, names: Sequence[Hashable], labels: pd.Index) -> Finding | None:
    """Return a finding on a few rows that share neighbouring measurements with an earlier row."""
    k, n = values.shape
    if not 2 <= k <= tuning.MOST_RELATED_COLUMNS or n > tuning.INSPECTED_ROWS:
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
    text = f"{what}, beyond chance: {_examples(keys, repeats, labels)}"
    return Finding(REPEAT, names[start], None, rows, text)


def _chance_explains(values: Array, keys: _Keys, other_chances: Array) -> bool:
    """Whether as many rows could be alike by chance."""
    repeats = _are_repeats(keys)
    originals = values[:, ~repeats]
    n = originals.shape[1]
    sample = originals[:, :: n // tuning.FITTED_ROWS + 1]
    tallies = [Tally.of(column) for column in sample]
    chances = np.array([_match_chance(tally) for tally in tallies])

    # Each repeated row counts once, and not at all if it is made of gaps and commonest values.
    _, firsts = np.unique(keys[repeats], return_index=True)
    repeated = values[:, repeats][:, firsts]
    modes = np.array([t.distinct[t.counts.argmax()] if t.n else np.nan for t in tallies])
    is_heaped = chances > 1 / tuning.MOST_FACTOR_LEVELS
    is_plain = np.isnan(repeated) | ((repeated == modes[:, None]) & is_heaped[:, None])
    observed = int(((~is_plain).sum(axis=0) >= max(1, len(values) / 2)).sum())

    def explains(expected: float) -> bool:
        at_least_as_many = gammainc(observed, tuning.REPEAT_MARGIN * expected) if observed else 1
        return bool(at_least_as_many > tuning.REPEAT_LEVEL)

    if explains(n * (n - 1) / 2 * _joint_chance(sample, chances) * other_chances.min(initial=1)):
        return True
    # Rows that agree in all but one column show how often chance comes close.
    for j in np.argsort(chances)[: tuning.MOST_GROUPINGS].tolist():
        close = _are_repeats(keys[~repeats] - _keys(originals[j], j)).sum()
        if explains(close * chances[j] / max(1 - chances[j], 0.01)):
            return True
    return False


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
    try:
        return np.asarray(pd.factorize(column)[0], float)
    except TypeError:  # Its cells are lists or the like.
        return np.asarray(pd.factorize(column.map(repr))[0], float)


def _keys(column: Array, place: int) -> _Keys:
    """Hash a column, so that sums over columns are equal only for equal rows."""
    bits = np.where(np.isnan(column), np.nan, column + 0.0).view(np.uint64)
    return np.asarray(pd.util.hash_array(bits + np.uint64(place), categorize=False))


def _are_repeats(keys: _Keys) -> Mask:
    ordered = np.sort(keys)
    if (ordered[1:] != ordered[:-1]).all():
        return np.zeros(len(keys), bool)
    return np.asarray(pd.Index(keys).duplicated())


def _examples(keys: _Keys, repeats: Mask, labels: pd.Index) -> str:
    rows = np.flatnonzero(repeats)
    pairs = []
    for row in rows[:3].tolist():
        earlier = int(np.argmax(keys == keys[row]))
        pairs.append(f"row {listing(labels[[row]])} is like {listing(labels[[earlier]])}")
    return ", ".join(pairs) + (", and so on" if len(rows) > 3 else "")
