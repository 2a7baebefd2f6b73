"""How the columns relate, in plain words."""

import numpy as np

from .._core.errors import count
from .._core.names import shorten
from .._core.pvalues import resampled_p
from .._core.subjects import LEAST_SUBJECTS
from ..diagnosis._sentence import joined
from ..inference._interaction import InteractionTest
from ._content import ReportContent
from ._joint import JointEffect
from ._relations import Relations
from ._rows import short_number
from ._trends import MOST_FITTED_ROWS, Curve, Rows, Trend
from ._variables import Variable

_DISTORTION = 0.1  # Flagged rows are said to distort a correlation that they shift by this much.
_INTERACTION_ALPHA = 0.05
_NAMED_COPIES = 4

_DIRECTIONS = {
    "flat": "shows no clear trend",
    "up": "rises",
    "down": "falls",
    "peak": "follows a curve that rises and then falls",
    "trough": "follows a curve that falls and then rises",
    "waves": "follows a curve that goes up and down",
}
_BENDS = {
    "straight": ", close to a straight line",
    "untested": "",
    "unclear": ", with no clear sign of a curve",
    "curved": " along a curve",
    "steepens": " along a curve that steepens",
    "levels off": " along a curve that levels off",
}


def name_of(variable: Variable) -> str:
    """Return a column's name, short enough for a sentence."""
    return shorten(variable.words, 50)


def trend_sentences(trend: Trend, rows: Rows) -> str:
    """Say what course the smooth takes, and what the correlation is and hides."""
    if trend.x.scale == "levels":
        return _on_levels(trend)
    sentences = [_on_course(trend, rows)]
    if trend.y.scale != "share":
        sentences += _on_correlation(trend)
    return " ".join(sentences)


def interaction_sentence(joint: JointEffect) -> str:
    """Give the test's verdict, on both scales if the response is drawn in logarithms."""
    x = name_of(joint.x)
    given = name_of(joint.given)
    y = _on_its_scale(joint.y)
    if joint.test is None:
        return f"The interaction test could not be computed. {joint.problems['test']}"
    pvalue = f"(interaction test, {resampled_p(joint.test)})"
    if _rejects(joint.test):
        sentence = f"How {y} changes with {x} depends on {given} {pvalue}"
    else:
        sentence = (
            f"There is no clear sign that how {y} changes with {x} depends on {given} {pvalue}"
        )
    recorded = joint.recorded_test
    if recorded is not None:
        verdict = "it does" if _rejects(recorded) else "there is no clear sign"
        sentence += f"; for {name_of(joint.y)} as recorded, {verdict} ({resampled_p(recorded)})"
    return f"{sentence}."


def response_sentences(relations: Relations) -> list[str]:
    """Name the predictors that matter most and give the test, or say why the response is unused."""
    if "response" in relations.problems:
        return [f"The response could not be used. {relations.problems['response']}"]
    joint = relations.joint
    if joint is None or joint.given.scale == "levels":
        return []
    y = f"the {name_of(joint.y)}" if joint.y.scale == "share" else name_of(joint.y)
    both = f"{name_of(joint.x)} and {name_of(joint.given)}"
    return [
        f"Of the numeric predictors, {both} together say most about {y}.",
        interaction_sentence(joint),
    ]


def remarks(content: ReportContent) -> list[str]:
    """Say what was left out, and how far the bands can be trusted."""
    relations = content.relations
    rows = relations.rows
    selection = content.selection
    curves = [curve for trend in relations.trends for curve in trend.curves]
    sentences = []
    if relations.copies:
        named = [f"{name_of(copy)} (of {name_of(kept)})" for copy, kept in relations.copies]
        if len(named) > _NAMED_COPIES:
            named[_NAMED_COPIES - 1 :] = [f"{len(named) - _NAMED_COPIES + 1:,} more"]
        sentences.append(f"Left out as near copies: {joined(named)}.")
    if formulas := content.evidence.layout.formulas():
        more = f", and {len(formulas) - 2:,} more" if len(formulas) > 2 else ""
        listed = "; ".join(shorten(formula, 120) for formula in formulas[:2])
        sentences.append(f"Columns that a formula gives are left out: {listed}{more}.")
    if relations.weaker_predictors:
        sentences.append(f"Not drawn: {count(relations.weaker_predictors, 'weaker predictor')}.")
    if not curves:
        return sentences
    if len(rows.levels) > 1 and not rows.parts_groups:
        sentences.append("The groups are too many for a curve each, so they are pooled.")
    if max(trend.is_complete.sum() for trend in relations.trends) > MOST_FITTED_ROWS:
        sentences.append(f"Each smooth and test uses up to {MOST_FITTED_ROWS:,} random rows.")
    if any(curve.has_band for curve in curves) and selection.subject is not None:
        subject = shorten(selection.subject, 40)
        sentences.append(f"Bands and tests allow for the rows that share a value of {subject}.")
    joint_has_bands = relations.joint is None or relations.joint.has_bands
    if not (joint_has_bands and all(curve.has_band for curve in curves)):
        sentences.append(f"A curve from fewer than {LEAST_SUBJECTS} subjects has no band.")
    doubts = [doubt.replace("`subject=`", "subject= or --subject") for doubt in relations.doubts]
    return sentences + [shorten(doubt.replace("`", ""), 600) for doubt in doubts[:1]]


def _rejects(test: InteractionTest) -> bool:
    return test.pvalue <= _INTERACTION_ALPHA


def _on_course(trend: Trend, rows: Rows) -> str:
    """Write such as 'As Wind grows, Ozone falls, along a curve that levels off'."""
    groups_by_course: dict[str, list[str]] = {}
    for curve in trend.curves:
        name = "" if curve.group is None else shorten(rows.levels[curve.group], 30)
        groups_by_course.setdefault(_course(curve, len(trend.curves) == 1), []).append(name)
    courses = []
    for course, names in groups_by_course.items():
        if names == [""]:
            courses.append(course)
        else:
            where = "each group" if len(names) == len(rows.levels) else joined(names)
            courses.append(f"{course} in {where}")
    opening = "Over time" if trend.x.scale == "date" else f"As {_on_its_scale(trend.x)} grows"
    return f"{opening}, {_on_its_scale(trend.y)} {'; it '.join(courses)}."


def _on_its_scale(variable: Variable) -> str:
    prefix = {"log": "log ", "share": "the "}.get(variable.scale, "")
    return prefix + name_of(variable)


def _course(curve: Curve, is_alone: bool) -> str:
    """Word a curve's course. Of one group among several, only a plain bend is told."""
    is_told = is_alone or curve.bend not in ("straight", "unclear")
    bend = _BENDS[curve.bend] if is_told and curve.direction in ("up", "down") else ""
    return _DIRECTIONS[curve.direction] + bend


def _on_correlation(trend: Trend) -> list[str]:
    overall = _coefficient(trend.correlation)
    unflagged = _coefficient(trend.unflagged_correlation)
    if abs(trend.correlation - trend.unflagged_correlation) >= _DISTORTION:
        subject = (
            "One flagged row distorts"
            if trend.flagged == 1
            else f"{trend.flagged:,} flagged rows distort"
        )
        them = "it" if trend.flagged == 1 else "them"
        sentences = [f"{subject} the correlation: {overall} with {them}, {unflagged} without."]
    else:
        sentences = [f"The correlation is {overall}."]
    if abs(trend.within_correlation - trend.unflagged_correlation) >= _DISTORTION:
        sentences.append(f"Within the groups it is {_coefficient(trend.within_correlation)}.")
    return sentences


def _coefficient(correlation: float) -> str:
    digits = 3 if abs(correlation) >= 0.995 else 2
    return f"{correlation:z.{digits}f}".replace("-", "−")


def level_summaries(trend: Trend) -> dict[int, list[float]]:
    """Return the response's quartiles at each level that has rows; a share stands for all three."""
    summaries = {}
    for code in range(len(trend.x.levels)):
        y = trend.y.values[trend.y.is_known & (trend.x.values == code)]
        if len(y) and trend.y.scale == "share":
            summaries[code] = [float(y.mean())] * 3
        elif len(y):
            summaries[code] = np.quantile(y, [0.25, 0.5, 0.75]).tolist()
    return summaries


def _on_levels(trend: Trend) -> str:
    centers = {code: summary[1] for code, summary in level_summaries(trend).items()}
    ends = []
    for code in (min(centers, key=centers.__getitem__), max(centers, key=centers.__getitem__)):
        value = 10 ** centers[code] if trend.y.scale == "log" else centers[code]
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
