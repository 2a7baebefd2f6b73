"""How far each value of one column lies from its subject's neighbouring values.

Rows come sorted by subject and then by time, and none is missing.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._core.types import Array, Positions
from .. import _tuning as tuning


class Spikes(NamedTuple):
    """Sizes are in the column's transformed units, for a step of the usual length."""

    steps: Array  # each value's step from the one before, or from its subject's others; NaN if none
    spikes: Array  # signed; 0 for a value that lies between its neighbours
    residuals: Array  # from what the neighbours suggest


def spikes_in_time(values: Array, subjects: Positions, times: Array, usual_gap: float) -> Spikes:
    """Measure each value against the ones before and after it.

    A spike is the smaller of the step in and the step back out. So a lasting change is none.
    """
    has_before = np.append(False, subjects[1:] == subjects[:-1])
    gaps = np.where(has_before, np.diff(times, prepend=0) / usual_gap, np.nan)
    gaps = np.maximum(gaps, tuning.LEAST_GAP)
    changes = _without_drift(np.diff(values, prepend=0) / gaps, subjects, times) * gaps
    # Over a longer gap a series wanders farther, as a random walk does.
    steps = changes / np.sqrt(np.maximum(gaps, 1))
    rise = steps
    fall = -_following(steps)
    # At an end there is one neighbour, which may itself be the spike, so the next one is asked too.
    at_start = _smaller(fall, fall + np.nan_to_num(_following(fall)))
    at_end = _smaller(rise, rise + np.nan_to_num(np.append(np.nan, rise[:-1])))
    at_either_end = tuning.END_WEIGHT * np.where(np.isnan(rise), at_start, at_end)
    spikes = np.where(np.isnan(rise) | np.isnan(fall), at_either_end, _smaller(rise, fall))

    # The line between the neighbours is nearer to the nearer one.
    share = _following(gaps) / (gaps + _following(gaps))
    between = share * changes - (1 - share) * _following(changes)
    from_one = np.where(has_before, changes, -_following(changes))
    residuals = np.nan_to_num(np.where(np.isnan(between), from_one, between))
    return Spikes(steps, spikes, residuals)


def spikes_among_rows(values: Array, subjects: Positions) -> Spikes:
    """Measure each value against the median of its subject's other values."""
    order = np.lexsort([values, subjects])
    ordered = values[order]
    sizes = np.bincount(subjects)[subjects]
    starts = np.searchsorted(subjects, subjects)
    ranks = np.arange(len(values)) - starts
    # The others' two middle values stand one place higher from a row's own rank on.
    middles = np.array([(sizes - 2) // 2, (sizes - 1) // 2]).clip(0)
    places = starts + np.minimum(middles + (middles >= ranks), sizes - 1)
    residuals = np.empty(len(values))
    residuals[order] = ordered - ordered[places].mean(axis=0)
    # Of two values that disagree, the one that is farther from the column's centre is suspected.
    offsets = values - np.median(values)
    is_cleared = (sizes == 2) & (np.abs(offsets) < np.abs(offsets - residuals))
    steps = np.where(sizes > 1, residuals / np.sqrt(1 + 1 / np.maximum(sizes - 1, 1)), np.nan)
    return Spikes(steps, np.where(is_cleared, 0, np.nan_to_num(steps)), residuals)


def volatilities(steps: Array, subjects: Positions, times: Array | None) -> Array:
    """Return how restless each row's setting is beside the usual, without the row's own two steps.

    `steps` are in units of their own upper quantile.
    """
    has_step = ~np.isnan(steps)
    sizes = np.minimum(np.abs(np.nan_to_num(steps)), tuning.LARGEST_COUNTED_STEP)
    usual = sizes.sum() / max(has_step.sum(), 1) + 0.01
    prior = tuning.VOLATILITY_PRIOR_STEPS

    def relative(groups: Positions, own_sizes: Array, own_counts: Array) -> Array:
        sums = np.bincount(groups, sizes)[groups] - own_sizes
        counts = np.bincount(groups, has_step)[groups] - own_counts
        return np.asarray((sums + prior * usual) / (counts + prior) / usual)

    counted = has_step.astype(float)
    if times is None:
        return relative(subjects, sizes, counted)
    of_subject = relative(
        subjects, sizes + np.append(sizes[1:], 0), counted + np.append(counted[1:], 0)
    )
    at_time = relative(np.unique(times, return_inverse=True)[1], sizes, counted)
    step_out = _following(steps)
    before = np.where(has_step, np.append(np.nan, steps[:-1]), np.nan)
    after = np.where(np.isnan(step_out), np.nan, _following(step_out))
    nearby = np.nan_to_num(np.fmax(np.abs(before), np.abs(after)), nan=usual)
    nearby = (1 + np.minimum(nearby, tuning.LARGEST_COUNTED_STEP)) / (1 + usual)
    return np.asarray(of_subject * (at_time * nearby) ** tuning.SETTING_POWER)


def _without_drift(rates: Array, subjects: Positions, times: Array) -> Array:
    """Take out the rate of change that a time's subjects share, and then each subject's own."""
    if np.isnan(rates).all():
        return rates
    by_time = pd.Series(rates).groupby(times)
    is_shared = by_time.transform("count").to_numpy() >= tuning.LEAST_SUBJECTS_AT_A_TIME
    rates = rates - np.where(is_shared, by_time.transform("median"), np.nanmedian(rates))
    by_subject = pd.Series(rates).groupby(subjects)
    counts = by_subject.transform("count").to_numpy()
    # One spike spoils two steps, so a subject's own rate counts only as it has more than two.
    trust = np.maximum(counts - 2, 0) / (counts + 1)
    return np.asarray(rates - trust * np.nan_to_num(by_subject.transform("median").to_numpy()))


def _following(values: Array) -> Array:
    return np.append(values[1:], np.nan)


def _smaller(first: Array, second: Array) -> Array:
    """Return the one that is nearer to 0 if both have one sign, and otherwise 0."""
    smaller = np.sign(first) * np.minimum(np.abs(first), np.abs(second))
    return np.where(first * second > 0, smaller, 0.0)
