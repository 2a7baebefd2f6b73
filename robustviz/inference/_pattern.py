"""Whether a table departs from a normal sample, the departure's name, and the follow-up tests."""

from dataclasses import replace
from typing import NamedTuple, TypeAlias

import numpy as np

from .._core.batching import Runner
from .._core.errors import DataError
from .._core.table import Table
from .._core.types import Mask, Positions
from ..distances._metrics import make_metric
from ..envelopes._cutoffs import cutoff
from ..envelopes._omd import OMDResult, omd_of
from ..estimates._fits import chi2_quantile
from ..estimates._order import robust_standardize
from ._far_rows import RATE, far_rows
from ._offsets import Offsets
from ._pattern_scores import pattern_scores
from ._shape import features, shape_tests
from ._splits import cluster

Tests: TypeAlias = dict[str, tuple[float, float]]  # each test's value and p-value

SHAPE_ROWS = 1000
FOLLOW_UP_SAMPLES = 999

_MOST_LEVELS = 10
_LEVELS = {"distances": 0.02, "skewness": 0.01, "kurtosis": 0.01, "split": 0.005}
_CLOSE = 0.25  # of the best score


class Findings(NamedTuple):
    """What a diagnosis found."""

    table: Table
    pattern: str
    runner_up: str | None
    tests: Tests
    far: Mask
    offsets: Offsets
    discrete: Mask
    distances: OMDResult


def examine(table: Table, runner: Runner) -> Findings:
    """Test, name the pattern, and follow it up."""
    distances, rng = omd_of(table, runner), runner.stream(2).generator()
    smooth, discrete = _dithered(table, rng)
    values, _, unit = robust_standardize(smooth.values.T)
    far, sample = far_rows(smooth, runner), np.sort(rng.permutation(table.n)[:SHAPE_ROWS])
    tests = {"distances": (distances.statistic, distances.pvalue)}
    tests |= shape_tests(values[:, sample], runner)
    departs = {name for name, level in _LEVELS.items() if tests[name][1] <= level}
    tests |= _without(table, far, runner)

    pattern, runner_up = "consistent", None
    rare = 0 < far.mean() < 0.005 and tests.get("without far rows", (0, 0))[1] > 0.02
    if table.n > SHAPE_ROWS and (departs or far.any()) and (rare or departs <= {"distances"}):
        pattern = _subtle_pattern(distances, far, tests)
    elif departs or far.any():
        scores = pattern_scores(features(values[:, sample], far[sample], rng))
        pattern, second = sorted(scores, key=scores.__getitem__, reverse=True)[:2]
        runner_up = second if scores[second] > _CLOSE * scores[pattern] else None
        if pattern == "outliers" and not far.any():
            far = _suspects(smooth, runner)
            tests |= _without(table, far, runner)
            pattern, runner_up = (pattern, runner_up) if far.any() else (second, None)

    if pattern == "clusters":
        bulk = values[:, sample[~far[sample]] if far.mean() < 0.05 else sample]
        offsets = Offsets.from_clusters(values, unit, bulk, cluster(bulk, rng))
        far = offsets.lengths() ** 2 > chi2_quantile(table.k, 1 - RATE / table.n)
        pooled = replace(smooth, values=offsets.whitened().T).without_rows(None, far)
        tests["far rows"] = (float(far.sum()), np.nan)
        tests.pop("without far rows", None)
        tests |= _follow_up("within clusters", pooled, runner, len(offsets.sizes()))
    else:
        offsets = Offsets.from_clusters(
            values, unit, values[:, ~far], np.zeros((~far).sum(), np.intp)
        )
    if "heavy-tails" in (pattern, runner_up):
        tests["fitted t"] = _against_t(table, sample, runner)
    return Findings(table, pattern, runner_up, tests, far, offsets, discrete, distances)


def kurtosis_ratio(distances: OMDResult, rows: Mask) -> float:
    """Return the kurtosis of some rows' distances, over its normal value."""
    squares = distances.distances.to_numpy()[rows] ** 2
    return float(np.mean(squares**2) / np.mean(squares) ** 2 / (1 + 2 / distances.envelope.k))


def _dithered(table: Table, rng: np.random.Generator) -> tuple[Table, Mask]:
    """Spread a discrete column's ties over its step, so that they do not pass for clusters."""
    values, discrete = table.values.copy(order="F"), np.zeros(table.k, bool)
    most = min(_MOST_LEVELS, table.n // 2)
    for j, column in enumerate(values.T):
        if len(np.unique(column[:2000])) <= most and len(levels := np.unique(column)) <= most:
            discrete[j] = True
            column -= levels[0]
            column += np.diff(levels).min() * (rng.random(table.n) - 0.5)
    return replace(table, values=values), discrete


def _without(table: Table, far: Mask, runner: Runner) -> Tests:
    count = {"far rows": (float(far.sum()), np.nan)}
    if not far.any():
        return count
    return count | _follow_up("without far rows", table.without_rows(None, far), runner)


def _follow_up(name: str, table: Table, runner: Runner, value: float | None = None) -> Tests:
    try:
        found = omd_of(table, runner, n_sim=FOLLOW_UP_SAMPLES)
    except DataError:  # too few rows are left, or they are flat
        return {}
    return {name: (found.statistic if value is None else value, found.pvalue)}


def _against_t(table: Table, sample: Positions, runner: Runner) -> tuple[float, float]:
    some = table.without_rows(None, ~np.isin(np.arange(table.n), sample))
    try:
        found = omd_of(some, runner, "t", FOLLOW_UP_SAMPLES)
    except DataError:  # the sample is flat
        return np.nan, np.nan
    return found.fitted_reference.df, found.pvalue  # type: ignore[attr-defined]


def _subtle_pattern(distances: OMDResult, far: Mask, tests: Tests) -> str:
    """Name a departure that shows in all the rows but not in a sample of them."""
    if far.any() and tests.get("without far rows", (0, 0))[1] > 0.001:
        return "outliers"
    return "heavy-tails" if kurtosis_ratio(distances, ~far) > 1 else "light-tails"


def _suspects(table: Table, runner: Runner) -> Mask:
    """Flag by the calibrated MCD, for outliers so near the bulk that it took them back."""
    metric = make_metric("mcd")
    limit = cutoff(metric, table.n, table.k, RATE, False, runner)
    return metric.table_squares(table, runner) > limit**2
