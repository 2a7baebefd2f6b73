"""The ranks at which ordered curves are kept, so that memory does not grow with n."""

import numpy as np

from .._core.types import Array, Positions

_KEPT_RANKS = 200  # ordered curves are smooth between these
_CURVED_RANKS = 10_000  # between this many ranks, a straight line is as good as a cubic
_FILLED_GAPS = 64  # at a time, so that the work on a million ranks stays in cache


def rank_grid(n: int, most: int = _KEPT_RANKS) -> Positions:
    """Return up to `most` positions in a sorted sample: all, or some, dense in both tails."""
    if n <= most:
        return np.arange(n)
    reach = np.log(n)
    ranks = (n + 1) / (1 + np.exp(-np.linspace(-reach, reach, most)))
    return np.unique(np.rint(ranks).astype(np.intp)) - 1


def fill_ranks(curves: Array, grid: Positions, n: int) -> Array:
    """Interpolate curves, (m, len(grid)), to all n ranks, on the logit scale of the rank."""
    if len(grid) == n:
        return curves
    fine = rank_grid(n, _CURVED_RANKS)
    cubic = monotone_cubic(np.log((grid + 1) / (n - grid)), curves, np.log((fine + 1) / (n - fine)))
    filled = np.empty((len(curves), n))
    gaps = np.diff(fine, append=n)
    steps = np.arange(float(n)) - np.repeat(fine, gaps)
    slopes = np.diff(cubic, append=cubic[:, -1:]) / gaps
    for first in range(0, len(fine), _FILLED_GAPS):
        part = slice(first, first + _FILLED_GAPS)
        ranks = slice(fine[first], fine[first] + gaps[part].sum())
        rises = np.repeat(slopes[:, part], gaps[part], axis=1)
        rises *= steps[ranks]
        np.add(rises, np.repeat(cubic[:, part], gaps[part], axis=1), out=filled[:, ranks])
    return filled


def monotone_cubic(x: Array, curves: Array, at: Array) -> Array:
    """Do as scipy's PchipInterpolator, which takes longer to import than most analyses to run."""
    steps = np.diff(x)
    chords = np.diff(curves) / steps
    before = chords[:, :-1]
    after = chords[:, 1:]
    left = 2 * steps[1:] + steps[:-1]
    right = steps[1:] + 2 * steps[:-1]
    slopes = np.zeros(curves.shape)
    steady = before * after > 0
    numerator = (left + right) * before * after
    np.divide(numerator, left * after + right * before, slopes[:, 1:-1], where=steady)
    for end, inner in ((0, 1), (-1, -2)):
        share = steps[end] / (steps[end] + steps[inner])
        slope = chords[:, end] + share * (chords[:, end] - chords[:, inner])
        slopes[:, end] = np.clip(slope, *np.sort([0 * slope, 3 * chords[:, end]], axis=0))
    j = np.clip(np.searchsorted(x, at, "right") - 1, 0, len(steps) - 1)
    t = (at - x[j]) / steps[j]
    start = slopes[:, j] - chords[:, j]
    stop = slopes[:, j + 1] - chords[:, j]
    bend = (1 - t) * (start * (1 - t) - stop * t)
    return np.asarray(curves[:, j] + steps[j] * t * (chords[:, j] + bend))


def uniform_logits(grid: Positions, n: int, size: int, rng: np.random.Generator) -> Array:
    """Draw the logits of n ordered uniforms at the ranks of `grid` alone, from gamma spacings."""
    spacings = np.diff(grid, prepend=-1, append=n)
    sums = rng.standard_gamma(spacings, (size, len(spacings))).cumsum(axis=1)
    return np.asarray(np.log(sums[:, :-1] / (sums[:, -1:] - sums[:, :-1])))
