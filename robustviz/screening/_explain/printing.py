"""How a screen prints: the columns' findings, then lone oddities, then flags that go together."""

from collections.abc import Sequence

from ..._core.errors import count, listing
from ..._core.results import percent
from .evidence import Evidence
from .reasons import RARE, without_preface

# So many fit a terminal.
_PRINTED_ROWS = 20
_PRINTED_FINDINGS = 20
_NAMED_FELLOWS = 4


def screen_lines(evidence: Evidence) -> list[str]:
    """Return a heading, and the lines to print under it."""
    result = evidence.screen
    table = evidence.table
    layout = evidence.layout
    unscored = int(result.scores.isna().sum())
    within = "" if evidence.levels is None else f", within {count(len(evidence.levels), 'group')}"
    return [
        f"Screen: {things_to_check(evidence)}, at alpha = {percent(result.alpha)}{within}",
        *column_lines(evidence, _PRINTED_FINDINGS),
        *row_lines(evidence, _PRINTED_ROWS),
        f"screened: {listing(layout.names[layout.modelled])}",
        *layout.account,
        *([f"{count(unscored, 'row')} with no cell to judge"] if unscored else []),
        *([f"excluded: {listing(table.excluded)}"] if len(table.excluded) else []),
        *evidence.notes,
    ]


def things_to_check(evidence: Evidence) -> str:
    """Write such as '2 findings and 26 rows of 1,173 to check'."""
    rows = f"{count(len(evidence.blames), 'row')} of {evidence.table.n:,} to check"
    findings = len(evidence.column_findings)
    return f"{count(findings, 'finding')} and {rows}" if findings else rows


def column_lines(evidence: Evidence, most: int) -> list[str]:
    """Return a line for each finding about a column."""
    texts = [finding.text for finding in evidence.column_findings]
    if len(texts) <= most:
        return texts
    return [*texts[:most], f"and {len(texts) - most:,} more in the screen's `findings`"]


def row_lines(evidence: Evidence, most: int) -> list[str]:
    """Return lines for up to `most` lone oddities and shared findings, in that order."""
    if not evidence.blames:
        return []
    rare = evidence.rare_rows
    names = evidence.row_names
    shared = evidence.shared[: max(1, most // 2)]
    lone = evidence.lone_rows[: max(most - 2 * len(shared), most // 2)]

    def line(row: int) -> str:
        kind = f" [{RARE}]" if row in rare else ""
        return f"row {names.in_full(row)}: {evidence.reasons[row]}{kind}"

    lines = [line(row) for row in lone]
    if untold := len(evidence.lone_rows) - len(lone):
        lines.append(f"and {untold:,} more")
    for flags in shared:
        lines.append(f"{flags.finding.text}:")
        lines += [f"  {without_preface(line(row))}" for row in flags.examples]
        fellows = flags.rows[len(flags.examples) :]
        if fellows:
            shown = fellows if len(fellows) == _NAMED_FELLOWS + 1 else fellows[:_NAMED_FELLOWS]
            named = [names.in_full(row, flags.finding.column) for row in shown]
            rows = _rows_and_more(named, len(fellows))
            if flags.examples:
                lines.append(f"  also {rows}")
            else:
                lines[-1] += f" {rows}"
        if on_their_own := flags.finding.count - len(flags.rows):
            lines[-1] += f"; {on_their_own:,} more among the lone rows"
    if untold := sum(len(flags.rows) for flags in evidence.shared[len(shared) :]):
        lines.append(f"and {count(untold, 'row')} in further findings")
    return [*lines, kinds_of_flag(evidence)] if rare else lines


def kinds_of_flag(evidence: Evidence) -> str:
    """Say how many flags are an odd cell, and how many a rare row. Some must be rare."""
    rare = len(evidence.rare_rows)
    cells = len(evidence.blames) - rare
    meaning = "far from the bulk even without the cells named, so it may well be real"
    if not cells:
        return f"{'it is' if rare == 1 else 'each is'} a rare row: {meaning}"
    return (
        f"{cells:,} {'is' if cells == 1 else 'are'} an odd cell in an ordinary row, and "
        f"{rare:,} a rare row: {meaning}"
    )


def _rows_and_more(named: Sequence[str], total: int) -> str:
    more = f" and {total - len(named):,} more" if total > len(named) else ""
    return f"{'row' if total == 1 else 'rows'} {', '.join(named)}{more}"
