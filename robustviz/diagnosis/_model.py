"""How surprising each cell is, given the rest of its row, and one score for the row."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._core.batching import Runner, blocks
from .._core.pickles import stored
from .._core.types import Array, Mask, Positions
from ..estimates._grid import Grid, find_grid, heap_share, keeps_above_zero
from ._apart import Group, find_groups
from ._mixture import Cells, Mixture, Own, Trained, fit_mixture, single_fit
from ._scores import (
    DISTANCE_TAIL,
    Scale,
    cell_statistic,
    cell_tail,
    distance_statistic,
    residual_score,
    usual_sizes,
    yielding,
)
from ._transforms import Transform, Unchanged, logarithm, symmetrizing
from ._views import Sample, View

_SIZES = ((2, 5, 13), (3, 8), (2, 6))  # of the mixtures in each view: the first counts the most
_LARGE, _LARGE_ROWS = 24, 1500  # a size for the first view of a table with this many rows
_SHARPNESS = 5.0  # how fast a view's say falls with its mean log density
_SHARPNESS_PER_ROW = 0.02  # more rows make that mean surer
_HINT = 3.5  # what lying between the steps, or at 0, adds to a surprise: never enough alone
_ERRORS_OFF_GRID = 0.3  # about the share of wrong values that lie between the steps
_GROSS = 3.5  # a row with a residual of this many 95% points is kept out of the mixtures
_SUSPECT = 1.5  # and so, in the end, is a row that scores this much
_PLAIN_ERROR = 2.3  # a row whose residual scores this much has no say in the scales
_ROUGH_ROWS = 250  # enough to see a group that is large enough to sway a transform
_SHARED_GAP = 0.6  # the share of a group, beyond that of all rows, that may lack one cell
GROUP_SCORE = 2.5  # the least score of a row in a group apart; lone errors may rank above it


class Judged(NamedTuple):
    """Rows as a model sees them. The first three are (k, n), and NaN where a cell is missing."""

    surprise: Array
    departure: Array  # signed, in standard deviations
    expected: Array  # in the user's units
    residuals: Array  # the size of each from a linear fit, standardised; 0 for a missing cell
    squares: Array  # each row's squared distance from the centre


@stored("Density")
class Density(NamedTuple):
    """A table's density on up to three sets of scales: symmetric, as recorded, and logged."""

    views: Sequence[View]
    mixtures: Sequence[Mixture]
    logged: View
    grids: Sequence[Grid]
    heaps: Array
    positive: Mask  # the columns that keep well above 0, where a 0 often stands for a missing value
    say: Array  # (views, k, 1): how much each view counts for each column

    def predict(self, values: Array, groups: Positions, own: Sequence[Own] | None) -> list[Cells]:
        """Predict (k, n) cells in each view. `own` is given for the rows of the fit."""
        found = []
        for number, (view, mixture) in enumerate(zip(self.views, self.mixtures, strict=True)):
            standard = view.forward(values, groups)
            parts = [
                mixture.cells(standard[:, part], own[number].of(part) if own else None)
                for part in blocks(values.shape[1], mixture.centers.size)
            ]
            cells = Cells(*(np.concatenate(field, axis=-1) for field in zip(*parts, strict=True)))
            found.append(cells._replace(log_density=cells.log_density + view.log_slopes(values)))
        return found

    def judge(
        self,
        values: Array,
        groups: Positions,
        own: Sequence[Own] | None = None,
        cells: list[Cells] | None = None,
    ) -> Judged:
        """Combine the views' predictions, which are `cells` if they have been made already."""
        cells = cells or self.predict(values, groups, own)
        # Errors are often by a factor, so density is taken halfway to the log scale.
        surprise = (self.views[0].log_slopes(values) + self.logged.log_slopes(values)) / 2
        departure, expected, clearest = np.full((3, *values.shape), -1.0)
        linear = []
        for number, (view, found) in enumerate(zip(self.views, cells, strict=True)):
            surprise -= self.say[number] * found.log_density
            standard, sizes = view.forward(values, groups), found.residual / found.spread
            linear.append(self.mixtures[number].linear(standard, own[number] if own else None))
            # A cell is described by the view with most say, unless another shows far more.
            clear = self.say[number] * (1 + np.abs(sizes))
            better, clearest = clear > clearest, np.maximum(clear, clearest)
            departure = np.where(better, sizes, departure)
            expected = np.where(better, view.inverse(standard - found.residual, groups), expected)
        surprise += np.log1p(-self.heaps)[:, None] * (values != 0)  # not being 0 is no surprise
        for row, grid, column in zip(surprise, self.grids, values, strict=True):
            odds = _ERRORS_OFF_GRID / max(grid.off, 1e-9)
            row += grid.misses(column) * min(np.log(odds), _HINT)
        surprise += _HINT * (self.positive[:, None] & (values <= 0))
        missing = np.isnan(values)
        surprise[missing] = departure[missing] = np.nan
        first, blended = (
            np.abs(linear[0][0]),
            (self.say * np.abs([r for r, _ in linear])).sum(axis=0),
        )
        return Judged(surprise, departure, expected, np.maximum(first, blended), linear[0][1])


@stored("Model")
class Model(NamedTuple):
    """A density, the groups that lie apart from it, and the scales that its own rows set."""

    density: Density
    apart: Sequence[Group]
    searched: Mask  # the columns in which groups were sought
    cell_scale: Scale
    distance_scale: Scale
    usual: Array  # (k, 1): the 95% point of the size of each column's linear residuals

    @property
    def transforms(self) -> list[str]:
        """Each column's transform, by name."""
        return [transform.name for transform in self.density.views[0].transforms]

    def judge(self, values: Array, groups: Positions) -> Judged:
        """Judge new (k, n) rows."""
        return self.density.judge(values, groups)

    def scores(self, judged: Judged, members: Positions | None = None) -> Array:
        """Score rows; NaN for one with no cell. `members` is each row's group apart, or -1."""
        by_cell, by_line = self._by_cell_and_by_line(judged)
        scores = np.maximum(by_cell, by_line)
        if members is not None:
            scores = np.where(members < 0, scores, GROUP_SCORE + np.log1p(judged.squares) / 10)
        return np.where(np.isnan(judged.surprise).all(axis=0), np.nan, scores)

    def suspects(self, judged: Judged) -> Positions:
        """Return the cell of each row that accounts for its score."""
        by_cell, by_line = self._by_cell_and_by_line(judged)
        sizes = np.where(by_cell >= by_line, judged.surprise, np.abs(judged.residuals) / self.usual)
        return np.asarray(np.where(np.isnan(judged.surprise), -np.inf, sizes).argmax(axis=0))

    def _by_cell_and_by_line(self, judged: Judged) -> tuple[Array, Array]:
        present = np.count_nonzero(~np.isnan(judged.surprise), axis=0)
        distance = distance_statistic(judged.squares, present, len(judged.surprise))
        by_line = self.distance_scale.score(distance), residual_score(judged.residuals, self.usual)
        return self.cell_scale.score(cell_statistic(judged.surprise)), yielding(
            np.maximum(*by_line)
        )

    def members(self, values: Array, groups: Positions) -> Positions:
        """Return the group apart that each new row falls in, or -1."""
        members = np.full(values.shape[1], -1)
        if self.apart:
            standard = self.density.views[0].forward(values, groups)
            filled = self.density.mixtures[0].completed(standard)[self.searched]
            for number, group in enumerate(self.apart):
                members[group.holds(filled)] = number
        return members


class Fitted(NamedTuple):
    """A model, and how it sees its own rows, each as if it had been left out."""

    model: Model
    judged: Judged
    members: Positions


def fit_model(sample: Sample, runner: Runner) -> Fitted:
    """Fit a sample in which each row and each column has some values."""
    values, groups, _ = sample
    present = [column[~np.isnan(column)] for column in values]
    grids, heaps = [find_grid(x) for x in present], np.array([heap_share(x) for x in present])
    recorded = View.fit(sample, [Unchanged()] * len(values), grids)
    # An order that the values alone decide makes the result the same for shuffled rows.
    order = np.argsort(np.nansum(recorded.forward(values, groups), axis=0).round(7), kind="stable")
    order = order[runner.generator().permutation(len(order))]

    # A large group apart would sway the transforms, so they are chosen again without it.
    searched, transforms = heaps == 0, [symmetrizing(x) for x in present]
    if transforms != recorded.transforms:
        some = order[:_ROUGH_ROWS]
        if apart := _search(recorded, sample, searched, some, runner):
            guides = values[:, some[_members(apart, len(order))[some] < 0]]
            transforms = [
                symmetrizing(x, guide[~np.isnan(guide)])
                for x, guide in zip(present, guides, strict=True)
            ]
    symmetric = _view(sample, transforms, grids, [recorded])
    apart = _search(symmetric, sample, searched, order, runner)
    logged = _view(sample, [logarithm(x) for x in present], grids, [recorded, symmetric])
    views = list({id(view): view for view in (symmetric, recorded, logged)}.values())

    members = _members(apart, len(order))
    used = members < 0
    positive = np.array([keeps_above_zero(x) for x in present])
    trained = _train(sample, views, used, order)
    density = Density(
        views, [t.mixture for t in trained], logged, grids, heaps, positive, np.empty(0)
    )
    own = [t.own for t in trained]
    cells = density.predict(values, groups, own)
    density = density._replace(say=_say(cells, np.isnan(values)))
    judged = density.judge(values, groups, own, cells)
    counts = np.count_nonzero(~np.isnan(values), axis=0)
    distances = distance_statistic(judged.squares, counts, len(values))
    usual = usual_sizes(judged.residuals[:, used], np.isnan(values[:, used]))
    gross = residual_score(judged.residuals, usual)
    plain = used & (gross <= np.maximum(_PLAIN_ERROR, np.quantile(gross[used], 0.7)))
    cell_scale = Scale.fit(cell_statistic(judged.surprise)[plain], cell_tail(len(values)))
    distance_scale = Scale.fit(distances[plain], DISTANCE_TAIL)
    model = Model(density, apart, searched, cell_scale, distance_scale, usual)

    # Two or three rows with the same error vouch for each other. So take the suspects out
    # together, and look at them and their runners-up again.
    scores = model.scores(judged)
    if (suspects := used & (scores > _SUSPECT)).any():
        trained = [t.without(suspects) for t in trained]
        density = density._replace(mixtures=[t.mixture for t in trained])
        rows = np.flatnonzero(scores > 1)
        again = density.judge(values[:, rows], groups[rows], [t.own.of(rows) for t in trained])
        for field, new in zip(judged, again, strict=True):
            field[..., rows] = new
    return Fitted(model._replace(density=density), judged, members)


def _train(sample: Sample, views: Sequence[View], used: Mask, order: Positions) -> list[Trained]:
    """Fit each view's mixtures, without the rows that have a grossly wrong cell in any view."""
    standard = [view.forward(sample.values, sample.groups) for view in views]
    wholes = [single_fit(z, view.noise, used) for z, view in zip(standard, views, strict=True)]
    gross = np.zeros(len(used), bool)
    for z, whole in zip(standard, wholes, strict=True):
        residuals = whole.linear(z)[0]
        usual = usual_sizes(residuals[:, used], np.isnan(z[:, used]))
        gross |= (np.abs(residuals) > _GROSS * usual).any(axis=0)
    kept = used & ~gross if gross.mean() < 0.25 else used
    wanted = [(*_SIZES[0], _LARGE) if len(used) >= _LARGE_ROWS else _SIZES[0], *_SIZES[1:]]
    return [
        fit_mixture(z, view.noise, whole, order[kept[order]], sizes)
        for z, view, whole, sizes in zip(standard, views, wholes, wanted, strict=False)
    ]


def _view(
    sample: Sample,
    transforms: list[Transform],
    grids: Sequence[Grid],
    known: Sequence[View],
) -> View:
    same = (view for view in known if view.transforms == transforms)
    return next(same, None) or View.fit(sample, transforms, grids)


def _search(
    view: View, sample: Sample, columns: Mask, rows: Positions, runner: Runner
) -> list[Group]:
    """Find the groups among some rows, with gaps filled in and ties spread over their step."""
    if not columns.any():
        return []
    standard = view.forward(sample.values[:, rows], sample.groups[rows])
    rng, missing = runner.stream(1).generator(), np.isnan(standard)
    if missing.any():
        whole = single_fit(standard, view.noise, np.ones(len(rows), bool))
        standard = whole.completed(standard) + whole.jitter(missing, rng)
    standard = standard[columns]
    standard += np.sqrt(12 * view.noise[columns, None] + 1e-6) * (rng.random(standard.shape) - 0.5)
    # Rows that all lack the same cell may lie apart only because of how it was filled in.
    gaps = missing[columns]
    return [
        group._replace(rows=rows[group.rows])
        for group in find_groups(standard, rng)
        if (gaps[:, group.rows].mean(axis=1) - gaps.mean(axis=1)).max() < _SHARED_GAP
    ]


def _members(apart: Sequence[Group], n: int) -> Positions:
    members = np.full(n, -1)
    for number, group in enumerate(apart):
        members[group.rows] = number
    return members


def _say(cells: list[Cells], missing: Mask) -> Array:
    """Weight the views, column by column, by how well they predict all but the worst 3%."""
    means = np.empty((len(cells), len(missing), 1))
    for j, gaps in enumerate(missing):
        ordered = np.sort([found.log_density[j, ~gaps] for found in cells])
        floor = ordered[:, [int(np.ceil(0.03 * (ordered.shape[1] - 1)))]]
        means[:, j, 0] = np.maximum(ordered, floor).mean(axis=1)
    say = np.exp((_SHARPNESS + _SHARPNESS_PER_ROW * missing.shape[1]) * (means - means.max(axis=0)))
    return np.asarray(say / say.sum(axis=0))
