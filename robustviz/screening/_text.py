"""How a screen prints."""

from .._core.errors import count, listing, named
from .._core.results import percent
from ._evidence import Evidence
from ._reasons import group_preface

_PRINTED_ROWS = 20  # So many lines fit a terminal.


def screen_lines(evidence: Evidence) -> list[str]:
    """Return a heading, and the lines to print under it."""
    result = evidence.screen
    table = evidence.table
    layout = evidence.layout
    unscored = int(result.scores.isna().sum())
    within = "" if evidence.levels is None else f", within {count(len(evidence.levels), 'group')}"
    return [
        f"Screen: {count(len(result.flagged), 'row')} of {table.n:,} to check, "
        f"at alpha = {percent(result.alpha)}{within}",
        *row_lines(evidence, _PRINTED_ROWS),
        f"screened: {listing(layout.names[layout.modelled])}",
        *layout.account,
        *([f"{count(unscored, 'row')} with no cell to judge"] if unscored else []),
        *([f"excluded: {listing(table.excluded)}"] if len(table.excluded) else []),
        *evidence.notes,
    ]


def row_lines(evidence: Evidence, most: int) -> list[str]:
    """Return a line for each of the oddest rows; the rows of a group apart share one."""
    lines: list[str] = []
    result = evidence.screen
    labels = result.labels
    apart = evidence.apart
    groups_told = set()
    untold = len(result.reasons)
    for row, reason in zip(evidence.blames, result.reasons["reason"], strict=True):
        if len(lines) == most:
            break
        if not apart[row]:
            lines.append(f"row {listing(labels[[row]])}: {reason}")
            untold -= 1
        elif apart[row] not in groups_told:
            groups_told.add(apart[row])
            members = apart == apart[row]
            flagged = labels[members & evidence.is_flagged]
            own = reason.removeprefix(group_preface(int(members.sum())))
            example = f"in {listing(labels[[row]])}, {own}"
            lines.append(f"{named('row', flagged)} are a group apart: {example}")
            untold -= len(flagged)
    return [*lines, f"and {untold:,} more"] if untold else lines
