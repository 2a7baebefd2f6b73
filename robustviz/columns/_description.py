"""What users are told about each column: its role, its use, and why any was set aside."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

from .._core.errors import listing
from .._core.table import Picked
from .._core.types import Array
from ._layout import Layout
from ._roles import FACTOR, ColumnReading

# So many fit a few printed lines.
_MOST_FORMULAS = 4
_MOST_NAMES_PER_ROLE = 4
_MOST_PROBLEMS = 3


def with_description(
    layout: Layout, picked: Picked, readings: list[ColumnReading], numeric_roles: Array
) -> Layout:
    """Fill in a layout's `variables` and `account`.

    `readings` are of every input column, and `numeric_roles` are the final roles of the layout's.
    """
    roles = [reading.role for reading in readings]
    for place, role in zip(layout.places, numeric_roles, strict=True):
        roles[place] = role
    uses = _uses(layout, picked, readings)
    records = [
        (role, "none", reading.missing, use)
        for role, reading, use in zip(roles, readings, uses, strict=True)
    ]
    names = picked.frame.columns.to_flat_index().rename("column")
    variables = pd.DataFrame(records, names, ["role", "transform", "missing", "use"])
    account = [
        *_derived_lines(layout),
        *_set_aside_lines(layout, picked, readings, variables["role"]),
    ]
    return layout._replace(variables=variables, account=account)


def nothing_usable(readings: list[ColumnReading]) -> str:
    """Return the error message for a table that has no column to analyse."""
    names_by_role: dict[str, list[Hashable]] = {}
    for reading in readings:
        if not reading.problem:
            role = "text" if reading.role == FACTOR else reading.role
            names_by_role.setdefault(role, []).append(reading.name)
    roles = [f"{role}: {listing(names)}" for role, names in names_by_role.items()]
    aside = f" ({'; '.join(roles)})" if roles else ""
    problems = [f"{reading.problem}." for reading in readings if reading.problem]
    sentences = [
        f"The data have no numeric column to analyse{aside}.",
        *problems[:_MOST_PROBLEMS],
        "Convert the variables to numbers, or name them with `columns=`.",
    ]
    return " ".join(sentences)


def _uses(layout: Layout, picked: Picked, readings: list[ColumnReading]) -> list[str]:
    """Say how each input column is used."""
    uses = ["not picked"] * len(readings)
    for place in picked.candidates:
        uses[place] = _set_aside(readings[place])
    dtypes = picked.rows.dtypes.tolist()
    for place, modelled in zip(layout.places, layout.modelled, strict=True):
        uses[place] = "screened" if modelled else "checked for stray values"
        if dtypes[place].kind == "m":
            uses[place] += ", in seconds"
    names = layout.words()
    for relation in layout.relations:
        uses[layout.places[relation.derived]] = f"checked against {relation.written(names)}"
    return uses


def _derived_lines(layout: Layout) -> list[str]:
    formulas = layout.formulas()
    if len(formulas) > _MOST_FORMULAS:
        shown = _MOST_FORMULAS - 1
        formulas[shown:] = [f"and {len(formulas) - shown} more"]
    return [f"derived: {'; '.join(formulas)}"] if formulas else []


def _set_aside_lines(
    layout: Layout, picked: Picked, readings: list[ColumnReading], roles: "pd.Series[str]"
) -> list[str]:
    """List the columns that are not analysed by role, and then any that have a problem."""
    unanalysed = np.setdiff1d(picked.candidates, layout.places[layout.analysed]).tolist()
    ordinary = roles.iloc[[j for j in unanalysed if not readings[j].problem]]
    by_role = [
        f"{role} {listing(members.index, _MOST_NAMES_PER_ROLE)}"
        for role, members in ordinary.groupby(ordinary, sort=False)
    ]
    lines = [f"not measurements: {'; '.join(by_role)}"] if by_role else []
    with_problems = [readings[j] for j in unanalysed if readings[j].problem]
    for reading in with_problems[:_MOST_PROBLEMS]:
        lines.append(f"{listing([reading.name])} is {_set_aside(reading)}")
    return lines


def _set_aside(reading: ColumnReading) -> str:
    problem = reading.problem
    return f"set aside: {problem[0].lower()}{problem[1:]}" if problem else "set aside"
