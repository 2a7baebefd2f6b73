"""The rules of a diagnosis, in order: odd rows, clusters, skewness, then tails.

Each is judged on what the ones before it leave, so that one fault does not pass for another.
"""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import special

from .._core.batching import Runner
from .._core.errors import DataError
from .._core.streams import TableStream
from .._core.table import Table
from .._core.types import Array, Mask, Positions
from ..clustering._apart import large_clusters
from ..clustering._clusters import nearest_cluster, within_clusters
from ..clustering._far_rows import find_bulk
from ..clustering._splits import best_split, cluster, whiten
from ..columns._transforms import Transform, Unchanged, symmetrizing
from ..envelopes._normality import DISTANCES, SPARE_ROWS, Normality
from ..envelopes._omd import normality_of, omd_of
from ..estimates._order import robust_standardize
from ..estimates._ties import rounding_steps, spread_evenly
from ..screening._evidence import Evidence
from ..screening._screen import Screen
from ._shape import (
    Test,
    joint_lopsidedness,
    kurtosis,
    lopsidedness,
    skewed_columns,
    skewness,
    split,
)

SHAPE_ROWS = 1000  # clusters are sought, and a t fitted, in a sample of this size
FOLLOW_UP_SAMPLES = 999  # resolves p = 0.001

NORMALITY_LEVEL = 0.05  # of the joint test of normality
LEVEL = 0.01  # of each test that names a departure; these seldom reject unless the joint test does
_GROSS_SCORE = 2.0  # above log10 of the number of rows: one clean table in 100 has such a row
# Odd rows are the leading finding if they make this share of the variance in some direction:
_LEADING_SHARE = 0.5  # where one is that gross, or they form a group
_OVERWHELMING_SHARE = 0.7  # otherwise, unless the other rows are heavy-tailed too
_BEYOND_T = 1e-4  # so small because the t is fitted without its farthest rows
_WORTHWHILE = 0.75  # transforms are suggested if they leave at most this much of the skewness


@dataclass
class Examination:
    """The departures found, the leading one first, and the tests and follow-ups behind them."""

    table: Table
    odd: Mask  # far from the bulk, and flagged by the screen
    codes: Positions  # each row's cluster
    transforms: list[Transform]
    recorded: bool
    normality: Normality  # of the rows as they are
    kinds: list[str] = field(default_factory=list)
    tests: dict[str, Test] = field(default_factory=dict)
    skewed_columns: list[Hashable] = field(default_factory=list)  # on the scales that are kept


def examine(
    table: Table,
    normality: Normality,
    screen: Screen,
    rows: Positions,
    recorded: bool,
    runner: Runner,
) -> Examination:
    """Examine the complete rows, which stand at `rows` in the screen.

    Transforms are tried only on columns as `recorded`, not on components.
    """
    scores = np.nan_to_num(screen.scores.to_numpy()[rows])
    flagged = Evidence(screen).is_flagged[rows]
    grouped = Evidence(screen).apart[rows] > 0
    rng = runner.stream(TableStream.CLUSTERS).generator()
    # Ties must not pass for clusters or light tails.
    values = spread_evenly(table.values.T, rounding_steps(table.values.T, coarse=False), rng)
    standard = robust_standardize(values)[0].clip(-1e6, 1e6)
    far = find_bulk(standard, rng).far
    odd = flagged & (far | grouped | (scores > np.log10(table.n) + _GROSS_SCORE))
    if (~odd).sum() < table.k + 4:
        odd[:] = False
    codes = np.zeros(table.n, np.intp)
    found = Examination(table, odd, codes, [Unchanged()] * table.k, recorded, normality)
    whitened = whiten(standard)
    found.tests = {
        "normality": Test(np.nan, normality.pvalue),
        "distances": Test(*normality.tests[DISTANCES][:2]),
        "skewness": skewness(whitened),
        "kurtosis": kurtosis(whitened),
        "split": Test(float(best_split(whitened[None, :, :SHAPE_ROWS], rng).gain[0]), np.nan),
        "far rows": Test(float(far.sum()), np.nan),
    }
    if odd.any():
        found.tests["without far rows"] = _normality(found, standard, runner)

    _seek_clusters(found, standard, runner)
    standard = _seek_skewness(found, values, standard, runner)
    if "skewed" in found.kinds and found.tests.get("skewness left", Test(0, 0)).pvalue <= LEVEL:
        _locate_skewness(found, standard, runner)
    if "skewed" not in found.kinds or found.tests.get("skewness left", Test(0, 0)).pvalue > LEVEL:
        _seek_tails(found, standard, runner)
    unexplained = not found.kinds and normality.pvalue <= NORMALITY_LEVEL
    if odd.any():
        extreme = grouped.any() or scores.max() > np.log10(table.n) + _GROSS_SCORE
        enough = _LEADING_SHARE if extreme else _OVERWHELMING_SHARE
        in_the_tail = "heavy-tails" in found.kinds and not (extreme or _beyond_t(found, standard))
        leads = not ("clusters" in found.kinds or in_the_tail) and _share(whitened, odd) > enough
        explains = unexplained and found.tests["without far rows"].pvalue > NORMALITY_LEVEL
        if leads or explains or flags_beyond_chance(screen):
            found.kinds.insert(0 if leads else len(found.kinds), "outliers")
    if unexplained and not found.kinds:
        found.kinds.append("not-normal")
    return found


def flags_beyond_chance(screen: Screen) -> bool:
    """Whether the screen's flags form a group, or are too far out or too many to be chance."""
    n = int(screen.scores.count())
    flags = len(screen.flagged)
    if not flags:
        return False
    too_far = screen.scores.max() >= np.log10(n / LEVEL)
    too_many = special.bdtrc(flags - 1, n, screen.alpha) <= LEVEL
    return bool(len(screen.apart) or too_far or too_many)


def _seek_clusters(found: Examination, standard: Array, runner: Runner) -> None:
    """Find large parts that a deep valley divides, better than in normal samples."""
    rng = runner.stream(TableStream.FOLLOW_UP).generator()
    rows = np.sort(rng.permutation(np.flatnonzero(~found.odd))[:SHAPE_ROWS])
    sample = standard[:, rows]
    codes = large_clusters(sample, cluster(sample, rng))
    if not codes.any():
        return
    found.tests["split"] = split(whiten(sample), runner)
    if found.tests["split"].pvalue > LEVEL:
        return
    codes = nearest_cluster(standard, sample, np.unique(codes, return_inverse=True)[1], found.odd)
    if codes.any():
        found.codes = codes
        found.kinds.insert(0, "clusters")
        within = _normality(found, standard, runner)
        found.tests["within clusters"] = within._replace(value=float(codes.max() + 1))


def _seek_skewness(found: Examination, values: Array, standard: Array, runner: Runner) -> Array:
    """Test for skewness, try transforms, and return the values on the scales that are kept."""
    test = lopsidedness(_rest(found, standard))
    found.tests["lopsidedness"] = test
    if test.pvalue > LEVEL:
        return standard
    found.kinds.append("skewed")
    if not found.recorded:
        return standard
    guides = ~found.odd & (found.codes == 0)
    transforms = [symmetrizing(column, column[guides]) for column in found.table.values.T]
    if all(transform == Unchanged() for transform in transforms):
        return standard
    changed = np.array([t.forward(x) for t, x in zip(transforms, values, strict=True)])
    changed = robust_standardize(changed)[0].clip(-1e6, 1e6)
    left = lopsidedness(_rest(found, changed))
    if left.value > _WORTHWHILE * test.value and left.pvalue <= LEVEL:
        return standard
    found.transforms = transforms
    found.tests["skewness left"] = left
    if "clusters" not in found.kinds:  # a long tail can hide them
        _seek_clusters(found, changed, runner)
        found.tests["skewness left"] = lopsidedness(_rest(found, changed))
    found.tests["after transforms"] = _normality(found, changed, runner)
    return changed


def _locate_skewness(found: Examination, standard: Array, runner: Runner) -> None:
    """Check whether the skewness that is left lies in single columns, and whether between them."""
    own = standard[:, ~found.odd & (found.codes == 0)]  # the largest cluster, or all the rows
    found.skewed_columns = found.table.columns[skewed_columns(own, LEVEL)].tolist()
    if found.table.k > 1:
        found.tests["joint skewness"] = joint_lopsidedness(
            own, runner.stream(TableStream.JOINT_SKEWNESS).generator()
        )


def _seek_tails(found: Examination, standard: Array, runner: Runner) -> None:
    rest = _rest(found, standard)
    test = kurtosis(whiten(rest))
    # The ordered distances see departures that the kurtosis misses, and it gives their direction.
    untouched = not (found.kinds or found.odd.any())
    if test.pvalue > LEVEL and not (untouched and found.tests["distances"].pvalue <= LEVEL):
        return
    found.kinds.append("heavy-tails" if test.value > 1 else "light-tails")
    found.tests["tails"] = test
    if test.value > 1:
        sample = rest[
            :,
            runner.stream(TableStream.SHAPE_SAMPLE)
            .generator()
            .permutation(rest.shape[1])[:SHAPE_ROWS],
        ]
        found.tests["fitted t"] = _fitted_t(found.table, sample, runner)


def _rest(found: Examination, standard: Array) -> Array:
    """Return the rows that are not odd, each about its own cluster's centre."""
    return within_clusters(standard[:, ~found.odd], found.codes[~found.odd])


def _normality(found: Examination, standard: Array, runner: Runner) -> Test:
    """Apply the joint test of normality to what is left. The value is that of its distances."""
    rest = _with_values(found.table, _rest(found, standard))
    try:
        rest.require_rows(rest.k + SPARE_ROWS, "a test of normality")
        distances = omd_of(rest, runner, n_sim=FOLLOW_UP_SAMPLES)
        return Test(distances.statistic, normality_of(distances, runner, FOLLOW_UP_SAMPLES).pvalue)
    except DataError:  # too few rows are left, or they are flat
        return Test(np.nan, np.nan)


def _fitted_t(table: Table, values: Array, runner: Runner) -> Test:
    """Return the degrees of freedom of a fitted t, and the p-value of the distances against it."""
    try:
        distances = omd_of(_with_values(table, values), runner, "t", FOLLOW_UP_SAMPLES)
    except DataError:  # too few rows are left, or they are flat
        return Test(np.nan, np.nan)
    return Test(getattr(distances.fitted_reference, "df", np.nan), distances.pvalue)


def _with_values(table: Table, values: Array) -> Table:
    rows = np.arange(values.shape[1])
    precision = np.full(table.k, np.finfo(float).eps)
    return replace(
        table, values=values.T, precision=precision, labels=table.labels[rows], positions=rows
    )


def _beyond_t(found: Examination, standard: Array) -> bool:
    """Whether an odd row lies farther out than the t that fits the other rows could put it."""
    rest = standard[:, ~found.odd]
    k, n = standard.shape
    df = found.tests["fitted t"].value
    offsets = standard[:, found.odd] - rest.mean(axis=1, keepdims=True)
    inverse = np.linalg.pinv(np.atleast_2d(np.cov(rest)), hermitian=True)
    farthest = np.einsum("in,ij,jn->n", offsets, inverse, offsets).max()
    return bool(df > 2 and n * special.fdtrc(k, df, farthest / k * df / (df - 2)) < _BEYOND_T)


def _share(whitened: Array, rows: Mask) -> float:
    """Return the most of the variance, in any direction, that goes when some rows are left out."""
    return float(1 - np.linalg.eigvalsh(np.atleast_2d(np.cov(whitened[:, ~rows], ddof=0)))[0])
