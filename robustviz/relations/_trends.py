"""One column against another: the smooth, the course that it takes, and their correlation."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._core.errors import DataError, Note, collected, count
from .._core.sampling import random_subset
from .._core.subjects import LEAST_SUBJECTS
from .._core.types import Array, Mask, Positions
from ..smoothers._smooth import Smooth, smooth, smooth_rows
from ._course import Course, course_of, range_to_name
from ._rank_test import clear_sign
from ._scales import on_pair_scales
from ._strength import LEAST_ROWS, correlation, ranks
from ._variables import Variable

MOST_SMOOTHED_ROWS = 100_000
MOST_CURVES = 4  # So many groups each get a curve. More would hide each other.
_DISTORTION = 0.1  # Flagged rows distort a correlation if they shift it by this much.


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

    def to_fit(self, is_complete: Mask, most: int) -> Positions:
        """Return the complete rows that have any subject needed, or a sample of very many."""
        if self.subjects is not None:
            is_complete = is_complete & (self.subjects >= 0)
        rows = np.flatnonzero(is_complete)
        if len(rows) < LEAST_ROWS:
            raise DataError(
                f"Too few rows: it takes {LEAST_ROWS}, and {count(len(rows), 'row')} can be used."
            )
        return rows[random_subset(len(rows), most)]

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
    course: Course
    tendency: int  # The sign of the rank correlation if that is clear, and else 0.
    x_range: tuple[float, float] | None  # The range in which the course holds, if it needs naming.


@dataclass
class Trend:
    """How y changes with x. Against a factor there are quartiles, and no curve or correlation."""

    x: Variable
    y: Variable
    curves: list[Curve] = field(default_factory=list)
    has_bands: bool = True  # With few subjects, the limits would mislead.
    quartiles: dict[int, list[float]] = field(default_factory=dict)  # A share stands for all three.
    correlation: float = np.nan
    rank_correlation: float = np.nan
    unflagged_correlation: float = np.nan
    within_correlation: float = np.nan  # Of the unflagged rows, about their groups' means.
    flagged: int = 0
    problem: str = ""  # Why there is no curve.
    doubts: list[str] = field(default_factory=list)  # What its smooth warned of.

    @property
    def is_complete(self) -> Mask:
        """Whether each row has both values on their scales."""
        return self.x.is_known & self.y.is_known

    @property
    def is_recorded(self) -> Mask:
        """Whether each row has both values, even if one is a zero on a log scale."""
        return ~np.isnan(self.x.recorded) & ~np.isnan(self.y.recorded)

    @property
    def has_direction(self) -> bool:
        """Whether any curve plainly rises or falls, or its rows have a clear rank correlation."""
        return any(curve.course.legs or curve.tendency for curve in self.curves)

    @property
    def is_distorted(self) -> bool:
        """Whether the correlation is much changed by the flagged rows."""
        return abs(self.correlation - self.unflagged_correlation) >= _DISTORTION


def fit_trend(x: Variable, y: Variable, rows: Rows, seed: int) -> Trend:
    """Smooth y on x on the pair's scales, in each group if they are few, and correlate them."""
    trend = Trend(*on_pair_scales(x, y, rows.is_flagged))
    if x.scale == "levels":
        trend.quartiles = _quartiles(trend)
        trend.problem = "" if trend.quartiles else "No row has both values."
        return trend
    notes: list[Note] = []
    try:
        with collected(notes):
            _add_curves(trend, rows, seed)
    except DataError as error:
        trend.problem = str(error)
    else:
        trend.doubts = [note.text for note in notes if note.kind == "doubt"]
        _add_correlations(trend, rows)
    return trend


def _quartiles(trend: Trend) -> dict[int, list[float]]:
    """Return the response's recorded quartiles at each level that has rows."""
    quartiles = {}
    for code in range(len(trend.x.levels)):
        y = trend.y.recorded[trend.is_recorded & (trend.x.values == code)]
        if len(y) and trend.y.scale == "share":
            quartiles[code] = [float(y.mean())] * 3
        elif len(y):
            quartiles[code] = np.quantile(y, [0.25, 0.5, 0.75]).tolist()
    return quartiles


def _add_curves(trend: Trend, rows: Rows, seed: int) -> None:
    """Fit the curves as `plot_smooth` does. A small group's rows are drawn without one."""
    fitted = rows.to_fit(trend.is_complete, MOST_SMOOTHED_ROWS)
    groups = range(len(rows.levels)) if rows.parts_groups else ()
    members = {group: rows.groups[fitted] == group for group in groups}
    members = {group: mask for group, mask in members.items() if mask.sum() >= LEAST_ROWS}
    parts = [fitted, *(fitted[mask] for mask in members.values())]
    trend.has_bands = not any(map(rows.has_few_subjects, parts))
    subjects = rows.subjects_at(fitted) if trend.has_bands else None
    whole = smooth(x=trend.x.at(fitted), y=trend.y.at(fitted), subject=subjects, rng=seed)
    for group, mask in members.items():
        if (fit := smooth_rows(whole, mask)) is not None:
            trend.curves.append(_curve(trend, group, fit, fitted[mask], rows))
    if not trend.curves:
        trend.curves.append(_curve(trend, None, whole, fitted, rows))


def _curve(trend: Trend, group: int | None, fit: Smooth, fitted: Positions, rows: Rows) -> Curve:
    """Read a smooth's course where its unflagged rows lie."""
    unflagged = fitted[~rows.is_flagged[fitted]]
    usual = unflagged if len(unflagged) >= LEAST_ROWS else fitted
    band = fit.band(progress=False).set_axis(["x", "fitted", "lower", "upper"], axis=1)
    ranked = _ranked(trend, fitted)
    tendency = clear_sign(ranked, None if rows.subjects is None else rows.subjects[fitted])
    usual_x = trend.x.values[usual]
    course = course_of(fit, usual_x, correlation(*ranked), tendency)
    if trend.y.scale == "share" or not trend.has_bands:
        course = course._replace(bend="unclear")
    return Curve(group, band, course, tendency, range_to_name(band, usual_x, course))


def _ranked(trend: Trend, rows: Mask | Positions) -> Array:
    return ranks(np.array([trend.x.values[rows], trend.y.values[rows]]))


def _add_correlations(trend: Trend, rows: Rows) -> None:
    pair = np.array([trend.x.values, trend.y.values])
    is_complete = trend.is_complete
    is_unflagged = is_complete & ~rows.is_flagged
    trend.flagged = int((is_complete & rows.is_flagged).sum())
    trend.correlation = correlation(*pair)
    trend.rank_correlation = correlation(*_ranked(trend, is_complete))
    trend.unflagged_correlation = correlation(*pair[:, is_unflagged])
    if len(rows.levels) > 1:
        frame = pd.DataFrame(pair.T[is_unflagged])
        means = frame.groupby(rows.groups[is_unflagged]).transform("mean")
        trend.within_correlation = correlation(*(frame - means).to_numpy().T)
