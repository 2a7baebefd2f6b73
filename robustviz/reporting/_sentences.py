"""The opening sentences, for the top of the page and for the terminal.

The diagnosis words its own findings. This adds the oddest row, and the comparison of groups.
"""

from collections import Counter
from collections.abc import Sequence

from .._core.errors import count
from .._core.names import shorten
from ..columns._layout import in_words
from ..diagnosis._diagnosis import brief_sentences
from ..diagnosis._findings import SHAPE_NAMES
from ..diagnosis._sentence import joined
from ._content import GroupShape, ReportContent

_MOST_SENTENCES = 4
_MOST_SENTENCE_LETTERS = 300  # Only very long column names reach this.
_LEAST_FLAGS_TO_NAME_GROUP = 3


def headline(content: ReportContent) -> str:
    """Say how many rows there are to check."""
    flagged = len(content.screen.flagged)
    n = len(content.screen.scores)
    return f"{count(flagged, 'row')} of {n:,} to check" if flagged else f"No odd row among {n:,}"


def opening_sentences(content: ReportContent) -> list[str]:
    """Return two to four sentences: on the rows, then on the shape."""
    if content.selection.group is None:
        on_shape = _on_shape(content.shapes[0])
    else:
        on_shape = _on_groups(content.shapes)
    return [_on_rows(content), *on_shape][:_MOST_SENTENCES]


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
    if len(screen.apart):
        how_many = "all" if len(screen.apart) >= flagged else f"{len(screen.apart):,} of them"
        where = "one group apart" if screen.apart.nunique() == 1 else "small groups apart"
        rows += f", {how_many} in {where}"
    return f"{rows}; in the oddest, {oddest}."


def _oddest_cell(content: ReportContent) -> str:
    """Write such as 'row 11, height is 57 where about 170 was expected'."""
    suspect = content.suspects[0]
    label = content.screen.labels[suspect.row]
    if isinstance(label, str):
        row = f"“{shorten(label, 60)}”"
    else:
        row = f"{content.row_noun} {shorten(label)}"
    column = shorten(in_words(content.screen.analysed.columns[suspect.column]), 40)
    expected = f" where about {suspect.expected_text} was expected" if suspect.expected_text else ""
    return f"{row}, {column} is {suspect.value_text}{expected}"


def _on_shape(shape: GroupShape) -> list[str]:
    if shape.diagnosis is None:
        return ["The complete rows are too few, or too flat, for their shape to be tested."]
    sentences = brief_sentences(shape.diagnosis)
    if shape.cluster_factor is not None:
        clusters = sentences["clusters"].removesuffix(".")
        factor = shorten(shape.cluster_factor, 40)
        sentences["clusters"] = f"{clusters}, which follow {factor}: try that as the group."
    return [shorten(sentence, _MOST_SENTENCE_LETTERS) for sentence in sentences.values()]


def _on_groups(shapes: Sequence[GroupShape]) -> list[str]:
    """Name any group that has half of the flagged rows, and count the groups by leading shape."""
    sentences = []
    worst = max(shapes, key=lambda shape: shape.flagged)
    total = sum(shape.flagged for shape in shapes)
    if len(shapes) > 1 and worst.flagged >= max(_LEAST_FLAGS_TO_NAME_GROUP, total / 2):
        sentences.append(f"Group {shorten(worst.name, 40)} has {worst.flagged:,} of those rows.")
    names = [SHAPE_NAMES[shape.kinds[0]] if shape.kinds else shape_name(shape) for shape in shapes]
    if len(set(names)) == 1 and len(shapes) > 1:
        return [*sentences, f"Each of the {len(shapes)} groups is {names[0]}."]
    tallies = [
        f"{n} {'is' if n == 1 else 'are'} {name}" for name, n in Counter(names).most_common()
    ]
    return [*sentences, f"Of {count(len(shapes), 'group')}, {joined(tallies)}."]
