"""The screen's model for a wide table: each row beside a few robust principal components."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from .._core.batching import Runner
from .._core.pickles import stored
from .._core.types import Array, Mask, Positions
from ..estimates._fits import chi2_quantile
from ..estimates._order import spread
from ..estimates._shifted_groups import ShiftedGroups
from ..estimates._subspace import LEAST_KEPT, Projected, Subspace, fit_subspace, in_company
from ._model import GROUP_SCORE, Judged
from ._scores import DISTANCE_TAIL, Scale, Tail, distance_statistic
from ._views import Sample

_MOST_COLUMNS = 100  # the mixtures' work grows with the square of these
_FEW_COLUMNS = 20  # up to here the mixtures' priors make up for few rows
_LEAST_ROWS = 8  # so that some can be held out
_SKEWED = 0.15  # of the central 90%: how much longer its upper half is, in the typical column
_WILD = 6.0  # in robust standard deviations; a row or cell beyond has no say in the scales
_LEAST_GROUP = 4  # rows; fewer are odd each on its own
_GROUP_ALPHA = 0.002  # the share of normal tables in which a shifted group may be found
_BORROWED = 6  # rows
_TAILS = Tail(0.005, 0.62, 1.0), DISTANCE_TAIL, Tail(0.1, 0.62, 1.0)  # off, along, one cell


def is_wide(n: int, k: int) -> bool:
    """Whether n rows are too few, or k columns too many, to judge each cell by all the others."""
    return n >= _LEAST_ROWS and k > min(_MOST_COLUMNS, max(_FEW_COLUMNS, n // 2))


@stored("WideModel")
class WideModel(NamedTuple):
    """A subspace, the spread of each column about it, and the scales that its own rows set."""

    floors: Array  # (k, 1): a logged column is straight below its floor; NaN for the others
    offsets: Array  # (k, groups)
    subspace: Subspace
    spreads: Array  # (k, 1)
    scales: Sequence[Scale]
    apart: Array  # (k,): a residual beyond 1 along this puts a row in the group apart
    shifted: ShiftedGroups | None = None  # these are numbered first

    @property
    def transforms(self) -> list[str]:
        """Each column's transform, by name."""
        return ["none" if np.isnan(floor) else "log" for floor in self.floors[:, 0]]

    def project(self, values: Array, groups: Positions) -> Projected:
        """Split (k, n) rows into their scores and residuals."""
        return self.subspace.project(_logged(values, self.floors) - self.offsets[:, groups])

    def judge(self, values: Array, groups: Positions) -> Judged:
        """Judge new (k, n) rows."""
        return self.judged(self.project(values, groups), groups, self.spreads)

    def judged(self, rows: Projected, groups: Positions, spreads: Array) -> Judged:
        """Describe projected rows, given each cell's spread."""
        center, unit, axes = self.subspace[:3]
        # What is expected of a row far along the components is a row that could occur.
        usual = np.sqrt(np.minimum(chi2_quantile(len(axes), 0.999) / (rows.squares + 1e-9), 1))
        expected = center + unit * (axes.T @ (usual * rows.scores)) + self.offsets[:, groups]
        departure = np.clip(rows.residuals / spreads, -1e5, 1e5)
        recorded = _unlogged(expected, self.floors)
        return Judged(departure**2 / 2, departure, recorded, rows.residuals, rows.squares)

    def statistics(self, judged: Judged) -> list[Array]:
        """Return how far each row lies off the components, along them, and in its worst cell."""
        count = len(self.subspace.axes)
        rows = Projected(judged.squares, judged.residuals, judged.squares)
        along = distance_statistic(judged.squares, np.full(len(judged.squares), count), count)
        worst = np.nan_to_num(np.abs(judged.departure)).max(axis=0)
        return [self.subspace.off(rows), along, np.log(np.maximum(worst, 1))]

    def scores(self, judged: Judged, members: Positions | None = None) -> Array:
        """Score rows; NaN for one with no cell."""
        present = (~np.isnan(judged.departure)).mean(axis=0)
        off, along, cell = (
            s.score(v) for s, v in zip(self.scales, self.statistics(judged), strict=True)
        )
        # Held-out rows hardly spread along a component of mere noise, which makes its scale tight.
        normal = special.chdtrc(len(self.subspace.axes), judged.squares)
        along = np.minimum(along, -np.log10(normal + 1e-300))
        # A mean over fewer cells is less sure.
        off = np.minimum(off, 1 + (off - 1) * np.sqrt(present))
        scores = np.max([off, along, cell], axis=0)
        if members is not None:
            scores = np.where(members < 0, scores, np.maximum(scores, GROUP_SCORE))
        return np.where(present > 0, np.minimum(scores, 2 + np.log1p(np.abs(scores - 2))), np.nan)

    def suspects(self, judged: Judged) -> Positions:
        """Return each row's oddest cell."""
        return np.asarray(np.nan_to_num(judged.surprise, nan=-1).argmax(axis=0))

    def members(self, values: Array, groups: Positions) -> Positions:
        """Return the group apart that each new row falls in, or else -1."""
        rows = self.project(values, groups)
        residuals = np.nan_to_num(rows.residuals)
        if self.shifted is None:  # a stored model keeps the rule that it was fitted with
            return np.where(self.apart @ residuals > 1, 0, -1)
        together = self.apart @ np.nan_to_num(self.subspace.steadied(rows)) > 1
        # Missing cells take the values that the components give them.
        offsets = self.subspace.unit * (self.subspace.axes.T @ rows.scores + residuals)
        members = self.shifted.members(offsets)
        return np.where((members < 0) & together, len(self.shifted.directions), members)


def fit_wide(sample: Sample, runner: Runner) -> tuple[WideModel, Judged, Positions]:
    """Fit a sample, and judge each of its rows as if it had been left out."""
    floors = _floors(sample.values)
    offsets = np.nan_to_num(_logged(sample.medians, floors))
    values = _logged(sample.values, floors) - offsets[:, sample.groups]
    fit = fit_subspace(values, None, "noise", _GROUP_ALPHA, runner.generator())
    kept = fit.kept
    rows = fit.held_out

    sizes = np.abs(rows.residuals)
    squares = np.nan_to_num(np.minimum(sizes, _WILD) ** 2) * kept
    counted = ~np.isnan(sizes) & kept
    sums = squares.sum(axis=1, keepdims=True)
    counts = counted.sum(axis=1, keepdims=True)
    # Each column borrows a few rows' worth of the typical spread, so that none is too narrow.
    prior = np.median(sums / np.maximum(counts, 1)) + 1e-18
    own = np.sqrt((sums - squares + _BORROWED * prior) / (counts - counted + _BORROWED))
    spreads = np.sqrt((sums + _BORROWED * prior) / (counts + _BORROWED))
    ungrouped = fit.members < 0
    steadied = fit.subspace.steadied(rows)
    together, direction = _group_apart(steadied[:, ungrouped], kept[ungrouped])
    members = fit.members.copy()
    members[ungrouped] = np.where(together, len(fit.groups.directions), -1)
    model = WideModel(floors, offsets, fit.subspace, spreads, [], direction, fit.groups)
    judged = model.judged(rows, sample.groups, own)
    scales = []
    for statistic, tail in zip(model.statistics(judged), _TAILS, strict=True):
        plain = _plain(statistic[ungrouped], kept[ungrouped], tail)
        scales.append(Scale.fit(statistic[ungrouped][plain], tail))
    return model._replace(scales=scales), judged, members


def _group_apart(residuals: Array, kept: Mask) -> tuple[Mask, Array]:
    """Return the rows that leave the components the same way, if several do, and that way."""
    marked, direction = in_company(residuals, kept)
    sides = np.sign(direction @ np.nan_to_num(residuals))
    side = 1 if sides[marked].sum() >= 0 else -1
    marked &= sides == side
    is_group = marked.sum() >= _LEAST_GROUP
    return marked & is_group, direction * side * is_group


def _floors(values: Array) -> Array:
    """Log all the positive columns or none: a choice for each would bend the relations."""
    ordered = np.sort(values)
    counts = np.count_nonzero(~np.isnan(values), axis=1)[:, None]
    low, median, high = np.take_along_axis(ordered, (counts - 1) * np.array([1, 10, 19]) // 20, 1).T
    positive = (low > 0) & (high > low)
    floors = np.full((len(values), 1), np.nan)
    if positive.any():
        points = np.array([low, median, high])[:, positive]
        plain, logged = (
            np.median((c + a - 2 * b) / (c - a + 1e-300)) for a, b, c in (points, np.log(points))
        )
        if plain > max(_SKEWED, 2 * abs(logged)):
            floors[positive, 0] = low[positive] ** 2 / median[positive]
    return floors


def _logged(values: Array, floors: Array) -> Array:
    if np.isnan(floors).all():
        return values
    inside = np.maximum(values, floors)
    return np.where(np.isnan(floors), values, np.log(inside) + (values - inside) / floors)


def _unlogged(values: Array, floors: Array) -> Array:
    if np.isnan(floors).all():
        return values
    inside = np.clip(values, np.log(floors), 700)
    return np.where(
        np.isnan(floors), values, np.exp(inside) + np.minimum(values - inside, 0) * floors
    )


def _plain(statistic: Array, kept: Mask, tail: Tail) -> Mask:
    """Mark the rows that set a scale: all but the wild, or but a group that the fit left out."""
    if kept.mean() < LEAST_KEPT:
        return kept
    ordered = np.sort(statistic[kept])
    reach = _WILD * max(float(spread(ordered)), tail.least)
    return np.asarray(statistic <= ordered[len(ordered) * 3 // 4] + reach)
