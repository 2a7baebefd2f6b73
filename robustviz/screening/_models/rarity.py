"""How far a row lies from the bulk of a table, whether or not its cells agree with each other.

The mixtures learn a rare kind of row as one more component, and so find nothing wrong with it.
Rarity asks the other question: it is a row's mean distance to its nearest tenth of the bulk.
"""

from typing import NamedTuple

import numpy as np

from ..._core.batching import blocks
from ..._core.types import Array, Positions
from ...estimates._scales import winsorized_scale
from .. import _tuning as tuning
from .calibration import Calibration


class Rarity(NamedTuple):
    """Rows that stand for a table's bulk, on a scale where its columns count equally."""

    center: Array  # (k, 1)
    unit: Array
    bulk: Array  # (k, m), standardised, with 0 for a missing cell
    calibration: Calibration

    @classmethod
    def fit(cls, values: Array) -> "Rarity":
        """Learn from a sample of a table's rows, (k, n), which may have missing cells."""
        center, unit = _winsorized_scales(values)
        standardized = _standardized(values, center, unit)
        filled = np.nan_to_num(standardized)
        # The remotest rows leave the bulk, or a rare kind would be its own near neighbours.
        remoteness = _mean_distances(standardized, filled, tuning.REMOTENESS_SHARE)
        in_bulk = remoteness <= np.nanquantile(remoteness, tuning.BULK_SHARE)
        # A column counts for more if the bulk varies little in it.
        unit = unit * np.maximum(filled[:, in_bulk].std(axis=1), tuning.LEAST_BULK_SPREAD)[:, None]
        standardized = _standardized(values, center, unit)
        bulk = np.nan_to_num(standardized[:, in_bulk])
        distances = _mean_distances(standardized, bulk, tuning.NEAREST_SHARE)
        calibration = Calibration.fit(distances[~np.isnan(distances)], tuning.RARITY_TAIL)
        return cls(center, unit, bulk, calibration)

    def scores(self, values: Array) -> Array:
        """Score (k, n) rows, so that about 1 usual row in 10^s passes s. NaN where no cell is."""
        distances = np.empty(values.shape[1])
        for block in blocks(len(distances), self.bulk.shape[1] // 4):
            rows = _standardized(values[:, block], self.center, self.unit)
            distances[block] = _mean_distances(rows, self.bulk, tuning.NEAREST_SHARE)
        return self.calibration.score(distances)


def _standardized(values: Array, center: Array, unit: Array) -> Array:
    """Standardise, and compress what lies far out, so that no one cell makes a row the rarest."""
    with np.errstate(over="ignore"):
        standardized = np.clip((values - center) / unit, -1e100, 1e100)
    inside = np.clip(standardized, -tuning.RARITY_CLIP, tuning.RARITY_CLIP)
    return np.asarray(inside + tuning.SLOPE_PAST_CLIP * np.arcsinh(standardized - inside))


def _winsorized_scales(values: Array) -> tuple[Array, Array]:
    """Return each column's median, and its standard deviation with the extremes pulled in."""
    center = np.zeros((len(values), 1))
    unit = np.ones((len(values), 1))
    for j, column in enumerate(values):
        ordered = np.sort(column[~np.isnan(column)])
        if len(ordered) and ordered[0] < ordered[-1]:
            center[j] = ordered[len(ordered) // 2]
            cut = max(len(ordered) // 100, min(1, len(ordered) // 5))
            unit[j] = winsorized_scale(ordered, cut) or winsorized_scale(ordered, 0)
    return center, unit


def _mean_distances(rows: Array, others: Array, share: float) -> Array:
    """Return each row's mean distance to the nearest share of the others, in its own cells.

    A distance is a root mean square over the cells that the row has. The very nearest is passed
    over, as it may be the row itself.
    """
    present = ~np.isnan(rows)
    counts: Positions = present.sum(axis=0)
    filled = np.where(present, rows, 0).T
    squares = filled @ (-2 * others)
    squares += (others**2).sum(axis=0) if present.all() else present.T @ others**2
    m = others.shape[1]
    nearest = min(max(int(share * m), 3), m - 1)
    squares.partition(nearest, axis=1)
    lengths = np.einsum("nk,nk->n", filled, filled)[:, None]
    distances = np.sqrt(np.maximum(squares[:, : nearest + 1] + lengths, 0))
    means = (distances.sum(axis=1) - distances.min(axis=1)) / max(nearest, 1)
    return np.asarray(np.where(counts > 0, means / np.sqrt(np.maximum(counts, 1)), np.nan))
