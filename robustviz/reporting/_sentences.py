"""The findings in a few plain sentences, for the top of the page and for the terminal."""

from collections import Counter
from collections.abc import Hashable, Sequence

import numpy as np

from .._core.errors import count
from .._core.names import shorten
from ..columns._layout import in_words
from ..diagnosis._examination import NORMALITY_LEVEL
from ._summary import Part, Summary

SHAPES = {
    "consistent": "consistent with normal",
    "clusters": "in clusters",
    "skewed": "skewed",
    "heavy-tails": "heavy-tailed",
    "light-tails": "light-tailed",
    "not-normal": "not quite normal",
}
_MOST_SENTENCES = 4
_MOST_NAMED = 3


def headline(summary: Summary) -> str:
    """Say how many rows there are to check."""
    flagged = len(summary.screen.flagged)
    n = len(summary.screen.scores)
    return f"{count(flagged, 'row')} of {n:,} to check" if flagged else f"No odd row among {n:,}"


def findings(summary: Summary) -> list[str]:
    """Return two to four sentences: on the rows, then on the shape."""
    grouped = summary.selection.group is not None
    shape = _of_groups(summary.parts) if grouped else _of_shape(summary.parts[0])
    return [_of_rows(summary), *shape][:_MOST_SENTENCES]


def shape_of(part: Part) -> str:
    """Name a group's shape in a few words."""
    if part.diagnosis is None:
        return "too small or flat to test"
    return joined([SHAPES[kind] for kind in part.kinds]) or "near normal but for its odd rows"


def joined(words: Sequence[str]) -> str:
    """Return 'a, b and c'."""
    return " and ".join([", ".join(words[:-1]), words[-1]] if len(words) > 1 else words)


def _names(names: Sequence[Hashable], noun: str) -> str:
    words = [shorten(in_words(name), 40, names) for name in names[: _MOST_NAMED + 1]]
    if len(names) > _MOST_NAMED + 1:
        words[_MOST_NAMED:] = [count(len(names) - _MOST_NAMED, f"other {noun}")]
    return joined(words)


def _of_rows(summary: Summary) -> str:
    found = summary.screen
    group = summary.selection.group
    within = "" if group is None else f" within its {shorten(group, 40)}"
    if not summary.suspects:
        return f"No row stands out{within} in {count(len(found.columns), 'checked column')}."
    first = summary.suspects[0]
    flagged = len(found.flagged)
    column = _names([found.analysed.columns[first.column]], "column")
    cell = f"{column} is {first.value_text}"
    if first.expected_text:
        cell += f" where about {first.expected_text} was expected"
    label = found.labels[first.row]
    row = (
        f"“{shorten(label, 60)}”" if isinstance(label, str) else f"{summary.noun} {shorten(label)}"
    )
    if flagged == 1:
        return f"One row stands out{within}: in {row}, {cell}."
    within = "" if group is None else f", each{within}"
    some = "all" if len(found.apart) >= flagged else f"{len(found.apart):,} of them"
    where = "one group apart" if found.apart.nunique() == 1 else "small groups apart"
    together = f", {some} in {where}" if len(found.apart) else ""
    return f"{flagged:,} rows stand out{within}{together}; in the oddest, {row}, {cell}."


def _of_shape(part: Part) -> list[str]:
    found = part.diagnosis
    if found is None or found.findings is None:
        return ["The complete rows are too few, or too flat, for their shape to be tested."]
    if found.columns.isin(found.discrete_columns).all():
        return ["The columns take only a few values each, so the data cannot be normal."]
    subject = "The other rows" if found.pattern == "outliers" else "The data"
    if part.kinds:
        return [_of_kind(kind, part, "They" if i else subject) for i, kind in enumerate(part.kinds)]
    test = found.evidence["pvalue"].get("without far rows", 1.0)
    if test <= NORMALITY_LEVEL:
        return ["The other rows are not quite normal, but show no clusters, skew or heavy tails."]
    return [_of_kind("consistent", part, subject)]


def _of_kind(kind: str, part: Part, subject: str) -> str:
    assert part.diagnosis is not None
    if kind == "consistent":
        few = ", though so few could hide one" if len(part.diagnosis.labels) < 50 else ""
        return f"{subject} show no clear departure from a normal distribution{few}."
    if kind == "clusters":
        number = int(np.max(np.asarray(part.diagnosis.clusters)))
        follows = ""
        if part.follows is not None:
            follows = f", which follow {shorten(part.follows, 40)}: try that as the group"
        return f"{subject} form at least {number} clusters{follows}."
    if kind == "skewed" and part.transforms:
        how = "taking logs of" if set(part.transforms.values()) == {"log"} else "transforming"
        cured = part.diagnosis.evidence["pvalue"]["skewness left"] > 0.01
        effect = "removes" if cured else "lessens"
        return (
            f"{subject} are skewed; {how} {_names(list(part.transforms), 'column')} {effect} that."
        )
    return {
        "skewed": f"{subject} are skewed, and no transform that was tried removes much of that.",
        "not-normal": f"{subject} are not quite normal, but show no clear clusters, skew or tails.",
        "heavy-tails": f"{subject} have heavy tails: far values are commoner than in normal data.",
        "light-tails": f"{subject} have light tails, as bounded values do.",
    }[kind]


def _of_groups(parts: Sequence[Part]) -> list[str]:
    shapes = Counter(SHAPES[part.kinds[0]] if part.kinds else shape_of(part) for part in parts)
    said = [f"{n} {'is' if n == 1 else 'are'} {shape}" for shape, n in shapes.most_common()]
    if len(shapes) == 1 and len(parts) > 1:
        sentences = [f"Each of the {len(parts)} groups is {next(iter(shapes))}."]
    else:
        sentences = [f"Of {count(len(parts), 'group')}, {joined(said)}."]
    most = max(parts, key=lambda part: part.flagged)
    total = sum(part.flagged for part in parts)
    if len(parts) > 1 and most.flagged >= max(3, total / 2):
        sentences.insert(0, f"Group {shorten(most.name, 40)} has {most.flagged:,} of those rows.")
    return sentences
