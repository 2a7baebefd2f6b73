"""What the `report` command prints: the top of its page, in a few lines."""

import textwrap

from ..io._parts import Located
from ..relations._joint_words import response_sentences
from ..screening._explain.printing import column_lines, kinds_of_flag
from ..screening._explain.reasons import RARE, without_preface
from ._content import ReportContent
from ._rows import rows_to_check
from ._sentences import opening_sentences, panel_note, with_panel_flags

# The page has the rest.
_PRINTED_FINDINGS = 10
_PRINTED_ROWS = 5
_PRINTED_SHARED = 3


def terminal_lines(content: ReportContent, located: Located | None) -> list[str]:
    """Return the findings, any note on a panel, and what is said of a response."""
    lines = _finding_lines(content, located)
    if note := panel_note(content):
        lines.append(f"{note[0].upper()}{with_panel_flags(note)[1:]}")
    return lines + [textwrap.fill(text, 100) for text in response_sentences(content.relations)]


def _finding_lines(content: ReportContent, located: Located | None) -> list[str]:
    """Return the columns' findings, the opening, the lone oddities, and the shared findings."""
    evidence = content.evidence
    lines = column_lines(evidence, _PRINTED_FINDINGS)
    lines.append(textwrap.fill(" ".join(opening_sentences(content)), 100))
    rows = rows_to_check(content, located)
    # Each row's name is written in full, as the terminal has no column for its group.
    places = {suspect.row: place for place, suspect in enumerate(content.suspects)}

    def line(row: int) -> str:
        listed = rows.iloc[places[row]]
        details = [evidence.row_names.name(row)]
        if located is not None:
            details.append(f"{located.where} {listed[located.where]}")
        who = "; ".join(filter(None, details))
        label = f"{listed['row']} ({who})" if who else listed["row"]
        kind = f" [{RARE}]" if row in evidence.rare_rows else ""
        return f"{content.row_noun} {label}: {listed['reason']}{kind}"

    lone = evidence.lone_rows[:_PRINTED_ROWS]
    lines += [f"  {line(row)}" for row in lone]
    untold = len(evidence.blames) - len(lone)
    for flags in evidence.shared[:_PRINTED_SHARED]:
        examples = [f"    {without_preface(line(row))}" for row in flags.examples if row in places]
        lines += [f"  {flags.finding.text}{':' if examples else ''}", *examples]
        untold -= len(flags.rows)
    if untold:
        lines.append(f"  and {untold:,} more")
    return [*lines, f"  {kinds_of_flag(evidence)}"] if evidence.rare_rows else lines
