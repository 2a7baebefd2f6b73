"""What limits a diagnosis, in words. Each function returns one sentence, or an empty string."""

from collections.abc import Hashable

import numpy as np
import pandas as pd
from scipy import special

from .._core.errors import count, named
from .._core.table import Table
from .._core.types import Array
from ..envelopes._omd import OMDResult
from ..screening._explain.evidence import Evidence
from . import _tuning as tuning
from ._examination import Examination, flags_beyond_chance


def caveats(exam: Examination, distances: OMDResult, discrete: pd.Index) -> list[str]:
    """Return the sentences that apply. `discrete` names the whole table's discrete columns."""
    evidence = Evidence(exam.screen)
    sentences = [
        _chance_flags(exam),
        _stretches(exam),
        _selective_dropping(exam, evidence.table),
        _slight_departure(exam, distances),
        few_rows(exam),
        discreteness(exam, discrete),
        _tested_on_components(exam, len(evidence.models[-1].columns)),
    ]
    return [sentence for sentence in sentences if sentence]


def few_rows(exam: Examination) -> str:
    """Say that the tests have little power."""
    table = exam.table
    if table.n >= max(tuning.FEW_ROWS, tuning.FEW_ROWS_PER_COLUMN * table.k):
        return ""
    doubt = "the shape is uncertain" if exam.kinds else "a large departure could be missed"
    width = "" if exam.is_components else f" for {count(table.k, 'column')}"
    return f"With only {table.n} rows{width}, {doubt}."


def discreteness(exam: Examination, discrete: pd.Index) -> str:
    """Name the tested columns that are discrete."""
    tested = [name for name in discrete if name in exam.table.columns]
    if not tested:
        return ""
    return (
        f"Being discrete, {named('column', tested)} cannot be normal: the findings are on the "
        "broad shape."
    )


def _chance_flags(exam: Examination) -> str:
    screen = exam.screen
    if not len(screen.flagged) or "outliers" in exam.kinds or flags_beyond_chance(screen):
        return ""
    return f"The screen flags {count(len(screen.flagged), 'row')}, as chance may."


def _stretches(exam: Examination) -> str:
    if not exam.has_stretches or "clusters" in exam.kinds:
        return ""
    return "The rows lie along one trend, so they are no random sample, as these tests assume."


def _selective_dropping(exam: Examination, whole: Table) -> str:
    has_shape_finding = any(kind != "outliers" for kind in exam.kinds)
    if exam.is_components or len(exam.rows) == whole.n or not has_shape_finding:
        return ""
    columns = _columns_where_dropped_rows_differ(exam, whole)
    if not columns:
        return ""
    return (
        f"The {count(len(exam.table.dropped), 'row')} dropped for missing values differ from the "
        f"rest in {named('column', columns)}, which may be the cause of this shape."
    )


def _columns_where_dropped_rows_differ(exam: Examination, whole: Table) -> list[Hashable]:
    """Compare by Kolmogorov and Smirnov's test, as rows may be lost from one tail or from both."""
    level = tuning.DROPPED_ROWS_LEVEL / exam.table.k
    names = []
    for j in np.flatnonzero(whole.columns.isin(exam.table.columns)).tolist():
        kept = np.sort(whole.values[exam.rows, j])
        dropped = np.delete(whole.values[:, j], exam.rows)
        dropped = np.sort(dropped[np.isfinite(dropped)])
        if len(dropped) and _kolmogorov_smirnov_pvalue(kept, dropped) <= level:
            names.append(whole.columns[j])
    return names


def _kolmogorov_smirnov_pvalue(first: Array, second: Array) -> float:
    """Return the asymptotic two-sided p-value for two sorted samples."""
    statistic = 0.0
    # The largest difference lies just before or just after a value of either sample.
    for side in ("left", "right"):
        first_cdf = np.searchsorted(first, second, side) / len(first)
        second_cdf = np.searchsorted(second, second, side) / len(second)
        statistic = max(statistic, np.abs(first_cdf - second_cdf).max())
    effective_size = len(first) * len(second) / (len(first) + len(second))
    return float(special.kolmogorov(statistic * np.sqrt(effective_size)))


def _slight_departure(exam: Examination, distances: OMDResult) -> str:
    n = exam.table.n
    if n < tuning.SHAPE_ROWS or exam.kinds not in (["heavy-tails"], ["light-tails"]):
        return ""
    ranks = slice(n // 10, n - n // 100)
    ratios = np.sort(distances.distances)[ranks] / distances.envelope.median[ranks]
    departure = np.abs(ratios - 1).max()
    if departure >= tuning.SLIGHT_DEPARTURE:
        return ""
    return (
        f"The distances from the 10th to the 99th percentile are within {departure:.1%} of "
        "normal ones: a small departure, which only so many rows reveal."
    )


def _tested_on_components(exam: Examination, columns: int) -> str:
    if not exam.is_components:
        return ""
    k = exam.table.k
    components = f"{k} robust principal components" if k > 1 else "robust principal component"
    return f"With {columns:,} columns, the shape is tested on the first {components}."
