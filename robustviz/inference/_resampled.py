"""What the resampling tests share: the form of their result, and its wording."""

from typing import NamedTuple

import numpy as np

from .._core.pvalues import monte_carlo_pvalue
from .._core.types import Array
from ..smoothers._variables import PredictorResult

_TIE = 1e-9  # A resample that falls short of the statistic by this share ties with it.


class ResampledTest(NamedTuple):
    """A statistic, its value in each resample, and its p-value."""

    statistic: float
    null_distribution: Array
    pvalue: float

    @classmethod
    def of(cls, statistic: float, null: Array, rounding: float = 0.0) -> "ResampledTest":
        """Count the resamples that reach a statistic, or fall short by no more than `rounding`."""
        least = statistic * (1 - _TIE * np.sign(statistic)) - rounding
        return cls(float(statistic), null, monte_carlo_pvalue(least, null))

    def times(self, unit: float) -> "ResampledTest":
        """Return the same test in other units."""
        return ResampledTest(self.statistic * unit, self.null_distribution * unit, self.pvalue)


def subjects_text(result: PredictorResult) -> str:
    """Return the words that follow "samples" in a summary, if whole subjects were resampled."""
    return "" if result.subjects is None else f" of {result.subjects.nunique():,} subjects"
