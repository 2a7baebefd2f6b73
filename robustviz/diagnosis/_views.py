"""A table's columns on one choice of scales, standardised, and centred by group."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from .._core.pickles import stored
from .._core.types import Array, Positions
from ..estimates._grid import Grid, heap_share
from ..estimates._order import middle
from ._transforms import Transform

_FARTHEST = 1e5  # in standard deviations; beyond, a square would swamp the other cells' digits


class Sample(NamedTuple):
    """The rows to fit: (k, n) values, each row's group, and the groups' (k, groups) medians."""

    values: Array
    groups: Positions
    medians: Array  # NaN where a group is not to be centred


@stored("View")
class View(NamedTuple):
    """Standardised values are (transform(x) - center) / scale, less the group's offset."""

    transforms: Sequence[Transform]
    center: Array  # (k, 1)
    scale: Array  # (k, 1)
    offsets: Array  # (k, groups)
    noise: Array  # the variance that rounding adds to each standardised column

    @classmethod
    def fit(cls, sample: Sample, transforms: Sequence[Transform], grids: Sequence[Grid]) -> "View":
        """Standardise a sample by its medians and central ranges."""
        values, groups, medians = sample
        changed = np.array([t.forward(x) for t, x in zip(transforms, values, strict=True)])
        center = np.array([[median(x[~np.isnan(x)])] for x in changed])
        changed -= center
        offsets = np.array([t.forward(x) for t, x in zip(transforms, medians, strict=True)])
        offsets = np.nan_to_num(offsets - center)
        changed -= offsets[:, groups]
        scale = np.array([[central_spread(x[~np.isnan(x)])] for x in changed])
        steps = [
            grid.step * np.exp(t.log_slope(t.inverse(at)))[0]
            for t, grid, at in zip(transforms, grids, center, strict=True)
        ]
        noise = np.minimum(np.array(steps) / scale[:, 0], 3) ** 2 / 12
        # No component may shrink onto a heap so far that every other value looks wild.
        noise += np.array([heap_share(x[~np.isnan(x)]) for x in values]) ** 4
        return cls(transforms, center, scale, offsets / scale, noise)

    def forward(self, values: Array, groups: Positions) -> Array:
        """Standardise (k, n) values."""
        with np.errstate(over="ignore"):
            changed = np.array([t.forward(x) for t, x in zip(self.transforms, values, strict=True)])
            changed = (changed - self.center) / self.scale - self.offsets[:, groups]
        return np.asarray(np.clip(changed, -_FARTHEST, _FARTHEST))

    def inverse(self, values: Array, groups: Positions) -> Array:
        """Return standardised values in the user's units."""
        changed = (values + self.offsets[:, groups]) * self.scale + self.center
        return np.array([t.inverse(x) for t, x in zip(self.transforms, changed, strict=True)])

    def log_slopes(self, values: Array) -> Array:
        """Return the log of the derivative of `forward`."""
        slopes = [t.log_slope(x) for t, x in zip(self.transforms, values, strict=True)]
        return np.asarray(np.array(slopes) - np.log(self.scale))


def median(values: Array) -> float:
    """Return the median of finite values, at a fraction of the fixed cost of numpy's."""
    return float(middle(np.sort(values)))


def central_spread(values: Array) -> float:
    """Return a standard deviation from the central 80%, widened where one value fills it."""
    ordered, n = np.sort(values), len(values)
    center = ordered[n // 2]
    others = np.abs(ordered[ordered != center] - center)
    if not len(others):
        return 1.0
    cut = max(n // 10, min(1, (n - 1) // 4))
    spread = (ordered[n - 1 - cut] - ordered[cut]) / (2 * special.ndtri(0.9))
    return float(max(spread, median(others) / 2))
