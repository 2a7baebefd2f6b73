"""The result of a comparison of repeated measures, and how it prints."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ..._core.errors import count, listing
from ..._core.pickles import public
from ..._core.pvalues import format_pvalue, resampled_p
from ..._core.results import FlaggedResult, percent
from .._cloud import CloudTest, difference_text

_MOST_PRINTED_PAIRS = 10  # Five conditions have this many pairs.


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class WithinAnova(CloudTest, FlaggedResult):
    """The same subjects compared under several conditions, in one group or in several.

    With `between`, the three tests are in `effects`. `pvalue`, `statistic`, `locations`,
    `differences` and `cloud` still describe the conditions, averaged over the groups with equal
    weights. Whether the groups change differently is the row "interaction" of `effects`.

    Attributes
    ----------
    pvalue : float
        Of the hypothesis that no two conditions differ.
    estimates : pandas.Series
        What the method tests: the pairwise differences, or for "q" the locations.
    locations : pandas.Series
        Each condition's mean over the subjects that were kept. With `between`, the average of
        the groups' trimmed means.
    differences : pandas.DataFrame
        For each pair, the earlier condition less the later, its percentile interval, its p-value,
        and Holm's adjustment of that. With `between` the intervals are Welch's, and the
        simultaneous ones Bonferroni's.
    flagged : pandas.Index
        The subjects that were skipped or, for "q", trimmed. With `between` there are none, since
        each condition is trimmed on its own.
    dropped : pandas.Index
        The incomplete subjects.
    method : str
        With `between`, "johansen" or "box": the test of the conditions.
    resample : str
        "rows" or "signs".
    statistic, null_distribution
        Hotelling's statistic, the null point's distance, or Q; and its value in each resample. With
        `between`, an F statistic, and the null distribution is empty.
    cloud : pandas.DataFrame
        The bootstrap differences.
    notes : tuple of str
        Reasons to doubt the level.
    effects : pandas.DataFrame or None
        With `between`, the rows "groups", "conditions" and "interaction", each with its F
        `statistic`, `df`, `df_error` and `pvalue`.
    groups : pandas.Series or None
        With `between`, each subject's group.
    cells : pandas.DataFrame or None
        With `between`, each group's size, trimmed mean and interval in each condition.
    group_differences : pandas.DataFrame or None
        With `between`, Yuen's test of each pair of groups in each condition, with the columns of
        `differences`.
    """

    estimates: "pd.Series[float]"
    locations: "pd.Series[float]"
    differences: pd.DataFrame
    resample: str
    effects: pd.DataFrame | None = None
    groups: "pd.Series[Any] | None" = None
    cells: pd.DataFrame | None = None
    group_differences: pd.DataFrame | None = None
    _response: Hashable
    _trim: float = 0.2
    _box_effects: tuple[str, ...] = ()

    def to_frame(self) -> pd.DataFrame:
        """Return the pairwise differences."""
        return self.differences.copy()

    @property
    def response(self) -> Hashable:
        """The name of what was measured, if the table was long."""
        return self._response

    @property
    def estimator(self) -> str:
        """The location that is compared, in words."""
        if self.effects is not None:
            return f"{percent(self._trim)} trimmed mean" if self._trim else "mean"
        return "depth-trimmed mean" if self.method == "q" else "skipped mean"

    def _lines(self) -> list[str]:
        if self.effects is not None:
            return self._grouped_lines()
        how = {"q": "Q", "huber": "Huber scores"}.get(self.method, f"{self.method} depth")
        kind = "sign flips" if self.resample == "signs" else "bootstrap samples"
        fate = "trimmed" if self.method == "q" else "skipped"
        sample = f"n = {self._table.n:,}"
        if len(self.dropped) > 0:
            sample += f" after dropping {len(self.dropped):,} incomplete"
        lines = [
            f"Robust within-groups ANOVA of {self._table.k} conditions, by the {self.estimator}",
            f"{resampled_p(self)} ({how}, {len(self.null_distribution):,} {kind}), {sample}",
        ]
        for pair, row in self.differences.head(_MOST_PRINTED_PAIRS).iterrows():
            lines.append(f"{pair}: {difference_text(row, self)}")
        n_unprinted = len(self.differences) - _MOST_PRINTED_PAIRS
        if n_unprinted > 0:
            lines.append(f"and {count(n_unprinted, 'more pair')}, in `differences`")
        left_out = f"{fate}: {count(len(self.flagged), 'subject')}"
        if len(self.flagged) > 0:
            left_out += f", {listing(self.flagged)}"
        return [*lines, left_out, *(f"caution: {note}" for note in self.notes)]

    def _grouped_lines(self) -> list[str]:
        assert self.effects is not None
        assert self.cells is not None
        assert self.groups is not None
        sizes = self.cells["n"].groupby(level="group", sort=False).first()
        members = ", ".join(f"{group} (n = {n:,})" for group, n in sizes.items())
        lines = [
            f"Robust ANOVA of {len(sizes)} groups in {self._table.k} conditions, by the "
            f"{self.estimator}",
            f"{self.groups.name}: {members}",
        ]
        for effect, row in self.effects.iterrows():
            method = "Box" if effect in self._box_effects else "Johansen"
            lines.append(
                f"{effect}: F({row['df']:.3g}, {row['df_error']:,.1f}) = {row['statistic']:.3g}, "
                f"{format_pvalue(row['pvalue'])} ({method})"
            )
        lines.append(
            "pairs of conditions are in `differences`, and of groups in `group_differences`"
        )
        return [*lines, *(f"caution: {note}" for note in self.notes)]
