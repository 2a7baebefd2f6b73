"""How the columns relate: the strongest pairs, or a response against its predictors."""

from collections.abc import Hashable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from .._core.attempts import Attempts
from .._core.blas import serial_blas
from .._core.errors import Note, collected
from ..diagnosis._common_trend import CommonTrend, common_trend
from ..screening._explain.evidence import Evidence
from ._joint import JointEffect, fit_joint_effect
from ._pairs import Copy, strongest_pairs
from ._strength import LEAST_ROWS, by_strength
from ._trends import Rows, Trend, fit_trend
from ._variables import Parts, Variable, measurements, predictors, response_variable, time_of_series

_MOST_PREDICTORS = 24


@dataclass
class Relations(Attempts):
    """The figures of relations. A response that cannot be used gives way to the strongest pairs."""

    rows: Rows
    subject: Hashable
    formulas: list[str]  # The columns that these give are left out.
    common_trend: CommonTrend | None
    trends: list[Trend] = field(default_factory=list)
    copies: list[Copy] = field(default_factory=list)
    is_unrelated: bool = False  # Whether no pair at all is plainly related.
    response: Variable | None = None
    weaker_predictors: int = 0  # So many are not drawn.
    joint: JointEffect | None = None
    doubts: list[str] = field(default_factory=list)  # What the fits that are shown warned of.


def find_relations(evidence: Evidence, parts: Parts, seed: int) -> Relations:
    """Choose the relations to draw, and fit them."""
    levels = [] if evidence.levels is None else evidence.levels.tolist()
    subjects = None
    if parts.subject is not None:
        codes = pd.factorize(parts.subject.astype(str), sort=True)[0]
        subjects = np.where(parts.subject.isna(), -1, codes)
    relations = Relations(
        rows=Rows(evidence.is_flagged, evidence.groups, levels, subjects),
        subject=None if parts.subject is None else parts.subject.name,
        formulas=evidence.layout.formulas(),
        common_trend=common_trend(evidence),
    )
    notes: list[Note] = []
    with collected(notes), serial_blas():
        if parts.response is not None:
            relations.response = relations.attempt(
                "response", response_variable, evidence, parts.response
            )
        if relations.response is None:
            _add_pairs(relations, evidence, parts.time, seed)
        else:
            _add_predictors(relations, predictors(evidence, parts), seed)
    relations.doubts = [doubt for trend in relations.trends for doubt in trend.doubts]
    relations.doubts += [note.text for note in notes if note.kind == "doubt"]
    return relations


def _add_pairs(
    relations: Relations, evidence: Evidence, time: "pd.Series[float] | None", seed: int
) -> None:
    rows = relations.rows
    common = relations.common_trend
    is_time_given = time is not None
    if time is None and common is not None and common.time is not None:
        time = evidence.screen.variable(common.time)
    if time is None:
        time = time_of_series(evidence)
    variables = measurements(evidence, time)
    if len(rows.is_flagged) < LEAST_ROWS:
        relations.problems["trends"] = f"A smooth takes at least {LEAST_ROWS} rows."
        return
    if len(variables) < 2:
        relations.problems["trends"] = (
            "It takes two numeric columns, each with five or more values and given by no formula."
        )
        return
    followers = set() if common is None else {common.time, *common.followers}
    choice = strongest_pairs(
        variables,
        evidence.table.values.T,
        rows,
        seed,
        has_time=time is not None and variables[0].name == time.name,
        is_time_given=is_time_given,
        follows_time=np.array([variable.name in followers for variable in variables]),
    )
    relations.trends = choice.trends
    relations.copies = choice.copies
    relations.is_unrelated = not (choice.trends or choice.copies or choice.passed_over)


def _add_predictors(relations: Relations, variables: list[Variable], seed: int) -> None:
    y = relations.response
    assert y is not None
    if not variables:
        relations.problems["trends"] = "No other column is a measurement, a factor or a date."
        return
    ordered = by_strength(variables, y)
    relations.trends = [fit_trend(x, y, relations.rows, seed) for x in ordered[:_MOST_PREDICTORS]]
    relations.weaker_predictors = len(ordered) - len(relations.trends)
    relations.joint = fit_joint_effect(ordered, y, relations.rows, seed)
