"""A table's columns on one choice of scales: transformed, standardised, and centred by group."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._core.pickles import stored
from ..._core.types import Array, Positions
from ...columns._transforms import Transform
from ...estimates._grid import Grid, heap_share
from ...estimates._order import quick_median
from ...estimates._scales import decile_scale

_FARTHEST = 1e5  # in standard deviations; beyond, a square would swamp the other cells' digits


class TrainingRows(NamedTuple):
    """The rows that a model is fitted to."""

    values: Array  # (k, n), NaN where missing
    groups: Positions
    medians: Array  # (k, groups), NaN where a group is not to be centred


@stored("View")
class Scaling(NamedTuple):
    """Standardised values are (transform(x) - center) / scale, less the group's offset."""

    transforms: Sequence[Transform]
    center: Array  # (k, 1)
    scale: Array  # (k, 1)
    offsets: Array  # (k, groups)
    noise: Array  # the least variance of each standardised column

    @classmethod
    def fit(
        cls, rows: TrainingRows, transforms: Sequence[Transform], grids: Sequence[Grid]
    ) -> "Scaling":
        """Standardise rows by their medians and central ranges."""
        transformed = _transformed(transforms, rows.values)
        center = np.array([[quick_median(x[~np.isnan(x)])] for x in transformed])
        transformed -= center
        offsets = np.nan_to_num(_transformed(transforms, rows.medians) - center)
        transformed -= offsets[:, rows.groups]
        scale = np.array([[decile_scale(x[~np.isnan(x)])] for x in transformed])
        steps = [
            grid.step * np.exp(transform.log_slope(transform.inverse(at)))[0]
            for transform, grid, at in zip(transforms, grids, center, strict=True)
        ]
        # Rounding to a step adds a twelfth of its square to the variance.
        noise = np.minimum(np.array(steps) / scale[:, 0], 3) ** 2 / 12
        # No component may shrink onto a heap of zeros so far that every other value looks wild.
        noise += np.array([heap_share(x[~np.isnan(x)]) for x in rows.values]) ** 4
        return cls(transforms, center, scale, offsets / scale, noise)

    def forward(self, values: Array, groups: Positions) -> Array:
        """Standardise (k, n) values."""
        with np.errstate(over="ignore"):
            transformed = _transformed(self.transforms, values)
            standardized = (transformed - self.center) / self.scale - self.offsets[:, groups]
        return np.asarray(np.clip(standardized, -_FARTHEST, _FARTHEST))

    def inverse(self, values: Array, groups: Positions) -> Array:
        """Return standardised values in the user's units."""
        transformed = (values + self.offsets[:, groups]) * self.scale + self.center
        return np.array([t.inverse(x) for t, x in zip(self.transforms, transformed, strict=True)])

    def log_slopes(self, values: Array) -> Array:
        """Return the log of the derivative of `forward`, which is the log Jacobian."""
        slopes = [t.log_slope(x) for t, x in zip(self.transforms, values, strict=True)]
        return np.asarray(np.array(slopes) - np.log(self.scale))


def _transformed(transforms: Sequence[Transform], values: Array) -> Array:
    return np.array([t.forward(x) for t, x in zip(transforms, values, strict=True)])
