"""Whether a row's neighbours agree with it. That tells a narrow peak from a few wild rows."""

from functools import cached_property
from typing import Any

import numpy as np

from ..._core.types import Array, Positions
from ...estimates._order import middle
from ...estimates._scales import NORMAL_MAD, mad
from ...estimates._serial import order_along
from .rows import Rows

# So many adjacent rows, times the fourth root of n, can be wild together: 5 of 200, or 8 of 1,500.
_HALF_WIDTH = 1.3


class Neighbours:
    """The rows that are nearest to each row, by the ranks of the predictors."""

    def __init__(self, rows: Rows) -> None:
        self._rows = rows
        self._count = min(2 * round(_HALF_WIDTH * rows.n**0.25) + 1, rows.n)

    def disagreement(self, suspects: Positions, residuals: Array, spreads: Array) -> Array:
        """Return how far some rows are from the fit or, if less, from their neighbours' residuals.

        The unit is the row's standard deviation, unless the neighbours' residuals or responses
        vary more. So on a steep stretch with little noise, a small miss is not taken for wild.
        """
        nearest = self._nearest(suspects)
        near_residuals = np.sort(residuals[nearest])
        near_responses = np.sort(self._rows.y[nearest])
        own = residuals[suspects]
        distances = np.minimum(np.abs(own), np.abs(own - middle(near_residuals)))
        local_spreads = np.maximum(mad(near_residuals), mad(near_responses) / 2) / NORMAL_MAD
        return np.asarray(distances / np.maximum(spreads[suspects], local_spreads))

    def _nearest(self, rows: Positions) -> Positions:
        if len(self._rows.points) > 1:
            return np.asarray(self._tree.query(self._tree.data[rows], self._count)[1])
        order, places = self._order_and_places
        first = np.clip(places[rows] - self._count // 2, 0, len(order) - self._count)
        return np.asarray(order[first[:, None] + np.arange(self._count)])

    @cached_property
    def _order_and_places(self) -> tuple[Positions, Positions]:
        order = order_along(self._rows.points[0])
        places = np.empty_like(order)
        places[order] = np.arange(len(order))
        return order, places

    @cached_property
    def _tree(self) -> Any:
        from scipy.spatial import KDTree

        rows = self._rows
        ranks = np.column_stack([rows.ranks(j) for j in range(len(rows.points))])
        # Tied rows are sorted by their response, so the ties are broken at random.
        return KDTree(ranks + np.random.default_rng(0).random(ranks.shape) / (10 * rows.n))
