"""The response on two predictors together: the surface, its slices, and the interaction test."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from .._core.attempts import Attempts
from .._core.errors import DataError
from .._core.subjects import LEAST_SUBJECTS
from .._core.types import Mask, Positions
from ..inference._lack_of_fit.interaction import InteractionTest, interaction_test
from ..smoothers._conditional import conditional_smooths
from ..smoothers._conditional_result import ConditionalSmooths
from ..smoothers._outline import OutlinedSurface, outlined_surface
from ..smoothers._smooth import smooth
from ._scales import on_own_scale, on_pair_scales
from ._strength import best_two
from ._trends import MOST_CURVES, Rows
from ._variables import Variable

MOST_JOINT_ROWS = 10_000
_SURFACE_NODES = 50


@dataclass
class JointEffect(Attempts):
    """How y changes with x and with `given`. Only where that is a factor is there no surface."""

    x: Variable
    given: Variable
    y: Variable
    fitted: Positions = field(default_factory=lambda: np.zeros(0, np.intp))
    has_bands: bool = True
    surface: OutlinedSurface | None = None
    slices: ConditionalSmooths | None = None
    slopes: pd.DataFrame | None = None  # As from `ConditionalSmooths.slopes`.
    test: InteractionTest | None = None
    recorded_test: InteractionTest | None = None  # Of y itself, where the rest is of its logarithm.

    @property
    def is_complete(self) -> Mask:
        """Whether each row has all three values."""
        return self.x.is_known & self.given.is_known & self.y.is_known


def fit_joint_effect(
    ordered: list[Variable], y: Variable, rows: Rows, seed: int
) -> JointEffect | None:
    """Take the two numeric predictors that matter most or, if there is only one, a factor too."""
    numeric = [x for x in ordered if x.scale != "levels"]
    factors = [x for x in ordered if 0 < len(x.levels) <= MOST_CURVES]
    pair = best_two(ordered, y) or (*numeric[:1], *factors[:1])
    if len(pair) < 2:
        return None
    across, y = on_pair_scales(pair[0], y, rows.is_flagged)
    joint = JointEffect(across, on_own_scale(pair[1]), y)
    try:
        joint.fitted = rows.to_fit(joint.is_complete, MOST_JOINT_ROWS)
    except DataError as error:
        joint.problems = dict.fromkeys(("surface", "slices", "test"), str(error))
        return joint

    fitted = joint.fitted
    x = joint.x.at(fitted)
    given = joint.given.at(fitted)
    options: dict[str, Any] = {"y": y.at(fitted), "subject": rows.subjects_at(fitted), "rng": seed}
    joint.has_bands = not rows.has_few_subjects(fitted)
    if joint.given.scale == "levels":
        codes = given.to_numpy(int)
        if any(rows.has_few_subjects(fitted[codes == code]) for code in np.unique(codes)):
            joint.has_bands = False
            options["subject"] = None
        names = pd.Index(joint.given.levels, dtype=object, tupleize_cols=False)
        given = pd.Series(pd.Categorical.from_codes(codes.tolist(), names), name=given.name)
    else:
        joint.surface = joint.attempt(
            "surface", lambda: outlined_surface(smooth(x=[x, given], **options), _SURFACE_NODES)
        )
    options["progress"] = False
    joint.slices = joint.attempt("slices", conditional_smooths, x=x, given=given, **options)
    if not joint.has_bands:
        joint.problems["test"] = f"It takes at least {LEAST_SUBJECTS} subjects."
        return joint
    if joint.slices is not None:
        joint.slopes = joint.attempt("slopes", joint.slices.slopes)
    joint.test = joint.attempt("test", interaction_test, x=[x, given], **options)
    if joint.test is not None and y.scale == "log":
        options["y"] = y.on("plain").at(fitted)
        joint.recorded_test = joint.attempt("recorded", interaction_test, x=[x, given], **options)
    return joint
