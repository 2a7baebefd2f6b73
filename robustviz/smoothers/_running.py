"""The running interval smoother: a robust summary of the rows within `span` of each point."""

from dataclasses import dataclass

import numpy as np

from .._core.batching import Runner, blocks
from .._core.linalg import inverse_root
from .._core.pickles import stored
from .._core.row_order import row_order
from .._core.types import Array, Positions
from ..estimates._mcd import MCD
from ..estimates._scales import mad_scale
from ._ranges import summarise_ranges
from ._smoother import Smoother
from ._streams import FIXED_SEED
from ._summaries import WindowSummary

_MOST_CORRELATION = 0.999  # Two predictors' correlation is capped, to keep the metric invertible.
# If this share of a predictor's values tie at its median, the MCD's half of the rows may have no
# spread, so it is not tried. `tests/smoothers/test_smooth.py` checks the metric against WRS.
_MOST_TIED_FOR_MCD = 0.4


@stored("Running")
@dataclass(frozen=True)
class Running(Smoother):
    """A running summary. The span is in MADs, or for two predictors in MCD distance."""

    summary: WindowSummary

    def __str__(self) -> str:
        return f"running {self.summary}"

    def metric(self, standardized: Array) -> Array:
        """Whiten two predictors by their MCD or, if that is singular, by a robust correlation."""
        k, n = standardized.shape
        if k == 1:
            return np.eye(1)
        if n > 2 * k and (standardized == 0).mean(axis=1).max() < _MOST_TIED_FOR_MCD:
            ordered = standardized[:, row_order(standardized)]
            covariance = Runner(FIXED_SEED).once(MCD().fit, ordered[None]).covariance[0]
            if np.linalg.eigvalsh(covariance)[0] > 1e-6:
                return inverse_root(covariance)[0]
        # Gnanadesikan and Kettenring's correlation compares the spreads of sums and differences.
        sums_and_differences = [[1, 1], [1, -1]] @ standardized
        of_sums, of_differences = mad_scale(np.sort(sums_and_differences)) ** 2
        correlation = (of_sums - of_differences) / (of_sums + of_differences)
        correlation = np.clip(correlation, -_MOST_CORRELATION, _MOST_CORRELATION)
        return inverse_root(np.array([[1, correlation], [correlation, 1]]))[0]

    def evaluate(self, points: Array, y: Array, weights: Array, at: Array) -> Array:
        """Summarise each neighbourhood."""
        summaries: Array = np.full(at.shape[1], np.nan)
        if len(points) == 2:
            order = np.argsort(y)
            points = points.take(order, axis=1)
            y = y[order]
            for place, point in enumerate(at.T):
                near = y.compress(self._near(points, point))
                summaries[place] = self.summary.of_sorted(near) if len(near) else np.nan
            return summaries
        order = np.argsort(points[0])
        start, stop = window_ends(points[0, order], at[0], self.span)
        has_rows = stop > start
        if self.summary.by_ranks:
            summaries[has_rows] = summarise_ranges(
                y[order], start[has_rows], stop[has_rows], self.summary
            )
        else:
            windows = SortedWindows(order, start[has_rows], stop[has_rows])
            summaries[has_rows] = windows.summarise(y[None], self.summary)[0]
        return summaries

    def at_rows(self, points: Array, y: Array, weights: Array) -> Array:
        """With one predictor, trimmed means and quantiles are exact at any size."""
        if len(points) == 2 or not self.summary.by_ranks:
            return super().at_rows(points, y, weights)
        order = np.argsort(points[0])
        summaries = np.empty(len(y))
        x = points[0, order]
        summaries[order] = summarise_ranges(y[order], *window_ends(x, x, self.span), self.summary)
        return summaries

    def sizes(self, points: Array, at: Array) -> Array:
        """Count each neighbourhood."""
        if len(points) == 2:
            return np.array([np.count_nonzero(self._near(points, point)) for point in at.T], float)
        start, stop = window_ends(np.sort(points[0]), at[0], self.span)
        return (stop - start).astype(float)

    def least_rows_to_draw(self) -> int:
        """Return the fewest rows of which 20% trimming leaves any out."""
        return 5

    def trial_spans(self, n: int) -> Array:
        """Return spans from 2 downward. With more rows, narrower ones are tried."""
        return np.geomspace(min(0.15, 1 / np.sqrt(n)), 2, 16).round(3)

    def _near(self, points: Array, point: Array) -> np.ndarray:
        return np.asarray((points[0] - point[0]) ** 2 + (points[1] - point[1]) ** 2 <= self.span**2)


def window_ends(ordered: Array, at: Array, span: float) -> tuple[Positions, Positions]:
    """Return where the values within `span` of each point start and stop."""
    return np.searchsorted(ordered, at - span), np.searchsorted(ordered, at + span, "right")


class SortedWindows:
    """Ranges of the rows in `order`, set up to summarise many responses by sorting each range."""

    def __init__(self, order: Positions, start: Positions, stop: Positions) -> None:
        # Equal ranges are summarised once, and ranges of one size are sorted together.
        ends, places = np.unique([stop - start, start], axis=1, return_inverse=True)
        sizes, firsts = np.unique(ends[0], return_index=True)
        self._order = order
        self._places = places.ravel()
        self._starts_by_size = list(zip(sizes, np.split(ends[1], firsts[1:]), strict=False))

    def summarise(self, responses: Array, summary: WindowSummary) -> Array:
        """Return a summary of each range of each response, (batch, ranges)."""
        ordered = responses.take(self._order, axis=1)
        summaries = [responses[:, :0]]
        for size, starts in self._starts_by_size:
            for part in blocks(len(starts), len(responses) * size):
                values = ordered.take(starts[part, None] + np.arange(size), axis=1)
                values.sort()
                summaries.append(summary.of_sorted(values))
        return np.concatenate(summaries, axis=1).take(self._places, axis=1)
