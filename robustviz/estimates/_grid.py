"""The step that a column was rounded to, found in any unit, and how it behaves at zero."""

from typing import NamedTuple

import numpy as np

from .._core.pickles import stored
from .._core.types import Array, Mask

_TOLERANCE = 0.02  # of a step; single precision moves a value by less
_MOST_OFF = 0.02  # the share of values that may lie off the grid
_DIVISORS = np.arange(1, 61)  # how many steps may lie between the closest values
_MOST_STEPS = 1e7  # across the range; a finer grid cannot be told from none
_TRIED = 4  # of the coarsest candidate steps
_LEAST_HEAP = 0.05  # fewer zeros than this share, or than five, may well be errors


@stored("Grid")
class Grid(NamedTuple):
    """Values lie at `origin` plus whole steps, but for a share `off`. A step of 0 is no grid."""

    step: float = 0.0
    origin: float = 0.0
    off: float = 0.0

    def misses(self, values: Array) -> Mask:
        """Mark the values that lie between the steps."""
        if not self.step:
            return np.zeros(len(values), bool)
        return _between((values - self.origin) / self.step)


def find_grid(values: Array) -> Grid:
    """Return the coarsest grid that holds nearly all of some finite values."""
    levels, counts = np.unique(values, return_counts=True)
    most_off = max(_MOST_OFF * len(values), min(2, len(values) // 20))
    # One imputed mean among a few ratings would spoil half of the gaps between them. So the
    # steps to try come from the repeated values, if at most two others occur.
    repeated = levels[counts > 1]
    has_few_lone = len(repeated) >= 3 and len(levels) - len(repeated) <= min(2, most_off)
    usual = repeated if has_few_lone else levels
    gaps = np.diff(usual)
    gaps = np.sort(gaps[gaps > 1e-14 * np.abs(usual[1:])])
    if not len(gaps):
        return Grid()
    short = gaps[: max(len(gaps) * 3 // 4, min(len(gaps), 3))]
    short = short[:: max(1, len(short) // 40)]
    steps = np.outer(short[[0, len(short) // 5, len(short) // 2]], 1 / _DIVISORS).ravel()
    low, median, high = np.sort(values)[
        [len(values) // 20, len(values) // 2, -1 - len(values) // 20]
    ]
    steps = np.sort(steps[steps * _MOST_STEPS > high - low])[::-1]
    steps = steps[_between(short / steps[:, None]).mean(axis=1) <= 1 / 3]
    steps = steps[np.diff(np.log(steps), prepend=np.inf) < -1e-3]
    if not len(steps):
        return Grid()
    central = np.abs(levels - median)
    origins = levels[np.lexsort((central, -counts))[:2]]
    for step in steps[:_TRIED]:
        for origin in origins:
            exact = _refined(step, np.abs(levels - origin))
            off = counts[_between((levels - origin) / exact)].sum()
            if off <= most_off:
                return Grid(exact, float(origin), off / len(values))
    return Grid()


def heap_share(values: Array) -> float:
    """Return the share of zeros if they are too many to be errors, and otherwise 0."""
    zeros = int(np.count_nonzero(values == 0))
    return zeros / len(values) if zeros >= max(5, _LEAST_HEAP * len(values)) else 0.0


def keeps_above_zero(values: Array) -> bool:
    """Whether a column's values, but for a few that are not positive, stay well clear of 0."""
    positive = np.sort(values[values > 0])
    few = len(values) - len(positive) < max(3, _LEAST_HEAP * len(values))
    return bool(few and len(positive) and positive[0] > positive[len(positive) // 2] / 10)


def _between(steps: Array) -> Mask:
    return np.asarray(np.abs(steps - np.rint(steps)) > _TOLERANCE)


def _refined(step: float, offsets: Array) -> float:
    """Sharpen a step on ever farther values, so that its error never adds up to a whole step."""
    for reach in (1e2, 1e4, _MOST_STEPS):
        near = np.sort(offsets[(offsets > step / 2) & (offsets < reach * step)])
        if len(near):
            ratios = np.sort((near / np.rint(near / step))[len(near) // 2 :])
            middle = float(ratios[len(ratios) // 2])
            step = middle if abs(middle / step - 1) < 1e-3 else step
    return float(step)
