"""The screen's model for a table of ordinary width: from a row's cells to its score."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._core.pickles import stored
from ..._core.types import Array, Mask, Positions
from ...clustering._apart import GroupApart
from .calibration import (
    Calibration,
    cell_statistic,
    discounted,
    distance_statistic,
    gap_score,
    residual_score,
)
from .density import CellScores, Density


@stored("Model")
class MixtureModel(NamedTuple):
    """A density, the groups that lie apart from it, and the calibrations that its rows set."""

    density: Density
    apart: Sequence[GroupApart]
    searched: Mask  # the columns in which groups apart were sought
    cell_calibration: Calibration
    distance_calibration: Calibration
    usual_residuals: Array  # (k, 1): the 95% point of the size of each column's linear residuals

    @property
    def transforms(self) -> list[str]:
        """Each column's transform, by name."""
        return [transform.name for transform in self.density.scalings[0].transforms]

    def score_cells(self, values: Array, groups: Positions) -> CellScores:
        """Score the cells of new (k, n) rows."""
        return self.density.score_cells(values, groups)

    def score_rows(self, cells: CellScores, apart: Positions | None = None) -> Array:
        """Score rows; NaN for one with no cell. `apart` is each row's group apart, or -1."""
        scores = np.maximum(self._score_by_cells(cells), self._score_by_linear_fit(cells))
        if apart is not None:
            # The last entry, for the rows in no group apart, raises no score.
            by_gap = np.array([*(gap_score(group.pvalue) for group in self.apart), 0.0])
            scores = np.maximum(scores, by_gap[apart])
        return np.where(np.isnan(cells.surprise).all(axis=0), np.nan, scores)

    def worst_cells(self, cells: CellScores) -> Positions:
        """Return the cell of each row that accounts for its score."""
        by_cells = self._score_by_cells(cells) >= self._score_by_linear_fit(cells)
        sizes = np.where(by_cells, cells.surprise, np.abs(cells.residuals) / self.usual_residuals)
        return np.asarray(np.where(np.isnan(cells.surprise), -np.inf, sizes).argmax(axis=0))

    def groups_apart(self, values: Array, groups: Positions) -> Positions:
        """Return the group apart that each new row falls in, or -1."""
        apart = np.full(values.shape[1], -1)
        if self.apart:
            standardized = self.density.scalings[0].forward(values, groups)
            imputed = self.density.mixtures[0].imputed(standardized)[self.searched]
            for number, group_apart in enumerate(self.apart):
                apart[group_apart.holds(imputed)] = number
        return apart

    def _score_by_cells(self, cells: CellScores) -> Array:
        """Score the odds that one cell is wrong, which ranks errors best."""
        return self.cell_calibration.score(cell_statistic(cells.surprise))

    def _score_by_linear_fit(self, cells: CellScores) -> Array:
        """Score the distance from the centre, and the largest linear residual.

        A second wrong cell makes the first less surprising, and these two still see such a row.
        """
        present = np.count_nonzero(~np.isnan(cells.surprise), axis=0)
        distance = distance_statistic(cells.squares, present, len(cells.surprise))
        by_distance = self.distance_calibration.score(distance)
        by_residual = residual_score(cells.residuals, self.usual_residuals)
        return discounted(np.maximum(by_distance, by_residual))
