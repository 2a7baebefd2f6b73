"""The rules of a diagnosis, in order: outlying rows, clusters, skewness, then tails.

Each is judged on what the ones before it leave, so that one fault does not pass for another.
"""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import special

from .._core.batching import Runner
from .._core.errors import DataError
from .._core.row_order import restored, table_order
from .._core.streams import TableStream
from .._core.table import Table
from .._core.types import Array, Mask, Positions
from ..clustering._clusters import assign_clusters, merge_small_clusters, within_clusters
from ..clustering._far_rows import Bulk, find_bulk
from ..clustering._splits import best_split, split_into_clusters, whiten
from ..columns._findings import CODE, UNITS
from ..columns._transform_choice import symmetrizing
from ..columns._transforms import Transform, Unchanged
from ..envelopes._combined_test import DISTANCES, SPARE_ROWS, Normality
from ..envelopes._omd import normality_of, omd_of
from ..estimates._scales import robust_standardize
from ..estimates._ties import rounding_steps, spread_evenly
from ..screening._explain.evidence import Evidence
from ..screening._screen import Screen
from . import _tuning as tuning
from ._common_trend import are_stretches_of_trend
from ._shape import (
    ShapeTest,
    joint_skewness,
    kurtosis,
    skewed_columns,
    skewness,
    split_test,
    tail_adjusted_skewness,
)
from ._tested_part import TestedPart

_NOT_TESTED = ShapeTest(np.nan, np.nan)


@dataclass
class Examination:
    """The departures from normality, and the tests behind them. Each rule adds to it."""

    screen: Screen
    table: Table
    rows: Positions  # Where its rows stand in the screened table.
    is_components: bool
    normality: Normality  # This is of the rows as they are.
    outlying: Mask  # These rows are left out of the tests for clusters, skewness and tails.
    clusters: Positions  # Each row's cluster, from 0 for the largest.
    transforms: list[Transform]
    kinds: list[str] = field(default_factory=list)  # The leading finding comes first.
    tests: dict[str, ShapeTest] = field(default_factory=dict)  # By their names in `evidence`.
    skewed_columns: list[Hashable] = field(default_factory=list)  # Still so after any transforms.
    has_stretches: bool = False  # Whether what looked like clusters are stretches of one trend.

    @property
    def is_transformed(self) -> bool:
        """Whether transforms were found that remove much of the skewness."""
        return "after transforms" in self.tests

    @property
    def n_sim(self) -> int:
        """How many samples a follow-up simulates, which is no more than the first test did."""
        return min(self.normality.n_sim, tuning.FOLLOW_UP_SAMPLES)

    @property
    def main_rows(self) -> Mask:
        """Mark the rows that are not outlying, in the largest cluster if there are several."""
        return np.asarray(~self.outlying & (self.clusters == 0))

    def rejects(self, test: str) -> bool:
        """Whether a test was run, and rejects at the level of a finding."""
        return test in self.tests and self.tests[test].pvalue <= tuning.FINDING_LEVEL

    def residuals(self, standardized: Array) -> Array:
        """Return the rows that are not outlying, each about its own cluster's centre."""
        return within_clusters(standardized[:, ~self.outlying], self.clusters[~self.outlying])


def examine(part: TestedPart, normality: Normality, screen: Screen, runner: Runner) -> Examination:
    """Apply each rule to the tested part of a screened table."""
    order = table_order(part.table)
    ordered = part._replace(table=part.table.take(order), rows=part.rows[order])
    exam = _examine(ordered, normality, screen, runner)
    outlying = restored(exam.outlying, order)
    clusters = restored(exam.clusters, order)
    return replace(exam, table=part.table, rows=part.rows, outlying=outlying, clusters=clusters)


def _examine(part: TestedPart, normality: Normality, screen: Screen, runner: Runner) -> Examination:
    table = part.table
    rng = runner.stream(TableStream.TIES_AND_FAR_ROWS).generator()
    # Ties are spread over their rounding step, or they would pass for clusters or light tails.
    values = spread_evenly(table.values.T, rounding_steps(table.values.T, coarse=False))
    standardized = _standardized(values)
    whitened = whiten(standardized)
    bulk = find_bulk(standardized, rng)
    far = bulk.far
    gross = _gross_rows(screen, part)
    outlying = Evidence(screen).is_flagged[part.rows] & (far | gross)
    if outlying.any():
        # Rows that lie beyond one gap go together, or the unflagged ones would pass for a tail.
        outlying |= _beyond_gap(bulk, standardized)
    if (~outlying).sum() < table.k + tuning.SPARE_ROWS_AFTER_OUTLIERS:
        outlying[:] = False

    exam = Examination(
        screen=screen,
        table=table,
        rows=part.rows,
        is_components=part.is_components,
        normality=normality,
        outlying=outlying,
        clusters=np.zeros(table.n, np.intp),
        transforms=[Unchanged()] * table.k,
        tests=_tests_of_all_rows(normality, whitened, far, rng),
    )
    if outlying.any():
        exam.tests["without far rows"] = _residual_normality(exam, standardized, runner)

    _seek_clusters(exam, standardized, runner)
    standardized = _seek_skewness(exam, values, standardized, runner)
    if exam.rejects("skewness left" if exam.is_transformed else "lopsidedness"):
        _locate_skewness(exam, standardized, runner)
    else:
        _seek_tails(exam, standardized, runner)
    if outlying.any():
        _rank_outliers(exam, standardized, whitened, bool(gross.any()))
    if not exam.kinds and normality.pvalue <= tuning.NORMALITY_LEVEL:
        exam.kinds.append("not-normal")
    return exam


def flags_beyond_chance(screen: Screen) -> bool:
    """Whether the screen's flags form a group, or are too far out or too many to be chance."""
    n = int(screen.scores.count())
    flags = len(screen.flagged)
    if not flags:
        return False
    too_far = screen.scores.max() >= np.log10(n / tuning.FINDING_LEVEL)
    too_many = special.bdtrc(flags - 1, n, screen.alpha) <= tuning.FINDING_LEVEL
    return bool(len(screen.apart) or too_far or too_many)


def _faulty_columns(screen: Screen) -> set[Hashable]:
    """Name the columns that still hold a code or a second unit, which a transform would hide."""
    evidence = Evidence(screen)
    faulty = set()
    for finding in evidence.column_findings:
        values = evidence.table.values[:, evidence.table.columns.isin([finding.column])]
        if finding.kind == UNITS or (finding.kind == CODE and (values == finding.value).any()):
            faulty.add(finding.column)
    return faulty


def _standardized(values: Array) -> Array:
    """Standardise robustly, with a bound that keeps a wild value's powers finite."""
    return robust_standardize(values)[0].clip(-1e6, 1e6)


def _gross_rows(screen: Screen, part: TestedPart) -> Mask:
    """Mark the tested rows that have a gross score, or that are in a group apart."""
    scores = np.nan_to_num(screen.scores.to_numpy()[part.rows])
    in_group_apart = Evidence(screen).apart[part.rows] > 0
    return np.asarray(in_group_apart | (scores > np.log10(part.table.n) + tuning.GROSS_SCORE))


def _beyond_gap(bulk: Bulk, standardized: Array) -> Mask:
    """Mark the far rows, if an empty shell parts them all from the bulk."""
    distances = np.linalg.norm(bulk.whitened(standardized), axis=0)
    nearest_far = distances[bulk.far].min(initial=np.inf)
    is_parted = nearest_far > tuning.GAP_RATIO * distances[~bulk.far].max()
    return np.asarray(bulk.far & is_parted)


def _tests_of_all_rows(
    normality: Normality, whitened: Array, far: Mask, rng: np.random.Generator
) -> dict[str, ShapeTest]:
    distances = normality.tests[DISTANCES]
    split = best_split(whitened[None, :, : tuning.SHAPE_ROWS], rng)
    return {
        "normality": ShapeTest(np.nan, normality.pvalue),
        "distances": ShapeTest(distances.statistic, distances.pvalue),
        "skewness": skewness(whitened),
        "kurtosis": kurtosis(whitened),
        "split": ShapeTest(float(split.gain[0]), np.nan),
        "far rows": ShapeTest(float(far.sum()), np.nan),
    }


def _seek_clusters(exam: Examination, standardized: Array, runner: Runner) -> None:
    """Find large parts that a deep valley divides, better than in normal samples."""
    rng = runner.stream(TableStream.CLUSTER_SEARCH).generator()
    rows = np.sort(rng.permutation(np.flatnonzero(~exam.outlying))[: tuning.SHAPE_ROWS])
    sample = standardized[:, rows]
    sample_clusters = merge_small_clusters(sample, split_into_clusters(sample, rng))
    if not sample_clusters.any():
        return
    if are_stretches_of_trend(Evidence(exam.screen), exam.rows[rows], sample_clusters):
        exam.has_stretches = True
        return
    exam.tests["split"] = split_test(whiten(sample), runner)
    if not exam.rejects("split"):
        return
    sample_clusters = np.unique(sample_clusters, return_inverse=True)[1]
    clusters = assign_clusters(standardized, sample, sample_clusters, exam.outlying)
    if clusters.any():
        exam.clusters = clusters
        exam.kinds.insert(0, "clusters")
        within = _residual_normality(exam, standardized, runner)
        exam.tests["within clusters"] = ShapeTest(float(clusters.max() + 1), within.pvalue)


def _seek_skewness(exam: Examination, values: Array, standardized: Array, runner: Runner) -> Array:
    """Test for skewness and try transforms. Return the standardised values, after any that help."""
    before = tail_adjusted_skewness(exam.residuals(standardized))
    exam.tests["lopsidedness"] = before
    if not exam.rejects("lopsidedness"):
        return standardized
    exam.kinds.append("skewed")
    if exam.is_components:  # A user could not act on a transform of a component.
        return standardized
    main_rows = exam.main_rows
    faulty = _faulty_columns(exam.screen)
    transforms = [
        Unchanged() if name in faulty else symmetrizing(column, column[main_rows])
        for name, column in zip(exam.table.columns, exam.table.values.T, strict=True)
    ]
    if all(transform == Unchanged() for transform in transforms):
        return standardized
    columns = [
        transform.forward(column) for transform, column in zip(transforms, values, strict=True)
    ]
    transformed = _standardized(np.array(columns))
    after = tail_adjusted_skewness(exam.residuals(transformed))
    removes_little = after.value > tuning.MOST_SKEWNESS_LEFT * before.value
    if removes_little and after.pvalue <= tuning.FINDING_LEVEL:
        return standardized

    exam.transforms = transforms
    exam.tests["skewness left"] = after
    if "clusters" not in exam.kinds:  # A long tail can hide clusters, so they are sought again.
        _seek_clusters(exam, transformed, runner)
        exam.tests["skewness left"] = tail_adjusted_skewness(exam.residuals(transformed))
    exam.tests["after transforms"] = _residual_normality(exam, transformed, runner)
    return transformed


def _locate_skewness(exam: Examination, standardized: Array, runner: Runner) -> None:
    """Check whether the skewness that is left lies in single columns, and whether between them."""
    values = standardized[:, exam.main_rows]
    exam.skewed_columns = exam.table.columns[skewed_columns(values, tuning.FINDING_LEVEL)].tolist()
    if exam.table.k > 1:
        rng = runner.stream(TableStream.NORMAL_SCORE_TIES).generator()
        exam.tests["joint skewness"] = joint_skewness(values, rng)


def _seek_tails(exam: Examination, standardized: Array, runner: Runner) -> None:
    """Test for heavy or light tails, and fit a t to heavy ones."""
    residuals = exam.residuals(standardized)
    test = kurtosis(whiten(residuals))
    # The ordered distances see departures that the kurtosis misses, and it gives their direction.
    # They were tested on the rows as they are, so they count only if nothing else has been found.
    nothing_else = not (exam.kinds or exam.outlying.any())
    if test.pvalue > tuning.FINDING_LEVEL and not (nothing_else and exam.rejects("distances")):
        return
    are_heavy = test.value > 1
    exam.kinds.append("heavy-tails" if are_heavy else "light-tails")
    exam.tests["tails"] = test
    if are_heavy:
        rng = runner.stream(TableStream.T_FIT_SAMPLE).generator()
        rows = rng.permutation(residuals.shape[1])[: tuning.SHAPE_ROWS]
        exam.tests["fitted t"] = _fitted_t(exam, residuals[:, rows], runner)


def _rank_outliers(
    exam: Examination, standardized: Array, whitened: Array, any_gross: bool
) -> None:
    """Make the outlying rows the leading finding, the last one, or none.

    `standardized` is after any transforms, and `whitened` is before them.
    """
    in_heavy_tail = "heavy-tails" in exam.kinds and not (any_gross or _beyond_t(exam, standardized))
    can_lead = "clusters" not in exam.kinds and not in_heavy_tail
    least_share = tuning.GROSS_LEADING_SHARE if any_gross else tuning.LEADING_SHARE
    explain_departure = (
        not exam.kinds
        and exam.normality.pvalue <= tuning.NORMALITY_LEVEL
        and exam.tests["without far rows"].pvalue > tuning.NORMALITY_LEVEL
    )
    if can_lead and _variance_share(whitened, exam.outlying) > least_share:
        exam.kinds.insert(0, "outliers")
    elif explain_departure or flags_beyond_chance(exam.screen):
        exam.kinds.append("outliers")


def _residual_normality(exam: Examination, standardized: Array, runner: Runner) -> ShapeTest:
    """Apply the joint test of normality to the residuals. The value is that of their distances."""
    residuals = _with_values(exam.table, exam.residuals(standardized))
    try:
        residuals.require_rows(residuals.k + SPARE_ROWS, "a test of normality")
        distances = omd_of(residuals, runner, n_sim=exam.n_sim)
        normality = normality_of(distances, runner, exam.n_sim)
    except DataError:  # Too few rows are left, or they are collinear.
        return _NOT_TESTED
    return ShapeTest(distances.statistic, normality.pvalue)


def _fitted_t(exam: Examination, values: Array, runner: Runner) -> ShapeTest:
    """Return the degrees of freedom of a fitted t, and the p-value of the distances against it."""
    try:
        distances = omd_of(_with_values(exam.table, values), runner, "t", exam.n_sim)
    except DataError:  # Too few rows are left, or they are collinear.
        return _NOT_TESTED
    return ShapeTest(getattr(distances.fitted_reference, "df", np.nan), distances.pvalue)


def _with_values(table: Table, values: Array) -> Table:
    """Wrap computed (k, m) values as a table. Its row labels mean nothing."""
    rows = np.arange(values.shape[1])
    precision = np.full(table.k, np.finfo(float).eps)
    return replace(
        table, values=values.T, precision=precision, labels=table.labels[rows], positions=rows
    )


def _beyond_t(exam: Examination, standardized: Array) -> bool:
    """Whether an outlying row lies farther out than the t that fits the other rows could put it."""
    df = exam.tests["fitted t"].value
    if not df > 2:  # Such a t has no covariance. This also holds if none could be fitted.
        return False
    k, n = standardized.shape
    others = standardized[:, ~exam.outlying]
    offsets = standardized[:, exam.outlying] - others.mean(axis=1, keepdims=True)
    precision = np.linalg.pinv(np.atleast_2d(np.cov(others)), hermitian=True)
    largest_square = np.einsum("in,ij,jn->n", offsets, precision, offsets).max()
    f_ratio = largest_square / k * df / (df - 2)
    return bool(n * special.fdtrc(k, df, f_ratio) < tuning.BEYOND_T_LEVEL)


def _variance_share(whitened: Array, rows: Mask) -> float:
    """Return the most of the variance, in any direction, that goes when some rows are left out."""
    covariance = np.atleast_2d(np.cov(whitened[:, ~rows], ddof=0))
    return float(1 - np.linalg.eigvalsh(covariance)[0])
