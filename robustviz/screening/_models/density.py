"""How surprising each cell is, given the rest of its row."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._core.batching import blocks
from ..._core.pickles import stored
from ..._core.types import Array, Mask, Positions
from ...estimates._grid import Grid
from .. import _tuning as tuning
from .mixture import Conditionals, LeaveOneOut, Mixture
from .scaling import Scaling


class CellScores(NamedTuple):
    """Rows as a model sees them. All but the last are (k, n)."""

    surprise: Array  # minus the log of the cell's conditional density; NaN where it is missing
    departure: Array  # from what is expected, signed, in standard deviations; NaN likewise
    expected: Array  # in the user's units
    residuals: Array  # from a linear fit, standardised; 0 for a missing cell
    squares: Array  # each row's squared distance from the centre

    def of(self, rows: Positions) -> "CellScores":
        """Keep some rows."""
        return CellScores(*(field[..., rows] for field in self))


@stored("Density")
class Density(NamedTuple):
    """A table's density on up to three scalings: symmetric, as recorded, and logged."""

    scalings: Sequence[Scaling]
    mixtures: Sequence[Mixture]  # one for each scaling
    logged: Scaling
    grids: Sequence[Grid]
    heaps: Array  # each column's share of zeros, if they are too many to be errors
    positive: Mask  # the columns that keep well above 0, where a 0 often stands for a missing value
    scale_weights: Array  # (scalings, k, 1): how much each scaling counts for each column

    def conditionals(
        self, values: Array, groups: Positions, left_out: Sequence[LeaveOneOut] | None
    ) -> list[Conditionals]:
        """Predict (k, n) cells on each scaling. The densities are of the values as recorded."""
        predictions = []
        for number, (scaling, mixture) in enumerate(zip(self.scalings, self.mixtures, strict=True)):
            standardized = scaling.forward(values, groups)
            parts = [
                mixture.conditionals(
                    standardized[:, block], left_out[number].of(block) if left_out else None
                )
                for block in blocks(values.shape[1], mixture.centers.size)
            ]
            log_density, residual, spread = (
                np.concatenate(field, axis=-1) for field in zip(*parts, strict=True)
            )
            log_density = log_density + scaling.log_slopes(values)
            predictions.append(Conditionals(log_density, residual, spread))
        return predictions

    def score_cells(
        self,
        values: Array,
        groups: Positions,
        left_out: Sequence[LeaveOneOut] | None = None,
        predictions: list[Conditionals] | None = None,
    ) -> CellScores:
        """Combine the scalings' predictions, which are made here unless they are given.

        `left_out` is given for the rows of the fit, and None for new ones.
        """
        predictions = predictions or self.conditionals(values, groups, left_out)
        # Errors are often by a factor, so the density is taken halfway to the log scale.
        surprise = (self.scalings[0].log_slopes(values) + self.logged.log_slopes(values)) / 2
        departure, expected, clearest = np.full((3, *values.shape), -1.0)
        linear_fits = []
        for number, (scaling, predicted) in enumerate(zip(self.scalings, predictions, strict=True)):
            weights = self.scale_weights[number]
            surprise -= weights * predicted.log_density
            standardized = scaling.forward(values, groups)
            own = left_out[number] if left_out else None
            linear_fits.append(self.mixtures[number].linear(standardized, own))
            # A cell is described on the scaling with most weight, unless another shows far more.
            departures = predicted.residual / predicted.spread
            clarity = weights * (1 + np.abs(departures))
            is_clearer = clarity > clearest
            clearest = np.maximum(clarity, clearest)
            departure = np.where(is_clearer, departures, departure)
            suggested = scaling.inverse(standardized - predicted.residual, groups)
            expected = np.where(is_clearer, suggested, expected)
        self._add_hints(surprise, values)
        missing = np.isnan(values)
        surprise[missing] = np.nan
        departure[missing] = np.nan
        sizes = np.abs([residuals for residuals, _ in linear_fits])
        residuals = np.maximum(sizes[0], (self.scale_weights * sizes).sum(axis=0))
        return CellScores(surprise, departure, expected, residuals, linear_fits[0][1])

    def _add_hints(self, surprise: Array, values: Array) -> None:
        """Add what a smooth density cannot see: heaps at zero, rounding, and lone zeros."""
        # Where many values are 0, it is no surprise that one is not.
        surprise += np.log1p(-self.heaps)[:, None] * (values != 0)
        for own, grid, column in zip(surprise, self.grids, values, strict=True):
            odds = tuning.ERRORS_OFF_GRID / max(grid.off, 1e-9)
            own += grid.misses(column) * min(np.log(odds), tuning.HINT_SURPRISE)
        surprise += tuning.HINT_SURPRISE * (self.positive[:, None] & (values <= 0))


def scale_weights(predictions: list[Conditionals], missing: Mask) -> Array:
    """Weight the scalings, column by column, by their Winsorized mean log density."""
    k, n = missing.shape
    means = np.empty((len(predictions), k, 1))
    for j, gaps in enumerate(missing):
        ordered = np.sort([predicted.log_density[j, ~gaps] for predicted in predictions])
        floor = ordered[:, [int(np.ceil(tuning.WINSORIZED_CELLS * (ordered.shape[1] - 1)))]]
        means[:, j, 0] = np.maximum(ordered, floor).mean(axis=1)
    sharpness = tuning.WEIGHT_SHARPNESS + tuning.WEIGHT_SHARPNESS_PER_ROW * n
    weights = np.exp(sharpness * (means - means.max(axis=0)))
    return np.asarray(weights / weights.sum(axis=0))
