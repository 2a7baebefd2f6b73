"""The opening sentences, for the top of the page and for the terminal.

The diagnosis words its own findings. This adds the oddest row, and the comparison of groups.
"""

import ast
import re
import shlex
from collections import Counter
from collections.abc import Iterable, Sequence

from .._core.errors import count
from .._core.names import shorten
from ..columns._findings import Finding, in_words
from ..diagnosis._diagnosis import brief_sentences
from ..diagnosis._findings import SHAPE_NAMES
from ..diagnosis._sentence import joined
from ..screening._explain.blame import UNTYPICAL
from ..screening._explain.printing import things_to_check
from ._content import GroupShape, ReportContent

_MOST_SENTENCES = 4
_MOST_SENTENCE_LETTERS = 300  # Only very long column names reach this.
_MOST_FINDING_LETTERS = 500
# This is how the screen ends its note on a table that looks like a panel.
_PANEL_CALL = re.compile(r"rv\.screen\(data, subject=(.+), time=(.+)\)$", re.MULTILINE)


def headline(content: ReportContent) -> str:
    """Say how much there is to check."""
    if content.suspects or content.evidence.column_findings:
        return things_to_check(content.evidence)
    return f"No odd row among {len(content.screen.scores):,}"


def opening_sentences(content: ReportContent) -> list[str]:
    """Return up to four sentences: on the rows, then on the shape."""
    has_work = bool(content.suspects or content.evidence.column_findings)
    if content.selection.group is None:
        on_shape = _on_shape(content.shapes[0], has_work)
    elif content.compares_groups:
        on_shape = _on_groups(content.shapes, has_work)
    else:
        on_shape = [_on_many_groups(content)]
    return [_on_rows(content), *on_shape][:_MOST_SENTENCES]


def panel_note(content: ReportContent) -> str:
    """Return the screen's note that the table looks like a panel, if it made one."""
    return next((note for note in content.evidence.notes if _PANEL_CALL.search(note)), "")


def panel_sentence(content: ReportContent) -> str:
    """Say how the rows were judged by subject and time, or name the call and flags to do so."""
    if content.evidence.panel is not None:
        sentence = content.evidence.panel.description()
    elif call := _PANEL_CALL.search(note := panel_note(content)):
        as_report = note.replace("rv.screen(", "rv.report(", 1)
        sentence = f"{as_report}, or on the command line {with_panel_flags(call[0])}"
    else:
        return ""
    return f"{sentence[0].upper()}{sentence[1:]}."


def with_panel_flags(text: str) -> str:
    """Write the call that the screen suggests for a panel as the command line's flags."""

    def flag_value(written: str) -> str:
        is_text = written[0] in "'\""
        return shlex.quote(ast.literal_eval(written) if is_text else written)

    return _PANEL_CALL.sub(
        lambda call: f"--subject {flag_value(call[1])} --time {flag_value(call[2])}", text
    )


def as_sentences(findings: Iterable[Finding]) -> list[str]:
    """Close each finding with a full stop. One that starts with a column's name keeps its case."""
    return [f"{shorten(finding.text, _MOST_FINDING_LETTERS)}." for finding in findings]


def shape_name(shape: GroupShape) -> str:
    """Name a group's shape in a few words."""
    if shape.diagnosis is None:
        return "too small or flat to test"
    return joined([SHAPE_NAMES[kind] for kind in shape.kinds]) or "near normal but for its odd rows"


def _on_rows(content: ReportContent) -> str:
    screen = content.screen
    group = content.selection.group
    within = "" if group is None else f" within its {shorten(group, 40)}"
    if not content.suspects:
        return f"No row stands out{within} in {count(len(screen.columns), 'checked column')}."
    oddest = _oddest_cell(content)
    flagged = len(screen.flagged)
    if flagged == 1:
        return f"One row stands out{within}: in {oddest}."
    rows = f"{flagged:,} rows stand out"
    if group is not None:
        rows += f", each{within}"
    is_oddest = content.suspects[0].row == next(iter(content.evidence.blames))
    which = "the oddest" if is_oddest else "the oddest lone one"
    return f"{rows}; in {which}, {oddest}."


def _oddest_cell(content: ReportContent) -> str:
    """Write such as 'row 11, height is 57 where about 170 was expected'."""
    suspect = content.suspects[0]
    label = content.screen.labels[suspect.row]
    if isinstance(label, str):
        row = f"“{shorten(label, 60)}”"
    else:
        row = f"{content.row_noun} {shorten(label)}"
    if name := content.evidence.row_names.name(suspect.row):
        row += f" ({name})"
    column = shorten(in_words(content.screen.analysed.columns[suspect.column]), 40)
    cell = f"{row}, {column} is {suspect.value_text}"
    if not suspect.expected_text:
        return cell
    if content.evidence.blames[suspect.row][0].cause == UNTYPICAL:
        return f"{cell} where a typical row has about {suspect.expected_text}"
    return f"{cell} where about {suspect.expected_text} was expected"


def _on_shape(shape: GroupShape, has_work: bool) -> list[str]:
    """Word the shape. Where there is something to check, skewness and tails wait for their part."""
    if shape.diagnosis is None:
        return ["The complete rows are too few, or too flat, for their shape to be tested."]
    sentences = brief_sentences(shape.diagnosis)
    if has_work and "skewed" in sentences:
        sentences = {kind: text for kind, text in sentences.items() if kind == "clusters"}
    if shape.cluster_factor is not None:
        clusters = sentences["clusters"].removesuffix(".")
        factor = shorten(shape.cluster_factor, 40)
        sentences["clusters"] = f"{clusters}, which follow {factor}: try that as the group."
    return [shorten(sentence, _MOST_SENTENCE_LETTERS) for sentence in sentences.values()]


def _on_groups(shapes: Sequence[GroupShape], has_work: bool) -> list[str]:
    """Count the groups by leading shape, unless that would put skewness before things to check."""
    names = [SHAPE_NAMES[shape.kinds[0]] if shape.kinds else shape_name(shape) for shape in shapes]
    if has_work and SHAPE_NAMES["skewed"] in names:
        return []
    if len(set(names)) == 1 and len(shapes) > 1:
        return [f"Each of the {len(shapes)} groups is {names[0]}."]
    tallies = [
        f"{n} {'is' if n == 1 else 'are'} {name}" for name, n in Counter(names).most_common()
    ]
    return [f"Of {count(len(shapes), 'group')}, {joined(tallies)}."]


def _on_many_groups(content: ReportContent) -> str:
    groups = content.evidence.groups
    with_flags = len(set(groups[content.evidence.is_flagged].tolist()) - {-1})
    verb = "has" if with_flags <= 1 else "have"
    return f"Of {groups.max() + 1:,} groups, {with_flags or 'none'} {verb} a flagged row."
