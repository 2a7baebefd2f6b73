"""How the columns relate: the strongest pairs, or a response against its predictors."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from .._core.errors import Note, collected
from ..screening._evidence import Evidence
from ._attempts import Attempts
from ._joint import JointEffect, fit_joint_effect
from ._selection import Selection
from ._strength import LEAST_ROWS, by_strength, strongest_pairs
from ._trends import Rows, Trend, fit_trend
from ._variables import Variable, measurements, predictors, response_variable

_MOST_PREDICTORS = 24


@dataclass
class Relations(Attempts):
    """The figures of relations. A response that cannot be used gives way to the strongest pairs."""

    rows: Rows
    trends: list[Trend] = field(default_factory=list)
    copies: list[tuple[Variable, Variable]] = field(default_factory=list)  # (copy, original)
    response: Variable | None = None
    weaker_predictors: int = 0  # So many are not drawn.
    joint: JointEffect | None = None
    doubts: list[str] = field(default_factory=list)  # What the smooths and tests warned of.


def find_relations(evidence: Evidence, selection: Selection, seed: int) -> Relations:
    """Choose the relations to draw, and fit them."""
    levels = [] if evidence.levels is None else evidence.levels.tolist()
    subjects = None
    if selection.subject is not None:
        names = selection.frame[selection.subject]
        codes = pd.factorize(names.astype(str), sort=True)[0]
        subjects = np.where(names.isna(), -1, codes)
    relations = Relations(Rows(evidence.is_flagged, evidence.groups, levels, subjects))
    notes: list[Note] = []
    with collected(notes):
        if selection.response is not None:
            relations.response = relations.attempt(
                "response", response_variable, evidence, selection.response
            )
        if relations.response is None:
            _add_pairs(relations, measurements(evidence, selection), selection, seed)
        else:
            _add_predictors(relations, predictors(evidence, selection), seed)
    relations.doubts = [note.text for note in notes if note.kind == "doubt"]
    return relations


def _add_pairs(
    relations: Relations, variables: list[Variable], selection: Selection, seed: int
) -> None:
    rows = relations.rows
    if len(rows.is_flagged) < LEAST_ROWS:
        relations.problems["trends"] = f"A smooth takes at least {LEAST_ROWS} rows."
    elif len(variables) < 2:
        relations.problems["trends"] = (
            "It takes two numeric columns, each with five or more values and given by no formula."
        )
    else:
        groups = rows.groups if rows.parts_groups else np.zeros_like(rows.groups)
        has_time = variables[0].name == selection.time
        choice = strongest_pairs(variables, rows.is_flagged, groups, has_time)
        relations.trends = [fit_trend(x, y, rows, seed) for x, y in choice.pairs]
        relations.copies = choice.copies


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
