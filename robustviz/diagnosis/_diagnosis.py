"""What a table looks like beside a normal sample: the findings, the evidence, and the odd rows."""

import textwrap
from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._core.batching import Runner, make_runner
from .._core.errors import count, listing
from .._core.pickles import public
from .._core.pvalues import format_pvalue
from .._core.results import FlaggedResult
from .._core.table import refuse_infinities
from .._core.types import Array, Columns, Data, NanPolicy, Rows, Seed, Variable, Workers
from ..columns._layout import read_whole
from ..columns._transforms import Transform, Unchanged
from ..envelopes._normal_statistics import kurtosis_z, skewness_df
from ..envelopes._normality import HENZE_ZIRKLER, KURTOSIS, SKEWNESS
from ..envelopes._omd import OMDResult, normality_of, omd_of
from ..screening._evidence import Evidence
from ..screening._screen import Screen, row_lines, screen_table
from ._complete import complete_part, component_part, needs_components, selective_columns
from ._examination import Examination, examine
from ._findings import Finding, caveats, findings, next_call

_MOST_EXPLAINED = 1000  # the screen has the rest
_MOST_LEVELS = 10
_MEANINGS = {
    "normality": "the four tests of rv.normality_test together",
    "distances": "largest departure of an ordered distance, as a normal score",
    "skewness": "Mardia's skewness, with a small-sample p-value; near 0 if symmetric",
    "kurtosis": "Mardia's kurtosis over its normal value, with a small-sample p-value",
    "split": "gain in log likelihood for each row from the best cut in two; tested if at a valley",
    "far rows": "rows that a normal bulk cannot account for",
    "without far rows": "those four tests without the far rows that are flagged",
    "within clusters": "number of clusters, and the four tests about their own centres",
    "lopsidedness": "skewness of the other rows, in their clusters, once their tails are evened",
    "skewness left": "that skewness after the transforms",
    "after transforms": "the four tests after the transforms",
    "joint skewness": "skewness once each column is replaced by its normal scores",
    "tails": "kurtosis of what the other findings leave, over its normal value",
    "fitted t": "degrees of freedom of the fitted t, and the distances against it",
    "Mardia skewness": "b1, as usually reported",
    "Mardia kurtosis": "b2, as usually reported",
    "Henze-Zirkler": "HZ, with its lognormal p-value",
}


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Diagnosis(FlaggedResult):
    """A reading of a table.

    Attributes
    ----------
    findings : pandas.DataFrame
        One row for each departure, the leading one first: its `kind`, the `test` and its `pvalue`,
        its `size`, and a `text` that says what follows.
    pattern : str
        The leading finding's kind: "consistent", "outliers", "clusters", "heavy-tails",
        "light-tails", "skewed", or "not-normal" for a departure that is none of these.
    runner_up : str or None
        The second finding's kind.
    summary : str
        The findings' texts, and what limits them.
    evidence : pandas.DataFrame
        Each test and follow-up, with its value, p-value and meaning. The row "normality" is
        `normality_test` of the rows and columns tested. "Mardia skewness", "Mardia kurtosis" and
        "Henze-Zirkler" are those tests as published, on the data as they are.
    screen : Screen
        Every row's score, incomplete rows too.
    flagged : pandas.Index
        The rows that the screen flags.
    reasons : pandas.DataFrame
        The flagged rows, up to the oddest 1,000: each one's robust `distance`, the `variables`
        that make it odd, and the `reason` in words.
    clusters : pandas.Series or None
        Each complete row's cluster, from 1 for the largest, if clusters are found.
    discrete_columns : pandas.Index
        The numeric columns with at most ten values, which cannot be normal.
    next_call : str
        What to try next, as Python, where `data` is the table and `result` this diagnosis.
    omd : OMDResult
        The ordered distances of the complete rows of the measurements.
    """

    pattern: str
    runner_up: str | None
    summary: str
    evidence: pd.DataFrame
    reasons: pd.DataFrame
    clusters: "pd.Series[int] | None"
    discrete_columns: pd.Index
    next_call: str
    omd: OMDResult
    # A diagnosis that was pickled by version 0.1 has none of these.
    findings: pd.DataFrame | None = None
    screen: Screen | None = None
    _notes: tuple[str, ...] = ()
    _transforms: tuple[Transform, ...] = ()

    @property
    def flagged(self) -> pd.Index:
        """The labels of the flagged rows, in input order."""
        return super().flagged if self.screen is None else self.screen.flagged

    @property
    def is_flagged(self) -> "pd.Series[bool]":
        """Whether each row is flagged, incomplete rows too."""
        return super().is_flagged if self.screen is None else self.screen.is_flagged

    def to_frame(self) -> pd.DataFrame:
        """Return each row's classical distance, its verdict, and any cluster.

        An incomplete row has a verdict alone.
        """
        frame = self.omd.distances.to_frame().assign(flagged=self._marked)
        if self.clusters is not None:
            frame["cluster"] = self.clusters.to_numpy()
        if self.screen is None or len(frame) == len(self.screen.labels):
            return frame
        if self.clusters is not None:
            frame["cluster"] = frame["cluster"].astype("Int64")
        frame = frame.set_axis(pd.Index(self.positions)).reindex(pd.Index(self.screen.positions))
        return frame.assign(flagged=self.screen.is_flagged.to_numpy()).set_axis(self.screen.labels)

    def __repr__(self) -> str:
        return super().__repr__() if self.screen is None else "\n  ".join(self._lines())

    def _lines(self) -> list[str]:
        summary = textwrap.wrap(self.summary, 96, break_on_hyphens=False)
        follow = f"next: {self.next_call}"
        if self.screen is None or self.findings is None:
            first = self.reasons["reason"].iloc[:3].items()
            rows = [f"row {listing([label])}: {reason}" for label, reason in first]
            return [f"Diagnosis: {self.pattern}", *summary, *rows, follow]
        table = self._table
        complete = "complete row" if len(table.dropped) else "row"
        return [
            f"Diagnosis: {', '.join(self.findings['kind'])}",
            *summary,
            *row_lines(self.screen, 5),
            f"tested: {count(table.n, complete)} of {listing(table.columns)}",
            *Evidence(self.screen).layout.account,
            *self._notes,
            *([f"excluded: {listing(table.excluded)}"] if len(table.excluded) else []),
            follow,
        ]


def diagnose(
    data: Data,
    *,
    columns: Columns = None,
    labels: Variable = None,
    exclude: Rows = None,
    nan_policy: NanPolicy = "omit",
    rng: Seed = 0,
    workers: Workers = None,
    progress: bool = True,
) -> Diagnosis:
    """Say how a table departs from a multivariate normal sample, and which rows are odd.

    A table can have several findings: odd rows, clusters, skewness, and heavy or light tails. It is
    called consistent with normal only if `normality_test` does not reject it at 5%. Each finding
    is tested on what the earlier ones leave. Columns get their roles as in `screen`, so a whole
    table may be passed as it comes. A wide one is tested on its first robust components.

    Parameters
    ----------
    data : table
        An array, nested list, mapping, or pandas or polars frame. Rows are observations.
    columns, labels, exclude, nan_policy, rng, workers, progress
        As in `screen`. The tests of shape use the complete rows.

    Returns
    -------
    Diagnosis

    Examples
    --------
    >>> rv.diagnose(rv.datasets.load("iris")).pattern
    'clusters'
    """
    runner = make_runner(rng, workers, progress)
    whole, layout = runner.serially(read_whole, data, columns, labels, exclude, nan_policy, runner)
    if columns is not None:
        refuse_infinities(whole.values, whole.columns, whole.labels)
    return diagnose_screened(screen_table(whole, layout, 0.01, None, runner), runner)


def diagnose_screened(screen: Screen, runner: Runner) -> Diagnosis:
    """Diagnose a table that has been screened."""
    evidence = Evidence(screen)
    whole = evidence.table
    if reduced := needs_components(whole, evidence.layout.modelled):
        table, rows, notes = runner.serially(component_part, whole, evidence.models[-1], runner)
    else:
        table, rows, notes = complete_part(whole, evidence.layout.modelled)
    distances = omd_of(table, runner)
    normality = normality_of(distances, runner)
    found = runner.serially(examine, table, normality, screen, rows, not reduced, runner)
    written = findings(found, screen)
    discrete = whole.columns[[_is_discrete(column) for column in whole.values.T]]
    tested_discrete = [name for name in discrete if name in table.columns]
    selective = [] if reduced else selective_columns(whole, table, rows)
    limits = caveats(found, distances, screen, tested_discrete, selective)
    if reduced:
        limits.append(notes.pop())
    return Diagnosis(
        findings=pd.DataFrame(written, columns=list(Finding._fields)),
        pattern=written[0].kind,
        runner_up=written[1].kind if len(written) > 1 else None,
        summary=" ".join([*(finding.text for finding in written), *limits]),
        evidence=_evidence(found),
        screen=screen,
        reasons=_reasons(screen),
        clusters=table.by_row(found.codes + 1, "cluster") if "clusters" in found.kinds else None,
        discrete_columns=discrete,
        next_call="rv.plot_row(result.screen)" if reduced else next_call(written[0].kind, found),
        omd=distances,
        _notes=tuple(notes),
        _transforms=tuple(found.transforms),
        _marked=evidence.is_flagged[rows],
        _table=table,
    )


def suggested_transforms(found: Diagnosis) -> dict[Hashable, Transform]:
    """Return the transforms that the finding of skewness names, by column."""
    pairs = zip(found.columns, found._transforms, strict=False)
    return {name: transform for name, transform in pairs if transform != Unchanged()}


def _is_discrete(column: Array) -> bool:
    most = min(_MOST_LEVELS, len(column) // 2)
    return all(len(np.unique(part[~np.isnan(part)])) <= most for part in (column[:2000], column))


def _evidence(found: Examination) -> pd.DataFrame:
    n, k = found.table.values.shape
    normality = found.normality
    chi_square = n * normality.tests[SKEWNESS].statistic / 6
    sampled = normality.paired_rows < n
    remarks = {
        SKEWNESS: [f"chi-square({skewness_df(k):,}) = {chi_square:,.2f}"],
        KURTOSIS: [f"z = {kurtosis_z(normality.tests[KURTOSIS].statistic, k, n):.2f}"],
        HENZE_ZIRKLER: [f"on a sample of {normality.paired_rows:,} rows"] if sampled else [],
    }
    tests: dict[str, tuple[float, float, str]] = dict(found.tests)
    for name, remark in remarks.items():
        outcome = normality.tests[name]
        if normality.rounded:
            remark.append(
                f"allowing for rounding, {format_pvalue(outcome.pvalue, normality.n_sim)}"
            )
        tests[name] = (outcome.statistic, outcome.usual_pvalue, "; ".join(remark))
    records = [
        (value, pvalue, f"{_MEANINGS[name]}; {remark}" if remark else _MEANINGS[name])
        for name, (value, pvalue, remark) in tests.items()
    ]
    return pd.DataFrame(records, pd.Index(tests, name="test"), ["value", "pvalue", "meaning"])


def _reasons(screen: Screen) -> pd.DataFrame:
    evidence = Evidence(screen)
    reasons = screen.reasons.iloc[:_MOST_EXPLAINED]
    names = evidence.table.columns
    distances = evidence.distances
    records = [
        (distances[row], [names[blame.column] for blame in blames], reason)
        for (row, blames), reason in zip(evidence.blames.items(), reasons["reason"], strict=False)
    ]
    return pd.DataFrame(records, reasons.index, ["distance", "variables", "reason"])
