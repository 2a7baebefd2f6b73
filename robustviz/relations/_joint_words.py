"""What two predictors say about a response together, in plain words."""

from .._core.pvalues import resampled_p
from .._core.results import short_number
from .._core.types import Array
from ..diagnosis._sentence import joined
from ..inference._lack_of_fit.interaction import InteractionTest
from ._joint import JointEffect
from ._relations import Relations
from ._variables import Variable
from ._words import name_of, name_on_scale, values_in_words

_INTERACTION_ALPHA = 0.05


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
    return f"log10 {name_of(variable)}" if variable.scale == "log" else name_on_scale(variable)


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
