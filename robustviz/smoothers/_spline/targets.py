"""What a spline follows: a trimmed mean, a mean or a proportion.

Each turns the present fit into a weighted least squares problem, whose solution is a step nearer.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
from scipy import special

from ..._core.types import Array
from ...estimates._huber import huber_weights
from ...estimates._order import quick_median, trimmed_count, within_gaps
from ...estimates._scales import NORMAL_MAD
from ...estimates._ties import ordinary_reach, two_valued
from .neighbours import Neighbours
from .rows import Rows
from .spread import SpreadModel

_MANY_ZEROS = 0.03  # A response that has this share of its rows at its least value is a count.
# A count beyond a gap of this many times the others' range, such as a code of 999, is set aside.
_WILD_GAP = 3.0
# A row that is so many standard deviations from its neighbours keeps half of its weight. With 16,
# a wild row at the end of x is followed more often, and with 6 the error is 0.4% more.
_WILD = 7.0
_VARIANCE_FLOOR = 0.1  # of the mean variance; without it, a stretch of equal counts sets the mean
_LEAST_BEND = 0.5  # in standard deviations; a sharper one would set the fit on single rows
_LEAST_SPREAD = 1e-4  # Beside the response's own spread, less noise than this counts as none.


class Working(NamedTuple):
    """A least squares problem, whose response is the fit plus `scores` / `weights`."""

    weights: Array
    scores: Array
    noise: Array  # the variance of each row's response, were its weight not reduced for robustness
    spreads: Array  # the standard deviation of each row's error, in the units of y
    log_spreads: Array  # (k, n): each predictor's part in those


class Progress(NamedTuple):
    """What a step has reached at each row, on the scale on which the terms add up."""

    fitted: Array
    variances: Array
    working: Working  # the problem that it solved

    @property
    def leverages(self) -> Array:
        """Each row's share in its own fitted value."""
        return np.minimum(self.variances * self.working.weights, 0.99)

    def residuals(self, y: Array) -> tuple[Array, Array]:
        """Return the residuals as if each row had been left out, and then those Studentised."""
        rest = 1 - self.leverages
        left_out = (y - self.fitted) / rest
        return left_out, left_out / np.sqrt(1 + self.variances / (self.working.noise * rest))


class Target(ABC):
    """A summary of the response, to be followed along the predictors."""

    trim = 0.0
    kind = ""  # its name, if the response's values chose it

    def __init__(self, rows: Rows) -> None:
        self.rows = rows

    @abstractmethod
    def start(self) -> tuple[Array, Working]:
        """Return a first fit and its problem."""

    @abstractmethod
    def working(self, progress: Progress) -> Working:
        """Return the next problem."""

    def lenient(self, progress: Progress) -> Working:
        """Return the problem with which a larger model starts, in which a missed peak counts."""
        return self.working(progress)

    def residuals(self, fitted: Array) -> Array:
        """Return the response less a fit."""
        return self.rows.y - fitted

    def _least_squares(self, y: Array, kept: Array) -> tuple[Array, Working]:
        """Start from the mean of y, with one spread for all the rows."""
        mean = kept @ y / kept.sum()
        noise = np.full(len(y), kept @ (y - mean) ** 2 / kept.sum() + _LEAST_SPREAD**2)
        flat = np.zeros(self.rows.points.shape)
        working = Working(kept / noise, kept * (y - mean) / noise, noise, np.sqrt(noise), flat)
        return np.full(len(y), mean), working


def kind_of(y: Array) -> str:
    """Return "proportion" or "mean" if trimming would hide what matters in a response, else ""."""
    if two_valued(y):
        return "proportion"
    has_many_zeros = np.count_nonzero(y == y.min()) >= max(_MANY_ZEROS * len(y), 5)
    return "mean" if has_many_zeros or ordinary_reach(y) else ""


def target_of(rows: Rows, trim: float, kind: str) -> Target:
    """Return what to follow in a response of this kind."""
    if kind == "proportion" and two_valued(rows.y):
        return Proportion(rows)
    return Mean(rows, bool(kind), trim > 0) if kind or not trim else TrimmedMean(rows, trim)


class Proportion(Target):
    """The share of the higher of two values, whose logit is the spline."""

    kind = "proportion"

    def __init__(self, rows: Rows) -> None:
        super().__init__(rows)
        self.levels = (float(rows.y.min()), float(rows.y.max()))
        self._events = 1.0 * (rows.y == self.levels[1])

    def start(self) -> tuple[Array, Working]:
        """Start halfway between each outcome and a half, as R's glm does."""
        logits = special.logit((self._events + 0.5) / 2)
        return logits, self._at(logits)

    def working(self, progress: Progress) -> Working:
        """Return Newton's step for the binomial likelihood."""
        return self._at(progress.fitted)

    def residuals(self, fitted: Array) -> Array:
        """Return the outcomes less their chances."""
        return np.asarray(self._events - special.expit(fitted))

    def _at(self, logits: Array) -> Working:
        chances = special.expit(logits)
        # Half a row's worth of even odds is shared among the rows, so that the fit is finite even
        # where x separates the outcomes.
        prior = 0.5 / self.rows.n
        weights = chances * (1 - chances) + prior / 4
        scores = self._events - chances + prior * (0.5 - self._events)
        spreads = np.full(self.rows.n, self._events.std())
        return Working(weights, scores, 1 / weights, spreads, np.zeros(self.rows.points.shape))


class Mean(Target):
    """The mean, by least squares that is weighted for the spread."""

    def __init__(self, rows: Rows, is_count: bool, is_robust: bool) -> None:
        super().__init__(rows)
        self.kind = "mean" if is_count else ""
        self.kept = within_gaps(rows.y, _WILD_GAP, share=0.2) | (not is_robust)
        self._spread = SpreadModel(rows)

    def start(self) -> tuple[Array, Working]:
        """Start from ordinary least squares."""
        return self._least_squares(self.rows.y, 1.0 * self.kept)

    def working(self, progress: Progress) -> Working:
        """Weight each row by the inverse of its variance."""
        studentised = progress.residuals(self.rows.y)[1] * self.kept
        logs = self._spread.improved(progress.working.log_spreads, studentised, robust=False)
        noise = np.exp(2 * logs.sum(axis=0))
        noise += _VARIANCE_FLOOR * noise.mean()
        noise *= np.sum(studentised**2 / noise) / self.kept.sum() + _LEAST_SPREAD**2
        weights = self.kept / noise
        return Working(weights, weights * self.residuals(progress.fitted), noise, noise**0.5, logs)


class TrimmedMean(Target):
    """The trimmed mean, by Huber's weights that bend where the residuals are trimmed."""

    def __init__(self, rows: Rows, trim: float) -> None:
        super().__init__(rows)
        self.trim = trim
        self._spread = SpreadModel(rows)
        self._neighbours = Neighbours(rows)

    def start(self) -> tuple[Array, Working]:
        """Start from least squares on the Winsorized response."""
        ordered = np.sort(self.rows.y)
        cut = max(trimmed_count(len(ordered), self.trim / 2), min(2, len(ordered) // 4))
        winsorized = self.rows.y.clip(ordered[cut], ordered[-1 - cut])
        return self._least_squares(winsorized, np.ones(self.rows.n))

    def working(self, progress: Progress) -> Working:
        """Return the step that the trimmed mean's influence function gives."""
        left_out, studentised = progress.residuals(self.rows.y)
        logs = self._spread.improved(progress.working.log_spreads, studentised, robust=True)
        spreads = _scaled_to(np.exp(logs.sum(axis=0)), studentised)
        z_scores = studentised / spreads
        kept = self._wildness(left_out, spreads)[0]

        ordered = np.sort(z_scores.clip(-_WILD, _WILD))
        # With few rows to a degree of freedom, full trimming would set the fit on single rows.
        eased = max(1 - 2 * progress.leverages.mean(), 0.25)
        cut = trimmed_count(len(ordered), eased * self.trim)
        # However few the rows are, the wild ones are among those that are trimmed.
        cut = max(cut, min(int(np.sum(kept < 0.5)), trimmed_count(len(ordered), 0.2)))
        center = (ordered[cut] + ordered[-1 - cut]) / 2
        bend = max(ordered[-1 - cut] - center, _LEAST_BEND)
        winsorized = (z_scores - center).clip(-bend, bend)
        untrimmed = np.mean(np.abs(ordered - center) <= bend + 1e-9)
        weights = huber_weights(z_scores - center, bend, kept) + 1e-100
        weights_mean = weights.mean()
        # This is Tukey and McLaughlin's variance of a trimmed mean, kept above 0 in exact data.
        noise = max(winsorized.var(), 0.1 * bend**2) * (spreads / untrimmed) ** 2
        # Skewed errors set the trimmed mean apart from Huber's centre. A wild row counts here, as
        # any trimmed row does, but has no pull at its own place.
        trimmed_mean = ordered[cut : len(ordered) - cut].mean()
        shift = (untrimmed * trimmed_mean - np.mean(kept * winsorized)) / weights_mean - center
        scores = weights * (self.residuals(progress.fitted) + shift * spreads) / untrimmed
        return Working(weights / weights_mean / noise, scores / noise, noise, spreads, logs)

    def lenient(self, progress: Progress) -> Working:
        """Give every row the same spread, and full weight if its neighbours agree with it."""
        residuals = self.residuals(progress.fitted)
        spreads = _scaled_to(np.ones(len(residuals)), residuals)
        kept, distances = self._wildness(residuals, spreads)
        weights = kept / np.maximum(distances / (_WILD / 2), 1) / spreads**2
        flat = np.zeros(self.rows.points.shape)
        return Working(weights, weights * residuals, spreads**2, spreads, flat)

    def _wildness(self, residuals: Array, spreads: Array) -> tuple[Array, Array]:
        """Return the share of its weight that each row keeps, and how far it is from the others."""
        kept = np.ones(len(residuals))
        distances = np.zeros(len(residuals))
        suspects = np.flatnonzero(np.abs(residuals) > _WILD / 2 * spreads)
        if len(suspects):
            distances[suspects] = self._neighbours.disagreement(suspects, residuals, spreads)
            kept[suspects] = 1 / (1 + np.minimum(distances[suspects] / _WILD, 1e30) ** 4)
        return kept, distances


def _scaled_to(relative: Array, residuals: Array) -> Array:
    """Scale relative spreads so that the residuals over them have a normalised MAD of 1."""
    return relative * max(quick_median(np.abs(residuals) / relative) / NORMAL_MAD, _LEAST_SPREAD)
