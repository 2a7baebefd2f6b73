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
MOST_SAMPLES = 1000  # At this many, a level of 10% passes a limit of 7.5% once in 250 runs.
CLEAR_ODDS = 25  # A level of 10% then stops early in 4% of runs.
# A share of errors has no likelihood. It is judged after each batch, by so many standard errors.
BATCH = 100
CLEAR = 2.3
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

    It stops early once every rate is within its limits, and has been so far under twice the nominal
    rate that such a fault would hardly ever look like this.
    """
    line = GRID[name]
    low, high = limits(line, kind)
    judged = []
    is_cleared = False
    for outcome in islice(outcomes(name, kind), MOST_SAMPLES):
        if outcome is None:
            continue
        judged.append(outcome)
        errors = np.array(judged)
        rates = errors.mean(axis=0)
        is_cleared |= _is_under_double(errors, line.rate)
        if np.all(is_cleared & (low <= rates) & (rates <= high)):
            break
    return rates, len(judged)


def _is_under_double(errors: np.ndarray, rate: float) -> np.ndarray:
    """Whether each outcome's errors, (samples, outcomes), plainly come at under twice the rate."""
    doubled = 2 * rate
    n = len(errors)
    counts = errors.sum(axis=0)
    # An outcome of yes or no is judged by Wald's sequential test of the two rates.
    log_odds = (n - counts) * np.log((1 - rate) / (1 - doubled)) - counts * np.log(2)
    is_binary = np.all((errors == 0) | (errors == 1), axis=0)
    upper_bounds = counts / n + CLEAR * errors.std(axis=0) / np.sqrt(n)
    is_low_share = (n % BATCH == 0) & (upper_bounds < doubled)
    return np.where(is_binary, log_odds > np.log(CLEAR_ODDS), is_low_share)


def rejections(name: str, alternative: str, samples: int) -> tuple[Iterator, dict[str, float]]:
    """Return a line's first outcome on one sample after another, and each peer's power on all."""
    line = GRID[name]
    draw, peers = line.alternatives[alternative]
    rng = np.random.default_rng([*map(ord, line.function + alternative)])
    drawn = [draw(rng) for _ in range(samples)]

    def verdicts(judge: Callable) -> Iterator:
        return (np.ravel(judge(data))[0] for data in drawn)

    theirs = {peer: float(np.mean(list(verdicts(judge)))) for peer, judge in peers.items()}
    return verdicts(line.judge), theirs


def powers(name: str, alternative: str, samples: int) -> tuple[float, dict[str, float]]:
    """Return the power of a line's first outcome, and each peer's on the same samples."""
    ours, peers = rejections(name, alternative, samples)
    return float(np.mean(list(ours))), peers


def limits(line: Line, kind: str) -> tuple[float | np.ndarray, float]:
    """Return the least and the most errors that a cell may have, for all its outcomes or each."""
    if line.what == "band":
        return 0.02, 0.08
    if kind in line.test_floor:
        return np.array([0.025, 0]), 1.5 * line.rate  # The outcomes are a test and its flags.
    has_floor = line.what == "test" and kind in CONTINUOUS and kind not in line.conservative
    return (0.025 if has_floor else 0), 1.5 * line.rate
