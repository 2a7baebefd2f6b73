"""Which columns of a file are variables, which names its rows, and its groups."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import pandas as pd

from .._core.arguments import without_none
from .._core.errors import DataError, count, listing, named, warn
from .._core.frames import find_column, find_columns, is_name
from .._core.identifiers import can_label, is_identifier
from .._core.roles import gather, levels_of
from .._core.types import Columns, Data, Variable

MOST_GROUPS = 24
_MOST_TRIED = 200  # the first columns of a wide table, among which a row's name is sought


class Selection(NamedTuple):
    """A frame, its variables, the column that names its rows, and the one that groups them."""

    frame: pd.DataFrame
    columns: list[Hashable] | None  # None leaves each column's role to be found
    labels: Hashable
    group: Hashable

    @property
    def options(self) -> dict[str, Any]:
        """The keywords that pick these columns and labels in any analysis."""
        return without_none(columns=self.columns, labels=self.labels)

    def require_few_groups(self) -> None:
        """Refuse more groups than can be shown side by side."""
        levels = 1 if self.group is None else self.frame[self.group].nunique()
        if not 0 < levels <= MOST_GROUPS:
            raise DataError(
                f"Column {listing([self.group])} has {levels:,} distinct values, and `group=` "
                f"takes from 1 to {MOST_GROUPS}."
            )

    def parts(self) -> list[tuple[Hashable, pd.DataFrame]]:
        """Return each group's name and rows; without groups, None and all the rows."""
        if self.group is None:
            return [(None, self.frame)]
        self.require_few_groups()
        codes, levels = levels_of(self.frame[self.group])
        if (codes < 0).any():
            warn(
                "dropped",
                f"Left out {count(int((codes < 0).sum()), 'row')} with no value of "
                f"{listing([self.group])}.",
            )
        return [(level, self.frame[codes == code]) for code, level in enumerate(levels.tolist())]


def select(
    data: Data, columns: Columns, labels: Variable, group: Variable, *, whole: bool
) -> Selection:
    """Name the rows by an identifier. Unless the analysis takes a `whole` table, pick variables."""
    shared = labels is not None and is_name(labels) and is_name(group) and labels == group
    roles = gather(data, labels=None if shared else labels, group=group)
    frame = roles.frame
    by = None if group is None else roles.exactly("group", 1)[0]
    name = by if shared else None if labels is None else roles.exactly("labels", 1)[0]
    others = [column for column in frame.columns if column not in (name, by)]
    for column in frame.columns[frame.columns.duplicated()]:
        find_column(frame, column, "data")  # refuses it
    if columns is not None:
        picked = frame.columns[find_columns(frame, columns, "columns")].tolist()
        identifiers = [c for c in others if c not in picked and is_identifier(frame[c])]
    elif whole:
        picked = []
        identifiers = [c for c in others[:_MOST_TRIED] if is_identifier(frame[c])]
    else:
        identifiers = [c for c in others if is_identifier(frame[c])]
        picked = [c for c in others if c not in identifiers and not roles.is_factor(c)]
        constant = [c for c in picked if frame[c].nunique() < 2 < len(frame)]
        text = [c for c in others if c not in identifiers and c not in picked]
        for left, why in (
            (identifiers, "an identifier or row number"),
            (constant, "constant or empty"),
        ):
            if left:
                warn(
                    "set-aside",
                    f"Not analysed, as {why}: {named('column', left)}. Pick with "
                    f"`columns=` to change that.",
                )
        picked = [c for c in picked if c not in constant]
        if not picked:
            raise DataError(
                f"The data have no numeric column to analyse among {listing(frame.columns)}."
                + (" If they hold numbers, check `sep=` and `decimal=`." if len(text) > 0 else "")
            )
    if name is None and isinstance(frame.index, pd.RangeIndex):
        kinds = {c: dtype.kind for c, dtype in frame.dtypes.items()}
        words = [c for kind in "OM" for c in others if kinds[c] == kind and c not in picked]
        name = next(
            (c for c in [*identifiers, *words] if can_label(frame[c]) and frame[c].notna().all()),
            None,
        )
    return Selection(frame, list(picked) or None, name, by)
