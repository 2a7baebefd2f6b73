"""What a table looks like beside a normal sample: the findings, the evidence, and the odd rows."""

import textwrap
from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._core.batching import Runner, make_runner
from .._core.errors import count, listing
from .._core.pickles import public
from .._core.results import FlaggedResult
from .._core.scaling import sphere
from .._core.table import refuse_infinities
from .._core.types import Array, Columns, Data, NanPolicy, Rows, Seed, Variable, Workers
from ..envelopes._omd import OMDResult, omd_of
from ._complete import complete_part, component_part, needs_components
from ._examination import Examination, examine
from ._findings import Finding, caveats, findings, next_call
from ._layout import read_whole
from ._screen import Screen, row_lines, screen_table
from ._shape import as_published, henze_zirkler
from ._splits import whiten
from ._transforms import Transform, Unchanged

_MOST_EXPLAINED = 1000  # the screen has the rest
_MOST_PAIRED_ROWS = 5000  # Henze and Zirkler's statistic sums over pairs of rows
_MOST_LEVELS = 10
_MEANINGS = {
    "distances": "largest departure of an ordered distance, as a normal score",
    "skewness": "Mardia's skewness, with a small-sample p-value; near 0 if symmetric",
    "kurtosis": "Mardia's kurtosis over its normal value, with a small-sample p-value",
    "split": "gain in log likelihood for each row from the best cut in two; tested if at a valley",
    "far rows": "rows that a normal bulk cannot account for",
    "without far rows": "distances, skewness and kurtosis without the far rows that are flagged",
    "within clusters": "number of clusters, and those three tests about their own centres",
    "lopsidedness": "skewness of the other rows, in their clusters, once their tails are evened",
    "skewness left": "that skewness after the transforms",
    "after transforms": "distances, skewness and kurtosis after the transforms",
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
        "light-tails" or "skewed".
    runner_up : str or None
        The second finding's kind.
    summary : str
        The findings' texts, and what limits them.
    evidence : pandas.DataFrame
        Each test and follow-up, with its value, p-value and meaning. The rows "Mardia skewness",
        "Mardia kurtosis" and "Henze-Zirkler" are those tests as published, on the data as they are.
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

    def to_frame(self) -> pd.DataFrame:
        """Return each complete row's classical distance, its verdict, and any cluster."""
        frame = self.omd.distances.to_frame().assign(flagged=self._marked)
        return frame if self.clusters is None else frame.assign(cluster=self.clusters.to_numpy())

    def __repr__(self) -> str:
        return super().__repr__() if self.screen is None else "\n  ".join(self._lines())

    def _lines(self) -> list[str]:
        summary, follow = (
            textwrap.wrap(self.summary, 96, break_on_hyphens=False),
            f"next: {self.next_call}",
        )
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
            *self.screen._fit.layout.account,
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

    A table can have several findings: odd rows, clusters, skewness, and heavy or light tails. Each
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
    whole = screen._table
    if reduced := needs_components(whole, screen._fit.layout.modelled):
        table, rows, notes = runner.serially(component_part, whole, screen._fit.routes[-1], runner)
    else:
        table, rows, notes = complete_part(whole, screen._fit.layout.modelled)
    distances, marked = omd_of(table, runner), screen._marked[rows]
    scores, grouped = np.nan_to_num(screen.scores.to_numpy()[rows]), screen._apart[rows] > 0
    found = runner.serially(examine, table, scores, marked, grouped, not reduced, runner)
    written = findings(found, screen)
    discrete = whole.columns[[_is_discrete(column) for column in whole.values.T]]
    limits = caveats(found, distances, [name for name in discrete if name in table.columns])
    if reduced:
        limits.append(notes.pop())
    return Diagnosis(
        findings=pd.DataFrame(written, columns=list(Finding._fields)),
        pattern=written[0].kind,
        runner_up=written[1].kind if len(written) > 1 else None,
        summary=" ".join([*(finding.text for finding in written), *limits]),
        evidence=_evidence(found, runner),
        screen=screen,
        reasons=_reasons(screen),
        clusters=table.by_row(found.codes + 1, "cluster") if "clusters" in found.kinds else None,
        discrete_columns=discrete,
        next_call="rv.plot_row(result.screen)" if reduced else next_call(written[0].kind, found),
        omd=distances,
        _notes=tuple(notes),
        _transforms=tuple(found.transforms),
        _marked=marked,
        _table=table,
    )


def suggested_transforms(found: Diagnosis) -> dict[Hashable, Transform]:
    """Return the transforms that the finding of skewness names, by column."""
    pairs = zip(found.columns, found._transforms, strict=False)
    return {name: transform for name, transform in pairs if transform != Unchanged()}


def _is_discrete(column: Array) -> bool:
    most = min(_MOST_LEVELS, len(column) // 2)
    return all(len(np.unique(part[~np.isnan(part)])) <= most for part in (column[:2000], column))


def _evidence(found: Examination, runner: Runner) -> pd.DataFrame:
    whitened, tests = sphere(found.table).values, dict(found.tests)
    tests["Mardia skewness"], tests["Mardia kurtosis"] = as_published(whitened)
    remark = ""
    if found.table.n > _MOST_PAIRED_ROWS:
        rows = runner.stream(7).generator().choice(found.table.n, _MOST_PAIRED_ROWS, replace=False)
        whitened, remark = whiten(whitened[:, rows]), f"on a sample of {len(rows):,} rows"
    tests["Henze-Zirkler"] = henze_zirkler(whitened)._replace(remark=remark)
    records = [
        (value, pvalue, f"{_MEANINGS[name]}; {remark}" if remark else _MEANINGS[name])
        for name, (value, pvalue, remark) in tests.items()
    ]
    return pd.DataFrame(records, pd.Index(tests, name="test"), ["value", "pvalue", "meaning"])


def _reasons(screen: Screen) -> pd.DataFrame:
    reasons, names = screen.reasons.iloc[:_MOST_EXPLAINED], screen._table.columns
    records = [
        (np.sqrt(screen._squares[row]), [names[blame.column] for blame in blames], reason)
        for (row, blames), reason in zip(screen._blames.items(), reasons["reason"], strict=False)
    ]
    return pd.DataFrame(records, reasons.index, ["distance", "variables", "reason"])
