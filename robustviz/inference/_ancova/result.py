"""The result of ANCOVA, and the smooths that its plot draws."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..._core.batching import Runner
from ..._core.errors import listing
from ..._core.pickles import public
from ..._core.pvalues import format_pvalue, resampled_p
from ..._core.results import short_numbers
from ..._core.subjects import LEAST_SUBJECTS
from ..._core.types import Array, Positions
from ...smoothers._default import Spline
from ...smoothers._options import Recipe
from ...smoothers._running import Running
from ...smoothers._smooth import Smooth, fit_smooth
from ...smoothers._streams import FIXED_SEED
from ...smoothers._summaries import WindowSummary
from ...smoothers._variables import PredictorResult, Variables
from .._cloud import CloudTest, difference_text, interval_text
from .._lack_of_fit.additivity import additivity_test, default_span
from .._lack_of_fit.score_test import Resampling
from .._resampled import subjects_text
from .comparison import CURVES, SUM_OF_SQUARES

_MOST_PRINTED = 15  # Six groups have this many pairs.


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AncovaResult(CloudTest, PredictorResult):
    """Groups compared at several values of a covariate.

    Attributes
    ----------
    pvalue : float
        Of the hypothesis that the groups differ nowhere along the covariate or, unless `method`
        is "curves", at none of the points.
    overall : pandas.Series or DataFrame
        The `difference` averaged over the covariate, its interval from `lower` to `upper`, and its
        `pvalue`. With more than two groups, a row for each pair.
    design_points, differences : ndarray
        The points, and the first group's location less the second's at each. With more than two
        groups, a row of differences for each pair.
    table : pandas.DataFrame
        For each point, and pair if there are several: the window sizes, locations, difference, its
        interval, its p-value, Holm's adjustment of that, and its simultaneous interval.
    groups : pandas.Index
        The groups, in order.
    method, reason : str
        The omnibus test, as `ancova` takes it, and how the groups were compared.
    covariates : tuple
        The further covariates that the outcome was adjusted for.
    statistic, null_distribution
        The omnibus statistic, and its value in each resample.
    cloud : pandas.DataFrame
        The bootstrap differences. Points whose windows are the same count once.
    notes : tuple of str
        Reasons to doubt the level.
    """

    design_points: Any
    differences: Array
    table: pd.DataFrame
    groups: pd.Index
    reason: str
    overall: Any = None  # A result that was pickled by version 0.1 has None.
    covariates: tuple[Hashable, ...] = ()
    _seed: tuple[int, ...] = FIXED_SEED
    _adjusted: bool = False
    _adjusted_outcomes: Array | None = None
    _variables: Variables
    _codes: Positions
    _smoother: Running

    def to_frame(self) -> pd.DataFrame:
        """Return the table of design points."""
        return self.table.copy()

    def _lines(self) -> list[str]:
        x = listing([self.columns[0]])
        y = listing([self.columns[-1]])
        if self.covariates:
            x += f" (adjusted for {listing(self.covariates)})"
        sizes = zip(self.groups, np.bincount(self._codes), strict=True)
        groups = [f"{listing([name])} (n = {size:,})" for name, size in sizes]
        compared = " less ".join(groups) if len(groups) == 2 else f"in {', '.join(groups)}"
        test_names = {CURVES: "whole curves", SUM_OF_SQUARES: "sum of squares"}
        how = test_names.get(self.method, f"{self.method} depth")
        samples = f"{len(self.cloud):,} bootstrap samples{subjects_text(self)}"
        return [
            f"Robust ANCOVA: the {self._smoother.summary} of {y} given {x}, {compared}",
            f"omnibus {resampled_p(self)} ({how}, {samples})",
            self._parallel_line(),
            *self._overall_lines(),
            *(self._point_lines() if len(groups) == 2 else ["each point is in `table`"]),
            f"method: {self.reason}",
            *(f"caution: {note}" for note in self.notes),
        ]

    @cached_property
    def _parallel_pvalue(self) -> float:
        """The p-value of `interaction_test` for the covariate and the groups, on first use."""
        factors = [name for name in self.covariates if name not in self.columns]
        runner = Runner(self._seed)
        options = Resampling("cramer-von-mises", len(self.cloud), runner)
        span = default_span(len(self._codes))
        test, _ = runner.serially(
            additivity_test, self._variables, self.groups.name, factors, span, options
        )
        return test.pvalue

    def _parallel_line(self) -> str:
        verdict = "no departure from parallel is shown"
        if self._parallel_pvalue <= self.alpha:
            verdict = "the curves are not parallel, so `overall` averages differences that vary"
        return f"parallel curves: {parallel_p(self)}: {verdict}"

    def _overall_lines(self) -> list[str]:
        if self.overall is None:
            return []
        rows = self.overall.to_frame().T if len(self.groups) == 2 else self.overall[:_MOST_PRINTED]
        return [
            f"overall{'' if len(self.groups) == 2 else f', {pair}'}: "
            f"{interval_text(row, self.alpha)}, {format_pvalue(row['pvalue'])}"
            for pair, row in rows.iterrows()
        ]

    def _point_lines(self) -> list[str]:
        points = short_numbers(list(self.design_points))
        lines = [
            f"at {point}: {difference_text(row, self)}, n = {row['n1']:,.0f} and {row['n2']:,.0f}"
            for point, (_, row) in zip(points, self.table.iterrows(), strict=True)
        ]
        return list(dict.fromkeys(lines))


def parallel_p(result: AncovaResult) -> str:
    """Write the p-value that the groups' curves are parallel."""
    return format_pvalue(result._parallel_pvalue, len(result.cloud))


def compared_variables(result: AncovaResult) -> Variables:
    """Return the covariate and the outcome, less the effects of any further covariates."""
    variables = result._variables
    if result._adjusted_outcomes is None:
        return variables
    return variables.with_response(result._adjusted_outcomes, [variables.names[0]])


def group_smooths(result: AncovaResult) -> list[Smooth]:
    """Return each group's smooth: along its trend, or by the plain windows of the test."""
    running = result._smoother
    recipe = Recipe(running, running.span)
    if result._adjusted:
        recipe = Recipe(Spline(running.span, WindowSummary()), None)
    variables = compared_variables(result)
    recipe = recipe.for_groups_of(variables.y)
    subjects = result.subjects
    smooths = []
    for code in range(len(result.groups)):
        rows = result._codes == code
        of_group = variables.subset(rows)
        # A group can have enough subjects for the test, but too few for a smooth of its own.
        if subjects is not None and subjects[rows].nunique() < LEAST_SUBJECTS:
            of_group = replace(of_group, subject=None)
        smooths.append(fit_smooth(of_group, recipe, FIXED_SEED))
    return smooths
