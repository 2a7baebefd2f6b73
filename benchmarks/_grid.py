"""Ordinary data, and every function that gives a p-value, a band or a flag on it.

Each family of functions keeps its lines in a file of its own. A line has a null model for some
kinds of data, and alternatives with peers. A name with "; " lists the outcomes of one call.
"""

from collections.abc import Callable

import _grid_curves
import _grid_groups
import _grid_lack_of_fit
import _grid_tables
import numpy as np
import pandas as pd
from _grid_common import CONTINUOUS, Line

import robustviz as rv

GRID = _grid_tables.LINES | _grid_groups.LINES | _grid_lack_of_fit.LINES | _grid_curves.LINES
LEAST_SHARE = 0.7  # of the best peer's power, on each of a line's alternatives


def measure(name: str, kind: str, samples: int, *, peer: bool = False) -> np.ndarray:
    """Return the rate of each outcome in one cell, over the samples that are not refused."""
    line = GRID[name]
    outcomes = []
    rng = np.random.default_rng([*map(ord, line.function + kind)])
    for _ in range(samples):
        data = line.draw(rng, kind)
        if isinstance(data, pd.DataFrame):
            data.attrs["power"] = kind == "power"
        try:
            outcomes.append(line.peer[1](data) if peer else line.judge(data))
        except rv.DataError:
            continue
    return np.atleast_1d(np.mean(outcomes, axis=0))


def powers(name: str, alternative: str, samples: int) -> tuple[float, dict[str, float]]:
    """Return the power of a line's first outcome, and each peer's on the same samples."""
    line = GRID[name]
    draw, peers = line.alternatives[alternative]
    rng = np.random.default_rng([*map(ord, line.function + alternative)])
    drawn = [draw(rng) for _ in range(samples)]

    def power(judge: Callable) -> float:
        return float(np.mean([np.ravel(judge(data))[0] for data in drawn]))

    return power(line.judge), {peer: power(judge) for peer, judge in peers.items()}


def limits(line: Line, kind: str) -> tuple[float, float]:
    """Return the least and the most errors that a cell may have."""
    if line.what == "band":
        return 0.02, 0.08
    return (0.025 if line.what == "test" and kind in CONTINUOUS else 0), 1.5 * line.rate
