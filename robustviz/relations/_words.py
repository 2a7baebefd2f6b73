"""How the columns relate, in plain words."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._core.errors import count
from .._core.names import shorten
from .._core.results import short_number, short_numbers
from .._core.subjects import LEAST_SUBJECTS
from ..columns._findings import in_words
from ..diagnosis._sentence import joined
from ._joint import MOST_JOINT_ROWS
from ._relations import Relations
from ._trends import MOST_SMOOTHED_ROWS, Curve, Rows, Trend
from ._variables import Variable

_GROUPS_DIFFER = 0.1  # The correlation within groups is given where it differs by this much.
_RANKS_DIFFER = 0.2  # The rank correlation is given too where it differs by this much.
_WIDE_TURN = 0.1  # Two legs so far apart, as a share of their length, each get their own place.
_LEAST_LEVEL_ROWS = 5
_MOST_NAMED = 4

_DIRECTIONS = {1: "rises", -1: "falls"}
_BENDS = {
    "unclear": "",
    "straight": ", close to a straight line",
    "uneven": " on the whole, but not steadily",
    "curved": " along a curve",
    "steepens": " along a curve that steepens",
    "slackens": " along a curve that grows less steep",
    "levels off": " along a curve that levels off",
}


def name_of(variable: Variable) -> str:
    """Return a column's name, short enough for a sentence."""
    return shorten(variable.words, 50)


def values_in_words(variable: Variable, values: Sequence[Any]) -> list[str]:
    """Write levels, or values on a variable's scale, as they would be recorded."""
    if variable.scale == "levels":
        return [shorten(level, 30) for level in values]
    if variable.scale == "date":
        return [str(np.datetime64(int(day // 1), "D")) for day in values]
    numbers = [float(10**value if variable.scale == "log" else value) for value in values]
    written = [short_number(number) for number in numbers]
    return written if len(set(written)) == len(written) else short_numbers(numbers)


def trend_sentences(trend: Trend, rows: Rows) -> str:
    """Say what course the smooth takes, and what the correlation is and hides."""
    if trend.x.scale == "levels":
        return _on_levels(trend)
    is_only_distorted = trend.is_distorted and not trend.has_direction and trend.y.scale != "share"
    sentences = [] if is_only_distorted else [_on_course(trend, rows)]
    if trend.y.scale != "share":
        sentences += _on_correlation(trend)
    if zeros := int(np.sum(trend.is_recorded & ~trend.is_complete)):
        sentences.append(f"This leaves out {count(zeros, 'row')} with a zero on a log scale.")
    return " ".join(sentences)


def common_trend_sentence(relations: Relations) -> str:
    """Name the columns that follow time, if most do."""
    common = relations.common_trend
    if common is None:
        return ""
    names = _some_of([shorten(in_words(name), 50) for name in common.followers])
    time = "the order of the rows" if common.time is None else shorten(in_words(common.time), 50)
    doubt = ", which may be time" if common.time is None else ""
    return (
        f"The columns {names} follow {time}{doubt}. That common trend alone would make any two of "
        "them look related."
    )


def remarks(relations: Relations) -> list[str]:
    """Say what was left out, and how far the bands can be trusted."""
    rows = relations.rows
    sentences = []
    if relations.copies:
        named = [
            f"{name_of(copy)} (as {name_of(original)}{', in reverse' if is_reversed else ''})"
            for copy, original, is_reversed in relations.copies
        ]
        sentences.append(
            f"Left out for ranking the rows almost as another does: {_some_of(named)}."
        )
    if relations.formulas:
        untold = len(relations.formulas) - 2
        more = f", and {untold:,} more" if untold > 0 else ""
        shortest = sorted(relations.formulas, key=len)[:2]
        listed = "; ".join(shorten(formula, 120) for formula in shortest)
        sentences.append(f"Columns that a formula gives are left out: {listed}{more}.")
    if relations.weaker_predictors:
        sentences.append(f"Not drawn: {count(relations.weaker_predictors, 'weaker predictor')}.")
    curved = [trend for trend in relations.trends if trend.curves]
    if not curved:
        return sentences
    joint = relations.joint
    if len(rows.levels) > 1 and not rows.parts_groups:
        sentences.append("The groups are too many for a curve each, so they are pooled.")
    if max(trend.is_complete.sum() for trend in curved) > MOST_SMOOTHED_ROWS:
        sentences.append(f"Each smooth uses up to {MOST_SMOOTHED_ROWS:,} random rows.")
    if joint is not None and joint.is_complete.sum() > MOST_JOINT_ROWS:
        sentences.append(f"Two predictors are fitted together on {MOST_JOINT_ROWS:,} random rows.")
    if rows.subjects is not None and any(trend.has_bands for trend in curved):
        subject = shorten(relations.subject, 40)
        sentences.append(f"Bands and tests allow for the rows that share a value of {subject}.")
    if not all(fit.has_bands for fit in [*curved, joint] if fit is not None):
        sentences.append(f"A curve from fewer than {LEAST_SUBJECTS} subjects has no band.")
    doubts = [doubt.replace("`subject=`", "subject= or --subject") for doubt in relations.doubts]
    return sentences + [shorten(doubt.replace("`", ""), 600) for doubt in doubts[:1]]


def _some_of(names: list[str]) -> str:
    if len(names) <= _MOST_NAMED:
        return joined(names)
    return joined([*names[: _MOST_NAMED - 1], f"{len(names) - _MOST_NAMED + 1:,} more"])


def name_on_scale(variable: Variable) -> str:
    """Return such as 'log weight'."""
    prefix = {"log": "log ", "share": "the "}.get(variable.scale, "")
    return prefix + name_of(variable)


def _on_course(trend: Trend, rows: Rows) -> str:
    """Write such as 'As Wind grows, Ozone falls along a curve that levels off'."""
    groups_by_course: dict[str, list[str]] = {}
    for curve in trend.curves:
        name = "" if curve.group is None else _group_name(rows.levels[curve.group])
        course = _course(curve, trend.x, is_alone=len(trend.curves) == 1)
        groups_by_course.setdefault(course, []).append(name)
    courses = []
    for course, names in groups_by_course.items():
        if names == [""]:
            courses.append(course)
        else:
            where = "each group" if len(names) == len(rows.levels) else joined(names)
            courses.append(f"{course} in {where}")
    opening = "Over time" if trend.x.scale == "date" else f"As {name_on_scale(trend.x)} grows"
    x_range = trend.curves[0].x_range
    if x_range is not None and len(trend.curves) == 1 and trend.x.scale == "plain":
        low, high = (_roughly(trend.x, end, x_range[1] - x_range[0]) for end in x_range)
        opening += f" from about {low} to {high}, where most rows lie"
    return f"{opening}, {name_on_scale(trend.y)} {'; it '.join(courses)}."


def _group_name(level: Any) -> str:
    """Name a group. A number or a letter alone would not read as one."""
    name = shorten(level, 30)
    return name if isinstance(level, str) and len(name) > 2 else f"group {name}"


def _course(curve: Curve, x: Variable, is_alone: bool) -> str:
    """Word a curve's course. Of one group among several, only a plain bend or turn is told."""
    legs, is_whole, bend = curve.course
    signs = [leg.sign for leg in legs]
    if curve.tendency and curve.tendency not in signs:
        # The band is too wide to show where, or the change comes across a gap in x.
        return f"tends to be {'higher' if curve.tendency > 0 else 'lower'}"
    if not legs:
        return "shows no clear trend"
    first = _DIRECTIONS[signs[0]]
    if len(legs) > 2:
        overall = {1: ", and tends to be higher", -1: ", and tends to be lower", 0: ""}
        return f"goes up and down{overall[curve.tendency]}"
    length = legs[-1].end - legs[0].start
    if len(legs) == 2:
        second = _DIRECTIONS[signs[1]]
        if not is_alone:
            return f"{first} and then {second}"
        turn = f"{first} until {name_of(x)} is about {_roughly(x, legs[0].end, length)}"
        if legs[1].start - legs[0].end > _WIDE_TURN * length:
            return f"{turn}, and {second} from about {_roughly(x, legs[1].start, length)} on"
        return f"{turn}, and then {second}"
    if not is_whole:
        start, end = (_roughly(x, value, length) for value in legs[0][:2])
        return f"{first} while {name_of(x)} is between about {start} and {end}"
    return first + (_BENDS[bend] if is_alone or bend != "straight" else "")


def _roughly(x: Variable, value: float, length: float) -> str:
    """Write a place in a range of x, to between a hundredth and a tenth of the range's length."""
    if x.scale == "date":
        return values_in_words(x, [value])[0]
    if x.scale == "log":
        value = 10**value
        length = value * min(length, 1)
    decimals = 1 - int(np.floor(np.log10(length)))
    if not np.nansum(x.recorded % 1):  # Counts and years have no fractions.
        decimals = min(decimals, 0)
    return f"{round(value, decimals):z.12g}".replace("-", "−")


def _on_correlation(trend: Trend) -> list[str]:
    overall = _coefficient(trend.correlation)
    unflagged = _coefficient(trend.unflagged_correlation)
    scales = " on these scales" if "log" in (trend.x.scale, trend.y.scale) else ""
    if trend.is_distorted:
        rows = "One flagged row distorts"
        them = "it"
        if trend.flagged > 1:
            rows = f"{trend.flagged:,} flagged rows distort"
            them = "them"
        sentences = [f"{rows} the correlation{scales}: {overall} with {them}, {unflagged} without."]
    elif abs(trend.correlation - trend.rank_correlation) >= _RANKS_DIFFER:
        of_ranks = _coefficient(trend.rank_correlation)
        sentences = [f"The correlation{scales} is {overall}, and that of the ranks {of_ranks}."]
    else:
        sentences = [f"The correlation{scales} is {overall}."]
    if abs(trend.within_correlation - trend.unflagged_correlation) >= _GROUPS_DIFFER:
        sentences.append(f"Within the groups it is {_coefficient(trend.within_correlation)}.")
    return sentences


def _coefficient(correlation: float) -> str:
    digits = 3 if abs(correlation) >= 0.995 else 2
    return f"{correlation:z.{digits}f}".replace("-", "−")


def _on_levels(trend: Trend) -> str:
    """Give the range of the medians or shares, without tiny levels that are extreme by chance."""
    sizes = np.bincount(trend.x.values[trend.is_recorded].astype(int))
    large = [code for code in trend.quartiles if sizes[code] >= _LEAST_LEVEL_ROWS]
    compared = large if len(large) >= 2 else list(trend.quartiles)
    centers = {code: trend.quartiles[code][1] for code in compared}
    opening = "The"
    if len(compared) < len(trend.quartiles):
        opening = f"Among levels with {_LEAST_LEVEL_ROWS} rows or more, the"
    ends = []
    for code in (min(centers, key=centers.__getitem__), max(centers, key=centers.__getitem__)):
        value = centers[code]
        written = f"{value:.0%}" if trend.y.scale == "share" else short_number(value)
        ends.append((written, shorten(trend.x.levels[code], 30)))
    (lowest, low_level), (highest, high_level) = ends
    y = name_of(trend.y) if trend.y.scale == "share" else f"median of {name_of(trend.y)}"
    if lowest == highest:
        return f"{opening} {y} is {lowest} at every level of {name_of(trend.x)}."
    return (
        f"{opening} {y} runs from {lowest}, where {name_of(trend.x)} is {low_level}, "
        f"to {highest}, where it is {high_level}."
    )
