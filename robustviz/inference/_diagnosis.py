"""What a table looks like beside a normal sample: the pattern, the evidence, and the odd rows."""

import textwrap
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._core.batching import Runner, make_runner
from .._core.errors import listing
from .._core.results import FlaggedResult
from .._core.table import Table, prepare
from .._core.types import (
    Columns,
    Data,
    NanPolicy,
    Positions,
    Rows,
    Seed,
    Variable,
    Workers,
)
from ..envelopes._omd import OMDResult
from ._diagnosis_words import next_call, summary
from ._pattern import examine

_MOST_EXPLAINED = 1000
_MEANINGS = {
    "distances": "largest departure of an ordered distance, as a normal score",
    "skewness": "Mardia's skewness; near 0 if symmetric",
    "kurtosis": "Mardia's kurtosis over its normal value",
    "split": "gain in log likelihood for each row from the best cut into two groups",
    "far rows": "rows that the bulk cannot account for",
    "without far rows": "the distances again, without those rows",
    "fitted t": "degrees of freedom of the fitted t, and the distances against it",
    "within clusters": "number of clusters, and the distances about their own centres",
}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Diagnosis(FlaggedResult):
    """A reading of a table.

    Attributes
    ----------
    pattern : str
        "consistent", "outliers", "clusters", "heavy-tails", "light-tails" or "skewed".
    runner_up : str or None
        Another pattern that fits nearly as well.
    summary : str
        A few plain sentences.
    evidence : pandas.DataFrame
        Each test and follow-up, with its value, p-value and meaning.
    flagged : pandas.Index
        The rows that are far from the bulk or, with clusters, from every cluster.
    reasons : pandas.DataFrame
        The flagged rows, up to the farthest 1,000: each one's distance, the variables that make
        it odd, and in words their values beside those that its other variables suggest.
    clusters : pandas.Series or None
        Each row's cluster, from 1 for the largest, if that is the pattern.
    discrete_columns : pandas.Index
        The columns with at most ten values, which cannot be normal.
    next_call : str
        What to try next, as Python, where `data` is the table and `result` this diagnosis.
    omd : OMDResult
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
    _explained: Positions

    def to_frame(self) -> pd.DataFrame:
        """Return each row's classical distance, its verdict, and its cluster if there are any."""
        frame = self.omd.distances.to_frame().assign(flagged=self._marked)
        return frame if self.clusters is None else frame.assign(cluster=self.clusters.to_numpy())

    def _lines(self) -> list[str]:
        first = zip(self.reasons.index[:3], self.reasons["reason"], strict=False)
        return [
            f"Diagnosis: {self.pattern}" + f" (or perhaps {self.runner_up})" * bool(self.runner_up),
            *textwrap.wrap(self.summary, 96),
            *(f"row {listing([label])}: {reason}" for label, reason in first),
            f"next: {self.next_call}",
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
    """Say whether a table looks multivariate normal and, if not, how it departs and which rows.

    Five tests decide whether there is a departure; together they raise a false alarm on about 5%
    of normal samples. A fitted score then names it, and a follow-up checks the name.

    Parameters
    ----------
    data : table
        An array, nested list, mapping, or pandas or polars frame. Rows are observations.
    columns, labels, exclude, nan_policy, rng, workers, progress
        As in `omd`.

    Returns
    -------
    Diagnosis

    Examples
    --------
    >>> rv.diagnose(rv.datasets.load("iris")).pattern
    'clusters'
    """
    runner = make_runner(rng, workers, progress)
    table = prepare(data, columns=columns, labels=labels, exclude=exclude, nan_policy=nan_policy)
    return diagnose_table(table, runner)


def diagnose_table(table: Table, runner: Runner) -> Diagnosis:
    """Diagnose a prepared table."""
    table.require_rows(table.k + 4, "a diagnosis")
    found = examine(table, runner)
    far, tests = np.flatnonzero(found.far), found.tests
    explained = far[np.argsort(-found.offsets.lengths()[far])[:_MOST_EXPLAINED]]
    evidence = pd.DataFrame(tests.values(), pd.Index(tests, name="test"), ["value", "pvalue"])
    clusters = table.by_row(found.offsets.codes + 1, "cluster")
    return Diagnosis(
        pattern=found.pattern,
        runner_up=found.runner_up,
        summary=summary(found),
        evidence=evidence.assign(meaning=[_MEANINGS[name] for name in tests]),
        reasons=found.offsets.reasons(table, explained),
        clusters=clusters if found.pattern == "clusters" else None,
        discrete_columns=table.columns[found.discrete],
        next_call=next_call(found),
        omd=found.distances,
        _explained=explained,
        _marked=found.far,
        _table=table,
    )
