"""Which rows belong to one subject and when they were recorded, and what that adds to a screen."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._core.errors import DataError, count, listing, named
from ..._core.frames import is_name
from ..._core.pickles import stored
from ..._core.table import Table
from ..._core.types import Array, Positions, Variable
from ...columns._dates import blank_far_dates, days_since_1970
from ...columns._findings import REPEAT, Finding, in_words
from ...columns._layout import Layout
from ...columns._tuning import INSPECTED_ROWS
from ...columns._values import finite
from .. import _tuning as tuning
from .._models.calibration import discounted
from .series_model import SeriesModel, SeriesRows, SeriesScores, fit_series

ODD_SUBJECT = "subject"

_DAY = 86_400  # seconds
_LEAST_READ_SHARE = 0.8  # Where so many dates can be read, the others are slips, and are missing.
# Nanoseconds reach only from 1678 to 2262, so dates are never brought to that unit.
_EPOCH = np.datetime64(0, "s")


@stored("PanelPlaces")
class Places(NamedTuple):
    """Each row's subject and time, as numbers."""

    subjects: Positions  # -1 where it is missing; 0 throughout a single series
    names: pd.Index | None  # the subjects' own names, if there are subjects
    times: Array | None  # a date is in days from 1970
    are_new: bool = False  # whether the rows came after the fit

    def at(self, rows: Any) -> "Places":
        """Keep some rows."""
        times = None if self.times is None else self.times[rows]
        return self._replace(subjects=self.subjects[rows], times=times)


@stored("Clock")
class Clock(NamedTuple):
    """How a table's times are turned into numbers."""

    is_date: bool
    levels: pd.Index | None = None  # the order of times that are categories

    @classmethod
    def of(cls, times: "pd.Series[Any]") -> "Clock":
        """Tell numbers, dates and categories apart."""
        if isinstance(times.dtype, pd.CategoricalDtype):
            levels = times.cat.categories
            return (
                cls.of(levels.to_series()) if levels.dtype.kind in "iufMm" else cls(False, levels)
            )
        return cls(times.infer_objects().dtype.kind not in "iufm")

    def numbers(self, times: "pd.Series[Any]") -> Array:
        """Return times as numbers, with NaN for a missing one."""
        if self.levels is not None:
            codes = self.levels.get_indexer(pd.Index(times.astype(object), dtype=object))
            return np.where(codes < 0, np.nan, codes)
        if isinstance(times.dtype, pd.CategoricalDtype):
            times = times.astype(object).infer_objects()
        if isinstance(times.dtype, pd.PeriodDtype):
            times = times.dt.to_timestamp()
        try:
            if self.is_date:
                # Any other order of day and month would be a guess.
                dates = pd.to_datetime(times, utc=True, format="ISO8601", errors="coerce")
                if dates.count() < _LEAST_READ_SHARE * times.count():
                    raise ValueError
                return days_since_1970(dates)
            is_duration = times.dtype.kind == "m"
            numbers = times.dt.total_seconds() / _DAY if is_duration else pd.to_numeric(times)
        except (ValueError, TypeError):
            raise DataError(
                "`time` must hold numbers, dates or ordered categories, but "
                f"{listing([times.name])} has {listing(list(times.dropna().unique()), 3)}. Convert "
                "it with pandas.to_datetime, or to a Categorical whose categories are in order."
            ) from None
        return finite(numbers.to_numpy(float, na_value=np.nan))

    def without_far_dates(self, days: Array, earlier: Array | None) -> Array:
        """Blank each date that is far from the rest, among which any `earlier` ones count."""
        if not self.is_date:
            return days
        known = days if earlier is None else np.append(earlier, days)
        some = known[:: len(known) // INSPECTED_ROWS + 1]
        return blank_far_dates(days, pd.Series(self.shown(some[~np.isnan(some)])))

    def shown(self, numbers: Array) -> pd.Index:
        """Return numbers as the times that they stand for."""
        if self.levels is not None:
            return self.levels[numbers.astype(np.intp)]
        if not self.is_date:
            return pd.Index(numbers)
        return pd.DatetimeIndex(_EPOCH + np.rint(numbers * _DAY * 1e6).astype("m8[us]"))


@stored("Panel")
class Panel(NamedTuple):
    """What a screen has learnt of its subjects. Unlike the rest, it keeps all the fitted values."""

    subject: Hashable  # the column's name; None if there is none, or it was given as a vector
    time: Hashable
    names: pd.Index | None
    clock: Clock | None
    columns: Positions
    model: SeriesModel
    usual_scores: Array  # each subject's median score by the other models

    def description(self) -> str:
        """Say in a line what each cell is compared with."""
        neighbours = "other rows" if self.clock is None else "neighbours in time"
        if self.names is None:
            return f"each cell is also judged against its {neighbours}"
        subjects = count(len(self.names), "subject")
        return f"each cell is also judged against its own subject's {neighbours} ({subjects})"


class PanelScores(NamedTuple):
    """Rows' places in a panel, their scores beside their neighbours, and what is said of many."""

    panel: Panel
    places: Places
    series: SeriesScores
    findings: list[Finding]

    def beside_own_subject(self, scores: Array) -> Array:
        """Return the other models' scores, less what is usual for each row's subject.

        A row that has neighbours is ranked first by how it compares with them.
        """
        usual = self.panel.usual_scores
        subjects = self.places.subjects
        own = np.append(usual, 0)[np.where(subjects < len(usual), subjects, -1)]
        lowered = np.maximum(discounted(scores - np.maximum(own - tuning.ORDINARY_SCORE, 0)), 0)
        return np.where(np.isnan(self.series.scores), scores, lowered)


def fit_panel(
    table: Table, layout: Layout, values: Array, scores: Array, subject: Variable, time: Variable
) -> PanelScores:
    """Fit the subjects' series. `scores` are the rows' scores by the other models."""
    times = None if time is None else table.variable(time, "time")
    clock = None if times is None else Clock.of(times)
    places = _places(table, subject, times, clock, None)
    columns = np.flatnonzero(layout.modelled)
    rows = SeriesRows(finite(values[columns]), places.subjects, places.times)
    known = places.subjects[rows.in_order()]
    if len(known) - len(np.unique(known)) < tuning.LEAST_STEPS:
        raise DataError(
            f"Too few rows follow another of the same subject: it takes {tuning.LEAST_STEPS} to "
            "tell how values change. Check `subject` and `time`, or leave them out."
        )
    model, series = fit_series(rows, [layout.grids[j] for j in columns.tolist()])
    panel = Panel(
        subject=subject if is_name(subject) else None,
        time=time if is_name(time) else None,
        names=places.names,
        clock=clock,
        columns=columns,
        model=model,
        usual_scores=_usual_scores(scores, places.subjects),
    )
    findings = [*_repeated_times(table, panel, places), *_odd_subjects(panel, places)]
    return PanelScores(panel, places, series, findings)


def score_new_rows(
    panel: Panel, table: Table, values: Array, subject: Variable, time: Variable
) -> PanelScores:
    """Score new rows beside their subjects' fitted rows, and beside each other."""
    subject = _given_or_fitted("subject", subject, panel.subject, panel.names is not None)
    time = _given_or_fitted("time", time, panel.time, panel.clock is not None)
    times = None if time is None else table.variable(time, "time")
    places = _places(table, subject, times, panel.clock, panel)._replace(are_new=True)
    rows = SeriesRows(finite(values[panel.columns]), places.subjects, places.times)
    series = panel.model.score_new(rows)
    return PanelScores(panel, places, series, _repeated_times(table, panel, places))


def _given_or_fitted(role: str, given: Variable, fitted: Hashable, is_used: bool) -> Variable:
    if not is_used and given is not None:
        raise ValueError(f"`{role}` cannot apply, because the fit has none.")
    if is_used and given is None and fitted is None:
        raise DataError(f"The fit's `{role}` was given as a vector. Pass `{role}=`.")
    return fitted if given is None else given


def _places(
    table: Table,
    subject: Variable,
    times: "pd.Series[Any] | None",
    clock: Clock | None,
    fitted: Panel | None,
) -> Places:
    """Number the subjects, after any that were fitted already, and the times."""
    known = None if fitted is None else fitted.names
    numbers = None
    if times is not None and clock is not None:
        earlier = None if fitted is None else fitted.model.history.times
        numbers = clock.without_far_dates(clock.numbers(times), earlier)
    if subject is None:
        return Places(np.zeros(table.n, np.intp), None, numbers)
    cells = table.variable(subject, "subject").astype(object)
    given = pd.Index(cells, dtype=object, tupleize_cols=False)
    names = (given if known is None else known.append(given)).dropna().unique()
    return Places(names.get_indexer(given), names, numbers)


def _usual_scores(scores: Array, subjects: Positions) -> Array:
    """Return each subject's median score, or 0 if it has too few rows for one."""
    by_subject = pd.Series(scores).groupby(subjects)
    medians = by_subject.median().where(by_subject.count() >= tuning.LEAST_ROWS_FOR_USUAL_SCORE)
    return np.asarray(medians.reindex(range(subjects.max() + 1)).fillna(0))


def _repeated_times(table: Table, panel: Panel, places: Places) -> list[Finding]:
    if places.times is None or panel.clock is None:
        return []
    pairs = pd.DataFrame({"subject": places.subjects, "time": places.times})
    is_known = (places.subjects >= 0) & ~np.isnan(places.times)
    repeats = np.flatnonzero(pairs.duplicated().to_numpy() & is_known)
    if not len(repeats):
        return []
    first = repeats[0]
    moment = panel.clock.shown(places.times[[first]])[0]
    example = f"{_word(panel.time, 'time')} = {_written(moment)}"
    what = "time occurs"
    if places.names is not None:
        subject = places.names[places.subjects[first]]
        example = f"{_word(panel.subject, 'subject')} = {subject}, {example}"
        what = "subject and time occur"
    text = (
        f"the same {what} again in {count(len(repeats), 'row')}, such as {example}: "
        f"{named('row', table.labels[repeats])}"
    )
    return [Finding(REPEAT, panel.time, moment, len(repeats), text)]


def _odd_subjects(panel: Panel, places: Places) -> list[Finding]:
    """Name the subjects whose rows agree with each other, but are unlike the other subjects'."""
    odd = np.flatnonzero(panel.usual_scores > tuning.ODD_SUBJECT_SCORE)
    if places.names is None or not len(odd):
        return []
    names = places.names[odd]
    text = (
        f"{_word(panel.subject, 'subject')} = {listing(names, 5)} "
        f"{'is' if len(odd) == 1 else 'are'} unlike the others in most rows, which are flagged "
        "only where they are odd for that subject"
    )
    rows = int(np.isin(places.subjects, odd).sum())
    return [Finding(ODD_SUBJECT, panel.subject, names[0], rows, text)]


def _word(name: Hashable, otherwise: str) -> str:
    return otherwise if name is None else in_words(name)


def _written(moment: object) -> str:
    return f"{moment:.15g}" if isinstance(moment, float) else str(moment).removesuffix(" 00:00:00")
