"""The screen's model of subjects and series: each cell beside the same subject's other values."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._core.pickles import stored
from ..._core.types import Array, Positions
from ...columns._transform_choice import logarithm
from ...columns._transforms import Transform, Unchanged
from ...estimates._grid import Grid
from ...estimates._scales import decile_scale
from .. import _tuning as tuning
from .._models.calibration import Calibration
from .spikes import Spikes, spikes_among_rows, spikes_in_time, volatilities


@stored("SeriesRows")
class SeriesRows(NamedTuple):
    """Rows with their places in a panel."""

    values: Array  # (k, n), NaN where missing
    subjects: Positions  # -1 where it is not known; 0 throughout a single series
    times: Array | None  # NaN where it is not known

    def in_order(self) -> Positions:
        """Return the rows whose place is known, by subject and then by time."""
        times = np.zeros(len(self.subjects)) if self.times is None else self.times
        order = np.lexsort([times, self.subjects])
        return order[(self.subjects[order] >= 0) & ~np.isnan(times[order])]


class SeriesScores(NamedTuple):
    """What the model makes of rows. A row that has no neighbour scores NaN."""

    scores: Array
    worst: Positions  # among the model's columns
    departure: Array  # of that cell, in about standard deviations
    expected: Array


@stored("SeriesColumn")
class SeriesColumn(NamedTuple):
    """How one column moves within subjects."""

    transform: Transform
    step: float  # the size that most of its steps stay under
    spread: float  # of the whole column


class _Cells(NamedTuple):
    """Each cell's spike and residual in its column's usual steps, and its expected value."""

    spikes: Array
    residuals: Array
    expected: Array


@stored("SeriesModel")
class SeriesModel(NamedTuple):
    """The fitted rows, which new ones are compared with, and how large a usual spike is."""

    history: SeriesRows
    usual_gap: float
    columns: Sequence[SeriesColumn]
    precision: Array  # (k, k), the inverse of the residuals' correlation matrix
    tails: Array  # (k, 1): what each column's spikes are divided by
    calibration: Calibration

    def score_new(self, new: SeriesRows) -> SeriesScores:
        """Score new rows beside the fitted ones, and beside each other."""
        old = self.history
        kept = np.ones(len(old.subjects), bool)
        times = None
        if old.times is not None and new.times is not None:
            # A new row takes the place of a fitted one of the same subject and time.
            kept = ~np.isin(old.subjects + 1j * old.times, new.subjects + 1j * new.times)
            times = np.append(new.times, old.times[kept])
        values = np.hstack([new.values, old.values[:, kept]])
        joined = SeriesRows(values, np.append(new.subjects, old.subjects[kept]), times)
        scores = self.score_rows(_cells(joined, self.columns, self.usual_gap))
        return SeriesScores._make(field[: len(new.subjects)] for field in scores)

    def score_rows(self, cells: _Cells) -> SeriesScores:
        """Score each row by its worst spike."""
        sizes = _sizes(cells, self.precision)
        evidence = _evidence(sizes / self.tails, self.columns)
        worst = evidence.argmax(axis=0)
        own = (worst, np.arange(len(worst)))
        scores = self.calibration.score(evidence[own])
        # The 90% point of a normal step is 1.64 of its standard deviations.
        departure = np.clip(1.64 * cells.residuals[own], -1e5, 1e5)
        has_neighbour = ~np.isnan(cells.spikes).all(axis=0)
        scores = np.where(has_neighbour, scores, np.nan)
        return SeriesScores(scores, worst, departure, cells.expected[own])


def fit_series(rows: SeriesRows, grids: Sequence[Grid]) -> tuple[SeriesModel, SeriesScores]:
    """Fit rows of which some share a subject, and score them."""
    order = rows.in_order()
    usual_gap = 1.0
    if rows.times is not None:
        gaps = np.diff(rows.times[order])[np.diff(rows.subjects[order]) == 0]
        usual_gap = float(np.median(gaps[gaps > 0])) if (gaps > 0).any() else 1.0
    some = order[: tuning.SERIES_FITTED_ROWS]
    columns = [
        _fit_column(rows, values, some[~np.isnan(values[some])], grid, usual_gap)
        for values, grid in zip(rows.values, grids, strict=True)
    ]
    cells = _cells(rows, columns, usual_gap)
    precision = _residual_precision(cells.residuals)
    sizes = _sizes(cells, precision)[:, ~np.isnan(cells.spikes).all(axis=0)]
    upper = np.quantile(sizes, tuning.SPIKE_TAIL_QUANTILE, axis=1, keepdims=True)
    tails = np.maximum(upper, tuning.LEAST_SPIKE_TAIL) ** tuning.SPIKE_TAIL_POWER
    tails = np.maximum(tails, upper / tuning.MOST_SPIKE_TAIL)
    calibration = Calibration.fit(_evidence(sizes / tails, columns).max(axis=0), tuning.SPIKE_TAIL)
    model = SeriesModel(rows, usual_gap, columns, precision, tails, calibration)
    return model, model.score_rows(cells)


def _spikes(rows: SeriesRows, values: Array, present: Positions, usual_gap: float) -> Spikes:
    if rows.times is None:
        return spikes_among_rows(values, rows.subjects[present])
    return spikes_in_time(values, rows.subjects[present], rows.times[present], usual_gap)


def _fit_column(
    rows: SeriesRows, column: Array, present: Positions, grid: Grid, usual_gap: float
) -> SeriesColumn:
    """Choose between the recorded and the logged scale, by the likelihood of the steps."""
    values = column[present]
    best = SeriesColumn(Unchanged(), np.inf, np.inf)
    if len(values) < tuning.LEAST_STEPS or not np.ptp(values):
        return best
    least_cost = np.inf
    for transform in (Unchanged(), logarithm(values)):
        transformed = transform.forward(values)
        steps = np.abs(_spikes(rows, transformed, present, usual_gap).steps)
        steps = steps[~np.isnan(steps)]
        if len(steps) < tuning.LEAST_STEPS:
            return best
        log_slopes = transform.log_slope(values)
        spread = decile_scale(transformed)
        rounding = grid.step * float(np.exp(np.median(log_slopes)))
        step = max(float(np.quantile(steps, 0.9)), rounding, tuning.LEAST_STEP_SHARE * spread)
        cost = np.log(np.minimum(steps, 2 * step).mean() + step / 100) - log_slopes.mean()
        if cost < least_cost:
            least_cost = cost
            best = SeriesColumn(transform, step, spread)
    return best


def _cells(rows: SeriesRows, columns: Sequence[SeriesColumn], usual_gap: float) -> _Cells:
    order = rows.in_order()
    cells = _Cells(*np.full((3, *rows.values.shape), np.nan))
    for j, (transform, step, _) in enumerate(columns):
        present = order[~np.isnan(rows.values[j, order])]
        if len(present) < 2 or np.isinf(step):
            continue
        values = transform.forward(rows.values[j, present])
        subjects = rows.subjects[present]
        steps, spikes, residuals = _spikes(rows, values, present, usual_gap)
        times = None if rows.times is None else rows.times[present]
        spikes = spikes / step / volatilities(steps / step, subjects, times)
        cells.spikes[j, present] = np.where(np.bincount(subjects)[subjects] > 1, spikes, np.nan)
        cells.residuals[j, present] = residuals / step
        cells.expected[j, present] = transform.inverse(values - residuals)
    return cells


def _residual_precision(residuals: Array) -> Array:
    """Return the inverse correlation matrix of residuals, with the wildest rows shrunk."""
    k = len(residuals)
    if k > tuning.MOST_MIXTURE_COLUMNS:
        return np.empty((0, 0))
    filled = np.nan_to_num(residuals)
    filled /= np.maximum(np.abs(filled).max(axis=0) / tuning.LARGEST_COUNTED_RESIDUAL, 1)
    # The prior leans toward independent columns, as if from one row for each.
    products = filled @ filled.T
    products += np.diag(tuning.SERIES_RIDGE * products.diagonal() + k / 10)
    return np.asarray(np.linalg.inv(products) * products.diagonal()[:, None])


def _sizes(cells: _Cells, precision: Array) -> Array:
    """Return the size of each spike, less the part that its row's other columns bear out.

    A real event moves related columns together, and an error moves one.
    """
    sizes = np.abs(np.nan_to_num(cells.spikes)).clip(max=1e100)
    if not len(precision):
        return np.asarray(sizes)
    residuals = np.nan_to_num(cells.residuals).clip(-1e100, 1e100)
    inflation = precision.diagonal()[:, None]
    unexplained = precision @ residuals / inflation
    share = np.clip(unexplained / np.where(residuals, residuals, 1), 0, 1)
    return np.asarray(sizes * share * np.sqrt(inflation))


def _evidence(sizes: Array, columns: Sequence[SeriesColumn]) -> Array:
    """Put spikes on a log scale. Of two that are as many steps, the larger in its column wins."""
    shares = [1.0 if np.isinf(step) else step / spread for _, step, spread in columns]
    weights = np.minimum(shares, 1)[:, None] ** tuning.STEP_SHARE_POWER
    return np.asarray(np.log(tuning.SPIKE_OFFSET + sizes * weights))
