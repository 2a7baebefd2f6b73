"""How the columns relate, in plain words."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._core.errors import count
from .._core.names import shorten
from .._core.pvalues import resampled_p
from .._core.results import short_number, short_numbers
from .._core.subjects import LEAST_SUBJECTS
from .._core.types import Array
from ..columns._layout import in_words
from ..diagnosis._sentence import joined
from ..inference._interaction import InteractionTest
from ._course import Leg
from ._joint import MOST_JOINT_ROWS, JointEffect
from ._relations import Relations
from ._trends import MOST_SMOOTHED_ROWS, Curve, Rows, Trend
from ._variables import Variable

_GROUPS_DIFFER = 0.1  # The correlation within groups is given where it differs by this much.
_RANKS_DIFFER = 0.2  # The rank correlation is given too where it differs by this much.
_INTERACTION_ALPHA = 0.05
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


def response_sentences(relations: Relations) -> list[str]:
    """Name the predictors that matter most and their moderation, or say why there is none."""
    if "response" in relations.problems:
        return [f"The response could not be used. {relations.problems['response']}"]
    joint = relations.joint
    if joint is None:
        return []
    if joint.given.scale == "levels":
        return [_on_moderation(joint)]
    y = f"the {name_of(joint.y)}" if joint.y.scale == "share" else name_of(joint.y)
    both = f"{name_of(joint.x)} and {name_of(joint.given)}"
    return [
        f"Of the numeric predictors, {both} together say most about {y}.",
        _on_moderation(joint),
    ]


def remarks(relations: Relations) -> list[str]:
    """Say what was left out, and how far the bands can be trusted."""
    rows = relations.rows
    sentences = []
    if relations.copies:
        named = [f"{name_of(copy)} (as {name_of(kept)})" for copy, kept in relations.copies]
        sentences.append(
            f"Left out for ranking the rows almost as another does: {_some_of(named)}."
        )
    if relations.formulas:
        untold = len(relations.formulas) - 2
        more = f", and {untold:,} more" if untold > 0 else ""
        listed = "; ".join(shorten(formula, 120) for formula in relations.formulas[:2])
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


def _on_its_scale(variable: Variable) -> str:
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
    opening = "Over time" if trend.x.scale == "date" else f"As {_on_its_scale(trend.x)} grows"
    return f"{opening}, {_on_its_scale(trend.y)} {'; it '.join(courses)}."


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
    if len(legs) == 2:
        turn = f" until {name_of(x)} is about {_roughly(x, legs[0].end, legs)}," if is_alone else ""
        return f"{first}{turn} and then {_DIRECTIONS[signs[1]]}"
    if not is_whole:
        start, end = (_roughly(x, value, legs) for value in legs[0][:2])
        return f"{first} while {name_of(x)} is between about {start} and {end}"
    return first + (_BENDS[bend] if is_alone or bend != "straight" else "")


def _roughly(x: Variable, value: float, legs: Sequence[Leg]) -> str:
    """Write a place along some legs, to between a hundredth and a tenth of their length."""
    if x.scale == "date":
        return values_in_words(x, [value])[0]
    length = legs[-1].end - legs[0].start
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
    centers = {code: quartiles[1] for code, quartiles in trend.quartiles.items()}
    ends = []
    for code in (min(centers, key=centers.__getitem__), max(centers, key=centers.__getitem__)):
        value = centers[code]
        written = f"{value:.0%}" if trend.y.scale == "share" else short_number(value)
        ends.append((written, shorten(trend.x.levels[code], 30)))
    (lowest, low_level), (highest, high_level) = ends
    y = name_of(trend.y) if trend.y.scale == "share" else f"median of {name_of(trend.y)}"
    if lowest == highest:
        return f"The {y} is {lowest} at every level of {name_of(trend.x)}."
    return (
        f"The {y} runs from {lowest}, where {name_of(trend.x)} is {low_level}, to {highest}, "
        f"where it is {high_level}."
    )


def _on_moderation(joint: JointEffect) -> str:
    """Give the test's verdict and the slopes, and for a response in logarithms both verdicts."""
    if joint.test is None:
        return f"The interaction test could not be computed. {joint.problems['test']}"
    claim = (
        f"{_in_slope(joint.y)} changes with {_in_slope(joint.x)} depends on {name_of(joint.given)}"
    )
    opening = "How" if _rejects(joint.test) else "There is no clear sign that how"
    sentence = f"{opening} {claim} (interaction test, {resampled_p(joint.test)})"
    sentence += _slopes(joint, _rejects(joint.test))
    recorded = joint.recorded_test
    if recorded is not None:
        verdict = "it depends" if _rejects(recorded) else "there is no clear sign that it depends"
        sentence += (
            f"; for {name_of(joint.y)} as recorded, {verdict} on {name_of(joint.given)} "
            f"({resampled_p(recorded)})"
        )
    return f"{sentence}."


def _rejects(test: InteractionTest) -> bool:
    return test.pvalue <= _INTERACTION_ALPHA


def _in_slope(variable: Variable) -> str:
    """Name a variable with its logarithm's base, on which a slope depends."""
    return f"log10 {name_of(variable)}" if variable.scale == "log" else _on_its_scale(variable)


def _slopes(joint: JointEffect, depends: bool) -> str:
    """Write such as ': the average slope is 3.1 (95% CI 2.2 to 4) where Wind is 7.4 and ...'."""
    if joint.slopes is None or joint.slopes.dropna().empty:
        return ""
    slopes = joint.slopes.dropna()
    numbers = slopes.iloc[:, 1:].to_numpy(float)
    places = values_in_words(joint.given, slopes.iloc[:, 0].tolist())
    clauses: list[str] = []
    for place, row in zip(places, numbers, strict=True):
        slope, lower, upper = (short_number(float(f"{number:.3g}")) for number in row)
        interval = f"{'' if clauses else '95% CI '}{lower} to {upper}"
        given = "it" if clauses else name_of(joint.given)
        clauses.append(f"{slope} ({interval}) where {given} is {place}")
    unit = ", per day," if joint.x.scale == "date" else ""
    return f"{_caution(joint, numbers, depends)}: the average slope{unit} is {joined(clauses)}"


def _caution(joint: JointEffect, numbers: Array, depends: bool) -> str:
    """Explain slopes, each with its two limits, that seem to go against the test."""
    slopes, lowers, uppers = numbers.T
    if depends and lowers.max() <= slopes.min() and slopes.max() <= uppers.min():
        return ", though the average slopes hardly show it"
    if not depends and lowers.max() > uppers.min():
        return f", since a bend in {name_of(joint.x)} alone could make the slopes differ"
    return ""
