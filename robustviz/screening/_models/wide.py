"""The screen's model for a wide or nearly collinear table: a few robust principal components."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from ..._core.batching import Runner
from ..._core.pickles import stored
from ..._core.types import Array, Mask, Positions
from ...columns._collinearity import collinear_shares
from ...estimates._fits import chi2_quantile
from ...estimates._scales import mad_scale
from ...estimates._shifted_groups import ShiftedGroups
from ...estimates._subspace import Projected, Subspace, SubspaceFit, fit_subspace, in_company
from .. import _tuning as tuning
from .calibration import Calibration, distance_statistic
from .density import CellScores
from .scaling import TrainingRows


def spread_columns(values: Array) -> Mask:
    """Mark the columns that components can describe: those that one value does not mostly fill."""
    ordered = np.sort(values)
    counts = np.count_nonzero(~np.isnan(values), axis=1)
    medians = np.take_along_axis(ordered, counts[:, None] // 2, axis=1)
    is_spread = (values == medians).sum(axis=1) < tuning.MOST_TIED_SHARE * counts
    return np.asarray(is_spread | (is_spread.sum() < tuning.FEW_COLUMNS))


def is_wide(n: int, k: int) -> bool:
    """Whether n rows are too few, or k columns too many, to judge each cell by all the others."""
    most_columns = min(tuning.MOST_MIXTURE_COLUMNS, max(tuning.FEW_COLUMNS, n // 2))
    return n >= tuning.LEAST_WIDE_ROWS and k > most_columns


def is_collinear(values: Array) -> bool:
    """Whether the columns are nearly collinear, and not just because a few rows dwarf the rest."""
    values = values[:: len(values) // tuning.MOST_MIXTURE_COLUMNS + 1]
    of_few, of_many = tuning.COLLINEAR_EIGENVALUES
    if collinear_shares(values, of_few if len(values) < tuning.FEW_COLUMNS else of_many) is None:
        return False
    points = _outer_points(_logged(values, _floors(values)))
    return abs(_typical_skew(points)) < tuning.MOST_COLLINEAR_SKEW


@stored("WideModel")
class WideModel(NamedTuple):
    """A subspace, each column's spread about it, and the calibrations that its own rows set."""

    floors: Array  # (k, 1): a logged column is straight below its floor; NaN for the others
    offsets: Array  # (k, groups)
    subspace: Subspace
    spreads: Array  # (k, 1)
    calibrations: Sequence[Calibration]  # of the three `statistics`
    apart: Array  # (k,): a residual beyond 1 along this puts a row in the group apart
    shifted: ShiftedGroups | None = None  # these are numbered first

    @property
    def transforms(self) -> list[str]:
        """Each column's transform, by name."""
        return ["none" if np.isnan(floor) else "log" for floor in self.floors[:, 0]]

    def project(self, values: Array, groups: Positions) -> Projected:
        """Split (k, n) rows into their scores and residuals."""
        return self.subspace.project(_logged(values, self.floors) - self.offsets[:, groups])

    def score_cells(self, values: Array, groups: Positions) -> CellScores:
        """Score the cells of new (k, n) rows."""
        return self.score_projected(self.project(values, groups), groups, self.spreads)

    def score_projected(self, rows: Projected, groups: Positions, spreads: Array) -> CellScores:
        """Score the cells of projected rows, given each cell's spread."""
        center, unit, axes = self.subspace[:3]
        # A row far along the components is pulled in, so that what is expected could occur.
        pull = np.sqrt(np.minimum(chi2_quantile(len(axes), 0.999) / (rows.squares + 1e-9), 1))
        expected = center + unit * (axes.T @ (pull * rows.scores)) + self.offsets[:, groups]
        departure = np.clip(rows.residuals / spreads, -1e5, 1e5)
        recorded = _unlogged(expected, self.floors)
        return CellScores(departure**2 / 2, departure, recorded, rows.residuals, rows.squares)

    def statistics(self, cells: CellScores) -> list[Array]:
        """Return the logs of each row's orthogonal distance, score distance and worst departure."""
        components = len(self.subspace.axes)
        orthogonal = self.subspace.off(Projected(cells.squares, cells.residuals, cells.squares))
        along = distance_statistic(
            cells.squares, np.full(len(cells.squares), components), components
        )
        worst = np.nan_to_num(np.abs(cells.departure)).max(axis=0)
        return [orthogonal, along, np.log(np.maximum(worst, 1))]

    def score_rows(self, cells: CellScores, apart: Positions | None = None) -> Array:
        """Score rows; NaN for one with no cell. `apart` is each row's group apart, or -1."""
        present = (~np.isnan(cells.departure)).mean(axis=0)
        orthogonal, along, worst = (
            calibration.score(statistic)
            for calibration, statistic in zip(
                self.calibrations, self.statistics(cells), strict=True
            )
        )
        # Held-out rows hardly spread along a component of mere noise, which makes its calibration
        # too tight. So the score distance never scores above what normal theory gives.
        normal_tail = special.chdtrc(len(self.subspace.axes), cells.squares)
        along = np.minimum(along, -np.log10(normal_tail + 1e-300))
        # A mean over fewer cells is less sure.
        orthogonal = np.minimum(orthogonal, 1 + (orthogonal - 1) * np.sqrt(present))
        scores = np.max([orthogonal, along, worst], axis=0)
        # The tails are measured only up to a score of about 2, so higher ones grow as a log does.
        # In a group apart the other members bear a row's score out, and so does the group's test.
        alone = np.minimum(scores, 2 + np.log1p(np.abs(scores - 2)))
        together = np.maximum(scores, -np.log10(tuning.SHIFTED_GROUP_ALPHA))
        scores = alone if apart is None else np.where(apart < 0, alone, together)
        return np.where(present > 0, scores, np.nan)

    def worst_cells(self, cells: CellScores) -> Positions:
        """Return each row's oddest cell."""
        return np.asarray(np.nan_to_num(cells.surprise, nan=-1).argmax(axis=0))

    def groups_apart(self, values: Array, groups: Positions) -> Positions:
        """Return the group apart that each new row falls in, or else -1."""
        rows = self.project(values, groups)
        if self.shifted is None:  # A model from version 0.2 keeps the rule that it was fitted with.
            return np.where(self.apart @ np.nan_to_num(rows.residuals) > 1, 0, -1)
        together = self.apart @ np.nan_to_num(self.subspace.steadied(rows)) > 1
        members = self.shifted.members(_completed(self.subspace, rows))
        return np.where((members < 0) & together, len(self.shifted.directions), members)


def fit_wide(
    sample: TrainingRows, runner: Runner, collinear: Array | None = None
) -> tuple[WideModel, CellScores, Positions]:
    """Fit a sample, and judge each of its rows as if it had been left out.

    `collinear` has any values that were found nearly collinear already. That says nothing of other
    values, since logging the columns or centring the groups can undo it.
    """
    floors = _floors(sample.values)
    offsets = np.nan_to_num(_logged(sample.medians, floors))
    values = _logged(sample.values, floors) - offsets[:, sample.groups]
    is_known = collinear is not None and np.array_equal(values, collinear, equal_nan=True)
    if is_known or is_collinear(values):
        fit = _fit_collinear(values, runner)
        is_clustered = True
    else:
        fit, is_clustered = _fit_components(values, runner)
    kept = fit.kept
    rows = fit.held_out

    sizes = np.abs(rows.residuals)
    squares = np.nan_to_num(np.minimum(sizes, tuning.WILD_DEPARTURE) ** 2) * kept
    counted = ~np.isnan(sizes) & kept
    sums = squares.sum(axis=1, keepdims=True)
    counts = counted.sum(axis=1, keepdims=True)
    # Each column borrows a few rows' worth of the typical spread, so that none is too narrow.
    prior = np.median(sums / np.maximum(counts, 1)) + 1e-18
    # A fitted row's own cells are left out of the spreads that it is measured by.
    own = np.sqrt(
        (sums - squares + tuning.SPREAD_PRIOR_ROWS * prior)
        / (counts - counted + tuning.SPREAD_PRIOR_ROWS)
    )
    spreads = np.sqrt(
        (sums + tuning.SPREAD_PRIOR_ROWS * prior) / (counts + tuning.SPREAD_PRIOR_ROWS)
    )
    ungrouped = fit.members < 0
    steadied = fit.subspace.steadied(rows)
    together, direction = _group_apart(steadied[:, ungrouped], kept[ungrouped])
    if is_clustered:
        together[:] = False
        direction[:] = 0
    members = fit.members.copy()
    members[ungrouped] = np.where(together, len(fit.groups.directions), -1)
    model = WideModel(floors, offsets, fit.subspace, spreads, [], direction, fit.groups)
    cells = model.score_projected(rows, sample.groups, own)
    calibrations = []
    ungrouped = members < 0
    for statistic, tail in zip(model.statistics(cells), tuning.WIDE_TAILS, strict=True):
        plain = _without_wild_rows(statistic[ungrouped], kept[ungrouped], tail)
        # The components leave some of a clustered table's clusters out, but their rows are usual.
        plain |= is_clustered
        calibrations.append(Calibration.fit(statistic[ungrouped][plain], tail))
    return model._replace(calibrations=calibrations), cells, members


def _fit_components(values: Array, runner: Runner) -> tuple[SubspaceFit, bool]:
    """Fit the components without the groups apart, and say whether the table is one of clusters."""
    alpha = tuning.SHIFTED_GROUP_ALPHA
    fit = fit_subspace(values, None, "noise", alpha, runner.generator())
    if len(fit.groups.directions) < tuning.MANY_GROUPS:
        return fit, False
    are_few_rows = np.mean(fit.members >= 0) <= tuning.MOST_SHARE_APART
    separation = tuning.CLEAR_SEPARATION if are_few_rows else np.inf
    return fit_subspace(values, None, "noise", alpha, runner.generator(), separation), True


def _fit_collinear(values: Array, runner: Runner) -> SubspaceFit:
    """Fit the components of a nearly collinear table, without the groups that lie very far off.

    With so little noise, every batch of samples shows as a group. Those belong in the fit.
    """
    alpha = tuning.SHIFTED_GROUP_ALPHA
    first = fit_subspace(values, None, "noise", alpha, runner.generator(), tuning.CLEAR_SEPARATION)
    far = _far_groups(first, values)
    if len(far) == len(first.groups.directions):
        return first
    members = pd.Index(far).get_indexer(pd.Index(first.members))
    rest = members < 0
    second = fit_subspace(values[:, rest], None, "noise", alpha, runner.generator(), np.inf)
    held_out = second.subspace.project(values)
    for of_all, of_rest in zip(held_out, second.held_out, strict=True):
        of_all[..., rest] = of_rest
    kept = rest.copy()
    kept[rest] = second.kept
    directions = first.groups.directions[far]
    moved = directions @ (second.subspace.center - first.subspace.center)
    groups = ShiftedGroups(directions, first.groups.thresholds[far] - moved)
    return SubspaceFit(second.subspace, kept, held_out, groups, members)


def _far_groups(fit: SubspaceFit, values: Array) -> Positions:
    """Return the shifted groups that add far more variance in their direction than the bulk has."""
    offsets = _completed(fit.subspace, fit.subspace.project(values))
    far = []
    for number, along in enumerate(fit.groups.directions @ offsets):
        bulk = along[fit.members < 0]
        is_member = fit.members == number
        between = is_member.mean() * (along[is_member].mean() - bulk.mean()) ** 2
        if between > tuning.FAR_GROUP_VARIANCE_RATIO * bulk.var():
            far.append(number)
    return np.array(far, np.intp)


def _completed(subspace: Subspace, rows: Projected) -> Array:
    """Return rows less the centre. Missing cells take the values that the components give them."""
    fitted = subspace.axes.T @ rows.scores
    return np.asarray(subspace.unit * (fitted + np.nan_to_num(rows.residuals)))


def _group_apart(residuals: Array, kept: Mask) -> tuple[Mask, Array]:
    """Return the rows that leave the components the same way, if several do, and that way."""
    marked, direction = in_company(residuals, kept)
    sides = np.sign(direction @ np.nan_to_num(residuals))
    side = 1 if sides[marked].sum() >= 0 else -1
    marked &= sides == side
    is_group = marked.sum() >= tuning.LEAST_GROUP_APART
    return marked & is_group, direction * side * is_group


def _floors(values: Array) -> Array:
    """Log all the positive columns or none: a choice for each would bend the relations."""
    points = _outer_points(values)
    low, median, high = points
    positive = (low > 0) & (high > low)
    floors = np.full((len(values), 1), np.nan)
    if positive.any():
        plain = _typical_skew(points[:, positive])
        logged = _typical_skew(np.log(points[:, positive]))
        if plain > max(tuning.SKEWED_ENOUGH_TO_LOG, 2 * abs(logged)):
            floors[positive, 0] = low[positive] ** 2 / median[positive]
    return floors


def _outer_points(values: Array) -> Array:
    """Return, (3, k), each column's 5% point, median and 95% point."""
    counts = np.count_nonzero(~np.isnan(values), axis=1)[:, None]
    return np.take_along_axis(np.sort(values), (counts - 1) * np.array([1, 10, 19]) // 20, 1).T


def _typical_skew(points: Array) -> float:
    """Return the median over the columns of the quantile skewness at their `_outer_points`."""
    low, median, high = points
    return float(np.median((high + low - 2 * median) / (high - low + 1e-300)))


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


def _without_wild_rows(statistic: Array, kept: Mask, tail: tuning.Tail) -> Mask:
    """Mark the rows to calibrate on: all but those far beyond the ones that the fit kept."""
    ordered = np.sort(statistic[kept])
    reach = tuning.WILD_DEPARTURE * max(float(mad_scale(ordered)), tail.least)
    return np.asarray(statistic <= ordered[len(ordered) * 3 // 4] + reach)
