"""Whether a row's neighbours agree with it. That tells a narrow peak from a few wild rows."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from ..._core.types import Array, Positions
from ...estimates._order import NORMAL_MAD, mad, middle
from .bases import BrokenLine, BSplines, TensorProduct
from .terms import Term

# So many adjacent rows, times the fourth root of n, can be wild together: 5 of 200, or 8 of 1,500.
_HALF_WIDTH = 1.3
_CHANCE = 0.01  # This is the chance allowed that scattered wild rows take any run over.


class Neighbours(NamedTuple):
    """Orders of the rows, in each of which a run of rows lies close together in the predictors."""

    orders: list[Positions]

    @classmethod
    def of(cls, terms: Sequence[Term], points: Array) -> "Neighbours":
        """Order the rows along each curve, and along winding strips over each surface."""
        n = points.shape[1]
        orders = {}
        for term in terms:
            if isinstance(term.basis, BSplines | BrokenLine):
                orders[term.basis.predictor] = order_along(points[term.basis.predictor])
        paths = list(orders.values())
        if any(isinstance(term.basis, TensorProduct) for term in terms) and len(paths) == 2:
            strips = max(int(np.sqrt(n / _least_width(n)) + 0.5), 1)
            across, up = paths
            paths += [_winding(across, up, strips), _winding(up, across, strips)]
        return cls(paths)

    def disagreement(self, residuals: Array, wild_share: float) -> Array:
        """Return each residual's least distance from the median of a run that holds it.

        The unit is that run's robust standard deviation, as in Hampel's filter, or 1 if that is
        more. The runs are so long that scattered wild rows will not take one over.
        """
        n = len(residuals)
        width = _least_width(n)
        while width < n / 2 and n * special.bdtrc(width // 2, width, wild_share) > _CHANCE * width:
            width += 2
        width = min(width, n)
        least = np.full(n, np.inf)
        for order in self.orders:
            ordered = residuals[order]
            starts = np.append(np.arange(0, n - width, max(width // 2, 1)), n - width)
            runs = np.sort(np.lib.stride_tricks.sliding_window_view(ordered, width)[starts])
            medians = middle(runs)
            units = np.maximum(mad(runs) / NORMAL_MAD, 1)
            # Each row is compared with the two runs whose middles lie on either side of it.
            counts = np.diff(starts + width // 2, prepend=0, append=n)
            distances = least[order]
            for padding in ((0, 1), (1, 0)):
                runs_of_rows = np.pad(np.arange(len(starts)), padding, "edge").repeat(counts)
                own = np.abs(ordered - medians[runs_of_rows]) / units[runs_of_rows]
                np.minimum(distances, own, out=distances)
            least[order] = distances
        return least


def order_along(values: Array) -> Positions:
    """Sort the values. Ties are shuffled, the same way each time, so that they show no order."""
    order = np.argsort(values)
    if np.diff(values[order]).all():
        return order
    shuffled = np.random.default_rng(0).permutation(len(values))
    return shuffled[np.argsort(values[shuffled], kind="stable")]


def _least_width(n: int) -> int:
    return 2 * int(_HALF_WIDTH * n**0.25 + 0.5) + 1


def _winding(across: Positions, along: Positions, strips: int) -> Positions:
    """Cut the rows into strips in one order, and go up and down the strips in the other."""
    n = len(across)
    strip = np.empty(n, np.intp)
    strip[across] = np.arange(n) * strips // n
    rank = np.empty(n, np.intp)
    rank[along] = np.arange(n)
    return np.argsort(strip * n + np.where(strip % 2, n - 1 - rank, rank))
