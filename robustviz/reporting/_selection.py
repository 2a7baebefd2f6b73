"""Which columns of a file are variables, which names its rows, and its groups."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import pandas as pd

from .._core.arguments import without_none
from .._core.errors import DataError, count, listing, named, warn
from .._core.frames import find_column, find_columns, is_name
from .._core.identifiers import can_label, is_identifier
from .._core.types import Columns, Data, Variable
from .._core.variables import Roles, gather, levels_of
from ..columns._inspection import labelled_codes
from ..relations._variables import Parts

MOST_GROUPS = 24  # So many can be shown side by side.
_MOST_LABEL_CANDIDATES = 200  # An identifier is sought among so many of a wide table's columns.


class Selection(NamedTuple):
    """A frame, its variables, and the columns that have a part of their own."""

    frame: pd.DataFrame
    columns: list[Hashable] | None  # None leaves each column's role to be found.
    labels: Hashable
    group: Hashable
    subject: Hashable = None
    time: Hashable = None
    response: "pd.Series[Any] | None" = None  # One that came as a vector is not in the frame.

    @property
    def options(self) -> dict[str, Any]:
        """The keywords that pick these columns and labels in any analysis."""
        return without_none(columns=self.columns, labels=self.labels)

    @property
    def parts(self) -> Parts:
        """What the choice of relations needs to know of these columns."""
        subject = None if self.subject is None else self.frame[self.subject]
        time = None if self.time is None else self.frame[self.time]
        return Parts(self.columns, self.group, subject, time, self.response)

    def require_groups(self) -> None:
        """Refuse a grouping column that is empty, or in which each of many rows is on its own."""
        if self.group is None:
            return
        levels = self.frame[self.group].nunique()
        if not levels or MOST_GROUPS < levels == self.frame[self.group].count():
            raise DataError(
                f"Column {listing([self.group])} has {levels:,} distinct values, and no two rows "
                "share one. Pass a `group=` whose values repeat."
            )

    def frames_by_group(self) -> list[tuple[Hashable, pd.DataFrame]]:
        """Return each group's name and rows; without groups, None and all the rows."""
        if self.group is None:
            return [(None, self.frame)]
        self.require_groups()
        codes, levels = levels_of(self.frame[self.group])
        if (codes < 0).any():
            warn(
                "dropped",
                f"Left out {count(int((codes < 0).sum()), 'row')} with no value of "
                f"{listing([self.group])}.",
            )
        return [(level, self.frame[codes == code]) for code, level in enumerate(levels.tolist())]


def select(
    data: Data,
    columns: Columns,
    labels: Variable,
    group: Variable,
    *,
    whole: bool,
    subject: Variable = None,
    time: Variable = None,
    response: Variable = None,
) -> Selection:
    """Name the rows by an identifier. Unless the analysis takes a `whole` table, pick variables."""
    labels_are_groups = (
        labels is not None and is_name(labels) and is_name(group) and labels == group
    )
    roles = gather(data, labels=None if labels_are_groups else labels, group=group)
    frame, subject_column = _with_variable(roles.frame, "subject", subject)
    frame, time_column = _with_variable(frame, "time", time)
    with_response, response_column = _with_variable(frame, "response", response)
    if codes := labelled_codes(data):
        frame.attrs["missing_codes"] = codes
    group_column = None if group is None else roles.exactly("group", 1)[0]
    if labels_are_groups:
        label_column = group_column
    else:
        label_column = None if labels is None else roles.exactly("labels", 1)[0]
    reserved = (label_column, group_column, subject_column, time_column)
    others = [name for name in frame.columns if name not in reserved]
    for name in frame.columns[frame.columns.duplicated()]:
        find_column(frame, name, "data")  # This raises the error for a repeated name.

    variables: Sequence[Hashable]
    if columns is not None:
        variables = frame.columns[find_columns(frame, columns, "columns")].tolist()
        identifiers = _identifiers(frame, [name for name in others if name not in variables])
    elif whole:
        variables = []
        identifiers = _identifiers(frame, others[:_MOST_LABEL_CANDIDATES])
    else:
        identifiers = _identifiers(frame, others)
        _note_set_aside(identifiers, "an identifier or row number")
        variables = _numeric_variables(roles, [name for name in others if name not in identifiers])
    if label_column is None and isinstance(frame.index, pd.RangeIndex):
        unused = [name for name in others if name not in variables]
        label_column = _label_column(frame, identifiers, unused)
    return Selection(
        frame=frame,
        columns=list(variables) or None,
        labels=label_column,
        group=group_column,
        subject=subject_column,
        time=time_column,
        response=None if response is None else with_response[response_column],
    )


def _with_variable(frame: pd.DataFrame, role: str, spec: Variable) -> tuple[pd.DataFrame, Hashable]:
    """Return a frame that holds a variable, and its name. The column may have other parts too."""
    if spec is None:
        return frame, None
    roles = gather(frame, **{role: spec})
    return roles.frame, roles.exactly(role, 1)[0]


def _identifiers(frame: pd.DataFrame, names: Sequence[Hashable]) -> list[Hashable]:
    return [name for name in names if is_identifier(frame[name])]


def _numeric_variables(roles: Roles, names: Sequence[Hashable]) -> list[Hashable]:
    """Return those of the columns that are numeric and vary, and refuse a table with none."""
    frame = roles.frame
    numeric = [name for name in names if not roles.is_factor(name)]
    constant = [name for name in numeric if frame[name].nunique() < 2 < len(frame)]
    _note_set_aside(constant, "constant or empty")
    if len(constant) == len(numeric):
        has_text = len(numeric) < len(names)
        hint = " If they hold numbers, check `sep=` and `decimal=`." if has_text else ""
        raise DataError(
            f"The data have no numeric column to analyse among {listing(frame.columns)}.{hint}"
        )
    return [name for name in numeric if name not in constant]


def _note_set_aside(names: Sequence[Hashable], reason: str) -> None:
    if names:
        warn(
            "set-aside",
            f"Not analysed, as {reason}: {named('column', names)}. Pick with `columns=` to change "
            "that.",
        )


def _label_column(
    frame: pd.DataFrame, identifiers: Sequence[Hashable], unused: Sequence[Hashable]
) -> Hashable:
    """Return the first column that can name every row: an identifier, else text, else dates."""
    kinds = {name: dtype.kind for name, dtype in frame.dtypes.items()}
    text = [name for name in unused if kinds[name] == "O"]
    dates = [name for name in unused if kinds[name] == "M"]
    for name in [*identifiers, *text, *dates]:
        if can_label(frame[name]) and frame[name].notna().all():
            return name
    return None
