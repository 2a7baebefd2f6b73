"""The values that each column could hold, to which every expected value is kept."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._core.types import Array, Mask
from ...estimates._grid import Grid
from .._fit import ScreenFit

_SAME_VALUE = 0.05  # of a step; single precision moves a recorded value by less


class Domains(NamedTuple):
    """Each column's steps, its limits as (2, k) arrays, and its median.

    An estimate stays within the `ranges` of the sound values. A formula may rightly give a value
    beyond those, but not beyond the `bounds`: zero if no value is negative, and a whole share.
    """

    grids: Sequence[Grid]
    ranges: Array
    bounds: Array
    medians: Array

    @classmethod
    def of(cls, fit: ScreenFit) -> "Domains":
        """Read them from a fit."""
        layout = fit.layout
        examples = fit.examples[0]
        # Whole numbers may lie too far apart for their step to have been found.
        is_whole = ((examples == np.rint(examples)) | np.isnan(examples)).all(axis=1)
        is_whole &= ~np.isnan(examples).all(axis=1)
        grids = [
            Grid(1.0) if whole and not grid.step else grid
            for grid, whole in zip(layout.grids, is_whole, strict=True)
        ]
        ranges = np.array([fit.models[-1].range_of(j) for j in range(len(grids))]).T
        low, high = ranges
        floors = np.where(low >= 0, 0, -np.inf)
        ceilings = np.where((low >= 0) & (high <= 1), 1, np.inf)
        ceilings[list(layout.percentages)] = 100
        bounds = np.array([floors, ceilings])
        return cls(grids, np.clip(ranges, *bounds), bounds, layout.typical[0])

    def nearest(self, column: int, values: Array, is_estimate: bool = False) -> Array:
        """Return the nearest values that a column could hold."""
        low, high = (self.ranges if is_estimate else self.bounds)[:, column]
        step, origin, _ = self.grids[column]
        nearest = np.clip(values, low, high)
        if step:
            # The last rounding takes off the floating-point error of the sum.
            on_steps = origin + step * np.rint((nearest - origin) / step)
            nearest = np.clip(on_steps.round(3 - int(np.floor(np.log10(step)))), low, high)
        return np.asarray(nearest + 0.0)

    def can_move(self, column: int, values: Array, estimates: Array) -> Mask:
        """Mark the cells for which the nearest possible value lies on their estimate's side."""
        moves = self.nearest(column, estimates, is_estimate=True) - values
        is_another = np.abs(moves) > _SAME_VALUE * self.grids[column].step
        return np.asarray(is_another & (np.sign(moves) == np.sign(estimates - values)))
