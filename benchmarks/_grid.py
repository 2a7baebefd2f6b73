"""Ordinary data, and every function that gives a p-value, a band or a flag on it.

Each family of functions keeps its lines in a file of its own. A line has a null model for some
kinds of data, and alternatives with peers. A name with "; " lists the outcomes of one call.
"""

from collections.abc import Callable, Iterator
from itertools import islice

import _grid_curves
import _grid_distributions
import _grid_groups
import _grid_lack_of_fit
import _grid_repeated
import _grid_tables
import numpy as np
import pandas as pd
from _grid_common import CONTINUOUS, Line

import robustviz as rv

GRID = (
    _grid_tables.LINES
    | _grid_distributions.LINES
    | _grid_groups.LINES
    | _grid_repeated.LINES
    | _grid_lack_of_fit.LINES
    | _grid_curves.LINES
)
BATCH = 100
MOST_SAMPLES = 1000  # At this many, a level of 10% passes a limit of 7.5% once in 250 runs.
CLEAR = 2.3  # standard errors; over all the batches, a level of 10% stops early in 4% of runs
LEAST_SHARE = 0.7  # of the best peer's power, on each of a line's alternatives


def outcomes(name: str, kind: str, *, peer: bool = False) -> Iterator[np.ndarray | None]:
    """Yield the outcomes of one seeded sample after another; None for one that is refused."""
    line = GRID[name]
    rng = np.random.default_rng([*map(ord, line.function + kind)])
    while True:
        data = line.draw(rng, kind)
        if isinstance(data, pd.DataFrame):
            data.attrs["power"] = kind == "power"
        try:
            yield np.atleast_1d(line.peer[1](data) if peer else line.judge(data)).astype(float)
        except rv.DataError:
            yield None


def measure(name: str, kind: str, samples: int, *, peer: bool = False) -> np.ndarray:
    """Return the rate of each outcome in one cell, over the samples that are not refused."""
    drawn = islice(outcomes(name, kind, peer=peer), samples)
    return np.mean([outcome for outcome in drawn if outcome is not None], axis=0)


def measure_until_clear(name: str, kind: str) -> tuple[np.ndarray, int]:
    """Return a cell's rates and its number of samples, which is `MOST_SAMPLES` unless all is well.

    It stops early once every rate is within its limits, and so far under twice the nominal rate
    that such a fault would hardly ever look like this.
    """
    line = GRID[name]
    low, high = limits(line, kind)
    doubled = 2 * line.rate
    stream = outcomes(name, kind)
    judged = []
    for samples in range(BATCH, MOST_SAMPLES + 1, BATCH):
        judged += [outcome for outcome in islice(stream, BATCH) if outcome is not None]
        rates = np.mean(judged, axis=0)
        # An outcome of yes or no has a known variance under the fault. A share has its own.
        is_binary = np.isin(judged, (0, 1)).all(axis=0)
        deviations = np.where(is_binary, np.sqrt(doubled * (1 - doubled)), np.std(judged, axis=0))
        is_clear = rates + CLEAR * deviations / np.sqrt(len(judged)) < doubled
        if np.all(is_clear & (low <= rates) & (rates <= high)):
            return rates, samples
    return rates, MOST_SAMPLES


def powers(name: str, alternative: str, samples: int) -> tuple[float, dict[str, float]]:
    """Return the power of a line's first outcome, and each peer's on the same samples."""
    line = GRID[name]
    draw, peers = line.alternatives[alternative]
    rng = np.random.default_rng([*map(ord, line.function + alternative)])
    drawn = [draw(rng) for _ in range(samples)]

    def power(judge: Callable) -> float:
        return float(np.mean([np.ravel(judge(data))[0] for data in drawn]))

    return power(line.judge), {peer: power(judge) for peer, judge in peers.items()}


def limits(line: Line, kind: str) -> tuple[float | np.ndarray, float]:
    """Return the least and the most errors that a cell may have, for all its outcomes or each."""
    if line.what == "band":
        return 0.02, 0.08
    if kind in line.test_floor:
        return np.array([0.025, 0]), 1.5 * line.rate  # The outcomes are a test and its flags.
    has_floor = line.what == "test" and kind in CONTINUOUS and kind not in line.conservative
    return (0.025 if has_floor else 0), 1.5 * line.rate
