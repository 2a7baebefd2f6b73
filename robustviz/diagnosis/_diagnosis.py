"""What a table looks like beside a normal sample: the findings, the evidence, and the odd rows."""

import textwrap
from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._core.arguments import check_between
from .._core.batching import Runner, make_runner
from .._core.docstrings import documented
from .._core.errors import count, listing
from .._core.pickles import public
from .._core.results import FlaggedResult
from .._core.table import refuse_infinities
from .._core.types import Array, Columns, Data, NanPolicy, Rows, Seed, Variable, Workers
from ..columns._reading import read_whole
from ..columns._roles import CONSTANT
from ..columns._transforms import Transform, Unchanged
from ..envelopes._omd import OMDResult, normality_of, omd_of
from ..screening._explain.evidence import Evidence
from ..screening._explain.printing import column_lines, row_lines, things_to_check
from ..screening._help import SCREENING
from ..screening._screen import Screen, screen_table
from . import _tuning as tuning
from ._caveats import caveats, discreteness, few_rows
from ._evidence_table import evidence_table
from ._examination import Examination, examine
from ._findings import findings_frame, shape_in_brief, word_findings
from ._next_call import next_call
from ._tested_part import part_to_test

_MOST_REASONS = 1000  # The screen has the rest.
_PRINTED_ROWS = 5  # So many leave room on a terminal for the findings.
_PRINTED_FINDINGS = 10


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
        The flagged rows, up to the oddest 1,000: the `column` most to blame, its `value`, the value
        `expected`, the `reason` in words, the row's robust `distance`, all the `variables` that
        make it odd, and its `kind`, as in a `Screen`.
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
    _brief_sentences: tuple[tuple[str, str], ...] = ()  # Pairs of a kind and its sentence.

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
        next_line = f"next: {self.next_call}"
        if self.screen is None or self.findings is None:
            first = self.reasons["reason"].iloc[:3].items()
            rows = [f"row {listing([label])}: {reason}" for label, reason in first]
            return [f"Diagnosis: {self.pattern}", *summary, *rows, next_line]
        table = self._table
        noun = "complete row" if len(table.dropped) else "row"
        evidence = Evidence(self.screen)
        return [
            f"Diagnosis: {_headline(self.findings['kind'].tolist(), evidence)}",
            *column_lines(evidence, _PRINTED_FINDINGS),
            *row_lines(evidence, _PRINTED_ROWS),
            *summary,
            f"tested: {count(table.n, noun)} of {listing(table.columns)}",
            *evidence.layout.account,
            *self._notes,
            *([f"excluded: {listing(table.excluded)}"] if len(table.excluded) else []),
            next_line,
        ]


@documented(SCREENING)
def diagnose(
    data: Data,
    *,
    alpha: float = 0.01,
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
    {data, alpha}
        It does not move the levels of the tests of shape, which are 5% and 1%.
    {columns, labels, exclude, nan_policy}
        The tests of shape use the complete rows.
    {rng, workers, progress}

    Returns
    -------
    Diagnosis

    See Also
    --------
    plot_omd : Draws the ordered distances in the result's `omd`.
    plot_screen : Draws the scores in the result's `screen`.
    normality_test : Tests for normality, with one p-value.
    symmetrize : Applies transforms that remove skewness.
    report : Writes the screen and the diagnosis as one page.

    References
    ----------
    {mardia1970, henze1990, omd_paper, rousseeuw_driessen1999}

    Examples
    --------
    >>> rv.diagnose(rv.datasets.load("iris")).pattern
    'clusters'
    """
    alpha = check_between("alpha", alpha, 0, 1)
    runner = make_runner(rng, workers, progress)
    whole = runner.serially(read_whole, data, columns, labels, exclude, nan_policy, runner)
    if columns is not None:
        refuse_infinities(whole.table.values, whole.table.columns, whole.table.labels)
    return diagnose_screened(screen_table(whole, alpha, None, runner), runner)


def diagnose_screened(screen: Screen, runner: Runner, n_sim: int | None = None) -> Diagnosis:
    """Diagnose a table that has been screened. `n_sim` sets the size of every test of normality."""
    screened = Evidence(screen)
    whole = screened.table
    part = part_to_test(screened, runner)
    distances = omd_of(part.table, runner, n_sim=n_sim)
    normality = normality_of(distances, runner, n_sim)
    exam = runner.serially(examine, part, normality, screen, runner)

    findings = findings_frame(word_findings(exam))
    kinds = findings["kind"].tolist()
    varies = screen.variables["role"].to_numpy()[screened.layout.places] != CONSTANT
    discrete = whole.columns[varies & [_is_discrete(column) for column in whole.values.T]]
    sentences = [*findings["text"], *caveats(exam, distances, discrete)]
    return Diagnosis(
        findings=findings,
        pattern=kinds[0],
        runner_up=kinds[1] if len(kinds) > 1 else None,
        summary=" ".join(sentences),
        evidence=evidence_table(exam),
        screen=screen,
        reasons=screen.reasons.iloc[:_MOST_REASONS].copy(),
        clusters=part.table.by_row(exam.clusters + 1, "cluster") if "clusters" in kinds else None,
        discrete_columns=discrete,
        next_call=next_call(kinds[0], exam),
        omd=distances,
        _notes=part.notes,
        _transforms=tuple(exam.transforms),
        _brief_sentences=tuple(_brief_sentences(exam, discrete).items()),
        _marked=screened.is_flagged[part.rows],
        _table=part.table,
    )


def suggested_transforms(diagnosis: Diagnosis) -> dict[Hashable, Transform]:
    """Return the transforms that the finding of skewness names, by column."""
    pairs = zip(diagnosis.columns, diagnosis._transforms, strict=False)
    return {name: transform for name, transform in pairs if transform != Unchanged()}


def brief_sentences(diagnosis: Diagnosis) -> dict[str, str]:
    """Return what is said of the shape without its statistics, by the kind of finding."""
    return dict(diagnosis._brief_sentences)


def _headline(kinds: list[str], evidence: Evidence) -> str:
    """Lead with anything that there is to check. Most real tables are skewed, so that can wait."""
    if not evidence.blames and not evidence.column_findings:
        return ", ".join(kinds)
    shapes = [kind for kind in kinds if kind != "skewed"]
    return "; ".join(filter(None, [things_to_check(evidence), ", ".join(shapes)]))


def _brief_sentences(exam: Examination, discrete: pd.Index) -> dict[str, str]:
    """Word the shape in brief, with a caveat wherever it would mislead without one."""
    sentences = shape_in_brief(exam)
    if exam.table.columns.isin(discrete).all():
        return {"discrete": discreteness(exam, discrete)} | sentences
    if caveat := few_rows(exam):
        return sentences | {"few rows": caveat}
    return sentences


def _is_discrete(column: Array) -> bool:
    most_levels = min(tuning.MOST_DISCRETE_LEVELS, len(column) // 2)
    # The first rows settle most columns, without sorting the whole.
    return all(
        len(np.unique(values[~np.isnan(values)])) <= most_levels
        for values in (column[:2000], column)
    )
