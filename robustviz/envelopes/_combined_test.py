"""Four tests of normality, and one p-value for them all: the least of theirs, calibrated."""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import special

from .._core.batching import Runner
from .._core.cache import BoundedCache
from .._core.linalg import inverse_root, squared_norms
from .._core.pvalues import monte_carlo_pvalue
from .._core.row_order import table_order
from .._core.scaling import sphere
from .._core.table import Table
from .._core.types import Array
from ..estimates._ties import SPREADING_SEED
from ._bands import make_bands
from ._normal_statistics import (
    Statistic,
    henze_zirkler,
    large_sample_pvalues,
    mardia_kurtosis,
    mardia_skewness,
)
from ._ranks import rank_grid
from ._references import Normal, Reference
from ._rounding import MOST_SIMULATED_ROWS, Rounding
from ._twins import twin_of

SKEWNESS = "Mardia skewness"
KURTOSIS = "Mardia kurtosis"
HENZE_ZIRKLER = "Henze-Zirkler"
DISTANCES = "Ordered distances"
JOINT_STREAM = 8  # The test draws from this stream of the seed that the ordered distances had.
SPARE_ROWS = 4  # beyond the columns: the kurtosis test needs them

# Past MOST_SIMULATED_ROWS, and this many for each column, the scores' null distributions hardly
# change, so larger tables share one simulation. benchmarks/normality_power.py checks the level.
_SIMULATED_ROWS_PER_COLUMN = 10
_MOST_PAIRED_ROWS = 5000  # Henze and Zirkler's statistic sums over pairs of rows
_MOST_LOGNORMAL_COLUMNS = 8  # with more, its score depends on the number of rows

_SAMPLES = 1999  # puts a 5% level within about 0.005
_FEW_ROWS = 100  # up to here more samples cost no more time
_FEW_ROWS_SAMPLES = 4999
_MANY_COLUMNS = 20  # past this a sample is costly, and needs double precision
_MANY_COLUMNS_SAMPLES = 499

# Each test's p-value is multiplied by this before the least is taken. The ordered distances mostly
# repeat the kurtosis, and an equal share for them cost the others power in the same benchmark.
_HANDICAPS = np.array([1, 1, 1, 3])


class Outcome(NamedTuple):
    """One test: its statistic, its calibrated and its usual p-value, and the departure it sees."""

    statistic: float
    pvalue: float
    usual_pvalue: float
    departure: str


class Normality(NamedTuple):
    """The tests by name, their joint p-value, and how it was reached."""

    tests: dict[str, Outcome]
    pvalue: float
    n_sim: int
    paired_rows: int  # how many rows Henze and Zirkler's statistic was computed on
    rounded: bool

    def rejecting(self, alpha: float) -> list[str]:
        """Name the tests that reject, the surest first; none unless all together do."""
        names = [name for name, test in self.tests.items() if test.pvalue <= alpha]
        names.sort(key=lambda name: max(self.tests[name].pvalue, 1 / (self.n_sim + 1)))
        return names if self.pvalue <= alpha else []


class _Null(NamedTuple):
    """Simulated samples' scores on the three statistics, (3, n_sim), and their joint extremity."""

    scores: Array
    extremity: Array


_cache: BoundedCache[_Null] = BoundedCache(2**25, lambda null: 2 * null.scores.nbytes)


def default_samples(table: Table) -> int:
    """Return how many normal samples are simulated for a table of this size."""
    if table.k > _MANY_COLUMNS:
        return _MANY_COLUMNS_SAMPLES
    return _FEW_ROWS_SAMPLES if table.n <= _FEW_ROWS else _SAMPLES


class Plan(NamedTuple):
    """What is tested in a table's place, and the normal samples that it is compared with."""

    tested: Table
    reference: Reference
    simulated_rows: int
    paired_rows: int  # how many rows Henze and Zirkler's statistic is computed on
    rounded: bool
    # Rows that go with a design are paired from the top, so that simulated ones are the same rows.
    has_design: bool = False

    @classmethod
    def of(cls, table: Table) -> "Plan":
        """Test a table itself or, if it is rounded and too large to simulate so, its twin."""
        n, k = table.values.shape
        simulated_rows = min(n, max(MOST_SIMULATED_ROWS, _SIMULATED_ROWS_PER_COLUMN * k))
        paired_rows = min(n, _MOST_PAIRED_ROWS) if k <= _MOST_LOGNORMAL_COLUMNS else simulated_rows
        plan = cls(table, Normal(), simulated_rows, paired_rows, rounded=False)
        rounding = Rounding.of(table)
        if rounding is None:
            return plan
        if rounding.can_be_simulated:
            return plan._replace(reference=rounding.normal(), rounded=True)
        return plan._replace(tested=twin_of(table, rounding), rounded=True)


def joint_test(
    table: Table, plan: Plan, distances: tuple[float, float], runner: Runner, n_sim: int
) -> Normality:
    """Test a table, given the statistic and p-value of its ordered distances.

    Statistics are reported as recorded, whatever the plan tests in their place.
    """
    n, k = table.values.shape
    sizes = (plan.simulated_rows, min(plan.paired_rows, plan.simulated_rows), k)
    null = _cache.get(
        (plan.reference, sizes, n_sim, runner.seed),
        partial(_simulate, plan.reference, *sizes, n_sim, runner.stream(0)),
    )

    recorded = runner.serially(_observed, table, plan)
    tested = recorded if plan.tested is table else runner.serially(_observed, plan.tested, plan)
    pvalues = [
        monte_carlo_pvalue(score, simulated)
        for score, simulated in zip(_scores(tested), null.scores, strict=True)
    ]
    extremity = _extremity(np.array([*pvalues, distances[1]]), n_sim)

    b1, b2, hz = (float(statistic.value) for statistic in recorded)
    usual = large_sample_pvalues(b1, b2, k, n)
    lognormal = float(special.ndtr(-recorded[2].score))
    tails = "heavy tails" if tested[1].score > 0 else "light tails"
    tests = {
        SKEWNESS: Outcome(b1, pvalues[0], usual[0], "skewness"),
        KURTOSIS: Outcome(b2, pvalues[1], usual[1], tails),
        HENZE_ZIRKLER: Outcome(hz, pvalues[2], lognormal, "overall shape"),
        DISTANCES: Outcome(*distances, distances[1], "distances from the centre"),
    }
    pvalue = monte_carlo_pvalue(float(extremity), null.extremity)
    return Normality(tests, pvalue, n_sim, plan.paired_rows, plan.rounded)


def _observed(table: Table, plan: Plan) -> list[Statistic]:
    whitened = sphere(table).values
    paired = whitened
    if plan.paired_rows < table.n and plan.has_design:
        paired = _whiten(whitened[:, : plan.paired_rows])
    elif plan.paired_rows < table.n:
        # The sample stands for the data, so the caller's seed has no part in it.
        rng = np.random.default_rng(SPREADING_SEED)
        rows = table_order(table)[rng.choice(table.n, plan.paired_rows, replace=False)]
        paired = _whiten(whitened[:, rows])
    return [mardia_skewness(whitened), mardia_kurtosis(whitened), henze_zirkler(paired)]


def _scores(statistics: list[Statistic]) -> Array:
    """Return scores that grow with the departure. Kurtosis may depart either way."""
    skewness, kurtosis, overall = statistics
    return np.array([skewness.score, np.abs(kurtosis.score), overall.score])


def _extremity(pvalues: Array, n_sim: int) -> Array:
    """Order samples by the least of their p-values, (..., 4), and those that tie by the mean."""
    ranks = np.ceil(pvalues * (n_sim + 1) - 1e-6)
    return np.asarray(-(ranks * _HANDICAPS).min(axis=-1) - pvalues.mean(axis=-1))


def _simulate(
    reference: Reference, n: int, paired_rows: int, k: int, n_sim: int, runner: Runner
) -> _Null:
    kernel = partial(_normal_samples, reference, n, paired_rows, k)
    samples = runner.stream(0).simulate(
        kernel, n_sim, numbers=n * max(k, 16), title="Testing normality"
    )
    scores = samples[:, :3].T.copy()
    # Only the order of the samples matters here, and no band is kept, so any alpha will do.
    bands = make_bands(samples[:, 3:], rank_grid(n), n, 0.05, runner.stream(1))
    ranks = np.argsort(np.argsort(-np.vstack([scores, bands.null]))) + 1
    return _Null(scores, _extremity(ranks.T / (n_sim + 1), n_sim))


def _normal_samples(
    reference: Reference, n: int, paired_rows: int, k: int, rng: np.random.Generator, size: int
) -> Array:
    """Return a line for each simulated sample: its three scores, then its ordered distances."""
    whitened = _whiten(reference._draw(rng, size, k, n))
    # Rounding can make a small sample singular, which the data are not.
    is_singular = np.isnan(whitened[:, 0, 0])
    whitened[is_singular] = _whiten(rng.standard_normal((is_singular.sum(), k, n)))
    quick = whitened.astype(np.float32) if k <= _MANY_COLUMNS else whitened
    paired = quick if paired_rows == n else _whiten(whitened[..., :paired_rows]).astype(quick.dtype)
    scores = _scores([mardia_skewness(quick), mardia_kurtosis(whitened), henze_zirkler(paired)])
    ordered = np.sqrt(np.sort(squared_norms(whitened)))
    return np.hstack([scores.T, ordered[:, rank_grid(n)]])


def _whiten(samples: Array) -> Array:
    centered = samples - samples.mean(axis=-1, keepdims=True)
    root, logdet = inverse_root(centered @ centered.mT / samples.shape[-1])
    return np.asarray(np.where(np.isinf(logdet)[..., None, None], np.nan, root) @ centered)
