"""The scales on which a pair is fitted and drawn: as recorded, or in logarithms."""

import numpy as np

from .._core.types import Mask
from ._strength import correlation
from ._variables import Variable

# A column is skewed if the ends of its central 90% differ by the first figure's ratio, and its
# median lies below the second's share of the way between them. A strongly skewed one gets a log
# scale, and a mildly skewed one follows it there.
_STRONGLY_SKEWED = (30, 0.25)
_MILDLY_SKEWED = (10, 0.4)
_ZERO_SHARE = 0.05  # A log axis may leave so large a share of zeros at its edge, and always one.
_LARGEST = 1e30  # The page could not draw a log axis that reaches far beyond this.
# Scales give way to straighter ones if a line leaves more of the variance by this factor and this
# margin together. So a correlation of 0.97 gives way to 0.99, 0.87 to 0.90, and 0.30 to 0.45.
_STRAIGHTER_FACTOR = 1.11
_STRAIGHTER_MARGIN = 0.02


def on_own_scale(variable: Variable) -> Variable:
    """Return a column in logarithms if it spans a wide ratio, and crowds at its low end."""
    return variable.on("log") if _is_skewed(variable, *_STRONGLY_SKEWED) else variable


def on_pair_scales(x: Variable, y: Variable, is_flagged: Mask) -> tuple[Variable, Variable]:
    """Give each column its own scale, unless a log on one axis alone would bend a line."""
    own = (on_own_scale(x), on_own_scale(y))
    scales = {variable.scale for variable in own}
    if "log" not in scales or not scales <= {"log", "plain", "date"}:
        return own
    # These stand in order of preference, since a log spreads out the rows of a skewed column.
    options = [own]
    if _allows_log(x) and _allows_log(y):
        are_skewed = _is_skewed(x, *_MILDLY_SKEWED) and _is_skewed(y, *_MILDLY_SKEWED)
        options.insert(0 if are_skewed else 1, (x.on("log"), y.on("log")))
    if scales != {"log"}:
        options.append((x, y))
    rows = ~is_flagged & np.all([v.is_known for pair in options for v in pair], axis=0)
    unexplained = np.array(
        [1 - correlation(a.values[rows], b.values[rows]) ** 2 for a, b in options]
    )
    is_straight = unexplained <= _STRAIGHTER_FACTOR * unexplained.min() + _STRAIGHTER_MARGIN
    return options[int(np.argmax(is_straight))]


def _is_skewed(variable: Variable, least_ratio: float, median_share: float) -> bool:
    if not _allows_log(variable):
        return False
    positive = variable.recorded[variable.recorded > 0]
    low, median, high = np.quantile(positive, [0.05, 0.5, 0.95])
    return bool(high > least_ratio * low and median - low < median_share * (high - low))


def _allows_log(variable: Variable) -> bool:
    values = variable.recorded[~np.isnan(variable.recorded)]
    if variable.scale != "plain" or not len(values):
        return False
    has_few_zeros = np.sum(values == 0) <= max(1, _ZERO_SHARE * len(values))
    return bool(has_few_zeros and 0 <= values.min() < values.max() < _LARGEST)
