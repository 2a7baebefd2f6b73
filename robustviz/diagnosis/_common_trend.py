"""Columns that all follow time. One trend then relates them all, and is no set of clusters."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._core.sampling import random_subset
from .._core.types import Array, Mask, Positions
from ..columns._roles import DATE
from ..screening._explain.evidence import Evidence
from . import _tuning as tuning


class CommonTrend(NamedTuple):
    """The rows' times, and the columns that follow them."""

    time: Hashable  # The column that holds the times; None for the rows' order.
    times: Array
    followers: pd.Index


def common_trend(evidence: Evidence) -> CommonTrend | None:
    """Find whether most screened columns follow the given time, a date, or the rows' order."""
    modelled = evidence.layout.modelled
    rows = random_subset(evidence.table.n, tuning.SHAPE_ROWS)
    values = evidence.table.values[rows][:, modelled]
    for time, times in _possible_times(evidence):
        follows = _follows(values, times[rows], tuning.TREND_CORRELATION)
        least = tuning.LEAST_FOLLOWERS_OF_ORDER if time is None else 2
        if follows.sum() >= max(least, len(follows) / 2):
            return CommonTrend(time, times, evidence.layout.names[modelled][follows])
    return None


def are_stretches_of_trend(evidence: Evidence, rows: Positions, clusters: Positions) -> bool:
    """Whether there is a common trend, and it goes on within the clusters of these rows.

    It does not where a table merely lists its clusters one after another.
    """
    trend = common_trend(evidence)
    if trend is None:
        return False
    values = evidence.table.values[rows][:, evidence.table.columns.isin(trend.followers)]
    frame = pd.DataFrame(np.column_stack([values, trend.times[rows]]))
    ranks = frame.groupby(clusters).rank(pct=True).to_numpy()
    return bool(_follows(ranks[:, :-1], ranks[:, -1], tuning.STRETCH_CORRELATION).mean() > 0.5)


def _possible_times(evidence: Evidence) -> list[tuple[Hashable, Array]]:
    panel = evidence.panel
    places = evidence.places
    if panel is not None and places is not None and places.times is not None:
        return [(panel.time, places.times)]
    screen = evidence.screen
    candidates: list[tuple[Hashable, Array]] = []
    for name in screen.variables.index[screen.variables["role"] == DATE][:1]:
        dates = screen.variable(name)
        if dates.dtype.kind in "iufM":
            candidates.append((name, dates.rank().to_numpy(float, na_value=np.nan)))
    return [*candidates, (None, evidence.table.positions.astype(float))]


def _follows(values: Array, times: Array, least_correlation: float) -> Mask:
    """Mark the (n, k) columns that have so high a rank correlation with the times."""
    is_known = ~np.isnan(values) & ~np.isnan(times)[:, None]
    both = [np.where(is_known, part, np.nan) for part in (values, times[:, None])]
    middle_ranks = (is_known.sum(axis=0) + 1) / 2
    x, y = (np.nan_to_num(pd.DataFrame(part).rank().to_numpy() - middle_ranks) for part in both)
    sizes = np.linalg.norm(x, axis=0) * np.linalg.norm(y, axis=0)
    is_close = np.abs(np.sum(x * y, axis=0)) > least_correlation * sizes
    return np.asarray(is_close & (is_known.sum(axis=0) >= tuning.LEAST_TREND_ROWS))
