"""One column against another: the smooth, the course that it takes, and their correlation."""

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from .._core.errors import DataError, count
from .._core.subjects import LEAST_SUBJECTS
from .._core.types import Array, Mask, Positions
from ..inference._linearity import linearity_test
from ..smoothers._smooth import Smooth, smooth
from ._sampling import random_subset
from ._strength import LEAST_ROWS, correlations
from ._variables import Variable

MOST_FITTED_ROWS = 10_000
MOST_CURVES = 4  # So many groups each get a curve. More would hide each other.

# These choose words, and were set by eye. `tests/reporting/test_relations.py` checks them.
# A course is read at these quantiles of x, since the ends of a smooth rest on few rows.
_QUANTILES = np.linspace(0.03, 0.97, 41)
_STRAIGHT = 0.08  # A straight smooth departs from a line by under this share of its own spread.
_ALPHA = 0.01
_TURN = 0.15  # A turn undoes at least this share of the smooth's range.
_STEEPER = 1.7  # One end is steeper than the other from this ratio of slopes.

Direction = Literal["flat", "up", "down", "peak", "trough", "waves"]
Bend = Literal["untested", "straight", "unclear", "curved", "steepens", "levels off"]


class Rows(NamedTuple):
    """What is known of each row. A group or subject of -1 is none."""

    is_flagged: Mask
    groups: Positions
    levels: list[Any]  # The groups' names.
    subjects: Positions | None

    @property
    def parts_groups(self) -> bool:
        """Whether each group gets its own curve."""
        return 2 <= len(self.levels) <= MOST_CURVES

    def to_fit(self, is_complete: Mask) -> Positions:
        """Return the complete rows that have any subject needed, or a sample of very many."""
        if self.subjects is not None:
            is_complete = is_complete & (self.subjects >= 0)
        rows = np.flatnonzero(is_complete)
        if len(rows) < LEAST_ROWS:
            raise DataError(
                f"Too few rows: it takes {LEAST_ROWS}, and {count(len(rows), 'row')} can be used."
            )
        return rows[random_subset(len(rows), MOST_FITTED_ROWS)]

    def has_few_subjects(self, rows: Positions) -> bool:
        """Whether these rows come from too few subjects for a band or a test."""
        return self.subjects is not None and len(np.unique(self.subjects[rows])) < LEAST_SUBJECTS

    def subjects_at(self, rows: Positions) -> "pd.Series[str] | None":
        """Return `subject=` for an analysis of these rows."""
        if self.subjects is None or self.has_few_subjects(rows):
            return None
        # The tests sort subjects as text. Leading zeros keep the order, and so the p-value, that
        # the subjects' own names give.
        return pd.Series(self.subjects[rows]).map("{:010d}".format)


class Curve(NamedTuple):
    """The smooth of one group or of all the rows."""

    group: int | None
    band: pd.DataFrame  # As from `Smooth.band`.
    has_band: bool  # With few subjects, the limits would mislead.
    direction: Direction
    bend: Bend


@dataclass
class Trend:
    """How y changes with x. Against a factor there are neither curves nor correlations."""

    x: Variable
    y: Variable
    curves: list[Curve] = field(default_factory=list)
    correlation: float = np.nan
    unflagged_correlation: float = np.nan
    within_correlation: float = np.nan  # Of the unflagged rows, about their groups' means.
    flagged: int = 0
    x_range: tuple[float, float] | None = None  # Flagged rows beyond this are not smoothed.
    problem: str = ""  # Why there is no curve.

    @property
    def is_complete(self) -> Mask:
        """Whether each row has both values."""
        return self.x.is_known & self.y.is_known


def fit_trend(x: Variable, y: Variable, rows: Rows, seed: int) -> Trend:
    """Smooth y on x, in each group if they are few, and correlate them."""
    trend = Trend(x, y)
    is_complete = trend.is_complete
    if x.scale == "levels":
        trend.problem = "" if is_complete.any() else "No row has both values."
        return trend
    is_unflagged = is_complete & ~rows.is_flagged
    if is_unflagged.sum() >= LEAST_ROWS and x.scale != "date":
        # A smooth resists wild values of y, but must pass through rows that are alone in x.
        low = float(x.values[is_unflagged].min())
        high = float(x.values[is_unflagged].max())
        if (is_complete & ((x.values < low) | (x.values > high))).any():
            trend.x_range = (low, high)
    for group in range(len(rows.levels)) if rows.parts_groups else ():
        try:
            trend.curves.append(_curve(trend, group, rows, seed))
        except DataError:
            continue  # A small group's rows are drawn without a curve.
    if not trend.curves:
        try:
            trend.curves.append(_curve(trend, None, rows, seed))
        except DataError as error:
            trend.problem = str(error)
            return trend

    pair = np.array([x.values, y.values])
    trend.flagged = int((is_complete & rows.is_flagged).sum())
    trend.correlation = _correlation(pair)
    trend.unflagged_correlation = _correlation(pair[:, is_unflagged])
    if len(rows.levels) > 1:
        frame = pd.DataFrame(pair.T[is_unflagged])
        means = frame.groupby(rows.groups[is_unflagged]).transform("mean")
        trend.within_correlation = _correlation((frame - means).to_numpy().T)
    return trend


def _correlation(pair: Array) -> float:
    return float(correlations(pair[:1], pair[1:])[0, 0])


def _curve(trend: Trend, group: int | None, rows: Rows, seed: int) -> Curve:
    """Smooth a group's rows, and read the course where the unflagged ones lie."""
    x = trend.x
    y = trend.y
    is_member = trend.is_complete if group is None else trend.is_complete & (rows.groups == group)
    if trend.x_range is not None:
        is_member &= (x.values >= trend.x_range[0]) & (x.values <= trend.x_range[1])
    fitted = rows.to_fit(is_member)
    fit = smooth(x=x.at(fitted), y=y.at(fitted), subject=rows.subjects_at(fitted), rng=seed)
    unflagged = fitted[~rows.is_flagged[fitted]]
    usual = unflagged if len(unflagged) >= LEAST_ROWS else fitted
    course = _course(fit, x.values[usual])
    has_band = not rows.has_few_subjects(fitted)
    direction = _direction(course)
    if direction == "flat" and rows.subjects is None:
        direction = _direction_of_ranks(x.values[usual], y.values[usual])
    bend: Bend = "untested"
    if direction != "flat" and y.scale != "share" and has_band:
        bend = _bend(course)
        if bend != "straight" and not _rejects_line(trend, usual, rows, seed):
            bend = "unclear"
    band = fit.band(progress=False).set_axis(["x", "fitted", "lower", "upper"], axis=1)
    return Curve(group, band, has_band, direction, bend)


def _course(fit: Smooth, x: Array) -> pd.DataFrame:
    """Return the band at evenly spaced quantiles of x."""
    band = fit.band(np.quantile(x, _QUANTILES, method="nearest"), progress=False)
    return band.set_axis(["x", "fitted", "lower", "upper"], axis=1).dropna()


def _direction(course: pd.DataFrame) -> Direction:
    """Find the rises and falls that are large, and that the band does not explain away."""
    fitted, lower, upper = (course[name].to_numpy() for name in ("fitted", "lower", "upper"))
    if not len(fitted):
        return "flat"
    # The entry (i, j) says whether the smooth is plainly higher at point j than at point i.
    is_higher = (lower > upper[:, None]) & (fitted - fitted[:, None] > _TURN * np.ptp(fitted))
    has_peak = (np.triu(is_higher).any(axis=0) & np.tril(is_higher).any(axis=0)).any()
    has_trough = (np.triu(is_higher).any(axis=1) & np.tril(is_higher).any(axis=1)).any()
    if has_peak or has_trough:
        return "waves" if has_peak and has_trough else "peak" if has_peak else "trough"
    if np.triu(is_higher).any():
        return "up"
    return "down" if is_higher.any() else "flat"


def _direction_of_ranks(x: Array, y: Array) -> Direction:
    """Test Spearman's correlation, which sees a gentle slope that a flexible band can hide."""
    correlation = _correlation(pd.DataFrame({"x": x, "y": y}).rank().to_numpy().T)
    if special.betainc((len(x) - 2) / 2, 0.5, 1 - correlation**2) > _ALPHA:
        return "flat"
    return "up" if correlation > 0 else "down"


def _bend(course: pd.DataFrame) -> Bend:
    """Compare the smooth with a line, and its first third with its last."""
    x = course["x"].to_numpy()
    y = course["fitted"].to_numpy()
    if 1 - _correlation(np.array([x, y])) ** 2 < _STRAIGHT**2:
        return "straight"
    shares = (x - x[0]) / (x[-1] - x[0])
    thirds = np.diff(np.interp([0, 1 / 3, 2 / 3, 1], shares, y))
    first, middle, last = thirds * np.sign(thirds.sum())
    if last > _STEEPER * max(first, 0) and last > middle:
        return "steepens"
    return "levels off" if first > _STEEPER * max(last, 0) and first > middle else "curved"


def _rejects_line(trend: Trend, usual: Positions, rows: Rows, seed: int) -> bool:
    if rows.has_few_subjects(usual):
        return False
    test = linearity_test(
        x=trend.x.at(usual),
        y=trend.y.at(usual),
        subject=rows.subjects_at(usual),
        fit="theil-sen",
        rng=seed,
        progress=False,
    )
    return test.pvalue <= _ALPHA
